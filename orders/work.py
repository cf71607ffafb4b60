"""Going through an order's instruments, one sheet after the other."""

import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from budgets import services
from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.assembly import assemble
from budgets.drafts.beginning import fellows, first_entries, is_shared, planned
from budgets.drafts.entries import Entries
from budgets.models import Method, Session
from budgets.orders.models import Order, OrderItem, lock_order
from budgets.orders.terms import agreed_entries, procedures_for
from budgets.scope import lines, starting
from budgets.scope.models import Service
from labcore.findings import Refused
from labcore.people.models import User
from labcore.people.roles import OPERATORS, require
from labcore.text import Text, say


def current_session(item: OrderItem) -> Session | None:
    """One that is under way, or else the latest."""
    live = item.sessions.exclude(state=Session.State.DISCARDED)
    return live.exclude(state=Session.State.ISSUED).first() or live.first()


def _lock_item(actor: User, item_id: int) -> OrderItem:
    require(actor, OPERATORS)
    lock_order(OrderItem.objects.values_list("order", flat=True).get(pk=item_id), Order.State.OPEN)
    item = OrderItem.objects.select_related("order", "instrument").get(pk=item_id)
    if item.untested_because or item.collected_at:
        raise Refused(
            say("%(instrument)s has been collected, or is to be returned untested.", instrument=item.instrument)
        )
    if item.instrument.customer_id != item.order.customer_id:
        raise Refused(say("%(instrument)s does not belong to this customer.", instrument=item.instrument))
    return item


def _lines_for(item: OrderItem, scope: Sequence[Service] | None = None) -> list[Service]:
    purpose = lines.purpose_of_order(item.order.service)
    every = lines.every_line() if scope is None else scope
    return [
        line
        for line in every
        if line.purpose == purpose and not line.carried_over and lines.fits(line, item.instrument)
    ]


def ways_to_test(
    item: OrderItem, methods: Iterable[Method], scope: Sequence[Service] | None = None
) -> list[tuple[str, Method | None]]:
    """Procedures' keys, each with a method where it runs one. Those of the lab's scope come first."""
    service, instrument = item.order.service, item.instrument
    offered = [p for p in procedures_for(service, instrument.kind) if ADAPTERS[p.key].suits(service, instrument)]
    ways = [(p.key, method) for p in offered for method in (methods if p.runs_a_method else [None])]
    own = {(line.procedure, line.method_family) for line in _lines_for(item, scope)}
    return sorted(ways, key=lambda way: (way[0], way[1].family if way[1] else None) not in own)


@transaction.atomic
def start_item(
    *,
    actor: User,
    item_id: int,
    procedure: str = "",
    method: Method | None = None,
    after: Session | None = None,
    again: bool = False,
    only_new: bool = False,
    token: uuid.UUID | None = None,
) -> Session:
    """Its session, which is started if there is none; with `again`, also if its certificate has been issued."""
    item = _lock_item(actor, item_id)
    session = current_session(item)
    if session and not (again and session.state == Session.State.ISSUED):
        if only_new:
            raise Refused(say("This instrument already has session %(number)s in the order.", number=session))
        return session
    ways = ways_to_test(item, [method] if method else [])
    chosen = next((way for way in ways if way[1] == method and procedure in ("", way[0])), None)
    if chosen is None:
        raise Refused(say("Choose a procedure or an approved method that gives the service of this order."))
    return services.start_session(
        actor=actor, instrument=item.instrument, procedure=chosen[0], method=method, item=item, after=after, token=token
    )


@transaction.atomic
def adopt(*, actor: User, item_id: int, session_id: int) -> None:
    """A session that was started without the order counts for it."""
    item, session = _lock_item(actor, item_id), services.lock(session_id)
    if session.item != item:
        if current_session(item) or not is_adoptable(session, item):
            raise Refused(say("This session cannot count for the order."))
        line = [session.pk]  # with its replacements, and theirs
        while Session.objects.filter(pk__in=line).update(item=item):
            line = list(Session.objects.filter(replaces__in=line).values_list("pk", flat=True))


