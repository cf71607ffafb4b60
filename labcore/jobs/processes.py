"""Heavy work in processes of its own, so that it uses every core and yields to those who are typing."""

import atexit
import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeVar

from django.conf import settings

T = TypeVar("T")
NICENESS = 15
# A request gives up the interpreter at each query, and would wait the usual 5 ms to get it back.
SWITCH_SECONDS = 0.0005
BELOW_NORMAL_PRIORITY_CLASS = 0x4000
RENDERERS = "renderers"

_LOCK = threading.Lock()
_pools: dict[str, ProcessPoolExecutor] = {}
_size = 0
_done_before: set[Callable[..., Any]] = set()


def collect_garbage_less_often() -> None:
    """An evaluation or a layout makes many thousands of short-lived objects, and Python would stop at every 700."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # or the last collection walks through every loaded library


def use_processes() -> None:
    """For a process that serves pages. In any other, such as a Celery worker, the work stays where it is."""
    global _size
    _size = settings.RENDERERS
    sys.setswitchinterval(SWITCH_SECONDS)


@contextmanager
def with_processes() -> Iterator[None]:
    """For the length of a command."""
    global _size
    before = _size
    use_processes()
    try:
        yield
    finally:
        _size = before


def width() -> int:
    """How many pieces of work can run at once."""
    return max(1, _size)


def is_apart() -> bool:
    return bool(_size)


def yield_to_people() -> None:
    if sys.platform == "win32":
        kernel = ctypes.windll.kernel32
        kernel.SetPriorityClass(ctypes.c_void_p(kernel.GetCurrentProcess()), BELOW_NORMAL_PRIORITY_CLASS)
    elif hasattr(os, "nice"):
        os.nice(NICENESS)


def _begin() -> None:
    def end_with_the_server() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(0)

    threading.Thread(target=end_with_the_server, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server
    yield_to_people()
    collect_garbage_less_often()


def _working_pool(name: str, broken: ProcessPoolExecutor | None = None) -> ProcessPoolExecutor:
    with _LOCK:
        if _pools.get(name) in (broken, None):
            # Not forked: a fork would copy the locks that other threads hold, and Windows has none.
            _pools[name] = ProcessPoolExecutor(_size, multiprocessing.get_context("spawn"), _begin)
        return _pools[name]


def _do(work: Callable[..., T], *arguments: Any) -> T:
    """What work loads the first time stays loaded. Once it is frozen, no collection walks through it again."""
    result = work(*arguments)
    if work not in _done_before:
        _done_before.add(work)
        gc.collect()
        gc.freeze()
    return result


def run_apart(work: Callable[..., T], *arguments: Any, among: str = RENDERERS) -> T:
    """`work` has no database unless it sets Django up. It is tried once more if its process dies."""
    if not _size:
        return work(*arguments)
    pool = _working_pool(among)
    try:
        return pool.submit(_do, work, *arguments).result()
    except BrokenProcessPool:
        return _working_pool(among, broken=pool).submit(_do, work, *arguments).result()
