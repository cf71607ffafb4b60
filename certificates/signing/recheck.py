"""What a snapshot relied on, checked again for each signature."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.utils import timezone

from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.assembly import assemble
from budgets.scope import people
from budgets.scope.models import Service
from certificates.models import Certificate, Signature, Submission
from certificates.signing import freezing
from certificates.signing.comparing import changed_results
from certificates.snapshot import Snapshot, StandardFacts, sha256
from labcore.findings import Refused
from labcore.text import Text, join, lift, say


@dataclass(frozen=True)
class Recheck:
    """With `blocks`, nobody can sign. `changes` leave the results as they are, and the signer must have seen them."""

    blocks: tuple[Text, ...] = ()
    changes: tuple[Text, ...] = ()
    service: Service | None = None  # the line of the scope that it falls under now

    @property
    def digest(self) -> str:
        return sha256("\n".join(change.en for change in self.changes)) if self.changes else ""


def _register_changes(signed: Snapshot, now: Snapshot) -> Iterator[Text]:
    def relied_on(facts: StandardFacts) -> tuple[object, ...]:
        return facts.accuracy.en, facts.certificate, facts.valid_until

    present = {facts.id: facts for facts in (*now.standards, *now.facilities)}
    for facts in (*signed.standards, *signed.facilities):
        if (current := present.get(facts.id)) and relied_on(current) != relied_on(facts):
            yield say(
                "The register now has %(standard)s as %(accuracy)s, with certificate %(number)s valid until %(day)s. "
                "The documents print it as it was submitted.",
                standard=f"{current.name} {current.serial_number}",
                accuracy=current.accuracy,
                number=current.certificate,
                day=current.valid_until,
            )
    if signed.order and signed.order["reference"] != now.order.get("reference"):
        yield say(
            "The order's outside reference is now “%(now)s”. The certificate prints “%(signed)s”, as it was submitted.",
            now=now.order.get("reference", ""),
            signed=signed.order["reference"],
        )
    if signed.record.get("instrument") != now.record.get("instrument"):
        yield say(
            "The instrument's parameters have changed in the register. The documents print them as they were submitted."
        )


def _lost_claims(signed: Snapshot, now: Snapshot) -> Iterator[Text]:
    """A document never prints a mark or a number that no longer stands for it."""
    if signed.is_accredited and not now.is_accredited:
        yield say("It was signed as accredited, and the scope no longer bears that out.")
    for paper in ("authorisation", "accreditation", "cma"):
        printed = getattr(signed.service, paper, "")
        if printed and printed != getattr(now.service, paper, ""):
            yield say("It would print %(number)s, which no longer stands for this work.", number=printed)


def _unauthorised_signers(submission: Submission, service: Service | None) -> Iterator[Text]:
    """Each by the day of their signature. The scope may have been set up or corrected since."""
    for signature in submission.signatures.select_related("person") if service else ():
        days = [timezone.localdate(signature.signed_at)]
        if signature.role == Signature.Role.OPERATOR:
            days += filter(None, [people.day_of_own_test(submission.session, submission.session.tested_on)])
        yield from filter(None, [people.objection_on(service, signature.person, signature.role, days)])


def _check_clock(submission: Submission) -> Iterator[Text]:
    """One of the two dates is wrong, and only a person can tell which."""
    last = (
        Certificate.objects.only("number", "issued_on").first()
        if submission.stage == Submission.Stage.CHECKED
        else None
    )
    if last and last.issued_on > timezone.localdate():
        yield say(
            "By the server's clock it is %(today)s, but the last certificate, %(number)s, is dated %(day)s. Approve "
            "only if today's date is right. Otherwise have the clock set first.",
            today=timezone.localdate(),
            number=last.number,
            day=last.issued_on,
        )


def recheck(submission: Submission) -> Recheck:
    if submission.purpose != Submission.Purpose.CERTIFICATE:
        return Recheck()
    try:
        draft = assemble(submission.session)
        signed, now = submission.snapshot, freezing.preview(submission.session, draft)
    except Refused as refusal:
        return Recheck((lift(refusal.message),))
    new = [
        (f, join([label, f.message], ": ", "：")) for f, label, _ in now.findings if f.key not in signed.justifications
    ]
    errors = [join([label, f.message], ": ", "：") for f, label, _ in now.findings if f.severity == "error"]
    exchanged = ADAPTERS[signed.procedure].exchanged(signed.record, now.record)
    blocks = errors or [*exchanged, *changed_results(signed.evaluation, now.evaluation)]
    blocks += [*(() if errors else _lost_claims(signed, now)), *_unauthorised_signers(submission, draft.cover.service)]
    if signed.replaces and signed.customer["id"] != now.customer["id"]:
        blocks.append(say("The replacement would go to another customer than the original."))
    warnings = [text for finding, text in new if finding.severity == "warning"]
    if signed.procedure_version != now.procedure_version:
        blocks += warnings  # they were true of the record all along, so the certificate must print them
    return Recheck(
        tuple(blocks),
        () if blocks else (*warnings, *draft.notes, *_register_changes(signed, now), *_check_clock(submission)),
        draft.cover.service,
    )
