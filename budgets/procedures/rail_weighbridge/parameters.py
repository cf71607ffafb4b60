"""A rail weighbridge's parameters."""

from budgets.procedures.digital_scale.parameters import Scale
from budgets.procedures.weighing.parameters import MAX, MIN, D, E
from instruments.specs.base import accuracy_class
from labcore.text import say


class RailWeighbridge(Scale):
    TITLE = say("Digital rail weighbridge")
    NAMES = r"轨道衡|rail weighbridge"
    IF_NOT_IMPORTED = {}
    PARAMETERS = (accuracy_class("III", "IIII"), MAX, MIN, E, D)


INSTRUMENT_TYPES = {"rail-weighbridge": RailWeighbridge}
