"""Scales, hopper weighers, rail weighbridges and bulk density meters."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest
from pytest import approx

from budgets.procedures.digital_scale.loads import proposed_loads
from budgets.procedures.digital_scale.parameters import Scale
from budgets.records.plausibility import grubbs_critical
from instruments.specs.weights import weight_mpe
from labcore.schema import read
from tests.support.cases import case, changed, codes, evaluate

SCALE, HOPPER, RAIL, METER = map(case, ("digital-scale", "hopper-weigher", "rail-weighbridge", "bulk-density-meter"))
MULTI = {"class": "III", "max": "15 kg", "e": "10 g", "lower_max": ["2 kg", "5 kg"], "lower_e": ["1 g", "2 g"]}


def point(record, changes, index=0):
    return evaluate(changed(record, changes)).points[index]


@pytest.mark.parametrize(
    ("name", "half", "whole", "least"),
    [("I", 50_000, 200_000, 100), ("II", 5000, 20_000, 50), ("III", 500, 2000, 20), ("IIII", 50, 200, 10)],
)
def test_each_class_has_its_steps_with_inclusive_bounds(name, half, whole, least):
    scale = read(Scale, {"class": name, "max": f"{whole * 2} kg", "e": "1 kg"})
    assert [scale.initial_mpe(Fraction(load)) for load in (half, half + 1, whole, whole + 1)] == [0.5, 1, 1, 1.5]
    assert scale.min_load == least


def test_a_multi_interval_scale_uses_each_ranges_own_e():
    scale, grams = read(Scale, MULTI), (500, 501, 2000, 2001, 4000, 4001, 5000, 5001, 15000)
    assert [scale.initial_mpe(Fraction(g, 1000)) * 1000 for g in grams] == [0.5, 1, 1, 2, 2, 3, 3, 10, 10]
    assert [load * 1000 for load in proposed_loads(scale)] == [20, 500, 2000, 4000, 5000, 10_000, 15_000]


@pytest.mark.parametrize(("name", "grams", "mg"), [("M1", 20_000, 1000), ("F2", 1000, 16), ("E2", 200, "0.3")])
def test_r111_table(name, grams, mg):
    assert weight_mpe(name, Fraction(grams, 1000)) * 10**6 == Fraction(mg)


def test_the_error_at_zero_corrects_every_result():
    found = point(SCALE, {"zero": {"load": "0.5", "reading": {"I": "0.5", "added": "0.020"}}}, 2)
    assert [result.value for result in found.results] == [-30, -25]


def test_readings_before_an_adjustment_have_their_own_zero_and_verdicts():
    changes = {"zero_before": {"reading": "0.010"}, "points.2.before": {"up": "50.070", "down": "50.060"}}
    found = point(SCALE, changes, 2)
    assert [(r.value, r.verdict) for r in found.before_adjustment] == [(60, "fail"), (50, "pass")]
    assert [result.value for result in found.results] == [-25, -20]


def test_a_certified_weight_corrects_the_load_and_brings_its_u_over_k():
    found = point(SCALE, {"points.0.weights": [{"nominal": "1", "value": "1000.04 g", "U": "16 mg", "k": 2}]})
    assert (found.results[0].value, found.budget.terms[1].u) == approx((-0.04, 0.008))


def test_chains_add_in_quadrature_and_one_chain_adds_linearly():
    assert point(RAIL, {}, 2).budget.terms[1].u == approx(math.hypot(5.6, 5.646) / math.sqrt(3))
    assert point(RAIL, {"points.2.weights.1.chain": "weights"}, 2).budget.terms[1].u == approx(11.246 / math.sqrt(3))


def test_the_rail_weighbridge_with_the_larger_of_the_two():
    points = evaluate(changed(RAIL, {"options.combine": "larger"})).points
    assert [found.U for found in points] == approx([3.15, 5.19, 10.33], abs=0.005)
    assert [finding.place for finding in evaluate(RAIL).findings if finding.code == "not-capable"] == ["points.2.load"]


@pytest.mark.parametrize(("best", "reported"), [("5.2 g", ["6", "6", "8"]), ("0.02 %", ["3", "5", "10"])])
def test_a_reported_u_is_never_below_the_cmc(best, reported):
    points = evaluate(SCALE | {"cmc": [{"low": "1 kg", "high": "50 kg", "U": best}]}).points
    assert [found.U_reported for found in points] == [*reported, "11", "14"]
    assert [found.raised_to_cmc for found in points[1:]] == [True, best == "0.02 %", False, False]


def test_the_cmc_enters_the_verdict():
    found = point(SCALE, {"cmc": [{"low": "0 kg", "high": "150 kg", "U": "26 g"}]})
    assert (found.capable, found.results[0].verdict) == (False, "undecidable")


def test_a_lab_can_override_a_limit():
    assert point(HOPPER, {"lab_limits": {"class_1_percent": "0.4"}, "limits": "in-service"}).mpe == 8


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("weights-too-coarse", {"points.4.weights.0.class": "M3"}),
        ("weights-differ-from-load", {"points.4.weights.0.count": 6}),
        ("load-not-tested", {"points": SCALE["points"][1:]}),
        ("load-above-max", {"instrument.max": "140 kg"}),
        ("off-step", {"points.1.up": "25.001"}),
        ("wrong-magnitude", {"points.1.up": "250"}),
        ("outlier", {"points.1.repeats.3": "25.100"}),
        ("added-above-e", {"points.2.up.added": "45"}),
        ("few-repeats", {"points.1.repeats": ["25", "25.005"]}),
        ("repeatability-borrowed", {f"points.{n}.repeats": [] for n in (2, 3, 4)}),
        ("no-readings-before", {"adjusted": True}),
    ],
)
def test_findings(code, changes):
    assert code in codes(changed(SCALE, changes)) - codes(SCALE)


def test_an_outlier_stays_in_the_evaluation():
    assert point(SCALE, {"points.0.repeats.3": "1.100"}).budget.terms[0].u == approx(100 / math.sqrt(10))


def test_grubbs_critical_values_are_those_of_iso_5725_2():
    assert [grubbs_critical(count) for count in (3, 5, 10, 20)] == approx([1.155, 1.715, 2.290, 2.709], abs=0.001)


def test_the_hoppers_eccentricity_from_readings_equals_that_from_their_spread():
    assert point(HOPPER, {"eccentricity": {"readings": ["500.2", "499.6", "500.6"]}}).U == point(HOPPER, {}).U


def test_a_product_run_is_judged_by_its_relative_error():
    runs = [{"totalized": total, "control": "10000", "control_U": "4"} for total in ("10050", "10051")]
    first, second = evaluate(HOPPER | {"product_runs": runs}).points[1:]
    assert [(p.results[0].value, p.results[0].verdict, p.mpe) for p in (first, second)] == [
        (0.5, "pass", 0.5),
        (0.51, "fail", 0.5),
    ]
    assert first.budget.u_c == approx(math.hypot(1 / math.sqrt(12), 2 * 1.005) / 100)


def test_the_cylinder_from_flask_and_pipette_readings():
    fillings = [{"V1": "1000", "V2": str(1000 - Decimal(volume))} for volume in METER["cylinder"]["repeats"]]
    found = point(METER, {"cylinder.repeats": fillings}, 1)
    assert (found.results[0].value, found.U) == approx((999.898, 0.189088905))


def test_glassware_can_take_u_over_k():
    changes = {"cylinder.flask.half_width": None, "cylinder.flask.U": "0.12", "cylinder.flask.k": 2}
    assert point(METER, changes, 1).budget.terms[0].components[0].u == 0.06


def test_the_meter_has_verdicts_only_with_the_labs_limits():
    points = evaluate(METER | {"lab_limits": {"weighing_mpe_g": "0.1", "volume_mpe_mL": "2"}}).points
    assert [found.results[0].verdict for found in points] == ["undecidable", "pass"]


def test_the_changeover_method_without_added_weights_is_one_plain_error():
    assert "no-changeover" in codes(changed(RAIL, {"readings": "changeover"}))
    assert "no-changeover" not in codes(changed(RAIL, {"readings": "either"}))
