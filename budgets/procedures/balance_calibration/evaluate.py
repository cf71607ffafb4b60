"""The budget of a balance's errors of indication, E = I − m_ref (cg-18 7.1)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from budgets.gum.components import Component, Input
from budgets.gum.propagation import propagate
from budgets.gum.type_a import mean
from budgets.gum.typeset import short
from budgets.procedures.balance_calibration import in_use, indication, reference
from budgets.procedures.balance_calibration.checks import check
from budgets.procedures.balance_calibration.indication import Awaited
from budgets.procedures.balance_calibration.record import GUIDES, BalancePoint, BalanceRecord, Piece
from budgets.procedures.weighing.evaluate import DOWN, UP, of_the_steps
from budgets.procedures.weighing.substitution import Ladder
from budgets.records import reported_points
from budgets.records.evaluation import Evaluation, Point
from labcore.findings import Invalid, gap
from labcore.numbers.quantities import from_si
from labcore.text import NOTHING, formula, join, lift, say


def _combined(components: Sequence[Component]) -> float:
    return math.hypot(*(component.u for component in components))


def reference_mass(record: BalanceRecord, ladder: Ladder, point: BalancePoint) -> Fraction | None:
    load = ladder.true_load(point)
    pieces: list[Piece] = [piece for used in (*ladder.under(point), point) for piece in used.weights]
    return None if load is None else load + reference.buoyancy_correction(record, pieces)


def _of_the_load(record: BalanceRecord, ladder: Ladder, point: BalancePoint) -> list[Component]:
    """7.1.2-15b: the same weights serve each step, so their uncertainties add linearly."""
    under = ladder.under(point)
    if not under:
        return reference.components(record, point.weights, ladder.before)
    each = [_combined(reference.components(record, used.weights, ladder.before)) for used in (*under, point)]
    working = f"Σu(m_{{\\text{{ref}},j}}) = {' + '.join(map(short, each))}"
    shown = [(step.load.si, record.before_rounding(ladder.readings(step)[0]) or step.load.si) for step in under]
    return [
        Component(say("Standard weights, in all the steps"), sum(each), "B", "normal", working),
        of_the_steps([_combined(indication.components(record, load, value)) for load, value in shown]),
    ]


def tolerance_at(record: BalanceRecord, point: BalancePoint) -> Fraction | None:
    """A share of no load is no tolerance."""
    tolerance = point.tolerance or record.tolerance
    if tolerance is None or point.load is None:
        return None
    return (tolerance.si * point.load.si or None) if tolerance.dimension == "ratio" else tolerance.si


def evaluate_point(record: BalanceRecord, point: BalancePoint, place: str, before: bool = False) -> Point:
    assert point.load
    ladder, unit, options = Ladder(record, record.points, before=before), record.error_unit, record.used_options
    run, at = point.before if before else point, place + ".before" * before
    mass = reference_mass(record, ladder, point)
    if mass is None:
        waiting = next(step for step in ladder.under(point) if ladder.difference(step) is None)
        raise Awaited(say("This value is required."), f"{ladder.path(waiting)}.ballast.I")
    read = ((UP, "up", run and run.up), (DOWN, "down", run and run.down))
    errors = [
        (label, f"{at}.{name}", from_si(e, unit))
        for label, name, r in read
        if (e := record.error_of(r or None, mass + ladder.going_down(point) * (name == "down"))) is not None
    ]
    if not errors:
        raise Awaited(say("This load has no reading yet."), f"{at}.up.I")
    error, per_kg = mean([error for _, _, error in errors]), from_si(Fraction(1), unit)
    inputs = [
        Input(
            "I",
            mass * per_kg + error,
            unit,
            indication.components(record, point.load.si, mass + error / per_kg),
            name=say("Indication"),
        ),
        Input("m_ref", mass * per_kg, unit, _of_the_load(record, ladder, point), name=say("Reference mass")),
    ]
    tolerance = tolerance_at(record, point)
    reporter = reported_points.Reporter(
        replace(propagate("E = I - m_ref", inputs, unit=unit, coverage=options.probability), value=float(error)),
        reported_points.rounding_for(options, unit),
        cmc=reported_points.best_uncertainty(record.cmc, point.load, unit),
        mpe=None if tolerance is None else tolerance * per_kg,
        is_outside=bool(point.load.si) and reported_points.is_outside(record.cmc, point.load),
        decision=record.conditions.decision_rule,
    )
    found = reporter.point(join([formula("L"), "=", point.load]), place, errors)
    return replace(found, load=float(point.load.to(record.unit)), limit_overridden=tolerance is not None)


def _with_the_run_before(record: BalanceRecord, point: BalancePoint, found: Point) -> Point:
    """That run has a budget of its own, because an adjustment takes away most of the buoyancy."""
    earlier = evaluate_point(record, point, found.place, before=True)
    results = (replace(result, U_reported=earlier.U_reported, k=earlier.budget.k) for result in earlier.results)
    return replace(found, before_adjustment=tuple(results))


def evaluate(record: BalanceRecord) -> Evaluation:
    points, findings = [], list(check(record))
    for index, point in enumerate(record.points):
        if point.load is None or (point.load.si and not point.weights):
            continue
        try:
            points.append(evaluate_point(record, point, f"points.{index}"))
            if point.before:
                points[-1] = _with_the_run_before(record, point, points[-1])
        except Invalid as fault:
            code = "missing" if isinstance(fault, Awaited) else "cannot-evaluate"
            findings.append(gap(fault.place or f"points.{index}.weights", fault.message, code))
    figures: dict[str, float] = {}
    if record.has_annex and not any(finding.stops_evaluation for finding in findings):
        try:
            figures = in_use.estimate(record, points).figures
        except Invalid as fault:
            findings.append(gap(fault.place, fault.message, "cannot-evaluate"))
    return Evaluation(
        tuple(points),
        tuple(findings),
        decision_rule=reported_points.rule_text(record.conditions.decision_rule)
        if any(point.is_judged for point in points)
        else NOTHING,
        figures=tuple(figures.items()),
        load_unit=record.unit,
        basis=lift(GUIDES[record.guide]),
    )
