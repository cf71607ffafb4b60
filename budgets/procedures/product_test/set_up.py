"""The tables of a product test's sheet that are filled in before its first reading."""

from collections import Counter

from budgets.procedures.product_test import control, plan, results
from budgets.procedures.product_test.parameters import Belt
from budgets.procedures.product_test.record import DESCRIBED, ProductRecord
from budgets.regulations.regulation import KINDS
from budgets.sheets import common_tables
from budgets.sheets.tables import Boxes, Cell, Entry, Table, head, out, pairs
from labcore.numbers.figures import amount, brief, round_significant
from labcore.numbers.quantities import figure, from_si
from labcore.text import Text, formula, join, say

ANOTHER = say("Another, described here")
_PURPOSES = (("calibration", say("Calibration")), ("verification", say("Verification")))
_LIMITS = (("initial", say("Initial")), ("in-service", say("In service")))
_METHODS = (
    ("typed", say("Typed, with its $U$")),
    ("loads", say("Summed from loads, gross less tare")),
    ("integral", say("Integral method, by the hopper itself")),
)
_READINGS = (("changeover", say("Changeover method")), ("direct", say("Direct reading")))


def _in(label: Text, unit: str) -> Text:
    return join([label, f"({unit})"])


def set_up(record: ProductRecord, is_needed: bool) -> Table:
    """`is_needed` is false once a failure lets the rest be left out."""
    boxes, belt = Boxes(record), record.instrument
    cells = [(say("Purpose"), boxes.choice("purpose", _PURPOSES))]
    if record.is_legal:
        cells.append(
            (say("Kind of verification"), boxes.choice("kind", tuple(KINDS.items()), current=record.used_kind))
        )
    else:
        cells.append((say("Limits"), boxes.choice("limits", _LIMITS)))
    cells.append((say("The instrument was adjusted"), boxes.check("adjusted")))
    if not isinstance(belt, Belt):
        return Table(say("Test set-up"), body=pairs(cells), role="setup")
    greatest, least = (brief(from_si(flow, "t/h"), 4) for flow in (belt.q_max.si, belt.min_flow))
    cells += [
        (_in(say("The greatest feed"), "t/h"), boxes.number("feed.greatest", "t/h", placeholder=greatest)),
        (_in(say("The least feed"), "t/h"), boxes.number("feed.least", "t/h", placeholder=least)),
        (_in(say("Warm-up"), "min"), boxes.number("preparation.warm_up", "min", required=is_needed)),
        (say("Automatic zero off for the zero test"), boxes.check("preparation.auto_zero_off")),
    ]
    hint = say("Give the feeds only where the installation cannot reach $Q_\\text{max}$ or $Q_\\text{min}$.")
    return Table(say("Test set-up"), body=pairs(cells), role="setup", hints=[hint])


def _described(record: ProductRecord, is_needed: bool) -> list[tuple[Text, Cell]]:
    boxes, unit = Boxes(record), record.unit
    cells = [
        (say("Name"), boxes.text("control.name", required=is_needed)),
        (say("Serial number"), boxes.text("control.serial_number", required=is_needed)),
        (say("Certificate number"), boxes.text("control.certificate", required=is_needed)),
        (say("Issued by"), boxes.text("control.issuer")),
        (say("Date of its test"), boxes.text("control.tested_on", "date", required=is_needed)),
        (say("Valid until"), boxes.text("control.valid_until", "date", required=is_needed)),
        (_in(formula("\\text{Max}"), unit), boxes.number("control.max", unit)),
        (_in(formula("d"), unit), boxes.number("control.d", unit)),
    ]
    largest = _in(say("Largest error in its certificate, with $U$ added"), unit)
    return [*cells, *[(largest, boxes.number("control.largest_error", unit))] * record.sums_loads]


