"""A verification concludes only what its record proves."""

import json

import pytest

from budgets.procedures import PROCEDURES, read_record
from budgets.procedures.digital_scale.regulation import shipped_data
from labcore.findings import Unreadable
from tests.support.cases import ROOT, case, changed, codes, codes_of, evaluate, fault, result_of
from tests.support.lab import command

SOUND = changed(fault("overridden-limit"), {"lab_limits": None, "points.4.up": {"I": "15.000", "added": "0.0025"}})
BLANK = {key: SOUND[key] for key in ("format", "procedure", "unit", "result_unit", "purpose", "instrument")}
NET = [{"load": load, "up": load, "down": load} for load in ("1", "25", "60", "100")]
ON_THE_LIMITS = changed(
    case("digital-scale"),
    {
        "instrument.max_tare": "60 kg",
        "zero": {"reading": "0"},
        "verification": {
            "inspection": dict.fromkeys(("markings", "units", "seals", "condition"), "pass"),
            "zero_setting": {"load": "0.5", "reading": "0.510"},
            "tare_setting": {"load": "0.5", "reading": "0.490"},
            "eccentricity": {"load": "50", "readings": ["50.05", "49.95", "50", "50"]},
            "repeatability": {"load": "75", "readings": ["75.025", "74.975", "75"]},
            "tare": {"tare": "30", "zero": {"reading": "0"}, "points": [*NET, {"load": "120", "up": "120.075"}]},
            "discrimination": [
                {"load": "1", "before": "1", "after": "1.05"},
                {"load": "75", "before": "74.95", "after": "75"},
                {"load": "150", "before": "150", "after": "150.05"},
            ],
        },
    },
)


