from fractions import Fraction

import pytest
from pytest import approx

from budgets.procedures import PROCEDURES, read_record
from tests.support.cases import case, changed, codes, evaluate

EXAMPLE = case("belt-weigher")
TIMES = {"preparation.product_test_ended": "2026-03-05 08:00"}


def test_the_example_has_no_findings_and_the_published_figures():
    evaluation = evaluate(EXAMPLE)
    (point,), figures = evaluation.points, dict(evaluation.figures)
    assert evaluation.findings == ()
    assert [term.sensitivity for term in point.budget.terms] == approx([100 / 4007, -100 * 12053 / 3 / 4007**2])
    assert (point.mean.reported, figures["points.0.reference_value_kg"]) == ("0.27", 4007)
    assert (figures["zero.0.error_percent"], figures["zero.0.largest_deviation_percent"]) == (0.0375, 0.075)
    assert figures["points.0.simulated_load_kg"] == approx(16.7, abs=0.05)


@pytest.mark.parametrize(
    ("changes", "least"), [({}, 3000), ({"belt_length": "200 m"}, 4167), ({"class": "0.2", "d_t": "2 kg"}, 4000)]
)
def test_the_minimum_totalized_load_is_the_largest_of_three(changes, least):
    instrument = changed(EXAMPLE["instrument"], {"min_totalized_load": None, "q_min": None, **changes})
    weigher = read_record(EXAMPLE | {"instrument": instrument}).instrument
    assert (weigher.min_total, weigher.min_flow * 3600) == (least, 30_000)


@pytest.mark.parametrize(
    ("drive", "lower", "speeds"),
    [("single", [], [2]), ("multi", ["1 m/s", "0.5 m/s"], [0.5, 1, 2]), ("variable", ["1 m/s"], [1, 1.5, 2])],
)
def test_each_drive_has_its_speeds(drive, lower, speeds):
    record = changed(EXAMPLE, {"instrument.drive": drive, "instrument.lower_speeds": lower})
    proposed = PROCEDURES["belt-weigher"].propose(read_record(record).instrument)["points"]
    assert [Fraction(group["speed"]) for group in proposed] == speeds
    assert ("speed-not-checked" in codes(record)) == (drive != "single")


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("interval-form", {"instrument.d_t": "3 kg"}),
        ("min-total-too-small", {"instrument.min_totalized_load": "2999 kg"}),
        ("q-min-out-of-range", {"instrument.q_min": "29 t/h"}),
        ("q-min-out-of-range", {"instrument.q_min": "53 t/h"}),
        ("q-min-special-installation", {"instrument.q_min": "52.5 t/h"}),
        ("warm-up-short", {"preparation.warm_up": "29 min"}),
        ("auto-zero-on", {"preparation.auto_zero_off": False}),
        ("not-zeroed", {"preparation.zeroed_before_runs": False}),
        ("temperature-out-of-range", {"conditions.temperature": "41"}),
        ("interval-long", {"conditions.interval_months": 25}),
        ("product-test-not-confirmed", {"preparation.product_test_met_class": False}),
        ("reference-late", {**TIMES, "preparation.reference_runs_ended": "2026-03-05 20:01"}),
        ("reference-before-product-test", {**TIMES, "preparation.reference_runs_ended": "2026-03-05 07:00"}),
        ("zero-test-missing", {"zero": None}),
        ("missing", {"zero.highest": None, "zero.lowest": None}),
        ("zero-duration", {"zero.revolutions": 2, "zero.duration": "96 s"}),
        ("zero-duration-implausible", {"zero.duration": "19 s"}),
        ("zero-extremes", {"zero.highest": "2"}),
        ("speed-unknown", {"points.0.speed": "1.9 m/s"}),
        ("flow-out-of-range", {"points.0.flow": "151 t/h"}),
        ("simulated-load-differs", {"points.0.simulated_load": "25"}),
        ("missing", {"points.0.runs": ["4020", "4015"]}),
        ("below-min-total", {"points.0.runs.0": "3000"}),
        ("wrong-magnitude", {"points.0.runs.0": "40200"}),
        ("off-step", {"points.0.runs.0": "4020.5"}),
        ("reference-repeatability", {"points.0.reference_runs": ["3996", "4005", "3999"]}),
    ],
)
def test_each_broken_precondition_is_a_finding(code, changes):
    assert code in codes(changed(EXAMPLE, changes))


def test_preconditions_exactly_on_their_limits_hold():
    changes = {
        **TIMES,
        "preparation.reference_runs_ended": "2026-03-05 20:00",
        "preparation.warm_up": "0.5 h",
        "points.0.reference_runs": ["3996", "4004", "4000"],
    }
    assert codes(changed(EXAMPLE, changes)) == set()


def test_the_reference_limits_are_on_screen_and_never_on_paper():
    def words(tables):
        return " ".join(str(cell.text) for table in tables for row in table.body for cell in row)

    record = changed(EXAMPLE, {"points.0.runs": ["4040", "4015", "4018"]})
    procedure, arguments = PROCEDURES["belt-weigher"], (read_record(record), evaluate(record))
    assert "beyond 0.5 %" in words(procedure.sheet(*arguments))
    printed = words(table.on_paper() for table in (*procedure.sheet(*arguments), *procedure.certificate(*arguments)))
    assert "4040" in printed
    assert not any(word in printed for word in ("beyond", "within", "onform"))
