"""The one reader of numbers and units. It keeps the digits as typed, and converts exactly."""

import re
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache

from labcore.findings import Invalid
from labcore.text import Text, say

MAX_LENGTH = 80
MAX_DIGITS = 24
MAX_EXPONENT = 30
MAX_PHYSICAL_EXPONENT = 60  # in a lab's own model, which may have Planck's constant

UNITS: dict[str, dict[str, Fraction]] = {
    "mass": {"mg": Fraction(1, 10**6), "g": Fraction(1, 1000), "kg": Fraction(1), "t": Fraction(1000)},
    "flow": {"g/h": Fraction(1, 3_600_000), "kg/h": Fraction(1, 3600), "t/h": Fraction(1000, 3600)},
    "speed": {"m/s": Fraction(1)},
    "length": {"mm": Fraction(1, 1000), "cm": Fraction(1, 100), "m": Fraction(1)},
    "time": {"s": Fraction(1), "min": Fraction(60), "h": Fraction(3600)},
    "volume": {"μL": Fraction(1, 10**9), "mL": Fraction(1, 10**6), "L": Fraction(1, 1000)},
    "temperature": {"°C": Fraction(1)},
    "ratio": {"": Fraction(1), "%": Fraction(1, 100)},
}
DIMENSION = {unit: dimension for dimension, units in UNITS.items() for unit in units}
_FACTOR = {unit: factor for units in UNITS.values() for unit, factor in units.items()}

_SPELLINGS = {unit.lower(): unit for unit in DIMENSION} | {
    **dict.fromkeys(["千克", "公斤", "㎏"], "kg"),
    **dict.fromkeys(["℃", "摄氏度", "ºc", "degc"], "°C"),
    **dict.fromkeys(["ul", "µl", "微升"], "μL"),
    **dict.fromkeys(["分", "分钟"], "min"),
    **dict.fromkeys(["时", "小时"], "h"),
    **dict.fromkeys(["毫升", "㎖"], "mL"),
    **{"毫克": "mg", "㎎": "mg", "克": "g", "吨": "t", "升": "L", "秒": "s"},
    **{"米": "m", "厘米": "cm", "毫米": "mm", "%rh": "%"},
}

# Symbols of other quantities. Only a box that has a dimension may read one as ours in the wrong case.
_OTHER_SYMBOLS = {"T", "S", "H", "G", "M", "kG", "mG", "mM"}
# Even such a box cannot tell these: milli or mega?
_TWO_WAYS = {"Mg": ("mg", "t"), "MG": ("mg", "t"), "Mm": ("mm", "m")}

# Full-width forms only: NFKC would also turn 10³ into 103.
_HALF_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    {"。": ".", "−": "-", "–": "-", "—": "-", "\u200b": None, "\ufeff": None}
)
_NUMBER = re.compile(r"([+-]?) ?([0-9.,](?:[0-9., ]*[0-9.,])?)(?:[eE]([+-]?[0-9]+))? ?(.*)")
_POWER_OF_TEN = re.compile(r" ?[×x*] ?10(?:\^([+-]?[0-9]+)|([⁻⁺]?[⁰¹²³⁴-⁹]+))")
SUPERSCRIPTS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_GROUPED = r"[1-9][0-9]{0,2}(?:%s[0-9]{3})+"
_EXACT = Context(prec=4 * MAX_EXPONENT)


def half_width(text: str) -> str:
    """What a Chinese input method typed, as a Western keyboard would have."""
    return " ".join(text.translate(_HALF_WIDTH).split())


def spellings() -> list[str]:
    """Of all the units that we know."""
    return [*DIMENSION, *_SPELLINGS]


def spell_unit(unit: str) -> str:
    """The standard spelling of a unit that we know, for a box that has its dimension. Any other comes back as it is."""
    if unit.replace(" ", "") in _TWO_WAYS:
        return unit
    spelt = "/".join(_SPELLINGS.get(part, part) for part in unit.replace(" ", "").lower().split("/"))
    return spelt if spelt in DIMENSION else unit


def figure(number: Decimal) -> str:
    """All the digits, no exponent, a real minus sign and no negative zero."""
    return f"{number.copy_abs() if number == 0 else number:f}".replace("-", "−")


def to_decimal(value: Fraction) -> Decimal:
    return _EXACT.divide(Decimal(value.numerator), Decimal(value.denominator))


@lru_cache(maxsize=4096)  # a sheet is evaluated anew at each keystroke, and nearly all its numbers stay
def _in_si(number: Decimal, unit: str) -> Fraction:
    return Fraction(number) * _FACTOR[unit]


@dataclass(frozen=True, slots=True)
class Quantity:
    number: Decimal
    unit: str

    @property
    def dimension(self) -> str | None:
        return DIMENSION.get(self.unit)

    @property
    def si(self) -> Fraction:
        return _in_si(self.number, self.unit)

    def to(self, unit: str) -> Fraction:
        return Fraction(self.number) if unit == self.unit else from_si(self.si, unit)

    def digits(self, unit: str) -> Decimal:
        """The number in another unit, with its trailing zeros where the factor is a power of ten."""
        factor = to_decimal(_FACTOR[self.unit] / _FACTOR[unit]).normalize(_EXACT)
        return _EXACT.multiply(self.number, factor) if len(factor.as_tuple().digits) < 5 else to_decimal(self.to(unit))

    def stored(self) -> str:
        form = "f" if abs(self.number.adjusted()) < MAX_DIGITS else "e"  # so that it can be read again
        return f"{self.number:{form}} {self.unit}".strip()

    def __str__(self) -> str:
        return f"{figure(self.number)} {self.unit}".strip()


