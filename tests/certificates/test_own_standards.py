"""The lab's own calibration of its weights: into the register, up to the outside, and down again by recall."""

from decimal import Decimal

import pytest
from django.forms import model_to_dict
from django.urls import reverse
from django.utils import translation
from pytest import approx

from budgets.drafts.assembly import assemble
from budgets.interface.recalled_standard import Discovery
from budgets.keeping import overview
from certificates.archive.recall import impacts_on, relied_on
from certificates.models import Notice
from certificates.signing import workflow
from certificates.signing.recheck import recheck
from instruments.forms import InstrumentForm, StandardCertificateForm, StandardForm
from instruments.importing.registers import plan_import
from instruments.lists import standards_with_validity
from instruments.models import Instrument
from labcore.numbers.dates import add_months
from labcore.numbers.quantities import read_quantity
from labsite.demo.registers import days_ago
from tests.support.lab import check_and_approve, fresh, text_of
from tests.support.own_weights import OwnWeights
from tests.support.simulated_lab import saved
from tests.support.workbooks import as_csv


@pytest.fixture
def own(simulated, client_of, blank_pdfs):
    return OwnWeights(simulated, client_of("technician"))


def customers_weight(simulated, serial="C1", name="M2", pieces="100 g"):
    typed = {"customer": simulated.customer.pk, "name": "weight", "serial_number": serial, "class": name}
    typed |= {"pieces": pieces, "material": "stainless-steel"}
    return saved(InstrumentForm(typed, instance=Instrument(kind="weights")))


def withdraw(simulated, certificate):
    check_and_approve(
        simulated.lab, workflow.request_withdrawal(actor=simulated.user, certificate=certificate, reason="wrong")
    )


def replacement(simulated, certificate):
    return workflow.start_replacement(actor=simulated.user, certificate=fresh(certificate), reason="put right")


def english_errors(form, instance, **changes):
    with translation.override("en"):
        return form(model_to_dict(instance, exclude=["scan"]) | changes, instance=instance).errors.as_text()


def last_valid_day(standard):
    listed = standards_with_validity().get(pk=standard.pk).last_valid_day
    assert listed == standard.valid_until
    return listed


def test_what_is_approved_becomes_the_certificate_in_the_register(simulated, own):
    session = own.sheet("WORK-F1", "OUTSIDE", 5)
    simulated.check(session)
    assert own["WORK-F1"].certificate_on(days_ago(0)).number == "WORK-F1"
    submission = session.submissions.get()
    workflow.sign(
        actor=simulated.lab.people["supervisor2"],
        submission_id=submission.pk,
        role="approver",
        digest=submission.digest,
    )
    entry, printed = own["WORK-F1"].certificate_on(days_ago(0)), submission.snapshot.certificate_tables[0].body
    assert (entry.number, entry.issued_on) == (fresh(session).certificate.number, days_ago(5))
    assert (add_months(days_ago(5), 12) - last_valid_day(own["WORK-F1"])).days == 1
    assert [(str(value.value), str(value.U.number)) for value in entry.values] == [
        (str(row[3].text), str(row[4].text)) for row in printed
    ]
    assert [(value.value.si - value.nominal.si) * 10**6 for value in entry.values] == approx([0.1, 0.2, -0.2], abs=0.02)
    assert [value.mark for value in entry.values] == ["", "", "*"]
    assert {value.density for value in entry.values} == {(7950, 140)}
    assert {one.number for one in entry.rests_on.all()} == {"OUTSIDE", "FINE"}
    assert own["WORK-F1"].certificate_on(days_ago(6)).number == "WORK-F1"

    (reference,) = assemble(own.sheet("WORK-M1", "WORK-F1")).record.points[0].weights
    assert (reference.value, reference.U) == (entry.values[0].value, entry.values[0].U)


def test_no_earlier_certificate_comes_back_when_it_runs_out(own):
    own.calibrate("WORK-F1", "OUTSIDE", 60, **{"conditions.interval_months": "1"})
    assert own["WORK-F1"].certificate_on(days_ago(0)) is None
    assert last_valid_day(own["WORK-F1"]) < days_ago(0)


