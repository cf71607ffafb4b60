"""The eccentricity test of a calibration (cg-18 5.3): each position against the centre."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from budgets.procedures.weighing.checks import check_reading
from budgets.procedures.weighing.grid import Grid
from budgets.procedures.weighing.record import Eccentricity, IndicationsRecord, Reading, WeighingRecord
from budgets.sheets import statements as stated
from budgets.sheets.statements import Statement
from budgets.sheets.tables import Cell, Drawing, Table, head, out
from labcore.findings import Finding, gap, warning
from labcore.numbers.figures import amount
from labcore.text import Text, formula, join, say

TITLE, CENTRE = say("Eccentricity"), say("Centre")
CORNERS = (say("Front left"), say("Back left"), say("Back right"), say("Front right"))
_START, _MIDDLE, _END = say("Start"), say("Middle"), say("End")
ROLLING = (
    *(join([place, say("forwards")], ", ", "，") for place in (_START, _MIDDLE, _END)),
    *(join([place, say("backwards")], ", ", "，") for place in (_END, _MIDDLE, _START)),
)
ROLLING_LOAD = say("Rolling load")
SKETCH = Drawing(
    "positions",
    say("Positions of the load, seen from above"),
    ((0.5, 0.5), (0.25, 0.25), (0.25, 0.75), (0.75, 0.75), (0.75, 0.25)),
    say("Front"),
)


def positions(test: Eccentricity) -> list[tuple[Text, Reading | None]]:
    names = [CENTRE, *(ROLLING if test.rolling else CORNERS)]
    names += [say("Further position")] * (len(test.readings) - len(names))
    return list(zip(names, [*test.readings, *[None] * (len(names) - len(test.readings))], strict=True))


def is_begun(test: Eccentricity | None) -> bool:
    return bool(test and any(test.readings))


def differences(record: IndicationsRecord, test: Eccentricity) -> list[Fraction | None]:
    centre = record.before_rounding(positions(test)[0][1])
    return [record.error_of(reading, centre) for _, reading in positions(test)]


def largest(record: IndicationsRecord, test: Eccentricity) -> Fraction | None:
    """None until every position is read."""
    found = differences(record, test)
    return None if None in found else max(abs(difference or Fraction(0)) for difference in found)


def check(record: WeighingRecord, test: Eccentricity | None, is_asked_for: bool | None) -> Iterator[Finding]:
    if not (is_asked_for or is_begun(test)):
        return
    test = test or Eccentricity()
    if test.load is None:
        yield gap("eccentricity.load", say("This value is required."))
        return
    for index, (_, reading) in enumerate(positions(test)):
        yield from check_reading(record, reading, test.load.si, f"eccentricity.readings.{index}", required=True)
    if (worst := largest(record, test)) and worst > record.mpe_at(test.load.si):
        message = say(
            "The indication changes by %(found)s with the position, which is more than the MPE of %(limit)s.",
            found=amount(worst, record.error_unit),
            limit=amount(record.mpe_at(test.load.si), record.error_unit),
        )
        yield warning("eccentricity-beyond-mpe", "eccentricity.load", message)


def table(record: IndicationsRecord, test: Eccentricity, title: Text = TITLE) -> Table:
    grid, named = Grid(record), positions(test)
    heads = [head(say("Position")), head(say("Load $L$"), record.unit), *grid.reading_heads()]
    found = Table(title, [[*heads, head(formula("ΔI"), record.error_unit)]], drawing=None if test.rolling else SKETCH)
    load = replace(grid.number("eccentricity.load", record.unit), rows=len(named))
    for index, ((name, _), difference) in enumerate(zip(named, differences(record, test), strict=True)):
        boxes = grid.reading(f"eccentricity.readings.{index}")
        found.body.append([out(join([index + 1, name])), *[load] * (index == 0), *boxes, grid.error(difference)])
        figures = stated.figures(
            (stated.LOAD, load.text, record.unit),
            (stated.INDICATION, boxes[0].text, record.unit),
            (stated.ADDED_WEIGHTS, boxes[1].text if boxes[1:] else "", record.unit_of_added),
            (stated.DIFFERENCE, grid.error(difference).text, record.error_unit),
        )
        found.statements.append(Statement("eccentricPosition", f"eccentricity.readings.{index}", name, figures))
    label, worst = say("Largest difference from the centre"), grid.error(largest(record, test))
    found.body.append([head(label, cols=len(heads)), worst])
    figures = stated.figures((stated.LOAD, load.text, record.unit), (stated.DIFFERENCE, worst.text, record.error_unit))
    found.statements.append(Statement("eccentricity", "eccentricity", label, figures))
    return found


def switches(grid: Grid, test: Eccentricity | None, is_asked_for: bool | None) -> list[tuple[Text, Cell]]:
    rolling = [(ROLLING_LOAD, grid.check("eccentricity.rolling"))] if is_asked_for or is_begun(test) else []
    return [(say("Eccentricity test"), grid.check("with_eccentricity")), *rolling]


def tables(record: IndicationsRecord, test: Eccentricity | None, is_asked_for: bool | None) -> list[Table]:
    """Where it is optional."""
    if not (is_asked_for or is_begun(test)):
        return []
    found = table(record, test or Eccentricity())
    found.notes.append(say("This test does not enter the uncertainties."))
    return [found]
