"""What every record has: its format, options, conditions and the lab's settings at the time."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, field_validator, model_validator

from budgets.gum.conformity import Decision
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity, parse_number, read_quantity
from labcore.numbers.spans import lies_within
from labcore.schema import (
    AmbientTemperature,
    AsLabel,
    AsUnit,
    Count,
    Date,
    Humidity,
    Measure,
    Model,
    Positive,
    Ratio,
    Words,
)
from labcore.text import say

FORMAT = 1
MAX_POINTS = 50
MAX_READINGS = 100
MAX_TRIALS = 10_000_000
MIN_TRIALS = 10_000

MassUnit = Annotated[Literal["mg", "g", "kg", "t"], AsUnit]
T = TypeVar("T")
# A record as its file and its snapshot have it. Beyond what `Record` declares, only its own procedure looks inside.
RecordData = dict[str, Any]


def present(values: Sequence[T | None]) -> list[tuple[int, T]]:
    """The readings that were taken, with their positions. A draft leaves the others as null."""
    return [(index, value) for index, value in enumerate(values) if value is not None]


def si_value(value: Quantity | None) -> Fraction | None:
    return value.si if value else None


def si_values(values: Sequence[Quantity | None]) -> list[Fraction]:
    return [value.si for value in values if value]


def _seed(value: object) -> int:
    number = parse_number(value)
    if number != int(number) or not 0 <= number < 2**63:
        raise Invalid(say("“%(typed)s” must be a whole number.", typed=value))
    return int(number)


class MonteCarloOptions(Model):
    trials: Annotated[Count, Field(ge=MIN_TRIALS, le=MAX_TRIALS)] = 1_000_000
    seed: Annotated[int, BeforeValidator(_seed)] = 1
    type_a: Literal["t", "normal"] = "t"


class Options(Model):
    """What is not given falls back on the procedure's own default."""

    repeatability: Literal["bessel", "range"] | None = None
    resolution: Annotated[Literal["0.1e", "0.5e", "e"], AsLabel] | None = None
    combine: Literal["larger", "rss"] | None = None
    U_digits: Annotated[Count, Field(le=2)] | None = None
    U_step: str | None = None  # a bare number is in the result's unit
    rounding: Literal["half-even", "up"] | None = None
    coverage: Ratio | None = None
    monte_carlo: MonteCarloOptions | None = None

    @field_validator("U_step", mode="before")
    @classmethod
    def _step_is_positive(cls, value: object) -> str | None:
        if value is None:
            return None
        step = read_quantity(value)
        if step.number <= 0:
            raise Invalid(say("“%(typed)s” must be greater than zero.", typed=value))
        return step.stored()

    @field_validator("coverage")
    @classmethod
    def _is_probability(cls, value: Quantity | None) -> Quantity | None:
        if value and not Fraction(1, 2) <= value.si <= Fraction(9999, 10_000):
            raise Invalid(
                say("A coverage probability lies between 0.5 and 0.9999. Write 0.95, or 95 with a percent sign.")
            )
        return value

    def over(self, defaults: "Options") -> "Options":
        return defaults.model_copy(update={name: value for name, value in vars(self).items() if value is not None})

    @property
    def probability(self) -> float | None:
        return float(self.coverage.si) if self.coverage else None


class Conditions(Model):
    place: Words | None = None
    temperature: AmbientTemperature | None = None
    humidity: Humidity | None = None
    received_on: Date | None = None
    tested_on: Date | None = None
    stable: bool | None = None
    deviations: Words | None = None
    interval_months: Annotated[Count, Field(le=120)] | None = None
    decision_rule: Decision | None = None  # agreed with the customer; a verification has its regulation's

    @model_validator(mode="after")
    def _physically_possible(self) -> Self:
        if self.humidity and not lies_within(self.humidity, 0, 100):
            raise Invalid(say("The largest value allowed is %(limit)s.", limit="100 %"), "humidity")
        if self.temperature and not lies_within(self.temperature, -90, 200):
            raise Invalid(say("An ambient temperature lies between −90 °C and 200 °C."), "temperature")
        return self


RangeEnd = Annotated[Quantity, Measure(("mass", "flow", "volume"))]


class Capability(Model):
    """The lab's best uncertainty (CMC) over a range, both ends included. With `U_high`, it runs linearly to that."""

    low: RangeEnd
    high: RangeEnd
    U: Annotated[Quantity, Measure(("mass", "volume", "ratio"), positive=True)]
    U_high: Annotated[Quantity, Measure(("mass", "volume", "ratio"), positive=True)] | None = None
    floor_only: bool | None = None  # U is not reported below it, but no accreditation is claimed for this work

    def covers(self, at: Quantity) -> bool:
        return self.low.dimension == at.dimension and self.low.si <= at.si <= self.high.si

    def best_at(self, at: Quantity) -> Fraction:
        """In SI."""
        best = self.U.si
        if self.U_high:
            best += (self.U_high.si - self.U.si) * (at.si - self.low.si) / (self.high.si - self.low.si)
        return best * at.si if self.U.dimension == "ratio" else best

    @model_validator(mode="after")
    def _is_one_range(self) -> Self:
        if self.low.dimension != self.high.dimension or self.low.si > self.high.si:
            raise Invalid(say("The range must ascend, with both ends in the same kind of unit."), "high")
        if self.U.dimension not in ("ratio", self.low.dimension):
            raise Invalid(say("Give $U$ as a percentage, or in the same kind of unit as the range."), "U")
        if self.U_high and (self.U_high.dimension != self.U.dimension or self.low.si == self.high.si):
            raise Invalid(say("The range must ascend, with both ends in the same kind of unit."), "U_high")
        return self


class Capture(Model):
    """A reading as it came by cable. `place` is empty once its row is gone, and `frame` has its bytes in hex."""

    place: Words
    value: Words
    format: Words
    frame: Annotated[str, Field(pattern=r"^[0-9A-F]{2}( [0-9A-F]{2}){0,79}$")]
    changed: bool = False  # the record no longer has this value there


class Record(Model):
    format: int
    procedure: str
    options: Options = Options()
    conditions: Conditions = Conditions()
    standards: list[Words] = Field(default=[], max_length=MAX_READINGS)  # their identification numbers
    cmc: list[Capability] = Field(default=[], max_length=20 * MAX_POINTS)  # those of several services
    lab_limits: dict[str, Positive] = {}
    captures: list[Capture] = []
    confirmed: list[Words] = []  # the paths of what was doubted, read again and found to be as it stands

    @field_validator("format", mode="before")
    @classmethod
    def _is_known_format(cls, value: object) -> int:
        if parse_number(value) != FORMAT:
            raise Invalid(say("This version reads record format %(known)s, not %(found)s.", known=FORMAT, found=value))
        return FORMAT

    @property
    def needs_a_balance_room(self) -> bool:
        """Its instrument is too fine to be tested out of doors."""
        return False

    def options_at(self, place: str) -> Options:
        """The options given for the point at `place`."""
        return self.options

    def lab_limit(self, key: str, default: str) -> Fraction:
        return Fraction(self.lab_limits.get(key, Decimal(default)))


RecordT = TypeVar("RecordT", bound=Record)  # a procedure's own
