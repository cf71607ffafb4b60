"""Failure looks like failure, and an instrument has one status."""

import datetime as dt
import io

import lxml.html
import openpyxl
import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from certificates.documents.pages import Paper
from certificates.models import Certificate, Lab, Notice
from certificates.signing import workflow
from labsite.accounts import services as accounts
from labsite.demo.sessions import broken_seal_session, verification_session
from tests.support.cases import changed, fault
from tests.support.lab import check_and_approve, content_of, example_session, fresh, pdf_pages, pdf_text, text_of


def banner(client, path, name="status"):
    found = lxml.html.fromstring(client.get(path).content).get_element_by_id(name)
    return found.get("class").split()[1], " ".join(found.text_content().split())


def public(certificate):
    return banner(Client(headers={"Accept-Language": "en"}), f"/v/{certificate.token}/")


def rows_of(response):
    return list(openpyxl.load_workbook(io.BytesIO(content_of(response))).worksheets[0].values)


@pytest.fixture
def passed(technician, blank_pdfs):
    return technician.approve(verification_session(technician, 30))


def fail(technician, age):
    return technician.approve(broken_seal_session(technician, "counter-scale", age))


def inspect(technician, age, changes=None):
    record = changed(
        fault("in-service-limits"), {"verification.eccentricity.zero": {"load": "0.05"}, **(changes or {})}
    )
    return technician.approve(technician.start("counter-scale", age, ["M1-SET", "FACILITY"], record))


def test_a_notice_leads_with_the_failure_on_every_page(lab, technician, client_of, blank_pdfs):
    session, staff, customer = broken_seal_session(technician), client_of("supervisor1"), client_of("customer")
    for path in (session.get_absolute_url(), f"/sessions/{session.pk}/submit/"):
        assert banner(staff, path, "conclusion")[0] == "failed"
    submission = technician.submit(session)
    assert banner(staff, submission.get_absolute_url(), "conclusion")[1].startswith("Failed")
    for path in ("/queue/", "/"):
        assert b'class="tag failed"' in staff.get(path).content
    check_and_approve(lab, submission)
    notice = Certificate.objects.get()
    assert public(notice) == banner(customer, notice.get_absolute_url())
    assert public(notice) == (
        "failed",
        "Failed This notice is genuine. It states that the instrument failed its verification.",
    )
    for path in ("/", "/certificates/", "/instruments/", notice.instrument.get_absolute_url()):
        page = customer.get(path).content.decode()
        assert 'class="tag failed"' in page and 'class="tag valid"' not in page, path
    assert {found.text.zh[:4] for found in Notice.objects.all()} == {"不合格："}


def test_a_notices_documents_and_label_say_failed_and_not_tested(technician, client_of):
    notice = technician.approve(broken_seal_session(technician))
    certificate, record = (pdf_text(notice.documents.get(kind=kind).read()) for kind in ("certificate", "record"))
    assert all(
        words in certificate for words in ("检定结果通知书", "送检单位", "制造单位", "检定专用章", "不合格", "封印")
    )
    assert certificate.count("未检") == 8 and "有效期至" not in certificate
    assert "检定结论：不合格" in record[-250:] and record.count("未检") == 6 + 3  # tests, and items of the checklist
    (label,) = pdf_pages(content_of(client_of("customer").get(f"/certificates/{notice.pk}/label.pdf")))
    assert label.startswith("停用（不合格）")


def test_a_certificate_names_the_facility_the_kind_and_each_tests_load(technician):
    text = pdf_text(technician.approve(verification_session(technician, 1)).documents.get(kind="certificate").read())
    assert all(
        words in text for words in ("非自动衡器检定装置100g~1t", "DEMO-FACILITY-4", "后续检定", "称量0.1~15", "偏载5")
    )
    assert "对规范的偏离无" in text


@pytest.mark.parametrize("stated", ["", "无", "None.", "Tested in the rain."])
def test_an_accepted_warning_is_printed_as_a_deviation(technician, blank_pdfs, stated):
    session = technician.type_in(
        technician.belt_check(1), {"preparation.warm_up": "10", "conditions.deviations": stated}
    )
    certificate = technician.approve(session)
    page = lxml.html.fromstring(Paper(certificate.submission.snapshot).html("certificate"))
    (cell,) = page.xpath("//th[.='对规范的偏离']/following-sibling::td")
    assert len(cell) == 1 + ("rain" in stated)
    assert "30 min" in cell.text_content() and "理由：已知悉" in cell.text_content() and "无" not in cell.text_content()
    assert b"at least 30 min" in certificate.documents.get(kind="dcc").read()


