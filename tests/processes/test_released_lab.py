"""The labs that earlier releases made, faults and all, under the present version."""

import json
import sqlite3
import zipfile
from contextlib import closing

import pytest

from budgets.procedures import PROCEDURES
from tests.support.cases import ROOT

RELEASES = ROOT / "tests" / "releases"
SURVEY = """
import datetime, json
from django.utils import timezone, translation
translation.activate("en")
timezone.now = lambda: datetime.datetime(2026, 12, 20, tzinfo=datetime.UTC)  # when it was made
from budgets.drafts.assembly import assemble
from budgets.models import ReferenceValue, Session
from budgets.procedures.digital_scale.models import RegulationVersion
from certificates.models import CorrectedResult, Submission
from certificates.recheck import recheck
from instruments.models import Instrument
drafts = {s.instrument.serial_number: assemble(s) for s in Session.objects.filter(state="draft")}
(own,) = RegulationVersion.objects.all()
print(json.dumps({
    "corrected": {e.certificate.number: " ".join(map(str, e.differences)) for e in CorrectedResult.objects.all()},
    "errors": {name: sorted({f.code for f in draft.errors}) for name, draft in drafts.items()},
    "departures": [str(text) for text in drafts["late-reference"].evaluation.departures],
    "kind": drafts["in-service-draft"].record.used_kind,
    "blocks": [str(text) for text in recheck(Submission.objects.get(stage="submitted")).blocks],
    "status": {i.serial_number: i.status for i in Instrument.objects.all()},
    "regulation": [own.state, own.typed, [person.username for person in own.authors.all()]],
    "met_class": [r.met_class for r in ReferenceValue.objects.order_by("pk")],
}))
"""
# As a program written against the release would do it, by the import paths of that day.
CARRY_ON = """
import datetime, json
from celery import current_app
from django.conf import settings
from django.test import Client
from budgets.models import Session
from instruments.jobs import resume_stalled_jobs
from instruments.models import Job
from labsite.accounts.models import User
settings.TASKS_RUN, settings.ALLOWED_HOSTS = "inline", ["testserver"]
current_app.loader.import_default_modules()  # as a worker does when it starts
Job.objects.update(touched_at=datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
resume_stalled_jobs()
client = Client()
client.force_login(User.objects.get(username="technician"), "django.contrib.auth.backends.ModelBackend")
drafts = Session.objects.filter(state="draft")
print(json.dumps({
    "jobs": dict(Job.objects.values_list("task", "state")),
    "pages": sorted({(s.procedure, client.get(f"/sessions/{s.pk}/entry/").status_code) for s in drafts}),
    "entries": {s.pk: s.entries for s in drafts},
}))
"""


@pytest.fixture(params=["in place", "from its backup"])
def lab(request, install):
    lab = install()
    if request.param == "in place":
        zipfile.ZipFile(RELEASES / "0.1.0-folder.zip").extractall(lab.folder)
        lab.run("upgrade")
    else:
        lab.run("restore", RELEASES / "0.1.0.zip")
    return lab


def ask(lab, program):
    output = lab.run("shell", "--no-imports", "--command", program)
    return json.loads(next(line for line in output.splitlines() if line.startswith("{")))


def test_its_drafts_open_whole_and_its_unfinished_job_is_finished(lab, tmp_path):
    released = zipfile.ZipFile(RELEASES / "0.1.0-folder.zip").extract("hengjian.sqlite3", tmp_path)
    with closing(sqlite3.connect(released)) as database:
        typed = database.execute("SELECT id, entries FROM budgets_session WHERE state = 'draft'").fetchall()
    found = ask(lab, CARRY_ON)
    assert found["entries"] == {str(pk): json.loads(entries) for pk, entries in typed}
    of_its_day = set(PROCEDURES) - {"balance-calibration", "weights", "product-test"}
    assert found["pages"] == [[procedure, 200] for procedure in sorted(of_its_day)]
    assert found["jobs"] == {"budgets.tasks.run_monte_carlo": "done", "instruments.tasks.import_register": "failed"}


