"""A grid of loads and indications alone does not say which readings those are. These are the ways to take it."""

from collections import Counter
from dataclasses import replace

from budgets.importing.reading_grids import Found
from labcore.numbers.quantities import Quantity
from labcore.text import say

WAYS = {
    "up": say("Loading"),
    "down": say("Unloading"),
    "up-down": say("Loading, and unloading after the largest load"),
    "repeats": say("Repeats"),
}


def _runs(found: Found, way: str) -> list[str]:
    """One for each row."""
    loads = [load.si if load else 0 for _, load, _ in found.rows]
    if way == "up-down":
        top = loads.index(max(loads))
        return ["up" if position <= top else "down" for position in range(len(loads))]
    if way == "repeats":
        return [f"repeats.{loads[:position].count(load)}" for position, load in enumerate(loads)]
    return [way] * len(loads)


def possible_ways(found: Found) -> list[str]:
    """Those that give no box two readings."""
    loads = [load.si if load else 0 for _, load, _ in found.rows]
    ways = [way for way in WAYS if loads and max(Counter(zip(loads, _runs(found, way), strict=True)).values()) == 1]
    return [way for way in ways if way != "up-down" or "down" in _runs(found, way)]


def taken_as(found: Found, way: str) -> Found:
    """The rows of one load become one."""
    taken, at_load = replace(found, rows=[], headings=dict(found.headings), notes=list(found.notes)), {}
    for (number, load, readings), run in zip(found.rows, _runs(found, way), strict=True):
        size = load.si if load else 0
        if size not in at_load:
            at_load[size] = dict[str, Quantity]()
            taken.rows.append((number, load, at_load[size]))
        for box, value in readings.items():
            at_load[size][box.replace("some", run)] = value
            taken.headings[box.replace("some", run)] = found.headings[box]
    return taken
