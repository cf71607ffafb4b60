"""The record of a balance's calibration. Derived values are in kg."""

from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from budgets.gum import units
from budgets.procedures.balance_calibration.parameters import Balance, from_intervals
from budgets.procedures.weighing.record import (
    WEIGHING_BOXES,
    Eccentricity,
    IndicationsRecord,
    Reading,
    Readings,
    Step,
    UpAndDown,
)
from budgets.procedures.weighing.weights import Weight
from budgets.records.record import MAX_POINTS, MAX_READINGS, Options, present
from labcore.findings import Invalid
from labcore.numbers.figures import brief
from labcore.numbers.quantities import Quantity, from_si, parse_quantity, read_as_written, to_decimal
from labcore.schema import Count, Indication, Mass, MassOrZero, Measure, Model, Positive, typed_in_form
from labcore.text import say

GUIDES = {"cg-18": "EURAMET Calibration Guide No. 18, version 4.0", "JJF 1847": "JJF 1847-2020《电子天平校准规范》"}
DEFAULTS = Options(U_digits=2, rounding="half-even", coverage=Quantity(Decimal("0.9545"), ""))
# What describes the day is never inherited: an adjustment, the air, and how warm the weights were.
BOXES = WEIGHING_BOXES.plus(
    rows=("repeatability",),
    from_registers=("weighing_range",),
    individual=(r"(.*\.)?tolerance", r"in_use\.(?!annex).*", r"buoyancy\.temperature_range"),
    ambient=(r"air\.(pressure|density|u_density)",),
    setup=(
        "guide",
        "read_to",
        r"(.*\.)?tolerance",
        r"repeatability\.\d+\.#",
        r"drift\..*",
        r"in_use\..*",
        r"air\.u_\w+(?<!density)",
        r"buoyancy\.(corrected|material|temperature_range)",
    ),
)


def _measured(unit: str, low: str, high: str) -> PlainValidator:
    """In any unit of its kind. A bare number is in `unit`, and the bounds catch one that was not."""

    def read(value: object) -> Quantity:
        typed = read_as_written(value)
        number = units.convert(typed, unit, difference=True)
        if not Fraction(low) <= number <= Fraction(high):
            raise Invalid(
                say(
                    "“%(typed)s” is not between %(low)s and %(high)s.",
                    typed=value,
                    low=low,
                    high=f"{high} {unit}".strip(),
                )
            )
        return Quantity(
            typed.number if typed.unit in ("", unit) else to_decimal(number).quantize(Decimal("1e-12")).normalize(),
            unit,
        )

    return PlainValidator(read)


def _with_its_unit(value: object) -> object:
    """The box takes the loads' unit, the errors' or percent, so a bare number in it has three readings."""
    return parse_quantity(value, "mass", "ratio") if typed_in_form.get() else value


_AS_TEXT = PlainSerializer(Quantity.stored)
Kelvins = Annotated[Quantity, _measured("K", "0", "100"), _AS_TEXT]
AirDensity = Annotated[Quantity, _measured("kg/m³", "0.5", "1.5"), _AS_TEXT]
Density = Annotated[Quantity, _measured("kg/m³", "1000", "25000"), _AS_TEXT]
DensityU = Annotated[Quantity, _measured("kg/m³", "0", "5000"), _AS_TEXT]  # at k = 2
Tolerance = Annotated[Quantity, Measure(("mass", "ratio"), positive=True), BeforeValidator(_with_its_unit)]
Material = Literal["stainless-steel", "brass", "carbon-steel", "cast-iron", "aluminium"]


class Piece(Weight):
    """With a `value` and a class but no U, it is a verified weight at its conventional mass."""

    density: Density | None = None
    density_U: DensityU | None = None
    drift: MassOrZero | None = None  # the change between its certificates

    @property
    def may_lack_U(self) -> bool:
        return self.limit is not None

    @model_validator(mode="after")
    def _density_has_its_U(self) -> Self:
        if (self.density is None) != (self.density_U is None):
            raise Invalid(say("This value is required."), "density_U" if self.density else "density")
        return self


class BalancePoint(Step):
    weights: list[Piece] = Field(default=[], max_length=MAX_READINGS)
    before: UpAndDown | None = None
    tolerance: Tolerance | None = None


class Repeats(Model):
    load: Mass | None = None
    readings: Readings = []


class Buoyancy(Model):
    adjusted: bool | None = None  # just before the calibration
    temperature_range: Kelvins | None = None  # of the site
    corrected: bool | None = None
    material: Material | None = None  # of the weights whose density is not given
    air_at_calibration: AirDensity | None = None  # of the weights


class Air(Model):
    """The `u_` are standard uncertainties. A given density takes the place of CIPM-2007's."""

    pressure: Annotated[Quantity, _measured("hPa", "400", "1200"), _AS_TEXT] | None = None
    u_pressure: Annotated[Quantity, _measured("hPa", "0", "100"), _AS_TEXT] | None = None
    u_temperature: Kelvins | None = None
    u_humidity: Annotated[Quantity, _measured("%", "0", "50"), _AS_TEXT] | None = None
    density: AirDensity | None = None
    u_density: Annotated[Quantity, _measured("kg/m³", "0", "0.2"), _AS_TEXT] | None = None


