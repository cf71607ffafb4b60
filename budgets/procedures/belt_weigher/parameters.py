"""A belt weigher's parameters (status check specification, 3.1 and 5.1)."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from instruments.specs.base import Parameter, Spec, accuracy_class, check_interval_form
from labcore.findings import Finding, Invalid, error, warning
from labcore.numbers.figures import amount
from labcore.schema import AsLabel, Flow, Length, Mass, Speed
from labcore.text import say

MIN_TOTAL_IN_INTERVALS = {"0.2": 2000, "0.5": 800, "1": 400, "2": 200}  # table 1


class BeltWeigher(Spec):
    """Derived values are in kg, m and s."""

    TITLE = say("Belt weigher")
    CAPACITY_IS = "flow"
    NAMES = r"皮带秤|belt ?(weigher|scale)"
    PARAMETERS = (
        accuracy_class(*MIN_TOTAL_IN_INTERVALS),
        Parameter("d_t", say("Totalization scale interval $d_\\text{t}$"), "kg"),
        Parameter("q_max", say("Maximum flowrate $Q_\\text{max}$"), "t/h"),
        Parameter(
            "q_min", say("Minimum flowrate $Q_\\text{min}$"), "t/h", hint=say("Leave blank to have it worked out.")
        ),
        Parameter(
            "drive",
            say("Belt drive"),
            choices=(
                ("single", say("Single speed")),
                ("multi", say("Multiple speed")),
                ("variable", say("Variable speed")),
            ),
        ),
        Parameter("speed", say("Belt speed $v$"), "m/s", hint=say("The highest, where there are several.")),
        Parameter(
            "lower_speeds",
            say("Lower speeds"),
            "m/s",
            hint=say("Multiple speed: the other nominal speeds, separated by semicolons. Variable speed: the lowest."),
            many=True,
        ),
        Parameter("weigh_length", say("Weigh length $W_\\text{L}$"), "m"),
        Parameter("belt_length", say("Belt length $L′$"), "m"),
        Parameter(
            "min_totalized_load",
            say("Minimum totalized load $Σ_\\text{min}$"),
            "kg",
            hint=say("Leave blank to have it worked out."),
        ),
    )

    accuracy_class: Annotated[Literal["0.2", "0.5", "1", "2"], AsLabel] = Field(alias="class")
    d_t: Mass
    q_max: Flow
    q_min: Flow | None = None
    drive: Literal["single", "multi", "variable"] = "single"
    speed: Speed
    lower_speeds: list[Speed] = Field(default=[], max_length=11)
    weigh_length: Length
    belt_length: Length
    min_totalized_load: Mass | None = None

    @model_validator(mode="after")
    def _speeds_fit_the_drive(self) -> Self:
        count = len(self.lower_speeds)
        if self.drive == "single" and count:
            raise Invalid(say("A single-speed belt has no lower speeds."), "lower_speeds")
        if self.drive == "multi" and not count:
            raise Invalid(say("List the belt's other nominal speeds."), "lower_speeds")
        if self.drive == "variable" and count != 1:
            raise Invalid(say("Give one value: the lowest speed of the range."), "lower_speeds")
        lower = {speed.si for speed in self.lower_speeds}
        if len(lower) < count or any(speed >= self.speed.si for speed in lower):
            raise Invalid(say("The lower speeds must differ, and be below the belt speed."), "lower_speeds")
        return self

    @property
    def test_speeds(self) -> list[Fraction]:
        """7.2.2: every nominal speed, or the lowest, middle and highest of a range."""
        speeds = sorted(speed.si for speed in [*self.lower_speeds, self.speed])
        return [speeds[0], (speeds[0] + speeds[1]) / 2, speeds[1]] if self.drive == "variable" else speeds

    @property
    def revolution_at_q_max(self) -> Fraction:
        return self.q_max.si * self.belt_length.si / self.speed.si

    @property
    def least_min_total(self) -> Fraction:
        """3.1.17."""
        two_percent_of_an_hour = self.q_max.si * 3600 / 50
        by_class = MIN_TOTAL_IN_INTERVALS[self.accuracy_class] * self.d_t.si
        return max(two_percent_of_an_hour, self.revolution_at_q_max, by_class)

    @property
    def min_total(self) -> Fraction:
        if self.min_totalized_load:
            return self.min_totalized_load.si
        return math.ceil(self.least_min_total / self.d_t.si) * self.d_t.si

    @property
    def needs_largest_deviation(self) -> bool:
        """7.2.1.2."""
        return self.min_total <= 3 * self.revolution_at_q_max

    def runs_at(self, speed: Fraction) -> bool:
        speeds = self.test_speeds
        return speed in speeds or (self.drive == "variable" and speeds[0] <= speed <= speeds[-1])

    @property
    def min_flow(self) -> Fraction:
        """3.1.15: a fifth of Max on the weighing unit, at the lowest speed."""
        return self.q_min.si if self.q_min else self.q_max.si / 5 * self.test_speeds[0] / self.speed.si

    @property
    def essence(self) -> tuple[object, ...]:
        """The same belt, however its parameters are written."""
        sizes = [size.si for size in (self.d_t, self.q_max, self.weigh_length, self.belt_length)]
        return self.accuracy_class, self.drive, self.test_speeds, self.min_flow, self.min_total, sizes

    def simulated_load(self, flow: Fraction, speed: Fraction) -> Fraction:
        """3.1.11.2: M = W_L × Q / v."""
        return self.weigh_length.si * flow / speed

    def worked_out(self) -> dict[str, str]:
        return {
            "q_min": amount(self.min_flow, self.q_max.unit, 4),
            "min_totalized_load": amount(self.min_total, self.d_t.unit),
        }

    def findings(self) -> Iterator[Finding]:
        yield from check_interval_form(self.d_t, "d_t")
        if self.min_total < self.least_min_total:
            message = say(
                "$Σ_\\text{min}$ must be at least %(least)s: the largest of 2 %% of an hour at $Q_\\text{max}$, "
                "one belt revolution at $Q_\\text{max}$, and %(count)s scale intervals.",
                least=amount(math.ceil(self.least_min_total / self.d_t.si) * self.d_t.si, self.d_t.unit),
                count=MIN_TOTAL_IN_INTERVALS[self.accuracy_class],
            )
            yield error("min-total-too-small", "min_totalized_load", message)
        share = self.min_flow / self.q_max.si
        fifth = amount(self.q_max.si / 5, self.q_max.unit)
        if share > Fraction(35, 100) or (self.drive == "single" and share < Fraction(1, 5)):
            message = say(
                "$Q_\\text{min}$ is 20 %% of $Q_\\text{max}$ (%(fifth)s), and at most 35 %%. "
                "Only a belt with several speeds may have a lower one.",
                fifth=fifth,
            )
            yield error("q-min-out-of-range", "q_min", message)
        elif share > Fraction(1, 5):
            message = say(
                "$Q_\\text{min}$ is above 20 %% of $Q_\\text{max}$ (%(fifth)s), "
                "which only a special installation allows.",
                fifth=fifth,
            )
            yield warning("q-min-special-installation", "q_min", message)


INSTRUMENT_TYPES = {"belt-weigher": BeltWeigher}
