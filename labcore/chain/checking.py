"""What no longer agrees with the chain."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

from django.apps import apps
from django.db.models import Q, QuerySet

from labcore.chain import proofs
from labcore.chain.models import Link
from labcore.progress import counted

_NAMES = {
    "revision": "Revision",
    "event": "Audit event",
    "signature": "Signature",
    "certificate": "Entry of certificate",
    "document": "Document",
    "ending": "End of certificate",
    "photo": "Photograph",
    "delivery": "Delivery from a device",
}


def _named(kind: str, pk: int, row: Any = None) -> str:
    return f"{_NAMES.get(kind, kind)} {pk}{f' ({row})' if row else ''}"


def links_after(position: int) -> QuerySet[Link]:
    return Link.objects.filter(Q(position__gt=position) | Q(position=None))


def breaks(after: int = 0) -> Iterator[str]:
    key_named, keyless = cache(proofs.key_named), Counter[str]()
    before = Link.objects.filter(position=after).values_list("digest", flat=True).first() or ""
    expected, links = after + 1, Link.objects.filter(position__gt=after).order_by("position")
    for link in counted(links.iterator(2000), "Links of the chain", links.count()):
        key, position = key_named(link.key), link.position or 0
        if position != expected:
            yield f"Chain: links {expected} to {position - 1} were deleted"
        elif key and link.digest != proofs.digest_after(key, before, link):
            yield f"Chain: link {position} does not follow from the one before"
        before, expected = link.digest, position + 1
    keyless.update(
        name for name in links_after(after).values_list("key", flat=True).iterator(2000) if not key_named(name)
    )
    for name, count in keyless.items():
        yield f"Chain: {count} links cannot be checked, because keys/{proofs.PREFIX}{name} is missing"


def changed_rows(kind: str, after: int = 0) -> Iterator[str]:
    key_named, own = cache(proofs.key_named), Link.objects.filter(kind=kind)
    rows, new = proofs.KINDS[kind].rows(apps), links_after(after).filter(kind=kind).order_by("row")
    links = counted(new.iterator(500), f"Chained rows ({kind})", new.count())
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


def damage(after: int = 0) -> Iterator[str]:
    """Of the links after that position, and their rows."""
    yield from breaks(after)
    for kind in proofs.KINDS:
        yield from changed_rows(kind, after)
