"""Certificates that a later version of their procedure would not have issued as they are. None is changed."""

import re
from collections.abc import Iterator

from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.lent_options import lent_options
from budgets.models import AuditEvent, Session
from budgets.procedures import PROCEDURES, evaluate, read_record
from budgets.records.evaluation import Evaluation
from budgets.records.record import RecordData
from budgets.services import lock, log
from certificates import notices
from certificates.documents import fitting
from certificates.models import Certificate, CorrectedResult, Submission
from certificates.signing.comparing import changed_results
from certificates.snapshot import Snapshot
from labcore.findings import Refused
from labcore.numbers.quantities import half_width
from labcore.people.models import User
from labcore.people.roles import SUPERVISORS, require
from labcore.text import Text, say


def _paper_faults(snapshot: Snapshot, session: Session) -> Iterator[Text]:
    """Of the first release, whatever the procedure."""
    if snapshot.justifications:
        yield say("Its accepted warnings are not printed as deviations from the specification.")
    if any(fitting.runs_off_the_paper(table) for table in snapshot.record_tables):
        yield say("A table of its original record is wider than the page, so readings may be cut off.")
    for typed in session.entries.values():
        if re.fullmatch(r"[^a-zA-Z]*[0-9] ?Mg", half_width(typed)):
            yield say("“%(typed)s” was read as milligrams, but Mg is the megagram.", typed=typed)
    if session.replaces and str(session.replaces.certificate.customer_id) != snapshot.customer["id"]:
        yield say("It went to another customer than the certificate that it replaces.")


def _new_findings(snapshot: Snapshot, now: Evaluation) -> Iterator[Text]:
    """A reading that was questioned then, and justified, is not questioned again."""
    justified_places = {key.partition("@")[2] for key in snapshot.justifications}
    for finding in now.findings:
        is_settled = finding.key in snapshot.justifications or (finding.doubted and finding.place in justified_places)
        if finding.severity == "error" or (finding.severity == "warning" and not is_settled):
            yield finding.message


def _lent_options(session: Session, record: RecordData, now: Evaluation) -> Iterator[Text]:
    if lent := lent_options(session):
        own = {name: value for name, value in (record.get("options", {}) | lent).items() if value is not None}
        if changes := list(changed_results(now, evaluate(read_record(record | {"options": own})))):
            yield say("Its options came from an unlike instrument in an order. With the lab's own, it differs.")
            yield from changes


def corrected(submission: Submission) -> list[Text]:
    """Empty for what the present version signed."""
    snapshot, session = submission.snapshot, submission.session
    if snapshot.procedure_version >= PROCEDURES[snapshot.procedure].version:
        return []
    adapter = ADAPTERS[snapshot.procedure]
    record = adapter.restated(session, snapshot.record)
    now = evaluate(read_record(record))
    is_of_the_first_release = snapshot.procedure_version == 1 and adapter.was_in_the_first_release
    found = [
        *changed_results(snapshot.evaluation, now),
        *_new_findings(snapshot, now),
        *adapter.hindsight(session, snapshot.record),
        *_lent_options(session, record, now),
        *(_paper_faults(snapshot, session) if is_of_the_first_release else ()),
    ]
    return list(dict.fromkeys(found))


def unexamined() -> QuerySet[Certificate]:
    behind = (Q(session__procedure=key, evaluated_with__lt=p.version) for key, p in PROCEDURES.items())
    return Certificate.objects.filter(Q(*behind, _connector=Q.OR), status=Certificate.Status.VALID)


def open_entries() -> QuerySet[CorrectedResult]:
    return CorrectedResult.objects.filter(accepted_at=None, certificate__status=Certificate.Status.VALID)


@transaction.atomic
def _examine(certificate: Certificate) -> bool:
    version = PROCEDURES[certificate.session.procedure].version
    try:
        found = corrected(certificate.submission)
    except ValueError as fault:
        found = [
            say(
                "The record cannot be read at %(place)s: %(cause)s",
                place=certificate.session.number,
                cause=str(fault)[:200],
            )
        ]
    if not Certificate.objects.filter(pk=certificate.pk, evaluated_with__lt=version).update(evaluated_with=version):
        return False
    wording = [[text.en, text.zh] for text in found]
    is_new = bool(found) and all(known.wording != wording for known in certificate.corrected_results.all())
    if is_new:
        CorrectedResult.objects.create(certificate=certificate, version=version, wording=wording)
    return is_new


def examine(most: int | None = None) -> None:
    """Evaluates each valid certificate once for each new version, and tells the supervisors what it finds."""
    ids = list(unexamined().order_by("-pk").values_list("pk", flat=True)[:most])
    found = [_examine(Certificate.objects.select_related("session", "submission").get(pk=pk)) for pk in ids]
    if any(found):
        text = say(
            "This version of the software would not have issued some certificates as they are. Replace or accept each."
        )
        versions = "-".join(str(procedure.version) for procedure in PROCEDURES.values())
        notices.notify(f"corrected:{versions}", notices.people(SUPERVISORS), text, reverse("corrected_results"))


@transaction.atomic
def accept(*, actor: User, entry: CorrectedResult, reason: str) -> None:
    require(actor, SUPERVISORS)
    session = lock(entry.certificate.session_id)
    if not reason.strip():
        raise Refused(say("Give the reason."))
    if (
        not open_entries()
        .filter(pk=entry.pk)
        .update(accepted_by=actor, accepted_at=timezone.now(), reason=reason.strip())
    ):
        raise Refused(say("Someone else has already dealt with this."))
    log(AuditEvent.Action.CORRECTION_ACCEPTED, actor, session, reason.strip())
