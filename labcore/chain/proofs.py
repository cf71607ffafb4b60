"""What is hashed, and with which key. Stored chains and a migration rely on this: add kinds, and change none."""

import datetime as dt
import hashlib
import hmac
import json
import secrets
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings

from labcore.files.durable import write_private

PREFIX = "secret-chain-"


@dataclass(frozen=True)
class Kind:
    model: str
    fields: str
    only: tuple[tuple[str, Any], ...] = ()  # a filter for the rows that have such a link

    def rows(self, apps: Any) -> Any:
        return apps.get_model(self.model)._base_manager.filter(*self.only).order_by("pk")


KINDS = {
    "revision": Kind("budgets.Revision", "session_id number author_id created_at changes"),
    "event": Kind("budgets.AuditEvent", "at actor_id action session_id detail"),
    "signature": Kind("certificates.Signature", "submission_id role person_id name image digest signed_at after_reset"),
    "certificate": Kind(
        "certificates.Certificate",
        "number kind outcome session_id submission_id customer_id instrument_id tested_on issued_on valid_until token "
        "replaces_id",
    ),
    "document": Kind("certificates.Document", "certificate_id kind file digest seal_id"),
    "ending": Kind(
        "certificates.Certificate", "status ended_on end_reason", (("status__in", ("superseded", "withdrawn")),)
    ),
    "photo": Kind("budgets.Photo", "token session_id kind file digest author_id taken_at arrived_at"),
    "delivery": Kind("budgets.Delivery", "session_id author_id arrived_at sent_at values"),
}


def key_named(name: str) -> bytes | None:
    path = Path(settings.KEYS_DIR) / f"{PREFIX}{name}"
    return path.read_bytes() if name.isalnum() and path.is_file() else None


@cache
def _key_in(folder: Path) -> tuple[str, bytes]:
    """Two processes that start at once may each make one. Both stay, and a link names its own."""
    for path in sorted(folder.glob(f"{PREFIX}????????")):
        return path.name.removeprefix(PREFIX), path.read_bytes()
    name, key = secrets.token_hex(4), secrets.token_hex(32).encode()
    write_private(folder / f"{PREFIX}{name}", key)
    return name, key


def key_in_use() -> tuple[str, bytes]:
    name, key = _key_in(folder := Path(settings.KEYS_DIR))
    if not (folder / f"{PREFIX}{name}").exists():  # deleted while this process ran
        write_private(folder / f"{PREFIX}{name}", key)
    return name, key


def key_names() -> set[str]:
    return {path.name.removeprefix(PREFIX) for path in Path(settings.KEYS_DIR).glob(f"{PREFIX}*")}


def _as_text(value: object) -> str:
    return value.astimezone(dt.UTC).isoformat() if isinstance(value, dt.datetime) else str(value)


def _keyed(key: bytes, *values: object) -> str:
    return hmac.new(key, json.dumps(values, sort_keys=True, default=_as_text).encode(), hashlib.sha256).hexdigest()


def proof_of(key: bytes, kind: str, row: Any) -> str:
    return _keyed(key, kind, row.pk, *(getattr(row, name) for name in KINDS[kind].fields.split()))


def digest_after(key: bytes, before: str, link: Any) -> str:
    return _keyed(key, before, link.position, link.kind, link.row, link.proof)
