"""The scope decides what may be signed, by whom, and with which CMC."""

import pytest
from django.core.exceptions import PermissionDenied

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.names import standard_box, ticked_standards
from budgets.models import AuditEvent, ProcedureSettings
from budgets.scope import changing, starting
from budgets.scope.models import Entitlement, Qualification, Service
from certificates.models import Notice, Submission
from certificates.signing import freezing, queue, workflow
from labcore.findings import Refused
from labsite.demo.registers import days_ago
from labsite.demo.sessions import verification_session
from tests.support.lab import approved_method, fresh, sign, text_of, weight_session
from tests.support.scope import amend, authorise, paper, service

pytestmark = pytest.mark.usefixtures("blank_pdfs")


def errors_of(session):
    return {finding.code: finding.message.en for finding in assemble(fresh(session)).errors}


@pytest.fixture
def verified(technician):
    """A sound 15 kg scale of class III, tested ten days ago."""
    return verification_session(technician, 10)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"high": "14.999 kg"}, "Its measuring range is ≤ 14.999 kg."),
        ({"low": "20 kg"}, "Its measuring range is 20 kg ~ 1 t."),
        ({"classes": ["IIII"]}, "It covers classes IIII only."),
        ({"kinds": ["verified-balance"]}, "It is for other types of instrument."),
        ({"regulation": "oiml-r-76-1-2006"}, "It is under another regulation."),
        ({"retired": True}, "The scope has no such verification."),
    ],
)
def test_a_verification_outside_its_service_is_blocked_and_told_why(lab, technician, verified, typed, cause):
    line = service(lab, "verification", high="15 kg", classes=["III"])
    assert assemble(verified).evaluation.findings == ()
    amend(lab, line, **{"high": "1 t"} | typed)
    assert errors_of(verified)["outside-scope"].endswith(cause)
    with pytest.raises(Refused, match="errors must be put right"):
        technician.submit(fresh(verified))


@pytest.mark.parametrize(("first", "last", "holds"), [(10, 0, True), (9, -9, False), (99, 1, False)])
def test_the_authorisation_holds_on_the_day_of_the_test_and_of_the_signature(lab, verified, first, last, holds):
    service(lab, "verification", entitlement=paper(lab, "authorisation", first=first, last=last).pk)
    assert ("outside-scope" not in errors_of(verified)) == holds


def test_a_notice_and_a_lab_with_calibrations_alone_are_no_exceptions(lab, technician, verified):
    service(lab, "calibration")
    assert "outside-scope" in errors_of(technician.type_in(verified, {"verification.inspection.seals": "fail"}))


def test_the_services_facility_must_be_the_one_that_is_named(lab, technician, verified):
    service(lab, "verification")
    assert list(errors_of(technician.type_in(verified, {standard_box(lab.standards["FACILITY"].pk): ""}))) == [
        "facility-of-the-service"
    ]


def test_with_no_scope_a_facilitys_range_counts_ticked_or_not(lab, technician, verified):
    facility = lab.standards["FACILITY"]
    facility.measuring_range = "1 g ~ 10 kg"
    facility.save()
    assert "beyond-facility" in errors_of(verified)
    assert "beyond-facility" in errors_of(technician.type_in(verified, {standard_box(facility.pk): ""}))
    assert "beyond-facility" in errors_of(technician.start("rail-weighbridge", 1, ["M12", "FACILITY"]))
    assert "beyond-facility" not in errors_of(technician.start("rail-weighbridge", 1, ["M12"]))


@pytest.mark.parametrize("role", ["checker", "approver"])
def test_each_signature_asks_the_scope_again(lab, technician, verified, role):
    line = service(lab, "verification")
    submission = technician.submit(verified) if role == "checker" else technician.check(verified)
    assert submission.snapshot.service.authorisation == "AUTHORISATION"
    for change, cause in (({"valid_until": days_ago(1)}, "is not valid on"), ({"number": "NEW"}, "no longer stands")):
        Entitlement.objects.update(**change)
        with pytest.raises(Refused, match=cause):
            sign(lab.people["supervisor2"], submission, role)
        line.entitlement.save()
    sign(lab.people["supervisor2"], submission, role)


