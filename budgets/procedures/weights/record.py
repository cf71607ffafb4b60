"""The record of a comparison of weights. Derived values are in kg."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from budgets.interface.boxes import COMMON
from budgets.procedures.balance_calibration.record import Air, AirDensity, Density, DensityU, Kelvins, Material, Piece
from budgets.procedures.weights.parameters import MAX_PIECES, Mark, Member, WeightSet
from budgets.procedures.weights.regulation import FIRST_ITEMS, INTERNATIONAL, Regulation
from budgets.records.record import MAX_READINGS, MassUnit, Options, Record
from labcore.findings import Invalid
from labcore.schema import Count, Indication, Mass, MassOrZero, Model, Words
from labcore.text import say

DEFAULTS = Options(U_digits=2, rounding="half-even")
MAX_CYCLES = 30
READING = r"points\.\d+\.(cycles|again)\.\d+\.[AB][12]"
# The references and the comparator of a piece are facts of one day, and are never inherited.
BOXES = COMMON.plus(
    setup=(
        "purpose",
        "scheme",
        r"buoyancy\.corrected",
        r"air\.u_(?!density)\w+",
        r"points\.\d+\.(nominal|mark|series|density|density_U)",
    ),
    individual=(r"points\.\d+\.density(_U)?",),
    ambient=(r"air\..*", "temperature_change"),
    readings=(READING, r"inspection\..*"),
    indications=(READING,),
    aside=(r"points\.\d+\.remedy",),
    switches=("adjusted",),
    bases=("unit",),
    from_registers=(r".*\.(weights|comparator)\..*", r"regulation(\..*)?", r"buoyancy\.material"),
)

Scheme = Literal["ABBA", "ABA", "series"]
Remedy = Literal["adjusted", "replaced", "left-out"]


class Cycle(Model):
    """A is the reference, and B the weight under test. Only ABBA has a second B."""

    A1: Indication | None = None
    B1: Indication | None = None
    B2: Indication | None = None
    A2: Indication | None = None


def _by_name(readings: object) -> object:
    """A file lists a cycle's readings in the order in which they were taken."""
    if not isinstance(readings, list):
        return readings
    if len(readings) not in (3, 4):
        raise Invalid(say("A cycle has three readings, A B A, or four, A B B A."))
    return dict(zip(("A1", "B1", "B2", "A2") if len(readings) == 4 else ("A1", "B1", "A2"), readings, strict=True))


Cycles = Annotated[list[Annotated[Cycle, BeforeValidator(_by_name)] | None], Field(max_length=MAX_CYCLES)]


class Comparator(Model):
    standard: Words | None = None
    d: Mass | None = None
    pooled_s: MassOrZero | None = None  # of the difference of one cycle, as this piece is weighed
    half_width: MassOrZero | None = None  # for eccentricity, magnetism and sensitivity


class Buoyancy(Model):
    corrected: bool | None = None
    air_at_calibration: AirDensity | None = None  # of the references
    material: Material | None = None  # of the references whose density is not given


class PiecePoint(Model):
    nominal: Mass | None = None
    mark: Mark | None = None
    density: Density | None = None
    density_U: DensityU | None = None
    buoyancy_half_width: MassOrZero | None = None  # of the whole effect, in place of the densities
    weights: list[Piece] = Field(default=[], max_length=MAX_READINGS)
    comparator: Comparator = Comparator()
    series: Count | None = None  # pieces with one number share the readings of A, which the first of them has
    count: Annotated[Count, Field(le=MAX_CYCLES)] | None = None  # of cycles, in place of the planned number
    cycles: Cycles = []
    remedy: Remedy | None = None
    again: Cycles = []  # after it was adjusted or replaced

    @property
    def member(self) -> Member | None:
        return Member(self.nominal, self.mark or "") if self.nominal else None

    @property
    def is_weighed_again(self) -> bool:
        return self.remedy in ("adjusted", "replaced")


class WeightsRecord(Record):
    unit: MassUnit = "g"
    result_unit: MassUnit = "mg"
    instrument: WeightSet
    purpose: Literal["calibration", "verification"] = "calibration"
    kind: Literal["initial", "subsequent"] = "subsequent"
    regulation: Annotated[Regulation, BeforeValidator(Regulation.by_key)] | None = None
    inspection: dict[str, Literal["pass", "fail", "none"]] = {}
    scheme: Scheme | None = None  # without it, each piece's cycles show theirs, and no more are asked for
    adjusted: bool | None = None  # the sheet has boxes for `remedy` and `again`
    air: Air = Air()
    temperature_change: Kelvins | None = None  # in an hour
    buoyancy: Buoyancy = Buoyancy()
    points: list[PiecePoint] = Field(default=[], max_length=MAX_PIECES)

    @model_validator(mode="after")
    def _answers_its_checklist(self) -> Self:
        items = {item.key: item for item in (*self.rules.checklist, *FIRST_ITEMS)}
        for key, answer in self.inspection.items():
            if key not in items or (answer == "none" and not items[key].optional):
                raise Invalid(say("The checklist has no such item or answer."), f"inspection.{key}")
        return self

    @property
    def is_legal(self) -> bool:
        return self.purpose == "verification"

    @property
    def rules(self) -> Regulation:
        return self.regulation or Regulation.shipped(INTERNATIONAL)

    @property
    def used_options(self) -> Options:
        return self.options.over(DEFAULTS)

    @property
    def has_remedies(self) -> bool:
        return bool(self.adjusted) or any(point.remedy or any(point.again) for point in self.points)

    @property
    def is_fine(self) -> bool:
        return self.instrument.accuracy_class[0] in "EF"

    @property
    def needs_a_balance_room(self) -> bool:
        return self.is_fine

    @cached_property
    def inspected(self) -> Regulation:
        """The regulation, with all the items that this verification examines."""
        is_first = self.kind == "initial" or any(point.remedy == "replaced" for point in self.points)
        own = {item.key for item in self.rules.checklist}
        further = [item for item in FIRST_ITEMS if item.key not in own and (is_first or item.key in self.inspection)]
        return self.rules.but(checklist=[*self.rules.checklist, *further])
