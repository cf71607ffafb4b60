"""Weights by the users' way: registers, orders, sheets and documents."""

import json
import random
import statistics
import uuid

import pytest
from django.urls import reverse
from pytest import approx

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.names import standard_box
from budgets.importing import readings
from budgets.procedures import evaluate, read_record
from budgets.procedures.weights import pooling
from certificates.documents import dcc
from certificates.documents.pages import Paper
from instruments.remembered import CableSetup
from tests.support.lab import fresh, text_of
from tests.support.scope import service
from tests.support.simulated_comparator import comparisons

SET = "set of weights"


def weighed(simulated, session, error_of, scatter=2e-4, seed=0):
    """Only the boxes that are still empty."""
    boxes = [name for name in assemble(session).steps if name not in session.entries]
    return simulated.type_in(session, comparisons(1e-4, scatter, error_of)(boxes, session.entries, random.Random(seed)))


def heavy_at_500_g(nominal, mark, dice):
    return 0.04 * (nominal == 500)


def exact(nominal, mark, dice):
    return 0


@pytest.fixture
def failing(simulated):
    """M1 allows 25 mg at 500 g."""
    session = simulated.type_in(simulated.sheet(simulated.register(SET), "subsequent"), {"scheme": "ABBA"})
    return weighed(simulated, session, heavy_at_500_g)


def remedied(simulated, session, remedy):
    return simulated.type_in(simulated.type_in(session, {"adjusted": "true"}), {"points.3.remedy": remedy})


def test_a_set_with_a_failed_piece_gets_a_notice_and_then_needs_an_initial_verification(simulated, failing, blank_pdfs):
    notice = simulated.approve(failing)
    assert (notice.kind, [item.en for item in notice.submission.snapshot.evaluation.failed_items]) == (
        "notice",
        ["Conventional mass: 500 g"],
    )
    assert simulated.sheet(fresh(failing.instrument), "subsequent").entries["kind"] == "initial"


def test_or_it_is_certified_without_that_piece(simulated, failing):
    session = remedied(simulated, failing, "left-out")
    assert (simulated.codes(session), simulated.evaluation(session).outcome) == (set(), "passed")
    assert "not covered by this document: 500 g" in simulated.text(session)


@pytest.mark.parametrize("remedy", ["adjusted", "replaced"])
def test_or_the_piece_is_weighed_again_and_both_values_are_printed(simulated, failing, remedy):
    session = remedied(simulated, failing, remedy)
    assert simulated.evaluation(session).document == "none"
    session = weighed(simulated, session, exact, seed=1)
    evaluation = simulated.evaluation(session)
    piece = evaluation.points[3]
    assert (simulated.codes(session), evaluation.outcome) == (set(), "passed")
    assert (piece.before_adjustment[0].value, piece.results[0].value) == approx((40, 0), abs=1)
    assert piece.limits == approx((-25 / 3, 50 / 3))
    assert "Before adjustment or replacement" in simulated.text(session)
    assert "readings-left-out" in simulated.codes(simulated.type_in(fresh(session), {"adjusted": "false"}))


def test_a_failed_piece_cannot_be_removed_to_make_the_set_pass(simulated, failing):
    session = services.save_entries(actor=simulated.user, session_id=failing.pk, edits={}, remove_row="points.3")[
        0
    ].session
    assert simulated.evaluation(session).document == "none"
    assert "pieces-absent" in simulated.codes(session)


def test_a_later_tick_does_not_change_what_was_on_the_pan(simulated):
    better = simulated.add_standard(
        "BETTER", pieces="100 g; 200 g; 500 g", accuracy_class="E2", material="stainless-steel"
    )
    session = simulated.sheet(simulated.register(SET), "calibration")
    session = simulated.type_in(session, {"points.0.cycles.0.A1": "100.0000"})
    draft = assemble(simulated.type_in(session, {standard_box(better.pk): "true"}))
    assert [point.weights[0].standard for point in draft.record.points] == ["F1", "BETTER", "BETTER", "BETTER"]
    unticked = simulated.type_in(draft.session, {standard_box(simulated.lab.standards["F1"].pk): ""})
    assert assemble(unticked).record.points[0].weights == []


