import datetime as dt
import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from instruments.importing.registers import apply_plan, plan_import
from instruments.models import Customer, Instrument, Standard
from labcore.files import sheets
from labcore.findings import Invalid
from tests.support.lab import cells_of, command, content_of, text_of
from tests.support.workbooks import as_csv, as_xls, as_xlsx

pytestmark = pytest.mark.django_db
HEADER = ["kind", "name", "serial_number", "pieces", "accuracy_class", "number", "issued_on", "valid_until"]
ROW = ["weights", "砝码, 甲", "00123", "20 kg × 7; 10 kg", "M1", "C-1", "2026-03-05", "2027-03-04"]
SCALES = ["Customer", "Type", "Name", "Serial number", "class", "Max (kg)", "e (g)"]


DATES = [dt.date(2026, 3, 5), dt.date(2027, 3, 4)]
FILES = {
    **{encoding: as_csv([HEADER, ROW], encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "gb18030")},
    "semicolon": as_csv([HEADER, ROW], separator=";"),
    "tab": as_csv([HEADER, ROW], "utf-16", "\t"),
    "title and empty rows": as_csv([["标准器台账"], [], HEADER, [""] * 8, ROW, []]),
    "case and order": as_csv([[name.upper() for name in HEADER[::-1]], ROW[::-1]]),
    "Chinese": as_csv(
        [
            ["类型", "名称", "编号", "标称值", "准确度等级", "证书编号", "有效期自", "有效期至"],
            ["砝码或砝码组", *ROW[1:3], "20公斤*7；10公斤", "ｍ１", "C-1", "2026年3月5日", "2027.03.04"],
        ]
    ),
    "xlsx": as_xlsx([["台账"], HEADER, [*ROW[:2], 123, *ROW[3:6], *DATES]], [("C3", "00000")]),
    "xls": as_xls([HEADER, [*ROW[:6], *DATES]]),
}


@pytest.mark.parametrize("name", FILES)
def test_each_form_reads_as_the_clean_file(name):
    apply_plan(plan_import("standards", FILES[name]), actor=None)
    paper = (standard := Standard.objects.get()).certificates.get()
    assert [str(getattr(standard if hasattr(standard, key) else paper, key)) for key in HEADER] == ROW
    assert plan_import("standards", FILES["utf-8"]).count("unchanged") == 1


def test_errors_name_their_row_and_column_and_nothing_is_imported(tmp_path):
    rows = [HEADER, ROW, [*ROW[:2], "2", *ROW[3:6], "03/05/2026", ROW[7]], [*ROW[:2], "1.2E+17", *ROW[3:]]]
    (tmp_path / "file").write_bytes(as_csv([*rows, [*ROW[:3], "5 kg", *ROW[4:]]]))
    with pytest.raises(CommandError) as failure:
        command("import_register", "standards", tmp_path / "file")
    assert str(failure.value).splitlines()[1:] == [
        "Row 3, column G (issued_on): “03/05/2026” is not a date. Write it as 2026-03-05.",
        "Row 4, column C (serial_number): The spreadsheet has shortened this number to 1.2E+17. "
        "Format the column as text.",
        "Row 5, column D (pieces): Row 2 has the same entry with another value.",
    ]
    assert not Standard.objects.exists()


def test_a_dry_run_saves_nothing_and_a_second_import_updates(tmp_path):
    file = tmp_path / "customers.csv"
    file.write_bytes(as_csv([["名称", "电话", "备注"], ["甲", "0531", "x"]]))
    assert "not read: 备注" in command("import_register", "customers", file, "--dry-run")
    assert not Customer.objects.exists()
    command("import_register", "customers", file)
    file.write_bytes(as_csv([["name", "phone", "address"], ["甲", "", "某地"]]))
    assert "0 new, 1 updated" in command("import_register", "customers", file)
    assert Customer.objects.values_list("phone", "address").get() == ("0531", "某地")


@pytest.mark.parametrize("typed_class", ["Ⅲ", "iii"])
def test_a_bare_number_takes_its_headers_unit_and_is_never_guessed(typed_class):
    Customer.objects.create(name="甲")
    row = ["甲", "Digital indicating scale", "台秤", "007", typed_class, "150", "50"]
    assert "needs a unit" in plan_import("instruments", as_csv([[*SCALES[:-1], "e"], row])).problems[0].message
    apply_plan(plan_import("instruments", as_csv([SCALES, row])), actor=None)
    assert Instrument.objects.get().parameters == {"class": "III", "max": "150 kg", "e": "50 g"}


@pytest.mark.parametrize("language", ["zh-hans", "en"])
def test_the_templates_are_read_back_with_every_column(client_of, language):
    client = client_of("technician")
    client.cookies["django_language"] = language
    for register in ("customers", "instruments", "standards"):
        header = [cell.value for cell in cells_of(content_of(client.get(f"/import/{register}/template/")))[0]]
        assert plan_import(register, as_xlsx([header, ["x"]])).ignored == []


@pytest.mark.django_db(transaction=True)
def test_the_page_previews_and_then_imports_once(client_of):
    client = client_of("technician")
    preview = client.post("/import/standards/", {"file": SimpleUploadedFile("a.xls", FILES["xls"])})["Location"]
    assert "Nothing is saved yet. The file holds: 1 new" in text_of(client.get(preview))
    assert not Standard.objects.filter(serial_number="00123").exists()
    client.post(preview)
    client.post(preview)
    assert "Imported: 1 new" in text_of(client.get(preview))
    assert Standard.objects.get(serial_number="00123").history.get().history_user.username == "technician"


def _zip_of_zeros(size):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("sheet", bytes(size))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"name\n" + bytes(sheets.MAX_BYTES), "larger than 20 MB"),
        (lambda: _zip_of_zeros(sheets.MAX_UNPACKED_BYTES + 1), "Unpacked"),
        (lambda: b"name\n" + b"x\n" * 50_001, "more than 50000 rows"),
        (lambda: b"name" + b",x" * 100, "more than 100 columns"),
        (lambda: FILES["xlsx"][:300], "damaged"),
        (lambda: b"\xff\xff\xff", "not text"),
        (lambda: b"a,b\n1,2", "No header row"),
        (lambda: b"name\n", "no rows"),
        (lambda: b"name,phone\na, b,1", "Row 2 has more cells"),
        (lambda: b'name\n"a', "quotation marks"),
    ],
)
def test_limits_and_unreadable_files(make, cause):
    with pytest.raises(Invalid, match=cause):
        plan_import("customers", make())
