"""What a comparison of weights must meet. What would leave a verification unproved is a warning in a calibration."""

import statistics
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from budgets.procedures.weighing.weights import check_weights
from budgets.procedures.weights import buoyancy, planning
from budgets.procedures.weights.cycles import MOST_IN_A_SERIES, Weighing
from budgets.procedures.weights.record import WeightsRecord
from budgets.records.evaluation import Point
from budgets.records.plausibility import check_step
from budgets.records.reported_points import capability_text
from instruments.specs.weights import CLASSES, class_symbol
from labcore.findings import Finding, Invalid, Severity, error, gap, warning
from labcore.numbers.figures import amount, brief, exact
from labcore.numbers.quantities import from_si
from labcore.numbers.spans import lies_within
from labcore.text import Text, listed, say

# The lowest class that verifies each. Nothing is above E1, whose references are proved by their U alone.
LEAST_REFERENCE = dict(zip(CLASSES, ("E1", "E1", "E2", "F1", "F2", "F2", "M1", "M1", "M2"), strict=True))
VERIFY_NOTHING = ("M12", "M23", "M3")
KELVINS_AN_HOUR = {"E1": "0.3", "E2": "0.7", "F1": "1.5", "F2": "2", "M1": "3"}
HUMIDITY_FOR_E_AND_F = (40, 60)
TIMES_THE_POOLED_S = 4  # our own tolerance: two cycles of a sound comparator exceed it once in 16 000 times
REQUIRED = say("This value is required.")


def may_verify(reference_class: str | None, accuracy_class: str) -> bool:
    if reference_class is None or reference_class in VERIFY_NOTHING:
        return accuracy_class == "E1" and reference_class is None
    return CLASSES.index(reference_class) <= CLASSES.index(LEAST_REFERENCE[accuracy_class])


def _severity(record: WeightsRecord) -> Severity:
    return "error" if record.is_legal else "warning"


def _shortfall(weighing: Weighing, code: str, box: str, message: Text) -> Finding:
    found = Finding(code, message, _severity(weighing.record), f"{weighing.at}.{box}")
    return found.about(weighing.point.member)


def check_room(record: WeightsRecord) -> Iterator[Finding]:
    name, humidity, change = record.instrument.accuracy_class, record.conditions.humidity, record.temperature_change
    if record.is_fine and humidity and not lies_within(humidity, *HUMIDITY_FOR_E_AND_F):
        message = say(
            "Classes E and F need a relative humidity of 40 %% to 60 %%, and it was %(value)s.", value=humidity
        )
        yield warning("humidity-outside", "conditions.humidity", message)
    if change and name in KELVINS_AN_HOUR and change.number > Decimal(KELVINS_AN_HOUR[name]):
        message = say(
            "Class %(name)s allows the temperature to move by %(limit)s K in an hour, and it moved by %(value)s.",
            name=class_symbol(name),
            limit=KELVINS_AN_HOUR[name],
            value=change,
        )
        yield warning("temperature-unsteady", "temperature_change", message)
    try:
        buoyancy.air_of(record)
    except Invalid as fault:
        yield gap(fault.place, fault.message)


def check_set(record: WeightsRecord) -> Iterator[Finding]:
    """A set is verified whole."""
    listed_here = {point.member.identity for point in record.points if point.member}
    if all(point.remedy == "left-out" for point in record.points):
        yield gap("points", say("There is no piece to give a result for."), "no-points")
    elif record.is_legal and (absent := [one for one in record.instrument.members if one.identity not in listed_here]):
        message = say("The set also has %(pieces)s. Add each, or mark it as left out.", pieces=listed(absent))
        yield error("pieces-absent", "points", message)


def check_identity(weighing: Weighing) -> Iterator[Finding]:
    record, point, member = weighing.record, weighing.point, weighing.point.member
    if member is None:
        yield gap(f"{weighing.at}.nominal", REQUIRED)
        return
    known = {one.identity for one in record.instrument.members}
    if any(other.member and other.member.identity == member.identity for other in record.points[: weighing.index]):
        message = say("%(piece)s stands twice. Tell the pieces apart by their marks.", piece=member)
        yield error("piece-twice", f"{weighing.at}.mark", message)
    elif known and member.identity not in known:
        message = say("The register has no piece %(piece)s for this instrument.", piece=member)
        yield error("piece-unknown", f"{weighing.at}.nominal", message)
    if not record.instrument.mpe_of(member.nominal):
        yield gap(f"{weighing.at}.nominal", record.instrument.lacks(member.nominal), "not-of-the-class")
    if (point.density is None) != (point.density_U is None):
        yield gap(f"{weighing.at}.{'density_U' if point.density else 'density'}", REQUIRED)
    if not point.is_weighed_again and Weighing(record, weighing.index, again=True).begun and not point.remedy:
        message = say("%(piece)s was weighed again. Say whether it was adjusted or replaced.", piece=member)
        yield error("remedy-unstated", f"{weighing.at}.remedy", message)


