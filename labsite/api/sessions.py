"""Evaluation, sessions from record files, and certificates."""

import datetime as dt
import uuid
from typing import Any

from django.db import transaction
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router, Schema, Status
from ninja.pagination import paginate

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.importing import readings
from budgets.importing.record_files import load_record, requested_simulations, result_json
from budgets.models import Method, Session
from budgets.orders.models import OrderItem
from budgets.procedures import evaluate, offered_for
from certificates.models import Certificate, Document
from certificates.signing.freezing import current_snapshot
from certificates.views.portal import documents_for, read_for
from instruments.models import Instrument
from labcore.files.storage import download
from labcore.findings import Unreadable
from labcore.people.roles import person
from labsite.api.base import Rejected, everyone, operators, staff
from orders import work

router = Router(auth=staff)

# The body is read as a file is, so that numbers keep their digits and the same encodings work.
RECORD_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {
                "schema": {"type": "object", "description": "A record file; see docs/record-files.md."}
            }
        },
    }
}


class SessionOut(Schema):
    id: int
    number: str
    state: str
    procedure: str
    instrument_id: int
    method_id: int | None
    item_id: int | None = None
    tested_on: dt.date | None


class SessionDetail(SessionOut):
    record: dict[str, Any]
    evaluation: dict[str, Any]
    notes: list[str] = []


class CertificateOut(Schema):
    id: int
    number: str
    kind: str
    status: str
    outcome: str = ""
    instrument_id: int
    customer_id: int
    tested_on: dt.date
    issued_on: dt.date
    valid_until: dt.date | None
    replaces_id: int | None
    overruled_by_id: int | None = None


def _detail(session: Session, notes: list[str] | None = None) -> dict[str, Any]:
    snapshot = current_snapshot(session)[0]
    listed = {name: getattr(session, name) for name in SessionOut.model_fields}
    return listed | {"record": snapshot.record, "evaluation": result_json(snapshot.evaluation), "notes": notes or []}


@router.post("/evaluate", tags=["evaluation"], openapi_extra=RECORD_BODY)
def evaluate_record(request: HttpRequest) -> Any:
    """What `hengjian evaluate --json` prints. Nothing is stored."""
    record = load_record(request.body)
    evaluation = evaluate(record)
    if evaluation.gaps:
        raise Unreadable(evaluation.gaps)
    return result_json(evaluation, requested_simulations(record, evaluation))


@router.get("/sessions", response=list[SessionOut], tags=["sessions"])
@paginate
def list_sessions(request: HttpRequest, state: Session.State | None = None, instrument: int | None = None) -> Any:
    wanted = {name: value for name, value in (("state", state), ("instrument", instrument)) if value is not None}
    return Session.objects.filter(**wanted).defer("entries", "box_names")


@router.post("/sessions", response={201: SessionDetail}, auth=operators, tags=["sessions"], openapi_extra=RECORD_BODY)
def create_session(
    request: HttpRequest,
    instrument: int,
    method: int | None = None,
    token: uuid.UUID | None = None,
    order: int | None = None,
) -> Any:
    """A draft from a record file. Sent again with the same `token`, it returns the same session, unchanged.

    With `order`, it counts for that order, which must hold the instrument and have no session for it yet.
    """
    record, user = load_record(request.body), person(request)
    if token and (existing := Session.objects.filter(token=token).first()):
        return Status(201, _detail(existing))
    found = get_object_or_404(Instrument, pk=instrument)
    offered = [procedure.key for procedure in offered_for(found.kind)]  # any other is named as a mismatch below
    with transaction.atomic():
        options: dict[str, Any] = {
            "method": get_object_or_404(Method, pk=method) if method else None,
            "token": token,
            "procedure": record.procedure if record.procedure in offered else "",
        }
        if order is None:
            session = services.start_session(actor=user, instrument=found, **options)
        else:
            item = get_object_or_404(OrderItem, order=order, instrument=found)
            session = work.start_item(actor=user, item_id=item.pk, only_new=True, **options)
        proposal = readings.from_record(assemble(session), record)
        if proposal.problems:
            raise Rejected(("", problem) for problem in proposal.problems)
        readings.apply(
            actor=user, session_id=session.pk, entries=proposal.entries, revision=session.revision, source="API"
        )
    return Status(201, _detail(Session.objects.get(pk=session.pk), proposal.notes))


@router.get("/sessions/{int:pk}", response=SessionDetail, tags=["sessions"])
def get_session(request: HttpRequest, pk: int) -> Any:
    return _detail(get_object_or_404(Session, pk=pk))


@router.get("/certificates", response=list[CertificateOut], auth=everyone, tags=["certificates"])
@paginate
def list_certificates(request: HttpRequest, instrument: int | None = None) -> Any:
    issued = Certificate.issued_to(person(request))
    return issued.filter(instrument=instrument) if instrument is not None else issued


@router.get("/certificates/{int:pk}", response=CertificateOut, auth=everyone, tags=["certificates"])
def get_certificate(request: HttpRequest, pk: int) -> Any:
    return get_object_or_404(Certificate.issued_to(person(request)), pk=pk)


@router.get("/certificates/{int:pk}/files/{kind}", auth=everyone, tags=["certificates"])
def get_certificate_file(request: HttpRequest, pk: int, kind: Document.Kind) -> Any:
    user = person(request)
    document = get_object_or_404(documents_for(user, get_object_or_404(Certificate.issued_to(user), pk=pk)), kind=kind)
    return download(read_for(user, document), document.filename)
