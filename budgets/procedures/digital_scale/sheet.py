"""The original record and the results page of a digital indicating scale."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from budgets.gum.conformity import VERDICTS
from budgets.procedures import frame
from budgets.procedures.digital_scale import verification
from budgets.procedures.digital_scale.evaluate import WEIGHING
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.digital_scale.verification import TITLES, Comparison
from budgets.procedures.evaluation import Evaluation
from budgets.procedures.frame import NUMBER, VERDICT
from budgets.procedures.tables import Boxes, Cell, Row, Table, head, out, pairs, remove, remove_head
from budgets.procedures.weighing import sheet as tables
from budgets.procedures.weighing.evaluate import DOWN, UP
from budgets.procedures.weighing.sheet import LOAD, MPE, Grid
from instruments.text import Text, formula, join, say

_OUTCOMES = (("pass", VERDICTS["pass"]), ("fail", VERDICTS["fail"]))
_PURPOSES = (("calibration", say("Calibration")), ("verification", say("Verification")))
_BEFORE, _AFTER = say("Weighing before adjustment"), say("Weighing after adjustment")
_CORRECTED = formula("E_\\text{c}")
_ZERO = say("Error at zero $E_0$")


def _verdict(passed: bool | None) -> Cell:
    if passed is None:
        return out("")
    return out(VERDICTS["pass"], tone="pass") if passed else out(VERDICTS["fail"], tone="fail")


def _judged(grid: Grid, comparison: Comparison) -> Row:
    return [grid.error(comparison.value), grid.limit(comparison.limit), _verdict(comparison.passed)]


def _heads(grid: Grid, first: Text, error: Text) -> list[Row]:
    unit = grid.record.error_unit
    return [
        [
            head(first),
            head(LOAD, grid.record.unit),
            *grid.reading_heads(),
            head(error, unit),
            head(MPE, unit),
            head(VERDICT),
        ]
    ]


def _inspection(grid: Grid) -> Table:
    cells = [
        (label, grid.choice(f"verification.inspection.{name}", _OUTCOMES))
        for name, label in verification.INSPECTION.items()
    ]
    return Table(TITLES["inspection"], body=pairs(cells, across=2))


def _settings(grid: Grid, found: dict[str, list[Comparison]]) -> Table:
    table = Table(say("Zero-setting and tare-setting accuracy"), _heads(grid, say("Test"), formula("E_0")))
    for name in ("zero_setting", "tare_setting"):
        if name in found:
            at = f"verification.{name}"
            load = grid.number(f"{at}.load", grid.record.unit, placeholder="0")
            table.body.append([out(TITLES[name]), load, *grid.reading(f"{at}.reading"), *_judged(grid, found[name][0])])
    return table


def _series_rows(grid: Grid, place: str, found: Sequence[Comparison]) -> list[Row]:
    load = replace(grid.number(f"{place}.load", grid.record.unit), rows=len(found))
    return [
        [
            out(index + 1),
            *([load] if index == 0 else []),
            *grid.reading(f"{place}.readings.{index}"),
            *_judged(grid, comparison),
        ]
        for index, comparison in enumerate(found)
    ]


def _eccentricity(grid: Grid, record: ScaleRecord, found: list[Comparison]) -> Table:
    at = "verification.eccentricity"
    zero = [
        out(_ZERO),
        grid.number(f"{at}.zero.load", record.unit, placeholder="0"),
        *grid.reading(f"{at}.zero.reading"),
        grid.error(record.zero_error(record.verification.eccentricity.zero)),
        out("", cols=2),
    ]
    table = Table(
        TITLES["eccentricity"], _heads(grid, say("Position"), _CORRECTED), [zero, *_series_rows(grid, at, found)]
    )
    if record.zero_error(record.verification.eccentricity.zero) is None:
        table.notes.append(say("With no zero reading here, the weighing test's $E_0$ applies."))
    return table


def _repeatability(grid: Grid, found: list[Comparison]) -> Table:
    spread = found[-1]
    last = [
        head(say("Range $R$"), cols=2 + grid.width),
        grid.error(spread.value),
        grid.error(spread.limit),
        _verdict(spread.passed),
    ]
    rows = [*_series_rows(grid, "verification.repeatability", found[:-1]), last]
    return Table(TITLES["repeatability"], _heads(grid, say("Repeat"), formula("E")), rows)


def _after_tare(grid: Grid, record: ScaleRecord, found: list[Comparison]) -> list[Table]:
    at, test = "verification.tare", record.verification.tare
    columns = [*grid.reading_heads(), head(_CORRECTED, record.error_unit), head(VERDICT)]
    table = Table(grows=f"{at}.points", add_label=say("Add a load"))
    table.head = [
        [
            head(say("Net load $L$"), record.unit, rows=2),
            head(UP, cols=len(columns)),
            head(DOWN, cols=len(columns)),
            head(MPE, record.error_unit, rows=2),
            remove_head(rows=2),
        ],
        columns * 2,
    ]
    table.body.append(
        [
            grid.number(f"{at}.zero.load", record.unit, placeholder="0"),
            *grid.reading(f"{at}.zero.reading"),
            grid.error(record.zero_error(test.zero)),
            out(_ZERO, cols=len(columns) + 2),
            out("", printed=False),
        ]
    )
    for index in range(len(test.points)):
        point, row = f"{at}.points.{index}", []
        for offset, (direction, order) in enumerate((("up", index + 1), ("down", 2 * len(test.points) - index))):
            comparison = found[2 * index + offset]
            row += [
                *grid.reading(f"{point}.{direction}", order),
                grid.error(comparison.value),
                _verdict(comparison.passed),
            ]
        load = grid.number(f"{point}.load", record.unit, order=index + 1)
        table.body.append([load, *row, grid.limit(found[2 * index].limit), remove(point)])
    tare = [(join([say("Tare"), f"({record.unit})"]), grid.number(f"{at}.tare", record.unit))]
    return [Table(TITLES["tare"], body=pairs(tare, across=1)), table]


def _discrimination(grid: Grid, found: list[Comparison]) -> Table:
    unit, error_unit = grid.record.unit, grid.record.error_unit
    table = Table(TITLES["discrimination"], grows="verification.discrimination", add_label=say("Add a load"))
    table.head = [
        [
            head(NUMBER),
            head(LOAD, unit),
            head(say("Just below the changeover $I_1$"), unit),
            head(say("With $1.4d$ added $I_2$"), unit),
            head(formula("I_2 - I_1"), error_unit),
            head(formula("d"), error_unit),
            head(VERDICT),
            remove_head(),
        ]
    ]
    for index, comparison in enumerate(found):
        at = f"verification.discrimination.{index}"
        typed = [grid.number(f"{at}.{name}", unit) for name in ("load", "before", "after")]
        judged = [grid.error(comparison.value), grid.error(comparison.limit), _verdict(comparison.passed)]
        table.body.append([out(index + 1), *typed, *judged, remove(at)])
    return table


def _weighing(record: ScaleRecord, evaluation: Evaluation) -> list[Table]:
    final = tables.up_and_down(record, evaluation, _AFTER if record.has_adjustment else WEIGHING)
    final.notes += frame.point_notes(evaluation.points) + frame.rule_notes(evaluation)
    return [tables.up_and_down(record, evaluation, _BEFORE, before=True), final] if record.has_adjustment else [final]


def _tests(record: ScaleRecord, evaluation: Evaluation) -> list[Table]:
    repeats = tables.repeats(record, evaluation, say("Repeated weighings"))
    if not record.is_legal:
        return [*_weighing(record, evaluation), repeats]
    grid, found = Grid(record), verification.comparisons(record)
    return [
        _inspection(grid),
        _settings(grid, found),
        *_weighing(record, evaluation),
        _eccentricity(grid, record, found["eccentricity"]),
        _repeatability(grid, found["repeatability"]),
        *(_after_tare(grid, record, found["tare"]) if "tare" in found else []),
        _discrimination(grid, found["discrimination"]),
        *([repeats] if any(point.repeats for point in record.points) else []),
    ]


def _numbered(sections: list[Table]) -> list[Table]:
    for number, table in enumerate((table for table in sections if table.title), 1):
        table.title = join([f"{number}.", table.title])
    return sections


def sheet(record: ScaleRecord, evaluation: Evaluation) -> list[Table]:
    boxes = Boxes(record)
    further = [
        (
            say("Purpose"),
            boxes.choice("purpose", _PURPOSES, current="verification" if record.is_legal else "calibration"),
        ),
        (say("The scale was adjusted"), boxes.check("adjusted")),
    ]
    return [
        frame.header_table(record, record.instrument.described()),
        tables.setup(record, further),
        tables.loads(record),
        *_numbered(_tests(record, evaluation)),
        frame.options_table(record, record.used_options, tables.OPTION_NAMES),
    ]


def _summary(record: ScaleRecord) -> Table:
    """Each test by its worst result."""
    grid, unit = Grid(record), record.error_unit
    table = Table(say("Verification tests"))
    table.head = [
        [head(say("Test")), head(say("Least favourable result"), unit), head(say("Requirement"), unit), head(VERDICT)]
    ]
    inspected = "fail" not in dict(record.verification.inspection).values()
    table.body.append([out(TITLES["inspection"]), out(""), out(""), _verdict(inspected)])
    groups = [
        (TITLES[name], found) for name, found in verification.comparisons(record).items() if name != "repeatability"
    ]
    *errors, spread = verification.repeatability(record)
    groups[-1:-1] = [(say("Repeatability: error"), errors), (say("Repeatability: range"), [spread])]
    for title, found in groups:
        done = [comparison for comparison in found if comparison.passed is not None]
        if worst := max(done, key=lambda c: (not c.passed, abs(c.value or Fraction(0)) / (c.limit or 1)), default=None):
            value, limit, verdict = _judged(grid, worst)
            if worst.exactly or worst is spread:
                limit = out(join(["=" if worst.exactly else "≤", grid.error(worst.limit).text]))
            table.body.append([out(title), value, limit, verdict])
    return table


def certificate(record: ScaleRecord, evaluation: Evaluation) -> list[Table]:
    final = tables.results(record, evaluation, _AFTER if record.has_adjustment else say("Errors of indication"))
    final.notes += frame.rule_notes(evaluation)
    before = [tables.results(record, evaluation, _BEFORE, before=True)] if record.has_adjustment else []
    return [*([_summary(record)] if record.is_legal else []), *before, final]