def check_equipment(weighing: Weighing) -> Iterator[Finding]:
    record, point, name = weighing.record, weighing.point, weighing.record.instrument.accuracy_class
    assert point.nominal
    yield from check_weights(point.weights, point.nominal, f"{weighing.at}.weights", _severity(record))
    if record.is_legal and not all(may_verify(one.accuracy_class, name) for one in point.weights):
        message = say(
            "Class %(name)s is verified with references of class %(least)s or better.",
            name=class_symbol(name),
            least=class_symbol(LEAST_REFERENCE[name]),
        )
        yield error("reference-class", f"{weighing.at}.weights", message)
    if not point.comparator.d:
        yield _shortfall(
            weighing,
            "no-resolution",
            "comparator",
            say("The comparator's $d$ is not given, so $U$ lacks its resolution."),
        )
    has_densities = point.buoyancy_half_width or buoyancy.volumes(record, point)
    if point.weights and not (has_densities or record.buoyancy.corrected):
        yield _shortfall(
            weighing, "no-densities", "density", say("A density is not given, so $U$ lacks the effect of buoyancy.")
        )


def check_series(weighing: Weighing) -> Iterator[Finding]:
    """C.4.2."""
    record, place = weighing.record, f"{weighing.at}.series"
    if weighing.scheme != "series":
        return
    if record.is_fine:
        yield error("series-class", "scheme", say("Only class M may be weighed in series."))
    if weighing.fellows.index(weighing.index) >= MOST_IN_A_SERIES:
        yield error("series-long", place, say("A series has at most %(limit)s pieces.", limit=MOST_IN_A_SERIES))
    first, point = record.points[weighing.fellows[0]], weighing.point
    if (Counter(first.weights), first.comparator) != (Counter(point.weights), point.comparator):
        yield gap(place, say("The pieces of a series have the same references and comparator."), "series-unlike")


def check_cycles(weighing: Weighing) -> Iterator[Finding]:
    point, taken = weighing.point, len(weighing.differences)
    shown = planning.cycles_shown(weighing)
    blank = [box for cycle in shown for box in weighing.boxes(cycle) if weighing.reading(box) is None]
    yield from (gap(box, REQUIRED) for box in blank)
    for cycle in weighing.begun:
        present = {f"{weighing.place}.{cycle}.{name}": value for name, value in weighing.cycles[cycle] or () if value}
        for box, reading in present.items():
            if box not in weighing.boxes(cycle):
                yield gap(box, say("This reading has no place in the cycle that is chosen."), "reading-out-of-scheme")
            elif point.comparator.d:
                yield from check_step(reading, point.comparator.d.si, box)
    if len(shown) < weighing.least_cycles:
        message = say(
            "Cycles: %(count)s, where at least %(least)s are needed.", count=len(shown), least=weighing.least_cycles
        )
        yield _shortfall(weighing, "too-few-cycles", "count", message)
    if weighing.pooled_s is not None and taken >= 2:
        s, unit = statistics.stdev(weighing.differences.values()), weighing.record.result_unit
        if s > TIMES_THE_POOLED_S * max(weighing.pooled_s.si, point.comparator.d.si if point.comparator.d else 0):
            message = say(
                "The cycles scatter with $s$ = %(s)s, which the pooled $s$ of %(pooled)s does not cover.",
                s=amount(exact(s), unit, 2),
                pooled=amount(weighing.pooled_s.si, unit, 2),
            )
            yield _shortfall(weighing, "scatter-beyond-pooled", "comparator", message)


def check_reach(weighing: Weighing) -> Iterator[Finding]:
    """Before the work starts."""
    record, point = weighing.record, weighing.point
    mpe = record.instrument.mpe_of(point.nominal) if point.nominal else None
    if mpe and point.weights and planning.cycles_that_will_do(weighing) is None:
        best = planning.expected_U(weighing, planning.MOST_PLANNED)
        message = say(
            "These references and this comparator cannot reach $U$ ≤ MPEV/3 = %(third)s. At best, $U$ is %(U)s.",
            third=amount(mpe / 3, record.result_unit, 3),
            U=amount(exact(best), record.result_unit, 3),
        )
        advice = say("Use better references, their certified values, or a finer comparator.")
        yield _shortfall(weighing, "out-of-reach", "weights", message).advising(advice)


def check_result(weighing: Weighing, found: Point) -> Iterator[Finding]:
    record, unit = weighing.record, weighing.record.result_unit
    if not found.capable:
        yield _shortfall(weighing, "not-capable", "weights", capability_text(found))
    left_out = from_si(exact(abs(buoyancy.effect(record, weighing.point).left_out)), unit)
    if 3 * left_out > exact(found.U):  # C.5.1.2
        message = say(
            "The correction for buoyancy, %(size)s, is more than a third of $U$, and is not applied.",
            size=f"{brief(left_out, 3)} {unit}",
        )
        yield _shortfall(weighing, "buoyancy-left-out", "density", message)
