"""The annex on a balance in use, as tables."""

from budgets.gum.typeset import number, short, with_unit
from budgets.procedures.balance_calibration import in_use
from budgets.procedures.balance_calibration.record import BalanceRecord, InUse
from budgets.records.evaluation import Evaluation
from budgets.sheets.tables import Boxes, Drawing, Table, head, out, pairs
from labcore.numbers.figures import brief, round_significant
from labcore.numbers.quantities import figure
from labcore.text import Text, formula, join, lift, say

MINIMUM_WEIGHT = say("Minimum weight")
CURVE_POINTS = 40


def assumptions(record: BalanceRecord) -> Table:
    boxes, unit = Boxes(record), record.unit
    cells = [
        (join([say("Required accuracy"), "(%)"]), boxes.number("in_use.accuracy", "%", placeholder="1")),
        (say("Safety factor"), boxes.number("in_use.safety_factor", placeholder="1")),
        (join([say("Drift of the error at Max"), f"({unit})"]), boxes.number("in_use.adjustment_drift", unit)),
        (join([say("Temperature coefficient"), "(1/K)"]), boxes.number("in_use.temperature_coefficient")),
        (join([say("Range of temperature in use"), "(K)"]), boxes.number("in_use.temperature_range")),
        (say("Buoyancy changes between adjustments"), boxes.check("in_use.buoyancy")),
        (say("The tare is used"), boxes.check("in_use.tare")),
        (say("Loads stand off centre"), boxes.check("in_use.eccentricity")),
        (say("Loads stay on, or are taken off"), boxes.check("in_use.creep")),
    ]
    return Table(say("Assumptions for the annex"), body=pairs(cells), role="options")


def _at_least(value: float, unit: str) -> str:
    """Rounded up, as a lower limit must be."""
    return f"{figure(round_significant(value, 4, upward=True))} {unit}"


def _curve(record: BalanceRecord, found: in_use.Estimate, allowed: float) -> Drawing:
    top = found.intervals[-1].end
    start = min(found.minimum_weight or top, top / 100) / 5
    readings = (start * (top / start) ** (n / CURVE_POINTS) for n in range(CURVE_POINTS + 1))
    points = tuple((r, 100 * in_use.interval_at(found.intervals, r).U(r) / r) for r in readings)
    marked = ((found.minimum_weight, allowed),) if found.minimum_weight else ()
    title = say("Relative uncertainty against load")
    return Drawing(
        "log-curve", title, points, join([say("Load"), record.unit], " / "), lift("U/R / %"), marked, MINIMUM_WEIGHT
    )


def _minimum_weights(record: BalanceRecord, found: in_use.Estimate) -> Table:
    use = record.in_use or InUse()
    accuracy, factor = use.accuracy.number if use.accuracy else 1, use.safety_factor or 1
    asked = say(
        "accuracy %(accuracy)s, safety factor %(factor)s", accuracy=f"{brief(accuracy)} %", factor=brief(factor)
    )
    by_cg18: Text | str = (
        say("None: the accuracy is not reached at Max")
        if found.minimum_weight is None
        else _at_least(found.minimum_weight, record.unit)
    )
    rows = [
        [out("cg-18 (G-9)"), out(asked), out(by_cg18, tone="result")],
        [
            out("USP <41>"),
            out(formula("2000\\text{ max}(s, 0.41d)")),
            out(_at_least(found.usp_minimum_weight, record.unit), tone="result"),
        ],
    ]
    table = Table(
        MINIMUM_WEIGHT, [[head(say("Method")), head(say("Requirement")), head(MINIMUM_WEIGHT)]], rows, role="annex"
    )
    if found.widened_by:
        table.notes.append(
            say("The figure by USP <41> rests on repeatability alone, and does not cover the measured errors.")
        )
    if found.usp_weighings < in_use.USP_WEIGHINGS:
        table.notes.append(
            say(
                "USP <41> asks for ten weighings, and this test has %(count)s. Its figure is only a guide.",
                count=found.usp_weighings,
            )
        )
    table.drawing = _curve(record, found, float(accuracy) / float(factor))
    return table


def tables(record: BalanceRecord, evaluation: Evaluation) -> list[Table]:
    if not (record.has_annex and evaluation.figures):
        return []
    found, unit = in_use.estimate(record, evaluation.points), record.unit
    curve = Table(say("Error curve"), role="annex")
    curve.body = pairs(
        [
            (formula("E = a_1R"), out(formula(f"a_1 = {number(found.a1, 4)}"))),
            (formula("u(a_1)"), out(formula(number(found.u_a1, 4)))),
        ],
        across=2,
    )
    curve.notes = [
        say(
            "$R$ is a reading in use. These estimates rest on assumptions about that use, and are no part of the "
            "calibration."
        )
    ]
    if found.model_u:
        curve.notes.append(
            say(
                "The errors do not lie on a line, so %(u)s was added in quadrature to each $u(E)$ for the fit.",
                u=formula(with_unit(number(found.model_u), unit)),
            )
        )
    terms = Table(say("Uncertainty in use"), role="annex")
    terms.head = [[head(say("Source")), head(say("Relative standard uncertainty"))]]
    terms.body = [[out(name), out(formula(number(u)))] for name, u in found.terms]
    lines = Table(role="annex")
    lines.head = [
        [
            head(formula("R"), unit),
            head(formula("u^2(W)"), f"{unit}²"),
            head(say("$U$ of an uncorrected reading"), unit),
        ]
    ]
    for i in found.intervals:
        above = f"(R - {short(i.start, 10)})" if i.start else "R"
        variance, expanded = (
            f"{number(i.alpha_squared, 4)} + {number(found.beta_squared, 4)} R^2",
            f"{number(i.at_start, 4)} + {number(i.slope, 4)} {above}",
        )
        lines.body.append([out(f"{brief(i.start)} ~ {brief(i.end)}"), out(formula(variance)), out(formula(expanded))])
    if found.widened_by:
        lines.notes.append(
            say(
                "So that it covers every error that was measured, $U$ includes the curve's largest residual, %(size)s.",
                size=formula(with_unit(number(found.widened_by), unit)),
            )
        )
    stated = assumptions(record).on_paper()
    stated.role = "annex"
    return [curve, stated, terms, lines, _minimum_weights(record, found)]
