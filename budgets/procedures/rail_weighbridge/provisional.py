"""A rail weighbridge's errors, as formulas."""

from budgets.interface.formulas import Term
from budgets.interface.provisional import Provisional
from budgets.procedures.rail_weighbridge.record import RailRecord
from budgets.procedures.weighing.provisional import Weighings, with_eccentricity


def provisional(record: RailRecord, certified: Term) -> Provisional:
    return with_eccentricity(Weighings(record, certified), record.eccentricity)
