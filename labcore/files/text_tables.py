"""The tables of files that are text: CSV, and web pages, which many programs save as .xls."""

import csv
import io
import re
from itertools import islice
from typing import Any

import lxml.html

from labcore.files.cells import shown_text
from labcore.files.grids import MAX_COLUMNS, MAX_ROWS, Allowance, Grid, too_many_columns
from labcore.findings import Invalid
from labcore.text import say

SEPARATORS = ",;\t|"


def csv_grid(text: str, separator: str, lines: int | None = None) -> Grid:
    """With `lines`, only so many, to see whether the separator is the right one."""
    grid, reader = (
        Allowance().new_grid(""),
        csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True),
    )
    grid.is_text = True
    try:
        for number, row in enumerate(islice(reader, lines), 1):
            # ="007" is Excel's way to keep leading zeros.
            grid.add(number, [shown_text(re.sub(r'^="(.*)"$', r"\1", cell.strip())) for cell in row])
    except csv.Error as fault:
        if lines is None:
            message = say(
                "Line %(line)s cannot be read as CSV (%(cause)s). Check its quotation marks.",
                line=reader.line_num,
                cause=fault,
            )
            raise Invalid(message) from None
    return grid


def is_html(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(re.search("<table", text, re.IGNORECASE))


def _span(cell: Any, name: str, most: int) -> int:
    typed = cell.get(name, "").strip()
    return min(int(typed) or 1, most) if re.fullmatch("[0-9]{1,9}", typed) else 1


def _is_hidden(element: Any) -> bool:
    return element.get("hidden") is not None or bool(re.search(r"display\s*:\s*none", element.get("style", "")))


def _fill(grid: Grid, table: Any) -> None:
    areas, covered_until = [], dict[int, int]()
    for number, row in enumerate(table.xpath("tr | */tr"), 1):
        cells: list[str] = []
        for cell in row.xpath("td | th"):
            while covered_until.get(len(cells), 0) >= number:
                cells.append("")
            for line_end in cell.iter("br"):
                line_end.tail = f"\ue000{line_end.tail or ''}"
            left, across, down = len(cells), _span(cell, "colspan", MAX_COLUMNS), _span(cell, "rowspan", MAX_ROWS)
            cells += [shown_text(" ".join(cell.text_content().split()).replace("\ue000", "\n")), *[""] * (across - 1)]
            if any(cells[MAX_COLUMNS:]):
                raise too_many_columns()
            if across * down > 1 and left < MAX_COLUMNS:
                areas.append((number, number + down - 1, left, left + across - 1))
                covered_until |= dict.fromkeys(range(left, left + across), number + down - 1)
        grid.add(number, cells)
        grid.hidden_rows.update([number] * _is_hidden(row))
    grid.merge(areas)


def html_grids(text: str) -> list[Grid]:
    if "urn:schemas-microsoft-com:office:spreadsheet" in text[:2000] and "<Workbook" in text[:2000]:
        raise Invalid(say("This is Excel's XML format of 2003. Save it as xlsx."))
    allowance, grids = Allowance(), []
    page = lxml.html.document_fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
    for number, table in enumerate(page.xpath("//table[not(.//table)]"), 1):
        grids.append(grid := allowance.new_grid(str(number), _is_hidden(table)))
        if not grid.is_hidden:
            _fill(grid, table)
    return grids
