"""A regulation's life in the lab: draft, approved, retired. An approved version is never changed."""

import hashlib
import json
import uuid

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from budgets.models import AuditEvent
from budgets.regulations import editing
from budgets.regulations.catalogue import boxes_of
from budgets.regulations.models import RegulationVersion
from budgets.services import log
from labcore.findings import Refused
from labcore.people.models import User
from labcore.people.roles import MANAGERS, SUPERVISORS, require
from labcore.text import say

State = RegulationVersion.State


def digest(version: RegulationVersion) -> str:
    return hashlib.sha256(json.dumps(boxes_of(version), sort_keys=True).encode()).hexdigest()


def _fill(actor: User, version: RegulationVersion, typed: editing.Typed) -> RegulationVersion:
    version.typed = typed
    version.designation = boxes_of(version)["designation"][:200] or version.designation
    version.save()
    version.authors.add(actor)
    return version


@transaction.atomic
def amend(*, actor: User, version: RegulationVersion) -> RegulationVersion:
    """The next version of the same regulation. Once approved, it takes this one's place."""
    require(actor, SUPERVISORS)
    family = RegulationVersion.objects.filter(family=version.family)
    if draft := family.filter(state=State.DRAFT).first():
        return draft
    number = (family.aggregate(last=Max("version"))["last"] or 0) + 1
    return _fill(
        actor, RegulationVersion(family=version.family, based_on=version.based_on, version=number), version.typed
    )


@transaction.atomic
def copy(*, actor: User, version: RegulationVersion) -> RegulationVersion:
    """Another regulation, which stands beside this one."""
    require(actor, SUPERVISORS)
    return _fill(actor, RegulationVersion(family=uuid.uuid4().hex, based_on=version.based_on), version.typed)


@transaction.atomic
def save(*, actor: User, version_id: int, typed: editing.Typed, seen: str) -> RegulationVersion:
    """Saves whatever was typed, valid or not. `seen` is the digest of what the editor started from."""
    require(actor, SUPERVISORS)
    version = RegulationVersion.objects.select_for_update().get(pk=version_id)
    if version.state != State.DRAFT:
        raise Refused(say("An approved regulation is not changed. Amend it in a new version."))
    if boxes_of(version) | typed == boxes_of(version):
        return version
    if seen != digest(version):
        raise Refused(say("Someone else has changed this regulation meanwhile. Saving again replaces their changes."))
    return _fill(actor, version, version.typed | typed)


@transaction.atomic
def approve(*, actor: User, version_id: int, seen: str) -> None:
    require(actor, MANAGERS)
    version = RegulationVersion.objects.select_for_update().get(pk=version_id)
    regulation = editing.check(version.based_on, version.version, boxes_of(version)).regulation
    if version.state != State.DRAFT or regulation is None:
        raise Refused(say("Only a draft with no errors can be approved."))
    if version.authors.filter(pk=actor.pk).exists():
        raise Refused(say("Nobody signs off their own work."))
    if seen != digest(version):
        raise Refused(say("This has changed since the page was opened. Read it again before you sign."))
    RegulationVersion.objects.filter(family=version.family, state=State.APPROVED).update(state=State.RETIRED)
    version.definition = regulation.stored() | {"approved_by": str(actor), "approved_on": str(timezone.localdate())}
    version.state, version.approved_by, version.approved_at = State.APPROVED, actor, timezone.now()
    version.save()
    log(AuditEvent.Action.REGULATION_APPROVED, actor, detail=f"{version} {seen}")


@transaction.atomic
def retire(*, actor: User, version: RegulationVersion) -> None:
    require(actor, SUPERVISORS)
    if RegulationVersion.objects.filter(pk=version.pk).exclude(state=State.RETIRED).update(state=State.RETIRED):
        log(AuditEvent.Action.REGULATION_RETIRED, actor, detail=str(version))
