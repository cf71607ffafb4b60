"""The entry grid: a crispy form with one field for each box of the procedure's sheet."""

import hashlib
import json
from typing import Any

from crispy_forms.helper import FormHelper
from crispy_forms.layout import Layout, LayoutObject
from django import forms
from django.utils.html import format_html
from django.utils.safestring import mark_safe
from django.utils.translation import gettext as _

from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.assembly import Draft
from budgets.drafts.captures import states
from budgets.drafts.names import CONFIRMED, standard_box
from budgets.drafts.to_do_list import SETUP_ROLES, Outlook
from budgets.services import Edit
from budgets.sheets.common_tables import OPERATOR_TITLES
from budgets.sheets.table_html import Facts, cell_html, notes_html, table_html, text_html
from budgets.sheets.tables import Cell, Choices, Entry, Table
from labcore.schema import MAX_TEXT
from labcore.text import join

_PLACEHOLDERS = {"date": "YYYY-MM-DD", "moment": "YYYY-MM-DD hh:mm"}


def _facts(draft: Draft) -> Facts:
    instrument = draft.session.instrument
    identity = {name: getattr(instrument, name) for name in ("name", "model", "serial_number", "manufacturer")}
    return identity | {"operator_title": OPERATOR_TITLES[draft.evaluation.document]}


def _choices(draft: Draft, entry: Entry, value: str) -> Choices:
    choices = (
        ADAPTERS[draft.session.procedure].standard_choices(draft.context) if entry.kind == "standard" else entry.choices
    )
    unknown = ((value, value),) if value and value not in dict(choices) else ()
    return (*((("", ""),) if not entry.placeholder else ()), *choices, *unknown)


def _shown(draft: Draft, name: str, entry: Entry) -> str:
    """A choice that was never made shows the default that applies."""
    return draft.entries.get(name) or (entry.placeholder if entry.kind == "choice" else "")


class SheetTable(LayoutObject):
    """Lays the form's fields out in the cells of one table."""

    def __init__(self, table: Table, number: int) -> None:
        self.table, self.number = table, number
        self.fields: list[str] = []

    def render(self, form: "EntryForm", context: Any, **kwargs: Any) -> str:
        rows = form.draft.rows

        def control(cell: Cell) -> str | None:
            if cell.removes:
                button = '<button class="remove-row" name="remove_row" value="{}" title="{}" aria-label="{}">×</button>'
                return format_html(button, rows.name(cell.removes), _("Remove this row"), _("Remove this row"))
            if cell.entry:
                name = rows.name(cell.entry.path)
                form.rendered_fields.add(name)
                return format_html('{}<div class="box-message" id="message-{}"></div>', form[name], name)
            return None

        button = '<button class="btn btn-sm btn-outline-secondary add-row" name="add_row" value="{}">+ {}</button>'
        add = format_html(button, self.table.grows, str(self.table.add_label)) if self.table.grows else ""
        return table_html(self.table, _facts(form.draft), control, f"t{self.number}", add)


class FoldedSetup(LayoutObject):
    """It is open for as long as it needs something."""

    def __init__(self, tables: list[SheetTable]) -> None:
        self.tables = tables
        self.fields: list[str] = []

    def render(self, form: "EntryForm", context: Any, **kwargs: Any) -> str:
        outlook = Outlook(form.draft)
        return format_html(
            '<details id="setup"{}><summary><b>{}</b> <span id="setup-summary">{}</span></summary>{}</details>',
            " open" if outlook.open_in_setup else "",
            _("Set-up"),
            str(outlook.setup_summary),
            mark_safe("".join(table.render(form, context) for table in self.tables)),
        )


class EntryForm(forms.Form):
    """It only draws the boxes: any text may be saved, and the record's reader judges it."""

    rendered_fields: set[str]

    def __init__(self, draft: Draft) -> None:
        super().__init__(use_required_attribute=False)
        self.draft = draft
        for name, cell in draft.boxes.items():
            assert cell.entry
            self.fields[name] = self._field(name, cell.entry)
        self.helper = FormHelper()
        self.helper.form_tag, self.helper.disable_csrf, self.helper.include_media = False, True, False
        laid_out = [SheetTable(table, number) for number, table in enumerate(draft.tables)]
        count = sum(table.role in SETUP_ROLES for table in draft.tables)  # they come first
        self.helper.layout = Layout(FoldedSetup(laid_out[:count]), *laid_out[count:])

    def _field(self, name: str, entry: Entry) -> forms.Field:
        value = _shown(self.draft, name, entry)
        attributes: dict[str, Any] = {
            "aria-label": str(self.draft.labels[name]),
            "aria-describedby": f"message-{name}",
            "data-kind": entry.kind,
            "data-order": entry.order,
        }
        if entry.kind == "check":
            return forms.BooleanField(
                initial=value == "true", widget=forms.CheckboxInput(attributes | {"value": "true"})
            )
        if entry.kind in ("choice", "standard"):
            choices = [(key, str(label)) for key, label in _choices(self.draft, entry, value)]
            return forms.ChoiceField(initial=value, choices=choices, widget=forms.Select(attributes))
        attributes |= {
            "placeholder": entry.placeholder or _PLACEHOLDERS.get(entry.kind, ""),
            "autocomplete": "off",
            "enterkeyhint": "next",
        }
        if self.draft.procedure.boxes.is_indication(name):
            attributes["data-indication"] = True
        if entry.kind == "number" and self.draft.procedure.boxes.takes_digits(name):
            attributes["inputmode"] = "decimal"
        return forms.CharField(initial=value, max_length=MAX_TEXT, widget=forms.TextInput(attributes))


