"""Calibration and verification of belt weighers and totalizing hopper weighers with real product."""

from budgets.interface.procedure import Procedure
from budgets.procedures.belt_weigher.parameters import BeltWeigher
from budgets.procedures.belt_weigher.record import closest_to_three_minutes
from budgets.procedures.hopper_weigher.parameters import HopperWeigher
from budgets.procedures.hopper_weigher.record import CLASS_LIMITS
from budgets.procedures.product_test.certificate import certificate
from budgets.procedures.product_test.evaluate import evaluate
from budgets.procedures.product_test.guide import ProductGuide
from budgets.procedures.product_test.parameters import INSTRUMENT_TYPES
from budgets.procedures.product_test.provisional import provisional
from budgets.procedures.product_test.record import BOXES, DEFAULTS, KEY, ProductRecord
from budgets.procedures.product_test.regulation import Regulation
from budgets.procedures.product_test.sheet import sheet
from budgets.procedures.product_test.slips import suspects
from budgets.procedures.product_test.trends_and_recall import REPORTS, TITLE
from budgets.procedures.weighing.record import IN_SERVICE
from budgets.records.record import RecordData
from labcore.text import say


def propose(weigher: BeltWeigher | HopperWeigher) -> RecordData:
    """Its runs depend on the regulation too, so `planning` adds them."""
    proposed = {"unit": "kg", "purpose": "calibration", "control": {"method": "typed", "readings": "changeover"}}
    if isinstance(weigher, HopperWeigher):
        return proposed
    revolutions = closest_to_three_minutes(weigher.belt_length.si / weigher.speed.si)[0]
    return proposed | {"unit": weigher.d_t.unit, "zero": [{"revolutions": revolutions}]}


PROCEDURE = Procedure(
    key=KEY,
    version=1,
    title=TITLE,
    designation="JJG 195-2019 / JJG 648-2017",
    overview=say(
        "The instrument totalizes real product in automatic operation. The same product is weighed on a control "
        "instrument, which gives the control mass $M$. Each run is one measurement of the relative error "
        "$E = (T - M)/M$ of the totalized mass $T$. The scatter between runs is the instrument's own, and is no part "
        "of the uncertainty."
    ),
    record=ProductRecord,
    defaults=DEFAULTS,
    option_names=(),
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
    guide=ProductGuide(),
    provisional=provisional,
    regulation=Regulation,
    cmc_ranges=("mass", "flow"),
    step_unit="%",
    titles={"belt-weigher": say("Belt weigher, with product"), "hopper-weigher": say("Hopper weigher, with product")},
    designations={
        "belt-weigher": "JJG 195-2019《连续累计自动衡器（皮带秤）》",
        "hopper-weigher": "JJG 648-2017《非连续累计自动衡器（累计料斗秤）》",
    },
)
