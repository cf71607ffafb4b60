"""Two records with all the same readings: one may have been copied from the other."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation

from django.db.models import Q

from budgets.drafts.context import Context
from budgets.models import Session
from budgets.records.evaluation import Evaluation
from budgets.records.record import Record
from budgets.sheets.tables import Cell
from labcore.findings import EVERY_READING, Finding, doubt
from labcore.text import say

LEAST_READINGS = 3  # fewer are often alike by chance


def _plain(printed: str) -> str:
    with suppress(InvalidOperation):
        return f"{Decimal(printed.replace('−', '-')).normalize():f}"
    return printed


def fingerprint(readings: Mapping[str, Cell], entries: Mapping[str, str]) -> str:
    """Of the values as the record prints them, so that neither a typed unit nor a trailing zero hides a copy."""
    values = [
        f"{cell.entry.path}={_plain(str(cell.text))}"
        for name, cell in readings.items()
        if name in entries and cell.entry and cell.entry.kind == "number"
    ]
    return hashlib.sha256("\n".join(values).encode()).hexdigest() if len(values) >= LEAST_READINGS else ""


def is_flawless(record: Record, evaluation: Evaluation) -> bool:
    """Displays that were read as they are, and showed each load exactly, are alike with no copying."""
    errors = {result.value for point in evaluation.points for result in point.results}
    return getattr(record, "readings", "") == "direct" and errors == {0}


def check_twins(context: Context, own: str) -> Iterator[Finding]:
    """Within its order, and among the other instruments tested that day. A replacement rightly has its original's."""
    session = context.session
    alike = Session.objects.filter(fingerprint=own).exclude(pk=session.pk)
    if not own or not alike.exists():  # as a rule; and this runs on every save
        return
    others = ~Q(instrument=session.instrument_id)
    near = others & Q(tested_on=context.tested_on)
    if session.item:
        near |= Q(item__order=session.item.order_id) & (others if session.replaces_id else others | Q(replaces=None))
    if twin := alike.filter(near).exclude(state=Session.State.DISCARDED).order_by("pk").first():
        message = say("Every reading is the same as in record %(number)s.", number=twin.number)
        yield doubt("same-readings", "", message, EVERY_READING).advising(
            say("Check that they are this instrument's own.")
        )
