"""A backup's archive: the database, the keys and a manifest with each member's SHA-256.

A complete archive (format 1) has the stored files too. A day's archive (format 2) leaves them to a folder of copies
beside it, where its table of documents and its manifest's `uploads` find them by their digests.
"""

import hashlib
import io
import json
import re
import zipfile
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from certificates.models import Document
from labcore import __version__, versions
from labcore.chain.models import Link
from labcore.files.durable import whole_file
from labcore.findings import Refused
from labcore.progress import counted
from labsite.operations import tables
from labsite.operations.copies import FOLDER_NAME, Copies, Update, digest_of, original
from labsite.operations.tables import applied_migrations

FORMAT, DAY_FORMAT = 1, 2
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


class Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive, self.hashes = archive, dict[str, str]()

    def adding(self, name: str, chunks: Iterable[bytes]) -> Iterator[None]:
        """It pauses after each chunk, so that a download can send what is there."""
        digest = hashlib.sha256()
        with self.archive.open(name, "w", force_zip64=True) as member:
            for chunk in chunks:
                digest.update(chunk)
                member.write(chunk)
                yield
        self.hashes[name] = digest.hexdigest()

    def add(self, name: str, chunks: Iterable[bytes]) -> None:
        deque(self.adding(name, chunks), maxlen=0)

    def finish(self, manifest: dict[str, Any]) -> None:
        self.archive.writestr("manifest.json", json.dumps(manifest | {"sha256": self.hashes}, indent=1))


def _add_tables(writer: Writer, needed: dict[str, str]) -> dict[str, Any]:
    """Returns what the manifest says of them."""
    migrations, head = applied_migrations(), ""
    with tables.one_moment():
        made_at = timezone.now().isoformat()
        for model in tables.models_at(migrations):
            label = model._meta.label_lower
            writer.add(f"tables/{label}.jsonl", counted(tables.dump(model, needed), f"Rows of {label}"))
            if model._meta.label == Link._meta.label:
                last = model._base_manager.exclude(position=None).order_by("position").values().last()
                head = str(Link(position=last["position"], digest=last["digest"])) if last else ""
    return {"version": __version__, "made_at": made_at, "migrations": migrations, "chain_head": head}


def _add_files(writer: Writer) -> dict[str, str]:
    """Returns their digests. A file is stored before any row names it, so these include all that the rows need."""
    names = [name for folder in FOLDERS for name in _stored_files(folder)]
    for name in counted(names, "Files", len(names)):
        with suppress(FileNotFoundError, PermissionError), default_storage.open(name) as file:
            writer.add(f"files/{name}", file.chunks())
    return {name: writer.hashes[f"files/{name}"] for name in names if f"files/{name}" in writer.hashes}


def _copy_files(update: Update, needed: dict[str, str], known_uploads: dict[str, str]) -> dict[str, str]:
    """Returns the digests of the uploads, which no table has."""
    uploads = list(_stored_files("uploads"))
    uploads += sorted(known_uploads.keys() - set(uploads))  # one that has vanished from the server is still needed
    for name in uploads:
        update.take(name, known_uploads.get(name, ""))
    for name, digest in counted(needed.items(), "Files", len(needed)):
        if digest:
            update.take(name, digest)
    return {name: update.digests[name] for name in uploads if name in update.digests}


def _keys() -> list[Path]:
    return sorted(path for path in Path(settings.KEYS_DIR).glob("se*") if _KEY.fullmatch(path.name) and path.is_file())


def back_up(
    path: Path,
    with_keys: bool = True,
    with_login_key: bool = True,
    update: Update | None = None,
    known_uploads: dict[str, str] | None = None,
) -> list[str]:
    """The file appears whole and checked, or not at all. Returns the stored files that are missing or damaged.

    With `update` it is a day's archive. `known_uploads` are those of the day before.
    """
    if path.exists() and path.stat().st_size:
        raise Refused(f"{path} exists already. Choose another name.")
    needed: dict[str, str] = {}
    with whole_file(path) as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            writer = Writer(archive)
            manifest = _add_tables(writer, needed)
            if update:
                uploads = _copy_files(update, needed, known_uploads or {})
                manifest |= {"format": DAY_FORMAT, "copies": update.copies.folder.name, "uploads": uploads}
                saved = update.digests
            else:
                manifest["format"], saved = FORMAT, _add_files(writer)
            for key in _keys() if with_keys else []:
                if with_login_key or key.name != "secret-key":
                    writer.add(f"keys/{key.name}", [key.read_bytes()])
            lacks = [name for name, digest in needed.items() if name not in saved or digest not in ("", saved[name])]
            writer.finish(manifest | {"lacks": lacks})
        with zipfile.ZipFile(file) as written:
            checked_manifest(written)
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


def checked_manifest(archive: zipfile.ZipFile) -> dict[str, Any]:
    manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
    manifest["migrations"] = [tuple(key) for key in manifest["migrations"]]
    is_known = set(manifest["migrations"]) <= set(MigrationExecutor(connection).loader.graph.nodes)
    if manifest["format"] not in (FORMAT, DAY_FORMAT) or not is_known or versions.is_later(manifest.get("version", "")):
        raise Refused(versions.refusal("The backup", manifest.get("version", "")))
    for name, digest in counted(manifest["sha256"].items(), "Members checked", len(manifest["sha256"])):
        with archive.open(name) as member:
            if not _MEMBER.fullmatch(name) or hashlib.file_digest(member, "sha256").hexdigest() != digest:  # type: ignore[call-overload]
                raise Refused(f"The backup is damaged at {name}.")
    return manifest


def copies_of(path: Path, manifest: dict[str, Any]) -> Copies:
    if not FOLDER_NAME.fullmatch(manifest["copies"]):
        raise Refused(f"{path} is damaged.")
    return Copies(path.parent / manifest["copies"])


def copied_files(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> dict[str, str]:
    """Of a day's archive: the digest of each file, by its name."""
    with archive.open(f"tables/{Document._meta.label_lower}.jsonl") as lines:
        documents = {row["file"]: row["digest"] for row in map(json.loads, lines)}
    return {name: digest for name, digest in (manifest["uploads"] | documents).items() if _STORED.fullmatch(name)}


class _Outlet(io.RawIOBase):
    """What has been written, until it is taken."""

    def __init__(self) -> None:
        self.held = bytearray()

    def write(self, data: Any) -> int:
        self.held += data
        return len(data)

    def take(self) -> bytes:
        taken, self.held = bytes(self.held), bytearray()
        return taken


def _completing(path: Path, writer: Writer) -> Iterator[None]:
    with zipfile.ZipFile(path) as day:
        manifest = checked_manifest(day)
        for name in manifest["sha256"]:
            with day.open(name) as member:
                yield from writer.adding(name, iter(partial(member.read, 1_000_000), b""))
        copies, lacks = copies_of(path, manifest), list(manifest["lacks"])
        for name, digest in copied_files(day, manifest).items():
            content = copies.read(digest) or original(name)
            if content is not None and digest_of(content) == digest:
                yield from writer.adding(f"files/{name}", [content])
            elif name not in lacks:
                lacks.append(name)
    del manifest["copies"], manifest["uploads"]
    writer.finish(manifest | {"format": FORMAT, "lacks": lacks})


def as_one_archive(path: Path) -> Iterator[bytes]:
    """A day's archive with its files, made as it is sent: the disk may have no room for it."""
    outlet = _Outlet()
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for _ in _completing(path, Writer(archive)):
            yield outlet.take()
    yield outlet.take()
