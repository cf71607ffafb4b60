"""The cells that lead a technician through substitution loads."""

from typing import Any

from budgets.procedures.weighing.grid import Grid
from budgets.procedures.weighing.substitution import Ladder
from budgets.sheets.tables import NO, YES, Boxes, Cell, Row, head, out
from labcore.numbers.figures import amount
from labcore.text import Text, say

BALLAST = say("With ballast")
HINT = say(
    "Tick the standards, and the steps are planned from them. At a ticked load, ballast takes the place of the "
    "weights, and the next loads are built on it."
)


def switch(boxes: Boxes) -> tuple[Text, Cell]:
    return say("Substitution loads"), boxes.check("substitutes")


def plan_heads(ladder: Ladder) -> Row:
    if not ladder.is_used:
        return []
    return [head(say("Ballast under them"), ladder.record.unit), head(say("Then substitute"))]


def plan_cells(grid: Grid, ladder: Ladder, point: Any) -> Row:
    if not ladder.is_used:
        return []
    box = grid.check(f"{ladder.path(point)}.substitute")
    return [
        grid.amount(ladder.nominal_ballast(point) or None),
        Cell(YES if point.is_substituted else NO, entry=box.entry),
    ]


def ballast_rows(grid: Grid, ladder: Ladder, point: Any, columns: int, order: int = 0) -> list[Row]:
    """The row that follows a substituted load, in a table of so many columns: what to do, and then its outcome."""
    if not (point.is_substituted and point.load):
        return []
    unit, difference, load = ladder.record.unit, ladder.difference(point), ladder.true_load(point)
    if difference is None or load is None:
        shown = ladder.readings(point)[0]
        words = say(
            "Take the weights off. Add ballast until the display is near %(load)s, read it, and leave the ballast on.",
            load=shown.I if shown and shown.I else point.load,
        )
    else:
        words = say(
            "$ΔI$ = %(difference)s, so the ballast is %(load)s. On the way down, read this load with the ballast "
            "alone.",
            difference=amount(difference, unit),
            load=amount(load + difference, unit),
        )
    boxes = grid.reading(f"{ladder.path(point)}.ballast", order)
    return [[head(BALLAST), *boxes, out(words, cols=columns - 1 - len(boxes))]]
