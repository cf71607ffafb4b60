"""What is missing or suspect among the entered components."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from budgets.gum import units
from budgets.procedures.custom.places import at
from budgets.procedures.custom.record import Expecting, Source
from budgets.records import plausibility
from budgets.records.record import present
from instruments.pieces import MOST_DENSITY
from labcore.findings import Finding, error, gap
from labcore.numbers.figures import brief, last_digit
from labcore.text import say

REQUIRED = say("This value is required.")


def check_entered(sources: list[tuple[Source, str]]) -> Iterator[Finding]:
    for source, place in sources:
        if not source.figures:
            yield gap(f"{place}.{source.entered}{'.0' if source.entered == 'readings' else ''}", REQUIRED)
        elif source.readings is not None:
            taken = dict(present(source.readings))
            yield from (
                error("missing", f"{place}.readings.{n}", REQUIRED) for n in range(source.count or 0) if n not in taken
            )


def last_digit_of(source: Source, unit: str) -> Fraction:
    """The finest that its readings were typed to, in `unit`."""
    taken = present(source.readings or [])
    steps = (replace(typed, number=Decimal(1).scaleb(last_digit(typed.number))) for _, typed in taken)
    return min(units.convert(step, unit, difference=True) for step in steps)


def check_outliers(source: Source, unit: str, place: str, values: list[Fraction]) -> Iterator[Finding]:
    """By Grubbs' test alone. `values` are the readings in `unit`."""
    places = (f"{place}.readings.{index}" for index, _ in present(source.readings or []))
    return plausibility.check_outlier(list(zip(places, values, strict=True)), last_digit_of(source, unit))


def check_expected(
    owner: Expecting, owner_path: str, value: Fraction, unit: str, place: str, is_difference: bool
) -> Iterator[Finding]:
    """`value` is in `unit`, and stands at `place`."""

    def end(key: str) -> Fraction | None:
        stated = getattr(owner, key)
        with at(owner_path + key):
            return None if stated is None else units.convert(stated, unit, difference=is_difference)

    low, high = end("expected_from"), end("expected_to")
    shown = f"{brief(value)} {unit}".strip()
    if (low is not None and value < low) or (high is not None and value > high):
        ends = " ~ ".join("…" if one is None else brief(one) for one in (low, high))
        message = say(
            "%(value)s is outside the range that the method expects, %(range)s.",
            value=shown,
            range=f"{ends} {unit}".strip(),
        )
        yield plausibility.read_again("outside-expected", place, message)
    elif high is None and _is_denser_than_any_matter(value, unit):
        yield plausibility.read_again("outside-expected", place, say("Nothing is as dense as %(value)s.", value=shown))


def _is_denser_than_any_matter(value: Fraction, unit: str) -> bool:
    resolved = units.resolve(unit)
    return resolved.dimensions == units.resolve("kg/m³").dimensions and value * resolved.scale > MOST_DENSITY
