"""PDFs that are not issued, kept by the digest of what they are made from. Their folder can be emptied at any time."""

import hashlib
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from weakref import WeakValueDictionary

from django.conf import settings

from certificates.documents import pdf
from labcore.files import disk
from labcore.files.durable import write_private
from labcore.findings import Refused
from labcore.jobs.processes import is_apart

MOST_KEPT = 400

_LOCK = threading.Lock()
_making: "WeakValueDictionary[str, threading.Lock]" = WeakValueDictionary()
_ahead = ThreadPoolExecutor(32, "ahead")  # they only wait, each in its turn among the renderers' work


@cache
def _looks() -> bytes:
    return hashlib.sha256(f"{version('weasyprint')} {pdf.styles()}".encode()).digest()


def _store(path: Path, content: bytes) -> None:
    with suppress(OSError):
        if disk.state() != "full":
            write_private(path, content)
        for old in sorted(path.parent.iterdir(), key=lambda one: one.stat().st_mtime)[:-MOST_KEPT]:
            old.unlink()


def _kept(html: str, suffix: str, make: Callable[[], bytes]) -> bytes:
    """A second request for it waits for the first."""
    digest = hashlib.sha256(_looks() + html.encode()).hexdigest()
    path = Path(settings.DRAFTS_DIR) / f"{digest}.pdf"
    with _LOCK:
        lock = _making.setdefault(digest, threading.Lock())
    with lock:
        for found in (path, path.with_suffix(suffix)):
            with suppress(OSError):
                return found.read_bytes()
        _store(path.with_suffix(suffix), content := make())
        return content


def rendered(html: str) -> bytes:
    return _kept(html, ".pdf", lambda: pdf.render(html))


def ensure_it_fits(html: str) -> None:
    """What was rendered has fitted."""

    def lay_out() -> bytes:
        pdf.ensure_it_fits(html)
        return b""

    _kept(html, ".fits", lay_out)


def fit_ahead(html: str) -> None:
    """While the person reads the page and types their password. The signature reports a refusal."""

    def attempt() -> None:
        with suppress(Refused):
            ensure_it_fits(html)

    if is_apart():
        _ahead.submit(attempt)
