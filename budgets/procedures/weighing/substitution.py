"""Loads that are built in steps, with ballast in the place of the weights (cg-18 4.3.3; OIML R 76-1, 3.7.3).

At each step the weights come off and ballast goes on. ΔI is the indication with the ballast less that with the weights.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from budgets.gum.type_a import mean
from budgets.procedures.weighing.record import IndicationsRecord, Reading
from budgets.procedures.weighing.weights import Weight, at_load, check_weights, correction
from budgets.records.record import present
from labcore.findings import Finding, Severity, gap, warning
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity, from_si, to_decimal
from labcore.text import NOTHING, Text, say

# Our own tolerance: ΔI is measured by the instrument under test, so it must be small.
MOST_OFF = Fraction(2, 100)


def weights_needed(load: Quantity, ballast: Fraction) -> Quantity:
    return Quantity(to_decimal(from_si(load.si - ballast, load.unit)), load.unit) if ballast else load


@dataclass(frozen=True)
class Ladder:
    """`points` are the Steps at `place`, each with its weights. With `before`, their run before an adjustment."""

    record: IndicationsRecord
    points: Sequence[Any]
    place: str = "points"
    before: bool = False

    @cached_property
    def steps(self) -> list[Any]:
        return sorted((p for p in self.points if p.is_substituted and p.load and p.load.si), key=lambda p: p.load.si)

    @property
    def is_used(self) -> bool:
        return bool(self.record.substitutes or self.steps)

    def under(self, point: Any) -> list[Any]:
        """The steps whose ballast lies on the receptor at this load."""
        return [step for step in self.steps if point.load and step.load.si < point.load.si]

    def nominal_ballast(self, point: Any) -> Fraction:
        under = self.under(point)
        return under[-1].load.si if under else Fraction(0)

    def all_weights(self, point: Any) -> list[Weight]:
        """Each as often as it was used."""
        return [weight for used in (*self.under(point), point) for weight in used.weights or []]

    def path(self, step: Any) -> str:
        index = next(index for index, point in enumerate(self.points) if point is step)
        return f"{self.place}.{index}{'.before' * self.before}"

    def readings(self, step: Any) -> tuple[Reading | None, Reading | None]:
        """With the weights, and with the ballast."""
        run = step.before if self.before else step
        return (run.up, run.ballast) if run else (None, None)

    def difference(self, step: Any) -> Fraction | None:
        """ΔI. A load that has only repeats gives their mean."""
        with_weights, with_ballast = map(self.record.before_rounding, self.readings(step))
        repeats = [v for _, v in present([self.record.before_rounding(r) for r in getattr(step, "repeats", [])])]
        if with_weights is None and repeats and not self.before:
            with_weights = mean(repeats)
        return None if with_weights is None or with_ballast is None else with_ballast - with_weights

    def shift(self, point: Any) -> Fraction | None:
        """ΣΔI of the steps under it. None until each has both its readings."""
        differences = [self.difference(step) for step in self.under(point)]
        return None if None in differences else sum(filter(None, differences), Fraction(0))

    def is_built_on(self, step: Any) -> bool:
        return any(step is under for point in self.points for under in self.under(point))

    def going_down(self, point: Any) -> Fraction:
        """On the way down, a step is read with its ballast and not with its weights."""
        return (self.difference(point) if point.is_substituted and self.is_built_on(point) else None) or Fraction(0)

    def true_load(self, point: Any) -> Fraction | None:
        shift = self.shift(point)
        return (
            None if point.load is None or shift is None else point.load.si + shift + correction(self.all_weights(point))
        )

    def check_weights(self, point: Any, place: str) -> Iterator[Finding]:
        needed = weights_needed(point.load, self.nominal_ballast(point))
        yield from check_weights(point.weights or [], needed, place, "error" if self.record.is_legal else "warning")

    def check_step(self, step: Any, severity: Severity = "warning") -> Iterator[Finding]:
        at, difference = f"{self.path(step)}.ballast.I", self.difference(step)
        if sum(other.load.si == step.load.si for other in self.steps) > 1:
            yield gap(f"{self.path(step)}.load", say("Two steps of substitution have the same load."), "step-twice")
        if difference is None:
            if self.record.before_rounding(self.readings(step)[1]) is not None:
                yield gap(f"{self.path(step)}.up.I", say("This value is required."))
            else:
                yield gap(at, say("This value is required."))
        elif abs(difference + (self.shift(step) or 0)) > MOST_OFF * step.load.si:
            message = say(
                "The ballast is %(off)s off the load that it stands for, which is more than 2 %%.",
                off=amount(difference + (self.shift(step) or 0), self.record.unit),
            )
            far = Finding("ballast-far", message, severity, at).advising(say("Add or remove ballast, and read again."))
            yield far.about(at_load(step.load))

    def check(self, severity: Severity = "warning") -> Iterator[Finding]:
        """A step that nothing is built on needs no ballast."""
        for step in self.steps:
            if self.is_built_on(step):
                yield from self.check_step(step, severity)
        yield from self.check_unused()

    def check_unused(self) -> Iterator[Finding]:
        for point in self.points:
            for run, stage in ((point, ""), (getattr(point, "before", None), ".before")):
                if run and run.ballast and not (self.before or self.is_built_on(point)):
                    message = say("No load is built on this ballast, so its reading is not used.")
                    yield warning("ballast-unused", f"{self.path(point)}{stage}.ballast.I", message).about(
                        at_load(point.load)
                    )

    def note(self) -> Text:
        """For the certificate."""
        used = [step for step in self.steps if any(p.load and p.load.si > step.load.si for p in self.points)]
        if not used:
            return NOTHING
        return say(
            "Loads above %(load)s were built with substitution loads. Steps: %(count)s. Each error is taken from the "
            "load as the steps determined it.",
            load=used[0].load,
            count=len(used),
        )
