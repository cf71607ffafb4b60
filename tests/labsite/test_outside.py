"""Mail servers, S3 services and proxies as labs have them."""

import ssl
import subprocess
from types import SimpleNamespace

import environ
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from botocore.awsrequest import AWSResponse
from django.core.files.base import ContentFile
from django.core.management import CommandError
from django.test import Client
from storages.backends.s3 import S3Storage

from labsite import environment
from tests.support.lab import PASSWORD, command, text_of
from tests.support.processes import free_port


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append((envelope.mail_from, *envelope.rcpt_tos))
        return "250 OK"


@pytest.fixture
def inbox(tmp_path, settings, monkeypatch):
    """Speaks TLS from the first byte, as on port 465."""
    line = (
        "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out crt -subj /CN=t -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(line.split(), cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "crt"))
    context, port, inbox = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), free_port(), Inbox()
    context.load_cert_chain(tmp_path / "crt", tmp_path / "key")

    def knows(server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"lab@example.org", b"p@ss"), handled=False)

    server = Controller(inbox, "127.0.0.1", port, ssl_context=context, authenticator=knows, auth_require_tls=False)
    server.start()
    for name, value in environment.mail("smtp://lab%40example.org:p%40ss@127.0.0.1:465", "").items():
        setattr(settings, name, value)
    settings.EMAIL_PORT, settings.MAIL_ENABLED = port, True
    yield inbox
    server.stop()


@pytest.mark.parametrize("scheme", ["smtp", "smtps", "smtp+tls", "smtp+ssl"])
def test_port_465_means_tls_under_any_scheme(scheme):
    found = environment.mail(f"{scheme}://lab:secret@mail.example:465", "own@example.org")
    assert (found["EMAIL_USE_SSL"], found["EMAIL_USE_TLS"], found["DEFAULT_FROM_EMAIL"]) == (
        True,
        False,
        "own@example.org",
    )


def test_the_doctor_and_an_administrator_send_a_trial_mail_from_the_login(client_of, inbox, settings):
    assert "sent to a@example.org" in command("doctor", "--mail-to", "a@example.org")
    client_of("admin").post("/lab/mail/", {"address": "b@example.org"})
    assert inbox == [("lab@example.org", "a@example.org"), ("lab@example.org", "b@example.org")]
    settings.EMAIL_HOST_PASSWORD = "mistyped"
    page = text_of(client_of("admin").post("/lab/mail/", {"address": "b@example.org"}))
    assert "SMTPAuthenticationError" in page and "mistyped" not in page
    with pytest.raises(CommandError, match="Failed: mail"):
        command("doctor")


def upload_to(monkeypatch, **variables):
    """The request, which is answered here and never sent."""
    for name, value in variables.items():
        monkeypatch.setenv(f"HENGJIAN_S3_{name}", value)
    options = environment.s3(environ.Env(), "lab")["OPTIONS"] | {"file_overwrite": True}
    storage, sent = S3Storage(**options, access_key="a", secret_key="b"), []

    def answer(request, **more):
        sent.append(request)
        return AWSResponse(request.url, 200, {}, SimpleNamespace(stream=lambda: [b""]))

    storage.connection.meta.client.meta.events.register("before-send", answer)
    storage.save("a.pdf", ContentFile(b"%PDF"))
    (request,) = sent
    return request.url, any("checksum" in name.lower() or "trailer" in name.lower() for name in request.headers)


@pytest.mark.parametrize(
    ("variables", "url", "has_checksums"),
    [
        ({"ENDPOINT": "https://oss-cn-test.aliyuncs.com"}, "https://lab.oss-cn-test.aliyuncs.com/a.pdf", False),
        ({"ENDPOINT": "oss-cn-test.aliyuncs.com/"}, "https://lab.oss-cn-test.aliyuncs.com/a.pdf", False),
        ({"ENDPOINT": "lab.oss-cn-test.aliyuncs.com"}, "https://lab.oss-cn-test.aliyuncs.com/a.pdf", False),
        ({"ENDPOINT": "s3.example:9000"}, "https://s3.example:9000/lab/a.pdf", True),
        ({"ENDPOINT": "https://s3.example"}, "https://s3.example/lab/a.pdf", True),
        (
            {"ENDPOINT": "https://s3.example", "ADDRESSING": "virtual", "CHECKSUMS": "when_required"},
            "https://lab.s3.example/a.pdf",
            False,
        ),
    ],
)
def test_the_requests_to_a_store(monkeypatch, variables, url, has_checksums):
    assert upload_to(monkeypatch, **variables) == (url, has_checksums)


def test_a_list_of_hosts_as_people_type_it():
    hosts = environment.hosts_in(" Lab.example , 10.0.0.2:8443，https://b.example:81/ ,[::2]:80,b.example")
    assert list(map(environment.without_port, hosts)) == ["lab.example", "10.0.0.2", "b.example", "[::2]", "b.example"]
    assert environment.hosts_with_ports(hosts) == {"10.0.0.2": "10.0.0.2:8443", "[::2]": "[::2]:80"}


@pytest.mark.parametrize(("listed", "status"), [("lab.example", 403), ("lab.example:8080", 302)])
def test_a_proxy_on_another_port_that_passes_on_the_bare_host(lab, settings, listed, status):
    settings.ALLOWED_HOSTS, settings.HOSTS_WITH_PORTS = ["lab.example"], environment.hosts_with_ports([listed])
    client = Client(enforce_csrf_checks=True, headers={"Host": "lab.example", "Origin": "http://lab.example:8080"})
    sent = {
        "username": "admin",
        "password": PASSWORD,
        "csrfmiddlewaretoken": client.get("/login/").cookies["csrftoken"].value,
    }
    assert client.post("/login/", sent).status_code == status