class Drift(Model):
    times_U: Annotated[Positive, Field(le=10)] | None = None
    times_mpe: Annotated[Positive, Field(le=10)] | None = None

    @model_validator(mode="after")
    def _is_one_way(self) -> Self:
        if self.times_U and self.times_mpe:
            raise Invalid(say("Give the drift as a multiple of $U$ or of the MPE, not both."), "times_mpe")
        return self


class InUse(Model):
    """The assumptions of the annex. What is left out adds nothing."""

    annex: bool | None = None
    accuracy: Annotated[Quantity, _measured("%", "0.0001", "50"), _AS_TEXT] | None = None
    safety_factor: Annotated[Positive, Field(ge=1, le=100)] | None = None
    temperature_coefficient: Annotated[Quantity, _measured("1/K", "0", "0.001"), _AS_TEXT] | None = None
    temperature_range: Kelvins | None = None
    buoyancy: bool | None = None
    adjustment_drift: Mass | None = None  # of the error at Max, between calibrations
    tare: bool | None = None
    eccentricity: bool | None = None
    creep: bool | None = None


class BalanceRecord(IndicationsRecord):
    instrument: Annotated[Balance, BeforeValidator(from_intervals)]
    weighing_range: Count | None = None  # of a multi-range balance; `instrument` is then that range alone
    guide: Literal["cg-18", "JJF 1847"] = "cg-18"
    read_to: Mass | None = None
    repeat_count: Annotated[Count, Field(ge=2, le=MAX_READINGS)] | None = None
    adjusted: bool | None = None  # between the readings `before` and the others
    tolerance: Tolerance | None = None
    buoyancy: Buoyancy = Buoyancy()
    air: Air = Air()
    drift: Drift = Drift()
    convection: Annotated[Quantity, _measured("K", "0", "20"), _AS_TEXT] | None = None  # the weights against the air
    zero_return: Indication | None = None
    repeatability: list[Repeats] = Field(default=[], max_length=10)
    eccentricity: Eccentricity = Eccentricity()
    points: list[BalancePoint] = Field(default=[], max_length=MAX_POINTS)
    in_use: InUse | None = None

    @model_validator(mode="after")
    def _weights_give_the_loads(self) -> Self:
        """A file may leave a load out. Its points are then in the order of the test."""
        points, ballast = [], Fraction(0)
        for point in self.points:
            if point.load is None:
                on_top = sum((weight.count * weight.nominal.si for weight in point.weights), Fraction(0))
                load = Decimal(brief(from_si(ballast + on_top if on_top else on_top, self.unit), 20))
                point = point.model_copy(update={"load": Quantity(load, self.unit)})
            ballast = point.load.si if point.load and point.is_substituted else ballast
            points.append(point)
        return self.model_copy(update={"points": points})

    @property
    def used_options(self) -> Options:
        return self.options.over(DEFAULTS)

    @property
    def has_adjustment(self) -> bool:
        return bool(self.adjusted) or any(point.before for point in self.points)

    @property
    def needs_a_balance_room(self) -> bool:
        return self.instrument.max.si >= 1_000_000 * self.instrument.d_at(Fraction(0))

    @property
    def has_annex(self) -> bool:
        """A file asks for it by giving the assumptions."""
        return self.in_use is not None and self.in_use.annex is not False

    def least_repeats(self, test: Repeats) -> int:
        return 6 if self.guide == "JJF 1847" else 3 if test.load and test.load.si >= 100 else 5

    def all_readings(self) -> dict[str, tuple[Reading | None, Any]]:
        """By place, each with the load that it was read at."""
        found = {
            f"eccentricity.readings.{n}": (r, self.eccentricity.load) for n, r in present(self.eccentricity.readings)
        }
        for index, test in enumerate(self.repeatability):
            found |= {f"repeatability.{index}.readings.{n}": (r, test.load) for n, r in present(test.readings)}
        for index, point in enumerate(self.points):
            for at, run in ((f"points.{index}", point), (f"points.{index}.before", point.before or UpAndDown())):
                found |= {
                    f"{at}.{name}": (r, point.load) for name in ("up", "down", "ballast") if (r := getattr(run, name))
                }
        return dict(found)

    @cached_property
    def by_changeover(self) -> bool:
        return self.readings == "changeover" or any(r and r.added for r, _ in self.all_readings().values())

    def display_step(self, load: Fraction) -> Fraction:
        return self.instrument.d_at(load) if self.by_changeover else self.step_at(load)

    def step_at(self, load: Fraction) -> Fraction:
        """d, or d_T where it was read more finely."""
        d = self.instrument.d_at(load)
        return min(d, self.read_to.si) if self.read_to else d / 10 if self.by_changeover else d

    def before_rounding(self, reading: Reading | None) -> Fraction | None:
        if reading is None or reading.I is None or (reading.added is None and self.by_changeover):
            return None
        return reading.I.si + (self.instrument.d_at(reading.I.si) / 2 - reading.added.si if reading.added else 0)

    def values_of(self, test: Repeats) -> list[Fraction]:
        return [value for _, value in present([self.before_rounding(reading) for reading in test.readings])]
