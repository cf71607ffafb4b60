"""A balance's parameters. It needs no class and no e. Derived values are in kg."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from budgets.procedures.digital_scale.parameters import INSTRUMENT_TYPES as SCALES
from budgets.procedures.digital_scale.parameters import Scale
from budgets.procedures.weighing.parameters import ONE_RANGE, RANGING, Ranging, ranging_question
from instruments.specs.base import Parameter, Spec, check_interval_form
from labcore.findings import Finding, Invalid, error
from labcore.schema import AsLabel, Mass, read
from labcore.text import Text, say

_CLASSES = ("I", "II", "III", "IIII")


class Balance(Spec):
    """With partial ranges, `max` and `d` are those of the highest."""

    TITLE = say("Balance, for calibration only")
    NAMES = r"天平|balance"
    MASS_UNIT = "g"
    PARAMETERS = (
        Parameter("max", say("Maximum capacity Max"), "g"),
        Parameter("d", say("Actual scale interval $d$"), "g"),
        Parameter(
            "lower_max",
            say("Max of the lower partial ranges"),
            "g",
            many=True,
            hint=say("With several ranges only. For 82/220 g, Max is 220 and this is 82."),
        ),
        Parameter("lower_d", say("$d$ of the lower partial ranges"), "g", many=True),
        RANGING,
        Parameter(
            "class", say("Accuracy class"), choices=(("", say("Not stated")), *((name, name) for name in _CLASSES))
        ),
        Parameter("e", say("Verification scale interval $e$"), "g"),
    )

    max: Mass
    d: Mass
    lower_max: list[Mass] = Field(default=[], max_length=4)
    lower_d: list[Mass] = Field(default=[], max_length=4)
    ranging: Ranging | None = None  # a record file that does not say is multi-interval
    accuracy_class: Annotated[Literal["I", "II", "III", "IIII"], AsLabel] | None = Field(default=None, alias="class")
    e: Mass | None = None

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        if len(self.lower_max) != len(self.lower_d):
            raise Invalid(say("Give one $d$ for each partial range."), "lower_d")
        for place, values in zip(("lower_max", "lower_d"), zip(*self.ranges, strict=True), strict=True):
            if list(values) != sorted(set(values)):
                raise Invalid(say("The partial ranges must ascend, and stay below the highest."), place)
        return self

    @property
    def ranges(self) -> list[tuple[Fraction, Fraction]]:
        """(Max, d) of each partial range."""
        return [(top.si, d.si) for top, d in zip([*self.lower_max, self.max], [*self.lower_d, self.d], strict=True)]

    @property
    def is_multi_range(self) -> bool:
        return self.ranging == "multi-range" and bool(self.lower_max)

    def each_range(self) -> list[Self]:
        """From the lowest up, each as a balance of its own."""
        if not self.is_multi_range:
            return [self]
        highest = self.but(lower_max=[], lower_d=[], ranging=None)
        lower = (highest.but(max=top, d=d, e=None) for top, d in zip(self.lower_max, self.lower_d, strict=True))
        return [*lower, highest]

    def questions(self, for_verification: bool) -> dict[str, Text]:
        is_open = self.lower_max and not self.ranging
        return {"ranging": ranging_question([*self.lower_max, self.max])} if is_open else {}

    def range_of(self, load: Fraction) -> int:
        return sum(load > top.si for top in self.lower_max)

    def d_at(self, load: Fraction) -> Fraction:
        return [*self.lower_d, self.d][self.range_of(load)].si

    def findings(self) -> Iterator[Finding]:
        yield from check_interval_form(self.d, "d")
        for d in self.lower_d:
            yield from check_interval_form(d, "lower_d")
        if any(d >= top for top, d in self.ranges):
            yield error("d-above-max", "d", say("The scale interval must be below Max. Check their units."))
        if self.e and self.e.si < self.d.si:
            yield error("d-above-e", "d", say("$d$ cannot be larger than $e$."))
        if self.ranging and not self.lower_max:
            yield error("one-range", "lower_max", ONE_RANGE)


def from_intervals(data: Any) -> Any:
    """A record file may list the partial ranges as `intervals`."""
    if not (isinstance(data, dict) and "intervals" in data):
        return data
    intervals, rest = data["intervals"], {key: value for key, value in data.items() if key != "intervals"}
    is_whole = isinstance(intervals, list) and all(isinstance(i, dict) and set(i) == {"max", "d"} for i in intervals)
    if not (intervals and is_whole) or rest.keys() & {"max", "d", "lower_max", "lower_d"}:
        raise Invalid(say("Give either max and d, or a list of intervals that each have both."), "intervals")
    return (
        rest | intervals[-1] | {f"lower_{key}": [interval[key] for interval in intervals[:-1]] for key in ("max", "d")}
    )


def as_balance(instrument: Spec) -> Balance:
    if isinstance(instrument, Balance):
        return instrument
    assert isinstance(instrument, Scale)
    stored = instrument.stored()
    lower = {}
    if instrument.lower_e:
        lower = {"lower_max": stored["lower_max"], "lower_d": stored["lower_e"], "ranging": instrument.ranging}
    return read(
        Balance, {key: stored[key] for key in ("class", "max", "e")} | {"d": stored.get("d", stored["e"])} | lower
    )


INSTRUMENT_TYPES: dict[str, type[Spec]] = {"balance": Balance, **SCALES}
