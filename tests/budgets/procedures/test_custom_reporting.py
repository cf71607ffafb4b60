"""Coverage factors, limits and decision rules of a lab's own method."""

import math
from statistics import NormalDist

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from budgets.gum.monte_carlo import simulate
from budgets.sheets.budget_tables import summary
from tests.support.cases import case, custom, evaluate, first_fault, model_fault, only_point

AT_95 = {"options": {"coverage": "0.95"}}


def one(*components, value="0", **more):
    return custom("y = x", "g", x=(f"{value} g", *components)) | more


@pytest.mark.parametrize(
    ("component", "u"),
    [
        ({"half_width": "3", "distribution": "trapezoid", "shape": "1"}, math.sqrt(3)),
        ({"half_width": "3", "distribution": "trapezoid", "shape": "0.5"}, 3 * math.sqrt(1.25 / 6)),
        ({"half_width": "3", "distribution": "curvilinear", "shape": "0.5"}, math.sqrt(3 + 0.25)),
    ],
)
def test_trapezoids_have_their_u_and_are_drawn_with_it(component, u):
    budget = only_point(one(component)).budget
    assert budget.u_c == approx(u)
    assert simulate(budget, trials=200_000).u == approx(u, rel=0.005)


@pytest.mark.parametrize("probability", ["0.6", "0.95", "0.99"])
@pytest.mark.parametrize(
    "components",
    [
        [{"half_width": "1"}],
        [{"half_width": "1"}, {"half_width": "0.4"}],
        [{"half_width": "1"}, {"resolution": "2"}],
        [{"half_width": "1", "distribution": "trapezoid", "shape": "0.95"}],
    ],
)
def test_k_of_a_dominant_shape_covers_its_probability(components, probability):
    point = only_point(one(*components, k_from="dominant", options={"coverage": probability}))
    assert simulate(point.budget, trials=200_000).interval == approx((-point.U, point.U), rel=0.01)
    at_the_limits = one(*components, k_from="dominant", limit=f"{point.U:.9f}")
    assert only_point(at_the_limits).results[0].probability == approx(float(probability))


def test_the_other_components_give_a_dominant_rectangle_its_tails():
    record = one({"half_width": "1"}, {"u": "0.17"}, upper_limit="1.05")
    simulated = only_point(record | {"propagation": "monte-carlo"}).results[0].probability
    assert only_point(record | {"k_from": "dominant"}).results[0].probability == approx(simulated, abs=0.001)


def test_k_stays_students_where_nothing_dominates_or_the_method_does_not_ask():
    assert only_point(one({"half_width": "1"}, {"u": "0.2"}, k_from="dominant")).budget.k == approx(1.96, abs=0.001)
    point = only_point(one({"half_width": "1"}, **AT_95))
    assert point.budget.k == approx(1.96, abs=0.001)
    assert "k would be 1.65" in str(summary(point)[1])


@pytest.mark.parametrize(("dof", "said"), [(1, "70 %"), (2, "82 %"), (4, "88 %"), (100, None)])
def test_k_of_two_says_what_it_covers(dof, said):
    notes = " ".join(map(str, summary(only_point(one({"u": "1", "dof": dof})))))
    assert f"about {said}" in notes if said else "covers" not in notes


def test_monte_carlo_for_the_certificate():
    """y = x² of a standard normal is χ² with one degree of freedom."""
    record = custom("y = x^2", x=("0", {"u": "1"})) | AT_95 | {"propagation": "monte-carlo", "upper_limit": "3.841"}
    evaluation = evaluate(record)
    (point,) = evaluation.points
    assert evaluation.findings == ()
    assert (point.results[0].value, point.budget.u_c, point.U) == approx((1, math.sqrt(2), 2.841), rel=0.01)
    assert point.results[0].probability == approx(0.95, abs=0.001)
    assert point.budget.to_first_order().u_c == 0
    assert "no variance" in first_fault(one({"readings": ["1", "2", "3"]}, propagation="monte-carlo"))


def test_a_simulation_does_not_depend_on_the_number_of_cores():
    budget = only_point(case("jcgm101-mass")).budget
    assert len({simulate(budget, trials=300_001, workers=workers) for workers in (1, 2, 5)}) == 1


def test_a_weight_near_its_limit_under_each_rule():
    def judged(**rule):
        return only_point(model_fault("weight-near-limit") | rule).results[0]

    rules = {}, {"decision": "simple"}, {"decision": "guard-band"}, {"decision": "guard-band", "guard": "0.25"}
    assert [judged(**rule).verdict for rule in rules] == ["pass", "pass", "fail", "pass"]
    assert judged().probability == approx(NormalDist().cdf(15 / math.hypot(22.5, 19)))


@pytest.mark.parametrize(
    ("limits", "verdicts"),
    [
        ({"upper_limit": "10"}, {"-99": "pass", "8": "pass", "8.01": "pending", "11.99": "pending", "12": "fail"}),
        ({"lower_limit": "0"}, {"2": "pass", "0": "pending", "-2": "fail"}),
        ({"lower_limit": "-2", "upper_limit": "10"}, {"-2": "pass", "-2.01": "fail", "10": "pass", "10.01": "fail"}),
        ({"lower_limit": "0", "upper_limit": "10"}, {"1": "pending", "2": "pass", "12": "fail"}),
        ({"nominal": "100", "lower_limit": "-1 %", "decision": "simple"}, {"99": "pass", "98.99": "fail"}),
        ({"upper_limit": "0", "decision": "guard-band", "guard": "1.5"}, {"-3": "pass", "-2.99": "fail"}),
    ],
)
def test_one_sided_and_unequal_limits_with_U_of_2(limits, verdicts):
    found = {value: only_point(one({"u": "1"}, value=value, **limits)).results[0].verdict for value in verdicts}
    assert found == verdicts


@given(st.integers(-40, 40), st.integers(1, 30), st.sampled_from(["jjf-1094", "simple", "guard-band"]))
def test_equal_limits_judge_as_one_limit_does(value, limit, decision):
    record = one({"u": "2"}, value=value, decision=decision)
    even, apart = record | {"limit": limit}, record | {"lower_limit": -limit, "upper_limit": limit}
    assert only_point(even).results == only_point(apart).results


def test_a_limit_on_a_temperature_is_a_temperature_and_on_a_difference_a_difference():
    record = custom("y = t", "°C", t=("20 °C", {"u": "0.1"})) | {"upper_limit": "300 K"}
    assert only_point(record).limits == (None, 26.85)
    record = custom("y = t - s", "K", t=("20 °C", {"u": "0.1"}), s="20 °C") | {"upper_limit": "1 °C"}
    assert only_point(record).limits == (None, 1)


@pytest.mark.parametrize(
    ("more", "fault"),
    [
        ({"limit": "1", "upper_limit": "2"}, "limit: Give either"),
        ({"lower_limit": "2", "upper_limit": "1"}, "upper_limit: The upper limit must be above"),
        ({"upper_limit": "1 %"}, "upper_limit: A limit in percent needs"),
        ({"guard": "2"}, "guard: This applies only"),
        ({"result_kind": "difference"}, "result_kind: This applies only"),
    ],
)
def test_choices_that_contradict(more, fault):
    assert first_fault(one({"u": "1"}, **more)).startswith(fault)
