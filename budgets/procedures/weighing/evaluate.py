"""The budget of an error of indication: E = P − L, where P = I + 0.5d − ΔL."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from budgets.gum import type_a, type_b
from budgets.gum.components import Component, Input
from budgets.gum.propagation import Budget, propagate
from budgets.gum.typeset import short
from budgets.procedures.weighing import weights
from budgets.procedures.weighing.checks import check_points
from budgets.procedures.weighing.parameters import SteppedWeigher
from budgets.procedures.weighing.record import LoadPoint, UpAndDown, WeighingRecord
from budgets.procedures.weighing.substitution import Ladder
from budgets.records import reported_points
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import present
from budgets.records.reported_points import capability_text
from labcore.findings import Finding, Invalid, gap, warning
from labcore.numbers.quantities import from_si
from labcore.text import Text, formula, join, say

RESOLUTION_IN_E = {"0.1e": Fraction(1, 10), "0.5e": Fraction(1, 2), "e": Fraction(1)}
UP, DOWN = say("Loading"), say("Unloading")

# Gives the repeatability of a point that has no repeats of its own.
Fallback = Callable[[LoadPoint], Component | None]
Errors = list[tuple[Text, str, Fraction]]


class _Awaited(Invalid):
    """Readings that are still to come, which the sheet marks quietly."""


def repeat_values(record: WeighingRecord, point: LoadPoint) -> list[tuple[int, Fraction]]:
    return present([record.before_rounding(repeat) for repeat in point.repeats])


def _own_repeatability(record: WeighingRecord, point: LoadPoint) -> Component:
    values = [from_si(value, record.error_unit) for _, value in repeat_values(record, point)]
    return reported_points.repeatability(values, record.used_options)


def borrowed_repeatability(record: WeighingRecord, point: LoadPoint) -> Component | None:
    """That of the next higher load with repeats, or else of the highest."""
    donors = sorted(
        (p for p in record.points if p.load and len(repeat_values(record, p)) >= 2), key=lambda p: p.true_load
    )
    if not donors:
        return None
    donor = next((p for p in donors if p.true_load >= point.true_load), donors[-1])
    return replace(_own_repeatability(record, donor), note=say("from the repeats at %(load)s", load=donor.load))


def _up_and_down(record: WeighingRecord, readings: UpAndDown, load: Fraction, place: str, more: Fraction) -> Errors:
    """`more` is what the load is heavier on the way down."""
    errors = (
        (UP, f"{place}.up", record.error_of(readings.up, load)),
        (DOWN, f"{place}.down", record.error_of(readings.down, load + more)),
    )
    return [(label, at, from_si(error, record.error_unit)) for label, at, error in errors if error is not None]


def _resolution(record: WeighingRecord, point: LoadPoint, load: Fraction) -> Component:
    """The option counts in d, and no option makes a reading without ΔL finer than its display."""
    option, d = record.used_options.resolution or "0.1e", record.instrument.d_at(load)
    interval = "e" if d == record.instrument.e_at(load) else "d"
    step, symbol = RESOLUTION_IN_E[option] * d, option.replace("e", interval)
    bare = any(r and r.I and r.added is None for r in (point.up, point.down, *point.repeats))
    if bare and record.readings != "changeover" and record.display_step(load) > step:
        step = record.display_step(load)
        symbol = interval if step == d else str(record.extended_display)
    return type_b.resolution(from_si(step, record.error_unit), name=reported_points.RESOLUTION, symbol=symbol)


def _indication(record: WeighingRecord, point: LoadPoint, place: str, fallback: Fallback | None) -> list[Component]:
    assert point.load
    repeats = repeat_values(record, point)
    scatter = _own_repeatability(record, point) if repeats else fallback(point) if fallback else None
    if scatter is None:
        raise _Awaited(say("Repeatability needs at least two readings."), f"{place}.repeats.{len(repeats)}.I")
    return reported_points.combined(scatter, _resolution(record, point, point.load.si), record.used_options)


def of_the_steps(indications: Sequence[float]) -> Component:
    """cg-18 (7.1.2-15b): each step has two indications, with the standard uncertainties `indications`."""
    working = f"\\sqrt{{2Σu^2(I_j)}} = \\sqrt{{2 × {short(sum(u**2 for u in indications))}}}"
    return Component(say("Steps of substitution"), math.sqrt(2) * math.hypot(*indications), "B", "normal", working)


def evaluate_load(
    record: WeighingRecord, point: LoadPoint, place: str, further: Sequence[Component], fallback: Fallback | None
) -> Point:
    assert point.load
    unit, options, ladder = record.error_unit, record.used_options, Ladder(record, record.points)
    load = ladder.true_load(point)
    if load is None:
        waiting = next(step for step in ladder.under(point) if ladder.difference(step) is None)
        raise _Awaited(say("This value is required."), f"{ladder.path(waiting)}.ballast.I")
    zero_error = record.zero_error(record.zero)
    offset = load + (zero_error or 0)
    repeats = repeat_values(record, point)
    errors = _up_and_down(record, point, offset, place, ladder.going_down(point)) or [
        (say("Repeat %(number)s", number=index + 1), f"{place}.repeats.{index}", from_si(value - offset, unit))
        for index, value in repeats
    ]
    if not errors:
        raise _Awaited(say("This load has no reading yet."), f"{place}.repeats.0.I")
    indication = _indication(record, point, place, fallback)
    of_the_load = weights.components(ladder.all_weights(point), unit)
    if under := ladder.under(point):
        each = ([*_indication(record, step, ladder.path(step), fallback), *further] for step in under)
        of_the_load.append(of_the_steps([math.hypot(*(c.u for c in parts if c.used)) for parts in each]))
    mean_error = type_a.mean([error for _, _, error in errors])
    inputs = [
        Input(
            "P",
            from_si(offset, unit) + mean_error,
            unit,
            [*indication, *further],
            name=say("Indication before rounding"),
        ),
        Input("L", from_si(load, unit), unit, of_the_load, name=say("Load")),
    ]
    if zero_error is not None:
        inputs.append(Input("E_0", from_si(zero_error, unit), unit, [], name=say("Error at zero")))
    model = "E = P - L" if zero_error is None else "E_c = P - L - E_0"
    budget = replace(propagate(model, inputs, unit=unit, coverage=options.probability), value=float(mean_error))

    limit = record.mpe_at(point.load.si + (ladder.shift(point) or 0))
    reporter = reported_points.Reporter(
        budget,
        reported_points.rounding_for(options, unit),
        cmc=reported_points.best_uncertainty(record.cmc, point.load, unit),
        mpe=from_si(point.mpe.si if point.mpe and not record.is_legal else limit, unit),
        legal=record.is_legal,
        is_outside=reported_points.is_outside(record.cmc, point.load),
        decision=record.conditions.decision_rule,
    )
    before, first_run = [], Ladder(record, record.points, before=True)
    if point.before and (earlier := first_run.true_load(point)) is not None:
        offset_before = earlier + (record.zero_error(record.zero_before) or 0)
        before = _up_and_down(record, point.before, offset_before, f"{place}.before", first_run.going_down(point))
    return replace(
        reporter.point(join([formula("L"), "=", point.load]), place, errors),
        before_adjustment=reporter.results(before),
        load=float(point.load.to(record.unit)),
        limit_overridden=point.mpe is not None,
    )


def mpe_line(record: WeighingRecord) -> tuple[tuple[float, float], ...]:
    instrument = record.instrument
    corners, bottom = [], Fraction(0)
    if isinstance(instrument, SteppedWeigher):
        for top in (*instrument.mpe_change_points, instrument.max.si):
            corners += [(bottom, record.mpe_at(top)), (top, record.mpe_at(top))]
            bottom = top
    else:
        corners = [(load, record.mpe_at(load)) for load in (bottom, instrument.max.si)]
    return tuple((float(from_si(load, record.unit)), float(from_si(mpe, record.error_unit))) for load, mpe in corners)


def evaluate_loads(
    record: WeighingRecord, further: Sequence[Component] = (), fallback: Fallback | None = None
) -> Evaluation:
    """`further` are components of the indication beyond repeatability and resolution."""
    points, findings = [], list(check_points(record))
    for index, point in enumerate(record.points):
        if not (point.load and point.weights):
            continue
        try:
            points.append(evaluate_load(record, point, f"points.{index}", further, fallback))
        except Invalid as fault:
            code = "missing" if isinstance(fault, _Awaited) else "cannot-evaluate"
            findings.append(gap(fault.place or f"points.{index}.repeats.0.I", fault.message, code))
    return Evaluation(
        points=tuple(points),
        findings=tuple(findings),
        decision_rule=reported_points.DIRECT_RULE
        if record.is_legal
        else reported_points.rule_text(record.conditions.decision_rule),
        load_unit=record.unit,
        mpe_line=mpe_line(record),
    )


def _is_the_instrument_s_own(budget: Budget) -> bool:
    """Its scatter is the largest part of U, and no better standard would change that."""
    used = [(term.contribution(part), part) for term in budget.terms for part in term.components if part.used]
    return max(used, key=lambda pair: pair[0])[1].evaluation == "A"


def check_capability(points: Sequence[Point]) -> Iterator[Finding]:
    """Of the lab's means."""
    for point in points:
        if point.capable is False and not _is_the_instrument_s_own(point.budget):
            deviation = say("$U$ is more than a third of the maximum permissible error.")
            found = warning("not-capable", f"{point.place}.load", capability_text(point))
            yield found.printed_as(deviation).about(point.title)
