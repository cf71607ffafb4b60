"""A PAdES signature on a PDF's bytes, with an RFC 3161 timestamp if wanted. pyHanko is slow to load, so late."""

import asyncio
import datetime as dt
import hashlib
import io
import ssl
import warnings
from functools import lru_cache
from typing import Any

from asn1crypto import keys as asn1_keys
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import Encoding

from labcore.findings import Refused
from labcore.text import Text, say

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


async def _ask(url: str, ca_file: str, request: Any) -> Any:
    """The answer's content type is not looked at: authorities differ in it, and the token itself is checked."""
    import aiohttp
    from asn1crypto import tsp

    trusted = ssl.create_default_context()
    if ca_file:
        trusted.load_verify_locations(ca_file)
    headers = {"Content-Type": "application/timestamp-query", "Accept": "application/timestamp-reply"}
    async with (
        aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(TIMESTAMP_SECONDS), raise_for_status=True) as session,
        session.post(url, data=request.dump(), headers=headers, ssl=trusted) as response,
    ):
        answer = tsp.TimeStampResp.load(await response.read())
    if answer["status"]["status"].native == "granted_with_mods":  # it has a token too (RFC 3161, 2.4.2)
        return {"status": tsp.PKIStatusInfo({"status": "granted"}), "time_stamp_token": answer["time_stamp_token"]}
    return answer


def _cause(fault: Exception) -> Text | str:
    """The network's own messages can quote the address, which may have a password in it."""
    if isinstance(fault, ssl.SSLCertVerificationError):
        return say("its HTTPS certificate is not trusted; for a private CA, set HENGJIAN_TIMESTAMP_CA")
    if type(fault).__module__.startswith("aiohttp") or not str(fault):
        return f"{type(fault).__name__} {getattr(fault, 'status', '')}".strip()
    return str(fault)[:200]


def _authority(url: str, ca_file: str) -> Any:
    from pyhanko.sign.timestamps import TimeStamper

    class Checked(TimeStamper):
        async def async_request_tsa_response(self, req: Any) -> Any:
            return await _ask(url, ca_file, req)

        async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> Any:
            try:
                token = await super().async_timestamp(message_digest, md_algorithm)
                _time_in(token, message_digest)
            except Exception as fault:  # the network and the parser have many
                message = say("The timestamp authority gave no valid timestamp (%(cause)s).", cause=_cause(fault))
                raise Refused(message) from None
            return token

    return Checked()


def time_at(url: str, ca_file: str = "") -> dt.datetime:
    digest = hashlib.sha256(b"Hengjian").digest()
    return _time_in(asyncio.run(_authority(url, ca_file).async_timestamp(digest, "sha256")), digest)


def sealed(pdf: bytes, private_pem: bytes, chain_pem: str, timestamp_url: str, ca_file: str = "") -> bytes:
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers

    metadata = signers.PdfSignatureMetadata(
        field_name="Seal", md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES
    )
    output = signers.sign_pdf(
        IncrementalPdfFileWriter(io.BytesIO(pdf)),
        metadata,
        signer=_signer(private_pem, chain_pem),
        timestamper=_authority(timestamp_url, ca_file) if timestamp_url else None,
        bytes_reserved=8192 + 2 * len(chain_pem) + TIMESTAMP_BYTES * bool(timestamp_url),
    )
    return bytes(output.getvalue())
