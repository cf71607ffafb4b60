import json
import sqlite3
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from certificates.signing import issuing
from tests.support.cases import ROOT
from tests.support.lab import PASSWORD, pdf_text

RELEASED = sorted((ROOT / "tests" / "backups").glob("*.zip"))


def contents(path):
    """Each table's rows and each file's bytes."""
    with zipfile.ZipFile(path) as archive:
        return {
            name: [json.loads(line) for line in archive.open(name)] if name.endswith(".jsonl") else archive.read(name)
            for name in archive.namelist()
            if name != "manifest.json"
        }


@pytest.fixture
def backup(embedded, technician):
    """Of a lab with a certificate, and a session that waits for approval."""
    issuing.issue(technician.approve(technician.belt_check(9)).pk)
    technician.check(technician.belt_check(3, reuse=True))
    embedded.run("backup", "lab.zip")
    return embedded.folder / "lab.zip"


def assert_whole_and_working(restored, backup):
    restored.run("restore", backup)
    restored.run("backup", "again.zip")
    again, before = contents(restored.folder / "again.zip"), contents(backup)
    assert [name for name in again | before if again[name] != before[name]] == [
        "tables/certificates.blindrestore.jsonl"
    ]
    restored.serve()
    supervisor = restored.user("supervisor2", PASSWORD)
    last_numbers = {f"last_{index}": "0" for index in range(5)} | {"last_0": "1"}
    supervisor.signing_form("/lab/numbers/", **last_numbers)()
    (review,) = supervisor.page("/queue/").xpath("//tbody//a/@href")
    supervisor.sign(review)
    assert "-0002" in pdf_text(supervisor.issued_pdf(review))
    restored.run("verify_archive")


def test_a_restored_lab_is_whole_and_carries_on(install, backup):
    restored = install("restored")
    assert_whole_and_working(restored, backup)
    assert "already holds data" in restored.run("restore", backup, status=1)


def test_a_lab_moves_from_sqlite_to_postgresql(empty_postgres, install, backup):
    on_sqlite = install("sqlite")
    on_sqlite.run("restore", backup)
    on_sqlite.run("backup", "lab.zip")
    assert_whole_and_working(install("postgres", DATABASE_URL=empty_postgres), on_sqlite.folder / "lab.zip")


def test_a_backup_taken_while_certificates_are_issued_is_consistent(embedded, technician, install, blank_pdfs):
    def issue(reuse=True):
        issuing.issue(technician.approve(technician.belt_check(3, reuse=reuse)).pk)

    issue(reuse=False)
    with ThreadPoolExecutor() as threads:
        running = threads.submit(embedded.run, "backup", "lab.zip")
        while not running.done():
            issue()
    running.result()
    restored = install("restored")
    restored.run("restore", embedded.folder / "lab.zip")
    restored.run("verify_archive")


def test_a_damaged_backup_is_refused_before_anything_is_written(install, tmp_path):
    with zipfile.ZipFile(RELEASED[0]) as whole, zipfile.ZipFile(tmp_path / "changed.zip", "w") as changed:
        for name in whole.namelist():
            changed.writestr(name, whole.read(name).replace(b'"4020"', b'"4021"'))
    (tmp_path / "cut.zip").write_bytes(RELEASED[0].read_bytes()[:-100])
    lab = install()
    assert "damaged at tables/" in lab.run("restore", tmp_path / "changed.zip", status=1)
    assert "damaged" in lab.run("restore", tmp_path / "cut.zip", status=1)
    assert "no lab" in lab.run("backup", "lab.zip", status=1)


@pytest.mark.parametrize("released", RELEASED, ids=lambda path: path.stem)
def test_the_backup_of_every_release_restores(install, released):
    lab = install()
    lab.run("restore", released)
    lab.run("verify_archive")
    lab.run("export_certificates", "out")
    assert any("U=0.16%" in pdf_text(path.read_bytes()) for path in (lab.folder / "out").glob("*.pdf"))
    stored = contents(released)
    assert not any(name.startswith("keys/") for name in stored)
    assert all(row["password"].startswith("!") for row in stored["tables/accounts.user.jsonl"])


def test_an_embedded_upgrade_backs_up_first(install):
    lab = install()
    lab.run("restore", RELEASED[0])
    lab.run("migrate", "otp_totp", "0002")
    assert "Backed up" in lab.run("upgrade")
    lab.run("migrate", "--check")
    (saved,) = (lab.folder / "backups").glob("before-upgrade-*.zip")
    restored = install("restored")
    restored.run("restore", saved)
    restored.run("migrate", "--check")
    restored.run("verify_archive")


def test_verify_archive_names_what_was_changed_and_fails(install):
    lab = install()
    lab.run("restore", RELEASED[0])
    with closing(sqlite3.connect(lab.folder / "hengjian.sqlite3")) as database, database:
        database.execute("UPDATE certificates_submission SET content = replace(content, '4020', '4021')")
    assert "R2026-000001, submission 1: its snapshot is not" in lab.run("verify_archive", status=1)