def from_si(value: Fraction, unit: str) -> Fraction:
    return value / _FACTOR[unit]


def _plain_digits(digits: str, typed: str) -> str:
    """Take out group separators and make the decimal sign a point."""
    digits = re.sub(r" ?([.,]) ?", r"\1", digits)
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        raise Invalid(
            say(
                "“%(typed)s” could mean %(whole)s or %(decimal)s. Type one of these.",
                typed=typed,
                whole=digits.replace(",", ""),
                decimal=digits.replace(",", "."),
            )
        )
    if re.fullmatch(_GROUPED % "," + r"(\.[0-9]*)?", digits):
        return digits.replace(",", "")
    if re.fullmatch(_GROUPED % r"\." + ",[0-9]+", digits):
        digits = digits.replace(".", "")
    if re.fullmatch(rf"(?=.*[0-9])([0-9]*|{_GROUPED % ' '})([.,]([0-9]*|([0-9]{{3}} )+[0-9]{{1,4}}))?", digits):
        return digits.replace(" ", "").replace(",", ".")
    raise _not_a_number(typed)


def _not_a_number(typed: object) -> Invalid:
    if typed is None or typed == "":
        return Invalid(say("This value is required."))
    return Invalid(say("“%(typed)s” is not a number.", typed=str(typed)[:MAX_LENGTH]))


def _as_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | Decimal):
        raise _not_a_number(value)
    return str(value)


def read_quantity(value: object) -> Quantity:
    """A number and whatever unit follows it."""
    return value if isinstance(value, Quantity) else _read_text(_as_text(value))


def read_as_written(value: object) -> Quantity:
    """With its unit in the very letters that were typed, and in the range of physical constants."""
    return value if isinstance(value, Quantity) else _split(_as_text(value), MAX_PHYSICAL_EXPONENT)


@lru_cache(maxsize=4096)
def _read_text(typed: str) -> Quantity:
    written = _split(typed, MAX_EXPONENT)
    return written if written.unit in _OTHER_SYMBOLS else Quantity(written.number, spell_unit(written.unit))


def _split(typed: str, max_exponent: int) -> Quantity:
    if len(typed) > MAX_LENGTH:
        raise Invalid(say("A value has at most %(limit)s characters.", limit=MAX_LENGTH))
    text = _POWER_OF_TEN.sub(lambda power: f"e{(power[1] or power[2]).translate(SUPERSCRIPTS)}", half_width(typed), 1)
    match = _NUMBER.fullmatch(text)
    if not match:
        raise _not_a_number(typed)
    sign, digits, exponent, unit = match.groups()
    if unit.startswith("/") and digits.endswith(" 1"):  # 11.5 1/K
        digits, unit = digits[:-2], f"1{unit}"
    plain = _plain_digits(digits, typed)
    if abs(int(exponent or 0)) <= 2 * max_exponent:
        number = Decimal(f"{sign}{plain}e{exponent or 0}")
        if len(number.as_tuple().digits) <= MAX_DIGITS and abs(number.adjusted()) <= max_exponent:
            return Quantity(number, unit)
    raise Invalid(say("“%(typed)s” is too large, too small or has too many digits.", typed=typed))


def _expected(dimensions: tuple[str, ...]) -> Text | str:
    units = [unit for dimension in dimensions for unit in UNITS[dimension] if unit]
    return ", ".join(units)


def parse_quantity(value: object, *dimensions: str, bare_unit: str | None = None) -> Quantity:
    """A quantity of one of the dimensions. A bare number is in `bare_unit`, or is refused where there is none."""
    quantity = read_quantity(value)
    if not quantity.unit:
        if bare_unit is None:
            raise Invalid(say("“%(typed)s” needs a unit: %(units)s.", typed=value, units=_expected(dimensions)))
        return Quantity(quantity.number, bare_unit)
    if quantity.unit in _OTHER_SYMBOLS and DIMENSION.get(spell_unit(quantity.unit)) in dimensions:
        return Quantity(quantity.number, spell_unit(quantity.unit))
    if quantity.unit in _TWO_WAYS and DIMENSION[_TWO_WAYS[quantity.unit][0]] in dimensions:
        small, large = _TWO_WAYS[quantity.unit]
        message = say(
            "In “%(typed)s”, M could be milli or mega. Write it in %(small)s or in %(large)s.",
            typed=value,
            small=small,
            large=large,
        )
        raise Invalid(message)
    if quantity.dimension not in dimensions:
        raise Invalid(
            say(
                "“%(typed)s” ends in “%(unit)s”, which is not a unit for this value. Use %(units)s.",
                typed=value,
                unit=quantity.unit,
                units=_expected(dimensions),
            )
        )
    return quantity


def parse_number(value: object) -> Decimal:
    quantity = read_quantity(value)
    if quantity.unit:
        raise _not_a_number(value)
    return quantity.number
