"""A budget and its Monte Carlo result as tables, for the screen, the report, spreadsheets and the terminal."""

from budgets.gum import typeset
from budgets.gum.components import Component
from budgets.gum.monte_carlo import Simulation
from budgets.gum.propagation import Term
from budgets.records.evaluation import Point
from budgets.records.reported_points import DOF_IS_BOUND, capability_text
from budgets.sheets import budget_notes
from budgets.sheets.common_tables import k_text
from budgets.sheets.tables import Table, head, out
from labcore.numbers.figures import brief, fixed, last_digit, round_significant
from labcore.text import Text, formula, join, say

DISTRIBUTIONS = {
    "normal": say("Normal"),
    "rectangular": say("Rectangular"),
    "triangular": say("Triangular"),
    "arcsine": say("Arcsine"),
    "trapezoid": say("Trapezoidal"),
    "curvilinear": say("Curvilinear trapezoidal"),
}
NOT_USED = say("not used")
SECOND_ORDER_TERMS = say("Second-order terms")


def component_symbol(term: Term, index: int) -> str:
    return f"u{f'_{{{index + 1}}}' if len(term.components) > 1 else ''}({typeset.symbol(term.symbol)})"


def component_name(component: Component) -> Text:
    return join([component.name, join(["(", component.note, ")"], "") if component.note else ""])


def sensitivity_unit(point: Point, term: Term) -> str:
    if term.unit == point.unit:
        return ""
    if not term.unit:
        return point.unit
    is_one_word = term.unit.replace("°", "").isalpha() or term.unit == "%"
    return f"{point.unit or 1}/{term.unit if is_one_word else f'({term.unit})'}"


def dof_text(dof: float | None) -> str:
    return "∞" if dof is None or dof > 1e6 else brief(dof, 3)


def budget_table(point: Point) -> Table:
    table = Table(point.title, notes=summary(point))
    table.head = [
        [
            head(say("Component")),
            head(say("Source")),
            head(say("Type and distribution")),
            head(formula("u(x_i)")),
            head(formula("c_i")),
            head(formula("|c_i|u(x_i)"), point.unit),
            head(formula("ν_i")),
        ]
    ]
    for term in point.budget.terms:
        for index, component in enumerate(term.components):
            tone = "" if component.used else "unused"
            cells = (
                formula(component_symbol(term, index)),
                component_name(component),
                join([component.evaluation, DISTRIBUTIONS[component.distribution]], ", ", "，"),
                formula(typeset.with_unit(typeset.number(component.u), term.unit)),
                formula(typeset.with_unit(typeset.short(term.sensitivity), sensitivity_unit(point, term))),
                formula(typeset.number(term.contribution(component))) if component.used else NOT_USED,
                dof_text(component.dof),
            )
            table.body.append([out(cell, tone=tone) for cell in cells])
    if (added := budget_notes.second_order_part(point.budget)) > 0:
        table.body.append([out(SECOND_ORDER_TERMS, cols=5), out(formula(typeset.number(added**0.5))), out("")])
    return table


def summary(point: Point) -> list[Text]:
    budget, unit = point.budget, point.unit
    figures = [
        f"u_\\text{{c}} = {typeset.with_unit(typeset.number(budget.u_c), unit)}",
        f"ν_\\text{{eff}} = {dof_text(budget.dof)}",
        f"k = {k_text(point)}",
        f"U = {typeset.with_unit(typeset.number(budget.U, 4), unit)}",
    ]
    line = join(map(formula, figures), ", ", "，")
    notes = [say("%(figures)s, reported as %(U)s.", figures=line, U=f"{point.U_reported} {unit}".strip())]
    notes += [
        formula(f"r({typeset.symbol(a)}, {typeset.symbol(b)}) = {typeset.short(r)}") for a, b, r in budget.correlations
    ]
    notes += budget_notes.propagation_notes(point)
    if values := budget_notes.intermediate_values(point):
        notes.append(join([say("Intermediate values"), join(values, ", ", "，")], ": ", "："))
    if budget.dof_is_bound:
        notes.append(DOF_IS_BOUND)
    if point.raised_to_cmc:
        notes.append(say("$U$ was raised to the lab's best uncertainty (CMC), %(U)s.", U=f"{brief(point.U, 4)} {unit}"))
    if point.mpe is not None:
        notes.append(capability_text(point))
    return [*notes, *budget_notes.conformity_notes(point)]


def simulation_table(point: Point, simulation: Simulation) -> Table:
    budget, unit = point.budget.to_first_order(), point.unit
    half_width = (simulation.interval[1] - simulation.interval[0]) / 4
    places = -last_digit(round_significant(budget.u_c or half_width or 1, 3))

    def span(ends: tuple[float, float]) -> str:
        return f"[{fixed(ends[0], places)}, {fixed(ends[1], places)}]"

    percent = f"{brief(simulation.probability * 100)} %"
    table = Table(head=[[head(""), head(say("First order (GUM)"), unit), head(say("Monte Carlo"), unit)]])
    table.body = [
        [head(say("Estimate")), out(fixed(budget.value, places)), out(fixed(simulation.mean, places))],
        [head(say("Standard uncertainty")), out(fixed(budget.u_c, places)), out(fixed(simulation.u, places))],
        [
            head(say("Symmetric %(p)s interval", p=percent)),
            out(span(simulation.gum_interval)),
            out(span(simulation.interval)),
        ],
        [head(say("Shortest %(p)s interval", p=percent)), out(""), out(span(simulation.shortest))],
    ]
    low, high = (abs(ours - theirs) for ours, theirs in zip(simulation.interval, simulation.gum_interval, strict=True))
    values = {
        "low": formula(typeset.number(low, 2)),
        "high": formula(typeset.number(high, 2)),
        "tolerance": formula(typeset.with_unit(typeset.short(simulation.tolerance), unit)),
    }
    if simulation.validates_gum:
        verdict = say(
            "The first-order result is validated (JCGM 101, clause 8): the ends of the intervals differ by %(low)s and "
            "%(high)s, within $δ$ = %(tolerance)s.",
            **values,
        )
    else:
        verdict = say(
            "The first-order result is not validated (JCGM 101, clause 8): the ends of the intervals differ by "
            "%(low)s and %(high)s, against $δ$ = %(tolerance)s.",
            **values,
        )
    table.notes = [
        verdict,
        say("%(trials)s trials, seed %(seed)s.", trials=simulation.trials, seed=simulation.seed),
        *simulation.notes,
    ]
    return table
