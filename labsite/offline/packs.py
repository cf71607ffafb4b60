"""A pack is all that a device needs for one sheet: its page, its entries and its views."""

import copy
import hashlib
import json
import uuid
from typing import Any

from django.core import signing
from django.http import HttpRequest
from django.utils.translation import get_language

from budgets.drafts.assembly import Draft, assemble
from budgets.drafts.beginning import first_entries
from budgets.drafts.names import PLACE, TESTED_ON
from budgets.models import Session
from budgets.scope.lines import purpose_of_sheet
from budgets.views.sheet_state import links_of, page_context, photos_of
from instruments.models import Instrument
from labcore.people.roles import person
from labsite.offline.application import kept_files, kept_page
from labsite.offline.sheets import Wanted, views_of

PLAN = "hengjian.one-more"
DESCRIPTION = ("customer_id", "kind", "name", "model", "manufacturer", "parameters", "interval_months")


def _likeness(session: Session) -> dict[str, Any]:
    instrument = session.instrument
    individual = instrument.spec.INDIVIDUAL if instrument.spec else ()
    shared = {key: value for key, value in instrument.parameters.items() if key not in individual}
    return {
        "instrument": {name: getattr(instrument, name) for name in DESCRIPTION} | {"parameters": shared},
        "procedure": session.procedure,
        "method": session.method_id,
        "order": session.item.order_id if session.item else None,
    }


def _has_its_first_date(session: Session) -> bool:
    later = session.revisions.filter(number__gt=1, changes__has_key=TESTED_ON)
    return not (session.replaces_id or later.exists())


def _about(draft: Draft, context: dict[str, Any]) -> dict[str, Any]:
    session, order, boxes = draft.session, context.get("order"), draft.procedure.boxes
    return {
        "number": session.number,
        "title": session.title,
        "name": session.instrument.name,
        "model": session.instrument.model,
        "serial_number": session.instrument.serial_number,
        "customer": str(draft.context.customer),
        "order": order.number if order else "",
        "position": context.get("position", 0),
        "group": f"order-{order.pk}" if order else f"customer-{session.instrument.customer_id}",
        "like": hashlib.sha256(json.dumps(_likeness(session), sort_keys=True).encode()).hexdigest()[:16],
        "procedure": f"{session.procedure}-{session.method_id}",
        "is_legal": draft.evaluation.is_legal,
        "ambient": [name for name in draft.boxes if boxes.is_ambient(name)],
        "shared": [name for name in draft.boxes if boxes.is_ambient(name) or name == PLACE],
        "has_its_first_date": _has_its_first_date(session),
        "has_questions": bool(draft.questions),
    }


def _pack(request: HttpRequest, draft: Draft, wanted: Wanted) -> dict[str, Any]:
    context = page_context(draft)
    return {
        "files": kept_files(),
        "language": get_language(),
        "about": _about(draft, context),
        "entries": draft.entries,
        "page": kept_page(request, "budgets/entry.html", context),
        "views": views_of(draft, wanted),
    }


def of_session(request: HttpRequest, session: Session, device: uuid.UUID) -> dict[str, Any]:
    own = {"token": str(session.token), "revision": session.revision, "links": links_of(session)}
    is_taken = session.checkouts.out().filter(person=person(request), device=device).exists()
    return _pack(request, assemble(session), Wanted(device, is_taken)) | own | {"photos": photos_of(session)}


def of_one_like(request: HttpRequest, session: Session, device: uuid.UUID) -> dict[str, Any]:
    """For a new instrument like this session's, with what "Next instrument" would lend it. Nothing is stored."""
    likeness = _likeness(session)
    instrument = Instrument(pk=0, **copy.deepcopy(likeness["instrument"]))
    new = Session(
        pk=0, instrument=instrument, procedure=session.procedure, method=session.method, operator=person(request)
    )
    new.item = session.item
    entries = first_entries(new, after=session, purpose=purpose_of_sheet(session.procedure, session.entries))
    plan = signing.dumps(likeness | {"entries": entries}, salt=PLAN, compress=True)
    return _pack(request, assemble(new, entries), Wanted(device, is_taken=True)) | {"plan": plan}
