"""The record of a product test of a belt weigher or a hopper weigher. Derived values are in kg, m and s."""

from fractions import Fraction
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from budgets.interface.boxes import COMMON
from budgets.procedures.belt_weigher.record import ZeroTest
from budgets.procedures.hopper_weigher.record import CLASS_LIMITS
from budgets.procedures.product_test.parameters import Belt, Hopper, by_its_type
from budgets.procedures.product_test.regulation import (
    BeltRegulation,
    HopperRegulation,
    Regulation,
    Requirements,
    read_regulation,
    share_of,
)
from budgets.procedures.weighing.record import IN_SERVICE, Reading, SingleLoad
from budgets.records.record import MAX_POINTS, MAX_READINGS, MassUnit, Options, Record
from budgets.regulations.regulation import Kind
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity
from labcore.schema import (
    Count,
    Date,
    Flow,
    Indication,
    Mass,
    Minutes,
    Model,
    Moment,
    Positive,
    Speed,
    Words,
)
from labcore.text import say

KEY = "product-test"
DEFAULTS = Options(U_digits=2, rounding="half-even")
MAX_RUNS = 150
DESCRIBED = "described"  # a control instrument that is not from the registers
OF_A_RUN = r"runs\.\d+\.(totalized|control|control_U|loads\..*)"
OF_A_ZERO_TEST = r"zero\.\d+\.(initial|final|highest|lowest)|zero_setting\.reading\..*"
BOXES = COMMON.plus(
    rows=("runs", "zero"),
    circumstances=("preparation.", "control."),
    setup=(
        "purpose",
        r"control\.(method|readings|load_count)",
        r"feed\..*",
        r"runs\.\d+\.(speed|flow|cycles|load)",
        r"zero\.0\.revolutions",
        r"zero_setting\.load",
    ),
    individual=(r"feed\..*", r"control\..*"),
    readings=(OF_A_RUN, OF_A_ZERO_TEST, r"inspection\..*"),
    indications=(r"runs\.\d+\.totalized", r"zero\.\d+\.(initial|final|highest|lowest)", r"zero_setting\.reading\.I"),
    aside=(r".*\.before", r"adjustment\..*", r"preparation\.ended"),
    digits=(OF_A_RUN,),
    switches=("adjusted",),
    bases=("control.source",),
    from_registers=(r"regulation(\..*)?", r"control\.(points|lower_ranges)\..*"),
)


class CertifiedPoint(Model):
    """The control instrument's error at one load, as its certificate has it. `U` is with k = 2."""

    load: Mass
    error: Indication
    U: Mass


class PartialRange(Model):
    max: Mass
    d: Mass


class Control(Model):
    """The control instrument. One from the registers has `points`, and a described one has `largest_error`."""

    method: Literal["typed", "loads", "integral"] | None = None
    readings: Literal["changeover", "direct"] | None = None  # left out, each reading shows how it was taken
    load_count: Annotated[Count, Field(le=MAX_READINGS)] | None = None  # that a sheet asks for in each run
    source: Words | None = None  # the number of this lab's certificate, or DESCRIBED
    name: Words | None = None
    serial_number: Words | None = None
    certificate: Words | None = None
    issuer: Words | None = None
    tested_on: Date | None = None
    valid_until: Date | None = None
    max: Mass | None = None
    d: Mass | None = None
    lower_ranges: list[PartialRange] = Field(default=[], max_length=MAX_POINTS)
    largest_error: Mass | None = None  # of one weighing, with its U added
    points: list[CertifiedPoint] = Field(default=[], max_length=MAX_POINTS)

    @model_validator(mode="after")
    def _ascends(self) -> Self:
        lists = {"points": [one.load.si for one in self.points], "lower_ranges": [r.max.si for r in self.lower_ranges]}
        for name, loads in lists.items():
            if loads != sorted(set(loads)):
                raise Invalid(say("The loads must differ, and ascend."), name)
        if self.points and self.largest_error:
            raise Invalid(say("Give the certificate's errors or the largest of them, not both."), "largest_error")
        return self

    @property
    def is_from_the_registers(self) -> bool:
        return self.source not in (None, DESCRIBED)

    def d_at(self, indication: Fraction) -> Fraction | None:
        """The step up from there."""
        lower = next((one.d for one in self.lower_ranges if indication < one.max.si), self.d)
        return lower.si if lower else None


class Load(Model):
    """One lorry, wagon or cycle of the hopper."""

    gross: Reading | None = None
    tare: Reading | None = None


class Run(Model):
    speed: Speed | None = None
    flow: Flow | None = None
    cycles: Annotated[Count, Field(le=100_000)] | None = None
    load: Mass | None = None  # that a cycle was set to. It is a guide: M over the cycles is what counts.
    totalized: Mass | None = None
    control: Mass | None = None
    control_U: Mass | None = None  # with k = 2
    loads: list[Load | None] = Field(default=[], max_length=MAX_READINGS)
    before: bool | None = None  # the adjustment

    @property
    def is_begun(self) -> bool:
        return bool(self.totalized or self.control or self.control_U or any(self.loads))


