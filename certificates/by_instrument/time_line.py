"""An instrument's tests of different kinds in one sequence, from its valid certificates."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass

from budgets.interface.trends_and_recall import Milestone
from budgets.procedures import PROCEDURES
from certificates.models import Certificate


@dataclass(frozen=True)
class Event:
    day: dt.date
    milestone: Milestone
    certificate: Certificate | None  # none for a test that a certificate only cites


def events(certificates: Iterable[Certificate]) -> list[Event]:
    """The latest first. Each procedure says what its certificates add."""
    found = []
    for certificate in sorted(certificates, key=lambda one: (one.tested_on, one.session.original.pk)):
        snapshot = certificate.submission.snapshot
        for one in PROCEDURES[snapshot.procedure].reports.milestones(snapshot.record, snapshot.evaluation):
            event = Event(one.day or certificate.tested_on, one, None if one.day else certificate)
            found += [event] * (event not in found)
    return sorted(found, key=lambda event: event.day)[::-1]
