"""A hopper's eccentricity test, against its limit."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from budgets.gum.conformity import compare
from budgets.procedures.hopper_weigher.record import HopperRecord
from budgets.procedures.weighing.checks import REQUIRED, check_reading
from budgets.records.evaluation import Check
from budgets.records.record import present, si_value
from labcore.findings import Finding, error, warning
from labcore.numbers.quantities import from_si
from labcore.text import say

LEAST_ECCENTRIC_POSITIONS = 4
ECCENTRICITY = say("Eccentricity")


def judge_eccentricity(record: HopperRecord) -> Iterator[Check]:
    """Each error against the MPE at the load. A spread alone can only fail: one error is at least half of it."""
    test, unit = record.eccentricity, record.error_unit
    if test.load is None:
        return
    limit = record.mpe_at(test.load.si)

    def check(place: str, value: Fraction, most: Fraction) -> Check:
        return Check(
            ECCENTRICITY, place, unit, float(from_si(value, unit)), float(from_si(most, unit)), compare(value, most)
        )

    for index, found in present([record.error_of(reading, test.load.si) for reading in test.readings]):
        yield check(f"eccentricity.readings.{index}", found, limit)
    if test.spread and test.spread.si > 2 * limit:
        yield check("eccentricity.spread", test.spread.si, 2 * limit)


def check_eccentricity(record: HopperRecord, checks: Sequence[Check]) -> Iterator[Finding]:
    test, taken = record.eccentricity, len(record.eccentric_values)
    largest_spread = 2 * record.mpe_at(record.instrument.max.si)
    if test.load is None and (taken or (test.spread and test.spread.si > largest_spread)):
        yield error("missing", "eccentricity.load", REQUIRED)
    elif test.load and test.load.si > record.instrument.max.si:
        yield error("load-above-max", "eccentricity.load", say("The load of %(load)s is above Max.", load=test.load))
    if 2 <= taken < LEAST_ECCENTRIC_POSITIONS:
        message = say("The eccentric load stood at only %(count)s positions.", count=taken)
        yield warning("few-positions", "eccentricity.readings.0.I", message)
    if any(check.verdict == "fail" for check in checks):
        message = say("The eccentricity test is beyond the maximum permissible error.")
        yield warning("eccentricity-beyond-mpe", "eccentricity.load", message)
    for index, reading in present(test.readings):
        yield from check_reading(record, reading, si_value(test.load), f"eccentricity.readings.{index}")
    if test.spread and record.eccentric_values:
        yield error(
            "eccentricity-twice", "eccentricity.spread", say("Give the eccentric readings or their spread, not both.")
        )
    elif record.eccentric_spread is None:
        message = say("Give at least two eccentric readings, or their spread.")
        yield error("eccentricity-missing", "eccentricity.spread", message)
