"""Taking a number, and moving a series forward. No series ever goes back."""

import datetime as dt
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from budgets.models import AuditEvent
from budgets.services import log
from certificates import notices, numbering
from certificates.designs.models import Design
from certificates.models import Certificate, Lab, NumberSeries
from certificates.numbers import endings, notes
from certificates.numbers.models import BlindRestore, LostCertificate, NumberGap
from certificates.numbers.notes import Note
from certificates.snapshot import sha256
from labcore.findings import Refused
from labcore.people.models import User
from labcore.people.roles import ADMINISTRATORS, MANAGERS, SUPERVISORS, require
from labcore.text import say

HELD = say(
    "The lab was restored from a backup, and later certificates may exist. Nothing is approved until a supervisor has "
    "stated the last numbers under Lab › Certificate numbers."
)


def _lock_the_numbers() -> Lab:
    """This lock puts approvals in a row. A lab that has no profile yet approves nothing."""
    return Lab.objects.select_for_update().filter(pk=1).first() or Lab.current()


def last_counts() -> dict[str, int]:
    return dict(NumberSeries.objects.values_list("key", "last"))


def shown(key: str, count: int) -> str:
    """The number with this count, as today's pattern pads it."""
    return numbering.number_in(numbering.padded_as(key, Lab.current().number_pattern), count)


def since(first_day: dt.date) -> list[str]:
    """The keys of the series that the lab's pattern has had open from that day to today."""
    pattern, today = Lab.current().number_pattern, timezone.localdate()
    days = [today - dt.timedelta(days=back) for back in range(max(0, (today - first_day).days), -1, -1)]
    kinds = [(kind, letters) for kind in numbering.KIND_CODES for letters in Design.letters_since(kind, first_day)]
    keys = (
        numbering.series_key(numbering.series_of(pattern, kind, day, letters))
        for day in days
        for kind, letters in kinds
    )
    return list(dict.fromkeys(keys))


def _write(written: Iterable[Note]) -> None:
    if not notes.write(written):
        text = say(
            "Certificate numbers cannot be noted in %(folder)s. Is its disk connected? Until then, a restore would not "
            "know the latest.",
            folder=str(settings.BACKUP_DIR),
        )
        key = f"backup:numbers:{timezone.localdate()}"
        notices.notify(key, notices.people(ADMINISTRATORS), text, reverse("backups"))


def _note_once_committed(note: Note) -> None:
    transaction.on_commit(lambda: notes.write([note]), robust=True)


def _pass_over(key: str, count: int, *, is_loss: bool, reason: str = "", by: User | None = None) -> NumberGap | None:
    counter, _ = NumberSeries.objects.get_or_create(key=key)
    if count < counter.last:
        raise Refused(
            say("A series is never lowered. This one has reached %(number)s.", number=shown(key, counter.last))
        )
    if count == counter.last:
        return None
    gap = NumberGap.objects.create(
        series=key, first=counter.last + 1, last=count, is_loss=is_loss, reason=reason, by=by
    )
    counter.last = count
    counter.save()
    why = reason or "given before, as the notes of the numbers show"
    log(AuditEvent.Action.SERIES_ADVANCED, by, detail=f"{shown(key, gap.first)} – {shown(key, count)}: {why}")
    _note_once_committed(Note(key, count))
    return gap


@transaction.atomic
def catch_up_with(noted: Iterable[Note]) -> list[NumberGap]:
    """Each series that the notes have further on moves there. Returns the gaps, with the certificates that are lost."""
    _lock_the_numbers()
    reached, ahead = last_counts(), dict[str, dict[int, Note]]()
    for note in noted:
        if note.count > reached.get(note.series, 0):
            own = ahead.setdefault(note.series, {})
            if note.number or note.count not in own:  # a later one has the number that an undone approval had
                own[note.count] = note
    gaps = []
    for key, own in sorted(ahead.items()):
        gap = _pass_over(key, max(own), is_loss=True)
        assert gap
        LostCertificate.objects.bulk_create(
            LostCertificate(gap=gap, number=note.number, issued_on=note.issued_on, token_digest=note.token_digest)
            for _, note in sorted(own.items())
            if note.number
        )
        gaps.append(gap)
    if gaps:
        text = say("Certificate numbers were given that the lab has no records of. They will not be given again.")
        notices.notify(f"lost:{gaps[0].pk}", notices.people(MANAGERS), text, reverse("numbers"))
    return gaps


def _knows_more(noted: Iterable[Note]) -> bool:
    reached = last_counts()
    return any(note.is_committed and note.count > reached.get(note.series, 0) for note in noted)


