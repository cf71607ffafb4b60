"""A rule that was agreed with the customer judges every calibration, and no verification."""

import pytest

from budgets.drafts.assembly import assemble
from labsite.demo.sessions import verification_session
from tests.support.cases import case, evaluate


def under(record, rule):
    return evaluate(record | {"conditions": record.get("conditions", {}) | {"decision_rule": rule}})


def with_limits(name):
    record = case(name)
    if name == "bulk-density-meter":
        record["lab_limits"] = {"weighing_mpe_g": "0.5", "volume_mpe_mL": "1"}
    return record | ({"tolerance": "1.0 mg"} if name == "cg18-h1" else {})


@pytest.mark.parametrize(
    ("rule", "guard", "words"), [("simple", 0, "simple acceptance"), ("guard-band", 1, "guard band")]
)
@pytest.mark.parametrize(
    "name", ["digital-scale-resolution-e", "hopper-weigher", "rail-weighbridge", "bulk-density-meter", "cg18-h1"]
)
def test_verdicts_are_those_of_ilac_g8(name, rule, guard, words):
    evaluation = under(with_limits(name), rule)
    judged = [(point, result) for point in evaluation.points if point.mpe for result in point.results]
    assert judged and words in evaluation.decision_rule.en
    for point, result in judged:
        is_inside = abs(result.value - point.nominal) <= point.mpe - guard * point.U + 1e-12
        assert result.verdict == ("pass" if is_inside else "fail")


def test_the_three_rules_differ_where_u_is_large():
    record = with_limits("cg18-h1")
    last = {rule: under(record, rule).points[-2].results[0].verdict for rule in ("jjf-1094", "simple", "guard-band")}
    assert last["simple"] == "pass" and last["guard-band"] == "fail" and last["jjf-1094"] in ("pending", "undecidable")
    assert under(record, "jjf-1094") == evaluate(record)


def test_an_agreed_rule_takes_the_place_of_a_methods():
    record = case("ea-4-02-weight") | {"nominal": "10000 g", "limit": "0.05 g", "decision": "guard-band", "guard": 2}
    assert evaluate(record).points[0].results[0].verdict == "fail"
    agreed = under(record, "simple")
    assert agreed.points[0].results[0].verdict == "pass" and "simple acceptance" in agreed.decision_rule.en


def test_a_verification_keeps_its_regulations_rule(technician):
    record = assemble(verification_session(technician, age=1)).record.stored()
    assert under(record, "guard-band") == evaluate(record)
