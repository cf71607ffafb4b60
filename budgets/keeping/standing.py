"""What a standard's checks mean for its use: when it is stopped, and what is due."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from django.urls import reverse

from budgets.keeping.models import FAMILIES, Kind, Line, StandardCheck
from instruments.models import Standard
from labcore.findings import Finding, error, warning
from labcore.text import Text, in_both, listed, say

Outcome = StandardCheck.Outcome


@dataclass(frozen=True)
class Stoppage:
    """From a failed check, confirmed or not, until it was lifted. Work since `last_good` is in doubt."""

    check: StandardCheck
    last_good: dt.date | None
    lifted_on: dt.date | None

    @property
    def cause(self) -> Text:
        return say(
            "%(standard)s failed a check on %(day)s: %(kind)s, %(pieces)s.",
            standard=self.check.standard,
            day=self.check.made_on,
            kind=in_both(Kind(self.check.kind).label),
            pieces=listed(line.label for line in _failed(self.check)[:6]),
        )

    @property
    def recall(self) -> str:
        days = {"since": self.last_good, "until": self.lifted_on}
        return f"{reverse('recall', args=[self.check.standard_id])}?" + "&".join(
            f"{n}={d}" for n, d in days.items() if d
        )


def _failed(check: StandardCheck) -> list[Line]:
    return [line for line in check.lines if line.passed is False]


def _passes(failure: StandardCheck, line: Line, checks: Sequence[StandardCheck]) -> list[StandardCheck]:
    """The confirmed checks of that family which this piece has passed."""
    alike = (check for check in checks if check.confirmed_at and check.family == failure.family)
    return [check for check in alike if (own := check.line_of(line.piece)) and own.passed]


def _is_after(check: StandardCheck, other: StandardCheck) -> bool:
    return (check.made_on, check.pk) > (other.made_on, other.pk)


def _last_good(failure: StandardCheck, line: Line, checks: Sequence[StandardCheck]) -> dt.date | None:
    """A change over the year may have come at any time in it."""
    if failure.family == "stability":
        return line.since
    calibrated = (one.issued_on for one in failure.standard.standing_certificates if one.issued_on <= failure.made_on)
    passed = (check.made_on for check in _passes(failure, line, checks) if _is_after(failure, check))
    return max([*calibrated, *passed, *filter(None, [line.since])], default=None)


def _lifted_on(failure: StandardCheck, line: Line, checks: Sequence[StandardCheck]) -> dt.date | None:
    """By a later calibration, or by passing such a check again. One from the certificates weighs nothing anew."""
    calibrated = (one.issued_on for one in failure.standard.standing_certificates if one.issued_on > failure.made_on)
    weighed = [check for check in checks if check.kind != Kind.CERTIFICATES and _is_after(check, failure)]
    passed = (check.made_on for check in _passes(failure, line, weighed))
    return min([*calibrated, *passed], default=None)


def stoppages(standards: Iterable[Standard]) -> list[Stoppage]:
    """Lifted ones too. The latest come first."""
    by_id, found = {standard.pk: standard for standard in standards}, []
    for failure in StandardCheck.objects.standing().filter(standard__in=by_id, outcome=Outcome.FAILED):
        failure.standard = by_id[failure.standard_id]
        checks = list(StandardCheck.objects.of(failure.standard).standing())
        good = [_last_good(failure, line, checks) for line in _failed(failure)]
        lifted = [_lifted_on(failure, line, checks) for line in _failed(failure)]
        last_good = None if None in good else min(filter(None, good))
        found.append(Stoppage(failure, last_good, None if None in lifted else max(filter(None, lifted))))
    return found


def check_use(stoppage: Stoppage, day: dt.date, place: str) -> Iterator[Finding]:
    if stoppage.lifted_on and day >= stoppage.lifted_on:
        return
    if day >= stoppage.check.made_on:
        message = say("%(cause)s It cannot be used until it is calibrated, or passes that check.", cause=stoppage.cause)
        yield error("standard-stopped", place, message)
    elif stoppage.last_good is None or day >= stoppage.last_good:
        message = say("%(cause)s This test was made after its last good one.", cause=stoppage.cause)
        yield warning("standard-in-doubt", place, message).advising(say("Say why the results still hold."))


def latest_of_each_family(checks: Iterable[StandardCheck]) -> list[StandardCheck]:
    """Their due dates are the ones that count. `checks` come latest first."""
    latest: dict[tuple[int, str], StandardCheck] = {}
    for check in checks:
        if not check.annulled_at:
            latest.setdefault((check.standard_id, check.family), check)
    return sorted(latest.values(), key=lambda check: (check.standard_id, list(FAMILIES).index(check.family)))
