import datetime as dt
import json
import zipfile

import pytest
from axes.models import AccessAttempt
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from budgets.models import AuditEvent
from certificates import tasks
from certificates.models import Certificate, Notice
from certificates.signing import workflow
from certificates.signing.recheck import recheck
from labcore import __version__, versions
from labcore.findings import Refused
from labcore.people.models import User
from labsite import data_dir
from labsite.celery import app
from labsite.operations import restoring
from labsite.operations.beat import Scheduler
from tests.support.cases import ROOT
from tests.support.lab import PASSWORD, command, fresh, sign, text_of

A_YEAR = dt.timedelta(days=365)


def test_a_data_folder_of_a_later_version_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("HENGJIAN_DATA_DIR", str(tmp_path))
    for version in ("0.2.9", __version__):
        (tmp_path / "version").write_text(version)
        data_dir.prepare()
    (tmp_path / "version").write_text("0.10.0")
    with pytest.raises(SystemExit, match=r"later version of Hengjian \(0\.10\.0\)"):
        data_dir.prepare()


def test_an_upgrade_marks_the_folder_and_refuses_a_later_database(transactional_db, settings, tmp_path, request):
    settings.DATA_DIR = tmp_path
    command("upgrade")
    assert versions.of_folder(tmp_path) == __version__
    recorder = MigrationRecorder(connection)
    recorder.record_applied("budgets", "9999_later")
    request.addfinalizer(lambda: recorder.record_unapplied("budgets", "9999_later"))
    for arguments in (["upgrade"], ["verify_archive"], ["backup", tmp_path / "lab.zip"]):
        with pytest.raises(CommandError, match="database was written by a later version"):
            command(*arguments)


def test_a_backup_of_a_later_version_is_refused_even_with_the_same_tables(transactional_db, tmp_path):
    with zipfile.ZipFile(ROOT / "tests/releases/0.2.0.zip") as old, zipfile.ZipFile(tmp_path / "later.zip", "w") as new:
        new.writestr("manifest.json", json.dumps(json.loads(old.read("manifest.json")) | {"version": "9.0.0"}))
    with pytest.raises(Refused, match=r"later version of Hengjian \(9\.0\.0\)"):
        restoring.restore(tmp_path / "later.zip")


def test_what_was_put_off_under_a_clock_that_ran_ahead_is_not_stranded(settings, technician, blank_pdfs, mailoutbox):
    settings.TASKS_RUN, then = "never", timezone.now() + A_YEAR
    certificate = technician.approve(technician.belt_check(3))
    Certificate.objects.update(tried_at=then, attempts=2)
    Notice.objects.create(key="ahead", email="someone@example.com", mail_due_at=then)
    AccessAttempt.objects.create(username="technician", failures_since_start=5)
    AccessAttempt.objects.update(attempt_time=then)
    settings.TASKS_RUN = "inline"
    tasks.sweep()
    assert (fresh(certificate).status, len(mailoutbox)) == ("valid", 1)
    assert AccessAttempt.objects.get().attempt_time <= timezone.now()


def test_wrong_passwords_under_that_clock_stop_no_signature(technician, client_of):
    submission = technician.submit(technician.belt_check(3))
    User.objects.update(wrong_passwords=5, wrong_password_at=timezone.now() + A_YEAR)
    sent = {"role": "checker", "digest": submission.digest, "password": PASSWORD}
    client_of("supervisor1").post(f"/submissions/{submission.pk}/sign/", sent)
    assert fresh(submission).stage == "checked"


def test_the_scheduler_of_server_mode_goes_on_after_the_clock_was_set_back(tmp_path, settings):
    scheduler = Scheduler(app, schedule_filename=str(tmp_path / "schedule"), max_interval=10**6)
    for entry in scheduler.schedule.values():
        entry.last_run_at += A_YEAR
    assert scheduler.tick() <= settings.SWEEP_SECONDS
    scheduler.close()


def test_an_approval_dated_before_the_last_one_is_questioned_once(certificate, technician, lab, client_of):
    Certificate.objects.update(issued_on=timezone.localdate() + dt.timedelta(days=1))
    first, second = (technician.check(technician.belt_check(age, reuse=True)) for age in (3, 2))
    assert "Approve only if today's date is right" in text_of(client_of("supervisor2").get(first.get_absolute_url()))
    with pytest.raises(Refused, match=certificate.number):
        sign(lab.people["supervisor2"], first, "approver")
    step = {"submission_id": first.pk, "role": "approver", "digest": first.digest}
    workflow.sign(actor=lab.people["supervisor2"], seen_changes=recheck(fresh(first)).digest, **step)
    assert "server's clock" in AuditEvent.objects.filter(action="approved").first().detail
    sign(lab.people["supervisor2"], second, "approver")