def reading(load, error=0):
    """Of the 15 kg scale, with both in g."""
    shown = 5 * -((2.5 - load - error) // 5)
    return {"I": f"{shown} g", "added": f"{shown + 2.5 - load - error} g"}


def at_load(load, error=0):
    weights = [{"nominal": f"{load} g", "relative_mpe": "5e-5"}]
    return {"load": f"{load} g", "weights": weights, "up": reading(load, error), "down": reading(load, error)}


def outcome(record, changes):
    evaluation = evaluate(changed(record, changes))
    return evaluation.document, [str(item) for item in evaluation.failed_items]


def summary(record):
    table = PROCEDURES["digital-scale"].certificate(read_record(record), evaluate(record))[0]
    return {str(row[0].text): [str(cell.text) for cell in row[1:]] for row in table.body}


@pytest.mark.parametrize("record", [SOUND, ON_THE_LIMITS])
def test_a_complete_verification_passes_even_with_every_result_on_its_limit(record):
    evaluation = evaluate(record | {"confirmed": ["verification.eccentricity.readings.0"]})  # 2 MPE from the next
    assert (evaluation.document, evaluation.findings) == ("verification", ())


@pytest.mark.parametrize(
    ("name", "errors"),
    [
        ("overridden-limit", {"limit-overridden"}),
        ("rounded-readings", {"rounding-not-eliminated"}),
        ("direct-readings", {"rounding-not-eliminated"}),
        ("loaded-to-100-g", {"load-not-tested", "too-few-loads", "test-load-unusual"}),
        ("thin-tests", {"load-not-tested", "too-few-loads", "test-load-unusual", "far-from-load"}),
        ("tare-above-max", {"gross-above-max"}),
        ("coarse-weights", {"weights-too-coarse"}),
        ("zero-error-2e", {"zero-error-beyond-mpe"}),
    ],
)
def test_an_improper_test_gives_no_conclusion_and_no_document(name, errors):
    result = json.loads(command("evaluate", ROOT / "tests" / "faults" / f"{name}.json", "--json"))
    assert (result["document"], result["outcome"], result["failed_items"]) == (None, "open", [])
    assert {finding["code"] for finding in result["findings"] if finding["severity"] == "error"} == errors


def test_rounded_readings_claim_no_finer_uncertainty_than_their_step():
    assert min(point.U for point in evaluate(fault("rounded-readings")).points) > 5 / 3**0.5


def test_the_limits_in_service_end_in_an_inspection_report():
    record = fault("in-service-limits")
    assert (result_of(record)["document"], result_of(record)["outcome"]) == ("inspection", "passed")
    assert outcome(record, {"limits": None}) == ("notice", ["Weighing"])
    assert outcome(record, {"points.4": at_load(15_000, 15.5)}) == ("inspection", ["Weighing"])
    assert codes_of(record | {"kind": "subsequent"}, "error") == {"kind-unclear"}


def test_every_repeat_is_judged_and_the_worst_is_printed():
    record = fault("repeats-beyond-mpe")
    assert outcome(record, {}) == ("notice", ["Weighing"])
    assert summary(record)["Weighing"] == ["0.1 ~ 15", "10.5", "±7.5", "Does not conform"]


def test_a_rise_of_2d_passes_discrimination_which_still_needs_its_three_loads():
    record = fault("discrimination-2d")
    assert [check.verdict for check in evaluate(record).checks][-1] == "pass"
    assert [str(f.message) for f in evaluate(record).findings] == ["These loads were not tested: 0.1 kg, 15 kg."]
    rows = [*record["verification"]["discrimination"], *SOUND["verification"]["discrimination"][::2]]
    assert outcome(record, {"verification.discrimination": rows}) == ("verification", [])


@pytest.mark.parametrize(
    ("path", "value", "item"),
    [
        ("verification.inspection.seals", "fail", "Markings and general inspection"),
        ("verification.zero_setting.reading", "0.515", "Zero-setting accuracy"),
        ("verification.tare_setting.reading", "0.485", "Tare-setting accuracy"),
        ("verification.eccentricity.readings.3", "50.055", "Eccentricity"),
        ("verification.repeatability.readings.0", "75.030", "Repeatability"),
        ("verification.repeatability.readings", ["75.055"] * 3, "Repeatability"),
        ("verification.repeatability.readings", ["75.030", "74.975"], "Repeatability"),
        ("verification.tare.points.4.up", "120.080", "Weighing after tare"),
        ("verification.discrimination.1.after", "74.95", "Discrimination"),
        ("points.4.up", "149.920", "Weighing"),
        ("points.4.up", "15", "Weighing"),
    ],
)
def test_each_failed_test_makes_a_notice_that_names_it(path, value, item):
    assert outcome(ON_THE_LIMITS, {path: value}) == ("notice", [item])


@pytest.mark.parametrize("test", ON_THE_LIMITS["verification"])
def test_a_verification_needs_every_test(test):
    evaluation = evaluate(changed(ON_THE_LIMITS, {f"verification.{test}": None}))
    assert evaluation.gaps and evaluation.document == "none"


def test_a_broken_seal_alone_is_a_notice_with_the_rest_not_tested():
    record = BLANK | {"verification": {"inspection": {"seals": "fail"}}}
    assert (evaluate(record).document, evaluate(record).findings) == ("notice", ())
    verdicts = [cells[-1] for cells in summary(record).values()]
    assert verdicts == ["Does not conform"] * 2 + ["Not tested"] * 8
    assert "— Seals and security devices are intact" in summary(record)


def test_one_load_beyond_its_limit_is_a_notice_that_prints_the_error():
    record = BLANK | {"zero": SOUND["zero"], "points": [at_load(2500, 4) | {"down": None}, {"load": "15"}]}
    record |= {"confirmed": ["points.0.up"]}
    assert (evaluate(record).document, evaluate(record).findings) == ("notice", ())
    errors = PROCEDURES["digital-scale"].certificate(read_record(record), evaluate(record))[1]
    assert [[str(cell.text) for cell in row] for row in errors.body] == [
        ["2.500", "Loading", "4", "Does not conform", "±2.5", ""]
    ]


@pytest.mark.parametrize(
    ("name", "changes", "document"),
    [
        ("direct-readings", {"points.2.up": "6.010"}, "none"),  # 10 g, less 2.5 g for it and for the zero, is the limit
        ("direct-readings", {"points.2.up": "6.015"}, "notice"),
        ("coarse-weights", {"points.4.up": reading(15_000, 9)}, "none"),
        ("coarse-weights", {"verification.eccentricity.readings.0": reading(5000, 9)}, "none"),
        ("coarse-weights", {"verification.inspection.seals": "fail"}, "notice"),
        ("zero-error-2e", {"points.4.up": reading(15_000)}, "none"),
    ],
)
def test_a_failure_needs_a_proper_test_too(name, changes, document):
    assert outcome(fault(name), changes)[0] == document


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("added-above-e", {"points.1.up.added": "2.5"}),
        ("off-step", {"points.1.up.I": "2.502"}),
        ("zero-load-heavy", {"zero": {"load": "15", "reading": reading(15_000)}}),
        ("zero-load-heavy", {"verification.zero_setting": {"load": "5", "reading": reading(5000)}}),
        ("zero-error-beyond-mpe", {"verification.tare.zero.reading": reading(50, 3)}),
        ("far-from-load", {"verification.discrimination.1.after": "75.05"}),
        ("far-from-load", {"verification.discrimination.0": {"load": "0.1", "before": "0.08", "after": "0.12"}}),
        ("zero-load-missing", {"verification.zero_setting.load": None}),
        ("tare-too-small", {"verification.tare.tare": "5 g"}),
        (
            "d-with-partial-ranges",
            {"instrument.lower_max": ["50 g"], "instrument.lower_e": ["2 g"], "instrument.d": "1 g"},
        ),
        ("indication-fell", {"verification.discrimination.1.after": "7.495"}),
        ("tare-too-large", {"instrument.max_tare": "2 kg"}),
        ("no-tare-device", {"instrument.max_tare": None}),
        ("too-few-loads", {"points.2": at_load(10_000)}),
        ("load-not-tested", {"points.4": at_load(14_200)}),
        ("load-not-tested", {"points.1": at_load(2600, 4)}),  # within the next step's MPE, and beyond this one's
        ("load-not-tested", {"verification.tare.points.4": at_load(11_000)}),
        ("test-load-unusual", {"verification.eccentricity": {"load": "4.4", "readings": [reading(4400)] * 4}}),
        ("test-load-unusual", {"verification.eccentricity": {"load": "4.5", "readings": [reading(4500, 5)] * 4}}),
        ("test-load-heavy", {"verification.eccentricity": {"load": "15", "readings": [reading(15_000, 9)] * 4}}),
        ("test-load-unusual", {"regulation": "oiml-r-76-1-2006"}),
        ("missing", {"instrument.supports": 6}),
        ("weights-too-coarse", {"verification.eccentricity.weights": [{"class": "M3", "nominal": "5"}]}),
        ("limit-overridden", {"points.4.mpe": "15 g"}),
        ("validity-long", {"conditions.interval_months": 13}),
        ("class-not-verifiable", {"instrument.class": "II", "instrument.min": "0.1"}),
        ("regulation-not-in-force", {"conditions.tested_on": "2017-05-29"}),
        ("price-computing-unknown", {"conditions.tested_on": "2027-01-08"}),
        ("regulation-out-of-scope", {"conditions.tested_on": "2027-01-08", "instrument.price_computing": "yes"}),
        ("adjusted-not-initial", {"kind": "subsequent", "points.0.before": {"up": reading(100, 9)}}),
        ("not-adjusted", {"adjusted": False, "points.0.before": {"up": reading(100, 9)}}),
        ("received-after-test", {"conditions": {"tested_on": "2026-01-01", "received_on": "2026-01-02"}}),
    ],
)
def test_a_slip_or_a_short_cut_leaves_no_conclusion(code, changes):
    assert code in codes_of(changed(SOUND, changes), "error")
    assert outcome(SOUND, changes) == ("none", [])


