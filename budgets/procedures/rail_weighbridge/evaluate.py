"""A rail weighbridge's errors of indication."""

from dataclasses import replace

from budgets.procedures.rail_weighbridge.checks import check_loads
from budgets.procedures.rail_weighbridge.record import RailRecord
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing.evaluate import check_capability, evaluate_loads
from budgets.records.evaluation import Evaluation


def evaluate(record: RailRecord) -> Evaluation:
    evaluation = evaluate_loads(record)
    off_centre = eccentricity.check(record, record.eccentricity, record.with_eccentricity)
    return replace(
        evaluation,
        findings=(*evaluation.findings, *off_centre, *check_loads(record), *check_capability(evaluation.points)),
    )
