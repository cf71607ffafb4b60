from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from labcore import versions
from labcore.commands import LabCommand, ensure_database_not_later, pending_migrations
from labsite.operations import backups, restoring, tables


class Command(LabCommand):
    help = "Bring the database up to date. An embedded lab is backed up first."
    needs_lab = False

    def handle(self, *args: Any, **options: Any) -> None:
        ensure_database_not_later()
        if pending_migrations():
            self._migrate()
        restoring.finish_a_restore()
        with suppress(OSError):  # a full disk must not keep the lab from starting
            versions.mark(settings.DATA_DIR)

    def _migrate(self) -> None:
        if connection.vendor == "sqlite" and not tables.is_empty():
            path = settings.DATA_DIR / "backups" / f"before-upgrade-{timezone.localtime():%Y%m%d-%H%M%S}.zip"
            path.parent.mkdir(exist_ok=True, mode=0o700)
            lacks = backups.back_up(path)
            self.stdout.write("\n".join([f"Backed up to {path}.", *(f"Missing or damaged: {name}" for name in lacks)]))
        call_command("migrate", verbosity=0)
