"""Stability, intermediate checks and comparisons, and what a failed one stops."""

import math
import random
import statistics
from fractions import Fraction

import pytest
from django.urls import reverse

from budgets.keeping import criteria, overview, services, standing
from budgets.keeping.models import StandardCheck
from budgets.keeping.pieces import certified, pieces_of
from certificates.archive import checks as archive
from certificates.models import Notice
from certificates.signing.recheck import recheck
from instruments.models import Standard
from labcore.findings import Refused
from labsite.demo.registers import days_ago
from tests.support.checks import post_check, record_check
from tests.support.lab import PASSWORD, content_of, fresh, pdf_text, text_of


@pytest.fixture
def weights(simulated):
    """Their certificate is 99 days old."""
    values = "1 kg = 1000.0001 g ± 0.5 mg\n200 g = 200.0002 g ± 0.1 mg\n200 g* = 199.9999 g ± 0.1 mg"
    return simulated.add_standard("OWN", values, pieces="1 kg; 200 g × 2", accuracy_class="E2")


def calibrate(standard, age, values=""):
    standard.certificates.create(
        number=f"C{age}", issued_on=days_ago(age), valid_until=days_ago(age - 400), certified_values=values
    )


def confirmed(lab, check):
    services.confirm(actor=lab.people["supervisor1"], check_id=check.pk)
    return fresh(check)


def refusal(answer):
    assert answer.status_code == 200
    return text_of(answer)


def test_a_new_standard_needs_four_groups_and_the_example_passes(simulated, weights):
    weights.certificates.update(issued_on=days_ago(200))
    groups = [
        record_check(simulated.user, weights, "new", {"1 kg": mean}, age, used_at="certified")
        for mean, age in (("+0.12", 120), ("0.18", 80), ("0.00009 g", 40), ("０.15", 0))
    ]
    assert [group.outcome for group in groups] == ["open", "open", "open", "passed"]
    assert str(groups[-1].lines[0].working) == "0.18 − 0.09 = 0.09 mg < 0.5 mg"


def test_groups_lie_more_than_a_month_apart_and_two_can_fail(simulated, weights):
    record_check(simulated.user, weights, "new", {"1 kg": "0"}, 60)
    assert "more than a month apart" in refusal(post_check(simulated.user, weights, "new", {"1 kg": "0"}, 33))
    assert record_check(simulated.user, weights, "new", {"1 kg": "-1.6"}, 20).outcome == "failed"


@pytest.mark.parametrize(
    ("before", "value", "outcome"),
    [(365, "1.89", "passed"), (365, "1.9", "failed"), (30, "9", "open"), (800, "0.3", "open")],
)
def test_a_yearly_change_is_less_than_the_mpe(simulated, weights, before, value, outcome):
    record_check(simulated.user, weights, "yearly", {"1 kg": "0.0003"}, before, unit="g")
    assert record_check(simulated.user, weights, "yearly", {"1 kg": value}).outcome == outcome


def test_successive_certificates_serve_and_each_piece_is_its_own(simulated, weights):
    calibrate(weights, 460, "1 kg = 1000.0005 g ± 0.5 mg\n200 g = 200.0002 g ± 0.1 mg\n200 g* = 200.0000 g ± 0.1 mg")
    check = record_check(simulated.user, weights, "certificates", {}, used_at="certified")
    assert [(line.label, line.passed) for line in check.lines] == [
        ("1 kg", True),
        ("200 g #1", True),
        ("200 g #2", False),
    ]
    (stoppage,) = standing.stoppages([weights])
    assert stoppage.last_good == days_ago(460)


def test_a_starred_piece_takes_only_its_own_value(simulated):
    standard = simulated.add_standard(
        "STAR", "200 g* = 199.9999 g ± 0.1 mg", pieces="200 g; 200 g*", accuracy_class="E2"
    )
    values = [certified(piece, standard.certificates.get()) for piece in pieces_of(standard)]
    assert [value and str(value.value) for value in values] == [None, "199.9999 g"]


