"""Each run's budget, and the conclusion of a product test."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from budgets.gum import type_b
from budgets.gum.components import Input
from budgets.gum.propagation import propagate
from budgets.procedures.hopper_weigher.record import CLASS_LIMITS
from budgets.procedures.product_test import checks
from budgets.procedures.product_test.proof import Proof, prove
from budgets.procedures.product_test.record import ProductRecord, to_whole_intervals
from budgets.procedures.product_test.runs import JudgedRun, run_title
from budgets.records import reported_points
from budgets.records.evaluation import Evaluation, Point
from budgets.regulations import outcomes
from budgets.regulations.comparison import has_an_error
from labcore.findings import Finding, Invalid, gap
from labcore.numbers.quantities import Quantity, from_si, to_decimal
from labcore.text import Text, join, say

BEFORE = say("Before adjustment")
SHARE_OF_THE_CLASS = "largest_share_of_the_initial_mpe"
# A notice needs one test that was properly made and failed. The others may be left undone, or prove nothing.
EXCUSED = outcomes.LEFT_UNDONE | {
    *("runs-lacking", "below-min-total", "flow-out-of-range", "cycle-out-of-range", "pair-unlike"),
    *("control-too-coarse", "not-certified-there", "control-out-of-date", "no-static-calibration"),
    *("warm-up-short", "auto-zero-on", "zero-duration", "interval-out-of-range"),
}


def _floor(record: ProductRecord, judged: JudgedRun, mass: Fraction) -> tuple[Fraction | None, bool]:
    """The lab's CMC by the run's mass or by its flow, and whether the run is outside the accredited ranges."""
    sizes = [Quantity(to_decimal(mass), "kg"), *filter(None, [judged.run.flow])]
    floors = [reported_points.best_uncertainty(record.cmc, size, "%") for size in sizes]
    return max(filter(None, floors), default=None), all(reported_points.is_outside(record.cmc, size) for size in sizes)


def point_of(record: ProductRecord, judged: JudgedRun) -> Point:
    """A run is one measurement. The scatter between runs is the instrument's, and in U it would excuse a bad run."""
    run, mass, unit, options = judged.run, judged.mass, record.unit, record.used_options
    assert run.totalized and mass and judged.error is not None
    resolution = type_b.resolution(record.d_t.to(unit), name=reported_points.RESOLUTION, symbol="d_\\text{t}")
    of_the_control = list(mass.components(unit))
    inputs = [
        Input("T", run.totalized.to(unit), unit, [resolution], name=say("Totalized mass"), derivative="\\frac{1}{M}"),
        Input("M", from_si(mass.value, unit), unit, of_the_control, say("Control mass"), derivative="-\\frac{T}{M^2}"),
    ]
    cmc, is_outside = _floor(record, judged, mass.value)
    reporter = reported_points.Reporter(
        propagate("E = (T - M) / M", inputs, unit="%", scale=0.01, coverage=options.probability),
        reported_points.rounding_for(options, "%"),
        cmc=cmc,
        mpe=None if judged.limit is None else 100 * judged.limit,
        legal=record.is_legal,
        is_outside=is_outside,
        decision=record.conditions.decision_rule,
    )
    point = reporter.point(
        run_title(judged.index), judged.place, [(say("Relative error"), judged.place, 100 * judged.error)]
    )
    if not run.before:
        return point
    # A verification gives a verdict only to what it judges.
    as_found = replace(point.results[0], verdict=None) if record.is_legal else point.results[0]
    return replace(point, title=join([point.title, BEFORE], ", ", "，"), results=(), before_adjustment=(as_found,))


def _points(record: ProductRecord, proof: Proof) -> Iterator[Point | Finding]:
    for judged in (one for one in proof.runs if one.error is not None):
        try:
            yield point_of(record, judged)
        except Invalid as fault:
            yield gap(fault.place or f"{judged.place}.totalized", fault.message, "cannot-evaluate")


def _share_of_the_class(record: ProductRecord, proof: Proof) -> Iterator[tuple[str, float]]:
    """The largest error over the class's initial MPE, whichever limits the test was judged by."""
    percent, shares = Fraction(CLASS_LIMITS[record.instrument.accuracy_class].default), []
    for one in (one for one in proof.runs if not one.run.before):
        mpe = to_whole_intervals(one.mass.value * percent / 100, record.d_t.si) if one.mass else None
        if not (one.mass and mpe) or one.error is None:
            return
        shares.append(abs(one.error) * one.mass.value / mpe)
    if shares:
        yield SHARE_OF_THE_CLASS, float(max(shares))


def met_the_class(evaluation: Evaluation) -> bool:
    """Every run conforms, and to the initial MPE. A status check's reference value needs that."""
    verdicts = {result.verdict for point in evaluation.points for result in point.results}
    is_sound = not (evaluation.failed_items or has_an_error(evaluation.findings))
    return is_sound and verdicts == {"pass"} and dict(evaluation.figures).get(SHARE_OF_THE_CLASS, 2) <= 1


def _decision_rule(record: ProductRecord) -> Text:
    rule = (
        reported_points.DIRECT_RULE if record.is_legal else reported_points.rule_text(record.conditions.decision_rule)
    )
    rounding = say("Each run is judged by itself. Its MPE, as a mass, is rounded to the nearest $d_\\text{t}$.")
    return join([rule, rounding], " ", "")


def _calibrated(record: ProductRecord, evaluation: Evaluation, proof: Proof) -> Evaluation:
    """The runs are judged with their U, and the other tests directly."""
    direct = {test: found for test, found in proof.comparisons.items() if test != "runs"}
    return replace(
        evaluation,
        findings=(*proof.findings, *evaluation.findings),
        checks=tuple(outcomes.checks_of(replace(proof, comparisons=direct), record.unit)),
        failed_items=tuple(proof.titles[test] for test in direct if proof.states[test] == "failed"),
    )


def evaluate(record: ProductRecord) -> Evaluation:
    proof = prove(record)
    found = list(_points(record, proof))
    findings = [
        *(one for one in found if isinstance(one, Finding)),
        *checks.check_feed(record),
        *checks.check_ended(record),
        *checks.check_adjustment(record),
        *(checks.check_nameplate(record) if record.is_legal else ()),
    ]
    masses = ((f"{one.place}.control_mass_kg", float(one.mass.value)) for one in proof.runs if one.mass)
    mpes = ((f"{one.place}.mpe_kg", float(one.mpe)) for one in proof.runs if one.mpe is not None)
    evaluation = Evaluation(
        tuple(one for one in found if isinstance(one, Point)),
        tuple(findings),
        decision_rule=_decision_rule(record),
        figures=(*masses, *mpes, *_share_of_the_class(record, proof)),
    )
    if not record.is_legal:
        return _calibrated(record, evaluation, proof)
    evaluation = outcomes.with_proof(evaluation, proof, record.unit)
    return outcomes.concluded(evaluation, record.rules, record.used_kind, record.conditions, EXCUSED)
