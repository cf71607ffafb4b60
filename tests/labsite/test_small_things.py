"""Dates in exports, years of two digits, long names on tags, repeated posts and former owners."""

import datetime as dt
import io
import re

import lxml.html
import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from budgets.drafts.assembly import assemble
from budgets.models import AuditEvent, Method
from budgets.orders.models import Order
from certificates.documents.fitting import shortened
from instruments.models import Customer, Instrument
from labcore.jobs.models import Job
from labcore.people.models import ApiToken
from labsite.demo.orders import work_through
from tests.support.lab import PASSWORD, approved_method, at_once, cells_of, content_of, pdf_text, text_of


def test_every_export_has_real_dates_in_the_labs_time(lab, technician, order, client_of, blank_pdfs):
    first, second = work_through(technician, order, 2)
    technician.approve(first), technician.submit(second), approved_method(lab)
    client, standard = client_of("supervisor1"), lab.standards["M1-SET"].pk
    lists = ("audit", "certificates", "orders", "sessions", "queue", "methods", "instruments", "standards")
    exports = {name: f"/{name}/?export=xlsx" for name in (*lists, f"standards/{standard}/recall")}
    found = {}
    for name, address in (exports | {"order": f"/orders/{order.pk}/summary.xlsx"}).items():
        book = openpyxl.load_workbook(io.BytesIO(content_of(client.get(address))))
        values = [cell.value for sheet in book for row in sheet.iter_rows() for cell in row]
        assert not [
            value for value in values if re.fullmatch(r"\d{4}-\d\d-\d\d[ \d:]*", str(value)) and type(value) is str
        ]
        found[name] = [value for value in values if isinstance(value, dt.datetime)]
    assert all(found.values()), found
    in_beijing = AuditEvent.objects.order_by("pk").first().at.astimezone(dt.timezone(dt.timedelta(hours=8)))
    assert abs(min(found["audit"]) - in_beijing.replace(tzinfo=None)) < dt.timedelta(seconds=1)


def test_the_year_26_is_refused_in_forms_and_on_the_sheet(lab, technician, client_of):
    sent = {"customer": lab.people["customer"].customer_id, "service": "initial", "site": "lab"}
    page = client_of("technician").post("/orders/new/", sent | {"received_on": "0026-03-05"})
    assert "Is the year 26 meant?" in text_of(page) and not Order.objects.exists()
    typed = {"conditions.received_on": "0026-03-05", "preparation.product_test_ended": "0026-03-05 08:00"}
    errors = assemble(technician.type_in(technician.belt_check(1), typed)).errors
    assert {finding.place for finding in errors if finding.code == "year-implausible"} == set(typed)


@pytest.mark.parametrize("letter", ["某", "W", "A", "n", "8"])
def test_a_tag_shows_where_it_cuts_a_name(order, client_of, letter):
    Customer.objects.filter(pk=order.customer_id).update(name=letter * 100)
    Instrument.objects.filter(pk=order.items.first().instrument_id).update(serial_number=f"{letter * 90}-42")
    order.items.update(accessories=letter * 100)
    for stock in ("a4", "roll"):
        text = "".join(
            pdf_text(content_of(client_of("technician").get(f"/orders/{order.pk}/tags.pdf?stock={stock}"))).split()
        )
        assert text.count(f"{letter}…") == 7 and f"{letter}-42" in text
    assert shortened(letter * 15, 15) == letter * 15


def form_of(client, address):
    return {"csrfmiddlewaretoken": lxml.html.fromstring(client.get(address).text).xpath("//main//input/@value")[0]}


def test_a_repeated_post_makes_one_method_and_one_upload(client_of):
    client = client_of("supervisor1")
    sent = form_of(client, "/methods/new/") | {"start": "blank"}

    def from_the_same_browser():
        twin = Client()
        twin.cookies.update(client.cookies)
        return twin.post("/methods/new/", sent).url

    assert len({*at_once([from_the_same_browser] * 3), from_the_same_browser()}) == Method.objects.count() == 1
    client.post("/methods/new/", form_of(client, "/methods/new/") | {"start": "blank"})
    assert Method.objects.count() == 2

    address = "/import/customers/"
    sent = form_of(client, address)
    for content in (b"name\nA\n", b"name\nA\n", b"name\nB\n"):
        client.post(address, sent | {"file": SimpleUploadedFile("a.csv", content)})
    assert [job.result["every_row"][0][2] for job in Job.objects.order_by("pk")] == ["A", "B"]


def test_a_step_can_be_undone_and_taken_again_from_the_same_page(lab, client_of):
    client, instrument = client_of("technician"), lab.instruments["belt-weigher"]
    sent = form_of(client, "/import/customers/")
    for action in ("retire", "reinstate", "retire"):
        client.post(reverse("retire", args=["instruments", instrument.pk]), sent | {"action": action})
    assert Instrument.objects.get(pk=instrument.pk).retired


def test_a_repeated_post_shows_the_same_token_unless_that_was_revoked(client_of):
    client = client_of("technician")
    sent = form_of(client, "/account/tokens/") | {"name": "ERP", "password": PASSWORD}
    first, second = (client.post("/account/tokens/", sent).context["secret"] for _ in range(2))
    assert first == second and ApiToken.objects.count() == AuditEvent.objects.filter(detail="ERP").count() == 1
    assert not client.post("/account/tokens/", sent | {"password": "wrong"}).context["secret"]
    ApiToken.objects.update(revoked_at=timezone.now())
    assert client.post("/account/tokens/", sent).status_code == 302 and ApiToken.objects.get().revoked_at


def test_a_former_owner_learns_nothing_new_of_an_instrument(technician, order, client_of):
    instrument = technician.approve(*work_through(technician, order, 1)).instrument
    old, instrument.serial_number, instrument.name = instrument.serial_number, "NEWSERIAL", "NEWNAME"
    instrument.customer = Customer.objects.create(name="NEWOWNER")
    instrument.save()
    client, page = client_of("customer"), f"/orders/{order.pk}/"
    shown = [
        *(text_of(client.get(address)) for address in (page, "/certificates/", f"/certificates/?q={old}")),
        *(
            str([cell.value for row in cells_of(content_of(client.get(one))) for cell in row])
            for one in (f"{page}summary.xlsx", "/certificates/?export=xlsx")
        ),
        "".join(pdf_text(content_of(client.get(f"{page}receipt.pdf"))).split()),
    ]
    assert [text for text in shown if old not in text or "NEW" in text] == []
    for words in ("NEWSERIAL", "NEWOWNER"):
        assert order.number not in text_of(client.get(f"/orders/?q={words}"))
        assert old not in text_of(client.get(f"/certificates/?q={words}"))
    assert order.number in text_of(client_of("technician").get("/orders/?q=NEWSERIAL"))
