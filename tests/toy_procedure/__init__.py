"""A toy procedure, one load weighed three times. It shows that a procedure needs its folder and nothing else."""

from budgets.interface.procedure import Procedure
from budgets.records.record import Options
from labcore.numbers.figures import brief
from labcore.text import say
from tests.toy_procedure import sheet
from tests.toy_procedure.evaluate import evaluate
from tests.toy_procedure.parameters import INSTRUMENT_TYPES
from tests.toy_procedure.record import BOXES, ToyRecord
from tests.toy_procedure.regulation import ToyRegulation
from tests.toy_procedure.trends_and_recall import REPORTS

PROCEDURE = Procedure(
    key="toy",
    version=1,
    title=say("Toy check"),
    designation="TOY 1",
    overview=say("One load is weighed three times."),
    record=ToyRecord,
    defaults=Options(repeatability="bessel", U_digits=2, rounding="half-even"),
    option_names=("repeatability",),
    evaluate=evaluate,
    sheet=sheet.sheet,
    certificate=sheet.certificate,
    propose=lambda instrument: {"load": brief(instrument.max.to("g") / 2)},
    folder=__name__,
    instrument_types=INSTRUMENT_TYPES,
    boxes=BOXES,
    reports=REPORTS,
    regulation=ToyRegulation,
)
