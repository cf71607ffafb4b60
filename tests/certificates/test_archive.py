import dataclasses
import datetime as dt
import io

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from budgets.gum import type_a
from budgets.procedures import PROCEDURES
from certificates import tasks
from certificates.archive.checks import differences
from certificates.documents import sealing
from certificates.models import CorrectedResult, Document, SealKey, Submission
from certificates.signing import workflow
from certificates.snapshot import sha256
from labcore import progress
from labsite.demo.registers import days_ago
from tests.support.lab import PASSWORD, command, fresh, text_of


def key_file(password):
    key, name = rsa.generate_private_key(65537, 2048), x509.Name.from_rfc4514_string("CN=Test seal")
    now, day = dt.datetime.now(dt.UTC).replace(tzinfo=None), dt.timedelta(days=1)
    own = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + 30 * day).sign(key, hashes.SHA256())
    return pkcs12.serialize_key_and_certificates(b"", key, own, None, serialization.BestAvailableEncryption(password))


def test_the_labs_own_key_seals_from_now_on_and_old_certificates_stay_verifiable(technician, client_of, certificate):
    def install(password):
        sent = {"file": SimpleUploadedFile("seal.p12", key_file(b"right")), "file_password": password}
        return client_of("admin").post("/lab/seal/", sent | {"password": PASSWORD})

    assert "its password is wrong" in text_of(install("wrong"))
    install("right")
    later = technician.approve(technician.belt_check(1, reuse=True)).documents.get(kind="certificate")
    new, old = SealKey.objects.all()
    assert [sealing.is_sealed_with(later.read(), key) for key in (new, old)] == [True, False]
    assert sealing.key_file(new).stat().st_mode & 0o777 == 0o600
    sealing.key_file(old).unlink()
    assert "No differences in 8 documents and 6 signatures" in command("verify_archive")
    assert "warning  seal key: it expires on" in command("doctor")


def test_an_expired_key_seals_nothing_and_the_doctor_says_so(technician, certificate):
    SealKey.objects.update(expires_on=days_ago(1))
    assert "seal key expired" in technician.approve(technician.belt_check(1, reuse=True)).failure
    with pytest.raises(CommandError, match="Failed: seal key"):
        command("doctor")


def test_a_changed_or_lost_file_is_named(settings, certificate):
    pdf, record = (settings.MEDIA_ROOT / document.file.name for document in certificate.documents.all()[:2])
    pdf.write_bytes(pdf.read_bytes() + b"\n")
    record.unlink()
    changed, lost = differences()
    assert f"{certificate.number}.pdf is not the one that was issued" in changed
    assert f"{certificate.number}-record.pdf is missing" in lost
    with pytest.raises(CommandError, match="Differences found: 2"):
        command("verify_archive")


def test_the_seal_shows_a_change_even_where_the_stored_hash_was_changed_too(settings, certificate):
    document = certificate.documents.get(kind="certificate")
    forged = document.read().replace(b"%PDF-1.7", b"%PDF-1.6")
    (settings.MEDIA_ROOT / document.file.name).write_bytes(forged)
    Document.objects.filter(pk=document.pk).update(digest=sha256(forged))
    assert list(differences()) == [
        f"Document {document.pk} ({certificate.number}.pdf) was changed",
        f"Certificate {certificate.number}: the seal of {certificate.number}.pdf is not valid",
    ]


def test_a_changed_snapshot_is_named(certificate):
    content = certificate.submission.content.replace("演示港务", "另一港务")
    Submission.objects.update(content=content, digest=sha256(content))
    (found,) = differences()
    assert "its snapshot is not the one that was signed" in found


def test_a_record_that_its_own_version_now_evaluates_otherwise_is_damage(certificate, monkeypatch):
    monkeypatch.setitem(type_a.RANGE_COEFFICIENTS, 3, (1.5, 1.8))
    (found,) = differences()
    assert all(words in found for words in ("U = 0.16 %", "U = 0.18 %"))
    with pytest.raises(CommandError, match="Differences found: 1"):
        command("verify_archive")


@pytest.fixture
def corrected(certificate, monkeypatch):
    """A later version of the procedure, which gives the certificate another U."""
    monkeypatch.setitem(type_a.RANGE_COEFFICIENTS, 3, (1.5, 1.8))
    procedure = PROCEDURES["belt-weigher"]
    monkeypatch.setitem(PROCEDURES, procedure.key, dataclasses.replace(procedure, version=procedure.version + 1))
    tasks.sweep()
    return CorrectedResult.objects.get()


def test_a_result_that_a_later_version_corrects_is_listed_and_fails_nothing(client_of, certificate, corrected):
    printed = command("verify_archive")
    assert all(words in printed for words in (certificate.number, "U = 0.18 %", "No damage", "Corrected results: 1"))
    supervisor = client_of("supervisor1")
    assert "to replace or accept: 1" in text_of(supervisor.get("/"))
    assert "Replace or accept each" in text_of(supervisor.get("/notices/"))
    assert certificate.number in text_of(supervisor.get("/corrected-results/"))


def test_a_supervisor_accepts_a_corrected_result_with_a_reason(client_of, certificate, corrected):
    path, sent = corrected.get_absolute_url(), {"reason": "The customer's limit is 0.5 %.", "password": PASSWORD}
    assert client_of("admin").post(path, sent).status_code == 403
    for wrong in ({"reason": " "}, {"password": "wrong"}):
        client_of("supervisor1").post(path, sent | wrong)
        assert fresh(corrected).is_open
    client_of("supervisor1").post(path, sent)
    assert certificate.session.events.get(action="correction-accepted").detail == sent["reason"]
    assert "No differences" in command("verify_archive")
    assert "Accepted" in text_of(client_of("supervisor1").get("/corrected-results/?show=all"))


def test_a_replacement_settles_a_corrected_result(technician, certificate, corrected):
    technician.approve(workflow.start_replacement(actor=technician.user, certificate=certificate, reason="U"))
    assert not fresh(corrected).is_open
    assert "No differences" in command("verify_archive")


def test_the_quick_form_checks_what_is_new_and_forgets_no_damage(certificate, technician, settings):
    def spoil(one):
        (settings.MEDIA_ROOT / one.documents.first().file.name).write_bytes(b"other")

    def damage_found():
        output = io.StringIO()
        with pytest.raises(CommandError):
            call_command("verify_archive", "--new", stdout=output)
        return output.getvalue()

    assert "in 4 documents" in command("verify_archive", "--new")
    spoil(certificate)
    technician.approve(technician.belt_check(5, reuse=True))
    assert "since the last check" in command("verify_archive", "--new")
    later = technician.approve(technician.belt_check(3, reuse=True))
    spoil(later)
    assert later.number in (found := damage_found()) and certificate.number not in found
    assert later.number in (found := damage_found()) and certificate.number in found


def test_long_commands_show_their_progress(certificate, monkeypatch, tmp_path):
    monkeypatch.setattr(progress, "EVERY_SECONDS", 0)
    for arguments, line in (
        (["verify_archive"], "Certificates' files: 1 of 1"),
        (["export_certificates", tmp_path / "out"], "Files: 4 of 4"),
    ):
        call_command(*arguments, stdout=io.StringIO(), stderr=(shown := io.StringIO()))
        assert line in shown.getvalue()
