"""What the scope means for one session: whether it may be signed, its CMC, and what its documents may claim."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.utils import timezone

from budgets.drafts.context import Context
from budgets.drafts.names import SERVICE, standard_box
from budgets.procedures import PROCEDURES
from budgets.regulations import in_sessions
from budgets.scope import lines, people
from budgets.scope.models import CALIBRATION, VERIFICATION, Service
from instruments.kinds import OTHER
from instruments.models import Standard
from labcore.findings import Finding, error
from labcore.text import Text, listed, say

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Cover:
    """`claimed` are the accredited ranges of this very work. `floors` are those of other lines for the instrument."""

    service: Service | None = None
    is_enforced: bool = False
    claimed: Sequence[dict[str, Any]] = ()
    floors: Sequence[dict[str, Any]] = ()
    has_cma: bool = False
    findings: Sequence[Finding] = ()

    @property
    def cmc(self) -> Rows:
        return [*self.claimed, *(row | {"floor_only": True} for row in self.floors if row not in self.claimed)]

    def without_a_claim(self) -> "Cover":
        return replace(self, claimed=(), floors=[*self.claimed, *self.floors])


def _days(context: Context) -> list[dt.date]:
    """Of the test and of the signature. A replacement does not test again, and may be signed under a later paper."""
    tested_on = people.day_of_own_test(context.session, context.tested_on)
    return [*filter(None, [tested_on]), timezone.localdate()]


def _objections(line: Service, context: Context) -> list[Text]:
    """Why this session is not under that line, which is of the same work."""
    found = list(lines.misfits(line, context.session.instrument))
    if line.purpose == VERIFICATION:
        model = PROCEDURES[line.procedure].regulation
        if model and line.regulation != in_sessions.chosen_family(context, model):
            found.append(say("It is under another regulation."))
        found += lines.lapses(line, _days(context))
    return found


def _is_accredited(line: Service, context: Context) -> bool:
    """One that an upgrade carried over goes on as the lab had stated it."""
    stands = line.carried_over or not any(lines.lapses(line, _days(context)))
    return line.purpose == CALIBRATION and bool(line.cmc) and stands


def _preference(line: Service, context: Context) -> tuple[bool, ...]:
    """Among lines that all cover it."""
    has_its_facility = line.facility is None or line.facility in context.facilities
    return has_its_facility, str(line.pk) == context.entries.get(SERVICE), _is_accredited(line, context)


def _outside(same_work: Sequence[Service], context: Context) -> Finding:
    nearest = min(same_work, key=lambda line: len(_objections(line, context)), default=None)
    return error("outside-scope", SERVICE, lines.outside(nearest, _objections(nearest, context) if nearest else []))


def _beyond(facilities: Sequence[Standard], context: Context, place: str) -> Iterator[Finding]:
    instrument = context.session.instrument
    if facilities and all(lines.is_beyond(facility, instrument) for facility in facilities):
        assert instrument.spec
        spec, stated = instrument.spec, listed(facility.measuring_range for facility in facilities)
        message = say(
            "Max, %(load)s, is outside the standard facility's measuring range, %(range)s.",
            load=spec.capacity,
            range=stated,
        )
        if spec.smallest:
            message = say("Not every piece is within the standard facility's measuring range, %(range)s.", range=stated)
        yield error("beyond-facility", place, message)


def _check_facilities(service: Service | None, purpose: str, context: Context) -> Iterator[Finding]:
    """A facility's range counts with no scope too, and leaving it unticked is no way round."""
    if context.facilities:
        yield from _beyond(context.facilities, context, standard_box(context.facilities[0].pk))
    elif purpose == VERIFICATION and service is None:
        yield from _beyond([one for one in context.offered if one.kind == Standard.Kind.FACILITY], context, SERVICE)
    if purpose == VERIFICATION and service and service.facility and service.facility not in context.facilities:
        message = say(
            "“%(name)s” is verified under %(standard)s. Tick it.", name=service.name, standard=service.facility
        )
        yield error("facility-of-the-service", standard_box(service.facility.pk), message)


def _floors(every: Sequence[Service], context: Context) -> Rows:
    """Whichever procedure is chosen. But only its method says what an instrument of no type is."""
    session, floors = context.session, Rows()
    method = session.method.family if session.method else None
    for line in every:
        is_the_same_way = (line.procedure, line.method_family) == (session.procedure, method)
        holds_for_any_way = not line.carried_over and session.instrument.kind != OTHER
        if lines.fits(line, session.instrument) and (is_the_same_way or holds_for_any_way):
            floors += [row for row in line.cmc if row not in floors]
    return floors


def cover_of(context: Context, procedures_cmc: Rows) -> Cover:
    session, every = context.session, lines.every_line()
    purpose = lines.purpose_of_sheet(session.procedure, context.entries)
    same_work = lines.of_the_same_work(
        every, purpose, session.procedure, session.method.family if session.method else None
    )
    covering = [line for line in same_work if not _objections(line, context)]
    service = max(covering, key=lambda line: _preference(line, context), default=None)
    is_enforced = lines.is_enforced(every)
    findings = list(_check_facilities(service, purpose, context))
    if purpose == VERIFICATION and is_enforced and service is None:
        findings = [_outside(same_work, context)]
    claimed = procedures_cmc if service is None and purpose == CALIBRATION and not is_enforced else []
    if service and _is_accredited(service, context):
        claimed = service.cmc
    has_cma = bool(service and service.cma and all(map(service.cma.holds_on, _days(context))))
    return Cover(service, is_enforced, claimed, [*_floors(every, context), *procedures_cmc], has_cma, findings)
