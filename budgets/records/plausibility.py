"""Readings and conditions that look like slips by themselves. No reading is ever dropped for that."""

import math
import re
import statistics
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from budgets.gum import engine
from budgets.records.record import Conditions
from labcore.findings import Finding, Severity, doubt, warning
from labcore.numbers.figures import amount, brief, fixed
from labcore.numbers.quantities import Quantity
from labcore.numbers.spans import lies_within
from labcore.text import Text, say

READ_AGAIN = say("Read it again.")
# Our own bounds, in °C and percent. They catch a lost point, and the two boxes filled the wrong way round.
ANYWHERE, BALANCE_ROOM, HUMIDITIES = (-30, 45), (10, 35), (10, 98)
GRUBBS_SIGNIFICANCE = 0.05
# A display's last digit makes any lone reading an "outlier" among equal ones.
GRUBBS_LEAST_STEPS = 3


def read_again(code: str, place: str, message: Text, severity: Severity = "warning") -> Finding:
    """An indication and its ΔL are one reading. With an error, confirming it is not enough."""
    reading = re.sub(r"\.(I|added)$", "", place)
    found = doubt(code, place, message, reading) if severity == "warning" else Finding(code, message, severity, place)
    return found.advising(READ_AGAIN)


def check_step(reading: Quantity, step: Fraction, place: str, severity: Severity = "warning") -> Iterator[Finding]:
    if reading.si % step:
        message = say("%(value)s is not a multiple of %(step)s.", value=reading, step=amount(step, reading.unit))
        yield read_again("off-step", place, message, severity)


def far_from(reading: Quantity, expected: Fraction, place: str) -> Finding:
    message = say(
        "%(value)s is far from the expected %(expected)s.", value=reading, expected=amount(expected, reading.unit, 7)
    )
    return read_again("wrong-magnitude", place, message)


def check_magnitude(reading: Quantity, expected: Fraction, place: str) -> Iterator[Finding]:
    if not expected / 5 < reading.si < expected * 5:
        yield far_from(reading, expected, place)


def check_conditions(conditions: Conditions, in_a_balance_room: bool) -> Iterator[Finding]:
    temperatures = BALANCE_ROOM if in_a_balance_room else ANYWHERE
    for name, (low, high), unit in (("temperature", temperatures, "°C"), ("humidity", HUMIDITIES, "%")):
        value = getattr(conditions, name)
        if value and not lies_within(value, low, high):
            message = say(
                "Such a test is seldom made at %(value)s. The usual range is %(low)s to %(high)s.",
                value=value,
                low=brief(low),
                high=f"{high} {unit}",
            )
            yield read_again("conditions-unusual", f"conditions.{name}", message)


def check_within(
    repeats: Sequence[tuple[str, Fraction]], right: Fraction, limit: Fraction, unit: str
) -> Iterator[Finding]:
    """Repeats that only feed a budget, as (place, value). A result within its limit must not hide those beyond it."""
    if beyond := [(place, value - right) for place, value in repeats if abs(value - right) > limit]:
        place, worst = max(beyond, key=lambda found: abs(found[1]))
        message = say(
            "Repeats beyond the limit of ±%(limit)s: %(count)s, with errors up to %(worst)s.",
            limit=amount(limit, unit),
            count=len(beyond),
            worst=amount(worst, unit),
        )
        yield warning("repeats-beyond-mpe", place, message)


@cache
def grubbs_critical(count: int) -> float:
    """Two-sided (GB/T 4883; ISO 5725-2, 7.3.4)."""
    t = engine.student_t(count - 2, 1 - GRUBBS_SIGNIFICANCE / count)
    return (count - 1) / math.sqrt(count) * math.sqrt(t**2 / (count - 2 + t**2))


def check_outlier(readings: Sequence[tuple[str, Fraction]], step: Fraction) -> Iterator[Finding]:
    """`readings` are (place, value)."""
    if len(readings) < 3:
        return
    offsets = [float(value - readings[0][1]) for _, value in readings]
    centre = statistics.fmean(offsets)
    suspect = max(range(len(offsets)), key=lambda index: abs(offsets[index] - centre))
    others = [value for index, (_, value) in enumerate(readings) if index != suspect]
    if abs(readings[suspect][1] - statistics.mean(others)) <= GRUBBS_LEAST_STEPS * step:
        return
    statistic, critical = abs(offsets[suspect] - centre) / statistics.stdev(offsets), grubbs_critical(len(offsets))
    if statistic > critical:
        message = say(
            "An outlier by Grubbs' test ($G$ = %(statistic)s > %(critical)s). It stays in the evaluation.",
            statistic=fixed(statistic, 4),
            critical=fixed(critical, 4),
        )
        yield read_again("outlier", readings[suspect][0], message)