def test_a_starred_piece_is_followed_as_the_last_certificate_has_it(simulated, own):
    simulated.amend(own["WORK-F1"], "200 g* = 199.9998 g ± 0.3 mg\n200 g = 200.0002 g ± 0.3 mg", k="3")
    certificate = own.calibrate("WORK-F1", "OUTSIDE")
    _, starred, plain = own["WORK-F1"].certificate_on(days_ago(0)).values
    assert (starred.mark, plain.mark) == ("*", "")
    assert (float(starred.value.number), float(plain.value.number)) == approx((199.9998, 200.0002), abs=2e-5)
    assert plain.U.number == Decimal(certificate.submission.snapshot.evaluation.points[1].U_reported) * Decimal("1.5")
    assert "coverage factor" in str(english_errors(StandardForm, own["WORK-F1"], k="2"))


def test_nobody_edits_it_in_the_register(own):
    own.calibrate("WORK-F1", "OUTSIDE")
    entry = own["WORK-F1"].certificate_on(days_ago(0))
    assert not english_errors(StandardCertificateForm, fresh(entry))
    assert "replace it" in english_errors(StandardCertificateForm, entry, valid_until=days_ago(-900))
    row = {"名称": "WORK-F1", "编号": "WORK-F1", "证书编号": entry.number}
    row |= {"certified_values": entry.certified_values.replace("\n", "; ")}
    for more, refusals in (({}, 0), ({"有效期至": str(days_ago(-900))}, 1)):
        assert (
            len(plan_import("standards", as_csv([list(row | more), list((row | more).values())])).problems) == refusals
        )
    keys = [entry.standard_id, entry.pk]
    assert own.client.get(reverse("standard_certificate_edit", args=keys)).status_code == 404
    assert entry.number in text_of(own.client.get(reverse("standard_own_certificate", args=keys), follow=True))


def test_its_sheet_asks_for_the_whole_standard_and_an_interval(simulated, own):
    session = own.sheet("WORK-F1", "OUTSIDE", **{"conditions.interval_months": ""})
    assert simulated.codes(session) == {"no-interval"}
    session = simulated.type_in(session, {"conditions.interval_months": "6", "adjusted": "true"})
    left_out = {"points.2.remedy": "left-out"}
    assert "piece-of-the-standard" in simulated.codes(simulated.type_in(session, left_out))
    session = simulated.type_in(fresh(session), {"points.2.remedy": "", "adjusted": "false"})
    submission = simulated.submit(session)
    simulated.amend(own["WORK-F1"], pieces="100 g; 200 g")
    assert "other pieces" in recheck(submission).blocks[0].en
    assert [str(one) for one in own.link("WORK-F1").spec.members] == ["100 g", "200 g"]
    assert Instrument.objects.filter(serial_number="WORK-F1").count() == 1


def test_a_standard_without_a_class_or_with_too_many_pieces_says_so(simulated, own):
    for key, fields, said in (
        ("NO-CLASS", {"pieces": "1 kg", "mpe": "5 mg"}, "its class first"),
        ("MANY", {"pieces": "20 kg × 101", "accuracy_class": "M1"}, "at most 100 pieces"),
    ):
        path = reverse("standard_calibrate", args=[simulated.add_standard(key, **fields).pk])
        assert said in text_of(own.client.post(path, follow=True))
        assert not Instrument.objects.filter(serial_number=key).exists()


def test_no_standard_vouches_for_itself(simulated, own):
    assert "vouches-for-itself" in simulated.codes(own.set_up(own.link("WORK-F1"), ["WORK-F1"]))
    twin = customers_weight(simulated, "work-f1", "F1")
    assert "vouches-for-itself" in simulated.codes(own.set_up(twin, ["WORK-F1"]))
    own.calibrate("WORK-F1", "OUTSIDE", 3)
    own.calibrate("WORK-M1", "WORK-F1", 2)
    for below in ("WORK-F1", "WORK-M1"):
        assert "vouches-for-itself" in simulated.codes(own.set_up(own.link("OUTSIDE"), [below]))
    assert not simulated.findings(own.sheet("WORK-M1", "WORK-F1"))


