"""Calibration of a balance or any digital scale, to EURAMET cg-18 or JJF 1847."""

from fractions import Fraction

from budgets.interface.procedure import Procedure
from budgets.procedures.balance_calibration import certificate, sheet
from budgets.procedures.balance_calibration.evaluate import evaluate
from budgets.procedures.balance_calibration.parameters import INSTRUMENT_TYPES, as_balance
from budgets.procedures.balance_calibration.provisional import provisional
from budgets.procedures.balance_calibration.record import BOXES, DEFAULTS, GUIDES, BalanceRecord
from budgets.procedures.balance_calibration.slips import suspects
from budgets.procedures.balance_calibration.trends_and_recall import REPORTS
from budgets.procedures.weighing.guide import WeighingGuide
from budgets.records.record import RecordData
from instruments.specs.base import Spec
from labcore.numbers.figures import brief, round_significant
from labcore.numbers.quantities import from_si
from labcore.text import say


def _handy(load: Fraction) -> Fraction:
    """One digit where that is near, and otherwise two."""
    rough = Fraction(round_significant(load, 1))
    return rough if abs(rough - load) <= load / 8 else Fraction(round_significant(load, 2))


def propose(instrument: Spec) -> RecordData:
    balance = as_balance(instrument)
    top, d = balance.max.si, balance.d_at(Fraction(0))
    unit = "kg" if d >= Fraction(1, 100) else "g"

    def at(load: Fraction) -> dict[str, str]:
        return {"load": brief(from_si(load, unit), 13)}

    def at_least(load: Fraction, most: Fraction) -> Fraction:
        return min(most, Fraction(round_significant(load, 1, upward=True)))

    loads = sorted({Fraction(0), *(_handy(top * n / 5) for n in range(1, 5)), top})
    return {
        "unit": unit,
        "result_unit": "mg" if d < Fraction(1, 10_000) else "g" if d < 1 else "kg",
        "readings": "direct",
        "repeatability": [at(at_least(most / 2, most)) for most, _ in balance.ranges],
        "eccentricity": at(at_least(top / 3, top)),
        "points": [at(load) for load in loads],
    }


PROCEDURE = Procedure(
    key="balance-calibration",
    version=2,
    title=say("Weighing instrument (cg-18, JJF 1847)"),
    designation=GUIDES["cg-18"],
    overview=say(
        "The error of indication is $E = I - m_\\text{ref}$. The indication has the uncertainties of rounding, "
        "repeatability and eccentricity; the reference mass has those of the weights, air buoyancy, drift and "
        "convection. Within a component, the weights of one load add linearly."
    ),
    record=BalanceRecord,
    defaults=DEFAULTS,
    option_names=(),
    evaluate=evaluate,
    sheet=sheet.sheet,
    certificate=certificate.certificate,
    propose=propose,
    folder=__name__,
    instrument_types=INSTRUMENT_TYPES,
    boxes=BOXES,
    reports=REPORTS,
    suspects=suspects,
    guide=WeighingGuide(),
    provisional=provisional,
    titles=dict.fromkeys(("balance", "verified-balance"), say("Electronic balance (cg-18, JJF 1847)")),
)
