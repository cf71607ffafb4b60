"""Invented records of product tests, sound and complete."""

from budgets.procedures.product_test.regulation import Regulation
from tests.support.simulated_totalizer import BELT, HOPPER

APPROVAL = {"version": 1, "approved_by": "A second person", "approved_on": "2026-01-05"}
CONTROL = {
    "name": "Control scale",
    "serial_number": "C-1",
    "certificate": "OUT-77",
    "tested_on": "2026-02-01",
    "valid_until": "2027-01-31",
}
ZERO = {"revolutions": 4, "duration": "192 s", "initial": "0", "final": "3", "highest": "6", "lowest": "-2"}


def approved(key):
    return Regulation.model_of(key).shipped_data(key) | APPROVAL


def _verification(key, instrument, **more):
    rules = approved(key)
    return {
        "format": 1,
        "procedure": "product-test",
        "purpose": "verification",
        "instrument": instrument,
        "regulation": rules,
        "conditions": {"tested_on": "2026-03-05"},
        "inspection": {item["key"]: "pass" for item in rules["checklist"]},
        "control": dict(CONTROL),
    } | more


def run(mass, error=0, **set_up):
    return {"totalized": str(mass + error), "control": str(mass), "control_U": "2", **set_up}


def belt(key="jjg-195-2019"):
    """Each run has an MPE of 30 kg."""
    return _verification(
        key,
        BELT | {"type": "belt-weigher"},
        preparation={"warm_up": "30 min", "auto_zero_off": True},
        zero=[dict(ZERO)],
        runs=[run(6000, 5, flow=f"{flow} t/h") for flow in (150, 150, 150, 150, 30, 30, 30, 30, 90, 90)],
    )


def hopper(key="jjg-648-2017"):
    plan = ((5700, 3), (4400, 5), (4400, 3), (9500, 5), (4400, 5))
    return _verification(
        key,
        HOPPER | {"type": "hopper-weigher"},
        zero_setting={"reading": {"I": "0", "added": "0.4"}},
        runs=[run(mass, 4, cycles=cycles) for mass, cycles in plan],
    )


def as_a_calibration(record):
    return {k: v for k, v in record.items() if k not in ("regulation", "inspection")} | {"purpose": "calibration"}
