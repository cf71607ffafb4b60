"""The field types of record files and instrument parameters, and their errors in the user's words."""

import datetime as dt
import difflib
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from operator import methodcaller
from typing import Annotated, Any, Self, TypeVar, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    ModelWrapValidatorHandler,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)
from pydantic_core import CoreSchema, ErrorDetails, core_schema

from labcore.findings import Finding, Invalid, Unreadable, gap
from labcore.numbers.quantities import DIMENSION, Quantity, half_width, parse_number, parse_quantity, spell_unit
from labcore.numbers.spans import read_span
from labcore.text import Text, say

MAX_TEXT = 2000

_nearest_unit: ContextVar[str] = ContextVar("nearest_unit", default="")
typed_in_form: ContextVar[bool] = ContextVar("typed_in_form", default=False)

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)


@contextmanager
def _setting(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@dataclass(frozen=True)
class Measure:
    """A quantity field. A bare number is in the nearest `unit`, or in a form in the unit that its header shows."""

    dimensions: tuple[str, ...]
    header_unit: str | None = None
    positive: bool = False
    signed: bool = False

    def read(self, value: object) -> Quantity:
        nearest = _nearest_unit.get()
        if nearest and DIMENSION.get(nearest) in self.dimensions:
            bare_unit: str | None = nearest
        elif typed_in_form.get() or self.dimensions[0] in ("ratio", "temperature"):
            bare_unit = self.header_unit
        else:
            bare_unit = None
        quantity = parse_quantity(value, *self.dimensions, bare_unit=bare_unit)
        if self.positive and quantity.number <= 0:
            raise Invalid(say("“%(typed)s” must be greater than zero.", typed=value))
        if not self.signed and quantity.number < 0:
            raise Invalid(say("“%(typed)s” cannot be negative.", typed=value))
        return quantity

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            self.read, serialization=core_schema.plain_serializer_function_ser_schema(methodcaller("stored"))
        )


class MeasureOrSpan(Measure):
    def read(self, value: object) -> Quantity:
        return read_span(value, super().read)


Indication = Annotated[Quantity, Measure(("mass",), signed=True)]
MassOrZero = Annotated[Quantity, Measure(("mass",))]
Mass = Annotated[Quantity, Measure(("mass",), positive=True)]
Flow = Annotated[Quantity, Measure(("flow",), "t/h", positive=True)]
Speed = Annotated[Quantity, Measure(("speed",), "m/s", positive=True)]
Length = Annotated[Quantity, Measure(("length",), "m", positive=True)]
SmallLength = Annotated[Quantity, Measure(("length",), "mm", positive=True)]
Seconds = Annotated[Quantity, Measure(("time",), "s", positive=True)]
Minutes = Annotated[Quantity, Measure(("time",), "min")]
Volume = Annotated[Quantity, Measure(("volume",), "mL", positive=True)]
VolumeOrZero = Annotated[Quantity, Measure(("volume",), "mL")]
Temperature = Annotated[Quantity, Measure(("temperature",), "°C", signed=True)]
Percentage = Annotated[Quantity, Measure(("ratio",), "%")]
AmbientTemperature = Annotated[Quantity, MeasureOrSpan(("temperature",), "°C", signed=True)]
Humidity = Annotated[Quantity, MeasureOrSpan(("ratio",), "%")]
Ratio = Annotated[Quantity, Measure(("ratio",), "", positive=True)]


def _positive(value: object) -> Decimal:
    number = parse_number(value)
    if number <= 0:
        raise Invalid(say("“%(typed)s” must be greater than zero.", typed=value))
    return number


def _whole(value: object) -> int:
    number = _positive(value)
    if number != number.to_integral_value():
        raise Invalid(say("“%(typed)s” must be a whole number.", typed=value))
    return int(number)


def _share(value: object) -> Fraction:
    numerator, _, denominator = half_width(str(value)).partition("/")
    top, bottom = Fraction(parse_number(numerator)), Fraction(parse_number(denominator or 1))
    if not 0 < top <= bottom:
        raise Invalid(say("The ratio lies above 0 and at most at 1, such as 1/3."))
    return top / bottom


FIRST_YEAR = 1950
_DATE = r"([0-9]{4}) ?[-/.年] ?([0-9]{1,2}) ?[-/.月] ?([0-9]{1,2})日?"


def _calendar(value: object, pattern: str, message: Text) -> dt.datetime:
    match = re.fullmatch(pattern, half_width(str(value)))
    if match:
        try:
            return dt.datetime(*map(int, match.groups()))  # type: ignore[arg-type]
        except ValueError:
            pass
    raise Invalid(message)


def parse_recent_date(value: object) -> dt.date:
    """For what is entered today. A date picker makes the year 0026 of a typed 26."""
    day = parse_date(value)
    if day.year < FIRST_YEAR:
        raise Invalid(say("Is the year %(year)s meant? Write all its four digits, as in 2026-03-05.", year=day.year))
    return day


def parse_date(value: object) -> dt.date:
    """Year first only: 03/05/2026 could be read two ways."""
    return _calendar(value, _DATE, say("“%(typed)s” is not a date. Write it as 2026-03-05.", typed=value)).date()


def _moment(value: object) -> dt.datetime:
    message = say("“%(typed)s” is not a date and time. Write it as 2026-03-05 14:30.", typed=value)
    return _calendar(value, _DATE + r"[ T]?([0-9]{1,2}):([0-9]{2})(?::[0-9]{2})?", message)


