"""Whether a belt's zero test was made as it should be (status check specification, 7.2.1)."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.belt_weigher.parameters import BeltWeigher
from budgets.procedures.belt_weigher.record import ZeroTest, closest_to_three_minutes
from budgets.records import plausibility
from budgets.records.record import si_values
from labcore.findings import Finding, error, warning
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity
from labcore.text import join, say

# The specification sets no tolerance on the load or the timing. This one only catches slips.
TOLERANCE = Fraction(1, 10)
INDICATIONS = ("initial", "final", "highest", "lowest")


def check_readiness(warm_up: Quantity | None, auto_zero_off: bool | None) -> Iterator[Finding]:
    """7.2.1 and 7.2.1.1."""
    if warm_up and warm_up.to("min") < 30:
        yield warning(
            "warm-up-short", "preparation.warm_up", say("The belt must run for at least 30 min before the zero test.")
        ).printed_as(
            say(
                "The belt ran for %(time)s before the zero test, where at least 30 min are called for.",
                time=warm_up,
            )
        )
    if auto_zero_off is False:
        message = say("Automatic zero-setting and any totalization lock must be off during the zero test.")
        yield warning("auto-zero-on", "preparation.auto_zero_off", message).printed_as(
            say("Automatic zero-setting and any totalization lock were not confirmed as off during the zero test.")
        )


def check_readings(test: ZeroTest, weigher: BeltWeigher, place: str) -> Iterator[Finding]:
    needed = ["revolutions", "duration", "initial", "final"]
    if weigher.needs_largest_deviation or test.highest or test.lowest:
        needed += ["highest", "lowest"]
    required = say("This value is required.")
    yield from (error("missing", f"{place}.{name}", required) for name in needed if getattr(test, name) is None)
    for name in INDICATIONS:
        if reading := getattr(test, name):
            yield from plausibility.check_step(reading, weigher.d_t.si / 10, f"{place}.{name}")


def check_duration(test: ZeroTest, weigher: BeltWeigher, place: str) -> Iterator[Finding]:
    """7.2.1.1: whole revolutions, lasting as close to 3 min as can be."""
    if test.revolutions and test.duration:
        period = test.duration.si / test.revolutions
        slowest = weigher.belt_length.si / weigher.test_speeds[0]
        fastest = weigher.belt_length.si / weigher.test_speeds[-1]
        best = closest_to_three_minutes(period)
        if not fastest * (1 - TOLERANCE) <= period <= slowest * (1 + TOLERANCE):
            message = say(
                "%(count)s revolutions take about %(time)s at the nominal speed.",
                count=test.revolutions,
                time=amount(fastest * test.revolutions, "s", 3),
            )
            yield warning("zero-duration-implausible", f"{place}.duration", message).printed_as(
                join([say("The zero test lasted %(time)s.", time=test.duration), message], " ", "")
            )
        elif test.revolutions not in best + closest_to_three_minutes(fastest):
            message = say("%(count)s revolutions would come closer to 3 min.", count=best[0])
            yield warning("zero-duration", f"{place}.revolutions", message).printed_as(
                join([say("The zero test lasted %(time)s.", time=test.duration), message], " ", "")
            )


def check_extremes(test: ZeroTest, place: str) -> Iterator[Finding]:
    """7.2.1.2."""
    ends = si_values([test.initial, test.final])
    if test.highest and ends and test.highest.si < max(ends):
        yield error(
            "zero-extremes",
            f"{place}.highest",
            say("The highest indication cannot be below the initial or the final one."),
        )
    if test.lowest and ends and test.lowest.si > min(ends):
        yield error(
            "zero-extremes",
            f"{place}.lowest",
            say("The lowest indication cannot be above the initial or the final one."),
        )
