"""The original record and the results page of a lab's own method."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from budgets.gum import typeset
from budgets.gum.expression import parse_model
from budgets.procedures.custom.inputs import KIND_NAMES, name_of
from budgets.procedures.custom.record import CustomRecord, Source
from budgets.records.evaluation import Evaluation, Point
from budgets.sheets import common_tables
from budgets.sheets.budget_notes import CONFORMITY, SECOND_ORDER, k2_text, probability_text, shape_text, simulation_text
from budgets.sheets.tables import Boxes, Cell, Entry, Row, Table, head, look_up, out, remove, remove_head
from labcore.numbers.figures import brief
from labcore.text import Text, formula, join, say

ACROSS = 5
POINT = say("Point")


def _rows(label: Text, cells: list[Cell]) -> list[Row]:
    """A heading and its boxes, wrapped."""
    rows = [cells[start : start + ACROSS] for start in range(0, len(cells), ACROSS)]
    if len(cells) == 1:
        rows = [[replace(cells[0], cols=ACROSS)]]
    elif len(rows[-1]) < ACROSS:
        rows[-1].append(out("", cols=ACROSS - len(rows[-1])))
    rows[0].insert(0, head(label, rows=len(rows)))
    return rows


def _boxes_for(record: CustomRecord, source: Source, path: str) -> list[Cell]:
    boxes = Boxes(record)
    if source.entered == "standard":
        return [Cell(str(look_up(record, f"{path}.standard") or ""), entry=Entry(f"{path}.standard", "standard"))]
    if source.entered == "readings":
        taken = look_up(record, f"{path}.readings")
        count = max(source.count or 10, len(taken) if isinstance(taken, list) else 0)
        return [boxes.number(f"{path}.readings.{index}") for index in range(count)]
    return [boxes.number(f"{path}.{source.entered}")] if source.entered else []


def _entries(record: CustomRecord, index: int, title: Text) -> Table:
    table = Table(title)
    for name, variable in record.inputs.items():
        unit, at = record.unit_of(name), f"points.{index}.inputs.{name}"
        label = join([variable.name or "", formula(typeset.symbol(name))])
        in_unit = f"({unit})" if unit else ""
        if variable.entered:
            table.body += _rows(join([label, in_unit]), [Boxes(record).number(f"{at}.value")])
        for position, source in enumerate(variable.components):
            if cells := _boxes_for(record, source, f"{at}.components.{position}"):
                kind = KIND_NAMES["standard"] if source.entered == "standard" else join([name_of(source), in_unit])
                table.body += _rows(join([label, kind], ": ", "："), cells)
    return table


def _points(record: CustomRecord) -> Table:
    table = Table(say("Points"), [[head(common_tables.NUMBER), head(POINT), remove_head()]], role="setup")
    table.grows, table.add_label = "points", say("Add a point")
    for index in range(len(record.points or [])):
        table.body.append(
            [out(index + 1), Boxes(record).text(f"points.{index}.label", required=True), remove(f"points.{index}")]
        )
    return table


def _equations(record: CustomRecord, evaluation: Evaluation) -> Text:
    text = evaluation.points[0].budget.model if evaluation.points else record.model
    return join([say("Measurement model"), join(map(formula, typeset.equations(text)), "; ", "；")], ": ", "：")


def _method_notes(points: Sequence[Point]) -> Iterator[Text]:
    """How U was reached, where that is not the usual way."""
    if any(point.budget.propagation == "second-order" for point in points):
        yield SECOND_ORDER
    for point in points:
        for note in (simulation_text(point) if point.simulation else "", shape_text(point), k2_text(point)):
            if note:
                yield join([point.title, note], ": ", "：")


def _results(record: CustomRecord, evaluation: Evaluation, title: Text) -> Table:
    unit, points = record.result_unit, evaluation.points
    symbol = formula(typeset.symbol(parse_model(record.model).output))
    expanded = common_tables.expanded_head(record.used_options, unit)
    if probability := next((point.budget.coverage for point in points if point.budget.coverage), None):
        expanded = head(join([common_tables.EXPANDED, formula(f"(p = {brief(probability * 100)} %)")]), unit)
    table = Table(title, [[head(POINT), head(join([say("Result"), symbol]), unit), expanded]])
    judged, is_even = any(point.is_judged for point in points), not any(point.limits for point in points)
    has_nominal = judged and any(point.nominal for point in points)
    if judged:
        table.head[0] += [head(say("Nominal value"), unit)] * has_nominal
        limits = say("Maximum permissible error") if is_even else say("Limits of the result")
        table.head[0] += [head(limits, unit), head(common_tables.VERDICT), head(CONFORMITY)]
    for point in points:
        row = [out(point.title), out(point.results[0].reported, tone="result"), common_tables.expanded_cell(point)]
        if judged:
            about = "" if is_even or point.mpe is None else f"{brief(point.nominal)} ± {brief(point.mpe)}"
            row += [
                *[out(brief(point.nominal))] * has_nominal,
                common_tables.mpe_cell(point) if is_even else out(common_tables.limits_text(point) or about),
                common_tables.verdict_cell(point.results[0]),
                out(probability_text(point.results[0].probability)),
            ]
        table.body.append(row)
    notes = (*_method_notes(points), *common_tables.point_notes(points), *common_tables.rule_notes(evaluation))
    table.notes = [_equations(record, evaluation), *notes]
    return table


def _constants(record: CustomRecord) -> Table:
    table = Table(
        say("Values given by the method"), [[head(say("Input quantity")), head(say("Value"))]], role="options"
    )
    for name, variable in record.inputs.items():
        if variable.value and not (variable.entered or variable.from_standard):
            value = variable.value if variable.value.unit else replace(variable.value, unit=record.unit_of(name))
            table.body.append([out(join([variable.name or "", formula(typeset.symbol(name))])), out(str(value))])
    return table


def sheet(record: CustomRecord, evaluation: Evaluation) -> list[Table]:
    points = record.points or []
    method = [(say("Method"), f"{record.method.name} (v{record.method.version})")] if record.method else []
    titles = [
        join([f"{index + 1}.", point.label or say("Point %(number)s", number=index + 1)])
        for index, point in enumerate(points)
    ]
    options = common_tables.options_table(record, record.used_options, ())
    return [
        common_tables.header_table(record, method),
        *([] if record.method and record.method.fixed_points else [_points(record)]),
        *(_entries(record, index, title) for index, title in enumerate(titles)),
        _results(record, evaluation, join([f"{len(points) + 1}.", say("Results")])),
        _constants(record),
        options.on_paper(),  # the approved method fixes them
    ]


def certificate(record: CustomRecord, evaluation: Evaluation) -> list[Table]:
    return [_results(record, evaluation, join([record.method.name if record.method else ""]))]
