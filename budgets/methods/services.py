"""A method's life: draft, approved, retired. An approved version is never changed."""

import hashlib
import json
from pathlib import Path

from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import get_language

from budgets.importing.record_files import load_record
from budgets.methods.editing import Typed, as_typed, check
from budgets.models import AuditEvent, Method
from budgets.procedures import for_methods
from budgets.procedures.custom.record import CustomRecord
from budgets.services import log
from labcore.findings import Refused
from labcore.people.models import User
from labcore.people.roles import MANAGERS, SUPERVISORS, require
from labcore.text import say

STARTERS = {
    "weight-by-substitution": say("A weight, by substitution"),
    "flask-by-weighing": say("A flask, by weighing"),
}


def digest(method: Method) -> str:
    return hashlib.sha256(json.dumps(method.typed, sort_keys=True).encode()).hexdigest()


def read_method_file(content: bytes) -> Typed:
    record = load_record(content)
    if not isinstance(record, CustomRecord):
        raise Refused(
            say(
                "The file is for the procedure “%(found)s”, not “%(own)s”.",
                found=record.procedure,
                own=for_methods().key,
            )
        )
    return as_typed(record)


def starter(key: str) -> Typed:
    """The files give each name as "中文 | English"."""
    typed = read_method_file((Path(__file__).with_name("starters") / f"{key}.json").read_bytes())
    side = 0 if (get_language() or "").startswith("zh") else -1
    return {box: text.split(" | ")[side] for box, text in typed.items()}


def _fill(actor: User, method: Method, typed: Typed) -> Method:
    method.typed, method.definition = typed, check(typed).definition
    method.name = typed.get("name", "")[:200] or str(say("Unnamed method"))
    method.save()
    method.authors.add(actor)
    return method


@transaction.atomic
def create(*, actor: User, typed: Typed) -> Method:
    require(actor, SUPERVISORS)
    return _fill(actor, Method(), typed)


@transaction.atomic
def save(*, actor: User, method_id: int, typed: Typed, seen: str) -> Method:
    """Saves whatever was typed, valid or not. `seen` is the digest of what the editor started from."""
    require(actor, SUPERVISORS)
    method = Method.objects.select_for_update().get(pk=method_id)
    if method.state != Method.State.DRAFT:
        raise Refused(say("An approved method is not changed. Start a new version."))
    if typed == method.typed:
        return method
    if seen != digest(method):
        raise Refused(say("Someone else has changed this method meanwhile. Saving again replaces their changes."))
    return _fill(actor, method, typed)


@transaction.atomic
def new_version(*, actor: User, method: Method) -> Method:
    require(actor, SUPERVISORS)
    Method.objects.select_for_update().get(family=method.family, version=1)
    family = Method.objects.filter(family=method.family)
    if draft := family.filter(state=Method.State.DRAFT).first():
        return draft
    return _fill(
        actor, Method(family=method.family, version=family.aggregate(last=Max("version"))["last"] + 1), method.typed
    )


@transaction.atomic
def approve(*, actor: User, method_id: int, seen: str) -> None:
    require(actor, MANAGERS)
    method = Method.objects.select_for_update().get(pk=method_id)
    method.definition = check(method.typed).definition  # as the approver's page read it, whichever version saved it
    if method.state != Method.State.DRAFT or not method.definition:
        raise Refused(say("Only a draft with no errors can be approved."))
    if method.authors.filter(pk=actor.pk).exists():
        raise Refused(say("Nobody signs off their own work."))
    if seen != digest(method):
        raise Refused(say("This has changed since the page was opened. Read it again before you sign."))
    Method.objects.filter(family=method.family, state=Method.State.APPROVED).update(state=Method.State.RETIRED)
    method.state, method.approved_by, method.approved_at = Method.State.APPROVED, actor, timezone.now()
    method.save()
    log(AuditEvent.Action.METHOD_APPROVED, actor, detail=f"{method} {seen}")


@transaction.atomic
def retire(*, actor: User, method: Method) -> None:
    require(actor, SUPERVISORS)
    if Method.objects.filter(pk=method.pk).exclude(state=Method.State.RETIRED).update(state=Method.State.RETIRED):
        log(AuditEvent.Action.METHOD_RETIRED, actor, detail=str(method))
