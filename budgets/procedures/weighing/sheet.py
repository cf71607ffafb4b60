"""The tables of static weighing tests."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from budgets.gum.type_a import mean
from budgets.procedures.weighing import substitution_sheet as steps
from budgets.procedures.weighing.evaluate import DOWN, UP, repeat_values
from budgets.procedures.weighing.grid import Grid
from budgets.procedures.weighing.record import EXTENDED_STEPS, WeighingRecord
from budgets.procedures.weighing.substitution import Ladder
from budgets.procedures.weighing.weights import Weight, correction, summed_bound
from budgets.records.evaluation import Evaluation, Point
from budgets.sheets import common_tables
from budgets.sheets.common_tables import NUMBER, VERDICT
from budgets.sheets.tables import Boxes, Cell, Entry, Table, head, out, pairs, remove, remove_head
from labcore.numbers.figures import brief, significant
from labcore.numbers.quantities import figure, from_si
from labcore.text import Text, formula, join, say

OPTION_NAMES = ("repeatability", "resolution", "combine")
LOAD = say("Load $L$")
WEIGHTS = say("Weights")
MPE = "MPE"
LIMIT_CHOICES = (("initial", say("Initial")), ("in-service", say("In service")))
_READING_CHOICES = (
    ("changeover", say("Changeover method")),
    ("direct", say("Direct reading")),
    ("either", say("Either way")),
)


_DISPLAY_CHOICES = (("none", say("Not used")), ("0.1e", formula("0.1e")), ("0.2e", formula("0.2e")))


def weights_cell(weights: Sequence[Weight], path: str) -> Cell:
    described = join((weight.described for weight in weights), " + ")
    return Cell(described or "", entry=Entry(path, "text", placeholder=str(described)))


def setup(record: WeighingRecord, further: Sequence[tuple[Text, Cell]] = ()) -> Table:
    boxes = Boxes(record)
    cells = [
        *further,
        (say("Way of reading"), boxes.choice("readings", _READING_CHOICES)),
    ]
    if not record.is_legal:  # the kind of a verification decides its limits
        cells.append((say("Limits"), boxes.choice("limits", LIMIT_CHOICES)))
    if record.readings != "changeover" or record.extended_display in EXTENDED_STEPS:
        cells.append((say("Step of the extended display"), boxes.choice("extended_display", _DISPLAY_CHOICES)))
    if not record.is_legal or record.repeat_count:  # a verification has its own repeatability test
        count = boxes.number("repeat_count", placeholder=str(record.planned_repeats))
        cells.append((say("Repeats at each load"), count))
    table = Table(say("Test set-up"), body=pairs(cells), role="setup")
    if interval_symbol(record) == "d":
        table.notes.append(say("As $d < e$, the changeover and the resolution count in $d$."))
    return table


def interval_symbol(record: WeighingRecord) -> str:
    return "e" if record.instrument.d_at(Fraction(0)) == record.instrument.e_at(Fraction(0)) else "d"


def loads(record: WeighingRecord) -> Table:
    grid, unit, ladder = Grid(record), record.error_unit, Ladder(record, record.points)
    table = Table(say("Loads and weights"), role="setup", grows="points", add_label=say("Add a load"))
    table.head = [
        [
            head(NUMBER),
            head(LOAD, record.unit),
            head(WEIGHTS),
            *steps.plan_heads(ladder),
            head(say("Correction of the weights"), unit),
            head(say("Summed MPE or $U$ of the weights"), unit),
            head(MPE, unit),
            remove_head(),
        ]
    ]
    table.hints = [
        say("Weights are chosen from the standards above. To choose your own, type them: 20 kg × 2 + 10 kg."),
        *[steps.HINT] * ladder.is_used,
    ]
    for index, point in enumerate(record.points):
        at = f"points.{index}"
        usual = brief(from_si(record.mpe_at(point.load.si), unit)) if point.load else ""
        own = figure(point.mpe.digits(unit)) if point.mpe else ""
        # A verification keeps the box only for as long as there is something in it to clear.
        entry = Entry(f"{at}.mpe", placeholder=usual, order=1) if own or not record.is_legal else None
        table.body.append(
            [
                out(index + 1),
                grid.number(f"{at}.load", record.unit),
                weights_cell(point.weights, f"{at}.weights"),
                *steps.plan_cells(grid, ladder, point),
                grid.error(correction(ladder.all_weights(point)) or None),
                grid.error(summed_bound(ladder.all_weights(point)) if point.weights else None),
                Cell(f"±{own or usual}", entry=entry),
                remove(at),
            ]
        )
        if own and own != usual:
            table.notes.append(
                say(
                    "No. %(number)s: this MPE replaces the usual ±%(usual)s.", number=index + 1, usual=f"{usual} {unit}"
                )
            )
    return table


def repeats(record: WeighingRecord, evaluation: Evaluation, title: Text) -> Table:
    """One column for each load, so that Enter runs down a series."""
    grid, points = Grid(record), record.points
    table = Table(title)
    table.head = [
        [
            head(say("Repeat"), rows=2),
            *(head(join([formula("L"), "=", p.load or "?"]), cols=grid.width) for p in points),
        ],
        [cell for _ in points for cell in grid.reading_heads()],
    ]
    for row in range(max([record.planned_repeats, *(len(point.repeats) for point in points)])):
        cells = [
            cell for index in range(len(points)) for cell in grid.reading(f"points.{index}.repeats.{row}", order=index)
        ]
        table.body.append([out(row + 1), *cells])
    means, scatters = [head(say("Mean $\\bar{P}$"), record.unit)], [head(formula("s"), record.error_unit)]
    for index, point in enumerate(points):
        values = [from_si(value, record.unit) for _, value in repeat_values(record, point)]
        evaluated = evaluation.point_at(f"points.{index}") if values else None
        means.append(out(brief(mean(values), 8) if values else "", cols=grid.width))
        scatters.append(
            out(significant(evaluated.budget.terms[0].components[0].u) if evaluated else "", cols=grid.width)
        )
    table.body += [means, scatters]
    if record.is_legal:
        verdicts = [head(VERDICT)]
        for index in range(len(points)):
            own = [check for check in evaluation.checks if check.place.startswith(f"points.{index}.repeats.")]
            worst = min(own, key=lambda check: ("fail", None, "pass").index(check.verdict), default=None)
            verdicts.append(replace(common_tables.verdict_cell(worst), cols=grid.width))
        table.body.append(verdicts)
    return table


def up_and_down(record: WeighingRecord, evaluation: Evaluation, title: Text, before: bool = False) -> Table:
    grid, unit = Grid(record), record.error_unit
    zero, stage = ("zero_before", ".before") if before else ("zero", "")
    zero_error = record.zero_error(record.zero_before if before else record.zero)
    columns = [*grid.reading_heads(), head(formula("E"), unit), head(formula("E_\\text{c}"), unit), head(VERDICT)]
    table, ladder = Table(title), Ladder(record, record.points, before=before)
    table.head = [
        [
            head(LOAD, record.unit, rows=2),
            head(UP, cols=len(columns)),
            head(DOWN, cols=len(columns)),
            head(MPE, unit, rows=2),
            common_tables.expanded_head(record.used_options, unit, formula("U"), rows=2),
        ],
        columns * 2,
    ]
    table.body.append(
        [
            grid.number(f"{zero}.load", record.unit, placeholder="0"),
            *grid.reading(f"{zero}.reading"),
            grid.error(zero_error),
            out(say("Error at zero $E_0$"), cols=len(columns) + 4),
        ]
    )
    for index, point in enumerate(record.points):
        evaluated = evaluation.point_at(f"points.{index}")
        row = [out(figure(point.load.digits(record.unit)) if point.load else "")]
        # Enter follows the test: up through the loads, then down again.
        for direction, order in (("up", index + 1), ("down", 2 * len(record.points) - index)):
            at = f"points.{index}{stage}.{direction}"
            load = ladder.true_load(point)
            error = grid.error_at(at, load and load + ladder.going_down(point) * (direction == "down"))
            corrected = None if error is None or zero_error is None else error - zero_error
            verdict = common_tables.verdict_cell(
                evaluation.check_at(at) or (evaluated.result_at(at) if evaluated else None)
            )
            row += [*grid.reading(at, order), grid.error(error), grid.error(corrected), verdict]
        limit = (
            grid.limit(record.mpe_at(point.load.si))
            if record.is_legal and point.load
            else common_tables.mpe_cell(evaluated)
        )
        table.body.append([*row, limit, common_tables.expanded_cell(evaluated)])
        table.body += steps.ballast_rows(grid, ladder, point, len(row) + 2, index + 1)
    if record.readings != "direct":
        table.notes.append(
            formula(f"P = I + 0.5{interval_symbol(record)} - ΔL;\u2003E = P - L;\u2003E_\\text{{c}} = E - E_0")
        )
    return table


def load_points(evaluation: Evaluation) -> list[Point]:
    return [point for point in evaluation.points if point.load is not None]


def results(
    record: WeighingRecord, evaluation: Evaluation, title: Text, before: bool = False, capability: bool = False
) -> Table:
    """One row for each result, with what its point shares beside it."""
    unit = record.error_unit
    table = Table(title)
    table.head = [
        [
            head(LOAD, record.unit),
            head(say("Reading")),
            head(say("Error of indication $E$"), unit),
            head(VERDICT),
            head(say("Maximum permissible error"), unit),
            common_tables.expanded_head(record.used_options, unit),
            *([head(say("$U$ ≤ MPEV/3"))] if capability else []),
        ]
    ]
    for point in load_points(evaluation):
        shown = point.before_adjustment if before else point.results
        for position, result in enumerate(shown):
            row = [out(result.label), out(result.reported), common_tables.verdict_cell(result)]
            if position == 0:
                span = len(shown)
                row = [
                    out(Boxes(record).number(f"{point.place}.load", record.unit).text, rows=span),
                    *row,
                    out(common_tables.mpe_cell(point).text, rows=span),
                    common_tables.expanded_cell(point, rows=span),
                ]
                if capability:
                    words = say("Capable") if point.capable else say("Not capable")
                    row.append(out(words, rows=span, tone="pass" if point.capable else "fail"))
            table.body.append(row)
    if not before:
        table.notes = [say("Limits: %(kind)s.", kind=dict(LIMIT_CHOICES)[record.limits])]
        if record.zero_error(record.zero) is not None:
            table.notes.append(say("The errors are corrected for the error at zero."))
        if len({bool(repeat_values(record, point)) for point in record.points}) > 1:
            table.notes.append(say("Loads with no repeats take their repeatability from another load."))
        table.notes += [
            *filter(None, [Ladder(record, record.points).note()]),
            *common_tables.point_notes(load_points(evaluation)),
        ]
    return table
