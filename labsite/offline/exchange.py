"""The routes that a device's scripts call. They may be an earlier release's, so these keep their form."""

import uuid
from typing import Annotated, TypeVar

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import get_language
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST
from pydantic import BaseModel, Field, ValidationError

from budgets.drafts.assembly import assemble
from budgets.drafts.from_devices import held_in
from budgets.models import Session
from budgets.onsite import sent
from budgets.onsite.models import Checkout
from budgets.orders.models import OrderItem
from budgets.views.sheet_state import links_of, photos_of, sheet_state
from labcore.findings import Refused
from labcore.people.roles import OPERATORS, allow, person
from labcore.text import say
from labsite.offline import arrivals, checkouts, packs
from labsite.offline.application import kept_files

M = TypeVar("M", bound=BaseModel)


class _FromDevice(BaseModel):
    device: uuid.UUID


class _Taking(_FromDevice):
    device_name: Annotated[str, Field(max_length=60, pattern=r"^[ -~·]*$")] = ""
    item: int | None = None
    session: int | None = None


class _Sheets(_FromDevice):
    tokens: list[uuid.UUID] = Field(max_length=5000)


class _Sending(sent.Sending):
    sheets: list[sent.Sheet] = Field(min_length=1, max_length=1)
    is_open: bool = False  # in the page that sends it, which then needs its state


def _read(model: type[M], request: HttpRequest) -> M:
    try:
        return model.model_validate_json(request.body)
    except ValidationError:
        raise BadRequest from None


@allow(OPERATORS)
@require_POST
@gzip_page  # it holds no secret, not even a CSRF token
def pack(request: HttpRequest, pk: int) -> HttpResponse:
    session, device = get_object_or_404(Session, pk=pk), _read(_FromDevice, request).device
    if "like" in request.GET:
        return JsonResponse(packs.of_one_like(request, session, device) | {"user": request.user.pk})
    if not session.is_editable:
        raise Refused(say("This session is no longer a draft, so it cannot be changed."))
    return JsonResponse(packs.of_session(request, session, device) | {"user": request.user.pk})


@allow(OPERATORS)
@require_POST
def take(request: HttpRequest) -> HttpResponse:
    asked, actor = _read(_Taking, request), person(request)
    if asked.item:
        item = get_object_or_404(OrderItem, pk=asked.item)
        session = checkouts.take_item(actor=actor, item_id=item.pk, device=asked.device, device_name=asked.device_name)
    else:
        session = get_object_or_404(Session, pk=asked.session)
        checkouts.take(actor=actor, session_id=session.pk, device=asked.device, device_name=asked.device_name)
    return JsonResponse({"links": links_of(session)})


@allow(OPERATORS)
@require_POST
def hand_back(request: HttpRequest) -> HttpResponse:
    asked, actor = _read(_Sheets, request), person(request)
    own = Checkout.objects.out().filter(person=actor, device=asked.device, session__token__in=asked.tokens)
    checkouts.hand_back(actor=actor, checkouts=own)
    return JsonResponse({})


@allow(OPERATORS)
@require_POST
def standing(request: HttpRequest) -> HttpResponse:
    """The revisions of those that are still drafts."""
    drafts = Session.objects.filter(token__in=_read(_Sheets, request).tokens, state__in=Session.EDITABLE)
    revisions = {str(token): revision for token, revision in drafts.values_list("token", "revision")}
    return JsonResponse(
        {"user": request.user.pk, "files": kept_files(), "language": get_language(), "drafts": revisions}
    )


@allow(OPERATORS)
@require_POST
def send(request: HttpRequest) -> HttpResponse:
    sending = _read(_Sending, request)
    if sending.user != request.user.pk:
        return JsonResponse({"login": True}, status=401)
    arrived = arrivals.receive(
        actor=person(request), sheet=sending.sheets[0], device=sending.device, sent_at=sent.moment(sending.sent_at)
    )
    session = arrived.session
    answer = {
        "number": session.number,
        "links": links_of(session),
        "entries": session.entries,
        "revision": session.revision,
        "photos": photos_of(session),
        "conflicts": len(held_in(session.entries)),
        "note": str(arrived.note),
        "version": kept_files()["version"],
        "is_draft": session.is_editable,
    }
    if sending.is_open:
        answer["state"] = sheet_state(assemble(session), [], is_guided=True, shape="")
    return JsonResponse(answer)
