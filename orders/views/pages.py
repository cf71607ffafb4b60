"""An order's pages, for staff and for its customer."""

from collections import Counter
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.models import Method, Session
from budgets.onsite.models import Checkout
from budgets.orders.models import Order, OrderItem
from budgets.procedures import PROCEDURES
from budgets.scope import lines, starting
from budgets.scope.models import VERIFICATION, Service
from certificates.documents.stickers import ON_A_SHEET
from certificates.models import Certificate, Submission
from certificates.signing import queue
from certificates.views.portal import ReasonForm
from instruments.lists import DUE_SOON
from instruments.models import Instrument
from labcore.pages import Action, bind, change_history, form_page, list_page, ticked
from labcore.people.models import User
from labcore.people.roles import CUSTOMERS, EVERYONE, STAFF, Role, allow, person
from labcore.text import Text
from orders import intake, lists, papers, progress, services, work
from orders.forms import CollectionForm, ItemForm, OrderForm, RequestForm


def visible_orders(request: HttpRequest) -> Any:
    return progress.with_stage(Order.objects.visible_to(person(request)))


@allow(EVERYONE)
def orders(request: HttpRequest) -> HttpResponseBase:
    is_staff = person(request).is_staff
    action = (
        Action(_("New order"), reverse("order_new"))
        if is_staff
        else Action(_("Ask for an order"), reverse("order_request"))
    )
    return list_page(
        request,
        title=_("Orders"),
        filters=(lists.StaffOrderFilters if is_staff else lists.OrderFilters)(
            request.GET, visible_orders(request), request=request
        ),
        table_class=lists.OrderTable,
        empty=_("No orders yet. An order takes a customer's instruments through the lab together."),
        actions=[action],
        exclude=[] if is_staff else ["customer"],
    )


def _ways(standing: progress.Standing, methods: list[Method], scope: list[Service]) -> list[tuple[object, object]]:
    kind = standing.item.instrument.kind
    ways = work.ways_to_test(standing.item, methods, scope)
    return [(method.pk, method) if method else (key, PROCEDURES[key].title_for(kind)) for key, method in ways]


def _may_start(standing: progress.Standing) -> bool:
    """Once issued, it is tested again after a bad result, or in another of its ranges."""
    certificate, spec = standing.certificate, standing.item.instrument.spec
    if standing.stage != "issued" or certificate is None:
        return standing.stage in ("waiting", "withdrawn")
    has_more_ranges = certificate.kind == "calibration" and spec is not None and spec.is_multi_range
    return standing.outcome in ("failed", "nonconforming") or has_more_ranges


def _rows(user: User, order: Order, standings: list[progress.Standing]) -> list[dict[str, Any]]:
    """With what a technician can do next with each."""
    if not (user.is_operator and order.state == Order.State.OPEN):
        return [{"standing": standing} for standing in standings]
    methods, scope = list(Method.objects.filter(state=Method.State.APPROVED)), lines.every_line()
    outside: dict[str, Text | None] = {}

    def why_not(instrument: Instrument) -> Text | None:
        """Once for like instruments, so that an order of two hundred asks the regulations once."""
        like = repr((instrument.kind, instrument.parameters))
        if like not in outside and lines.purpose_of_order(order.service) == VERIFICATION:
            outside[like] = starting.why_no_verification(instrument, scope)
        return outside.get(like)

    loose = Session.objects.filter(item=None, instrument__items__order=order, tested_on__gte=order.received_on)
    return [
        {
            "standing": standing,
            "may_start": _may_start(standing),
            "ways": _ways(standing, methods, scope),
            "outside": why_not(standing.item.instrument) if standing.stage == "waiting" else None,
            "loose": None
            if standing.session
            else next((s for s in loose if work.is_adoptable(s, standing.item)), None),
        }
        for standing in standings
    ]


def _order_context(request: HttpRequest, pk: int, posted: forms.BaseForm | None = None) -> dict[str, Any]:
    user, order = person(request), get_object_or_404(visible_orders(request), pk=pk)
    standings = progress.standings(order, for_customer=not user.is_staff)
    counts = Counter(standing.stage for standing in standings)
    context = {
        "order": order,
        "facts": papers.facts(order)[4:],
        "rows": _rows(user, order, standings),
        "counts": [(stage, words, counts[stage]) for stage, words in progress.STAGES.items() if counts[stage]],
        "issued": sum(bool(standing.certificates) for standing in standings),
        "has_begun": any(standing.session for standing in standings),
        "stocks": range(1, ON_A_SHEET + 1),
    }
    if not user.is_staff:
        return context
    signed = Submission.objects.filter(session__item__order=order, stage__in=Submission.OPEN)
    outcomes = dict(signed.values_list("session", "outcome"))
    out = list(Checkout.objects.out().filter(session__item__order=order).select_related("person", "session"))
    for row in context["rows"]:
        row["out_with"] = sorted({str(one.person) for one in out if one.session.item_id == row["standing"].item.pk})
        row["outcome"] = outcomes.get(row["standing"].session and row["standing"].session.pk, "")
    context |= {
        "history": change_history(order),
        "may_be_taken": user.is_operator
        and order.state == Order.State.OPEN
        and any(s.work in ("waiting", "testing", "returned") for s in standings),
        "is_issuing": _being_issued(order.pk).exists(),
        "drafts": queue.drafts_of(user).filter(item__order=order).count() if user.is_operator else 0,
        "signable": queue.signable(user).filter(session__item__order=order, purpose="certificate").count(),
        "ticked": ticked(request.POST.getlist("item")),
    }
    if order.is_live or isinstance(posted, intake.Intake):
        context["intake"] = {way: posted if type(posted) is form else form(order) for way, form in intake.WAYS.items()}
    if isinstance(posted, CollectionForm):
        context["collection"] = posted
    elif order.state == Order.State.OPEN and any(standing.is_ready for standing in standings):
        context["collection"] = CollectionForm()
    return context


