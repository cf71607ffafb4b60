"""Slips in record files, where they are warnings."""

import pytest

from tests.support.cases import EXPECTED, case, changed, custom, evaluate, fault

SCALE = changed(fault("notice-from-transposed-digits"), {"points.1.down.I": "2.500"})
BALANCE, HOPPER, BELT, BULK = map(case, ("cg18-h1", "hopper-weigher", "belt-weigher", "bulk-density-meter"))
RUNS = changed(fault("hopper-bad-run-undecidable"), {"product_runs.1.totalized": "10209"})


def doubted(record):
    return {finding.place for finding in evaluate(record).findings if finding.doubted}


def reading(load, error):
    """Of the 15 kg scale, with both in g."""
    shown = 5 * -((2.5 - load - error) // 5)
    return {"I": f"{shown} g", "added": f"{shown + 2.5 - load - error} g"}


@pytest.mark.parametrize(
    ("name", "box"), [("notice-from-transposed-digits", "points.1.down.I"), ("balance-dropped-zeros", "points.2.up.I")]
)
def test_a_slip_is_a_warning_at_its_box_alone_until_the_file_says_that_it_was_confirmed(name, box):
    (finding,) = evaluate(fault(name)).findings
    assert (finding.place, finding.severity) == (box, "warning") and str(finding.message).endswith("Read it again.")
    confirmed = evaluate(fault(name) | {"confirmed": [box.removesuffix(".I")]})
    assert (confirmed.findings, confirmed.points) == ((), evaluate(fault(name)).points)


@pytest.mark.parametrize("name", [*EXPECTED, "cg18-h1", "cg18-h2", "cg18-h3"])
def test_no_published_reading_is_doubted(name):
    assert doubted(case(name)) == set()


@pytest.mark.parametrize(
    ("record", "changes", "boxes"),
    [
        (SCALE, {"points.4.up.I": "15.010"}, {"points.4.up.I"}),
        (SCALE, {"points.3.up.I": "10.100", "points.1.up.I": "2.050"}, {"points.3.up.I", "points.1.up.I"}),
        (SCALE, {"points.0.up": reading(100, 3)}, {"points.0.up.I", "points.0.up.added"}),
        (
            SCALE,
            {"verification.zero_setting.reading.added": "0.5 g"},
            {f"verification.zero_setting.reading.{b}" for b in ("I", "added")},
        ),
        (SCALE, {"verification.eccentricity.readings.2.I": "5.050"}, {"verification.eccentricity.readings.2.I"}),
        (SCALE, {"verification.tare.points.4.up.I": "12.200"}, {"verification.tare.points.4.up.I"}),
        (
            SCALE,
            {"verification.discrimination.1.after": "7.5"},
            {f"verification.discrimination.1.{b}" for b in ("before", "after")},
        ),
        (
            SCALE,
            {"conditions.temperature": "48", "conditions.humidity": "2.1"},
            {"conditions.temperature", "conditions.humidity"},
        ),
        (BALANCE, {"points.3.up": "150.009"}, {"points.3.up.I"}),
        (BALANCE, {"repeatability.0.readings.1": "100.003"}, {"repeatability.0.readings.1.I"}),
        (BALANCE, {"eccentricity.readings.3": "100.007"}, {"eccentricity.readings.3.I"}),
        (BALANCE, {"conditions.temperature": "2.15"}, {"conditions.temperature"}),
        (case("cg18-h3"), {"points.2.ballast": "10100"}, {"points.2.ballast.I"}),
        (HOPPER, {"points.0.repeats.3": "1004.0"}, {"points.0.repeats.3.I"}),
        (RUNS, {"product_runs.0.control": "10100"}, {"product_runs.0.totalized", "product_runs.0.control"}),
        (RUNS, {"product_runs.2.control_U": "55"}, {"product_runs.2.control_U"}),
        (BELT, {"points.0.runs.1": "4051"}, {"points.0.runs.1"}),
        (BELT, {"zero.highest": "66"}, {"zero.0.highest"}),
        (BULK, {"weighing.repeats.0": "1002.0"}, {"weighing.repeats.0"}),
        (BULK, {"cylinder.repeats.2": "998.96"}, {"cylinder.repeats.2.V"}),
    ],
)
def test_only_the_slip_is_doubted(record, changes, boxes):
    assert doubted(record) == set()
    assert doubted(changed(record, changes)) == boxes


@pytest.mark.parametrize(
    "error", [lambda load: load * 0.002, lambda load: load * -0.03, lambda load: 20 * (load / 15e3) ** 2]
)
def test_a_failure_that_the_other_readings_bear_out_is_not_doubted(error):
    def at(load):
        return reading(load, round(2 * error(load)) / 2)

    changes = {}
    for rows, loads in (
        ("points", (100, 2500, 6000, 10_000, 15_000)),
        ("verification.tare.points", (100, 2500, 6000, 10_000, 12_000)),
    ):
        changes |= {
            f"{rows}.{n}.{way}": at(load) for n, load in enumerate(loads) for way in ("up", "down")[: 1 + (n < 4)]
        }
    changes |= {
        "verification.eccentricity.readings": [at(5000)] * 4,
        "verification.repeatability.readings": [at(7500)] * 3,
    }
    record = changed(SCALE, changes)
    assert (evaluate(record).document, doubted(record)) == ("notice", set())


def test_a_scatter_within_the_limit_is_not_doubted_although_it_multiplies_u():
    record = changed(SCALE, {"verification.repeatability.readings": [reading(7500, error) for error in (0, 0, 1)]})
    assert (evaluate(record).document, evaluate(record).findings) == ("verification", ())


def test_no_display_shows_more_than_max_and_nine_e():
    record = changed(SCALE, {"points.4.up.I": "15.500"})
    assert [finding.code for finding in evaluate(record).findings] == ["beyond-the-display"]


def mass(*readings, **more):
    return custom("y = x", "g", x=(None, {"readings": list(readings)})) | more


def test_an_own_method_s_reading_that_multiplies_u_is_doubted():
    assert doubted(mass("997.12 g", "997.18 g", "997.15 g", "997.10 g")) == set()
    assert doubted(mass("997.12 g", "997.81 g", "997.15 g", "997.10 g")) == {"inputs.x.components.0.readings.1"}


def test_an_own_method_states_the_range_that_it_expects():
    record = mass("9.9 g", "10.1 g", expected_from="9 g", expected_to="0.011 kg")
    assert doubted(record) == set()
    assert doubted(changed(record, {"expected_to": "9.5"})) == {"points.0"}
    assert doubted(changed(record, {"inputs.x.expected_from": "10 g"})) == {"inputs.x.components.0.readings.0"}


@pytest.mark.parametrize(("density", "boxes"), [("998.20 g/mL", {"inputs.rho.value"}), ("998.20 kg/m³", set())])
def test_a_density_that_nothing_has_is_doubted_even_with_no_range(density, boxes):
    assert doubted(custom("V = m / rho", "mL", m=("997 g", {"u": "0.02"}), rho=density)) == boxes


def test_an_offset_that_every_reading_shares_is_no_slip_but_one_reading_without_it_is():
    record = {key: value for key, value in fault("zero-error-2e").items() if key != "verification"}
    record["purpose"] = "calibration"
    assert doubted(record) == set()
    assert doubted(changed(record, {"points.2.up.I": "6.100"})) == {"points.2.up.I"}
