"""Verification, replacement, withdrawal and recall."""

from playwright.sync_api import expect

from certificates.models import Certificate
from tests.support.cases import case
from tests.support.lab import fresh


def check_file(stranger, content):
    stranger.page.set_input_files(
        "input[type=file]", {"name": "a.pdf", "mimeType": "application/pdf", "buffer": content}
    )
    stranger.press("Check the file")


def test_anyone_can_check_a_pdf_on_the_public_page(visitor, certificate):
    issued = visitor("customer").open(certificate).download("Certificate")
    stranger = visitor().open(f"/v/{certificate.token}/")
    stranger.sees("Valid", "#status")
    expect(stranger.page.locator("main")).not_to_contain_text(certificate.customer.name)
    check_file(stranger, issued + b" ")
    stranger.sees("is not the one", "#match")
    stranger.page.reload()
    check_file(stranger, issued)
    stranger.sees("byte for byte", "#match")


def test_a_replacement_supersedes_the_original_and_the_customer_is_told(visitor, sign_off, certificate):
    technician = visitor("technician").open(certificate)
    technician.press("Replace")
    technician.fill({"reason": "Run 2 was misread."})
    technician.page.locator("main form button").click()
    technician.enter({"points.0.runs.1": "4016"})
    technician.submit()
    technician.sees("4016", ".changes")
    sign_off()

    replacement = Certificate.objects.get(replaces=certificate)
    visitor().open(f"/v/{certificate.token}/").sees(f"Replaced by {replacement.number}", "#status")
    visitor("customer").open("/notices/").sees(replacement.number)


def test_a_withdrawal_needs_all_three_signatures(visitor, sign_off, certificate):
    technician = visitor("technician").open(certificate)
    technician.press("Withdraw")
    technician.fill({"reason": "The wrong belt was tested.", "password": technician.password})
    technician.page.locator("main form button").click()
    technician.sees("request to withdraw")
    assert fresh(certificate).status == "valid"
    sign_off("Approve the withdrawal")
    visitor().open(f"/v/{certificate.token}/").sees("Withdrawn", "#status")


def test_a_recall_shows_what_would_move_and_starts_a_replacement(visitor, lab, technician, blank_pdfs):
    certificate = technician.approve(technician.start("digital-scale", 9, ["M1-OLD", "M1-SET"], case("digital-scale")))
    supervisor = visitor("supervisor1").open(lab.standards["M1-OLD"])
    supervisor.press("Reverse traceability")
    supervisor.sees("Sessions: 1. Customers: 1.", "#summary")
    supervisor.fill({"error": "7 g"})
    supervisor.press("Show")
    supervisor.sees("−35 → −84", ".impact")  # seven pieces, each 7 g heavy, at 150 kg
    supervisor.sees("A verdict would move", ".impact")
    supervisor.press("Replace")
    supervisor.page.locator("main form button").click()
    supervisor.sees(f"This replaces certificate {certificate.number}")
