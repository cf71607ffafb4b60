"""Digital rail weighbridge, as in a type evaluation to JJF 1333."""

from budgets.interface.procedure import Procedure
from budgets.procedures.rail_weighbridge.checks import LOADS
from budgets.procedures.rail_weighbridge.evaluate import evaluate
from budgets.procedures.rail_weighbridge.parameters import INSTRUMENT_TYPES, RailWeighbridge
from budgets.procedures.rail_weighbridge.provisional import provisional
from budgets.procedures.rail_weighbridge.record import BOXES, RailRecord
from budgets.procedures.rail_weighbridge.sheet import certificate, sheet
from budgets.procedures.rail_weighbridge.trends_and_recall import REPORTS
from budgets.procedures.weighing import sheet as tables
from budgets.procedures.weighing.guide import WeighingGuide
from budgets.procedures.weighing.record import IN_SERVICE, STEPS
from budgets.procedures.weighing.slips import suspects
from budgets.records.record import RecordData
from labcore.numbers.figures import brief
from labcore.text import say


def propose(bridge: RailWeighbridge) -> RecordData:
    """The heavy load depends on the test car, so it is left to the technician."""
    points: list[dict[str, str]] = [{"load": brief(load)} for load in LOADS if bridge.min_load <= load <= bridge.max.si]
    return {"unit": "kg", "readings": "changeover", "points": [*points, {}]}


PROCEDURE = Procedure(
    key="rail-weighbridge",
    version=3,
    title=say("Digital rail weighbridge"),
    designation="JJF 1333《数字指示轨道衡型式评价大纲》",
    overview=say(
        "Weights, their trolley and the test car make up the loads. Each load $L$ is weighed three times, and the "
        "changeover method gives the indication before rounding, $P = I + 0.5e - ΔL$. The car and the weights are "
        "traced through separate chains, and are taken as independent."
    ),
    record=RailRecord,
    defaults=RailRecord.DEFAULTS,
    option_names=tables.OPTION_NAMES,
    evaluate=evaluate,
    sheet=sheet,
    certificate=certificate,
    propose=propose,
    limits=(*STEPS.values(), IN_SERVICE),
    folder=__name__,
    instrument_types=INSTRUMENT_TYPES,
    boxes=BOXES,
    reports=REPORTS,
    suspects=suspects,
    guide=WeighingGuide(),
    provisional=provisional,
)
