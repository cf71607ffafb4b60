"""Maximum permissible errors of weights (OIML R 111-1:2004, table 1)."""

import csv
from fractions import Fraction
from functools import cache
from pathlib import Path

from labcore.text import Text, formula

CLASSES = ("E1", "E2", "F1", "F2", "M1", "M12", "M2", "M23", "M3")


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