def test_the_comparison_of_the_example(simulated, weights):
    row = {"value": "25", "U": "58.5", "other": "10", "other_U": "20"}
    check = record_check(simulated.user, weights, "reference", {"1 kg": row})
    assert (check.outcome, str(check.lines[0].working).endswith("= 0.24 ≤ 1")) == ("passed", True)


def test_the_criteria_are_exact_at_their_limits_and_never_print_a_contradiction():
    tenth = Fraction(1, 10)
    assert criteria.against_a_reference(5 * tenth, 3 * tenth, Fraction(0), 4 * tenth).passed
    barely = criteria.against_a_reference(Fraction("0.5001"), 3 * tenth, Fraction(0), 4 * tenth)
    assert (barely.passed, str(barely.working).endswith("= 1.0002 > 1")) == (False, True)
    assert criteria.against_the_baseline(4 * tenth, tenth, 3 * tenth, "mg").passed
    assert not criteria.stability_of_an_established_one(4 * tenth, tenth, 3 * tenth, "mg").passed


def test_the_criteria_agree_with_plain_formulas():
    dice = random.Random(7)
    for _ in range(500):
        y, other, U, other_U = (Fraction(dice.randrange(1, 9999), 1000) for _ in range(4))
        labs, series = dice.randrange(3, 12), [Fraction(dice.randrange(9999), 1000) for _ in range(10)]
        assert criteria.against_a_reference(y, U, other, other_U).passed == (
            abs(y - other) / math.hypot(U, other_U) <= 1
        )
        assert criteria.among_like_labs(y, U, other, labs, "").passed == (abs(y - other) <= math.sqrt(1 - 1 / labs) * U)
        assert criteria.repeatability(series, U, "").passed == (statistics.stdev(series) <= U)


@pytest.mark.parametrize(
    ("kind", "row", "more", "cause"),
    [
        ("yearly", "1000.0001 g", {}, "difference from its nominal value"),
        ("yearly", "1,000", {}, "could mean"),
        ("yearly", "0.1", {"unit": ""}, "required"),
        ("yearly", {"value": "0.1", "limit": "2"}, {}, "cannot be wider than 1.6 mg"),
        ("yearly", {"limit": "1"}, {}, "required"),
        ("yearly", "", {}, "at least one piece"),
        ("yearly", "0.1", {"made_on": days_ago(-2)}, "in the future"),
        ("yearly", "0.1", {"due_on": days_ago(0)}, "due after"),
        ("yearly", "0.1", {"used_at": "certified", "made_on": days_ago(300)}, "no limit for this piece"),
        ("baseline", "0.1", {}, "required"),
        ("intermediate", "0.1", {}, "no baseline"),
        ("reference", {"value": "1", "U": "0", "other": "1", "other_U": "1"}, {}, "greater than zero"),
        ("among-labs", {"value": "1", "U": "1", "other": "1"}, {"labs": "2"}, "3"),
    ],
)
def test_what_cannot_be_worked_out_is_refused_with_its_cause(simulated, weights, kind, row, more, cause):
    answer = post_check(simulated.user, weights, kind, {"1 kg": row}, **more)
    assert cause in str(answer.context["form"].errors) and not StandardCheck.objects.exists()


def test_a_drift_cannot_be_hidden_by_a_new_baseline_but_a_calibration_needs_one(simulated, weights):
    record_check(simulated.user, weights, "baseline", {"1 kg": {"value": "0.1", "limit": "0.5"}}, 90)
    again = post_check(simulated.user, weights, "baseline", {"1 kg": {"value": "0.9", "limit": "5"}})
    assert "has had a baseline" in refusal(again)
    calibrate(weights, 5)
    assert "no baseline" in refusal(post_check(simulated.user, weights, "intermediate", {"1 kg": "0.1"}))


