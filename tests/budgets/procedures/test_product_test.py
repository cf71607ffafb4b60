"""Product tests as record files: budgets, limits, plans and the three outcomes."""

import math
import random
from fractions import Fraction

import pytest
from pytest import approx

from budgets.procedures import read_record
from budgets.procedures.product_test import plan
from budgets.procedures.product_test.regulation import Regulation
from labcore.findings import Unreadable
from tests.support.cases import case, changed, codes, codes_of, evaluate, result_of
from tests.support.product_tests import approved, as_a_calibration, belt, hopper, run

EXAMPLE = case("product-test")


def outcome(record, changes=None):
    return evaluate(changed(record, changes or {})).outcome


def verdict_of(mass, error, **more):
    record = changed(EXAMPLE, {"runs.0": run(mass, error, cycles=math.ceil(mass / 2000)) | {"control_U": "0.1"}} | more)
    (point,) = evaluate(record).points
    return round(point.mpe * mass / 100, 6), point.results[0].verdict


def test_the_example_has_its_error_its_u_and_its_rounded_mpe():
    found = result_of(EXAMPLE)
    (point,) = found["points"]
    assert (point["unit"], point["U_reported"], point["results"][0]["reported"]) == ("%", "0.050", "0.276")
    assert point["u_c"] == approx(100 * math.hypot(1 / math.sqrt(12), 2.5 * 10040 / 10012.4) / 10012.4)
    assert (point["mpe"], point["results"][0]["verdict"]) == (approx(5000 / 10012.4), "pass")
    assert (found["document"], found["findings"], found["figures"]["runs.0.mpe_kg"]) == ("calibration", [], 50)


@pytest.mark.parametrize(
    ("mass", "error", "more", "right"),
    [
        (10_090, 50, {}, (50, "pass")),
        (10_090, 51, {}, (50, "fail")),
        (10_110, -51, {}, (51, "pass")),  # beyond 0.5 %, and within the rounded MPE
        (10_100, 51, {}, (50, "fail")),  # 50.5 goes to the even number
        (10_300, 52, {}, (52, "pass")),  # and so does 51.5
        (10_060, 101, {"limits": "in-service"}, (101, "pass")),  # not twice 50
        (10_000, 10, {"instrument.class": "0.2"}, (10, "pass")),
        (10_000, 26, {"instrument.class": "0.5"}, (25, "fail")),
        (10_000, -100, {"instrument.class": "2"}, (100, "pass")),
        (10_300, 52, {"instrument.d_t": "2 kg"}, (52, "pass")),
    ],
)
def test_the_mpe_is_a_share_of_the_control_mass_rounded_to_d_t(mass, error, more, right):
    assert verdict_of(mass, error, **more) == right


@pytest.mark.parametrize("record", [belt(), belt("oiml-r-50-2014"), hopper(), hopper("oiml-r-107-2007")])
def test_a_sound_verification_passes_with_no_finding_and_only_under_an_approved_regulation(record):
    evaluation, key = evaluate(record), record["regulation"]["based_on"]
    assert (evaluation.document, evaluation.outcome, evaluation.findings) == ("verification", "passed", ())
    for unapproved in (key, None):
        for changes in ({}, {"runs.0.totalized": "9999"}, {"inspection.seals": "fail"}):
            found = evaluate(changed(record, {"regulation": unapproved} | changes))
            assert found.outcome == "open" and "regulation-not-approved" in {f.code for f in found.findings}
            assert {result.verdict for point in found.points for result in point.results} == {None}


@pytest.mark.parametrize("record", [belt(), hopper()])
def test_each_run_is_judged_and_none_can_be_left_out(record):
    for index, own in enumerate(record["runs"]):
        mass = int(own["control"])
        beyond = changed(record, {f"runs.{index}.totalized": str(mass + round(mass / 200) + 1)})
        assert (evaluate(beyond).document, outcome(beyond)) == ("notice", "failed")
        assert outcome(beyond, {"runs": [beyond["runs"][index]]}) == "failed"
        without = [one for one in beyond["runs"] if one is not beyond["runs"][index]]
        assert "runs-lacking" in codes(changed(record, {"runs": without}))
        short = changed(record, {"runs": [*record["runs"], own | run(2999, 90)]})
        assert outcome(short) == "open" and "below-min-total" in codes(short)


