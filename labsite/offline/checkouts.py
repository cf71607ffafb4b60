"""Taking drafts along, and handing them back."""

import uuid
from collections.abc import Iterable

from django.db import transaction
from django.utils import timezone

from budgets import services
from budgets.models import Session
from budgets.onsite.models import Checkout
from budgets.orders.models import Order, OrderItem
from labcore.findings import Refused
from labcore.people.models import User
from labcore.people.roles import MANAGERS, OPERATORS, require
from labcore.text import say
from orders import work


def items_to_take(order: Order) -> list[OrderItem]:
    """Those that wait, or have a draft."""
    items = order.items.filter(untested_because="", collected_at=None).select_related("instrument")
    return [item for item in items if (found := work.current_session(item)) is None or found.is_editable]


@transaction.atomic
def take(*, actor: User, session_id: int, device: uuid.UUID, device_name: str = "", began_it: bool = False) -> Session:
    session = services.lock_draft(actor, session_id)
    checkout, is_new = Checkout.objects.get_or_create(session=session, person=actor, device=device)
    if is_new or checkout.returned_at:
        checkout.taken_at, checkout.returned_at, checkout.began_it = timezone.now(), None, began_it
    checkout.device_name = device_name
    checkout.save()
    return session


@transaction.atomic
def take_item(*, actor: User, item_id: int, device: uuid.UUID, device_name: str = "") -> Session:
    session, is_new = work.session_of(actor=actor, item_id=item_id)
    return take(actor=actor, session_id=session.pk, device=device, device_name=device_name, began_it=is_new)


def hand_back(*, actor: User, checkouts: Iterable[Checkout]) -> None:
    """A draft that was started only for the trip, and never touched, is discarded. Its instrument then waits again.

    A manager may do it for a device that is lost. Whatever that still sends is taken in all the same.
    """
    require(actor, OPERATORS | MANAGERS)
    for checkout in checkouts:
        if checkout.person_id != actor.pk and actor.role not in MANAGERS:
            raise Refused(say("Only %(name)s or a supervisor can hand this back.", name=checkout.person))
        with transaction.atomic():
            session = services.lock(checkout.session_id)
            Checkout.objects.filter(pk=checkout.pk).update(returned_at=timezone.now())
            is_untouched = session.state == Session.State.DRAFT and session.revision == 1
            if checkout.began_it and is_untouched and not session.checkouts.out().exists():
                services.mark_discarded(actor, session)
