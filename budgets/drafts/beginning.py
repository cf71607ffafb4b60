"""The entries that a new session begins with. None of them is a reading."""

import datetime as dt
from collections.abc import Sequence

from django.utils import timezone

from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.assembly import assemble
from budgets.drafts.entries import Entries
from budgets.drafts.names import (
    CONFIRMATIONS,
    CUSTOMER,
    LANGUAGE,
    PLACE,
    SERVICE,
    SESSION,
    SITE,
    STANDARDS,
    TESTED_ON,
    is_inherited,
    standard_box,
    ticked_standards,
)
from budgets.models import Method, ProcedureSettings, Session
from budgets.orders.models import Order
from budgets.orders.terms import agreed_entries
from budgets.procedures import PROCEDURES
from budgets.scope import starting
from budgets.scope.models import Service
from instruments.models import Instrument, Standard


def last_setup(instrument: Instrument, procedure: str, method: Method | None) -> Session | None:
    signed = instrument.sessions.filter(procedure=procedure, method=method).exclude(
        state__in=(*Session.EDITABLE, Session.State.DISCARDED)
    )
    return signed.first()


def blank_entries(session: Session) -> Entries:
    adapter, options = ADAPTERS[session.procedure], ProcedureSettings.of(session.procedure).options
    defaults = {f"{path}.{name}": str(value) for path in adapter.option_paths for name, value in options.items()}
    return {TESTED_ON: timezone.localdate().isoformat(), **CONFIRMATIONS, **adapter.defaults, **defaults}


def planned(session: Session, entries: Entries, before: Entries) -> Entries:
    adapter = ADAPTERS[session.procedure]
    lacks_loads = adapter.lacks_loads(session, entries)
    if lacks_loads or adapter.is_replanned(before, entries):
        entries = adapter.planned(entries, assemble(session, entries).record)
    if adapter.follows_the_standards({} if lacks_loads else before, entries):
        draft = assemble(session, entries)
        entries = adapter.fitted_to_the_standards(entries, draft.record, draft.context)
    return entries


def fellows(session: Session, after: Session | None = None) -> list[Session]:
    """The other sessions of its order that can lend it a set-up: `after`, and then the latest first."""
    if not session.item:
        return []
    found = Session.objects.filter(item__order=session.item.order_id, replaces=None).exclude(pk=session.pk)
    return sorted(found.exclude(state=Session.State.DISCARDED).select_related("instrument"), key=lambda s: s != after)


def _does_the_same(one: Session, other: Session) -> bool:
    return (one.procedure, one.method_id) == (other.procedure, other.method_id)


def _is_like(one: Session, other: Session) -> bool:
    return _does_the_same(one, other) and one.instrument.is_like(other.instrument)


def is_shared(name: str, lender: Session, taker: Session, day: dt.date) -> bool:
    """An order shares its place, language and standards, and one day's conditions. Only like instruments share more."""
    if all(PROCEDURES[session.procedure].boxes.is_ambient(name) for session in (lender, taker)):
        return timezone.localdate(lender.created_at) == day
    if name.startswith(STANDARDS):
        return _does_the_same(lender, taker)
    if name in (PLACE, SITE, LANGUAGE):
        return True
    is_a_choice = name.startswith((SESSION, *(f"{path}." for path in ADAPTERS[taker.procedure].option_paths)))
    return is_a_choice and name not in (CUSTOMER, SERVICE) and _is_like(lender, taker)


def _without_standards(entries: Entries, session: Session) -> Entries:
    boxes = PROCEDURES[session.procedure].boxes
    return {
        name: text for name, text in entries.items() if not (name.startswith(STANDARDS) or boxes.names_pieces(name))
    }


def _with_the_orders(entries: Entries, session: Session, order: Order, lenders: Sequence[Session]) -> Entries:
    """The instrument's last place is not this order's."""
    entries = {name: text for name, text in entries.items() if name != PLACE}
    if order.site == Order.Site.CUSTOMER:
        entries[PLACE] = order.customer.address
    like = next((lender for lender in lenders if _is_like(lender, session)), None)
    same = like or next((lender for lender in lenders if _does_the_same(lender, session)), None)
    if same and ticked_standards(same.entries) not in (set(), ticked_standards(entries)):
        entries = _without_standards(entries, session)
    for lender in filter(None, (same, *lenders[:1])):
        shared = (name for name in lender.entries if is_shared(name, lender, session, timezone.localdate()))
        entries |= {name: lender.entries[name] for name in shared if lender is same or not name.startswith(STANDARDS)}
    if lenders and not ticked_standards(entries):  # those of another procedure, as far as this one can use them
        usable = lenders[0].standards.filter(kind__in=ADAPTERS[session.procedure].standard_kinds)
        entries |= {standard_box(standard.pk): "true" for standard in usable}
    return entries


def _earlier_setup(session: Session, lenders: Sequence[Session]) -> Entries:
    """That of a like instrument of its order, unless its own last one says something of it alone."""
    boxes = PROCEDURES[session.procedure].boxes
    last = last_setup(session.instrument, session.procedure, session.method)
    like = next((s for s in lenders if _is_like(s, session)), None)
    if like and not (last and any(map(boxes.is_individual, last.entries))):
        return {n: text for n, text in like.entries.items() if is_inherited(n, boxes) and not boxes.is_individual(n)}
    return {name: text for name, text in last.entries.items() if is_inherited(name, boxes)} if last else {}


def first_entries(
    session: Session, after: Session | None = None, service: Service | None = None, purpose: str = ""
) -> Entries:
    """Without `purpose` or an order, it is for what the instrument's last such session was."""
    adapter, lenders = ADAPTERS[session.procedure], fellows(session, after)
    in_use = Standard.objects.filter(retired=False).values_list("pk", flat=True)
    usable, facilities = (
        set(in_use.filter(kind__in=kinds)) for kinds in (adapter.standard_kinds, [Standard.Kind.FACILITY])
    )
    if not (entries := _earlier_setup(session, lenders)):
        entries = adapter.first_entries(session) | {standard_box(pk): "true" for pk in usable if len(usable) == 1}
    order = session.item.order if session.item else None
    if order:
        entries = _with_the_orders(entries, session, order, lenders)
    if ticked_standards(entries) - usable - facilities:  # one has been retired, so the loads must be made up anew
        entries = _without_standards(entries, session)
    adapter.suggest(entries, session)
    if order:
        entries |= {**agreed_entries(order), **adapter.as_ordered(order.service, session.instrument)}
    elif purpose:
        entries |= adapter.as_ordered(starting.ordered_as(purpose, session.procedure), session.instrument)
    entries = starting.set_up(entries, session, service)
    return planned(session, blank_entries(session) | {name: text for name, text in entries.items() if text}, {})