@pytest.fixture
def failure(lab, simulated):
    """The 10 kg of the M1 set was good 40 days ago, and failed 10 days ago."""
    standard = lab.standards["M1"]
    record_check(
        simulated.user,
        standard,
        "baseline",
        {"10 kg": {"value": "20", "limit": "100"}, "5 kg": {"value": "0", "limit": "50"}},
        90,
    )
    confirmed(lab, record_check(simulated.user, standard, "intermediate", {"10 kg": "120"}, 40))
    confirmed(lab, record_check(simulated.user, standard, "intermediate", {"5 kg": "0"}, 20))
    return lambda: record_check(simulated.user, standard, "intermediate", {"10 kg": "121"}, 10)


def made(simulated, age, seed=0):
    session = simulated.loose_sheet(simulated.register("counter scale"))
    return simulated.tested(simulated.type_in(session, {"conditions.tested_on": str(days_ago(age))}), seed)


def test_a_failure_stops_the_standard_at_once_and_opens_the_work_since_the_last_good_check(
    lab, simulated, client_of, failure
):
    before, between, after = (made(simulated, age, age) for age in (50, 30, 5))
    submissions = [simulated.submit(session) for session in (between, made(simulated, 4))]
    check = failure()
    assert [simulated.codes(one) for one in (before, between, after)] == [
        set(),
        {"standard-in-doubt"},
        {"standard-stopped"},
    ]
    in_doubt, stopped = (recheck(submission) for submission in submissions)
    assert (len(in_doubt.blocks), len(in_doubt.changes), len(stopped.blocks)) == (0, 1, 1)

    office = client_of("supervisor2")
    assert "Its use is stopped" in text_of(office.get(check.standard.get_absolute_url()))
    assert (
        "failed a check" in text_of(office.get("/")) and Notice.objects.filter(path=check.get_absolute_url()).exists()
    )
    recalled = text_of(office.get(office.get(check.get_absolute_url()).context["stoppage"].recall))
    assert [one.number in recalled for one in (before, between, after)] == [False, True, True]


def test_only_a_calibration_a_confirmed_pass_of_that_piece_or_an_annulment_lifts_it(lab, simulated, failure):
    check, standard, today, meanwhile = failure(), lab.standards["M1"], made(simulated, 0), made(simulated, 8, 1)
    confirmed(lab, record_check(simulated.user, standard, "intermediate", {"5 kg": "0"}, 3))
    again = record_check(simulated.user, standard, "intermediate", {"10 kg": "30"}, 2)
    assert simulated.codes(today) == {"standard-stopped"}
    confirmed(lab, again)
    assert (simulated.codes(today), simulated.codes(meanwhile)) == (set(), {"standard-stopped"})

    services.annul(actor=lab.people["supervisor1"], check_id=again.pk, reason="The wrong piece")
    assert simulated.codes(today) == {"standard-stopped"}
    calibrate(standard, 1)
    assert (simulated.codes(today), simulated.codes(meanwhile)) == (set(), {"standard-stopped"})
    services.annul(actor=lab.people["supervisor1"], check_id=check.pk, reason="A slip for 21")
    assert not simulated.codes(meanwhile)


def test_certificates_from_before_a_failure_do_not_lift_it(lab, simulated, weights):
    calibrate(weights, 460, "1 kg = 1000.0002 g ± 0.5 mg")
    record_check(simulated.user, weights, "yearly", {"1 kg": "0.1"}, 370)
    assert record_check(simulated.user, weights, "yearly", {"1 kg": "1.8"}, 5).outcome == "failed"
    on_paper = confirmed(lab, record_check(simulated.user, weights, "certificates", {}, 3))
    assert on_paper.lines[0].passed and standing.stoppages([weights])[0].lifted_on is None
    confirmed(lab, record_check(simulated.user, weights, "yearly", {"1 kg": "0.2"}, 1))
    assert standing.stoppages([weights])[0].lifted_on == days_ago(1)


