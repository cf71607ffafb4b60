"""The record of a digital indicating scale's calibration or verification."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from budgets.procedures.digital_scale.parameters import MAX_LOWER_RANGES, Scale
from budgets.procedures.digital_scale.regulation import (
    DEFAULT,
    InstrumentType,
    Regulation,
    Requirements,
    shipped,
)
from budgets.procedures.weighing.record import (
    WEIGHING_BOXES,
    Eccentricity,
    LoadPoint,
    Reading,
    Readings,
    SingleLoad,
    Step,
    WeighingRecord,
)
from budgets.procedures.weighing.weights import Weight
from budgets.records.record import MAX_POINTS, MAX_READINGS, Options
from budgets.regulations.regulation import Kind
from labcore.findings import Invalid
from labcore.schema import Indication, Mass, Model, unknown_name
from labcore.text import say

_ROWS = ("points", "verification.tare.points", "verification.discrimination")
BOXES = WEIGHING_BOXES.plus(
    rows=(*_ROWS[1:], *(f"lower_ranges.{index}.{rows}" for index in range(MAX_LOWER_RANGES) for rows in _ROWS)),
    setup=(
        "purpose",
        r"(verification|lower_ranges)\..*#",
        r"(.*\.)?verification\.tare\.tare",
        r"lower_ranges\.\d\.points\.\d+\.weights",
        "with_eccentricity",
        r".*\.(rolling|is_ballast)",
    ),
    from_registers=(r"regulation(\..*)?", "instrument_type"),
)

Outcome = Literal["pass", "fail"]
# Left out, the weights are taken to be as good as those of the weighing test. A session always names them.
NamedWeights = Annotated[list[Weight], Field(max_length=MAX_READINGS)] | None


class Inspection(BaseModel):
    """By the keys of the regulation's checklist. These four are those of the shipped ones."""

    model_config = ConfigDict(extra="allow", frozen=True, defer_build=True)
    __pydantic_extra__: dict[str, Literal["pass", "fail", "absent"]] = Field(init=False)

    markings: Outcome | None = None
    units: Outcome | None = None
    seals: Outcome | None = None
    condition: Outcome | None = None

    @property
    def outcomes(self) -> dict[str, str]:
        return {key: outcome for key, outcome in self if outcome}


class Series(Model):
    """Several readings of one load."""

    load: Mass | None = None
    weights: NamedWeights = None
    readings: Readings = []
    is_ballast: bool | None = None  # a steady load such as a truck, whose value is known only from the scale


class EccentricityTest(Series):
    zero: SingleLoad | None = None
    rolling: bool | None = None
    centre: Reading | None = None  # of ballast, which gives its value


class NetPoint(Step):
    load: Mass | None = None
    weights: NamedWeights = None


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
    substitution: Series = Series()  # three loadings near the load of substitution
    tare: TareTest = TareTest()
    discrimination: list[Discrimination] = Field(default=[], max_length=MAX_POINTS)

    @property
    def loaded(self) -> dict[str, Series | NetPoint]:
        """What needs standard weights, by its place in the record."""
        net = {f"verification.tare.points.{index}": point for index, point in enumerate(self.tare.points)}
        series = {"verification.eccentricity": self.eccentricity, "verification.repeatability": self.repeatability}
        return {place: test for place, test in series.items() if not test.is_ballast} | net


class RangeTests(Model):
    """The tests of one lower range of a multi-range scale. The record's own are those of the highest."""

    zero: SingleLoad | None = None
    zero_before: SingleLoad | None = None
    points: list[LoadPoint] = Field(default=[], max_length=MAX_POINTS)
    verification: Verification = Verification()
    eccentricity: Eccentricity | None = None


