"""What the entry page is told of its draft: once as it opens, and again after each save."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from crispy_forms.utils import render_crispy_form
from django.template.loader import render_to_string
from django.urls import reverse

from budgets.drafts.assembly import Draft
from budgets.drafts.entries import with_row_added
from budgets.drafts.from_devices import held_in
from budgets.drafts.guided_steps import guided_steps
from budgets.drafts.to_do_list import Outlook
from budgets.models import Session
from budgets.onsite.models import Photo
from budgets.onsite.photos import photos_in
from budgets.services import Conflict, last_change
from budgets.views.entry_form import EntryForm, live_state, set_up_under
from instruments.remembered import CableSetup


def links_of(session: Session) -> dict[str, str]:
    routes = {"page": "entry", "save": "entry_save", "submit": "submit", "cable": "entry_cable", "pack": "entry_pack"}
    routes |= {"questions": "session_questions", "next": "session_next"}
    return {name: reverse(route, args=[session.pk]) for name, route in routes.items()}


def page_context(draft: Draft) -> dict[str, Any]:
    session = draft.session
    context = {
        "session": session,
        "customer": draft.context.customer,
        "cable": CableSetup.for_page(session.instrument),
        "photo_kinds": Photo.Kind.choices,
    }
    if not session.item:
        return context
    items = list(session.item.order.items.values_list("pk", flat=True))
    return context | {"order": session.item.order, "position": items.index(session.item.pk) + 1, "count": len(items)}


def photos_of(session: Session) -> list[dict[str, str]]:
    return [
        {
            "token": str(photo.token),
            "kind": photo.kind,
            "image": photo.get_absolute_url(),
            "remove": reverse("photo_remove", args=[session.pk, photo.token]),
        }
        for photo in photos_in(session.entries)
    ]


def _held(draft: Draft) -> list[dict[str, Any]]:
    found = []
    for entry, held in held_in(draft.entries).items():
        change = last_change(draft.session, held.name)
        theirs, author = draft.entries.get(held.name, ""), str(change.author) if change else ""
        conflict = Conflict(held.name, held.value, theirs, author, gone=held.name not in draft.boxes)
        label = str(draft.labels.get(held.name, held.label))
        found.append(asdict(conflict) | {"entry": entry, "label": label, "by": held.author})
    return found


def sheet_state(
    draft: Draft, conflicts: Sequence[Conflict], is_guided: bool, shape: str | None = None
) -> dict[str, Any]:
    """With the grid itself, unless the page has one of this `shape`."""
    outlook = Outlook(draft)
    context = {"draft": draft, "evaluation": draft.evaluation, "outlook": outlook, "notes": draft.notes}
    lists = [table.grows for table in draft.tables if table.grows]
    state = live_state(draft, outlook) | {
        "panel": render_to_string("budgets/panel.html", context),
        "conflicts": [asdict(conflict) for conflict in conflicts],
        "held": _held(draft),
        "photos": photos_of(draft.session),
        "under": set_up_under(draft),
        "next_rows": {rows: min(with_row_added(draft.entries, rows).keys() - draft.entries.keys()) for rows in lists},
    }
    if shape not in (None, state["shape"]):
        state["sheet"] = render_crispy_form(EntryForm(draft))
    return state | {"steps": guided_steps(draft)} if is_guided else state
