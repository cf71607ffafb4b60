"""A mass comparator that drifts and scatters. It shares no code with the product. Masses are in g.

It weighs forces: true masses, less the air that they displace. Conventional mass comes in only through its definition.
"""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

GRAMS = {"mg": Decimal("0.001"), "g": Decimal(1), "kg": Decimal(1000), "t": Decimal(10**6)}


def grams(typed):
    number, unit = typed.split()
    return float(Decimal(number) * GRAMS[unit])


def air_density(celsius, hectopascals, percent):
    """The short formula of OIML R 111-1, E.3-1, which is within 2 parts in 10 000 of the full one."""
    return (0.34848 * hectopascals - 0.009 * percent * math.exp(0.061 * celsius)) / (273.15 + celsius)


@dataclass(frozen=True)
class Body:
    conventional_mass: float
    density: float = 7950

    def load_in(self, air):
        true_mass = self.conventional_mass * (1 - 1.2 / 8000) / (1 - 1.2 / self.density)
        return true_mass * (1 - air / self.density) / (1 - air / 8000)


class SimulatedComparator:
    """`scatter` is the standard deviation of one reading, and so of one ABBA difference."""

    def __init__(self, dice, d, scatter, air=1.2):
        self.dice, self.d, self.scatter, self.air = dice, d, scatter, air
        self.zero, self.drift = 0.0, dice.uniform(-0.5, 0.5) * scatter

    def read(self, body, unit="g"):
        self.zero += self.drift
        signal = body.load_in(self.air) + self.zero + self.dice.gauss(0, self.scatter)
        return f"{(Decimal(repr(self.d)) / GRAMS[unit]).normalize() * round(signal / self.d):f}"


def comparisons(d, scatter, error_of, reference_of=lambda nominal: 0):
    """The readings of a sheet. `error_of` takes a piece's nominal value, its mark and the dice."""

    def readings(boxes, entries, dice):
        air = [float(entries.get(name, usual)) for name, usual in _AIR.items()]
        comparator, pieces, typed = SimulatedComparator(dice, d, scatter, air_density(*air)), {}, {}
        for name in boxes:
            if name.startswith("inspection."):
                typed[name] = "pass"
            elif found := re.fullmatch(r"(points\.\d+)\.(\w+)\.\d+\.([AB])[12]", name):
                nominal, mark = grams(entries[f"{found[1]}.nominal"]), entries.get(f"{found[1]}.mark", "")
                if found.group(1, 2) not in pieces:
                    pieces[found.group(1, 2)] = Body(nominal + error_of(nominal, mark, dice))
                body = pieces[found.group(1, 2)] if found[3] == "B" else Body(nominal + reference_of(nominal))
                typed[name] = comparator.read(body, entries["unit"])
        return typed

    return readings


_AIR = {"conditions.temperature": 20, "air.pressure": 1013.25, "conditions.humidity": 50}
