"""Maximum permissible errors and densities of weights (OIML R 111-1:2004, tables 1 and B.7)."""

import csv
from fractions import Fraction
from functools import cache
from pathlib import Path

from labcore.text import Text, formula, say

CLASSES = ("E1", "E2", "F1", "F2", "M1", "M12", "M2", "M23", "M3")
MATERIALS = (
    ("stainless-steel", say("Stainless steel")),
    ("brass", say("Brass")),
    ("carbon-steel", say("Carbon steel")),
    ("cast-iron", say("Grey cast iron")),
    ("aluminium", say("Aluminium")),
)
# With U at k = 2, in kg/m³.
DENSITIES = {
    "stainless-steel": (7950, 140),
    "brass": (8400, 170),
    "carbon-steel": (7700, 200),
    "cast-iron": (7100, 600),
    "aluminium": (2700, 130),
}


@cache
def _table() -> dict[tuple[str, Fraction], Fraction]:
    with Path(__file__).with_name("weight-mpe-mg.csv").open(encoding="utf-8") as file:
        return {
            (name, Fraction(row["nominal_g"]) / 1000): Fraction(row[name]) / 10**6
            for row in csv.DictReader(file)
            for name in CLASSES
            if row[name]
        }


def weight_mpe(accuracy_class: str, nominal: Fraction) -> Fraction | None:
    """In kg, for a nominal value in kg; None where the table has no such weight."""
    return _table().get((accuracy_class, nominal))


def class_symbol(name: str) -> Text:
    """M₁₂ for M12."""
    return formula(f"\\text{{{name[0]}}}_{{{name[1:]}}}")


def summed_mpe(accuracy_class: str, nominal: Fraction) -> Fraction | None:
    """Off the table, that of the largest pieces that make it up: 25 kg has those of 20 kg and 5 kg together."""
    left, total = nominal, Fraction(0)
    for size in sorted((size for name, size in _table() if name == accuracy_class), reverse=True):
        count, left = divmod(left, size)
        total += count * _table()[accuracy_class, size]
    return None if left else total
