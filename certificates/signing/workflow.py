"""Submit, check, approve, return, replace and withdraw. Each step locks the session and checks its own guard."""

import datetime as dt
import json
from collections.abc import Mapping

from django.db import transaction
from django.utils import timezone

from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.assembly import assemble
from budgets.models import AuditEvent, Revision, Session
from budgets.scope import people
from budgets.scope.models import Service
from budgets.services import lock, log, start_session
from certificates import notices, tasks
from certificates.documents import pages
from certificates.documents.fonts import ensure_printable, printable
from certificates.models import Certificate, Lab, Signature, Submission, new_token
from certificates.numbers import series
from certificates.numbers.models import BlindRestore
from certificates.signing import freezing, issuing
from certificates.signing.recheck import Recheck, recheck
from certificates.snapshot import sha256
from instruments.models import Instrument
from labcore.chain import links
from labcore.findings import Refused
from labcore.jobs.background import enqueue
from labcore.people import resets
from labcore.people.models import User
from labcore.people.roles import OPERATORS, SUPERVISORS, require
from labcore.text import Text, join, say

Action, Role, Stage = AuditEvent.Action, Signature.Role, Submission.Stage

STALE = say("This has changed since the page was opened. Read it again before you sign.")
NEXT_ROLE: dict[str, Signature.Role] = {Stage.SUBMITTED: Role.CHECKER, Stage.CHECKED: Role.APPROVER}


def _add_signature(actor: User, submission: Submission, role: Signature.Role) -> None:
    reset = resets.ensure_may_sign(actor)
    ensure_printable(str(actor))
    Signature.objects.create(
        after_reset=[printable(reset.caveat.en), printable(reset.caveat.zh)] if reset else [],
        submission=submission,
        role=role,
        person=actor,
        name=str(actor),
        image=actor.signature.name or "",
        digest=submission.digest,
    )


def _ask_for_a_review(submission: Submission, barred: set[int]) -> None:
    role = NEXT_ROLE[submission.stage]
    unauthorised = {one.pk for one in notices.people(SUPERVISORS) if people.objection(submission.service, one, role)}
    notices.review_requested(submission, barred | unauthorised)


def _open(
    actor: User,
    session: Session,
    purpose: Submission.Purpose,
    content: str,
    outcome: str = "",
    notify: bool = True,
    service: Service | None = None,
) -> Submission:
    submission = Submission.objects.create(
        session=session,
        purpose=purpose,
        content=content,
        digest=sha256(content),
        revision=session.revision,
        outcome=outcome,
        service=service,
    )
    _add_signature(actor, submission, Role.OPERATOR)
    if notify:
        _ask_for_a_review(submission, authors_of(submission))
    return submission


def _move(session: Session, state: Session.State) -> None:
    session.state = state
    session.save(update_fields=["state", "operator"])


def authors_of(submission: Submission) -> set[int]:
    """Everyone whose work it is. A replacement is also the work of those who took the original readings."""
    authors = {signature.person_id for signature in submission.signatures.all() if signature.role == Role.OPERATOR}
    session = submission.session if submission.purpose == Submission.Purpose.CERTIFICATE else None
    while session:
        authors.update(Revision.objects.filter(session=session).order_by().values_list("author", flat=True).distinct())
        session = session.replaces
    return authors


@transaction.atomic
def submit(
    *,
    actor: User,
    session_id: int,
    digest: str,
    justifications: Mapping[str, str] | None = None,
    reason: str = "",
    notify: bool = True,
    is_laid_out: bool = False,
) -> Submission:
    """`digest` is that of the preview that the person read. `reason` is why values were corrected since last time.

    With `is_laid_out`, the caller has seen that this very preview can be printed, and the lock is held less long.
    """
    require(actor, OPERATORS)
    session = lock(session_id)
    if not session.is_editable:
        last = freezing.last_submission(session)
        if last and last.stage == Stage.SUBMITTED and last.signatures.filter(person=actor).exists():
            return last  # a double click
        raise Refused(say("This session is no longer a draft, so it cannot be changed."))
    if not Lab.current().name:
        raise Refused(say("An administrator must first fill in the lab's profile."))
    if not session.revisions.filter(author=actor).exists():
        raise Refused(say("Only someone who worked on this record can sign it as its operator."))
    draft = assemble(session)
    snapshot, service = freezing.preview(session, draft), draft.cover.service
    if unauthorised := people.objection_to_the_operator(service, actor, session):
        raise Refused(unauthorised)
    if sha256(snapshot.freeze()) != digest:
        raise Refused(STALE)
    findings = snapshot.evaluation.findings
    if any(finding.severity == "error" for finding in findings):
        raise Refused(say("The errors must be put right first."))
    given = {finding.key: (justifications or {}).get(finding.key, "").strip() for finding in findings}
    if not all(given.values()):
        raise Refused(say("Every warning needs a written justification."))
    reason = reason.strip() or (session.replacement_reason if not freezing.last_submission(session) else "")
    if snapshot.corrections and not reason:
        raise Refused(say("Say why the values were corrected."))
    snapshot = freezing.completed(snapshot, given, reason)
    if not is_laid_out:
        pages.ensure_snapshot_printable(snapshot)

    outcome = snapshot.evaluation.outcome
    submission = _open(actor, session, Submission.Purpose.CERTIFICATE, snapshot.freeze(), outcome, notify, service)
    session.operator = actor
    _move(session, Session.State.SUBMITTED)
    log(Action.SUBMITTED, actor, session, f"SHA-256 {submission.digest}")
    return submission


