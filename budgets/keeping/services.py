"""Recording a check, confirming it, and annulling it."""

import datetime as dt
import hashlib
import json
import uuid
from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone

from budgets.keeping.models import LINES, Kind, Line, StandardCheck
from budgets.models import AuditEvent, Session
from budgets.services import log
from instruments.models import Standard
from labcore.findings import Refused
from labcore.people import resets
from labcore.people.models import User
from labcore.people.roles import OPERATORS, SUPERVISORS, require
from labcore.text import say

Outcome = StandardCheck.Outcome


def digest(check: StandardCheck) -> str:
    """The audit trail holds it, so that a later change of the row would show."""
    content = [
        check.standard_id,
        check.kind,
        check.made_on,
        check.due_on,
        check.unit,
        check.stored_lines,
        check.outcome,
    ]
    return hashlib.sha256(json.dumps([*content, check.how], sort_keys=True, default=str).encode()).hexdigest()


def _log(action: AuditEvent.Action, actor: User, check: StandardCheck, reason: str = "") -> None:
    about = f"#{check.pk} {check.standard.serial_number} {check.kind} {check.made_on} SHA-256 {digest(check)}"
    log(action, actor, detail=f"{about} {reason}".strip())


def _outcome(kind: str, lines: Sequence[Line]) -> Outcome:
    verdicts = {line.passed for line in lines}
    if False in verdicts:
        return Outcome.REVIEW if kind == Kind.REPEATABILITY else Outcome.FAILED
    return Outcome.OPEN if None in verdicts else Outcome.PASSED


@transaction.atomic
def record(
    *,
    actor: User,
    standard: Standard,
    kind: str,
    days: tuple[dt.date, dt.date],
    unit: str,
    lines: Sequence[Line],
    how: str = "",
    session: Session | None = None,
    token: uuid.UUID | None = None,
) -> StandardCheck:
    """`days` are that of the check, and that on which the next is due."""
    require(actor, OPERATORS)
    Standard.objects.select_for_update(no_key=True).get(pk=standard.pk)
    if token and (existing := StandardCheck.objects.filter(token=token).first()):
        return existing
    made_on, due_on = days
    if made_on > timezone.localdate():
        raise Refused(say("The date of the test is in the future."))
    if due_on <= made_on:
        raise Refused(say("The next check must be due after this one."))
    if not lines:
        raise Refused(say("Give the values of at least one piece."))
    check = StandardCheck.objects.create(
        token=token or uuid.uuid4(),
        standard=standard,
        kind=kind,
        made_on=made_on,
        due_on=due_on,
        unit=unit,
        stored_lines=LINES.dump_python(list(lines), mode="json"),
        outcome=_outcome(kind, lines),
        how=how,
        session=session,
        author=actor,
    )
    _log(AuditEvent.Action.CHECK_RECORDED, actor, check)
    return check


def _lock_for_a_second_person(actor: User, check_id: int) -> StandardCheck:
    require(actor, SUPERVISORS)
    resets.ensure_may_sign(actor)
    check = StandardCheck.objects.select_for_update().get(pk=check_id)
    if check.author_id == actor.pk:
        raise Refused(say("Nobody signs off their own work."))
    if check.annulled_at:
        raise Refused(say("Someone else has already dealt with this."))
    return check


@transaction.atomic
def confirm(*, actor: User, check_id: int) -> None:
    check = _lock_for_a_second_person(actor, check_id)
    if not check.confirmed_at:
        check.confirmed_by, check.confirmed_at = actor, timezone.now()
        check.save(update_fields=["confirmed_by", "confirmed_at"])
        _log(AuditEvent.Action.CHECK_CONFIRMED, actor, check)


@transaction.atomic
def annul(*, actor: User, check_id: int, reason: str) -> None:
    """It takes a second person too, because it can lift a stop."""
    check = _lock_for_a_second_person(actor, check_id)
    if not reason.strip():
        raise Refused(say("Give the reason."))
    check.annulled_by, check.annulled_at, check.annulled_because = actor, timezone.now(), reason.strip()
    check.save(update_fields=["annulled_by", "annulled_at", "annulled_because"])
    _log(AuditEvent.Action.CHECK_ANNULLED, actor, check, reason.strip())
