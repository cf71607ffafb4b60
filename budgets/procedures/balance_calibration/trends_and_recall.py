"""What a balance's calibration adds to trends, recall and the command line."""

from budgets.procedures.balance_calibration import annex
from budgets.procedures.balance_calibration.evaluate import evaluate
from budgets.procedures.balance_calibration.record import BalanceRecord
from budgets.procedures.weighing.trends_and_recall import WeighingReports
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import RecordData
from budgets.sheets.tables import Table
from labcore.schema import read
from labcore.text import Text, join, say


class BalanceReports(WeighingReports):
    limit_name = say("Customer's tolerance")

    def series_of(self, point: Point, evaluation: Evaluation, title: Text) -> Text:
        """A scale may also have series from its own procedure, in other units."""
        return join([super().series_of(point, evaluation, title), "cg-18, JJF 1847"], " · ")

    def further_tables(self, record: RecordData) -> list[Table]:
        calibration = read(BalanceRecord, record)
        return [table for table in annex.tables(calibration, evaluate(calibration)) if table.head]


REPORTS = BalanceReports()
