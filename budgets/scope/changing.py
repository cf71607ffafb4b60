"""Every change of the scope, each with its event in the audit trail."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction

from budgets.models import AuditEvent
from budgets.scope.models import Entitlement, Qualification, Service
from budgets.services import log
from instruments.models import Standard
from labcore.people.models import User
from labcore.people.roles import ADMINISTRATORS, MANAGERS

Line = Service | Entitlement | Qualification


def may_change(person: User) -> bool:
    """Once people are named, a supervisor could otherwise write a line that entitles them to more."""
    return person.is_active and person.role in (ADMINISTRATORS if Qualification.objects.exists() else MANAGERS)


def _require(actor: User) -> None:
    if not may_change(actor):
        raise PermissionDenied


def _as_stored(line: Line) -> dict[str, str]:
    stored: Any = type(line).objects.filter(pk=line.pk).first()
    if stored is None:
        return {}
    facts = {field.name: getattr(stored, field.name) for field in stored._meta.fields if not field.primary_key}
    if isinstance(stored, Service):
        facts["standards"] = ", ".join(standard.serial_number for standard in stored.standards.all())
    return {name: str(value) for name, value in facts.items() if value}


def _log_change(actor: User, line: Line, before: dict[str, str], after: dict[str, str]) -> None:
    changes = [
        f"{name}: {before.get(name, '—')} → {after.get(name, '—')}" if before else f"{name}: {after[name]}"
        for name in before | after
        if before.get(name) != after.get(name)
    ]
    if changes:
        log(AuditEvent.Action.SCOPE_CHANGED, actor, detail=f"{line} | {'; '.join(changes)}")


def _store(actor: User, line: Line, standards: Iterable[Standard] | None = None) -> None:
    before = _as_stored(line)
    line.save()
    if isinstance(line, Service) and standards is not None:
        line.standards.set(standards)
    _log_change(actor, line, before, _as_stored(line))


@transaction.atomic
def save(*, actor: User, line: Line, standards: Iterable[Standard] | None = None) -> None:
    """`standards` are a service's usual ones."""
    _require(actor)
    _store(actor, line, standards)


@transaction.atomic
def authorise(
    *,
    actor: User,
    person: User,
    services: Sequence[Service],
    roles: Sequence[str],
    valid_from: dt.date | None = None,
    valid_until: dt.date | None = None,
) -> None:
    """It renews what the person has already."""
    _require(actor)
    for service in services:
        for role in roles:
            named = {"service": service, "person": person, "role": role}
            line = Qualification.objects.filter(**named).first() or Qualification(**named)
            line.valid_from, line.valid_until = valid_from, valid_until
            _store(actor, line)


@transaction.atomic
def remove(*, actor: User, qualification: Qualification) -> None:
    _require(actor)
    _log_change(actor, qualification, _as_stored(qualification), {})
    qualification.delete()