def _words(text: str) -> str:
    if len(text) > MAX_TEXT:
        raise Invalid(say("A value has at most %(limit)s characters.", limit=MAX_TEXT))
    if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]", text):
        raise Invalid(say("The text contains a control character."))
    return text.strip()


_CLASS_NUMERALS = {"Ⅰ": "I", "Ⅱ": "II", "Ⅲ": "III", "Ⅳ": "IIII"}
_LABELS = _CLASS_NUMERALS | {name: name for name in _CLASS_NUMERALS.values()} | {"1.0": "1", "2.0": "2"}


def _label(value: object) -> object:
    """A choice as people write it: 1 for "1", Ⅲ for "III"."""
    if isinstance(value, str | int | Decimal) and not isinstance(value, bool):
        text = half_width(str(value))
        return _LABELS.get(text.upper(), text)
    return value


Positive = Annotated[Decimal, PlainValidator(_positive), PlainSerializer(lambda number: f"{number:f}")]
Share = Annotated[Fraction, PlainValidator(_share), PlainSerializer(str)]
Count = Annotated[int, PlainValidator(_whole)]
Date = Annotated[dt.date, PlainValidator(parse_date), PlainSerializer(dt.date.isoformat)]
Moment = Annotated[dt.datetime, PlainValidator(_moment), PlainSerializer(lambda at: at.isoformat(" ", "minutes"))]
Words = Annotated[str, AfterValidator(_words)]
AsLabel = BeforeValidator(_label)
AsUnit = BeforeValidator(lambda unit: spell_unit(half_width(unit)) if isinstance(unit, str) else unit)


class Model(BaseModel):
    """An unknown key is an error, and a `unit` key applies to the bare numbers below it."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, serialize_by_alias=True)

    @model_validator(mode="wrap")
    @classmethod
    def _read_in_scope(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return handler(data)
        keys = _keys(cls)
        for key in data:
            if key not in keys:
                raise Invalid(unknown_name(str(key), list(keys)), place=str(key))
        unit = data.get("unit", cls.model_fields["unit"].default) if "unit" in keys else None
        if not isinstance(unit, str):
            return handler(data)
        with _setting(_nearest_unit, spell_unit(half_width(unit))):
            return handler(data)

    def but(self, **changes: Any) -> Self:
        """A copy with these values, which are not checked."""
        values = {name: getattr(self, name) for name in type(self).model_fields} | changes
        return cast(Self, type(self).model_construct(self.model_fields_set | changes.keys(), **values))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Without the cached properties, which were worked out from the values before."""
        copy = super().model_copy(update=update, deep=deep)
        for name in vars(copy).keys() - type(self).model_fields.keys():
            del vars(copy)[name]
        return copy

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True, exclude_unset=True)


_KEYS: dict[type[BaseModel], frozenset[str]] = {}


def _keys(model: type[BaseModel]) -> frozenset[str]:
    if model not in _KEYS:
        _KEYS[model] = frozenset(field.alias or name for name, field in model.model_fields.items())
    return _KEYS[model]


def unknown_name(name: str, known: list[str]) -> Text:
    close = difflib.get_close_matches(name, known, n=1)
    if close:
        return say("“%(name)s” is unknown here. Did you mean “%(close)s”?", name=name, close=close[0])
    return say("“%(name)s” is unknown here. Known are: %(known)s.", name=name, known=", ".join(sorted(known)))


def _explain(detail: ErrorDetails) -> Finding:
    place = [str(part) for part in detail["loc"]]
    context, kind = detail.get("ctx", {}), detail["type"]
    cause = context.get("error")
    if isinstance(cause, Invalid):
        message = cause.message
        place += filter(None, [cause.place])
    elif kind == "missing":
        message = say("This value is required.")
    elif kind == "literal_error":
        allowed = context["expected"].replace("'", "").replace(" or ", ", ")
        message = say("“%(typed)s” is not one of: %(allowed)s.", typed=str(detail["input"])[:80], allowed=allowed)
    elif kind == "too_long":
        message = say("This list has at most %(limit)s entries.", limit=context["max_length"])
    elif kind == "less_than_equal":
        message = say("The largest value allowed is %(limit)s.", limit=context["le"])
    elif kind == "greater_than_equal":
        message = say("The smallest value allowed is %(limit)s.", limit=context["ge"])
    elif kind in ("list_type", "tuple_type", "too_short"):
        message = say("A list in [ ] with all its entries belongs here.")
    elif kind in ("model_type", "dict_type"):
        message = say("A group of keys and values belongs here.")
    elif kind.startswith("bool"):
        message = say("Only true or false belongs here.")
    else:
        message = say("“%(typed)s” is not the kind of value that belongs here.", typed=str(detail["input"])[:80])
    return gap(".".join(place), message, code="unreadable")


def read(model: type[M], data: Mapping[str, Any], *, form: bool = False, unit: str = "") -> M:
    """Validate `data`. With `form`, bare numbers are in the units that the page's headers show."""
    with _setting(typed_in_form, form), _setting(_nearest_unit, unit):
        try:
            return model.model_validate(data)
        except ValidationError as failure:
            raise Unreadable(_explain(detail) for detail in failure.errors()) from None
