"""One archive with the database, the documents and the keys."""

import datetime as dt
import hashlib
import json
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from certificates.models import Document
from certificates.numbers import series
from certificates.numbers.models import NumberGap
from labcore import __version__, versions
from labcore.chain.models import Link
from labcore.files.durable import whole_file, write_private
from labcore.findings import Refused
from labsite.operations import tables
from labsite.operations.tables import applied_migrations, is_empty

FORMAT = 1
FOLDERS = ("uploads", "certificates")

_MEMBER = re.compile(r"(tables|keys|files(/\w[\w.-]*)+)/\w[\w.-]*")
_STORED = re.compile(r"(\w[\w.-]*/)+\w[\w.-]*", re.ASCII)
_KEY = re.compile(r"se[\w.-]*", re.ASCII)


def _stored_files(folder: str) -> Iterator[str]:
    """Without what no record can name, such as a .DS_Store or a copy that somebody made."""
    with suppress(FileNotFoundError, PermissionError):
        folders, files = default_storage.listdir(folder)
        yield from (f"{folder}/{name}" for name in files if _STORED.fullmatch(f"{folder}/{name}"))
        for name in folders:
            yield from _stored_files(f"{folder}/{name}")


def _write(archive: zipfile.ZipFile, keys: list[Path]) -> list[str]:
    hashes, needed, head = {}, dict[str, str](), ""

    def add(name: str, chunks: Iterable[bytes]) -> None:
        digest = hashlib.sha256()
        with archive.open(name, "w", force_zip64=True) as member:
            for chunk in chunks:
                digest.update(chunk)
                member.write(chunk)
        hashes[name] = digest.hexdigest()

    migrations = applied_migrations()
    with tables.one_moment():
        for model in tables.models_at(migrations):
            add(f"tables/{model._meta.label_lower}.jsonl", tables.dump(model, needed))
            if model._meta.label == Link._meta.label:
                last = model._base_manager.exclude(position=None).order_by("position").values().last()
                head = str(Link(position=last["position"], digest=last["digest"])) if last else ""
    # A file is stored before any row names it, and is never changed, so these include all that the rows need.
    for name in (name for folder in FOLDERS for name in _stored_files(folder)):
        with suppress(FileNotFoundError, PermissionError), default_storage.open(name) as file:
            add(f"files/{name}", file.chunks())
    for path in keys:
        add(f"keys/{path.name}", [path.read_bytes()])
    lacks = [
        name
        for name, digest in needed.items()
        if f"files/{name}" not in hashes or digest not in ("", hashes[f"files/{name}"])
    ]
    manifest = {"format": FORMAT, "made_at": timezone.now().isoformat(), "migrations": migrations, "sha256": hashes}
    archive.writestr(
        "manifest.json", json.dumps(manifest | {"version": __version__, "chain_head": head, "lacks": lacks}, indent=1)
    )
    return lacks


def _keys() -> list[Path]:
    return sorted(path for path in Path(settings.KEYS_DIR).glob("se*") if _KEY.fullmatch(path.name) and path.is_file())


def back_up(path: Path, with_keys: bool = True, with_login_key: bool = True) -> list[str]:
    """The file appears whole and checked, or not at all. Returns the stored files that are missing or damaged."""
    if path.exists() and path.stat().st_size:
        raise Refused(f"{path} exists already. Choose another name.")
    keys = _keys() if with_keys else []
    with whole_file(path) as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            lacks = _write(archive, [key for key in keys if with_login_key or key.name != "secret-key"])
        with zipfile.ZipFile(file) as written:
            _checked_manifest(written)
    return lacks


def named(stored_files: list[str]) -> list[str]:
    """With their certificates' numbers."""
    numbers = dict(Document.objects.filter(file__in=stored_files[:500]).values_list("file", "certificate__number"))
    return [f"{name} ({numbers[name]})" if name in numbers else name for name in stored_files]


def manifest_of(path: Path) -> dict[str, Any]:
    """Empty if it is no backup."""
    with (
        suppress(OSError, zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError),
        zipfile.ZipFile(path) as archive,
    ):
        return dict(json.loads(archive.read("manifest.json")))
    return {}


def _checked_manifest(archive: zipfile.ZipFile) -> dict[str, Any]:
    manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
    manifest["migrations"] = [tuple(key) for key in manifest["migrations"]]
    is_known = set(manifest["migrations"]) <= set(MigrationExecutor(connection).loader.graph.nodes)
    if manifest["format"] != FORMAT or not is_known or versions.is_later(manifest.get("version", "")):
        raise Refused(versions.refusal("The backup", manifest.get("version", "")))
    for name, digest in manifest["sha256"].items():
        with archive.open(name) as member:
            if not _MEMBER.fullmatch(name) or hashlib.file_digest(member, "sha256").hexdigest() != digest:  # type: ignore[call-overload]
                raise Refused(f"The backup is damaged at {name}.")
    return manifest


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


def restore(path: Path) -> list[NumberGap] | None:
    """Returns the numbers that were given after the backup; None where there are no notes to tell that."""
    if not is_empty():
        raise Refused(f"This installation ({settings.DATA_DIR}) already holds data. Restore into an empty one.")
    try:
        archive = zipfile.ZipFile(path)
        manifest = _checked_manifest(archive)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError):
        raise Refused(f"{path} is not a Hengjian backup, or is damaged.") from None
    with archive:
        tables.move_schema_to(manifest["migrations"])
        for member in manifest["sha256"]:
            folder, _, name = member.partition("/")
            if folder == "files":
                default_storage.delete(name)  # left by an attempt that was interrupted
                default_storage.save(name, ContentFile(archive.read(member)))
            elif folder == "keys":
                write_private(Path(settings.KEYS_DIR) / name, archive.read(member))
        restored = tables.models_at(manifest["migrations"])
        with transaction.atomic(), connection.cursor() as cursor:
            for model in restored:
                with archive.open(f"tables/{model._meta.label_lower}.jsonl") as lines:
                    tables.load(model, lines)
            for statement in connection.ops.sequence_reset_sql(no_style(), restored):
                cursor.execute(statement)
            write_private(_unfinished(), json.dumps([str(path.resolve()), manifest["made_at"]]).encode())
    call_command("migrate", verbosity=0)
    versions.mark(settings.DATA_DIR)
    return finish_a_restore()
