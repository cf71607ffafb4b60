"""Whether some process is working on a job. The sign of it ends with that process, however it ends."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.core.cache import cache
from filelock import FileLock, Timeout
from redis import RedisError

BEAT_SECONDS, SILENT_SECONDS = 3, 20


def _lock(job_id: int) -> FileLock:
    """For one machine. The database would not do, since an import holds it for as long as it writes."""
    return FileLock(Path(settings.DATA_DIR) / "jobs" / f"{job_id}.lock", thread_local=False)


@contextmanager
def _beating(job_id: int) -> Iterator[None]:
    ended = threading.Event()

    def beat() -> None:
        with suppress(RedisError):
            cache.set(f"job:{job_id}", True, SILENT_SECONDS)

    def keep_beating() -> None:
        while not ended.wait(BEAT_SECONDS):
            beat()

    beat()
    threading.Thread(target=keep_beating, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


@contextmanager
def working_on(job_id: int) -> Iterator[None]:
    with _beating(job_id) if settings.REDIS_URL else _lock(job_id):
        yield


def is_worked_on(job_id: int) -> bool:
    """Where that cannot be told, it is taken to be."""
    try:
        if settings.REDIS_URL:
            return bool(cache.get(f"job:{job_id}"))
        with _lock(job_id).acquire(blocking=False):
            return False
    except (RedisError, Timeout, OSError):
        return True
