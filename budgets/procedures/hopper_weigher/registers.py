from budgets.procedures.hopper_weigher.record import HopperRecord
from budgets.procedures.weighing.registers import Weighing

ADAPTER = Weighing[HopperRecord]()
