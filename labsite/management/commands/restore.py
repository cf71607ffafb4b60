from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from labcore.commands import LabCommand
from labsite.operations import backups


class Command(LabCommand):
    help = "Fill an empty installation from a backup, on SQLite or PostgreSQL."
    needs_lab = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> str:
        try:
            backups.restore(file)
        except OSError as fault:
            raise CommandError(f"{fault.filename or file}: {fault.strerror or fault}") from None
        return "Restored. Check it with `hengjian verify_archive`."
