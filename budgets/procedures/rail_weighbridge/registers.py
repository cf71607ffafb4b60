from budgets.procedures.rail_weighbridge.record import RailRecord
from budgets.procedures.weighing.registers import Weighing


class Rail(Weighing[RailRecord]):
    may_omit_eccentricity = True


ADAPTER = Rail()
