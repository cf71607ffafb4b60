"""The folder that holds all of a lab's state."""

import os
import secrets
import tempfile
from pathlib import Path

from platformdirs import user_data_path


def data_dir() -> Path:
    return Path(os.environ.get("HENGJIAN_DATA_DIR") or user_data_path("hengjian")).expanduser().resolve()


def secret_key_file(folder: Path) -> Path:
    return folder / "keys" / "secret-key"


def read_secret_key(folder: Path) -> str:
    """Empty until `prepare` has run, so that commands with no state leave no folder behind."""
    path = secret_key_file(folder)
    return path.read_text().strip() if path.exists() else ""


def prepare() -> None:
    folder = data_dir()
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    path = secret_key_file(folder)
    path.parent.mkdir(exist_ok=True, mode=0o700)
    if path.exists():
        return
    # Linked into place whole, because several processes may start at once.
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(secrets.token_urlsafe(48))
        draft.flush()
        try:
            os.link(draft.name, path)
        except FileExistsError:
            return