def posted_edits(draft: Draft, data: Any) -> dict[str, Edit]:
    """From a plain form post, which carries the entries that its page was drawn from."""
    try:
        seen = {name: str(text) for name, text in json.loads(data.get("seen", "")).items()}
    except (ValueError, AttributeError):
        seen = {}
    edits = {}
    for name in {*draft.boxes, *data} - {
        "seen",
        "csrfmiddlewaretoken",
        "add_row",
        "remove_row",
        "submit",
        "next_instrument",
        "confirm",
    }:
        entry = draft.boxes[name].entry if name in draft.boxes else None
        before = seen.get(name, "")
        if entry and entry.kind == "check":
            changed, value = (name in data) != (before == "true"), "true" if name in data else ""
        else:
            value = data.get(name, before)
            changed = value != (before or (entry.placeholder if entry and entry.kind == "choice" else ""))
        if changed:
            edits[name] = Edit(value, [before])
    name, _separator, value = data.get("confirm", "").partition("=")
    return edits | ({name: Edit(value, [])} if name.startswith(CONFIRMED) else {})


def shape_of(draft: Draft) -> str:
    """Changes whenever the grid must be drawn anew, rather than have its cells updated."""
    parts: list[object] = [
        [(table.title.en, list(map(len, table.head)), list(map(len, table.body))) for table in draft.tables]
    ]
    for name, cell in draft.boxes.items():
        entry = cell.entry
        assert entry
        parts.append(
            (name, [key for key, _ in _choices(draft, entry, "")]) if entry.kind in ("choice", "standard") else name
        )
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def set_up_under(draft: Draft) -> dict[str, str]:
    """The boxes that give a reading its meaning, such as its load. Each has how the names of its readings begin."""
    own = (name for name in draft.boxes if draft.procedure.boxes.is_setup(name) and "." in name)
    chosen = [name for name in draft.procedure.boxes.bases if name in draft.entries]
    ticked = [standard_box(standard.pk) for standard in draft.context.standards]
    return {name: name.rpartition(".")[0] + "." for name in own} | dict.fromkeys([*chosen, *ticked], "")


def live_state(draft: Draft, outlook: Outlook | None = None) -> dict[str, Any]:
    """All that the page updates after a save."""
    facts, outlook = _facts(draft), outlook or Outlook(draft)
    cells = {"setup-summary": [text_html(outlook.setup_summary), ""]}
    for number, table in enumerate(draft.tables):
        for prefix, rows in ((f"t{number}h", table.head if table.body else []), (f"t{number}", table.body)):
            for top, row in enumerate(rows):
                for left, cell in enumerate(row):
                    if not (cell.entry or cell.removes):
                        cells[f"{prefix}-{top}-{left}"] = [cell_html(cell, facts), cell.tone]
        cells[f"t{number}-notes"] = [notes_html(table), ""]
    messages: dict[str, dict[str, str]] = {}
    for finding in draft.evaluation.findings:
        kind = "missing" if outlook.is_to_do(finding) else finding.severity
        messages.setdefault(draft.rows.name(finding.place), {"kind": kind, "text": str(finding.message)})
    return {
        "shape": shape_of(draft),
        "revision": draft.session.revision,
        "entries": draft.entries,
        "defaults": {
            name: cell.entry.placeholder
            for name, cell in draft.boxes.items()
            if cell.entry and cell.entry.kind not in _PLACEHOLDERS
        },
        "cells": cells,
        "messages": messages,
        "doubts": [
            {
                "box": doubt.box,
                "html": text_html(join([label, doubt.message], ": ", "：")),
                "confirmation": doubt.confirmation,
            }
            for doubt, label in outlook.doubts
        ],
        "order": list(draft.steps),
        "outcome": draft.evaluation.outcome,
        "unset": bool((outlook.open_in_setup or draft.questions) and outlook.is_new),
        "captured": {draft.rows.name(place): changed for place, changed in states(draft.record.captures).items()},
    }
