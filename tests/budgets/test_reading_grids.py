import io
from pathlib import Path

import lxml.html
import openpyxl
import pytest
from django.core.management import CommandError

from budgets.drafts.assembly import assemble
from budgets.importing import readings
from tests.support.lab import command, content_of, example_session, fresh
from tests.support.looks import WRITERS
from tests.support.workbooks import as_csv, saved, xlsx_of

WORKBOOKS = Path(__file__).parents[1] / "faults" / "workbooks"


@pytest.fixture
def session(technician):
    return technician.start("digital-scale", 1, [])


def after(session, content):
    proposal = readings.propose(session, content)
    assert proposal.problems == []
    return assemble(session, proposal.entries), proposal.notes


def loads_of(draft):
    return [draft.entries[f"points.{row}.load"] for row in draft.rows.numbers["points"]]


def test_a_labs_own_record_fills_the_loads_and_the_readings(session):
    draft, notes = after(session, (WORKBOOKS / "readings-grid.xlsx").read_bytes())
    boxes = ("repeats.0", "repeats.1", "repeats.2", "up", "down")
    assert loads_of(draft) == ["25", "50"]
    assert [[draft.entries[f"points.{row}.{box}.I"] for box in boxes] for row in (0, 1)] == [
        ["25", "25.005", "25", "25", "25"],
        ["49.975", "49.975", "49.98", "49.975", "49.98"],
    ]
    assert draft.record.readings == "direct"
    assert any("direct" in note for note in notes)


def test_the_noise_of_floating_point_is_no_digit(session):
    draft, _ = after(session, (WORKBOOKS / "readings-float-noise.xlsx").read_bytes())
    assert draft.entries["points.1.repeats.0.I"] == "0.005"


def test_a_header_of_two_rows_with_units_of_its_own(session):
    rows = [["载荷 (kg)", "加载", "", "卸载", "", "误差"], ["", "示值 (g)", "ΔL (g)", "示值", "ΔL (g)", ""]]
    draft, notes = after(session, as_csv([*rows, ["25", "25005", "2.5", "25", "3", "5"], ["审核："]]))
    point = draft.record.points[0]
    assert [str(value) for value in (point.up.I, point.up.added, point.down.I)] == ["25005 g", "2.5 g", "25 kg"]
    assert notes == ["These columns are not read: 误差.", "These rows are not read: 4 (审核：)."]


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ([["载荷", "加载"], ["25", "25"]], "Row 2, column A"),
        ([["载荷(kg)", "示值", ""], ["", "↓", "↑"], ["25", "25", "25"]], "Forms use the arrows both ways"),
        ([["载荷(kg)", "加载", "附加载荷(g)"], ["25", "25", "2"]], "It is not clear which"),
        ([["载荷(kg)", "加载", "重复性载荷(kg)", "1"], ["25", "25", "50", "50"]], "It is not clear which"),
        ([["偏载试验"], ["载荷(kg)", "1", "2"], ["15", "15", "15"]], "No header row"),
        ([["载荷(kg)", "加载(kg)", ""], ["", "I", "ΔL"], ["25", "25", "2.5"]], "Row 3, column C"),
        ([["载荷(kg)", "加载", "加载ΔL"], ["25", "25", "2.5"]], "Row 2, column C"),
        ([["载荷(kg)", "加载"], ["25", "25.O5"]], "Row 2, column B"),
        ([["载荷(kg)", "加载"], ["", "25"]], "Row 2, column A"),
        ([["载荷(kg)", "加载"], ["25", "#REF!"]], "Row 2, column B"),
        ([["载荷(kg)", "加载", "正程"], ["25", "25", "25"]], "Two columns mean the same"),
    ],
)
def test_what_is_not_plain_is_named(session, rows, problem):
    assert readings.propose(session, as_csv(rows)).problems[0].startswith(problem)


def test_two_sheets_of_readings_get_a_question(session):
    rows = [[(cell, cell, "General") for cell in row] for row in (["载荷(kg)", "加载"], ["25", "25"])]
    (problem,) = readings.propose(session, xlsx_of([(name, False, rows, []) for name in "甲乙"])).problems
    assert "Several sheets have readings: 甲, 乙" in problem


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_the_template_is_a_grid_and_comes_back_with_only_its_changes(technician, client_of, language):
    client, session = client_of("technician"), example_session(technician, "digital-scale")
    client.cookies["django_language"] = language
    book = openpyxl.load_workbook(io.BytesIO(content_of(client.get(f"/sessions/{session.pk}/readings.xlsx"))))
    assert [cell.value for cell in book.active["A"][1:]] == loads_of(assemble(session))
    unchanged = readings.propose(session, saved(book))
    assert (unchanged.problems, unchanged.changes) == ([], [])
    book.active["B2"] = "7.005"
    assert [new for *_, new in readings.propose(session, saved(book)).changes] == ["7.005"]


