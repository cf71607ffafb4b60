"""Many records under one password. Each has its own signature, snapshot and transaction, so none holds up another."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property

from django.utils.crypto import constant_time_compare, salted_hmac

from budgets.models import AuditEvent, Session
from budgets.onsite.models import Photo
from budgets.procedures import PROCEDURES
from certificates import notices
from certificates.documents import pages
from certificates.models import Signature, Submission
from certificates.signing import freezing, queue, workflow
from certificates.signing.recheck import Recheck, recheck
from certificates.snapshot import Snapshot, sha256
from labcore.findings import Refused
from labcore.jobs.processes import width
from labcore.people.models import User
from labcore.people.roles import OPERATORS, SUPERVISORS, require
from labcore.text import Text, join, lift, say

MOST = 50
NOT_OPENED = say("It must be opened before it is signed.")


def last_return(session: Session) -> AuditEvent | None:
    return session.events.filter(action=AuditEvent.Action.RETURNED).first()


def reasons_to_open(session: Session, snapshot: Snapshot, has_changes: bool) -> list[Text]:
    evaluation = snapshot.evaluation
    verdicts = {result.verdict for point in evaluation.points for result in point.results}
    has_failed = evaluation.outcome in ("failed", "nonconforming")
    share = PROCEDURES[snapshot.procedure].reports.worst_share(snapshot.record, evaluation) or 0
    reasons = {
        say("Failure"): has_failed,
        say("Beyond its limits"): share > 100 and not has_failed,
        say("Undecided result"): verdicts & {"pending", "undecidable"},
        say("Warning"): snapshot.departures,
        say("Confirmed reading"): snapshot.record.get("confirmed"),
        say("Correction"): snapshot.all_corrections or snapshot.replaces,
        say("Changed after capture"): any(taken["changed"] for taken in snapshot.record.get("captures", [])),
        say("Photograph of a fault"): any(photo.kind == Photo.Kind.FAULT for photo in snapshot.photos),
        say("Returned"): last_return(session),
        say("Changed meanwhile"): has_changes,
    }
    return [words for words, holds in reasons.items() if holds]


@dataclass(frozen=True)
class Seen:
    """What a page showed of one record."""

    session_id: int
    role: str
    digest: str
    changes: str = ""

    def __str__(self) -> str:
        return f"{self.role}:{self.digest}:{self.changes}"

    def receipt(self, reader: User) -> str:
        """It is handed out only with the readings, and so shows that this person opened this very version."""
        return salted_hmac("hengjian.opened", f"{reader.pk}:{self.session_id}:{self}", algorithm="sha256").hexdigest()


@dataclass(frozen=True)
class Choice:
    seen: Seen
    receipt: str = ""
    justifications: Mapping[str, str] = field(default_factory=dict)
    reason: str = ""


@dataclass
class Candidate:
    """A record as its next signer sees it. One that cannot even be read has no snapshot."""

    session: Session
    role: str
    snapshot: Snapshot | None
    digest: str = ""
    found: Recheck = field(default_factory=Recheck)
    signatures: Sequence[Signature] = ()

    @classmethod
    def of_draft(cls, session: Session) -> "Candidate":
        try:
            snapshot = freezing.preview(session)
        except Refused as refusal:
            return cls(session, Signature.Role.OPERATOR, None, found=Recheck((lift(refusal.message),)))
        errors = [(finding, label) for finding, label, _ in snapshot.findings if finding.severity == "error"]
        blocks = [join([label, f.message], ": ", "：") for f, label in errors if f.code != "missing"]
        if missing := len(errors) - len(blocks):
            blocks.insert(0, say("Values still to enter: %(count)s", count=missing))
        return cls(session, Signature.Role.OPERATOR, snapshot, sha256(snapshot.freeze()), Recheck(tuple(blocks)))

    @classmethod
    def of_submission(cls, submission: Submission) -> "Candidate":
        role = workflow.NEXT_ROLE[submission.stage]
        signatures = list(submission.signatures.all())
        return cls(submission.session, role, submission.snapshot, submission.digest, recheck(submission), signatures)

    @property
    def seen(self) -> Seen:
        return Seen(self.session.pk, self.role, self.digest, self.found.digest)

    @cached_property
    def reasons_to_open(self) -> list[Text]:
        return reasons_to_open(self.session, self.snapshot, bool(self.found.changes)) if self.snapshot else []

    @cached_property
    def worst_share(self) -> int | None:
        reports, snapshot = PROCEDURES[self.session.procedure].reports, self.snapshot
        return reports.worst_share(snapshot.record, snapshot.evaluation) if snapshot else None

    @property
    def returned(self) -> AuditEvent | None:
        return last_return(self.session)


@dataclass
class Outcome:
    signed: list[Submission] = field(default_factory=list)
    left_out: list[tuple[Session, Text | str]] = field(default_factory=list)


def _ensure_opened(actor: User, choice: Choice, session: Session, snapshot: Snapshot) -> None:
    must = reasons_to_open(session, snapshot, bool(choice.seen.changes))
    if must and not constant_time_compare(choice.receipt, choice.seen.receipt(actor)):
        raise Refused(NOT_OPENED)


def _sessions(choices: Sequence[Choice]) -> list[tuple[Session, Choice]]:
    """In the order of their record numbers, which their certificates' numbers then follow."""
    if len(choices) > MOST:
        raise Refused(say("Choose between 1 and %(limit)s records.", limit=MOST))
    by_id = {choice.seen.session_id: choice for choice in choices}
    return [(session, by_id[session.pk]) for session in Session.objects.filter(pk__in=by_id).order_by("pk")]


