"""The cycles of one piece, and their differences (OIML R 111-1, C.4). Values are in kg."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from budgets.procedures.weights.record import Cycle, PiecePoint, Scheme, WeightsRecord
from budgets.records.record import present
from budgets.sheets.tables import look_up
from labcore.numbers.quantities import Quantity
from labcore.text import Text, formula, lift

MOST_IN_A_SERIES = 5
SCHEMES: dict[Scheme, Text] = {
    "ABBA": lift("ABBA"),
    "ABA": lift("ABA"),
    "series": formula("\\text{AB}_1…\\text{B}_n\\text{A}"),
}
# Table C.3. Class M has one cycle.
_LEAST = {"ABBA": {"E1": 3, "E2": 2}, "ABA": {"E1": 5, "E2": 3, "F1": 2}}
_LEAST_WITHOUT_POOLED_S = {"E1": 5, "E2": 5, "F1": 5}


@dataclass(frozen=True)
class Weighing:
    """Of the piece at `index`: as it came, or `again` after it was adjusted or replaced."""

    record: WeightsRecord
    index: int
    again: bool = False

    @property
    def point(self) -> PiecePoint:
        return self.record.points[self.index]

    @property
    def at(self) -> str:
        return f"points.{self.index}"

    @property
    def place(self) -> str:
        return f"{self.at}.{'again' if self.again else 'cycles'}"

    @property
    def cycles(self) -> list[Cycle | None]:
        return self.point.again if self.again else self.point.cycles

    @cached_property
    def scheme(self) -> Scheme:
        """A piece is weighed again by itself."""
        if self.record.scheme is None:
            return "ABBA" if any(cycle and "B2" in cycle.model_fields_set for cycle in self.cycles) else "ABA"
        return "ABA" if self.again and self.record.scheme == "series" else self.record.scheme

    @cached_property
    def fellows(self) -> list[int]:
        """The pieces that are weighed between the same readings of the reference, with this one."""
        if self.scheme != "series" or self.point.series is None:
            return [self.index]
        return [index for index, other in enumerate(self.record.points) if other.series == self.point.series]

    def boxes(self, cycle: int) -> list[str]:
        """In the order in which they are read."""
        first = self.place if self.again else f"points.{self.fellows[0]}.cycles"
        of_b = ("B1", "B2") if self.scheme == "ABBA" else ("B1",)
        return [f"{first}.{cycle}.A1", *(f"{self.place}.{cycle}.{name}" for name in of_b), f"{first}.{cycle}.A2"]

    def own_boxes(self, cycle: int) -> list[str]:
        return [box for box in self.boxes(cycle) if box.startswith(f"{self.place}.")]

    def reading(self, box: str) -> Quantity | None:
        found = look_up(self.record, box)
        return found if isinstance(found, Quantity) else None

    @cached_property
    def begun(self) -> list[int]:
        """The cycles that have a reading of their own."""
        return [number for number, cycle in present(self.cycles) if any(value for _, value in cycle)]

    @cached_property
    def differences(self) -> dict[int, Fraction]:
        """B less A, by the number of each cycle that is complete."""
        found = {}
        for cycle in self.begun:
            readings = [self.reading(box) for box in self.boxes(cycle)]
            if all(readings):
                first_a, *of_b, last_a = (reading.si for reading in readings if reading)
                found[cycle] = sum(of_b, Fraction(0)) / len(of_b) - (first_a + last_a) / 2
        return found

    @property
    def pooled_s(self) -> Quantity | None:
        return self.point.comparator.pooled_s

    @property
    def least_cycles(self) -> int:
        name = self.record.instrument.accuracy_class
        if self.pooled_s is None:
            return _LEAST_WITHOUT_POOLED_S.get(name, 3)
        return _LEAST["ABBA" if self.scheme == "ABBA" else "ABA"].get(name, 1)


def final_weighing(record: WeightsRecord, index: int) -> Weighing:
    """The one that the piece is judged by."""
    return Weighing(record, index, again=record.points[index].is_weighed_again)


def weighings(record: WeightsRecord) -> list[Weighing]:
    """All that the record has or needs, in the order of the work."""
    first = [Weighing(record, index) for index in range(len(record.points))]
    again = (Weighing(record, index, again=True) for index in range(len(record.points)))
    return [*first, *(one for one in again if one.point.is_weighed_again or one.begun)]
