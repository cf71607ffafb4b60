"""The original record of a comparison of weights."""

from dataclasses import replace

from budgets.gum.type_a import mean
from budgets.procedures.weights import buoyancy, planning
from budgets.procedures.weights.certificate import REMEDIES, limits_cell, method_notes, signed
from budgets.procedures.weights.cycles import SCHEMES, Weighing
from budgets.procedures.weights.evaluate import CORRECTION
from budgets.procedures.weights.parameters import DENSITY, MARK_TITLE, NOMINAL
from budgets.procedures.weights.record import PiecePoint, WeightsRecord
from budgets.records.evaluation import Evaluation
from budgets.regulations.regulation import INSPECTION, KINDS
from budgets.sheets import common_tables
from budgets.sheets.tables import Boxes, Cell, Entry, Row, Table, head, out, pairs, remove, remove_head
from labcore.numbers.figures import brief
from labcore.numbers.quantities import from_si
from labcore.text import Text, formula, join, say

PIECE, CYCLE = say("Weight under test"), say("Cycle")
SYMBOLS = {name: formula(f"\\text{{{name[0]}}}_{name[1]}") for name in ("A1", "B1", "B2", "A2")}
_PURPOSES = (("calibration", say("Calibration")), ("verification", say("Verification")))
_ANSWERS = (("pass", say("Conforms")), ("fail", say("Does not conform")))
_UNITS = tuple((unit, unit) for unit in ("mg", "g", "kg", "t"))


def _in(label: Text, unit: str) -> Text:
    return join([label, f"({unit})"])


def _setup(record: WeightsRecord, boxes: Boxes) -> Table:
    kinds = tuple((kind, KINDS[kind]) for kind in ("initial", "subsequent"))
    schemes = tuple((key, name) for key, name in SCHEMES.items() if key != "series" or not record.is_fine)
    cells = [
        (say("Purpose"), boxes.choice("purpose", _PURPOSES)),
        *[(say("Kind of verification"), boxes.choice("kind", kinds))] * record.is_legal,
        (say("Weighing cycle"), boxes.choice("scheme", schemes)),
        (say("Unit of the readings"), boxes.choice("unit", _UNITS)),
        (say("Unit of the results"), boxes.choice("result_unit", _UNITS)),
        (say("Pieces are adjusted, replaced or left out"), boxes.check("adjusted")),
    ]
    return Table(say("Test set-up"), body=pairs(cells), role="setup")


def _air(record: WeightsRecord, boxes: Boxes) -> Table:
    cells = [
        (say("Correct for buoyancy"), boxes.check("buoyancy.corrected")),
        (_in(say("Air pressure"), "hPa"), boxes.number("air.pressure")),
        (_in(say("Change of temperature in an hour"), "K"), boxes.number("temperature_change")),
        (_in(formula("u(t)"), "K"), boxes.number("air.u_temperature")),
        (_in(formula("u(p)"), "hPa"), boxes.number("air.u_pressure")),
        (_in(formula("u(h)"), "%"), boxes.number("air.u_humidity")),
        (_in(say("Or the air's density $ρ_a$"), "kg/m³"), boxes.number("air.density")),
        (_in(formula("u(ρ_a)"), "kg/m³"), boxes.number("air.u_density")),
        (_in(say("Air at the weights' calibration"), "kg/m³"), boxes.number("buoyancy.air_at_calibration")),
    ]
    hint = say("Where the air is not measured, take the tick off and leave the pressure blank.")
    return Table(say("Air"), body=pairs(cells), role="setup", hints=[hint])


def _chosen(path: str, named: Text | str) -> Cell:
    return Cell(named or "", entry=Entry(path, "text", placeholder=str(named)))


def _correction_of_the_references(point: PiecePoint, unit: str) -> Text | str:
    """So that each result can be worked out again from the printed record."""
    if not (point.nominal and point.weights):
        return ""
    if not any(one.value for one in point.weights):
        return say("At nominal value")
    return brief(from_si(sum(map(buoyancy.mass_of, point.weights)) - point.nominal.si, unit), 9)


def _pieces(record: WeightsRecord, boxes: Boxes) -> Table:
    in_series = record.scheme == "series"
    has_half_widths = any(point.buoyancy_half_width for point in record.points)
    heads = [head(NOMINAL), head(MARK_TITLE), head(say("Reference weights"))]
    heads += [head(formula("m_\\text{cr} - m_0"), record.result_unit), head(say("Mass comparator"))]
    heads += [
        head(formula("s_\\text{p}"), record.result_unit),
        head(say("Cycles")),
        *[head(say("Number of its series"))] * in_series,
    ]
    heads += [head(DENSITY, "kg/m³"), head(formula("U(ρ)"), "kg/m³")]
    heads += [*[head(say("Or buoyancy within ±"))] * has_half_widths, remove_head()]
    table = Table(
        say("Pieces and their references"), [heads], role="setup", grows="points", add_label=say("Add a piece")
    )
    table.hints = [
        say(
            "References and comparator are chosen from the standards above, and are written in at a piece's first "
            "reading. To choose your own, type them: 200 g* + 50 g, and the comparator's number."
        )
    ]
    for index, point in enumerate(record.points):
        at, comparator = f"points.{index}", point.comparator
        references = join((join([one.standard or "", one.described]) for one in point.weights), " + ")
        density, expanded = (brief(figure) for figure in buoyancy.density_of_piece(record, point) or (0, 0))
        table.body.append(
            [
                boxes.number(f"{at}.nominal", required=True),
                boxes.text(f"{at}.mark"),
                _chosen(f"{at}.weights", references),
                out(_correction_of_the_references(point, record.result_unit)),
                _chosen(
                    f"{at}.comparator",
                    join([comparator.standard or "", f"d = {comparator.d}" if comparator.d else ""], ", "),
                ),
                out(brief(comparator.pooled_s.to(record.result_unit), 3) if comparator.pooled_s else ""),
                boxes.number(f"{at}.count", placeholder=str(planning.wanted_cycles(Weighing(record, index)))),
                *[boxes.number(f"{at}.series")] * in_series,
                boxes.number(f"{at}.density", placeholder=density.strip("0") and density),
                boxes.number(f"{at}.density_U", placeholder=expanded.strip("0") and expanded),
                *[boxes.number(f"{at}.buoyancy_half_width")] * has_half_widths,
                remove(at),
            ]
        )
    return table


