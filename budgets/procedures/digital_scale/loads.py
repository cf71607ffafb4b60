"""The loads that a scale is tested at, and a first choice of them. Values are in kg."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from budgets.procedures.digital_scale.parameters import Scale
from budgets.procedures.digital_scale.regulation import Requirements
from budgets.procedures.weighing.eccentricity import ROLLING
from labcore.numbers.figures import brief, round_significant
from labcore.numbers.quantities import from_si
from labcore.text import Text, join, say

LEAST_LOADS = 5
MOST_ROLLING = Fraction(4, 5)  # of Max (OIML R 76-1, 3.6.2.4)
# A proposed load stays inside the 5 % by which a test load may miss the required one.
_HANDY_WITHIN = Fraction(4, 100)


def named_loads(scale: Scale, asked: Requirements) -> list[Fraction]:
    """A rail weighbridge's. Where it cannot take the heavy load, that is its Max."""
    loads = [load.si for load in (asked.first_load, asked.second_load) if load]
    if asked.heavy_load_above and scale.max.si <= asked.heavy_load_above.si:
        loads.append(scale.max.si)
    return sorted({load for load in loads if scale.min_load <= load <= scale.max.si})


def heavy_load_above(scale: Scale, asked: Requirements) -> Fraction | None:
    least = asked.heavy_load_above
    return least.si if least and least.si < scale.max.si else None


def required_loads(scale: Scale, asked: Requirements | None = None) -> list[Fraction]:
    if asked and (named := named_loads(scale, asked)):
        return named
    return sorted({scale.min_load, scale.max.si, *(load for load in scale.mpe_change_points if load > scale.min_load)})


def eccentric_positions(scale: Scale) -> int:
    return max(4, scale.supports)


def eccentric_load(scale: Scale, share: Fraction = Fraction(1, 3)) -> Fraction:
    """OIML R 76-1, 3.6.2."""
    if scale.receptor == "tank":
        return scale.max.si / 10
    return scale.max.si * share if scale.supports <= 4 else scale.max.si / (scale.supports - 1)


def required_eccentric_load(scale: Scale, asked: Requirements) -> Fraction:
    if asked.trolley_load:
        return min(asked.trolley_load.si, MOST_ROLLING * scale.max.si)
    return eccentric_load(scale, asked.eccentric_load)


def rolling_positions(scale: Scale, asked: Requirements) -> Sequence[Text]:
    """A trolley stands over each pair of supports and between them, and then the same on its way back."""
    if not asked.trolley_load:
        return ROLLING
    places = [say("Over support pair %(number)s", number=1)]
    for number in range(2, math.ceil(eccentric_positions(scale) / 2) + 1):
        places.append(say("Between pairs %(first)s and %(second)s", first=number - 1, second=number))
        places.append(say("Over support pair %(number)s", number=number))
    ways = ((say("forwards"), places), (say("backwards"), places[::-1]))
    return [join([place, way], ", ", "，") for way, in_order in ways for place in in_order]


def discrimination_loads(scale: Scale, asked: Requirements) -> list[Fraction]:
    loads = {"min": scale.min_load, "half": scale.max.si / 2, "max": scale.max.si}
    if named := named_loads(scale, asked):
        loads |= {"min": named[0], "half": named[:2][-1]}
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


def _planned_loads(scale: Scale, asked: Requirements) -> list[Fraction]:
    """The heavy load of a rail weighbridge depends on the test car, and is only a first choice."""
    if not (named := named_loads(scale, asked)):
        return proposed_loads(scale, asked.least_loads)
    if above := heavy_load_above(scale, asked):
        named.append(min(_handy(above * Fraction(105, 100), 2), scale.max.si))
    loads = named if named[1:] else sorted({scale.min_load, *named})
    return _filled(loads, asked.least_loads - len(loads))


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

    loads, zero = _planned_loads(scale, asked), at(10 * scale.e_at(Fraction(0)))
    exact, eccentric = (scale.min_load, scale.max.si), required_eccentric_load(scale, asked)
    tests: dict[str, Any] = {
        "zero_setting": zero,
        "eccentricity": {**at(eccentric if asked.trolley_load else _handy_above(eccentric)), "zero": zero},
        "repeatability": {} if asked.repeats_at_each_load else at(_repeatability_load(scale, asked)),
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
