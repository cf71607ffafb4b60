"""The budgets of a totalizing hopper weigher: its static loads and its product tests."""

import math
from dataclasses import replace
from fractions import Fraction

from budgets.gum import type_b
from budgets.gum.components import Component, Input
from budgets.gum.propagation import propagate
from budgets.gum.typeset import short
from budgets.procedures.hopper_weigher.checks import ECCENTRICITY, check_eccentricity, judge_eccentricity
from budgets.procedures.hopper_weigher.record import HopperRecord, ProductRun
from budgets.procedures.weighing.checks import REQUIRED
from budgets.procedures.weighing.evaluate import evaluate_loads
from budgets.records import plausibility, reported_points
from budgets.records.evaluation import Evaluation, Point
from labcore.findings import Invalid, gap
from labcore.numbers.quantities import from_si
from labcore.text import say


def _eccentricity(record: HopperRecord) -> list[Component]:
    """u = (d₁/d₂) D/(2√3)."""
    if record.eccentric_spread is None:
        return []
    difference, ratio = from_si(record.eccentric_spread, record.error_unit), record.eccentricity.ratio
    working = (
        "\\frac{d_1}{d_2} · \\frac{D}{2\\sqrt{3}} = "
        f"\\frac{{{ratio.numerator}}}{{{ratio.denominator}}} · \\frac{{{short(difference, 6)}}}{{2\\sqrt{{3}}}}"
    )
    return [Component(ECCENTRICITY, float(ratio * difference) / math.sqrt(12), "B", "rectangular", working)]


def evaluate_product_run(record: HopperRecord, run: ProductRun, index: int) -> Point:
    """Relative error of the totalized mass against the control instrument's.

    A run is one measurement. The scatter between runs is the instrument's own, and in U it would excuse a bad run.
    """
    assert run.totalized and run.control and run.control_U and run.error is not None
    unit, options, place = record.unit, record.used_options, f"product_runs.{index}"
    interval = record.instrument.totalization_interval.to(unit)
    components = [type_b.resolution(interval, name=reported_points.RESOLUTION, symbol="d_\\text{t}")]
    control = type_b.certificate(run.control_U.to(unit), 2, name=say("Control instrument"))
    inputs = [
        Input("T", run.totalized.to(unit), unit, components, name=say("Totalized mass"), derivative="\\frac{1}{M}"),
        Input("M", run.control.to(unit), unit, [control], name=say("Control mass"), derivative="-\\frac{T}{M^2}"),
    ]
    reporter = reported_points.Reporter(
        propagate("E = (T - M) / M", inputs, unit="%", scale=0.01, coverage=options.probability),
        reported_points.rounding_for(options.model_copy(update={"U_step": None}), "%"),
        cmc=reported_points.best_uncertainty(record.cmc, run.control, "%"),
        mpe=record.mpe_at(Fraction(100)),
        is_outside=reported_points.is_outside(record.cmc, run.control),
        decision=record.conditions.decision_rule,
    )
    title = say("Product test %(number)s", number=index + 1)
    return reporter.point(title, place, [(say("Relative error"), place, 100 * run.error)])


def evaluate(record: HopperRecord) -> Evaluation:
    evaluation = evaluate_loads(record, _eccentricity(record))
    checks = tuple(judge_eccentricity(record))
    points, findings = list(evaluation.points), [*evaluation.findings, *check_eccentricity(record, checks)]
    for index, run in enumerate(record.product_runs):
        place = f"product_runs.{index}"
        if not (run.totalized and run.control and run.control_U):
            findings += [gap(f"{place}.{name}", REQUIRED) for name, value in run if value is None]
            continue
        findings += plausibility.check_magnitude(run.totalized, run.control.si, f"{place}.totalized")
        try:
            points.append(evaluate_product_run(record, run, index))
        except Invalid as fault:
            findings.append(gap(f"{place}.totalized", fault.message, "cannot-evaluate"))
    failed = (ECCENTRICITY,) if any(check.verdict == "fail" for check in checks) else ()
    return replace(evaluation, points=tuple(points), findings=tuple(findings), checks=checks, failed_items=failed)