def keep_the_notes() -> None:
    """Begins them, sends what waits, and notices a database that was put back with no restore."""
    if BlindRestore.unsettled():  # notes that were begun now would vouch for numbers that may be behind
        return
    noted = list(notes.read(notes.files_in([Path(settings.BACKUP_DIR)])))
    if _knows_more(noted):
        catch_up_with(note for note in noted if note.is_committed)
    endings.ask_to_end_again(noted)
    known = {(note.series, note.count) for note in noted if note.is_committed}
    _write(Note(*head) for head in last_counts().items() if head not in known)


def _is_given(number: str) -> bool:
    return Certificate.objects.filter(number=number).exists() or LostCertificate.objects.filter(number=number).exists()


def take(kind: str, day: dt.date, token: str) -> str:
    """In the approval's transaction. The number is noted before anybody can see it."""
    lab = _lock_the_numbers()
    if BlindRestore.unsettled():
        raise Refused(HELD)
    latest = notes.latest()
    if not latest or _knows_more(latest):
        with suppress(OSError):
            keep_the_notes()
    series = numbering.series_of(lab.number_pattern, kind, day, Design.current(kind, lab).letters)
    counter, _ = NumberSeries.objects.get_or_create(key=numbering.series_key(series))
    counter.last += 1
    while _is_given(numbering.number_in(series, counter.last)):
        counter.last += 1  # an earlier pattern has given this very number
    counter.save()
    note = Note(counter.key, counter.last, False, numbering.number_in(series, counter.last), str(day), sha256(token))
    _write([note])
    _note_once_committed(replace(note, is_committed=True))
    return note.number


def _reach_the_backup(noted: list[Note]) -> bool:
    """Notes that know less than the backup itself are stale or spoilt, and prove nothing about the time after it."""
    return all(
        any(note.series == key and note.count >= count for note in reversed(noted))
        for key, count in last_counts().items()
        if count
    )


def notes_for(backup: Path) -> list[Path]:
    return notes.files_in([backup.parent, Path(settings.BACKUP_DIR)])


def after_a_restore(backup: Path, made_at: dt.datetime) -> list[NumberGap] | None:
    """None where there are no notes to rely on, beside the backup or in the backups' folder."""
    found = notes_for(backup)
    noted = list(notes.read(found))
    endings.ask_to_end_again(noted)
    if not found or notes.are_spoilt(found) or not _reach_the_backup(noted):
        BlindRestore.objects.create(backup_made_at=made_at)
        return None
    gaps = catch_up_with(noted)
    if notes.own_file().resolve() not in found and not BlindRestore.unsettled():  # they go on in another folder
        _write([*(Note(*head) for head in last_counts().items()), *(note for note in noted if note.is_committed)])
    return gaps


@transaction.atomic
def advance(*, actor: User, key: str, last: int, reason: str) -> None:
    """`last` is the last running number that has been given, here or by the lab's earlier system."""
    require(actor, ADMINISTRATORS)
    _lock_the_numbers()
    if not reason.strip():
        raise Refused(say("Give the reason."))
    _pass_over(key, last, is_loss=False, reason=reason.strip(), by=actor)


@transaction.atomic
def settle(*, actor: User, last_of: Mapping[str, int], reason: str) -> None:
    """After a restore with no notes. `last_of` has each series that was open since the backup."""
    require(actor, SUPERVISORS)
    _lock_the_numbers()
    restore = BlindRestore.unsettled()
    if restore is None:
        raise Refused(say("Someone else has already dealt with this."))
    if not reason.strip() or not set(since(timezone.localdate(restore.backup_made_at))) <= set(last_of):
        raise Refused(say("State the last number of each series, and how it is known."))
    for key, last in last_of.items():
        _pass_over(key, last, is_loss=True, reason=reason.strip(), by=actor)
    BlindRestore.objects.filter(settled_at=None).update(settled_at=timezone.now())
    stated = ", ".join(shown(key, last) for key, last in last_of.items())
    log(AuditEvent.Action.NUMBERS_STATED, actor, detail=f"{stated}: {reason.strip()}")
    heads = [Note(*head) for head in last_counts().items()]
    transaction.on_commit(lambda: notes.write(heads), robust=True)


def may_lack_certificates() -> bool:
    """Some may have been lost whose QR codes the lab does not know."""
    losses = NumberGap.objects.filter(is_loss=True)
    return bool(BlindRestore.unsettled()) or any(gap.lost.count() < gap.size for gap in losses)
