"""The criteria of a standard's checks, compared exactly. All the values of one criterion are in one unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from budgets.gum.type_a import mean, spread
from labcore.numbers.figures import brief, significant
from labcore.text import Text, formula, join, say

LEAST_GROUPS = 4
LEAST_REPEATS = 10


@dataclass(frozen=True)
class Worked:
    """`passed` is None where the values prove nothing yet."""

    working: Text
    passed: bool | None


def _shown(value: Fraction) -> str:
    return f"({brief(value)})" if value < 0 else brief(value)


def _rounded(found: float, limit: float) -> str:
    """With the digits that tell it from its limit."""
    digits = next((n for n in range(2, 13) if significant(found, n) != significant(limit, n)), 2)
    return significant(found, digits) if found else "0"


def stability_of_a_new_one(means: Sequence[Fraction], limit: Fraction, unit: str) -> Worked:
    """The range of the means of at least four groups is less than the limit. More groups cannot narrow it."""
    found = spread(means)
    relation = "<" if found < limit else "≥"
    working = f"{_shown(max(means))} − {_shown(min(means))} = {brief(found)} {unit} {relation} {brief(limit)} {unit}"
    groups = say("Groups so far: %(count)s, of at least %(least)s", count=len(means), least=LEAST_GROUPS)
    if found < limit and len(means) < LEAST_GROUPS:
        return Worked(join([working, groups], "; ", "；"), None)
    return Worked(join([working]), found < limit)


def stability_of_an_established_one(now: Fraction, year_before: Fraction, limit: Fraction, unit: str) -> Worked:
    """The difference between successive years is less than the limit."""
    found = abs(now - year_before)
    relation = "<" if found < limit else "≥"
    working = f"|{brief(now)} − {_shown(year_before)}| = {brief(found)} {unit} {relation} {brief(limit)} {unit}"
    return Worked(join([working]), found < limit)


def against_the_baseline(now: Fraction, baseline: Fraction, limit: Fraction, unit: str) -> Worked:
    found = abs(now - baseline)
    relation = "≤" if found <= limit else ">"
    working = f"|{brief(now)} − {_shown(baseline)}| = {brief(found)} {unit} {relation} {brief(limit)} {unit}"
    return Worked(join([working]), found <= limit)


def against_a_reference(own: Fraction, U: Fraction, reference: Fraction, reference_U: Fraction) -> Worked:
    """|Eₙ| ≤ 1, with Eₙ = (y − y_ref)/√(U² + U_ref²)."""
    variance = U**2 + reference_U**2
    passed = (own - reference) ** 2 <= variance
    size = _rounded(abs(own - reference) / math.sqrt(variance), 1)
    numbers = f"|{brief(own)} − {_shown(reference)}| / √({brief(U)}² + {brief(reference_U)}²)"
    return Worked(join([formula("|E_\\text{n}|"), f"= {numbers} = {size} {'≤' if passed else '>'} 1"]), passed)


def among_like_labs(own: Fraction, U: Fraction, average: Fraction, labs: int, unit: str) -> Worked:
    """|y − ȳ| ≤ √((n − 1)/n)·U."""
    found, share = abs(own - average), Fraction(labs - 1, labs)
    passed = found**2 <= share * U**2
    limit = f"√({labs - 1}/{labs}) × {brief(U)} = {_rounded(math.sqrt(share) * U, float(found))} {unit}"
    working = f"|{brief(own)} − {_shown(average)}| = {brief(found)} {unit} {'≤' if passed else '>'} {limit}"
    return Worked(join([working]), passed)


def repeatability(readings: Sequence[Fraction], in_the_budget: Fraction, unit: str) -> Worked:
    """Bessel's s does not exceed the one that the facility's budget assumes."""
    centre = mean(readings)
    variance = sum(((reading - centre) ** 2 for reading in readings), Fraction(0)) / (len(readings) - 1)
    passed = variance <= in_the_budget**2
    s = _rounded(math.sqrt(variance), float(in_the_budget))
    comparison = f"= {s} {unit} {'≤' if passed else '>'} {brief(in_the_budget)} {unit}"
    return Worked(join([formula("s"), comparison, formula(f"(n = {len(readings)})")]), passed)