@allow(EVERYONE)
def order(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "orders/order.html", _order_context(request, pk))


def _being_issued(order_id: int) -> QuerySet[Certificate]:
    return Certificate.objects.filter(session__item__order=order_id, status=Certificate.Status.PENDING, failure="")


@allow(STAFF)
def issuing_progress(request: HttpRequest, pk: int) -> HttpResponse:
    left, every = _being_issued(pk).count(), Certificate.objects.filter(session__item__order=pk).count()
    return JsonResponse({"finished": not left, "percent": 100 * (every - left) // max(every, 1)})


@allow(STAFF)
def new(request: HttpRequest) -> HttpResponse:
    user = person(request)
    initial = {"customer": request.GET.get("customer"), "technician": user.pk if user.role == Role.TECHNICIAN else None}
    initial["service"] = request.GET.get("service")
    form = bind(request, OrderForm, initial=initial)
    if form.errors and (placed := Order.objects.filter(token=form.cleaned_data.get("token")).first()):
        return redirect(placed)  # a double click, whose new customer exists by now

    def save() -> Order:
        return services.place(actor=user, order=form.order, token=form.cleaned_data["token"])

    return form_page(request, form, title=_("New order"), save=save, done="", button=_("Save, and add the instruments"))


@allow(STAFF)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Order, pk=pk)
    title = _("Accept order %(number)s") if found.state == Order.State.REQUESTED else _("Edit order %(number)s")
    form = bind(request, OrderForm, instance=found)
    return form_page(
        request,
        form,
        title=title % {"number": found},
        save=lambda: services.change(actor=person(request), order=form.order),
    )


@allow(CUSTOMERS)
def ask(request: HttpRequest) -> HttpResponse:
    user, today = person(request), timezone.localdate()
    busy = progress.unfinished(OrderItem.objects.filter(order__customer=user.customer, order__state__in=Order.LIVE))
    own = intake.by_due_date(Instrument.objects.visible_to(user))
    offered = own.exclude(pk__in=busy.values("instrument"))[: services.MOST_ITEMS]
    form = bind(request, partial(RequestForm, own))
    due = [one.pk for one in offered if one.due_on and one.due_on <= today + DUE_SOON]

    def save() -> Order:
        data = form.cleaned_data
        return services.request_order(
            actor=user, order=form.instance, instruments=list(data["instruments"]), token=data["token"]
        )

    return form_page(
        request,
        form,
        title=_("Ask for an order"),
        save=save,
        template="orders/request.html",
        done=_("Your request has gone to the lab."),
        offered=offered,
        ticked=ticked(request.POST.getlist("instruments")) if form.is_bound else due,
        today=today,
        soon=today + DUE_SOON,
    )


def _on_the_orders_page(request: HttpRequest, found: Order, form: forms.BaseForm, save: Any) -> HttpResponse:
    more = partial(_order_context, request, found.pk, form)
    return form_page(request, form, title=found, save=save, template="orders/order.html", done="", more=more)


@allow(STAFF)
@require_POST
def add(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Order, pk=pk)
    if request.POST.get("way") not in intake.WAYS:
        raise Http404
    form = bind(request, partial(intake.WAYS[request.POST["way"]], found))

    def save() -> Order:
        added = len(services.add_items(actor=person(request), order_id=pk, arrivals=form.arrivals))
        counts = {"added": added, "known": len(form.arrivals) - added}
        messages.success(request, _("Instruments added: %(added)s.") % counts)
        if counts["known"]:
            messages.info(request, _("In the order already: %(known)s.") % counts)
        if left_out := getattr(form, "left_out", ()):
            messages.warning(request, " ".join(map(str, left_out)))
        return found

    return _on_the_orders_page(request, found, form, save)


@allow(STAFF)
@require_POST
def collect(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Order, pk=pk), CollectionForm(request.POST)

    def save() -> Order:
        item_ids = ticked(request.POST.getlist("item"))
        services.collect(actor=person(request), order_id=pk, item_ids=item_ids, name=form.cleaned_data["name"])
        return found

    return _on_the_orders_page(request, found, form, save)


@allow(EVERYONE)
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(visible_orders(request), pk=pk), bind(request, ReasonForm)
    return form_page(
        request,
        form,
        title=_("Cancel order %(number)s") % {"number": found},
        save=lambda: services.cancel(actor=person(request), order_id=pk, reason=form.cleaned_data["reason"]),
        done="",
        button=_("Cancel the order"),
    )


@allow(STAFF)
def item(request: HttpRequest, pk: int) -> HttpResponse:
    found, user = get_object_or_404(OrderItem, pk=pk), person(request)
    if act := {"remove": services.remove_item, "undo": services.undo_collection}.get(request.POST.get("action", "")):
        act(actor=user, item=found)
        return redirect(found.order)
    form = bind(request, ItemForm, instance=found)
    return form_page(
        request,
        form,
        title=f"{found.order} · {found}",
        save=lambda: services.change_item(actor=user, item=found),
        template="orders/item.html",
        item=found,
        history=change_history(found),
    )
