import datetime as dt

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.utils import timezone

from certificates import tasks
from certificates.models import Notice
from instruments.models import Instrument, Standard
from labsite.demo.registers import days_ago
from tests.support.lab import text_of


@pytest.fixture
def mail(settings, lab, blank_pdfs, mailoutbox):
    settings.MAIL_ENABLED = True
    for name, person in lab.people.items():
        person.email = f"{name}@example.org"
        person.save()
    return mailoutbox


def recipients(mail):
    return [message.to[0].partition("@")[0] for message in mail]


def test_reviewers_and_the_customer_are_mailed_once(technician, mail):
    issued = technician.approve(technician.belt_check(1))
    tasks.sweep()
    for notice in Notice.objects.all():
        tasks.send_notice(notice.pk)
    assert recipients(mail) == ["supervisor1", "supervisor2", "supervisor2", "customer"]
    assert f"http://127.0.0.1:8000/certificates/{issued.pk}/" in mail[-1].body


def test_a_mail_that_fails_is_retried_later(technician, mail, monkeypatch):
    def refuse(self, messages):
        raise ConnectionRefusedError

    with monkeypatch.context() as patch:
        patch.setattr(EmailBackend, "send_messages", refuse)
        technician.submit(technician.belt_check(1))
    tasks.sweep()
    assert mail == []
    later = timezone.now() + dt.timedelta(minutes=3)
    monkeypatch.setattr(timezone, "now", lambda: later)
    tasks.sweep()
    tasks.sweep()
    assert sorted(recipients(mail)) == ["supervisor1", "supervisor2"]


def test_reminders_go_out_30_and_7_days_ahead_and_once_each(lab, mail, monkeypatch):
    Standard.objects.update(retired=True)
    Instrument.objects.filter(pk=lab.instruments["belt-weigher"].pk).update(due_on=days_ago(-32))
    start, sent = timezone.now(), []
    for day in range(35):
        monkeypatch.setattr(timezone, "now", lambda day=day: start + dt.timedelta(days=day))
        tasks.remind()
        sent += [32 - day] * len(mail)
        mail.clear()
    assert sent == [30, 7]


def test_supervisors_are_reminded_of_a_standard(mail):
    tasks.remind()
    assert recipients(mail) == ["supervisor1", "supervisor2"]
    assert "DEMO-PIPETTE" in mail[0].subject


def test_with_no_mail_server_the_notices_show_in_the_application(client_of, certificate, mailoutbox):
    assert f"Certificate {certificate.number} for" in text_of(client_of("customer").get("/notices/"))
    assert mailoutbox == []
