"""Orders and their items. They are checked by the pages' own forms and services."""

import datetime as dt
import uuid
from typing import Any, Literal

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate

from budgets.gum.conformity import Decision
from budgets.orders.models import Order
from instruments.models import Instrument
from labcore.people.roles import person
from labsite.api.base import Rejected, everyone, staff
from labsite.api.registers import Strict, checked
from orders import lists, progress, services
from orders.forms import ItemForm, OrderForm
from orders.views.pages import visible_orders

router = Router(tags=["orders"], auth=staff)
Stage = Literal["requested", "open", "late", "ready", "closed", "cancelled"]


class ItemIn(Strict):
    instrument_id: int
    condition: str = ""
    accessories: str = ""


class ItemsIn(Strict):
    items: list[ItemIn] = Field(min_length=1, max_length=services.MOST_ITEMS)


class OrderIn(Strict):
    customer_id: int
    service: Order.Service
    site: Order.Site = Order.Site.LAB
    received_on: str = Field(examples=["2026-03-05"])
    promised_on: str | None = None
    technician_id: int | None = None
    decision_rule: Decision | Literal[""] = ""
    interval_months: int | None = None
    reference: str = ""
    remarks: str = ""


class OrderOut(Schema):
    id: int
    number: str
    stage: Stage
    customer_id: int
    service: str
    site: str
    received_on: dt.date | None
    promised_on: dt.date | None
    technician_id: int | None
    decision_rule: str
    interval_months: int | None
    reference: str
    remarks: str
    cancellation: str

    @staticmethod
    def resolve_stage(order: Order) -> str:
        return progress.stage_of(order)


class ItemOut(Schema):
    id: int
    instrument_id: int
    condition: str
    accessories: str
    untested_because: str
    collected_by: str
    collected_at: dt.datetime | None
    stage: str
    session_id: int | None
    certificate_ids: list[int]


class OrderDetail(OrderOut):
    items: list[ItemOut]

    @staticmethod
    def resolve_items(order: Order, context: Any) -> list[dict[str, Any]]:
        is_staff = person(context["request"]).is_staff
        return [
            vars(standing.item)
            | {
                "stage": standing.stage,
                "session_id": standing.session.pk if standing.session and is_staff else None,
                "certificate_ids": [certificate.pk for certificate in standing.certificates],
            }
            for standing in progress.standings(order, for_customer=not is_staff)
        ]


def _order(sent: OrderIn, instance: Order) -> Order:
    data = sent.model_dump() | {"customer": sent.customer_id, "technician": sent.technician_id}
    return checked(OrderForm(data=data, instance=instance)).order


@router.get("/orders", response=list[OrderOut], auth=everyone)
@paginate
def list_orders(request: HttpRequest, q: str = "", stage: Stage | None = None) -> Any:
    found = lists.matching(visible_orders(request), q, person(request)) if q else visible_orders(request)
    return lists.at_stage(found, stage) if stage else found


@router.post("/orders", response={201: OrderDetail})
def create_order(request: HttpRequest, sent: OrderIn, token: uuid.UUID | None = None) -> Any:
    """Sent again with the same `token`, it returns the same order, unchanged."""
    order = services.place(actor=person(request), order=_order(sent, Order()), token=token)
    return Status(201, get_order(request, order.pk))


@router.get("/orders/{int:pk}", response=OrderDetail, auth=everyone)
def get_order(request: HttpRequest, pk: int) -> Any:
    return get_object_or_404(visible_orders(request), pk=pk)


@router.put("/orders/{int:pk}", response=OrderDetail)
def update_order(request: HttpRequest, pk: int, sent: OrderIn) -> Any:
    """This also accepts a customer's request."""
    services.change(actor=person(request), order=_order(sent, get_object_or_404(Order, pk=pk)))
    return get_order(request, pk)


@router.post("/orders/{int:pk}/items", response={201: OrderDetail})
def add_order_items(request: HttpRequest, pk: int, sent: ItemsIn) -> Any:
    """All or none. An instrument that is in the order already stays as it is."""
    get_object_or_404(Order, pk=pk)
    arrivals = {}
    for index, item in enumerate(sent.items):
        instrument = Instrument.objects.filter(pk=item.instrument_id).first()
        if instrument is None or instrument in arrivals:
            raise Rejected([(f"items.{index}.instrument_id", "There is no such instrument, or it is listed twice.")])
        notes = checked(ItemForm(data=item.model_dump())).instance
        arrivals[instrument] = services.Arrival(instrument, notes.condition, notes.accessories)
    services.add_items(actor=person(request), order_id=pk, arrivals=list(arrivals.values()))
    return Status(201, get_order(request, pk))
