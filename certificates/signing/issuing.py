"""From an approval to stored documents, exactly once; and the end of a certificate's validity."""

import logging
import secrets

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from budgets.drafts.adapters import ADAPTERS
from budgets.importing.record_files import dump_json
from budgets.models import AuditEvent, Session
from budgets.orders.models import OrderItem, lock_order
from budgets.services import lock, log
from certificates import notices
from certificates.by_instrument import instrument_status
from certificates.documents import dcc, pages, pdf, sealing
from certificates.models import Certificate, Document, SealKey, Submission
from certificates.numbers import endings
from certificates.snapshot import sha256
from labcore.chain import links
from labcore.findings import Refused
from labcore.people.models import User
from labcore.text import say

logger = logging.getLogger("hengjian.issuing")

MAX_ATTEMPTS = 8
Kind, Status = Document.Kind, Certificate.Status
_SUFFIXES = {Kind.CERTIFICATE: "pdf", Kind.RECORD: "pdf", Kind.DCC: "xml", Kind.RECORD_FILE: "json"}


def _render(certificate: Certificate, key: SealKey) -> dict[Document.Kind, bytes]:
    submission = certificate.submission
    if not submission.is_intact or submission.signatures.count() != 3:
        raise Refused(say("The snapshot is not the one that was signed."))
    signatures = list(submission.signatures.all())
    paper = pages.Paper(submission.snapshot, signatures, certificate, issued=True, chain_head=links.head())
    xml, record_file = dcc.build(paper), dump_json(submission.snapshot.record)
    attachments = [pdf.Attached("dcc.xml", xml, "Alternative"), pdf.Attached("record.json", record_file, "Source")]
    return {
        Kind.CERTIFICATE: sealing.seal(pdf.render(paper.html("certificate"), attachments), key),
        Kind.RECORD: sealing.seal(pdf.render(paper.html("record")), key),
        Kind.DCC: xml,
        Kind.RECORD_FILE: record_file,
    }


@transaction.atomic
def _publish(certificate: Certificate, documents: list[Document]) -> bool:
    if item := OrderItem.objects.filter(sessions=certificate.session_id).first():
        lock_order(item.order_id)  # so that one of two last certificates sees the other
    session = certificate.session = lock(certificate.session_id)
    if not Certificate.objects.filter(pk=certificate.pk, status=Status.PENDING).update(status=Status.VALID, failure=""):
        return False
    for document in documents:
        document.save()
    session.state = Session.State.ISSUED
    session.save(update_fields=["state"])
    log(AuditEvent.Action.ISSUED, None, session, f"{certificate.number} SHA-256 {documents[0].digest}")
    if certificate.replaces:
        end(certificate.replaces, Status.SUPERSEDED, certificate.submission.snapshot.replaces.reason, None)  # type: ignore[union-attr]
    instrument_status.update(certificate.instrument_id)
    notices.own_standard_in_doubt(certificate)
    if not notices.of_orders().speaks_for(certificate):
        notices.issued(certificate)
    if item:
        notices.of_orders().announce(item.order_id)
    return True


def issue(certificate_id: int) -> None:
    """Safe to run twice at once: files get fresh names, and only the first to lock the row publishes its own."""
    pending = Certificate.objects.filter(pk=certificate_id, status=Status.PENDING, attempts__lt=MAX_ATTEMPTS)
    if not pending.update(tried_at=timezone.now()):
        return
    certificate = (
        Certificate.objects.select_related("submission")
        .prefetch_related("submission__signatures")
        .get(pk=certificate_id)
    )
    documents: list[Document] = []
    try:
        key, stem = (
            sealing.key_in_use(),
            f"certificates/{certificate.issued_on.year}/{certificate.pk}-{secrets.token_hex(6)}",
        )
        for kind, content in _render(certificate, key).items():
            name = default_storage.save(f"{stem}-{kind}.{_SUFFIXES[kind]}", ContentFile(content))
            seal = key if name.endswith(".pdf") else None
            documents.append(Document(certificate=certificate, kind=kind, file=name, digest=sha256(content), seal=seal))
        published = _publish(certificate, documents)
    except Exception as fault:
        # Stored files stay: if only the commit's answer was lost, they are the issued ones.
        logger.exception("Certificate %s could not be issued", certificate.number)
        failure = str(fault) if isinstance(fault, Refused) else f"{type(fault).__name__}: {fault}"
        with transaction.atomic():
            if pending.update(failure=failure, attempts=F("attempts") + 1):
                log(AuditEvent.Action.RENDERING_FAILED, None, certificate.session, failure)
        return
    if published:
        logger.info("Issued %s", certificate.number)
    else:
        for document in documents:
            default_storage.delete(document.file.name)


def _has_waited(certificate: Certificate) -> bool:
    """Each failure doubles the wait. An attempt that is dated in the future was made before the clock was set back."""
    waited = (timezone.now() - certificate.tried_at).total_seconds()
    return not 0 <= waited < settings.SWEEP_SECONDS / 2 * 2**certificate.attempts


def is_resting(certificate_id: int) -> bool:
    """It has just failed, so a second message for it must not use up another of its attempts."""
    failed = Certificate.objects.filter(pk=certificate_id, attempts__gt=0).first()
    return failed is not None and not _has_waited(failed)


def owed() -> list[int]:
    """What a crash, a dead broker or a passing fault has left."""
    pending = Certificate.objects.filter(status=Status.PENDING, attempts__lt=MAX_ATTEMPTS).order_by("pk")
    return [certificate.pk for certificate in pending if _has_waited(certificate)]


def end(certificate: Certificate, status: Certificate.Status, reason: str, actor: User | None) -> None:
    """In the caller's transaction."""
    session = lock(certificate.session_id)
    if not Certificate.objects.filter(pk=certificate.pk, status=Status.VALID).update(
        status=status, end_reason=reason, ended_on=timezone.localdate()
    ):
        return
    certificate.refresh_from_db()
    links.add("ending", certificate)
    endings.note(certificate)
    ADAPTERS[session.procedure].on_end(session)
    session.submissions.filter(stage__in=Submission.OPEN).update(stage=Submission.Stage.RETURNED)
    log(AuditEvent.Action(status), actor, session, reason)
    instrument_status.update(certificate.instrument_id)
    notices.ended(certificate)
