"""Status check of a continuous totalizing automatic weighing instrument (belt weigher)."""

from budgets.interface.procedure import Procedure
from budgets.procedures.belt_weigher import sheet
from budgets.procedures.belt_weigher.evaluate import evaluate
from budgets.procedures.belt_weigher.guide import BeltGuide
from budgets.procedures.belt_weigher.parameters import INSTRUMENT_TYPES, BeltWeigher
from budgets.procedures.belt_weigher.provisional import provisional
from budgets.procedures.belt_weigher.record import BOXES, DEFAULTS, BeltRecord
from budgets.procedures.belt_weigher.slips import suspects
from budgets.procedures.belt_weigher.trends_and_recall import REPORTS
from budgets.records.record import RecordData
from labcore.numbers.figures import brief
from labcore.text import say


def propose(weigher: BeltWeigher) -> RecordData:
    return {
        "unit": weigher.d_t.unit,
        "zero": [{}],
        "points": [{"speed": brief(speed), "reference": "new"} for speed in weigher.test_speeds],
    }


PROCEDURE = Procedure(
    key="belt-weigher",
    version=3,
    title=say("Belt weigher status check"),
    designation="JJF XXXX—201X《连续累计自动衡器（皮带秤）状态核查计量技术规范》（征求意见稿）",
    overview=say(
        "Soon after a product test, three runs with a simulated load give the reference value $P$. The check repeats "
        "three runs with the same load, flowrate and number of belt revolutions. Its result is the relative "
        "deviation $E$ of the totalized indication $I$ from $P$."
    ),
    record=BeltRecord,
    defaults=DEFAULTS,
    option_names=sheet.OPTION_NAMES,
    evaluate=evaluate,
    sheet=sheet.sheet,
    certificate=sheet.certificate,
    propose=propose,
    folder=__name__,
    instrument_types=INSTRUMENT_TYPES,
    boxes=BOXES,
    reports=REPORTS,
    suspects=suspects,
    guide=BeltGuide(),
    provisional=provisional,
    cmc_ranges=("flow",),
    step_unit="%",
)
