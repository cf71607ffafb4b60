"""Checking everything that was signed and issued against itself."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from django.db.models import Q, QuerySet

from budgets.models import AuditEvent, Revision, Session
from budgets.procedures import PROCEDURES, evaluate, read_record
from certificates.archive import audit_trail, corrections, standards
from certificates.documents import dcc, sealing
from certificates.models import Certificate, Document, Submission
from certificates.signing.comparing import changed_results
from labcore.chain import checking, links
from labcore.files.storage import stored_photo
from labcore.findings import Refused
from labcore.progress import counted
from labcore.text.markup import to_plain


def _evaluated_again(submission: Submission) -> Iterator[str]:
    """Only the version that made a result must make it again. What a later one corrects is no damage."""
    try:
        snapshot = submission.snapshot
        again = evaluate(read_record(snapshot.record))
    except ValueError as fault:
        yield f"its snapshot cannot be read ({str(fault)[:200]})"
        return
    if snapshot.procedure_version >= PROCEDURES[snapshot.procedure].version:
        yield from (to_plain(text.en) for text in changed_results(snapshot.evaluation, again, unrounded=True))


def _photographs(submission: Submission) -> Iterator[str]:
    with suppress(ValueError):  # a snapshot that cannot be read has been reported
        for photo in submission.snapshot.photos:
            try:
                stored_photo(photo.file, photo.digest)
            except Refused as refusal:
                yield str(refusal)


def _as_issued(certificate: Certificate, stated: dcc.Stated) -> Iterator[str]:
    names = [" ".join(signature.name.split()) for signature in certificate.submission.signatures.all()]
    if names != stated.signers:
        yield f"it was signed by {', '.join(stated.signers)}, and not by {', '.join(names)}"
    if [
        str(day) for day in (certificate.tested_on, certificate.issued_on, certificate.valid_until) if day
    ] != stated.days:
        yield f"its dates are not those that it was issued with: {', '.join(stated.days)}"
    if stated.chain_head and not links.holds(stated.chain_head):
        yield f"the chain no longer has the link {stated.chain_head} that it was issued with"


def _documents(certificate: Certificate) -> Iterator[str]:
    documents = list(certificate.documents.all())
    if certificate.submission.signatures.count() != 3:
        yield "it does not have three signatures"
    for kind in set(Document.Kind.values) - {document.kind for document in documents}:
        yield f"its {kind} is not on file"
    for document in documents:
        try:
            content = document.read()
        except Refused as refusal:
            yield str(refusal)
            continue
        if document.seal and not sealing.is_sealed_with(content, document.seal):
            yield f"the seal of {document.filename} is not valid"
        if document.kind == Document.Kind.DCC:
            yield from _as_issued(certificate, dcc.stated_in(content))


def differences() -> Iterator[str]:
    yield from damage()
    yield from corrected_results()


def corrected_results() -> Iterator[str]:
    """Of valid certificates, and not yet accepted by a supervisor."""
    corrections.examine()
    for entry in corrections.open_entries().select_related("certificate").iterator(50):
        wording = " ".join(to_plain(text.en) for text in entry.differences)
        yield f"Certificate {entry.certificate.number}, by procedure version {entry.version}: {wording}"


def _lasting(rows: QuerySet[Any], check: Callable[[Any], Iterator[str]], kind: str) -> Iterator[str]:
    """A row that seems wrong is read again, since it may only have moved on while the lab works."""
    for row in counted(rows.order_by("pk").iterator(50), f"{kind}s", rows.count()):
        if any(check(row)):
            yield from (f"{kind} {row}: {text}" for text in check(rows.get(pk=row.pk)))


def _sessions_touched(after: int) -> QuerySet[Session]:
    """Each step of a session, from a reading to a withdrawal, leaves a revision or an event."""
    if not after:
        return Session.objects.all()
    new = checking.links_after(after)
    revisions = Revision.objects.filter(pk__in=new.filter(kind="revision").values("row"))
    events = AuditEvent.objects.filter(pk__in=new.filter(kind="event").values("row"))
    return Session.objects.filter(Q(pk__in=revisions.values("session")) | Q(pk__in=events.values("session")))


def damage(after: int = 0) -> Iterator[str]:
    """With `after`, only in what was done since that position of the chain."""
    yield from checking.damage(after)
    yield from standards.damage()
    sessions = _sessions_touched(after)
    certificates = Certificate.objects.filter(session__in=sessions)
    yield from _lasting(sessions.prefetch_related("revisions"), audit_trail.of_session, "Record")
    related = ("replaces", "session__events", "submission__signatures")
    yield from _lasting(certificates.prefetch_related(*related), audit_trail.of_certificate, "Certificate")
    submissions = Submission.objects.filter(session__in=sessions).select_related("session").order_by("pk")
    for submission in counted(
        submissions.prefetch_related("signatures").iterator(50), "Snapshots", submissions.count()
    ):
        found = [] if submission.is_intact else ["its snapshot is not the one that was signed"]
        if submission.purpose == Submission.Purpose.CERTIFICATE:
            found += [*_evaluated_again(submission), *_photographs(submission)]
        yield from (f"Record {submission.session.number}, submission {submission.pk}: {text}" for text in found)
    issued = certificates.exclude(status=Certificate.Status.PENDING).prefetch_related("documents__seal").order_by("pk")
    for certificate in counted(issued.iterator(50), "Certificates' files", issued.count()):
        yield from (f"Certificate {certificate.number}: {text}" for text in _documents(certificate))
