"""A day's backup is the database and what is new."""

import datetime as dt
import io
import shutil
import zipfile

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.utils import timezone

from certificates.models import Certificate, Document, Notice
from labcore.files import disk
from labsite.demo.sessions import broken_seal_session
from labsite.operations import copies, daily_backups
from tests.support.lab import PASSWORD, command, content_of

pytestmark = pytest.mark.usefixtures("blank_pdfs")


@pytest.fixture
def issue(technician):
    return lambda: technician.approve(broken_seal_session(technician, "broken-scale"))


def a_day_passes():
    """Dates each backup a day earlier, and makes today's."""
    for one in reversed(daily_backups.stored()):
        earlier = timezone.localtime(one.at) - dt.timedelta(days=1)
        one.path.rename(one.path.with_name(f"hengjian-{earlier:%Y%m%d-%H%M%S}{one.path.name[24:]}"))
    daily_backups.back_up_if_due()
    return daily_backups.stored()[0]


def copied():
    return {path.name: path.stat().st_ino for path in daily_backups.copies().folder.glob("??/*")}


def copy_of(document):
    return daily_backups.copies().folder / document.digest[:2] / document.digest


def lose_the_lab(settings):
    call_command("flush", interactive=False)
    shutil.rmtree(settings.MEDIA_ROOT)


def alarms():
    return " ".join(Notice.objects.filter(key__startswith="backup:").values_list("english", flat=True))


def test_each_file_is_copied_once_and_any_kept_day_restores_whole(issue, settings):
    logo = default_storage.save("uploads/logo.png", ContentFile(b"logo"))
    issue()
    a_day_passes()
    before = copied()
    second = issue()
    today = a_day_passes()
    assert before.items() < copied().items()
    assert copied().keys() - before.keys() == {document.digest for document in second.documents.all()} - before.keys()
    assert not [name for name in zipfile.ZipFile(today.path).namelist() if name.startswith("files/")]
    assert not alarms()
    for count, day in zip((2, 1), daily_backups.stored(), strict=True):
        lose_the_lab(settings)
        command("restore", day.path)
        assert Certificate.objects.count() == count
        assert all(document.read() for document in Document.objects.all())
        assert default_storage.open(logo).read() == b"logo"


def test_the_download_is_one_complete_archive_even_with_a_bad_copy(issue, settings, client_of, tmp_path):
    certificate = issue()
    a_day_passes()
    copy_of(certificate.documents.first()).write_bytes(b"rot")
    content = content_of(client_of("admin").post("/lab/backups/", {"password": PASSWORD}))
    assert zipfile.ZipFile(io.BytesIO(content)).testzip() is None
    lose_the_lab(settings)
    shutil.rmtree(settings.BACKUP_DIR)
    (tmp_path / "lab.zip").write_bytes(content)
    command("restore", tmp_path / "lab.zip")
    assert "No differences in 4 documents" in command("verify_archive")


def test_copies_are_read_back_in_turn_and_mended(issue, settings, monkeypatch):
    rotten, gone, lost_here = issue().documents.all()[:3]
    a_day_passes()
    copy_of(rotten).write_bytes(b"rot")
    copy_of(gone).unlink()
    (settings.MEDIA_ROOT / lost_here.file.name).unlink()
    monkeypatch.setattr(copies, "PARTS_READ_EACH_DAY", copies.PARTS // 2)
    assert a_day_passes().is_complete and a_day_passes().is_complete
    assert all(daily_backups.copies().read(document.digest) for document in (rotten, gone, lost_here))
    assert f"sound in the backups: {lost_here.file.name}" in alarms()


def test_a_file_that_is_bad_in_both_places_makes_every_later_backup_incomplete(issue, settings, monkeypatch):
    document = issue().documents.first()
    a_day_passes()
    for path in (copy_of(document), settings.MEDIA_ROOT / document.file.name):
        path.write_bytes(b"rot")
    with monkeypatch.context() as patch:
        patch.setattr(copies, "PARTS_READ_EACH_DAY", copies.PARTS)
        assert not a_day_passes().is_complete
    assert not a_day_passes().is_complete


def test_a_restore_needs_the_folder_of_copies_and_names_a_bad_one(issue, settings, tmp_path):
    certificate = issue()
    day = a_day_passes()
    copy_of(certificate.documents.first()).write_bytes(b"rot")
    lose_the_lab(settings)
    with pytest.raises(CommandError, match=r"hengjian-files-\w+, which must lie beside it"):
        command("restore", shutil.copy(day.path, tmp_path))
    with pytest.raises(CommandError, match=rf"certificate\.pdf \({certificate.number}\)"):
        command("restore", day.path)
    assert Document.objects.last().read()


@pytest.mark.parametrize(("room_for", "kept", "words"), [(2.5, 2, "deleted early"), (0.5, 3, "not enough room")])
def test_old_days_make_room_before_it_is_needed_but_only_if_that_helps(issue, monkeypatch, room_for, kept, words):
    issue()
    size = [a_day_passes() for _ in range(3)][-1].size

    def free_bytes(folder=None):
        return 2 * disk.FULL_BYTES + int(room_for * size) - sum(one.size for one in daily_backups.stored())

    monkeypatch.setattr(disk, "free_bytes", free_bytes)
    a_day_passes()
    assert len(daily_backups.stored()) == kept and words in alarms()
