"""A backup each day, and which ones to keep. The folder is the only record of them."""

import datetime as dt
import logging
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.urls import reverse
from django.utils import timezone
from filelock import FileLock, Timeout

from certificates import notices
from certificates.models import Document
from labcore.chain import links, proofs
from labcore.files import disk
from labcore.findings import Refused
from labcore.people.models import User
from labcore.people.roles import ADMINISTRATORS
from labcore.text import Text, listed, say
from labsite.operations import backups
from labsite.operations.copies import Copies, Update

logger = logging.getLogger("hengjian.backups")

OVERDUE_AFTER = dt.timedelta(hours=36)
CLOCK_SLACK = dt.timedelta(hours=2)  # one that is dated later than this was made with a wrong clock
_NAME = re.compile(r"hengjian-([0-9]{8}-[0-9]{6})-([0-9a-f]{8})(-incomplete)?\.zip")


@dataclass(frozen=True)
class Stored:
    path: Path
    at: dt.datetime
    is_complete: bool

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    @property
    def is_overdue(self) -> bool:
        return timezone.now() - self.at > OVERDUE_AFTER


def stored() -> list[Stored]:
    """The latest first. A name has that of the lab's chain key, so that labs can share a folder."""
    found, own = [], proofs.key_names()
    with suppress(OSError):
        for path in Path(settings.BACKUP_DIR).iterdir():
            with suppress(ValueError, OSError):
                if (name := _NAME.fullmatch(path.name)) and name[2] in own and path.stat().st_size:
                    at = timezone.make_aware(dt.datetime.strptime(name[1], "%Y%m%d-%H%M%S"))
                    found += [Stored(path, at, not name[3])] * (at < timezone.now() + CLOCK_SLACK)
    return sorted(found, key=lambda one: one.at, reverse=True)


def standing() -> dict[str, object]:
    last = next(iter(stored()), None)
    return {"last": last, "is_sound": last and last.is_complete and not last.is_overdue}


def knows_more(path: Path) -> bool:
    """It has records that the lab no longer has."""
    head = backups.manifest_of(path).get("chain_head")
    return bool(head) and not links.holds(str(head))


def _thin_out() -> None:
    """Days and months are those that have a backup, so a holiday or a wrong clock deletes no more than usual."""
    every, kept = stored(), set[Stored]()
    for among in (every, [one for one in every if one.is_complete]):
        for period, count in (("%Y%m%d", max(1, settings.BACKUP_DAYS)), ("%Y%m", settings.BACKUP_MONTHS)):
            kept.update(list({one.at.strftime(period): one for one in reversed(among)}.values())[::-1][:count])
    for one in every:
        if one not in kept and not knows_more(one.path):
            one.path.unlink()


def _alarm(kind: str, text: Text) -> None:
    logger.error("%s", text.en)
    notices.notify(f"backup:{kind}:{timezone.localdate()}", notices.people(ADMINISTRATORS), text, reverse("backups"))


def copies() -> Copies:
    return Copies(Path(settings.BACKUP_DIR) / f"hengjian-files-{proofs.key_in_use()[0]}")


def _room_needed(last: Stored | None) -> int:
    """For the tables, a fifth more than last time; and the documents that have no copy yet."""
    of_tables, own = 0, copies()
    with suppress(OSError, zipfile.BadZipFile):
        if last:
            with zipfile.ZipFile(last.path) as archive:
                of_tables = sum(one.compress_size for one in archive.infolist() if one.filename.startswith("tables/"))
    new = 0
    for name, digest in Document.objects.values_list("file", "digest").iterator():
        with suppress(OSError):
            new += 0 if own.has(digest) else default_storage.size(name)
    return 2 * disk.FULL_BYTES + of_tables * 6 // 5 + new


def _make_room(folder: Path, needed: int) -> None:
    """The oldest go first, and only if that is enough. The last complete one stays, whatever is needed."""
    short = needed - disk.free_bytes(folder)
    if short <= 0:
        return
    every = stored()
    last_complete = next((one for one in every if one.is_complete), None)
    spare = [one for one in reversed(every) if one != last_complete and not knows_more(one.path)]
    if sum(one.size for one in spare) < short:
        raise Refused(say("There is not enough room in %(folder)s.", folder=str(folder)))
    for one in spare:
        if short > 0:
            short -= one.size
            one.path.unlink()
    _alarm("room", say("Older backups were deleted early, to make room in %(folder)s.", folder=str(folder)))


def _make(last: Stored | None) -> None:
    folder = Path(settings.BACKUP_DIR)
    # A folder elsewhere must be there: if its disk is not mounted, making it would fill this one.
    if folder.is_relative_to(settings.DATA_DIR):
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    if not folder.is_dir():
        raise Refused(say("There is no folder %(folder)s. Is its disk connected?", folder=str(folder)))
    _thin_out()
    _make_room(folder, _room_needed(last))
    if last and knows_more(last.path):
        text = say(
            "The backup %(name)s has records that the lab no longer has. Unless the lab was restored from an earlier "
            "one, have the server checked.",
            name=last.path.name,
        )
        _alarm("cut", text)
    links.head()
    path = folder / f"hengjian-{timezone.localtime():%Y%m%d-%H%M%S}-{proofs.key_in_use()[0]}.zip"
    # Administrators can download it, and with the login key they could log in as anybody.
    update, uploads = Update(copies()), backups.manifest_of(last.path).get("uploads") if last else None
    lacks = backups.back_up(path, with_login_key=False, update=update, known_uploads=uploads)
    update.copies.end_the_turn()
    if update.damaged_originals:
        text = say(
            "These files are missing or damaged on the server, and sound in the backups: %(names)s",
            names=listed(backups.named(update.damaged_originals[:10])),
        )
        _alarm("originals", text)
    if lacks:
        path.replace(path.with_stem(f"{path.stem}-incomplete"))
        text = say(
            "Today's backup lacks files that are missing or damaged on the server: %(names)s",
            names=listed(backups.named(lacks[:10])),
        )
        _alarm("lacks", text)
    _thin_out()


def back_up_if_due(now: bool = False) -> None:
    with suppress(Timeout), FileLock(Path(settings.DATA_DIR) / "backup.lock", blocking=False):
        last = next(iter(stored()), None)
        if User.objects.exists() and (now or not any(one.at.date() == timezone.localdate() for one in stored())):
            try:
                _make(last)
            except Exception as fault:  # whatever it is, somebody must hear of it
                cause = fault.message if isinstance(fault, Refused) else str(fault)
                _alarm("failed", say("Today's backup failed: %(cause)s", cause=cause))