def test_the_sheet_says_before_the_work_that_f2_at_nominal_cannot_verify_heavy_m1(simulated):
    simulated.add_standard("F2-20", pieces="20 kg", accuracy_class="F2", material="stainless-steel")
    heavy = {"kind": "comparator", "capacity": "30 kg", "scale_interval": "10 mg", "pooled_s": "20 kg = 20 mg"}
    simulated.add_standard("HEAVY", **heavy)
    batch = simulated.register(SET, pieces="20 kg × 12", material="cast-iron")
    session = simulated.sheet(batch, "subsequent", ["F2-20", "HEAVY", "ALL"])
    assert "out-of-reach" in simulated.codes(session)
    simulated.amend(simulated.lab.standards["F2-20"], "20 kg = 20.00002 kg ± 0.1 g")
    assert simulated.codes(session) == {"missing"}
    assert " 0.02 HEAVY" in simulated.text(session, "record")  # the reference's own correction, in g

    session = simulated.type_in(session, {"scheme": "series"})
    order = [name for name in assemble(session).steps if name.startswith("points")]
    assert (len(order), order[:7]) == (
        12 + 3 * 2,
        ["points.0.cycles.0.A1", *(f"points.{piece}.cycles.0.B1" for piece in range(5)), "points.0.cycles.0.A2"],
    )


def test_a_range_asks_for_its_series_and_then_has_its_rows(simulated, client_of):
    session = simulated.sheet(simulated.register(SET, pieces="1 mg~500 g", material=None), "calibration")
    assert set(assemble(session).questions) == {"series", "material"}
    answers = {"series": "1-2-2-5", "material": "stainless-steel"}
    assert client_of("technician").post(reverse("session_questions", args=[session.pk]), answers).status_code == 302
    draft = assemble(fresh(session))
    assert (len(draft.record.points), draft.questions) == (24, {})


def test_the_next_set_borrows_no_reference_reading_or_remedy(simulated, failing, blank_pdfs):
    simulated.approve(weighed(simulated, remedied(simulated, failing, "adjusted"), exact, seed=1))
    for instrument in (fresh(failing.instrument), simulated.register(SET), simulated.register(SET, pieces="1 kg")):
        entries = next(simulated.sheets(simulated.order("subsequent", instrument))).entries
        assert {name.split(".", 2)[2] for name in entries if name.startswith("points.")} <= {"#", "nominal", "mark"}
        assert entries["adjusted"] == "false" and not any(name.startswith("air.pr") for name in entries)


def test_its_record_file_goes_into_another_sheet_with_the_same_results(simulated, failing):
    first = assemble(weighed(simulated, remedied(simulated, failing, "adjusted"), exact, seed=1))
    record = read_record(json.loads(json.dumps(first.record.stored())))
    other = simulated.sheet(simulated.register(SET), "subsequent")
    proposal = readings.from_record(assemble(other), record)
    assert not proposal.problems
    readings.apply(
        actor=simulated.user, session_id=other.pk, entries=proposal.entries, revision=other.revision, source="x"
    )
    assert simulated.evaluation(other).points == evaluate(record).points == first.evaluation.points


def test_its_digital_certificate_and_its_trends_have_each_piece(simulated, client_of, blank_pdfs):
    instrument = simulated.register(SET)
    for seed in (1, 2):
        certificate = simulated.approve(simulated.tested(simulated.sheet(instrument, "calibration"), seed))
    snapshot = certificate.submission.snapshot
    xml = dcc.build(Paper(snapshot, list(certificate.submission.signatures.all()), certificate, issued=True)).decode()
    for row in snapshot.certificate_tables[0].body:
        assert f">{str(row[3].text).split()[0]}<" in xml
    page = text_of(client_of("technician").get(instrument.get_absolute_url()))
    assert all(f"{piece} · Correction" in page for piece in ("100 g", "200 g", "200 g*", "500 g"))
    assert page.count("Δm / mg") == 4 and "E / mg" not in page