def test_a_withdrawal_acts_on_all_that_relied_on_it(simulated, own):
    first = own.calibrate("WORK-F1", "OUTSIDE", 3)
    second = own.calibrate("WORK-M1", "WORK-F1", 2)
    issued = simulated.approve(own.weigh(own.set_up(customers_weight(simulated, name="M3"), ["WORK-M1"], 1)))
    waiting = simulated.submit(own.weigh(own.set_up(customers_weight(simulated, "C2", "M3"), ["WORK-M1"]), seed=9))
    page = text_of(own.client.get(issued.get_absolute_url()))
    assert page.index(second.number) < page.index(first.number) < page.index("OUTSIDE")

    withdraw(simulated, first)
    assert (own["WORK-F1"].certificate_on(days_ago(0)), last_valid_day(own["WORK-F1"])) == (None, None)
    assert own["WORK-F1"].certificate_on(days_ago(4)).number == "WORK-F1"
    assert f"{second.number} of WORK-M1 WORK-M1 rests on it" in recheck(waiting).blocks[0].en
    withdrawn = f"{first.number} of WORK-F1 WORK-F1 has been withdrawn"
    for path in (issued.get_absolute_url(), own["WORK-F1"].get_absolute_url(), own["WORK-M1"].get_absolute_url()):
        assert withdrawn in text_of(own.client.get(path))
    assert len(list(overview.alerts(simulated.user))) == 2
    notice = Notice.objects.get(key__startswith="own:", recipient=simulated.lab.people["supervisor1"])
    recalled = text_of(own.client.get(notice.path))
    assert all(number in recalled for number in (second.number, issued.number, waiting.session.number))

    simulated.approve(replacement(simulated, first))
    assert (recheck(fresh(waiting)).blocks, list(overview.alerts(simulated.user))) == ((), [])
    assert last_valid_day(own["WORK-F1"]) > days_ago(-300)


def test_a_replacement_with_other_values_breaks_the_chain_until_the_next_level_is_replaced(simulated, own):
    first = own.calibrate("WORK-F1", "OUTSIDE", 3)
    second = own.calibrate("WORK-M1", "WORK-F1", 2)
    sheet = own.weigh(own.set_up(customers_weight(simulated, name="M3"), ["WORK-M1"]))
    simulated.approve(own.weigh(replacement(simulated, first), lambda nominal, mark, dice: nominal * 2e-6))
    assert simulated.codes(sheet) == {"not-traceable"}
    assert "with other results" in Notice.objects.filter(key__startswith="own:").first().english
    simulated.approve(replacement(simulated, second))
    assert simulated.codes(sheet) == set()
    assert [one.ended for one in own["WORK-M1"].certificates.all()] == ["", "superseded", ""]


def test_a_standard_that_fails_its_verification_has_no_certificate(simulated, own):
    simulated.approve_draft("jjg-99-2022")
    legal = {"purpose": "verification", "conditions.interval_months": ""}
    heavy = own.set_up(own.link("WORK-F1"), ["OUTSIDE", "ALL"], 2, **legal)
    notice = simulated.approve(own.weigh(heavy, lambda nominal, mark, dice: nominal * 1e-5))
    assert (notice.kind, own["WORK-F1"].certificate_on(days_ago(0))) == ("notice", None)
    (refusal,) = (f for f in simulated.findings(own.sheet("WORK-M1", "WORK-F1")) if f.code == "standard-out-of-date")
    assert f"failed its verification: notice {notice.number}" in refusal.message.en
    assert Notice.objects.filter(key__startswith="own:").first().path.endswith(f"since={days_ago(99)}")
    passed = simulated.approve(own.weigh(own.set_up(own.link("WORK-F1"), ["OUTSIDE", "ALL"], 1, **legal), seed=4))
    assert last_valid_day(own["WORK-F1"]) == passed.valid_until


def test_recall_carries_an_error_down_through_every_level(simulated, own):
    before = own.weigh(own.set_up(customers_weight(simulated, "EARLY", "M1"), ["WORK-F1"], 4), seed=5)
    first = own.calibrate("WORK-F1", "OUTSIDE", 3)
    second = own.calibrate("WORK-M1", "WORK-F1", 2)
    at_certified, at_nominal = (
        own.weigh(
            own.set_up(customers_weight(simulated, way, "M3"), ["WORK-M1"], **{"session.weight_values": way}),
            seed=len(way),
        )
        for way in ("certified", "nominal")
    )
    dates = days_ago(3), days_ago(3)
    sessions = list(relied_on(own["OUTSIDE"], *dates))
    assert set(sessions) == {first.session, second.session, at_certified, at_nominal}
    assert before not in sessions
    found = Discovery(read_quantity("3 mg"), None, read_quantity("100 g"))
    impacts = {one.session: one for one in impacts_on(sessions, own["OUTSIDE"], found, *dates)}
    for session in (first.session, second.session, at_certified):
        (shift,) = impacts[session].shifts
        assert shift.new.value - shift.old.value == approx(3, abs=1e-4)
    assert impacts[first.session].verdict_moved
    assert (impacts[at_nominal].shifts, impacts[at_nominal].notes) == ([], [])