def _from_the_registers(record: ProductRecord) -> list[tuple[Text, Cell]]:
    known = record.control
    intervals = " / ".join(str(one) for one in (*(lower.d for lower in known.lower_ranges), known.d) if one)
    return [
        (say("Name"), out(join([known.name or "", known.serial_number or ""]))),
        (say("Date of its test"), out(str(known.tested_on or ""))),
        (say("Valid until"), out(str(known.valid_until or ""))),
        (formula("\\text{Max}"), out(str(known.max or ""))),
        (formula("d"), out(intervals)),
    ]


def control_instrument(record: ProductRecord, is_needed: bool) -> Table:
    boxes, known = Boxes(record), record.control
    methods = _METHODS[:2] if isinstance(record.instrument, Belt) else _METHODS
    chosen = Cell(
        ANOTHER if known.source == DESCRIBED else known.source or "",
        entry=Entry("control.source", "standard", required=is_needed),
    )
    method = known.method or ("loads" if record.sums_loads else "typed")
    cells = [(control.CONTROL, chosen), (say("Control mass"), boxes.choice("control.method", methods, current=method))]
    if record.sums_loads:
        cells.append((say("Readings"), boxes.choice("control.readings", _READINGS)))
    if record.sums_loads and not record.is_integral:
        cells.append((say("Loads in each run"), boxes.number("control.load_count", placeholder="1")))
    cells += _from_the_registers(record) if known.is_from_the_registers else _described(record, is_needed)
    hint = say(
        "The list has this customer's scales with a valid certificate of this lab. For another owner's, type its "
        "certificate number, and then choose it."
    )
    hints = [] if known.is_from_the_registers else [hint]
    return Table(control.CONTROL, body=pairs(cells), role="setup", hints=hints)


def certified_errors(record: ProductRecord) -> Table:
    """So that each control mass can be worked out again from the printed record."""
    points, unit = record.control.points if record.sums_loads else [], record.unit
    heads = [head(say("Load $L$"), unit), head(say("Error of indication $E$"), unit), head(formula("U (k = 2)"), unit)]
    rows = [[out(figure(value.digits(unit))) for _, value in point] for point in points]
    return Table(say("The control instrument's certificate"), [heads], rows, role="setup")


def planned_runs(record: ProductRecord) -> Table:
    unit, is_a_belt = record.unit, isinstance(record.instrument, Belt)
    how = [head(results.SPEED, "m/s"), head(results.FLOW, "t/h"), head(say("Least mass of each"), unit)]
    if not is_a_belt:
        how = [head(results.CYCLES), head(results.CYCLE_LOAD, unit), head(say("Total, about"), unit)]
    heads = [head(say("Runs")), head(say("How many")), *how, head(say("Control mass known within"), unit)]
    table = Table(say("Plan of the runs"), [heads])
    for need, count in Counter(plan.needs(record)).items():
        mass = need.aim * need.cycles if need.cycles else need.least_mass
        first = brief(need.speed, 4) if need.speed else str(need.cycles)
        aim = brief(from_si(need.aim, "t/h" if is_a_belt else unit), 4)
        allowed = -round_significant(-from_si(control.allowed_error(record, mass), unit), 2, upward=True)
        cells = (
            need.title,
            count * (2 if is_a_belt else 1),
            first,
            aim,
            brief(from_si(mass, unit), 5),
            f"±{brief(allowed)}",
        )
        table.body.append([out(text) for text in cells])
    table.notes = [
        say(
            "Each run totalizes at least $Σ_\\text{min}$ = %(least)s. Its MPE is %(mpe)s %%, and its control mass may "
            "be off by %(share)s of that.",
            least=amount(record.instrument.min_total, unit),
            mpe=brief(100 * record.relative_mpe),
            share=control.allowed_share(record),
        )
    ]
    if not record.is_legal:
        table.hints = [say("A calibration may have fewer runs. Remove those that are not wanted.")]
    return table


def header(record: ProductRecord, document: str) -> Table:
    is_an_inspection = record.is_legal and record.used_kind == "in-service"
    return common_tables.header_table(
        record, record.instrument.described(), "inspection" if is_an_inspection else document
    )
