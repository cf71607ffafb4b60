"""The readings of a balance that their neighbours contradict."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.balance_calibration.record import BalanceRecord, Repeats
from budgets.procedures.weighing import slips as weighing
from budgets.procedures.weighing.record import Eccentricity
from budgets.procedures.weighing.substitution import Ladder
from budgets.records import slips
from budgets.records.evaluation import Evaluation
from budgets.records.slips import Suspect
from labcore.numbers.quantities import from_si

GROSS_IN_D = 50  # our own tolerance, for where there is no U to go by


def suspects(record: BalanceRecord, evaluation: Evaluation) -> Iterator[Suspect]:
    in_doubt, kg = slips.is_in_doubt(evaluation), 1 / from_si(Fraction(1), record.error_unit)
    loads = {f"points.{index}": point.load.si for index, point in enumerate(record.points) if point.load}
    expanded = {loads[point.place]: Fraction(point.budget.U) * kg for point in evaluation.points}

    def gross_at(load: Fraction) -> Fraction:
        return GROSS_IN_D * record.instrument.d_at(load)

    def limit_at(load: Fraction) -> Fraction:
        return slips.TIMES_U * expanded[load] if load in expanded else gross_at(load)

    series: dict[str, Repeats | Eccentricity] = {
        f"repeatability.{index}": test for index, test in enumerate(record.repeatability)
    }
    for place, test in (series | {"eccentricity": record.eccentricity}).items():
        readings = weighing.numbered(f"{place}.readings", test.readings)
        yield from weighing.in_a_series(record, readings, gross_at(test.load.si) if test.load else None, in_doubt)
    yield from weighing.in_a_run(Ladder(record, record.points), (), limit_at, in_doubt)
    yield from weighing.in_a_run(Ladder(record, record.points, before=True), (), limit_at, False)
