"""Everything that changes an order."""

import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from budgets.orders.models import Order, OrderItem, lock_order
from budgets.orders.terms import procedures_for
from certificates import notices
from instruments.models import Instrument
from labcore.findings import Refused
from labcore.people.models import User
from labcore.people.roles import CUSTOMERS, EVERYONE, MANAGERS, STAFF, require
from labcore.text import in_both, say
from orders import progress
from orders.announcing import announce

MOST_ITEMS = 500
State = Order.State


@dataclass(frozen=True)
class Arrival:
    """An instrument that is not registered yet has no primary key."""

    instrument: Instrument
    condition: str = ""
    accessories: str = ""


def _ensure_served(service: str, instruments: Iterable[Instrument]) -> None:
    for instrument in instruments:
        if not procedures_for(service, instrument.kind):
            message = say(
                "No procedure gives %(instrument)s this service: %(service)s. Put it in an order of its own.",
                instrument=instrument,
                service=in_both(Order.Service(service).label),
            )
            raise Refused(message)


def _create(order: Order, token: uuid.UUID | None) -> Order:
    order.token = token or uuid.uuid4()
    order.save_without_historical_record()  # type: ignore[attr-defined]
    order.number = f"WT{timezone.localdate().year}-{order.pk:05d}"
    order.save()
    return order


@transaction.atomic
def place(*, actor: User, order: Order, token: uuid.UUID | None = None) -> Order:
    """The same `token` gives the same order. A new customer is saved with it."""
    require(actor, STAFF)
    if token and (existing := Order.objects.filter(token=token).first()):
        return existing
    if not order.customer.pk:
        order.customer.save()
    return _create(order, token)


@transaction.atomic
def change(*, actor: User, order: Order) -> Order:
    """This accepts a customer's request too. Sheets that exist keep their entries, and say where they now differ."""
    require(actor, STAFF)
    stored = lock_order(order.pk, *Order.LIVE)
    instruments = [item.instrument for item in stored.items.select_related("instrument")]
    if instruments and order.customer_id != stored.customer_id:
        raise Refused(say("An order with instruments keeps its customer."))
    _ensure_served(order.service, instruments)
    order.state = State.OPEN
    order.save()
    if stored.state == State.REQUESTED:
        text = say("The lab has accepted order %(number)s.", number=order.number)
        notices.notify(f"accepted:{order.pk}", notices.of_customer(order.customer), text, order.get_absolute_url())
    return order


def _ensure_free(order: Order, instruments: Iterable[Instrument]) -> None:
    others = Order.objects.filter(state__in=Order.LIVE, customer=order.customer_id).exclude(pk=order.pk)
    elsewhere = OrderItem.objects.filter(instrument__in=[one.pk for one in instruments if one.pk], order__in=others)
    if busy := progress.unfinished(elsewhere).first():
        raise Refused(say("%(instrument)s still waits in order %(number)s.", instrument=busy, number=busy.order))


def _add(order: Order, arrivals: Sequence[Arrival]) -> list[OrderItem]:
    present = set(order.items.values_list("instrument", flat=True))
    arrivals = [arrival for arrival in arrivals if arrival.instrument.pk not in present]
    if len(present) + len(arrivals) > MOST_ITEMS:
        raise Refused(say("An order holds at most %(limit)s instruments.", limit=MOST_ITEMS))
    instruments = [arrival.instrument for arrival in arrivals]
    _ensure_served(order.service, instruments)
    for instrument in instruments:
        if instrument.customer_id != order.customer_id:
            raise Refused(say("%(instrument)s does not belong to this customer.", instrument=instrument))
        if instrument.retired:
            raise Refused(say("%(standard)s has been retired.", standard=instrument))
    _ensure_free(order, instruments)
    for instrument in instruments:
        if not instrument.pk:
            instrument.save()
    return [
        order.items.create(instrument=a.instrument, condition=a.condition, accessories=a.accessories) for a in arrivals
    ]


@transaction.atomic
def add_items(*, actor: User, order_id: int, arrivals: Sequence[Arrival]) -> list[OrderItem]:
    """All or none. One that is in the order already stays as it is."""
    require(actor, STAFF)
    return _add(lock_order(order_id, *Order.LIVE), arrivals)


