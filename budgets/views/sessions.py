"""The list of sessions, and the entry page."""

import json
import re
import uuid
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import resolve, reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.beginning import fellows, last_setup
from budgets.models import AuditEvent, Method, Session
from budgets.orders.models import is_order_number
from budgets.procedures import PROCEDURES, SPECS
from budgets.scope import people
from budgets.scope.models import Service
from budgets.views.entry_form import EntryForm, posted_edits
from budgets.views.sheet_state import links_of, page_context, sheet_state
from instruments.forms import CableForm
from instruments.lists import matching_instruments
from instruments.models import Instrument
from instruments.remembered import CableSetup
from labcore.pages import Action, DateFilter, SearchFilters, list_page, starting_with
from labcore.people.roles import OPERATORS, STAFF, allow, person


class SessionFilters(SearchFilters):
    state = django_filters.ChoiceFilter(
        label=gettext_lazy("State"), choices=Session.State.choices, empty_label=gettext_lazy("All")
    )
    procedure = django_filters.ChoiceFilter(
        label=gettext_lazy("Procedure"),
        choices=lambda: [(key, str(SPECS[key].TITLE if key in SPECS else p.title)) for key, p in PROCEDURES.items()],
        empty_label=gettext_lazy("All"),
    )
    since = DateFilter("tested_on", "gte", label=gettext_lazy("Tested from"))
    until = DateFilter("tested_on", "lte", label=gettext_lazy("Tested until"))

    def search(self, queryset: QuerySet[Any], name: str, words: str) -> QuerySet[Any]:
        if re.match(r"[Rr][0-9]{4}-", words):
            return queryset.filter(starting_with("number", words.upper())).order_by("-number")
        if is_order_number(words):
            return queryset.filter(item__order__number=words.upper())
        return queryset.filter(instrument__in=matching_instruments(words))


class SessionTable(tables.Table):
    number = tables.Column(gettext_lazy("Record number"), linkify=True)
    instrument = tables.Column(gettext_lazy("Instrument"), orderable=False)
    customer = tables.Column(gettext_lazy("Customer"), accessor="instrument__customer", orderable=False)
    title = tables.Column(gettext_lazy("Procedure"), orderable=False)
    tested_on = tables.DateColumn(verbose_name=gettext_lazy("Date of test"))
    operator = tables.Column(gettext_lazy("Operator"), orderable=False)
    state = tables.Column(gettext_lazy("State"))


def listed_sessions() -> QuerySet[Session]:
    return Session.objects.defer("entries", "box_names").prefetch_related("instrument__customer", "operator", "method")


@allow(STAFF)
def sessions(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        title=_("Test sessions"),
        filters=SessionFilters(request.GET, listed_sessions()),
        table_class=SessionTable,
        empty=_("No sessions yet. Open an instrument and start one there."),
        actions=[Action(_("New session: choose the instrument"), reverse("instruments"))]
        if person(request).role in OPERATORS
        else [],
    )


class StartForm(forms.Form):
    token = forms.UUIDField(initial=uuid.uuid4, widget=forms.HiddenInput)
    method = forms.ModelChoiceField(Method.objects.filter(state=Method.State.APPROVED), required=False)
    procedure = forms.CharField(required=False)
    service = forms.ModelChoiceField(Service.objects.all(), required=False)
    purpose = forms.CharField(required=False)


@allow(OPERATORS)
@require_POST
def start(request: HttpRequest, pk: int) -> HttpResponse:
    instrument, form = get_object_or_404(Instrument, pk=pk), StartForm(request.POST)
    if not form.is_valid():
        messages.error(request, _("Choose an approved method for this instrument."))
        return redirect(instrument)
    return redirect(services.start_session(actor=person(request), instrument=instrument, **form.cleaned_data))


@allow(STAFF)
def entry(request: HttpRequest, pk: int) -> HttpResponse:
    session, user = (
        get_object_or_404(Session.objects.select_related("instrument__customer", "method"), pk=pk),
        person(request),
    )
    if request.method != "POST" and not (session.is_editable and user.role in OPERATORS):
        return redirect("review", pk)
    draft = assemble(session)
    conflicts: list[services.Conflict] = []
    if request.method == "POST":  # without JavaScript
        rows = {name: request.POST.get(name, "") for name in ("add_row", "remove_row")}
        draft, conflicts = services.save_entries(
            actor=user, session_id=pk, edits=posted_edits(draft, request.POST), **rows
        )
        if not conflicts:
            if "next_instrument" in request.POST:
                return resolve(reverse("session_next", args=[pk])).func(request, pk)  # orders stand above this
            return redirect("submit" if "submit" in request.POST else "entry", pk)
    context = {
        **page_context(draft),
        "links": links_of(session),
        "out": session.checkouts.out().exclude(person=user).select_related("person"),
        "draft": draft,
        "form": EntryForm(draft),
        "state": sheet_state(draft, conflicts, is_guided=True),
        "seen": json.dumps(draft.entries),
        "conflicts": [(draft.labels.get(conflict.name, conflict.name), conflict) for conflict in conflicts],
        "returned": session.events.filter(action=AuditEvent.Action.RETURNED).first(),
        "unauthorised": people.objection_to_the_operator(draft.cover.service, user, draft.session),
    }
    if session.revision == 1 and not session.replaces_id:
        context["is_shared"] = bool(fellows(session))
        context["suggested_by"] = last_setup(session.instrument, session.procedure, session.method)
    return render(request, "budgets/entry.html", context)


@allow(OPERATORS)
@require_POST
def save(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        sent = json.loads(request.body)
        edits = {
            name: services.Edit(str(edit["value"]), [str(base) for base in edit["bases"]])
            for name, edit in sent["edits"].items()
        }
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise BadRequest from None
    if sent.get("user") != request.user.pk:  # someone else has logged in since the page was drawn
        return JsonResponse({"login": True}, status=401)
    rows = {name: str(sent.get(name, "")) for name in ("add_row", "remove_row")}
    try:
        draft, conflicts = services.save_entries(actor=person(request), session_id=pk, edits=edits, **rows)
    except Session.DoesNotExist:
        return JsonResponse({}, status=404)
    return JsonResponse(sheet_state(draft, conflicts, bool(sent.get("guided")), str(sent.get("shape"))))


@allow(OPERATORS)
@require_POST
def remember_cable(request: HttpRequest, pk: int) -> HttpResponse:
    instrument = get_object_or_404(Session, pk=pk).instrument
    setup = CableSetup.objects.filter(instrument=instrument).first() or CableSetup(instrument=instrument)
    form = CableForm(request.POST, instance=setup)
    if not form.is_valid():
        raise BadRequest
    form.save()
    return JsonResponse({})


@allow(OPERATORS)
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    services.discard(actor=person(request), session_id=get_object_or_404(Session, pk=pk).pk)
    messages.success(request, _("The draft was discarded. Its readings stay on file."))
    return redirect("home")
