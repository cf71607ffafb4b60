import datetime as dt
import io
import subprocess
import sys
import zipfile

import pytest
from django.core.management import CommandError
from django.utils import timezone

from budgets.models import AuditEvent
from labcore.chain import proofs
from labcore.chain.models import Link
from labcore.files import durable
from labcore.findings import Refused
from labsite import tasks
from labsite.operations import backups, daily_backups
from tests.support.lab import PASSWORD, command, content_of, text_of


def names():
    return [one.path.name for one in daily_backups.stored()]


@pytest.fixture(autouse=True)
def _folder(settings):
    settings.BACKUP_DIR.mkdir(parents=True)


def plant(settings, *days_ago, ending=None, content=b"PK"):
    for days in days_ago:
        when = f"{timezone.localtime() - dt.timedelta(days=days):%Y%m%d-%H%M%S}"
        (settings.BACKUP_DIR / f"hengjian-{when}-{ending or proofs.key_in_use()[0]}.zip").write_bytes(content)


def test_an_empty_file_another_labs_or_one_from_a_wrong_clock_does_not_count(settings, lab):
    plant(settings, 0, content=b"")
    plant(settings, 0, ending="0000beef")
    plant(settings, -365)
    assert names() == []


def test_incomplete_ones_are_kept_by_the_day_too(settings, lab):
    plant(settings, 1, 2, 3, ending=f"{proofs.key_in_use()[0]}-incomplete")
    tasks.back_up()
    assert len(names()) == 4


def test_one_a_day_which_an_administrator_sees_and_downloads(settings, certificate, client_of):
    admin = client_of("admin")
    (settings.KEYS_DIR / "secret-key").write_text("logs anybody in")
    assert "There is none yet" in text_of(admin.get("/"))
    plant(settings, 2)
    assert "made 2 days ago" in text_of(admin.get("/"))
    tasks.back_up()
    tasks.back_up()
    assert len(names()) == 2
    assert "The password is wrong" in text_of(admin.post("/lab/backups/", {"password": "wrong"}))
    archive = zipfile.ZipFile(io.BytesIO(content_of(admin.post("/lab/backups/", {"password": PASSWORD}))))
    assert archive.read(f"files/{certificate.documents.first().file.name}").startswith(b"%PDF")
    assert sorted(name.rpartition("-")[0] for name in archive.namelist() if "keys/" in name) == [
        "keys/seal",
        "keys/secret-chain",
    ]
    assert AuditEvent.objects.first().action == "backup-downloaded"


def test_the_last_days_and_months_are_kept(settings, lab):
    plant(settings, *range(1, 130))
    (settings.BACKUP_DIR / "the lab's own.zip").touch()
    tasks.back_up()
    days = [one.at.date() for one in daily_backups.stored()]
    assert days[:7] == [timezone.localdate() - dt.timedelta(days=n) for n in range(7)]
    assert len({(day.year, day.month) for day in days}) == 3
    assert all((day + dt.timedelta(days=1)).day == 1 for day in days[7:])
    assert (settings.BACKUP_DIR / "the lab's own.zip").exists()


@pytest.mark.parametrize("harm", [lambda path: path.unlink(), lambda path: path.write_bytes(b"other")])
def test_a_backup_that_lacks_a_document_names_it(settings, certificate, client_of, tmp_path, harm):
    harm(settings.MEDIA_ROOT / certificate.documents.first().file.name)
    with pytest.raises(CommandError, match=rf"certificate\.pdf \({certificate.number}\)"):
        command("backup", tmp_path / "lab.zip")
    settings.BACKUP_DAYS, settings.BACKUP_MONTHS = 1, 0
    plant(settings, 1)
    tasks.back_up()
    assert [one.is_complete for one in daily_backups.stored()] == [False, True]
    assert certificate.number in text_of(client_of("admin").get("/lab/backups/"))


def test_a_disk_that_is_not_there_is_told(settings, client_of, tmp_path):
    settings.BACKUP_DIR = tmp_path.with_name("drive") / "daily"
    assert "backup failed" in text_of(client_of("admin").post("/lab/backups/now/", follow=True))


def test_a_backup_that_knows_more_than_the_lab_is_kept_and_told(settings, certificate, client_of):
    tasks.back_up()
    daily_backups.stored()[0].path.rename(
        settings.BACKUP_DIR / f"hengjian-20200101-000000-{proofs.key_in_use()[0]}.zip"
    )
    Link.objects.order_by("position").last().delete()
    settings.BACKUP_DAYS, settings.BACKUP_MONTHS = 1, 0
    tasks.back_up()
    assert len(names()) == 2
    assert "records that the lab no longer has" in text_of(client_of("admin").get("/notices/"))


def test_one_that_does_not_read_back_is_not_kept(lab, tmp_path, monkeypatch):
    write = zipfile._ZipWriteFile.write
    monkeypatch.setattr(
        zipfile._ZipWriteFile, "write", lambda file, data: write(file, data.replace(b"admin", b"adm1n"))
    )
    (tmp_path / "out").mkdir()
    with pytest.raises(Refused, match="damaged at tables/accounts"):
        backups.back_up(tmp_path / "out" / "lab.zip")
    assert list((tmp_path / "out").iterdir()) == []


KILLED = """
import os, pathlib, sys
from labcore.files.durable import whole_file
{}
with whole_file(pathlib.Path(sys.argv[1])) as file:
    file.write(b"half")
    os.kill(os.getpid(), 9)
"""


@pytest.mark.parametrize(("system", "drafts"), [("", 0), ("del os.O_TMPFILE", 1)])
def test_a_killed_writer_leaves_nothing_or_else_the_next_one_clears_it(tmp_path, monkeypatch, system, drafts):
    (folder := tmp_path / "out").mkdir()
    subprocess.run([sys.executable, "-c", KILLED.format(system), folder / "lab.zip"], check=False)
    nameless = durable._nameless_file(folder)  # not every drive has them
    assert len(list(folder.iterdir())) == (drafts if nameless else 1)
    monkeypatch.setattr(durable, "ABANDONED_AFTER", -1)
    durable.write_private(folder / "lab.zip", b"whole")
    assert [path.read_bytes() for path in folder.iterdir()] == [b"whole"]
