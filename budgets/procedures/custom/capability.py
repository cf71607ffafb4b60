"""The lab's CMC at a point of its own method, which has no load to look it up by."""

from contextlib import suppress
from fractions import Fraction

from budgets.gum import units
from budgets.procedures.custom.record import CustomPoint, CustomRecord
from budgets.records.reported_points import best_uncertainty, is_outside
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity, read_quantity, to_decimal

_UNITS_OF_A_RANGE = ("kg", "mL")


def _as_a_size(value: Fraction, unit: str) -> Quantity | None:
    for own in _UNITS_OF_A_RANGE if value and unit else ():
        with suppress(Invalid):
            return Quantity(to_decimal(units.convert(Quantity(to_decimal(value), unit), own, difference=False)), own)
    return None


def _named_size(point: CustomPoint, nominal: Fraction, unit: str) -> Quantity | None:
    """What its label says, such as 10 kg, or else its nominal value."""
    with suppress(Invalid):
        if (label := read_quantity(point.label)).dimension in ("mass", "volume"):
            return label
    return _as_a_size(nominal, unit)


def _in_the_results_unit(record: CustomRecord, at: Quantity | None) -> Fraction | None:
    if at is None:
        return None
    if record.result_unit == "%":
        return best_uncertainty(record.cmc, at, "%")
    best = best_uncertainty(record.cmc, at, at.unit)
    with suppress(Invalid):
        if best is not None and record.result_unit:
            return units.convert(Quantity(to_decimal(best), at.unit), record.result_unit, difference=True)
    return None


def capability_at(
    record: CustomRecord, point: CustomPoint, nominal: Fraction, value: Fraction
) -> tuple[Fraction | None, bool]:
    """The floor of U, and whether the point is outside the accredited ranges.

    A result may be an error, and so says nothing of the size. It can set a floor, but never proves a claim.
    """
    if not record.cmc:
        return None, False
    named = _named_size(point, nominal, record.result_unit)
    floor = _in_the_results_unit(record, named or _as_a_size(value, record.result_unit))
    return floor, is_outside(record.cmc, named if floor is not None else None)
