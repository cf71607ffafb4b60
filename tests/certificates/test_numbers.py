"""A number is given once."""

import shutil

import pytest
from django.core.management import call_command
from django.db import transaction
from django.utils import timezone

from budgets.models import AuditEvent
from certificates.models import Certificate, Lab, Notice, NumberSeries
from certificates.numbers import notes, series
from certificates.numbers.models import LostCertificate, NumberGap
from certificates.signing import workflow
from labcore.findings import Refused
from labcore.people.models import User
from labsite import tasks
from labsite.demo.sessions import broken_seal_session
from labsite.operations import daily_backups, restoring
from tests.support.lab import PASSWORD, check_and_approve, command, sign, text_of

pytestmark = pytest.mark.usefixtures("blank_pdfs")
YEAR = timezone.localdate().year
NOTICES = f"TZ{YEAR}-{{seq}}"


def number(count):
    return f"TZ{YEAR}-{count:04}"


@pytest.fixture
def issue(technician):
    return lambda: technician.approve(broken_seal_session(technician, "broken-scale"))


@pytest.fixture
def restore(settings):
    def after_a_disaster(path):
        call_command("flush", interactive=False)
        shutil.rmtree(settings.MEDIA_ROOT)
        return command("restore", path)

    return after_a_disaster


@pytest.fixture
def older_day(issue):
    """A daily backup with one certificate, and the two that were issued after it."""
    issue()
    tasks.back_up()
    return daily_backups.stored()[0].path, [issue(), issue()]


def test_after_the_restore_of_an_older_day_no_number_is_given_twice(older_day, restore, issue, client, client_of):
    backup, lost = older_day
    assert f"lacks {number(2)} to {number(3)}" in restore(backup)
    assert issue().number == number(4)
    for certificate in lost:
        page = client.get(f"/v/{certificate.token}/")
        assert page.status_code == 200 and f"gave this code to certificate {certificate.number}" in text_of(page)
    assert "issued no certificate" in text_of(client.get("/v/invented/"))
    assert f"{number(2)} – {number(3)} records lost" in text_of(client_of("supervisor1").get("/lab/numbers/"))

    assert f"lacks {number(2)} to {number(4)}" in restore(backup)
    assert issue().number == number(5)


def test_a_restore_names_what_was_withdrawn_after_its_backup(issue, restore, technician, lab):
    def withdraw(certificate):
        check_and_approve(lab, workflow.request_withdrawal(actor=technician.user, certificate=certificate, reason="No"))

    early, late, standing = issue(), issue(), issue()
    withdraw(early)
    tasks.back_up()
    withdraw(late)
    said = restore(daily_backups.stored()[0].path)
    assert [one.number in said for one in (early, late, standing)] == [False, True, False]
    assert "lacks no certificate" in said
    told = Notice.objects.get(key__startswith="revived", recipient__username="supervisor1")
    assert told.english.startswith(f"{late.number} was withdrawn or replaced after")
    assert issue().number == number(4)


def test_the_notes_are_found_beside_the_backup_and_go_on_in_the_new_folder(
    older_day, restore, issue, settings, tmp_path
):
    settings.BACKUP_DIR = tmp_path / "new"
    restore(older_day[0])
    assert issue().number == number(4)
    assert {note.number for note in notes.read([notes.own_file()])} >= {number(2), number(3), number(4)}


def test_with_no_notes_nothing_is_approved_until_the_last_numbers_are_stated(
    older_day, restore, issue, technician, lab, client, client_of
):
    backup, lost = older_day
    notes.own_file().unlink()
    assert "Nothing is approved until" in restore(backup)
    tasks.back_up()
    assert not notes.own_file().exists()
    checked, supervisor = technician.check(broken_seal_session(technician, "broken-scale")), client_of("supervisor2")
    with pytest.raises(Refused, match="Nothing is approved"):
        sign(lab.people["supervisor2"], checked, "approver")
    assert "Nothing is approved" in text_of(supervisor.get("/"))

    sent = {f"last_{index}": "0" for index in range(5)} | {"reason": "The customers' mails", "password": PASSWORD}
    for typed, message in (("", "required"), ("0", "never lowered"), (f"JD{YEAR}-0003", "Write a whole number")):
        assert message in text_of(supervisor.post("/lab/numbers/", sent | {"last_3": typed}))
    assert client_of("admin").post("/lab/numbers/", sent | {"last_3": "3"}).status_code == 200
    assert supervisor.post("/lab/numbers/", sent | {"last_3": number(3)}).status_code == 302

    sign(lab.people["supervisor2"], checked, "approver")
    assert Certificate.objects.first().number == number(4)
    gap = NumberGap.objects.get()
    assert (gap.first, gap.last, gap.reason, gap.by.username) == (2, 3, "The customers' mails", "supervisor2")
    assert "may still be genuine" in text_of(client.get(f"/v/{lost[0].token}/"))


