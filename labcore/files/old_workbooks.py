"""The sheets of xls files."""

import io
from itertools import pairwise
from typing import Any

import xlrd
from xlrd.compdoc import CompDocError

from labcore.files import looks
from labcore.files.cells import error_cell, formatted_text, shown_number
from labcore.files.grids import Allowance, Grid
from labcore.files.looks import Look
from labcore.text import say

TWIPS_IN_A_POINT = 20
UNITS_IN_A_CHARACTER = 256
_SOLID = 1


def _colour(book: Any, index: int) -> str:
    return bytes(book.colour_map.get(index) or ()).hex().upper()


def _look(book: Any, font_index: int) -> Look:
    if font_index >= len(book.font_list):
        return looks.PLAIN
    font = book.font_list[font_index]
    return Look(
        is_struck=bool(font.struck_out),
        is_raised=font.escapement == 1,
        is_lowered=font.escapement == 2,
        is_unseen=0 < font.height < looks.LEAST_FONT_POINTS * TWIPS_IN_A_POINT,
        ink=_colour(book, font.colour_index),
    )


def _paper(book: Any, fill: Any) -> str:
    if not fill.fill_pattern:
        return looks.WHITE
    return _colour(book, fill.pattern_colour_index) if fill.fill_pattern == _SOLID else ""


def _runs(book: Any, text: str, first_font: int, changes: list[tuple[int, int]]) -> list[looks.Run]:
    """`changes` are where each further font begins."""
    starts = pairwise([(0, first_font), *changes, (len(text), first_font)])
    return [(text[start:end], _look(book, font)) for (start, font), (end, _) in starts]


def _cell(sheet: Any, row: int, column: int) -> str:
    book, cell = sheet.book, sheet.cell(row, column)
    if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
        return ""
    style = book.xf_list[cell.xf_index]
    number_format = getattr(book.format_map.get(style.format_key), "format_str", "") or ""
    paper = _paper(book, style.background)
    if cell.ctype == xlrd.XL_CELL_TEXT:
        runs = _runs(book, cell.value, style.font_index, sheet.rich_text_runlist_map.get((row, column), []))
        text = formatted_text(looks.seen(runs, paper), number_format)
    else:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            held: str = error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            held = str(bool(cell.value))
        else:
            number_format = ";;" if cell.value == 0 and not sheet.show_zero_values else number_format
            held = shown_number(cell.value, style.format_key, number_format, bool(book.datemode))
        text = looks.seen_whole(held, _look(book, style.font_index), paper)
    border = style.border
    return looks.crossed(text) if border.diag_line_style and (border.diag_up or border.diag_down) else text


def _fill(grid: Grid, sheet: Any) -> None:
    for row in range(sheet.nrows):
        grid.add(row + 1, [_cell(sheet, row, column) for column in range(sheet.row_len(row))])
    least_height = looks.LEAST_ROW_POINTS * TWIPS_IN_A_POINT
    least_width = looks.LEAST_COLUMN_CHARACTERS * UNITS_IN_A_CHARACTER
    grid.hidden_rows = {
        index + 1
        for index, row in sheet.rowinfo_map.items()
        if row.hidden or (row.height < least_height and row.height_mismatch)  # or else Excel fits it to its text
    }
    grid.hidden_columns = {index for index, one in sheet.colinfo_map.items() if one.hidden or one.width < least_width}
    grid.merge((top + 1, below, left, beyond - 1) for top, below, left, beyond in sheet.merged_cells)
    grid.note_comments([(xlrd.cellname(*place), note.text) for place, note in sorted(sheet.cell_note_map.items())])


def xls_grids(content: bytes) -> list[Grid]:
    options = {"file_contents": content, "formatting_info": True, "ragged_rows": True, "logfile": io.StringIO()}
    notes = []
    try:
        book = xlrd.open_workbook(**options)
    except CompDocError:  # some programs write a faulty container around a sound workbook, and Excel opens it
        book = xlrd.open_workbook(**options, ignore_workbook_corruption=True)
        notes = [say("The file is not built as Excel builds one. It could be read, but compare the rows with it.")]
    allowance, grids = Allowance(), []
    for sheet in book.sheets():
        grids.append(grid := allowance.new_grid(sheet.name, bool(sheet.visibility)))
        if not grid.is_hidden:
            grid.is_1904, grid.notes = bool(book.datemode), list(notes)
            _fill(grid, sheet)
    return grids
