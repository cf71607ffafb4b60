"""The room on the data folder's disk."""

import errno
import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from django.conf import settings
from django.db import DatabaseError, transaction

from labcore.files.durable import whole_file
from labcore.findings import Refused
from labcore.text import say

logger = logging.getLogger("hengjian.disk")

# Below this no file is stored, so that what is left goes to readings and logins.
FULL_BYTES = 50_000_000
RESERVE_BYTES = 20_000_000
FULL = say("The server's disk is full, so this was not saved. Ask the administrator to make room, and then try again.")


def free_bytes(folder: Path | None = None) -> int:
    path = Path(folder or settings.DATA_DIR)
    return shutil.disk_usage(next(one for one in (path, *path.parents) if one.exists())).free


def state() -> Literal["ok", "low", "full"]:
    free = free_bytes()
    return "full" if free < FULL_BYTES else "low" if free < settings.DISK_WARNING_BYTES else "ok"


def ensure_room(folder: Path) -> None:
    if free_bytes(folder) < FULL_BYTES:
        raise Refused(FULL)


def _reserve() -> Path:
    return Path(settings.DATA_DIR) / "reserve"


def keep_reserve() -> None:
    """Room to give back when something else fills the disk. Random, because some drives compress."""
    if not _reserve().exists() and free_bytes() > 4 * FULL_BYTES:
        with whole_file(_reserve()) as file:
            file.write(os.urandom(RESERVE_BYTES))


def free_reserve_if_needed() -> None:
    if free_bytes() < RESERVE_BYTES / 4:
        with suppress(OSError):
            _reserve().unlink()


def is_the_cause(fault: BaseException | None) -> bool:
    """Of this fault, or of one that led to it. SQLite reports some of a full disk as an I/O error."""
    return fault is not None and (
        getattr(fault, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or getattr(fault, "sqlite_errorname", "") == "SQLITE_FULL"
        or getattr(fault, "sqlstate", "") == "53100"
        or (isinstance(fault, DatabaseError) and "disk I/O" in str(fault) and state() == "full")
        or is_the_cause(fault.__cause__ or fault.__context__)
    )


@contextmanager
def unless_full(what: str) -> Iterator[None]:
    """For a write that must not keep anybody from reading. The server's log then has it."""
    try:
        with transaction.atomic():
            yield
    except DatabaseError as fault:
        if not is_the_cause(fault):
            raise
        logger.error("The disk is full, so this is not on record: %s", what)
