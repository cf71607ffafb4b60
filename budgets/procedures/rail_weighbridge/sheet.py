"""The original record and the results page of a digital rail weighbridge."""

from budgets.procedures.rail_weighbridge.record import RailRecord
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing import sheet as tables
from budgets.procedures.weighing import substitution_sheet as steps
from budgets.procedures.weighing.grid import Grid
from budgets.procedures.weighing.substitution import Ladder
from budgets.records.evaluation import Evaluation
from budgets.records.reported_points import capability_text
from budgets.sheets import common_tables
from budgets.sheets.tables import Table, head
from labcore.text import Text, join, say


def _results(record: RailRecord, evaluation: Evaluation, title: Text) -> Table:
    table = tables.results(record, evaluation, title, capability=True)
    table.notes += [join([p.title, capability_text(p)], ": ", "：") for p in evaluation.points if not p.capable]
    table.notes += common_tables.rule_notes(evaluation)
    return table


def _ballast(record: RailRecord) -> list[Table]:
    grid, ladder = Grid(record), Ladder(record, record.points)
    table = Table(say("Steps of substitution"), [[head(tables.LOAD, record.unit), *grid.reading_heads(), head("")]])
    for step in ladder.steps:
        ((_, *cells),) = steps.ballast_rows(grid, ladder, step, grid.width + 2)
        table.body.append([grid.amount(step.load.si), *cells])
    table.notes = [say("$ΔI$ is the indication with the ballast, less the mean of that load's repeats.")]
    return [table] if table.body else []


def sheet(record: RailRecord, evaluation: Evaluation) -> list[Table]:
    grid, off_centre = Grid(record), (record.eccentricity, record.with_eccentricity)
    return [
        common_tables.header_table(record, grid.described(record.instrument)),
        tables.setup(record, [steps.switch(grid), *eccentricity.switches(grid, *off_centre)]),
        tables.loads(record),
        tables.repeats(record, evaluation, say("1. Repeated weighings")),
        *_ballast(record),
        _results(record, evaluation, say("2. Errors of indication")),
        *eccentricity.tables(record, *off_centre),
        common_tables.options_table(record, record.used_options, tables.OPTION_NAMES),
    ]


def certificate(record: RailRecord, evaluation: Evaluation) -> list[Table]:
    off_centre = eccentricity.tables(record, record.eccentricity, record.with_eccentricity)
    return [_results(record, evaluation, say("Errors of indication")), *off_centre]
