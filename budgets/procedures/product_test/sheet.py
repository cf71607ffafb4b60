"""The original record of a product test."""

from dataclasses import replace

from budgets.gum.conformity import VERDICTS
from budgets.procedures.belt_weigher.record import closest_to_three_minutes
from budgets.procedures.product_test import control, plan, results, set_up
from budgets.procedures.product_test.parameters import Belt
from budgets.procedures.product_test.proof import TITLES, prove
from budgets.procedures.product_test.record import Load, ProductRecord, Run
from budgets.records.evaluation import Evaluation
from budgets.records.record import MAX_READINGS
from budgets.regulations.tables import STATES, own_version_table
from budgets.sheets import common_tables
from budgets.sheets.common_tables import NUMBER, VERDICT
from budgets.sheets.tables import Boxes, Row, Table, head, out, pairs, remove, remove_head
from labcore.numbers.figures import amount, exact, significant
from labcore.numbers.quantities import from_si
from labcore.text import formula, say

GROSS, TARE = say("Gross"), say("Tare")
MADE_BEFORE = say("Made before the adjustment")


def _inspection(record: ProductRecord) -> Table:
    answers, absent = (("pass", VERDICTS["pass"]), ("fail", VERDICTS["fail"])), (("absent", STATES["no-device"]),)
    cells = [
        (item.label, Boxes(record).choice(f"inspection.{item.key}", answers + absent * item.optional))
        for item in (record.rules.checklist if record.is_legal else ())
    ]
    return Table(TITLES["inspection"], body=pairs(cells, across=2))


def _before(record: ProductRecord, row: str) -> Row:
    return [Boxes(record).check(f"{row}.before")] * record.has_adjustment


def _belt_zero(record: ProductRecord, belt: Belt, evaluation: Evaluation) -> list[Table]:
    boxes, unit, marked = Boxes(record), record.unit, [head(MADE_BEFORE)] * record.has_adjustment
    heads = [head(NUMBER), head(say("Belt revolutions")), head(say("Running time"), "s")]
    heads += [head(say("Initial indication $I_1$"), unit), head(say("Final indication $I_2$"), unit)]
    heads += [
        head(say("Highest indication $I_\\text{max}$"), unit),
        head(say("Lowest indication $I_\\text{min}$"), unit),
    ]
    taken = Table(say("Zero"), [[*heads, *marked, remove_head()]], grows="zero", add_label=say("Repeat the zero test"))
    period = belt.belt_length.si / belt.speed.si
    best = closest_to_three_minutes(period)[0]
    taken.hints = [
        say("%(count)s revolutions (%(time)s) come closest to 3 min.", count=best, time=amount(best * period, "s", 3))
    ]
    if not belt.needs_largest_deviation:
        taken.hints.append(say("The highest and the lowest indication are optional for this belt."))
    judged = [head(results.LIMIT, "%"), head(VERDICT)]
    heads = [head(NUMBER), head(TITLES["zero_error"], "%"), *judged, head(TITLES["zero_deviation"], "%"), *judged]
    found = Table(head=[heads], notes=results.zero_notes(record))
    for index, test in enumerate(record.zero):
        at = f"zero.{index}"
        counted = [boxes.number(f"{at}.revolutions"), boxes.number(f"{at}.duration", "s")]
        read = [boxes.number(f"{at}.{name}", unit) for name in ("initial", "final", "highest", "lowest")]
        taken.body.append([out(index + 1), *counted, *read, *_before(record, at), remove(at)])
        error, deviation = (evaluation.check_at(f"{at}.{name}") for name in ("error", "deviation"))
        if not test.before:
            found.body.append([out(index + 1), *results.against(error), *results.against(deviation, "≤ ")])
    return [taken, found]


def _hopper_zero(record: ProductRecord, evaluation: Evaluation) -> Table:
    boxes, unit = Boxes(record), record.unit
    heads = [head(say("Load $L$"), unit), head(formula("I"), unit), head(formula("ΔL"), unit)]
    heads += [head(say("Error at zero $E_0$"), unit), head(results.LIMIT, unit), head(VERDICT)]
    row = [
        boxes.number("zero_setting.load", unit, placeholder="0"),
        *(boxes.number(f"zero_setting.reading.{part}", unit) for part in ("I", "added")),
        *results.against(evaluation.check_at("zero_setting")),
    ]
    hints = [] if record.is_legal else [say("Optional in a calibration.")]
    return Table(TITLES["zero_setting"], [heads], [row], hints=hints)


def loads_asked_for(record: ProductRecord, run: Run) -> int:
    if not record.is_integral:
        return record.control.load_count or 1
    return min(run.cycles or max(need.cycles or 1 for need in plan.needs(record)), MAX_READINGS)


def loads_shown(record: ProductRecord, run: Run) -> list[Load]:
    """With one to spare."""
    return control.loads_of(run, max(loads_asked_for(record, run), len(run.loads)) + 1)


