"""The original record (appendix C) and the results page (appendix D) of a belt weigher status check."""

from dataclasses import replace
from fractions import Fraction

from budgets.gum.type_a import mean, spread
from budgets.procedures.belt_weigher import preparation
from budgets.procedures.belt_weigher import record as limits
from budgets.procedures.belt_weigher.record import RUNS, BeltRecord, SpeedGroup
from budgets.procedures.belt_weigher.trends_and_recall import TEST_AGAIN, is_beyond
from budgets.records.evaluation import Evaluation
from budgets.records.record import si_values
from budgets.sheets import common_tables
from budgets.sheets import statements as stated
from budgets.sheets.common_tables import NUMBER
from budgets.sheets.statements import Statement
from budgets.sheets.tables import Boxes, Cell, Table, fact, head, out, pairs, remove, remove_head
from labcore.numbers.figures import amount, brief, last_digit, round_at, significant
from labcore.numbers.quantities import Quantity, figure, from_si
from labcore.text import Text, formula, join, say

OPTION_NAMES = ("repeatability", "combine")

FLOW = say("Flowrate")
REFERENCE = say("Reference value of the simulated-load total $P$")
DEVIATION = say("Deviation of the simulated-load total $E$")
REPEATABILITY = say("Repeatability of the simulated-load runs")
EXPANDED = say("Expanded uncertainty $U(E)$")
INITIAL = say("Initial indication $I_1$")
AGAINST = say("Against the reference limit")


def _total(value: Fraction | None, record: BeltRecord) -> str:
    """A derived mass, with up to two digits more than the display has."""
    if value is None:
        return ""
    interval = record.instrument.d_t.digits(record.unit).normalize()
    shown = from_si(value, record.unit)
    for exponent in range(min(last_digit(interval), 0), min(last_digit(interval), 0) - 3, -1):
        if round_at(shown, exponent) == shown:
            break
    return figure(round_at(shown, exponent))


def _in(value: Quantity | None, unit: str) -> str:
    return figure(value.digits(unit)) if value else ""


def _against(percent: Fraction | None, limit: Fraction, rows: int = 1, stated: bool = True) -> Cell:
    """These limits are for reference only, so they stay on the screen."""
    if percent is None:
        return out("", rows=rows, printed=False)
    within = abs(percent) <= limit
    words = say("within %(limit)s %%", limit=brief(limit)) if within else say("beyond %(limit)s %%", limit=brief(limit))
    text = join([f"{brief(percent, 4)} %" if stated else "", words], ", ", "，")
    return out(text, rows=rows, tone="pass" if within else "pending", printed=False)


def _load(group: SpeedGroup, record: BeltRecord) -> str:
    if group.simulated_load:
        return _in(group.simulated_load, record.unit)
    nominal = group.nominal_load(record.instrument)
    return significant(from_si(nominal, record.unit)) if nominal else ""


def _header(record: BeltRecord) -> Table:
    weigher, boxes = record.instrument, Boxes(record)
    label = {parameter.key: parameter.label for parameter in weigher.PARAMETERS}
    values = weigher.worked_out() | weigher.stored()
    speeds = [str(speed) for speed in sorted([*weigher.lower_speeds, weigher.speed], key=lambda speed: speed.si)]
    flows = dict.fromkeys(str(group.flow) for group in record.points if group.flow)
    loads = dict.fromkeys(f"{load} {record.unit}" for group in record.points if (load := _load(group, record)))
    grid = [
        (say("Model and type"), fact("model")),
        *((label[key], out(values[key])) for key in ("d_t", "q_max")),
        (label["speed"], out((" ~ " if weigher.drive == "variable" else " / ").join(speeds))),
        *((label[key], out(values[key])) for key in ("min_totalized_load", "q_min", "weigh_length", "belt_length")),
        (say("Usual flowrate $Q$"), out(" / ".join(flows))),
        (say("Simulated load $M$"), out(" / ".join(loads))),
        (join([common_tables.TEMPERATURE, "(°C)"]), boxes.number("conditions.temperature", "°C", required=True)),
        (join([common_tables.HUMIDITY, "(%RH)"]), boxes.number("conditions.humidity", "%", required=True)),
    ]
    body = [
        [
            head(say("Name of the belt weigher"), rows=2),
            fact("name", rows=2),
            head(say("Weighing accuracy class")),
            out(weigher.accuracy_class),
            head(say("Manufacturer"), rows=2),
            fact("manufacturer", rows=2),
        ],
        [head(say("Serial number")), fact("serial_number")],
        *pairs(grid),
        [head(say("Place of the check")), boxes.text("conditions.place", required=True, cols=5)],
        [fact("operator_title"), fact("operator", cols=2), head(say("Checked by")), fact("checker", cols=2)],
        [head(say("Date of the check")), boxes.text("conditions.tested_on", "date", required=True, cols=5)],
    ]
    return Table(body=body, role="header")


