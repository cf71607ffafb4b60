"""The original record and the results page of a bulk density meter."""

from dataclasses import replace

from budgets.procedures.bulk_density_meter.evaluate import CYLINDER, WEIGHING_DEVICE
from budgets.procedures.bulk_density_meter.record import REPEATS, BulkDensityRecord, Glassware
from budgets.procedures.weighing.sheet import MPE, WEIGHTS, weights_cell
from budgets.records.evaluation import Evaluation, Point
from budgets.sheets import common_tables
from budgets.sheets import statements as stated
from budgets.sheets.statements import Statement
from budgets.sheets.tables import Boxes, Cell, Table, head, out, pairs
from labcore.numbers.figures import brief
from labcore.text import Text, formula, join, say

OPTION_NAMES = ("repeatability",)


def _limit(boxes: Boxes, path: str, unit: str, point: Point | None) -> tuple[Text, Cell]:
    usual = brief(point.mpe) if point and point.mpe is not None else ""
    return join([MPE, f"({unit})"]), boxes.number(path, unit, placeholder=usual)


def _weighing(record: BulkDensityRecord, point: Point | None) -> list[Table]:
    test, boxes = record.weighing, Boxes(record)
    setup = [
        (join([say("Load $m_\\text{s}$"), f"({test.unit})"]), boxes.number("weighing.load", test.unit)),
        (WEIGHTS, weights_cell(test.weights, "weighing.weights")),
        (say("Parallax"), boxes.number("weighing.parallax", placeholder="0.2d")),
        _limit(boxes, "weighing.mpe", test.unit, point),
    ]
    count = range(max(REPEATS, len(test.repeats)))
    readings = Table(
        head=[[head(say("Repeat")), *(head(str(index + 1)) for index in count)]],
        body=[
            [head(formula("m"), test.unit), *(boxes.number(f"weighing.repeats.{index}", test.unit) for index in count)]
        ],
    )
    return [Table(join(["1.", WEIGHING_DEVICE]), body=pairs(setup, across=2)), readings]


def _certified(glassware: Glassware) -> Cell:
    if glassware.U:
        return out(join([formula("U"), f"= {glassware.U},", formula("k"), f"= {glassware.k}"]))
    return out(f"±{glassware.half_width}" if glassware.half_width else "")


def _cylinder(record: BulkDensityRecord, point: Point | None) -> list[Table]:
    test, boxes, unit = record.cylinder, Boxes(record), record.cylinder.unit
    setup = [
        (say("Standard flask"), _certified(test.flask)),
        (say("Neck diameter $D$"), out(str(test.flask.neck_diameter or ""))),
        (join([say("Meniscus error $h$"), "(mm)"]), boxes.number("cylinder.flask.meniscus_error", "mm")),
        (say("Pipette"), _certified(test.pipette)),
        (say("Resolution of the pipette"), out(str(test.pipette.resolution or ""))),
        _limit(boxes, "cylinder.mpe", unit, point),
    ]
    count = max(REPEATS, len(test.repeats))
    readings = Table(head=[[head(say("Repeat")), *(head(str(index + 1)) for index in range(count))]])
    readings.hints = [say("Enter $V_1$ and $V_2$, or $V$ alone.")]
    for name, symbol in (("V1", "V_1"), ("V2", "V_2"), ("V", "V")):
        row = [head(formula(symbol), unit)]
        for index, filling in enumerate([*test.repeats, *[None] * (count - len(test.repeats))]):
            volume = filling.volume(unit) if filling and name == "V" else None
            worked_out, order = "" if volume is None else brief(volume), count if name == "V" else index
            row.append(boxes.number(f"cylinder.repeats.{index}.{name}", unit, placeholder=worked_out, order=order))
        readings.body.append(row)
    return [Table(join(["2.", CYLINDER]), body=pairs(setup)), readings]


def _results(record: BulkDensityRecord, evaluation: Evaluation) -> Table:
    judged = any(point.mpe is not None for point in evaluation.points)
    table = Table(notes=common_tables.point_notes(evaluation.points) + common_tables.rule_notes(evaluation))
    table.head = [[head(say("Item")), head(say("Nominal value")), head(say("Result")), head(common_tables.EXPANDED)]]
    if judged:
        table.head[0] += [head(say("Maximum permissible error")), head(common_tables.VERDICT)]
    for point in evaluation.points:
        result = point.results[0]
        nominal = record.weighing.load if point.place == "weighing" else record.instrument.volume
        row = [
            out(join([point.title, result.label], ": ", "：")),
            out(str(nominal)),
            out(f"{result.reported} {point.unit}", tone="result"),
            out(
                join(
                    [
                        point.U_reported,
                        point.unit,
                        formula(f"(k = {common_tables.k_text(point)})"),
                        common_tables.cmc_mark(point),
                    ]
                ),
                tone="result",
            ),
        ]
        limit = "" if point.mpe is None else f"±{brief(point.mpe)} {point.unit}"
        table.body.append([*row, out(limit), common_tables.verdict_cell(result)] if judged else row)
        if nominal:
            figures = stated.figures((stated.LOAD, f"{nominal.number:f}", nominal.unit))
            table.statements.append(Statement("nominalValue", f"{point.place}.nominal", point.title, figures))
    if evaluation.points:
        table.notes.insert(0, say("Each result is the mean of its repeats; $U$ includes the scatter of a single one."))
    return table


def sheet(record: BulkDensityRecord, evaluation: Evaluation) -> list[Table]:
    options = [
        Table(
            join([say("Evaluation options"), title], ": ", "："),
            body=pairs(
                common_tables.option_cells(Boxes(record), record.options_of(part), OPTION_NAMES, f"{name}.options")
            ),
            role="options",
        )
        for name, part, title in (
            ("weighing", record.weighing, WEIGHING_DEVICE),
            ("cylinder", record.cylinder, CYLINDER),
        )
    ]
    return [
        common_tables.header_table(record, record.instrument.described()),
        *_weighing(record, evaluation.point_at("weighing")),
        *_cylinder(record, evaluation.point_at("cylinder")),
        replace(_results(record, evaluation), title=say("3. Results")),
        *options,
    ]


def certificate(record: BulkDensityRecord, evaluation: Evaluation) -> list[Table]:
    return [_results(record, evaluation)]
