"""Filling an empty installation from a backup."""

import datetime as dt
import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction

from certificates.numbers import series
from certificates.numbers.models import NumberGap
from labcore import versions
from labcore.files.durable import write_private
from labcore.findings import Refused
from labcore.progress import counted
from labsite.operations import backups, tables
from labsite.operations.copies import Copies
from labsite.operations.tables import is_empty


@dataclass(frozen=True)
class Restored:
    gaps: list[NumberGap] | None  # the numbers that were given after the backup; None where no notes tell that
    lacks: list[str]  # the files whose copies are missing or damaged


def _unfinished() -> Path:
    """It is there from before a restore's rows are committed until its notes are read, so a crash skips nothing."""
    return Path(settings.DATA_DIR) / "restoring.json"


def finish_a_restore() -> list[NumberGap] | None:
    if not _unfinished().exists():
        return []
    backup, made_at = json.loads(_unfinished().read_bytes())
    gaps = [] if is_empty() else series.after_a_restore(Path(backup), dt.datetime.fromisoformat(made_at))
    _unfinished().unlink()
    return gaps


def _store(name: str, content: bytes) -> None:
    default_storage.delete(name)  # left by an attempt that was interrupted
    default_storage.save(name, ContentFile(content))


def _restore_members(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> None:
    for member in counted(manifest["sha256"], "Members restored", len(manifest["sha256"])):
        folder, _, name = member.partition("/")
        if folder == "files":
            _store(name, archive.read(member))
        elif folder == "keys":
            write_private(Path(settings.KEYS_DIR) / name, archive.read(member))


def _restore_copies(copies: Copies, files: dict[str, str]) -> list[str]:
    """One bad copy among thousands must not keep the rest from the lab. Returns those."""
    lacks = []
    for name, digest in counted(files.items(), "Files", len(files)):
        content = copies.read(digest)
        if content is None:
            lacks.append(name)
        else:
            _store(name, content)
    return lacks


def _restore_tables(archive: zipfile.ZipFile, manifest: dict[str, Any], path: Path) -> None:
    models = tables.models_at(manifest["migrations"])
    with transaction.atomic(), connection.cursor() as cursor:
        for model in models:
            with archive.open(f"tables/{model._meta.label_lower}.jsonl") as lines:
                tables.load(model, counted(lines, f"Rows of {model._meta.label_lower}"))
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
        write_private(_unfinished(), json.dumps([str(path.resolve()), manifest["made_at"]]).encode())


def restore(path: Path) -> Restored:
    if not is_empty():
        raise Refused(f"This installation ({settings.DATA_DIR}) already holds data. Restore into an empty one.")
    try:
        archive = zipfile.ZipFile(path)
        manifest = backups.checked_manifest(archive)
        files = backups.copied_files(archive, manifest) if manifest["format"] == backups.DAY_FORMAT else {}
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError):
        raise Refused(f"{path} is not a Hengjian backup, or is damaged.") from None
    with archive:
        if files and not backups.copies_of(path, manifest).folder.is_dir():
            raise Refused(
                f"{path} is a daily backup. Its documents are in {manifest['copies']}, which must lie beside it."
            )
        tables.move_schema_to(manifest["migrations"])
        _restore_members(archive, manifest)
        lacks = _restore_copies(backups.copies_of(path, manifest), files) if files else []
        _restore_tables(archive, manifest, path)
    call_command("migrate", verbosity=0)
    versions.mark(settings.DATA_DIR)
    return Restored(finish_a_restore(), lacks)
