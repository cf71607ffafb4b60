"""Weights, from record files: the published examples, the rules of OIML R 111, and a simulated comparator."""

import math
import random
from fractions import Fraction

import pytest
from pytest import approx

from budgets.procedures import PROCEDURES, read_record
from budgets.procedures.weights.certificate import conventional_mass
from budgets.procedures.weights.parameters import WeightSet
from budgets.procedures.weights.regulation import NATIONAL, Regulation
from instruments.specs.weights import summed_mpe
from labcore.findings import Unreadable
from labcore.numbers.quantities import read_quantity
from labcore.schema import read
from tests.support.cases import case, changed, codes, codes_of, evaluate, only_point
from tests.support.simulated_comparator import Body, SimulatedComparator

F1 = case("weight-f1")
PASSED = dict.fromkeys(("markings", "construction", "surface"), "pass")
FIRST = PASSED | {"magnetism": "pass", "density": "pass"}
JJG_99 = Regulation.shipped_data(NATIONAL) | {"version": 1, "approved_by": "A", "approved_on": "2026-01-05"}


def components(point):
    return [component.u for term in point.budget.terms for component in term.components]


def heavy(*corrections, **more):
    """20 kg of M1, with an MPE of 1 g. U is 0.2 g exactly: a reference of 0.06 g and a pooled s of 0.08 g."""
    reference = {"class": "F2", "nominal": "20 kg", "value": "20 kg", "U": "0.12 g", "k": "2"}
    piece = {"nominal": "20 kg", "weights": [reference], "comparator": {"d": "1e-12 g", "pooled_s": "0.08 g"}}
    points = [piece | {"mark": f"#{n}", "cycles": [["0", off, "0"]]} for n, off in enumerate(corrections, 1)]
    record = {"format": 1, "procedure": "weights", "unit": "g", "result_unit": "g", "points": points}
    record |= {"instrument": {"class": "M1", "material": "cast-iron"}, "buoyancy": {"material": "cast-iron"}}
    return changed(record, more)


def verified(*corrections, **more):
    return changed(heavy(*corrections) | {"purpose": "verification", "inspection": PASSED}, more)


def verdicts(record):
    return [point.results[0].verdict for point in evaluate(record).points]


def test_the_f1_example():
    point = only_point(F1)
    assert [term.value for term in point.budget.terms[:3]] == approx([1.650, 1_000_000.32, -0.197], abs=5e-4)
    assert components(point) == approx([0.0447, 0.2754, 0.0894, 0.0408], abs=5e-5)
    assert (point.results[0].reported, point.U_reported, point.results[0].verdict) == ("1.77", "0.59", "pass")
    assert codes(F1) == set()


@pytest.mark.parametrize(
    ("name", "u_c", "within"), [("weight-ea-4-02-s2", 29.3, 0.05), ("weight-m3003-k4", 24.56, 0.005)]
)
def test_the_published_examples(name, u_c, within):
    point = only_point(case(name))
    assert point.budget.u_c == approx(u_c, abs=within)
    assert str(conventional_mass(read_quantity("10 kg"), point.results[0], "mg")) == "10000.025 g"


def test_a_linear_drift_cancels_in_each_cycle():
    for cycle in (["0", "1.3", "1.6", "0.9"], ["0", "1.3", "0.6"]):
        assert only_point(heavy("0", **{"points.0.cycles": [cycle]})).results[0].value == approx(1)


def test_grey_iron_at_altitude():
    high = {"air": {"density": "0.78", "u_density": "0.001"}, "buoyancy": {"material": "stainless-steel"}}
    corrected = changed(heavy("0", **high), {"buoyancy.corrected": True})
    assert only_point(corrected).results[0].value == approx(-0.126, abs=5e-4)
    left_out = heavy("0", **high)
    assert only_point(left_out).budget.u_c ** 2 == approx(only_point(corrected).budget.u_c ** 2 + 0.1265**2, rel=1e-3)
    assert (codes_of(left_out, "warning"), codes(corrected)) == ({"buoyancy-left-out", "not-capable"}, set())
    assert evaluate(verified("0", **high)).document == "none"


