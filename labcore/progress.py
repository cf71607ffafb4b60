"""How far a long command has come. Outside a command, and in one that is soon over, nothing is shown."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
EVERY_SECONDS = 5.0

_show: ContextVar[Callable[[str], object] | None] = ContextVar("show", default=None)


@contextmanager
def shown_by(show: Callable[[str], object]) -> Iterator[None]:
    token = _show.set(show)
    try:
        yield
    finally:
        _show.reset(token)


def counted(items: Iterable[T], what: str, total: int | None = None) -> Iterator[T]:
    show, last = _show.get(), time.monotonic()
    for count, item in enumerate(items, 1):
        yield item
        if show and time.monotonic() - last >= EVERY_SECONDS:
            show(f"{what}: {count}" + (f" of {total}" if total else ""))
            last = time.monotonic()
