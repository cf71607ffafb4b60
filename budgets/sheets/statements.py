"""What a certificate's table states beside the results of its budgets, in a form that a program can read."""

from dataclasses import dataclass

from labcore.text import Text


@dataclass(frozen=True, slots=True)
class Figure:
    """`kind` is its refType in the DCC, and `value` has the digits that are printed."""

    kind: str
    value: str
    unit: str


@dataclass(frozen=True, slots=True)
class Statement:
    """One row. `place` is its path in the record, and `state` is "pass", "fail", or the reason for no verdict."""

    kind: str
    place: str
    name: Text
    figures: tuple[Figure, ...] = ()
    state: str = ""
    is_before_adjustment: bool = False


LOAD, REFERENCE, ERROR = "basic_nominalValue", "basic_referenceValue", "basic_measurementError"
LOWER, UPPER = "basic_toleranceLimitLower", "basic_toleranceLimitUpper"
INDICATION, ADDED_WEIGHTS = "hengjian_indication", "hengjian_addedWeights"
DIFFERENCE, RANGE, STANDARD_DEVIATION = "hengjian_difference", "hengjian_range", "hengjian_standardDeviation"
CONVENTIONAL_MASS = "mass_conventionalMass"
REFERENCE_U = "hengjian_expandedUncertaintyOfTheReference"
COUNT, FLOW, WORST = "hengjian_count", "hengjian_flowrate", "hengjian_leastFavourable"


def figures(*given: tuple[str, object, str]) -> tuple[Figure, ...]:
    """Each is a kind, a cell's text and a unit. A blank cell states nothing."""
    return tuple(Figure(kind, str(text), unit) for kind, text, unit in given if str(text))


def both_limits(limit: object, unit: str) -> tuple[Figure, ...]:
    size = str(limit).removeprefix("±")
    return figures((LOWER, f"-{size}", unit), (UPPER, size, unit)) if size else ()
