"""Standard weights as a load, and the uncertainty that they bring. Derived values are in kg."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from budgets.gum import type_b
from budgets.gum.components import Component
from budgets.gum.typeset import short
from instruments.pieces import is_far_from
from instruments.specs.weights import class_symbol, weight_mpe
from labcore.findings import Finding, Invalid, Severity, error, gap
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity, from_si, half_width
from labcore.schema import Count, Indication, Mass, Model, Positive, Ratio, Words
from labcore.text import Text, join, say

_SUBSCRIPTS = str.maketrans("₁₂₃", "123", "-– ")
WeightClass = Annotated[
    Literal["E1", "E2", "F1", "F2", "M1", "M12", "M2", "M23", "M3"],
    BeforeValidator(lambda name: half_width(name).upper().translate(_SUBSCRIPTS) if isinstance(name, str) else name),
]


class Weight(Model):
    """At nominal value with an MPE (by class, relative or stated), or at its certified `value` with `U` and `k`."""

    nominal: Mass
    count: Annotated[Count, Field(le=100_000)] = 1
    accuracy_class: WeightClass | None = Field(default=None, alias="class")
    relative_mpe: Ratio | None = None
    mpe: Mass | None = None
    value: Mass | None = None
    U: Mass | None = None
    k: Positive | None = None
    error: Indication | None = None  # of each piece, found later; it corrects the load and leaves u as it is
    chain: Words | None = None
    standard: Words | None = None
    mark: Words | None = None  # tells it from another piece of its size, as the star of 200 g* does

    @model_validator(mode="after")
    def _has_an_uncertainty(self) -> Self:
        if self.value or self.U or self.k:
            if not (self.value and ((self.U and self.k) or (self.may_lack_U and not (self.U or self.k)))):
                raise Invalid(say("A certified value needs value, U and k together."))
            if is_far_from(self.nominal, self.value):
                raise Invalid(say("The certified value is far from the nominal value. Check its unit."), "value")
        elif self.mpe and self.relative_mpe:
            raise Invalid(say("Give mpe or relative_mpe, not both."))
        elif self.limit is None:
            if self.accuracy_class:
                message = say(
                    "OIML R 111 has no %(nominal)s weight of class %(name)s. State its MPE.",
                    nominal=self.nominal,
                    name=class_symbol(self.accuracy_class),
                )
                raise Invalid(message, "nominal")
            raise Invalid(say("A weight needs a class, an MPE or a certified value."))
        return self

    @property
    def may_lack_U(self) -> bool:
        """Beside a `value`."""
        return False

    @property
    def limit(self) -> Fraction | None:
        """One piece's MPE."""
        if self.mpe:
            return self.mpe.si
        if self.relative_mpe:
            return self.relative_mpe.si * self.nominal.si
        return weight_mpe(self.accuracy_class, self.nominal.si) if self.accuracy_class else None

    @property
    def bound(self) -> Fraction:
        """How far all its pieces may be from the value used: their MPEs, or their U where that is certified."""
        return self.count * (self.U.si if self.U else self.limit or Fraction(0))

    @property
    def described(self) -> Text:
        """With its class's subscript."""
        name = self.accuracy_class or ""
        return join([class_symbol(name) if name else "", str(self).removeprefix(name).strip()])

    def __str__(self) -> str:
        times = f" × {self.count}" if self.count > 1 else ""
        certified = f" ({self.value})" if self.value and self.value.si != self.nominal.si else ""
        return f"{self.accuracy_class or ''} {self.nominal}{self.mark or ''}{certified}{times}".strip()


def typed_as(weights: Sequence[Weight]) -> str:
    """What names these very pieces in a sheet's box."""

    def one(weight: Weight) -> str:
        mark = weight.mark or ""
        owner, number = f"{weight.standard}: " * bool(weight.standard), f" #{mark.rpartition('#')[2]}" * ("#" in mark)
        times = f" × {weight.count}" * (weight.count > 1)
        return f"{owner}{weight.nominal.stored()}{'*' * mark.count('*')}{times}{number}"

    return " + ".join(map(one, weights))


def at_load(load: object) -> Text:
    return say("At the load of %(load)s", load=load)


def correction(weights: Sequence[Weight]) -> Fraction:
    found = sum((w.count * w.error.si for w in weights if w.error), Fraction(0))
    return sum((w.count * (w.value.si - w.nominal.si) for w in weights if w.value), found)


def summed_bound(weights: Sequence[Weight]) -> Fraction:
    return sum((weight.bound for weight in weights), Fraction(0))


def components(weights: Sequence[Weight], unit: str) -> list[Component]:
    """One for each traceability chain. Within a chain the pieces are fully correlated, and add linearly."""
    chains: dict[str, list[Weight]] = {}
    for weight in weights:
        chains.setdefault(weight.chain or "", []).append(weight)
    result = []
    for chain, members in chains.items():
        name = join([say("Standard weights"), f"({chain})" if chain and len(chains) > 1 else ""])
        limits = from_si(summed_bound([weight for weight in members if not weight.U]), unit)
        certified = sum(w.count * w.U.to(unit) / Fraction(w.k) for w in members if w.U and w.k)
        if not certified:
            result.append(type_b.limits(limits, name=name, symbol="Σ\\text{MPEV}"))
            continue
        working, numbers = "Σ\\frac{U}{k}", short(certified)
        if limits:
            working += " + \\frac{Σ\\text{MPEV}}{\\sqrt{3}}"
            numbers += f" + \\frac{{{short(limits, 6)}}}{{\\sqrt{{3}}}}"
        u = float(certified) + float(limits) / math.sqrt(3)
        result.append(Component(name, u, "B", "normal", f"{working} = {numbers}" if limits else working))
    return result


def check_weights(
    weights: Sequence[Weight], load: Quantity, place: str, severity: Severity = "warning"
) -> Iterator[Finding]:
    """`severity` is that of a certified value outside its class."""
    for weight in weights:
        if weight.value and weight.limit and abs(weight.value.si - weight.nominal.si) > weight.limit:
            message = say("The weight %(weight)s is further from its nominal value than its MPE.", weight=weight)
            yield Finding("weight-out-of-class", message, severity, place).advising(say("Check its certified value."))
    total = sum((weight.count * weight.nominal.si for weight in weights), Fraction(0))
    if not weights:
        yield gap(place, say("No weights are given for this load."), "no-weights")
    elif total != load.si:
        message = say(
            "The weights add up to %(total)s, not to the load of %(load)s.", total=amount(total, load.unit), load=load
        )
        yield error("weights-differ-from-load", place, message)