def test_only_those_who_are_named_take_a_step_and_only_they_are_asked(lab, technician, verified, client_of):
    line = service(lab, "verification")
    authorise(lab, "technician", line, "operator", first=9)
    assert "is not authorised to test" in text_of(client_of("technician").get(verified.get_absolute_url()))
    with pytest.raises(Refused, match=f"not authorised to test under .* on {days_ago(10)}"):
        technician.submit(verified)
    authorise(lab, "technician", line, "operator", first=10, last=0)
    authorise(lab, "supervisor2", line, "checker")
    submission, first, second = technician.submit(verified), lab.people["supervisor1"], lab.people["supervisor2"]
    assert (list(queue.signable(first)), list(queue.signable(second))) == ([], [submission])
    assert [notice.recipient for notice in Notice.objects.all()] == [second]
    with pytest.raises(Refused, match="not authorised to check"):
        sign(first, submission, "checker")
    sign(second, submission, "checker")
    authorise(lab, "supervisor1", line, "approver", last=1)
    with pytest.raises(Refused, match="not authorised to approve"):
        sign(first, submission, "approver")
    authorise(lab, "supervisor1", line, "approver", last=0)
    sign(first, submission, "approver")

    Qualification.objects.update(valid_until=days_ago(1))  # a wrong certificate can still be withdrawn
    withdrawal = workflow.request_withdrawal(actor=technician.user, certificate=fresh(verified).certificate, reason="r")
    sign(first, withdrawal, "checker"), sign(second, withdrawal, "approver")
    assert fresh(verified).certificate.status == "withdrawn"


def test_a_scope_that_is_set_up_after_the_submission_holds_for_it_too(lab, technician, verified):
    submission = technician.check(verified)
    line = service(lab, "verification")
    authorise(lab, "supervisor1", line, "approver")
    with pytest.raises(Refused, match="not authorised to approve"):
        sign(lab.people["supervisor2"], submission, "approver")
    authorise(lab, "supervisor2", line, "approver", "checker")
    with pytest.raises(Refused, match="not authorised to check"):
        sign(lab.people["supervisor2"], submission, "approver")


def test_a_replacement_is_signed_under_the_paper_of_today(lab, technician, verified):
    certificate = technician.approve(verified)
    line = service(lab, "verification", entitlement=paper(lab, "authorisation", first=2).pk)
    authorise(lab, "technician", line, "operator", first=2)
    again = workflow.start_replacement(actor=technician.user, certificate=certificate, reason="The place")
    assert errors_of(again) == {}
    assert "outside-scope" in errors_of(technician.type_in(again, {"conditions.tested_on": str(days_ago(9))}))
    assert (
        technician.approve(technician.type_in(fresh(again), {"conditions.tested_on": str(days_ago(10))})).status
        == "valid"
    )


def test_no_choice_of_procedure_passes_the_cmc_by_and_only_its_own_service_is_accredited(simulated, lab):
    service(lab, "calibration", cmc="0 kg; 15 kg; 40 g", entitlement=paper(lab, "accreditation").pk)
    scale = simulated.register("counter scale")
    for procedure, is_accredited in (("digital-scale", True), ("balance-calibration", False)):
        snapshot = freezing.preview(simulated.tested(simulated.loose_sheet(scale, procedure)))
        assert {point.U for point in snapshot.evaluation.points} == {40}
        assert snapshot.is_accredited == is_accredited and not any(p.outside_cmc for p in snapshot.evaluation.points)
    fine = simulated.tested(simulated.sheet(simulated.register("analytical balance")))
    assert not any(point.raised_to_cmc for point in simulated.evaluation(fine).points)


@pytest.mark.parametrize(("top", "outside"), [("15 kg", 0), ("10 kg", 1), ("1 g", None)])
def test_results_outside_the_cmc_are_marked_and_raise_no_warning(simulated, lab, top, outside):
    service(lab, "calibration", cmc=f"0 kg; {top}; 0.1 g", entitlement=paper(lab, "accreditation").pk)
    session = simulated.tested(simulated.sheet(simulated.register("counter scale"), "calibration"))
    snapshot = freezing.preview(session)
    assert snapshot.evaluation.findings == () and snapshot.is_accredited == (outside is not None)
    assert simulated.text(session).count("outside the lab's accredited range") == (outside or 0)


def test_of_two_services_that_fit_an_order_takes_the_accredited_one(simulated, lab):
    wide = service(lab, "calibration")
    narrow = service(
        lab, "calibration", high="20 kg", cmc="0 kg; 20 kg; 1 g", entitlement=paper(lab, "accreditation").pk
    )
    order = simulated.order("calibration", *map(simulated.register, ("platform scale", "counter scale")))
    snapshots = [freezing.preview(simulated.tested(simulated.set_up(one))) for one in simulated.sheets(order)]
    assert [(one.service.id, one.is_accredited) for one in snapshots] == [(wide.pk, False), (narrow.pk, True)]


