"""Entries: flat text under dotted names, such as points.0.runs.2.

A row that can be added or removed has a marker, `points.3.#`, and keeps its number for good. So a change that was
typed offline, or in another tab, still lands in its own row after the rows above it have gone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from budgets.procedures import PROCEDURES
from budgets.records.record import RecordData
from labcore.numbers.quantities import Quantity
from labcore.numbers.spans import Span

Entries = dict[str, str]

MARK, LIVE, REMOVED = "#", "row", "removed"
# Of all procedures, for a caller that does not say which one it means.
ROW_LISTS = tuple(dict.fromkeys(rows for procedure in PROCEDURES.values() for rows in procedure.boxes.rows))


@dataclass
class Rows:
    """The numbers of the live rows of each list."""

    numbers: dict[str, list[int]] = field(default_factory=dict)

    def name(self, path: str) -> str:
        """The entry's name for a path in the record."""
        for prefix, numbers in self.numbers.items():
            if path.startswith(f"{prefix}."):
                index, dot, rest = path[len(prefix) + 1 :].partition(".")
                if index.isdigit() and int(index) < len(numbers):
                    return f"{prefix}.{numbers[int(index)]}{dot}{rest}"
        return path

    def path(self, name: str) -> str:
        """The other way round. Empty where the entry's row has been removed."""
        for prefix, numbers in self.numbers.items():
            if name.startswith(f"{prefix}."):
                number, dot, rest = name[len(prefix) + 1 :].partition(".")
                if number.isdigit():
                    return f"{prefix}.{numbers.index(int(number))}{dot}{rest}" if int(number) in numbers else ""
        return name


def _shape(node: Any, name: str, rows: Rows, row_lists: Sequence[str]) -> Any:
    if not isinstance(node, dict):
        return node
    children = {key: _shape(child, f"{name}.{key}" if name else key, rows, row_lists) for key, child in node.items()}
    if not children or not all(key.isdigit() for key in children):
        return children
    if name in row_lists:
        rows.numbers[name] = sorted(int(key) for key, row in children.items() if row.pop(MARK, None) == LIVE)
        return [children[str(number)] for number in rows.numbers[name]]
    return [children.get(str(index)) for index in range(max(map(int, children)) + 1)]


def nest(entries: Mapping[str, str], row_lists: Sequence[str] = ROW_LISTS) -> tuple[RecordData, Rows]:
    tree: dict[str, Any] = {}
    # Sorted, because PostgreSQL reorders JSON keys, and a snapshot's digest must not depend on that.
    for name, text in sorted(entries.items()):
        *branches, leaf = name.split(".")
        node = tree
        for branch in branches:
            node = node.setdefault(branch, {})
        node[leaf] = text
    rows = Rows()
    return _shape(tree, "", rows, row_lists), rows


def flatten(value: object, name: str = "", unit: str = "", row_lists: Sequence[str] = ROW_LISTS) -> Entries:
    """The entries that would give `value`: a record, or plain data."""
    if isinstance(value, BaseModel):
        unit = getattr(value, "unit", None) or unit
        value = {
            key: getattr(value, key)
            for key in type(value).model_fields
            if key in value.model_fields_set or key == "unit"
        } | (value.model_extra or {})
    if isinstance(value, dict | list):
        entries = {}
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(value, list) and name in row_lists:
                entries[f"{name}.{key}.{MARK}"] = LIVE
            entries |= flatten(child, f"{name}.{key}" if name else str(key), unit, row_lists)
        return entries
    if isinstance(value, Span):
        return {name: value.stored()}
    if isinstance(value, Quantity):
        # An MPE's column is in the result's unit, so it keeps its own.
        return {name: f"{value.number:f}" if value.unit == unit and not name.endswith("mpe") else value.stored()}
    if isinstance(value, bool):
        return {name: str(value).lower()}
    return {} if value is None else {name: f"{value:f}" if isinstance(value, Decimal) else str(value)}


def with_row_added(entries: Entries, rows: str) -> Entries:
    taken = [int(name.split(".")[-2]) for name in entries if name.endswith(MARK) and name.rsplit(".", 2)[0] == rows]
    return entries | {f"{rows}.{max(taken, default=-1) + 1}.{MARK}": LIVE}


def with_row_removed(entries: Entries, row: str) -> Entries:
    return {name: text for name, text in entries.items() if not name.startswith(f"{row}.")} | {f"{row}.{MARK}": REMOVED}