def test_what_it_signed_is_intact_and_what_it_got_wrong_is_listed(lab):
    assert "No damage in 48 documents and 37 signatures. Corrected results: 10." in lab.run("verify_archive")
    found = ask(lab, SURVEY)

    expected = {
        "JD2026-0002": "These loads were not tested",
        "JD2026-0003": "is now “In-service Inspection Report”",
        "JD2026-0004": "is now “Notice of Verification Results",
        "JD2026-0005": "No limit is typed over",
        "TZ2026-0001": "is now “No conclusion yet”",
        "JZ2026-0001": "wider than the page",
        "JZ2026-0003": "not printed as deviations",
        "HC2026-0001": "needs a product test whose errors met",
        "HC2026-0002": "did not meet the class",
        "HC2026-0003": "not printed as deviations",
    }
    assert {number: words for number, words in expected.items() if words in found["corrected"][number]} == expected
    assert found["errors"] == {
        "zero-error-2e": ["limits-await-approval", "read-again", "zero-error-beyond-mpe"],
        "in-service-draft": ["limits-await-approval"],
        "DEMO-0005": ["no-limit"],  # its glassware has a U alone
        **{serial: [] for serial in ("late-reference", "DEMO-0002", "DEMO-0003", "DEMO-0004", "DEMO-0008")},
    }
    assert (found["kind"], found["met_class"]) == ("in-service", [False, True])
    assert "more than 12 h" in found["departures"][0]
    assert any("rounded to d" in cause for cause in found["blocks"])
    assert found["regulation"] == ["draft", {"limits.mpe_third_step": "3"}, ["supervisor1"]]
    statuses = [found["status"][serial] for serial in ("DEMO-0007", "discrimination-2d", "DEMO-0003", "DEMO-0005")]
    assert statuses == ["passed", "failed", "calibrated", "untested"]


OWN_METHODS = """
import json
from django.utils import translation
translation.activate("en")
from budgets.drafts.assembly import assemble
from budgets.models import Session
from certificates.models import Certificate, CorrectedResult
entries = CorrectedResult.objects.all()
def of(evaluation): return [(p.results[0].reported, p.U_reported) for p in evaluation.points]
drafts = {s.method.name: assemble(s) for s in Session.objects.filter(state="draft")}
print(json.dumps({
    "listed": {e.certificate.session.method.name: " ".join(map(str, e.differences)) for e in entries},
    "signed": {c.session.method.name: of(c.submission.snapshot.evaluation) for c in Certificate.objects.all()},
    "now": {name: of(draft.evaluation) for name, draft in drafts.items()},
    "errors": {name: [f.code for f in draft.errors] for name, draft in drafts.items() if draft.errors},
}))
"""


def test_its_own_methods_give_the_same_result_or_are_listed(install):
    lab = install()
    lab.run("restore", RELEASES / "0.1.0-methods.zip")
    assert "Corrected results: 7." in lab.run("verify_archive")
    found = ask(lab, OWN_METHODS)
    expected = {
        "megagram": "needs a new version",
        "tesla": "needs a new version",
        "typed-megagram": "was read as milligrams",
        "rpm": "is now “1.5708",
        "times-100": "counts twice",
        "temperature-rise": "is now “170.00",
        "celsius-to-kelvin": "a temperature or a difference",
    }
    assert {name: words for name, words in expected.items() if words in found["listed"][name]} == expected
    right = [name for name in found["signed"] if name.startswith("right")]
    assert len(right) == 3 and all(found["now"][name] == found["signed"][name] for name in right)
    assert found["now"]["typed-megagram"] == [["2000.0000", "0.0020"]]
    assert found["errors"] == {
        "megagram": ["method-misread"],
        "tesla": ["method-misread"],
        "times-100": ["stray-factor"],
        "celsius-to-kelvin": ["cannot-evaluate"],
    }


