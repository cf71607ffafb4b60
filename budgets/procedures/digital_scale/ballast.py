"""What a verification asks of loads that are not all standard weights (OIML R 76-1, 3.7.3). Values are in kg."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from budgets.gum.type_a import spread
from budgets.procedures.digital_scale.record import NetPoint, ScaleRecord
from budgets.procedures.weighing.checks import REQUIRED, check_reading
from budgets.procedures.weighing.record import LoadPoint, Reading
from budgets.procedures.weighing.substitution import Ladder
from budgets.records.record import present, si_value
from budgets.regulations.comparison import Comparison
from labcore.findings import Finding, error, gap
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity
from labcore.text import say

PLACE, LOADINGS = "verification.substitution", 3
# The range of the three loadings in e, and the least standard weights that it allows, as a share of Max.
SHARES = ((Fraction(2, 10), Fraction(1, 5)), (Fraction(3, 10), Fraction(1, 3)))
WITHOUT_THE_TEST = Fraction(1, 2)
NEAR = Fraction(1, 10)  # our own tolerance on the load of that test


@dataclass(frozen=True)
class Ballast:
    """What ballast brings to one load. `shift` is its true value less its nominal one, None while that is unknown."""

    shift: Fraction | None = Fraction(0)
    rounding: Fraction = Fraction(0)
    findings: tuple[Finding, ...] = ()
    going_down: "Ballast | None" = None  # of a step, which is then read with its own ballast


def range_of_loadings(record: ScaleRecord) -> Fraction | None:
    """None unless they prove one."""
    readings = record.verification.substitution.readings
    values = [value for _, value in present([record.before_rounding(reading) for reading in readings])]
    return spread(values) if len(values) >= LOADINGS and not any(map(record.rounding_in, readings)) else None


def least_weights(record: ScaleRecord) -> Fraction:
    """The closer three loadings agree, the fewer standard weights a step needs."""
    found, scale = range_of_loadings(record), record.instrument
    if found is not None:
        shown = [reading.I.si for reading in record.verification.substitution.readings if reading and reading.I]
        for most_in_e, share in SHARES:
            if found <= most_in_e * scale.e_at(min(shown)):
                return share * scale.max.si
    return WITHOUT_THE_TEST * scale.max.si


def _check_loadings(record: ScaleRecord, step: Fraction) -> Iterator[Finding]:
    test = record.verification.substitution
    if test.load is None:
        yield gap(f"{PLACE}.load", REQUIRED)
    elif abs(test.load.si - step) > NEAR * step:
        message = say("This test calls for a load of about %(load)s.", load=amount(step, record.unit, 3))
        yield error("test-load-unusual", f"{PLACE}.load", message)
    for index in range(max(LOADINGS, len(test.readings))):
        reading, at = test.readings[index] if index < len(test.readings) else None, f"{PLACE}.readings.{index}"
        yield from check_reading(record, reading, step, at, required=index < LOADINGS)
        yield from check_near(record, reading, test.load, at)


def check_near(record: ScaleRecord, reading: Reading | None, load: Quantity | None, at: str) -> Iterator[Finding]:
    if reading and reading.I and load and abs(reading.I.si - load.si) > load.si / 50:
        message = say(
            "%(value)s is far from the load of %(load)s. Put right whichever is wrong.", value=reading.I, load=load
        )
        yield error("far-from-load", f"{at}.I", message)


def _check_share(record: ScaleRecord, ladder: Ladder, step: LoadPoint | NetPoint) -> Iterator[Finding]:
    assert step.load  # or it would be no step
    used, scale = step.load.si - ladder.nominal_ballast(step), record.instrument
    if used >= WITHOUT_THE_TEST * scale.max.si:
        return
    could_do = used >= SHARES[0][1] * scale.max.si
    waiting = list(_check_loadings(record, used)) if could_do else []
    yield from waiting
    if used < least_weights(record) and not any(finding.code == "missing" for finding in waiting):
        message = say(
            "A step of substitution has %(used)s of standard weights, and needs %(least)s. A fifth of Max will do only "
            "where three loadings lie within $0.2e$, and a third within $0.3e$.",
            used=amount(used, record.unit),
            least=amount(least_weights(record), record.unit, 4),
        )
        yield error("too-few-weights", f"{PLACE}.load", message)


def under(record: ScaleRecord, ladder: Ladder, point: LoadPoint | NetPoint) -> Ballast:
    steps = ladder.under(point)
    going_down = (
        _of_steps(record, ladder, [*steps, point]) if point.is_substituted and ladder.is_built_on(point) else None
    )
    return replace(_of_steps(record, ladder, steps), going_down=going_down)


def _of_steps(record: ScaleRecord, ladder: Ladder, steps: Sequence[LoadPoint | NetPoint]) -> Ballast:
    """A step that was not properly made spoils every load that is built on it."""
    findings: list[Finding] = []
    rounding = Fraction(0)
    for step in steps:
        at = ladder.path(step)
        findings += [*ladder.check_step(step, "error"), *_check_share(record, ladder, step)]
        findings += ladder.check_weights(step, f"{at}.weights") if step.weights is not None else ()
        for name, reading in zip(("up", "ballast"), ladder.readings(step), strict=True):
            findings += check_reading(record, reading, si_value(step.load), f"{at}.{name}", required=True)
            rounding += record.rounding_in(reading)
    differences = [ladder.difference(step) for step in steps]
    return Ballast(
        None if None in differences else sum(filter(None, differences), Fraction(0)), rounding, tuple(findings)
    )


class _Weighed(NamedTuple):
    load: Fraction
    error: Fraction
    comparison: Comparison


def weighed_at_the_centre(record: ScaleRecord, zero_error: Fraction, weighed: Sequence[Comparison]) -> Ballast:
    """The eccentric load's value is its indication there, less the error that the weighing test found.

    `weighed` are that test's comparisons. Its error is taken as linear between the loads on either side.
    """
    test, at = record.verification.eccentricity, "verification.eccentricity.centre"
    if test.load is None:
        return Ballast(None)
    load = test.load.si
    findings = [
        *check_reading(record, test.centre, load, at, required=True),
        *check_near(record, test.centre, test.load, at),
    ]
    rising = [
        _Weighed(c.load, c.value, c) for c in weighed if c.place.endswith(".up") and c.load and c.value is not None
    ]
    below = max((point for point in rising if point.load < load), key=lambda point: point.load, default=None)
    above = min((point for point in rising if point.load >= load), key=lambda point: point.load, default=None)
    if above is None:
        findings.append(gap(f"{at}.I", say("The value of this load follows from the weighing test. Do that first.")))
        return Ballast(None, findings=tuple(findings))

    start, error_at_start = (below.load, below.error) if below else (Fraction(0), Fraction(0))
    slope = (above.error - error_at_start) / (above.load - start)
    error_of_the_scale = error_at_start + slope * (load - start)
    off_nominal = record.error_of(test.centre, load + zero_error)

    relied_on = [above] if below is None or above.load == load else [below, above]
    findings += [finding for point in relied_on for finding in point.comparison.findings]
    return Ballast(
        None if off_nominal is None else off_nominal - error_of_the_scale,
        record.rounding_in(test.centre) + max(point.comparison.rounding for point in relied_on),
        tuple(findings),
    )


def check_the_rest(record: ScaleRecord) -> Iterator[Finding]:
    """No reading is passed over because no load was built on it."""
    test, eccentricity = record.verification.substitution, record.verification.eccentricity
    if eccentricity.centre and not eccentricity.is_ballast:
        message = say("A reading at the centre belongs to a test with ballast.")
        yield error("readings-left-out", "verification.eccentricity.centre.I", message)
    errors = [e for _, e in present([record.error_of(reading, si_value(test.load)) for reading in test.readings])]
    if errors and test.load and max(spread(errors), *map(abs, errors)) > record.mpe_at(test.load.si):
        message = say("These loadings are beyond the MPE. Put right a slip, or enter them as the repeatability test.")
        yield error("loadings-beyond-mpe", f"{PLACE}.readings.0.I", message)
    yield from Ladder(record, record.verification.tare.points, "verification.tare.points").check_unused()