def test_errors_that_cancel_in_the_mean_still_fail():
    errors = {f"runs.{n}.totalized": str(6000 + (31 if n < 4 else -31)) for n in range(8)}
    assert [item.en for item in evaluate(changed(belt(), errors)).failed_items] == ["Errors with product"]


@pytest.mark.parametrize(("second", "right"), [("5985", "passed"), ("5984", "failed")])
def test_a_pairs_errors_differ_by_at_most_the_mpe(second, right):
    evaluation = evaluate(changed(belt(), {"runs.0.totalized": "6015", "runs.1.totalized": second}))
    assert (evaluation.outcome, evaluation.check_at("runs.1.pair").limit) == (right, 0.5)
    assert {result.verdict for point in evaluation.points for result in point.results} == {"pass"}


def test_runs_are_paired_by_their_flows_in_any_order_and_need_like_loads():
    record = belt()
    random.Random(1).shuffle(record["runs"])
    assert outcome(record) == "passed"
    unlike = changed(belt(), {"runs.1": run(4700, -20, flow="150 t/h"), "runs.0.totalized": "6020"})
    assert outcome(unlike) == "open" and "pair-unlike" in codes(unlike)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"runs.0.flow": "151 t/h"}, "flow-out-of-range"),
        ({"runs.4.flow": "29 t/h"}, "flow-out-of-range"),
        ({"runs.0.flow": "120 t/h", "runs.1.flow": "120 t/h"}, "runs-lacking"),
        ({"runs.8.flow": "140 t/h", "runs.9.flow": "140 t/h"}, "runs-lacking"),
        ({"runs.0.speed": "1 m/s"}, "speed-unknown"),
        ({"runs.0.flow": None}, "missing"),
        ({"runs.0.control_U": "6.1"}, "control-too-coarse"),
        ({"runs.0.totalized": "6005.25"}, "off-step"),
        ({"control.valid_until": "2026-03-04"}, "control-out-of-date"),
        ({"control.tested_on": "2026-03-06"}, "control-out-of-date"),
        ({"control.certificate": None}, "missing"),
        ({"feed.greatest": "100 t/h"}, "feed-contradicted"),
        ({"feed.least": "20 t/h"}, "feed-out-of-range"),
        ({"zero": []}, "test-missing"),
        ({"zero.0.highest": None}, "missing"),
        ({"zero.0.revolutions": 1, "zero.0.duration": "48 s", "zero.0.final": "0"}, "zero-duration"),
        ({"preparation.warm_up": "29 min"}, "warm-up-short"),
        ({"preparation.auto_zero_off": None}, "auto-zero-on"),
        ({"preparation.ended": "2026-03-04 23:00"}, "ended-another-day"),
        ({"inspection.seals": None}, "missing"),
        ({"conditions.tested_on": "2020-03-30", "control.tested_on": "2020-01-01"}, "regulation-not-in-force"),
        ({"regulation.classes": ["0.5"]}, "class-not-verifiable"),
        ({"lab_limits": {"class_1_percent": "2"}}, "limit-overridden"),
        ({"instrument.drive": "multi", "instrument.lower_speeds": ["1 m/s"]}, "missing"),
    ],
)
def test_what_is_not_proved_of_a_belt_gives_no_conclusion(changes, code):
    record = changed(belt(), changes)
    assert outcome(record) == "open" and code in codes_of(record, "error")


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"instrument.min": None}, "unanswered"),
        ({"instrument.min_totalized_load": None}, "unanswered"),
        ({"instrument.min_totalized_load": "700 kg"}, "min-total-too-small"),
        ({"instrument.d_t": "5 kg"}, "interval-out-of-range"),
        ({"instrument.d_t": "0.1 kg"}, "interval-out-of-range"),
        ({"runs.0.cycles": 2}, "cycle-out-of-range"),
        ({"runs.1.cycles": 6}, "cycle-out-of-range"),
        ({"runs.3": run(7600, cycles=4)}, "runs-lacking"),
        ({"runs.2": run(5700, cycles=4)}, "runs-lacking"),
        ({"zero_setting": None}, "missing"),
        ({"zero_setting.reading": "0"}, "missing"),
        ({"zero_setting.reading.added": "4"}, "added-too-large"),
    ],
)
def test_what_is_not_proved_of_a_hopper_gives_no_conclusion(changes, code):
    record = changed(hopper(), changes)
    assert outcome(record) == "open" and code in codes_of(record, "error")


