"""Results that used to pass unremarked on belt and hopper weighers."""

import math

import pytest

from budgets.procedures import PROCEDURES, read_record
from tests.support.cases import case, changed, codes, codes_of, evaluate, fault

BELT, HOPPER = case("belt-weigher"), case("hopper-weigher")


def test_no_reference_value_follows_a_failed_product_test():
    assert codes_of(fault("belt-failed-product-test"), "error") == {"product-test-not-confirmed"}


@pytest.mark.parametrize(
    ("code", "record"),
    [
        ("run-implausible", fault("belt-extra-revolution")),
        ("run-implausible", changed(BELT, {"points.0.runs": ["3500", "3502", "3501"]})),
        ("zero-beyond-limit", fault("belt-zero-error")),
        ("zero-beyond-limit", changed(BELT, {"zero.final": "-9", "zero.lowest": "-9"})),
        ("zero-beyond-limit", changed(BELT, {"zero.lowest": "-29"})),
        ("reference-implausible", changed(BELT, {"points.0.revolutions": 4})),
    ],
)
def test_a_belts_slips_get_a_warning(code, record):
    assert code in codes_of(record, "warning")


def test_one_revolution_too_many_shows_among_twenty():
    runs = {"reference_runs": ["26667"] * 3, "runs": ["28000"] * 3, "revolutions": 20}
    assert codes(changed(BELT, {f"points.0.{name}": value for name, value in runs.items()})) == {"run-implausible"}


def test_a_zero_error_on_its_limit_and_a_plain_drift_get_none():
    assert not codes(changed(BELT, {"zero.final": "8", "zero.highest": "8", "points.0.runs": ["4047"] * 3}))


def test_a_hoppers_eccentricity_is_judged_and_printed():
    record = fault("hopper-eccentricity")
    evaluation = evaluate(record)
    assert [(check.value, check.limit, check.verdict) for check in evaluation.checks][1:3] == [
        (0.2, 3, "pass"),
        (6, 3, "fail"),
    ]
    assert list(map(str, evaluation.failed_items)) == ["Eccentricity"]
    table = PROCEDURES["hopper-weigher"].certificate(read_record(record), evaluation)[0]
    assert [str(cell.text) for cell in table.body[2]] == ["3", "600", "6", "±3", "Does not conform"]


@pytest.mark.parametrize(("spread", "failed"), [("6", False), ("6.1", True)])
def test_a_stated_spread_fails_beyond_twice_the_limit(spread, failed):
    assert bool(evaluate(HOPPER | {"eccentricity": {"load": "600", "spread": spread}}).failed_items) == failed


@pytest.mark.parametrize("eccentricity", [{"readings": ["600", "606", "600", "600"]}, {"spread": "21"}])
def test_leaving_the_eccentric_load_out_does_not_escape_the_verdict(eccentricity):
    assert codes_of(HOPPER | {"eccentricity": eccentricity}, "error") == {"missing"}


def test_a_bad_product_run_fails_and_leaves_the_others_their_verdicts():
    evaluation = evaluate(fault("hopper-bad-run-undecidable"))
    runs = evaluation.points[1:]
    assert [run.results[0].verdict for run in runs] == ["pass", "fail", "pass"]
    assert pytest.approx(200 * math.hypot(1 / 12**0.5, 2.5 * 10_400 / 10_200) / 10_200) == runs[1].U
    assert evaluation.outcome == "nonconforming"


@pytest.mark.parametrize(
    "changes", [{}, {"points.1.up": "1.0000", "points.2.down": "100.0050"}, {"points.1.up": "0.9970"}]
)
def test_the_annex_covers_every_error_that_was_measured(changes):
    evaluation = evaluate(changed(fault("minimum-weight-refuted"), changes))
    figures = dict(evaluation.figures)
    for point in evaluation.points:
        for grams in (abs(result.value) / 1000 for result in point.results):
            assert grams <= figures["alpha_gl"] + figures["beta_gl"] * point.load
            assert point.load < figures["minimum_weight"] or grams / point.load <= 0.001