def test_a_deviation_states_the_fact_without_the_advice_to_the_technician(technician):
    snapshot = technician.submit(technician.belt_check(1, ["5350", "5352", "5355"])).snapshot
    assert "Check the number of revolutions" in str(snapshot.evaluation.findings[0].message)
    assert "5355 kg is 33.6 % from the reference value. Justification: " in str(snapshot.departures[0].text)
    assert "相差 33.6 %。理由：" in snapshot.departures[0].text.zh


def test_an_instrument_is_untested_then_passed_then_expired(lab, technician, blank_pdfs, monkeypatch):
    assert lab.instruments["counter-scale"].status == "untested"
    certificate, now = technician.approve(verification_session(technician, 360)), timezone.now()
    assert (fresh(certificate.instrument).status, public(certificate)) == (
        "passed",
        ("valid", f"Passed Valid until {certificate.valid_until}"),
    )
    monkeypatch.setattr(timezone, "now", lambda: now + dt.timedelta(days=6))
    assert (fresh(certificate.instrument).status, public(certificate)[0]) == ("expired", "expired")


def test_an_older_certificate_says_that_the_instrument_has_failed_since(lab, technician, client_of, passed):
    notice = fail(technician, 10)
    assert public(passed)[0] == "failed" and f"{notice.tested_on} ({notice.number})" in public(passed)[1]
    assert "Failed since" in text_of(client_of("technician").get("/certificates/"))
    assert client_of("technician").get(f"/certificates/{passed.pk}/label.pdf").status_code == 409
    check_and_approve(lab, workflow.request_withdrawal(actor=technician.user, certificate=notice, reason="r"))
    assert (fresh(passed.instrument).status, public(passed)[0]) == ("passed", "valid")


def calibrate(technician, age, changes=None):
    session = technician.type_in(verification_session(technician, age), {"purpose": "calibration"})
    repeats = {f"points.4.repeats.{n}.{box}": value for n in range(2) for box, value in (("I", "15"), ("added", "2.5"))}
    return technician.approve(technician.type_in(session, repeats | (changes or {})))


def test_a_later_calibration_beyond_the_limits_shows_wherever_the_pass_does(lab, technician, client_of, passed):
    staff, instrument = client_of("technician"), passed.instrument
    calibrate(technician, 20)
    assert (fresh(instrument).status, public(passed)[0]) == ("passed", "valid")
    beyond = calibrate(technician, 10, {"points.3.up.I": "10.040", "points.3.down.I": "10.040"})
    assert (fresh(instrument).status, fresh(instrument).due_on) == ("nonconforming", passed.valid_until)
    assert public(passed) == banner(staff, passed.get_absolute_url())
    assert public(passed)[0] == "nonconforming" and beyond.number in public(passed)[1]
    for path in ("/certificates/", instrument.get_absolute_url()):
        assert text_of(staff.get(path)).count("Beyond its limits since") == 2
    assert staff.get(f"/certificates/{passed.pk}/label.pdf").status_code == 409
    assert fresh(passed).overruled_by == beyond and fresh(beyond).overruled_by is None

    adjusted = calibrate(technician, 5)
    assert (fresh(instrument).status, public(passed)[0], public(adjusted)[0]) == (
        "calibrated",
        "nonconforming",
        "valid",
    )
    check_and_approve(lab, workflow.request_withdrawal(actor=technician.user, certificate=beyond, reason="r"))
    assert (fresh(instrument).passed_until, public(passed)[0]) == (passed.valid_until, "valid")


def test_a_new_pass_does_not_revive_the_one_before_a_failure(technician, client_of, passed):
    fail(technician, 10)
    again = technician.approve(verification_session(technician, 5))
    assert [(fresh(found).shown_status, public(found)[0]) for found in (passed, again)] == [
        ("failed", "failed"),
        ("valid", "valid"),
    ]
    rows = rows_of(client_of("technician").get("/certificates/?export=xlsx"))
    assert [row[-1] for row in rows] == ["Status", "Valid", "Valid", "Failed since"]