def test_unmeasured_air_is_known_to_a_tenth():
    point = only_point(heavy("0", **{"buoyancy.material": "stainless-steel"}))
    assert components(point)[2] == approx(20_000 * (1 / 7100 - 1 / 7950) * 0.12 / math.sqrt(3))


def test_the_buoyancy_row_is_never_below_zero():
    same_air = {"buoyancy.air_at_calibration": "1.122552", "points.0.density": "8010", "points.0.density_U": "0"}
    assert components(only_point(changed(F1, same_air)))[2] == 0


def test_several_references_add_linearly_and_must_make_up_the_piece():
    references = [{"class": "F2", "nominal": "20 kg"}, {"class": "F2", "nominal": "5 kg"}]
    record = heavy("0", **{"points.0.nominal": "25 kg", "points.0.weights": references})
    point = only_point(record)
    assert (point.mpe, components(point)[1]) == (1.25, approx(0.38 / math.sqrt(3)))
    assert "weights-differ-from-load" in codes_of(changed(record, {"points.0.weights": references[:1]}), "error")
    assert summed_mpe("M3", Fraction(1, 2000)) is None


def test_students_t_where_the_cycles_own_scatter_dominates():
    cycles = [["0", off, "0"] for off in ("0.0", "0.1", "0.2")]
    record = heavy("0", **{"points.0.cycles": cycles, "points.0.comparator.pooled_s": None})
    budget, u_w = only_point(record).budget, 0.1 / math.sqrt(3)
    assert budget.dof == approx(2 * (math.hypot(u_w, 0.06) / u_w) ** 4)
    assert budget.k == approx(2.37, abs=0.005)  # GUM table G.2, at ν = 8
    assert only_point(changed(record, {"points.0.comparator.pooled_s": "0.1 g"})).budget.k == 2


def test_the_limit_less_u_is_met_exactly():
    assert verdicts(heavy("0.8", "-0.8", "0.801", "-0.801")) == ["pass", "pass", "fail", "fail"]


@pytest.mark.parametrize(("expanded", "verdict"), [("0.10 mg", "pass"), ("0.1001 mg", "undecidable")])
def test_u_of_exactly_a_third_will_do(expanded, verdict):
    reference = {"class": "E1", "nominal": "200 g", "value": "200 g", "U": expanded, "k": "2"}
    piece = {
        "nominal": "200 g",
        "weights": [reference],
        "comparator": {"pooled_s": "0"},
        "cycles": [["0", "0", "0"]] * 3,
    }
    assert verdicts(heavy("0", **{"instrument.class": "E2", "points.0": piece, "result_unit": "mg"})) == [verdict]


def test_an_agreed_rule_judges_a_calibration_and_never_a_verification():
    simple = {"conditions.decision_rule": "simple"}
    assert (verdicts(heavy("0.9", **simple)), verdicts(verified("0.9", **simple))) == (["pass"], ["fail"])


def test_jjg_99_has_limits_of_its_own_for_a_first_verification():
    corrections = ("-0.334", "-0.333", "0.666", "0.667")
    first = verified(*corrections, regulation=JJG_99, kind="initial", inspection=FIRST)
    assert verdicts(first) == ["fail", "pass", "pass", "fail"]
    assert verdicts(changed(first, {"kind": "subsequent"})) == ["pass"] * 4
    assert verdicts(changed(first, {"regulation": "oiml-r-111-1-2004"})) == ["pass"] * 4


def test_jjg_99_as_shipped_concludes_nothing():
    assert evaluate(verified("0", regulation=Regulation.shipped_data(NATIONAL))).document == "none"
    with pytest.raises(Unreadable):
        read_record(verified("0", regulation=NATIONAL))


