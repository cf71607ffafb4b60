"""What a product test shows: each test passed, failed or not shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from budgets.procedures.product_test import checks, control, plan, runs, zero
from budgets.procedures.product_test.parameters import Belt
from budgets.procedures.product_test.record import ProductRecord
from budgets.procedures.product_test.runs import JudgedRun
from budgets.regulations import outcomes
from budgets.regulations.comparison import Comparison
from budgets.regulations.regulation import INSPECTION
from labcore.findings import Finding, gap
from labcore.text import say

TITLES = {
    "inspection": INSPECTION,
    "zero_setting": say("Zero-setting accuracy"),
    "zero_error": say("Error of the zero totalization"),
    "zero_deviation": say("Largest deviation at zero load"),
    "runs": say("Errors with product"),
    "repeatability": say("Repeatability"),
}


@dataclass(frozen=True)
class Proof(outcomes.Proof):
    """`comparisons` has what is judged, and so nothing from before an adjustment. The other two have every row."""

    runs: list[JudgedRun]
    zero: list[tuple[Comparison, Comparison]]


def _of_a_belt_s_zero(
    record: ProductRecord, belt: Belt, tests: Sequence[tuple[Comparison, Comparison]]
) -> dict[str, list[Comparison]]:
    final = [both for both, test in zip(tests, record.zero, strict=True) if not test.before]
    deviations = [deviation for _, deviation in final if deviation.is_read or belt.needs_largest_deviation]
    return {"zero_error": [error for error, _ in final], "zero_deviation": deviations}


def _is_asked_for(record: ProductRecord, test: str) -> bool:
    belt = record.instrument
    if not record.is_legal:
        return False
    return test != "zero_deviation" or (isinstance(belt, Belt) and belt.needs_largest_deviation)


def _of_the_whole_test(record: ProductRecord, test: str, found: Sequence[Comparison]) -> list[Finding]:
    if test == "runs" and not found:
        return [gap("runs", say("There is no run yet."), "no-points")]
    if test == "zero_error" and record.is_legal and not found:
        return [gap("zero", say("The zero test is missing."), "test-missing")]
    return list(checks.check_plan(record)) if record.is_legal and test in ("runs", "repeatability") else []


def _prove(record: ProductRecord) -> Proof:
    weigher = record.instrument
    under_the_rules = list(checks.check_regulation(record)) if record.is_legal else []
    of_the_control = [*under_the_rules, *control.check_control_instrument(record)]
    judged = [runs.judge(record, index) for index in range(len(record.runs))]
    findings = [*of_the_control, *(finding for one in judged for finding in one.findings)]
    zero_tests = []
    if isinstance(weigher, Belt):
        readiness = [*under_the_rules, *zero.check_readiness(record)]
        zero_tests = [zero.belt_zero(record, index, readiness) for index in range(len(record.zero))]
        findings += [*readiness, *(finding for error, _ in zero_tests for finding in error.findings)]
        comparisons = _of_a_belt_s_zero(record, weigher, zero_tests)
    else:
        setting = zero.hopper_zero(record, under_the_rules)
        comparisons = {"zero_setting": [setting] if setting.is_read or record.is_legal else []}
    comparisons["runs"] = [one.comparison(of_the_control) for one in judged if not one.run.before]
    if isinstance(weigher, Belt):
        paired = [(judged[first], judged[second]) for first, second in plan.pairs(record)]
        comparisons["repeatability"] = [runs.repeatability(record, *pair, of_the_control) for pair in paired]

    states: dict[str, outcomes.State] = {}
    if record.is_legal:
        states["inspection"], blank = outcomes.inspection(record.rules, record.inspection, "inspection")
        findings += blank
    for test, found in comparisons.items():
        own = [*(finding for one in found for finding in one.findings), *_of_the_whole_test(record, test, found)]
        is_left_out = not (_is_asked_for(record, test) or any(one.is_read for one in found))
        states[test] = "not-required" if is_left_out else outcomes.state_of(found, own)
        findings += own
    return Proof(states, comparisons, list(dict.fromkeys(findings)), TITLES, judged, zero_tests)


def prove(record: ProductRecord) -> Proof:
    """Once for each record, which never changes: its evaluation, its sheet and its certificate all ask."""
    if "proof" not in record.worked_out:
        record.worked_out["proof"] = _prove(record)
    return cast(Proof, record.worked_out["proof"])
