"""Reverse traceability: what relied on a standard, and what would move if it was not as believed."""

import copy
import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from django.db.models import Q, QuerySet

from budgets.drafts.adapters import ADAPTERS
from budgets.interface.recalled_standard import Discovery, Recalled
from budgets.models import Session
from budgets.procedures import PROCEDURES, evaluate, read_record
from budgets.records.evaluation import Evaluation, Point, Result
from certificates.signing.freezing import current_snapshot
from instruments.models import Standard
from labcore.findings import Invalid, Refused, Unreadable
from labcore.numbers.figures import brief
from labcore.text import Text, join, say


def relied_on(standard: Standard, since: dt.date | None, until: dt.date | None) -> QuerySet[Session]:
    """Those that used it, and later ones that relied on what those left, such as a reference value."""
    direct = standard.sessions.exclude(state=Session.State.DISCARDED)
    direct = direct.filter(
        **{lookup: day for lookup, day in (("tested_on__gte", since), ("tested_on__lte", until)) if day}
    )
    inherited = [
        pk for adapter in ADAPTERS.values() for pk in adapter.heirs(direct, lambda s: current_snapshot(s)[0].record)
    ]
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

    @property
    def verdict_moved(self) -> bool:
        return any(shift.verdict_moved for shift in self.shifts)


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
            before, after = (Result(c.test, c.place, c.value, brief(c.value), c.verdict) for c in (was, now))
            yield Shift(was.test, was.unit, before, after, "—", "—")


def impact_on(
    session: Session, standard: Standard, found: Discovery, since: dt.date | None, until: dt.date | None
) -> Impact:
    """Evaluates a copy of the record. Nothing is stored."""
    impact = Impact(session)
    try:
        snapshot = current_snapshot(session)[0]
        record = copy.deepcopy(snapshot.record)
        serial = next((facts.serial_number for facts in snapshot.standards if facts.id == standard.pk), "")
        recalled = Recalled(serial, standard.kind, standard.piece_list, found, since, until)
        impact.notes += PROCEDURES[snapshot.procedure].reports.revise(record, recalled)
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
    if (revised.document, revised.outcome) != (
        snapshot.evaluation.document,
        snapshot.evaluation.outcome,
    ) and revised.is_legal:
        impact.notes.append(say("The conclusion of the verification would change."))
    return impact
