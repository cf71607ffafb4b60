"""One table in the forms that files have."""

import csv
import datetime as dt
import html
import io

import openpyxl
import xlwt


def as_csv(rows, encoding="utf-8", separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode(encoding)


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def as_xlsx(rows, formats=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in formats:
        book.active[cell].number_format = number_format
    return saved(book)


def as_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for top, row in enumerate(rows):
        for left, value in enumerate(row):
            sheet.write(top, left, value, xlwt.easyxf(num_format_str="yyyy/m/d" if isinstance(value, dt.date) else "@"))
    return saved(book)


# Below, a sheet is (name, is_hidden, rows, merged areas). A cell is (what it shows, what it holds, its format), and
# an area is (top, bottom, left, right), from 0.


def xlsx_of(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, is_hidden, rows, areas in sheets:
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if is_hidden else "visible"
        for top, row in enumerate(rows):
            for left, (_, held, number_format) in enumerate(row):
                sheet.cell(top + 1, left + 1, held).number_format = number_format
        for top, bottom, left, right in areas:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.active = next(index for index, sheet in enumerate(sheets) if not sheet[1])
    return saved(book)


def _covered(areas):
    cells = {
        (r, c) for top, bottom, left, right in areas for r in range(top, bottom + 1) for c in range(left, right + 1)
    }
    return cells - {(top, left) for top, _, left, _ in areas}


def xls_of(sheets):
    book = xlwt.Workbook()
    for name, is_hidden, rows, areas in sheets:
        sheet, covered = book.add_sheet(name), _covered(areas)
        sheet.visibility = int(is_hidden)
        for top, row in enumerate(rows):
            for left, (_, held, number_format) in enumerate(row):
                if (top, left) not in covered:
                    sheet.write(top, left, held, xlwt.easyxf(num_format_str=number_format))
        for area in areas:
            sheet.merge(*area)
    return saved(book)


def html_of(sheets):
    page = ['<html><meta charset="gb2312">']
    for _, is_hidden, rows, areas in sheets:
        covered = _covered(areas)
        spans = {(t, left): f" rowspan={b - t + 1} colspan={right - left + 1}" for t, b, left, right in areas}
        page.append(f"<table{' hidden' * is_hidden}>")
        for top, row in enumerate(rows):
            cells = ((left, cell[0]) for left, cell in enumerate(row) if (top, left) not in covered)
            page += ["<tr>", *(f"<td{spans.get((top, left), '')}>{html.escape(shown)}" for left, shown in cells)]
        page.append("</table>")
    return "".join(page).encode("gb18030")
