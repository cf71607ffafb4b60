"""The results page of weights."""

from collections.abc import Iterator
from decimal import Decimal

from budgets.procedures.balance_calibration import air
from budgets.procedures.weights import buoyancy
from budgets.procedures.weights.cycles import SCHEMES, weighings
from budgets.procedures.weights.evaluate import CONVENTIONAL_MASS, CORRECTION, failed_pieces
from budgets.procedures.weights.parameters import MARK_TITLE, NOMINAL
from budgets.procedures.weights.record import PiecePoint, WeightsRecord
from budgets.records.evaluation import Evaluation, Point, Result
from budgets.regulations import outcomes
from budgets.regulations.regulation import INSPECTION
from budgets.regulations.tables import own_version_table, states_table
from budgets.sheets import common_tables
from budgets.sheets import statements as stated
from budgets.sheets.statements import Statement
from budgets.sheets.tables import Cell, Row, Table, head, out
from labcore.numbers.figures import brief, fixed, last_digit, round_at
from labcore.numbers.quantities import Quantity, figure, from_si, parse_number
from labcore.text import Text, formula, join, listed, say

REMEDIES = {"adjusted": say("Adjusted"), "replaced": say("Replaced by a new piece"), "left-out": say("Left out")}
RESULTS = say("Conventional masses")


def piece_of(record: WeightsRecord, point: Point) -> PiecePoint:
    return record.points[int(point.place.removeprefix("points."))]


def conventional_mass(nominal: Quantity, result: Result, unit: str) -> Quantity:
    """The nominal value and the correction as it is printed, in the nominal value's unit."""
    correction = Quantity(parse_number(result.reported), unit)
    in_grams = "g" if nominal.unit == "kg" and unit == "mg" else "kg" if nominal.unit == "t" else nominal.unit
    digit = min(0, last_digit(correction.digits(in_grams)))
    return Quantity(Decimal(round_at(from_si(nominal.si + correction.si, in_grams), digit)), in_grams)


def signed(result: Result) -> str:
    return f"+{result.reported}" if parse_number(result.reported) > 0 else result.reported


def limits_cell(point: Point | None, rows: int = 1) -> Cell:
    if point and point.limits:
        low, high = (brief(end or 0, 4) for end in point.limits)
        return out(f"{low} ~ +{high}", rows=rows)
    return out(common_tables.mpe_cell(point).text, rows=rows)


def method_notes(record: WeightsRecord) -> Iterator[Text]:
    schemes = dict.fromkeys(SCHEMES[one.scheme] for one in weighings(record) if one.begun)
    yield say(
        "Compared with reference weights by substitution: %(cycles)s. Conventional mass refers to 20 °C, air of "
        "1.2 kg/m³ and weights of 8000 kg/m³.",
        cycles=listed(schemes or [SCHEMES[record.scheme or "ABBA"]]),
    )
    if not buoyancy.is_air_measured(record):
        yield say("The air was not measured. Its density is taken as 1.2 ± 0.12 kg/m³.")
    elif density := air.density_of(record):
        how = (
            say("Buoyancy is corrected.")
            if record.buoyancy.corrected
            else say("Buoyancy is not corrected, and is part of $U$.")
        )
        yield join([say("The density of the air was %(density)s kg/m³.", density=fixed(density, 4)), how], " ", "")
    densities = (buoyancy.density_of_piece(record, point) for point in record.points if point.remedy != "left-out")
    if used := dict.fromkeys(f"({brief(found[0])} ± {brief(found[1])}) kg/m³" for found in densities if found):
        yield say("Densities used for the pieces, with $k$ = 2: %(densities)s.", densities=listed(used))


def remedy_notes(record: WeightsRecord) -> Iterator[Text]:
    named = {key: listed(point.member for point in record.points if point.remedy == key) for key in REMEDIES}
    if named["replaced"]:
        yield say("Replaced by new pieces, to which the results apply: %(pieces)s.", pieces=named["replaced"])
    if named["left-out"]:
        yield say("Left out of the set, and not covered by this document: %(pieces)s.", pieces=named["left-out"])
    if not (named["adjusted"] or named["replaced"]):
        yield say("No piece was adjusted.")


