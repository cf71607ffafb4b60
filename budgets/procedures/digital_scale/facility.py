"""A lab verifies only within the measuring range of its standard facility (JJF 1033)."""

import re
from collections.abc import Iterator, Sequence

from budgets.drafts.names import standard_box
from budgets.procedures.weighing.parameters import StaticWeigher
from instruments.models import Standard
from instruments.pieces import parse_range
from labcore.findings import Finding, error, warning
from labcore.numbers.figures import amount
from labcore.text import listed, say

_TOTALIZERS = {"belt-weigher": "皮带|(?<!非)连续累计|belt", "hopper-weigher": "料斗|非连续累计|hopper"}


def totalizers_named(facility: Standard) -> list[str]:
    """The types of totalizing instrument that its name says it is for."""
    return [kind for kind, words in _TOTALIZERS.items() if re.search(words, facility.name, re.IGNORECASE)]


def check_facilities(scale: StaticWeigher, facilities: Sequence[Standard]) -> Iterator[Finding]:
    ranges = []
    for facility in facilities:
        if ends := parse_range(facility.measuring_range):
            ranges.append(ends)
        else:
            message = say(
                "The measuring range of %(standard)s, “%(typed)s”, names no mass. Under Standards, write it as 100 mg "
                "~ 3 t.",
                standard=facility,
                typed=facility.measuring_range,
            )
            yield error("facility-range-unclear", standard_box(facility.pk), message)
    if not ranges:
        return
    place, stated = standard_box(facilities[0].pk), listed(facility.measuring_range for facility in facilities)
    if not any(low <= scale.max.si <= high for low, high in ranges):
        message = say(
            "Max, %(load)s, is outside the standard facility's measuring range, %(range)s.",
            load=scale.max,
            range=stated,
        )
        yield error("beyond-facility", place, message)
    elif scale.min_load < min(low for low, _ in ranges):
        message = say(
            "Min, %(load)s, is below the standard facility's measuring range, %(range)s.",
            load=amount(scale.min_load, "g"),
            range=stated,
        )
        yield warning("below-facility", place, message)