class ScaleRecord(WeighingRecord):
    DEFAULTS = Options(repeatability="bessel", resolution="0.1e", combine="larger", U_digits=2, rounding="half-even")

    instrument: Scale
    instrument_type: InstrumentType | None = None
    purpose: Literal["calibration", "verification"] | None = None
    kind: Kind | None = None
    regulation: Annotated[Regulation, BeforeValidator(Regulation.by_key)] | None = None
    verification: Verification = Verification()
    with_eccentricity: bool | None = None
    eccentricity: Eccentricity | None = None  # of a calibration
    lower_ranges: list[RangeTests | None] = Field(default=[], max_length=MAX_LOWER_RANGES)

    @model_validator(mode="after")
    def _has_its_instrument_s_ranges(self) -> Self:
        if len(self.lower_ranges) >= len(self.instrument.each_range()):
            raise Invalid(say("These tests need a multi-range instrument with so many ranges."), "lower_ranges")
        for index, tests in enumerate(self.lower_ranges):
            if tests and tests.verification.inspection.outcomes:
                message = say("The inspection is the whole scale's, and belongs with the highest range.")
                raise Invalid(message, f"lower_ranges.{index}.verification.inspection")
        return self

    @model_validator(mode="after")
    def _answers_its_checklist(self) -> Self:
        items = {item.key: item for item in self.rules.checklist}
        for key, outcome in self.verification.inspection.outcomes.items():
            if key not in items:
                raise Invalid(unknown_name(key, list(items)), f"verification.inspection.{key}")
            if outcome == "absent" and not items[key].optional:
                message = say("“%(typed)s” is not one of: %(allowed)s.", typed=outcome, allowed="pass, fail")
                raise Invalid(message, f"verification.inspection.{key}")
        return self

    @cached_property
    def worked_out(self) -> dict[str, object]:
        return {}

    @property
    def rules(self) -> Regulation:
        return self.regulation or shipped(DEFAULT)

    @property
    def each_range(self) -> list["ScaleRecord"]:
        """From the lowest up, each as the record of a scale of its own. They share the set-up and the inspection."""
        return self._ranges if self.instrument.is_multi_range else [self]

    @cached_property
    def _ranges(self) -> list["ScaleRecord"]:
        shared = self.but(purpose="verification" if self.is_legal else "calibration", lower_ranges=[])
        *lower, highest = self.instrument.each_range()
        records = []
        for scale, tests in zip_longest(lower, self.lower_ranges):
            tests = tests or RangeTests()
            inspected = tests.but(verification=tests.verification.but(inspection=self.verification.inspection))
            records.append(shared.but(instrument=scale, **dict(inspected)))
        return [*records, shared.but(instrument=highest)]

    @property
    def is_balance(self) -> bool:
        """A record file that does not say has the type that its class or its regulation implies."""
        if self.instrument_type:
            return self.instrument_type == "balance"
        return self.instrument.is_balance or self.rules.types == ["balance"]

    @property
    def needs_a_balance_room(self) -> bool:
        return self.instrument.accuracy_class == "I"

    @property
    def used_kind(self) -> str:
        """Records from before there were kinds chose the limits instead."""
        return self.kind or (
            "in-service" if self.limits == "in-service" else "initial" if self.has_adjustment else "subsequent"
        )

    @property
    def requirements(self) -> Requirements:
        return self.rules.requirements(self.used_kind)

    @property
    def repeats_at_each_load(self) -> int:
        """0 where repeatability is a test of its own."""
        return self.requirements.repeats if self.is_legal and self.requirements.repeats_at_each_load else 0

    @property
    def planned_repeats(self) -> int:
        return self.repeats_at_each_load or super().planned_repeats

    @property
    def is_rolled(self) -> bool:
        """The eccentric load."""
        return bool(self.verification.eccentricity.rolling or self.requirements.trolley_load)

    @property
    def in_service(self) -> bool:
        return self.used_kind == "in-service" if self.is_legal else super().in_service

    def lab_limit(self, key: str, default: str) -> Fraction:
        """No limit is typed over in a verification."""
        return Fraction(getattr(self.rules.limits, key)) if self.is_legal else super().lab_limit(key, default)

    def all_readings(self) -> Iterator[Reading | None]:
        yield from super().all_readings()
        tests = self.verification
        single = (tests.zero_setting, tests.tare_setting, tests.eccentricity.zero, tests.tare.zero)
        yield from (test.reading for test in single if test)
        yield from (*tests.eccentricity.readings, tests.eccentricity.centre)
        yield from (*tests.repeatability.readings, *tests.substitution.readings)
        yield from (reading for point in tests.tare.points for reading in (point.up, point.down, point.ballast))

    @property
    def used_options(self) -> Options:
        """A verification's own repeatability test has three readings, which calls for the range method."""
        has_few = self.repeats_at_each_load or not any(point.repeats for point in self.points)
        by_range = self.is_legal and has_few and not self.options.repeatability
        return Options(repeatability="range" if by_range else None).over(super().used_options)

    @property
    def is_legal(self) -> bool:
        if self.purpose:
            return self.purpose == "verification"
        return not self.model_fields_set.isdisjoint(("verification", "kind", "regulation"))
