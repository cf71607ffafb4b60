"""The loads that a scale is tested at, and a first choice of them. Values are in kg."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from budgets.procedures.digital_scale.parameters import Scale
from budgets.procedures.digital_scale.regulation import Requirements
from labcore.numbers.figures import brief, round_significant
from labcore.numbers.quantities import from_si

LEAST_LOADS = 5
# A proposed load stays inside the 5 % by which a test load may miss the required one.
_HANDY_WITHIN = Fraction(4, 100)


def required_loads(scale: Scale) -> list[Fraction]:
    return sorted({scale.min_load, scale.max.si, *(load for load in scale.mpe_change_points if load > scale.min_load)})


def eccentric_positions(scale: Scale) -> int:
    return max(4, scale.supports)


def eccentric_load(scale: Scale, share: Fraction = Fraction(1, 3)) -> Fraction:
    """OIML R 76-1, 3.6.2."""
    if scale.receptor == "tank":
        return scale.max.si / 10
    return scale.max.si * share if scale.supports <= 4 else scale.max.si / (scale.supports - 1)


def discrimination_loads(scale: Scale, asked: Requirements) -> list[Fraction]:
    loads = {"min": scale.min_load, "half": scale.max.si / 2, "max": scale.max.si}
    return [loads[name] for name in asked.discrimination_loads]


def _handy(load: Fraction, digits: int = 1) -> Fraction:
    return Fraction(round_significant(load, digits))


def _handy_above(load: Fraction) -> Fraction:
    candidates = (Fraction(round_significant(load, digits, upward=True)) for digits in (2, 3))
    return next(handy for handy in candidates if handy <= load * (1 + _HANDY_WITHIN))


def _filled(loads: list[Fraction], count: int) -> list[Fraction]:
    """With so many free choices, each in the widest gap."""
    for _ in range(count if len(loads) > 1 else 0):
        low, high = max(pairwise(loads), key=lambda gap: gap[1] - gap[0])
        candidates = (_handy((low + high) / 2, digits) for digits in (1, 2, 3))
        loads = sorted({*loads, next((load for load in candidates if low < load < high), high)})
    return loads


def proposed_loads(scale: Scale, least: int = LEAST_LOADS) -> list[Fraction]:
    """Min, each MPE change point and Max, with free choices in the widest gaps."""
    loads = required_loads(scale)
    return _filled(loads, max(1, least - len(loads)))


def _clear_of_a_change(scale: Scale, load: Fraction) -> Fraction:
    """At the top of a partial range the next step of the display is not e, so the test stays up to 5e below it."""
    e = scale.e_at(load)
    return load - min(5, load * _HANDY_WITHIN // e) * e if any(load == top.si for top in scale.lower_max) else load


def _repeatability_load(scale: Scale, asked: Requirements) -> Fraction:
    """Where anything up to Max will do, a round load takes fewer weights, and so has a smaller summed MPE."""
    least = scale.max.si * asked.repeatability_load
    round_load = Fraction(round_significant(least, 1, upward=True))
    return round_load if asked.repeatability_load_is_least and round_load <= scale.max.si else _handy_above(least)


def proposal(scale: Scale, asked: Requirements, unit: str) -> dict[str, Any]:
    """The loads of every test, as a record has them."""

    def at(load: Fraction) -> dict[str, str]:
        return {"load": brief(from_si(_clear_of_a_change(scale, min(load, scale.max.si)), unit))}

    loads, zero = proposed_loads(scale, asked.least_loads), at(10 * scale.e_at(Fraction(0)))
    exact = (scale.min_load, scale.max.si)
    tests: dict[str, Any] = {
        "zero_setting": zero,
        "eccentricity": {**at(_handy_above(eccentric_load(scale, asked.eccentric_load))), "zero": zero},
        "repeatability": at(_repeatability_load(scale, asked)),
        "discrimination": [
            at(load if load in exact else _handy_above(load)) for load in discrimination_loads(scale, asked)
        ],
    }
    if scale.max_tare:
        tare = _handy(scale.max_tare.si / 2, 2)
        net = [*(load for load in loads if load < scale.max.si - tare), scale.max.si - tare]
        net = _filled(net, asked.least_net_loads - len(net))
        tests["tare_setting"] = zero
        tests["tare"] = {"tare": at(tare)["load"], "zero": zero, "points": [at(load) for load in net]}
    return {"zero": zero, "zero_before": zero, "points": [at(load) for load in loads], "verification": tests}
