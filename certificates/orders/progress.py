"""Where an order and its items stand. It is worked out from their sessions each time, so it cannot fall behind."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Exists, OuterRef, Prefetch, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.models import Session
from budgets.orders.models import Order, OrderItem
from certificates.models import Certificate

STAGES = {
    "waiting": _("Waiting"),
    "testing": _("Under test"),
    "returned": _("Returned"),
    "submitted": _("To be checked"),
    "checked": _("To be approved"),
    "pending": _("Being issued"),
    "issued": _("Issued"),
    "withdrawn": _("Withdrawn"),
    "untested": _("Returned untested"),
    "collected": _("Collected"),
}
ORDER_STAGES = {**dict(Order.State.choices), "ready": _("Ready to collect"), "late": _("Late")}
_INSIDE_THE_LAB = ("returned", "submitted", "checked", "pending")


def _live_sessions() -> QuerySet[Session]:
    return Session.objects.exclude(state=Session.State.DISCARDED).order_by("-id")


def unfinished(items: QuerySet[OrderItem]) -> QuerySet[OrderItem]:
    latest = Subquery(_live_sessions().filter(item=OuterRef("pk")).values("certificate__status")[:1])
    found = items.filter(untested_because="", collected_at=None).annotate(status=Coalesce(latest, Value("")))
    return found.exclude(status=Certificate.Status.VALID)


def _is_done() -> Any:
    items = OrderItem.objects.filter(order=OuterRef("pk"))
    return Exists(items) & ~Exists(unfinished(items))


def ready(orders: QuerySet[Order]) -> QuerySet[Order]:
    return orders.filter(_is_done(), state=Order.State.OPEN)


def late(orders: QuerySet[Order]) -> QuerySet[Order]:
    return orders.filter(~_is_done(), state=Order.State.OPEN, promised_on__lt=timezone.localdate())


def with_stage(orders: QuerySet[Order]) -> QuerySet[Order]:
    """For `stage_of`."""
    return orders.annotate(is_done=_is_done()).select_related("customer", "technician")


def stage_of(order: Any) -> str:
    if order.state != Order.State.OPEN:
        return str(order.state)
    is_late = order.promised_on and order.promised_on < timezone.localdate()
    return "ready" if order.is_done else "late" if is_late else "open"


@dataclass
class Standing:
    """`sessions` are the item's, the latest first."""

    item: OrderItem
    position: int
    sessions: list[Session]
    for_customer: bool = False

    @property
    def session(self) -> Session | None:
        return self.sessions[0] if self.sessions else None

    @property
    def certificates(self) -> list[Certificate]:
        """The valid ones. One that went to a later owner is not this order's to hand out."""
        found: list[Any] = [getattr(session, "certificate", None) for session in self.sessions]
        return [c for c in found if c and c.status == c.Status.VALID and c.customer_id == self.item.order.customer_id]

    @property
    def certificate(self) -> Certificate | None:
        """That of its latest session. While it is tested again, or its certificate is being replaced, it has none."""
        return next((c for c in self.certificates if c.session == self.session), None)

    @property
    def work(self) -> str:
        session = self.session
        if self.item.untested_because or not session:
            return "untested" if self.item.untested_because else "waiting"
        if certificate := getattr(session, "certificate", None):
            stage = {"valid": "issued", "pending": "pending"}.get(certificate.status, "withdrawn")
        else:
            stage = "testing" if session.state == Session.State.DRAFT else session.state
        return "testing" if self.for_customer and stage in _INSIDE_THE_LAB else stage

    @property
    def stage(self) -> str:
        return "collected" if self.item.collected_at else self.work

    @property
    def stage_words(self) -> object:
        return STAGES[self.stage]

    @property
    def is_ready(self) -> bool:
        return self.stage in ("issued", "untested")


def standings(order: Order, for_customer: bool = False) -> list[Standing]:
    sessions = _live_sessions().select_related("certificate").defer("entries", "box_names")
    items = order.items.select_related("instrument", "handed_over_by").prefetch_related(Prefetch("sessions", sessions))
    return [Standing(item, n, list(item.sessions.all()), for_customer) for n, item in enumerate(items, 1)]
