"""Whether an approved instrument could have this nameplate (OIML R 76-1, 3.2 and 3.4). Values are in kg."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.digital_scale.parameters import Scale
from labcore.findings import Finding, error, warning
from labcore.numbers.figures import amount, brief
from labcore.text import say

MG, G = Fraction(1, 10**6), Fraction(1, 1000)
# Table 3: the least n = Max/e from each e on. The register itself refuses too large an n.
LEAST_INTERVALS = {
    "I": {1 * MG: 50_000},
    "II": {1 * MG: 100, 100 * MG: 5000},
    "III": {100 * MG: 100, 5 * G: 500},
    "IIII": {5 * G: 100},
}
ADVICE = say("No approved instrument has such a nameplate. Check the class, Max, $e$ and $d$ in the register.")


def _written(interval: Fraction) -> str:
    return amount(interval, "mg" if interval < G else "g" if interval < 1 else "kg")


def _check_range(scale: Scale, top: Fraction, e: Fraction) -> Iterator[Finding]:
    name, by_interval = scale.accuracy_class, LEAST_INTERVALS[scale.accuracy_class]
    if e < min(by_interval):
        message = say("In class %(name)s, $e$ is at least %(least)s.", name=name, least=_written(min(by_interval)))
        yield error("nameplate-impossible", "instrument.e", message).advising(ADVICE)
        return
    least = by_interval[max(start for start in by_interval if start <= e)]
    may_have_fewer = name == "I" and scale.d_at(top) < MG / 10  # 3.4.4
    if top / e < least and not may_have_fewer:
        message = say(
            "With $e$ = %(e)s, class %(name)s has at least %(least)s verification scale intervals, and not %(count)s.",
            e=_written(e),
            name=name,
            least=least,
            count=brief(top / e),
        )
        yield error("nameplate-impossible", "instrument.max", message).advising(ADVICE)


def check_nameplate(scale: Scale, is_balance: bool) -> Iterator[Finding]:
    for top, e in scale.ranges:
        yield from _check_range(scale, top, e)
    e, d = scale.e.si, scale.d_at(scale.max.si)
    if e > 10 * d and not (scale.accuracy_class == "I" and e == MG):  # 3.4.2, 3.4.4
        message = say("$e$ = %(e)s is more than ten times $d$ = %(d)s.", e=_written(e), d=_written(d))
        yield error("nameplate-impossible", "instrument.d", message).advising(ADVICE)
    elif d < e and not is_balance:  # 3.4.1; Chinese balances of class III have it too
        message = say("The scale has $d < e$, which OIML R 76-1 allows in classes I and II only.")
        yield warning("d-below-e", "instrument.d", message)
