"""Notations for a standard's pieces ("20 kg × 7; 10 kg") and certified values ("1 kg = 1000.002 g ± 5 mg")."""

import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity, half_width, parse_number, parse_quantity, read_quantity
from labcore.text import say

MAX_PIECES = 10_000
MAX_KINDS = 200
LEAST_DENSITY, MOST_DENSITY = 1000, 25_000  # kg/m³
_FIGURE_OF_A_RANGE = re.compile(
    r"(?<![EFM0-9.])([0-9]+(?:\.[0-9]+)?) ?\)? ?((?:[mk]?g|t)(?![a-z])|毫克|千克|公斤|克|吨)?", re.IGNORECASE
)


@dataclass(frozen=True, slots=True)
class Pieces:
    """`mark` is the star that tells two weights of one size apart."""

    nominal: Quantity
    count: int
    mark: str = ""

    def __str__(self) -> str:
        return self.nominal.stored() + self.mark + (f" × {self.count}" if self.count > 1 else "")


@dataclass(frozen=True, slots=True)
class CertifiedValue:
    nominal: Quantity
    value: Quantity
    U: Quantity
    mark: str = ""
    density: tuple[Decimal, Decimal] | None = None  # with its U, in kg/m³

    def __str__(self) -> str:
        density = " @ {:f} ± {:f} kg/m³".format(*self.density) if self.density else ""
        return f"{self.nominal.stored()}{self.mark} = {self.value.stored()} ± {self.U.stored()}{density}"


def split_list(text: str, also: str = "") -> list[str]:
    items = [item for part in re.split(rf"[\n;；、，{also}]|, ", text) if (item := half_width(part))]
    if len(items) > MAX_KINDS:
        raise Invalid(say("This list has at most %(limit)s entries.", limit=MAX_KINDS))
    return items


def _quantity(text: str, dimension: str | None, bare_unit: str | None = None) -> Quantity:
    return parse_quantity(text, dimension, bare_unit=bare_unit) if dimension else read_quantity(text)


def _marked(text: str) -> tuple[str, str]:
    plain = text.strip().rstrip("*")
    return plain, text.strip()[len(plain) :]


def _density(text: str) -> tuple[Decimal, Decimal]:
    match = re.fullmatch(r"(.+?)(?:±|\+/?-)(.+?)(?: ?kg/m[³3])?", text.strip())
    figures = (parse_number(match[1].strip()), parse_number(match[2].strip())) if match else None
    if not (figures and LEAST_DENSITY <= figures[0] <= MOST_DENSITY and 0 < figures[1] < figures[0]):
        raise Invalid(say("“%(typed)s” is not a density in the form 7950 ± 140 kg/m³.", typed=text.strip()))
    return figures


def parse_piece(text: str, dimension: str | None, bare_unit: str | None = None) -> Pieces:
    match = re.fullmatch(r"(.+?) ?[×xX*] ?([0-9]+) ?[个只块件]?", text)
    size, mark = _marked(match[1] if match else text)
    nominal = _quantity(size, dimension, bare_unit)
    count = int(parse_number(match[2])) if match else 1
    if (dimension and nominal.number <= 0) or not 0 < count <= MAX_PIECES:
        raise Invalid(say("“%(typed)s” is not a nominal value with a count, such as 20 kg × 5.", typed=text))
    return Pieces(nominal, count, mark)


@lru_cache(maxsize=1024)
def parse_pieces(text: str, dimension: str | None) -> tuple[Pieces, ...]:
    return tuple(parse_piece(item, dimension) for item in split_list(text, "+"))


def is_far_from(nominal: Quantity, value: Quantity) -> bool:
    """By more than 2 %, and than the 0.25 mg that OIML R 111 allows its smallest weights: a slip of the unit."""
    least = Fraction(1, 4_000_000) if nominal.dimension == "mass" else 0
    return abs(value.si - nominal.si) > max(nominal.si / 50, least)


@lru_cache(maxsize=1024)
def parse_certified(text: str, dimension: str | None) -> tuple[CertifiedValue, ...]:
    values = []
    for line in split_list(text):
        match = re.fullmatch(r"(.+)=(.+?)(?:±|\+/?-)([^@]+)(?:@(.*))?", line)
        if not match:
            raise Invalid(say("“%(typed)s” is not in the form 1 kg = 1000.002 g ± 5 mg.", typed=line))
        size, mark = _marked(match[1])
        nominal, value, expanded = (_quantity(part.strip(), dimension) for part in (size, match[2], match[3]))
        if expanded.number <= 0:
            raise Invalid(say("“%(typed)s” must be greater than zero.", typed=match[3].strip()))
        if dimension and is_far_from(nominal, value):
            raise Invalid(say("The certified value is far from the nominal value. Check its unit."))
        values.append(CertifiedValue(nominal, value, expanded, mark, None if match[4] is None else _density(match[4])))
    return tuple(values)


def parse_range(text: str) -> tuple[Fraction, Fraction] | None:
    """The least and the largest mass that it names, in kg: "100 mg ~ 3 t", "(1~150) t", or "≤ 3 t" from zero."""
    plain, masses, unit = re.sub(r"(?<=[0-9])[ ,](?=[0-9]{3}(?![0-9]))", "", half_width(text)), [], ""
    for number, own_unit in reversed(_FIGURE_OF_A_RANGE.findall(plain)):
        unit = own_unit or unit  # a bare number has that of the next
        with suppress(Invalid):
            masses.append(parse_quantity(f"{number} {unit}", "mass").si)
    if not masses:
        return None
    return min(masses) if len(masses) > 1 else Fraction(0), max(masses)


@lru_cache(maxsize=256)
def parse_pooled(text: str) -> tuple[tuple[Quantity, Quantity], ...]:
    """A comparator's (load, s), ascending. Each s holds up to its load."""
    found = {}
    for line in split_list(text):
        parts = re.split("[=:]", line)
        if len(parts) != 2:
            raise Invalid(say("“%(typed)s” is not in the form 1 kg = 0.15 mg.", typed=line))
        load, s = (parse_quantity(part.strip(), "mass") for part in parts)
        if not 0 < s.si < load.si:
            raise Invalid(say("In “%(typed)s”, $s$ must be above zero and below the load.", typed=line))
        if load.si in found:
            raise Invalid(say("The load of %(load)s stands twice.", load=load))
        found[load.si] = load, s
    return tuple(found[size] for size in sorted(found))