def _inspection(record: WeightsRecord, boxes: Boxes) -> Table:
    unneeded = (("none", say("Not required")),)
    items = record.inspected.checklist
    cells = [(one.label, boxes.choice(f"inspection.{one.key}", _ANSWERS + unneeded * one.optional)) for one in items]
    return Table(INSPECTION, body=pairs(cells))


def _cycle(weighing: Weighing, cycle: int, boxes: Boxes) -> Row:
    """Enter follows the work: in a series, from the reference through all its pieces and back."""
    record, cells = weighing.record, []
    paths, first = weighing.boxes(cycle), weighing.fellows[0]
    for position, path in enumerate(paths):
        turn = 0 if position == 0 else 999 if path == paths[-1] else 2 * weighing.index + position
        cell = boxes.number(path, record.unit, order=(first * 100 + cycle) * 1000 + turn)
        cells.append(cell if path in weighing.own_boxes(cycle) else out(cell.text))
    difference = weighing.differences.get(cycle)
    return [out(cycle + 1), *cells, out("" if difference is None else brief(from_si(difference, record.result_unit)))]


def _outcome(weighing: Weighing, evaluation: Evaluation, rows: int) -> Row:
    point, unit = evaluation.point_at(weighing.at), weighing.record.result_unit
    result = point.result_at(weighing.place) if point else None
    is_final = bool(point and result in point.results)
    differences = list(weighing.differences.values())
    return [
        out(brief(from_si(mean(differences), unit), 6) if differences else "", rows=rows),
        out(signed(result) if result else "", rows=rows, tone="result"),
        common_tables.expanded_cell(point, rows) if is_final else out(result.U_reported if result else "", rows=rows),
        limits_cell(point if is_final else None, rows),
        replace(common_tables.verdict_cell(result), rows=rows),
    ]


def _readings(record: WeightsRecord, evaluation: Evaluation, boxes: Boxes, again: bool = False) -> Table:
    names = ("A1", "B1", "B2", "A2") if record.scheme in ("ABBA", None) else ("A1", "B1", "A2")
    unit, limit = record.result_unit, say("Limits") if any(p.limits for p in evaluation.points) else say("MPE")
    heads = [head(PIECE), *[head(say("What was done"))] * again, head(CYCLE)]
    heads += [head(SYMBOLS[name] if len(names) == 4 or name != "B1" else "B", record.unit) for name in names]
    heads += [head(formula("ΔI"), unit), head(formula("\\bar{ΔI}"), unit), head(CORRECTION, unit)]
    heads += [head(formula("U"), unit), head(limit, unit), head(common_tables.VERDICT)]
    table = Table(say("After adjustment or replacement") if again else say("Comparison with the references"), [heads])
    for index, point in enumerate(record.points):
        weighing = Weighing(record, index, again)
        rows = [_cycle(weighing, cycle, boxes) for cycle in planning.cycles_shown(weighing)]
        if len(names) == 4 and weighing.scheme != "ABBA":  # a file whose pieces differ
            rows = [[*row[:3], out(""), *row[3:]] for row in rows]
        remedy = replace(boxes.choice(f"{weighing.at}.remedy", (("", ""), *REMEDIES.items())), rows=len(rows))
        lead = [out(str(point.member or ""), rows=len(rows)), *[remedy] * again]
        rows[0] = [*lead, *rows[0], *_outcome(weighing, evaluation, len(rows))]
        is_printed = not again or bool(point.remedy or weighing.begun)
        table.body += [[replace(cell, printed=is_printed) for cell in row] for row in rows]
    return table


def sheet(record: WeightsRecord, evaluation: Evaluation) -> list[Table]:
    boxes = Boxes(record)
    readings = [_readings(record, evaluation, boxes, again) for again in (False, True)[: 1 + record.has_remedies]]
    readings[0].notes = [
        say("A is the reference, and B the piece. $ΔI$ is the mean of B less the mean of A."),
        *method_notes(record),
        *common_tables.point_notes(evaluation.points),
        *common_tables.rule_notes(evaluation),
    ]
    return [
        common_tables.header_table(record, record.instrument.described(), evaluation.document),
        _setup(record, boxes),
        _air(record, boxes),
        _pieces(record, boxes),
        *[_inspection(record, boxes)] * record.is_legal,
        *readings,
        common_tables.options_table(record, record.used_options, ()),
    ]
