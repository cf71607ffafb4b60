"""The columns and filters of the list of orders."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from budgets.orders.models import Order, OrderItem
from instruments.lists import matching_instruments
from labcore.pages import SearchFilters, contains
from labcore.people.models import User
from labcore.people.roles import OPERATORS
from orders import progress


def matching(orders: QuerySet[Any], words: str, asker: User | None = None) -> QuerySet[Any]:
    holding = OrderItem.objects.filter(instrument__in=matching_instruments(words, asker)).values("order")
    return orders.filter(contains(words, "number", "reference", "customer__name") | Q(pk__in=holding))


def at_stage(orders: QuerySet[Any], stage: str) -> QuerySet[Any]:
    special = {"ready": progress.ready, "late": progress.late}
    return special[stage](orders) if stage in special else orders.filter(state=stage)


class OrderFilters(SearchFilters):
    stage = django_filters.ChoiceFilter(
        label=_("State"),
        method=lambda orders, name, stage: at_stage(orders, stage),
        choices=list(progress.ORDER_STAGES.items()),
        empty_label=_("All"),
    )
    service = django_filters.ChoiceFilter(label=_("Service"), choices=Order.Service.choices, empty_label=_("All"))

    def search(self, queryset: QuerySet[Any], name: str, words: str) -> QuerySet[Any]:
        return matching(queryset, words, self.asker)


class StaffOrderFilters(OrderFilters):
    technician = django_filters.ModelChoiceFilter(
        label=_("Technician"), queryset=lambda request: User.objects.filter(role__in=OPERATORS), empty_label=_("All")
    )


def stage_tag(order: Order) -> str:
    stage = progress.stage_of(order)
    return format_html('<span class="tag {}">{}</span>', stage, progress.ORDER_STAGES[stage])


class OrderTable(tables.Table):
    number = tables.Column(_("Order number"), linkify=True)
    state = tables.Column(_("State"))
    customer = tables.Column(_("Customer"), order_by="customer__name")
    service = tables.Column(_("Service"))
    site = tables.Column(_("Where"))
    received_on = tables.DateColumn(verbose_name=_("Date of receipt"))
    promised_on = tables.DateColumn(verbose_name=_("Promised for"))
    technician = tables.Column(_("Technician"), orderable=False)
    reference = tables.Column(_("Outside reference"))

    def render_state(self, record: Order) -> str:
        return stage_tag(record)

    def value_state(self, record: Order) -> object:
        return progress.ORDER_STAGES[progress.stage_of(record)]
