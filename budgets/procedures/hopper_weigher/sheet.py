"""The original record and the results page of a totalizing hopper weigher."""

from budgets.gum.type_a import spread
from budgets.procedures.hopper_weigher.checks import ECCENTRICITY
from budgets.procedures.hopper_weigher.record import HopperRecord
from budgets.procedures.weighing import sheet as tables
from budgets.records.evaluation import Evaluation
from budgets.sheets import common_tables
from budgets.sheets import statements as stated
from budgets.sheets.statements import Statement
from budgets.sheets.tables import Boxes, Table, head, out, pairs, remove, remove_head
from labcore.numbers.figures import brief, significant
from labcore.numbers.quantities import from_si
from labcore.text import NOTHING, Text, join, say

ECCENTRIC_POSITIONS = 5


def _eccentric_errors(record: HopperRecord, evaluation: Evaluation, title: Text = NOTHING) -> Table:
    unit = record.error_unit
    heads = [head(say("Position")), head(tables.LOAD, record.unit), head(say("Error of indication $E$"), unit)]
    table = Table(title, [[*heads, head(tables.MPE, unit), head(common_tables.VERDICT)]])
    load = out(Boxes(record).number("eccentricity.load", record.unit).text)
    for check in evaluation.checks:
        position = check.place.rpartition(".")[2]
        label, limit = (str(int(position) + 1), "±") if position.isdigit() else (say("Spread $D$"), "≤ ")
        table.body.append(
            [
                out(label),
                load,
                out(brief(check.value)),
                out(limit + brief(check.limit)),
                common_tables.verdict_cell(check),
            ]
        )
        kind, limits = stated.ERROR, stated.both_limits(brief(check.limit), unit)
        if not position.isdigit():
            kind, limits = stated.RANGE, stated.figures((stated.UPPER, brief(check.limit), unit))
        figures = stated.figures((stated.LOAD, load.text, record.unit), (kind, brief(check.value), unit)) + limits
        test = "eccentricPosition" if position.isdigit() else "eccentricity"
        table.statements.append(Statement(test, check.place, join([label]), figures, check.verdict or ""))
    if table.body:
        table.notes.append(say("These errors are compared with the limit directly."))
    return table


def _eccentricity_tables(record: HopperRecord) -> list[Table]:
    grid, unit = tables.Grid(record), record.unit
    difference = record.eccentric_spread
    worked_out = "" if difference is None else brief(from_si(difference, unit))
    stated = [
        (join([tables.LOAD, f"({unit})"]), grid.number("eccentricity.load", unit)),
        (join([say("Spread $D$"), f"({unit})"]), grid.number("eccentricity.spread", unit, placeholder=worked_out)),
        (say("Distance ratio $d_1/d_2$"), grid.number("eccentricity.ratio", placeholder="1/3")),
    ]
    count = max(ECCENTRIC_POSITIONS, len(record.eccentricity.readings))
    readings = Table(hints=[say("Enter the readings at each position, or state their spread $D$ above.")])
    readings.head = [
        [head(say("Position %(number)s", number=index + 1), cols=grid.width) for index in range(count)],
        grid.reading_heads() * count,
    ]
    readings.body = [[cell for index in range(count) for cell in grid.reading(f"eccentricity.readings.{index}")]]
    return [Table(say("1. Eccentricity"), body=pairs(stated)), readings]


def _product_table(record: HopperRecord, evaluation: Evaluation, title: Text) -> Table:
    boxes, unit = Boxes(record), record.unit
    table = Table(title, grows="product_runs", add_label=say("Add a product test"))
    table.head = [
        [
            head(common_tables.NUMBER),
            head(say("Totalized mass $T$"), unit),
            head(say("Control mass $M$"), unit),
            head(say("$U$ of the control mass ($k$ = 2)"), unit),
            head(say("Relative error $E$"), "%"),
            head(common_tables.VERDICT),
            head(tables.MPE, "%"),
            common_tables.expanded_head(record.used_options, "%"),
            remove_head(),
        ]
    ]
    for index in range(len(record.product_runs)):
        at = f"product_runs.{index}"
        point = evaluation.point_at(at)
        result = point.results[0] if point else None
        table.body.append(
            [
                out(index + 1),
                *(boxes.number(f"{at}.{name}", unit) for name in ("totalized", "control", "control_U")),
                out(result.reported if result else ""),
                common_tables.verdict_cell(result),
                common_tables.mpe_cell(point),
                common_tables.expanded_cell(point),
                remove(at),
            ]
        )
        totalized, control, control_U = (cell.text for cell in table.body[-1][1:4])
        figures = stated.figures(
            (stated.INDICATION, totalized, unit),
            (stated.REFERENCE, control, unit),
            (stated.REFERENCE_U, control_U, unit),
        )
        table.statements.append(Statement("productTest", f"{at}.totalized", point.title if point else title, figures))
    table.notes = common_tables.point_notes(point for point in evaluation.points if point.load is None)
    errors = [100 * run.error for run in record.product_runs if run.error is not None]
    if len(errors) > 1:
        note = say(
            "The runs' errors span %(range)s. That scatter is the instrument's own, and is no part of $U$.",
            range=f"{significant(spread(errors), 2)} %",
        )
        table.notes.insert(0, note)
    return table


def _results(record: HopperRecord, evaluation: Evaluation, title: Text) -> Table:
    table = tables.results(record, evaluation, title)
    table.notes += common_tables.rule_notes(evaluation)
    return table


def sheet(record: HopperRecord, evaluation: Evaluation) -> list[Table]:
    return [
        common_tables.header_table(record, tables.Grid(record).described(record.instrument)),
        tables.setup(record),
        tables.loads(record),
        *_eccentricity_tables(record),
        _eccentric_errors(record, evaluation),
        tables.repeats(record, evaluation, say("2. Repeated weighings")),
        _results(record, evaluation, say("3. Errors of indication")),
        _product_table(record, evaluation, say("4. Product tests (optional)")),
        common_tables.options_table(record, record.used_options, tables.OPTION_NAMES),
    ]


def certificate(record: HopperRecord, evaluation: Evaluation) -> list[Table]:
    return [
        _eccentric_errors(record, evaluation, ECCENTRICITY),
        _results(record, evaluation, say("Errors of indication")),
        _product_table(record, evaluation, say("Product tests")),
    ]
