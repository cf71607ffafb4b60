"""What was found out about a standard, for a procedure to put into a copy of its record."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from budgets.gum import units
from budgets.records.evaluation import Evaluation
from instruments.pieces import Pieces
from labcore.numbers.figures import brief
from labcore.numbers.quantities import Quantity, read_quantity


@dataclass(frozen=True)
class Discovery:
    """`error` is each piece's true value less the value used; `U` is with k = 2. Either may be in percent."""

    error: Quantity | None
    U: Quantity | None
    nominal: Quantity | None = None  # only the pieces of this size
    of_certified_values: bool = False  # its certificate was wrong, which does not touch a use at nominal value

    def applies_to(self, nominal: Quantity) -> bool:
        return self.nominal is None or (nominal.si == self.nominal.si if nominal.dimension else nominal == self.nominal)


def share_of(figure: Quantity, whole: Quantity) -> Fraction:
    """In the unit of `whole`."""
    return (
        Fraction(whole.number) * figure.si
        if figure.unit == "%" and whole.unit != "%"
        else units.convert(figure, whole.unit, difference=True)
    )


def written(value: Fraction, unit: str) -> str:
    return f"{brief(value, 18)} {unit}"


def shifted(typed: str, shift: Fraction, unit: str) -> str:
    return written(units.convert(read_quantity(typed), unit, difference=False) + shift, unit)


@dataclass(frozen=True)
class Recalled:
    """A standard, by the number that the record knows it by, and the days on which `found` was true of it.

    The number is empty where the record does not name it. `was_used_in` takes the number of another record.
    """

    serial_number: str
    kind: str
    pieces: tuple[Pieces, ...]
    found: Discovery
    since: dt.date | None
    until: dt.date | None
    was_used_in: Callable[[str], bool] = lambda number: True


@dataclass(frozen=True)
class Reevaluated:
    """Another certificate of the lab, as it was signed and as it would be after what was found."""

    number: str
    old: Evaluation
    new: Evaluation
