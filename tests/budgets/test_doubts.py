"""A doubted reading blocks its session until it is changed or confirmed, and is then no deviation."""

import json

import pytest

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.importing import readings
from budgets.methods import editing
from budgets.methods import services as methods
from certificates.signing import batches, freezing, workflow
from certificates.snapshot import sha256
from labcore.findings import Refused
from tests.support.cases import evaluate
from tests.support.lab import approved_method, fresh, text_of
from tests.support.simulated_lab import text_of_document

BOX = "points.1.down.I"


@pytest.fixture
def slipped(simulated):
    session = simulated.tested(simulated.sheet(simulated.register("counter scale")))
    return simulated.type_in(session, {BOX: "5.200", "session.language": "en"})


def test_no_justification_turns_a_slip_into_a_notice(simulated, slipped):
    snapshot = freezing.preview(slipped)
    assert snapshot.evaluation.outcome == "open"
    justified = {finding.key: "It is so" for finding in snapshot.evaluation.findings}
    with pytest.raises(Refused, match="errors must be put right"):
        workflow.submit(
            actor=simulated.user, session_id=slipped.pk, digest=sha256(snapshot.freeze()), justifications=justified
        )
    assert simulated.findings(simulated.type_in(slipped, {BOX: "2.500"})) == ()


def test_a_confirmed_reading_stands_and_only_the_original_record_says_so(simulated, slipped, blank_pdfs):
    certificate = simulated.approve(simulated.confirm(slipped))
    snapshot = certificate.submission.snapshot
    assert (certificate.kind, snapshot.departures, snapshot.justifications) == ("notice", [], {})
    assert "Read again, and confirmed as it stands" in text_of_document(snapshot, "record")
    assert "5.200 This reading is 2700 g away" in text_of_document(snapshot, "record")
    assert "again" not in text_of_document(snapshot) and evaluate(snapshot.record).findings == ()
    assert "Confirmed reading" in map(str, batches.reasons_to_open(certificate.session, snapshot, False))


@pytest.mark.parametrize("change", [{BOX: "5.205"}, {"points.1.down.added": "0.5"}])
def test_a_confirmation_lapses_when_the_reading_changes(simulated, slipped, change):
    assert simulated.evaluation(simulated.type_in(simulated.confirm(slipped), change)).outcome == "open"


def test_a_late_confirmation_confirms_no_other_value_and_nothing_in_advance(simulated, slipped):
    (doubt,) = assemble(slipped).open_doubts
    session = simulated.type_in(simulated.type_in(slipped, {BOX: "5.250"}), {doubt.entry: doubt.value})
    assert doubt.entry not in session.entries
    assert simulated.evaluation(simulated.type_in(session, {BOX: "5.200"})).outcome == "open"


def test_a_confirmation_follows_its_row(simulated, slipped):
    simulated.confirm(slipped)
    draft, _ = services.save_entries(actor=simulated.user, session_id=slipped.pk, edits={}, remove_row="points.0")
    assert (draft.record.confirmed, draft.open_doubts) == (["points.0.down"], [])


def test_neither_a_file_nor_the_next_sheet_takes_a_confirmation_along(simulated, slipped, blank_pdfs):
    record = simulated.approve(simulated.confirm(slipped)).submission.snapshot.record
    following = simulated.sheet(fresh(slipped.instrument))
    assert not [name for name in following.entries if name.startswith("confirmed.")]
    proposal = readings.propose(following, json.dumps(record).encode())
    assert BOX in [doubt.box for doubt in assemble(following, proposal.entries).open_doubts]


def test_it_is_confirmed_without_javascript_too(simulated, slipped, client_of):
    client, (doubt,) = client_of("technician"), assemble(slipped).open_doubts
    assert "Checked: it stands" in text_of(client.get(slipped.get_absolute_url()))
    ticks = {name: "true" for name, text in slipped.entries.items() if text == "true"}
    client.post(
        slipped.get_absolute_url(), ticks | {"seen": json.dumps(slipped.entries), "confirm": doubt.confirmation}
    )
    assert simulated.evaluation(slipped).document == "notice"
    assert "Confirmed reading: " in text_of(client.get(f"/sessions/{slipped.pk}/revisions/"))


def test_an_indication_with_no_delta_l_yet_is_doubted_before_it_fails(simulated):
    session = simulated.sheet(simulated.register("counter scale"))
    typed = {"zero.reading.I": "0.050", "zero.reading.added": "2.5", "points.0.up.I": "0.010"}
    session = simulated.type_in(session, typed)
    assert simulated.evaluation(session).outcome == "open"
    assert simulated.evaluation(simulated.confirm(session)).document == "notice"