def test_a_bare_small_weight_in_a_released_template_is_in_the_loads_unit(session):
    draft, _ = after(session, b"box,value\npoints.0.up.added,0.0025")
    assert draft.entries["points.0.up.added"] == "0.0025 kg"


def test_a_whole_record_gives_its_first_table_and_lists_the_rest(session):
    rows = [
        ["载荷", "加载", "卸载", "第一次"],
        ["kg"] * 4,
        ["1", "2", "3", "4"],
        ["0"] * 3,
        ["25", "25", "25.005", "25"],
    ]
    rows += [["结论：合格"], ["偏载"], ["载荷(kg)", "1", "2", "3"], ["15"] * 4]
    draft, notes = after(session, as_csv(rows))
    assert (loads_of(draft), draft.entries["points.0.repeats.0.I"]) == (["25"], "25")
    assert [row.split()[0] for row in notes[0].partition(": ")[2].split(", ")] == ["3", "6", "7", "8", "9"]
    assert notes[1].startswith("Row 4, column C (卸载 (kg)): The sheet has no box")


def test_a_repeats_number_may_show_a_decimal(session):
    draft, notes = after(session, as_csv([["载荷(kg)", "1.0", "1-2"], ["25", "25.005", "0"]]))
    assert (draft.entries["points.0.repeats.0.I"], notes[0]) == ("25.005", "These columns are not read: 1-2.")


def test_what_is_struck_through_is_no_reading(session):
    draft, notes = after(session, (WORKBOOKS / "readings-struck.xlsx").read_bytes())
    assert draft.entries["points.0.up.I"] == "10.000"
    assert notes[0] == "Row 2, column B (加载示值 (kg)): “5” is struck through, so the cell is read as 10.000."
    draft, notes = after(session, (WORKBOOKS / "readings-struck-row.xlsx").read_bytes())
    assert (
        loads_of(draft) == ["2.5", "15"] and "These rows are struck through, and are left out: 3 (10 10.015)." in notes
    )


@pytest.mark.parametrize("write", WRITERS)
def test_a_struck_reading_is_left_out_and_a_struck_load_or_small_figures_stop_the_import(session, write):
    header = ["载荷 (kg)", "加载", "卸载"]
    draft, notes = after(session, write([header, ["10", [("10.015", "struck")], "10.000"]]))
    assert "points.0.up.I" not in draft.entries and "“10.015” is struck through" in notes[0]
    for row, problem in (([[("10", "struck")], "10"], "struck"), (["10", [("10.00", ""), ("5", "raised")]], "small")):
        assert problem in readings.propose(session, write([header, row])).problems[0]


@pytest.mark.parametrize(
    ("loads", "ways", "way", "boxes"),
    [
        ([10, 20], ["up", "down", "repeats"], "down", ["0.down", "1.down"]),
        ([10, 20, 10], ["up-down", "repeats"], "up-down", ["0.up", "1.up", "0.down"]),
        ([10, 10, 10], ["repeats"], "repeats", ["0.repeats.0", "0.repeats.1", "0.repeats.2"]),
    ],
)
def test_loads_and_indications_alone_get_a_question(session, loads, ways, way, boxes):
    values = [f"{load}.00{n}" for n, load in enumerate(loads)]
    asked = readings.propose(session, as_csv([["载荷(kg)", "示值"], *zip(loads, values, strict=True)]))
    assert asked.problems == ["Which readings are those in column B (示值)?"] and asked.entries == session.entries
    assert list(asked.ways) == ways and asked.ways[way].problems == []
    assert [asked.ways[way].entries[f"points.{box}.I"] for box in boxes] == values


def test_that_question_is_answered_on_the_page_or_by_a_flag(session, client_of, tmp_path):
    path, client = tmp_path / "grid.csv", client_of("technician")
    path.write_bytes(as_csv([["载荷(kg)", "示值", "ΔL(g)"], ["10", "10.005", "2"]]))
    with pytest.raises(CommandError, match=r"--as up \| down \| repeats"):
        command("import_readings", session.number, path, "--user", "technician")
    assert "→ 10.005" in command("import_readings", session.number, path, "--as", "up", "--dry-run")
    address = f"/sessions/{session.pk}/import/"
    page = lxml.html.fromstring(client.post(address, {"file": io.BytesIO(path.read_bytes())}).text)
    client.post(address, {"proposal": page.xpath("//details[summary='Unloading']//input[@name='proposal']/@value")})
    point = assemble(fresh(session)).record.points[0]
    assert (str(point.down.I), str(point.down.added), point.up) == ("10.005 kg", "2 g", None)
