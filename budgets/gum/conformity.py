"""Conformity with a maximum permissible error (JJF 1094, 5.3.1), in exact arithmetic."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from labcore.numbers.figures import Real, exact
from labcore.text import Text, say

Verdict = Literal["pass", "fail", "pending", "undecidable"]

Decision = Literal["jjf-1094", "simple", "guard-band"]

VERDICTS: dict[Verdict, Text] = {
    "pass": say("Conforms"),
    "fail": say("Does not conform"),
    "pending": say("Pending"),
    "undecidable": say("Undecidable"),
}


def is_capable(expanded: Real, mpe: Real) -> bool:
    return 3 * exact(expanded) <= exact(mpe)


def compare(error: Real, mpe: Real) -> Verdict:
    """Without regard to U, as a legal verification does."""
    return "pass" if abs(exact(error)) <= exact(mpe) else "fail"


def decide(error: Real, expanded: Real, mpe: Real) -> Verdict:
    if is_capable(expanded, mpe):
        return compare(error, mpe)
    size, guard, limit = abs(exact(error)), exact(expanded), exact(mpe)
    if size >= limit + guard:
        return "fail"
    if guard > limit:
        return "undecidable"
    return "pass" if size <= limit - guard else "pending"


@dataclass(frozen=True)
class Tolerance:
    """Limits on a result, of which one may be missing, and the rule that judges by them. `guard` is in units of U."""

    lower: Fraction | None
    upper: Fraction | None
    decision: Decision = "jjf-1094"
    guard: Fraction = Fraction(1)

    @property
    def half_width(self) -> Fraction | None:
        return None if self.lower is None or self.upper is None else (self.upper - self.lower) / 2

    def _inside_by(self, value: Fraction) -> Fraction:
        """How far it is from the nearer limit. Negative outside the limits."""
        margins = []
        if self.lower is not None:
            margins.append(value - self.lower)
        if self.upper is not None:
            margins.append(self.upper - value)
        return min(margins)

    def verdict(self, value: Real, expanded: Real) -> Verdict:
        inside, U = self._inside_by(exact(value)), exact(expanded)
        if self.decision == "simple":  # ILAC G8, 4.2.1
            return "pass" if inside >= 0 else "fail"
        if self.decision == "guard-band":  # ILAC G8, 4.2.2
            return "pass" if inside >= self.guard * U else "fail"
        if self.half_width is not None:  # JJF 1094, with the error measured from the middle
            return decide(self.half_width - inside, U, self.half_width)
        # One limit has no width for U to be a third of, so U always counts.
        if inside >= U:
            return "pass"
        return "fail" if inside <= -U else "pending"
