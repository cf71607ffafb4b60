import datetime as dt

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.storage import default_storage
from django.utils import timezone

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.models import Session
from certificates import numbering, tasks
from certificates.models import Certificate, Lab, Signature, Submission
from certificates.signing import freezing, issuing, workflow
from certificates.snapshot import sha256
from instruments.models import Customer, Instrument, Standard, StandardCertificate
from labcore.findings import Refused
from labcore.people.models import User
from labsite.demo.sessions import verification_session
from tests.support.lab import PASSWORD, at_once, check_and_approve, fresh, sign, text_of

pytestmark = pytest.mark.usefixtures("blank_pdfs")
RUN = "points.0.runs.0"


def digest_of(session):
    return sha256(freezing.preview(fresh(session)).freeze())


def submit(person, session, **more):
    return workflow.submit(actor=person, session_id=session.pk, **{"digest": digest_of(session), **more})


@pytest.fixture
def submission(technician):
    return technician.submit(technician.belt_check(1))


def test_three_signatures_bind_to_one_snapshot_and_every_step_is_logged(certificate):
    submission = certificate.submission
    assert [(s.role, s.person.username, s.digest) for s in submission.signatures.all()] == [
        (role, name, sha256(submission.content))
        for role, name in (("operator", "technician"), ("checker", "supervisor1"), ("approver", "supervisor2"))
    ]
    steps = certificate.session.events.order_by("pk").values_list("action", flat=True)
    assert list(steps) == ["created", "imported", "submitted", "checked", "approved", "issued"]
    assert (certificate.status, certificate.number) == ("valid", f"HC{certificate.issued_on.year}-0001")


def test_an_error_blocks_and_a_warning_needs_a_justification(technician, client_of):
    session = technician.type_in(technician.belt_check(1), {RUN: ""})
    with pytest.raises(Refused, match="errors must be put right"):
        submit(technician.user, session)
    technician.type_in(session, {RUN: "4020", "preparation.warm_up": "20"})
    with pytest.raises(Refused, match="written justification"):
        submit(technician.user, session)
    submit(technician.user, session, justifications={"warm-up-short@preparation.warm_up": "已连续运行"})
    assert "Justification: 已连续运行" in text_of(client_of("supervisor1").get(f"/sessions/{session.pk}/"))


def test_only_someone_who_worked_on_a_record_submits_it(lab, technician):
    with pytest.raises(Refused, match="worked on this record"):
        submit(lab.people["supervisor1"], technician.belt_check(1))


def test_nobody_signs_off_work_that_they_had_a_hand_in(lab, technician):
    supervisor, session = lab.people["supervisor1"], technician.belt_check(1)
    services.save_entries(actor=supervisor, session_id=session.pk, edits={RUN: services.Edit("4021", ["4020"])})
    with pytest.raises(Refused, match="own work"):
        sign(supervisor, submit(technician.user, session), "checker")


@pytest.mark.parametrize("name", ["technician", "admin", "customer"])
def test_only_supervisors_review(lab, submission, name):
    with pytest.raises(PermissionDenied):
        sign(lab.people[name], submission, "checker")


def test_approval_follows_the_check_by_another_supervisor_unless_the_lab_allows_one(lab, submission):
    supervisor = lab.people["supervisor1"]
    with pytest.raises(Refused):
        sign(supervisor, submission, "approver")
    sign(supervisor, submission, "checker")
    with pytest.raises(Refused, match="another supervisor"):
        sign(supervisor, submission, "approver")
    Lab.objects.update(one_supervisor=True)
    sign(supervisor, submission, "checker")  # a double click does not approve
    assert submission.signatures.count() == 2
    sign(supervisor, submission, "approver")
    assert fresh(submission.session).state == "issued"


def test_a_signature_takes_the_signers_own_password(client_of, submission):
    sent = {"digest": submission.digest, "role": "checker", "password": "not mine"}
    assert "The password is wrong" in text_of(
        client_of("supervisor1").post(f"/submissions/{submission.pk}/sign/", sent)
    )
    assert submission.signatures.count() == 1


def test_a_stale_page_cannot_submit(technician, client_of):
    session = technician.belt_check(1)
    for change in (lambda: technician.type_in(session, {RUN: "4021"}), lambda: Instrument.objects.update(model="X")):
        sent = {"digest": digest_of(session), "password": PASSWORD}
        change()
        assert "has changed since" in text_of(client_of("technician").post(f"/sessions/{session.pk}/submit/", sent))
    assert not Submission.objects.exists()


def test_a_return_and_its_corrections(lab, technician, client_of, submission):
    supervisor, session = lab.people["supervisor1"], submission.session
    with pytest.raises(Refused, match="no longer a draft"):
        technician.type_in(session, {RUN: "4021"})
    workflow.give_back(actor=supervisor, submission_id=submission.pk, comment="请核对")
    assert "请核对" in text_of(client_of("technician").get(f"/sessions/{session.pk}/entry/"))
    technician.type_in(session, {RUN: "4021"})
    with pytest.raises(Refused, match="why the values were corrected"):
        submit(technician.user, session)
    (change,) = submit(technician.user, session, reason="誊写有误").snapshot.corrections
    assert (change.old, change.new, change.by, change.reason) == ("4020", "4021", "演示·技术员", "誊写有误")
    assert "Changes since the last submission" in text_of(client_of(supervisor).get(f"/sessions/{session.pk}/"))
    with pytest.raises(Refused):
        sign(supervisor, submission, "checker")


