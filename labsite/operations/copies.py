"""The copies of stored files that all daily backups share. A stored file never changes, so each is copied once.

A copy is named by its SHA-256, in one of 256 folders.
No sound one is ever deleted: the lab deletes no record either.
"""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from django.core.files.storage import default_storage

from labcore.files.durable import write_private

PARTS = 256
PARTS_READ_EACH_DAY = 8  # so all of them in 32 backups
FOLDER_NAME = re.compile(r"hengjian-files-[0-9a-f]{8}")
_DIGEST = re.compile(r"[0-9a-f]{64}")


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Copies:
    folder: Path

    def _path(self, digest: str) -> Path:
        if not _DIGEST.fullmatch(digest):
            raise FileNotFoundError(digest)
        return self.folder / digest[:2] / digest

    def has(self, digest: str) -> bool:
        with suppress(OSError):
            return self._path(digest).is_file()
        return False

    def read(self, digest: str) -> bytes | None:
        """None if it is missing or damaged."""
        with suppress(OSError):
            content = self._path(digest).read_bytes()
            return content if digest_of(content) == digest else None
        return None

    def add(self, content: bytes) -> str:
        """It is read back before it counts."""
        digest = digest_of(content)
        self.folder.mkdir(exist_ok=True, mode=0o700)
        write_private(self._path(digest), content)
        if self.read(digest) is None:
            self.drop(digest)
            raise OSError(f"A copy in {self.folder} did not read back as it was written.")
        return digest

    def drop(self, digest: str) -> None:
        """One that is damaged, so that it does not count."""
        self._path(digest).unlink(missing_ok=True)

    def _turn(self) -> int:
        with suppress(OSError, ValueError):
            return int((self.folder / "next-to-read").read_text()) % PARTS
        return 0

    def due_to_be_read(self) -> Iterator[str]:
        """By turns and not by the date, so that a holiday skips none."""
        for part in range(self._turn(), self._turn() + PARTS_READ_EACH_DAY):
            paths = (self.folder / f"{part % PARTS:02x}").glob("*")
            yield from (path.name for path in paths if _DIGEST.fullmatch(path.name))

    def end_the_turn(self) -> None:
        write_private(self.folder / "next-to-read", str((self._turn() + PARTS_READ_EACH_DAY) % PARTS).encode())


def original(name: str) -> bytes | None:
    with suppress(FileNotFoundError, PermissionError), default_storage.open(name) as file:
        return bytes(file.read())
    return None


@dataclass
class Update:
    """Brings the copies up to date with the lab's files, and reads back those whose turn it is."""

    copies: Copies
    digests: dict[str, str] = field(default_factory=dict)  # of each file that has a sound copy, by its name
    damaged_originals: list[str] = field(default_factory=list)  # among those

    def __post_init__(self) -> None:
        self._due = set(self.copies.due_to_be_read())

    def take(self, name: str, digest: str = "") -> None:
        """`digest` is what the file should have, if that is known."""
        if self.copies.has(digest) and digest not in self._due:
            self.digests[name] = digest
            return
        content = original(name)
        is_sound = content is not None and digest in ("", digest_of(content))
        if self.copies.read(digest) is not None:
            self.digests[name] = digest
            self.damaged_originals += [] if is_sound else [name]
        elif content is not None and is_sound:
            self.digests[name] = self.copies.add(content)
        elif self.copies.has(digest):
            self.copies.drop(digest)
