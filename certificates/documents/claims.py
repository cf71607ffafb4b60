"""What a document says that the lab is entitled to. All of it follows from the snapshot's service."""

from certificates.designs import wording
from certificates.snapshot import ServiceFacts, Snapshot
from labcore.text import NOTHING, Text, say

_NO_SERVICE = ServiceFacts(0, "", "")


def numbers(snapshot: Snapshot) -> list[tuple[Text, str]]:
    """Each with its label. The profile's own line serves until the scope has the numbers."""
    service = snapshot.service or _NO_SERVICE
    found = [
        (say("Authorisation No."), service.authorisation),
        (say("Accreditation No."), service.accreditation if snapshot.is_accredited else ""),
        (say("CMA No."), service.cma),
    ]
    if not snapshot.has_a_scope or (snapshot.is_accredited and not service.accreditation):
        line = snapshot.lab["authorizations"]
        if snapshot.is_accredited:
            found.append((say("Authorisation or accreditation No."), line))
        else:
            found.append((say("Authorisation No."), wording.without_claims(line)))
    return [(label, number) for label, number in found if number]


def own_statements(snapshot: Snapshot) -> list[Text]:
    """The design's. Its form sees to it that each line has its translation, or that none has."""
    design = snapshot.look
    chinese, english = design.statements_zh.splitlines(), design.statements_en.splitlines()
    pairs = list(zip(chinese or english, english or chinese, strict=True))
    if snapshot.is_accredited and (design.accredited_zh or design.accredited_en):
        pairs.insert(0, (design.accredited_zh, design.accredited_en))
    return [_in_either(zh, en) for zh, en in pairs]


def _in_either(zh: str, en: str) -> Text:
    """What the lab wrote in one language alone prints in both."""
    return wording.own_or(NOTHING, zh or en, en or zh)