def test_the_scope_must_cover_the_smallest_piece_too(simulated):
    simulated.add_standard("NARROW", kind="facility", measuring_range="200 g ~ 20 kg", accuracy_class="F1")
    session = simulated.sheet(simulated.register(SET), "subsequent", ["F1", "COMPARATOR", "NARROW"])
    assert "beyond-facility" in simulated.codes(session)
    line = service(simulated.lab, "calibration", procedure="weights", kinds=["weights"], low="200 g", high="1 kg")
    sheets = (
        simulated.sheet(simulated.register(SET, pieces=f"{least}; 1 kg"), "calibration") for least in ("100 g", "200 g")
    )
    assert [assemble(sheet).cover.service for sheet in sheets] == [None, line]


def test_the_labs_own_cycles_update_the_pooled_s(simulated, client_of, blank_pdfs):
    comparator, squares = simulated.lab.standards["COMPARATOR"], []
    for seed, (scheme, share) in enumerate((("ABBA", 1), ("ABA", 1.5))):
        session = simulated.sheet(simulated.register(SET, pieces="200 g; 500 g"), "calibration")
        session = simulated.type_in(session, {"scheme": scheme, "points.0.count": "6", "points.1.count": "2"})
        session = weighed(simulated, session, exact, scatter=3e-4, seed=seed)
        cycles = [
            {box: float(session.entries.get(f"points.0.cycles.{n}.{box}", 0)) for box in ("A1", "A2", "B1", "B2")}
            for n in range(6)
        ]
        differences = [(one["B1"] + (one["B2"] or one["B1"]) - one["A1"] - one["A2"]) * 500 for one in cycles]
        squares.append(statistics.variance(differences) / share)
        assert seed or not pooling.pools_of(comparator)  # a draft proves nothing
        simulated.approve(session)
    enough, few = pooling.pools_of(comparator)
    assert (enough.dof, few.dof, few.is_usable) == (10, 2, False)
    assert 0 <= float(enough.s.number) - statistics.mean(squares) ** 0.5 < 0.01

    path = f"{reverse('pooled')}?comparator={comparator.pk}"
    assert client_of("technician").post(path, {"line": enough.line}).status_code == 403
    for line in (few.line, "200 g = 0.001 mg"):
        assert "have changed" in text_of(client_of("supervisor1").post(path, {"line": line}))
    client_of("supervisor1").post(path, {"line": enough.line})
    assert fresh(comparator).pooled_s == f"{enough.line}\n1 kg = 0.2 mg"


def test_a_cable_set_up_is_offered_for_the_next_weights_but_never_taken_as_their_own(simulated):
    first, second = simulated.register(SET), simulated.register(SET)
    CableSetup.objects.create(instrument=first, line="9600 8N1", format="mt-sics")
    assert [(found["format"], found["own"]) for found in map(CableSetup.for_page, (first, second))] == [
        ("mt-sics", False)
    ] * 2


def test_a_batch_that_is_added_on_site_has_neither_the_numbers_nor_the_density_of_its_like(simulated, client_of):
    batch = simulated.register(SET, pieces="200 g × 3", marks="A1; A2; A3", density="7800", density_U="20")
    path = f"{reverse('entry_pack', args=[simulated.sheet(batch, 'calibration').pk])}?like"
    pack = client_of("technician").post(path, {"device": str(uuid.uuid4())}, content_type="application/json").json()
    assert [pack["entries"][f"points.{piece}.mark"] for piece in range(3)] == ["#1", "#2", "#3"]
    assert "7800" not in pack["views"][0]["sheet"]