@pytest.mark.parametrize(
    "changes",
    [
        {"points.4": at_load(14_250), "points.1": at_load(2600, 2.5)},
        {"verification.eccentricity": {"load": "4.5", "readings": [reading(4500, 4)] * 4}},
        {"instrument.receptor": "tank", "verification.eccentricity": {"load": "1.5", "readings": [reading(1500)] * 4}},
        {"conditions.tested_on": "2027-01-07", "instrument.price_computing": "yes"},
        {"conditions.tested_on": "2027-01-08", "instrument.price_computing": "no"},
        {"points.0.before": {"up": reading(100, 9)}},
        {"lab_limits": {"mpe_third_step": "1.5"}},
    ],
)
def test_what_the_rules_allow_still_passes(changes):
    assert outcome(SOUND, changes) == ("verification", [])


def test_a_zero_error_above_a_quarter_of_e_is_a_warning():
    assert codes(changed(SOUND, {"zero.reading": reading(50, 1.5)})) == {"zero-error-large"}


@pytest.mark.parametrize(
    ("shown", "document"), [("0", "notice"), ("2.510", "notice"), ("2.505", "none"), ("2.512", "none")]
)
def test_an_indication_far_enough_out_fails_without_its_changeover(shown, document):
    assert outcome(SOUND, {"points.1.up": shown})[0] == document


