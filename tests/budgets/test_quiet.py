"""Sound work raises no warning, and a deviation is worded for the customer."""

import pytest

from certificates.signing import freezing
from tests.support.cases import case, changed, codes_of, evaluate, fault


def test_three_repeats_that_differ_by_one_gram_give_a_clean_certificate(simulated):
    session = simulated.tested(simulated.sheet(simulated.register("counter scale")))
    repeats = {f"verification.repeatability.readings.{n}.I": "7.500" for n in range(3)}
    repeats |= {
        f"verification.repeatability.readings.{n}.added": added for n, added in enumerate(("2.5", "2.5", "1.5"))
    }
    session = simulated.type_in(session, repeats)
    evaluation = simulated.evaluation(session)
    assert (evaluation.document, evaluation.findings, evaluation.points[0].capable) == ("verification", (), False)
    text = simulated.text(session)
    assert "Deviations from the specification None" in text and "It need not be the largest error." in text


def test_a_verification_does_not_answer_for_the_lab_s_accredited_range():
    record = changed(fault("notice-from-transposed-digits"), {"points.1.down.I": "2.500"})
    assert evaluate(record | {"cmc": [{"low": "1 kg", "high": "2 kg", "U": "1 g"}]}).findings == ()


def test_a_rail_weighbridge_s_own_scatter_is_no_warning_while_the_standards_share_is():
    record = changed(case("rail-weighbridge"), {"points.0.repeats": ["17996", "18002", "18000"]})
    evaluation = evaluate(record)
    assert [point.capable for point in evaluation.points] == [False, True, False]
    assert [f.place for f in evaluation.findings if f.code == "not-capable"] == ["points.2.load"]


def test_repeats_at_the_heaviest_load_serve_the_lighter_ones(simulated):
    session = simulated.sheet(simulated.register("counter scale"), "calibration")
    typed = {
        name: text for name, text in simulated.readings(session).items() if ".repeats." not in name or ".4.rep" in name
    }
    session = simulated.type_in(session, typed)
    assert simulated.findings(session) == ()
    assert "Loads with no repeats take their repeatability from another load." in simulated.text(session)


@pytest.mark.parametrize(
    ("model", "service"), [("multi-interval scale", "calibration"), ("class I balance", "subsequent")]
)
def test_the_loads_that_a_sheet_proposes_raise_nothing(simulated, model, service):
    assert simulated.findings(simulated.tested(simulated.sheet(simulated.register(model), service))) == ()


def test_a_light_vehicle_is_a_warning():
    record = fault("rolling-tenth-of-max")
    assert (evaluate(record).document, codes_of(record, "warning")) == ("verification", {"rolling-load-light"})


@pytest.mark.parametrize(
    ("model", "service", "typed", "printed"),
    [
        (
            "counter scale",
            "calibration",
            {"points.1.repeats.9.I": "", "points.1.repeats.9.added": ""},
            "At the load of 2.5 kg: 9 repeats were taken, of 10.",
        ),
        (
            "counter scale",
            "calibration",
            {"points.1.mpe": "4"},
            "At the load of 2.5 kg: 4 g replaces the limit of 2.5 g.",
        ),
        (
            "counter scale",
            "subsequent",
            {
                "verification.tare.tare": "1.9",
                "verification.tare.points.4.load": "13",
                "verification.tare.points.4.up.I": "13.000",
            },
            "The tare of 1.9 kg was not a third to two thirds of the largest, 6 kg.",
        ),
        (
            "multi-range scale",
            "calibration",
            {"lower_ranges.0.points.1.mpe": "2"},
            "Range 1 (Max 6 kg): At the load of 1 kg: 2 g replaces the limit of 1 g.",
        ),
        (
            "analytical balance",
            "calibration",
            {"repeatability.0.readings.4.I": ""},
            "At the load of 200 g: 4 repeats were taken, of 5.",
        ),
        (
            "belt weigher",
            "status-check",
            {"preparation.warm_up": "20"},
            "The belt ran for 20 min before the zero test, where at least 30 min are called for.",
        ),
        (
            "bulk density meter",
            "calibration",
            {"weighing.repeats.9": ""},
            "Weighing device: 9 repeats were taken, of 10.",
        ),
    ],
)
def test_a_deviation_says_what_happened_and_names_no_box(simulated, model, service, typed, printed):
    session = simulated.type_in(simulated.tested(simulated.sheet(simulated.register(model), service)), typed)
    assert [str(departure.text) for departure in freezing.preview(session).departures] == [printed]
