"""Reverse traceability: what relied on a standard, and what would move if it was not as believed."""

import copy
import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from django.db.models import Q, QuerySet

from budgets.drafts.adapters import ADAPTERS
from budgets.interface.recalled_standard import Discovery, Recalled, Reevaluated
from budgets.models import Session
from budgets.procedures import PROCEDURES, evaluate, read_record
from budgets.records.evaluation import Evaluation, Point, Result
from budgets.records.record import RecordData
from certificates.signing.freezing import current_snapshot
from certificates.snapshot import Snapshot
from instruments.models import Standard, StandardCertificate
from labcore.findings import Invalid, Refused, Unreadable
from labcore.numbers.figures import brief
from labcore.text import Text, join, say


def _names(session: Session, certificate: StandardCertificate) -> bool:
    if session.is_editable:
        return session.tested_on is not None and certificate.standard.certificate_on(session.tested_on) == certificate
    named = ((facts.id, facts.certificate) for facts in current_snapshot(session)[0].standards)
    return (certificate.standard_id, certificate.number) in named


def _one_level_down(sessions: QuerySet[Session]) -> set[int]:
    """What relied on the certificate of one of these, or on a reference value that it left."""
    found = {
        pk for adapter in ADAPTERS.values() for pk in adapter.heirs(sessions, lambda s: current_snapshot(s)[0].record)
    }
    own = StandardCertificate.objects.filter(is_own=True, number__in=sessions.values("certificate__number"))
    for certificate in own.select_related("standard").prefetch_related("standard__certificates"):
        users = certificate.standard.sessions.exclude(state=Session.State.DISCARDED)
        users = users.filter(tested_on__range=(certificate.issued_on, certificate.valid_until))
        found |= {session.pk for session in users if _names(session, certificate)}
    return found


def relied_on(standard: Standard, since: dt.date | None, until: dt.date | None) -> QuerySet[Session]:
    """Those that used it, and through every level, later ones that relied on those."""
    direct = standard.sessions.exclude(state=Session.State.DISCARDED)
    direct = direct.filter(
        **{lookup: day for lookup, day in (("tested_on__gte", since), ("tested_on__lte", until)) if day}
    )
    inherited, level = set[int](), _one_level_down(direct)
    while level:
        inherited |= level
        level = _one_level_down(Session.objects.filter(pk__in=level)) - inherited
    found = Session.objects.filter(Q(pk__in=direct) | Q(pk__in=inherited))
    return found.select_related("instrument__customer", "certificate__customer", "method").defer("box_names")


@dataclass(frozen=True)
class Shift:
    label: Text
    unit: str
    old: Result
    new: Result
    old_U: str
    new_U: str

    @property
    def verdict_moved(self) -> bool:
        return self.old.verdict != self.new.verdict


@dataclass
class Impact:
    session: Session
    shifts: list[Shift] = field(default_factory=list)
    notes: list[Text | str] = field(default_factory=list)
    handed_on: list[Discovery] | None = None  # to those that used its certificate; None if it was not evaluated
    evaluations: tuple[Evaluation, Evaluation] | None = None  # as it stands, and as it would be
    conclusion_moved: bool = False

    @property
    def verdict_moved(self) -> bool:
        return self.conclusion_moved or any(shift.verdict_moved for shift in self.shifts)


def _reported(point: Point) -> tuple[Result, ...]:
    return (point.mean,) if point.mean else (*point.before_adjustment, *point.results)


def _shifts(old: Evaluation, new: Evaluation) -> Iterator[Shift]:
    for before in old.points:
        if after := new.point_at(before.place):
            for was, now in zip(_reported(before), _reported(after), strict=True):
                if (was.reported, was.verdict, before.U_reported) != (now.reported, now.verdict, after.U_reported):
                    yield Shift(
                        join([before.title, was.label], " · "),
                        before.unit,
                        was,
                        now,
                        before.U_reported,
                        after.U_reported,
                    )


def _shifts_without_budget(old: Evaluation, new: Evaluation) -> Iterator[Shift]:
    reported = {result.place for point in old.points for result in point.results}
    for was in old.checks:
        now = new.check_at(was.place) or replace(was, verdict=None)
        if was.place not in reported and (was.value, was.verdict) != (now.value, now.verdict):
            digits = 3 if was.unit == "%" else 10  # a quotient has no last digit of its own
            before, after = (Result(c.test, c.place, c.value, brief(c.value, digits), c.verdict) for c in (was, now))
            yield Shift(was.test, was.unit, before, after, "—", "—")


def _revise(
    record: RecordData,
    snapshot: Snapshot,
    standard: Standard,
    found: Discovery,
    since: dt.date | None = None,
    until: dt.date | None = None,
) -> list[Text]:
    serial = next((facts.serial_number for facts in snapshot.standards if facts.id == standard.pk), "")

    def was_used_in(number: str) -> bool:
        return standard.sessions.filter(number=number).exists()

    recalled = Recalled(serial, standard.kind, standard.piece_list, found, since, until, was_used_in)
    return PROCEDURES[snapshot.procedure].reports.revise(record, recalled)


