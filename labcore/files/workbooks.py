"""The sheets of xlsx files."""

import io
import posixpath
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from lxml import etree
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_ISO8601, to_excel
from openpyxl.utils.escape import unescape

from labcore.files import looks
from labcore.files.cells import Dated, Marked, error_cell, formatted_text, shown_number, shown_text, unsaved_formula
from labcore.files.dates import ZONE
from labcore.files.grids import (
    EXCEL_ROWS,
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    MOST_NAMED,
    Allowance,
    Area,
    Grid,
    too_many_columns,
)
from labcore.files.looks import Look
from labcore.files.xlsx_styles import TRUE, Style, cell_styles, changes_the_meaning, look_of
from labcore.findings import Invalid
from labcore.text import listed, say

# A text in one piece, or its runs. A run with no look of its own has its cell's.
_Words = str | list[tuple[str, Look | None]]


def _area(reference: str) -> Area:
    left, top, right, bottom = range_boundaries(reference)
    return top or 1, bottom or EXCEL_ROWS, (left or 1) - 1, (right or MAX_COLUMNS) - 1


def _is_smaller(size: str | None, least: float) -> bool:
    return size is not None and float(size) < least


def _doubt_all_in(grid: Grid, areas: list[Area]) -> None:
    """Whether a rule's condition holds is not in the file."""
    numbers = sorted(grid.rows)
    for top, bottom, left, right in set(areas):
        within = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        grid.allowance.cover(len(within) * (min(right, MAX_COLUMNS) - left + 1))
        for row in map(grid.rows.__getitem__, within):
            row[left : right + 1] = map(looks.under_a_rule, row[left : right + 1])


