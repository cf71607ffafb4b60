"""A totalizing hopper weigher's parameters."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field

from budgets.procedures.weighing.parameters import MAX, MIN, E, StaticWeigher
from instruments.specs.base import Parameter, accuracy_class, check_interval_form
from labcore.findings import Finding, error
from labcore.schema import AsLabel, Mass
from labcore.text import say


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
    )

    accuracy_class: Annotated[Literal["0.2", "0.5", "1", "2"], AsLabel] = Field(alias="class")
    max: Mass
    min: Mass | None = None
    e: Mass
    d_t: Mass | None = None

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


INSTRUMENT_TYPES = {"hopper-weigher": HopperWeigher}
