"""The results page of a balance's calibration."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.balance_calibration import air, annex, reference
from budgets.procedures.balance_calibration.indication import scatter_of
from budgets.procedures.balance_calibration.record import BalanceRecord
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing.grid import Grid
from budgets.procedures.weighing.parameters import range_title
from budgets.procedures.weighing.record import Reading
from budgets.procedures.weighing.sheet import LOAD
from budgets.procedures.weighing.substitution import Ladder
from budgets.records.evaluation import Evaluation, Point, Result
from budgets.sheets import common_tables
from budgets.sheets import statements as stated
from budgets.sheets.statements import Statement
from budgets.sheets.tables import Cell, Table, head, look_up, out
from labcore.numbers.figures import brief, exact, fixed, last_digit, round_significant, significant
from labcore.numbers.quantities import from_si, parse_number
from labcore.text import Text, formula, join, say

ERRORS, TOLERANCE = say("Errors of indication"), say("Customer's tolerance")
BEFORE, AFTER = say("Weighing before adjustment"), say("Weighing after adjustment")
REFERENCE = say("Reference mass $m_\\text{ref}$")


def _like(record: BalanceRecord, value: float, result: Result) -> Cell:
    """A value in the result's unit, written in the record's, to the result's last digit."""
    ratio = from_si(1 / from_si(Fraction(1), record.error_unit), record.unit)
    places = -last_digit(parse_number(result.reported)) - last_digit(round_significant(ratio, 1))
    return out(fixed(exact(value) * ratio, max(0, places)))


def _row(record: BalanceRecord, point: Point, result: Result) -> list[Cell]:
    reading = look_up(record, result.place)
    shown = record.before_rounding(reading if isinstance(reading, Reading) else None)
    assert shown is not None
    indication = (
        Grid(record).amount(shown)
        if record.by_changeover
        else out(Grid(record).number(f"{result.place}.I", record.unit).text)
    )
    expanded = join([result.U_reported or point.U_reported, common_tables.cmc_mark(point)])
    return [
        _like(record, float(from_si(shown, record.error_unit) - exact(result.value)), result),
        out(result.label),
        indication,
        out(result.reported, tone="result"),
        out(expanded, tone="result"),
        out(fixed(result.k or point.budget.k, 2)),
    ]


def errors(record: BalanceRecord, evaluation: Evaluation, title: Text, before: bool = False) -> Table:
    unit, is_judged = record.error_unit, any(point.is_judged for point in evaluation.points)
    heads = [head(REFERENCE, record.unit), head(say("Reading")), head(say("Indication $I$"), record.unit)]
    heads += [
        head(say("Error of indication $E$"), unit),
        common_tables.expanded_head(record.used_options, unit),
        head(formula("k")),
    ]
    table = Table(title, [[*heads, *[head(TOLERANCE, unit), head(common_tables.VERDICT)] * is_judged]])
    for point in evaluation.points:
        for result in point.before_adjustment if before else point.results:
            row = _row(record, point, result)
            table.body.append([*row, *[common_tables.mpe_cell(point), common_tables.verdict_cell(result)] * is_judged])
            figures = stated.figures(
                (stated.REFERENCE, row[0].text, record.unit), (stated.INDICATION, row[2].text, record.unit)
            )
            table.statements.append(
                Statement("reading", f"{result.place}.I", result.label, figures, is_before_adjustment=before)
            )
    return table


def method_notes(record: BalanceRecord) -> Iterator[Text]:
    """What cg-18 8.3 has a certificate say."""
    if record.weighing_range:
        title = range_title(record.weighing_range, record.instrument.max)
        yield say("The instrument has several ranges. These results are those of %(range)s alone.", range=title)
    yield join([say("Air buoyancy"), reference.WAYS[reference.way_of(record)]], ": ", "：")
    if record.buoyancy.adjusted and not record.has_adjustment:
        yield say("The instrument was adjusted just before the calibration.")
    if density := air.density_of(record):
        pressure = join([",", record.air.pressure]) if record.air.pressure else ""
        yield join([say("Air density"), join([f"{fixed(density, 4)} kg/m³", pressure], "")], ": ", "：")
    if record.read_to or record.by_changeover:
        how = say("by the changeover method") if record.by_changeover else say("on a finer display")
        yield say(
            "The indications were read more finely than $d$, %(how)s. The uncertainties are smaller than for normal "
            "readings.",
            how=how,
        )
    yield from filter(None, [Ladder(record, record.points).note()])


def _repeatability(record: BalanceRecord) -> Table:
    heads = [
        head(LOAD, record.unit),
        head(say("Number of repeats")),
        head(say("Standard deviation $s$"), record.error_unit),
    ]
    table = Table(say("Repeatability"), [heads])
    for index, test in enumerate(record.repeatability):
        if test.load and (count := len(record.values_of(test))) >= 2:
            load, s = brief(test.load.to(record.unit), 13), significant(scatter_of(record, test).u, 2)
            table.body.append([out(load), out(count), out(s)])
            figures = stated.figures(
                (stated.LOAD, load, record.unit),
                (stated.COUNT, count, ""),
                (stated.STANDARD_DEVIATION, s, record.error_unit),
            )
            table.statements.append(Statement("repeatability", f"repeatability.{index}", table.title, figures))
    return table


def certificate(record: BalanceRecord, evaluation: Evaluation) -> list[Table]:
    final = errors(record, evaluation, AFTER if record.has_adjustment else ERRORS)
    final.notes = [
        *method_notes(record),
        *common_tables.point_notes(evaluation.points),
        *common_tables.rule_notes(evaluation),
    ]
    return [
        *[errors(record, evaluation, BEFORE, before=True)] * record.has_adjustment,
        final,
        _repeatability(record),
        *[eccentricity.table(record, record.eccentricity)] * eccentricity.is_begun(record.eccentricity),
        *annex.tables(record, evaluation),
    ]
