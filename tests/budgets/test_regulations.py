"""Regulations in the lab, and the sessions that follow them."""

import datetime as dt

import lxml.html
import pytest
from django.utils import timezone

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.models import ProcedureSettings
from budgets.procedures.digital_scale.regulation import SHIPPED, shipped
from budgets.regulations import catalogue, editing
from budgets.regulations import services as regulations
from budgets.regulations.models import RegulationVersion
from certificates.signing import workflow
from labcore.findings import Refused
from labsite.demo.sessions import verification_session
from tests.support.cases import fault
from tests.support.lab import PASSWORD, findings_of, fresh, text_of

JJG, OIML, PRICE = "jjg-539-2016", "oiml-r-76-1-2006", "jjg-1204-2025"
AT_MAX = {"points.4.up.I": "15.015", "points.4.up.added": "3.5"}  # +14 g


def amended(lab, key, changes):
    draft = regulations.amend(actor=lab.people["supervisor1"], version=catalogue.versions()[key])
    draft = regulations.save(
        actor=lab.people["supervisor1"], version_id=draft.pk, typed=changes, seen=regulations.digest(draft)
    )
    regulations.approve(actor=lab.people["supervisor2"], version_id=draft.pk, seen=regulations.digest(draft))
    return fresh(draft)


def evaluated(session):
    return assemble(fresh(session)).evaluation


def blank_verification(technician, age=1):
    session = technician.start("counter-scale", age, ["M1-SET", "FACILITY"])
    return technician.type_in(session, {"purpose": "verification"})


@pytest.mark.parametrize("key", SHIPPED)
def test_the_editors_boxes_give_back_the_shipped_regulation(key):
    assert editing.check(key, 0, editing.shipped_boxes(key)).regulation == shipped(key)


def test_a_supervisor_amends_and_a_second_person_approves(client_of):
    author, approver = client_of("supervisor1"), client_of("admin")
    edit = author.post(f"/regulations/{JJG}/change/", {"action": "amend"})["Location"]
    page = edit.removesuffix("edit/")

    def send(client, path, to, changes):
        form = lxml.html.fromstring(client.get(path).content).xpath("//main//form[.//*[@name='digest']]")[0]
        sent = {}
        for name, value in form.form_values():
            sent.setdefault(name, []).append(value)
        return client.post(to, sent | changes, follow=True)

    refused = text_of(send(author, edit, edit, {"limits.mpe_third_step": "l.6", "initial.eccentric_load": "4/3"}))
    assert "“l.6” is not a number" in refused and "at most at 1" in refused
    assert RegulationVersion.objects.get().typed["limits.mpe_third_step"] == "l.6"
    assert "Only a draft with no errors" in text_of(approver.get(page))
    shown = text_of(send(author, edit, edit, {"limits.mpe_third_step": "1.6", "initial.eccentric_load": "1/3"}))
    assert "1.6 As shipped: 1.5" in shown and shown.count("As shipped") == 1
    version = RegulationVersion.objects.get()
    own = author.post(f"{page}approve/", {"password": PASSWORD, "digest": regulations.digest(version)})
    assert "Nobody signs off their own work" in text_of(own)
    send(approver, page, f"{page}approve/", {"password": PASSWORD})
    assert (fresh(version).state, catalogue.versions()[JJG].state) == ("approved", "retired")
    assert "is not changed" in text_of(author.post(edit, {"designation": "x"}))


@pytest.mark.parametrize("text", ["", "x", "0", "-1", "1e30", "|", "a\na", "字" * 3000])
def test_no_text_in_any_box_breaks_the_editor(lab, client_of, text):
    supervisor = client_of("supervisor1")
    for path in editing.shipped_boxes(JJG):
        editing.check(JJG, 1, editing.shipped_boxes(JJG) | {path: text})
    draft = regulations.amend(actor=lab.people["supervisor1"], version=catalogue.versions()[JJG])
    sent = dict.fromkeys(editing.shipped_boxes(JJG), text) | {"digest": regulations.digest(draft)}
    assert "cannot be approved" in text_of(supervisor.post(f"/regulations/{draft.key}/edit/", sent, follow=True))
    assert supervisor.get(draft.get_absolute_url()).status_code == 200