def obstacle(actor: User, submission: Submission) -> Text | None:
    """Why this person cannot give the next signature; None if they can."""
    if submission.stage not in NEXT_ROLE:
        return say("Someone else has already dealt with this.")
    if actor.role not in SUPERVISORS:
        return say("It waits for a supervisor.")
    if actor.pk in authors_of(submission):
        return say("Nobody signs off their own work.")
    if submission.signatures.filter(person=actor).exists() and not Lab.current().one_supervisor:
        return say("You have checked this, so another supervisor must approve it.")
    if unauthorised := people.objection(submission.service, actor, NEXT_ROLE[submission.stage]):
        return unauthorised
    takes_a_number = submission.stage == Stage.CHECKED and submission.purpose == Submission.Purpose.CERTIFICATE
    return series.HELD if takes_a_number and BlindRestore.unsettled() else None


def _lock_submission(submission_id: int) -> Submission:
    session = lock(Submission.objects.values_list("session", flat=True).get(pk=submission_id))
    return session.submissions.get(pk=submission_id)


def _ensure_it_still_holds(submission: Submission, seen_changes: str) -> Recheck:
    # Two sessions of one instrument can undo each other, by what they leave for later ones.
    Instrument.objects.select_for_update(no_key=True).get(pk=submission.session.instrument_id)
    found = recheck(submission)
    if found.blocks:
        raise Refused(
            say("This can no longer be signed. %(causes)s Return it to its operator.", causes=join(found.blocks))
        )
    if found.changes and found.digest != seen_changes:
        raise Refused(
            say("Confirm that you have read what changed since the submission. %(causes)s", causes=join(found.changes))
        )
    return found


@transaction.atomic
def sign(
    *, actor: User, submission_id: int, role: str, digest: str, seen_changes: str = "", notify: bool = True
) -> None:
    """`role` is the one that the page offered, so that a double click on "check" cannot also approve.

    `seen_changes` is the digest of the changes since the submission that the person has confirmed.
    """
    require(actor, SUPERVISORS)
    submission = _lock_submission(submission_id)
    if (
        submission.stage != Stage.RETURNED
        and role != Role.OPERATOR
        and submission.signatures.filter(role=role, person=actor).exists()
    ):
        return
    if reason := obstacle(actor, submission):
        raise Refused(reason)
    if role != NEXT_ROLE[submission.stage]:
        raise Refused(say("Someone else has already dealt with this."))
    if digest != submission.digest or not submission.is_intact:
        raise Refused(STALE)
    if not all(links.is_proved("signature", signature) for signature in submission.signatures.all()):
        raise Refused(say("An earlier signature does not agree with the audit chain. Return this to its operator."))
    found = _ensure_it_still_holds(submission, seen_changes)
    if unauthorised := people.objection(found.service, actor, role):
        raise Refused(unauthorised)
    _add_signature(actor, submission, Role(role))
    submission.stage = Stage.CHECKED if role == Role.CHECKER else Stage.APPROVED
    submission.save(update_fields=["stage"])
    session = submission.session
    detail = " ".join([f"SHA-256 {digest}", *map(str, found.changes)])
    log(Action.CHECKED if role == Role.CHECKER else Action.APPROVED, actor, session, detail)
    if submission.purpose == Submission.Purpose.CERTIFICATE:
        _move(session, Session.State(submission.stage))
    if role == Role.CHECKER:
        if notify:
            _ask_for_a_review(submission, authors_of(submission) | {actor.pk})
    elif submission.purpose == Submission.Purpose.CERTIFICATE:
        _approve(submission)
    else:
        issuing.end(session.certificate, Certificate.Status.WITHDRAWN, submission.withdrawal["reason"], actor)


