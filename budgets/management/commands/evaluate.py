import json
import unicodedata
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from budgets.gum.conformity import VERDICTS
from budgets.importing.record_files import MAX_BYTES, load_record, requested_simulations, result_json
from budgets.procedures import PROCEDURES, evaluate
from budgets.records.evaluation import Point
from budgets.sheets.budget_tables import budget_table, simulation_table
from budgets.sheets.tables import Table
from labcore.commands import LabCommand, read_file
from labcore.findings import Unreadable
from labcore.text import join, say


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 0 if unicodedata.combining(c) else 1 for c in text)


def _lines(table: Table) -> Iterator[str]:
    rows = [[str(cell.text) for cell in row] for row in (*table.head, *table.body)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    for row in rows:
        yield "  ".join(text + " " * (width - _width(text)) for text, width in zip(row, widths, strict=True)).rstrip()
    yield from map(str, table.notes)


def _results(point: Point) -> Iterator[str]:
    before = [
        (join([say("Before adjustment"), result.label], ", ", "，"), result) for result in point.before_adjustment
    ]
    for label, result in [
        *before,
        *((result.label, result) for result in (*point.results, *filter(None, [point.mean]))),
    ]:
        yield str(
            join(
                [
                    f"{label}:",
                    result.reported,
                    point.unit,
                    f" {VERDICTS[result.verdict]}" if result.verdict else "",
                    result.note,
                ]
            )
        )


class Command(LabCommand):
    help = "Evaluate a record file and print its budgets. Needs no database."
    needs_lab = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--json", action="store_true", dest="as_json", help="print the unrounded results as JSON")

    def handle(self, *args: Any, file: Path, as_json: bool, **options: Any) -> str:
        record = load_record(read_file(file, MAX_BYTES))
        evaluation = evaluate(record)
        if evaluation.gaps:
            raise Unreadable(evaluation.gaps)
        simulations = requested_simulations(record, evaluation)
        if as_json:
            return json.dumps(result_json(evaluation, simulations), ensure_ascii=False, indent=2)
        lines = []
        for point in evaluation.points:
            lines += [str(point.title), *_lines(budget_table(point)), *_results(point), ""]
            if point.place in simulations:
                lines += [*_lines(simulation_table(point, simulations[point.place])), ""]
        for table in PROCEDURES[record.procedure].reports.further_tables(record.stored()):
            lines += [str(table.title), *_lines(table), ""]
        severities = {"error": say("Error"), "warning": say("Warning")}
        lines += [f"{severities[f.severity]} [{f.code}] {f.place}: {f.message}" for f in evaluation.findings]
        return "\n".join(lines).rstrip()