class Zero(ZeroTest):
    before: bool | None = None  # the adjustment

    @property
    def is_begun(self) -> bool:
        return bool(self.initial or self.final or self.highest or self.lowest)


class Preparation(Model):
    warm_up: Minutes | None = None
    auto_zero_off: bool | None = None
    ended: Moment | None = None  # the last run


class Feed(Model):
    """Of a belt whose installation does not deliver all flows from Q_min to Q_max."""

    greatest: Flow | None = None
    least: Flow | None = None


class Adjustment(Model):
    """The span factor, as the instrument shows it."""

    old: Positive | None = None
    new: Positive | None = None


class ProductRecord(Record):
    unit: MassUnit = "kg"
    instrument: Annotated[Belt | Hopper, BeforeValidator(by_its_type)]
    purpose: Literal["calibration", "verification"] = "calibration"
    kind: Kind | None = None
    limits: Literal["initial", "in-service"] = "initial"  # of a calibration
    regulation: Annotated[BeltRegulation | HopperRegulation | None, BeforeValidator(read_regulation)] = None
    inspection: dict[str, Literal["pass", "fail", "absent"]] = {}
    control: Control = Control()
    preparation: Preparation = Preparation()
    feed: Feed = Feed()
    zero: list[Zero] = Field(default=[], max_length=MAX_POINTS)
    zero_setting: SingleLoad = SingleLoad()
    adjusted: bool | None = None
    adjustment: Adjustment = Adjustment()
    runs: list[Run] = Field(default=[], max_length=MAX_RUNS)

    @model_validator(mode="after")
    def _suits_its_instrument(self) -> Self:
        is_a_belt = isinstance(self.instrument, Belt)
        foreign = {"zero_setting": self.zero_setting != SingleLoad(), "control.method": self.is_integral}
        if not is_a_belt:
            foreign = {"zero": bool(self.zero), "feed": self.feed != Feed()}
        foreign["regulation"] = self.regulation is not None and not isinstance(self.regulation, self.rules_model)
        for index, run in enumerate(self.runs):
            names = ("cycles", "load") if is_a_belt else ("flow", "speed")
            foreign |= {f"runs.{index}.{name}": getattr(run, name) is not None for name in names}
        for place in filter(foreign.get, foreign):
            raise Invalid(say("This belongs to the other type of instrument."), place)
        return self

    @model_validator(mode="after")
    def _has_one_purpose(self) -> Self:
        for name in ("kind", "regulation", "inspection"):
            if getattr(self, name) and not self.is_legal:
                raise Invalid(say("This belongs to a verification, and the purpose is a calibration."), name)
        if self.is_legal and self.limits == "in-service":
            message = say("The limits in service belong to an in-service inspection, not to a verification.")
            raise Invalid(message, "limits")
        items = {item.key: item for item in self.rules.checklist}
        for key, answer in self.inspection.items():
            if key not in items or (answer == "absent" and not items[key].optional):
                raise Invalid(say("The checklist has no such item or answer."), f"inspection.{key}")
        return self

    @cached_property
    def worked_out(self) -> dict[str, object]:
        return {}

    @property
    def is_legal(self) -> bool:
        return self.purpose == "verification"

    @property
    def is_integral(self) -> bool:
        return self.control.method == "integral"

    @property
    def sums_loads(self) -> bool:
        return self.control.method != "typed" if self.control.method else any(any(run.loads) for run in self.runs)

    @property
    def has_adjustment(self) -> bool:
        rows: list[Run | Zero] = [*self.runs, *self.zero]
        return bool(self.adjusted or self.adjustment.old or self.adjustment.new or any(row.before for row in rows))

    @property
    def used_kind(self) -> str:
        return self.kind or ("initial" if self.has_adjustment or not self.is_legal else "subsequent")

    @property
    def used_options(self) -> Options:
        return self.options.over(DEFAULTS)

    @property
    def rules_model(self) -> type[Regulation]:
        return BeltRegulation if isinstance(self.instrument, Belt) else HopperRegulation

    @property
    def rules(self) -> Regulation:
        """A calibration follows the national draft's plan."""
        return self.regulation or self.rules_model.shipped(self.rules_model.DRAFTS[0])

    @property
    def requirements(self) -> Requirements:
        return self.rules.requirements(self.used_kind)

    @property
    def d_t(self) -> Quantity:
        weigher = self.instrument
        return weigher.d_t if isinstance(weigher, Belt) else weigher.totalization_interval

    @property
    def relative_mpe(self) -> Fraction:
        """No limit is typed over in a verification."""
        if self.is_legal:
            return share_of(self.requirements, "mpe", self.instrument.accuracy_class)
        limit = CLASS_LIMITS[self.instrument.accuracy_class]
        factor = self.lab_limit(IN_SERVICE.key, IN_SERVICE.default) if self.limits == "in-service" else 1
        return factor * self.lab_limit(limit.key, limit.default) / 100

    def mpe_of(self, mass: Fraction) -> Fraction:
        return to_whole_intervals(mass * self.relative_mpe, self.d_t.si)


def to_whole_intervals(mass: Fraction, d_t: Fraction) -> Fraction:
    """An MPE is rounded to the nearest d_t. No source settles a tie, so it goes to the even number."""
    return round(mass / d_t) * d_t