@pytest.mark.parametrize(
    ("changes", "document", "pieces"),
    [
        ({}, "notice", 2),
        ({"points.0.cycles": []}, "notice", 1),
        ({"points.1.remedy": "left-out"}, "verification", 1),
        ({"points.1.remedy": "left-out", "points.0.remedy": "left-out"}, "none", 0),
        ({"points.1.remedy": "adjusted"}, "none", 1),
        ({"points.1.again": [["0", "0.1", "0"]]}, "none", 2),
        ({"points.1.remedy": "adjusted", "points.1.again": [["0", "0.1", "0"]]}, "verification", 2),
        ({"points.1.remedy": "adjusted", "points.1.again": [["0", "-0.5", "0"]]}, "notice", 2),
        ({"points.1.remedy": "adjusted", "points.1.again": [["0", "0.1", "0"]], "points.1.cycles": []}, "none", 2),
        ({"points.1.remedy": "replaced", "points.1.again": [["0", "0.1", "0"]]}, "none", 2),
        (
            {"points.1.remedy": "replaced", "points.1.again": [["0", "0.1", "0"]], "inspection": FIRST},
            "verification",
            2,
        ),
        ({"points.1.weights.0.class": "M1"}, "none", 2),
        ({"points.1.weights.0.U": "0.3 g"}, "none", 2),
        ({"points.1.mark": "#1"}, "none", 2),
    ],
)
def test_a_set_with_a_failed_piece(changes, document, pieces):
    evaluation = evaluate(verified("-0.5", "1.4", regulation=JJG_99, **changes))
    assert (evaluation.document, len(evaluation.points)) == (document, pieces)


def test_a_certificate_keeps_both_values_and_names_what_was_left_out():
    remedies = {"points.0.remedy": "adjusted", "points.0.again": [["0", "0.1", "0"]], "points.1.remedy": "left-out"}
    record = verified("-1.4", "3", **remedies)
    _, results, as_found, _ = PROCEDURES["weights"].certificate(read_record(record), evaluate(record))
    assert [str(row[3].text) for row in (*results.body, *as_found.body)] == ["20.00010 kg", "19.99860 kg"]
    assert results.notes[0].en.endswith("not covered by this document: 20 kg #2.")


def test_a_set_is_verified_whole_and_may_be_calibrated_in_part():
    of_three = {"instrument.pieces": "20 kg × 3"}
    assert (codes(heavy("0", "0", **of_three)), codes(verified("0", "0", **of_three))) == (set(), {"pieces-absent"})
    assert codes(heavy("0", **of_three, **{"points.0.mark": "#4"})) == {"piece-unknown"}


def test_f2_at_nominal_value_is_known_not_to_do_before_any_reading():
    record = verified("0", **{"points.0.weights": [{"class": "F2", "nominal": "20 kg"}], "points.0.cycles": []})
    (finding,) = (
        one
        for one in evaluate(changed(record, {"points.0.comparator.pooled_s": "0"})).findings
        if one.code != "missing"
    )
    assert "= 0.333 g. At best, $U$ is 0.346 g." in finding.message.en


@pytest.mark.parametrize(
    ("name", "abba", "aba", "without"),
    [("E1", 3, 5, 5), ("E2", 2, 3, 5), ("F1", 1, 2, 5), ("F2", 1, 1, 3), ("M1", 1, 1, 3)],
)
def test_the_least_number_of_cycles(name, abba, aba, without):
    for least, readings, pooled in ((abba, 4, "0"), (aba, 3, "0"), (without, 4, None)):
        for count in {least, max(1, least - 1)}:
            cycles = {"points.0.cycles": [["0"] * readings] * count, "points.0.comparator.pooled_s": pooled}
            assert ("too-few-cycles" in codes(heavy("0", **cycles, **{"instrument.class": name}))) == (count < least)


def in_a_series(count, **more):
    shared = {f"points.{n}.series": 1 for n in range(count)} | {"points.0.cycles": [["0.1", "0.3", "0.3"]]}
    shared |= {f"points.{n}.cycles": [{"B1": f"0.{n}"}] for n in range(1, count)}
    return heavy(*["0"] * count, scheme="series", **(shared | more))