def _loads(record: ProductRecord) -> Table:
    boxes, unit = Boxes(record), record.unit
    parts = ("I",) if record.control.readings == "direct" else ("I", "added")
    symbols = [head(formula("I" if part == "I" else "ΔL"), unit) for part in parts]
    first = [head(say("Run"), rows=2), head(say("Cycle of the hopper") if record.is_integral else say("Load"), rows=2)]
    sides = [head(GROSS, cols=len(parts)), head(TARE, cols=len(parts))]
    table = Table(say("Control mass"), [[*first, *sides, head(say("Net"), unit, rows=2)], symbols * 2])
    for index, run in enumerate(record.runs if record.sums_loads else ()):
        for number, load in enumerate(loads_shown(record, run)):
            at = f"runs.{index}.loads.{number}"
            read = [boxes.number(f"{at}.{side}.{part}", unit) for side in ("gross", "tare") for part in parts]
            row = [
                out(index + 1),
                out(number + 1),
                *read,
                out(results.derived(record, control.net_of(record.control, load))),
            ]
            table.body.append([replace(cell, printed=number < len(run.loads)) for cell in row])
    if "added" in parts:
        table.notes = [say("Each reading is $I + 0.5d - ΔL$, with the control instrument's $d$.")]
    return table


def _runs(record: ProductRecord, evaluation: Evaluation) -> Table:
    boxes, unit, how = Boxes(record), record.unit, results.set_up_of_a_run(record)
    heads = [head(NUMBER), *(head(label, its_unit) for _, label, its_unit in how), head(results.TOTALIZED, unit)]
    heads += [head(results.CONTROL_MASS, unit)]
    heads += [head(say("Its largest error"), unit) if record.sums_loads else head(say("Its $U$ ($k$ = 2)"), unit)]
    heads += [*results.outcome_heads(record), *[head(MADE_BEFORE)] * record.has_adjustment, remove_head()]
    table = Table(TITLES["runs"], [heads], grows="runs", add_label=say("Add a run"))
    for judged in prove(record).runs:
        at, mass = judged.place, judged.mass
        of_the_mass = [boxes.number(f"{at}.{name}", unit) for name in ("control", "control_U")]
        if record.sums_loads:
            largest = significant(from_si(exact(mass.largest_error), unit), 2) if mass else ""
            of_the_mass = [out(results.control_mass_text(record, judged)), out(largest)]
        set_to = [boxes.number(f"{at}.{name}", its_unit) for name, _, its_unit in how]
        row = [out(judged.index + 1), *set_to, boxes.number(f"{at}.totalized", unit), *of_the_mass]
        table.body.append([*row, *results.outcome(record, evaluation, judged), *_before(record, at), remove(at)])
    table.notes = [
        *results.notes_on_the_runs(record),
        *common_tables.point_notes(evaluation.points),
        *common_tables.rule_notes(evaluation),
    ]
    if isinstance(record.instrument, Belt):
        table.hints = [say("The flowrates are the plan's. Type over any that was not as planned.")]
    return table


def _adjustment(record: ProductRecord) -> Table:
    boxes = Boxes(record)
    cells = [
        (say("Span factor before"), boxes.number("adjustment.old")),
        (say("Span factor after"), boxes.number("adjustment.new")),
    ]
    hint = say("Mark each run that was made before the adjustment. The sheet then plans the runs after it.")
    return Table(
        say("Adjustment"), body=pairs(cells) if record.has_adjustment else [], hints=[hint] * record.has_adjustment
    )


def _end(record: ProductRecord, is_needed: bool) -> Table:
    cells = [(say("Product test ended"), Boxes(record).text("preparation.ended", "moment", required=is_needed))]
    hint = say("The reference runs of a status check follow within 12 h of this.")
    return Table(say("End of the test"), body=pairs(cells), hints=[hint])


def sheet(record: ProductRecord, evaluation: Evaluation) -> list[Table]:
    belt, is_needed = record.instrument, not (record.is_legal and evaluation.failed_items)
    at_the_end = []
    if isinstance(belt, Belt):
        at_zero = _belt_zero(record, belt, evaluation)
        at_the_end = [results.pairs_table(record, evaluation, TITLES["repeatability"]), _end(record, is_needed)]
    else:
        at_zero = [_hopper_zero(record, evaluation)]
    tables = [
        set_up.header(record, evaluation.document),
        set_up.set_up(record, is_needed),
        set_up.control_instrument(record, is_needed),
        set_up.certified_errors(record),
        _inspection(record),
        *at_zero,
        set_up.planned_runs(record),
        _loads(record),
        _adjustment(record),
        _runs(record, evaluation),
        *at_the_end,
        common_tables.options_table(record, record.used_options, ()),
        own_version_table(record.rules),
    ]
    return [table for table in tables if table.body or table.grows]
