"""One notice to the customer for a whole order."""

from django.db import transaction

from budgets.orders.models import Order, lock_order
from certificates import notices
from certificates.models import Certificate
from certificates.snapshot import sha256
from labcore.text import join, listed, say
from orders import progress


def speaks_for(certificate: Certificate) -> Order | None:
    """The order whose notice will stand for this certificate's. A replacement is news of its own."""
    order = certificate.session.item.order if certificate.session.item else None
    is_its_own = order and order.state == Order.State.OPEN and order.customer_id == certificate.customer_id
    return order if is_its_own and not certificate.replaces_id else None


@transaction.atomic
def announce(order_id: int) -> None:
    """If it is ready. It is announced again only after further certificates."""
    order = lock_order(order_id)
    if not progress.ready(Order.objects.filter(pk=order_id)).exists():
        return
    issued = Certificate.objects.filter(session__item__order=order, replaces=None).order_by("pk")
    standings = progress.standings(order)
    untested = sum(standing.work == "untested" for standing in standings)
    parts = [
        notices.tally(standing.outcome for standing in standings),
        join([say("Returned untested"), untested]) if untested else "",
    ]
    text = say("Order %(number)s is ready. Instruments: %(count)s.", number=order.number, count=len(standings))
    key = f"order:{order.pk}:{sha256(str(list(issued.values_list('pk', flat=True))))}"
    notices.notify(
        key, notices.of_customer(order.customer), join([text, listed(parts)], " ", ""), order.get_absolute_url()
    )


def announce_what_is_ready() -> None:
    for order_id in progress.ready(Order.objects.all()).values_list("pk", flat=True):
        announce(order_id)
