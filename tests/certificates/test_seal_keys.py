"""Keys that must not seal, and timestamps from an authority on loopback."""

import datetime as dt
import http.server
import io
import ssl
import subprocess
import threading

import pytest
from asn1crypto import tsp
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.pdf_utils.reader import PdfFileReader

from certificates.archive.checks import damage
from certificates.documents import pades, sealing
from certificates.signing import workflow
from labcore.findings import Refused
from tests.support.lab import command, fresh


def key_file(key, signs=True):
    name, now = x509.Name.from_rfc4514_string("CN=Test"), dt.datetime.now(dt.UTC).replace(tzinfo=None)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - dt.timedelta(1), now + dt.timedelta(1))
    own = builder.add_extension(x509.KeyUsage(signs, False, True, *[False] * 6), True).sign(key, hashes.SHA256())
    return pkcs12.serialize_key_and_certificates(b"", key, own, None, serialization.NoEncryption())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: key_file(rsa.generate_private_key(65537, 1024)), "1024 bits, and needs 2048"),
        (lambda: key_file(ec.generate_private_key(ec.SECP192R1())), "192 bits, and needs 256"),
        (lambda: key_file(ec.generate_private_key(ec.SECP256R1()), signs=False), "does not allow it to sign"),
    ],
)
def test_a_key_that_is_unfit_is_refused(make, cause):
    with pytest.raises(Refused, match=cause):
        sealing.install_pkcs12(make(), "")


@pytest.fixture
def openssl(tmp_path):
    def run(line, given=None):
        return subprocess.run(
            ["openssl", *line.split()], input=given, cwd=tmp_path, capture_output=True, check=True
        ).stdout

    return run


def test_sm2_is_named(openssl):
    openssl("ecparam -name SM2 -genkey -out sm2.key")
    openssl("req -x509 -key sm2.key -sm3 -subj /CN=Test -out sm2.crt")
    with pytest.raises(Refused, match="SM2 keys are not supported"):
        sealing.install_pkcs12(openssl("pkcs12 -export -inkey sm2.key -in sm2.crt -passout pass:x"), "x")


@pytest.fixture
def authority(openssl, tmp_path, settings):
    """OpenSSL's. Its `manner` is honest, or a way to fail."""
    usage = "-addext extendedKeyUsage=critical,timeStamping"
    openssl(f"req -x509 -newkey rsa:2048 -nodes -keyout tsa.key -out tsa.crt -subj /CN=Authority {usage}")
    lines = [
        "serial=serial",
        "signer_digest=sha256",
        "default_policy=1.2.3.4",
        "digests=sha256",
        "ess_cert_id_alg=sha256",
    ]
    (tmp_path / "tsa.cnf").write_text("\n".join(["[own]", *lines]))

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            query = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            if self.server.manner == "for another digest":
                query["message_imprint"]["hashed_message"] = bytes(32)
            (tmp_path / "query").write_bytes(query.dump(force=True))
            reply = openssl("ts -reply -config tsa.cnf -section own -queryfile query -signer tsa.crt -inkey tsa.key")
            if self.server.manner in ("granted_with_mods", "rejection"):
                changed = tsp.TimeStampResp.load(reply)
                changed["status"] = {"status": self.server.manner}
                reply = changed.dump()
            self.send_response(503 if self.server.manner == "down" else 200)
            self.send_header(
                "Content-Type", "application/timestamp-reply" + "; charset=UTF-8" * (self.server.manner == "charset")
            )
            self.end_headers()
            self.wfile.write(reply[:-1] + bytes([reply[-1] ^ (self.server.manner == "damaged")]))

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.manner, settings.TIMESTAMP_URL = "honest", f"http://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_the_seal_carries_a_timestamp_that_openssl_verifies(authority, certificate, openssl, tmp_path):
    (seal,) = PdfFileReader(io.BytesIO(certificate.documents.first().read())).embedded_signatures
    (tmp_path / "signature").write_bytes(seal.signer_info["signature"].native)
    (tmp_path / "token").write_bytes(seal.signer_info["unsigned_attrs"][0]["values"][0].dump())
    assert b"OK" in openssl("ts -verify -data signature -in token -token_in -CAfile tsa.crt")
    assert pades.stamped_at(seal.signer_info) >= certificate.submission.submitted_at.replace(microsecond=0)
    assert list(damage()) == []
    assert "ok       timestamps: its time is" in command("doctor")


@pytest.mark.parametrize("manner", ["down", "damaged", "for another digest", "rejection"])
def test_without_a_valid_timestamp_the_certificate_waits(authority, technician, blank_pdfs, manner):
    authority.manner = manner
    certificate = technician.approve(technician.belt_check(1))
    assert "no valid timestamp" in certificate.failure
    authority.manner = "honest"
    workflow.retry(actor=technician.user, certificate=certificate)
    assert fresh(certificate).status == "valid"


@pytest.mark.parametrize("manner", ["granted_with_mods", "charset"])
def test_an_authority_that_answers_in_its_own_way(authority, technician, blank_pdfs, manner):
    authority.manner = manner
    assert technician.approve(technician.belt_check(1)).status == "valid"
    assert list(damage()) == []


def test_an_authority_with_a_private_ca(authority, technician, blank_pdfs, openssl, settings, tmp_path):
    new_key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    openssl(f"req -x509 {new_key} -keyout ca.key -out ca.crt -subj /CN=CA -addext keyUsage=keyCertSign")
    own = "-subj /CN=Web -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    openssl(f"req -x509 {new_key} -keyout web.key -out web.crt -CA ca.crt -CAkey ca.key {own}")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "web.crt", tmp_path / "web.key")
    authority.socket = context.wrap_socket(authority.socket, server_side=True)
    settings.TIMESTAMP_URL = settings.TIMESTAMP_URL.replace("http://", "https://name:secret@")
    certificate = technician.approve(technician.belt_check(1))
    assert "HENGJIAN_TIMESTAMP_CA" in certificate.failure and "secret" not in certificate.failure
    settings.TIMESTAMP_CA = str(tmp_path / "ca.crt")
    workflow.retry(actor=technician.user, certificate=certificate)
    assert fresh(certificate).status == "valid" and "ok       timestamps" in command("doctor")
