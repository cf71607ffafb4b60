"""One table with its formatting, as xlsx, xls and HTML.

A cell is a text, a number, or a list of (text, look). A look is "", "struck", "raised", "lowered" or "white".
"""

import html

import openpyxl
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from tests.support.workbooks import saved

_IN_XLSX = {
    "": {},
    "struck": {"strike": True},
    "raised": {"vertAlign": "superscript"},
    "lowered": {"vertAlign": "subscript"},
    "white": {"color": "FFFFFFFF"},
}
_IN_XLS = {
    "": "",
    "struck": "struck_out on",
    "raised": "escapement superscript",
    "lowered": "escapement subscript",
    "white": "colour white",
}
_TAGS = {"": "span", "struck": "del", "raised": "sup", "lowered": "sub", "white": "font color=white"}
_AS_EXCEL_SAVES_THEM = """<style><!-- td {color:black; text-decoration:none} .struck {text-decoration:none;
text-line-through:single} .raised {vertical-align:super}
.lowered {vertical-align:sub} .white {color:#FFF} --></style>"""


def _runs(cell):
    return cell if isinstance(cell, list) else [(cell, "")]


def xlsx(rows, no_height=(), no_width=()):
    book = openpyxl.Workbook()
    for top, row in enumerate(rows, 1):
        for left, runs in enumerate(map(_runs, row), 1):
            if len(runs) == 1:
                book.active.cell(top, left, runs[0][0]).font = Font(**_IN_XLSX[runs[0][1]])
            else:
                blocks = (TextBlock(InlineFont(**_IN_XLSX[look]), text) for text, look in runs)
                book.active.cell(top, left, CellRichText(*blocks))
    for top in no_height:
        book.active.row_dimensions[top + 1].height = 0.75
    for left in no_width:
        book.active.column_dimensions["ABCDEFGHIJ"[left]].width = 0.08
    return saved(book)


def xls(rows, no_height=(), no_width=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("1")
    for top, row in enumerate(rows):
        for left, runs in enumerate(map(_runs, row)):
            if len(runs) == 1:
                sheet.write(top, left, runs[0][0], xlwt.easyxf(runs[0][1] and f"font: {_IN_XLS[runs[0][1]]}"))
            else:
                sheet.write_rich_text(top, left, [(text, xlwt.easyfont(_IN_XLS[look])) for text, look in runs])
    for top in no_height:
        sheet.row(top).height, sheet.row(top).height_mismatch = 0, True
    for left in no_width:
        sheet.col(left).width = 0
    return saved(book)


def _page(rows, no_height, no_width, written, head=""):
    columns = "".join("<col width=0>" if left in no_width else "<col>" for left in range(len(rows[0])))
    lines = [
        ("<tr style='height:0pt'>" if top in no_height else "<tr>")
        + "".join("<td>\n " + "".join(written(html.escape(str(t)), look) for t, look in _runs(cell)) for cell in row)
        for top, row in enumerate(rows)
    ]
    return f"<html><head>{head}</head><table>{columns}{''.join(lines)}</table>".encode()


def html_with_tags(rows, no_height=(), no_width=()):
    return _page(rows, no_height, no_width, lambda text, look: f"<{_TAGS[look]}>{text}</{_TAGS[look].split()[0]}>")


def html_with_classes(rows, no_height=(), no_width=()):
    return _page(rows, no_height, no_width, "<font class='{1}'>{0}</font>".format, _AS_EXCEL_SAVES_THEM)


WRITERS = [xlsx, xls, html_with_tags, html_with_classes]
