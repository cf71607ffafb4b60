"""The words of a cover, and the limits within which a lab may change them."""

import re
import unicodedata

from budgets.records.evaluation import LEGAL
from budgets.sheets.common_tables import OPERATOR_TITLES
from certificates.models import Certificate
from labcore.text import Text, in_both, lift, say

_VERIFICATION_WORDS = {
    "basis": say("Regulation"),
    "date": say("Date of verification"),
    "results": say("Verification results"),
    "end": say("End of the verification results"),
}
WORDS = {
    "status-check": {
        "basis": say("Specification of the check"),
        "date": say("Date of the check"),
        "results": say("Results of the status check"),
        "end": say("End of the results of the status check"),
    },
    "calibration": {
        "basis": say("Specification"),
        "date": say("Date of calibration"),
        "results": say("Calibration results"),
        "end": say("End of the calibration results"),
    },
    "verification": _VERIFICATION_WORDS,
    "notice": _VERIFICATION_WORDS,
    "none": _VERIFICATION_WORDS,
    "inspection": {
        "basis": say("Regulation of the inspection"),
        "date": say("Date of inspection"),
        "results": say("Inspection results"),
        "end": say("End of the inspection results"),
    },
}
# What a title must keep, so that no document passes for another kind.
_KEPT_IN_A_TITLE = {
    "verification": {"zh": "检定证书", "en": "verification certificate"},
    "notice": {"zh": "检定结果通知书", "en": "notice"},
    "inspection": {"zh": "检查", "en": "inspection"},
    "calibration": {"zh": "校准", "en": "calibration"},
    "status-check": {"zh": "核查", "en": "check"},
}
_CLAIM = re.compile(r"(?<![a-z])(cnas|ilac|cma)(?![a-z])|认可|资质认定|accredit", re.IGNORECASE)
_REGISTRATION = re.compile(r"(认可\w{0,4}号:?\s*)?CNAS[\s-]*[A-Z]{0,2}[\s-]*[0-9]+", re.IGNORECASE)


def usual_title(kind: str) -> Text:
    return in_both(Certificate.Kind(kind).label)


def usual_labels(kind: str) -> dict[str, Text]:
    """Every row of this kind's cover, in its order. ISO/IEC 17025, 7.8.2, or the regulation asks for each."""
    is_legal = kind in LEGAL
    conclusion = say("Conclusion of the inspection") if kind == "inspection" else say("Conclusion")
    return {
        "number": Text("Certificate No.", say("Certificate number").zh),
        "customer": say("Applicant") if is_legal else say("Client"),
        "address": say("Address"),
        "instrument": say("Name of the instrument"),
        "model": say("Model and type"),
        "serial_number": say("Serial number"),
        "manufacturer": say("Manufactured by") if is_legal else say("Manufacturer"),
        "basis": WORDS[kind]["basis"],
        **({"conclusion": conclusion} if is_legal else {}),
        "approver": say("Approved by"),
        "checker": say("Checked by"),
        "operator": OPERATOR_TITLES[kind],
        "received_on": say("Date of receipt"),
        "tested_on": WORDS[kind]["date"],
        "issued_on": say("Date of issue"),
        **({"valid_until": say("Valid until")} if kind == "verification" else {}),
    }


def own_or(usual: Text, zh: str = "", en: str = "") -> Text:
    """The lab's words are text, and never markup."""
    return Text(lift(en).en or usual.en, lift(zh).zh or usual.zh)


def _plain(text: str) -> str:
    """Full-width letters, and spaces between characters, hide nothing."""
    return re.sub(r"(?<=[\u4e00-\u9fff])\s+", "", " ".join(unicodedata.normalize("NFKC", text).split()))


def claim_in(text: str) -> str:
    """The word with which it claims an accreditation, if it has one."""
    found = _CLAIM.search(_plain(text))
    return found[0] if found else ""


def without_claims(numbers: str) -> str:
    """A profile's line of numbers, for a document that is not accredited."""
    if not claim_in(numbers):
        return numbers
    parts = re.split(r"[;,、|/]", _REGISTRATION.sub(";", _plain(numbers)))
    return "；".join(part.strip() for part in parts if part.strip() and not claim_in(part))


def fault_of_a_title(kind: str, language: str, title: str) -> Text | None:
    said = _plain(title).lower()
    if (kept := _KEPT_IN_A_TITLE[kind][language]) not in said:
        return say("The title must keep the words “%(words)s”.", words=kept)
    foreign = {"verification": "通知|notice", "notice": "检定证书|certificate"}.get(kind, r"检定|verif\w*")
    if found := re.search(foreign, said):
        return say("“%(words)s” belongs to the title of another kind of document.", words=found[0])
    return None
