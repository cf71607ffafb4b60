"""A hopper weigher's errors, as formulas."""

from fractions import Fraction

from budgets.interface.formulas import Term, box, when
from budgets.interface.provisional import Provisional, Result, against
from budgets.procedures.hopper_weigher.record import HopperRecord
from budgets.procedures.hopper_weigher.sheet import ECCENTRIC_POSITIONS
from budgets.procedures.weighing.provisional import ERROR, Weighings, calibration
from labcore.text import formula


def provisional(record: HopperRecord, certified: Term) -> Provisional:
    terms = Weighings(record, certified)
    found, load = calibration(terms), terms.load("eccentricity")
    limit = terms.mpe_at(load)

    for index in range(max(ECCENTRIC_POSITIONS, len(record.eccentricity.readings))):
        at = f"eccentricity.readings.{index}"
        found.results.append(terms.result(at, terms.before_rounding(at) - load, limit))
        found.objections += terms.objections(at)

    # A spread alone can only fail: one error is at least half of it.
    at = "eccentricity.spread"
    spread = box(at, record.unit, "not-negative")
    is_within = when(spread > limit * 2, 0)
    found.results.append(Result(at, at, formula("D"), spread, record.error_unit, limit * 2, is_within, "≤ "))
    found.needed["eccentricity.readings"] = spread.is_blank

    for index in range(len(record.product_runs)):
        at = f"product_runs.{index}"
        totalized, control = (box(f"{at}.{name}", record.unit, "positive") for name in ("totalized", "control"))
        error = (totalized - control) / control
        found.results.append(against(at, f"{at}.control", ERROR, error, "%", record.mpe_at(Fraction(1))))
    return found
