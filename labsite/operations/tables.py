"""The database's rows as JSON lines, and back.

They are read and written through the models as the migrations had them at the time. So a backup restores under any
later version, and into either database.
"""

import datetime as dt
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

APPS = ("accounts", "instruments", "budgets", "certificates", "otp_totp")
Migrations = list[tuple[str, str]]


def applied_migrations() -> Migrations:
    return sorted(key for key in MigrationExecutor(connection).loader.applied_migrations if key[0] in APPS)


def models_at(migrations: Migrations) -> list[Any]:
    if not migrations:
        return []
    apps = MigrationExecutor(connection).loader.project_state(migrations).apps
    return [model for model in apps.get_models(include_auto_created=True) if model._meta.app_label in APPS]


def is_empty() -> bool:
    return not any(model._base_manager.exists() for model in models_at(applied_migrations()))


@contextmanager
def one_moment() -> Iterator[None]:
    """Every read inside sees the same state, and no writer waits."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "sqlite":
        connection.cursor().execute("BEGIN DEFERRED")  # atomic() would take the write lock
        try:
            yield
        finally:
            connection.cursor().execute("ROLLBACK")
    else:
        with transaction.atomic():
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield


def dump(model: Any, needed: dict[str, str]) -> Iterator[bytes]:
    """`needed` gets the stored files that they name, with their digests where those are known."""
    files = [field.name for field in model._meta.fields if isinstance(field, models.FileField) or field.name == "image"]
    for row in model._base_manager.order_by("pk").values().iterator(200):
        needed |= {row[name]: row["digest"] if name == "file" else "" for name in files if row[name]}
        yield (
            json.dumps(
                row, default=lambda value: value.isoformat() if isinstance(value, dt.date) else str(value)
            ).encode()
            + b"\n"
        )


def move_schema_to(migrations: Migrations) -> None:
    """The installation is empty, so going back loses nothing."""
    if applied_migrations() != migrations:
        MigrationExecutor(connection).migrate([(app, None) for app in APPS])
        latest = {app: (app, name) for app, name in migrations}
        MigrationExecutor(connection).migrate(list(latest.values()))


def load(model: Any, lines: Iterable[bytes]) -> None:
    fields = {field.attname: field for field in model._meta.concrete_fields}
    for field in fields.values():
        field.auto_now = field.auto_now_add = False

    def instance(line: bytes) -> Any:
        row = json.loads(line).items()
        return model(
            **{
                name: value if isinstance(fields[name], models.JSONField) else fields[name].to_python(value)
                for name, value in row
            }
        )

    instances = map(instance, lines)
    while batch := list(islice(instances, 200)):
        model._base_manager.bulk_create(batch)
