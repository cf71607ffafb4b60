"""Where an order and its items stand. It is worked out from their sessions each time, so it cannot fall behind."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, Prefetch, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.models import Session
from budgets.orders.models import Order, OrderItem
from certificates.models import Certificate
from instruments.models import Instrument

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


def _live_sessions() -> QuerySet[Session]:
    return Session.objects.exclude(state=Session.State.DISCARDED).order_by("-id")


def unfinished(items: QuerySet[OrderItem]) -> QuerySet[OrderItem]:
    own = _live_sessions().filter(item=OuterRef("pk"))
    is_under_way = Exists(own.exclude(state=Session.State.ISSUED))
    has_no_result = ~Exists(own.filter(certificate__status=Certificate.Status.VALID)) & Q(untested_because="")
    return items.filter(is_under_way | has_no_result, collected_at=None)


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

    @cached_property
    def instrument(self) -> Instrument:
        """For showing: as this order's customer knows it."""
        return self.item.instrument.as_known_to(self.item.order.customer_id)

    @property
    def under_way(self) -> Session | None:
        return next((session for session in self.sessions if session.state != Session.State.ISSUED), None)

    @cached_property
    def _valid(self) -> list[Certificate]:
        """The latest test's first. A replacement keeps its original's place."""
        replaced = {session.pk: session.replaces_id for session in self.sessions}

        def place(certificate: Certificate) -> tuple[object, int]:
            original = certificate.session_id
            while earlier := replaced.get(original):
                original = earlier
            return certificate.tested_on, original

        found: list[Any] = [getattr(session, "certificate", None) for session in self.sessions]
        return sorted((c for c in found if c and c.status == c.Status.VALID), key=place, reverse=True)

    @property
    def session(self) -> Session | None:
        return self.under_way or next(iter([*(c.session for c in self._valid), *self.sessions]), None)

    @property
    def certificates(self) -> list[Certificate]:
        """The valid ones. One that went to a later owner is not this order's to hand out."""
        return [found for found in self._valid if found.customer_id == self.item.order.customer_id]

    @property
    def certificate(self) -> Certificate | None:
        """That of its latest test. While it is tested again, or a certificate is being replaced, it has none."""
        return None if self.under_way else next(iter(self.certificates), None)

    @property
    def outcome(self) -> str:
        """That of its certificate, unless a later test, in this order or not, has overruled it."""
        found = self.certificate
        return (found.overruled_by or found).outcome if found else ""

    @property
    def work(self) -> str:
        if session := self.under_way:
            stage = {"draft": "testing", "approved": "pending"}.get(session.state, session.state)
            return "testing" if self.for_customer else stage
        if self._valid:
            return "issued"
        return "untested" if self.item.untested_because else "withdrawn" if self.sessions else "waiting"

    @property
    def untested_because(self) -> str:
        return self.item.untested_because if self.work == "untested" else ""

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
    sessions = _live_sessions().select_related("certificate__overruled_by").defer("entries", "box_names")
    items = order.items.select_related("instrument", "handed_over_by").prefetch_related(Prefetch("sessions", sessions))
    return [Standing(item, n, list(item.sessions.all()), for_customer) for n, item in enumerate(items, 1)]