def test_an_own_method_is_accredited_by_its_service_until_that_lapses(lab, technician):
    method, other = approved_method(lab), approved_method(lab, name="Another")
    line = service(
        lab, "calibration", "custom", method, cmc="1 kg; 20 kg; 80 mg", entitlement=paper(lab, "accreditation").pk
    )
    submission = technician.check(weight_session(technician, method))
    assert submission.snapshot.is_accredited and submission.snapshot.evaluation.points[0].raised_to_cmc
    elsewhere = freezing.preview(weight_session(technician, other))
    assert not elsewhere.is_accredited and not elsewhere.evaluation.points[0].raised_to_cmc
    Entitlement.objects.update(valid_until=days_ago(1))
    with pytest.raises(Refused, match="signed as accredited"):
        sign(lab.people["supervisor2"], submission, "approver")
    lapsed = freezing.preview(fresh(submission.session))
    assert (lapsed.is_accredited, lapsed.service.id, lapsed.service.accreditation) == (False, line.pk, "")
    assert lapsed.evaluation.points[0].raised_to_cmc


def test_a_cmc_that_was_carried_over_holds_as_before_and_blocks_no_verification(simulated, lab, verified):
    carried = {"name": "Old", "purpose": "calibration", "procedure": "digital-scale", "carried_over": True}
    Service.objects.create(**carried, cmc=[{"low": "0 kg", "high": "15 kg", "U": "2 g"}])
    assert errors_of(verified) == {} and not freezing.preview(verified).is_accredited
    scale = simulated.register("counter scale")
    assert freezing.preview(simulated.tested(simulated.sheet(scale, "calibration"))).is_accredited
    assert assemble(simulated.loose_sheet(scale, "balance-calibration")).record.cmc == []
    assert not ProcedureSettings.objects.exists()


def test_a_session_starts_from_its_service_with_the_set_up_filled_in(simulated, lab):
    weights, facility = lab.standards["M1-SET"], lab.standards["FACILITY"]
    line = service(lab, "verification", name="秤检定", standards=[weights.pk], U_digits="1")
    scale, truck = simulated.register("counter scale"), simulated.register("truck scale")
    assert [(offer.service, offer.purpose) for offer in starting.offers(scale)] == [
        (line, "verification"),
        *[(None, "calibration")] * 2,
    ]
    loose = services.start_session(actor=simulated.user, instrument=scale, service=line)
    ordered = next(simulated.sheets(simulated.order("initial", simulated.register("counter scale"))))
    for session in (loose, ordered):
        assert ticked_standards(session.entries) == {weights.pk, facility.pk}
        assert (session.entries["purpose"], session.entries["options.U_digits"]) == ("verification", "1")
    assert {offer.purpose for offer in starting.offers(truck)} == {"calibration"}
    with pytest.raises(Refused, match="Its measuring range is"):
        services.start_session(actor=simulated.user, instrument=truck, service=line)


def test_an_order_gives_each_instrument_its_own_services_facility_and_says_which_has_none(simulated, lab, client_of):
    fine = simulated.add_standard(
        "BALANCES", kind="facility", name="天平检定装置", accuracy_class="E2", measuring_range="1 mg ~ 30 kg"
    )
    service(lab, "verification")
    service(lab, "verification", kinds=["verified-balance"], regulation="jjg-1036-2022", facility=fine.pk)
    order = simulated.order("initial", *map(simulated.register, ("counter scale", "class II balance", "truck scale")))
    assert text_of(client_of("technician").get(order.get_absolute_url())).count("outside the lab's scope") == 1
    scale, balance, _ = simulated.sheets(order)
    assert [list(assemble(one).context.facilities) for one in (scale, balance)] == [[lab.standards["FACILITY"]], [fine]]


def test_with_no_scope_a_price_computing_scale_opens_as_a_verification_under_the_one_facility(lab, client_of):
    scale, client = lab.instruments["counter-scale"], client_of("technician")
    scale.parameters |= {"price_computing": "yes"}
    scale.save()
    assert "New session: Verification · Digital indicating scale" in text_of(client.get(scale.get_absolute_url()))
    sent = {"token": "1" * 32, "procedure": "digital-scale", "purpose": "verification"}
    client.post(f"/instruments/{scale.pk}/start/", sent)
    draft = assemble(scale.sessions.get())
    assert draft.record.is_legal and list(draft.context.facilities) == [lab.standards["FACILITY"]]


def test_each_change_is_audited_and_a_supervisor_cannot_entitle_themselves(lab):
    line = amend(lab, service(lab, "verification"), high="3 t")
    assert AuditEvent.objects.first().detail == "digital-scale verification | high: 1 t → 3 t"
    changing.save(actor=lab.people["supervisor1"], line=line)
    authorise(lab, "supervisor2", line, "approver")
    with pytest.raises(PermissionDenied):
        changing.remove(actor=lab.people["supervisor1"], qualification=Qualification.objects.get())
    changing.remove(actor=lab.people["admin"], qualification=Qualification.objects.get())
    assert AuditEvent.objects.filter(action="scope-changed").count() == 5 and not Submission.objects.exists()
