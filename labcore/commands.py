"""What the management commands share."""

import os
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import translation

from labcore import __version__, progress, versions
from labcore.findings import Invalid, Refused, Unreadable

OWN_APPS = ("accounts", "instruments", "budgets", "certificates")


def read_file(path: Path, limit: int) -> bytes:
    """One byte more than the limit, so that the reader can refuse without holding it all."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as fault:
        raise CommandError(f"{path}: {fault.strerror}") from None


def pending_migrations() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def ensure_database_not_later() -> None:
    """A database can outlive its data folder. A later version shows there by migrations that this one lacks."""
    loader = MigrationExecutor(connection).loader
    if any((app, name) not in loader.disk_migrations for app, name in loader.applied_migrations if app in OWN_APPS):
        raise CommandError(versions.refusal("The database"))


class LabCommand(BaseCommand):
    """Speaks the terminal's language, and reports bad input without a traceback."""

    requires_system_checks: Any = []
    needs_lab = True

    def get_version(self) -> str:
        return __version__

    def execute(self, *args: Any, **options: Any) -> Any:
        locale = next(filter(None, map(os.environ.get, ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))), "")
        if self.needs_lab:
            ensure_database_not_later()
        if self.needs_lab and pending_migrations():
            raise CommandError(
                f"There is no up-to-date lab in {settings.DATA_DIR}. Set HENGJIAN_DATA_DIR, or run `hengjian upgrade`."
            )
        language = translation.override("zh-hans" if locale.startswith("zh") else "en")
        with language, progress.shown_by(lambda line: self.stderr.write(line, style_func=str)):
            try:
                return super().execute(*args, **options)
            except (Invalid, Refused) as fault:
                raise CommandError(str(fault.message)) from None
            except Unreadable as failure:
                raise CommandError(
                    "\n".join(f"{f.place}: {f.message}" if f.place else str(f.message) for f in failure.findings)
                ) from None
