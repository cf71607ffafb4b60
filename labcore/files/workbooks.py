"""The sheets of xlsx and xls files."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import Any

import xlrd
from lxml import etree
from openpyxl.utils import range_boundaries
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.escape import unescape

from labcore.files.cells import error_cell, shown_number, shown_text, unsaved_formula
from labcore.files.grids import MAX_COLUMNS, MAX_UNPACKED_BYTES, Allowance, Grid, too_many_columns
from labcore.findings import Invalid
from labcore.text import say

_TRUE = ("1", "true")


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
        self.strings = [self._text(item) for item in self._elements(by_kind.get("sharedStrings"), "si")]
        codes = {
            e.get("numFmtId"): e.get("formatCode")
            for e in self._elements(by_kind.get("styles"), "numFmt")
            if e.getparent().tag.endswith("numFmts")
        }
        styles = (e for e in self._elements(by_kind.get("styles"), "xf") if e.getparent().tag.endswith("cellXfs"))
        self.formats = [(int(e.get("numFmtId", 0)), codes.get(e.get("numFmtId"), "")) for e in styles]
        self.is_1904 = any(e.get("date1904") in _TRUE for e in self._elements(self.book, "workbookPr"))

    def _elements(self, path: str | None, *tags: str) -> Iterator[Any]:
        if path:
            with self.archive.open(path) as part:
                for _, element in etree.iterparse(part, tag=[f"{{*}}{tag}" for tag in tags], resolve_entities=False):
                    yield element
                    element.clear()
                    while element.getprevious() is not None:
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
    def _text(item: Any) -> str:
        """Without the phonetic guides, which have their own `t`."""
        return shown_text(
            unescape("".join(t.text or "" for t in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t"))))
        )

    def _cell(self, cell: Any) -> str:
        kind, value, formula = cell.get("t", "n"), cell.findtext("{*}v"), cell.find("{*}f")
        if kind == "inlineStr":
            return "".join(map(self._text, cell.iterfind("{*}is")))
        if not value:  # text that came out empty has been saved as such
            return unsaved_formula(formula.text or "") if formula is not None and (kind, value) != ("str", "") else ""
        if kind == "n":
            style = int(cell.get("s", 0))
            format_id, code = self.formats[style] if style < len(self.formats) else (0, "")
            return shown_number(float(value), format_id, code, self.is_1904)
        if kind == "s":
            return self.strings[int(value)]
        if kind == "d":
            return value.removesuffix("Z").removesuffix("T00:00:00").replace("T", " ")[:16]
        return error_cell(value) if kind == "e" else str(value in _TRUE) if kind == "b" else shown_text(unescape(value))

    def _row(self, row: Any) -> list[str]:
        cells: list[str] = []
        column = -1
        for cell in row.iterfind("{*}c"):
            column = coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else column + 1
            if len(cell) and (text := self._cell(cell)):
                if column >= MAX_COLUMNS:
                    raise too_many_columns()
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        return cells

    def _fill(self, grid: Grid, path: str) -> None:
        number, areas = 0, []
        for element in self._elements(path, "col", "row", "mergeCell"):
            is_hidden = element.get("hidden") in _TRUE
            if element.tag.endswith("row"):
                number = int(element.get("r", number + 1))
                grid.add(number, self._row(element))
                grid.hidden_rows.update([number] * is_hidden)
            elif element.tag.endswith("mergeCell"):
                left, top, right, bottom = (int(end or 1) for end in range_boundaries(element.get("ref")))
                areas.append((top, bottom, left - 1, right - 1))
            elif is_hidden:
                grid.hidden_columns.update(
                    range(int(element.get("min")) - 1, min(int(element.get("max")), MAX_COLUMNS))
                )
        grid.merge(areas)

    def grids(self, allowance: Allowance) -> Iterator[Grid]:
        for sheet in [dict(e.attrib) for e in self._elements(self.book, "sheet")]:
            kind, path = self.parts[next(value for key, value in sheet.items() if key.endswith("}id"))]
            grid = allowance.new_grid(sheet["name"], sheet.get("state", "visible") != "visible")
            if kind == "worksheet" and not grid.is_hidden:
                self._fill(grid, path)
            yield grid


def xlsx_grids(content: bytes) -> list[Grid]:
    return list(_Xlsx(content).grids(Allowance()))


def _xls_cell(book: Any, cell: Any) -> str:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        key = book.xf_list[cell.xf_index].format_key
        return shown_number(
            cell.value, key, getattr(book.format_map.get(key), "format_str", "") or "", bool(book.datemode)
        )
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    return str(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else shown_text(cell.value)


def xls_grids(content: bytes) -> list[Grid]:
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    allowance, grids = Allowance(), []
    for sheet in book.sheets():
        grids.append(grid := allowance.new_grid(sheet.name, bool(sheet.visibility)))
        if not grid.is_hidden:
            for index in range(sheet.nrows):
                grid.add(index + 1, [_xls_cell(book, cell) for cell in sheet.row(index)])
            grid.hidden_rows = {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden}
            grid.hidden_columns = {index for index, column in sheet.colinfo_map.items() if column.hidden}
            grid.merge((top + 1, below, left, beyond - 1) for top, below, left, beyond in sheet.merged_cells)
    return grids
