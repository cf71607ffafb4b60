"""One sheet comes back from a device, over the network or in a file. It is taken in whole, or not at all."""

import base64
import binascii
import datetime as dt
import uuid
from dataclasses import dataclass
from typing import Any

from django.core import signing
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone

from budgets import services
from budgets.drafts.adapters import ADAPTERS
from budgets.models import AuditEvent, Method, Session
from budgets.onsite import deliveries, photos, sent
from budgets.onsite.models import Photo
from budgets.orders.models import Order, OrderItem, lock_order
from certificates.documents.fonts import ensure_printable
from instruments.models import Customer, Instrument
from instruments.serials import check_serial, same_serial, visible
from labcore.findings import Invalid, Refused
from labcore.numbers.quantities import half_width
from labcore.people.models import User
from labcore.people.roles import OPERATORS, require
from labcore.text import NOTHING, Text, lift, say
from labsite.offline import checkouts
from labsite.offline.packs import PLAN
from orders import services as orders
from orders import work


@dataclass(frozen=True)
class Arrived:
    session: Session
    count: int  # of the boxes and photographs that were new
    note: Text = NOTHING


def _instrument(described: dict[str, Any], typed: str) -> Instrument:
    """The registered one with this number, or else a new one."""
    try:
        serial = check_serial(half_width(visible(typed)))
    except Invalid as fault:
        raise Refused(fault.message) from None
    ensure_printable(serial)
    known = Instrument.objects.filter(customer=described["customer_id"], kind=described["kind"])
    found = next((one for one in known if same_serial(one.serial_number) == same_serial(serial)), None)
    if found is None:
        return Instrument.objects.create(serial_number=serial, **described)
    if found.parameters != described["parameters"]:
        message = say(
            "%(instrument)s is registered with other parameters. Put the number or the register right.",
            instrument=found,
        )
        raise Refused(message)
    return found


def _is_free(item: OrderItem) -> bool:
    is_waiting = item.order.state == Order.State.OPEN and not (item.untested_because or item.collected_at)
    return is_waiting and work.current_session(item) is None


def _outside(order: Order) -> Text:
    return say("It is kept outside order %(number)s, which has ended or has another record of it.", number=order.number)


def _place_in(order: Order, actor: User, instrument: Instrument) -> tuple[OrderItem | None, Text]:
    """Readings are never refused for the sake of an order."""
    try:
        orders.add_items(actor=actor, order_id=order.pk, arrivals=[orders.Arrival(instrument)])
    except Refused as refusal:
        cause = lift(refusal.message)
        return None, say("It is kept outside order %(number)s. %(cause)s", number=order.number, cause=cause)
    item = order.items.get(instrument=instrument)
    return (item, NOTHING) if _is_free(item) else (None, _outside(order))


def _start_one_like(actor: User, token: uuid.UUID, like: sent.Like, device: uuid.UUID) -> tuple[Session, Text]:
    try:
        plan = signing.loads(like.plan, salt=PLAN)
    except signing.BadSignature:
        raise Refused(say("This was not taken along from this lab.")) from None
    order = lock_order(plan["order"]) if plan["order"] else None
    Customer.objects.select_for_update(no_key=True).get(pk=plan["instrument"]["customer_id"])
    if started := Session.objects.filter(token=token).first():  # by the same sending, a moment ago
        return started, NOTHING
    instrument = _instrument(plan["instrument"], like.serial_number)
    item, note = _place_in(order, actor, instrument) if order else (None, NOTHING)
    method = Method.objects.filter(pk=plan["method"]).first()
    session = services.start_session(
        actor=actor, instrument=instrument, procedure=plan["procedure"], method=method, token=token, item=item
    )
    ordered = ADAPTERS[session.procedure].as_ordered(order.service, instrument) if order else {}
    services.write_revision(actor, session, plan["entries"] | dict(ordered))
    checkouts.take(actor=actor, session_id=session.pk, device=device)
    return session, note


def _reopen(actor: User, session: Session) -> Text:
    """It was discarded while a device held readings for it."""
    if session.item:
        lock_order(session.item.order_id)
    session, note = services.lock(session.pk), NOTHING
    if session.state != Session.State.DISCARDED or session.replaces_id:
        return note
    if session.item and not _is_free(session.item):
        note = _outside(session.item.order)
        session.item = None
    session.state = Session.State.DRAFT
    session.save(update_fields=["state", "item"])
    services.log(AuditEvent.Action.REOPENED, actor, session)
    return note


def _image(photo: sent.Photo) -> ContentFile:
    try:
        return ContentFile(base64.b64decode(photo.image.rpartition(",")[2]))
    except (binascii.Error, ValueError):
        raise Refused(say("The file is not a PNG or JPEG image.")) from None


@transaction.atomic
def receive(*, actor: User, sheet: sent.Sheet, device: uuid.UUID, sent_at: dt.datetime | None) -> Arrived:
    require(actor, OPERATORS)
    session, note = Session.objects.filter(token=sheet.token).first(), NOTHING
    if session is None and sheet.like:
        session, note = _start_one_like(actor, sheet.token, sheet.like, device)
    if session is None:
        raise Refused(say("The server has no such record. It may have been restored from an earlier backup."))
    new_photos = [photo for photo in sheet.photos if not Photo.objects.filter(token=photo.token).exists()]
    if session.state == Session.State.DISCARDED and (new_photos or deliveries.has_news(session, sheet.edits)):
        note = _reopen(actor, session)
    count = deliveries.deliver(actor=actor, session_id=session.pk, edits=sheet.edits, sent_at=sent_at)
    for photo in new_photos:
        taken_at = sent.moment(photo.at)
        photos.add(
            actor=actor,
            session_id=session.pk,
            token=photo.token,
            kind=photo.kind,
            taken_at=taken_at,
            upload=_image(photo),
        )
    if count or new_photos:
        session.checkouts.filter(person=actor, device=device).update(heard_at=timezone.now())
    session.refresh_from_db()
    return Arrived(session, count + len(new_photos), note)