@transaction.atomic
def request_order(
    *, actor: User, order: Order, instruments: Sequence[Instrument], token: uuid.UUID | None = None
) -> Order:
    """A customer's wish, which binds the lab once it is accepted."""
    require(actor, CUSTOMERS)
    assert actor.customer
    if token and (existing := Order.objects.visible_to(actor).filter(token=token).first()):
        return existing
    order.customer, order.state = actor.customer, State.REQUESTED
    _add(_create(order, token), [Arrival(instrument) for instrument in instruments])
    text = say(
        "%(customer)s asks for order %(number)s. Instruments: %(count)s.",
        customer=order.customer,
        number=order.number,
        count=len(instruments),
    )
    notices.notify(f"requested:{order.pk}", notices.people(MANAGERS), text, order.get_absolute_url())
    return order


def _standing(order: Order, item_id: int) -> progress.Standing:
    found = next((standing for standing in progress.standings(order) if standing.item.pk == item_id), None)
    if found is None:
        raise Refused(say("Someone else has already dealt with this."))
    return found


def _settle(order: Order) -> None:
    """It ends with its last collection, and opens again if one is taken back."""
    announce(order.pk)
    is_collected = order.items.exists() and not order.items.filter(collected_at=None).exists()
    state = State.CLOSED if is_collected else State.OPEN
    if order.state not in (state, State.REQUESTED):
        order.state = state
        order.save()


@transaction.atomic
def change_item(*, actor: User, item: OrderItem) -> OrderItem:
    require(actor, STAFF)
    order = lock_order(item.order_id, *Order.LIVE)
    standing = _standing(order, item.pk)
    if standing.stage == "collected":
        raise Refused(say("Someone else has already dealt with this."))
    if item.untested_because and standing.work not in ("waiting", "untested", "withdrawn"):
        raise Refused(say("It has a session, so it is not untested. Finish that, or discard its draft."))
    if standing.work == "untested" and not item.untested_because:
        _ensure_free(order, [item.instrument])
    item.save(update_fields=["condition", "accessories", "untested_because"])
    _settle(order)
    return item


@transaction.atomic
def remove_item(*, actor: User, item: OrderItem) -> None:
    require(actor, STAFF)
    order = lock_order(item.order_id, *Order.LIVE)
    standing = _standing(order, item.pk)
    if standing.session or standing.item.collected_at:
        raise Refused(say("An instrument with a session, or one that was collected, stays in its order."))
    item.sessions.update(item=None)  # discarded drafts
    item.delete()
    _settle(order)


@transaction.atomic
def collect(*, actor: User, order_id: int, item_ids: Iterable[int], name: str) -> None:
    require(actor, STAFF)
    order, wanted, now = lock_order(order_id, State.OPEN), set(item_ids), timezone.now()
    chosen = [standing for standing in progress.standings(order) if standing.item.pk in wanted]
    if not chosen or not name.strip():
        raise Refused(say("Tick what is collected, and say by whom."))
    for standing in chosen:
        item = standing.item
        if item.collected_by == name.strip():
            continue  # a double click
        if not standing.is_ready:
            message = say(
                "%(instrument)s is not ready to collect: %(stage)s.",
                instrument=item,
                stage=in_both(standing.stage_words),
            )
            raise Refused(message)
        item.collected_by, item.collected_at, item.handed_over_by = name.strip(), now, actor
        item.save()
    _settle(order)


@transaction.atomic
def undo_collection(*, actor: User, item: OrderItem) -> None:
    """For one that was recorded by mistake. The item's history keeps it."""
    require(actor, STAFF)
    order = lock_order(item.order_id, State.OPEN, State.CLOSED)
    item.refresh_from_db()
    item.collected_by, item.collected_at, item.handed_over_by = "", None, None
    item.save()
    _settle(order)


@transaction.atomic
def cancel(*, actor: User, order_id: int, reason: str) -> Order:
    """A customer may take back a request that the lab has not accepted."""
    require(actor, EVERYONE)
    order = lock_order(order_id, *Order.LIVE)
    if not actor.is_staff and (order.state != State.REQUESTED or order.customer_id != actor.customer_id):
        raise Refused(say("The lab has accepted this order. Ask the lab to cancel it."))
    if not reason.strip():
        raise Refused(say("Give the reason."))
    if any(standing.session or standing.item.collected_at for standing in progress.standings(order)):
        raise Refused(say("Work on this order has begun. Return the remaining instruments untested instead."))
    order.state, order.cancellation = State.CANCELLED, reason.strip()
    order.save()
    text = say("Order %(number)s was cancelled. Reason: %(reason)s", number=order.number, reason=order.cancellation)
    recipients = notices.of_customer(order.customer) if actor.is_staff else notices.people(MANAGERS)
    notices.notify(f"cancelled:{order.pk}", recipients, text, order.get_absolute_url())
    return order
