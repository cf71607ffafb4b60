"""Both columns of the table in docs/validation.md."""

from math import hypot

import pytest

from labcore.numbers.figures import fixed
from tests.support.cases import IN_USE, ROOT, case, changed, evaluate

ROWS = {
    (cells[0], cells[1]): cells[2:]
    for line in (ROOT / "docs" / "validation.md").read_text(encoding="utf-8").splitlines()
    if len(cells := [cell.strip(" *") for cell in line.split("|")[1:-1]]) == 5 and cells[0] not in ("File", "---")
}


def components(point, factor=1):
    return [factor * component.u for term in point.budget.terms for component in term.components]


def verdict_counts(points):
    verdicts = [result.verdict for point in points for result in point.results]
    return [verdicts.count(verdict) for verdict in ("pass", "pending", "undecidable")]


SCALE = {
    "u_c, g": lambda points: [point.budget.u_c for point in points],
    "U, g": lambda points: [float(point.U_reported) for point in points],
    "readings that pass, are pending, are undecidable": verdict_counts,
}
WEIGHT = {"Δm, u_c, mg": lambda points: [points[0].budget.value, points[0].budget.u_c]}


def minimum_weight(name):
    return lambda _: [dict(evaluate(case(name) | {"in_use": IN_USE[name]}).figures)["minimum_weight"]]


COMPUTED = {
    "cg18-h1": {
        "U at zero and at 220 g, mg": lambda p: [p[0].U, p[-1].U],
        "minimum weight, g": minimum_weight("cg18-h1"),
    },
    "cg18-h2": {"U, g": lambda p: [point.U for point in p], "minimum weight, g": minimum_weight("cg18-h2")},
    "cg18-h3": {"U, kg": lambda p: [point.U for point in p], "minimum weight, kg": minimum_weight("cg18-h3")},
    "belt-weigher": {
        "P, kg": lambda p: [p[0].budget.terms[1].value],
        "u(I), u(P), kg": lambda p: [term.u for term in p[0].budget.terms],
        "I in c(P), kg": lambda p: [-p[0].budget.terms[1].sensitivity / 100 * 4007**2],
        "u_c, U, %": lambda p: [p[0].budget.u_c, float(p[0].U_reported)],
    },
    "digital-scale": SCALE,
    "digital-scale-resolution-e": SCALE,
    "hopper-weigher": {
        "components, kg": lambda p: components(p[0]),
        "u_c, U, kg": lambda p: [p[0].budget.u_c, float(p[0].U_reported)],
    },
    "rail-weighbridge": {
        "U at 18 t, kg": lambda p: [float(p[0].U_reported)],
        "U at 40 t, kg": lambda p: [float(p[1].U_reported)],
        "s at 93 640 kg, kg": lambda p: components(p[2])[:1],
        "U at 93 640 kg, kg": lambda p: [p[2].U],
    },
    "bulk-density-meter": {
        "weighing: components, mg": lambda p: components(p[0], 1000),
        "weighing: u_c, mg": lambda p: [1000 * p[0].budget.u_c],
        "weighing: U, g": lambda p: [float(p[0].U_reported)],
        "cylinder: mean, s, mL": lambda p: [p[1].results[0].value, components(p[1])[-1]],
        "cylinder: meniscus, mL": lambda p: [components(p[1])[1]],
        "cylinder: U, mL": lambda p: [float(p[1].U_reported)],
    },
    "gum-h1-end-gauge": {
        "l, u_c, nm": lambda p: [p[0].budget.value, p[0].budget.u_c],
        "k": lambda p: [p[0].budget.k],
        "U, nm": lambda p: [float(p[0].U_reported)],
    },
    "ea-4-02-weight": {
        "m, g": lambda p: [p[0].budget.value],
        "u_c, U, mg": lambda p: [1000 * p[0].budget.u_c, 1000 * float(p[0].U_reported)],
    },
    "weight-f1": {
        "mean ΔI, buoyancy, mg": lambda p: [p[0].budget.terms[0].value, p[0].budget.terms[2].value],
        "components, mg": lambda p: components(p[0]),
        "Δm, U, mg": lambda p: [p[0].budget.value, float(p[0].U_reported)],
    },
    "weight-ea-4-02-s2": WEIGHT,
    "weight-m3003-k4": WEIGHT,
    "jcgm101-mass": {"δm, u_c, mg": lambda p: [p[0].budget.value, p[0].budget.u_c]},
}


