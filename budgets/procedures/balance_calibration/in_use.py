"""Estimates for a balance in use (cg-18 7.4, 7.5, C2 and G; USP <41>). Masses are in the record's `unit`."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from budgets.procedures.balance_calibration import air, indication
from budgets.procedures.balance_calibration.record import BalanceRecord, InUse
from budgets.records.evaluation import Point
from labcore.findings import Invalid
from labcore.numbers.figures import exact
from labcore.numbers.quantities import from_si
from labcore.text import Text, say

ROOT_3, ROOT_12 = math.sqrt(3), math.sqrt(12)
USP_WEIGHINGS = 10


@dataclass(frozen=True)
class Interval:
    """U_gl = `at_start` + `slope` (R − `start`), for uncorrected readings R from `start` to `end` (7.5.2-3e, f)."""

    start: float
    end: float
    alpha_squared: float
    at_start: float
    slope: float

    def U(self, reading: float) -> float:
        return self.at_start + self.slope * (reading - self.start)


@dataclass(frozen=True)
class Estimate:
    a1: float
    u_a1: float
    model_u: float  # added to each u(E) where the line did not fit
    terms: list[tuple[Text, float]]
    intervals: list[Interval]
    minimum_weight: float | None
    usp_minimum_weight: float
    usp_weighings: int
    widened_by: float = 0.0  # added to U_gl where it did not cover a measured error

    @property
    def beta_squared(self) -> float:
        return sum(u**2 for _, u in self.terms)

    @property
    def figures(self) -> dict[str, float]:
        first = self.intervals[0]
        found = {
            "a1": self.a1,
            "u_a1": self.u_a1,
            "alpha_squared": first.alpha_squared,
            "beta_squared": self.beta_squared,
        }
        found |= {"alpha_gl": first.at_start, "beta_gl": first.slope, "usp_minimum_weight": self.usp_minimum_weight}
        return found | ({} if self.minimum_weight is None else {"minimum_weight": self.minimum_weight})


def fit(points: Sequence[tuple[float, float, float]]) -> tuple[float, float, float]:
    """The line through zero of (I, E, u), weighted (C2.2-16): a₁, u(a₁), and the least model u with which it fits."""

    def with_model(extra: float) -> tuple[float, float, bool]:
        weighted = [(1 / (u**2 + extra**2), shown, error) for shown, error, u in points]
        total = sum(p * shown**2 for p, shown, _ in weighted)
        a1 = sum(p * shown * error for p, shown, error in weighted) / total
        return a1, total**-0.5, sum(p * (a1 * shown - error) ** 2 for p, shown, error in weighted) <= len(points) - 1

    low, high = 0.0, 0.0 if with_model(0)[2] else 2 * max(abs(error) for _, error, _ in points) * len(points)
    for _ in range(60 if high else 0):
        middle = (low + high) / 2
        low, high = (low, middle) if with_model(middle)[2] else (middle, high)
    return (*with_model(high)[:2], high)


def _hysteresis(record: BalanceRecord, points: Sequence[Point]) -> float:
    """7.4.4-6 where loads were read both ways, and 7.4.4-7 from the return to zero. The larger counts."""
    both = [
        (p.results[0].value - p.results[1].value, p.budget.terms[1].value) for p in points if p.load and p.results[1:]
    ]
    found = [abs(difference) / load / ROOT_12 for difference, load in both]
    returns = [from_si(record.zero_return.si, record.error_unit)] if record.zero_return else []
    returns += [exact(p.results[1].value - p.results[0].value) for p in points if not p.load and p.results[1:]]
    found += [float(abs(error) / record.instrument.max.to(record.error_unit)) / ROOT_3 for error in returns]
    if not found:
        raise Invalid(say("This term needs readings both up and down, or the return to zero."), "in_use.creep")
    return max(found)


def _terms(
    record: BalanceRecord, use: InUse, points: Sequence[Point], errors: Sequence[tuple[float, float, float]]
) -> Iterator[tuple[Text, float]]:
    kelvins = float(use.temperature_range.number) if use.temperature_range else None
    if use.temperature_coefficient:
        if kelvins is None:
            raise Invalid(say("This value is required."), "in_use.temperature_range")
        yield say("Temperature"), float(use.temperature_coefficient.number) * kelvins / ROOT_12
    if use.buoyancy:
        unknown = 0.1 * air.CONVENTIONAL_AIR / air.CONVENTIONAL_WEIGHT / ROOT_3
        yield say("Air buoyancy"), unknown if kelvins is None else air.relative_change(kelvins)
    if use.adjustment_drift:
        yield say("Drift of the adjustment"), float(use.adjustment_drift.si / record.instrument.max.si) / ROOT_3
    if use.tare:
        distinct = sorted({point.load: error for point, error in zip(points, errors, strict=True)}.values())
        slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in itertools.pairwise(distinct) if b[0] != a[0]] or [0]
        yield say("Tare"), (max(slopes) - min(slopes)) / ROOT_12
    if use.creep:
        yield say("Creep and hysteresis"), _hysteresis(record, points)
    if use.eccentricity:
        if (relative := indication.relative_eccentricity(record)) is None:
            raise Invalid(say("This term needs the eccentricity test."), "in_use.eccentricity")
        yield say("Eccentricity"), float(relative) / ROOT_3


def minimum_weight(intervals: Sequence[Interval], accuracy: float) -> float | None:
    """The least load from which U_gl/R stays within `accuracy`, up to Max (G-9, with the safety factor divided out)."""
    least = None
    for interval in reversed(intervals):
        if interval.U(interval.end) > accuracy * interval.end:
            break
        if interval.U(interval.start) > accuracy * interval.start:
            return interval.U(0) / (accuracy - interval.slope)
        least = interval.start
    return least


def interval_at(intervals: Sequence[Interval], reading: float) -> Interval:
    return next((interval for interval in intervals if reading <= interval.end), intervals[-1])


def widening(intervals: Sequence[Interval], a1: float, measured: Sequence[tuple[float, float]]) -> float:
    """U_gl must cover each measured (R, E). Where it does not, the line's largest residual is added to it (C2.2)."""
    if all(abs(error) <= interval_at(intervals, reading).U(reading) for reading, error in measured):
        return 0.0
    return max(abs(error - a1 * reading) for reading, error in measured)


