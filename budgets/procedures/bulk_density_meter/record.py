"""The record of a bulk density meter: its weighing device and its cylinder."""

from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from budgets.interface.boxes import COMMON
from budgets.interface.procedure import Limit
from budgets.procedures.bulk_density_meter.parameters import BulkDensityMeter
from budgets.procedures.weighing.weights import Weight
from budgets.records.record import MAX_READINGS, MassUnit, Options, Record
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity, half_width, parse_number
from labcore.schema import AsUnit, Mass, Model, Positive, SmallLength, Volume, VolumeOrZero
from labcore.text import say

BOXES = COMMON.plus(
    units=("weighing.unit", "cylinder.unit"),
    setup=(r"weighing\.(load|weights|parallax)", r"cylinder\.flask\.meniscus_error"),
    pieces=(r"weighing\.weights",),
    indications=(r"weighing\.repeats\.\d+",),
    aside=(r".*\.mpe",),
    digits=(r".*repeats\..*",),
    from_registers=(r"weighing\.weights\..*", r"cylinder\.(pipette\..*|flask\.(?!meniscus_error).*)"),
)
REPEATS = 10
DEFAULTS = Options(repeatability="bessel", combine="rss", U_digits=2, rounding="half-even")
WEIGHING_MPE = Limit("weighing_mpe_g", say("MPE of the weighing device, in g"))
VOLUME_MPE = Limit("volume_mpe_mL", say("MPE of the cylinder's volume, in mL"))


class Weighing(Model):
    unit: MassUnit = "g"
    load: Mass | None = None
    weights: list[Weight] = Field(default=[], max_length=MAX_READINGS)
    parallax: str = "0.2d"
    mpe: Mass | None = None
    options: Options = Options()
    repeats: list[Mass | None] = Field(default=[], max_length=MAX_READINGS)

    @field_validator("parallax", mode="before")
    @classmethod
    def _is_a_part_of_d(cls, value: object) -> str:
        text = half_width(str(value)).lower()
        if not text.endswith("d") or not 0 < (part := parse_number(text[:-1] or 1)) <= 1:
            raise Invalid(say("Give the parallax as a part of the scale interval, such as 0.2d."))
        return f"{part:f}d"


class Glassware(Model):
    """Its certificate's figure, as a rectangular `half_width` or as `U` with `k`."""

    half_width: Volume | None = None
    U: Volume | None = None
    k: Positive | None = None

    @model_validator(mode="after")
    def _has_one_figure(self) -> Self:
        if (self.half_width and self.U) or bool(self.U) != bool(self.k):
            raise Invalid(say("Give a half-width, or $U$ together with $k$."))
        return self


class Flask(Glassware):
    neck_diameter: SmallLength | None = None
    meniscus_error: SmallLength | None = None


class Pipette(Glassware):
    resolution: Volume | None = None


class Filling(Model):
    """The volume V, or the flask's V1 less the pipette's V2."""

    V: Volume | None = None
    V1: Volume | None = None
    V2: VolumeOrZero | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_is_the_volume(cls, data: object) -> object:
        return data if isinstance(data, dict) else {"V": data}

    def volume(self, unit: str) -> Fraction | None:
        if self.V1 and self.V2:
            return self.V1.to(unit) - self.V2.to(unit)
        return self.V.to(unit) if self.V else None


class Cylinder(Model):
    unit: Annotated[Literal["mL", "L"], AsUnit] = "mL"
    flask: Flask = Flask()
    pipette: Pipette = Pipette()
    mpe: Volume | None = None
    options: Options = Options()
    repeats: list[Filling | None] = Field(default=[], max_length=MAX_READINGS)


class BulkDensityRecord(Record):
    unit: MassUnit = "g"
    instrument: BulkDensityMeter
    weighing: Weighing = Weighing()
    cylinder: Cylinder = Cylinder()

    def options_of(self, part: Weighing | Cylinder) -> Options:
        return part.options.over(self.options.over(DEFAULTS))

    def options_at(self, place: str) -> Options:
        return self.options_of(self.weighing if place == "weighing" else self.cylinder)


def limit_of(record: BulkDensityRecord, own: Quantity | None, lab: Limit, lab_unit: str, unit: str) -> Fraction | None:
    if own:
        return own.to(unit)
    return Quantity(record.lab_limits[lab.key], lab_unit).to(unit) if lab.key in record.lab_limits else None
