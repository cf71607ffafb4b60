"""Whatever breaks, exactly one certificate is issued in the end, under its number."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest
import requests
from django.utils import timezone

from budgets.models import AuditEvent
from certificates.models import Certificate, Document, Notice, Signature
from labcore.people.models import User
from labsite.demo.orders import market_order, work_through
from labsite.demo.sessions import broken_seal_session
from tests.support.lab import PASSWORD, at_once, fresh, pdf_text
from tests.support.processes import SERVICES, NothingToSign, kill, wait_until


@pytest.fixture
def checked(technician):
    return technician.check(technician.belt_check(3))


def approve(installation, submission):
    installation.user("supervisor2", PASSWORD).sign(submission.get_absolute_url())
    return Certificate.objects.get()


def kill_while_rendering(certificate, start):
    before = fresh(certificate).tried_at
    process = start()
    wait_until(lambda: fresh(certificate).tried_at > before)
    kill(process)
    assert fresh(certificate).status == "pending"


def assert_issued_once(installation):
    wait_until(Certificate.objects.filter(status="valid").exists)
    certificate = Certificate.objects.get()
    assert certificate.number == f"HC{timezone.localdate().year}-0001"
    assert (Document.objects.count(), AuditEvent.objects.filter(action="issued").count()) == (4, 1)
    download = installation.user("customer", PASSWORD).get(f"/certificates/{certificate.pk}/files/certificate/")
    assert certificate.number in pdf_text(download.content)
    installation.run("verify_archive")


def test_the_embedded_server_is_killed_while_it_renders(embedded, technician):
    kill_while_rendering(technician.approve(technician.belt_check(3)), embedded.serve)
    embedded.serve()
    assert_issued_once(embedded)


def test_the_worker_is_killed_while_it_renders(server, checked):
    server.service("web")
    kill_while_rendering(approve(server, checked), partial(server.service, "worker"))
    server.service("worker")
    server.service("beat")
    assert_issued_once(server)


def test_redis_is_stopped_before_an_approval(server, checked):
    _, worker, _ = [server.service(name) for name in ("web", "worker", "beat")]
    supervisor = server.user("supervisor2", PASSWORD)
    kill(server.broker)
    supervisor.sign(checked.get_absolute_url())
    assert Certificate.objects.get().status == "pending"
    assert supervisor.get("/health/").json() == {"database": "ok", "broker": "down"}
    server.redis()
    # Celery's worker exits if Redis goes just as it acknowledges a task. Compose then starts it again.
    wait_until(lambda: Certificate.objects.filter(status="valid").exists() or worker.poll() is not None)
    if worker.poll() is not None:
        assert SERVICES["worker"]["restart"] == "unless-stopped"
        server.service("worker")
    assert_issued_once(server)


def test_a_task_is_delivered_twice(server, checked):
    server.service("web")
    certificate = approve(server, checked)
    server.shell(f"celery -A labsite.celery call certificates.tasks.issue_certificate --args [{certificate.pk}]")
    server.start("celery -A labsite.celery worker --concurrency 2 --loglevel INFO")
    wait_until(lambda: server.log.count("succeeded") >= 2)
    assert_issued_once(server)
    assert len(list(server.folder.glob("files/certificates/*/*"))) == 4


def test_the_storage_fails_for_a_while(embedded, checked):
    in_the_way = embedded.folder / "files" / "certificates"
    in_the_way.parent.mkdir(exist_ok=True)
    in_the_way.touch()
    embedded.serve()
    certificate = approve(embedded, checked)
    wait_until(lambda: fresh(certificate).failure)
    assert "could not be rendered" in embedded.user("supervisor1", PASSWORD).get("/").text
    in_the_way.unlink()
    assert_issued_once(embedded)


def test_twenty_approvals_at_once_get_consecutive_numbers(embedded, technician):
    waiting = [
        technician.check(broken_seal_session(technician, name)) for name in ["broken-scale", "counter-scale"] * 10
    ]
    embedded.service("web")
    supervisor = embedded.user("supervisor2", PASSWORD)
    answers = at_once([supervisor.signing_form(submission.get_absolute_url()) for submission in waiting])
    assert [answer for answer in answers if isinstance(answer, Exception)] == []
    assert sorted(int(number[-4:]) for number in Certificate.objects.values_list("number", flat=True)) == [
        *range(1, 21)
    ]


def test_a_server_killed_in_the_middle_of_a_batch_issues_each_certificate_once(embedded, technician, lab):
    order = market_order(lab, 8)
    for session in work_through(technician, order, 8):
        technician.check(session)

    def approve_all():
        supervisor = embedded.user("supervisor2", PASSWORD)
        ids = supervisor.page("/queue/sign/").xpath("//input[@name='id']/@value")
        with suppress(requests.ConnectionError, NothingToSign):
            supervisor.signing_form("/queue/sign/", id=ids)()

    for in_the_middle in (Certificate.objects.all(), Certificate.objects.filter(status="valid")):
        server = embedded.serve()
        with ThreadPoolExecutor(1) as thread:
            thread.submit(approve_all)
            wait_until(in_the_middle.exists)
            kill(server)
        assert Certificate.objects.filter(status="valid").count() < 8
    embedded.serve()
    approve_all()
    wait_until(lambda: Certificate.objects.filter(status="valid").count() == 8)
    assert [int(c.number[-4:]) for c in Certificate.objects.order_by("session_id")] == [*range(1, 9)]
    assert (Document.objects.count(), AuditEvent.objects.filter(action="issued").count()) == (32, 8)
    assert Notice.objects.filter(recipient=lab.people["customer"]).count() == 1
    embedded.run("verify_archive")


def test_a_renderer_that_dies_is_replaced_and_none_outlives_its_server(embedded, checked):
    server = embedded.serve()
    supervisor, draft = embedded.user("supervisor2", PASSWORD), f"{checked.get_absolute_url()}record.pdf"

    def renderers():
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                is_own = os.getsid(int(process.name)) == server.pid
                found += [int(process.name)] * (is_own and b"spawn_main" in (process / "cmdline").read_bytes())
        return found

    supervisor.get(draft)
    wait_until(lambda: list(embedded.folder.glob("backups/daily/*.zip")))
    helpers = renderers()
    assert len(helpers) == 2  # the other has made the backup
    for helper in helpers:
        assert os.getpriority(os.PRIO_PROCESS, helper) > os.getpriority(os.PRIO_PROCESS, server.pid)
        os.kill(helper, signal.SIGKILL)
    assert supervisor.get(f"{checked.get_absolute_url()}report.pdf").content.startswith(b"%PDF")
    server.kill()
    wait_until(lambda: not renderers())


def test_two_people_on_one_approval_give_one_signature(embedded, checked, lab):
    password = fresh(lab.people["supervisor2"]).password
    User.objects.create(username="supervisor3", full_name="Third", role="supervisor", password=password)
    embedded.service("web")
    people = [embedded.user(name, PASSWORD) for name in ("supervisor2", "supervisor3")]
    answers = at_once([person.signing_form(checked.get_absolute_url()) for person in people])
    assert sorted("already dealt with" in answer.text for answer in answers) == [False, True]
    assert Signature.objects.filter(role="approver").count() == 1
    assert_issued_once(embedded)


def test_an_edit_that_races_a_submission_is_never_signed_unseen(embedded, technician, lab):
    embedded.service("web")
    signer, other = (embedded.user(name, PASSWORD) for name in ("technician", "supervisor1"))
    edit = {"user": lab.people["supervisor1"].pk, "edits": {"points.0.runs.0": {"value": "4021", "bases": ["4020"]}}}

    def edit_after(pause, draft):
        time.sleep(pause)
        return other.post(f"/sessions/{draft.pk}/save/", json=edit)

    for pause in (0, 0.1, 0.2, 0.3, 0.4, 0.6, 1):
        draft = technician.belt_check(3)
        at_once([signer.signing_form(f"/sessions/{draft.pk}/submit/"), partial(edit_after, pause, draft)])
        signed = [found.snapshot.record["points"][0]["runs"][0] for found in draft.submissions.all()]
        assert (fresh(draft).entries["points.0.runs.0"], signed) in (("4021", []), ("4020", ["4020 kg"]))
