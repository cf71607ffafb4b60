"""What a digital scale adds to recall, the budget page and its documents."""

from collections.abc import Iterator
from dataclasses import replace

from budgets.interface.recalled_standard import Recalled
from budgets.procedures.digital_scale.evaluate import evaluate
from budgets.procedures.digital_scale.ranges import split
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.weighing.trends_and_recall import WeighingReports, revise_weights, weights_table
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import RecordData
from budgets.sheets import common_tables
from budgets.sheets.tables import Table, head, out
from labcore.schema import read
from labcore.text import NOTHING, Text, formula, join, say

_RESOLUTIONS = ("0.1e", "e")


def _each_range(record: RecordData) -> list[RecordData]:
    return [*filter(None, record.get("lower_ranges", [])), record]


class ScaleReports(WeighingReports):
    def revise(self, record: RecordData, recalled: Recalled) -> list[Text]:
        further = []
        for own in _each_range(record):
            tests = own.get("verification", {})
            further += [tests.get("eccentricity", {}), tests.get("repeatability", {})]
            further += tests.get("tare", {}).get("points", [])
            revise_weights(own.get("points", []), recalled)
        revise_weights(further, recalled)
        if record.get("purpose") == "verification" and not any(
            "weights" in test or test.get("is_ballast") for test in further
        ):
            return [
                say("The record names no weights for the tests other than weighing, so those were not evaluated again.")
            ]
        return []

    def weights_used(self, record: RecordData) -> Table:
        return weights_table(point for own in _each_range(record) for point in own.get("points", []))

    def series_of(self, point: Point, evaluation: Evaluation, title: Text) -> Text:
        """One load can be tested in several ranges."""
        series, (prefix, _) = super().series_of(point, evaluation, title), split(point.place)
        return point.title if prefix else series

    def judged(self, record: RecordData, evaluation: Evaluation) -> Iterator[tuple[float, float]]:
        """Discrimination has no error: its rise must reach the limit."""
        checks = (check for check in evaluation.checks if "verification.discrimination" not in check.place)
        return super().judged(record, replace(evaluation, checks=tuple(checks)))

    def passed_as(self, record: RecordData) -> Text:
        return say("Qualified, class %(name)s", name=record["instrument"]["class"])

    def comparison_title(self, record: RecordData, evaluation: Evaluation) -> Text:
        has_repeats = any(any(point.get("repeats", [])[1:]) for point in record.get("points", []))
        return say("Show 0.1e beside e") if evaluation.points and has_repeats else NOTHING

    def comparison(self, record: RecordData) -> Table:
        """The results with 0.1e and with e, side by side."""
        options, as_calibration = record.get("options", {}), record | {"purpose": "calibration"}
        fine, coarse = (
            evaluate(read(ScaleRecord, as_calibration | {"options": options | {"resolution": step}}))
            for step in _RESOLUTIONS
        )
        unit = fine.points[0].unit
        each = [head(formula("E"), unit), head(formula("U"), unit), head(say("$U$ ≤ MPEV/3")), head(say("Verdict"))]
        titles = [head(join([say("Resolution"), formula(step)]), cols=len(each)) for step in _RESOLUTIONS]
        table = Table(
            head=[
                [head(say("Point"), rows=2), head(say("Reading"), rows=2), *titles, head("MPE", unit, rows=2)],
                each * 2,
            ]
        )
        for points in zip(fine.points, coarse.points, strict=True):
            for index, result in enumerate(points[0].results):
                row = [out(points[0].title), out(result.label)]
                for point in points:
                    own = point.results[index]
                    capable = out(say("Capable") if point.capable else say("Not capable"))
                    row += [out(own.reported), out(point.U_reported), capable, common_tables.verdict_cell(own)]
                table.body.append([*row, common_tables.mpe_cell(points[0])])
        table.notes = [fine.decision_rule]
        return table


REPORTS = ScaleReports()
