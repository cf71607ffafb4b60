"""The supervisors' list of results that a later version corrects."""

from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from certificates.archive import corrections
from certificates.models import CorrectedResult
from labcore.pages import SearchFilters, bind, form_page, list_page
from labcore.pages.fields import WordsField, rich
from labcore.people.roles import MANAGERS, allow, person
from labcore.people.signing import SigningForm
from labcore.text import Text, join

EXAMINED_ON_A_VISIT = 25


class CorrectionFilters(SearchFilters):
    SEARCHED = ("certificate__number", "certificate__instrument__serial_number", "certificate__customer__name")

    show = django_filters.ChoiceFilter(
        label=gettext_lazy("State"),
        choices=[("all", gettext_lazy("All"))],
        empty_label=gettext_lazy("Open"),
        method="everything",
    )

    def everything(self, queryset: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return queryset


class CorrectionTable(tables.Table):
    number = tables.Column(
        gettext_lazy("Certificate number"),
        accessor="certificate__number",
        linkify=lambda record: record.get_absolute_url(),
    )
    instrument = tables.Column(gettext_lazy("Instrument"), accessor="certificate__instrument", orderable=False)
    customer = tables.Column(gettext_lazy("Customer"), accessor="certificate__customer", orderable=False)
    differences = tables.Column(gettext_lazy("Difference"), orderable=False)
    is_open = tables.Column(gettext_lazy("State"), orderable=False, attrs={"td": {"class": "text-nowrap"}})

    def render_differences(self, value: list[Text]) -> str:
        return rich(join([value[0], "…" * (len(value) > 1)]))

    def value_differences(self, value: list[Text]) -> str:
        return str(join(value))

    def render_is_open(self, record: CorrectedResult) -> str:
        return (
            _("Open")
            if record.is_open
            else _("Accepted")
            if record.accepted_at
            else record.certificate.get_status_display()
        )


@allow(MANAGERS)
def corrected_results(request: HttpRequest) -> HttpResponseBase:
    corrections.examine(EXAMINED_ON_A_VISIT)
    if waiting := corrections.unexamined().count():
        messages.info(
            request,
            _("Certificates still to be evaluated again: %(count)s. The list grows as that is done.")
            % {"count": waiting},
        )
    entries = CorrectedResult.objects.all() if request.GET.get("show") else corrections.open_entries()
    return list_page(
        request,
        title=_("Corrected results"),
        filters=CorrectionFilters(
            request.GET, entries.prefetch_related("certificate__instrument", "certificate__customer")
        ),
        table_class=CorrectionTable,
        empty=_(
            "Nothing waits. After an upgrade, certificates that the new version would not have issued as they are "
            "appear here."
        ),
    )


class AcceptanceForm(SigningForm):
    field_order = ["reason", "password"]

    reason = WordsField(label=gettext_lazy("Why the certificate can stand as it is"))


@allow(MANAGERS)
def corrected_result(request: HttpRequest, pk: int) -> HttpResponse:
    entry, form = get_object_or_404(CorrectedResult, pk=pk), bind(request, partial(AcceptanceForm, request))

    def accept() -> str:
        corrections.accept(actor=person(request), entry=entry, reason=form.cleaned_data["reason"])
        return reverse("corrected_results")

    context: dict[str, Any] = {"entry": entry, "certificate": entry.certificate, "reason": join(entry.differences[:3])}
    return form_page(
        request,
        form,
        title=entry.certificate.number,
        save=accept,
        template="certificates/corrected_result.html",
        **context,
    )
