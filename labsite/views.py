"""The home page of each role, and the site's small pages."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.db import DatabaseError, connection
from django.db.models import F
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from redis import RedisError

from budgets.keeping import overview
from budgets.models import Session
from budgets.onsite.models import Checkout
from budgets.orders.models import Order
from budgets.scope import lines, outlook
from budgets.views.sessions import listed_sessions
from certificates.archive import corrections
from certificates.designs.models import Design
from certificates.models import Certificate, Lab
from certificates.numbers import series
from certificates.numbers.models import BlindRestore
from certificates.signing.queue import signable
from instruments.lists import DUE_SOON, standards_with_validity
from instruments.models import Customer, Instrument, Standard
from labcore.files import disk
from labcore.people.models import User
from labcore.people.roles import ADMINISTRATORS, EVERYONE, PUBLIC, SUPERVISORS, Role, allow, person
from labcore.text import say
from labsite.operations import daily_backups
from orders import progress

SHOWN = 10


def _first_steps(user: User) -> list[tuple[str, str]]:
    steps = [
        (
            user.role in ADMINISTRATORS and not User.objects.filter(role=Role.SUPERVISOR).exists(),
            "person_new",
            _("Add a technician and two supervisors"),
        ),
        (not Standard.objects.exists(), "standard_new", _("Add the lab's standards and their certificates")),
        (user.is_manager and not lines.is_enforced(lines.every_line()), "scope_usual", _("Confirm the lab's scope")),
        (not Customer.objects.exists(), "customer_new", _("Add a customer")),
        (not Instrument.objects.exists(), "instrument_new", _("Add an instrument, then start a session on its page")),
    ]
    return [(route, words) for needed, route, words in steps if needed]


def _left_in_the_profile() -> Iterator[outlook.Alert]:
    """Images that the profile has for all documents at once."""
    lab, designed = Lab.current(), set(Design.objects.values_list("kind", flat=True))
    if lab.seal_image and not designed >= {"verification", "calibration"}:
        text = say("The profile's seal prints wherever there is no design. Give each kind of document its own.")
        yield outlook.Alert(text, reverse("designs"), has_come=True)
    accredited = (line.cmc and (line.entitlement or line.carried_over) for line in lines.every_line())
    if Design.current("calibration", lab).mark and not any(accredited):
        text = say("The accreditation mark prints nowhere, since no service has an accreditation and a CMC.")
        yield outlook.Alert(text, reverse("scope"), has_come=True)


def _order_lists(user: User) -> list[tuple[str, str, list[Order]]]:
    """Each with its filter on the list of orders. An empty one is left out, except a technician's own."""
    orders = progress.with_stage(Order.objects.order_by(F("promised_on").asc(nulls_last=True), "pk"))
    lists = (
        (_("My orders"), f"stage=open&technician={user.pk}", orders.filter(state=Order.State.OPEN, technician=user)),
        (_("Late orders"), "stage=late", progress.late(orders)),
        (_("Orders ready to collect"), "stage=ready", progress.ready(orders)),
        (_("Customers' requests"), "stage=requested", orders.filter(state=Order.State.REQUESTED)),
    )
    found = [(heading, query, list(chosen[:SHOWN])) for heading, query, chosen in lists]
    return [entry for entry in found if entry[2] or (entry is found[0] and user.role == Role.TECHNICIAN)]


@allow(EVERYONE)
def home(request: HttpRequest) -> HttpResponse:
    user, today = person(request), timezone.localdate()
    instruments = Instrument.objects.visible_to(user).filter(retired=False)
    context: dict[str, Any] = {"today": today, "soon": today + DUE_SOON}
    if not user.is_staff:
        context["instruments"] = instruments.order_by(F("due_on").asc(nulls_last=True))[:25]
        context["certificates"] = Certificate.issued_to(user).prefetch_related("instrument", "overruled_by")[:SHOWN]
        context["orders"] = progress.with_stage(Order.objects.visible_to(user).filter(state__in=Order.LIVE))[:SHOWN]
        return render(request, "home_customer.html", context)
    if user.role in ADMINISTRATORS and not Lab.current().name:
        return redirect("lab")
    own = listed_sessions().filter(operator=user)
    context |= {
        "ahead": [
            *overview.alerts(user),
            *outlook.alerts(user),
            *(_left_in_the_profile() if user.role in ADMINISTRATORS else ()),
        ],
        "out": Counter(one.person for one in Checkout.objects.out().select_related("person")).most_common(),
        "first_steps": _first_steps(user),
        "backups": daily_backups.standing() if user.role in ADMINISTRATORS else None,
        "returned": own.filter(state=Session.State.RETURNED)[:SHOWN],
        "drafts": own.filter(state=Session.State.DRAFT)[:SHOWN],
        "queue": signable(user)[:SHOWN] if user.role in SUPERVISORS else None,
        "order_lists": _order_lists(user),
        "numbers_held": series.HELD if user.is_manager and BlindRestore.unsettled() else "",
        "corrected": corrections.open_entries().count() if user.is_manager else 0,
        "failed": Certificate.objects.filter(status=Certificate.Status.PENDING).exclude(failure="")[:SHOWN],
        "instruments": instruments.filter(due_on__lte=today + DUE_SOON)
        .select_related("customer")
        .order_by("due_on")[:SHOWN],
        "standards": standards_with_validity()
        .filter(retired=False, last_valid_day__lte=today + DUE_SOON)
        .order_by("last_valid_day")[:SHOWN],
    }
    return render(request, "home.html", context)


@allow(PUBLIC)
def health(request: HttpRequest) -> HttpResponse:
    """Without the broker the lab still works and certificates wait, so that alone is no failure."""
    state = {"database": "ok"}
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        state["database"] = "down"
    if settings.REDIS_URL:
        try:
            cache.get("health")
            state["broker"] = "ok"
        except RedisError:
            state["broker"] = "down"
    if (room := disk.state()) != "ok":
        state["disk"] = room
    return JsonResponse(state, status=200 if state["database"] == "ok" and room != "full" else 503)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _("This page was open for too long, or the browser blocks cookies. Go back, reload it and try again.")
    return render(request, "message.html", {"message": message}, status=403)
