"""The uncertainty of an indication (cg-18 7.1.1)."""

from dataclasses import replace
from fractions import Fraction

from budgets.gum import type_b
from budgets.gum.components import Component
from budgets.procedures.balance_calibration.record import BalanceRecord, Repeats
from budgets.procedures.weighing import eccentricity
from budgets.records import reported_points
from labcore.findings import Invalid
from labcore.numbers.quantities import from_si
from labcore.text import say


class Awaited(Invalid):
    """Readings that are still to come, which the sheet marks quietly."""


def scatter_of(record: BalanceRecord, test: Repeats) -> Component:
    values = [from_si(value, record.error_unit) for value in record.values_of(test)]
    found = reported_points.repeatability(values, record.used_options)
    return replace(found, note=say("from the repeats at %(load)s", load=test.load))


def repeatability_at(record: BalanceRecord, load: Fraction) -> Component:
    """That of its own interval, or else of the nearest below. Between two tests there, the larger s."""
    tests = [(test.load.si, test) for test in record.repeatability if test.load and len(record.values_of(test)) >= 2]
    if not tests:
        raise Awaited(
            say("Repeatability needs at least two readings."),
            "repeatability.0.readings.1.I" if record.repeatability else "repeatability",
        )
    range_of = record.instrument.range_of
    ranges = {range_of(at) for at, _ in tests}
    chosen = max((n for n in ranges if n <= range_of(load)), default=min(ranges))
    loads = [at for at, _ in tests if range_of(at) == chosen]
    beside = (
        max((at for at in loads if at <= load), default=None),
        min((at for at in loads if at >= load), default=None),
    )
    return max((scatter_of(record, test) for at, test in tests if at in beside), key=lambda component: component.u)


def relative_eccentricity(record: BalanceRecord) -> Fraction | None:
    """|ΔI|max/L. None where the test was left out."""
    test = record.eccentricity
    if not eccentricity.is_begun(test):
        return None
    if test.load is None:
        raise Awaited(say("This value is required."), "eccentricity.load")
    worst = eccentricity.largest(record, test)
    if worst is None:
        blank = [record.before_rounding(reading) for _, reading in eccentricity.positions(test)].index(None)
        raise Awaited(say("This value is required."), f"eccentricity.readings.{blank}.I")
    return worst / test.load.si


def components(record: BalanceRecord, load: Fraction, indication: Fraction) -> list[Component]:
    unit, symbol = record.error_unit, "d_\\text{T}" if record.read_to or record.by_changeover else "d"
    found = [type_b.resolution(from_si(record.step_at(Fraction(0)), unit), name=say("Rounding at zero"), symbol=symbol)]
    if not load:
        return [*found, repeatability_at(record, load)]
    # Just above a partial range, the display already has the next one's step.
    step, size = record.step_at(max(load, indication)), from_si(abs(indication), unit)
    found += [
        type_b.resolution(from_si(step, unit), name=say("Rounding at the load"), symbol=symbol),
        repeatability_at(record, load),
    ]
    if (relative := relative_eccentricity(record)) is not None:
        found.append(
            type_b.limits(size * relative / 2, name=eccentricity.TITLE, symbol="I|ΔI|_\\text{max}/(2L_\\text{ecc})")
        )
    if record.zero_return:
        creep = size * abs(record.zero_return.si) / record.instrument.max.si
        found.append(type_b.limits(creep, name=say("Creep"), symbol="I|E_0|/\\text{Max}"))
    return found
