"""What weights add to trends, recall and documents."""

from collections.abc import Iterator
from decimal import Decimal

from budgets.interface.recalled_standard import Discovery, Recalled
from budgets.interface.trends_and_recall import Measurand, Reports, TrendValue
from budgets.procedures.weighing.trends_and_recall import revise_weights, weights_table
from budgets.procedures.weights.evaluate import CORRECTION
from budgets.records.evaluation import OUTCOMES, Evaluation, Point
from budgets.records.record import RecordData
from budgets.sheets.tables import Table
from instruments.specs.weights import class_symbol
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity, parse_number, read_quantity
from labcore.text import Text, join, say


class WeightsReports(Reports):
    trend_symbol = "Δm"

    def measurand(self, point: Point, title: Text) -> Measurand:
        return Measurand(say("Conventional mass less the nominal value"))

    def series_of(self, point: Point, evaluation: Evaluation, title: Text) -> Text:
        """One series has one unit."""
        return join([point.title, join([CORRECTION, f"({point.unit})"])], " · ")

    def trend(self, record: RecordData, evaluation: Evaluation, title: Text) -> Iterator[TrendValue]:
        """A piece that was adjusted shows where it had got to, and where it starts from again."""
        for point in evaluation.points:
            for result in (*point.before_adjustment, *point.results):
                yield TrendValue(self.series_of(point, evaluation, title), point, result.value, point.mpe)

    def revise(self, record: RecordData, recalled: Recalled) -> list[Text]:
        if recalled.kind == "comparator":
            raise Invalid(say("A comparator shows only differences, so an error of its pieces has no meaning."))
        revise_weights(record.get("points", []), recalled)
        return []

    def handed_on(self, record: RecordData, old: Evaluation, new: Evaluation) -> list[Discovery]:
        """Pieces of one size all take the largest change among them."""
        changes: dict[object, list[tuple[Quantity, float, Decimal | None]]] = {}
        for was in old.points:
            if now := new.point_at(was.place):
                nominal = read_quantity(record["points"][int(was.place.removeprefix("points."))]["nominal"])
                U = parse_number(now.U_reported) if now.U_reported != was.U_reported else None
                changes.setdefault(nominal.si, []).append((nominal, now.results[0].value - was.results[0].value, U))
        found, unit = [], record["result_unit"]
        for alike in changes.values():
            shift = Decimal(f"{max((one[1] for one in alike), key=abs):.9f}")
            U = max((one[2] for one in alike if one[2]), default=None)
            if shift or U:
                error, expanded = (Quantity(figure, unit) if figure else None for figure in (shift, U))
                found.append(Discovery(error, expanded, alike[0][0], of_certified_values=True))
        return found

    def weights_used(self, record: RecordData) -> Table:
        points = (point for point in record.get("points", []) if point.get("remedy") != "left-out")
        return weights_table(
            point | {"load": f"{point.get('nominal', '')} {point.get('mark', '')}"} for point in points
        )

    def passed_as(self, record: RecordData) -> Text:
        name = class_symbol(record["instrument"]["class"])
        return join([OUTCOMES["passed"], say("Class %(name)s", name=name)], ", ", "，")


REPORTS = WeightsReports()
