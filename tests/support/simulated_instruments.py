"""Sound instruments of every type, and what they show. It takes no metrology from the product. Masses are in g.

Each has its own error of span, bow, hysteresis and corner, which together take up to half of what its class allows. Its
scatter is normal.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal

from labsite.demo.registers import days_ago, example
from tests.support import simulated_totalizer as totalizers
from tests.support.simulated_comparator import comparisons
from tests.support.simulated_scale import SimulatedScale

GRAMS = {"mg": Decimal("0.001"), "g": Decimal(1), "kg": Decimal(1000)}


def shown(grams, step, unit):
    """With the digits of a display that has this step."""
    size = (Decimal(f"{step:.6g}") / GRAMS[unit]).normalize()
    return f"{size * round(grams / step):f}"


def load_at(name, entries):
    parts = name.split(".")
    loads = (entries.get(".".join([*parts[:end], "load"])) for end in range(len(parts) - 1, 0, -1))
    return float(Decimal(next(filter(None, loads), "0")) * GRAMS[entries["unit"]])


def weighing(accuracy_class, *ranges, d_in_e=1, scatter=0.07, is_multi_range=False):
    """`ranges` are (Max, e), and `scatter` is the standard deviation in e."""

    def readings(boxes, entries, dice):
        shares = {"span": 0.25, "bow": 0.1, "hysteresis": 0.08, "corner": 0.07}
        errors = {name: dice.uniform(-most, most) for name, most in shares.items()}
        errors["zero"] = dice.uniform(-0.04, 0.04)
        typed, unit = {}, entries["unit"]
        for name in boxes:
            lower = re.match(r"lower_ranges\.(\d)", name)
            own = [ranges[int(lower[1]) if lower else -1]] if is_multi_range else list(ranges)
            scale, load = SimulatedScale(accuracy_class, own, d_in_e, **errors), load_at(name, entries)
            reading, _, box = name.rpartition(".")
            if ".inspection." in name:
                typed[name] = "pass"
            elif box == "before":
                for part, text in scale.discrimination(load).items():
                    typed[f"{reading}.{part}"] = shown(float(text.split()[0]), scale.d(load), unit)
            elif box == "I":
                corner = re.search(r"eccentricity\.readings\.(\d+)", name)
                signal = scale.signal("", load, falling=".down" in name, position=int(corner[1]) if corner else 0)
                # A scale is steadier near zero, and its display holds the zero itself.
                signal += dice.gauss(0, scatter * scale.e(load) * (0.5 if load <= 20 * scale.e(0) else 1))
                typed[name] = shown(scale.display(signal) if load else 0, scale.d(signal), unit)
                if f"{reading}.added" in boxes:
                    added = float(scale.read(signal, "changeover")["added"].split()[0])
                    typed[f"{reading}.added"] = shown(added, scale.d(signal) / 10, entries["added_unit"])
        return typed

    return readings


def belt(boxes, entries, dice):
    total, drift, typed = 4007 + dice.gauss(0, 4), dice.uniform(-3, 3), {}
    start = dice.randrange(10, 90) / 10
    end = start + dice.randrange(-8, 9) / 10
    zero = {"initial": start, "final": end, "highest": max(start, end) + 0.4, "lowest": min(start, end) - 0.1}
    for name in boxes:
        box = name.rpartition(".")[2]
        if ".reference_runs." in name:
            typed[name] = f"{total + dice.uniform(-1.5, 1.5):.0f}"
        elif ".runs." in name:
            typed[name] = f"{total + drift + dice.gauss(0, 1.5):.0f}"
        elif box in zero:
            typed[name] = f"{zero[box]:.1f}"
    return typed


def bulk_density(boxes, entries, dice):
    mass, volume = 1000 + dice.uniform(-0.2, 0.2), dice.uniform(0.1, 0.5)
    values = {
        "V1": lambda: "1000.00",
        "V2": lambda: f"{0.02 * round(abs(volume + dice.gauss(0, 0.06)) / 0.02):.2f}",
    }

    def weighed():
        return f"{mass + dice.gauss(0, 0.13):.1f}"

    return {name: values.get(name.rpartition(".")[2], weighed)() for name in boxes}


def weight(boxes, entries, dice):
    off = dice.uniform(-300, 300)
    typed = {name: str(10 * round((off + dice.gauss(0, 10)) / 10)) for name in boxes if ".readings." in name}
    return typed | {"points.0.inputs.m_s.components.0.standard": "DEMO-F2-10: 10 kg #1"}


@dataclass(frozen=True)
class Model:
    kind: str
    nameplate: dict
    standards: tuple
    services: tuple
    readings: Callable
    set_up: dict = field(default_factory=dict)
    procedure: str = ""  # where it is not the usual one


def _scale(accuracy_class, top, e, **more):
    return {"class": accuracy_class, "max": top, "e": e, "price_computing": "no"} | more


BOTH, CALIBRATION = ("subsequent", "calibration"), ("calibration",)
_DUAL = _scale("III", "15 kg", "5 g", lower_max="6 kg", lower_e="2 g", max_tare="6 kg")
_BELT_SET_UP = {
    "preparation.warm_up": "30",
    **dict.fromkeys(
        (f"preparation.{n}" for n in ("auto_zero_off", "zeroed_before_runs", "product_test_met_class")), "true"
    ),
    "preparation.product_test_ended": f"{days_ago(1)} 08:00",
    "preparation.product_test_certificate": "OUT-12",
    "preparation.product_test_error": "-0.21",
    "preparation.reference_runs_ended": f"{days_ago(1)} 10:00",
    **{f"points.0.{name}": str(example("belt-weigher")["points"][0][name]) for name in ("flow", "revolutions")},
    **{f"zero.0.{name}": str(example("belt-weigher")["zero"][name]) for name in ("revolutions", "duration")},
}
AIR = {"air.pressure": "1002", "air.u_pressure": "1", "air.u_temperature": "0.2", "air.u_humidity": "3"}
MODELS = {
    "counter scale": Model(
        "digital-scale", _scale("III", "15 kg", "5 g", max_tare="6 kg"), ("M1", "ALL"), BOTH, weighing("III", (15e3, 5))
    ),
    "platform scale": Model(
        "digital-scale",
        _scale("III", "150 kg", "50 g", tare_device="no"),
        ("M1", "ALL"),
        BOTH,
        weighing("III", (15e4, 50)),
    ),
    "multi-interval scale": Model(
        "digital-scale",
        _DUAL | {"ranging": "multi-interval"},
        ("M1", "ALL"),
        BOTH,
        weighing("III", (6e3, 2), (15e3, 5)),
    ),
    "multi-range scale": Model(
        "digital-scale",
        _DUAL | {"ranging": "multi-range"},
        ("M1", "ALL"),
        BOTH,
        weighing("III", (6e3, 2), (15e3, 5), is_multi_range=True),
    ),
    "truck scale": Model(
        "digital-scale",
        _scale("III", "60 t", "20 kg", supports="8", tare_device="no"),
        ("M1", "TONNES", "ALL"),
        BOTH,
        weighing("III", (6e7, 2e4)),
        {"options.U_step": "1 kg", "options.rounding": "up"},
    ),
    "class II balance": Model(
        "verified-balance",
        {"class": "II", "max": "2200 g", "e": "0.1 g", "d": "0.01 g", "max_tare": "2200 g"},
        ("F1", "ALL"),
        BOTH,
        weighing("II", (2200, 0.1), d_in_e=0.1),
    ),
    "class I balance": Model(
        "verified-balance",
        {"class": "I", "max": "120 g", "e": "1 mg", "d": "0.1 mg", "tare_device": "no"},
        ("E2", "ALL"),
        BOTH,
        weighing("I", (120, 0.001), d_in_e=0.1, scatter=0.1),
    ),
    "analytical balance": Model(
        "balance",
        {"max": "220 g", "d": "0.1 mg"},
        ("E2",),
        CALIBRATION,
        weighing("I", (220, 0.001), d_in_e=0.1, scatter=0.12),
    ),
    "hopper weigher": Model(
        "hopper-weigher",
        {"class": "1", "max": "2000 kg", "e": "1 kg"},
        ("M1",),
        CALIBRATION,
        weighing("III", (2e6, 1000), scatter=0.2),
        {"eccentricity.load": "600"},
    ),
    "rail weighbridge": Model(
        "rail-weighbridge",
        {"class": "III", "max": "100 t", "e": "20 kg"},
        ("TONNES",),
        CALIBRATION,
        weighing("III", (1e8, 2e4)),
        {"points.2.load": "90000"},
    ),
    "verified rail weighbridge": Model(
        "rail-weighbridge",
        {"class": "III", "max": "100 t", "e": "20 kg", "supports": "8", "tare_device": "no"},
        ("M1", "TONNES", "ALL"),
        ("subsequent",),
        weighing("III", (1e8, 2e4)),
    ),
    "bulk density meter": Model(
        "bulk-density-meter",
        example("bulk-density-meter")["instrument"],
        ("F2-1", "FLASK", "PIPETTE"),
        CALIBRATION,
        bulk_density,
    ),
    "belt weigher": Model(
        "belt-weigher",
        example("belt-weigher")["instrument"] | {"drive": "single"},
        ("CHAIN",),
        ("status-check",),
        belt,
        _BELT_SET_UP,
    ),
    "belt with product": Model(
        "belt-weigher",
        totalizers.BELT,
        ("ALL",),
        BOTH,
        totalizers.Totalizer(),
        totalizers.DESCRIBED | totalizers.READY,
        "product-test",
    ),
    "hopper with product": Model(
        "hopper-weigher",
        totalizers.HOPPER,
        ("ALL",),
        BOTH,
        totalizers.Totalizer(),
        totalizers.DESCRIBED,
        "product-test",
    ),
    "set of weights": Model(
        "weights",
        {"class": "M1", "pieces": "100 g; 200 g × 2; 500 g", "material": "stainless-steel"},
        ("F1", "COMPARATOR", "ALL"),
        BOTH,
        comparisons(1e-4, 2e-4, lambda nominal, mark, dice: nominal * dice.uniform(-2.5e-5, 2.5e-5)),
        AIR,
    ),
    "weight": Model("other", {}, ("F2-10",), CALIBRATION, weight, {"points.0.label": "10 kg"}),
}
WAYS = [(name, service) for name, model in MODELS.items() for service in model.services]
