"""A restore makes valid again what was withdrawn or replaced after its backup. The notes say which those are."""

from collections.abc import Iterable

from django.db import transaction

from certificates import notices
from certificates.models import Certificate
from certificates.numbers import notes
from certificates.numbers.notes import Note
from certificates.snapshot import sha256
from labcore.people.roles import SUPERVISORS
from labcore.text import say


def note(certificate: Certificate) -> None:
    ending = Note("", 0, True, certificate.number, str(certificate.issued_on), sha256(certificate.token), True)
    transaction.on_commit(lambda: notes.write([ending]), robust=True)


def revived(noted: Iterable[Note]) -> list[Certificate]:
    codes = {note.number: note.token_digest for note in noted if note.has_ended}
    standing = Certificate.objects.filter(status__in=(Certificate.Status.VALID, Certificate.Status.PENDING))
    found = (standing.filter(number=number).first() for number in codes)
    return [one for one in found if one and sha256(one.token) == codes[one.number]]


def ask_to_end_again(noted: Iterable[Note]) -> None:
    """The notes are not signed, so they end nothing by themselves."""
    for certificate in revived(noted):
        text = say(
            "%(number)s was withdrawn or replaced after the backup that was restored, and now shows as valid. "
            "Withdraw or replace it again.",
            number=certificate.number,
        )
        notices.notify(f"revived:{certificate.pk}", notices.people(SUPERVISORS), text, certificate.get_absolute_url())