class _Xlsx:
    """Read from its XML. openpyxl streams neither merged cells nor hidden rows, cannot tell a formula without a
    value from an empty cell, and refuses some styles that WPS writes; calamine hides the number formats.
    """

    def __init__(self, content: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in self.archive.infolist()) > MAX_UNPACKED_BYTES:
            raise Invalid(say("Unpacked, the file is larger than %(limit)s MB.", limit=MAX_UNPACKED_BYTES // 10**6))
        self.book = next(path for kind, path in self._related("").values() if kind == "officeDocument")
        self.parts = self._related(self.book)
        by_kind = dict(self.parts.values())
        self.strings = [self._words(item) for item in self._elements(by_kind.get("sharedStrings"), "si")]
        self.styles: dict[int, Style] = {}
        self.telling_rules: set[str] = set()
        for styles in self._elements(by_kind.get("styles"), "styleSheet"):
            self.styles = dict(enumerate(cell_styles(styles)))
            conditional = enumerate(styles.iterfind("{*}dxfs/{*}dxf"))
            self.telling_rules = {str(number) for number, style in conditional if changes_the_meaning(style)}
        self.is_1904 = any(e.get("date1904") in TRUE for e in self._elements(self.book, "workbookPr"))
        self.shows_zeros = True

    def _elements(self, path: str | None, *tags: str) -> Iterator[Any]:
        if path:
            with self.archive.open(path) as part:
                for _, element in etree.iterparse(part, tag=[f"{{*}}{tag}" for tag in tags], resolve_entities=False):
                    yield element
                    element.clear()
                    while element.getparent() is not None and element.getprevious() is not None:
                        del element.getparent()[0]

    def _related(self, path: str) -> dict[str, tuple[str, str]]:
        """By id: the kind of part, and its path."""
        folder, name = posixpath.split(path)
        return {
            e.get("Id"): (
                e.get("Type").rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, e.get("Target")))[1:],
            )
            for e in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        }

    @staticmethod
    def _words(item: Any) -> _Words:
        """Without the phonetic guides, which have their own `t`."""
        first = unescape(item.findtext("{*}t") or "")
        runs = [(unescape(run.findtext("{*}t") or ""), run.find("{*}rPr")) for run in item.iterfind("{*}r")]
        if not runs:
            return looks.with_struck_marks(shown_text(first))
        return [(first, None), *((text, None if font is None else look_of(font)) for text, font in runs)]

    def _number(self, value: float, style: Style) -> str:
        is_hidden_zero = value == 0 and not self.shows_zeros
        return shown_number(value, style.format_id, ";;" if is_hidden_zero else style.number_format, self.is_1904)

    def _held(self, cell: Any, style: Style) -> _Words:
        kind, value, formula = cell.get("t", "n"), cell.findtext("{*}v"), cell.find("{*}f")
        if kind == "inlineStr":
            return next(map(self._words, cell.iterfind("{*}is")), "")
        if not value:  # text that came out empty has been saved as such
            return unsaved_formula(formula.text or "") if formula is not None and (kind, value) != ("str", "") else ""
        if kind == "n":
            return self._number(float(value), style)
        if kind == "s":
            return self.strings[int(value)]
        if kind == "d":
            if ZONE.search(value):
                return Dated(value)
            return self._number(to_excel(from_ISO8601(value), MAC_EPOCH if self.is_1904 else WINDOWS_EPOCH), style)
        return error_cell(value) if kind == "e" else str(value in TRUE) if kind == "b" else shown_text(unescape(value))

    def _cell(self, cell: Any) -> str:
        style = self.styles.get(int(cell.get("s", 0))) or Style()
        if cell.get("t") == "d" and not (style.format_id or style.number_format):
            style = replace(style, format_id=14)  # Excel's plain date
        held = self._held(cell, style)
        if isinstance(held, str):
            text = looks.seen_whole(held, style.look, style.paper)
        else:
            text = looks.seen([(words, look or style.look) for words, look in held], style.paper)
        if style.number_format and cell.get("t") in ("s", "str", "inlineStr"):
            text = formatted_text(text, style.number_format)
        return looks.crossed(text) if style.is_crossed else text

    def _row(self, row: Any) -> list[str]:
        cells: list[str] = []
        column = -1
        for cell in row.iterfind("{*}c"):
            column = coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else column + 1
            if len(cell) and ((text := self._cell(cell)) or (isinstance(text, Marked) and column < MAX_COLUMNS)):
                if column >= MAX_COLUMNS:
                    raise too_many_columns()
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        return cells

    def _ruled_areas(self, rules: Any) -> list[Area]:
        """A rule names its style, or has it inside if it is of Excel 2010's kind."""
        is_telling = any(rule.get("dxfId") in self.telling_rules for rule in rules.iterfind("{*}cfRule"))
        if not (is_telling or any(map(changes_the_meaning, rules.iterfind("{*}cfRule/{*}dxf")))):
            return []
        return [_area(one) for one in (rules.get("sqref") or rules.findtext("{*}sqref") or "").split()]

    def _fill(self, grid: Grid, path: str) -> None:
        number, merged, ruled, self.shows_zeros = 0, [], [], True
        for element in self._elements(path, "sheetView", "col", "row", "mergeCell", "conditionalFormatting"):
            tag, is_hidden = etree.QName(element).localname, element.get("hidden") in TRUE
            if tag == "row":
                number = int(element.get("r", number + 1))
                grid.add(number, self._row(element))
                if is_hidden or _is_smaller(element.get("ht"), looks.LEAST_ROW_POINTS):
                    grid.hidden_rows.add(number)
            elif tag == "mergeCell":
                merged.append(_area(element.get("ref")))
            elif tag == "conditionalFormatting":
                ruled += self._ruled_areas(element)
            elif tag == "sheetView":
                self.shows_zeros = element.get("showZeros", "1") in TRUE
            elif element.get("min") and (is_hidden or _is_smaller(element.get("width"), looks.LEAST_COLUMN_CHARACTERS)):
                grid.hidden_columns.update(
                    range(int(element.get("min")) - 1, min(int(element.get("max")), MAX_COLUMNS))
                )
        _doubt_all_in(grid, ruled)
        grid.merge(merged)

    def _drawn_lines(self, path: str) -> Iterator[str]:
        for anchor in self._elements(path, "twoCellAnchor"):
            if any(re.match("line|straightConnector", one.get("prst", "")) for one in anchor.iter("{*}prstGeom")):
                ends = (anchor.find(f"{{*}}{end}") for end in ("from", "to"))
                yield ":".join(
                    f"{get_column_letter(int(end.findtext('{*}col')) + 1)}{int(end.findtext('{*}row')) + 1}"
                    for end in ends
                )

    def _note_what_lies_on_top(self, grid: Grid, path: str) -> None:
        with suppress(KeyError):  # a sheet with nothing on top has no list of it
            for kind, part in self._related(path).values():
                if kind == "comments":
                    comments = self._elements(part, "comment")
                    grid.note_comments([(one.get("ref"), "".join(one.itertext())) for one in comments])
                elif kind == "drawing" and (lines := list(self._drawn_lines(part))):
                    note = say(
                        "Lines are drawn over %(cells)s. What lies under them is read: check that it still stands.",
                        cells=listed(lines[:MOST_NAMED]),
                    )
                    grid.notes.append(note)

    def grids(self, allowance: Allowance) -> Iterator[Grid]:
        for sheet in [dict(e.attrib) for e in self._elements(self.book, "sheet")]:
            kind, path = self.parts[next(value for key, value in sheet.items() if key.endswith("}id"))]
            grid = allowance.new_grid(sheet["name"], sheet.get("state", "visible") != "visible")
            if kind == "worksheet" and not grid.is_hidden:
                grid.is_1904 = self.is_1904
                self._fill(grid, path)
                self._note_what_lies_on_top(grid, path)
            yield grid


def xlsx_grids(content: bytes) -> list[Grid]:
    return list(_Xlsx(content).grids(Allowance()))
