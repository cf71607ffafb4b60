"""Discontinuous totalizing automatic weighing instrument (totalizing hopper weigher), JJG 648-2017."""

from budgets.interface.procedure import Procedure
from budgets.procedures.hopper_weigher.evaluate import evaluate
from budgets.procedures.hopper_weigher.parameters import INSTRUMENT_TYPES, HopperWeigher
from budgets.procedures.hopper_weigher.provisional import provisional
from budgets.procedures.hopper_weigher.record import BOXES, CLASS_LIMITS, HopperRecord
from budgets.procedures.hopper_weigher.sheet import certificate, sheet
from budgets.procedures.hopper_weigher.slips import suspects
from budgets.procedures.hopper_weigher.trends_and_recall import REPORTS
from budgets.procedures.weighing import sheet as tables
from budgets.procedures.weighing.guide import WeighingGuide
from budgets.procedures.weighing.record import IN_SERVICE
from budgets.records.record import RecordData
from labcore.numbers.figures import brief
from labcore.text import say


def propose(hopper: HopperWeigher) -> RecordData:
    half = hopper.max.si / 2 // hopper.e.si * hopper.e.si
    return {"unit": "kg", "readings": "changeover", "points": [{"load": brief(half)}], "product_runs": []}


PROCEDURE = Procedure(
    key="hopper-weigher",
    version=3,
    title=say("Totalizing hopper weigher"),
    designation="JJG 648-2017《非连续累计自动衡器（累计料斗秤）》",
    overview=say(
        "The hopper, as its own control instrument, is loaded repeatedly with standard weights $L$. The changeover "
        "method gives the indication before rounding, $P = I + 0.5e - ΔL$. The weights never stand quite at the "
        "centre, so a part of the eccentricity error enters the budget."
    ),
    record=HopperRecord,
    defaults=HopperRecord.DEFAULTS,
    option_names=tables.OPTION_NAMES,
    evaluate=evaluate,
    sheet=sheet,
    certificate=certificate,
    propose=propose,
    limits=(*CLASS_LIMITS.values(), IN_SERVICE),
    folder=__name__,
    instrument_types=INSTRUMENT_TYPES,
    boxes=BOXES,
    reports=REPORTS,
    suspects=suspects,
    guide=WeighingGuide(),
    provisional=provisional,
)
