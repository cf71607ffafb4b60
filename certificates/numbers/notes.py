"""The notes of the numbers that were given: one JSON line for each, in a file beside the daily backups.

While the backups' disk is away, lines wait in the data folder. So that stops no approval, and the disk gets them
when it is back.
"""

import datetime as dt
import json
import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from django.conf import settings
from filelock import FileLock

from labcore.chain import proofs
from labcore.chain.models import Link
from labcore.files.durable import flush_folder

logger = logging.getLogger("hengjian.numbers")

TAIL_BYTES = 20_000


@dataclass(frozen=True)
class Note:
    """A series has reached `count`. Until it `is_committed`, the approval that took it may still be undone.

    One with `has_ended` is of no series: it says that the certificate with this code was withdrawn or replaced.
    """

    series: str
    count: int
    is_committed: bool = True
    number: str = ""
    issued_on: str = ""
    token_digest: str = ""
    has_ended: bool = False


def _file(folder: Path, key_name: str) -> Path:
    """It has the name of the lab's chain key, so that labs can share a folder."""
    return folder / f"hengjian-numbers-{key_name}.jsonl"


def own_file() -> Path:
    return _file(Path(settings.BACKUP_DIR), proofs.key_in_use()[0])


def _waiting() -> Path:
    return Path(settings.DATA_DIR) / "numbers-to-note.jsonl"


def _append(path: Path, lines: bytes) -> None:
    is_new = not path.exists()
    with os.fdopen(
        os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0), 0o600), "ab"
    ) as file:
        file.write(lines)
        file.flush()
        os.fsync(file.fileno())
    if is_new:
        flush_folder(path.parent)


def write(notes: Iterable[Note]) -> bool:
    """Whether they, and all that waited, have reached the backups' folder."""
    # Each begins with its line break, so that a line that a crash has torn spoils no other.
    lines = "".join(f"\n{json.dumps(asdict(note), ensure_ascii=False)}" for note in notes).encode()
    target, waiting = own_file(), _waiting()
    with FileLock(waiting.with_suffix(".lock")):
        try:
            # A folder elsewhere must be there: if its disk is not mounted, making it would hide that.
            if target.is_relative_to(settings.DATA_DIR):
                target.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            _append(target, (waiting.read_bytes() if waiting.exists() else b"") + lines)
        except OSError as fault:
            logger.error("The numbers cannot be noted in %s: %s", target, fault)
            _append(waiting, lines)
            return False
        waiting.unlink(missing_ok=True)
    return True


def _parsed(lines: Iterable[bytes]) -> Iterator[Note]:
    for line in lines:
        with suppress(ValueError, TypeError):
            note = Note(**json.loads(line))
            if note.number:
                dt.date.fromisoformat(note.issued_on)
            if isinstance(note.series, str) and isinstance(note.count, int) and 0 <= note.count < 2**31:
                yield note


def files_in(folders: Iterable[Path]) -> list[Path]:
    """This lab's, under any chain key that it has had."""
    names = proofs.key_names() | set(Link.objects.values_list("key", flat=True).distinct())
    paths = {_file(folder.resolve(), name) for folder in folders for name in names}
    return sorted(path for path in paths if path.is_file())


def read(paths: Iterable[Path]) -> Iterator[Note]:
    for path in paths:
        with path.open("rb") as file:
            yield from _parsed(file)


def are_spoilt(paths: Iterable[Path]) -> bool:
    """A line that a crash has torn was never relied on. One that is whole and cannot be read may have had a number."""
    lines = (line for path in paths for line in path.read_bytes().split(b"\n"))
    return any(line.rstrip(b"\0\r ,").endswith(b"}") and not any(_parsed([line])) for line in lines)


def latest() -> list[Note]:
    """The last hundred or so."""
    with suppress(OSError), own_file().open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - TAIL_BYTES))
        return list(_parsed(file))
    return []