def test_a_reading_of_a_lower_range_is_doubted_and_confirmed_there(simulated):
    session = simulated.tested(simulated.sheet(simulated.register("multi-range scale")))
    session = simulated.type_in(session, {"lower_ranges.0.points.1.up.I": "1.020"})
    assert [doubt.box for doubt in assemble(session).open_doubts] == ["lower_ranges.0.points.1.up.I"]
    assert simulated.evaluation(simulated.confirm(session)).document == "notice"


def test_a_point_s_label_is_held_against_its_standard(simulated):
    session = simulated.tested(simulated.sheet(simulated.register("weight"), standards=["F2-1", "F2-10"]))
    assert simulated.findings(session) == ()
    session = simulated.type_in(session, {"points.0.inputs.m_s.components.0.standard": "DEMO-F2-1: 1 kg"})
    assert [str(doubt.message) for doubt in assemble(session).open_doubts] == [
        "The point is called 10 kg, and its standard is 1 kg. Read it again."
    ]
    assert simulated.findings(simulated.type_in(session, {"points.0.label": "1 kg"})) == ()


def test_the_flask_s_method_expects_water_and_asks_about_a_balance_with_only_a_u(simulated):
    method = methods.create(actor=simulated.lab.people["supervisor1"], typed=methods.starter("flask-by-weighing"))
    methods.approve(actor=simulated.lab.people["supervisor2"], method_id=method.pk, seen=methods.digest(method))
    balance = simulated.add_standard("BALANCE", kind="other", uncertainty="0.02 g")
    session = simulated.start("weight", 1, ["BALANCE"], method=fresh(method))
    typed = {f"m.components.0.readings.{n}": f"997.1{n}" for n in range(5)}
    typed |= {"m.components.1.standard": "BALANCE", "ρ_W.value": "998.20", "t.value": "20.0"}
    session = simulated.type_in(session, {f"points.0.inputs.{name}": text for name, text in typed.items()})
    boxes = {doubt.box for doubt in assemble(session).open_doubts}
    assert boxes == {"points.0.inputs.ρ_W.value", f"session.standards.{balance.pk}"}
    session = simulated.type_in(session, {"points.0.inputs.ρ_W.value": "0.99820", "points.0.label": "1000 mL"})
    assert simulated.findings(simulated.confirm(session)) == ()


@pytest.mark.parametrize(
    ("typed", "box"),
    [
        ({"expected_from": "20 kg"}, "expected_from"),
        ({"expected_to": "20 m"}, "expected_to"),
        ({"inputs.m_s.expected_to": "1 kg"}, "inputs.m_s.value"),
        ({"inputs.m_s.expected_from": "heavy"}, "inputs.m_s.expected_from"),
    ],
)
def test_a_method_s_example_must_lie_in_the_range_that_it_expects(typed, box):
    assert list(editing.check(methods.starter("weight-by-substitution") | typed).errors) == [box]


def test_the_only_point_of_an_own_method_that_fails_is_doubted(simulated):
    changes = {"inputs.δ_B.source": "entered", "limit": "0.5 g", "nominal": "m_s", "points": "A\nB"}
    simulated.method = approved_method(simulated.lab, **changes)
    session = next(simulated.sheets(simulated.order("calibration", simulated.register("weight"))))
    session = simulated.type_in(session, {f"session.standards.{simulated.lab.standards['F2-10'].pk}": "true"})
    typed = {"m_s.components.0.standard": "DEMO-F2-10: 10 kg #1", "δ_B.value": "70"}
    typed |= {f"Δm.components.0.readings.{n}": "20" for n in range(3)}
    session = simulated.type_in(session, {f"points.{n}.inputs.{k}": text for k, text in typed.items() for n in (0, 1)})
    assert assemble(session).open_doubts == []
    session = simulated.type_in(session, {"points.1.inputs.δ_B.value": "700"})
    assert [doubt.box for doubt in assemble(session).open_doubts] == ["points.1.inputs.δ_B.value"]


def test_one_added_load_with_no_digit_before_its_point_is_doubted_but_a_habit_is_not(simulated):
    session = simulated.tested(simulated.sheet(simulated.register("counter scale")))
    session = simulated.type_in(session, {"points.4.up.added": ".5"})
    assert [finding.key for finding in simulated.findings(session)] == ["digit-missing@points.4.up.added"]
    assert simulated.codes(simulated.type_in(session, {"points.3.up.added": ".5"})) == set()