def test_only_an_approved_regulation_widens_a_limit_and_the_certificate_says_so(lab, technician, blank_pdfs):
    ProcedureSettings.objects.create(procedure="digital-scale", lab_limits={"mpe_third_step": "3"})
    before = technician.confirm(technician.type_in(verification_session(technician, 1), AT_MAX))
    assert evaluated(before).document == "notice"
    amended(lab, JJG, {"limits.mpe_third_step": "3"})
    assert (evaluated(before).document, findings_of(before)) == ("notice", set())
    assert "A later version of JJG 539" in str(assemble(before).notes[0])
    snapshot = technician.approve(technician.type_in(verification_session(technician, 1), AT_MAX)).submission.snapshot
    assert (snapshot.evaluation.document, snapshot.designation) == (
        "verification",
        "JJG 539-2016《数字指示秤》（本实验室第 1 版）",
    )
    assert [str(cell.text) for cell in snapshot.certificate_tables[-1].body[0]][1:] == ["3", "1.5"]


def test_a_draft_or_a_retired_regulation_concludes_nothing(lab, technician):
    version = amended(lab, JJG, {"validity_months": "6"})
    session = verification_session(technician, 1)
    assert evaluated(session).valid_months == 6
    regulations.retire(actor=lab.people["supervisor1"], version=version)
    assert (evaluated(session).document, findings_of(session)) == ("none", {"version-retired"})
    for key in (PRICE, "lab-999"):
        assert findings_of(technician.type_in(fresh(session), {"session.regulation": key})) == {
            "regulation-not-approved"
        }


def test_a_price_computing_scale_needs_jjg_1204_from_its_first_day(lab, technician, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: dt.datetime(2027, 1, 8, 4, tzinfo=dt.UTC))
    scale = lab.instruments["counter-scale"]
    scale.parameters["price_computing"] = "yes"
    scale.save()
    assert "regulation-out-of-scope" not in findings_of(blank_verification(technician, 1))
    assert "regulation-out-of-scope" in findings_of(blank_verification(technician, 0))
    with pytest.raises(Refused, match="no errors"):
        amended(lab, PRICE, {})
    blank = {name: editing.shipped_boxes(JJG)[name] for name, text in editing.shipped_boxes(PRICE).items() if not text}
    version = amended(lab, PRICE, blank | {"price_computing_until": ""})
    session = blank_verification(technician, 0)
    assert session.entries["session.regulation"] == version.key
    assert "regulation-not-in-force" in findings_of(blank_verification(technician, 1))

    session = technician.type_in(
        session, {"verification.inspection.self_locking": "fail", "verification.inspection.extended_display": "absent"}
    )
    session = technician.type_in(
        session, {name: "" for name in session.entries if name.startswith("session.standards")}
    )
    assert (evaluated(session).document, findings_of(session)) == ("notice", set())
    assert "failure-left-out" in findings_of(technician.type_in(session, {"session.regulation": OIML}))


def test_the_sheet_proposes_loads_that_satisfy_the_regulation_and_keeps_those_with_readings(lab, technician):
    version = amended(
        lab,
        OIML,
        {"subsequent.least_loads": "7", "subsequent.least_net_loads": "6", "subsequent.eccentric_load": "1/2"},
    )
    session = technician.type_in(blank_verification(technician), {"verification.eccentricity.readings.0.I": "5"})
    draft = assemble(technician.type_in(session, {"session.regulation": version.key}))
    tests = draft.record.verification
    assert (len(draft.record.points), len(tests.tare.points), tests.repeatability.load.si) == (7, 6, 12)
    assert {(f.code, f.place) for f in draft.errors if f.code != "missing"} == {
        ("test-load-unusual", "verification.eccentricity.load")
    }


def test_an_inspection_is_never_inherited(technician, blank_pdfs):
    inspection = technician.approve(technician.start("counter-scale", 1, ["M1-SET"], fault("in-service-limits")))
    assert (inspection.kind, inspection.valid_until, inspection.number[:2]) == ("inspection", None, "JC")
    record = assemble(services.start_session(actor=technician.user, instrument=inspection.instrument)).record
    assert (record.is_legal, record.used_kind, record.mpe_at(15) * 1000) == (True, "subsequent", 7.5)


