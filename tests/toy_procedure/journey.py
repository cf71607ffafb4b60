"""Run in a process of its own by tests/budgets/test_layout.py, since the table is read as Django starts."""

from datetime import timedelta

import lxml.html
import pytest

from budgets.drafts.assembly import assemble
from budgets.drafts.names import standard_box
from budgets.models import Session
from budgets.orders.models import Order
from instruments.models import Instrument
from labcore.numbers.dates import add_months
from labsite.demo.registers import days_ago
from orders import work
from tests.support.lab import PASSWORD, command, content_of, fresh, pdf_text, text_of


def start(client, instrument, title):
    """Presses the button on the instrument's page."""
    page = lxml.html.fromstring(client.get(instrument.get_absolute_url()).content.decode())
    form = page.xpath("//form[button[contains(., $title)]]", title=f"· {title}")[0]  # for its usual purpose
    client.post(form.action, dict(form.form_values()))
    return Session.objects.latest("pk")


def fill(technician, session, readings):
    conditions = {"tested_on": str(days_ago(1)), "received_on": str(days_ago(1)), "place": "Bench", "stable": "true"}
    conditions |= {"temperature": "20", "humidity": "50"}
    typed = {f"conditions.{name}": text for name, text in conditions.items()}
    typed |= {f"repeats.{index}": text for index, text in enumerate(readings)}
    typed[standard_box(technician.lab.standards["M1-SET"].pk)] = "true"
    return technician.type_in(session, typed)


def issue(technician, session, readings):
    return fresh(technician.approve(fill(technician, session, readings)))


def test_from_a_new_type_of_instrument_to_its_certificate(lab, technician, client_of):
    staff = client_of("technician")
    customer = lab.instruments["digital-scale"].customer
    typed = {"customer": customer.pk, "name": "Post room", "serial_number": "TOY-1", "max": "1000"}
    assert staff.post("/instruments/new/?kind=letter-scale", typed).status_code == 302
    instrument = Instrument.objects.get(serial_number="TOY-1")

    session = start(staff, instrument, "Toy check")
    assert session.entries["load"] == "500"
    assert "Reading 3" in text_of(staff.get(f"/sessions/{session.pk}/entry/"))
    certificate = issue(technician, session, ["501", "502", "503"])

    # s = 1 g, so U = 2 √(1 + 0.3²/3) g = 2.03 g.
    printed = pdf_text(content_of(staff.get(f"/certificates/{certificate.pk}/files/certificate/")))
    assert "2.0g±2.0g" in printed and "TOY1" in printed
    assert fresh(instrument).status == "calibrated"
    assert "No differences" in command("verify_archive")
    assert "Toy check" in text_of(client_of("supervisor1").get("/procedures/toy/"))

    again = start(staff, instrument, "Toy check")
    assert again.entries["load"] == "500" and "repeats.0" not in again.entries
    issue(technician, again, ["500", "501", "502"])
    assert "Toy trend" in text_of(staff.get(instrument.get_absolute_url()))
    command("makemigrations", "--check", "--dry-run")


@pytest.mark.usefixtures("blank_pdfs")
def test_a_type_offers_several_procedures_and_a_session_has_one(lab, technician, client_of):
    staff, scale = client_of("technician"), lab.instruments["digital-scale"]
    usual, toy = start(staff, scale, "Digital indicating scale"), start(staff, scale, "Toy check")
    assert (usual.procedure, toy.procedure) == ("digital-scale", "toy")
    assert "load" not in usual.entries and "adjusted" not in toy.entries
    certificate = issue(technician, toy, ["75000", "75050", "75000"])
    assert certificate.instrument == scale

    hopper = lab.instruments["hopper-weigher"]
    assert "Toy check" not in text_of(staff.get(hopper.get_absolute_url()))


@pytest.fixture
def verification(lab, technician):
    """Starts one, as an order asks for it, on a letter scale whose pan is clean."""
    customer = lab.instruments["digital-scale"].customer
    scale = Instrument.objects.create(
        customer=customer, kind="letter-scale", name="Post room", serial_number="TOY-2", parameters={"max": "1000 g"}
    )
    order = Order.objects.create(customer=customer, service="subsequent", number="WT", received_on=days_ago(1))
    item = order.items.create(instrument=scale)

    def begin():
        session = work.start_item(actor=technician.user, item_id=item.pk, again=True)
        return technician.type_in(session, {"inspection.pan": "pass"})

    return begin


@pytest.mark.parametrize(
    ("readings", "changes", "document", "error"),
    [
        (["501", "502", "503"], {}, "verification", None),
        (["502", "503", "504"], {}, "notice", None),
        (["504"], {}, "notice", None),
        ([], {"inspection.pan": "fail"}, "notice", None),
        (["501", "502"], {}, "none", "missing"),
        (["501", "502", "503"], {"inspection.pan": ""}, "none", "missing"),
        (["501", "502", "503"], {"conditions.interval_months": "7"}, "none", "validity-long"),
        (["502", "503", "504"], {"conditions.tested_on": "2025-12-31"}, "none", "regulation-not-in-force"),
        (["501", "502", "503"], {"session.regulation": "jjg-539-2016"}, "none", "regulation-not-approved"),
    ],
)
def test_its_own_regulation_gives_the_three_outcomes(technician, verification, readings, changes, document, error):
    evaluation = assemble(technician.type_in(fill(technician, verification(), readings), changes)).evaluation
    errors = {finding.code for finding in evaluation.findings if finding.severity == "error"}
    assert evaluation.document == document
    assert error in errors if error else not errors


def test_the_lab_amends_that_regulation_in_the_editor(lab, technician, client_of, verification):
    author, approver, staff = client_of("supervisor1"), client_of("supervisor2"), client_of("technician")
    failed = issue(technician, verification(), ["502", "503", "504"])
    assert (failed.kind, fresh(failed.instrument).status) == ("notice", "failed")
    assert all(name in text_of(staff.get("/regulations/")) for name in ("TOY 2-2026", "JJG 539-2016"))

    edit = author.post("/regulations/toy-2-2026/change/", {"action": "amend"})["Location"]
    page = edit.removesuffix("edit/")

    def send(client, path, to, **changes):
        (form,) = lxml.html.fromstring(client.get(path).content.decode()).xpath("//main//form[.//*[@name='digest']]")
        return text_of(client.post(to, dict(form.form_values()) | changes, follow=True))

    assert "“four” is not" in send(author, edit, edit, largest_error="four")
    shown = send(author, edit, edit, largest_error="4 g")
    assert "4 g As shipped: 3 g" in shown and "Weighing" not in shown
    assert "The regulation is approved" in send(approver, page, f"{page}approve/", password=PASSWORD)

    session = verification()
    assert "JJG 539" not in text_of(staff.get(f"/sessions/{session.pk}/entry/"))
    passed = issue(technician, session, ["504", "503", "502"])
    assert (passed.kind, passed.valid_until) == ("verification", add_months(days_ago(1), 6) - timedelta(days=1))
    printed = pdf_text(content_of(staff.get(f"/certificates/{passed.pk}/files/certificate/")))
    assert "TOY2-2026" in printed and "Largesterrorofaletter4g3g" in printed
    assert "No differences" in command("verify_archive")

    scale = technician.type_in(technician.start("counter-scale", 1, ["M1-SET"]), {"purpose": "verification"})
    assert "TOY 2" not in text_of(staff.get(f"/sessions/{scale.pk}/entry/"))
    borrowed = assemble(technician.type_in(scale, {"session.regulation": session.entries["session.regulation"]}))
    assert "regulation-not-approved" in {finding.code for finding in borrowed.evaluation.findings}
