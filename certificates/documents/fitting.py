"""Tables that are wider than the page, split into parts that fit."""

import re
from dataclasses import replace
from itertools import accumulate

from budgets.sheets.tables import Cell, Row, Table, laid_out
from labcore.text import NOTHING, join, say

PAGE_MM, MARGIN_MM = 174, 18  # as in documents.css
RECORD_PT, CERTIFICATE_PT = 8.5, 9.5
_MM_PER_PT, _PADDING_MM = 0.353, 2.6
LONGEST_WORD = 24  # a longer one may break anywhere

# A line breaks at a space and around a Chinese character, but not between a number and its unit.
_UNBROKEN = re.compile(r"[^\s\u2e80-\uffff]*[0-9] [a-zA-Zμ%°/]{1,4}\b|[^\s\u2e80-\uffff]+")


def _longest_word(cell: Cell) -> int:
    return max(map(len, _UNBROKEN.findall(str(cell.text))), default=0)


def _widths(table: Table, points: float) -> list[float]:
    """The least width of each column, in mm. A digit is half as wide as it is high, and few letters are wider."""
    widths: dict[int, float] = {}
    for rows in (table.head, table.body):
        for _, start, cell in laid_out(rows):
            needed = max(4, min(_longest_word(cell), LONGEST_WORD)) * points * _MM_PER_PT / 2 + _PADDING_MM
            for column in range(start, start + cell.cols):
                widths[column] = max(widths.get(column, 0), needed / cell.cols)
    return [widths[column] for column in range(len(widths))]


def runs_off_the_paper(table: Table) -> bool:
    """If it were printed whole in an original record."""
    return bool(table.head) and sum(_widths(table, RECORD_PT)) > PAGE_MM + MARGIN_MM


def _blocks(table: Table, widths: list[float]) -> list[list[int]]:
    """The columns after the first. Those under one heading stay together, where a page can hold them."""
    blocks = []
    for _, start, cell in laid_out(table.head[:1]):
        columns = [column for column in range(start, start + cell.cols) if column]
        fits = widths[0] + sum(widths[column] for column in columns) <= PAGE_MM
        blocks += [columns] if fits else [[column] for column in columns]
    return blocks


def _only(rows: list[Row], columns: set[int]) -> list[Row]:
    kept: list[Row] = [[] for _ in rows]
    for top, start, cell in laid_out(rows):
        if span := len(columns.intersection(range(start, start + cell.cols))):
            kept[top].append(
                replace(cell, cols=span, tone="wraps" if _longest_word(cell) > LONGEST_WORD else cell.tone)
            )
    return kept


def fitted(table: Table, points: float = CERTIFICATE_PT) -> list[Table]:
    """Each part repeats the first column, which names the rows."""
    if not table.head:
        return [table]
    widths, parts = _widths(table, points), [{0}]
    for block in _blocks(table, widths):
        if len(parts[-1]) > 1 and sum(widths[column] for column in (*parts[-1], *block)) > PAGE_MM:
            parts.append({0})
        parts[-1].update(block)
    continued = join([table.title, say("(continued)")], " ", "") if table.title else NOTHING
    return [
        replace(
            table,
            title=continued if number else table.title,
            head=_only(table.head, columns),
            body=_only(table.body, columns),
            drawing=table.drawing if columns is parts[-1] else None,
            notes=table.notes if columns is parts[-1] else [],
        )
        for number, columns in enumerate(parts)
    ]


def _ems(character: str) -> float:
    """At least its width, in bold too."""
    if not character.isascii() or character in "MWmw@%&":
        return 1
    return (
        0.34
        if character in " .,:;-/()ijltf"
        else 0.78
        if character.isupper()
        else 0.57
        if not character.isdigit()
        else 0.5
    )


def _start_of(text: str, ems: float) -> str:
    return text[: sum(width <= ems for width in accumulate(map(_ems, text)))]


def shortened(text: str, ems: float, keeps_end: bool = False) -> str:
    """With an ellipsis where it is cut. WeasyPrint loses its own unless the line has a space."""
    if _start_of(text, ems) == text:
        return text
    tail = (ems - 1) / 2 if keeps_end else 0
    return f"{_start_of(text, ems - 1 - tail)}…{_start_of(text[::-1], tail)[::-1]}"
