"""Readings that came by cable. Each has an entry of its own, which is only ever added: its box, value and raw frame."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from budgets.drafts.entries import Rows
from budgets.drafts.names import CAPTURES
from budgets.records.record import Capture
from budgets.sheets.tables import Table, head, out
from labcore.findings import Invalid, Unreadable
from labcore.numbers.quantities import read_quantity
from labcore.schema import read
from labcore.text import Text, formula, join, say

_NAME = re.compile(rf"{re.escape(CAPTURES)}[0-9]{{13}}-[0-9a-z]{{1,16}}")  # they sort by their time
TAKEN, CHANGED = formula("^{\\text{c}}"), formula("^{\\text{c!}}")


def _sent(text: str) -> Capture | None:
    """With its box's name as its place."""
    with suppress(ValueError, Unreadable, RecursionError):
        found = read(Capture, json.loads(text))
        return found if found.place and read_quantity(found.value).dimension == "mass" else None
    return None


def is_well_formed(name: str, text: str) -> bool:
    return bool(_NAME.fullmatch(name) and _sent(text))


def _is_same(typed: str, captured: str) -> bool:
    """A bare number is in its column's unit, which this does not know, so only the very quantity counts."""
    with suppress(Invalid):
        return read_quantity(typed) == read_quantity(captured)
    return False


def from_entries(entries: Mapping[str, str], rows: Rows) -> Iterator[dict[str, object]]:
    for name in sorted(name for name in entries if name.startswith(CAPTURES)):
        if found := _sent(entries[name]):
            is_changed = not _is_same(entries.get(found.place, ""), found.value)
            yield found.stored() | {"place": rows.path(found.place), "changed": is_changed}


def states(captures: list[Capture]) -> dict[str, bool]:
    """By place: whether it was changed after any of its captures."""
    changed = {capture.place for capture in captures if capture.changed}
    return {capture.place: capture.place in changed for capture in captures}


def marked(table: Table, captures: list[Capture]) -> Table:
    by_place = states(captures)
    body = [
        [
            replace(cell, text=join([cell.text or "/", CHANGED if by_place[cell.entry.path] else TAKEN], ""))
            if cell.entry and cell.entry.path in by_place
            else cell
            for cell in row
        ]
        for row in table.body
    ]
    return replace(table, body=body)


def frames_table(captures: list[Capture], labels: Mapping[str, Text]) -> Table:
    """`labels` are by place."""
    heads = (say("Reading"), say("Captured"), say("Format"), say("Raw frame (hex)"), say("Changed afterwards"))
    rows = [
        [
            out(labels.get(capture.place, say("(removed)"))),
            *map(out, (capture.value, capture.format, capture.frame)),
            out(say("Yes") if capture.changed else say("No")),
        ]
        for capture in captures
    ]
    note = say(
        "%(taken)s taken by cable; %(changed)s taken by cable, and changed afterwards.", taken=TAKEN, changed=CHANGED
    )
    return Table(say("Readings taken by cable"), [list(map(head, heads))], rows, [note], role="annex")
