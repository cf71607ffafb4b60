"""The outcome of a record: every component, result and finding. A snapshot stores it as it is."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from budgets.gum.conformity import Verdict
from budgets.gum.monte_carlo import Simulation
from budgets.gum.propagation import Budget
from labcore.findings import Finding
from labcore.numbers.dates import add_months
from labcore.text import NOTHING, Text, say

# "none" is a verification that has proved neither a pass nor a failure.
DocumentKind = Literal["status-check", "calibration", "verification", "notice", "inspection", "none"]
LEGAL = ("verification", "notice", "inspection", "none")
# The first three are a verification's. A calibration has no conclusion, but its results can be beyond their limits.
Outcome = Literal["passed", "failed", "open", "nonconforming", ""]
OUTCOMES = {
    "passed": say("Passed"),
    "failed": say("Failed"),
    "open": say("No conclusion yet"),
    "nonconforming": say("Beyond its limits"),
    "": NOTHING,
}


@dataclass(frozen=True, slots=True)
class Result:
    label: Text
    place: str
    value: float
    reported: str
    verdict: Verdict | None = None
    note: Text = NOTHING
    probability: float | None = None  # of conformity
    U_reported: str = ""  # with `k`, where it has a budget other than its point's
    k: float | None = None


@dataclass(frozen=True, slots=True)
class Point:
    """One budget and the results that it applies to. `U` is the budget's, or the CMC where that is larger."""

    title: Text
    place: str
    budget: Budget
    U: float
    U_reported: str
    raised_to_cmc: bool
    mpe: float | None
    capable: bool | None
    results: tuple[Result, ...]
    before_adjustment: tuple[Result, ...] = ()
    mean: Result | None = None
    load: float | None = None  # in the evaluation's `load_unit`
    nominal: float = 0.0  # what `mpe` is centred on
    limit_overridden: bool = False
    outside_cmc: bool = False  # the lab has accredited ranges, and none covers this point
    limits: tuple[float | None, float | None] | None = None  # on the result itself, where they are not ±`mpe`
    simulation: Simulation | None = None  # where it is what the certificate reports

    @property
    def unit(self) -> str:
        return self.budget.unit

    @property
    def is_judged(self) -> bool:
        return self.mpe is not None or self.limits is not None

    def result_at(self, place: str) -> Result | None:
        return next((result for result in (*self.results, *self.before_adjustment) if result.place == place), None)


@dataclass(frozen=True, slots=True)
class Check:
    """A value that is compared with its limit directly, with no budget. Without a verdict, it proves nothing."""

    test: Text
    place: str
    unit: str
    value: float
    limit: float
    verdict: Verdict | None


@dataclass(frozen=True, slots=True)
class Departure:
    """Something accepted that the specification does not allow for, as the certificate prints it."""

    place: str
    text: Text


@dataclass(frozen=True, slots=True)
class Evaluation:
    points: tuple[Point, ...]
    findings: tuple[Finding, ...]
    document: DocumentKind = "calibration"
    decision_rule: Text = NOTHING
    failed_items: tuple[Text, ...] = ()
    figures: tuple[tuple[str, float], ...] = ()  # further unrounded values, by name
    load_unit: str = ""
    mpe_line: tuple[tuple[float, float], ...] = ()  # (load, MPE) corners for the chart
    checks: tuple[Check, ...] = ()
    departures: tuple[Text, ...] = ()  # accepted elsewhere, and printed with the accepted warnings
    basis: Text = NOTHING  # the regulation, where the record has its own
    occasion: Text = NOTHING  # the kind of verification
    valid_months: int | None = None  # of a pass

    @property
    def is_legal(self) -> bool:
        return self.document in LEGAL

    @property
    def outcome(self) -> Outcome:
        if self.document == "none":
            return "open"
        if self.is_legal:
            return "failed" if self.failed_items else "passed"
        verdicts = [result.verdict for point in self.points for result in point.results]
        return "nonconforming" if self.failed_items or "fail" in verdicts else ""

    @property
    def points_within_the_cmc(self) -> list[Point]:
        """Where accreditation is claimed. A reading with no load is neither within nor outside."""
        return [point for point in self.points if not point.outside_cmc and point.load != 0]

    def valid_until(self, tested_on: dt.date) -> dt.date | None:
        """The day before the anniversary. Only a verification certificate has a validity."""
        return (
            add_months(tested_on, self.valid_months or 12) - dt.timedelta(days=1)
            if self.document == "verification"
            else None
        )

    def with_findings(self, findings: Iterable[Finding]) -> "Evaluation":
        """An error undoes a conclusion. Only a failure outlasts boxes that are still empty."""
        kept = tuple(dict.fromkeys(findings))
        errors = {finding.code for finding in kept if finding.severity == "error"}
        if self.failed_items:
            errors.discard("missing")
        if self.is_legal and errors:
            return replace(self, findings=kept, document="none", failed_items=())
        return replace(self, findings=kept)

    def check_at(self, place: str) -> Check | None:
        return next((check for check in self.checks if check.place == place), None)

    @property
    def gaps(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.stops_evaluation]

    def point_at(self, place: str) -> Point | None:
        return next((point for point in self.points if point.place == place), None)
