"""The budget of a lab's own model."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from budgets.gum import coverage, monte_carlo, second_order, typeset, units
from budgets.gum.components import Input
from budgets.gum.conformity import Tolerance, is_capable
from budgets.gum.dimensions import Analysis
from budgets.gum.monte_carlo import Simulation
from budgets.gum.precise import value_of
from budgets.gum.propagation import Budget, propagate
from budgets.gum.rounding import Rounding
from budgets.procedures.custom.capability import capability_at
from budgets.procedures.custom.checks import check_expected
from budgets.procedures.custom.inputs import input_of
from budgets.procedures.custom.limits import rule_for, tolerance_of
from budgets.procedures.custom.meaning import Meaning
from budgets.procedures.custom.places import at
from budgets.procedures.custom.record import CustomPoint, CustomRecord, Entered
from budgets.records import reported_points
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import MonteCarloOptions
from budgets.records.reported_points import DOF_IS_BOUND
from labcore.findings import Finding, Invalid, Unreadable, gap, warning
from labcore.numbers.figures import significant
from labcore.numbers.quantities import read_as_written, to_decimal
from labcore.text import Text, formula, join, lift, say

MOST_UNDERSTATED = 0.05


def _rounding(record: CustomRecord) -> Rounding:
    options = record.used_options
    with at("options.U_step"):
        step = (
            to_decimal(units.convert(read_as_written(options.U_step), record.result_unit, difference=True))
            if options.U_step
            else None
        )
    return Rounding(options.U_digits or 2, step, options.rounding == "up")


def check_dimensions(record: CustomRecord, values: dict[str, Fraction]) -> Fraction:
    """Returns the result's offset in SI."""
    with at("model"):
        meaning = Meaning(record)
        return meaning.reading(values, []).gives_a_temperature * meaning.result.offset


def _intermediates(meaning: Meaning, in_si: dict[str, Fraction]) -> Iterator[tuple[str, float, str]]:
    """Each in the unit of its equation, or else in SI."""
    for equation in meaning.expression.intermediates:
        value = value_of(equation.tree, in_si)
        if equation.unit is None:
            dimensions = Analysis(equation.tree, meaning.analysis.units).result.dimensions
            yield equation.name, float(value), units.base_unit(dimensions)
        else:
            unit = units.resolve(equation.unit)
            yield equation.name, float((value - unit.offset) / unit.scale), equation.unit


def _first_order(meaning: Meaning, inputs: list[Input], findings: list[Finding], place: str) -> tuple[Budget, Fraction]:
    """With its exact value."""
    record, resolved = meaning.record, meaning.analysis.units
    with at("model"):
        reading = meaning.reading({x.symbol: Fraction(x.value) for x in inputs}, findings)
    zeros = {x.symbol: resolved[x.symbol].offset * (x.symbol in reading.temperatures) for x in inputs}
    in_si = {x.symbol: Fraction(x.value) * resolved[x.symbol].scale + zeros[x.symbol] for x in inputs}
    offset = meaning.result.offset * reading.gives_a_temperature
    with at(f"{place}.label" if record.points else "model"):
        budget = propagate(
            record.equations,
            [replace(x, offset=float(zeros[x.symbol])) for x in inputs],
            unit=record.result_unit,
            scale=float(meaning.scale),
            offset=float(offset),
            coverage=record.used_options.probability,
            correlations=record.coefficients,
        )
        value = (value_of(meaning.expression.tree, in_si) - offset) / meaning.scale
        return replace(budget, value=float(value), intermediates=tuple(_intermediates(meaning, in_si))), value


@lru_cache(maxsize=128)  # a sheet is evaluated anew at each keystroke
def _simulated(budget: Budget, run: MonteCarloOptions, digits: int, limits: tuple[float, float] | None) -> Simulation:
    student = run.type_a == "t"
    if monte_carlo.has_no_variance(budget, student):
        raise Invalid(
            say(
                "With $ν$ ≤ 2 the $t$ distribution has no variance, so Monte Carlo has no $u$ to report. Take at least "
                "four readings."
            )
        )
    return monte_carlo.simulate(budget, trials=run.trials, seed=run.seed, student=student, digits=digits, limits=limits)


