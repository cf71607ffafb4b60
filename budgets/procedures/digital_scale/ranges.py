"""A multi-range scale is tested range by range, each as a scale of its own. Any other scale is its one range.

What is worked out for one range has the paths of a plain record. Here they become those of the whole record, and back.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.weighing.parameters import range_title
from budgets.records.evaluation import Evaluation, Point, Result
from budgets.sheets.tables import Cell, Table
from labcore.findings import Finding
from labcore.text import NOTHING, Text, join

_OF_ONE_RANGE = re.compile(r"(zero|zero_before|points|eccentricity|verification(?!\.inspection))(\.|$)")
_PREFIX = re.compile(r"lower_ranges\.[0-9]\.")


def prefix_of(index: int) -> str:
    return f"lower_ranges.{index}."


def split(path: str) -> tuple[str, str]:
    """Into its range's prefix, which the highest range does not have, and the rest."""
    found = _PREFIX.match(path)
    return (found[0], path[found.end() :]) if found else ("", path)


def belongs_to_a_range(path: str) -> bool:
    """As against the set-up, the conditions and the inspection, which all ranges share."""
    return bool(_OF_ONE_RANGE.match(split(path)[1]))


def _moved_point(point: Point, move: Callable[[str], str]) -> Point:
    def moved(results: Iterable[Result]) -> tuple[Result, ...]:
        return tuple(replace(result, place=move(result.place)) for result in results)

    return replace(
        point, place=move(point.place), results=moved(point.results), before_adjustment=moved(point.before_adjustment)
    )


@dataclass(frozen=True)
class Range:
    record: ScaleRecord
    prefix: str = ""
    title: Text = NOTHING

    def place(self, path: str) -> str:
        return self.prefix + path if belongs_to_a_range(path) else path

    def named(self, words: Text) -> Text:
        return join([self.title, words], ": ", "：")

    def finding(self, finding: Finding) -> Finding:
        if not (self.title and belongs_to_a_range(finding.place)):
            return finding
        moved = replace(finding, place=self.place(finding.place), doubted=self.place(finding.doubted))
        if finding.doubted:  # it is always shown with its box
            return moved
        return replace(moved.about(self.title), message=self.named(finding.message))

    def in_the_whole(self, evaluation: Evaluation) -> Evaluation:
        if not self.title:
            return evaluation
        points = (_moved_point(point, self.place) for point in evaluation.points)
        return replace(
            evaluation,
            points=tuple(replace(point, title=self.named(point.title)) for point in points),
            findings=tuple(map(self.finding, evaluation.findings)),
            checks=tuple(replace(check, place=self.place(check.place)) for check in evaluation.checks),
            mpe_line=(),  # each range has its own
        )

    def own_part(self, evaluation: Evaluation) -> Evaluation:
        """Its points and checks, with the paths of a plain record."""
        if not self.title:
            return evaluation

        def plain(path: str) -> str:
            return split(path)[1]

        points = (point for point in evaluation.points if split(point.place)[0] == self.prefix)
        checks = (check for check in evaluation.checks if split(check.place)[0] == self.prefix)
        return replace(
            evaluation,
            points=tuple(_moved_point(point, plain) for point in points),
            checks=tuple(replace(check, place=plain(check.place)) for check in checks),
        )

    def table(self, table: Table) -> Table:
        if not self.title:
            return table

        def moved(cell: Cell) -> Cell:
            entry = cell.entry and replace(cell.entry, path=self.place(cell.entry.path))
            return replace(cell, entry=entry, removes=self.place(cell.removes))

        return replace(
            table,
            title=table.title and self.named(table.title),
            body=[list(map(moved, row)) for row in table.body],
            grows=self.place(table.grows),
            statements=[replace(one, place=self.place(one.place)) for one in table.statements],
        )


def ranges_of(record: ScaleRecord) -> list[Range]:
    """From the lowest up."""
    records = record.each_range
    if len(records) == 1:
        return [Range(record)]
    prefixes = [*map(prefix_of, range(len(records) - 1)), ""]
    return [
        Range(own, prefix, range_title(number, own.instrument.max))
        for number, (own, prefix) in enumerate(zip(records, prefixes, strict=True), 1)
    ]


def range_at(record: ScaleRecord, path: str) -> tuple[Range, str]:
    """With the rest of the path."""
    prefix, rest = split(path)
    return next(found for found in ranges_of(record) if found.prefix == prefix), rest
