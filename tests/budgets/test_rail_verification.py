"""A rail weighbridge's verification to JJG 781, on the scale's rules."""

import pytest

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.procedures import offered_for, read_record
from budgets.scope import starting
from certificates.signing import freezing
from tests.support.cases import changed, evaluate

RAIL = "verified rail weighbridge"


def loads_of(session):
    return [point.load.si for point in assemble(session).record.points]


@pytest.fixture
def record(simulated):
    return freezing.preview(simulated.tested(simulated.sheet(simulated.register(RAIL)))).record


def test_its_calibration_stays_the_usual_procedure_and_the_draft_concludes_nothing(simulated):
    bridge = simulated.register("rail weighbridge")
    assert [procedure.key for procedure in offered_for(bridge.kind)] == ["rail-weighbridge", "digital-scale"]
    assert [(one.purpose, one.procedure) for one in starting.offers(bridge)] == [
        ("calibration", "rail-weighbridge"),
        ("verification", "digital-scale"),
    ]
    session = services.start_session(actor=simulated.user, instrument=bridge, procedure="digital-scale")
    assert session.entries["session.regulation"] == "jjg-781-2019" and loads_of(session) == [18_000, 40_000, 84_000]
    assert set(assemble(session).questions) == {"supports", "tare_device", "max_tare"}
    session = simulated.type_in(session, {"verification.inspection.seals": "fail"})
    assert simulated.evaluation(session).outcome == "open" and "regulation-not-approved" in simulated.codes(session)
    assert "calibrated-as-a-scale" in simulated.codes(simulated.type_in(session, {"purpose": "calibration"}))


@pytest.mark.parametrize(
    ("nameplate", "loads", "positions"),
    [
        ({}, [18, 40, 84], 14),
        ({"max": "150 t", "e": "50 kg", "supports": "4"}, [18, 40, 84], 6),
        ({"max": "80 t", "supports": "6"}, [18, 40, 80], 10),
        ({"max": "40 t", "supports": "4"}, [18, 30, 40], 6),
    ],
)
def test_the_sheet_plans_its_loads_and_the_trolleys_positions(simulated, nameplate, loads, positions):
    session = simulated.sheet(simulated.register(RAIL, **nameplate))
    draft = assemble(session)
    assert loads_of(session) == [1000 * load for load in loads]
    assert sum(name.startswith("verification.eccentricity.readings.") for name in draft.steps) == 2 * positions
    assert {finding.code for finding in draft.evaluation.findings} == {"missing"}


def test_a_sound_one_passes_and_its_certificate_says_how_it_was_tested(simulated, blank_pdfs):
    session = simulated.tested(simulated.sheet(simulated.register(RAIL)))
    assert (simulated.evaluation(session).outcome, simulated.findings(session)) == ("passed", ())
    text = simulated.issued_text(session)
    assert "JJG 781-2019" in text and "over each pair of supports" in text and "JJG 539" not in text
    following = simulated.sheet(session.instrument)
    assert loads_of(following) == [18_000, 40_000, 84_000]


def test_what_it_lacks_gives_no_conclusion(record):
    assert evaluate(read_record(record).stored()).outcome == "passed"
    tests = record["verification"]
    lighter = {"load": "80000 kg", "weights": [{"nominal": "1 t", "count": 80, "class": "M1"}]}
    lighter |= {"up": {"I": "80000", "added": "10"}, "repeats": [{"I": "80000", "added": "10"}] * 3}
    for changes, code in (
        ({"points": record["points"][1:]}, "load-not-tested"),
        ({"points.2": lighter}, "no-heavy-load"),
        ({"points.1.repeats": record["points"][1]["repeats"][:2]}, "missing"),
        ({"verification.eccentricity.readings": tests["eccentricity"]["readings"][:13]}, "missing"),
        (
            {"verification.repeatability": {"load": "40 t", "readings": [{"I": "40 t", "added": "10"}]}},
            "readings-left-out",
        ),
        ({"regulation": "jjg-539-2016", "verification.inspection": {}}, "type-not-covered"),
    ):
        evaluation = evaluate(changed(record, changes))
        assert evaluation.outcome == "open" and code in {f.code for f in evaluation.findings}, changes


def test_the_range_of_any_loads_repeats_or_any_position_can_fail_it(record):
    apart = [{"I": "18000", "added": added} for added in ("0", "10")] + [{"I": "17980", "added": "2"}]
    failed = evaluate(changed(record, {"points.0.repeats": apart})).failed_items
    assert [item.en for item in failed] == ["Repeatability"]
    failed = evaluate(
        changed(record, {"verification.eccentricity.readings.13": {"I": "40040", "added": "10"}})
    ).failed_items
    assert [item.en for item in failed] == ["Eccentricity"]
