"""The worked examples, and what must not change their results."""

import json
import re
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from budgets.procedures import PROCEDURES, read_record
from tests.support.cases import CASES, EXPECTED, assert_as_expected, case, changed, evaluate, result_of
from tests.support.lab import command


@pytest.mark.parametrize("name", EXPECTED)
def test_the_command_gives_the_right_answers(name):
    assert_as_expected(json.loads(command("evaluate", CASES / f"{name}.json", "--json")), name)


def test_the_command_prints_the_budget():
    printed = command("evaluate", CASES / "rail-weighbridge.json")
    assert "U = 10.40 kg > MPEV/3 = 10 kg: not capable" in printed
    assert re.search(r"Repeatability +A, Normal +2\.37", printed)


def test_gum_h1_end_gauge():
    (point,) = result_of(changed(case("gum-h1-end-gauge"), {"options.rounding": "up"}))["points"]
    assert [point[key] for key in ("u_c", "dof", "k", "U")] == approx([31.6639, 16.752, 2.9208, 92.483], rel=2e-5)
    assert (point["results"][0]["reported"], point["U_reported"]) == ("50000838", "93")


def test_ea_4_02_weight():
    (point,) = result_of(case("ea-4-02-weight"))["points"]
    assert (point["u_c"], point["U"]) == approx((0.0292617, 0.058523), rel=1e-5)
    assert (point["results"][0]["reported"], point["dof"]) == ("10000.025", None)


def test_jcgm_101_mass_from_the_command():
    (point,) = json.loads(command("evaluate", CASES / "jcgm101-mass.json", "--json"))["points"]
    assert point["monte_carlo"]["shortest"] == approx([1.0834, 1.3825], abs=0.003)
    assert point["monte_carlo"]["validates_gum"] is False


@pytest.mark.parametrize("name", EXPECTED)
def test_a_record_reads_back_from_its_export(name):
    assert_as_expected(result_of(read_record(case(name)).stored()), name)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_draft_with_nothing_in_it_still_draws_its_sheet(name):
    blank = {key: case(name)[key] for key in ("format", "procedure", "instrument")}
    evaluation = evaluate(blank)
    assert evaluation.gaps
    assert PROCEDURES[blank["procedure"]].sheet(read_record(blank), evaluation)


def _series(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        if key in ("repeats", "runs", "reference_runs"):
            yield child
        elif isinstance(child, dict | list):
            yield from _series(child)


@pytest.mark.parametrize("name", EXPECTED)
@settings(max_examples=10)
@given(random=st.randoms())
def test_the_order_of_the_repeats_changes_nothing(name, random):
    def figures(record):
        return [(p.U, p.U_reported, sorted((r.value, r.verdict) for r in p.results)) for p in evaluate(record).points]

    shuffled = case(name)
    for series in _series(shuffled):
        random.shuffle(series)
    assert figures(shuffled) == figures(case(name))


@pytest.mark.parametrize("name", [name for name in EXPECTED if case(name).get("unit") == "kg"])
@settings(max_examples=10)
@given(random=st.randoms())
def test_the_unit_of_a_reading_changes_nothing(name, random):
    record = case(name)
    for series in _series(record):
        for index, reading in enumerate(series):
            unit, power = random.choice([("t", -3), ("g", 3), ("mg", 6)])
            series[index] = f"{Decimal(reading).scaleb(power):f} {unit}"
    assert_as_expected(result_of(record), name)


def test_the_unit_of_the_result_changes_no_verdict():
    in_g, in_kg = (evaluate(changed(case("digital-scale-resolution-e"), {"result_unit": u})) for u in ("g", "kg"))
    for first, second in zip(in_g.points, in_kg.points, strict=True):
        assert Decimal(first.U_reported) == Decimal(second.U_reported) * 1000
        assert [result.verdict for result in first.results] == [result.verdict for result in second.results]


@given(st.integers(1, 150), st.sampled_from([1, -1]), st.sampled_from(["initial", "in-service"]))
def test_an_error_exactly_on_its_limit_passes(load, sign, limits):
    mpe = Decimal("0.025" if load <= 25 else "0.05" if load <= 100 else "0.075") * (1 if limits == "initial" else 2)
    point = {
        "load": load,
        "weights": [{"class": "F1", "nominal": "1", "count": load}],
        "repeats": [load, load],
        "up": str(load + sign * mpe),
        "down": str(load + sign * (mpe + Decimal("1e-12"))),
    }
    (found,) = evaluate(case("digital-scale") | {"points": [point], "limits": limits}).points
    assert [result.verdict for result in found.results] == ["pass", "fail"]
    assert "unrounded" in str(found.results[1].note)
