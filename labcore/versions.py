"""No version touches what a later one has written: it could not know what it would damage."""

import re
from pathlib import Path

from labcore import __version__
from labcore.files.durable import write_private

LATER = "{what} was written by a later version of Hengjian{which}, and this is {own}. Upgrade first."


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"[0-9]+", version)[:3]]


def is_later(version: str) -> bool:
    return _numbers(version) > _numbers(__version__)


def refusal(what: str, version: str = "") -> str:
    return LATER.format(what=what, which=f" ({version})" if version else "", own=__version__)


def of_folder(folder: Path) -> str:
    """Empty for a folder from before 0.3.0."""
    path = folder / "version"
    return path.read_text(errors="replace").strip() if path.is_file() else ""


def mark(folder: Path) -> None:
    if of_folder(folder) != __version__:
        write_private(folder / "version", f"{__version__}\n".encode())