def _to_be_submitted(actor: User, session: Session, choice: Choice) -> Snapshot:
    snapshot = freezing.preview(session)
    if sha256(snapshot.freeze()) != choice.seen.digest:
        raise Refused(workflow.STALE)
    _ensure_opened(actor, choice, session, snapshot)
    snapshot = freezing.completed(snapshot, dict(choice.justifications), choice.reason)
    pages.ensure_snapshot_printable(snapshot)
    return snapshot


def _tell_the_next_signers(actor: User, signed: Sequence[Submission]) -> None:
    if signed:
        key = sha256(" ".join(f"{one.pk}:{one.signatures.count()}" for one in signed))
        for supervisor in notices.people(SUPERVISORS).exclude(pk=actor.pk):
            own = queue.signable(supervisor).filter(pk__in=[one.pk for one in signed]).prefetch_related(None)
            notices.batch_waits(key, supervisor, list(own.values_list("outcome", flat=True)))


def submit_all(*, actor: User, choices: Sequence[Choice]) -> Outcome:
    require(actor, OPERATORS)
    outcome, laid_out = Outcome(), []
    with ThreadPoolExecutor(width()) as threads:
        for session, choice in _sessions(choices):
            try:
                # One that is no draft any more goes on to the workflow, which tells a double click from the rest.
                snapshot = _to_be_submitted(actor, session, choice) if session.is_editable else None
                laid_out.append((session, choice, snapshot and threads.submit(pages.ensure_snapshot_fits, snapshot)))
            except Refused as refusal:
                outcome.left_out.append((session, refusal.message))
        for session, choice, fits in laid_out:
            try:
                if fits:
                    fits.result()
                elif Session.objects.get(pk=session.pk).is_editable:  # returned this instant, and so never checked
                    raise Refused(workflow.STALE)
                submission = workflow.submit(
                    actor=actor,
                    session_id=session.pk,
                    digest=choice.seen.digest,
                    justifications=choice.justifications,
                    reason=choice.reason,
                    notify=False,
                )
                outcome.signed.append(submission)
            except Refused as refusal:
                outcome.left_out.append((session, refusal.message))
    _tell_the_next_signers(actor, outcome.signed)
    return outcome


def sign_all(*, actor: User, choices: Sequence[Choice]) -> Outcome:
    """Checks or approves each, as its page offered. A withdrawal is signed on its own page only."""
    require(actor, SUPERVISORS)
    outcome = Outcome()
    for session, choice in _sessions(choices):
        seen, submission = choice.seen, freezing.last_submission(session)
        try:
            if submission is None or submission.digest != seen.digest:
                raise Refused(workflow.STALE)
            _ensure_opened(actor, choice, session, submission.snapshot)
            workflow.sign(
                actor=actor,
                submission_id=submission.pk,
                role=seen.role,
                digest=seen.digest,
                seen_changes=seen.changes,
                notify=False,
            )
            outcome.signed.append(submission)
        except Refused as refusal:
            outcome.left_out.append((session, refusal.message))
    _tell_the_next_signers(actor, outcome.signed)
    return outcome
