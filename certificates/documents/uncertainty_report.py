"""The working of one budget, with its formulas and the numbers put in, for the uncertainty report."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from budgets.gum import typeset
from budgets.gum.expression import parse_model
from budgets.gum.monte_carlo import Simulation
from budgets.gum.propagation import Term
from budgets.gum.typeset import number, short, symbol, with_unit
from budgets.records.evaluation import Point
from budgets.records.reported_points import DOF_IS_BOUND, capability_text
from budgets.sheets import budget_notes, budget_tables, charts
from budgets.sheets.common_tables import k_text, limits_text, point_notes
from budgets.sheets.tables import Table
from labcore.numbers.figures import brief, fixed, last_digit, round_at, round_significant
from labcore.text import Text, formula, join, listed, say


@dataclass(frozen=True)
class Step:
    heading: Text
    lines: list[Text]


@dataclass(frozen=True)
class Section:
    point: Point
    model: Text
    inputs: list[Text]
    sensitivities: list[Text]
    components: list[Step]
    table: Table
    combined: list[Text]
    expanded: list[Text]
    statement: list[Text]
    simulation: Table | None
    histogram: str
    equations: Sequence[Text] = ()  # `model`, a line for each
    intermediates: Sequence[Text] = ()
    symbols: Sequence[Text] = ()


_IN_PERCENT = " × 100 \\text{%}"


def _is_a_ratio_in_percent(point: Point) -> bool:
    """The model gives the ratio, and its unit does the scaling. A reader expects to see that."""
    last = typeset.equations(point.budget.model)[-1].partition(" = ")[2]
    return point.unit == "%" and bool(re.fullmatch(r"\\frac\{[^{}]*\}\{[^{}]*\}", last))


def _equations(point: Point) -> list[Text]:
    *earlier, last = typeset.equations(point.budget.model)
    return [*map(formula, earlier), formula(last + _IN_PERCENT * _is_a_ratio_in_percent(point))]


def models(sections: Sequence[Section]) -> list[tuple[Section, Text]]:
    """Each model once: its first section, and the points that it is for where there are several models."""
    users: dict[Text, list[Section]] = {}
    for one in sections:
        users.setdefault(one.model, []).append(one)
    return [(own[0], listed(one.point.title for one in own if len(users) > 1)) for own in users.values()]


def _sensitivity(point: Point, term: Term, output: str) -> Text:
    steps = [f"c({symbol(term.symbol)})", f"\\frac{{∂{output}}}{{∂{symbol(term.symbol)}}}", term.derivative]
    if term.derivative and _is_a_ratio_in_percent(point):
        steps[-1] += _IN_PERCENT
    return formula(
        " = ".join(
            [*filter(None, steps), with_unit(short(term.sensitivity), budget_tables.sensitivity_unit(point, term))]
        )
    )


def _series(readings: Sequence[float], unit: str) -> str:
    """All to the same decimal place."""
    places = max(len(brief(reading, 12).partition(".")[2]) for reading in readings)
    return f"{', '.join(fixed(reading, places) for reading in readings)} {unit}".strip()


def _estimate(term: Term) -> str:
    """A mean's endless digits stop where its uncertainty's third digit stands."""
    value = round_at(term.value, min(0, last_digit(round_significant(term.u, 3)))) if term.u else term.value
    return with_unit(short(value, 13), term.unit)


def _components(point: Point, term: Term) -> list[Step]:
    steps = []
    for index, component in enumerate(term.components):
        name = budget_tables.component_symbol(term, index)
        distribution = budget_tables.DISTRIBUTIONS[component.distribution]
        how = say(
            "type %(kind)s, %(distribution)s distribution",
            kind=component.evaluation,
            distribution=Text(distribution.en.lower(), distribution.zh),
        )
        lines = [
            formula(" = ".join(filter(None, [name, component.working, with_unit(number(component.u), term.unit)])))
        ]
        if component.readings:
            lines.append(join([say("Readings"), _series(component.readings, term.unit)], ": ", "："))
        if not component.used:
            lines.append(say("Only the larger of the pair counts, so this one is not used."))
        steps.append(Step(join([budget_tables.component_name(component), how], ": ", "："), lines))
    used = [component for component in term.components if component.used]
    if len(term.components) > 1:
        squares = " + ".join(_squared(component.u) for component in used)
        working = f"\\sqrt{{{squares}}} = " if len(used) > 1 else ""
        total = formula(f"u({symbol(term.symbol)}) = {working}{with_unit(number(term.u), term.unit)}")
        steps.append(Step(say("Together, for %(symbol)s", symbol=formula(symbol(term.symbol))), [total]))
    return steps


def _squared(value: float) -> str:
    text = number(value)
    return f"({text})^2" if "×" in text else f"{text}^2"


def _combined(point: Point) -> list[Text]:
    budget, lines = point.budget, _first_order(point)
    if budget.first_order:
        how = (
            budget_notes.simulation_text(point) if point.simulation else say("With the second-order terms (GUM 5.1.2):")
        )
        lines += [how, formula(f"u_\\text{{c}} = {with_unit(number(budget.u_c), point.unit)}")]
    return lines


def _first_order(point: Point) -> list[Text]:
    budget = point.budget.to_first_order()
    squares = [_squared(abs(term.sensitivity) * term.u) for term in budget.terms if term.sensitivity * term.u]
    result = with_unit(number(budget.u_c), point.unit)
    if budget.correlations:
        law = "\\sqrt{Σc_i^2u^2(x_i) + 2Σc_ic_ju(x_i)u(x_j)r(x_i, x_j)}"
        return [
            formula(f"u_\\text{{c}} = {law} = {result}"),
            *(formula(f"r({symbol(a)}, {symbol(b)}) = {short(r)}") for a, b, r in budget.correlations),
        ]
    # A root sign cannot wrap, so a long sum is shown without one.
    numbers = f"\\sqrt{{{' + '.join(squares)}}}" if len(squares) <= 5 else f"({' + '.join(squares)})^{{1/2}}"
    steps = ["u_\\text{c}", "\\sqrt{Σc_i^2u^2(x_i)}", numbers if squares else "", result]
    return [say("The inputs are independent."), formula(" = ".join(filter(None, steps)))]


def _expanded(point: Point) -> list[Text]:
    budget, lines = point.budget, []
    if budget.beta is not None:
        lines.append(budget_notes.shape_text(point))
    elif budget.coverage and not point.simulation:
        dof = budget_tables.dof_text(budget.dof)
        lines.append(
            DOF_IS_BOUND
            if budget.dof_is_bound
            else formula(f"ν_\\text{{eff}} = \\frac{{u_\\text{{c}}^4}}{{Σ(c_iu(x_i))^4/ν_i}} = {dof}")
        )
        lines.append(formula(f"k = t_{{{brief(budget.coverage * 100)}}}({dof}) = {k_text(point)}"))
    result = with_unit(number(budget.U, 4), point.unit)
    lines.append(formula(f"U = ku_\\text{{c}} = {k_text(point)} × {number(budget.u_c, 4)} = {result}"))
    return [*lines, *filter(None, [budget_notes.k2_text(point)])]


def _statement(point: Point) -> list[Text]:
    results = [point.mean] if point.mean else point.results or point.before_adjustment
    values = listed(join([result.label, f"{result.reported} {point.unit}".strip()]) for result in results)
    expanded = f"{point.U_reported} {point.unit}".strip()
    lines = [
        say("%(values)s; $U$ = %(U)s ($k$ = %(k)s).", values=values, U=expanded, k=k_text(point)),
        *point_notes([point]),
        *budget_notes.conformity_notes(point),
    ]
    if point.limits:
        return [*lines, join([say("Limits of the result"), f"{limits_text(point)} {point.unit}".strip()], ": ", "：")]
    return [
        *lines,
        capability_text(point)
        if point.mpe is not None
        else say("No limit applies, so there is no check of $U$ ≤ MPEV/3."),
    ]


def section(point: Point, simulation: Simulation | None) -> Section:
    budget = point.budget
    output = symbol(parse_model(budget.model).output)
    table = budget_tables.budget_table(point)
    return Section(
        point=point,
        model=formula(typeset.model(budget.model)),
        equations=_equations(point),
        symbols=[join([formula(symbol(t.symbol)), t.name], ": ", "：") for t in budget.terms if t.name],
        intermediates=budget_notes.intermediate_values(point),
        inputs=[formula(f"{symbol(t.symbol)} = {_estimate(t)}") for t in budget.terms],
        sensitivities=[_sensitivity(point, term, output) for term in budget.terms if term.components],
        components=[step for term in budget.terms for step in _components(point, term)],
        table=Table(head=table.head, body=table.body),
        combined=_combined(point),
        expanded=_expanded(point),
        statement=_statement(point),
        simulation=budget_tables.simulation_table(point, simulation) if simulation else None,
        histogram=charts.histogram(point, simulation) if simulation else "",
    )
