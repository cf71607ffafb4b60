"""The record of static weighing tests. Derived values are in kg."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Protocol, TypeVar

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from budgets.interface.boxes import COMMON
from budgets.interface.procedure import Limit
from budgets.procedures.weighing.parameters import StaticWeigher, SteppedWeigher
from budgets.procedures.weighing.weights import Weight, correction
from budgets.records.record import MAX_POINTS, MAX_READINGS, MassUnit, Options, Record
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity, half_width, read_quantity, spell_unit
from labcore.schema import Count, Indication, Mass, MassOrZero, Model, typed_in_form
from labcore.text import say

IN_SERVICE = Limit("in_service_factor", say("Factor on the limits in service"), "2")
STEPS = {
    Fraction(1, 2): Limit("mpe_first_step", say("MPE of the first step, in $e$"), "0.5"),
    Fraction(1): Limit("mpe_second_step", say("MPE of the second step, in $e$"), "1"),
    Fraction(3, 2): Limit("mpe_third_step", say("MPE of the third step, in $e$"), "1.5"),
}
WEIGHING_BOXES = COMMON.plus(
    # Never the wider limits in service.
    setup=("readings", "repeat_count", r"points\.\d+\.weights", r".*\.load", "substitutes", r".*\.substitute"),
    pieces=(r".*\.weights",),
    readings=(r".*\.(I|added|before|after)",),
    digits=(r".*(repeats\.|readings\.|\.up\.|\.down\.|\.ballast\.|\.centre\.).*",),
    switches=("adjusted",),
    units=("added_unit",),
    indications=(r".*\.(I|before|after)",),
    from_registers=(r".*\.weights\..*",),
)
EXTENDED_STEPS = {"0.1e": Fraction(1, 10), "0.2e": Fraction(1, 5)}


class Reading(Model):
    """An indication with the small weights added up to the changeover; alone, it is the value before rounding."""

    I: Indication | None = None
    added: MassOrZero | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_or_both(cls, data: object) -> object:
        if not isinstance(data, dict):
            return {"I": data}
        if set(data) == {"I"} and not typed_in_form.get():
            raise Invalid(say("This value is required."), "added")
        return data

    @model_serializer(mode="wrap")
    def _bare_where_direct(self, handler: SerializerFunctionWrapHandler) -> Any:
        return self.I.stored() if self.I and self.added is None else handler(self)


Readings = Annotated[list[Reading | None], Field(max_length=MAX_READINGS)]


class SingleLoad(Model):
    """One reading at one load, such as the zero error at 10e."""

    load: MassOrZero | None = None
    reading: Reading | None = None


class UpAndDown(Model):
    up: Reading | None = None
    down: Reading | None = None
    ballast: Reading | None = None  # once ballast has taken the place of this load's weights


class Step(UpAndDown):
    """A load that later ones may be built on. `load` is nominal, and counts the ballast under the weights."""

    substitute: bool | None = None
    load: MassOrZero | None = None

    @property
    def is_substituted(self) -> bool:
        return bool(self.substitute or self.ballast)


class Eccentricity(Model):
    """One load at the centre, and then at each position. Only the differences count, so any steady load will do."""

    load: Mass | None = None
    rolling: bool | None = None
    readings: Readings = []


class LoadPoint(Step):
    load: Mass | None = None
    weights: list[Weight] = Field(default=[], max_length=MAX_READINGS)
    repeats: Readings = []
    before: UpAndDown | None = None
    mpe: Mass | None = None

    @property
    def true_load(self) -> Fraction:
        return self.load.si + correction(self.weights) if self.load else Fraction(0)


def _with_unit_of_added(node: Any, unit: str) -> Any:
    if isinstance(node, list):
        return [_with_unit_of_added(child, unit) for child in node]
    if not isinstance(node, dict):
        return node
    if "added" not in node:
        return {key: _with_unit_of_added(child, unit) for key, child in node.items()}
    with suppress(Invalid):  # its own field says what is wrong with it
        if not (added := read_quantity(node["added"])).unit:
            return node | {"added": Quantity(added.number, unit)}
    return node


class Display(Protocol):
    @property
    def max(self) -> Quantity: ...

    def d_at(self, load: Fraction) -> Fraction: ...


class IndicationsRecord(Record):
    """Of an instrument whose display is read at static loads."""

    unit: MassUnit = "kg"
    result_unit: MassUnit | None = None
    added_unit: MassUnit | None = None  # of a bare ΔL, where that is not `unit`
    readings: Literal["changeover", "direct", "either"] = "either"
    substitutes: bool | None = None  # the sheet offers substitution loads

    if TYPE_CHECKING:  # each subclass has these as fields, with its own types

        @property
        def instrument(self) -> Display: ...

        @property
        def points(self) -> Sequence[Step]: ...

    @model_validator(mode="before")
    @classmethod
    def _bare_added_in_its_unit(cls, data: Any) -> Any:
        unit = data.get("added_unit") if isinstance(data, dict) else None
        return _with_unit_of_added(data, spell_unit(half_width(unit))) if isinstance(unit, str) else data

    @property
    def is_legal(self) -> bool:
        return False

    @property
    def error_unit(self) -> str:
        return self.result_unit or self.unit

    @property
    def unit_of_added(self) -> str:
        return self.added_unit or self.unit

    @abstractmethod
    def display_step(self, load: Fraction) -> Fraction:
        """What a reading without ΔL resolves."""

    def limit_at(self, load: Fraction) -> Fraction | None:
        return None

    @abstractmethod
    def before_rounding(self, reading: Reading | None) -> Fraction | None: ...

    def error_of(self, reading: Reading | None, load: Fraction | None) -> Fraction | None:
        value = self.before_rounding(reading)
        return None if value is None or load is None else value - load


IndicationsT = TypeVar("IndicationsT", bound=IndicationsRecord)


class WeighingRecord(IndicationsRecord):
    DEFAULTS: ClassVar[Options]

    instrument: StaticWeigher
    extended_display: Literal["none", "0.1e", "0.2e"] | None = None  # left out, the readings must show it
    limits: Literal["initial", "in-service"] = "initial"
    repeat_count: Annotated[Count, Field(ge=2, le=MAX_READINGS)] | None = None
    adjusted: bool | None = None
    zero: SingleLoad | None = None
    zero_before: SingleLoad | None = None
    points: list[LoadPoint] = Field(default=[], max_length=MAX_POINTS)

    @property
    def used_options(self) -> Options:
        extended = self.extended_display in EXTENDED_STEPS or (self.is_legal and self.shows_finer_than_d)
        direct = self.readings == "direct" and not extended
        return self.options.over(Options(resolution="e").over(self.DEFAULTS) if direct else self.DEFAULTS)

    @property
    def planned_repeats(self) -> int:
        return self.repeat_count or (3 if self.used_options.repeatability == "range" else 10)

    @property
    def has_adjustment(self) -> bool:
        return any(point.before for point in self.points) if self.adjusted is None else self.adjusted

    @property
    def in_service(self) -> bool:
        return self.limits == "in-service"

    def all_readings(self) -> Iterator[Reading | None]:
        yield from (test.reading for test in (self.zero, self.zero_before) if test)
        for point in self.points:
            yield from (point.up, point.down, point.ballast, *point.repeats)
            yield from (point.before.up, point.before.down) if point.before else ()

    @cached_property
    def bare_indications(self) -> list[Fraction]:
        """Those that were read without a changeover."""
        return [r.I.si for r in self.all_readings() if r and r.I and r.added is None and self.readings != "changeover"]

    @cached_property
    def shows_finer_than_d(self) -> bool:
        return any(indication % self.instrument.d_at(indication) for indication in self.bare_indications)

    def display_step(self, load: Fraction) -> Fraction:
        d = self.instrument.d_at(load)
        if self.extended_display in EXTENDED_STEPS:
            return min(d, EXTENDED_STEPS[self.extended_display] * self.instrument.e_at(load))
        return d / 10 if self.extended_display is None and self.shows_finer_than_d else d

    def initial_mpe(self, load: Fraction) -> Fraction:
        assert isinstance(self.instrument, SteppedWeigher)
        e = self.instrument.e_at(load)
        step = STEPS[self.instrument.initial_mpe(load) / e]
        return self.lab_limit(step.key, step.default) * e

    @cached_property
    def _mpes(self) -> dict[tuple[int, int], Fraction]:
        """By load. Each is asked for dozens of times."""
        return {}

    def mpe_at(self, load: Fraction) -> Fraction:
        key = load.as_integer_ratio()
        if key not in self._mpes:
            factor = self.lab_limit(IN_SERVICE.key, IN_SERVICE.default) if self.in_service else 1
            self._mpes[key] = factor * self.initial_mpe(load)
        return self._mpes[key]

    def limit_at(self, load: Fraction) -> Fraction | None:
        return self.mpe_at(load)

    def before_rounding(self, reading: Reading | None) -> Fraction | None:
        """P = I + 0.5d − ΔL, with the d that the display has at I."""
        if reading is None or reading.I is None:
            return None
        if reading.added is None:
            return None if self.readings == "changeover" else reading.I.si
        key = reading.I, reading.added
        if key not in self._changeovers:
            self._changeovers[key] = reading.I.si + self.changeover_steps(reading)[0] / 2 - reading.added.si
        return self._changeovers[key]

    @cached_property
    def _changeovers(self) -> dict[tuple[Quantity, Quantity], Fraction]:
        return {}

    def changeover_steps(self, reading: Reading | None) -> list[Fraction]:
        """The step up from I. At the top of a partial range there are two, unless ΔL rules out the smaller."""
        if reading is None or reading.I is None or reading.added is None:
            return []
        d = self.instrument.d_at(reading.I.si)
        above = self.instrument.d_at(reading.I.si + d)
        return [above] if above == d or reading.added.si > d else [d, above]

    def rounding_in(self, reading: Reading | None) -> Fraction:
        """How far rounding may have moved it. A step of at most 0.2e counts as eliminated (OIML R 76-1, 3.5.3.2)."""
        if reading is None or reading.I is None or reading.added is not None:
            return Fraction(0)
        step = self.display_step(reading.I.si)
        return step / 2 if 5 * step > self.instrument.e_at(reading.I.si) else Fraction(0)

    def zero_error(self, test: SingleLoad | None) -> Fraction | None:
        return self.error_of(test.reading, test.load.si if test.load else Fraction(0)) if test else None