@pytest.mark.parametrize(
    ("name", "document"),
    [
        *[
            (name, "none")
            for name in ("rounded-readings", "direct-readings", "loaded-to-100-g", "thin-tests", "zero-error-2e")
        ],
        ("overridden-limit", "notice"),
        ("repeats-beyond-mpe", "notice"),
    ],
)
def test_a_faulty_record_file_gets_no_certificate_whatever_is_justified(technician, name, document):
    session = technician.confirm(technician.start("counter-scale", 1, ["M1-SET", "FACILITY"], fault(name)))
    assert evaluated(session).document == document
    if document == "none":
        with pytest.raises(Refused, match="errors must be put right"):
            technician.submit(session)


def test_a_session_declares_its_extended_display(technician):
    session = technician.start("counter-scale", 1, ["M1-SET", "FACILITY"], fault("direct-readings"))
    session = technician.type_in(session, {"points.2.up.I": "6.0005"})
    assert {"off-step", "rounding-not-eliminated"} <= findings_of(session)
    session = technician.confirm(technician.type_in(session, {"extended_display": "0.1e"}))
    assert evaluated(session).document == "verification"


def test_a_failing_reading_cannot_be_hidden_by_another_set_up(lab, technician):
    session = technician.type_in(verification_session(technician, 1), {"verification.tare.points.0.up.I": "0.110"})
    session = technician.confirm(session)
    assert evaluated(session).document == "notice"
    session = technician.type_in(session, {"readings": "direct"})
    assert evaluated(technician.type_in(session, {"extended_display": "0.1e"})).document == "none"
    technician.type_in(fresh(session), {"readings": "changeover"})
    del session.instrument.parameters["max_tare"]
    session.instrument.parameters["tare_device"] = "no"
    session.instrument.save()
    assert (evaluated(session).document, findings_of(session)) == ("none", {"readings-left-out"})


def test_a_removed_row_with_readings_is_told_to_the_reviewer(technician, blank_pdfs):
    session = verification_session(technician, 1)
    session = services.save_entries(actor=technician.user, session_id=session.pk, edits={}, add_row="points")[0].session
    for typed in ({"points.5.load": "12", "points.5.up.I": "12.020"}, {"points.5.up.I": "12.0"}, {"points.5.up.I": ""}):
        session = technician.type_in(session, typed)
    draft, _ = services.save_entries(actor=technician.user, session_id=session.pk, edits={}, remove_row="points.5")
    assert [str(f.message) for f in draft.warnings] == [
        "Readings were removed from the record: load 12, indications 12.020."
    ]
    replacement = workflow.start_replacement(
        actor=technician.user, certificate=technician.approve(draft.session), reason="r"
    )
    assert findings_of(replacement) == {"readings-removed"}


def test_clearing_failed_repeats_is_told_to_the_reviewer(technician):
    session = technician.start("counter-scale", 1, ["M1-SET", "FACILITY"], fault("repeats-beyond-mpe"))
    draft = assemble(technician.type_in(session, {name: "" for name in session.entries if ".repeats." in name}))
    assert "load 15, indications 15.010, 15.010" in str(draft.warnings[0].message)


@pytest.mark.parametrize(("found", "words"), [("error=7+g", "20 → 6"), ("U=5+g", "Does not conform → No conclusion")])
def test_a_recall_reaches_a_notice_that_stopped_early(lab, technician, client_of, blank_pdfs, found, words):
    readings = {"zero.reading.I": "0.05", "zero.reading.added": "2.5", "points.1.up.I": "2.520"}
    technician.approve(technician.type_in(blank_verification(technician), readings))
    assert words in text_of(
        client_of("supervisor1").get(f"{lab.standards['M1-SET'].get_absolute_url()}recall/?{found}")
    )


def test_a_failure_shows_while_conditions_are_blank_but_not_on_a_lapsed_standard(lab, technician):
    session = technician.type_in(verification_session(technician, 1), AT_MAX | {"conditions.place": ""})
    assert evaluated(technician.confirm(session)).outcome == "failed"
    lab.standards["M1-SET"].certificates.all().delete()
    assert evaluated(session).outcome == "open"


def test_the_other_tests_name_their_weights_too(technician):
    session = technician.type_in(verification_session(technician, 1), {"verification.eccentricity.load": "5.05"})
    assert ("no-weights", "verification.eccentricity.weights") in {
        (f.code, f.place) for f in evaluated(session).findings
    }
