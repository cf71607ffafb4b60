"""How a cell looks is part of what it says."""

import datetime as dt
import io
import random
import struct
import zipfile

import openpyxl
import pytest
import xlrd
import xlwt
from openpyxl.comments import Comment
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Border, Font, PatternFill, Side

from labcore.files.cells import Asked, Marked, shown_number
from labcore.files.dates import as_a_date
from labcore.files.sheets import Column, left_out, read_sheets
from labcore.text import say
from tests.support.looks import WRITERS
from tests.support.workbooks import as_csv, as_xlsx, saved

COLUMNS = [Column("name", say("Name"), True), Column("value", say("Value")), Column("day", say("Date"), holds="dates")]
HEADER = ["name", "value"]


def sheet_of(content):
    return read_sheets(content, COLUMNS)[0]


def reading(cell):
    """Its text, and what goes with it."""
    return str(cell), "question" if getattr(cell, "is_fault", 0) else "remark" if isinstance(cell, Marked) else ""


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize(
    ("runs", "right"),
    [
        ([("10.00", ""), ("5", "struck"), ("0", "")], ("10.000", "remark")),
        ([("10.005 ", "struck"), ("10.000", "raised")], ("10.000", "remark")),
        ([("10.00", ""), ("5", "struck"), ("0", "raised")], ("10.00", "question")),
        ([(10.015, "struck")], ("", "remark")),
        ([("80215", ""), ("1", "raised")], ("80215", "question")),
        ([("80215", ""), ("*", "raised")], ("80215", "remark")),
        ([("80215", ""), ("1)", "raised")], ("80215", "remark")),
        ([("100.00", ""), ("5", "lowered")], ("100.00", "question")),
        ([("1.5×10", ""), ("-4", "raised")], ("1.5×10⁻⁴", "")),
        ([("7950 kg/m", ""), ("3", "raised")], ("7950 kg/m³", "")),
        ([("M", ""), ("1", "lowered")], ("M1", "")),
        ([(10, "white")], ("10", "question")),
        ([("10.00", ""), ("5", "white")], ("10.005", "question")),
    ],
)
def test_a_cell_is_read_as_it_looks_or_gets_a_question(write, runs, right):
    assert reading(sheet_of(write([HEADER, ["a", runs]])).rows[0][1]["value"]) == right


@pytest.mark.parametrize("write", WRITERS)
def test_no_struck_character_is_ever_read_and_none_goes_unmentioned(write):
    dice = random.Random(24)
    cells = [[(dice.choice("0123456789."), dice.choice(["", "", "struck"])) for _ in range(6)] for _ in range(60)]
    rows = sheet_of(write([HEADER, *(["a", cell] for cell in cells)])).rows
    for cell, (_, row) in zip(cells, rows, strict=True):
        live = "".join(text for text, look in cell if not look)
        assert reading(row["value"]) == (live, "remark" if len(live) < 6 else "")


@pytest.mark.parametrize("write", WRITERS)
def test_struck_rows_and_rows_and_columns_of_no_size_are_listed_and_left_out(write):
    rows = [HEADER, [[("gone", "struck")], [(1, "struck")]], ["flat", "2"], ["kept", "3"]]
    sheet = sheet_of(write(rows, no_height=[2], no_width=[1]))
    assert sheet.rows == [(4, {"name": "kept"})] and sheet.ignored == ["value"]
    assert [(n, words, str(why)) for n, words, why in sheet.skipped] == [
        (2, "gone 1", "Struck through"),
        (3, "flat 2", "A hidden row"),
    ]


@pytest.mark.parametrize("write", WRITERS)
def test_a_heading_with_a_footnote_is_understood(write):
    assert sheet_of(write([[[("name", ""), ("1", "raised")], "value"], ["a", "b"]])).rows[0][1]["name"] == "a"


def test_text_that_is_struck_by_combining_strokes():
    assert reading(sheet_of(as_csv([HEADER, ["a", "10.005\u03360"]])).rows[0][1]["value"]) == ("10.000", "remark")


def test_a_web_pages_hidden_parts():
    page = """<style>.off {display: none} tr.old > td {text-decoration: underline line-through}</style>
    <div class=off><table><tr><td>name<tr><td>unseen</table></div>
    <table><tr bgcolor=navy style='color:white'><th>name<th class=off>day<th>value
    <tr class=old><td>gone<td class=off>1<td>2<tr class=off><td>hidden<td>1<td>2
    <tr><td>kept<script>x</script><!-- y --><td class=off>1<td>12<span class=off>34</span></table>"""
    hidden, sheet = read_sheets(page.encode(), COLUMNS)
    assert str(hidden.unread) == "A hidden sheet" and sheet.ignored == ["day"]
    assert [(row["name"], reading(row["value"])) for _, row in sheet.rows] == [("kept", ("1234", "question"))]


@pytest.mark.parametrize(
    ("held", "number_format", "right"),
    [
        (5, ";;;", ("5", "question")),
        (-5, "0;0", ("-5", "question")),
        (-5, "0.0;[Red]0.0", ("-5.0", "")),
        (-5, '0"g";\\-0.0"g"', ("-5.0g", "")),
        (-5, "0.0;@", ("-5.0", "")),
        (0, "0.0;-0.0;", ("", "remark")),
        (0, '_ * #,##0.00_ ;_ * \\-#,##0.00_ ;_ * "-"??_ ;_ @_ ', ("-", "remark")),
        (0, "0.000;-0.000;0.000", ("0.000", "")),
        (0, '[=1]"合格";[=0]"不合格"', ("不合格", "remark")),
    ],
)
def test_formats_that_hide_a_number_or_its_sign(held, number_format, right):
    assert reading(shown_number(held, 200, number_format)) == right


