"""Each signature checks again what the snapshot relied on."""

import datetime as dt

import lxml.html
import pytest
from django.utils import timezone

from budgets.drafts.assembly import assemble
from budgets.methods import services as methods
from budgets.models import ProcedureSettings
from budgets.procedures.belt_weigher.references import current_references
from certificates.models import Certificate
from certificates.signing import workflow
from labcore.findings import Refused
from labsite.demo.registers import days_ago
from labsite.demo.sessions import verification_session
from tests.support.lab import (
    PASSWORD,
    approved_method,
    at_once,
    check_and_approve,
    example_session,
    findings_of,
    fresh,
    sign,
    text_of,
    weight_session,
)


def change(instance, **values):
    for name, value in values.items():
        setattr(instance, name, value)
    instance.save()


def refusal(lab, submission):
    with pytest.raises(Refused) as refused:
        sign(lab.people["supervisor2"], submission, "approver")
    assert not Certificate.objects.filter(submission=submission).exists()
    return str(refused.value)


def test_a_certificate_shortened_to_before_the_test_blocks_both_signatures(lab, technician, client_of):
    first, second = technician.submit(technician.belt_check(5)), technician.check(technician.belt_check(5))
    lab.standards["CHAIN"].certificates.update(valid_until=days_ago(6))
    with pytest.raises(Refused, match="no certificate that is valid"):
        sign(lab.people["supervisor1"], first, "checker")
    assert "no certificate that is valid" in refusal(lab, second)
    page = client_of("supervisor2").get(second.get_absolute_url())
    assert "can no longer be signed" in text_of(page) and b'id="sign"' not in page.content


@pytest.mark.parametrize(
    ("alter", "words"),
    [
        (lambda standard: change(standard, retired=True), "has been retired"),
        (lambda standard: change(standard.certificates.first(), valid_until=days_ago(1)), "The register now has"),
    ],
)
def test_a_change_that_blocks_nothing_must_be_confirmed_and_is_logged(
    lab, technician, client_of, blank_pdfs, alter, words
):
    waiting, supervisor = technician.check(technician.belt_check(5)), client_of("supervisor2")
    alter(lab.standards["CHAIN"])
    assert words in refusal(lab, waiting)
    form = lxml.html.fromstring(supervisor.get(waiting.get_absolute_url()).content).get_element_by_id("sign")
    assert words in text_of(
        supervisor.post(form.action, dict(form.form_values()) | {"password": PASSWORD}, follow=True)
    )
    assert fresh(waiting).stage == "checked"
    form.inputs["seen_changes"].checked = True
    supervisor.post(form.action, dict(form.form_values()) | {"password": PASSWORD})
    assert words in waiting.session.events.get(action="approved").detail


def test_a_result_that_would_now_be_another_blocks(lab, technician):
    waiting = technician.check(example_session(technician, "hopper-weigher"))
    ProcedureSettings.objects.create(procedure="hopper-weigher", cmc=[{"low": "1 kg", "high": "2 t", "U": "1 kg"}])
    assert "U = 0.5 kg" in refusal(lab, waiting)


def test_a_retired_method_blocks_and_a_later_version_is_only_told(lab, technician):
    method = approved_method(lab)
    waiting = technician.check(weight_session(technician, method))
    later = methods.new_version(actor=lab.people["supervisor1"], method=method)
    methods.approve(actor=lab.people["supervisor2"], method_id=later.pk, seen=methods.digest(later))
    assert refusal(lab, waiting).startswith("Confirm that you have read")
    methods.retire(actor=lab.people["supervisor1"], method=later)
    assert refusal(lab, waiting).startswith("This can no longer be signed")


def test_a_validity_that_has_run_out_blocks(lab, technician, monkeypatch):
    waiting, now = technician.check(verification_session(technician, 360)), timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now + dt.timedelta(days=6))
    assert "would have run out" in refusal(lab, waiting)


@pytest.mark.parametrize(("age", "words"), [(7, "Another reference value"), (2, "A later product test")])
def test_a_reference_value_superseded_meanwhile(lab, technician, certificate, age, words):
    waiting = technician.check(technician.belt_check(5, reuse=True))
    technician.approve(technician.belt_check(age))
    assert words in refusal(lab, waiting)


def test_of_two_reference_values_for_one_product_test_only_one_is_approved(lab, technician, settings):
    settings.TASKS_RUN = "never"
    waiting = [technician.check(technician.belt_check(5)) for _ in range(2)]
    outcomes = at_once([lambda s=s: sign(lab.people["supervisor2"], s, "approver") for s in waiting])
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["NoneType", "Refused"]


def test_a_reference_value_hands_on_its_date_and_its_departures(technician, blank_pdfs):
    first = technician.belt_check(14, ["5350", "5352", "5355"])
    technician.approve(technician.type_in(first, {"preparation.product_test_ended": f"{days_ago(16)} 08:00"}))
    snapshot = technician.approve(technician.belt_check(1, reuse=True)).submission.snapshot
    (departure,) = snapshot.departures  # and not the first check's own implausible runs
    assert all(words in str(departure.text) for words in (str(days_ago(14)), "more than 12 h", "Noted"))
    assert "12 h" in departure.text.zh and "理由" in departure.text.zh
    assert f"the reference runs of {days_ago(14)} are reused" in str(snapshot.certificate_tables[0].notes[-1])


def test_a_reference_value_ends_for_good_when_the_belts_parameters_change(technician, certificate):
    belt = fresh(certificate.instrument)
    signed = dict(belt.parameters)
    change(belt, name="Renamed", parameters=signed | {"belt_length": "9600 cm"})
    assert findings_of(technician.belt_check(1, reuse=True)) == set()
    for parameters in (signed | {"weigh_length": "1.25 m"}, signed):
        change(belt, parameters=parameters)
        assert current_references(belt, None) == {}
    (finding,) = assemble(technician.belt_check(1, reuse=True)).errors
    assert "parameters have changed" in str(finding.message)
    technician.approve(workflow.start_replacement(actor=technician.user, certificate=certificate, reason="r"))
    assert current_references(belt, None) == {}


def test_withdrawing_a_reference_value_revives_no_older_one(lab, technician, certificate):
    later = technician.approve(technician.belt_check(7, reference_runs=["4010"] * 3))
    check_and_approve(lab, workflow.request_withdrawal(actor=technician.user, certificate=later, reason="r"))
    assert findings_of(technician.belt_check(1, reuse=True)) == {"no-reference"}


def test_a_replacement_that_corrects_the_product_tests_time_keeps_the_reference(technician, certificate):
    replacement = workflow.start_replacement(actor=technician.user, certificate=certificate, reason="time")
    technician.approve(technician.type_in(replacement, {"preparation.product_test_ended": f"{days_ago(14)} 07:00"}))
    (reference,) = current_references(certificate.instrument, None).values()
    assert reference.session == replacement
