"""Cells for readings and errors."""

from fractions import Fraction

from budgets.procedures.weighing.record import IndicationsRecord, Reading
from budgets.sheets.tables import Boxes, Cell, Row, head, look_up, out
from instruments.specs.base import Spec
from labcore.numbers.figures import amount, brief
from labcore.numbers.quantities import from_si, read_quantity
from labcore.text import Text, formula


class Grid(Boxes):
    """One box where readings are direct, and I with ΔL otherwise."""

    record: IndicationsRecord

    @property
    def width(self) -> int:
        return 1 if self.record.readings == "direct" else 2

    def reading_heads(self) -> Row:
        return [head(formula("I"), self.record.unit), head(formula("ΔL"), self.record.unit_of_added)][: self.width]

    def reading(self, path: str, order: int = 0) -> Row:
        parts = (("I", self.record.unit), ("added", self.record.unit_of_added))[: self.width]
        return [self.number(f"{path}.{part}", unit, order=order) for part, unit in parts]

    def described(self, instrument: Spec) -> list[tuple[Text, Text | str]]:
        """With its scale intervals in the unit of the errors."""
        intervals = {p.label for p in instrument.PARAMETERS if p.key in ("e", "d", "lower_e", "lower_d")}

        def converted(listed: Text | str) -> str:
            return "; ".join(amount(read_quantity(one).si, self.record.error_unit) for one in str(listed).split(";"))

        return [(label, converted(value) if label in intervals else value) for label, value in instrument.described()]

    def amount(self, value: Fraction | None) -> Cell:
        return out("" if value is None else brief(from_si(value, self.record.unit), 13))

    def error(self, value: Fraction | None) -> Cell:
        return out("" if value is None else brief(from_si(value, self.record.error_unit)))

    def limit(self, value: Fraction | None, rows: int = 1) -> Cell:
        return out("" if value is None else f"±{brief(from_si(value, self.record.error_unit))}", rows=rows)

    def error_at(self, path: str, load: Fraction | None) -> Fraction | None:
        reading = look_up(self.record, path)
        return self.record.error_of(reading, load) if isinstance(reading, Reading) else None
