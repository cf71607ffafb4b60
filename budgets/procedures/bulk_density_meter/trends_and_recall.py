"""What a bulk density meter adds to recall."""

from budgets.interface.recalled_standard import Recalled, share_of, shifted, written
from budgets.interface.trends_and_recall import Measurand, Reports
from budgets.procedures.weighing.trends_and_recall import revise_weights, weights_table
from budgets.records.evaluation import Point
from budgets.records.record import RecordData
from budgets.sheets.tables import Table
from labcore.text import Text, say

_SIGNS = {"flask": 1, "pipette": -1}  # V = V₁ − V₂


class BulkDensityReports(Reports):
    def measurand(self, point: Point, title: Text) -> Measurand:
        if point.place == "cylinder":
            return Measurand(say("Volume of the cylinder"), is_an_error=False)
        return super().measurand(point, title)

    def weights_used(self, record: RecordData) -> Table:
        return weights_table([record.get("weighing", {})])

    def revise(self, record: RecordData, recalled: Recalled) -> list[Text]:
        if recalled.kind not in _SIGNS:
            revise_weights([record.get("weighing", {})], recalled)
            return []
        cylinder, found, nominal = record["cylinder"], recalled.found, recalled.pieces[0].nominal
        if found.U:
            cylinder[recalled.kind].pop("half_width", None)
            cylinder[recalled.kind] |= {"U": written(share_of(found.U, nominal), nominal.unit), "k": "2"}
        if found.error:
            shift = share_of(found.error, nominal) * _SIGNS[recalled.kind]
            for filling in filter(None, cylinder.get("repeats", [])):
                key = "V" if "V" in filling else "V1"
                filling[key] = shifted(filling[key], shift, nominal.unit)
        return []


REPORTS = BulkDensityReports()
