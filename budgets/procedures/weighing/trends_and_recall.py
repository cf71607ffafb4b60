"""What static weighing tests add to trends and recall."""

from collections.abc import Iterable
from fractions import Fraction

from budgets.interface.recalled_standard import Recalled, share_of, written
from budgets.interface.trends_and_recall import Reports
from budgets.procedures.weighing.weights import Weight
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import RecordData
from budgets.sheets.tables import Table, head, out
from labcore.numbers.figures import amount, brief
from labcore.numbers.quantities import read_quantity
from labcore.schema import read
from labcore.text import Text, formula, join, say

_OF_A_WEIGHT = {field.alias or name for name, field in Weight.model_fields.items()}  # a balance's pieces have more


def revise_weights(tests: Iterable[RecordData], recalled: Recalled) -> None:
    found = recalled.found
    for weight in (weight for test in tests for weight in test.get("weights", [])):
        nominal = read_quantity(weight["nominal"])
        if weight.get("standard") != recalled.serial_number or not found.applies_to(nominal):
            continue
        if found.of_certified_values and "value" not in weight:
            continue
        if found.error:
            weight["error"] = written(share_of(found.error, nominal), nominal.unit)
        if found.U:
            value = weight.get("value", weight["nominal"])
            weight |= {"value": value, "U": written(share_of(found.U, nominal), nominal.unit), "k": "2"}


def weights_table(tests: Iterable[RecordData]) -> Table:
    """Each kind of piece at each load, with the figure that its share of the uncertainty comes from."""
    heads = (say("Load"), say("Measurement standard"), say("Weights"), say("MPE or $U$ of each"))
    table = Table(say("Weights used"), [list(map(head, heads))])
    for test in tests:
        pieces = test.get("weights", [])
        for index, piece in enumerate(pieces):
            known = {key: value for key, value in piece.items() if key in _OF_A_WEIGHT}
            weight = read(Weight, known if "U" in known else {k: v for k, v in known.items() if k != "value"})
            unit = "mg" if weight.bound / weight.count < Fraction(1, 1000) else "g"
            each = amount(weight.bound / weight.count, unit)
            figure = join([formula("U"), "=", each, formula(f"(k = {weight.k})")]) if weight.U else f"±{each}"
            load = [out(test.get("load", ""), rows=len(pieces))] * (index == 0)
            table.body.append([*load, out(weight.standard or "/"), out(weight.described), out(figure)])
    return table


class WeighingReports(Reports):
    def weights_used(self, record: RecordData) -> Table:
        return weights_table(record.get("points", []))

    def series_of(self, point: Point, evaluation: Evaluation, title: Text) -> Text:
        """A load is one series, however it was typed."""
        return (
            point.title
            if point.load is None
            else join([formula("L"), "=", f"{brief(point.load)} {evaluation.load_unit}"])
        )

    def revise(self, record: RecordData, recalled: Recalled) -> list[Text]:
        revise_weights(record.get("points", []), recalled)
        return []