def estimate(record: BalanceRecord, points: Sequence[Point]) -> Estimate:
    use, per_kg = record.in_use or InUse(), float(from_si(Fraction(1), record.unit))
    to_unit = per_kg / float(from_si(Fraction(1), record.error_unit))
    errors = [(p.budget.terms[0].value * to_unit, p.budget.value * to_unit, p.budget.u_c * to_unit) for p in points]
    if len({point.load for point in points}) < 3 or not any(shown for shown, _, _ in errors):
        raise Invalid(say("The error curve needs at least three loads."), "in_use.annex")
    a1, u_a1, model_u = fit(errors)
    terms = [(say("Error curve"), u_a1), *_terms(record, use, points, errors)]
    beta_squared, ranges = sum(u**2 for _, u in terms), record.instrument.ranges
    intervals, start, d_0 = [], 0.0, float(ranges[0][1]) * per_kg
    for top, d in ranges:  # in use, the display is read to d
        tests = [
            test.load.si for test in record.repeatability if test.load and start < test.load.si * per_kg <= top * per_kg
        ]
        s = max(indication.repeatability_at(record, load).u for load in (*tests, top)) * to_unit
        alpha_squared, end = (d_0**2 + (float(d) * per_kg) ** 2) / 12 + s**2, float(top) * per_kg
        low, high = (2 * math.sqrt(alpha_squared + beta_squared * reading**2) for reading in (start, end))
        intervals.append(
            Interval(start, end, alpha_squared, low + abs(a1) * start, (high - low) / (end - start) + abs(a1))
        )
        start = end
    measured = [(abs(p.budget.terms[0].value) * to_unit, r.value * to_unit) for p in points for r in p.results]
    widened_by = widening(intervals, a1, measured)
    intervals = [replace(interval, at_start=interval.at_start + widened_by) for interval in intervals]
    accuracy = float(use.accuracy.si if use.accuracy else Fraction(1, 100)) / float(use.safety_factor or 1)
    lowest = indication.repeatability_at(record, Fraction(0))
    usp = 2000 * max(lowest.u * to_unit, 0.41 * d_0)
    return Estimate(
        a1, u_a1, model_u, terms, intervals, minimum_weight(intervals, accuracy), usp, len(lowest.readings), widened_by
    )
