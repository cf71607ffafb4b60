"""The lab's own certificates of its standards, and what each rests on, up to one from outside."""

import datetime as dt
from collections.abc import Iterator

from django.urls import reverse

from instruments.models import Instrument, Standard, StandardCertificate
from instruments.serials import same_serial
from labcore.findings import Finding, error
from labcore.text import NOTHING, Text, say

Ended = StandardCertificate.Ended


def in_its_place(certificate: StandardCertificate) -> StandardCertificate | None:
    """Itself while it stands; or else the replacement, if that certifies the same."""
    if not certificate.ended:
        return certificate
    same = {"issued_on": certificate.issued_on, "certified_values": certificate.certified_values}
    return certificate.standard.certificates.filter(is_own=True, ended="", pk__gt=certificate.pk, **same).first()


def ancestors(certificate: StandardCertificate) -> list[StandardCertificate]:
    """All that it rests on, level by level."""
    found = [certificate]
    for one in found:
        above = one.rests_on.select_related("standard") if one.is_own else ()
        found += [link for link in (in_its_place(link) or link for link in above) if link not in found]
    return found[1:]


def what_ended(certificate: StandardCertificate) -> Text:
    values = {"number": certificate.number, "standard": certificate.standard}
    if certificate.ended == Ended.FAILED:
        return say("%(standard)s failed its verification: notice %(number)s.", **values)
    if certificate.ended == Ended.WITHDRAWN:
        return say("Certificate %(number)s of %(standard)s has been withdrawn.", **values)
    return say("Certificate %(number)s of %(standard)s has been superseded by one with other results.", **values)


def broken_link(certificate: StandardCertificate) -> Text:
    """Why it is no longer traceable, if it is not."""
    if ended := next((one for one in ancestors(certificate) if one.ended), None):
        return say(
            "%(cause)s Certificate %(number)s of %(standard)s rests on it, and must be replaced.",
            cause=what_ended(ended),
            number=certificate.number,
            standard=certificate.standard,
        )
    return NOTHING


def recall_path(certificate: StandardCertificate) -> str:
    """A failure casts doubt on the time since the last pass. Any other end, on the time that it was valid for."""
    days: dict[str, dt.date | None] = {"since": certificate.issued_on, "until": certificate.valid_until}
    if certificate.ended == Ended.FAILED:
        earlier = (c.issued_on for c in certificate.standard.standing_certificates)
        days = {"since": max((day for day in earlier if day <= certificate.issued_on), default=None)}
    query = "&".join(f"{name}={day}" for name, day in days.items() if day)
    return f"{reverse('recall', args=[certificate.standard_id])}?{query}"


def _is_the_same(standard: Standard, instrument: Instrument) -> bool:
    """They are linked, or were registered twice: nothing on a certificate would tell them apart."""
    return standard.instrument_id == instrument.pk or (
        standard.kind == instrument.kind
        and same_serial(standard.serial_number) == same_serial(instrument.serial_number)
        and standard.accuracy_class == instrument.parameters.get("class")
    )


def check_use(standard: Standard, instrument: Instrument, day: dt.date, place: str) -> Iterator[Finding]:
    certificate = standard.certificate_on(day)
    if _is_the_same(standard, instrument):
        message = say("%(standard)s is what is being tested. No standard can vouch for itself.", standard=standard)
        yield error("vouches-for-itself", place, message)
    elif certificate and certificate.is_own:
        if any(_is_the_same(one.standard, instrument) for one in ancestors(certificate)):
            message = say(
                "%(standard)s has its values from the weights that are being tested, through certificate %(number)s. "
                "No standard can vouch for itself.",
                standard=standard,
                number=certificate.number,
            )
            yield error("vouches-for-itself", place, message)
        elif cause := broken_link(certificate):
            yield error("not-traceable", place, cause)


def trouble_of(standard: Standard, day: dt.date) -> tuple[Text, str] | None:
    """Why the lab's own calibration of it does not hold on this day, with the way to what relied on that."""
    certificate = standard.certificate_on(day)
    if certificate is None and (ended := standard.ended_by(day)):
        is_overtaken = any(one.issued_on > ended.issued_on for one in standard.standing_certificates)
        return None if is_overtaken else (what_ended(ended), recall_path(ended))
    return (cause, recall_path(certificate)) if certificate and (cause := broken_link(certificate)) else None
