"""Verification, replacement, withdrawal, trends and downloads."""

import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from certificates.by_instrument import trends
from certificates.models import Certificate
from certificates.signing import workflow
from labcore.findings import Refused
from labcore.pages import rate_limit
from tests.support.lab import check_and_approve, content_of, example_session, findings_of, fresh, sign, text_of


def public_page(client, certificate):
    return text_of(client.get(f"/v/{certificate.token}/"))


def test_the_public_page_shows_only_enough_to_match_the_paper(client, certificate):
    page = public_page(client, certificate)
    assert all(words in page for words in ("Valid", certificate.number, "DEMO-0001"))
    assert not any(words in page for words in (certificate.customer.name, "0.27", "主管"))
    assert len(certificate.token) >= 24
    assert client.get(f"/v/{certificate.token[::-1]}/").status_code == 404


def test_anyone_can_check_a_pdf_byte_for_byte(client, certificate):
    content = certificate.documents.get(kind="certificate").read()
    for sent, answer in ((content, "is byte for byte"), (content + b"\n", "is not the one")):
        assert answer in text_of(client.post(f"/v/{certificate.token}/", {"file": SimpleUploadedFile("a.pdf", sent)}))


def test_the_public_page_is_rate_limited_by_address(lab, client, monkeypatch):
    now = rate_limit.time.time()
    monkeypatch.setattr(rate_limit.time, "time", lambda: now)
    assert [client.get("/v/guess/").status_code for _ in range(31)] == [404] * 30 + [429]
    assert client.get("/v/guess/", REMOTE_ADDR="127.0.0.2").status_code == 404


def test_a_replacement_has_its_own_number_and_the_original_stays_marked(technician, client_of, client, certificate):
    original = certificate.documents.get(kind="certificate").read()
    draft = workflow.start_replacement(actor=technician.user, certificate=certificate, reason="读数有误")
    assert workflow.start_replacement(actor=technician.user, certificate=certificate, reason="again") == draft
    assert fresh(certificate).status == "valid"
    replacement = technician.approve(technician.type_in(draft, {"points.0.reference_runs.0": "4008"}))
    assert (replacement.replaces, replacement.number[-4:]) == (certificate, "0002")
    assert [(c.old, c.new, c.reason) for c in replacement.submission.snapshot.corrections] == [
        ("4005", "4008", "读数有误")
    ]
    assert f"Superseded Replaced by {replacement.number}" in public_page(client, certificate)
    customer = client_of("customer")
    download = customer.get(f"/certificates/{certificate.pk}/files/certificate/")
    assert (content_of(download), "SUPERSEDED-" in download["Content-Disposition"]) == (original, True)
    assert f"superseded by {replacement.number}. Reason: 读数有误" in text_of(customer.get("/notices/"))
    later = technician.submit(technician.belt_check(1, reuse=True)).snapshot
    assert later.record["points"][0]["reference_runs"][0] == "4008 kg"
    with pytest.raises(Refused, match="Only a valid certificate"):
        workflow.request_withdrawal(actor=technician.user, certificate=certificate, reason="late")


def test_a_withdrawal_takes_a_reason_and_the_same_signatures(lab, technician, client_of, client, certificate):
    with pytest.raises(Refused, match="Give the reason"):
        workflow.request_withdrawal(actor=technician.user, certificate=certificate, reason=" ")
    request = workflow.request_withdrawal(actor=technician.user, certificate=certificate, reason="链码损坏")
    sign(lab.people["supervisor1"], request, "checker")
    assert fresh(certificate).status == "valid"
    assert "request to withdraw" in text_of(client_of("supervisor2").get(request.get_absolute_url()))
    sign(lab.people["supervisor2"], request, "approver")
    assert "Withdrawn by the lab" in public_page(client, certificate)
    assert "must no longer be used. Reason: 链码损坏" in text_of(client_of("customer").get("/notices/"))
    assert fresh(certificate.instrument).due_on is None
    assert "no-reference" in findings_of(technician.belt_check(1, reuse=True))


def test_a_check_is_not_approved_on_a_reference_that_was_withdrawn_meanwhile(lab, technician, certificate):
    waiting = technician.check(technician.belt_check(1, reuse=True))
    check_and_approve(lab, workflow.request_withdrawal(actor=technician.user, certificate=certificate, reason="r"))
    with pytest.raises(Refused, match="reference value"):
        sign(lab.people["supervisor2"], waiting, "approver")


def test_a_belt_weighers_trend_marks_each_new_reference(technician, client_of, certificate):
    technician.approve(technician.belt_check(9, ["4047"] * 3, reuse=True))
    technician.approve(technician.belt_check(2, ["4000"] * 3, ["4000"] * 3))
    (series,) = trends.observations(Certificate.objects.all()).values()
    assert [(round(o.error, 2), o.limit, o.new_reference) for o in series] == [
        (0.27, 0.5, True),
        (1, 0.5, False),
        (0, 0.5, True),
    ]
    assert "New reference value" in text_of(client_of("customer").get(certificate.instrument.get_absolute_url()))


def test_a_scales_trend_has_each_loads_worst_error(technician, blank_pdfs):
    found = trends.observations([technician.approve(example_session(technician, "digital-scale"))])
    assert [(str(title), o.error, o.limit) for (title, _), (o,) in found.items()][2] == ("L = 50 kg", -25, 50)


def test_a_customer_finds_and_zips_their_own_certificates(technician, client_of, certificate):
    own = technician.approve(example_session(technician, "hopper-weigher"))
    foreign = technician.approve(example_session(technician, "bulk-density-meter"))

    def zipped(**query):
        return sorted(
            zipfile.ZipFile(io.BytesIO(content_of(client_of("customer").get("/certificates/zip/", query)))).namelist()
        )

    assert zipped() == [f"{certificate.number}.pdf", f"{own.number}.pdf"]
    assert zipped(id=[own.pk, foreign.pk]) == zipped(q="料斗") == zipped(q="jz") == [f"{own.number}.pdf"]


def test_a_damaged_file_is_never_handed_out(settings, client_of, certificate):
    (settings.MEDIA_ROOT / certificate.documents.get(kind="certificate").file.name).write_bytes(b"%PDF-")
    response = client_of("customer").get(f"/certificates/{certificate.pk}/files/certificate/")
    assert "is not the one that was issued" in text_of(response)


def test_each_role_has_its_own_home_page(lab, technician, client_of, certificate):
    draft, waiting, returned = (technician.belt_check(1, reuse=True) for _ in range(3))
    technician.submit(waiting)
    workflow.give_back(actor=lab.people["supervisor1"], submission_id=technician.submit(returned).pk, comment="c")

    def listed(role):
        page = text_of(client_of(role).get("/"))
        return [
            item
            for item in (draft.number, waiting.number, returned.number, "DEMO-PIPETTE", certificate.number)
            if item in page
        ]

    assert listed("technician") == [draft.number, returned.number, "DEMO-PIPETTE"]
    assert listed("supervisor1") == [waiting.number, "DEMO-PIPETTE"]
    assert listed("customer") == [certificate.number]
