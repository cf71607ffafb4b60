"""The record of a belt weigher status check. Derived values are in kg, m and s."""

import datetime as dt
import re
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field, field_validator

from budgets.gum.type_a import mean, spread
from budgets.interface.boxes import COMMON
from budgets.procedures.belt_weigher.parameters import BeltWeigher
from budgets.records.record import MAX_POINTS, MAX_READINGS, MassUnit, Options, Record, si_values
from labcore.numbers.quantities import Quantity
from labcore.schema import Count, Date, Flow, Indication, Mass, Measure, Minutes, Model, Moment, Seconds, Speed, Words

BOXES = COMMON.plus(
    rows=("zero",),
    circumstances=("preparation.",),
    setup=(r"zero\.0\.revolutions", r"points\.\d+\.(speed|flow|revolutions|simulated_load)"),
    individual=(r"points\.\d+\.(flow|revolutions|simulated_load)",),
    readings=(r".*\.reference_runs\.\d+",),
    indications=(r".*runs\.\d+", r"zero\.\d+\.(initial|final|highest|lowest)"),
    digits=(r".*runs\..*",),
    from_registers=(r".*\.reference_origin\..*",),
)
RUNS = 3
ELSEWHERE = "other"  # a product test that is not recorded here
REFERENCE_WITHIN = dt.timedelta(hours=12)  # 6.2.1
DEFAULTS = Options(repeatability="range", combine="rss", U_digits=2, rounding="half-even")

# Percentages by class, for reference only (5.2 to 5.5).
_CLASSES = ("0.2", "0.5", "1", "2")
REFERENCE_REPEATABILITY = dict(zip(_CLASSES, map(Fraction, ("0.04", "0.1", "0.2", "0.4")), strict=True))
ZERO_ERROR = dict(zip(_CLASSES, map(Fraction, ("0.02", "0.05", "0.1", "0.2")), strict=True))
ZERO_DEVIATION = dict(zip(_CLASSES, map(Fraction, ("0.07", "0.175", "0.35", "0.7")), strict=True))
DEVIATION = dict(zip(_CLASSES, map(Fraction, ("0.1", "0.25", "0.5", "1.0")), strict=True))


class ZeroTest(Model):
    revolutions: Count | None = None
    duration: Seconds | None = None
    initial: Indication | None = None
    final: Indication | None = None
    highest: Indication | None = None
    lowest: Indication | None = None

    def _share(self, mass: Fraction, weigher: BeltWeigher) -> Fraction | None:
        return 100 * mass / (weigher.q_max.si * self.duration.si) if self.duration else None

    @property
    def excursions(self) -> tuple[Fraction, Fraction] | None:
        """(A) and (B) of appendix C."""
        if not (self.initial and self.highest and self.lowest):
            return None
        return abs(self.initial.si - self.highest.si), abs(self.initial.si - self.lowest.si)

    def error_percent(self, weigher: BeltWeigher) -> Fraction | None:
        """7.2.1.1: of the load that Q_max would have totalized in the same time."""
        return self._share(self.final.si - self.initial.si, weigher) if self.initial and self.final else None

    def deviation_percent(self, weigher: BeltWeigher) -> Fraction | None:
        """7.2.1.2."""
        return self._share(max(self.excursions), weigher) if self.excursions else None


class Wording(Model):
    en: str
    zh: str


class ReferenceOrigin(Model):
    """Where reused reference runs come from, and the set-up that they were made with."""

    source: Words
    established_on: Date
    flow: Flow
    revolutions: Count
    simulated_load: Mass | None = None
    departures: list[Wording] = Field(default=[], max_length=MAX_READINGS)
    product_test_certificate: Words | None = None


class SpeedGroup(Model):
    speed: Speed | None = None
    flow: Flow | None = None
    revolutions: Count | None = None
    simulated_load: Mass | None = None
    reference: Literal["new", "reused"] = "new"
    reference_origin: ReferenceOrigin | None = None
    reference_runs: list[Mass | None] = Field(default=[], max_length=9)
    runs: list[Mass | None] = Field(default=[], max_length=9)

    @property
    def reference_value(self) -> Fraction | None:
        runs = si_values(self.reference_runs)
        return mean(runs) if len(runs) >= 2 else None

    @property
    def reference_repeatability_percent(self) -> Fraction | None:
        reference = self.reference_value
        return 100 * spread(si_values(self.reference_runs)) / reference if reference else None

    def nominal_load(self, weigher: BeltWeigher) -> Fraction | None:
        return weigher.simulated_load(self.flow.si, self.speed.si) if self.flow and self.speed else None

    def nominal_total(self, weigher: BeltWeigher) -> Fraction | None:
        load = self.simulated_load.si if self.simulated_load else self.nominal_load(weigher)
        if not (load and self.revolutions):
            return None
        return load / weigher.weigh_length.si * weigher.belt_length.si * self.revolutions

    def load_per_revolution(self, weigher: BeltWeigher) -> Fraction | None:
        return self.flow.si * weigher.belt_length.si / self.speed.si if self.flow and self.speed else None


def is_a_record_number(product_test: str | None) -> bool:
    return re.fullmatch(r"R\d{4}-\d+", product_test or "") is not None


class Preparation(Model):
    """What a file leaves out here is not judged; a session must state all of it."""

    warm_up: Minutes | None = None
    auto_zero_off: bool | None = None
    zeroed_before_runs: bool | None = None
    product_test_ended: Moment | None = None
    product_test_met_class: bool | None = None
    reference_runs_ended: Moment | None = None
    product_test: Words | None = None  # the number of its record here, or ELSEWHERE. Earlier releases did not ask.
    product_test_certificate: Words | None = None
    product_test_error: Annotated[Quantity, Measure(("ratio",), "%", signed=True)] | None = None  # the largest

    @property
    def cites_a_record(self) -> bool:
        return is_a_record_number(self.product_test)


class BeltRecord(Record):
    unit: MassUnit = "kg"
    instrument: BeltWeigher
    preparation: Preparation = Preparation()
    zero: list[ZeroTest] = Field(default=[], max_length=MAX_POINTS)
    points: list[SpeedGroup] = Field(default=[], max_length=MAX_POINTS)

    @field_validator("zero", mode="before")
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return [value] if isinstance(value, dict) else value

    @property
    def used_options(self) -> Options:
        return self.options.over(DEFAULTS)

    @property
    def establishes_reference(self) -> bool:
        return any(group.reference == "new" for group in self.points)

    @property
    def needs_largest_deviation(self) -> bool:
        return self.instrument.needs_largest_deviation

    @property
    def zero_revolutions(self) -> list[int]:
        """The whole numbers of revolutions that come closest to three minutes; two where they tie."""
        period = self.instrument.belt_length.si / self.instrument.speed.si
        return closest_to_three_minutes(period)


def closest_to_three_minutes(period: Fraction) -> list[int]:
    candidates = {max(1, int(180 // period)), int(180 // period) + 1}
    best = min(abs(count * period - 180) for count in candidates)
    return sorted(count for count in candidates if abs(count * period - 180) == best)