@pytest.mark.parametrize(
    ("saved_as", "answer"),
    [
        (lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"), f"lacks {number(2)} to {number(3)}"),
        (lambda text: text.encode("utf-16"), "Nothing is approved"),
        (lambda text: text[:40].encode(), "Nothing is approved"),
        (lambda text: b"", "Nothing is approved"),
        (lambda text: (text + '\n{"series": "青计{seq}", "count": 7}').encode("gbk"), "Nothing is approved"),
    ],
    ids=["by Notepad", "as UTF-16", "cut short", "emptied", "a new series in another code page"],
)
def test_spoilt_notes_are_not_taken_to_say_that_nothing_is_lost(older_day, restore, saved_as, answer):
    notes.own_file().write_bytes(saved_as(notes.own_file().read_text()))
    assert answer in restore(older_day[0])


def test_a_database_that_was_put_back_by_hand_is_noticed_at_the_next_approval(older_day, restore, issue, monkeypatch):
    monkeypatch.setattr(series, "after_a_restore", lambda *arguments: [])
    restore(older_day[0])
    assert issue().number == number(4)
    assert [lost.number for lost in LostCertificate.objects.all()] == [number(2), number(3)]


def test_a_restore_that_was_killed_before_its_notes_is_finished_at_the_start(older_day, restore, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(restoring, "finish_a_restore", lambda: 1 / 0)
        restore(older_day[0])
    command("upgrade")
    assert NumberSeries.objects.get().last == 3


def test_an_approval_that_was_undone_leaves_no_gap_and_a_torn_line_spoils_no_other(issue):
    issue()
    with pytest.raises(ZeroDivisionError), transaction.atomic():
        series.take("notice", timezone.localdate(), "token")
        raise ZeroDivisionError
    with notes.own_file().open("a") as file:
        file.write('\n{"series": "TZ')
    series.keep_the_notes()
    assert issue().number == number(2) and not NumberGap.objects.exists()
    assert notes.latest()[-1].number == number(2)


def test_a_backup_disk_that_is_away_stops_no_approval_and_gets_its_notes_later(issue, settings, tmp_path_factory):
    settings.BACKUP_DIR = tmp_path_factory.mktemp("mount") / "daily"
    assert issue().number == number(1)
    assert "cannot be noted" in Notice.objects.get(recipient__username="admin").english
    settings.BACKUP_DIR.mkdir()
    series.keep_the_notes()
    assert number(1) in {note.number for note in notes.latest()}


def test_a_lost_number_is_not_given_under_another_pattern(older_day, restore, issue):
    restore(older_day[0])
    Lab.objects.update(number_pattern="{kind}{year}-000{seq}")
    assert issue().number == number(4)


def test_an_administrator_starts_or_advances_a_series_and_never_lowers_it(issue, client_of, lab):
    admin, sent = client_of("admin"), {"key": NOTICES, "reason": "Moving in", "password": PASSWORD}
    assert admin.post("/lab/numbers/", sent | {"last": "４１２"}).status_code == 302
    assert issue().number == number(413)
    assert "never lowered" in text_of(admin.post("/lab/numbers/", sent | {"last": "412"}))
    assert f"{number(1)} – {number(412)}: Moving in" == AuditEvent.objects.get(action="series-advanced").detail
    with pytest.raises(Refused, match="never lowered"):
        series.advance(actor=User.objects.get(username="admin"), key=NOTICES, last=5, reason="No")
    client_of("supervisor1").post("/lab/numbers/", sent | {"last": "500"})
    assert NumberSeries.objects.get().last == 413
    assert not series.may_lack_certificates()
