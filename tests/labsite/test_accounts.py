import datetime as dt
import logging
import re

import pytest
from axes.models import AccessAttempt
from django.contrib.sessions.models import Session
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from certificates.models import Lab, SealKey
from labcore.people.models import ApiToken, User
from labsite.accounts.services import setup_code
from labsite.logs import HideSecrets
from tests.support.lab import PASSWORD, text_of

NEW = "another password for tests"


def log_in(client, name, password=PASSWORD, **more):
    return client.post("/login/", {"username": name, "password": password, **more})


def is_logged_in(client):
    return client.get("/account/").status_code == 200


def test_an_empty_lab_leads_to_its_first_administrator_and_its_profile(db, client):
    assert client.get("/")["Location"] == "/setup/"
    first = {"username": "first", "full_name": "管理员", "password1": PASSWORD, "password2": PASSWORD}
    assert client.post("/setup/", first)["Location"] == client.get("/")["Location"] == "/lab/"
    client.post(
        "/lab/", {"name": "实验室", "address": "某地", "public_address": "http://lab:8000/", "number_pattern": "{seq}"}
    )
    assert (Lab.current().link("/v/"), SealKey.objects.get().self_signed) == ("http://lab:8000/v/", True)
    Client().post("/setup/", first | {"username": "second"})
    assert [(user.username, user.role) for user in User.objects.all()] == [("first", "administrator")]


def test_setting_up_through_a_proxy_takes_the_printed_code(db):
    client = Client(headers={"X-Forwarded-For": "192.0.2.1"})
    assert client.get("/setup/").status_code == 403
    assert client.get("/setup/", {"code": setup_code()}).status_code == 200


def test_five_wrong_passwords_lock_a_login_for_a_while(lab, client):
    for _ in range(5):
        log_in(client, "technician", "wrong")
    assert "Try again in 15 minutes" in text_of(log_in(client, "technician"))
    assert not is_logged_in(client)
    assert log_in(Client(), "admin").status_code == 302
    AccessAttempt.objects.update(attempt_time=timezone.now() - dt.timedelta(minutes=16))
    log_in(client, "technician")
    assert is_logged_in(client)


def test_an_idle_login_ends(client_of):
    client = client_of("technician")
    assert is_logged_in(client)
    assert Session.objects.get().expire_date - timezone.now() <= dt.timedelta(minutes=60)
    Session.objects.update(expire_date=timezone.now())
    assert not is_logged_in(client)


def test_deactivating_ends_logins_and_tokens_for_good(lab, client_of):
    user, client, admin = lab.people["technician"], client_of("technician"), client_of("admin")
    program = Client(headers={"Authorization": f"Bearer {ApiToken.issue(user, 'test')}"})
    assert (is_logged_in(client), program.get("/api/v1/customers").status_code) == (True, 200)
    person = {"username": "technician", "full_name": "T", "language": "en", "role": "technician"}
    for change in ({}, {"is_active": "on"}):
        assert admin.post(user.get_absolute_url(), person | change).status_code == 302
        assert (is_logged_in(client), program.get("/api/v1/customers").status_code) == (False, 401)


def test_an_administrator_cannot_lock_themselves_out(lab, client_of):
    person = {"username": "admin", "full_name": "A", "language": "en", "role": "supervisor", "is_active": "on"}
    assert "your own access" in text_of(client_of("admin").post(lab.people["admin"].get_absolute_url(), person))


def test_a_temporary_password_must_be_replaced_before_anything_else(lab, client_of, client):
    client_of("admin").post(
        f"/people/{lab.people['supervisor1'].pk}/password/", {"temporary": NEW, "password": PASSWORD}
    )
    log_in(client, "supervisor1", NEW)
    assert client.get("/queue/")["Location"] == "/account/password/"
    client.post("/account/password/", {"password": NEW, "new_password1": PASSWORD, "new_password2": PASSWORD})
    assert client.get("/queue/").status_code == 200


def _choose_password(client, mail):
    path = re.search(r"/reset/\S+", mail.body)[0]
    client.post(client.get(path)["Location"], {"new_password1": NEW, "new_password2": NEW})
    assert "This link has been used" in text_of(Client().get(path))


def test_an_invitation_and_a_forgotten_password_are_mailed_once(settings, client_of, client, mailoutbox):
    settings.MAIL_ENABLED = True
    person = {"username": "new", "full_name": "N", "email": "n@example.org", "language": "en", "role": "technician"}
    client_of("admin").post("/people/new/", person | {"is_active": "on"})
    _choose_password(client, mailoutbox.pop())
    assert log_in(Client(), "new", NEW).status_code == 302
    for name in ("N@example.org", "new", "nobody"):
        assert client.post("/forgotten/", {"name": name}).status_code == 302
    (mail,) = mailoutbox
    _choose_password(client, mail)


def test_with_no_mail_server_the_administrators_hear_of_a_forgotten_password(client_of, client):
    client.post("/forgotten/", {"name": "technician"})
    assert "asks for a new password for technician" in text_of(client_of("admin").get("/notices/"))


def test_a_second_factor(client_of, client):
    own = client_of("supervisor1")
    own.get("/account/second-factor/")
    key = TOTPDevice.objects.get().bin_key
    own.post("/account/second-factor/", {"code": f"{totp(key):06}", "password": PASSWORD})
    assert "authenticator app" in text_of(log_in(client, "supervisor1"))
    assert not is_logged_in(client)
    log_in(client, "supervisor1", code=f"{totp(key, drift=1):06}")
    assert is_logged_in(client)


@pytest.mark.parametrize(("accepted", "words"), [("zh-CN,zh;q=0.9", "登录"), ("en-GB", "Log in"), ("de", "Log in")])
def test_the_language_follows_the_browser_until_it_is_switched(lab, accepted, words):
    client = Client(headers={"Accept-Language": accepted})
    assert words in text_of(client.get("/login/"))
    client.post("/language/", {"language": "zh-hans"})
    assert "Log in" not in text_of(client.get("/login/"))


def test_pages_carry_a_strict_policy(lab, client):
    policy = client.get("/login/")["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy


def test_logs_hide_links_and_passwords():
    record = logging.makeLogRecord({"msg": "%s %s", "args": ("/v/token1/ /reset/MQ/token2/", "redis://:token3@host")})
    HideSecrets().filter(record)
    assert record.getMessage() == "/v/… /reset/… redis://:…@host"
