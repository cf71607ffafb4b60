"""The original record of a digital indicating scale."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from budgets.gum.conformity import VERDICTS
from budgets.procedures.digital_scale import ballast
from budgets.procedures.digital_scale.certificate import AFTER, BEFORE, amendments_table
from budgets.procedures.digital_scale.evaluate import WEIGHING
from budgets.procedures.digital_scale.loads import rolling_positions
from budgets.procedures.digital_scale.proof import prove
from budgets.procedures.digital_scale.ranges import Range, belongs_to_a_range, ranges_of
from budgets.procedures.digital_scale.record import NetPoint, ScaleRecord
from budgets.procedures.digital_scale.verification import TITLES
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing import sheet as tables
from budgets.procedures.weighing import substitution_sheet as steps
from budgets.procedures.weighing.evaluate import DOWN, UP
from budgets.procedures.weighing.sheet import LOAD, MPE, Grid
from budgets.procedures.weighing.substitution import Ladder
from budgets.procedures.weighing.weights import correction, summed_bound
from budgets.records.evaluation import Evaluation
from budgets.regulations.comparison import Comparison
from budgets.regulations.regulation import KINDS
from budgets.regulations.tables import STATES
from budgets.sheets import common_tables
from budgets.sheets.common_tables import NUMBER, VERDICT
from budgets.sheets.tables import Boxes, Cell, Row, Table, head, out, pairs, remove, remove_head
from labcore.numbers.figures import round_significant
from labcore.text import Text, formula, join, say

_OUTCOMES = (("pass", VERDICTS["pass"]), ("fail", VERDICTS["fail"]))
_PURPOSES = (("calibration", say("Calibration")), ("verification", say("Verification")))
KIND = say("Kind of verification")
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


def _inspection(grid: Grid, record: ScaleRecord, has_failed: bool) -> Table:
    absent = (("absent", STATES["no-device"]),)
    cells = [
        (item.label, grid.choice(f"verification.inspection.{item.key}", _OUTCOMES + absent * item.optional))
        for item in record.rules.checklist
    ]
    if has_failed:
        cells = [(label, replace(cell, text=cell.text or STATES["untested"])) for label, cell in cells]
    hint = say("Inspect first. If an item fails, stop here: that is enough for a notice.")
    is_left_out = has_failed and not record.verification.inspection.outcomes
    title = join([TITLES["inspection"], STATES["untested"] if is_left_out else ""], ": ", "：")
    return Table(title, body=pairs(cells, across=2), hints=[] if record.in_service else [hint])


def _further_weights(grid: Grid, record: ScaleRecord) -> Table:
    unit, ladder = record.error_unit, Ladder(record, record.verification.tare.points, "verification.tare.points")
    heads = [
        head(say("Test")),
        head(LOAD, record.unit),
        head(tables.WEIGHTS),
        *steps.plan_heads(ladder),
        head(say("Correction of the weights"), unit),
        head(say("Summed MPE or $U$ of the weights"), unit),
    ]
    table = Table(say("Weights of the other tests"), [heads], role="setup")
    for place, found in record.verification.loaded.items():
        if place == "verification.repeatability" and record.repeats_at_each_load:
            continue
        weights = found.weights or []
        table.body.append(
            [
                out(TITLES[place.split(".")[1]]),
                out(grid.number(f"{place}.load", record.unit).text),
                tables.weights_cell(weights, f"{place}.weights"),
                *(
                    steps.plan_cells(grid, ladder, found)
                    if isinstance(found, NetPoint)
                    else [out("")] * len(steps.plan_heads(ladder))
                ),
                grid.error(correction(weights) or None),
                grid.error(summed_bound(weights) if weights else None),
            ]
        )
    return table


def _settings(grid: Grid, found: dict[str, list[Comparison]]) -> Table:
    table = Table(say("Zero-setting and tare-setting accuracy"), _heads(grid, say("Test"), formula("E_0")))
    for name in ("zero_setting", "tare_setting"):
        if name in found:
            at = f"verification.{name}"
            load = grid.number(f"{at}.load", grid.record.unit, placeholder="0")
            table.body.append([out(TITLES[name]), load, *grid.reading(f"{at}.reading"), *_judged(grid, found[name][0])])
    return table


def _series_rows(grid: Grid, place: str, found: Sequence[Comparison], names: Sequence[Text] = ()) -> list[Row]:
    load = replace(grid.number(f"{place}.load", grid.record.unit), rows=len(found))
    return [
        [
            out(names[index] if index < len(names) else index + 1),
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
    test = record.verification.eccentricity
    weighed = out(say("Less the weighing test's error there, this is the load's value."), cols=3)
    centre = [[out(eccentricity.CENTRE), out(""), *grid.reading(f"{at}.centre"), weighed]] if test.is_ballast else []
    rows = _series_rows(
        grid, at, found, rolling_positions(record.instrument, record.requirements) if record.is_rolled else ()
    )
    table = Table(TITLES["eccentricity"], _heads(grid, say("Position"), _CORRECTED), [zero, *centre, *rows])
    if record.zero_error(record.verification.eccentricity.zero) is None:
        table.notes.append(say("With no zero reading here, the weighing test's $E_0$ applies."))
    return table


def _loadings(grid: Grid, record: ScaleRecord) -> list[Table]:
    """The test that decides how few standard weights will do."""
    test, ladder = record.verification.substitution, Ladder(record, record.points)
    if not (ladder.is_used or test.readings):
        return []
    count = max(ballast.LOADINGS, len(test.readings))
    table = Table(say("Repeatability at the load of substitution"))
    table.head = [[head(say("Repeat")), head(LOAD, record.unit), *grid.reading_heads()]]
    load = replace(grid.number(f"{ballast.PLACE}.load", record.unit), rows=count)
    table.body = [
        [out(n + 1), *[load] * (n == 0), *grid.reading(f"{ballast.PLACE}.readings.{n}")] for n in range(count)
    ]
    for label, unit, cell in (
        (say("Range $R$"), record.error_unit, grid.error(ballast.range_of_loadings(record))),
        (
            say("Least standard weights"),
            record.unit,
            grid.amount(Fraction(round_significant(ballast.least_weights(record), 4, upward=True))),
        ),
    ):
        table.body.append([head(label, unit, cols=2), replace(cell, cols=grid.width)])
    table.hints = [say("Put the weights on three times. With half of Max in standard weights, this may be left out.")]
    return [table]


def _repeatability(grid: Grid, found: list[Comparison], is_ballast: bool | None) -> Table:
    spread = found[-1]
    last = [
        head(say("Range $R$"), cols=2 + grid.width),
        grid.error(spread.value),
        grid.error(spread.limit),
        _verdict(spread.passed),
    ]
    rows = [*_series_rows(grid, "verification.repeatability", found[:-1]), last]
    return Table(TITLES["repeatability"], _heads(grid, say("Repeat"), formula("P - P_1" if is_ballast else "E")), rows)


def _with_ranges(grid: Grid, repeats: Table, found: list[Comparison]) -> Table:
    """The repeats at each load are the repeatability test."""
    ranges = [join([grid.error(c.value).text, f"(≤ {grid.error(c.limit).text})" if c.limit else ""]) for c in found]
    repeats.body += [
        [head(say("Range $R$"), grid.record.error_unit), *(out(text, cols=grid.width) for text in ranges)],
        [head(say("Verdict on the range")), *(replace(_verdict(c.passed), cols=grid.width) for c in found)],
    ]
    return replace(repeats, title=TITLES["repeatability"])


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
        under = steps.ballast_rows(
            grid, Ladder(record, test.points, f"{at}.points"), test.points[index], len(row) + 2, index + 1
        )
        table.body += [[*cells, out("", printed=False)] for cells in under]
    tare = [(join([say("Tare"), f"({record.unit})"]), grid.number(f"{at}.tare", record.unit))]
    return [Table(TITLES["tare"], body=pairs(tare, across=1)), table]


def _discrimination(grid: Grid, found: list[Comparison]) -> Table:
    unit, error_unit = grid.record.unit, grid.record.error_unit
    table = Table(TITLES["discrimination"], grows="verification.discrimination", add_label=say("Add a load"))
    table.hints = [
        say(
            "Put on the load and ten weights of $0.1d$. Take tenths off until the display drops by $d$. Put one back, "
            "and read $I_1$. Add $1.4d$ gently, and read $I_2$."
        )
    ]
    table.notes = [say("It passes when $I_2 - I_1 ≥ d$.")]
    table.head = [
        [
            head(NUMBER),
            head(LOAD, unit),
            head(say("At the changeover $I_1$"), unit),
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
    final = tables.up_and_down(record, evaluation, AFTER if record.has_adjustment else WEIGHING)
    final.notes += common_tables.point_notes(evaluation.points) + common_tables.rule_notes(evaluation)
    return [tables.up_and_down(record, evaluation, BEFORE, before=True), final] if record.has_adjustment else [final]


def _tests(record: ScaleRecord, evaluation: Evaluation) -> list[Table]:
    repeats = tables.repeats(record, evaluation, say("Repeated weighings"))
    if not record.is_legal:
        off_centre = eccentricity.tables(record, record.eccentricity, record.with_eccentricity)
        return [*_weighing(record, evaluation), repeats, *off_centre]
    grid, proof = Grid(record), prove(record)
    found = proof.comparisons

    def stated(sections: list[Table], *tests: str) -> list[Table]:
        """A test that is rightly left blank says why."""
        states = {proof.states[test] for test in tests} - {"no-device"}
        if states == {"not-required"} or (states == {"untested"} and evaluation.failed_items):
            sections[0].title = join([sections[0].title, STATES[states.pop()]], ": ", "：")
        return sections

    if record.repeats_at_each_load:
        repeatability, further = _with_ranges(grid, repeats, found["repeatability"]), []
    else:
        repeatability = _repeatability(grid, found["repeatability"], record.verification.repeatability.is_ballast)
        further = [repeats] if any(point.repeats for point in record.points) else []
    return [
        *stated([_settings(grid, found)], "zero_setting", "tare_setting"),
        *_loadings(grid, record),
        *stated(_weighing(record, evaluation)[::-1], "weighing")[::-1],
        *stated([_eccentricity(grid, record, found["eccentricity"])], "eccentricity"),
        *stated([repeatability], "repeatability"),
        *(stated(_after_tare(grid, record, found["tare"]), "tare") if "tare" in found else []),
        *stated([_discrimination(grid, found["discrimination"])], "discrimination"),
        *further,
    ]


def _numbered(sections: list[Table]) -> list[Table]:
    for number, table in enumerate((table for table in sections if table.title), 1):
        table.title = join([f"{number}.", table.title])
    return sections


def _ways_of_loading(record: ScaleRecord) -> list[tuple[Text, Cell]]:
    boxes = Boxes(record)
    if not record.is_legal:
        return eccentricity.switches(Grid(record), record.eccentricity, record.with_eccentricity)
    rolling = (say("Eccentricity by a rolling load"), boxes.check("verification.eccentricity.rolling"))
    repeated = (say("Repeatability with ballast"), boxes.check("verification.repeatability.is_ballast"))
    return [
        *[rolling] * (not record.requirements.trolley_load),
        (say("Eccentricity with ballast"), boxes.check("verification.eccentricity.is_ballast")),
        *[repeated] * (not record.repeats_at_each_load),
    ]


def _setup(record: ScaleRecord, parts: Sequence[Range]) -> list[Table]:
    boxes, purpose = Boxes(record), "verification" if record.is_legal else "calibration"
    further = [
        (say("Purpose"), boxes.choice("purpose", _PURPOSES, current=purpose)),
        *[(KIND, boxes.choice("kind", tuple(KINDS.items()), current=record.used_kind))] * record.is_legal,
        (say("The scale was adjusted"), boxes.check("adjusted")),
        steps.switch(boxes),
    ]
    found = [tables.setup(parts[-1].record, [*further, *_ways_of_loading(record)])]
    for part in parts:
        own = [tables.loads(part.record)]
        if record.is_legal:
            own.append(_further_weights(Grid(part.record), part.record))
        ways = [(label, cell) for label, cell in _ways_of_loading(part.record) if _is_a_range_s_own(cell)]
        if part.prefix and ways:  # those of the highest range stand in the set-up
            own.insert(0, Table(say("Test set-up"), body=pairs(ways), role="setup"))
        found += map(part.table, own)
    return found


def _is_a_range_s_own(cell: Cell) -> bool:
    return bool(cell.entry and belongs_to_a_range(cell.entry.path))


def sheet(record: ScaleRecord, evaluation: Evaluation) -> list[Table]:
    parts, grid = ranges_of(record), Grid(record)
    tests = [part.table(table) for part in parts for table in _tests(part.record, part.own_part(evaluation))]
    if record.is_legal:
        tests.insert(0, _inspection(grid, record, bool(evaluation.failed_items)))
    return [
        common_tables.header_table(
            record,
            grid.described(record.instrument),
            "inspection" if record.is_legal and record.in_service else evaluation.document,
        ),
        *_setup(record, parts),
        *_numbered(tests),
        common_tables.options_table(record, parts[-1].record.used_options, tables.OPTION_NAMES),
        *([amendments_table(record)] if record.is_legal and record.rules.version else []),
    ]
