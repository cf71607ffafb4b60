"""What a static test says of an instrument that then serves as a control instrument."""

from fractions import Fraction

from budgets.gum.type_a import mean
from budgets.records.evaluation import Evaluation
from budgets.records.record import RecordData
from labcore.numbers.figures import amount, exact
from labcore.numbers.quantities import Quantity, to_decimal


def _in_kg(value: Fraction, unit: str) -> Fraction:
    return Quantity(to_decimal(value), unit).si


def certified_points(evaluation: Evaluation) -> list[RecordData]:
    """Of each load: the mean of its errors, and its U with k = 2."""
    by_load: dict[Fraction, tuple[Fraction, Fraction]] = {}
    for point in evaluation.points:
        if not point.load:
            continue
        error = _in_kg(mean([exact(result.value) for result in point.results]), point.unit)
        U = _in_kg(exact(2 * point.U / point.budget.k), point.unit)
        load = _in_kg(exact(point.load), evaluation.load_unit)
        by_load[load] = max(by_load.get(load, (U, error)), (U, error))
    return [
        {"load": amount(load, "kg"), "error": amount(error, "kg", 4), "U": amount(U, "kg", 3)}
        for load, (U, error) in sorted(by_load.items())
    ]