def _approve(submission: Submission) -> None:
    session, snapshot, today = submission.session, submission.snapshot, timezone.localdate()
    kind, tested_on = snapshot.evaluation.document, dt.date.fromisoformat(snapshot.conditions["tested_on"])
    token = new_token()
    certificate = Certificate.objects.create(
        number=series.take(kind, today, token),
        token=token,
        kind=kind,
        session=session,
        submission=submission,
        customer_id=int(snapshot.customer["id"]),
        instrument=session.instrument,
        tested_on=tested_on,
        issued_on=today,
        valid_until=snapshot.valid_until,
        outcome=snapshot.evaluation.outcome,
        evaluated_with=snapshot.procedure_version,
        replaces=session.replaces.certificate if session.replaces else None,
    )
    ensure_printable(certificate.number)
    links.add("certificate", certificate)
    ADAPTERS[snapshot.procedure].on_approval(session, snapshot.record, snapshot.departures)
    enqueue(tasks.issue_certificate, certificate.pk)


def may_return(actor: User, submission: Submission) -> bool:
    """A supervisor returns it; the person who submitted it takes it back."""
    is_own = submission.signatures.filter(person=actor, role=Role.OPERATOR).exists()
    return submission.stage in Submission.OPEN and (actor.role in SUPERVISORS or is_own)


@transaction.atomic
def give_back(*, actor: User, submission_id: int, comment: str) -> None:
    require(actor, OPERATORS)
    submission = _lock_submission(submission_id)
    if not may_return(actor, submission):
        raise Refused(
            say("It waits for a supervisor.")
            if submission.stage in Submission.OPEN
            else say("Someone else has already dealt with this.")
        )
    if not comment.strip():
        raise Refused(say("Say what must be changed."))
    submission.stage = Stage.RETURNED
    submission.save(update_fields=["stage"])
    if submission.purpose == Submission.Purpose.CERTIFICATE:
        _move(submission.session, Session.State.RETURNED)
    log(Action.RETURNED, actor, submission.session, comment.strip())
    notices.returned(submission, comment.strip())


def _lock_certificate(actor: User, certificate: Certificate, reason: str) -> Session:
    require(actor, OPERATORS)
    session = lock(certificate.session_id)
    if not reason.strip():
        raise Refused(say("Give the reason."))
    return session


@transaction.atomic
def start_replacement(*, actor: User, certificate: Certificate, reason: str) -> Session:
    """A draft with the same readings. The original stays valid until the replacement is issued."""
    session = _lock_certificate(actor, certificate, reason)
    if under_way := session.replacements.exclude(state=Session.State.DISCARDED).first():
        return under_way
    if session.certificate.status not in (Certificate.Status.VALID, Certificate.Status.WITHDRAWN):
        raise Refused(say("Only a valid or a withdrawn certificate can be replaced."))
    ensure_printable(reason)
    log(Action.REPLACEMENT_STARTED, actor, session, reason.strip())
    return start_session(
        actor=actor,
        instrument=session.instrument,
        method=session.method,
        replaces=session,
        replacement_reason=reason.strip(),
    )


@transaction.atomic
def request_withdrawal(*, actor: User, certificate: Certificate, reason: str) -> Submission:
    session = _lock_certificate(actor, certificate, reason)
    if under_way := session.submissions.filter(stage__in=Submission.OPEN).first():
        return under_way
    if session.certificate.status != Certificate.Status.VALID:
        raise Refused(say("Only a valid certificate can be withdrawn."))
    content = {"withdraw": certificate.number, "snapshot": certificate.submission.digest, "reason": reason.strip()}
    log(Action.WITHDRAWAL_REQUESTED, actor, session, reason.strip())
    return _open(actor, session, Submission.Purpose.WITHDRAWAL, json.dumps(content, ensure_ascii=False))


@transaction.atomic
def retry(*, actor: User, certificate: Certificate) -> None:
    if Certificate.objects.filter(pk=certificate.pk, status=Certificate.Status.PENDING).update(attempts=0, failure=""):
        log(Action.RETRIED, actor, certificate.session)
        enqueue(tasks.issue_certificate, certificate.pk)
