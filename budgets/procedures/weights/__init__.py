"""Calibration and verification of weights, to OIML R 111-1 or JJG 99."""

from budgets.interface.procedure import Procedure
from budgets.procedures.weights import certificate, sheet
from budgets.procedures.weights.evaluate import DESIGNATION, evaluate
from budgets.procedures.weights.guide import WeightsGuide
from budgets.procedures.weights.parameters import WeightSet
from budgets.procedures.weights.provisional import provisional
from budgets.procedures.weights.record import BOXES, DEFAULTS, WeightsRecord
from budgets.procedures.weights.regulation import Regulation
from budgets.procedures.weights.slips import suspects
from budgets.procedures.weights.trends_and_recall import REPORTS
from budgets.records.record import RecordData
from labcore.text import say

HEAVY = 20  # kg


def propose(instrument: WeightSet) -> RecordData:
    smallest = instrument.smallest.si if instrument.smallest else 0
    return {
        "unit": "kg" if smallest > HEAVY else "g",
        "result_unit": "g" if smallest >= HEAVY and instrument.accuracy_class.startswith("M") else "mg",
        "purpose": "calibration",
        "scheme": "ABBA" if instrument.accuracy_class[0] in "EF" else "ABA",
        "buoyancy": {"corrected": True},
        "points": [{"nominal": one.nominal.stored(), "mark": one.mark or None} for one in instrument.members],
    }


PROCEDURE = Procedure(
    key="weights",
    version=1,
    title=say("Weights (OIML R 111, JJG 99)"),
    designation=DESIGNATION,
    overview=say(
        "Each piece is compared with reference weights on a mass comparator, in cycles that cancel a linear drift. Its "
        "conventional mass is $m_\\text{ct} = m_\\text{cr} + ΔI + m_\\text{cr}C$, where "
        "$C = (ρ_a - ρ_0)(1/ρ_t - 1/ρ_r)$ is the effect of air buoyancy. Its correction $Δm$ is that less the nominal "
        "value $m_0$. The uncertainties of several references add linearly."
    ),
    record=WeightsRecord,
    defaults=DEFAULTS,
    option_names=(),
    evaluate=evaluate,
    sheet=sheet.sheet,
    certificate=certificate.certificate,
    propose=propose,
    folder=__name__,
    instrument_types={"weights": WeightSet},
    boxes=BOXES,
    reports=REPORTS,
    suspects=suspects,
    guide=WeightsGuide(),
    provisional=provisional,
    regulation=Regulation,
    step_unit=None,
)
