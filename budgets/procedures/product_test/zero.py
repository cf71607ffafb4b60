"""The tests at zero: a belt's totalization with no load, and a hopper's zero-setting."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from budgets.procedures.belt_weigher import zero as of_a_belt
from budgets.procedures.product_test.control import REQUIRED
from budgets.procedures.product_test.parameters import Belt, Hopper
from budgets.procedures.product_test.record import ProductRecord, Zero
from budgets.procedures.product_test.regulation import BeltLimits, HopperLimits, share_of
from budgets.records import plausibility
from budgets.records.record import si_value
from budgets.regulations.comparison import Comparison
from labcore.findings import Finding, error
from labcore.numbers.figures import amount
from labcore.text import say

MOST_INTERVALS_FROM_ZERO = 20  # of the load at which a zero-tracking hopper shows its error


def _strictly(record: ProductRecord, findings: Iterator[Finding]) -> Iterator[Finding]:
    """What a calibration may report as a deviation proves nothing in a verification."""
    for finding in findings:
        yield replace(finding, severity="error", doubted="") if record.is_legal else finding


def check_readiness(record: ProductRecord) -> Iterator[Finding]:
    preparation = record.preparation
    if record.is_legal and preparation.warm_up is None:
        yield error("missing", "preparation.warm_up", REQUIRED)
    is_off = bool(preparation.auto_zero_off) if record.is_legal else preparation.auto_zero_off
    yield from _strictly(record, of_a_belt.check_readiness(preparation.warm_up, is_off))


def belt_limits(record: ProductRecord) -> tuple[Fraction, Fraction, bool]:
    """Of the error and of the largest deviation, and whether that is a share of Σ_min."""
    limits, name = record.rules.limits, record.instrument.accuracy_class
    assert isinstance(limits, BeltLimits)
    is_of_min_total = limits.zero_deviation_of == "min-total"
    return share_of(limits, "zero_error", name), share_of(limits, "zero_deviation", name), is_of_min_total


def belt_zero(record: ProductRecord, index: int, of_the_test: Sequence[Finding]) -> tuple[Comparison, Comparison]:
    """The error over whole revolutions, and the largest deviation on the way."""
    belt, test, place = record.instrument, record.zero[index], f"zero.{index}"
    assert isinstance(belt, Belt)
    findings = (
        *of_the_test,
        *_strictly(record, of_a_belt.check_readings(test, belt, place)),
        *_strictly(record, of_a_belt.check_duration(test, belt, place)),
        *of_a_belt.check_extremes(test, place),
    )
    error_limit, deviation_limit, is_of_min_total = belt_limits(record)
    at_q_max = belt.q_max.si * test.duration.si if test.duration else None
    base = belt.min_total if is_of_min_total else at_q_max
    drift = (test.final.si - test.initial.si) / at_q_max if test.initial and test.final and at_q_max else None
    excursion = max(test.excursions) / base if test.excursions and base else None
    return (
        Comparison(drift, error_limit, place=f"{place}.error", findings=findings, is_read=test.is_begun, unit="%"),
        Comparison(
            excursion,
            deviation_limit,
            place=f"{place}.deviation",
            findings=findings,
            is_read=has_extremes(test),
            unit="%",
        ),
    )


def has_extremes(test: Zero) -> bool:
    return bool(test.highest or test.lowest)


def hopper_limit(record: ProductRecord) -> Fraction:
    hopper, limits = record.instrument, record.rules.limits
    assert isinstance(hopper, Hopper) and isinstance(limits, HopperLimits)
    return limits.zero_setting * hopper.e.si


def _check_setting(record: ProductRecord, e: Fraction) -> Iterator[Finding]:
    load, reading, place = record.zero_setting.load, record.zero_setting.reading, "zero_setting.reading"
    for name in ("I", "added"):
        if getattr(reading, name, None) is None:
            yield error("missing", f"{place}.{name}", REQUIRED)
    if reading and reading.I:
        yield from plausibility.check_step(reading.I, e, f"{place}.I", "error")
    if reading and reading.added and reading.added.si > e:
        message = say("$ΔL$ is at most one scale interval, %(step)s.", step=amount(e, record.unit))
        yield error("added-too-large", f"{place}.added", message)
    if load and load.si > MOST_INTERVALS_FROM_ZERO * e:
        message = say("The error at zero is found with no load, or with about $10e$.")
        yield error("zero-load-heavy", "zero_setting.load", message)


def hopper_zero(record: ProductRecord, of_the_test: Sequence[Finding]) -> Comparison:
    """E₀ = I + 0.5e − ΔL − L, on the control indicator."""
    hopper, reading = record.instrument, record.zero_setting.reading
    assert isinstance(hopper, Hopper)
    value = None
    if reading and reading.I and reading.added:
        value = reading.I.si + hopper.e.si / 2 - reading.added.si - (si_value(record.zero_setting.load) or 0)
    findings = (*of_the_test, *_check_setting(record, hopper.e.si))
    return Comparison(value, hopper_limit(record), place="zero_setting", findings=findings, is_read=bool(reading))