@pytest.mark.parametrize(
    "spoiler",
    [{"runs.0.control_U": "7"}, {"runs.0.flow": "160 t/h"}, {"control.valid_until": "2026-01-31"}, {"control": None}],
)
def test_a_run_that_was_not_properly_made_proves_no_failure(spoiler):
    assert outcome(belt(), {"runs.0.totalized": "6100"} | spoiler) == "open"


def test_a_failed_inspection_needs_nothing_else():
    bare = {"runs": [], "zero": [], "control": None, "preparation": None, "inspection": {"seals": "fail"}}
    evaluation = evaluate(changed(belt(), bare))
    assert (evaluation.document, evaluation.findings) == ("notice", ())


@pytest.mark.parametrize(
    ("tested_on", "U", "right"),
    [
        ("2026-03-03", "6", "passed"),
        ("2026-03-03", "6.1", "open"),
        ("2026-03-04", "10", "passed"),
        ("2026-03-05", "10.1", "open"),
    ],
)
def test_the_control_mass_is_within_a_fifth_of_the_mpe_or_a_third_if_just_tested(tested_on, U, right):
    assert outcome(belt(), {"control.tested_on": tested_on, "runs.0.control_U": U}) == right


@pytest.mark.parametrize(
    ("key", "changes", "right"),
    [
        ("jjg-195-2019", {"final": "8", "highest": "28"}, "passed"),  # Q_max totalizes 8000 kg in 192 s
        ("jjg-195-2019", {"final": "8.1", "highest": "9"}, "failed"),
        ("jjg-195-2019", {"lowest": "-28.1"}, "failed"),
        ("oiml-r-50-2014", {"highest": "10.5"}, "passed"),  # 0.35 % of Σ_min
        ("oiml-r-50-2014", {"highest": "10.6"}, "failed"),
    ],
)
def test_the_regulation_says_what_the_largest_deviation_is_a_share_of(key, changes, right):
    assert outcome(belt(key), {f"zero.0.{name}": value for name, value in changes.items()}) == right


@pytest.mark.parametrize(("added", "right"), [("0.25", "passed"), ("0.75", "passed"), ("0.2", "failed")])
def test_a_hoppers_zero_is_within_a_quarter_of_its_control_interval(added, right):
    assert outcome(hopper(), {"zero_setting.reading.added": added}) == right


def test_an_inspection_in_service_has_twice_the_limits_and_gives_no_validity():
    wide = {f"runs.{index}.totalized": "6060" for index in range(10)}
    evaluation = evaluate(changed(belt(), wide | {"kind": "in-service"}))
    assert (evaluation.document, evaluation.outcome, outcome(belt(), wide)) == ("inspection", "passed", "failed")


def lorry(gross, tare):
    return {"gross": {"I": gross[0], "added": gross[1]}, "tare": {"I": tare[0], "added": tare[1]}}


LORRIES = {
    "runs.0": {
        "cycles": 20,
        "totalized": "36100",
        "loads": [lorry(("30000", "4"), ("12000", "12")), lorry(("30020", "16"), ("11980", "8"))],
    },
    "control": {"d": "20", "max": "60 t"},
}
POINTS = [{"load": "10 t", "error": "2", "U": "3"}, {"load": "50 t", "error": "10", "U": "7"}]


