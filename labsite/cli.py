"""The `hengjian` command: manage.py under another name."""

import io
import os
import sys

from django.core.management import execute_from_command_line

from labsite import data_dir

_STATELESS = {"evaluate", "help", "--help", "-h", "version", "--version", "makemessages", "compilemessages"}


def _print_any_text() -> None:
    """A command must not fail at its last step because the terminal's code page lacks a character."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if stream.encoding == "ascii" else None, errors="backslashreplace")


def main() -> None:
    _print_any_text()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labsite.settings")

    if sys.argv[1:] and sys.argv[1] not in _STATELESS:
        try:
            data_dir.prepare()
        except OSError as fault:
            sys.exit(f"The data folder {data_dir.data_dir()} cannot be used ({fault.strerror}). Set HENGJIAN_DATA_DIR.")
    execute_from_command_line(["hengjian", *sys.argv[1:]])
