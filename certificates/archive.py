"""Checking everything that was signed and issued against itself."""

import math
from collections.abc import Iterator

from budgets.procedures import PROCEDURES, evaluate, read_record
from budgets.procedures.evaluation import Point
from certificates import sealing
from certificates.models import Certificate, Document, Submission
from instruments.findings import Refused


def _printed(point: Point) -> dict[str, object]:
    results = (*point.before_adjustment, *point.results, *filter(None, [point.mean]))
    return {
        "U": point.U_reported,
        "MPE": point.mpe,
        "results": [(result.reported, result.verdict) for result in results],
    }


def _evaluated_again(submission: Submission) -> Iterator[str]:
    try:
        snapshot = submission.snapshot
        again = evaluate(read_record(snapshot.record))
    except ValueError as fault:
        yield f"its snapshot cannot be read ({str(fault)[:200]})"
        return
    versions = f"procedure version {snapshot.procedure_version} then, {PROCEDURES[snapshot.procedure].version} now"
    if (len(again.points), again.document) != (len(snapshot.evaluation.points), snapshot.evaluation.document):
        yield f"evaluating its record gives other points or another conclusion ({versions})"
    for stored, fresh in zip(snapshot.evaluation.points, again.points, strict=False):
        if _printed(stored) != _printed(fresh) or not math.isclose(stored.U, fresh.U, rel_tol=1e-9):
            yield f"{stored.title} was signed as {_printed(stored)}, but evaluates to {_printed(fresh)} ({versions})"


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


def differences() -> Iterator[str]:
    for submission in (
        Submission.objects.select_related("session").prefetch_related("signatures").order_by("pk").iterator(50)
    ):
        found = [] if submission.is_intact else ["its snapshot is not the one that was signed"]
        if submission.purpose == Submission.Purpose.CERTIFICATE:
            found += _evaluated_again(submission)
        yield from (f"Record {submission.session.number}, submission {submission.pk}: {text}" for text in found)
    issued = Certificate.objects.exclude(status=Certificate.Status.PENDING).prefetch_related("documents__seal")
    for certificate in issued.order_by("pk").iterator(50):
        yield from (f"Certificate {certificate.number}: {text}" for text in _documents(certificate))