def test_lorries_are_summed_as_gross_less_tare_by_changeover():
    found = result_of(changed(changed(EXAMPLE, LORRIES), {"control.largest_error": "5"}))
    mass = (30006 - 11998) + (30014 - 11982)
    assert found["figures"]["runs.0.control_mass_kg"] == mass and found["findings"] == []
    u_mass = math.sqrt(20**2 / 3 + 4 * 2**2 / 12)
    assert found["points"][0]["u_c"] == approx(100 * math.hypot(12**-0.5, u_mass * 36100 / mass) / mass)


def test_a_separate_control_scales_known_error_is_not_corrected_but_counts_in_u():
    found = result_of(changed(changed(EXAMPLE, LORRIES), {"control.points": POINTS}))
    gross, tare = (30006, 30014), (11998, 11982)
    bias = (sum(gross) - sum(tare)) * 8 / 40_000
    summed = [sum(3 + (load - 10_000) / 10_000 for load in side) for side in (gross, tare)]
    components = [one["u"] for one in found["points"][0]["components"] if one["input"] == "M"]
    assert components == approx([math.hypot(*summed) / 2, bias / math.sqrt(3), math.sqrt(16 / 12)])
    assert found["figures"]["runs.0.control_mass_kg"] == sum(gross) - sum(tare)


def integral():
    static = [{"load": "800", "error": "0.4", "U": "0.3"}, {"load": "2000", "error": "1.6", "U": "0.5"}]
    cycles = [lorry(("1400", "0.5"), ("0", "0.5"))] * 3
    control = {"method": "integral", "d": "1", "points": static}
    return changed(EXAMPLE, {"control": control, "runs.0": {"cycles": 3, "totalized": "4203", "loads": cycles}})


def test_the_integral_method_corrects_each_cycle_by_the_static_calibration():
    found = result_of(integral())
    assert found["figures"]["runs.0.control_mass_kg"] == 3 * (1400 - 1.0) and found["findings"] == []
    assert found["points"][0]["components"][1]["u"] == approx(3 * 0.4 / 2)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"runs.0.cycles": 4}, "missing"),
        ({"runs.0.cycles": 2}, "cycles-differ"),
        ({"runs.0.loads.1": None}, "missing"),
        ({"runs.0.loads.1.gross.I": "700"}, "not-certified-there"),
        ({"runs.0.loads.1.tare.I": "1500"}, "tare-above-gross"),
        ({"runs.0.loads.1.gross.added": "5"}, "added-too-large"),
        ({"runs.0.control": "4200"}, "control-twice"),
        ({"control.points": []}, "no-static-calibration"),
        ({"adjustment": {"old": "1", "new": "1.01"}}, "integral-adjusted"),
    ],
)
def test_loads_that_do_not_give_one_control_mass_are_refused(changes, code):
    assert code in codes_of(changed(integral(), changes), "error")


def adjusted():
    record = belt()
    as_found = [run(6000, 60, flow="150 t/h", before=True)] * 2
    return changed(record, {"runs": [*as_found, *record["runs"]], "adjustment": {"old": "1.0000", "new": "0.9910"}})


def test_runs_before_an_adjustment_are_kept_and_only_those_after_it_are_judged():
    found = result_of(adjusted())
    assert (found["outcome"], found["findings"]) == ("passed", [])
    assert [point["before_adjustment"][0]["reported"] for point in found["points"][:2]] == ["1.000"] * 2
    assert result_of(as_a_calibration(adjusted()))["points"][0]["before_adjustment"][0]["verdict"] == "fail"
    assert outcome(as_a_calibration(adjusted())) == ""


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"adjustment": None}, "no-span-factor"),
        ({"adjustment.new": "1.00"}, "span-unchanged"),
        ({"kind": "subsequent"}, "adjusted-not-initial"),
        ({"runs.2.before": True}, "runs-lacking"),
        ({"runs.5.before": True}, "before-out-of-order"),
    ],
)
def test_an_adjustment_hides_no_failure(changes, code):
    record = changed(adjusted(), changes)
    assert outcome(record) == "open" and code in codes_of(record, "error")


