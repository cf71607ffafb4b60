"""Heavy work in processes of its own, so that it uses every core and yields to those who are typing."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from django.conf import settings

T = TypeVar("T")
NICENESS = 10

_LOCK = threading.Lock()
_pool: ProcessPoolExecutor | None = None
_size = 0


def use_processes() -> None:
    """For a process that serves pages. In any other, such as a Celery worker, the work stays where it is."""
    global _size
    _size = settings.RENDERERS


def width() -> int:
    """How many pieces of work can run at once."""
    return max(1, _size)


def _begin() -> None:
    def end_with_the_server() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(0)

    threading.Thread(target=end_with_the_server, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server
    if hasattr(os, "nice"):
        os.nice(NICENESS)


def _working_pool(broken: ProcessPoolExecutor | None = None) -> ProcessPoolExecutor:
    global _pool
    with _LOCK:
        if _pool is broken or _pool is None:
            # Not forked: a fork would copy the locks that other threads hold.
            _pool = ProcessPoolExecutor(_size, multiprocessing.get_context("spawn"), _begin)
        return _pool


def run_apart(work: Callable[..., T], *arguments: Any) -> T:
    """`work` must need no database. It is tried once more if its process dies."""
    if not _size:
        return work(*arguments)
    pool = _working_pool()
    try:
        return pool.submit(work, *arguments).result()
    except BrokenProcessPool:
        return _working_pool(broken=pool).submit(work, *arguments).result()
