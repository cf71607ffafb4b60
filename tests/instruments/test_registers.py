import datetime as dt
import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from PIL import Image

from instruments.models import Customer, Instrument
from tests.support.lab import PASSWORD, cells_of, content_of, fresh, picture, text_of

PAPER = {"number": "C-1", "issued_on": "2026/3/5", "valid_until": "2027.3.4"}
LISTS = ["customers", "instruments", "standards", "sessions", "queue", "certificates", "methods", "audit", "people"]


@pytest.fixture
def staff(client_of):
    return client_of("admin")


def test_an_instruments_parameters_are_validated_and_nothing_typed_is_lost(lab, staff):
    typed = {"customer": lab.people["customer"].customer_id, "name": "台秤", "serial_number": "0042", "class": "III"}
    refused = staff.post("/instruments/new/?kind=digital-scale", typed | {"max": "150", "e": "30 g"})
    assert "30 g is not" in refused.context["form"].errors["e"][0]
    assert 'value="0042"' in refused.text
    staff.post("/instruments/new/?kind=digital-scale", typed | {"max": "１５０", "e": "50克"})
    assert Instrument.objects.get(serial_number="0042").parameters == {"class": "III", "max": "150 kg", "e": "50 g"}


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"pieces": "20"}, "pieces"),
        ({"pieces": "25 kg"}, "pieces"),
        ({"accuracy_class": ""}, "mpe"),
        ({"mpe": "0.12"}, "mpe"),
        ({"uncertainty": "1 mL"}, "uncertainty"),
        ({"serial_number": "DEMO-CAR"}, "serial_number"),
    ],
)
def test_a_standard_is_validated(staff, changes, field):
    typed = {
        "kind": "weights",
        "name": "砝码",
        "serial_number": "W",
        "pieces": "20 kg",
        "accuracy_class": "M1",
        "k": "2",
    }
    assert list(staff.post("/standards/new/", typed | changes).context["form"].errors) == [field]


def test_the_history_says_who_changed_what(lab, staff):
    customer = lab.people["customer"].customer
    staff.post(f"/customers/{customer.pk}/edit/", {"name": "新名称"})
    history = text_of(staff.get(customer.get_absolute_url())).partition("Change history")[2]
    assert "演示·管理员" in history
    assert "演示港务有限公司 → 新名称" in history


def test_what_is_in_use_is_retired_and_the_rest_deleted(lab, staff, certificate):
    used = {
        "customers": certificate.customer,
        "instruments": certificate.instrument,
        "standards": lab.standards["CHAIN"],
    }
    for register, entry in used.items():
        staff.post(f"/retire/{register}/{entry.pk}/", {"action": "delete"})
        assert fresh(entry).retired
    assert "DEMO-CHAIN" not in staff.get("/standards/").text
    assert "DEMO-CHAIN" in staff.get("/standards/?status=retired").text
    staff.post(f"/retire/standards/{lab.standards['CAR'].pk}/", {"action": "delete"})
    assert staff.get(lab.standards["CAR"].get_absolute_url()).status_code == 404


def test_search_filters_and_paging(staff):
    def found(path):
        return [row.record for row in staff.get(path).context["table"].page.object_list]

    Customer.objects.bulk_create(Customer(name=f"客户 {number:02}") for number in range(30))
    assert [len(found(f"/customers/?q=客户&page={page}")) for page in ("1", "2", "x", "9" * 30)] == [25, 5, 25, 25]
    assert [i.serial_number for i in found("/instruments/?q=粮油+acs&kind=digital-scale")] == ["DEMO-0007"]
    assert [s.serial_number for s in found("/standards/?due=soon")] == ["DEMO-PIPETTE"]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@A1"])
def test_exported_text_stays_text(staff, name):
    Customer.objects.create(name=name, phone="0531")
    row = cells_of(content_of(staff.get("/customers/", {"q": "0531", "export": "xlsx"})))[1]
    assert [(cell.value, cell.data_type) for cell in (row[0], row[3])] == [(name, "s"), ("0531", "s")]


def test_every_list_exports_and_sorts_by_every_column(staff, technician, certificate):
    technician.submit(technician.belt_check(1, reuse=True))
    for name in LISTS:
        table = staff.get(f"/{name}/").context["table"]
        assert len(cells_of(content_of(staff.get(f"/{name}/?export=xlsx")))) == len(table.page.object_list) + 1
        for column in table.columns:
            assert staff.get(f"/{name}/?sort=-{column.name}").status_code == 200


def test_lists_and_home_pages_take_a_constant_number_of_queries(lab, client_of, technician, certificate):
    def counts():
        for role, path in [*(("admin", f"/{name}/") for name in LISTS), *((role, "/") for role in lab.people)]:
            client = client_of(role)
            with CaptureQueriesContext(connection) as queries:
                client.get(path)
            yield path, len(queries)

    def add_some():
        for finish in (technician.approve, technician.submit, lambda draft: draft):
            finish(technician.belt_check(1, reuse=True))

    add_some()
    before = list(counts())
    add_some()
    assert list(counts()) == before


def test_a_scan_is_checked_by_its_content(lab, staff):
    standard = lab.standards["CAR"]

    def upload(name, content):
        scan = SimpleUploadedFile(name, content, "application/pdf")
        return staff.post(f"/standards/{standard.pk}/certificates/new/", PAPER | {"scan": scan})

    assert "not a PDF, or a PNG or JPEG" in text_of(upload("scan.pdf", b"<html><script></script>"))
    assert "larger than 20 MB" in text_of(upload("scan.pdf", b"%PDF-" + bytes(20_000_000) + b"%%EOF"))
    upload("scan.html", picture("JPEG"))
    paper = standard.certificates.get(number="C-1", valid_until=dt.date(2027, 3, 4))
    served = staff.get(f"/standards/{standard.pk}/certificates/{paper.pk}/scan/")
    assert (served["Content-Type"], content_of(served)) == ("image/jpeg", picture("JPEG"))


def test_a_signature_image_keeps_only_its_pixels(lab, client_of):
    def upload(content):
        sent = {"language": "en", "password": PASSWORD, "signature": SimpleUploadedFile("me.png", content)}
        return client_of("technician").post("/account/", sent)

    assert "not a PNG or JPEG" in text_of(upload(b"<svg/>"))
    upload(picture(size=(1600, 400)) + b"hidden")
    stored = fresh(lab.people["technician"]).signature.read()
    assert (b"hidden" in stored, Image.open(io.BytesIO(stored)).size) == (False, (800, 200))