def _inherit(record: RecordData, snapshot: Snapshot, certificate: StandardCertificate, above: Impact) -> Iterator[Text]:
    values = {"number": certificate.number, "standard": certificate.standard}
    if above.handed_on is None:
        raise Invalid(say("It rests on certificate %(number)s of %(standard)s, which was not evaluated.", **values))
    for found in above.handed_on:
        yield from _revise(record, snapshot, certificate.standard, found)
    if above.verdict_moved:
        yield say("It rests on certificate %(number)s of %(standard)s, where a verdict would move.", **values)


def _inherit_cited(record: RecordData, snapshot: Snapshot, number: str, cited: Impact) -> Iterator[Text]:
    """From the certificate of a control instrument or of a product test."""
    values = {"number": number, "standard": cited.session.instrument}
    if cited.evaluations is None:
        raise Invalid(say("It rests on certificate %(number)s of %(standard)s, which was not evaluated.", **values))
    if cited.shifts or cited.conclusion_moved:
        yield from PROCEDURES[snapshot.procedure].reports.inherit(record, Reevaluated(number, *cited.evaluations))
    if cited.verdict_moved:
        yield say("It rests on certificate %(number)s of %(standard)s, where a verdict would move.", **values)


def _newly_found(old: Evaluation, new: Evaluation) -> list[Text]:
    """The first of each kind."""
    known = {finding.code for finding in old.findings}
    return list({f.code: f.message for f in reversed(new.findings) if f.code not in known}.values())


def impact_on(
    session: Session,
    standard: Standard,
    found: Discovery,
    since: dt.date | None,
    until: dt.date | None,
    above: Mapping[StandardCertificate, Impact] | None = None,
    *,
    earlier: Mapping[str, Impact] | None = None,
) -> Impact:
    """Evaluates a copy of the record. Nothing is stored.

    `above` has what becomes of the certificates of the lab's own standards, and `earlier` of any, by their numbers.
    """
    impact = Impact(session)
    try:
        snapshot = current_snapshot(session)[0]
        record = copy.deepcopy(snapshot.record)
        named = {(facts.id, facts.certificate) for facts in snapshot.standards}
        through = {own: its for own, its in (above or {}).items() if (own.standard_id, own.number) in named}
        in_time = (since or dt.date.min) <= (session.tested_on or dt.date.min) <= (until or dt.date.max)
        if not through or (in_time and standard.pk in dict(named)):
            impact.notes += _revise(record, snapshot, standard, found, since, until)
        for own, its in through.items():
            impact.notes += dict.fromkeys(_inherit(record, snapshot, own, its))
        rests_on = PROCEDURES[snapshot.procedure].reports.rests_on(record)
        cited = {number: earlier[number] for number in sorted(rests_on) if earlier and number in earlier}
        for number, its in cited.items():
            impact.notes += _inherit_cited(record, snapshot, number, its)
        revised = evaluate(read_record(record))
        if len(revised.points) != len(snapshot.evaluation.points):
            raise Unreadable(revised.gaps)
    except (Invalid, Refused, Unreadable, KeyError) as fault:
        cause = (
            fault.findings[0].message
            if isinstance(fault, Unreadable) and fault.findings
            else getattr(fault, "message", say("The draft is incomplete."))
        )
        impact.notes.append(say("Not evaluated: %(cause)s", cause=cause))
        return impact
    impact.shifts = [*_shifts(snapshot.evaluation, revised), *_shifts_without_budget(snapshot.evaluation, revised)]
    impact.handed_on = PROCEDURES[snapshot.procedure].reports.handed_on(record, snapshot.evaluation, revised)
    impact.evaluations = (snapshot.evaluation, revised)
    impact.notes += _newly_found(snapshot.evaluation, revised) if cited else []
    was, now = ((one.document, one.outcome) for one in impact.evaluations)
    if was != now and revised.is_legal:
        impact.conclusion_moved = True
        impact.notes.append(say("The conclusion of the verification would change."))
    return impact


def impacts_on(
    sessions: Sequence[Session], standard: Standard, found: Discovery, since: dt.date | None, until: dt.date | None
) -> list[Impact]:
    """Certificates come first, in the order of their approval: none rests on a later one."""
    certified = sorted((one for one in sessions if hasattr(one, "certificate")), key=lambda one: one.certificate.pk)
    own = StandardCertificate.objects.filter(is_own=True, number__in=[one.certificate.number for one in certified])
    entries = list(own.select_related("standard"))
    above: dict[StandardCertificate, Impact] = {}
    earlier: dict[str, Impact] = {}

    def evaluated(session: Session) -> Impact:
        return impact_on(session, standard, found, since, until, above, earlier=earlier)

    for session in certified:
        number = session.certificate.number
        earlier[number] = evaluated(session)
        above |= {entry: earlier[number] for entry in entries if entry.number == number}
    return [earlier[one.certificate.number] if hasattr(one, "certificate") else evaluated(one) for one in sessions]