def _check_budget(budget: Budget, title: Text, place: str) -> Iterator[Finding]:
    if budget.dof_is_bound and budget.coverage and budget.propagation != "monte-carlo":
        yield warning("welch-satterthwaite-invalid", "correlations", DOF_IS_BOUND)
    if budget.u_c == 0:
        message = say("The first-order uncertainty is zero. Check the components, and run Monte Carlo.")
        yield (
            warning("zero-uncertainty", f"{place}.label", message)
            .printed_as(say("The first-order uncertainty is zero."))
            .about(title)
        )
    elif budget.propagation == "first-order":
        variance = budget.u_c**2 + second_order.added_variance(budget)
        if budget.u_c**2 < (1 - MOST_UNDERSTATED) ** 2 * variance < math.inf:
            first, second = (f"{significant(u)} {budget.unit}".strip() for u in (budget.u_c, math.sqrt(variance)))
            message = say(
                "The first order understates $u_\\text{c}$: it is %(first)s, and %(second)s with the second-order "
                "terms.",
                first=first,
                second=second,
            )
            advice = say("The method can report the second-order or the Monte Carlo result.")
            yield warning("first-order-understates", place, join([title, message], ": ", "：")).advising(advice)


def _span(tolerance: Tolerance, origin: Fraction = Fraction(0)) -> tuple[float, float]:
    low, high = tolerance.lower, tolerance.upper
    return -math.inf if low is None else float(low - origin), math.inf if high is None else float(high - origin)


def _with_limits(point: Point, tolerance: Tolerance, value: Fraction) -> Point:
    chance = (
        point.simulation.within
        if point.simulation
        else coverage.probability_between(point.budget, *_span(tolerance, value))
    )
    point = replace(point, results=(replace(point.results[0], probability=chance),))
    if point.mpe is not None:
        return point
    low, high = (None if end is None else float(end) for end in (tolerance.lower, tolerance.upper))
    half = tolerance.half_width
    return replace(point, limits=(low, high), capable=None if half is None else is_capable(point.U, half))


def _point(meaning: Meaning, point: CustomPoint | None, index: int, findings: list[Finding]) -> Point:
    record, place, inputs, faults = meaning.record, f"points.{index}", [], []
    for name in record.inputs:
        try:
            inputs.append(
                input_of(meaning, name, point.inputs.get(name, Entered()) if point else None, place, findings)
            )
        except Unreadable as failure:
            faults += failure.findings
    if faults:
        raise Unreadable(faults)
    point, options, simulation = point or CustomPoint(), record.used_options, None
    budget, value = _first_order(meaning, inputs, findings, place)
    tolerance, nominal = tolerance_of(meaning, point, inputs, place, findings)
    with at(f"{place}.label" if record.points else "propagation"):
        if record.propagation == "second-order":
            budget = second_order.to_second_order(budget)
        elif record.propagation == "monte-carlo":
            run = options.monte_carlo or MonteCarloOptions()
            simulation = _simulated(budget, run, options.U_digits or 2, _span(tolerance) if tolerance else None)
            budget, value = monte_carlo.from_simulation(budget, simulation), Fraction(simulation.mean)
    if record.k_from == "dominant":
        budget = coverage.by_dominant_shape(budget)

    is_even = (point if point.has_limits else record).limit is not None
    mpe = tolerance.half_width if tolerance and is_even else None
    cmc, is_outside = capability_at(record, point, nominal, value)
    reporter = reported_points.Reporter(
        budget, _rounding(record), cmc, mpe=mpe, nominal=nominal, tolerance=tolerance, is_outside=is_outside
    )
    title = lift(point.label) if point.label else say("Point %(number)s", number=index + 1)
    findings += _check_budget(budget, title, place)
    is_difference = meaning.temperatures.role_of_result == "difference"
    unexpected = check_expected(record, "", value, record.result_unit, place, is_difference)
    findings += (replace(f, message=join([title, f.message], ": ", "：")) for f in unexpected)
    reported = reporter.point(title, place, [(formula(typeset.symbol(meaning.expression.output)), place, value)])
    reported = replace(reported, simulation=simulation)
    return _with_limits(reported, tolerance, value) if tolerance else reported


def evaluate_point(record: CustomRecord, point: CustomPoint | None, index: int, findings: list[Finding]) -> Point:
    with at("model"):
        meaning = Meaning(record)
    return _point(meaning, point, index, findings)


def evaluate(record: CustomRecord) -> Evaluation:
    points: list[Point] = []
    findings = [gap("points", say("There is no test point yet."), "no-points")] if record.points == [] else []
    try:
        meaning = Meaning(record)
    except Invalid as fault:
        return Evaluation((), (*findings, gap(fault.place or "model", fault.message, "cannot-evaluate")))
    findings += meaning.questions()
    for index, point in enumerate([None] if record.points is None else record.points):
        try:
            points.append(_point(meaning, point, index, findings))
        except Unreadable as failure:
            findings += failure.findings
    return Evaluation(tuple(points), tuple(dict.fromkeys(findings)), decision_rule=rule_for(record, points))
