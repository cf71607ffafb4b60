"""A lab's own method: any measurement model."""

from budgets.interface.procedure import Procedure
from budgets.procedures.custom import sheet
from budgets.procedures.custom.evaluate import evaluate
from budgets.procedures.custom.parameters import INSTRUMENT_TYPES
from budgets.procedures.custom.record import BOXES, DEFAULTS, CustomRecord
from budgets.procedures.custom.slips import suspects
from budgets.procedures.custom.trends_and_recall import REPORTS
from instruments.specs.base import Spec
from labcore.text import NOTHING, say

PROCEDURE = Procedure[CustomRecord, Spec](
    key="custom",
    version=3,
    title=say("The lab's own method"),
    designation="",
    overview=NOTHING,
    record=CustomRecord,
    defaults=DEFAULTS,
    option_names=(),
    evaluate=evaluate,
    sheet=sheet.sheet,
    certificate=sheet.certificate,
    propose=lambda parameters: {},
    folder=__name__,
    cmc_ranges=("mass", "volume"),
    instrument_types=INSTRUMENT_TYPES,
    boxes=BOXES,
    reports=REPORTS,
    suspects=suspects,
)
