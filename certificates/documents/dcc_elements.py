"""The DCC's texts, and its numbers with their D-SI 2.2.1 units."""

from fractions import Fraction
from typing import Any

from lxml.builder import ElementMaker

from budgets.gum import units
from budgets.gum.coverage import stated_probability
from budgets.records.evaluation import Point
from budgets.sheets.common_tables import k_text
from labcore.numbers.figures import brief, exact
from labcore.text import Text
from labcore.text.markup import to_plain

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
D, SI = (ElementMaker(namespace=namespace, nsmap=NAMESPACES) for namespace in NAMESPACES.values())

_NAMED_UNITS = {
    **{"": r"\one", "%": r"\percent", "mg": r"\milli\gram", "g": r"\gram", "kg": r"\kilogram", "t": r"\tonne"},
    **{"μL": r"\micro\litre", "mL": r"\milli\litre", "L": r"\litre", "mm": r"\milli\metre", "°C": r"\degreecelsius"},
    **{"°": r"\degree", "′": r"\arcminute", "″": r"\arcsecond", "rad": r"\radian", "%RH": r"\percent"},
    **{"t/h": r"\tonne\hour\tothe{-1}"},
}
_BASE_UNITS = {
    **{"[mass]": r"\kilogram", "[length]": r"\metre", "[time]": r"\second", "[temperature]": r"\kelvin"},
    **{"[current]": r"\ampere", "[substance]": r"\mole", "[luminosity]": r"\candela"},
    "[level]": r"\decibel",
}


def contents(text: Text | str) -> list[Any]:
    if isinstance(text, Text):
        return [D.content(to_plain(text.zh), lang="zh"), D.content(to_plain(text.en), lang="en")]
    return [D.content(clean(text))]


def clean(text: str) -> str:
    return " ".join(text.split()) or "-"


def named(text: Text | str) -> Any:
    return D.name(*contents(text))


def optional(tag: str, text: str) -> list[Any]:
    return [D(tag, clean(text))] if text.strip() else []


def si_real(value: str, unit: str, expanded: str = "", point: Point | None = None, offset: float = 0) -> Any:
    """Printed digits where D-SI has a name for the unit; otherwise the same values in base units."""
    value = value.replace("−", "-")
    written = _NAMED_UNITS.get(unit)
    if written is None:
        resolved = units.resolve(unit)
        powers = (
            _BASE_UNITS[name] + ("" if n == 1 else rf"\tothe{{{brief(n).replace('−', '-')}}}")
            for name, n in resolved.dimensions
        )
        written = "".join(powers) or r"\one"
        value = brief(Fraction(value) * resolved.scale + exact(offset), 24).replace("−", "-")
        expanded = expanded and brief(Fraction(expanded) * resolved.scale, 24)
    real = SI.real(SI.value(value), SI.unit(written))
    if point:
        probability = str(stated_probability(point.budget))
        figures = SI.valueExpandedMU(expanded), SI.coverageFactor(k_text(point)), SI.coverageProbability(probability)
        real.append(SI.measurementUncertaintyUnivariate(SI.expandedMU(*figures)))
    return real