def test_later_changes_to_the_registers_change_nothing(lab, submission):
    for model in (Lab, Instrument, Standard):
        model.objects.update(name="CHANGED")
    Customer.objects.update(address="CHANGED")
    check_and_approve(lab, submission)
    assert b"CHANGED" not in Certificate.objects.get().documents.get(kind="dcc").read()


def test_a_snapshot_that_was_tampered_with_cannot_be_signed(lab, submission):
    Submission.objects.update(content=submission.content.replace("0.27", "0.21"))
    with pytest.raises(Refused, match="has changed"):
        sign(lab.people["supervisor1"], submission, "checker")


def test_signatures_and_the_audit_trail_are_never_changed(submission):
    for row in (submission.signatures.get(), submission.session.events.first(), submission.session.revisions.first()):
        for change in (row.save, row.delete):
            with pytest.raises(TypeError):
                change()


@pytest.mark.parametrize("character", ["😀", "\U00020000", "\x07"])
def test_a_character_that_the_font_lacks_is_caught_before_signing(technician, character):
    Instrument.objects.update(manufacturer=f"某{character}厂")
    with pytest.raises(Refused, match=f"U\\+{ord(character):04X}"):
        submit(technician.user, technician.belt_check(1))


def test_numbers_follow_the_labs_pattern_and_are_never_repeated(technician, certificate):
    year = certificate.issued_on.year
    for pattern, number in (
        ("衡字{year}第{seq:03}号", f"衡字{year}第001号"),
        (f"HC{year}-0{{seq:03}}", f"HC{year}-0002"),
    ):
        Lab.objects.update(number_pattern=pattern)
        assert technician.approve(technician.belt_check(1, reuse=True)).number == number


@pytest.mark.parametrize("pattern", ["{year}", "{seq}{seq}", "{seq}{day}", "{seq.__class__}"])
def test_a_bad_pattern(pattern):
    with pytest.raises(ValidationError):
        numbering.validate_pattern(pattern)


def test_a_verification_is_valid_until_the_day_before_its_anniversary(lab, technician, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: dt.datetime(2025, 2, 28, 4, tzinfo=dt.UTC))
    StandardCertificate.objects.update(issued_on=dt.date(2020, 1, 1))
    issued = technician.approve(
        technician.type_in(
            verification_session(technician), {"conditions.tested_on": "2024-03-01", "conditions.received_on": ""}
        )
    )
    assert (issued.kind, issued.valid_until, fresh(issued.instrument).due_on) == (
        "verification",
        *[dt.date(2025, 2, 28)] * 2,
    )


@pytest.mark.parametrize("repair", ["retry", "sweep"])
def test_a_storage_fault_is_visible_and_ends_in_one_certificate(settings, lab, client_of, submission, repair):
    settings.MEDIA_ROOT.write_text("a file where the folder belongs")
    check_and_approve(lab, submission)
    pending, client = Certificate.objects.get(), client_of("supervisor1")
    assert (pending.status, pending.documents.count()) == ("pending", 0)
    assert f"{pending.number} could not be rendered" in text_of(client.get("/"))
    settings.MEDIA_ROOT.unlink()
    if repair == "retry":
        client.post(f"/certificates/{pending.pk}/retry/")
    else:
        settings.SWEEP_SECONDS = 0
        tasks.sweep()
    assert Certificate.objects.values_list("number", "status").get() == (pending.number, "valid")


def test_a_task_delivered_twice_at_once_stores_one_set_of_documents(settings, technician):
    settings.TASKS_RUN = "never"
    pending = technician.approve(technician.belt_check(1))
    assert at_once([lambda: issuing.issue(pending.pk)] * 3) == [None] * 3
    issuing.issue(pending.pk)
    stored = default_storage.listdir(f"certificates/{pending.issued_on.year}")[1]
    assert (len(stored), pending.documents.count(), pending.session.events.filter(action="issued").count()) == (4, 4, 1)


def test_two_people_on_one_approval_give_one_signature(lab, technician):
    submission = technician.check(technician.belt_check(1))
    people = [lab.people["supervisor2"], User.objects.create_user("third", role="supervisor")]
    outcomes = at_once([lambda person=person: sign(person, submission, "approver") for person in people])
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["NoneType", "Refused"]
    assert (Signature.objects.filter(role="approver").count(), Certificate.objects.count()) == (1, 1)


def test_a_double_click_submits_once(technician):
    session = technician.belt_check(1)
    digest = digest_of(session)
    assert at_once([lambda: submit(technician.user, session, digest=digest)] * 2) == [Submission.objects.get()] * 2


def test_an_edit_racing_a_submission_is_never_signed_unseen(technician):
    for _ in range(6):
        session = technician.belt_check(1)
        digest = digest_of(session)
        signed, edited = at_once(
            [
                lambda s=session, d=digest: workflow.submit(actor=technician.user, session_id=s.pk, digest=d),
                lambda s=session: technician.type_in(s, {RUN: "4021"}),
            ]
        )
        assert (type(signed), type(edited)) in ((Submission, Refused), (Refused, Session))
        if isinstance(signed, Submission):
            assert signed.snapshot.record["points"][0]["runs"][0] == "4020 kg"
            assert signed.snapshot.record == assemble(fresh(session)).record.stored()
