"""What an order lays down for its sessions."""

from collections.abc import Iterator

from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.context import Context
from budgets.drafts.entries import Entries
from budgets.drafts.names import DECISION_RULE
from budgets.interface.procedure import Procedure
from budgets.orders.models import Order
from budgets.procedures import for_methods, offered_for
from budgets.records.record import Conditions
from labcore.findings import Finding, warning
from labcore.text import in_both, say

RECEIVED_ON, INTERVAL = "conditions.received_on", "conditions.interval_months"


def procedures_for(service: str, kind: str) -> list[Procedure]:
    """Those that can give the service to an instrument of this type, the usual one first."""
    return [p for p in (*offered_for(kind), for_methods()) if service in ADAPTERS[p.key].services]


def agreed_entries(order: Order) -> Entries:
    """With a blank for what was not agreed."""
    agreed = {RECEIVED_ON: order.received_on, INTERVAL: order.interval_months, DECISION_RULE: order.decision_rule}
    return {name: str(value or "") for name, value in agreed.items()}


def check_terms(context: Context, conditions: Conditions) -> Iterator[Finding]:
    """A session may differ from its order, but not unseen. A replacement answers to its own reason."""
    session = context.session
    if not session.item or session.replaces_id:
        return
    order = session.item.order
    if not ADAPTERS[session.procedure].provides(order.service, context.entries):
        message = say(
            "Order %(number)s asks for another service: %(service)s.",
            number=order.number,
            service=in_both(Order.Service(order.service).label),
        )
        yield warning("not-as-ordered", "purpose", message)
    elif order.service == Order.Service.CALIBRATION and (conditions.decision_rule or "") != order.decision_rule:
        message = say("The decision rule is not the one agreed in order %(number)s.", number=order.number)
        yield warning("rule-not-as-ordered", DECISION_RULE, message)
    if context.customer.pk != order.customer_id:
        message = say("The instrument has changed hands since order %(number)s was placed.", number=order.number)
        yield warning("customer-not-as-ordered", "", message)
    for place, label, own, agreed in (
        (RECEIVED_ON, say("Date of receipt"), conditions.received_on, order.received_on),
        (INTERVAL, say("Interval in months"), conditions.interval_months, order.interval_months),
    ):
        if own != agreed:
            message = say(
                "%(what)s: the record has %(own)s, and the order %(agreed)s.",
                what=label,
                own=own or "—",
                agreed=agreed or "—",
            )
            yield Finding("term-not-as-ordered", message, "note", place)
