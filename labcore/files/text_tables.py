"""The tables of files that are text: CSV, and web pages, which many programs save as .xls."""

import csv
import io
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

import lxml.html

from labcore.files.cells import shown_text
from labcore.files.grids import MAX_COLUMNS, MAX_ROWS, Allowance, Grid, too_many_columns
from labcore.files.html_looks import Styles
from labcore.files.looks import with_struck_marks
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
            grid.add(number, [with_struck_marks(shown_text(re.sub(r'^="(.*)"$', r"\1", cell.strip()))) for cell in row])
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


def _hidden_by_col(table: Any, styles: Styles) -> Iterator[int]:
    left = 0
    for column in table.xpath("col | colgroup/col")[:MAX_COLUMNS]:
        across = _span(column, "span", MAX_COLUMNS)
        if styles.of(column).is_hidden or styles.has_no("width", column):
            yield from range(left, left + across)
        left += across


def _fill(grid: Grid, table: Any, styles: Styles) -> None:
    areas, covered_until, hidden, shown = [], dict[int, int](), set[int](), set[int]()
    group_style = cache(styles.of)
    for number, row in enumerate(table.xpath("tr | */tr"), 1):
        cells: list[str] = []
        of_row = styles.of(row, group_style(row.getparent()))
        if of_row.is_hidden or styles.has_no("height", row):
            grid.hidden_rows.add(number)
        for cell in row.iterchildren("td", "th"):
            while covered_until.get(len(cells), 0) >= number:
                cells.append("")
            left, across, down = len(cells), _span(cell, "colspan", MAX_COLUMNS), _span(cell, "rowspan", MAX_ROWS)
            own = styles.of(cell, of_row)
            (hidden if own.is_hidden else shown).update([left] if across == 1 and not of_row.is_hidden else [])
            cells += [styles.text(cell, own), *[""] * (across - 1)]
            if any(cells[MAX_COLUMNS:]):
                raise too_many_columns()
            if across * down > 1 and left < MAX_COLUMNS:
                areas.append((number, number + down - 1, left, left + across - 1))
                covered_until |= dict.fromkeys(range(left, left + across), number + down - 1)
        grid.add(number, cells)
    grid.hidden_columns = {*_hidden_by_col(table, styles), *(hidden - shown)}
    grid.merge(areas)


def html_grids(text: str) -> list[Grid]:
    if "urn:schemas-microsoft-com:office:spreadsheet" in text[:2000] and "<Workbook" in text[:2000]:
        raise Invalid(say("This is Excel's XML format of 2003. Save it as xlsx."))
    allowance, grids = Allowance(), []
    page = lxml.html.document_fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
    styles = Styles(page)
    for number, table in enumerate(page.xpath("//table[not(.//table)]"), 1):
        grids.append(grid := allowance.new_grid(str(number), styles.of(table).is_hidden))
        if not grid.is_hidden:
            _fill(grid, table, styles)
    return grids