def test_a_calibration_reports_a_short_run_with_no_limit_and_says_so():
    evaluation = evaluate(changed(as_a_calibration(belt()), {"runs": [run(2000, 40, flow="90 t/h")]}))
    (point,), (finding,) = evaluation.points, [f for f in evaluation.findings if not f.doubted]
    assert (point.mpe, point.results[0].verdict, finding.code, finding.severity) == (
        None,
        None,
        "below-min-total",
        "warning",
    )


def test_the_plan_of_a_belt_has_its_pairs_at_each_speed_within_what_the_weighing_unit_carries():
    several = {
        "instrument.drive": "multi",
        "instrument.lower_speeds": ["1 m/s"],
        "feed.greatest": "120 t/h",
        "runs": [],
    }
    needs = plan.needs(read_record(changed(belt(), several)))
    assert [(need.speed, need.aim * Fraction(36, 10)) for need in needs] == [
        *((2, flow) for flow in (120, 120, 30, 30, 72)),
        *((1, flow) for flow in (75, 75, 15, 15, Fraction("42.8"))),
    ]


@pytest.mark.parametrize(("min_total", "cycles"), [("8000 kg", [5, 10, 5, 5, 10]), ("8001 kg", [5, 11, 5])])
def test_a_hopper_whose_least_total_takes_under_five_cycles_gets_two_more_runs(min_total, cycles):
    record = read_record(changed(hopper(), {"instrument.min_totalized_load": min_total}))
    assert [need.cycles for need in plan.needs(record)] == cycles


def test_any_hopper_that_is_run_as_planned_meets_its_plan():
    dice = random.Random(1)
    for _ in range(150):
        top = dice.choice([500, 1000, 2000])
        least = dice.randrange(50, top, 10)
        total = dice.randrange(max(least, 200), 12 * top, 50)
        nameplate = {"max": f"{top} kg", "min": f"{least} kg", "min_totalized_load": f"{total} kg"}
        record = changed(hopper(), {f"instrument.{name}": value for name, value in nameplate.items()})
        needs = plan.needs(read_record(record))
        record["runs"] = [
            run(round(need.aim * need.cycles), cycles=need.cycles) | {"control_U": "0.1"} for need in needs
        ]
        assert evaluate(record).findings == (), nameplate


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"instrument.type": None}, "instrument.type"),
        ({"instrument.type": "digital-scale"}, "instrument.type"),
        ({"instrument.type": ["belt-weigher"]}, "instrument.type"),
        ({"instrument.max": "heavy"}, "instrument.max"),
        ({"instrument.q_max": "1 t/h"}, "instrument.q_max"),
        ({"runs.0.flow": "90 t/h"}, "runs.0.flow"),
        ({"runs.0.totalised": "1"}, "runs.0.totalised"),
        ({"kind": "initial"}, "kind"),
        ({"purpose": "verification", "regulation": approved("jjg-195-2019")}, "regulation"),
        ({"purpose": "verification", "regulation": "jjg-539-2016"}, "regulation"),
        (
            {"purpose": "verification", "regulation": approved("jjg-648-2017") | {"limits": {}}},
            "regulation.limits.control_share",
        ),
    ],
)
def test_what_cannot_be_read_is_named(changes, place):
    with pytest.raises(Unreadable) as failure:
        read_record(changed(EXAMPLE, changes))
    assert failure.value.findings[0].place == place


@pytest.mark.parametrize("record", [belt(), hopper(), integral(), adjusted()])
def test_a_record_reads_back_as_it_was_stored(record):
    assert result_of(read_record(record).stored()) == result_of(record)


@pytest.mark.parametrize("key", Regulation.DRAFTS)
def test_each_draft_says_which_lines_were_only_recalled(key):
    recalled = {clause.path for clause in Regulation.model_of(key).recalled(key)}
    assert {"checklist", "limits.control_share", "subsequent.mpe_1"} <= recalled
    assert recalled & {"initial.pairs_between", "initial.least_cycles"} and "initial.mpe_1" not in recalled
