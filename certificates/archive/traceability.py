"""From a record up to the certificates from outside, through every calibration that the lab made itself."""

from collections.abc import Iterator
from dataclasses import dataclass

from budgets.keeping import chain
from certificates.models import Certificate
from certificates.snapshot import NOT_A_STANDARD, Snapshot, StandardFacts
from instruments.models import StandardCertificate
from labcore.text import NOTHING, Text, say


@dataclass(frozen=True)
class Link:
    """A standard as the record names it. `entry` is that certificate in the register, and `own` the lab's document."""

    facts: StandardFacts
    entry: StandardCertificate | None
    own: Certificate | None
    above: list["Link"]

    @property
    def fault(self) -> Text:
        if self.own and not self.entry and self.own.ended_on:
            return say("Certificate %(number)s has been withdrawn or replaced.", number=self.own.number)
        return chain.what_ended(self.entry) if self.entry and not chain.in_its_place(self.entry) else NOTHING


def links_of(snapshot: Snapshot) -> Iterator[Link]:
    """It ends, since a certificate can name only those that were approved before it."""
    for facts in snapshot.standards:
        entry = StandardCertificate.objects.filter(standard=facts.id, number=facts.certificate).first()
        may_be_own = entry.is_own if entry else facts.id == NOT_A_STANDARD and facts.issuer == snapshot.lab["name"]
        named = Certificate.objects.filter(number=facts.certificate)
        if not entry:  # its number may have been typed, and must not lead back here
            named = named.exclude(session__procedure=snapshot.procedure)
        own = named.first() if may_be_own else None
        yield Link(facts, entry, own, list(links_of(own.submission.snapshot)) if own else [])
