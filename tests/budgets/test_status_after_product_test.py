"""A belt's status checks build on its product tests."""

import pytest
from django.urls import reverse

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.models import Session
from budgets.procedures.belt_weigher.references import current_references
from certificates.signing import workflow
from certificates.signing.recheck import recheck
from tests.support.lab import check_and_approve, fresh, text_of, withdraw
from tests.support.product_sessions import CITED, as_typed, english, hours_ago, product_test, status_check

pytestmark = pytest.mark.usefixtures("blank_pdfs")


@pytest.fixture
def belt(simulated):
    return simulated.register("belt with product")


@pytest.fixture
def established(simulated, belt):
    """The certificate of a product test of ten days ago, whose reference runs have been approved."""
    certificate = simulated.approve(product_test(simulated, belt, hours_ago(243)))
    simulated.approve(status_check(simulated, belt, hours_ago(240)))
    return certificate


def test_one_press_starts_the_reference_runs_which_cite_the_product_test_once_it_is_approved(
    simulated, belt, client_of
):
    tested, client = product_test(simulated, belt, hours_ago(2.5)), client_of("technician")
    page = english(client, reverse("entry", args=[tested.pk]))
    assert "of the 12 h are left" in text_of(page) and any(f"9 h {n} min" in text_of(page) for n in (28, 29))
    token = page.content.decode().split('form="follow-up" name="token" value="')[1][:36]
    for _ in range(2):
        client.post(reverse("session_start", args=[belt.pk]), {"procedure": "belt-weigher", "token": token})
    check = Session.objects.get(instrument=belt, procedure="belt-weigher")
    assert check.entries[CITED] == tested.number and "are left" in assemble(check).notes[0].en
    assert check.number in text_of(english(client, reverse("entry", args=[tested.pk])))

    check = status_check(simulated, belt, hours_ago(0), check)
    assert simulated.codes(check) == {"product-test-unsigned"}
    certificate = simulated.approve(fresh(tested))
    assert simulated.findings(check) == () and not assemble(check).notes
    assert f"follow the product test of certificate {certificate.number}" in simulated.issued_text(check)
    later = status_check(simulated, belt, hours_ago(0))
    assert later.entries["points.0.reference"] == "reused" and certificate.number in simulated.text(later)


@pytest.mark.parametrize(
    ("purpose", "typed", "share"),
    [("verification", {}, 1.3), ("calibration", {}, 1.3), ("verification", {"kind": "in-service"}, 1.3)],
)
def test_a_product_test_beyond_the_initial_mpe_gives_no_reference_value(
    simulated, belt, client_of, purpose, typed, share
):
    tested = product_test(simulated, belt, hours_ago(2), purpose, typed, faults=tuple((n, share) for n in range(10)))
    simulated.approve(tested)
    assert b'form="follow-up"' not in client_of("technician").get(reverse("review", args=[tested.pk])).content
    assert simulated.codes(status_check(simulated, belt, hours_ago(0))) == {"product-test-not-confirmed"}


def test_after_12_hours_the_press_is_gone_and_late_runs_are_a_deviation(simulated, belt, client_of):
    tested = product_test(simulated, belt, hours_ago(13))
    simulated.approve(tested)
    page = english(client_of("technician"), reverse("review", args=[tested.pk]))
    assert "have passed" in text_of(page) and b'form="follow-up"' not in page.content
    assert simulated.codes(status_check(simulated, belt, hours_ago(0))) == {"reference-late"}


@pytest.mark.parametrize(
    "event", ["withdrawn", "a later test", "a later failure", "a later test, withdrawn", "replaced by a failure"]
)
def test_the_reference_value_ends_with_its_product_test(simulated, belt, established, event):
    check = status_check(simulated, belt, hours_ago(0))
    submission = simulated.submit(check)
    if event == "withdrawn":
        withdraw(established)
    elif event == "replaced by a failure":
        again = workflow.start_replacement(actor=simulated.user, certificate=fresh(established), reason="A slip")
        simulated.approve(simulated.type_in(again, {"runs.0.totalized": "6300"}))
    else:
        faults = ((0, 2), (1, 2)) * (event == "a later failure")
        later = product_test(simulated, belt, hours_ago(50), faults=faults)
        assert [finding.code for finding in assemble(check).warnings] == ["later-product-test"]
        certificate = simulated.approve(later)
        if event.endswith("withdrawn"):
            withdraw(certificate)
    assert not current_references(belt, None) and recheck(submission).blocks
    assert "no-reference" in simulated.codes(check)


