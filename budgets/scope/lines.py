"""Which line of the scope an instrument's test falls under, and why another does not."""

import datetime as dt
import uuid
from collections.abc import Iterator, Mapping, Sequence

from budgets.drafts.adapters import ADAPTERS
from budgets.scope.models import CALIBRATION, STATUS_CHECK, VERIFICATION, Service
from instruments.models import Instrument, Standard
from instruments.pieces import parse_range
from labcore.numbers.quantities import Quantity, read_quantity
from labcore.text import Text, in_both, join, listed, say

# The services of an order that each purpose comprises. The first is the usual one.
ORDERED_AS = {
    VERIFICATION: ("subsequent", "initial", "in-service"),
    CALIBRATION: (CALIBRATION,),
    STATUS_CHECK: (STATUS_CHECK,),
}


def purpose_of_order(ordered: str) -> str:
    return next(purpose for purpose, comprised in ORDERED_AS.items() if ordered in comprised)


def purposes_of(procedure: str) -> list[str]:
    return [purpose for purpose, comprised in ORDERED_AS.items() if set(comprised) & set(ADAPTERS[procedure].services)]


def purpose_of_sheet(procedure: str, entries: Mapping[str, str]) -> str:
    adapter, possible = ADAPTERS[procedure], purposes_of(procedure)
    provided = (purpose for purpose in possible if any(adapter.provides(one, entries) for one in ORDERED_AS[purpose]))
    return next(provided, possible[-1])


def every_line() -> list[Service]:
    return list(Service.objects.select_related("entitlement", "cma", "facility"))


def is_enforced(lines: Sequence[Service]) -> bool:
    """From the first line that a person has confirmed. Retiring them all does not set the lab free again."""
    return any(not line.carried_over for line in lines)


def _extent(instrument: Instrument) -> list[Quantity]:
    """Its Max, or the smallest and the largest of its pieces."""
    return list(filter(None, (instrument.spec.smallest, instrument.spec.capacity))) if instrument.spec else []


def is_beyond(facility: Standard, instrument: Instrument) -> bool:
    """Unless its range is in masses, and the instrument has a Max, nothing can be said."""
    ends, masses = (
        parse_range(facility.measuring_range),
        (one for one in _extent(instrument) if one.dimension == "mass"),
    )
    return ends is not None and any(not ends[0] <= mass.si <= ends[1] for mass in masses)


def _is_in_range(line: Service, instrument: Instrument) -> bool:
    sizes = _extent(instrument)
    low, high = (read_quantity(end) if end else None for end in (line.low, line.high))
    if not (low or high):
        return True
    if not sizes or any(end and end.dimension != sizes[0].dimension for end in (low, high)):
        return False
    return (low is None or low.si <= sizes[0].si) and (high is None or sizes[-1].si <= high.si)


def misfits(line: Service, instrument: Instrument) -> Iterator[Text]:
    """Why the line is not for this instrument."""
    if line.kinds and instrument.kind not in line.kinds:
        yield say("It is for other types of instrument.")
    if line.classes and instrument.parameters.get("class") not in line.classes:
        yield say("It covers classes %(classes)s only.", classes=listed(line.classes))
    if not _is_in_range(line, instrument):
        yield say("Its measuring range is %(range)s.", range=line.measuring_range)
    if line.facility and is_beyond(line.facility, instrument):
        yield say("The measuring range of its facility is %(range)s.", range=line.facility.measuring_range)


def fits(line: Service, instrument: Instrument) -> bool:
    return not line.retired and not any(misfits(line, instrument))


def lapses(line: Service, days: Sequence[dt.date]) -> Iterator[Text]:
    """Why its authorisation or accreditation does not stand on those days."""
    paper = line.entitlement
    if paper is None:
        yield say("It has no authorisation.")
    elif day := next((day for day in days if not paper.holds_on(day)), None):
        kind = in_both(paper.Kind(paper.kind).label)
        yield say("%(kind)s %(number)s is not valid on %(day)s.", kind=kind, number=paper.number, day=day)


def of_the_same_work(lines: Sequence[Service], purpose: str, procedure: str, method: uuid.UUID | None) -> list[Service]:
    return [
        line
        for line in lines
        if not line.retired and (line.purpose, line.procedure, line.method_family) == (purpose, procedure, method)
    ]


def outside(nearest: Service | None, causes: Sequence[Text]) -> Text:
    cause = say("The scope has no such verification.")
    if nearest:
        cause = say("The nearest service is “%(name)s”. %(causes)s", name=nearest.name, causes=join(causes, " ", ""))
    return join([say("This verification is outside the lab's scope."), cause], " ", "")
