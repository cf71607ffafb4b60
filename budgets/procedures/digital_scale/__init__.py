"""Digital indicating scale, JJG 539-2016: calibration or verification."""

from fractions import Fraction

from budgets.interface.procedure import Procedure
from budgets.procedures.digital_scale import certificate, sheet
from budgets.procedures.digital_scale.evaluate import evaluate
from budgets.procedures.digital_scale.guide import RangeByRange
from budgets.procedures.digital_scale.guide import ScaleGuide as ScaleGuide
from budgets.procedures.digital_scale.loads import proposal
from budgets.procedures.digital_scale.parameters import INSTRUMENT_TYPES, RailWeighbridge, Scale, VerifiedBalance
from budgets.procedures.digital_scale.provisional import provisional
from budgets.procedures.digital_scale.record import BOXES, ScaleRecord
from budgets.procedures.digital_scale.regulation import DEFAULT as DEFAULT
from budgets.procedures.digital_scale.regulation import LIMITS, Regulation, planned_by
from budgets.procedures.digital_scale.regulation import shipped as shipped
from budgets.procedures.digital_scale.slips import suspects
from budgets.procedures.digital_scale.trends_and_recall import REPORTS
from budgets.procedures.weighing.sheet import OPTION_NAMES
from budgets.records.record import RecordData
from labcore.text import say


def propose(scale: Scale) -> RecordData:
    e = scale.e_at(Fraction(0))
    unit = "kg" if scale.max.si >= 2 and not isinstance(scale, VerifiedBalance) else "g"
    *lower, highest = (
        proposal(one, planned_by(isinstance(scale, RailWeighbridge)).subsequent, unit) for one in scale.each_range()
    )
    return {
        "unit": unit,
        "result_unit": "kg" if e >= 1 else "g" if e >= Fraction(1, 10_000) else "mg",
        "purpose": "verification" if scale.is_balance or isinstance(scale, RailWeighbridge) else "calibration",
        "readings": "changeover" if 5 * scale.d_at(Fraction(0)) > e else "direct",
        **highest,
        **({"lower_ranges": lower} if lower else {}),
    }


PROCEDURE = Procedure(
    key="digital-scale",
    version=3,
    title=say("Digital indicating scale"),
    designation="JJG 539-2016《数字指示秤》",
    overview=say(
        "Standard weights $L$ are applied in rising and falling steps. With the changeover method, small weights "
        "$ΔL$ are added until the indication $I$ rises by one interval, which gives the indication before rounding, "
        "$P = I + 0.5e - ΔL$. The uncertainty of the small weights is negligible."
    ),
    record=ScaleRecord,
    defaults=ScaleRecord.DEFAULTS,
    option_names=OPTION_NAMES,
    evaluate=evaluate,
    sheet=sheet.sheet,
    certificate=certificate.certificate,
    propose=propose,
    limits=LIMITS,
    folder=__name__,
    instrument_types=INSTRUMENT_TYPES | {"rail-weighbridge": RailWeighbridge},
    boxes=BOXES,
    reports=REPORTS,
    suspects=suspects,
    guide=RangeByRange(),
    provisional=provisional,
    regulation=Regulation,
    titles={"verified-balance": say("Electronic balance"), "rail-weighbridge": RailWeighbridge.TITLE},
)
