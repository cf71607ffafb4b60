"""What a verification asks of loads that are not all standard weights (OIML R 76-1, 3.7.3). Values are in kg."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from budgets.gum.type_a import spread
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.weighing.checks import REQUIRED, check_reading
from budgets.procedures.weighing.substitution import Ladder
from budgets.records.record import present, si_value
from labcore.findings import Finding, error, gap
from labcore.numbers.figures import amount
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
    found = range_of_loadings(record)
    shown = [reading.I.si for reading in record.verification.substitution.readings if reading and reading.I]
    shares = (
        share for most, share in SHARES if found is not None and found <= most * record.instrument.e_at(min(shown))
    )
    return next(shares, WITHOUT_THE_TEST) * record.instrument.max.si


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


def check_near(record: ScaleRecord, reading: Any, load: Any, at: str) -> Iterator[Finding]:
    if reading and reading.I and load and abs(reading.I.si - load.si) > load.si / 50:
        message = say(
            "%(value)s is far from the load of %(load)s. Put right whichever is wrong.", value=reading.I, load=load
        )
        yield error("far-from-load", f"{at}.I", message)


def _check_share(record: ScaleRecord, ladder: Ladder, step: Any) -> Iterator[Finding]:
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


def under(record: ScaleRecord, ladder: Ladder, point: Any) -> Ballast:
    steps = ladder.under(point)
    going_down = (
        _of_steps(record, ladder, [*steps, point]) if point.is_substituted and ladder.is_built_on(point) else None
    )
    return replace(_of_steps(record, ladder, steps), going_down=going_down)


def _of_steps(record: ScaleRecord, ladder: Ladder, steps: Sequence[Any]) -> Ballast:
    """A step that was not properly made spoils every load that is built on it."""
    findings: list[Finding] = []
    rounding = Fraction(0)
    for step in steps:
        at = ladder.path(step)
        findings += [*ladder.check_step(step, "error"), *_check_share(record, ladder, step)]
        findings += ladder.check_weights(step, f"{at}.weights") if step.weights is not None else ()
        for name, reading in zip(("up", "ballast"), ladder.readings(step), strict=True):
            findings += check_reading(record, reading, step.load.si, f"{at}.{name}", required=True)
            rounding += record.rounding_in(reading)
    differences = [ladder.difference(step) for step in steps]
    return Ballast(
        None if None in differences else sum(filter(None, differences), Fraction(0)), rounding, tuple(findings)
    )


def weighed_at_the_centre(record: ScaleRecord, zero_error: Fraction, weighed: Sequence[Any]) -> Ballast:
    """The eccentric load's value is its indication there, less the error that the weighing test found.

    `weighed` are that test's comparisons. Its error is taken as linear between the loads on either side.
    """
    test, at = record.verification.eccentricity, "verification.eccentricity.centre"
    if test.load is None:
        return Ballast(None)
    load, rising = test.load.si, [c for c in weighed if c.place.endswith(".up") and c.load and c.value is not None]
    findings = [
        *check_reading(record, test.centre, load, at, required=True),
        *check_near(record, test.centre, test.load, at),
    ]
    low = max((c for c in rising if c.load < load), key=lambda c: c.load, default=None)
    high = min((c for c in rising if c.load >= load), key=lambda c: c.load, default=None)
    if high is None:
        findings.append(gap(f"{at}.I", say("The value of this load follows from the weighing test. Do that first.")))
        return Ballast(None, findings=tuple(findings))
    start, error_there = (low.load, low.value) if low else (0, 0)
    known = error_there + (high.value - error_there) * (load - start) / (high.load - start)
    beside = [high] if high.load == load or low is None else [low, high]
    shown = record.error_of(test.centre, load + zero_error)
    return Ballast(
        None if shown is None else shown - known,
        record.rounding_in(test.centre) + max(c.rounding for c in beside),
        (*findings, *(finding for c in beside for finding in c.findings)),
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
