"""An administrator's reset must not give them anybody's signature, and nobody else's typing may stop one."""

import datetime as dt
import re

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from certificates.documents.pages import Paper
from certificates.models import Notice
from labcore.findings import Refused
from labcore.people.models import PasswordReset, User
from labsite.accounts import services
from tests.support.lab import PASSWORD, fresh, sign, text_of

NEW = "another password for tests"


@pytest.fixture
def submission(technician):
    return technician.submit(technician.belt_check(1))


def check(client, submission, password=PASSWORD):
    sent = {"password": password, "digest": submission.digest, "role": "checker"}
    return text_of(client.post(f"/submissions/{submission.pk}/sign/", sent, follow=True))


def reset(lab, name, takes_it_back=True):
    user = fresh(lab.people[name])
    services.reset_password(actor=lab.people["admin"], user=user, password=PASSWORD, drop_second_factor=False)
    user.must_change_password = not takes_it_back
    user.save()
    lab.people[name] = user
    return user.reset


def confirm(client, reset):
    return text_of(client.post(reset.get_absolute_url(), {"asked": "on", "password": PASSWORD}, follow=True))


def test_after_a_reset_a_colleague_confirms_and_the_signature_says_so(lab, client_of, submission):
    held = reset(lab, "supervisor1")
    client = client_of("supervisor1")
    assert "You can sign again when" in Notice.objects.filter(recipient=held.person).first().english
    assert Notice.objects.filter(path=held.get_absolute_url()).count() == 2
    assert "has reset your password" in check(client, submission)
    assert submission.signatures.count() == 1
    confirm(client_of("supervisor2"), held)
    shown = check(client, submission)
    record = Paper(submission.snapshot, list(submission.signatures.all())).html("record")
    assert "reset this person's password" in shown and "(supervisor2) confirmed it" in shown
    assert "(supervisor2)" in record
    assert "(supervisor2) confirmed it" in text_of(client_of("supervisor2").get(reverse("batch_sign")))


def test_with_three_resets_an_administrator_gets_no_signature(lab, technician, client_of, submission):
    draft = technician.belt_check(2)
    held = [reset(lab, name) for name in ("technician", "supervisor1", "supervisor2")]
    lab.people["puppet"] = puppet = User(username="puppet", role="supervisor")
    puppet.set_password(PASSWORD)
    services.save_person(actor=lab.people["admin"], user=puppet, changed=[])
    for name in ("admin", "technician", "supervisor1", "supervisor2", "puppet"):
        assert re.search("Another colleague|too lately", confirm(client_of(name), held[1]))
    with pytest.raises(Refused, match="reset your password"):
        sign(lab.people["supervisor1"], submission, "checker")
    with pytest.raises(Refused, match="reset your password"):
        technician.submit(draft)


def test_a_confirmation_is_for_one_reset_and_comes_after_the_new_password(lab, client_of):
    first, second = reset(lab, "supervisor1"), reset(lab, "supervisor1", takes_it_back=False)
    assert "no longer waits" in confirm(client_of("technician"), first)
    assert "must first log in" in confirm(client_of("technician"), second)
    assert not PasswordReset.objects.exclude(confirmed_by=None).exists()


@pytest.mark.parametrize(("hours", "caveats"), [(71, []), (73, [True]), (24 * 34, [False])])
def test_the_hold_ends_by_itself(lab, client_of, submission, hours, caveats):
    reset(lab, "supervisor1")
    PasswordReset.objects.update(at=timezone.now() - dt.timedelta(hours=hours))
    check(client_of("supervisor1"), submission)
    assert ["No colleague" in one.caveat.en for one in submission.signatures.filter(role="checker")] == caveats


def by_mail(name, mailoutbox):
    client = Client()
    client.post("/forgotten/", {"name": name})
    link = re.search(r"/reset/\S+", mailoutbox[-1].body)[0]
    client.post(client.get(link)["Location"], {"new_password1": NEW, "new_password2": NEW})
    assert client.post("/login/", {"username": name, "password": NEW}).status_code == 302
    return client


@pytest.fixture
def mailed(lab, settings, submission):
    settings.MAIL_ENABLED = True
    User.objects.filter(username="supervisor1").update(email="own@example.org")
    return fresh(lab.people["supervisor1"])


def test_a_link_to_an_address_that_an_administrator_set_is_their_reset(lab, mailed, submission, mailoutbox):
    mailed.email = "admin@example.org"
    services.save_person(actor=lab.people["admin"], user=mailed, changed=["email"])
    assert mailoutbox[0].to == ["own@example.org"]
    assert "has reset your password" in check(by_mail("supervisor1", mailoutbox), submission, NEW)


def test_a_reset_by_mail_lifts_both_locks(mailed, client_of, submission, mailoutbox):
    for _ in range(5):
        Client().post("/login/", {"username": "supervisor1", "password": "wrong"})
        check(client_of("supervisor1"), submission, "wrong")
    assert "Signed." in check(by_mail("supervisor1", mailoutbox), submission, NEW)


def test_other_peoples_wrong_logins_do_not_stop_a_signature(client_of, submission):
    client = client_of("supervisor1")
    for _ in range(6):
        Client().post("/login/", {"username": "supervisor1", "password": "wrong"})
    assert "Signed." in check(client, submission)


def test_a_right_password_forgives_the_typos_before_it(client_of):
    client = client_of("supervisor1")
    for password in (["wrong"] * 4 + [PASSWORD]) * 3:
        client.post("/account/tokens/", {"name": "t", "password": password})
    assert User.objects.get(username="supervisor1").tokens.count() == 3


def test_five_wrong_passwords_in_a_row_stop_signing_for_a_while_in_every_browser(client_of, submission):
    for _ in range(5):
        check(client_of("supervisor1"), submission, "wrong")
    assert "Try again in 15 minutes" in check(client_of("supervisor1"), submission)
    User.objects.update(wrong_password_at=timezone.now() - dt.timedelta(minutes=16))
    assert "Signed." in check(client_of("supervisor1"), submission)


def test_a_spell_in_another_role_escapes_neither_the_hold_nor_the_rule_for_new_accounts(lab, client_of, submission):
    def give(user, role, customer=None):
        user.role, user.customer = role, customer
        services.save_person(actor=lab.people["admin"], user=user, changed=["role"])

    give(lab.people["supervisor1"], "customer", lab.people["customer"].customer)
    held = reset(lab, "supervisor1")
    give(lab.people["supervisor1"], "supervisor")
    give(lab.people["customer"], "technician")
    assert "too lately" in confirm(client_of("customer"), held)
    assert "has reset your password" in check(client_of("supervisor1"), submission)
    assert submission.signatures.count() == 1


def test_an_administrators_unprintable_name_stops_nobody(lab, client_of, submission):
    User.objects.filter(username="admin").update(full_name="王\ue123")
    confirm(client_of("technician"), reset(lab, "supervisor1"))
    assert "王? reset" in check(client_of("supervisor1"), submission)
