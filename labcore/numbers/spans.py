"""A condition that was given as a range, such as 18~22 °C."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity, figure, half_width
from labcore.text import say

# A hyphen joins only what cannot be a sign or an exponent.
_BETWEEN = re.compile(r" ?(?:[~〜至到]|\bto\b) ?|(?<=[0-9%C℃]) ?- ?(?=[0-9])")


@dataclass(frozen=True, slots=True)
class Span(Quantity):
    """`number` is its middle, for the formulas that need one value."""

    low: Decimal
    high: Decimal

    @property
    def bare(self) -> str:
        return f"{figure(self.low)}~{figure(self.high)}"

    def stored(self) -> str:
        return f"{self.low:f}~{self.high:f} {self.unit}"

    def __str__(self) -> str:
        return f"{self.bare} {self.unit}"


def ends(value: Quantity) -> tuple[Quantity, ...]:
    return (Quantity(value.low, value.unit), Quantity(value.high, value.unit)) if isinstance(value, Span) else (value,)


def lies_within(value: Quantity, low: int, high: int) -> bool:
    return all(low <= end.number <= high for end in ends(value))


def read_span(value: object, read_one: Callable[[object], Quantity]) -> Quantity:
    """Or a single value. Both ends are in one unit, so this serves only quantities that have just one."""
    parts = _BETWEEN.split(re.sub(r"^\((.*)\)", r"\1", half_width(value))) if isinstance(value, str) else []
    if len(parts) != 2:
        return value if isinstance(value, Span) else read_one(value)
    low, high = map(read_one, parts)
    if low.number >= high.number:  # 21-5 may be a slip for 21.5
        raise Invalid(say("“%(typed)s” is neither one value nor a rising range such as 18~22.", typed=value))
    return Span((low.number + high.number) / 2, high.unit or low.unit, low.number, high.number)
