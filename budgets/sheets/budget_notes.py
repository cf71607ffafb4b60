"""What a budget says where U is not simply 2u_c of the first order."""

from collections.abc import Iterator

from budgets.gum import coverage, typeset
from budgets.gum.propagation import Budget
from budgets.records.evaluation import Point
from labcore.numbers.figures import brief, fixed, last_digit, round_significant
from labcore.text import NOTHING, Text, formula, join, say

CONFORMITY = say("Probability of conformity")
SECOND_ORDER = say("$u_\\text{c}$ includes the second-order terms (GUM 5.1.2).")


def probability_text(probability: float | None) -> str:
    """No measurement is certain, so it is never 0 or 100 %."""
    if probability is None:
        return ""
    return (
        "> 99.9 %" if probability > 0.999 else "< 0.1 %" if probability < 0.001 else f"{fixed(probability * 100, 1)} %"
    )


def second_order_part(budget: Budget) -> float:
    """What the terms add to u_c²."""
    return budget.u_c**2 - budget.to_first_order().u_c ** 2 if budget.propagation == "second-order" else 0.0


def shape_text(point: Point) -> Text:
    beta = point.budget.beta
    if beta is None:
        return NOTHING
    if beta == 1:
        return say("$k$ is that of a rectangular distribution, because one dominates the budget (EA-4/02 S9).")
    return say(
        "$k$ is that of a trapezoid with $β$ = %(beta)s, which dominates the budget (EA-4/02 S10).", beta=brief(beta, 3)
    )


def k2_text(point: Point) -> Text:
    probability = coverage.covered_by_k2(point.budget)
    if probability is None:
        return NOTHING
    return say(
        "With $ν_\\text{eff}$ = %(dof)s, $k$ = 2 covers a probability of about %(p)s, not 95 %%.",
        dof=brief(point.budget.dof or 0, 3),
        p=f"{fixed(probability * 100, 0)} %",
    )


def simulation_text(point: Point) -> Text:
    found = point.simulation
    assert found
    places = -last_digit(round_significant(point.U or 1, 2))
    return say(
        "By Monte Carlo (JCGM 101; %(trials)s trials, seed %(seed)s): the result is the mean, and ±$U$ about it covers "
        "%(p)s. The shortest interval with that probability is %(interval)s.",
        trials=found.trials,
        seed=found.seed,
        p=f"{brief(found.probability * 100)} %",
        interval=f"[{', '.join(fixed(end, places) for end in found.shortest)}] {point.unit}".strip(),
    )


def propagation_notes(point: Point) -> Iterator[Text]:
    budget = point.budget
    if budget.first_order:
        first = formula(typeset.with_unit(typeset.number(budget.to_first_order().u_c), point.unit))
        how = simulation_text(point) if point.simulation else SECOND_ORDER
        yield join([how, say("The first order gives $u_\\text{c}$ = %(u)s.", u=first)], " ", "")
    elif budget.coverage and budget.beta is None and (beta := coverage.dominant_shape(budget)) is not None:
        k = fixed(coverage.trapezoid_factor(beta, budget.coverage), 2)
        yield say("A rectangular or trapezoidal distribution dominates, for which $k$ would be %(k)s.", k=k)
    yield from filter(None, [shape_text(point), k2_text(point)])


def intermediate_values(point: Point) -> list[Text]:
    return [
        formula(f"{typeset.symbol(name)} = {typeset.with_unit(typeset.short(value, 8), unit)}")
        for name, value, unit in point.budget.intermediates
    ]


def conformity_notes(point: Point) -> Iterator[Text]:
    for result in point.results:
        if result.probability is not None:
            yield join([CONFORMITY, probability_text(result.probability)], ": ", "：")
