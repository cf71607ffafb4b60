"""The lab's electronic seal: an invisible PAdES signature over the whole PDF."""

import datetime as dt
import io
from collections.abc import Sequence
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from cryptography.x509.oid import NameOID
from django.conf import settings
from django.utils import timezone

from certificates.documents import pades
from certificates.models import Lab, SealKey
from labcore.files.durable import write_private
from labcore.findings import Refused
from labcore.jobs.processes import RENDERERS, run_apart
from labcore.text import join, say

GENERATED_YEARS = 20
MAX_PKCS12_BYTES = 100_000
LEAST_RSA_BITS, LEAST_CURVE_BITS = 2048, 256


PrivateKey = ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey


def key_file(key: SealKey) -> Path:
    return Path(settings.KEYS_DIR) / f"seal-{key.fingerprint[:16]}.pem"


def _install(private: PrivateKey, chain: Sequence[x509.Certificate]) -> SealKey:
    own = chain[0]
    key = SealKey(
        fingerprint=own.fingerprint(hashes.SHA256()).hex(),
        chain="".join(certificate.public_bytes(Encoding.PEM).decode() for certificate in chain),
        subject=own.subject.rfc4514_string(),
        self_signed=own.issuer == own.subject,
        expires_on=timezone.localdate(own.not_valid_after_utc),
    )
    write_private(
        key_file(key),
        private.private_bytes(Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()),
    )
    key.save()
    return key


def generate_key() -> SealKey:
    """Self-signed, on P-256, which seals about eight times as fast as RSA-3072."""
    private, now = ec.generate_private_key(ec.SECP256R1()), dt.datetime.now(dt.UTC)
    common_name = (Lab.current().name or "Hengjian").encode()[:64].decode(errors="ignore")
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])
    unused = (
        "key_encipherment",
        "data_encipherment",
        "key_agreement",
        "key_cert_sign",
        "crl_sign",
        "encipher_only",
        "decipher_only",
    )
    builder = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=private.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=(now - dt.timedelta(days=1)).replace(tzinfo=None),
        not_valid_after=(now + dt.timedelta(days=365 * GENERATED_YEARS)).replace(tzinfo=None),
    ).add_extension(
        x509.KeyUsage(digital_signature=True, content_commitment=True, **dict.fromkeys(unused, False)), critical=True
    )
    return _install(private, [builder.sign(private, hashes.SHA256())])


def ensure_fit_to_seal(own: x509.Certificate) -> None:
    public = own.public_key()
    bits, least = (
        getattr(public, "key_size", 0),
        LEAST_RSA_BITS if isinstance(public, rsa.RSAPublicKey) else LEAST_CURVE_BITS,
    )
    if bits < least:
        raise Refused(say("The key is too weak: it has %(bits)s bits, and needs %(least)s.", bits=bits, least=least))
    for usage in (one.value for one in own.extensions if isinstance(one.value, x509.KeyUsage)):
        if not (usage.digital_signature or usage.content_commitment):
            raise Refused(say("This key's certificate does not allow it to sign. Ask for a signing certificate."))


def install_pkcs12(content: bytes, password: str) -> SealKey:
    if len(content) > MAX_PKCS12_BYTES:
        raise Refused(say("The file is too large to be a PKCS#12 key."))
    try:
        private, own, others = pkcs12.load_key_and_certificates(content, password.encode() or None)
        is_its_key = own is not None and private is not None and private.public_key() == own.public_key()
    except Exception:  # cryptography has several errors for a wrong password or an unknown algorithm
        cause = say("The file is not PKCS#12 with an RSA or elliptic-curve key, or its password is wrong.")
        raise Refused(join([cause, say("SM2 keys are not supported.")], " ", "")) from None
    if own is None or not isinstance(private, PrivateKey) or not is_its_key:
        raise Refused(say("The file must hold an RSA or elliptic-curve key together with its certificate."))
    if not own.not_valid_before_utc <= dt.datetime.now(dt.UTC) <= own.not_valid_after_utc:
        raise Refused(say("The key's certificate has expired, or is not yet valid."))
    ensure_fit_to_seal(own)
    return _install(private, [own, *others])


def key_in_use() -> SealKey:
    return SealKey.objects.first() or generate_key()


def seal(pdf: bytes, key: SealKey) -> bytes:
    if key.expires_on < timezone.localdate():
        raise Refused(
            say("The seal key expired on %(date)s. An administrator must install a new one.", date=key.expires_on)
        )
    if not key_file(key).exists():
        raise Refused(say("The seal key's file is missing. Restore it, or install a new key."))
    among = "sealers" if settings.TIMESTAMP_URL else RENDERERS  # waiting for the authority must hold no renderer
    return run_apart(
        pades.sealed,
        pdf,
        key_file(key).read_bytes(),
        key.chain,
        settings.TIMESTAMP_URL,
        settings.TIMESTAMP_CA,
        among=among,
    )


def is_sealed_with(pdf: bytes, key: SealKey) -> bool:
    """Intact, over the whole file, and by this key. Whether others trust the key is not asked."""
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign.validation import SignatureCoverageLevel, generic_cms

    try:
        (signature,) = PdfFileReader(io.BytesIO(pdf)).embedded_signatures
        intact, valid = generic_cms.validate_sig_integrity(
            signature.signer_info, signature.signer_cert, "data", signature.compute_digest()
        )
        pades.stamped_at(signature.signer_info)
        whole = signature.evaluate_signature_coverage() == SignatureCoverageLevel.ENTIRE_FILE
    except Exception:  # a damaged file fails anywhere in the parser
        return False
    return bool(intact and valid and whole and signature.signer_cert.sha256.hex() == key.fingerprint)
