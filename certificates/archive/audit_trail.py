"""Whether sessions and certificates are what their revisions, events and signatures say."""

import datetime as dt
from collections.abc import Iterator

from budgets.models import AuditEvent, Session
from certificates.models import Certificate, Signature

Action, Status = AuditEvent.Action, Certificate.Status
_STATUS_AFTER = {Action.ISSUED: Status.VALID, Action.SUPERSEDED: Status.SUPERSEDED, Action.WITHDRAWN: Status.WITHDRAWN}
_SIGNED_BY = {
    Signature.Role.OPERATOR: Action.SUBMITTED,
    Signature.Role.CHECKER: Action.CHECKED,
    Signature.Role.APPROVER: Action.APPROVED,
}


def of_session(session: Session) -> Iterator[str]:
    revisions, entries = sorted(session.revisions.all(), key=lambda revision: revision.number), {}
    for revision in revisions:
        entries.update({name: new for name, (_, new) in revision.changes.items()})
    if len(revisions) != session.revision:
        yield f"it has {len(revisions)} revisions, and counts {session.revision}"
    elif any(entries.get(name, "") != session.entries.get(name, "") for name in entries | session.entries):
        yield "its entries are not what its revisions add up to"


def _is_the_day(day: dt.date | None, moment: dt.datetime) -> bool:
    """In any time zone, since a lab can change its own. The chain holds the date exactly."""
    return day is not None and abs((day - moment.date()).days) <= 1


def of_certificate(certificate: Certificate) -> Iterator[str]:
    """This also shows what was changed before there was a chain."""
    events = sorted(certificate.session.events.all(), key=lambda event: event.pk)
    steps = [event for event in events if event.action in _STATUS_AFTER]
    status = _STATUS_AFTER[Action(steps[-1].action)] if steps else Status.PENDING
    if certificate.status != status:
        yield f"it is {certificate.status}, but the audit trail makes it {status}"
    elif status in (Status.SUPERSEDED, Status.WITHDRAWN) and not _is_the_day(certificate.ended_on, steps[-1].at):
        yield "the date of its end is not that in the audit trail"
    if certificate.session.state != (Session.State.APPROVED if status == Status.PENDING else Session.State.ISSUED):
        yield f"its record is {certificate.session.state}"
    if certificate.replaces and status != Status.PENDING and certificate.replaces.status == Status.VALID:
        yield f"it replaces {certificate.replaces.number}, which is still valid"
    if steps and not steps[0].detail.startswith(f"{certificate.number} SHA-256"):
        yield "it was issued under another number"
    for signature in certificate.submission.signatures.all():
        step = _SIGNED_BY.get(Signature.Role(signature.role)), signature.person_id
        if not any((event.action, event.actor_id) == step and signature.digest in event.detail for event in events):
            yield f"the audit trail has no such signature as its {signature}"
        if signature.role == Signature.Role.APPROVER and not _is_the_day(certificate.issued_on, signature.signed_at):
            yield "its date of issue is not that of its approval"
