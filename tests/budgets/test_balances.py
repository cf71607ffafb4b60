"""Sessions of balances and truck scales: the register's weights, the plan of substitution, and the documents."""

import pytest
from pytest import approx

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.names import standard_box
from budgets.models import Session
from instruments.models import Standard
from instruments.pieces import parse_certified, parse_pieces
from labcore.findings import Invalid
from labsite.demo.registers import example
from tests.support.cases import IN_USE, case, evaluate
from tests.support.lab import content_of, fresh, pdf_pages, text_of
from tests.support.weighing import TRUCK_SCALE, flawless_readings, own, register


def h1(technician, age=3):
    return technician.start("balance", age, ["E2-SET"], example("balance"))


def weights_at(session, index):
    return assemble(session).record.points[index].weights


@pytest.mark.parametrize(
    ("name", "kind", "parameters", "pieces", "accuracy_class"),
    [
        (
            "cg18-h2",
            "balance",
            {"max": "60 kg", "d": "10 g", "lower_max": "12 kg; 30 kg", "lower_d": "2; 5", "ranging": "multi-interval"},
            "20 kg × 3; 10 kg",
            "F2",
        ),
        ("cg18-h3", "digital-scale", {"class": "III", "max": "30 t", "e": "10 kg"}, "1000 kg × 10", "M1"),
    ],
)
def test_an_example_gives_the_same_in_a_session_as_in_its_file(
    lab, technician, monkeypatch, name, kind, parameters, pieces, accuracy_class
):
    register(lab, name, kind, parameters)
    own(lab, name, pieces, accuracy_class)
    start = services.start_session
    monkeypatch.setattr(services, "start_session", lambda **given: start(**given, procedure="balance-calibration"))
    record = case(name) | {"in_use": IN_USE[name]}
    found, right = assemble(technician.start(name, 1, [name], record)).evaluation, evaluate(record)
    assert found.findings == ()
    assert ([point.U for point in found.points], found.figures) == ([point.U for point in right.points], right.figures)


def test_single_weights_are_told_apart(lab, technician):
    session = h1(technician)
    assert [str(piece) for piece in weights_at(session, 4)] == ["E2 200 g (200.0001 g)", "E2 20 g"]
    session = technician.type_in(session, {"points.4.weights": "200 g* + 20 g*"})
    assert [str(piece) for piece in weights_at(session, 4)] == ["E2 200 g* (199.9999 g)", "E2 20 g* (20.00002 g)"]
    assert assemble(session).evaluation.points[4].results[0].value == approx(1.48)
    assert weights_at(session, 4)[0].density.number == 7950


def test_the_registers_notation_for_stars_and_densities():
    assert list(map(str, parse_pieces("200 g*; 2 g** × 2; 5 g*2", "mass"))) == ["200 g*", "2 g** × 2", "5 g × 2"]
    line = "200 g* = 200.0001 g ± 0.1 mg @ 7950 ± 140 kg/m³"
    assert list(map(str, parse_certified(line.replace("m³", "m3"), "mass"))) == [line]
    with pytest.raises(Invalid, match="not a density"):
        parse_certified("200 g = 200.0001 g ± 0.1 mg @ 7.95 ± 0.14", "mass")


def test_drift_comes_from_the_weights_own_certificates(lab, technician):
    for age, value in ((1, "99.99993"), (2, "99.99983")):
        certificate = lab.standards["E2-SET"].certificates.all()[age]
        certificate.certified_values = certificate.certified_values.replace("99.9999 g ± 0.050", f"{value} g ± 0.050")
        certificate.save()
    session = technician.type_in(h1(technician), {"drift.times_U": ""})
    assert weights_at(session, 2)[0].drift.to("mg") * 100 == 10
    assert weights_at(technician.type_in(session, {"guide": "JJF 1847"}), 2)[0].drift.to("mg") * 100 == 3


def test_the_next_session_keeps_the_set_up_and_no_reading(lab, technician, blank_pdfs):
    technician.approve(technician.type_in(h1(technician), {"buoyancy.adjusted": "true"}))
    entries = services.start_session(actor=technician.user, instrument=lab.instruments["balance"]).entries
    assert (entries["drift.times_U"], entries["points.4.load"], entries["repeatability.0.load"]) == (
        "1.25",
        "220",
        "100",
    )
    assert [name for name in entries if name.endswith((".I", "buoyancy.adjusted"))] == []


