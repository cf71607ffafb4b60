from typing import Annotated, Literal

from pydantic import BeforeValidator

from budgets.interface.boxes import COMMON
from budgets.records.record import MassUnit, Record
from labcore.schema import Mass
from tests.toy_procedure.parameters import LetterScale, Scale
from tests.toy_procedure.regulation import ToyRegulation

REPEATS = 3
BOXES = COMMON.plus(
    setup=("load", "purpose"), readings=(r"repeats\.\d+",), from_registers=("weight_limit", r"regulation(\..*)?")
)


class ToyRecord(Record):
    instrument: LetterScale | Scale
    unit: MassUnit = "g"
    load: Mass | None = None
    weight_limit: Mass | None = None
    repeats: list[Mass | None] = []
    purpose: Literal["calibration", "verification"] = "calibration"
    regulation: Annotated[ToyRegulation, BeforeValidator(ToyRegulation.by_key)] | None = None
    inspection: dict[str, Literal["pass", "fail"]] = {}

    @property
    def rules(self):
        return self.regulation or ToyRegulation.shipped("toy-2-2026")