def _setup(record: BeltRecord) -> Table:
    weigher, boxes = record.instrument, Boxes(record)
    table = Table(say("Test set-up"), role="setup", grows="points", add_label=say("Add a group"))
    table.head = [
        [
            head(NUMBER),
            head(say("Belt speed $v$"), "m/s"),
            head(say("Usual flowrate $Q$"), "t/h"),
            head(say("Belt revolutions")),
            head(say("Simulated load $M$"), record.unit),
            head(say("Reference value")),
            remove_head(),
        ]
    ]
    for index, group in enumerate(record.points):
        at = f"points.{index}"
        table.body.append(
            [
                out(index + 1),
                boxes.number(f"{at}.speed", "m/s"),
                boxes.number(f"{at}.flow", "t/h"),
                boxes.number(f"{at}.revolutions"),
                boxes.number(f"{at}.simulated_load", record.unit, placeholder=_load(group, record)),
                boxes.choice(f"{at}.reference", (("new", say("Establish now")), ("reused", say("Reuse")))),
                remove(at),
            ]
        )
        if per_revolution := group.load_per_revolution(weigher):
            table.hints.append(
                say(
                    "Group %(number)s: one revolution totalizes about %(load)s, so at least %(count)s are needed to "
                    "exceed $Σ_\\text{min}$.",
                    number=index + 1,
                    load=amount(per_revolution, record.unit, 3),
                    count=weigher.min_total // per_revolution + 1,
                )
            )
    return table


def _reference(record: BeltRecord) -> Table:
    unit, boxes = record.unit, Boxes(record)
    count = max([RUNS, *(len(group.reference_runs) for group in record.points)])
    table = Table(say("1. Reference value of the simulated-load test"))
    table.head = [
        [
            head(NUMBER, rows=2),
            head(FLOW, "t/h", rows=2),
            head(say("Totalized indication $I$"), unit, cols=count),
            head(say("Repeatability error of the reference value"), "%", rows=2),
            head(say("Mean $\\bar{I}$"), unit, rows=2),
            head(REFERENCE, unit, rows=2),
            head(AGAINST, rows=2, printed=False),
        ],
        [head(formula(f"I_{run + 1}")) for run in range(count)],
    ]
    limit = limits.REFERENCE_REPEATABILITY[record.instrument.accuracy_class]
    for index, group in enumerate(record.points):
        runs = [boxes.number(f"points.{index}.reference_runs.{run}", unit) for run in range(count)]
        repeatability, value = group.reference_repeatability_percent, _total(group.reference_value, record)
        table.body.append(
            [
                out(index + 1),
                out(_in(group.flow, "t/h")),
                *(runs if group.reference == "new" else [replace(run, entry=None) for run in runs]),
                out(None if repeatability is None else significant(repeatability, 2)),
                out(value),
                out(value if repeatability is not None and repeatability <= limit else "", tone="result"),
                _against(repeatability, limit, stated=False),
            ]
        )
    table.notes = list(preparation.origins(record))
    return table


def _zero(record: BeltRecord) -> list[Table]:
    unit, boxes, weigher = record.unit, Boxes(record), record.instrument
    error = Table(
        say("2. Zero check (1) Error of the zero totalization"), grows="zero", add_label=say("Repeat the zero test")
    )
    error.head = [
        [
            head(NUMBER),
            head(say("Belt revolutions")),
            head(say("Running time"), "s"),
            head(INITIAL, unit),
            head(say("Final indication $I_2$"), unit),
            head(say("Difference $I_2 - I_1$"), unit),
            head(AGAINST, printed=False),
            remove_head(),
        ]
    ]
    best = record.zero_revolutions[0]
    time = amount(best * weigher.belt_length.si / weigher.speed.si, "s", 3)
    error.hints = [say("%(count)s revolutions (%(time)s) come closest to 3 min.", count=best, time=time)]
    deviation = Table(say("2. Zero check (2) Largest deviation at zero load"))
    deviation.head = [
        [
            head(NUMBER),
            head(INITIAL, unit),
            head(say("Highest indication $I_\\text{max}$"), unit),
            head(say("Lowest indication $I_\\text{min}$"), unit),
            head(join([formula("|I_1 - I_\\text{max}|"), "(A)"]), unit),
            head(join([formula("|I_1 - I_\\text{min}|"), "(B)"]), unit),
            head(say("The larger of (A) and (B)"), unit),
            head(AGAINST, printed=False),
        ]
    ]
    if not record.needs_largest_deviation:
        deviation.notes.append(say("Optional here: $Σ_\\text{min}$ exceeds three revolutions at $Q_\\text{max}$."))
    for index, test in enumerate(record.zero):
        at = f"zero.{index}"
        error_percent, deviation_percent = test.error_percent(weigher), test.deviation_percent(weigher)
        error.body.append(
            [
                out(index + 1),
                boxes.number(f"{at}.revolutions"),
                boxes.number(f"{at}.duration", "s"),
                boxes.number(f"{at}.initial", unit),
                boxes.number(f"{at}.final", unit),
                out(_total(test.final.si - test.initial.si, record) if test.final and test.initial else ""),
                _against(error_percent, limits.ZERO_ERROR[weigher.accuracy_class]),
                remove(at),
            ]
        )
        excursions = [*test.excursions, max(test.excursions)] if test.excursions else [None, None, None]
        deviation.body.append(
            [
                out(index + 1),
                out(_in(test.initial, unit)),
                boxes.number(f"{at}.highest", unit),
                boxes.number(f"{at}.lowest", unit),
                *(out(_total(excursion, record)) for excursion in excursions),
                _against(deviation_percent, limits.ZERO_DEVIATION[weigher.accuracy_class]),
            ]
        )
        for table, percent in ((error, error_percent), (deviation, deviation_percent)):
            if percent is not None:
                table.notes.append(_share_note(index, percent))
    return [error, deviation]


