"""The original record of a balance's calibration."""

from contextlib import suppress
from dataclasses import replace

from budgets.procedures.balance_calibration import annex
from budgets.procedures.balance_calibration.certificate import AFTER, BEFORE, ERRORS, REFERENCE, TOLERANCE, method_notes
from budgets.procedures.balance_calibration.evaluate import reference_mass
from budgets.procedures.balance_calibration.indication import scatter_of
from budgets.procedures.balance_calibration.record import GUIDES, BalanceRecord
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing import substitution_sheet as steps
from budgets.procedures.weighing.evaluate import DOWN, UP
from budgets.procedures.weighing.grid import Grid
from budgets.procedures.weighing.sheet import LOAD, WEIGHTS
from budgets.procedures.weighing.substitution import Ladder
from budgets.records.evaluation import Evaluation
from budgets.sheets import common_tables
from budgets.sheets.tables import Cell, Entry, Table, head, out, pairs, remove, remove_head
from instruments.specs.weights import MATERIALS
from labcore.findings import Invalid
from labcore.numbers.figures import fixed, significant
from labcore.text import Text, formula, join, say

_WAYS_OF_READING = (("direct", say("Direct reading")), ("changeover", say("Changeover method")))


def _in(label: Text, unit: str) -> Text:
    return join([label, f"({unit})"])


def _setup(record: BalanceRecord, grid: Grid) -> Table:
    unit = record.unit
    cells = [
        (say("Specification"), grid.choice("guide", tuple((name, name) for name in GUIDES))),
        (
            say("Way of reading"),
            grid.choice("readings", _WAYS_OF_READING, current="changeover" if record.by_changeover else "direct"),
        ),
        (_in(say("Finer step $d_\\text{T}$, if any"), unit), grid.number("read_to", unit)),
        (say("Read before an adjustment too"), grid.check("adjusted")),
        (say("Number of repeats"), grid.number("repeat_count")),
        (TOLERANCE, grid.number("tolerance")),
        steps.switch(grid),
        (say("Annex on the balance in use"), grid.check("in_use.annex")),
    ]
    return Table(say("Test set-up"), body=pairs(cells), role="setup")


def _influences(record: BalanceRecord, grid: Grid) -> Table:
    cells = [
        (say("Adjusted just before"), grid.check("buoyancy.adjusted")),
        (_in(say("Site's range of temperature"), "K"), grid.number("buoyancy.temperature_range")),
        (_in(say("Air pressure"), "hPa"), grid.number("air.pressure")),
        (say("Drift, in units of $U$"), grid.number("drift.times_U")),
        (say("Or in units of the MPE"), grid.number("drift.times_mpe")),
        (_in(say("Weights warmer or colder than the air by"), "K"), grid.number("convection")),
        (_in(say("Return to zero $E_0$, for creep"), record.unit), grid.number("zero_return", record.unit)),
        (say("Correct for buoyancy"), grid.check("buoyancy.corrected")),
    ]
    if record.buoyancy.corrected:
        cells += [
            (say("Material, where no density is certified"), grid.choice("buoyancy.material", (("", ""), *MATERIALS))),
            (_in(formula("u(p)"), "hPa"), grid.number("air.u_pressure")),
            (_in(formula("u(t)"), "K"), grid.number("air.u_temperature")),
            (_in(formula("u(h)"), "%"), grid.number("air.u_humidity")),
            (_in(say("Or the air's density $ρ_a$"), "kg/m³"), grid.number("air.density")),
            (_in(formula("u(ρ_a)"), "kg/m³"), grid.number("air.u_density")),
            (_in(say("Air at the weights' calibration"), "kg/m³"), grid.number("buoyancy.air_at_calibration")),
        ]
    hint = say(
        "With both boxes blank, a weight's drift is the change between its certificates in the register, or else "
        "follows from its MPE."
    )
    return Table(say("Air, drift and creep"), body=pairs(cells), role="setup", hints=[hint])


def _loads(record: BalanceRecord, grid: Grid) -> Table:
    ladder = Ladder(record, record.points)
    heads = [
        head(common_tables.NUMBER),
        head(LOAD, record.unit),
        head(WEIGHTS),
        *steps.plan_heads(ladder),
        head(TOLERANCE),
        remove_head(),
    ]
    table = Table(say("Loads and weights"), [heads], role="setup", grows="points", add_label=say("Add a load"))
    table.hints = [
        say("Weights are chosen from the standards above. To choose your own, type them: 200 g* + 20 g."),
        *[steps.HINT] * ladder.is_used,
    ]
    for index, point in enumerate(record.points):
        at = f"points.{index}"
        named = join((join([piece.standard or "", piece.described]) for piece in point.weights), " + ")
        table.body.append(
            [
                out(index + 1),
                grid.number(f"{at}.load", record.unit, required=True),
                Cell(named or "", entry=Entry(f"{at}.weights", "text", placeholder=str(named))),
                *steps.plan_cells(grid, ladder, point),
                grid.number(f"{at}.tolerance", order=1),
                remove(at),
            ]
        )
    return table


