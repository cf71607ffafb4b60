"""What arrived from a device and is not settled: values that met others, and readings of another day.

A value that is held has an entry of its own, and blocks the session until someone says which of the two stands.
"""

import datetime as dt
import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass

from budgets.drafts.entries import Entries, Rows
from budgets.drafts.names import DAYS, HELD, TESTED_ON
from labcore.findings import Finding, doubt, error
from labcore.text import listed, say

TAKE, LEAVE = "take", "leave"


@dataclass(frozen=True)
class Held:
    """`label` is the box's on the device, for when the sheet no longer has it."""

    name: str
    value: str
    label: str
    author: str
    was_gone: bool = False

    def stored(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False, sort_keys=True)


def held_in(entries: Mapping[str, str]) -> dict[str, Held]:
    return {entry: Held(**json.loads(text)) for entry, text in sorted(entries.items()) if entry.startswith(HELD)}


def settled(entries: Entries, choices: Mapping[str, str], boxes: Collection[str]) -> Entries:
    """`choices` are TAKE or LEAVE, by entry. A value whose box is back, and empty, needs none."""
    entries = dict(entries)
    for entry, held in held_in(entries).items():
        has_its_box, present = held.name in boxes, entries.get(held.name, "")
        if (
            has_its_box
            and (choices.get(entry) == TAKE or (held.was_gone and not present))
            and choices.get(entry) != LEAVE
        ):
            entries[held.name] = held.value
        elif choices.get(entry) != LEAVE and not (has_its_box and present == held.value):
            continue
        del entries[entry]
    return {name: text for name, text in entries.items() if text}


def check_held(entries: Mapping[str, str], rows: Rows, boxes: Collection[str]) -> Iterator[Finding]:
    for entry, held in held_in(entries).items():
        values = {"name": held.author, "value": held.value or "—"}
        if held.name in boxes:
            message = say("The device of %(name)s has “%(value)s” here. Choose which value stands.", **values)
            yield error("two-values", rows.path(held.name), message)
        else:
            message = say(
                "The device of %(name)s has “%(value)s” for %(box)s, which is no longer on the sheet.",
                box=held.label,
                **values,
            )
            yield error("two-values", entry, message)


def check_days(entries: Mapping[str, str], tested_on: dt.date | None) -> Iterator[Finding]:
    """A sheet that is taken along has the date of the day on which it was started."""
    days = entries.get(DAYS, "").split()
    if days and tested_on and tested_on.isoformat() not in days:
        message = say("The readings were entered on %(days)s, not on %(day)s.", days=listed(days), day=tested_on)
        yield doubt("entered-on-another-day", TESTED_ON, message).advising(say("Check the date of the test."))