def test_its_documents_trend_and_recall(lab, technician, client_of):
    technician.approve(h1(technician, 400))
    certificate, client = (
        fresh(technician.approve(technician.type_in(h1(technician), {"session.language": "en"}))),
        client_of("supervisor1"),
    )
    *_, results, annex = pdf_pages(content_of(client.get(f"/certificates/{certificate.pk}/files/certificate/")))
    assert "End of the calibration results" in results and "Minimum weight" not in results
    assert "no part of the calibration" in annex and "0.07292 g" in annex
    dcc = content_of(client.get(f"/certificates/{certificate.pk}/files/dcc/")).decode()
    assert "<si:valueExpandedMU>0.98<" in dcc and "Guide No. 18" in dcc and "inimum" not in dcc
    assert "Air buoyancy" in " ".join(
        pdf_pages(content_of(client.get(f"/sessions/{certificate.session_id}/report.pdf")))
    )
    assert "L = 220 g · cg-18" in text_of(client.get(lab.instruments["balance"].get_absolute_url()))
    recall = text_of(client.get(f"{lab.standards['E2-SET'].get_absolute_url()}recall/", {"error": "0.5 mg"}))
    assert certificate.number in recall and "0.30" in recall  # 1.30 mg, less 0.5 mg for each of two pieces


def plan(session):
    return [(int(point.load.si), point.is_substituted) for point in assemble(session).record.points]


def test_the_steps_follow_the_ticked_weights_until_there_is_a_reading(lab, technician):
    register(lab, "truck", "digital-scale", TRUCK_SCALE | {"tare_device": "yes", "max_tare": "60 t"})
    own(lab, "A", "1 t × 20", "M1")
    own(lab, "B", "1 t × 30", "M1")
    Standard.objects.filter(kind="facility").update(measuring_range="100 g ~ 150 t")
    session = technician.type_in(
        technician.start("truck", 1, ["A", "M1-20"]), {"purpose": "verification", "substitutes": "true"}
    )
    assert [load for load, is_step in plan(session) if is_step] == [20_000, 40_000, 60_000, 80_000]
    done = assemble(Session.objects.get(pk=session.pk), session.entries | flawless_readings(session, "10", "20"))
    assert (done.errors, done.evaluation.document) == ([], "verification")

    session = technician.type_in(session, {standard_box(lab.standards["B"].pk): "true"})
    assert plan(session) == [
        (400, False),
        (10_000, False),
        (40_000, False),
        (50_000, True),
        (70_000, False),
        (100_000, False),
    ]
    first = next(name for name in assemble(session).boxes if name.startswith("points.") and name.endswith(".up.I"))
    before = plan(session := technician.type_in(session, {first: "400"}))
    assert plan(technician.type_in(session, {standard_box(lab.standards["B"].pk): ""})) == before


def test_a_balance_is_verified_to_jjg_1036(lab, technician):
    nameplate = {"class": "I", "max": "220", "e": "1 mg", "d": "0.1 mg", "tare_device": "no"}
    register(lab, "class-I", "verified-balance", nameplate)
    own(lab, "E1", "200 g; 100 g; 50 g; 20 g × 2; 10 g; 5 g; 2 g × 2; 1 g; 10 mg", "E1")
    session = technician.start("class-I", 1, ["E1", "FACILITY"])
    typed = {name: text for name, text in flawless_readings(session, "", "0").items() if "discrimination" not in name}
    draft = assemble(session := technician.confirm(technician.type_in(session, typed)))
    assert (draft.errors, draft.evaluation.document) == ([], "verification")
    assert ("JJG 1036" in str(draft.evaluation.basis), len(draft.record.verification.repeatability.readings)) == (
        True,
        6,
    )
    light = {name: "170" for name in typed if "repeatability" in name} | {"verification.repeatability.load": "170"}
    assert [finding.code for finding in assemble(technician.confirm(technician.type_in(session, light))).errors] == [
        "test-load-unusual"
    ]


def test_a_tolerance_without_its_unit_gives_no_verdict(lab, technician):
    session = technician.start("balance", 3, ["E2-SET"], example("balance") | {"tolerance": "0.005"})
    assert assemble(session).evaluation.points[-1].mpe == 5
    for box in ("tolerance", "points.4.tolerance"):
        draft = assemble(technician.type_in(fresh(session), {"tolerance": "", box: "0.5"}))
        assert [(finding.place, "needs a unit" in str(finding.message)) for finding in draft.errors] == [(box, True)]
        assert draft.evaluation.points[-1].results[0].verdict is None
