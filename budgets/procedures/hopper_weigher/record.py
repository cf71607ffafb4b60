"""The record of a totalizing hopper weigher."""

from collections.abc import Iterator
from fractions import Fraction

from pydantic import Field

from budgets.gum.type_a import spread
from budgets.interface.procedure import Limit
from budgets.procedures.hopper_weigher.parameters import HopperWeigher
from budgets.procedures.weighing.record import WEIGHING_BOXES, Reading, Readings, WeighingRecord
from budgets.records.record import MAX_POINTS, Options, present
from labcore.schema import Mass, MassOrZero, Model, Share
from labcore.text import say

BOXES = WEIGHING_BOXES.plus(
    rows=("product_runs",),
    setup=(r"eccentricity\.ratio",),
    indications=(r".*\.totalized",),
    aside=(r"eccentricity\.spread",),
    individual=(r"eccentricity\.ratio",),
    digits=(r"product_runs\..*",),
)
CLASS_LIMITS = {
    name: Limit(f"class_{name}_percent", say("MPE of class %(name)s, in percent of the load", name=name), percent)
    for name, percent in (("0.2", "0.10"), ("0.5", "0.25"), ("1", "0.50"), ("2", "1.00"))
}


class Eccentricity(Model):
    """The spread D is stated, or follows from the readings. `ratio` is d₁/d₂."""

    spread: MassOrZero | None = None
    readings: Readings = []
    load: Mass | None = None
    ratio: Share = Fraction(1, 3)


class ProductRun(Model):
    totalized: Mass | None = None
    control: Mass | None = None
    control_U: Mass | None = None  # with k = 2

    @property
    def error(self) -> Fraction | None:
        return (self.totalized.si - self.control.si) / self.control.si if self.totalized and self.control else None


class HopperRecord(WeighingRecord):
    DEFAULTS = Options(repeatability="bessel", resolution="0.5e", combine="larger", U_digits=2, rounding="half-even")

    instrument: HopperWeigher
    eccentricity: Eccentricity = Eccentricity()
    product_runs: list[ProductRun] = Field(default=[], max_length=MAX_POINTS)

    def initial_mpe(self, load: Fraction) -> Fraction:
        limit = CLASS_LIMITS[self.instrument.accuracy_class]
        return load * self.lab_limit(limit.key, limit.default) / 100

    def all_readings(self) -> Iterator[Reading | None]:
        yield from super().all_readings()
        yield from self.eccentricity.readings

    @property
    def eccentric_values(self) -> list[Fraction]:
        return [
            value for _, value in present([self.before_rounding(reading) for reading in self.eccentricity.readings])
        ]

    @property
    def eccentric_spread(self) -> Fraction | None:
        if len(self.eccentric_values) >= 2:
            return spread(self.eccentric_values)
        return self.eccentricity.spread.si if self.eccentricity.spread else None