def test_an_order_tells_of_a_failure_after_it(simulated, client_of, blank_pdfs):
    scale = simulated.register("counter scale")
    session = simulated.tested(simulated.sheet(scale))
    simulated.approve(session)
    later = simulated.tested(simulated.loose_sheet(fresh(scale)))
    notice = simulated.approve(simulated.type_in(later, {"verification.inspection.seals": "fail"}))
    customer, order = client_of("customer"), session.item.order
    assert f"Failed since {notice.tested_on}" in text_of(customer.get(order.get_absolute_url()))
    row = dict(zip(*rows_of(customer.get(reverse("order_summary", args=[order.pk]))), strict=True))
    assert row["Outcome"] == f"Failed in a later test, on {notice.tested_on} ({notice.number})"
    assert row["Valid until"] is None


def test_only_a_verification_ends_a_failure(technician, passed):
    fail(technician, 10)
    inspect(technician, 9)
    calibrate(technician, 8)
    assert (fresh(passed.instrument).status, fresh(passed.instrument).due_on) == ("failed", None)
    again = technician.approve(verification_session(technician, 7))
    assert (again.submission.snapshot.record["kind"], fresh(passed.instrument).passed_until) == (
        "initial",
        again.valid_until,
    )


def test_an_inspection_extends_nothing_but_can_fail_the_instrument(technician, passed):
    report = inspect(technician, 10)
    assert (fresh(passed.instrument).passed_until, fresh(passed.instrument).due_on) == (passed.valid_until,) * 2
    assert "gives no validity" in public(report)[1]
    report = inspect(technician, 5, {"points.4.up.I": "15.020"})
    assert (report.kind, public(report)[0], fresh(passed.instrument).status) == ("inspection", "failed", "failed")


def test_replacing_the_mornings_certificate_does_not_undo_the_afternoons_failure(technician, passed):
    fail(technician, 30)
    replacement = technician.approve(workflow.start_replacement(actor=technician.user, certificate=passed, reason="r"))
    assert (fresh(passed.instrument).status, public(replacement)[0]) == ("failed", "failed")


def test_a_calibration_beyond_its_limits_is_not_shown_in_green(technician, blank_pdfs):
    certificate = technician.approve(
        technician.type_in(example_session(technician, "digital-scale"), {"points.3.up.I": "99.900"})
    )
    assert (public(certificate)[0], fresh(certificate.instrument).status) == ("nonconforming", "nonconforming")


@pytest.mark.parametrize("is_the_correction", [False, True])
def test_a_replacement_keeps_its_customer_unless_that_is_the_correction(
    lab, technician, certificate, is_the_correction
):
    belt, buyer = fresh(certificate.instrument), lab.instruments["counter-scale"].customer
    belt.customer = buyer
    belt.save()
    draft = workflow.start_replacement(actor=technician.user, certificate=certificate, reason="r")
    replacement = technician.approve(
        technician.type_in(draft, {"session.customer": "owner"} if is_the_correction else {})
    )
    html = Paper(replacement.submission.snapshot).html("certificate")
    assert replacement.customer == (buyer if is_the_correction else certificate.customer)
    assert (buyer.name in html, bool(replacement.submission.snapshot.corrections)) == (is_the_correction,) * 2


def test_a_login_moved_to_another_customer_keeps_no_notices(lab, client_of, certificate):
    user, admin = lab.people["customer"], lab.people["admin"]
    accounts.save_person(actor=admin, user=user, changed=["full_name"])
    assert certificate.number in text_of(client_of("customer").get("/notices/"))
    user.customer = lab.instruments["counter-scale"].customer
    accounts.save_person(actor=admin, user=user, changed=["customer"])
    assert certificate.number not in text_of(client_of("customer").get("/notices/"))


@pytest.mark.parametrize(
    ("address", "warned"),
    [
        *(
            (f"http://{host}:8000", True)
            for host in ("127.0.0.1", "127.8.0.1", "LOCALHOST", "lab.localhost", "[::1]", "0.0.0.0")
        ),
        *((f"https://{host}", False) for host in ("lab.example.org", "localhost.example.org")),
    ],
)
def test_a_loopback_address_is_warned_of_before_issuing(technician, client_of, address, warned):
    Lab.objects.update(public_address=address)
    waiting = technician.check(technician.belt_check(1))
    assert ("this computer only" in text_of(client_of("supervisor2").get(waiting.get_absolute_url()))) == warned
