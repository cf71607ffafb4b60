"""A totalizing hopper weigher's parameters."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field

from budgets.procedures.weighing.parameters import MAX, MIN, E, StaticWeigher
from instruments.specs.base import Parameter, accuracy_class, check_interval_form
from labcore.findings import Finding, error
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity
from labcore.schema import AsLabel, Mass
from labcore.text import Text, say

MIN_TOTAL_IN_INTERVALS = {"0.2": 1000, "0.5": 400, "1": 200, "2": 100}  # Directive 2014/32/EU, annex VIII


class HopperWeigher(StaticWeigher):
    TITLE = say("Totalizing hopper weigher")
    NAMES = r"累计料斗秤|totali[sz]ing hopper"
    PARAMETERS = (
        accuracy_class("0.2", "0.5", "1", "2"),
        MAX,
        Parameter("min", MIN.label, "kg"),
        E,
        Parameter(
            "d_t", say("Totalization scale interval $d_\\text{t}$"), "kg", hint=say("Leave blank where it equals $e$.")
        ),
        Parameter(
            "min_totalized_load",
            say("Minimum totalized load $Σ_\\text{min}$"),
            "kg",
            hint=say("As on its nameplate. A product test asks for it."),
        ),
    )

    accuracy_class: Annotated[Literal["0.2", "0.5", "1", "2"], AsLabel] = Field(alias="class")
    max: Mass
    min: Mass | None = None
    e: Mass
    d_t: Mass | None = None
    min_totalized_load: Mass | None = None

    @property
    def totalization_interval(self) -> Quantity:
        return self.d_t or self.e

    @property
    def least_min_total(self) -> Fraction:
        return max(MIN_TOTAL_IN_INTERVALS[self.accuracy_class] * self.totalization_interval.si, self.min_load)

    @property
    def min_total(self) -> Fraction:
        return self.min_totalized_load.si if self.min_totalized_load else self.least_min_total

    @property
    def min_load(self) -> Fraction:
        return self.min.si if self.min else Fraction(0)

    def e_at(self, load: Fraction) -> Fraction:
        return self.e.si

    def d_at(self, load: Fraction) -> Fraction:
        return self.e.si

    def findings(self) -> Iterator[Finding]:
        yield from check_interval_form(self.e, "e")
        if self.d_t:
            yield from check_interval_form(self.d_t, "d_t")
        if max(self.min_load, self.e.si) >= self.max.si:
            yield error("min-above-max", "min", say("Min must be below Max. Check the units of Min, Max and $e$."))
        if self.min_total < self.least_min_total:
            message = say(
                "$Σ_\\text{min}$ must be at least %(least)s: the larger of Min and %(count)s scale intervals.",
                least=amount(self.least_min_total, self.max.unit),
                count=MIN_TOTAL_IN_INTERVALS[self.accuracy_class],
            )
            yield error("min-total-too-small", "min_totalized_load", message)

    def questions(self, for_verification: bool) -> dict[str, Text]:
        """The runs of a product test are planned from these. A static calibration needs neither."""
        asked = {
            "min": say("What is its Min, the least load of one cycle?"),
            "min_totalized_load": say("What is its minimum totalized load $Σ_\\text{min}$?"),
        }
        return {key: words for key, words in asked.items() if for_verification and getattr(self, key) is None}


INSTRUMENT_TYPES = {"hopper-weigher": HopperWeigher}
