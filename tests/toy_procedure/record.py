from budgets.interface.boxes import COMMON
from budgets.records.record import MassUnit, Record
from labcore.schema import Mass
from tests.toy_procedure.parameters import LetterScale, Scale

REPEATS = 3
BOXES = COMMON.plus(setup=("load",), readings=(r"repeats\.\d+",), from_registers=("weight_limit",))


class ToyRecord(Record):
    instrument: LetterScale | Scale
    unit: MassUnit = "g"
    load: Mass | None = None
    weight_limit: Mass | None = None
    repeats: list[Mass | None] = []
