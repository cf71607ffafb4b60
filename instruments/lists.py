"""The columns and filters of the registers' lists."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import django_filters
import django_tables2 as tables
from django.db import connection
from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.models import Instrument, Standard, StandardCertificate
from labcore.pages import SearchFilters, contains
from labcore.pages.fields import rich
from labcore.people.models import User

DUE_SOON = dt.timedelta(days=30)


class DueColumn(tables.Column):
    def render(self, value: dt.date) -> str:
        today = timezone.localdate()
        if value > today + DUE_SOON:
            return value.isoformat()
        tone, words = ("fail", gettext("overdue")) if value < today else ("pending", gettext("due soon"))
        return format_html('{} <span class="tag {}">{}</span>', value.isoformat(), tone, words)

    def value(self, value: dt.date) -> dt.date:
        return value


class RetiredColumn(tables.Column):
    def render(self, value: bool) -> str:
        return gettext("Retired") if value else gettext("In use")


class RegisterFilters(SearchFilters):
    DUE_FIELD = ""

    status = django_filters.ChoiceFilter(
        label=_("Status"),
        method="by_status",
        empty_label=_("In use"),
        choices=[("retired", _("Retired")), ("all", _("All"))],
    )

    def by_status(self, queryset: QuerySet[Any], name: str, status: str) -> QuerySet[Any]:
        return queryset.filter(retired=True) if status == "retired" else queryset

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        queryset = super().filter_queryset(queryset)
        return queryset if self.form.cleaned_data.get("status") else queryset.filter(retired=False)

    def by_due_date(self, queryset: QuerySet[Any], name: str, due: str) -> QuerySet[Any]:
        today = timezone.localdate()
        last = today + DUE_SOON if due == "soon" else today - dt.timedelta(days=1)
        return queryset.filter(Q(**{f"{self.DUE_FIELD}__lte": last})).order_by(self.DUE_FIELD)


def _due_filter() -> django_filters.ChoiceFilter:
    choices = [("soon", _("Due within 30 days, or overdue")), ("overdue", _("Overdue"))]
    return django_filters.ChoiceFilter(label=_("Due"), method="by_due_date", empty_label=_("All"), choices=choices)


class CustomerFilters(RegisterFilters):
    SEARCHED = ("name", "address", "contact", "phone", "email")


class InstrumentFilters(RegisterFilters):
    SEARCHED = ("name", "model", "serial_number", "manufacturer", "customer__name")
    DUE_FIELD = "due_on"

    kind = django_filters.ChoiceFilter(label=_("Type"), choices=Instrument.Kind.choices, empty_label=_("All"))
    due = _due_filter()


def matching_instruments(words: str, asker: User | None = None) -> Iterable[int]:
    """PostgreSQL cannot guess how many match, and then sorts all their sessions. Given the ids, it plans well.

    A customer searches what their instruments were called while they owned them.
    """
    if asker and not asker.is_staff:
        described = contains(words, *InstrumentFilters.SEARCHED)
        owned = Instrument.objects.filter(described, customer=asker.customer_id).values_list("id", flat=True)
        return list(
            {*owned, *Instrument.history.filter(described, customer=asker.customer_id).values_list("id", flat=True)}
        )
    found = Instrument.objects.filter(contains(words, *InstrumentFilters.SEARCHED)).order_by()
    ids = found.values_list("pk", flat=True)
    return list(ids) if connection.vendor == "postgresql" else ids


def standards_with_validity() -> QuerySet[Any]:
    """`last_valid_day` is what `Standard.valid_until` gives."""
    is_later = Q(issued_on__gt=OuterRef("issued_on")) | Q(issued_on=OuterRef("issued_on"), pk__gt=OuterRef("pk"))
    tests = StandardCertificate.objects.filter(is_later, standard=OuterRef("standard"), is_own=True)
    tests = tests.exclude(ended=StandardCertificate.Ended.SUPERSEDED)
    standing = StandardCertificate.objects.filter(~Exists(tests), standard=OuterRef("pk"), ended="")
    last_day = Subquery(standing.order_by("-valid_until").values("valid_until")[:1])
    return Standard.objects.annotate(last_valid_day=last_day).order_by("serial_number")


class StandardFilters(RegisterFilters):
    SEARCHED = ("name", "model", "serial_number", "pieces", "accuracy_class")
    DUE_FIELD = "last_valid_day"

    kind = django_filters.ChoiceFilter(label=_("Type"), choices=Standard.Kind.choices, empty_label=_("All"))
    due = _due_filter()


class CustomerTable(tables.Table):
    name = tables.Column(_("Name"), linkify=True)
    address = tables.Column(_("Address"))
    contact = tables.Column(_("Contact person"))
    phone = tables.Column(_("Telephone"))
    email = tables.Column(_("Email"))
    retired = RetiredColumn(_("Status"))


class InstrumentTable(tables.Table):
    name = tables.Column(_("Name"), linkify=True)
    serial_number = tables.Column(_("Serial number"))
    kind = tables.Column(_("Type"))
    model = tables.Column(_("Model"))
    manufacturer = tables.Column(_("Manufacturer"))
    customer = tables.Column(_("Customer"), order_by="customer__name")
    status_words = tables.Column(_("Latest result"), order_by="outcome")
    due_on = DueColumn(_("Due on"))
    retired = RetiredColumn(_("Status"))

    def render_due_on(self, record: Instrument, value: dt.date) -> str:
        mark = format_html(' <span class="tag">{}</span>', gettext("imported")) if record.has_imported_due_date else ""
        return format_html("{}{}", DueColumn().render(value), mark)

    def value_due_on(self, value: dt.date) -> dt.date:
        return value

    def render_status_words(self, record: Instrument, value: object) -> str:
        return format_html('<span class="tag {}">{}</span>', record.status, str(value))

    def value_status_words(self, value: object) -> str:
        return str(value)


class StandardTable(tables.Table):
    name = tables.Column(_("Name"), linkify=True)
    serial_number = tables.Column(_("Identification number"))
    kind = tables.Column(_("Type"))
    pieces = tables.Column(_("Nominal values"), orderable=False)
    accuracy = tables.Column(_("Uncertainty / accuracy class / MPE"), orderable=False)
    last_valid_day = DueColumn(_("Valid until"), default=_("No certificate"))
    retired = RetiredColumn(_("Status"))

    def render_accuracy(self, value: object) -> str:
        return rich(value)

    def value_accuracy(self, value: object) -> str:
        return str(value)