def test_what_else_an_xlsx_file_can_say_by_its_looks():
    book = openpyxl.Workbook()
    sheet = book.active
    for row in [
        HEADER,
        *([name, "7"] for name in ("diagonal", "ruled", "on blue", "tiny", "unit", "tinted")),
        ["0", 0],
    ]:
        sheet.append(row)
    sheet["B2"].border = Border(diagonal=Side("thin"), diagonalUp=True)
    sheet.conditional_formatting.add("B3", FormulaRule(['A3="x"'], font=Font(strike=True)))
    sheet.conditional_formatting.add("B7", FormulaRule(['A3="x"'], font=Font(color="FF0000")))
    sheet["B4"].font, sheet["B4"].fill = Font(color="FFFFFF"), PatternFill("solid", fgColor="000080")
    sheet["B5"].font = Font(size=1)
    sheet["B6"].number_format = '@" kg"'
    sheet["B7"].comment = Comment("should be 8", "somebody")
    sheet.sheet_view.showZeros = False
    found = sheet_of(saved(book))
    assert [reading(row["value"]) for _, row in found.rows] == [
        *[("7", "question")] * 2,
        ("7", ""),
        ("7", "question"),
        ("7 kg", ""),
        ("7", ""),
        ("", "remark"),
    ]
    assert list(map(str, left_out([found]))) == ["Comments are not read. There are 1: B7 (should be 8)."]


def test_a_line_that_is_drawn_over_cells_is_mentioned():
    content = io.BytesIO(as_xlsx([HEADER, ["a", "7"]]))
    ends = "<from><col>0</col><row>1</row></from><to><col>1</col><row>1</row></to>"
    with zipfile.ZipFile(content, "a") as archive:
        related = "<Relationships><Relationship Id='1' Type='x/drawing' Target='../d.xml'/></Relationships>"
        archive.writestr("xl/worksheets/_rels/sheet1.xml.rels", related)
        archive.writestr(
            "xl/d.xml", f"<a><twoCellAnchor>{ends}<cxnSp><prstGeom prst='line'/></cxnSp></twoCellAnchor></a>"
        )
    assert str(sheet_of(content.getvalue()).notes[0]).startswith("Lines are drawn over A2:B2.")


@pytest.mark.parametrize(
    ("held", "number_format", "as_day", "written"),
    [
        (dt.date(2027, 2, 1), 'yyyy"年"m"月"', ("2027-02", "question"), "2027-02"),
        (dt.date(2027, 2, 1), "mmm-yy", ("2027-02", "question"), "2027-02"),
        (dt.date(2027, 2, 15), "yyyy/mm", ("2027-02-15", "remark"), ""),
        (dt.date(2026, 3, 5), 'm"月"d"日"', ("2026-03-05", "remark"), ""),
        (dt.date(2026, 3, 1), "yyyy/m/d", ("2026-03-01", ""), ""),
    ],
)
def test_a_date_that_shows_only_in_part_and_one_where_none_belongs(held, number_format, as_day, written):
    rows, old = [[*HEADER, "day"], ["a", held, held]], xlwt.Workbook()
    sheet = old.add_sheet("1")
    for top, row in enumerate(rows):
        for left, value in enumerate(row):
            sheet.write(top, left, value, xlwt.easyxf(num_format_str=number_format))
    for content in (as_xlsx(rows, [("B2", number_format), ("C2", number_format)]), saved(old)):
        row = sheet_of(content).rows[0][1]
        assert (reading(row["day"]), getattr(row["day"], "written", "")) == (as_day, written)
        assert isinstance(row["value"], Asked) and "has made a date of this" in str(row["value"].remark)


@pytest.mark.parametrize("format_id", [27, 57])
def test_excels_own_chinese_month_shows_no_day(format_id):
    assert reading(as_a_date(shown_number(46419, format_id))) == ("2027-02", "question")


@pytest.mark.parametrize(
    ("typed", "right"),
    [
        ("2026-03-04T16:00:00.000Z", ("2026-03-05", "remark")),
        ("2026-03-04T15:59:59Z", ("2026-03-04", "")),
        ("2026-03-05T00:00:00+08:00", ("2026-03-05", "")),
        ("2026-03-05 00:00+0900", ("2026-03-04", "remark")),
        ("2026/3/4 11:00:00 -05", ("2026-03-05", "remark")),
        ("2026-03-04 21:45 GMT+5:30", ("2026-03-05", "remark")),
        ("2026-03-04T23:00+99:00", ("2026-03-04T23:00+99:00", "")),
        ("46086", ("2026-03-05", "remark")),
        ("46086.6", ("2026-03-05", "remark")),
        ("26035", ("26035", "")),
        ("2027.2", ("2027.2", "question")),
    ],
)
def test_times_with_a_zone_and_bare_day_numbers(typed, right):
    assert reading(as_a_date(typed)) == right


def test_a_day_number_counts_from_its_workbooks_own_beginning():
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.MAC_EPOCH
    for row in (["name", "day"], ["a", 46086 - 1462]):
        book.active.append(row)
    assert sheet_of(saved(book)).rows[0][1]["day"] == "2026-03-05"


def test_an_xls_with_a_faulty_container_is_read_with_a_remark():
    content = bytearray(WRITERS[1]([HEADER, ["a", "b"]]))
    root = 512 * (1 + struct.unpack_from("<i", content, 48)[0])
    struct.pack_into("<ii", content, root + 116, 0, 4096)  # the root's own stream now lies over the workbook's
    with pytest.raises(xlrd.compdoc.CompDocError):
        xlrd.open_workbook(file_contents=bytes(content), logfile=io.StringIO())
    sheet = sheet_of(bytes(content))
    assert sheet.rows == [(2, {"name": "a", "value": "b"})] and "compare the rows" in str(sheet.notes[0])