def _figures(record: WeightsRecord, point: Point, result: Result, before: bool) -> tuple[Row, Statement]:
    piece = piece_of(record, point)
    assert piece.nominal
    mass = conventional_mass(piece.nominal, result, record.result_unit)
    k = result.k or point.budget.k
    row = [
        out(str(piece.nominal)),
        out(piece.mark or ""),
        out(signed(result), tone="result"),
        out(str(mass)),
        out(join([result.U_reported or point.U_reported, common_tables.cmc_mark(point)]), tone="result"),
        out("2" if k == 2 else fixed(k, 2)),
    ]
    figures = stated.figures(
        (stated.LOAD, figure(piece.nominal.number), piece.nominal.unit),
        (stated.CONVENTIONAL_MASS, figure(mass.number), mass.unit),
    )
    name = join([point.title, "" if before else REMEDIES.get(piece.remedy or "", "")], ", ", "，")
    return row, Statement("weight", f"{result.place}.mass", name, figures, is_before_adjustment=before)


def _heads(unit: str) -> Row:
    masses = [head(NOMINAL), head(MARK_TITLE), head(CORRECTION, unit), head(CONVENTIONAL_MASS)]
    return [*masses, head(formula("U"), unit), head(formula("k"))]


def _results(record: WeightsRecord, evaluation: Evaluation) -> Table:
    unit, has_remarks = record.result_unit, any(point.is_weighed_again for point in record.points)
    limit = say("Limits") if any(point.limits for point in evaluation.points) else say("MPE")
    heads = [*_heads(unit), head(limit, unit), head(common_tables.VERDICT), *[head(say("Remark"))] * has_remarks]
    table = Table(RESULTS, [heads])
    for point in evaluation.points:
        row, statement = _figures(record, point, point.results[0], before=False)
        remark = out(REMEDIES.get(piece_of(record, point).remedy or "", ""))
        table.body.append(
            [*row, limits_cell(point), common_tables.verdict_cell(point.results[0]), *[remark] * has_remarks]
        )
        table.statements.append(statement)
    table.notes = [
        *remedy_notes(record),
        *method_notes(record),
        *common_tables.point_notes(evaluation.points),
        *common_tables.rule_notes(evaluation),
    ]
    return table


def _as_found(record: WeightsRecord, evaluation: Evaluation) -> Table:
    table = Table(say("Before adjustment or replacement"), [[*_heads(record.result_unit), head(common_tables.VERDICT)]])
    for point in evaluation.points:
        for result in point.before_adjustment:
            row, statement = _figures(record, point, result, before=True)
            table.body.append([*row, common_tables.verdict_cell(result)])
            table.statements.append(statement)
    return table


def _summary(record: WeightsRecord, evaluation: Evaluation) -> Table:
    passed = sum(point.results[0].verdict == "pass" for point in evaluation.points)
    masses: outcomes.State = "unfinished" if evaluation.points else "untested"
    if failed_pieces(evaluation):
        masses = "failed"
    elif passed and passed == sum(point.remedy != "left-out" for point in record.points):
        masses = "passed"
    states = {"inspection": outcomes.inspection(record.inspected, record.inspection, "inspection")[0]}
    titles = {"inspection": INSPECTION, "conventional_mass": CONVENTIONAL_MASS}
    of_an_item: dict[str, outcomes.State] = {"pass": "passed", "fail": "failed", "none": "not-required", "": "untested"}
    for item in record.inspected.checklist:
        states[f"inspection.{item.key}"] = of_an_item[record.inspection.get(item.key, "")]
        titles[f"inspection.{item.key}"] = join(["—", item.label])
    return states_table(outcomes.Proof(states | {"conventional_mass": masses}, {}, [], titles))


def certificate(record: WeightsRecord, evaluation: Evaluation) -> list[Table]:
    tables = [_results(record, evaluation), _as_found(record, evaluation)]
    return [_summary(record, evaluation), *tables, own_version_table(record.rules)] if record.is_legal else tables
