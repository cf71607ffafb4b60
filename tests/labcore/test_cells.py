import pytest

from labcore.files import grids, sheets
from labcore.files.cells import Marked, shown_number
from labcore.files.decoding import UnclearEncoding
from labcore.files.sheets import Column, Settled, read_sheets
from labcore.findings import Invalid
from labcore.text import say
from tests.support.workbooks import xls_of, xlsx_of

COLUMNS = [Column("name", say("Name"), True)]


@pytest.mark.parametrize(
    ("held", "number_format", "shown"),
    [
        (0.00015, "0.000%", "0.015 %"),
        (0.015, '0.000"%"', "0.015 %"),
        (0.015, r"0.000\%", "0.015 %"),
        (0.005, '0.000" g"', "0.005 g"),
        (0.005, '"±"0.000"mg"', "±0.005mg"),
        (-2.5, "0.00_);[Red](0.00)", "-2.50"),
        (1234.5, "#,##0.0", "1234.5"),
        (150, '[>=1000]0.0,"t";0"kg"', "150kg"),
        (1500, '[>=1000]0.0,"t";0"kg"', "1.5t"),
        (123, "00000", "00123"),
        (13800001111, "000-0000-0000", "138-0000-1111"),
        (13800001111, "General", "13800001111"),
        (1.23456789012345e17, "0", "1.23456789012345E+17"),
        (0.1 + 0.2, "General", "0.3"),
        (46086, 'yyyy"年"m"月"d"日"', "2026-03-05"),
        (46086, "[$-F800]dddd, mmmm dd, yyyy", "2026-03-05"),
    ],
)
def test_a_number_reads_as_its_format_shows_it(held, number_format, shown):
    found = shown_number(held, 200, number_format)
    assert (found, isinstance(found, Marked)) == (shown, False)


def test_digits_that_the_format_hides_are_mentioned():
    found = shown_number(25.005, 200, "0.00")
    assert (found, str(found.remark)) == ("25.01", "It is read as it shows, 25.01, and holds 25.005.")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Müller Wägetechnik", "cp1252"), ("臺灣衡器實業", "big5"), ("Весы ООО", "cp1251")]
)
def test_another_code_page_gets_a_question(name, encoding):
    content = f"name\n{name}\n".encode(encoding)
    with pytest.raises(UnclearEncoding) as question:
        read_sheets(content, COLUMNS)
    assert question.value.samples[encoding] == name
    assert read_sheets(content, COLUMNS, Settled(encoding))[0].rows == [(2, {"name": name})]


@pytest.mark.parametrize("write", [xlsx_of, xls_of])
def test_the_limit_holds_over_all_sheets_together(write, monkeypatch):
    def book(count):
        rows = [[(word, word, "General")] for word in ("name", "a", "b", "c")]
        return write([(f"s{number}", False, rows, []) for number in range(count)])

    for module in (grids, sheets):
        monkeypatch.setattr(module, "MAX_ROWS", 6)
    assert len(read_sheets(book(2), COLUMNS)) == 2
    with pytest.raises(Invalid, match="more than 6 rows"):
        read_sheets(book(3), COLUMNS)
