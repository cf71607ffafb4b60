import json
import sqlite3
from contextlib import closing, contextmanager

import pytest
from django.db import OperationalError, connection

from certificates.signing import workflow
from labcore.files import disk
from tests.support.lab import fresh, text_of


@pytest.fixture
def free(monkeypatch):
    return lambda megabytes: monkeypatch.setattr(disk, "free_bytes", lambda folder=None: megabytes * 10**6)


@contextmanager
def no_write_succeeds():
    """With the very error that SQLite gives when it has no room."""
    with closing(sqlite3.connect(":memory:")) as small, pytest.raises(sqlite3.OperationalError) as full:
        small.executescript("PRAGMA max_page_count = 1; CREATE TABLE t (a)")

    def refuse(execute, sql, *more):
        if sql.startswith(("INSERT", "UPDATE", "DELETE")):
            raise OperationalError(str(full.value)) from full.value
        return execute(sql, *more)

    with connection.execute_wrapper(refuse):
        yield


def test_it_warns_ahead(client_of, free):
    free(300)
    assert "only 300 MB left" in text_of(client_of("admin").get("/queue/"))
    health = client_of("admin").get("/health/")
    assert (health.status_code, health.json()["disk"]) == (200, "low")


def test_the_last_room_goes_to_readings_and_a_certificate_waits(technician, client_of, blank_pdfs, free):
    free(30)
    assert client_of("admin").get("/health/").status_code == 503
    certificate = technician.approve(technician.belt_check(1))
    assert "disk is full" in certificate.failure
    free(5000)
    workflow.retry(actor=technician.user, certificate=certificate)
    assert fresh(certificate).status == "valid"


def test_the_reserve_is_given_back(settings, tmp_path, client_of, free):
    settings.DATA_DIR, client = tmp_path, client_of("technician")
    disk.keep_reserve()
    client.get("/")
    assert (tmp_path / "reserve").stat().st_size == disk.RESERVE_BYTES
    free(0)
    client.get("/")
    assert not (tmp_path / "reserve").exists()


def test_with_no_room_at_all_pages_are_read_and_nothing_typed_is_lost(technician, certificate, client_of, free):
    client, draft = client_of("technician"), technician.belt_check(1, reuse=True)
    edit = {"points.0.runs.0": {"value": "4021", "bases": [draft.entries["points.0.runs.0"]]}}
    sent = json.dumps({"user": technician.user.pk, "shape": "", "edits": edit})
    customer = client_of("customer")
    free(0)
    with no_write_succeeds():
        assert customer.get("/notices/").status_code == 200
        for path in ("/", "/notices/", "/certificates/", certificate.get_absolute_url(), draft.get_absolute_url()):
            page = client.get(path)
            assert (page.status_code, "disk is full" in text_of(page)) == (200, True), path
        assert customer.get(f"{certificate.get_absolute_url()}files/certificate/").status_code == 200
        save = client.post(
            f"/sessions/{draft.pk}/save/", sent, "application/json", headers={"Accept": "application/json"}
        )
        assert save.status_code == 507
        form = client.post("/customers/new/", {"name": "甲公司"})
        assert "so this was not saved" in text_of(form) and 'value="甲公司"' in form.content.decode()
