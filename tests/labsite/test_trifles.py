"""Small things that must not stop a lab."""

import threading
import zipfile
from types import SimpleNamespace

import pytest
from django.urls import reverse

from certificates import tasks
from certificates.documents import pdf
from labcore.jobs import background
from labcore.jobs.liveness import working_on
from labcore.jobs.models import Job
from labcore.jobs.running import BEGUN
from labcore.people.models import ApiToken
from labsite import environment
from tests.support.lab import command, fresh, text_of

HUGE = 10**30


@pytest.fixture
def api(client, lab):
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {ApiToken.issue(lab.people['technician'], 'test')}"
    return client


def test_strangers_among_the_files_stop_no_backup(settings, certificate, tmp_path):
    own = [document.file.name for document in certificate.documents.all()]
    folder = (settings.MEDIA_ROOT / own[0]).parent
    (folder / "新建 文件夹").mkdir()
    for name in (".DS_Store", "副本.pdf", "a - 副本 (2).pdf", "~$lock", "新建 文件夹/a.pdf", "\udcb8\udcb1.pdf"):
        (folder / name).write_bytes(b"x")
    (folder / "link.pdf").symlink_to("nowhere")
    (settings.KEYS_DIR / "secret-key - 副本").write_bytes(b"x")
    command("backup", tmp_path / "lab.zip")
    stored = [
        name.removeprefix("files/") for name in zipfile.ZipFile(tmp_path / "lab.zip").namelist() if "files/" in name
    ]
    assert sorted(stored) == sorted(own)


@pytest.mark.parametrize("person", ["technician", None])
def test_an_upload_that_is_too_large_gets_its_message(client, client_of, person):
    sender = client_of(person) if person else client
    response = sender.post("/v/any/", {"file": "x"}, CONTENT_LENGTH="26000000")
    assert response.status_code == 413 and "larger than 25 MB" in text_of(response)


@pytest.mark.parametrize("size", [3_000_000, 26_000_000])
def test_the_api_says_so_in_json(api, size):
    response = api.post("/api/v1/evaluate", b" " * size, "application/json")
    assert (response.status_code, response.json()) == (413, {"detail": "The file is larger than 2.7 MB."})


def test_an_id_of_30_digits_is_not_found(client_of, api):
    technician, supervisor = client_of("technician"), client_of("supervisor1")
    for name in ("entry", "review", "certificate", "instrument", "order", "item", "job_progress", "recall"):
        assert technician.get(reverse(name, args=[HUGE])).status_code == 404, name
    for name in ("session_start", "session_discard", "item_start", "session_next", "return"):
        assert technician.post(reverse(name, args=[HUGE])).status_code == 404, name
    assert supervisor.post(reverse("sign", args=[HUGE])).status_code == 404
    for path in ("/sessions/?instrument=", "/sessions/?page=", "/orders/?technician=", "/certificates/?customer="):
        assert technician.get(f"{path}{HUGE}").status_code in (200, 404), path
    for path in ("sessions/", "certificates/", "sessions?instrument=", "certificates?instrument=", "sessions?offset="):
        response = api.get(f"/api/v1/{path}{HUGE}")
        assert response.status_code in (200, 404, 422) and response["Content-Type"].startswith("application/json"), path


@pytest.mark.parametrize("password", ["a#b", "a/b?c", "p@ss:w[rd", "100%", "密码 1"])
def test_a_password_may_be_pasted_as_it_is(password):
    mail = environment.mail(f"smtp+ssl://lab@example.com:{password}@smtp.example.com:465", "")
    assert [mail[f"EMAIL_{name}"] for name in ("HOST_USER", "HOST_PASSWORD", "HOST", "PORT")] == [
        *("lab@example.com", password, "smtp.example.com", 465)
    ]
    assert environment.database(f"postgres://lab:{password}@db/hengjian")["PASSWORD"] == password


def test_an_escaped_password_reads_as_before():
    assert environment.mail("smtp://lab%40example.com:a%23b@smtp.example.com", "")["EMAIL_HOST_PASSWORD"] == "a#b"


@pytest.mark.parametrize("url", ["smtp://lab:secret#word", "smpt://lab:secret@host", "smtp://lab:secret@host:port"])
def test_an_address_that_cannot_be_read_is_named_and_not_quoted(url):
    with pytest.raises(
        SystemExit, match=r"^EMAIL_URL cannot be read\. Write it as scheme://name:password@host:port\.$"
    ):
        environment.mail(url, "")


def test_the_sweep_adds_nothing_to_what_still_waits(settings, transactional_db):
    settings.TASKS_RUN, release, runs = "thread", threading.Event(), []
    task = SimpleNamespace(name="slow", lane="slow", __module__="", apply=lambda args: runs.append(release.wait(60)))
    background.enqueue(task, 1)
    for certificate in (1, 1, 2, 2):
        background.enqueue_again(task, certificate)
    release.set()
    background._lane("slow").submit(int).result()
    assert len(runs) == 2


def test_a_second_message_uses_up_no_attempt(technician, monkeypatch):
    monkeypatch.setattr(pdf, "render", lambda *arguments: 1 / 0)
    certificate = technician.approve(technician.belt_check(3))
    tasks.issue_certificate(certificate.pk)
    assert fresh(certificate).attempts == 1


def test_a_job_is_started_again_as_soon_as_nobody_works_on_it(settings, lab, client_of):
    settings.TASKS_RUN = "never"
    job = Job.objects.create(owner=lab.people["admin"], task="budgets.tasks.run_monte_carlo", result=BEGUN, percent=40)
    client = client_of("technician")
    with working_on(job.pk):
        client.get(reverse("job_progress", args=[job.pk]))
        assert fresh(job).percent == 40
    client.get(reverse("job_progress", args=[job.pk]))
    assert (fresh(job).result, fresh(job).percent) == ({}, 0)
