"""Taking in what was typed with no network. Each value counts once, and none replaces what its author has not seen."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

from django.db import transaction
from django.utils import timezone

from budgets import services
from budgets.drafts.assembly import Draft, assemble
from budgets.drafts.beginning import planned
from budgets.drafts.entries import LIVE, MARK, REMOVED, Entries
from budgets.drafts.from_devices import Held
from budgets.drafts.names import BOXLESS, DAYS, HELD
from budgets.models import Session
from budgets.onsite.models import Delivery
from budgets.onsite.sent import Edit, Value, moment
from labcore.people.models import User
from labcore.people.roles import OPERATORS, require

MOST_STEPS = 30  # revisions for one delivery. The delivery itself keeps every value.


@dataclass(eq=False)
class _Arrival:
    """The values of an edit that are new to the server."""

    edit: Edit
    values: list[Value]
    seen: set[str]

    @property
    def last(self) -> str:
        return self.values[-1].value


@dataclass
class _Merge:
    actor: User
    session: Session
    entries: Entries
    taken: list[_Arrival] = field(default_factory=list)

    def put(self, entries: Entries, name: str, value: str) -> None:
        entries.pop(name, None)
        if stored := services.as_stored(self.session, name, value):
            entries[name] = stored

    def stands(self, name: str, values: set[str]) -> bool:
        return self.entries.get(name, "") in {services.as_stored(self.session, name, v) for v in values} | values

    def hold(self, key: str, name: str, value: str, label: str, was_gone: bool = False) -> None:
        value = services.as_stored(self.session, name, value)
        self.entries[HELD + key] = Held(name, value, label, str(self.actor), was_gone).stored()

    def change_rows(self, arrivals: Sequence[_Arrival]) -> None:
        """A device adds rows under numbers of its own, and takes back only one that is empty."""
        lists = {table.grows for table in assemble(self.session).tables if table.grows}
        for arrival in arrivals:
            marker, row = arrival.edit.name, arrival.edit.name.removesuffix(f".{MARK}")
            rows, _, number = row.rpartition(".")
            if rows not in lists or not (number.isascii() and number.isdigit() and number == str(int(number))):
                continue
            if arrival.last == LIVE:
                self.entries[marker] = LIVE
            elif [name for name in self.entries if name.startswith(f"{row}.")] == [marker]:
                self.entries[marker] = REMOVED

    def restore_row(self, arrival: _Arrival) -> None:
        """A load that was tested comes back, though it was removed meanwhile."""
        for marker in [name for name, text in self.entries.items() if name.endswith(MARK) and text == REMOVED]:
            row = marker.removesuffix(MARK)
            if arrival.last and arrival.edit.name.startswith(row):
                self.entries[marker] = LIVE
                boxes = assemble(self.session, self.entries).boxes
                self.entries |= {n: v for n, v in arrival.edit.rests.items() if v and n.startswith(row) and n in boxes}

    def fill_boxes(self, arrivals: list[_Arrival]) -> None:
        """One entry may bring the boxes for others, as an adjustment does."""
        while arrivals:
            boxes = assemble(self.session, self.entries).boxes
            if not (ready := [arrival for arrival in arrivals if arrival.edit.name in boxes]):
                break
            arrivals = [arrival for arrival in arrivals if arrival.edit.name not in boxes]
            for arrival in ready:
                edit = arrival.edit
                if self.stands(edit.name, arrival.seen):
                    self.put(self.entries, edit.name, arrival.last)
                    self.taken.append(arrival)
                elif not self.stands(edit.name, {arrival.last}):
                    self.hold(edit.values[0].id, edit.name, arrival.last, edit.label)
        for arrival in arrivals:
            if arrival.last and not self.stands(arrival.edit.name, {arrival.last}):
                self.hold(arrival.edit.values[0].id, arrival.edit.name, arrival.last, arrival.edit.label, was_gone=True)

    def compare_set_up(self, readings: Sequence[_Arrival], draft: Draft, own: set[str]) -> None:
        """A reading must not end up under a load that someone changed meanwhile."""
        seen = {name: value for arrival in readings for name, value in arrival.edit.rests.items()}
        for name, value in seen.items():
            if name in draft.boxes and name not in own and not self.stands(name, {value}):
                self.hold(f"{self.actor.pk}-{name.replace('.', '-')}", name, value, str(draft.labels[name]))

    def note_days(self, readings: Sequence[_Arrival], draft: Draft, clock_ahead_by: dt.timedelta) -> None:
        if readings and (DAYS in self.entries or not any(name in self.session.entries for name in draft.readings)):
            days = {str(timezone.localdate(moment(arrival.values[-1].at) - clock_ahead_by)) for arrival in readings}
            self.entries[DAYS] = " ".join(sorted(days | set(self.entries.get(DAYS, "").split())))

    def write(self) -> None:
        """A box that was corrected goes through each of its values, as it would have with a network."""
        steps = min(MOST_STEPS, max((len(arrival.values) for arrival in self.taken), default=1))
        for step in range(steps - 1):
            earlier = dict(self.entries)
            for arrival in self.taken:
                if step < len(arrival.values) - 1:
                    self.put(earlier, arrival.edit.name, arrival.values[step].value)
            services.write_revision(self.actor, self.session, earlier)
        services.write_revision(self.actor, self.session, self.entries)


def _new_to(session: Session, edits: Sequence[Edit]) -> list[_Arrival]:
    known = {value["id"] for values in session.deliveries.values_list("values", flat=True) for value in values}
    arrivals = []
    for edit in edits:
        start = max((index + 1 for index, value in enumerate(edit.values) if value.id in known), default=0)
        if new := edit.values[start:]:
            arrivals.append(_Arrival(edit, new, {*edit.bases, *(value.value for value in edit.values[:start])}))
    return arrivals


def has_news(session: Session, edits: Sequence[Edit]) -> bool:
    return bool(_new_to(session, edits))


@transaction.atomic
def deliver(*, actor: User, session_id: int, edits: Sequence[Edit], sent_at: dt.datetime | None) -> int:
    """Returns how many boxes had something new. What was delivered before is accepted, even after a submission."""
    require(actor, OPERATORS)
    if not (arrivals := _new_to(services.lock(session_id), edits)):
        return 0
    session = services.lock_draft(actor, session_id)
    values = [
        {"id": value.id, "name": arrival.edit.name, "value": value.value, "at": moment(value.at).isoformat()}
        for arrival in arrivals
        for value in arrival.values
    ]
    delivery = Delivery.objects.create(session=session, author=actor, sent_at=sent_at, values=values)

    boxless = [arrival for arrival in arrivals if arrival.edit.name.startswith(BOXLESS)]
    markers = [arrival for arrival in arrivals if arrival.edit.name.endswith(MARK)]
    typed = [arrival for arrival in arrivals if arrival not in boxless and arrival not in markers]
    merge = _Merge(actor, session, dict(session.entries))
    merge.change_rows(markers)
    for arrival in typed:
        merge.restore_row(arrival)
    merge.fill_boxes(typed)
    merge.entries = planned(session, merge.entries, session.entries)

    draft = assemble(session, merge.entries)
    readings = [arrival for arrival in typed if arrival.edit.name in draft.readings and arrival.last]
    merge.compare_set_up(readings, draft, own={edit.name for edit in edits})
    merge.note_days(readings, draft, delivery.clock_ahead_by)
    merge.write()
    if boxless:  # frames, confirmations and choices are never a conflict
        others = {arrival.edit.name: services.Edit(arrival.last, []) for arrival in boxless}
        services.save_entries(actor=actor, session_id=session_id, edits=others)
    return len(arrivals)
