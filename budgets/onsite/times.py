"""When the values that came from a device were taken, and when they arrived."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

from django.utils import timezone

from budgets.drafts.assembly import Draft
from budgets.models import Session
from budgets.onsite.models import Delivery
from budgets.sheets.tables import Table, head, out
from labcore.text import Text, say

CLOCK_WITHIN = dt.timedelta(minutes=2)  # a slow line alone makes a clock seem this far behind


@dataclass(frozen=True)
class Timed:
    name: str
    value: str
    taken_at: dt.datetime
    delivery: Delivery


def delivered(session: Session) -> list[Timed]:
    """With those of the sessions that it replaces, in the order of their arrival."""
    earlier = delivered(session.replaces) if session.replaces else []
    return earlier + [
        Timed(value["name"], value["value"], dt.datetime.fromisoformat(value["at"]), delivery)
        for delivery in session.deliveries.select_related("author")
        for value in delivery.values
    ]


def _local(moment: dt.datetime) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M:%S}"


def _notes(deliveries: list[Delivery]) -> Iterator[Text]:
    for delivery in deliveries:
        if delivery.sent_at is None:
            yield say("What arrived at %(time)s was imported from a file.", time=_local(delivery.arrived_at))
        elif abs(delivery.clock_ahead_by) > CLOCK_WITHIN:
            yield say(
                "At %(time)s, the device's clock showed %(shown)s.",
                time=_local(delivery.arrived_at),
                shown=_local(delivery.sent_at),
            )


def times_table(draft: Draft) -> Table:
    """For the original record: the readings that stand as they came."""
    standing = {one.name: one for one in delivered(draft.session) if draft.entries.get(one.name) == one.value}
    listed = sorted((standing[name] for name in draft.readings if name in standing), key=lambda one: one.taken_at)
    rows = [
        [
            out(draft.labels[one.name]),
            out(draft.boxes[one.name].text),
            out(_local(one.taken_at)),
            out(_local(one.delivery.arrived_at)),
        ]
        for one in listed
    ]
    heads = (say("Reading"), say("Value"), say("Taken, by the device's clock"), say("Arrived"))
    notes = list(_notes(list(dict.fromkeys(one.delivery for one in listed))))
    return Table(say("Readings taken without a network"), [list(map(head, heads))], rows, notes, role="annex")