def is_adoptable(session: Session, item: OrderItem) -> bool:
    order = item.order
    return (
        (session.instrument_id, session.item_id, session.replaces_id) == (item.instrument_id, None, None)
        and session.state != Session.State.DISCARDED
        and bool(session.tested_on and order.received_on and session.tested_on >= order.received_on)
        and (session.is_editable or ADAPTERS[session.procedure].provides(order.service, session.entries))
    )


def _way_for(item: OrderItem, earlier: Iterable[Session]) -> tuple[str, Method | None] | None:
    """That of a like instrument of its order, or else its own usual one. None where a method must be chosen."""
    for like in (session for session in earlier if session.instrument.is_like(item.instrument)):
        approved = [like.method] if like.method and like.method.state == Method.State.APPROVED else []
        if (like.procedure, like.method) in ways_to_test(item, approved):
            return like.procedure, like.method
    of_the_scope = [method for line in _lines_for(item) if (method := starting.method_of(line))]
    return next(iter(ways_to_test(item, of_the_scope if len(of_the_scope) == 1 else [])), None)


@transaction.atomic
def session_of(*, actor: User, item_id: int) -> tuple[Session, bool]:
    """The item's session, and whether it had to be started."""
    item = _lock_item(actor, item_id)
    if found := current_session(item):
        return found, False
    others = Session.objects.filter(item__order=item.order_id, replaces=None).exclude(state=Session.State.DISCARDED)
    if (way := _way_for(item, others.select_related("instrument", "method"))) is None:
        raise Refused(say("Choose an approved method for this instrument."))
    return start_item(actor=actor, item_id=item_id, procedure=way[0], method=way[1]), True


@transaction.atomic
def next_session(*, actor: User, session: Session) -> Session | OrderItem | None:
    """The following draft of one's own, or that of an item that still waits. An item needs its method chosen."""
    require(actor, OPERATORS)
    if not session.item:
        return None
    order, here = lock_order(session.item.order_id), session.item.pk
    items = order.items.filter(
        untested_because="", collected_at=None, instrument__retired=False, instrument__customer=order.customer_id
    )
    for item in sorted(items.exclude(pk=here).select_related("instrument"), key=lambda item: item.pk < here):
        found = current_session(item)
        if found is None:
            way = _way_for(item, [session, *fellows(session)])
            if way is None:
                return item
            key, method = way
            return start_item(actor=actor, item_id=item.pk, procedure=key, method=method, after=session)
        if found.is_editable and found.operator_id == actor.pk and (item.pk > here or found.revision == 1):
            found = services.lock_draft(actor, found.pk)
            if found.revision == 1 and not found.replaces_id:  # opened before the set-up was typed, and left as it was
                services.write_revision(actor, found, first_entries(found, session))
            return found
    return None


@dataclass(frozen=True)
class Difference:
    name: str
    label: Text
    theirs: str
    ours: str


def differences(lender: Session, taker: Session) -> list[Difference]:
    """Of the set-up that the two could share, and of the order's terms."""
    assert lender.item
    shared = {
        name: lender.entries.get(name, "")
        for name in sorted(lender.entries | taker.entries)
        if is_shared(name, lender, taker, timezone.localdate(taker.created_at))
    }
    shared |= {name: lender.entries.get(name, "") for name in agreed_entries(lender.item.order)}
    differing = {name: text for name, text in shared.items() if text != taker.entries.get(name, "")}
    labels = assemble(taker).labels if differing else {}
    return [
        Difference(name, labels[name], taker.entries.get(name, ""), text)
        for name, text in differing.items()
        if name in labels
    ]


def takers(actor: User, lender: Session) -> list[Session]:
    """Nobody's conditions are written into another person's record."""
    return [session for session in fellows(lender) if session.is_editable and session.operator_id == actor.pk][::-1]


@transaction.atomic
def share_setup(*, actor: User, lender: Session, session_ids: Iterable[int]) -> int:
    require(actor, OPERATORS)
    wanted = set(session_ids)
    chosen = [session.pk for session in takers(actor, lender) if session.pk in wanted]
    for pk in chosen:
        taker = services.lock_draft(actor, pk)
        merged = taker.entries | {found.name: found.ours for found in differences(lender, taker)}
        entries: Entries = {name: text for name, text in merged.items() if text}
        services.write_revision(actor, taker, planned(taker, entries, taker.entries))
    return len(chosen)
