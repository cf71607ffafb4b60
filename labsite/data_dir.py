"""The folder that holds all of a lab's state."""

import os
import secrets
import sys
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

from labcore import versions
from labcore.files.durable import write_private


def data_dir() -> Path:
    return Path(os.environ.get("HENGJIAN_DATA_DIR") or user_data_path("hengjian")).expanduser().resolve()


def secret_key_file(folder: Path) -> Path:
    return folder / "keys" / "secret-key"


def read_secret_key(folder: Path) -> str:
    """Empty until `prepare` has run, so that commands with no state leave no folder behind."""
    path = secret_key_file(folder)
    return path.read_text().strip() if path.exists() else ""


def ensure_not_later(folder: Path) -> None:
    if versions.is_later(written_by := versions.of_folder(folder)):
        sys.exit(versions.refusal(f"The data folder {folder}", written_by))


def prepare() -> None:
    folder = data_dir()
    ensure_not_later(folder)
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    path = secret_key_file(folder)
    path.parent.mkdir(exist_ok=True, mode=0o700)
    if path.exists():
        return
    with FileLock(folder / "setup.lock"):  # several processes may start at once
        if not path.exists():
            write_private(path, secrets.token_urlsafe(48).encode())
