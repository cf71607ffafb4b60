"""A standard's checks as its page and the home pages show them."""

import datetime as dt
from collections.abc import Iterator, Sequence
from fractions import Fraction

from django.utils import timezone
from django.utils.safestring import SafeString

from budgets.keeping import chain, standing
from budgets.keeping.models import Kind, StandardCheck, in_unit
from budgets.keeping.pieces import Piece, certified, correction, pieces_of
from budgets.scope.outlook import Alert
from budgets.sheets.charts import Observation, trend_chart
from instruments.models import Standard
from labcore.numbers.quantities import Quantity, from_si
from labcore.people.models import User
from labcore.people.roles import SUPERVISORS
from labcore.text import in_both, join, say

DUE_SOON = dt.timedelta(days=30)
MOST_CHARTS = 60


def _values_of(
    piece: Piece, standard: Standard, checks: Sequence[StandardCheck]
) -> Iterator[tuple[dt.date, Quantity, Quantity | None]]:
    """Each with its U, where that is a certificate's."""
    for certificate in standard.standing_certificates:
        if (value := certified(piece, certificate)) and (off := correction(value)):
            yield certificate.issued_on, off, value.U
    for check in checks:
        if check.kind not in (Kind.CERTIFICATES, Kind.REPEATABILITY) and (line := check.line_of(piece.key)):
            yield check.made_on, check.quantity(line.value), None


def _chart(piece: Piece, standard: Standard, checks: Sequence[StandardCheck]) -> SafeString | None:
    if not (values := sorted(_values_of(piece, standard, checks), key=lambda found: found[0])):
        return None
    unit = values[-1][1].unit
    mpe = standard.mpe_of(piece.nominal) if piece.nominal else None
    limit = None if mpe is None else float(from_si(mpe, unit))
    observations = [
        Observation(day, float(off), float((U and in_unit(U, unit)) or Fraction(0)), limit)
        for day, value, U in values
        if (off := in_unit(value, unit)) is not None
    ]
    return trend_chart(observations, unit, "MPE", symbol="Δ")


def charts(standard: Standard) -> list[tuple[str, SafeString]]:
    """Of each piece that has a value: how far it has been from its nominal one."""
    checks, found = list(StandardCheck.objects.of(standard).standing()), list[tuple[str, SafeString]]()
    for piece in pieces_of(standard):
        if len(found) < MOST_CHARTS and (chart := _chart(piece, standard, checks)):
            found.append((piece.label, chart))
    return found


def alerts(reader: User) -> Iterator[Alert]:
    checks = (
        StandardCheck.objects.standing()
        .filter(standard__retired=False)
        .select_related("standard")
        .defer("stored_lines")
    )
    today = timezone.localdate()
    for stoppage in standing.stoppages({check.standard for check in checks if check.outcome == check.Outcome.FAILED}):
        if not stoppage.lifted_on:
            yield Alert(stoppage.cause, stoppage.check.standard.get_absolute_url(), has_come=True)
    for standard in Standard.objects.filter(retired=False).exclude(instrument=None).prefetch_related("certificates"):
        if trouble := chain.trouble_of(standard, today):
            yield Alert(trouble[0], standard.get_absolute_url(), has_come=True)
    for check in standing.latest_of_each_family(checks):
        named, path = (
            join([check.standard, in_both(Kind(check.kind).label)], ": ", "："),
            check.standard.get_absolute_url(),
        )
        if check.outcome == check.Outcome.REVIEW:
            yield Alert(join([named, in_both(check.Outcome.REVIEW.label)], ". ", "。"), path, has_come=True)
        if check.due_on <= today + DUE_SOON:
            yield Alert(
                say("%(what)s. The next is due on %(day)s.", what=named, day=check.due_on), path, check.due_on < today
            )
    for check in checks if reader.role in SUPERVISORS else ():
        if not check.confirmed_at and check.author_id != reader.pk:
            named = join([check.standard, in_both(Kind(check.kind).label)], ": ", "：")
            yield Alert(say("%(what)s. It waits for your confirmation.", what=named), check.get_absolute_url(), True)