def test_the_pieces_of_a_series_share_the_references_readings():
    assert [point.results[0].value for point in evaluate(in_a_series(3)).points] == approx([0.1, -0.1, 0])
    assert (codes(in_a_series(5)), codes(in_a_series(6))) == (set(), {"series-long"})
    assert "series-class" in codes(in_a_series(2, **{"instrument.class": "F2"}))
    assert "series-unlike" in codes(in_a_series(2, **{"points.1.weights.0.U": "0.1 g"}))
    assert "reading-out-of-scheme" in codes(in_a_series(2, **{"points.1.cycles": [["0", "0", "0"]]}))


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"points.0.cycles.2.1": "17"}, "read-again"),
        ({"points.0.cycles.2": ["0.2", "-1.3", "-1.4", "0.3"]}, "read-again"),
        ({"points.0.cycles.2.0": "0.25"}, "off-step"),
        ({"unit": "g"}, "read-again"),
        ({"points.0.cycles.2": ["0.2", "1.7", "0.3"]}, "missing"),
        ({"conditions.humidity": "35"}, "humidity-outside"),
        ({"temperature_change": "1.6"}, "temperature-unsteady"),
        ({"air": None}, "missing"),
        ({"points.0.density": None, "points.0.density_U": None}, "cannot-evaluate"),
        ({"points.0.comparator": None}, "no-resolution"),
        ({"points.0.comparator": {"d": "0.01 mg", "pooled_s": "0.02 mg"}}, "scatter-beyond-pooled"),
    ],
)
def test_what_is_wrong_is_found(changes, code):
    assert codes(changed(F1, changes)) - {"not-capable"} == {code}


@pytest.mark.parametrize(
    ("typed", "pieces"),
    [
        ({"pieces": "(1~10) g", "series": "1-2-2-5"}, "1 g, 2 g, 2 g*, 5 g, 10 g"),
        ({"pieces": "1kg-500g; 2 kg", "series": "1-1-2-5"}, "500 g, 1 kg, 2 kg"),
        ({"pieces": "20 kg × 3"}, "20 kg #1, 20 kg #2, 20 kg #3"),
        ({"pieces": "2 g*; 2 g"}, "2 g*, 2 g"),
        ({"pieces": "20 kg × 2", "marks": "A7、A9"}, "20 kg A7, 20 kg A9"),
        ({"pieces": "1 mg~500 g"}, ""),
    ],
)
def test_each_piece_is_told_apart(typed, pieces):
    assert ", ".join(map(str, read(WeightSet, {"class": "M1"} | typed).members)) == pieces


@pytest.mark.parametrize(
    "typed",
    [
        {"pieces": "20"},
        {"pieces": "20 kg × 101"},
        {"pieces": "3 g~500 g", "series": "1-2-2-5"},
        {"pieces": "20 kg × 2", "marks": "1"},
        {"pieces": "20 kg × 2", "marks": "1; 1"},
    ],
)
def test_pieces_that_cannot_be_told_are_refused(typed):
    with pytest.raises(Unreadable) as failure:
        read(WeightSet, {"class": "M1"} | typed)
    assert failure.value.findings[0].place == ("marks" if "marks" in typed else "pieces")


def covers(dice, scheme, is_pooled):
    """A 1 kg of class F1. All that the record states only to some uncertainty is drawn from that."""
    air, scatter = dice.uniform(0.9, 1.25), dice.choice([1e-4, 5e-4, 1e-3])
    reference = Body(1000.0003 + dice.gauss(0, 2.5e-4) + dice.uniform(-2e-4, 2e-4), dice.gauss(8010, 15))
    piece = Body(1000 + dice.uniform(-3e-3, 3e-3), dice.gauss(7850, 70))
    comparator = SimulatedComparator(dice, 1e-4, scatter, air)
    cycles = [[comparator.read(reference if load == "A" else piece) for load in scheme] for _ in range(5)]
    changes = {"unit": "g", "points.0.cycles": cycles, "buoyancy.air_at_calibration": None}
    changes["air.density"] = f"{air + dice.gauss(0, 0.00072):.5f}"
    changes["points.0.weights.0.value"] = "1000.0003 g"
    if is_pooled:
        changes["points.0.comparator.pooled_s"] = f"{scatter * math.sqrt(1 if scheme == 'ABBA' else 1.5):.6f}"
    point = only_point(changed(F1, changes))
    return abs(point.results[0].value - (piece.conventional_mass - 1000) * 1000) <= point.U


@pytest.mark.parametrize(("scheme", "is_pooled"), [("ABBA", True), ("ABBA", False), ("ABA", True), ("ABA", False)])
def test_y_and_u_cover_the_true_mass_about_95_times_in_100(scheme, is_pooled):
    dice = random.Random(f"{scheme}{is_pooled}")
    covered = sum(covers(dice, scheme, is_pooled) for _ in range(500))
    assert 0.925 <= covered / 500 <= 0.98  # three standard deviations either side of 0.954
