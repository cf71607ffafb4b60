"""Charts as SVG, which pages and PDFs both draw. Shapes differ as well as colours, for black-and-white copies."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.utils.safestring import SafeString, mark_safe

from budgets.gum.monte_carlo import Simulation
from budgets.records.evaluation import Evaluation, Point
from budgets.sheets.budget_notes import second_order_part
from budgets.sheets.budget_tables import SECOND_ORDER_TERMS, component_name
from budgets.sheets.plot import BLUE, GREY, INK, RED, Plot
from budgets.sheets.table_html import text_html
from labcore.text import join, say


def _padded(values: Iterable[float], share: float) -> tuple[float, float]:
    found = list(values)
    margin = (max(found) - min(found)) * share or abs(found[0]) * share or 1
    return min(found) - margin, max(found) + margin


def error_chart(evaluation: Evaluation) -> SafeString:
    """Error against load, with U as bars and the MPE as steps."""
    points = [point for point in evaluation.points if point.load is not None]
    if not points:
        return SafeString()
    reach = max(
        0,
        *(mpe for _, mpe in evaluation.mpe_line),
        *(
            max(abs(result.value) + float(result.U_reported or point.U), point.mpe or 0)
            for point in points
            for result in (*point.results, *point.before_adjustment)
        ),
    )
    top = max([*(load for load, _ in evaluation.mpe_line), *(point.load or 0 for point in points)]) or 1
    plot = Plot(
        (-0.02 * top, 1.03 * top),
        (-1.12 * reach, 1.12 * reach),
        str(join([say("Load"), evaluation.load_unit], " / ")),
        f"E / {points[0].unit}",
    )
    for sign in (1, -1):
        plot.line([(load, sign * mpe) for load, mpe in evaluation.mpe_line], RED, dashed=True)
    if evaluation.mpe_line:
        plot.legend("MPE", "dashed", RED)
    legends = {}
    for point in points:
        assert point.load is not None
        for result in point.before_adjustment:
            plot.result(point.load, result.value, float(result.U_reported or point.U), "diamond", GREY)
            legends["diamond", GREY] = say("Before adjustment")
        for result in point.results:
            shape = result.place.rsplit(".", 1)[1] if result.place.endswith(("up", "down")) else "dot"
            plot.result(point.load, result.value, point.U, shape, shift={"up": -3, "down": 3}.get(shape, 0))
            legends[shape, BLUE] = say("Result ± $U$") if shape == "dot" else result.label
        if point.mpe and (point.limit_overridden or not evaluation.mpe_line):
            plot.limit(point.load, point.mpe)
    for (shape, colour), label in legends.items():
        plot.legend(label, shape, colour)
    return plot.svg(say("Error against load"))


def contribution_chart(point: Point) -> SafeString:
    """Each component's part of the summed variances."""
    terms = point.budget.terms
    parts = [(component_name(c), term.contribution(c) ** 2) for term in terms for c in term.components if c.used]
    if (added := second_order_part(point.budget)) > 0:
        parts.append((SECOND_ORDER_TERMS, added))
    total, rows = sum(variance for _, variance in parts), []
    for name, variance in sorted(parts, key=lambda part: -part[1]) if total else ():
        share = 100 * variance / total
        filled = f'<rect width="{share:.1f}%" height="10" fill="{BLUE}"/>'
        bar = f'<svg width="100%" height="10" aria-hidden="true">{filled}</svg>'
        rows.append(f"<tr><th>{text_html(name)}</th><td>{bar}</td><td>{share:.1f}\u00a0%</td></tr>")
    caption = say("Share of the variance")
    return mark_safe(f'<table class="contributions"><caption>{caption}</caption>{"".join(rows)}</table>')


def histogram(point: Point, simulation: Simulation) -> SafeString:
    """The trials, beside the normal curve of the first-order result."""
    (low, high), budget = simulation.edges, point.budget.to_first_order()
    width = (high - low) / len(simulation.shares)
    xs = [low + (high - low) * step / 200 for step in range(201)]
    curve = [
        (x, width * math.exp(-(((x - budget.value) / budget.u_c) ** 2) / 2) / budget.u_c / math.sqrt(2 * math.pi))
        for x in xs
        if budget.u_c
    ]
    top = 1.08 * max(*simulation.shares, *(y for _, y in curve))
    plot = Plot((low, high), (0, top), point.unit, "")
    outline = [
        (low + (index + side) * width, share) for index, share in enumerate(simulation.shares) for side in (0, 1)
    ]
    plot.line([(low, 0), *outline, (high, 0)], BLUE, width=0.8, fill="#c9d8ec")
    plot.line(curve, RED)
    for ends, colour in ((simulation.interval, BLUE), (simulation.gum_interval, RED)):
        for end in ends:
            plot.line([(end, 0), (end, top)], colour, dashed=True)
    plot.legend(say("Monte Carlo"), "solid", BLUE)
    plot.legend(say("First order (GUM)"), "solid", RED)
    plot.legend(say("Coverage intervals"), "dashed", INK)
    return plot.svg(say("Histogram of the Monte Carlo trials"))


@dataclass(frozen=True)
class Observation:
    day: dt.date
    error: float
    U: float
    limit: float | None
    new_reference: bool = False


def trend_chart(observations: Sequence[Observation], unit: str, limit_name: object, symbol: str = "E") -> SafeString:
    days = [float(observation.day.toordinal()) for observation in observations]
    xs = _padded(days, 0.08) if len(set(days)) > 1 else (days[0] - 180, days[0] + 180)
    reach = 1.15 * max(max(abs(o.error) + o.U, o.limit or 0) for o in observations) or 1
    labelled = [day for index, day in enumerate(sorted(set(days))) if index % (len(days) // 7 + 1) == 0]
    ticks = [(day, f"{dt.date.fromordinal(int(day)):%Y-%m}") for day in labelled]
    plot = Plot(xs, (-reach, reach), "", f"{symbol} / {unit}" if unit else symbol, ticks)
    stretch: list[tuple[float, float]] = []
    for day, observation in zip(days, observations, strict=True):
        if observation.new_reference:  # deviations from different reference values are not joined
            plot.line(stretch, BLUE, width=0.7)
            plot.line([(day, -reach), (day, reach)], GREY, dashed=True)
            stretch = []
        stretch.append((day, observation.error))
        plot.result(day, observation.error, observation.U, "dot")
        if observation.limit:
            plot.limit(day, observation.limit)
    plot.line(stretch, BLUE, width=0.7)
    plot.legend(say("Result ± $U$"), "dot", BLUE)
    if any(observation.limit for observation in observations):
        plot.legend(limit_name, "solid", RED)
    if any(observation.new_reference for observation in observations):
        plot.legend(say("New reference value"), "dashed", GREY)
    return plot.svg(say("Errors over time"))
