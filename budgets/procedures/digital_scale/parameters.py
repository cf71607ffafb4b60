"""A digital indicating scale's parameters, and the limits that follow from its class."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from budgets.procedures.weighing.parameters import (
    MAX,
    MIN,
    ONE_RANGE,
    RANGING,
    D,
    E,
    Ranging,
    SteppedWeigher,
    ranging_question,
)
from instruments.specs.base import Parameter, Spec, accuracy_class, check_interval_form
from labcore.findings import Finding, Invalid, error, warning
from labcore.numbers.figures import amount
from labcore.schema import AsLabel, Count, Mass
from labcore.text import Text, say

# The loads, in e, up to which ±0.5e and ±1e apply, and the largest Max (OIML R 76-1, tables 3 and 6).
CLASS_BOUNDS: dict[str, tuple[int, int, int | None]] = {
    "I": (50_000, 200_000, None),
    "II": (5_000, 20_000, 100_000),
    "III": (500, 2_000, 10_000),
    "IIII": (50, 200, 1_000),
}
MAX_LOWER_RANGES = 4
LARGE = 1000  # kg. From this Max on, a load receptor may well have more than four supports.


class Scale(SteppedWeigher):
    """Derived values are in kg. With partial ranges, `max` and `e` are those of the highest."""

    TITLE = say("Digital indicating scale")
    NAMES = (
        r"^(?!.*(皮带|料斗|轨道|天平)).*"
        r"((电子|数字|数显).*[秤称衡磅]|计价秤|汽车衡|地磅|地[中上]衡|(platform|counter|bench|truck|floor) scale)"
    )
    IF_NOT_IMPORTED: ClassVar[Mapping[str, Text]] = {
        "max_tare": say("It has no largest tare here. Its first verification will ask whether it has a tare device.")
    }
    IMPLIED_BY_NAME: ClassVar[Mapping[str, Mapping[str, str]]] = {r"(?<!非)计价秤": {"price_computing": "yes"}}
    PARAMETERS: ClassVar[tuple[Parameter, ...]] = (
        accuracy_class(*CLASS_BOUNDS),
        MAX,
        MIN,
        E,
        D,
        Parameter(
            "lower_max",
            say("Max of the lower partial ranges"),
            "kg",
            hint=say("With several ranges only. For 2/5/15 kg, Max is 15 and this is 2; 5."),
            many=True,
        ),
        Parameter(
            "lower_e",
            say("$e$ of the lower partial ranges"),
            "kg",
            hint=say("With several ranges only. For 1/2/10 g, $e$ is 10 g and this is 1 g; 2 g."),
            many=True,
        ),
        RANGING,
        Parameter(
            "supports",
            say("Number of supports"),
            hint=say("Needed from a Max of 1 t on. A smaller scale counts as having four."),
        ),
        Parameter(
            "tare_device", say("Tare device"), choices=(("", say("Not stated")), ("yes", say("Yes")), ("no", say("No")))
        ),
        Parameter("max_tare", say("Largest tare"), "kg", hint=say("For T = −Max, give Max.")),
        Parameter(
            "receptor",
            say("Load receptor"),
            choices=(("", say("Platform or pan")), ("tank", say("Tank or hopper"))),
        ),
        Parameter(
            "price_computing",
            say("Price-computing scale"),
            choices=(("", say("Not stated")), ("yes", say("Yes")), ("no", say("No"))),
            hint=say("It decides which regulation governs a verification."),
        ),
    )

    accuracy_class: Annotated[Literal["I", "II", "III", "IIII"], AsLabel] = Field(alias="class")
    max: Mass
    min: Mass | None = None
    e: Mass
    d: Mass | None = None
    lower_max: list[Mass] = Field(default=[], max_length=MAX_LOWER_RANGES)
    lower_e: list[Mass] = Field(default=[], max_length=MAX_LOWER_RANGES)
    ranging: Ranging | None = None  # a record file that does not say is multi-interval
    supports: Annotated[Count, Field(le=24)] = 4
    tare_device: Literal["yes", "no"] | None = None
    max_tare: Mass | None = None
    receptor: Literal["tank"] | None = None
    price_computing: Literal["yes", "no"] | None = None

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        if len(self.lower_max) != len(self.lower_e):
            raise Invalid(say("Give one $e$ for each partial range."), "lower_e")
        for place, values in zip(("lower_max", "lower_e"), zip(*self.ranges, strict=True), strict=True):
            if list(values) != sorted(set(values)):
                raise Invalid(say("The partial ranges must ascend, and stay below the highest."), place)
        return self

    @property
    def is_balance(self) -> bool:
        """Classes I and II count as balances, however they were registered."""
        return self.accuracy_class in ("I", "II")

    @property
    def ranges(self) -> list[tuple[Fraction, Fraction]]:
        """(Max, e) of each partial range."""
        tops, intervals = [*self.lower_max, self.max], [*self.lower_e, self.e]
        return [(top.si, e.si) for top, e in zip(tops, intervals, strict=True)]

    @property
    def is_multi_range(self) -> bool:
        return self.ranging == "multi-range" and bool(self.lower_max)

    def each_range(self) -> list[Self]:
        """From the lowest up, each as a scale of its own (OIML R 76-1, 3.2). A stated Min is the lowest range's."""
        if not self.is_multi_range:
            return [self]
        scales: list[Self] = []
        for top, e in zip([*self.lower_max, self.max], [*self.lower_e, self.e], strict=True):
            tare = self.max_tare if self.max_tare is None or self.max_tare.si <= top.si else top
            alone = self.but(max=top, e=e, d=None, lower_max=[], lower_e=[], ranging=None)
            scales.append(alone.but(min=None if scales else self.min, max_tare=tare))
        return scales

    def e_at(self, load: Fraction) -> Fraction:
        return next((e for top, e in zip(self.lower_max, self.lower_e, strict=True) if load <= top.si), self.e).si

    def d_at(self, load: Fraction) -> Fraction:
        return self.d.si if self.d and not self.lower_e else self.e_at(load)

    def initial_mpe(self, load: Fraction) -> Fraction:
        e = self.e_at(load)
        half, whole, _ = CLASS_BOUNDS[self.accuracy_class]
        return e / 2 if load <= half * e else e if load <= whole * e else e * 3 / 2

    @property
    def mpe_change_points(self) -> list[Fraction]:
        """The highest load of each MPE step below Max."""
        points, bottom = [], Fraction(0)
        for top, e in self.ranges:
            points += [n * e for n in CLASS_BOUNDS[self.accuracy_class][:2] if n and bottom < n * e < top]
            points.append(top)
            bottom = top
        return points[:-1]

    @property
    def least_min(self) -> Fraction:
        e = self.ranges[0][1]
        count = {"I": 100, "II": 50 if e >= Fraction(1, 10_000) else 20, "III": 20, "IIII": 10}[self.accuracy_class]
        return count * self.d_at(Fraction(0))

    @property
    def min_load(self) -> Fraction:
        return self.min.si if self.min else self.least_min

    def questions(self, for_verification: bool) -> dict[str, Text]:
        asked = {}
        if self.lower_max and not self.ranging:
            asked["ranging"] = ranging_question([*self.lower_max, self.max])
        if not for_verification:
            return asked
        if self.max.si >= LARGE and "supports" not in self.model_fields_set and not self.is_balance:
            asked["supports"] = say("On how many supports does its load receptor stand?")
        if self.max_tare is None and self.tare_device is None:
            asked["tare_device"] = say("Does it have a tare device?")
        if self.max_tare is None and self.tare_device != "no":
            asked["max_tare"] = say("If it has a tare device, what is its largest tare?")
        return asked

    def worked_out(self) -> dict[str, str]:
        return {"min": amount(self.min_load, self.max.unit)}

    def findings(self) -> Iterator[Finding]:
        yield from self._check_intervals()
        yield from self._check_capacities()

    def _check_intervals(self) -> Iterator[Finding]:
        """OIML R 76-1, 3.2 and 4.2.2.1."""
        yield from check_interval_form(self.e, "e")
        for e in self.lower_e:
            yield from check_interval_form(e, "lower_e")
        if self.d:
            yield from check_interval_form(self.d, "d")
            if self.d.si > self.e.si:
                yield error("d-above-e", "d", say("$d$ cannot be larger than $e$."))
            elif self.lower_e and self.d.si != self.e.si:
                yield error(
                    "d-with-partial-ranges",
                    "d",
                    say("One $d$ cannot serve several partial ranges. Leave it blank: each range has $d = e$."),
                )
        most = CLASS_BOUNDS[self.accuracy_class][2]
        if most and any(top > most * e for top, e in self.ranges):
            message = say(
                "Class %(name)s allows at most %(most)s verification scale intervals.",
                name=self.accuracy_class,
                most=most,
            )
            yield error("too-many-intervals", "max", message)

    def _check_capacities(self) -> Iterator[Finding]:
        if self.min_load >= self.max.si:
            yield error("min-above-max", "min", say("Min must be below Max. Check the units of Min, Max and $e$."))
        elif self.min_load < self.least_min:
            message = say(
                "Min is below %(least)s, the least for this class.", least=amount(self.least_min, self.max.unit)
            )
            yield warning("min-too-small", "min", message)
        if self.max_tare and self.max_tare.si > self.max.si:
            yield error("tare-above-max", "max_tare", say("The largest tare cannot exceed Max."))
        if self.max_tare and self.tare_device == "no":
            yield error("tare-without-device", "max_tare", say("With no tare device there is no largest tare."))
        if self.ranging and not self.lower_max:
            yield error("one-range", "lower_max", ONE_RANGE)


class VerifiedBalance(Scale):
    TITLE = say("Balance with a class, for verification too")
    NAMES = r"天平|balance"
    MASS_UNIT = "g"
    PARAMETERS = tuple(
        replace(parameter, unit="g" if parameter.unit else "")
        for parameter in Scale.PARAMETERS
        if parameter.key not in ("supports", "receptor", "price_computing")
    )

    @property
    def is_balance(self) -> bool:
        return True


class RailWeighbridge(Scale):
    TITLE = say("Digital rail weighbridge")
    NAMES = r"轨道衡|rail weighbridge"
    IF_NOT_IMPORTED = {}
    PARAMETERS = (
        accuracy_class("III", "IIII"),
        *(
            one
            for one in Scale.PARAMETERS
            if one.key in ("max", "min", "e", "d", "supports", "tare_device", "max_tare")
        ),
    )


INSTRUMENT_TYPES: dict[str, type[Spec]] = {"digital-scale": Scale, "verified-balance": VerifiedBalance}
