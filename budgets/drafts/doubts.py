"""What a sheet wants read again. A doubt blocks the session until the reading is changed, or confirmed as it stands.

A confirmation is an entry of its own. It holds what was confirmed, and so lapses when that changes.
"""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

from budgets.drafts.entries import MARK, Rows
from budgets.drafts.names import CONFIRMED
from budgets.records.plausibility import read_again
from budgets.sheets.tables import Table, head, out
from labcore.findings import EVERY_READING, Finding
from labcore.text import Text, join, say

MOST_QUOTED = 2  # an indication and its ΔL


@dataclass(frozen=True)
class Doubt:
    """Of one reading. `entry` and `value` make its confirmation, and `box` is where it is read again."""

    findings: tuple[Finding, ...]
    box: str
    entry: str
    value: str
    is_confirmed: bool

    @property
    def path(self) -> str:
        return self.findings[0].doubted

    @property
    def message(self) -> Text:
        return self.findings[0].message

    @property
    def confirmation(self) -> str:
        """As a button sends it."""
        return f"{self.entry}={self.value}"


def _as_it_stands(name: str, entries: Mapping[str, str], readings: Collection[str]) -> str:
    if name == EVERY_READING:
        own = [box for box in entries if box in readings]
    else:
        own = [box for box in entries if f"{box}.".startswith(f"{name}.") and not box.endswith(MARK)]
    typed = [entries[box] for box in sorted(own)]
    if 0 < len(typed) <= MOST_QUOTED:
        return "; ".join(typed)
    return hashlib.sha256("\n".join(typed).encode()).hexdigest()[:12]


def check_bare_point(entries: Mapping[str, str], rows: Rows, readings: Collection[str]) -> Iterator[Finding]:
    """A ΔL of .5 for 3.5 is too near its neighbours for its value to give it away. Several of them are a habit."""
    added = {name: entries[name] for name in readings if name.endswith(".added") and name in entries}
    bare = [name for name, typed in added.items() if typed.startswith(".")]
    if len(bare) == 1 and len(added) > 2:
        message = say("“%(typed)s” has no digit before its point, unlike the others.", typed=added[bare[0]])
        yield read_again("digit-missing", rows.path(bare[0]), message)


def doubts_among(
    findings: Iterable[Finding], entries: Mapping[str, str], rows: Rows, readings: Collection[str]
) -> list[Doubt]:
    """`readings` are the names of the sheet's boxes for what is observed."""
    by_reading: dict[str, list[Finding]] = {}
    for finding in findings:
        if finding.doubted:
            by_reading.setdefault(finding.doubted, []).append(finding)
    doubts = []
    for path, own in by_reading.items():
        name = rows.name(path)
        # The ending keeps it from being taken for the box that it speaks of.
        entry, value = f"{CONFIRMED}{name}.as", _as_it_stands(name, entries, readings)
        doubts.append(Doubt(tuple(own), rows.name(own[0].place), entry, value, entries.get(entry) == value))
    return doubts


def confirmations_table(
    doubts: Iterable[Doubt], labels: Mapping[str, Text], printed: Mapping[str, Text | str]
) -> Table:
    """For the original record. `labels` and what is `printed` are by box."""
    rows = [
        [
            out(labels.get(one.box, "")),
            out(printed.get(one.box, "")),
            out(join(dict.fromkeys(f.fact for f in one.findings), " ", "")),
        ]
        for one in doubts
        if one.is_confirmed
    ]
    heads = (say("Reading"), say("Value"), say("Why it was questioned"))
    return Table(say("Read again, and confirmed as it stands"), [list(map(head, heads))], rows, role="annex")
