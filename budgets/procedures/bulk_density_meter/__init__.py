"""Bulk density meter, JJG 264-2008: the weighing device and the cylinder on one certificate."""

from budgets.interface.procedure import Procedure
from budgets.procedures.bulk_density_meter import sheet
from budgets.procedures.bulk_density_meter.evaluate import evaluate
from budgets.procedures.bulk_density_meter.guide import BulkDensityGuide
from budgets.procedures.bulk_density_meter.parameters import INSTRUMENT_TYPES, BulkDensityMeter
from budgets.procedures.bulk_density_meter.provisional import provisional
from budgets.procedures.bulk_density_meter.record import BOXES, DEFAULTS, VOLUME_MPE, WEIGHING_MPE, BulkDensityRecord
from budgets.procedures.bulk_density_meter.slips import suspects
from budgets.procedures.bulk_density_meter.trends_and_recall import REPORTS
from budgets.records.record import RecordData
from labcore.numbers.figures import brief
from labcore.text import say


def propose(meter: BulkDensityMeter) -> RecordData:
    return {"weighing": {"load": brief(meter.max.to("g"))}, "cylinder": {"flask": {"meniscus_error": "0.1"}}}


PROCEDURE = Procedure(
    key="bulk-density-meter",
    version=3,
    title=say("Bulk density meter"),
    designation="JJG 264-2008《容重器》",
    overview=say(
        "The weighing device is compared directly with standard weights $m_\\text{s}$. The cylinder is filled from a "
        "standard flask, $V_1$, less what a graduated pipette keeps back, $V_2$."
    ),
    record=BulkDensityRecord,
    defaults=DEFAULTS,
    option_names=sheet.OPTION_NAMES,
    evaluate=evaluate,
    sheet=sheet.sheet,
    certificate=sheet.certificate,
    propose=propose,
    limits=(WEIGHING_MPE, VOLUME_MPE),
    folder=__name__,
    instrument_types=INSTRUMENT_TYPES,
    boxes=BOXES,
    reports=REPORTS,
    suspects=suspects,
    guide=BulkDensityGuide(),
    provisional=provisional,
    cmc_ranges=("mass", "volume"),
    step_unit=None,
)
