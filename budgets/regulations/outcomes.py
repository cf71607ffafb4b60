"""The three outcomes of a verification.

Every required test was properly made and passed: a certificate.
One inspection item, or one properly made test, failed: a notice. The rest may be left out.
Anything else: no conclusion, and no document.

A procedure builds a `Proof`, and hands its evaluation to `with_proof` and then to `concluded`.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from budgets.records.evaluation import Check, DocumentKind, Evaluation, Point
from budgets.records.record import Conditions
from budgets.regulations.checks import check_approved, check_in_force, check_validity
from budgets.regulations.comparison import Comparison, has_an_error
from budgets.regulations.regulation import INSPECTION, KINDS, BaseRegulation
from labcore.findings import Finding, error, gap
from labcore.numbers.quantities import from_si
from labcore.text import NOTHING, Text, listed, say

State = Literal["passed", "failed", "unfinished", "untested", "not-required", "no-device"]
# The findings of what a notice may leave undone. A procedure adds those of a test that was done too loosely.
LEFT_UNDONE = frozenset({"missing", "test-missing", "no-points", "no-weights", "cannot-evaluate", "not-proved"})


@dataclass(frozen=True)
class Proof:
    """What a record shows. The mappings go by the procedure's own keys for its tests."""

    states: dict[str, State]
    comparisons: dict[str, list[Comparison]]
    findings: list[Finding]
    titles: Mapping[str, Text]

    @property
    def failed(self) -> list[Text]:
        return [self.titles[test] for test, state in self.states.items() if state == "failed"]

    @property
    def unproved(self) -> list[Text]:
        return [self.titles[test] for test, state in self.states.items() if state in ("unfinished", "untested")]


def state_of(found: Sequence[Comparison], findings: Sequence[Finding]) -> State:
    """Of one test. `findings` are all of that test's, such as a load that it lacks."""
    verdicts = {comparison.passed for comparison in found if comparison.is_read}
    if not verdicts:
        return "untested"
    if False in verdicts:
        return "failed"
    if None in verdicts or has_an_error(findings):
        return "unfinished"
    return "passed"


def inspection(rules: BaseRegulation, answers: Mapping[str, str], place: str) -> tuple[State, list[Finding]]:
    """The state of the checklist, and a gap for each item with no answer."""
    required = say("This value is required.")
    blank = [gap(f"{place}.{item.key}", required) for item in rules.checklist if item.key not in answers]
    if "fail" in answers.values():
        return "failed", blank
    if not blank:
        return "passed", blank
    return ("unfinished" if answers else "untested"), blank


def checks_of(proof: Proof, unit: str) -> Iterator[Check]:
    """`unit` is that of the masses."""
    for test, found in proof.comparisons.items():
        for one in found:
            if one.value is not None and one.limit is not None:
                own = one.unit or unit
                value, limit = float(from_si(one.value, own)), float(from_si(one.limit, own))
                verdict: Literal["pass", "fail"] = "pass" if one.passed else "fail"
                yield Check(proof.titles[test], one.place, own, value, limit, None if one.passed is None else verdict)


def _as_proved(point: Point, checks: Sequence[Check]) -> Point:
    """A result has the verdict of its comparison, whatever its budget made of it."""
    proved = {check.place: check.verdict for check in checks}
    results = []
    for result in point.results:
        verdict = proved.get(result.place)
        results.append(result if verdict == result.verdict else replace(result, verdict=verdict, note=NOTHING))
    return replace(point, results=tuple(results))


def with_proof(
    evaluation: Evaluation, proof: Proof, unit: str, named: Callable[[Text], Text] = lambda text: text
) -> Evaluation:
    """With each comparison in `unit`, and with what has failed. `named` adds which part of an instrument was tested."""
    checks = tuple(checks_of(proof, unit))
    findings = [*proof.findings, *evaluation.findings]
    if proof.unproved and not has_an_error(findings):
        message = say("These tests prove nothing yet: %(tests)s.", tests=listed(proof.unproved))
        findings.append(error("not-proved", "", named(message)))
    return replace(
        evaluation,
        points=tuple(_as_proved(point, checks) for point in evaluation.points),
        findings=tuple(findings),
        failed_items=tuple(test if test == INSPECTION else named(test) for test in proof.failed),
        checks=checks,
    )


def _document(kind: str, has_failed: bool) -> DocumentKind:
    if kind == "in-service":
        return "inspection"
    return "notice" if has_failed else "verification"


def concluded(
    evaluation: Evaluation,
    rules: BaseRegulation,
    kind: str,
    conditions: Conditions,
    excused: Collection[str] = LEFT_UNDONE,
) -> Evaluation:
    """A failure outlasts the findings with the `excused` codes. Any other error leaves no conclusion."""
    has_failed = bool(evaluation.failed_items)
    findings = list(evaluation.findings)
    if has_failed:
        findings = [f for f in findings if f.code not in excused or f.place.startswith("options.")]
    findings += [
        *check_approved(rules),
        *check_in_force(rules, conditions.tested_on),
        *check_validity(rules, conditions),
    ]
    return replace(
        evaluation,
        document=_document(kind, has_failed),
        basis=rules.title,
        occasion=KINDS[kind],
        valid_months=conditions.interval_months or rules.validity_months,
    ).with_findings(findings)