def test_a_slip_blocks_a_notice_too():
    assert outcome(SOUND, {"verification.inspection.seals": "fail", "points.1.up.added": "2.5"}) == ("none", [])


def test_an_extended_display_is_declared_or_shown_by_the_readings():
    rounded = fault("direct-readings")
    assert outcome(rounded, {"points.2.up": "6.0005"})[0] == "verification"
    assert outcome(rounded, {"points.2.up": "6.0005", "extended_display": "none"})[0] == "none"
    assert codes_of(rounded | {"extended_display": "0.1e"}, "error") == {"rounding-not-eliminated"}
    flawless = {f"points.{n}.{way}": load for n, load in ((2, "6"), (3, "10")) for way in ("up", "down")}
    assert codes(changed(rounded, flawless | {"extended_display": "0.1e"})) == {"whole-intervals"}


def test_a_verification_compares_directly_and_u_is_no_part_of_it():
    evaluation = evaluate(changed(SOUND, {"options.resolution": "e"}))
    assert {result.verdict for found in evaluation.points for result in found.results} == {"pass"}
    assert not evaluation.points[0].capable and evaluation.findings == ()


def test_another_limit_needs_an_approved_version_and_the_certificate_says_so():
    wider = changed(shipped_data("jjg-539-2016"), {"limits.mpe_third_step": "3"})
    record = fault("overridden-limit") | {"regulation": wider}
    assert codes_of(record, "error") == {"regulation-not-approved"}
    wider |= {"version": 1, "approved_by": "A supervisor", "approved_on": "2026-01-05"}
    assert (evaluate(record).document, str(evaluate(record).basis)) == (
        "verification",
        "JJG 539-2016《数字指示秤》 (the lab's version 1)",
    )
    table = PROCEDURES["digital-scale"].certificate(read_record(record), evaluate(record))[-1]
    assert [[str(cell.text) for cell in row] for row in table.body] == [["MPE of the third step, in e", "3", "1.5"]]


def test_a_test_that_a_kind_does_not_need_may_be_left_out_but_is_judged_once_made():
    rules = shipped_data("jjg-539-2016") | {"version": 1, "approved_by": "A supervisor", "approved_on": "2026-01-05"}
    rules["subsequent"]["tests"].remove("discrimination")
    record = changed(SOUND, {"regulation": rules, "verification.discrimination": None})
    assert (evaluate(record).document, summary(record)["Discrimination"][-1]) == ("verification", "Not required")
    assert outcome(record, {"kind": "initial"})[0] == "none"
    assert outcome(record, {"verification.discrimination": [{"load": "1", "before": "1", "after": "1"}]})[0] == "notice"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"regulation": "jjg-1204-2025"}, "regulation: “jjg-1204-2025” is unknown"),
        ({"verification.inspection.seal": "fail"}, "verification.inspection.seal: .* Did you mean “seals”"),
        ({"verification.inspection.seals": "absent"}, "verification.inspection.seals: .* not one of"),
    ],
)
def test_a_regulation_or_an_item_that_is_not_known_is_named(changes, words):
    with pytest.raises(Unreadable, match=words):
        evaluate(changed(SOUND, changes))