SECOND_RELEASE = """
import datetime, json
from django.utils import timezone, translation
translation.activate("en")
timezone.now = lambda: datetime.datetime(2026, 12, 21, tzinfo=datetime.UTC)  # when it was made
from budgets.drafts.assembly import assemble
from budgets.models import Session
from certificates.models import Certificate, CorrectedResult, Submission
from certificates.recheck import recheck
entries, drafts = CorrectedResult.objects.all(), Session.objects.filter(state="draft")
print(json.dumps({
    "listed": [[e.certificate.instrument.serial_number, " ".join(map(str, e.differences))] for e in entries],
    "overruled": {c.instrument.serial_number: [c.shown_status, c.instrument.status]
                  for c in Certificate.objects.exclude(overruled_by=None)},
    "findings": {s.instrument.model: [f.place for f in assemble(s).evaluation.findings] for s in drafts},
    "blocks": [str(text) for text in recheck(Submission.objects.get(stage="submitted")).blocks],
}))
"""


def test_what_the_second_releases_registers_and_orders_got_wrong_is_listed_and_nothing_sound(install):
    lab = install()
    lab.run("restore", RELEASES / "0.2.0.zip")
    (lab.folder / "keys" / "secret-chain-00000000").write_text("0" * 64)
    assert "No damage in 92 documents and 70 signatures." in lab.run("verify_archive")
    found = ask(lab, SECOND_RELEASE)
    expected = {
        "class-and-U": "summed MPE of 6 g exceeds a third",
        "out-of-class": "10.004 kg is further from 10 kg than its MPE",
        "own-method-U": "F2-U was used at its nominal value",
        "glassware-U": "DEMO-FLASK was used at its nominal value",
        "wrong-regulation": "does not cover this type of instrument",
        "balance-as-scale": "A balance is calibrated to cg-18 or JJF 1847",
        "scale-as-balance": "JJF 1847 covers electronic balances only",
        "lent-rounding": "U = 1000 g; MPE ±2.5”, and is now “−0.50 Conforms, −0.50 Conforms; U = 0.57 g",
        "blank-tare": "no tare device",
        "blank-ranging": "multi-interval",
        "beyond-facility": "four supports, and nobody had said so. Max, 60 t, is outside",
        "not-capable": "no part of a verification's verdict",
        "annex": "does not cover the errors that were measured",
    }
    listed = {serial: words for serial, words in found["listed"] if not serial.startswith("passed-then-")}
    assert listed.keys() == expected.keys()
    assert [serial for serial, words in expected.items() if words not in listed[serial]] == []
    assert found["overruled"] == {"passed-then-failed": ["failed"] * 2, "passed-then-beyond": ["nonconforming"] * 2}
    assert found["findings"] == {
        "hopper weigher": [],
        "analytical balance": [],
        "multi-interval scale": ["instrument.ranging"],
        "platform scale": ["instrument.tare_device", "instrument.max_tare"],
    }
    assert found["blocks"][0] == "Does it have a tare device?"


CARRIED_OVER = """
import json
from budgets.drafts.assembly import assemble
from budgets.models import Session
from budgets.scope.models import Service
drafts = [assemble(s) for s in Session.objects.filter(state="draft", procedure="digital-scale")]
print(json.dumps({
    "services": list(Service.objects.values_list("procedure", "carried_over", "cmc")),
    "floors": sorted({str(row.U) for draft in drafts for row in draft.record.cmc}),
    "blocked": [f.code for draft in drafts for f in draft.errors if f.code == "outside-scope"],
}))
"""


def test_a_procedures_cmc_becomes_a_service_that_holds_as_before(install):
    lab, cmc = install(), [{"low": "1 kg", "high": "150 kg", "U": "5 g"}]
    zipfile.ZipFile(RELEASES / "0.1.0-folder.zip").extractall(lab.folder)
    with closing(sqlite3.connect(lab.folder / "hengjian.sqlite3")) as database, database:
        database.execute("UPDATE budgets_proceduresettings SET cmc = ?", [json.dumps(cmc)])
    lab.run("upgrade")
    found = ask(lab, CARRIED_OVER)
    assert found["services"] == [["digital-scale", True, cmc]] and found["blocked"] == []
    assert [" ".join(floor.split()) for floor in found["floors"]] == ["5 g"]
