"""A PAdES signature on a PDF's bytes, with an RFC 3161 timestamp if wanted. pyHanko is slow to load, so late."""

import asyncio
import datetime as dt
import hashlib
import io
import warnings
from functools import lru_cache
from typing import Any

from asn1crypto import keys as asn1_keys
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import Encoding

from labcore.findings import Refused
from labcore.text import say

warnings.filterwarnings("ignore", "DSA is deprecated")  # pyHanko imports it; we never use it

TIMESTAMP_BYTES = 40_000
TIMESTAMP_SECONDS = 15


@lru_cache(maxsize=2)
def _signer(private_pem: bytes, chain_pem: str) -> Any:
    from pyhanko.sign.signers import SimpleSigner
    from pyhanko_certvalidator.registry import SimpleCertificateStore

    private = serialization.load_pem_private_key(private_pem, None)
    der = private.private_bytes(Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    chain = [
        asn1_x509.Certificate.load(c.public_bytes(Encoding.DER))
        for c in x509.load_pem_x509_certificates(chain_pem.encode())
    ]
    return SimpleSigner(chain[0], asn1_keys.PrivateKeyInfo.load(der), SimpleCertificateStore.from_certs(chain))


def _time_in(token: Any, digest: bytes) -> dt.datetime:
    """Raises ValueError unless the token is intact, and is for this digest. Trust in its authority is not asked."""
    from pyhanko.sign.general import extract_certificate_info
    from pyhanko.sign.validation.generic_cms import validate_sig_integrity

    signed = token["content"]
    (signer,), content = signed["signer_infos"], signed["encap_content_info"]["content"]
    own = hashlib.new(signer["digest_algorithm"]["algorithm"].native, bytes(content)).digest()
    is_sound = all(validate_sig_integrity(signer, extract_certificate_info(signed).signer_cert, "tst_info", own))
    if not is_sound or content.parsed["message_imprint"]["hashed_message"].native != digest:
        raise ValueError("its answer is damaged, or is for something else")
    moment: dt.datetime = content.parsed["gen_time"].native
    return moment


def stamped_at(signer_info: Any) -> dt.datetime | None:
    for attribute in signer_info["unsigned_attrs"] or ():
        if attribute["type"].native == "signature_time_stamp_token":
            return _time_in(attribute["values"][0], hashlib.sha256(signer_info["signature"].native).digest())
    return None


def _authority(url: str) -> Any:
    from pyhanko.sign.timestamps import HTTPTimeStamper

    class Checked(HTTPTimeStamper):
        async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> Any:
            try:
                token = await super().async_timestamp(message_digest, md_algorithm)
                _time_in(token, message_digest)
            except Exception as fault:  # the network and the parser have many
                cause = type(fault.__cause__).__name__ if fault.__cause__ else str(fault) or type(fault).__name__
                message = say("The timestamp authority gave no valid timestamp (%(cause)s).", cause=cause[:200])
                raise Refused(message) from None
            return token

    return Checked(url, timeout=TIMESTAMP_SECONDS)


def time_at(url: str) -> dt.datetime:
    digest = hashlib.sha256(b"Hengjian").digest()
    return _time_in(asyncio.run(_authority(url).async_timestamp(digest, "sha256")), digest)


def sealed(pdf: bytes, private_pem: bytes, chain_pem: str, timestamp_url: str) -> bytes:
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers

    metadata = signers.PdfSignatureMetadata(
        field_name="Seal", md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES
    )
    output = signers.sign_pdf(
        IncrementalPdfFileWriter(io.BytesIO(pdf)),
        metadata,
        signer=_signer(private_pem, chain_pem),
        timestamper=_authority(timestamp_url) if timestamp_url else None,
        bytes_reserved=8192 + 2 * len(chain_pem) + TIMESTAMP_BYTES * bool(timestamp_url),
    )
    return bytes(output.getvalue())
