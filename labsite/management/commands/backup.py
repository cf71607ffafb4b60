from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError

from labcore.commands import LabCommand, ensure_database_not_later
from labsite.operations import backups, tables


class Command(LabCommand):
    help = "Write the database, the documents and the keys to one archive. The lab may keep running."
    needs_lab = False  # a lab that still awaits its upgrade is worth saving too

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--without-keys", action="store_true", help="leave out the secret, seal and chain keys")

    def handle(self, *args: Any, file: Path, without_keys: bool, **options: Any) -> str:
        ensure_database_not_later()
        if not tables.applied_migrations():
            raise CommandError(f"There is no lab in {settings.DATA_DIR}. Set HENGJIAN_DATA_DIR.")
        try:
            lacks = backups.back_up(file, with_keys=not without_keys)
        except OSError as fault:
            raise CommandError(f"{file} was not written: {fault.strerror or fault}") from None
        if lacks:
            lines = [f"Wrote {file}, but it is incomplete. These are missing or damaged:", *backups.named(lacks)]
            raise CommandError("\n".join(lines))
        return f"Wrote {file}." + ("" if without_keys else " It holds the lab's keys: keep it safe.")