def test_a_second_person_confirms_with_their_password(lab, client_of, weights):
    check = record_check(lab.people["supervisor1"], weights)
    path = check.get_absolute_url()
    for act in (services.confirm, lambda **given: services.annul(reason="Mine", **given)):
        with pytest.raises(Refused, match="their own work"):
            act(actor=lab.people["supervisor1"], check_id=check.pk)
    assert client_of("technician").post(path, {"password": PASSWORD}).status_code == 403
    second = client_of("supervisor2")
    assert "waits for your confirmation" in text_of(second.get("/"))
    assert "password is wrong" in text_of(second.post(path, {"password": "x"}))
    assert "Give the reason" in text_of(second.post(path, {"password": PASSWORD, "action": "annul"}))
    second.post(path, {"password": PASSWORD, "action": "confirm"})
    assert fresh(check).confirmed_by == lab.people["supervisor2"] and "your confirmation" not in text_of(
        second.get("/")
    )


@pytest.mark.parametrize("change", [{"outcome": "passed"}, {"annulled_at": "2026-01-01T00:00Z"}, None])
def test_a_failure_that_is_tampered_with_shows_in_the_archives_check(failure, change):
    rows = StandardCheck.objects.filter(pk=failure().pk)
    assert not list(archive.damage())
    rows.update(**change) if change else rows.delete()
    assert ["Check" in found for found in archive.damage()] == [True]


def test_the_latest_check_of_each_family_says_what_is_due(simulated, weights):
    record_check(simulated.user, weights, age=400)
    assert [alert.has_come for alert in overview.alerts(simulated.user)] == [True]
    record_check(simulated.user, weights, age=350)
    assert [alert.has_come for alert in overview.alerts(simulated.user)] == [False]
    record_check(simulated.user, weights)
    assert not list(overview.alerts(simulated.user))


def test_each_piece_is_charted_and_a_checked_standard_is_never_deleted(simulated, client_of, weights):
    record_check(simulated.user, weights)
    assert [label for label, _ in overview.charts(weights)] == ["1 kg", "200 g #1", "200 g #2"]
    client_of("admin").post(reverse("retire", args=["standards", weights.pk]), {"action": "delete"})
    assert Standard.objects.get(pk=weights.pk).retired


@pytest.mark.parametrize(("share", "outcome"), [(1.001, "passed"), (0.999, "review")])
def test_a_facilitys_repeatability_is_taken_from_a_session(lab, simulated, client_of, share, outcome):
    facility, session = lab.standards["ALL"], made(simulated, 3)
    simulated.submit(session)
    offered = (
        client_of("technician").get(reverse("check_new", args=[facility.pk, "repeatability"])).context["form"].offered
    )
    typed = [
        (session.entries[f"points.0.repeats.{n}.I"], session.entries[f"points.0.repeats.{n}.added"]) for n in range(10)
    ]
    s = statistics.stdev(1000 * float(shown) + 2.5 - float(added) for shown, added in typed)
    check = record_check(
        simulated.user,
        facility,
        "repeatability",
        {},
        series=next(iter(offered)),
        in_the_budget=f"{1000 * s * share:.3f} mg",
    )
    assert (check.outcome, check.session, check.made_on) == (outcome, session, days_ago(3))
    assert not standing.stoppages([facility])


def test_one_pdf_has_a_facilitys_standards_certificates_checks_and_use(lab, simulated, client_of, failure):
    simulated.approve(simulated.tested(simulated.sheet(simulated.register("counter scale"), "subsequent")))
    failure()
    content = content_of(
        client_of("admin").get(
            reverse("facility_history", args=[lab.standards["ALL"].pk]), headers={"Accept-Language": "en"}
        )
    )
    text = pdf_text(content)
    wanted = (
        "20kg×50",
        "|121−20|=101mg>100mg",
        "Itsuseisstopped",
        str(days_ago(99)),
        f"{days_ago(0).year}VerificationCertificate1",
    )
    assert [words for words in wanted if words not in text] == [] and "TONNES" not in text
