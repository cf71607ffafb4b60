"""The demonstration lab calibrates its own F1 set against its E2 set. The readings are invented."""

import random
from decimal import Decimal

from budgets.drafts.assembly import assemble
from budgets.models import Session
from certificates.by_instrument.own_standards import as_instrument
from labsite.demo.registers import DemoLab, add_standard
from labsite.demo.sessions import Technician

STANDARDS = {
    "COMPARATOR": {
        "kind": "comparator",
        "name": "质量比较仪",
        "capacity": "210 g",
        "scale_interval": "0.01 mg",
        "pooled_s": "210 g = 0.02 mg",
    },
    "F1-SET": {
        "kind": "weights",
        "name": "工作砝码组",
        "pieces": "10 g; 20 g × 2; 50 g; 100 g",
        "accuracy_class": "F1",
        "material": "stainless-steel",
    },
}
_HEAVIER_BY = (6, -4, 9, 12, 21)  # than its reference, in steps of 0.01 mg


def register(lab: DemoLab) -> None:
    lab.standards |= {key: add_standard(key, fields) for key, fields in STANDARDS.items()}
    lab.instruments["own-weights"] = as_instrument(lab.standards["F1-SET"].pk)


def session(lab: DemoLab) -> Session:
    technician, dice = Technician(lab), random.Random(111)
    set_up = {"conditions.place": "质量实验室（演示）", "conditions.interval_months": "12", "air.pressure": "1008"}
    set_up |= {"air.u_pressure": "0.5", "air.u_temperature": "0.2", "air.u_humidity": "2", "temperature_change": "0.2"}
    started = technician.type_in(technician.start("own-weights", 8, ["E2-SET", "COMPARATOR"]), set_up)
    readings = {}
    for name in assemble(started).steps:
        _, piece, *_, reading = name.split(".")
        steps = dice.randint(-2, 2) + _HEAVIER_BY[int(piece)] * reading.startswith("B")
        readings[name] = f"{Decimal(steps).scaleb(-5):f}"
    return technician.type_in(started, readings)
