"""A belt weigher or a hopper weigher with product, and its control scale. It takes no metrology from the product.

Masses are in kg. The technician runs what each row of the sheet is set to.
"""

import re
from dataclasses import dataclass

from labsite.demo.registers import days_ago

BELT = {
    "class": "1",
    "d_t": "1 kg",
    "q_max": "150 t/h",
    "drive": "single",
    "speed": "2 m/s",
    "weigh_length": "1.2 m",
    "belt_length": "96 m",
    "min_totalized_load": "3000 kg",
}
HOPPER = {"class": "1", "max": "2000 kg", "min": "800 kg", "e": "1 kg", "min_totalized_load": "4000 kg"}
DESCRIBED = {
    "control.source": "described",
    "control.name": "Control scale",
    "control.serial_number": "C-1",
    "control.certificate": "OUT-77",
    "control.tested_on": str(days_ago(30)),
    "control.valid_until": str(days_ago(-300)),
}
READY = {"preparation.warm_up": "35", "preparation.auto_zero_off": "true"}
LORRIES = {"control.method": "loads", "control.d": "2", "control.largest_error": "0.8", "control.load_count": "2"}


def changeover(mass, d):
    """(I, ΔL)."""
    shown = d * round(mass / d)
    return f"{shown:g}", f"{round((shown + d / 2 - mass) / d * 10) * d / 10:g}"


@dataclass(frozen=True)
class Totalizer:
    """`mpe` is a ratio. Its span, its dependence on the flow and its scatter together take up to about half of that.

    `faults` are further errors, by the position of a run, as shares of the MPE.
    """

    mpe: float = 0.005
    belt_mass: float = 6000
    control_d: float = 2
    control_error: float = 0.0
    faults: tuple = ()

    def _loads(self, row, mass, boxes, entries, dice):
        is_integral = entries["control.method"] == "integral"
        count = int(entries[f"{row}.cycles"] if is_integral else entries.get("control.load_count", 1))
        typed = {}
        for number in range(count):
            tare = dice.uniform(0.6, 4) if is_integral else dice.uniform(11_000, 13_000)
            for side, true in (("gross", tare + mass / count), ("tare", tare)):
                at = f"{row}.loads.{number}.{side}"
                read = changeover(true * (1 + self.control_error), self.control_d)
                typed |= {n: text for n, text in zip((f"{at}.I", f"{at}.added"), read, strict=True) if n in boxes}
        return typed

    def _run(self, row, error, boxes, entries, dice):
        planned = float(entries[f"{row}.load"]) * int(entries[f"{row}.cycles"]) if f"{row}.cycles" in entries else 0
        mass = round((planned or self.belt_mass) * dice.uniform(0.98, 1.02), 1)
        typed = {f"{row}.totalized": str(round(mass * (1 + error)))}
        if f"{row}.control" in boxes:
            return typed | {f"{row}.control": str(mass), f"{row}.control_U": f"{mass * self.mpe / 12:.1f}"}
        return typed | self._loads(row, mass, boxes, entries, dice)

    def __call__(self, boxes, entries, dice):
        span, by_flow = dice.uniform(-0.3, 0.3), dice.uniform(-0.1, 0.1)
        start = dice.randrange(10, 90) / 10
        end = start + dice.randrange(-8, 9) / 10
        zero = {"initial": start, "final": end, "highest": max(start, end) + 0.4, "lowest": min(start, end) - 0.1}
        zero |= {"duration": 192 + dice.randrange(-9, 10) / 10}
        typed, position = {}, 0
        for name in boxes:
            row, _, box = name.rpartition(".")
            if row == "inspection":
                typed[name] = "pass"
            elif re.fullmatch(r"zero\.\d+", row):
                typed[name] = f"{zero[box]:.1f}"
            elif row == "zero_setting.reading":
                typed[name] = "0" if box == "I" else dice.choice(["0.4", "0.5", "0.6"])
            elif box == "totalized":
                share = span + by_flow * float(entries.get(f"{row}.flow", 75)) / 150 + dice.gauss(0, 0.05)
                typed |= self._run(row, dict(self.faults).get(position, share) * self.mpe, boxes, entries, dice)
                position += 1
        return typed