def test_a_replacement_that_corrects_only_the_place_ends_nothing(simulated, belt, established):
    again = workflow.start_replacement(actor=simulated.user, certificate=fresh(established), reason="The place")
    simulated.approve(simulated.type_in(again, {"conditions.place": "Quay 2"}))
    assert simulated.findings(status_check(simulated, belt, hours_ago(0))) == ()


def test_a_check_that_led_to_a_product_test_on_the_same_day_can_still_be_signed(
    simulated, belt, established, client_of
):
    check = status_check(simulated, belt, hours_ago(0), runs=("4030", "4028", "4031"))
    assert "A new product test is recommended" in text_of(english(client_of("technician"), check.get_absolute_url()))
    submission = simulated.submit(check)
    tested = product_test(simulated, belt, hours_ago(0))
    simulated.check(tested)
    check_and_approve(simulated.lab, submission)
    page = text_of(english(client_of("customer"), belt.get_absolute_url()))
    assert "A new product test is recommended" in page
    waiting = tested.submissions.get()
    workflow.sign(
        actor=simulated.lab.people["supervisor2"], submission_id=waiting.pk, role="approver", digest=waiting.digest
    )
    assert assemble(fresh(check)).evaluation.findings == ()
    page = english(client_of("customer"), belt.get_absolute_url())
    titles = [event.milestone.title.en for event in page.context["time_line"]]
    assert titles == ["Product test", "Status check", "Status check", "Product test"]
    assert "is recommended" not in text_of(page)


def test_a_check_that_was_begun_first_and_entered_after_a_product_test_gets_a_question(simulated, belt, established):
    begun, ended = services.start_session(actor=simulated.user, instrument=belt), hours_ago(0.1)
    simulated.approve(product_test(simulated, belt, ended))
    check = status_check(simulated, belt, ended, begun)
    assert [doubt.findings[0].code for doubt in assemble(check).open_doubts] == ["product-test-same-day"]
    assert simulated.findings(simulated.confirm(check)) == ()


ELSEWHERE = {
    f"{CITED}_ended": as_typed(hours_ago(3)),
    f"{CITED}_met_class": "true",
    f"{CITED}_certificate": "OUT-12",
    f"{CITED}_error": "-0.5",
}


@pytest.mark.parametrize(
    ("changes", "right"),
    [
        ({}, set()),
        ({f"{CITED}_certificate": ""}, {("missing", "error")}),
        ({f"{CITED}_error": ""}, {("missing", "error")}),
        ({f"{CITED}_error": "0.51"}, {("product-test-beyond-class", "warning")}),
        ({f"{CITED}_error": "-0.6 %"}, {("product-test-beyond-class", "error")}),
    ],
)
def test_another_labs_product_test_needs_its_certificate_and_its_result(simulated, belt, client_of, changes, right):
    check = status_check(simulated, belt, hours_ago(0), **(ELSEWHERE | changes))
    assert {(finding.code, finding.severity) for finding in simulated.findings(check)} == right
    if not right:
        assert "certificate OUT-12, whose largest error was −0.5 %" in simulated.issued_text(check).replace("\xa0", " ")
        page = text_of(english(client_of("technician"), belt.get_absolute_url()))
        assert "Product test, not recorded here" in page and "OUT-12" in page


def test_the_labs_own_failure_is_not_got_round_as_another_labs_test(simulated, belt):
    notice = simulated.approve(product_test(simulated, belt, hours_ago(2), faults=((0, 2), (1, 2))))
    session = services.start_session(actor=simulated.user, instrument=belt)
    check = status_check(simulated, belt, hours_ago(0), simulated.type_in(session, {CITED: "other"}), **ELSEWHERE)
    assert simulated.codes(check) == {"later-product-test"}
    typed = {f"{CITED}_ended": as_typed(hours_ago(1)), f"{CITED}_certificate": notice.number}
    assert simulated.codes(simulated.type_in(check, typed)) == {"product-test-is-ours"}


def test_a_product_test_of_the_belt_as_it_was_before_gives_no_reference_value(simulated, belt):
    simulated.approve(product_test(simulated, belt, hours_ago(2)))
    belt.parameters |= {"belt_length": "97 m"}
    belt.save()
    assert "product-test-differs" in simulated.codes(status_check(simulated, fresh(belt), hours_ago(0)))


def test_a_sheet_from_before_the_certificate_was_asked_for_can_still_be_signed(simulated, belt):
    unstated = {f"{CITED}_certificate": "", f"{CITED}_error": ""}
    check = status_check(simulated, belt, hours_ago(0), **(ELSEWHERE | unstated))
    as_released = {name: text for name, text in check.entries.items() if name != CITED}
    assert assemble(check, as_released).evaluation.findings == ()
