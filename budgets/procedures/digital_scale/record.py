"""The record of a digital indicating scale's calibration or verification."""

from typing import Literal

from pydantic import Field

from budgets.procedures.procedure import Limit
from budgets.procedures.record import MAX_POINTS, Options
from budgets.procedures.weighing.record import Readings, SingleLoad, UpAndDown, WeighingRecord
from instruments.schema import Indication, Mass, Model
from instruments.specs.scales import Scale
from instruments.text import say

ZERO_SETTING = Limit("zero_setting_limit", say("Limit of the zero-setting and tare-setting error, in $e$"), "0.25")

Outcome = Literal["pass", "fail"]


class Inspection(Model):
    markings: Outcome | None = None
    units: Outcome | None = None
    seals: Outcome | None = None
    condition: Outcome | None = None


class Series(Model):
    """Several readings of one load."""

    load: Mass | None = None
    readings: Readings = []


class EccentricityTest(Series):
    zero: SingleLoad | None = None


class NetPoint(UpAndDown):
    load: Mass | None = None


class TareTest(Model):
    tare: Mass | None = None
    zero: SingleLoad | None = None
    points: list[NetPoint] = Field(default=[], max_length=MAX_POINTS)


class Discrimination(Model):
    """The indication just below a changeover, and after 1.4d more."""

    load: Mass | None = None
    before: Indication | None = None
    after: Indication | None = None


class Verification(Model):
    inspection: Inspection = Inspection()
    zero_setting: SingleLoad = SingleLoad()
    tare_setting: SingleLoad = SingleLoad()
    eccentricity: EccentricityTest = EccentricityTest()
    repeatability: Series = Series()
    tare: TareTest = TareTest()
    discrimination: list[Discrimination] = Field(default=[], max_length=MAX_POINTS)


class ScaleRecord(WeighingRecord):
    DEFAULTS = Options(repeatability="bessel", resolution="0.1e", combine="larger", U_digits=2, rounding="half-even")

    instrument: Scale
    purpose: Literal["calibration", "verification"] | None = None
    verification: Verification = Verification()

    @property
    def used_options(self) -> Options:
        """A verification's own repeatability test has three readings, which calls for the range method."""
        by_range = self.is_legal and not any(point.repeats for point in self.points) and not self.options.repeatability
        return Options(repeatability="range" if by_range else None).over(super().used_options)

    @property
    def is_legal(self) -> bool:
        return self.purpose == "verification" if self.purpose else "verification" in self.model_fields_set
