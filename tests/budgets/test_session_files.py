import io
import json

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from budgets.drafts.assembly import assemble
from budgets.importing import readings
from tests.support.cases import assert_as_expected, case, changed, result_of
from tests.support.lab import STANDARDS_FOR, cells_of, command, content_of, example_session, fresh, text_of


def import_into(client, session, content):
    path = f"/sessions/{session.pk}/import/"
    preview = client.post(path, {"file": SimpleUploadedFile("file", content)})
    assert preview.context["proposal"].problems == []
    return client.post(path, {"proposal": preview.context["signed"]})


@pytest.mark.parametrize("procedure", ["belt-weigher", *STANDARDS_FOR])
def test_an_exported_record_evaluates_alone_and_imports_into_another_session(technician, client_of, procedure):
    client, first = client_of("technician"), example_session(technician, procedure)
    exported = content_of(client.get(f"/sessions/{first.pk}/record.json"))
    assert_as_expected(result_of(json.loads(exported)), procedure)
    second = technician.start(procedure, 3, [])
    import_into(client, second, exported.decode().encode("gb18030"))
    assert assemble(fresh(second)).record == assemble(first).record


def test_the_readings_template_goes_out_and_comes_back(technician, client_of):
    client, session = client_of("technician"), technician.belt_check(1)
    book = openpyxl.load_workbook(io.BytesIO(content_of(client.get(f"/sessions/{session.pk}/readings.xlsx"))))
    next(row for row in book.active.iter_rows() if row[0].value == "points.0.runs.1")[2].value = 4016
    book.save(buffer := io.BytesIO())
    import_into(client, session, buffer.getvalue())
    assert fresh(session).entries["points.0.runs.1"] == "4016"
    assert assemble(fresh(session)).errors == []


def test_the_command_is_all_or_nothing_and_has_a_dry_run(technician, tmp_path):
    session, file = technician.belt_check(1), tmp_path / "readings.csv"
    file.write_text("box;value\npoints.0.runs.0;4021\npoints.0.runs.1;4O15\npoints.9.runs.0;1\n")
    with pytest.raises(CommandError, match=r"Row 3, column B \(value\): “4O15”.*\nRow 4, column A \(box\)"):
        command("import_readings", session.number, file, "--user", "technician")
    file.write_text("box;value\npoints.0.runs.0;4021\n")
    assert "4020 → 4021" in command("import_readings", session.number, file, "--dry-run")
    assert fresh(session).entries == session.entries
    for _ in range(2):
        command("import_readings", session.number, file, "--user", "technician")
    assert (fresh(session).entries["points.0.runs.0"], fresh(session).revision) == ("4021", session.revision + 1)


def test_a_record_of_another_instrument_is_refused(technician):
    other = json.dumps(changed(case("belt-weigher"), {"instrument.d_t": "2 kg"})).encode()
    problems = readings.propose(technician.belt_check(1), other).problems
    assert problems == ["The file's instrument has d_t = 2 kg, but the register has 1 kg."]


def test_an_import_does_not_overwrite_what_was_typed_after_its_preview(technician, client_of):
    client, session = client_of("technician"), technician.belt_check(1)
    path = f"/sessions/{session.pk}/import/"
    signed = client.post(path, {"file": SimpleUploadedFile("f", b"box,value\npoints.0.runs.0,4021")}).context["signed"]
    technician.type_in(session, {"points.0.runs.1": "4016"})
    assert "changed since the preview" in text_of(client.post(path, {"proposal": signed}))
    assert fresh(session).entries["points.0.runs.1"] == "4016"


def test_a_budget_exports_with_unrounded_numbers(technician, client_of):
    exported = content_of(client_of("technician").get(f"/sessions/{technician.belt_check(1).pk}/budget.xlsx"))
    rows = {row[0].value: [cell.value for cell in row[1:4]] for row in cells_of(exported)}
    assert rows["U"] == [pytest.approx(0.163374044), "%", "0.16"]


def test_the_budget_page_shows_a_tenth_of_e_beside_e(technician, client_of):
    session = example_session(technician, "digital-scale")
    table = client_of("technician").get(f"/sessions/{session.pk}/budget/?compare").context["comparison"]
    assert [str(cell.text) for cell in table.body[4][2:]] == [
        *("−25", "8", "Capable", "Conforms"),
        *("−25", "29", "Not capable", "Pending"),
        "±50",
    ]


def test_monte_carlo_runs_as_a_task_and_is_dropped_when_a_reading_changes(technician, client_of):
    client, session = client_of("technician"), technician.belt_check(1)
    path = f"/sessions/{session.pk}/budget/"
    assert client.post(path, {"trials": 10**8, "seed": 1, "type_a": "t"}).context["form"].errors.keys() == {"trials"}
    client.post(path, {"trials": 20_000, "seed": 5, "type_a": "t"})
    assert client.get(f"/jobs/{fresh(session).simulation_id}/").json() == {"percent": 100, "finished": True}
    assert "20000 trials, seed 5" in text_of(client.get(path))
    technician.type_in(session, {"points.0.runs.0": "4021"})
    assert "20000 trials" not in text_of(client.get(path))