def _repeatability(record: BalanceRecord, grid: Grid) -> Table:
    tests, width = record.repeatability, grid.width
    table = Table(join(["1.", say("Repeatability")]), grows="repeatability", add_label=say("Add a load"))
    table.head = [[head(say("Repeat")), *(cell for _ in tests for cell in grid.reading_heads())]]
    loads = (grid.number(f"repeatability.{n}.load", record.unit, order=n) for n in range(len(tests)))
    table.body = [[head(LOAD, record.unit), *(replace(cell, cols=width) for cell in loads)]]
    counts = (max(record.repeat_count or record.least_repeats(test), len(test.readings)) for test in tests)
    for row in range(max(counts, default=0)):
        table.body.append(
            [
                out(row + 1),
                *(c for n in range(len(tests)) for c in grid.reading(f"repeatability.{n}.readings.{row}", n)),
            ]
        )
    scatters = (significant(scatter_of(record, test).u) if len(record.values_of(test)) >= 2 else "" for test in tests)
    table.body.append([head(formula("s"), record.error_unit), *(out(s, cols=width) for s in scatters)])
    if len(tests) > 1:
        removers = (replace(remove(f"repeatability.{n}"), cols=width) for n in range(len(tests)))
        table.body.append([remove_head(), *removers])
    return table


def _errors(record: BalanceRecord, evaluation: Evaluation, title: Text, before: bool = False) -> Table:
    grid, unit, ladder = Grid(record), record.error_unit, Ladder(record, record.points, before=before)
    is_judged = bool(record.tolerance or any(point.tolerance for point in record.points))
    columns = [*grid.reading_heads(), head(formula("E"), unit), *[head(common_tables.VERDICT)] * is_judged]
    expanded = [
        common_tables.expanded_head(record.used_options, unit, formula("U"), rows=2),
        head(formula("k"), rows=2),
    ]
    heads = [
        head(REFERENCE, record.unit, rows=2),
        head(UP, cols=len(columns)),
        head(DOWN, cols=len(columns)),
        *expanded,
    ]
    table = Table(title, [heads, columns * 2])
    for index, point in enumerate(record.points):
        found, mass = evaluation.point_at(f"points.{index}"), None
        with suppress(Invalid):
            mass = reference_mass(record, ladder, point)
        row = [grid.amount(mass) if mass is not None else out(f"≈ {point.load}")]
        # Enter follows the test: up through the loads, then down again.
        for direction, order in (("up", index + 1), ("down", 2 * len(record.points) - index)):
            at = f"points.{index}{'.before' * before}.{direction}"
            result = found.result_at(at) if found else None
            error = out(result.reported) if result else grid.error(grid.error_at(at, mass))
            row += [*grid.reading(at, order), error, *[common_tables.verdict_cell(result)] * is_judged]
        first = next(iter(found.before_adjustment if before else found.results), None) if found else None
        row += (
            [out(first.U_reported or found.U_reported, tone="result"), out(fixed(first.k or found.budget.k, 2))]
            if found and first
            else [out(""), out("")]
        )
        table.body += [row, *steps.ballast_rows(grid, ladder, point, len(row), index + 1)]
    return table


def sheet(record: BalanceRecord, evaluation: Evaluation) -> list[Table]:
    grid = Grid(record)
    final = _errors(record, evaluation, join(["3.", AFTER if record.has_adjustment else ERRORS]))
    final.notes = [
        *method_notes(record),
        *common_tables.point_notes(evaluation.points),
        *common_tables.rule_notes(evaluation),
    ]
    if record.by_changeover:
        final.notes.insert(0, formula("E = I + 0.5d - ΔL - m_\\text{ref}"))
    estimates = [table for table in annex.tables(record, evaluation) if table.title != annex.assumptions(record).title]
    return [
        common_tables.header_table(record, grid.described(record.instrument)),
        _setup(record, grid),
        _influences(record, grid),
        _loads(record, grid),
        *[_errors(record, evaluation, BEFORE, before=True)] * record.has_adjustment,
        _repeatability(record, grid),
        eccentricity.table(record, record.eccentricity, join(["2.", eccentricity.TITLE])),
        final,
        common_tables.options_table(record, record.used_options, ()),
        *[annex.assumptions(record)] * record.has_annex,
        *estimates,
    ]
