"""Writing files so that a crash or a power cut leaves them whole or not at all, on any system."""

import errno
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

DRAFT = ".hengjian-draft-"
ABANDONED_AFTER = 600  # seconds without a write


def flush_folder(folder: Path) -> None:
    """Windows cannot open a folder, and some network drives cannot flush one."""
    if hasattr(os, "O_DIRECTORY"):
        with suppress(PermissionError), _opened(folder) as descriptor:
            try:
                os.fsync(descriptor)
            except OSError as fault:
                if fault.errno not in (errno.EINVAL, errno.ENOTSUP):
                    raise


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def flush(path: Path) -> None:
    with path.open("rb+") as file:  # Windows flushes only what is open for writing
        os.fsync(file.fileno())
    flush_folder(path.parent)


def _nameless_file(folder: Path) -> int | None:
    """Linux has files that vanish with their process until they get a name, if the drive can link them."""
    if hasattr(os, "O_TMPFILE") and Path("/proc/self/fd").is_dir():
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o600)
    return None


def clear_drafts(folder: Path) -> None:
    for draft in folder.glob(f"{DRAFT}*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > ABANDONED_AFTER:
                draft.unlink()


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """It gets its name when the block ends well, and only its owner can read it."""
    clear_drafts(path.parent)
    draft, nameless = path.with_name(DRAFT + secrets.token_hex(8)), _nameless_file(path.parent)
    flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    try:
        with os.fdopen(os.open(draft, flags, 0o600) if nameless is None else nameless, "rb+") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if nameless is not None:
                with _opened(path.parent) as folder:
                    os.link(f"/proc/self/fd/{nameless}", draft.name, dst_dir_fd=folder, follow_symlinks=True)
        draft.replace(path)
        flush_folder(path.parent)
    finally:
        draft.unlink(missing_ok=True)


def write_private(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    with whole_file(path) as file:
        file.write(content)
