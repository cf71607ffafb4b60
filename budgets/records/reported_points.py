"""From a budget to a reported point: the CMC floor, rounding and verdicts, alike for every procedure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from budgets.gum import conformity, type_a
from budgets.gum.components import Component, larger_of
from budgets.gum.propagation import Budget
from budgets.gum.rounding import Rounding, align
from budgets.records.evaluation import Point, Result
from budgets.records.record import Capability, Options
from labcore.findings import Finding, Invalid, warning
from labcore.numbers.figures import Real, brief, exact, last_digit, round_at, significant
from labcore.numbers.quantities import DIMENSION, Quantity, figure, from_si, parse_quantity
from labcore.text import NOTHING, Text, lift, say

REPEATABILITY = say("Repeatability")
RESOLUTION = say("Resolution")
MOST_LOST_IN_ROUNDING = Fraction(15, 100)

GUARDED_RULE = say(
    "Decision rule (JJF 1094): where $U$ ≤ MPEV/3, a result conforms when $|E|$ ≤ MPEV. Otherwise it conforms when "
    "$|E|$ ≤ MPEV − $U$, does not conform when $|E|$ ≥ MPEV + $U$, and is pending in between, or undecidable where "
    "$U$ > MPEV. MPEV is the absolute value of the maximum permissible error."
)
DIRECT_RULE = say("Decision rule: a result conforms when its error does not exceed the maximum permissible error.")
SIMPLE_RULE = say(
    "Decision rule (simple acceptance, ILAC G8): a result conforms when it is within its limits, and otherwise does "
    "not. $U$ is not taken into account."
)
DECISION_RULES: dict[conformity.Decision, Text] = {
    "jjf-1094": lift("JJF 1094"),
    "simple": say("Simple acceptance"),
    "guard-band": say("Guard band of $U$"),
}


def rule_text(decision: conformity.Decision | None, guard: Decimal | None = None) -> Text:
    if decision == "guard-band":
        return say(
            "Decision rule (guard band $w$ = %(guard)s$U$, ILAC G8): a result conforms when it is inside its limits by "
            "at least $w$, and otherwise does not.",
            guard="" if guard in (None, 1) else brief(guard or 1),
        )
    return SIMPLE_RULE if decision == "simple" else GUARDED_RULE


def repeatability(readings: Sequence[Fraction], options: Options, name: Text = REPEATABILITY) -> Component:
    return type_a.METHODS[options.repeatability or "bessel"](readings, name=name)


def combined(repeats: Component, resolution: Component, options: Options) -> list[Component]:
    return larger_of(repeats, resolution) if options.combine == "larger" else [repeats, resolution]


def rounding_for(options: Options, unit: str) -> Rounding:
    step = None
    if options.U_step:
        try:
            step = parse_quantity(options.U_step, DIMENSION[unit], bare_unit=unit).digits(unit)
        except Invalid as fault:
            raise Invalid(fault.message, "options.U_step") from None
    return Rounding(options.U_digits or 2, step, options.rounding == "up")


def best_uncertainty(capabilities: Sequence[Capability], at: Quantity, unit: str) -> Fraction | None:
    """The CMC at a load, flow or volume, in `unit`. Where ranges meet, the larger holds."""
    floors = [capability.best_at(at) for capability in capabilities if capability.covers(at)]
    if not floors or (DIMENSION[unit] == "ratio" and not at.si):
        return None
    return from_si(max(floors) / at.si if DIMENSION[unit] == "ratio" else max(floors), unit)


def is_outside(capabilities: Sequence[Capability], at: Quantity | None) -> bool:
    """Accreditation is claimed for this work, and none of its ranges is known to cover this point."""
    claimed = [capability for capability in capabilities if not capability.floor_only]
    return bool(claimed) and not (at and any(capability.covers(at) for capability in claimed))


def outside_cmc_text(point: Point) -> Text:
    return say("%(point)s: this result is outside the lab's accredited range.", point=point.title)


def check_reported(point: Point) -> Iterator[Finding]:
    """What makes a printed U claim more than the evaluation shows."""
    if Fraction(point.U_reported) < (1 - MOST_LOST_IN_ROUNDING) * exact(point.U):
        message = say(
            "%(point)s: rounding lowers $U$ from %(U)s to %(reported)s.",
            point=point.title,
            U=f"{brief(point.U, 4)} {point.unit}".strip(),
            reported=f"{point.U_reported} {point.unit}".strip(),
        )
        yield warning("U-rounded-down", point.place, message).advising(say("Report two digits, or round upward."))
    if point.outside_cmc:
        yield warning("outside-cmc", point.place, outside_cmc_text(point))


@dataclass(frozen=True)
class Reporter:
    """Reports the results of one budget. The limit `mpe` applies to a result's distance from `nominal`."""

    budget: Budget
    rounding: Rounding
    cmc: Fraction | None = None
    mpe: Fraction | None = None
    nominal: Fraction = Fraction(0)
    legal: bool = False
    accredited: bool = False  # the lab has a CMC for some range, so a point without `cmc` is outside them all
    tolerance: conformity.Tolerance | None = None  # judges in place of `mpe`
    decision: conformity.Decision | None = None  # by which `mpe` judges, outside a verification
    is_outside: bool = False  # of the accredited ranges, although it may have a `cmc` as its floor

    @property
    def U(self) -> Fraction:
        return max(exact(self.budget.U), self.cmc or Fraction(0))

    @property
    def rounded(self) -> Decimal:
        rounded = self.rounding.apply(self.U)
        if self.cmc and rounded < self.cmc:
            return replace(self.rounding, upward=True).apply(self.U)
        return rounded

    def _verdict(self, value: Real, expanded: Real) -> conformity.Verdict | None:
        if self.tolerance:
            return self.tolerance.verdict(value, expanded)
        if self.mpe is None:
            return None
        error = exact(value) - self.nominal
        if self.legal:
            return conformity.compare(error, self.mpe)
        if self.decision:
            return conformity.Tolerance(-self.mpe, self.mpe, self.decision).verdict(error, expanded)
        return conformity.decide(error, expanded, self.mpe)

    def _extra_digits(self, value: Fraction, verdict: conformity.Verdict | None) -> Text:
        for extra in range(1, 14):
            shown, expanded = (round_at(number, last_digit(self.rounded) - extra) for number in (value, self.U))
            if self._verdict(shown, expanded) == verdict:
                break
        return say(
            "The verdict rests on the unrounded values: %(value)s, $U$ = %(U)s.",
            value=f"{brief(shown, 24)} {self.budget.unit}",
            U=f"{brief(expanded, 24)} {self.budget.unit}",
        )

    def results(self, values: Sequence[tuple[Text, str, Fraction]]) -> tuple[Result, ...]:
        expanded, rounded = self.U, self.rounded
        results = []
        for label, place, value in values:
            verdict = self._verdict(value, expanded)
            misleading = rounded and verdict != self._verdict(round_at(value, last_digit(rounded)), rounded)
            note = self._extra_digits(value, verdict) if misleading else NOTHING
            results.append(Result(label, place, float(value), align(value, rounded), verdict, note))
        return tuple(results)

    def point(self, title: Text, place: str, values: Sequence[tuple[Text, str, Fraction]]) -> Point:
        return Point(
            title=title,
            place=place,
            budget=self.budget,
            U=float(self.U) if exact(self.budget.U) < self.U else self.budget.U,
            U_reported=figure(self.rounded),
            raised_to_cmc=exact(self.budget.U) < self.U,
            mpe=None if self.mpe is None else float(self.mpe),
            capable=None if self.mpe is None else conformity.is_capable(self.U, self.mpe),
            results=self.results(values),
            nominal=float(self.nominal),
            outside_cmc=self.is_outside or (self.accredited and self.cmc is None),
        )


DOF_IS_BOUND = say(
    "Welch-Satterthwaite does not hold for correlated inputs with finite degrees of freedom. The smallest $ν$ of any "
    "component stands in for $ν_\\text{eff}$."
)


def capability_text(point: Point) -> Text:
    assert point.mpe is not None
    digits = next((n for n in range(4, 13) if significant(point.U, n) != significant(point.mpe / 3, n)), 4)
    values = {
        "U": f"{significant(point.U, digits)} {point.unit}",
        "third": f"{brief(point.mpe / 3, digits)} {point.unit}",
    }
    if point.capable:
        return say("$U$ = %(U)s ≤ MPEV/3 = %(third)s: capable.", **values)
    return say("$U$ = %(U)s > MPEV/3 = %(third)s: not capable.", **values)
