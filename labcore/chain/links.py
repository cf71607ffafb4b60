"""Adding to the chain."""

from typing import Any

from django.db import connection, transaction
from django.db.models import Model

from labcore.chain import proofs
from labcore.chain.models import Link

_LOCK = 0x68656E67  # any number, as long as all use the same
_TAIL = (
    "SELECT * FROM budgets_link WHERE position IS NULL "
    "UNION ALL SELECT * FROM budgets_link WHERE position = (SELECT MAX(position) FROM budgets_link) ORDER BY id"
)


def _may_extend(wait: bool) -> bool:
    """On SQLite, one transaction writes at a time. Elsewhere, one that holds other locks must not wait for this."""
    if connection.vendor != "postgresql":
        return True
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_{'' if wait else 'try_'}advisory_xact_lock(%s)", [_LOCK])
        return wait or bool(cursor.fetchone()[0])


def _extend(*new: Link) -> Link | None:
    tail = list(Link.objects.raw(_TAIL))
    last = next((link for link in tail if link.position), None)
    for link in [*(link for link in tail if not link.position), *new]:
        name, key = proofs.key_in_use()
        link.position = (last.position or 0) + 1 if last else 1
        own = key if link.key == name else proofs.key_named(link.key) or key
        link.digest = proofs.digest_after(own, last.digest if last else "", link)
        link.save()
        last = link
    return last


@transaction.atomic(savepoint=False)
def add(kind: str, row: Model) -> None:
    name, key = proofs.key_in_use()
    link = Link(kind=kind, row=row.pk, key=name, proof=proofs.proof_of(key, kind, row))
    if _may_extend(wait=False):
        _extend(link)
    else:
        link.save()


@transaction.atomic
def head() -> str:
    """Of all that has been committed. Call it with no other lock held."""
    _may_extend(wait=True)
    return str(_extend() or "")


def is_proved(kind: str, row: Model) -> bool:
    links = Link.objects.filter(kind=kind, row=row.pk)
    return any((key := proofs.key_named(link.key)) and link.proof == proofs.proof_of(key, kind, row) for link in links)


def holds(stated_head: str) -> bool:
    position = stated_head.partition(":")[0]
    return position.isdecimal() and str(Link.objects.filter(position=int(position[:18])).first()) == stated_head


def chain_what_is_there(apps: Any, kinds: list[str]) -> None:
    """For a migration, with its models."""
    model, before, position = apps.get_model("budgets.Link"), "", 0
    if model.objects.exists():
        return
    batch = []
    for kind in kinds:
        for row in proofs.KINDS[kind].rows(apps).iterator(500):
            (name, key), position = proofs.key_in_use(), position + 1
            link = model(kind=kind, row=row.pk, key=name, proof=proofs.proof_of(key, kind, row), position=position)
            before = link.digest = proofs.digest_after(key, before, link)
            batch.append(link)
            if len(batch) == 500:
                model.objects.bulk_create(batch)
                batch = []
    model.objects.bulk_create(batch)