def computed(name, quantity, changes=None):
    return COMPUTED[name][quantity](evaluate(changed(case(name), changes or {})).points)


def from_rounded_components(name, digits):
    """u_c of each point, from contributions rounded to significant digits."""
    points = evaluate(case(name)).points
    used = [[t.contribution(c) for t in point.budget.terms for c in t.components if c.used] for point in points]
    return [hypot(*(float(f"{u:.{digits}g}") for u in contributions)) for contributions in used]


SPAN_OF_TWO = {"points.2.repeats.0": "93644"}
DOUBLE_MENISCUS = {"cylinder.flask.meniscus_error": "0.2 mm"}
# A printed figure that differs comes back when its slip is repeated. Where no one slip explains it, it is quoted.
SLIPS = {
    ("cg18-h2", "U, g"): lambda *row: [3.120, 3.369, 7.926, 10.266, 12.254],
    ("cg18-h3", "U, kg"): lambda name, _: [
        2 * p.budget.u_c if p.load == 15_000 else p.U for p in evaluate(case(name)).points
    ],
    ("belt-weigher", "I in c(P), kg"): lambda *row: [float(case("belt-weigher")["points"][0]["reference_runs"][1])],
    ("digital-scale", "u_c, g"): lambda name, _: from_rounded_components(name, 3),
    ("digital-scale-resolution-e", "u_c, g"): lambda *row: [14.43, 14.45, 14.50, 14.71, 15.07],
    ("rail-weighbridge", "U at 40 t, kg"): lambda name, _: [2 * round(evaluate(case(name)).points[1].budget.u_c, 1)],
    ("rail-weighbridge", "s at 93 640 kg, kg"): lambda *row: computed(*row, SPAN_OF_TWO),
    ("rail-weighbridge", "U at 93 640 kg, kg"): lambda *row: computed(*row, SPAN_OF_TWO),
    ("bulk-density-meter", "cylinder: mean, s, mL"): lambda *row: [999.896, 0.063],
    ("bulk-density-meter", "cylinder: meniscus, mL"): lambda *row: computed(*row, DOUBLE_MENISCUS),
    ("bulk-density-meter", "cylinder: U, mL"): lambda *row: computed(*row, DOUBLE_MENISCUS),
    ("weight-ea-4-02-s2", "Δm, u_c, mg"): lambda *row: [computed(*row)[0], *from_rounded_components(row[0], 3)],
    ("gum-h1-end-gauge", "U, nm"): lambda *row: computed(*row, {"options.rounding": "up"}),
    ("ea-4-02-weight", "u_c, U, mg"): lambda name, _: [
        factor * from_rounded_components(name, 3)[0] for factor in (1000, 2000)
    ],
}


def written_like(cell, values):
    places = [len(figure.partition(".")[2]) for figure in cell.split(", ")]
    return ", ".join(fixed(value, count) for value, count in zip(values, places, strict=True))


def test_the_table_has_the_rows_that_are_tested():
    assert set(ROWS) == {(name, quantity) for name, quantities in COMPUTED.items() for quantity in quantities}


@pytest.mark.parametrize("row", ROWS, ids=" ".join)
def test_both_columns(row):
    printed, ours, reason = ROWS[row]
    assert ours == written_like(ours, computed(*row))
    assert printed == written_like(printed, SLIPS.get(row, computed)(*row))
    assert bool(reason) == (printed != ours) == (row in SLIPS)
