"""Someone who can write to the database, and has no key."""

import datetime as dt
import re

import pytest
from django.apps import apps
from django.core.management import CommandError
from django.db import transaction

from budgets.models import AuditEvent, Revision, Session
from budgets.services import log
from certificates.archive.checks import damage
from certificates.documents import dcc
from certificates.models import Certificate, Document, Signature
from certificates.signing import workflow
from labcore.chain import links, proofs
from labcore.chain.models import Link
from labcore.findings import Refused
from labsite.operations import backups
from tests.support.lab import at_once, command, fresh, pdf_text, sign


@pytest.fixture
def superseded(technician, certificate):
    technician.approve(workflow.start_replacement(actor=technician.user, certificate=certificate, reason="r"))
    assert list(damage()) == []
    return fresh(certificate)


def erase(kind, rows):
    """With their links."""
    Link.objects.filter(kind=kind, row__in=list(rows.values_list("pk", flat=True))).delete()
    rows.delete()


def revive():
    Certificate.objects.filter(status="superseded").update(status="valid", ended_on=None, end_reason="")


def a_day_later(model, name):
    for pk, value in model.objects.values_list("pk", name):
        model.objects.filter(pk=pk).update(**{name: value + dt.timedelta(days=1)})


TAMPERING = {
    r"Audit event \d+ was deleted": lambda: AuditEvent.objects.filter(action="checked").delete(),
    r"Revision \d+ was deleted": lambda: Revision.objects.filter(number=1).delete(),
    r"Chain: links \d+ to \d+ were deleted": lambda: erase("event", AuditEvent.objects.filter(action="created")),
    r"Signature \d+ \(approver: X\) was changed": lambda: Signature.objects.filter(role="approver").update(name="X"),
    r"Revision \d+ .* was changed": lambda: Revision.objects.filter(number=1).update(changes={}),
    r"Audit event \d+ .* was changed": lambda: a_day_later(AuditEvent, "at"),
    r"End of certificate \d+ was deleted or undone": revive,
    r"Entry of certificate \d+ .* was changed": lambda: a_day_later(Certificate, "issued_on"),
    r"End of certificate \d+ .* was changed": lambda: Certificate.objects.update(end_reason="other"),
    r"Audit event \d+ .* is not in the chain": lambda: AuditEvent.objects.bulk_create([AuditEvent(action="issued")]),
    r"does not follow from the one before": lambda: Link.objects.filter(position=3).update(proof="0" * 64),
    r"links cannot be checked": lambda: Link.objects.filter(position=3).update(key="../../.."),
    r"revisions, and counts 0": lambda: Session.objects.update(entries={}, revision=0),
    r"its record is draft": lambda: Session.objects.update(state="draft"),
    r"not what its revisions add up to": lambda: Session.objects.update(entries={"conditions.place": "X"}),
    r"it is pending, but the audit trail makes it valid": lambda: Certificate.objects.filter(status="valid").update(
        status="pending"
    ),
}


def test_each_kind_of_tampering_is_named(superseded):
    for finding, tamper in TAMPERING.items():
        with transaction.atomic():
            tamper()
            assert any(re.search(finding, line) for line in damage()), finding
            transaction.set_rollback(True)


def test_a_chain_made_anew_does_not_hide_it(superseded):
    """As the upgrade makes one, over whatever was done before."""
    Signature.objects.filter(role="approver").update(name="X")
    AuditEvent.objects.filter(action="checked").delete()
    Revision.objects.filter(number=1).delete()
    a_day_later(Certificate, "tested_on")
    revive()
    Link.objects.all().delete()
    links.chain_what_is_there(apps, list(proofs.KINDS))
    found = "\n".join(damage())
    for words in (
        "it is valid, but the audit trail makes it superseded",
        "and not by 演示·技术员",
        "no such signature as its checker",
        "revisions",
        "its dates are not those",
        "no longer has the link",
    ):
        assert words in found


def test_an_end_that_was_cut_off_shows_against_a_backup(lab, certificate, tmp_path):
    log("token-created", lab.people["admin"])
    backups.back_up(tmp_path / "kept.zip")
    assert "No differences" in command("verify_archive", "--against", tmp_path / "kept.zip")
    erase("event", AuditEvent.objects.filter(action="token-created"))
    log("token-revoked", lab.people["admin"])
    assert "No differences" in command("verify_archive")
    with pytest.raises(CommandError, match="Differences found: 1"):
        command("verify_archive", "--against", tmp_path / "kept.zip")
    with pytest.raises(CommandError, match="states no head"):
        command("verify_archive", "--against", __file__)


def test_a_customers_pdf_shows_that_its_certificate_was_erased(technician, tmp_path):
    certificate = technician.approve(technician.belt_check(1))
    (tmp_path / "own.pdf").write_bytes(sealed := certificate.documents.get(kind="certificate").read())
    head = dcc.stated_in(certificate.documents.get(kind="dcc").read()).chain_head
    assert head in pdf_text(sealed) and head in pdf_text(certificate.documents.get(kind="record").read())
    assert Link.objects.get(position=head.partition(":")[0]).kind == "certificate"
    Link.objects.filter(position__gte=head.partition(":")[0]).delete()
    for rows in (Document.objects.all(), Certificate.objects.all(), AuditEvent.objects.filter(action="issued")):
        rows.delete()
    with pytest.raises(CommandError, match="Differences found: 1"):
        command("verify_archive", "--against", tmp_path / "own.pdf")


def test_nobody_signs_after_a_forged_signature(lab, technician):
    submission = technician.submit(technician.belt_check(1))
    forged = Signature(
        submission=submission, role="checker", person=lab.people["supervisor1"], digest=submission.digest
    )
    Signature.objects.bulk_create([forged])
    type(submission).objects.update(stage="checked")
    with pytest.raises(Refused, match="audit chain"):
        sign(lab.people["supervisor2"], submission, "approver")


def test_many_writers_at_once_make_one_chain(lab):
    def write():
        for _ in range(10):
            with transaction.atomic():
                log("token-created", lab.people["admin"])
                log("token-revoked", lab.people["admin"])

    at_once([write] * 6)
    assert links.head().startswith("120:")
    assert list(damage()) == []


def test_a_key_that_is_deleted_while_the_server_runs_is_written_again(settings, lab, certificate):
    next(settings.KEYS_DIR.glob("secret-chain-*")).unlink()
    log("token-created", lab.people["admin"])
    assert list(damage()) == []
