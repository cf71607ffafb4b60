"""The pages of work without a network: a device's own list, the import of its file, and the office's list."""

import uuid
from itertools import groupby
from typing import Any
from urllib.parse import urlsplit

import segno
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from pydantic import ValidationError

from budgets.drafts.from_devices import held_in
from budgets.models import Session
from budgets.onsite import sent
from budgets.onsite.models import Checkout
from budgets.orders.models import Order
from budgets.sheets.common_tables import STABLE
from certificates.models import Lab
from instruments.forms import UploadForm
from labcore.files.decoding import decode
from labcore.findings import Invalid, Refused
from labcore.pages import bind, ticked
from labcore.people.models import User
from labcore.people.roles import OPERATORS, STAFF, allow, person
from labsite.offline import arrivals, checkouts
from labsite.offline.application import kept_files, kept_page

_THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")


def _for_a_phone(request: HttpRequest) -> dict[str, Any]:
    """The lab's public address, or else the one in use. A phone needs it to be HTTPS, and not this computer's own."""
    addresses = [urlsplit(one) for one in (Lab.current().public_address, request.build_absolute_uri("/")) if one]
    fit = [one for one in addresses if one.scheme == "https" and one.hostname not in _THIS_COMPUTER]
    if not fit:
        return {}
    address = f"https://{fit[0].netloc}/"
    return {"address": address, "qr": segno.make(address, error="m").svg_data_uri(border=2, scale=5, light="white")}


@allow(OPERATORS)
def device(request: HttpRequest) -> HttpResponse:
    """Its scripts fill it from the device's own storage. A post names what they are to take along first."""
    if "kept" in request.GET:
        page = kept_page(request, "offline/device.html", {"stable": STABLE})
        return JsonResponse({"user": request.user.pk, "files": kept_files(), "language": get_language(), "page": page})
    wanted: list[dict[str, Any]] = []
    for order in Order.objects.filter(pk__in=ticked(request.POST.getlist("order"))):
        wanted += [{"item": item.pk, "label": str(item)} for item in checkouts.items_to_take(order)]
    for session in Session.objects.filter(pk__in=ticked(request.POST.getlist("session"))):
        wanted.append({"session": session.pk, "label": str(session.instrument)})
    if request.method == "POST" and not wanted:
        messages.info(request, _("Nothing in this order is left to test."))
    return render(request, "offline/device.html", {"wanted": wanted, "stable": STABLE, **_for_a_phone(request)})


@allow(OPERATORS)
def sheet(request: HttpRequest, token: uuid.UUID) -> HttpResponse:
    """A device that has this sheet answers by itself."""
    return redirect(Session.objects.filter(token=token).first() or "device")


def _read(content: bytes, user: User) -> sent.Sending:
    try:
        sending = sent.Sending.model_validate_json(decode(content))
    except (ValidationError, Invalid):
        raise Refused(_("This is no file of unsent work, or it is damaged. Save it again on the device.")) from None
    if sending.user != user.pk:
        raise Refused(_("This work is that of %(name)s, and only they can import it.") % {"name": sending.person})
    return sending


def _received(user: User, sending: sent.Sending, one: sent.Sheet) -> dict[str, Any]:
    """A photograph that is refused does not hold up the readings."""
    row: dict[str, Any] = {"title": one.title, "count": 0, "notes": []}
    for part in (one.model_copy(update={"photos": []}), *(sent.Sheet(token=one.token, photos=[p]) for p in one.photos)):
        try:
            arrived = arrivals.receive(actor=user, sheet=part, device=sending.device, sent_at=None)
        except Refused as refusal:
            row["refusal"] = row.get("refusal") or refusal.message
            continue
        row |= {"session": arrived.session, "conflicts": len(held_in(arrived.session.entries))}
        row |= {"count": row["count"] + arrived.count, "notes": [*row["notes"], *filter(None, [arrived.note])]}
    return row


@allow(OPERATORS)
def import_file(request: HttpRequest) -> HttpResponse:
    form, user, rows = bind(request, UploadForm), person(request), None
    if form.is_bound and form.is_valid():
        try:
            sending = _read(form.cleaned_data["file"].read(), user)
            rows = [_received(user, sending, one) for one in sending.sheets]
        except Refused as refusal:
            form.add_error("file", str(refusal.message))
    context = {"title": _("Import unsent work"), "form": form, "rows": rows, "button": _("Import")}
    return render(request, "offline/import.html", context)


@allow(STAFF)
def out(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        checkouts.hand_back(
            actor=person(request), checkouts=Checkout.objects.out().filter(pk__in=ticked(request.POST.getlist("id")))
        )
        return redirect("out")
    every = Checkout.objects.out().select_related("person", "session__instrument__customer", "session__item__order")
    by_device = groupby(every.order_by("person", "device", "pk"), lambda one: (one.person_id, one.device))
    return render(request, "offline/out.html", {"devices": [list(own) for _key, own in by_device]})