def _share_note(index: int, percent: Fraction) -> Text:
    return say(
        "No. %(number)s: %(percent)s %% of the load totalized at $Q_\\text{max}$ in the same time.",
        number=index + 1,
        percent=brief(percent, 3),
    )


def _range(group: SpeedGroup, record: BeltRecord) -> str:
    runs = si_values(group.runs)
    return _total(spread(runs), record) if len(runs) > 1 else ""


def _deviations(record: BeltRecord, evaluation: Evaluation) -> Table:
    unit, boxes = record.unit, Boxes(record)
    table = Table(say("3. Deviation of the simulated-load total"), notes=_statements(record, evaluation))
    table.head = [
        [
            head(NUMBER),
            head(FLOW, "t/h"),
            head(REFERENCE, unit),
            head(say("Simulated-load total $I$"), unit),
            head(DEVIATION, "%"),
            head(AGAINST, printed=False),
            head(REPEATABILITY, unit),
            common_tables.expanded_head(record.used_options, "%", EXPANDED),
        ]
    ]
    limit = limits.DEVIATION[record.instrument.accuracy_class]
    for index, group in enumerate(record.points):
        point, count, reference = (
            evaluation.point_at(f"points.{index}"),
            max(RUNS, len(group.runs)),
            group.reference_value,
        )
        for run in range(count):
            at = f"points.{index}.runs.{run}"
            result = point.result_at(at) if point else None
            total = group.runs[run] if result else None
            percent = 100 * (total.si - reference) / reference if total and reference else None
            row = [
                boxes.number(at, unit),
                out(result.reported if result else ""),
                _against(percent, limit, stated=False),
            ]
            if run == 0:
                left = (index + 1, _in(group.flow, "t/h"), _total(reference, record))
                right = [out(_range(group, record), rows=count), common_tables.expanded_cell(point, rows=count)]
                row = [*(out(text, rows=count) for text in left), *row, *right]
            table.body.append(row)
    if is_beyond(record.instrument.accuracy_class, evaluation):
        table.hints = [TEST_AGAIN]
    return table


def _statements(record: BeltRecord, evaluation: Evaluation) -> list[Text]:
    notes = []
    for index, group in enumerate(record.points):
        if (point := evaluation.point_at(f"points.{index}")) and point.mean:
            parts = [
                ("v", group.speed),
                ("P", f"{_total(group.reference_value, record)} {record.unit}"),
                ("\\bar{I}", f"{_total(mean(si_values(group.runs)), record)} {record.unit}"),
                ("E", f"{point.mean.reported} %"),
                ("U", f"{point.U_reported} %"),
                ("k", common_tables.k_text(point)),
            ]
            values = join(
                [join([formula(symbol), "=", value], "\u00a0") for symbol, value in parts if value], ", ", "，"
            )
            notes.append(say("No. %(number)s: %(values)s.", number=index + 1, values=values))
    if notes:
        notes.append(say("The stated $E$ is the mean of the runs; the repeatability is their range."))
    return notes + common_tables.point_notes(evaluation.points)


def sheet(record: BeltRecord, evaluation: Evaluation) -> list[Table]:
    return [
        _header(record),
        _setup(record),
        preparation.table(record),
        _reference(record),
        *_zero(record),
        _deviations(record, evaluation),
        common_tables.options_table(record, record.used_options, OPTION_NAMES),
    ]


def certificate(record: BeltRecord, evaluation: Evaluation) -> list[Table]:
    table = Table(notes=[*_statements(record, evaluation), *preparation.origins(record)])
    table.head = [
        [
            head(NUMBER),
            head(FLOW, "t/h"),
            head(DEVIATION, "%"),
            head(REPEATABILITY, record.unit),
            common_tables.expanded_head(record.used_options, "%", EXPANDED),
        ]
    ]
    for index, group in enumerate(record.points):
        point = evaluation.point_at(f"points.{index}")
        deviation = point.mean.reported if point and point.mean else ""
        table.body.append(
            [
                out(index + 1),
                out(_in(group.flow, "t/h")),
                out(deviation),
                out(_range(group, record)),
                common_tables.expanded_cell(point),
            ]
        )
        figures = stated.figures(
            (stated.FLOW, _in(group.flow, "t/h"), "t/h"), (stated.RANGE, _range(group, record), record.unit)
        )
        table.statements.append(Statement("repeatability", f"points.{index}.runs", REPEATABILITY, figures))
    return [table]
