"""The results page of a product test."""

from dataclasses import replace

from budgets.procedures.product_test import results
from budgets.procedures.product_test.evaluate import BEFORE
from budgets.procedures.product_test.parameters import Belt
from budgets.procedures.product_test.proof import TITLES, prove
from budgets.procedures.product_test.record import ProductRecord
from budgets.procedures.product_test.runs import run_title
from budgets.records.evaluation import Check, Evaluation
from budgets.regulations import outcomes
from budgets.regulations.tables import own_version_table, states_table
from budgets.sheets import common_tables
from budgets.sheets import statements as stated
from budgets.sheets.statements import Statement
from budgets.sheets.tables import Boxes, Table, head, out
from labcore.text import Text, join, say


def _runs(record: ProductRecord, evaluation: Evaluation, title: Text, before: bool) -> Table:
    boxes, unit = Boxes(record), record.unit
    set_up = [column for column in results.set_up_of_a_run(record) if column[0] != "load"]
    heads = [head(common_tables.NUMBER), *(head(label, its_unit) for _, label, its_unit in set_up)]
    heads += [head(results.TOTALIZED, unit), head(results.CONTROL_MASS, unit), *results.outcome_heads(record)]
    table = Table(title, [heads])
    for judged in (one for one in prove(record).runs if one.error is not None and bool(one.run.before) == before):
        how = {name: boxes.number(f"{judged.place}.{name}", its_unit).text for name, _, its_unit in set_up}
        total, mass = boxes.number(f"{judged.place}.totalized", unit).text, results.control_mass_text(record, judged)
        cells = [out(text) for text in (judged.index + 1, *how.values(), total, mass)]
        table.body.append([*cells, *results.outcome(record, evaluation, judged)])
        figures = stated.figures(
            (stated.FLOW, how.get("flow", ""), "t/h"),
            (stated.COUNT, how.get("cycles", ""), ""),
            (stated.INDICATION, total, unit),
            (stated.REFERENCE, mass, unit),
        )
        name, place = run_title(judged.index), f"{judged.place}.totalized"
        table.statements.append(Statement("productTest", place, name, figures, is_before_adjustment=before))
    table.notes = common_tables.point_notes(p for p in evaluation.points if bool(p.before_adjustment) == before)
    return table


def _checks_at_zero(record: ProductRecord, evaluation: Evaluation) -> list[tuple[Text, Check, bool]]:
    """Each with its name, and whether it is from before an adjustment."""
    if not isinstance(record.instrument, Belt):
        return [(check.test, check, False) for check in evaluation.checks if check.place == "zero_setting"]
    found = []
    for index, both in enumerate(prove(record).zero):
        own = {"zero_error": [both[0]], "zero_deviation": [both[1]]}
        is_before = bool(record.zero[index].before)
        for check in outcomes.checks_of(outcomes.Proof({}, own, [], TITLES), record.unit):
            number = f"({index + 1})" if record.zero[1:] else ""
            name = join([join([check.test, number]), BEFORE if is_before else ""], ", ", "，")
            found.append((name, replace(check, verdict=None) if is_before else check, is_before))
    return found


def _zero(record: ProductRecord, evaluation: Evaluation) -> Table:
    is_a_belt = isinstance(record.instrument, Belt)
    unit = "%" if is_a_belt else record.unit
    heads = [head(say("Test")), head(say("Value"), unit), head(results.LIMIT, unit), head(common_tables.VERDICT)]
    table = Table(say("Zero"), [heads], notes=results.zero_notes(record) if is_a_belt else [])
    for name, check, is_before in _checks_at_zero(record, evaluation):
        is_a_size = check.place.endswith(".deviation")
        table.body.append([out(name), *results.against(check, "≤ " if is_a_size else "±")])
        statement = results.statement_of("zero", name, check, is_a_size)
        table.statements.append(replace(statement, is_before_adjustment=is_before))
    return table


def certificate(record: ProductRecord, evaluation: Evaluation) -> list[Table]:
    final = _runs(record, evaluation, TITLES["runs"], before=False)
    final.notes = [
        results.adjustment_note(record),
        *results.notes_on_the_runs(record),
        *final.notes,
        *common_tables.rule_notes(evaluation),
    ]
    pairs = results.pairs_table(record, evaluation, TITLES["repeatability"])
    pairs.body = [row for row in pairs.body if row[2].text]
    tables = [final, pairs, _zero(record, evaluation), _runs(record, evaluation, BEFORE, before=True)]
    return [states_table(prove(record)), *tables, own_version_table(record.rules)] if record.is_legal else tables
