"""What no longer agrees with the chain."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

from django.apps import apps

from labcore.chain import proofs
from labcore.chain.models import Link

_NAMES = {
    "revision": "Revision",
    "event": "Audit event",
    "signature": "Signature",
    "certificate": "Entry of certificate",
    "document": "Document",
    "ending": "End of certificate",
}


def _named(kind: str, pk: int, row: Any = None) -> str:
    return f"{_NAMES.get(kind, kind)} {pk}{f' ({row})' if row else ''}"


def breaks() -> Iterator[str]:
    key_named, keyless = cache(proofs.key_named), Counter[str]()
    before, expected = "", 1
    for link in Link.objects.exclude(position=None).order_by("position").iterator(2000):
        key, position = key_named(link.key), link.position or 0
        if position != expected:
            yield f"Chain: links {expected} to {position - 1} were deleted"
        elif key and link.digest != proofs.digest_after(key, before, link):
            yield f"Chain: link {position} does not follow from the one before"
        before, expected = link.digest, position + 1
    keyless.update(name for name in Link.objects.values_list("key", flat=True).iterator(2000) if not key_named(name))
    for name, count in keyless.items():
        yield f"Chain: {count} links cannot be checked, because keys/{proofs.PREFIX}{name} is missing"


def changed_rows(kind: str) -> Iterator[str]:
    key_named, own = cache(proofs.key_named), Link.objects.filter(kind=kind)
    rows, links = proofs.KINDS[kind].rows(apps), own.order_by("row").iterator(500)
    while batch := list(islice(links, 500)):
        found = rows.in_bulk([link.row for link in batch])
        for link in batch:
            row, key = found.get(link.row), key_named(link.key)
            if row is None:
                yield f"{_named(kind, link.row)} was deleted{' or undone' * (kind == 'ending')}"
            elif key and link.proof != proofs.proof_of(key, kind, row):
                yield f"{_named(kind, link.row, row)} was changed"
    for row in rows.exclude(pk__in=own.values("row")).iterator(500):
        yield f"{_named(kind, row.pk, row)} is not in the chain"


def damage() -> Iterator[str]:
    yield from breaks()
    for kind in proofs.KINDS:
        yield from changed_rows(kind)
