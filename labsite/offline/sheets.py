"""A draft's sheet as a device shows it with no server: blank, with rows to spare, and with formulas for its errors."""

import uuid
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from crispy_forms.utils import render_crispy_form

from budgets.drafts.assembly import Draft, assemble
from budgets.drafts.entries import LIVE, MARK, Entries
from budgets.drafts.guided_steps import guided_steps
from budgets.drafts.names import BOXLESS, CONFIRMATIONS, STANDARDS
from budgets.drafts.provisional import formulas
from budgets.drafts.to_do_list import WHATEVER_IS_TYPED, Outlook
from budgets.sheets.table_html import text_html
from budgets.sheets.tables import Table
from budgets.views.entry_form import EntryForm, live_state, set_up_under
from labcore.findings import Refused
from labcore.text import join


@dataclass(frozen=True)
class Wanted:
    """A sheet that was only opened gets less, because every sheet that is opened is kept."""

    device: uuid.UUID
    is_taken: bool

    @property
    def spare_rows(self) -> int:
        return 5 if self.is_taken else 2


def _spare_rows(entries: Entries, rows: str, wanted: Wanted) -> list[str]:
    """Numbered so that they meet no row that the office, or another device, adds meanwhile."""
    taken = [int(name.split(".")[-2]) for name in entries if name.endswith(MARK) and name.rsplit(".", 2)[0] == rows]
    first = max(taken, default=0) + 1000 * (1 + wanted.device.int % 9973)
    return [f"{rows}.{first + 100 * n}" for n in range(wanted.spare_rows)]


def _padded(draft: Draft, spares: dict[str, list[str]]) -> Draft | None:
    """None if the rows are more than a record may have, or bring other boxes than their own."""
    rows = [row for own in spares.values() for row in own]
    try:
        padded = assemble(draft.session, draft.entries | {f"{row}.{MARK}": LIVE for row in rows})
    except Refused:
        return None
    new = padded.boxes.keys() - draft.boxes.keys()
    return padded if all(name.startswith(tuple(f"{row}." for row in rows)) for name in new) else None


def _with_spare_rows(draft: Draft, wanted: Wanted) -> tuple[Draft, dict[str, list[str]]]:
    spares = {table.grows: _spare_rows(draft.entries, table.grows, wanted) for table in draft.tables if table.grows}
    if padded := _padded(draft, spares):
        return padded, spares
    spares = {rows: own for rows, own in spares.items() if _padded(draft, {rows: own})}
    return _padded(draft, spares) or draft, spares


def _without_results(table: Table) -> Table:
    body = [
        [cell if cell.head or cell.entry or cell is row[0] else replace(cell, text="", tone="") for cell in row]
        for row in table.body
    ]
    return replace(table, body=body, notes=[]) if table.role == "readings" else table


def _steps(plain: Draft, padded: Draft, needed: Collection[str]) -> list[dict[str, Any]]:
    """Every reading. One that is `extra` is a step only while it is needed, and says nothing of what to put on."""
    own, asked = {step["name"]: step for step in guided_steps(plain)}, set(padded.steps)
    names = {padded.rows.path(name): name for name in padded.readings}
    every = replace(padded)
    every.steps = {
        names[at]: padded.readings[names[at]] for at in padded.procedure.guide.in_order(padded.record, list(names))
    }
    steps = []
    for step in guided_steps(every):
        name, parts = step["name"], step["name"].split(".")
        loads = (".".join([*parts[:end], "load"]) for end in range(len(parts) - 1, 0, -1))
        extra = {"extra": True, "action": "", "may_be_asked": name in asked or name.rpartition(".")[0] in needed}
        steps.append((own.get(name) or step | extra) | {"load": next((n for n in loads if n in padded.boxes), None)})
    return steps


def _required(plain: Draft, padded: Draft) -> list[str]:
    """The boxes beside the readings that must not stay empty."""
    missing = Outlook(padded).missing
    stated = [name for name, cell in padded.boxes.items() if cell.entry and cell.entry.required]
    names = dict.fromkeys([*stated, *CONFIRMATIONS, *missing])
    return [
        n for n in names if n in padded.boxes and n not in padded.readings and not plain.procedure.boxes.names_pieces(n)
    ]


def _faults(plain: Draft) -> list[dict[str, Any]]:
    """Errors of the set-up. Each is shown until an entry in its `until` changes; then only the server can tell."""
    outlook, lists, found = Outlook(plain), {table.grows for table in plain.tables if table.grows}, {}
    for finding in plain.errors:
        box = outlook.box_of(finding)
        if finding.code == "unanswered" or finding.code in WHATEVER_IS_TYPED:
            until = [box]
        elif (
            finding.code != "missing"
            and box not in plain.procedure.boxes.switches
            and (finding in outlook.open_in_setup or box in lists or box.endswith(".load"))
        ):
            until = [STANDARDS, box.removesuffix(".weights") + ".load", box]
        else:
            continue
        label = "" if finding.place == STANDARDS else plain.labels.get(box, "")
        html = text_html(join([label, finding.message], ": ", "："))
        found[html] = {"box": box, "html": html, "until": until}
    return list(found.values())


def _view(draft: Draft, wanted: Wanted) -> dict[str, Any]:
    blank = {
        name: text
        for name, text in draft.entries.items()
        if name not in draft.readings and not name.startswith(BOXLESS)
    }
    plain = assemble(draft.session, blank)
    is_blank = plain.boxes.keys() >= draft.boxes.keys()  # or a file has brought more readings than were planned
    plain = plain if is_blank else draft
    padded, spares = _with_spare_rows(plain, wanted)
    if not is_blank:
        padded = replace(padded, tables=[_without_results(table) for table in padded.tables])
    live, made = live_state(padded), formulas(padded)
    return {
        "sheet": render_crispy_form(EntryForm(padded)),
        "cells": live["cells"] | {"setup-summary": ["", ""]},
        "defaults": live["defaults"],
        "under": set_up_under(padded),
        "rows": [f"{rows}.{number}" for rows, numbers in padded.rows.numbers.items() for number in numbers],
        "spares": spares,
        "required": _required(plain, padded),
        "faults": _faults(plain),
        "formulas": made,
        "steps": _steps(plain, padded, made["needed"] if made else ()),
        "unit": getattr(padded.record, "unit", ""),
    }


def views_of(draft: Draft, wanted: Wanted) -> list[dict[str, Any]]:
    """The sheet as it is, and as each switch would make it. `when` has the entries for which a view holds."""
    views: list[dict[str, Any]] = [_view(draft, wanted) | {"when": {}}]
    for name in (name for name in draft.procedure.boxes.switches if name in draft.boxes and wanted.is_taken):
        switched = {name: "false" if draft.entries.get(name) == "true" else "true"}
        views.append(_view(assemble(draft.session, draft.entries | switched), wanted) | {"when": switched})
    return views
