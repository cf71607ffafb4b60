"""What is printed and handed over for an order."""

import io
import zipfile

import pypdfium2
import pytest
from django.urls import reverse
from pypdf import PdfReader

from budgets.models import AuditEvent
from budgets.orders.models import OrderItem
from certificates.documents.stickers import heading
from certificates.models import Certificate
from instruments.models import Instrument
from labsite.demo.orders import market_order, work_through
from labsite.demo.sessions import broken_seal_session
from tests.support.lab import cells_of, content_of, pdf_pages, pdf_text, text_of


def fetch(client, name, order, **query):
    return content_of(client.get(reverse(f"order_{name}", args=[order.pk]), query))


def sizes(content):
    return [tuple(round(side * 25.4 / 72) for side in page.get_size()) for page in pypdfium2.PdfDocument(content)]


def test_handing_over(lab, technician, order, client_of):
    sound, failing = work_through(technician, order, 2)
    client = client_of("admin")
    assert "no valid certificate" in text_of(client.get(reverse("order_zip", args=[order.pk])))
    notice = technician.approve(technician.type_in(failing, {"points.4.up.I": "15.020"}))
    certificates = [technician.approve(sound), notice]
    sealed = [c.documents.get(kind="certificate").read() for c in certificates]
    assert f"{order}外部单号QJ-77" in pdf_text(sealed[0])

    archive = zipfile.ZipFile(io.BytesIO(fetch(client_of("customer"), "zip", order)))
    assert [archive.read(name) for name in archive.namelist()] == sealed
    assert AuditEvent.objects.filter(action="downloaded").count() == 2

    copy, originals = fetch(client, "copy", order), [page for content in sealed for page in pdf_pages(content)]
    for page, original in zip(pdf_pages(copy), originals, strict=True):
        assert "COPY" in page and "副本" in page and set(original.split()) <= set(page.split())
    assert not PdfReader(io.BytesIO(copy)).get_fields()
    covers = [n for n, page in enumerate(pdf_pages(fetch(client, "copy", order, sides=2))) if "Scan to verify" in page]
    assert len(covers) == 2 and covers[1] % 2 == 0

    roll = fetch(client, "labels", order, stock="roll")
    assert sizes(roll) == [(70, 40)] * 2
    for page, words, certificate in zip(pdf_pages(roll), ("合格证", "停用"), certificates, strict=True):
        assert words in page and certificate.number in page and certificate.instrument.serial_number in page
    assert "有效期至" not in pdf_pages(roll)[1]
    assert sizes(fetch(client, "labels", order, first=20)) == [(210, 297)]
    assert sizes(fetch(client, "labels", order, first=21)) == [(210, 297)] * 2

    OrderItem.objects.update(accessories="=1+1")
    header, *rows = ([cell.value for cell in row] for row in cells_of(fetch(client, "summary", order)))
    table = [dict(zip(header, row, strict=True)) for row in rows]
    assert [(row["Outcome"], row["Certificate number"]) for row in table] == [
        ("Passed", certificates[0].number),
        ("Failed", notice.number),
        (None, None),
    ]
    assert table[1]["Failed items"] == "Weighing" and table[2]["Accessories"] == "=1+1"

    lab.instruments["first"] = sound.instrument
    technician.approve(broken_seal_session(technician, "first", age=0))
    assert "合格证" not in pdf_text(fetch(client, "labels", order))


def test_a_certificate_for_a_later_owner_is_not_handed_to_the_first(lab, technician, order, client_of, blank_pdfs):
    (session,) = work_through(technician, order, 1)
    Instrument.objects.filter(pk=session.instrument_id).update(customer=lab.instruments["balance"].customer)
    certificate = technician.approve(type(session).objects.get())
    client = client_of("customer")
    assert certificate.number not in text_of(client.get(order.get_absolute_url()))
    assert client.get(reverse("order_zip", args=[order.pk])).status_code == 409


@pytest.mark.parametrize("language", ["zh-hans", "en"])
def test_the_receipt_and_the_tags_name_every_instrument(lab, client_of, language):
    order = market_order(lab, 43, remarks="<b>后门</b>")
    OrderItem.objects.filter(pk=order.items.first().pk).update(condition="W" * 200, accessories="线" * 200)
    client = client_of("technician")
    client.cookies["django_language"] = language
    receipt, tags = (fetch(client, name, order) for name in ("receipt", "tags"))
    for text in map(pdf_text, (receipt, tags)):
        assert all(item.instrument.serial_number in text for item in order.items.all())
    assert "<b>后门</b>" in pdf_text(receipt) and len(sizes(tags)) == 3


@pytest.mark.parametrize(
    ("kind", "outcome", "words"),
    [
        ("verification", "passed", "合格证"),
        ("notice", "failed", "停用（不合格）"),
        ("inspection", "failed", "停用（不合格）"),
        ("inspection", "passed", "使用中检查合格"),
        ("calibration", "", "校准"),
        ("calibration", "nonconforming", "校准（超差）"),
        ("status-check", "", "已核查"),
    ],
)
def test_only_a_verification_earns_its_label(kind, outcome, words):
    assert heading(Certificate(kind=kind, outcome=outcome)).zh == words
