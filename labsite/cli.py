"""The `hengjian` command: manage.py under another name."""

import os
import sys
import warnings

from django.core.management import execute_from_command_line

from labsite import data_dir

_STATELESS = {"evaluate", "help", "--help", "-h", "version", "--version", "makemessages", "compilemessages"}


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labsite.settings")
    warnings.filterwarnings("ignore", "DSA is deprecated")  # pyHanko imports it; we never use it
    if sys.argv[1:] and sys.argv[1] not in _STATELESS:
        try:
            data_dir.prepare()
        except OSError as fault:
            sys.exit(f"The data folder {data_dir.data_dir()} cannot be used ({fault.strerror}). Set HENGJIAN_DATA_DIR.")
    execute_from_command_line(["hengjian", *sys.argv[1:]])
