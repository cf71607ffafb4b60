"""Customers, instruments and standards. They are checked by the pages' own forms."""

import datetime as dt
from typing import TYPE_CHECKING, Any, TypeVar

from django import forms
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.pagination import paginate
from pydantic import ConfigDict

from instruments.forms import CustomerForm, InstrumentForm, StandardCertificateForm, StandardForm
from instruments.lists import CustomerFilters, InstrumentFilters, StandardFilters
from instruments.models import Customer, Instrument, Standard, StandardCertificate
from instruments.parameters import read_parameters
from labcore.findings import Unreadable
from labcore.pages import as_typed, contains
from labcore.people.roles import person
from labsite.api.base import Rejected, everyone, staff

router = Router(tags=["registers"], auth=staff)


class Strict(Schema):
    """An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


if TYPE_CHECKING:
    InstrumentKind = str
else:
    InstrumentKind = Instrument.Kind  # made from the procedures' table


class CustomerIn(Strict):
    name: str
    address: str = ""
    contact: str = ""
    phone: str = ""
    email: str = ""
    retired: bool = False


class CustomerOut(CustomerIn):
    id: int


class InstrumentIn(Strict):
    customer_id: int
    kind: InstrumentKind
    name: str
    serial_number: str
    model: str = ""
    manufacturer: str = ""
    interval_months: int | None = None
    parameters: dict[str, Any] = Field(default={}, description="As `instrument` in a record file, each with its unit.")
    retired: bool = False


class InstrumentOut(InstrumentIn):
    id: int
    due_on: dt.date | None
    status: str = ""
    passed_until: dt.date | None = None
    imported_tested_on: dt.date | None = None
    imported_due_on: dt.date | None = None
    imported_failed: bool = False


class StandardCertificateIn(Strict):
    number: str
    issuer: str = ""
    issued_on: str = Field(examples=["2026-03-05"])
    valid_until: str = Field(examples=["2027-03-04"])
    certified_values: str = ""


class StandardCertificateOut(Schema):
    number: str
    issuer: str
    issued_on: dt.date
    valid_until: dt.date
    certified_values: str
    is_own: bool = Field(False, description="This lab issued it.")
    ended: str = Field("", description="Blank while it stands. Else withdrawn, superseded or failed.")


class StandardIn(Strict):
    kind: Standard.Kind
    name: str
    serial_number: str
    model: str = ""
    pieces: str = ""
    mass_per_metre: str = ""
    accuracy_class: str = ""
    mpe: str = ""
    uncertainty: str = ""
    k: str = "2"
    chain: str = ""
    neck_diameter: str = ""
    resolution: str = ""
    measuring_range: str = ""
    material: str = ""
    capacity: str = ""
    scale_interval: str = ""
    pooled_s: str = ""
    half_width: str = ""
    retired: bool = False


class StandardOut(StandardIn):
    model_config = ConfigDict(extra="ignore")  # with "forbid", ninja does not follow relations

    id: int
    certificates: list[StandardCertificateOut]


Form = TypeVar("Form", bound=forms.BaseForm)


def checked(form: Form) -> Form:
    if not form.is_valid():
        raise Rejected((place, message) for place, messages in form.errors.items() for message in messages)
    return form


# A program that was written for an earlier release does not know these, and must not clear them.
_KEPT_UNLESS_SENT = (
    *("mass_per_metre", "measuring_range", "material"),
    *("capacity", "scale_interval", "pooled_s", "half_width"),
)


def _save(form_class: type[forms.ModelForm[Any]], instance: Any, data: dict[str, Any]) -> Any:
    if instance.pk and data.get("kind") not in (None, getattr(instance, "kind", None)):
        raise Rejected([("kind", "The type cannot be changed.")])
    if "retired" in data:
        instance.retired = data["retired"]
    return checked(form_class(data=data, instance=instance)).save()


def _save_instrument(instrument: Instrument, sent: InstrumentIn) -> Any:
    try:
        parameters = read_parameters(sent.kind, sent.parameters, form=False)
    except Unreadable as failure:
        raise Rejected((f"parameters.{finding.place}", finding.message) for finding in failure.findings) from None
    typed = {key: as_typed(value) for key, value in parameters.items()}
    return _save(InstrumentForm, instrument, sent.model_dump() | typed | {"customer": sent.customer_id})


@router.get("/customers", response=list[CustomerOut])
@paginate
def list_customers(request: HttpRequest, q: str = "") -> Any:
    return Customer.objects.filter(contains(q, *CustomerFilters.SEARCHED))


@router.post("/customers", response={201: CustomerOut})
def create_customer(request: HttpRequest, sent: CustomerIn) -> Any:
    return Status(201, _save(CustomerForm, Customer(), sent.model_dump()))


@router.get("/customers/{int:pk}", response=CustomerOut)
def get_customer(request: HttpRequest, pk: int) -> Any:
    return get_object_or_404(Customer, pk=pk)


@router.put("/customers/{int:pk}", response=CustomerOut)
def update_customer(request: HttpRequest, pk: int, sent: CustomerIn) -> Any:
    return _save(CustomerForm, get_object_or_404(Customer, pk=pk), sent.model_dump())


@router.get("/instruments", response=list[InstrumentOut], auth=everyone)
@paginate
def list_instruments(request: HttpRequest, q: str = "") -> Any:
    return Instrument.objects.visible_to(person(request)).filter(contains(q, *InstrumentFilters.SEARCHED))


@router.post("/instruments", response={201: InstrumentOut})
def create_instrument(request: HttpRequest, sent: InstrumentIn) -> Any:
    return Status(201, _save_instrument(Instrument(kind=sent.kind), sent))


@router.get("/instruments/{int:pk}", response=InstrumentOut, auth=everyone)
def get_instrument(request: HttpRequest, pk: int) -> Any:
    return get_object_or_404(Instrument.objects.visible_to(person(request)), pk=pk)


@router.put("/instruments/{int:pk}", response=InstrumentOut)
def update_instrument(request: HttpRequest, pk: int, sent: InstrumentIn) -> Any:
    return _save_instrument(get_object_or_404(Instrument, pk=pk), sent)


@router.get("/standards", response=list[StandardOut])
@paginate
def list_standards(request: HttpRequest, q: str = "") -> Any:
    return Standard.objects.filter(contains(q, *StandardFilters.SEARCHED)).prefetch_related("certificates")


@router.post("/standards", response={201: StandardOut})
def create_standard(request: HttpRequest, sent: StandardIn) -> Any:
    return Status(201, _save(StandardForm, Standard(), sent.model_dump()))


@router.get("/standards/{int:pk}", response=StandardOut)
def get_standard(request: HttpRequest, pk: int) -> Any:
    return get_object_or_404(Standard, pk=pk)


@router.put("/standards/{int:pk}", response=StandardOut)
def update_standard(request: HttpRequest, pk: int, sent: StandardIn) -> Any:
    standard = get_object_or_404(Standard, pk=pk)
    kept = {name: getattr(standard, name) for name in _KEPT_UNLESS_SENT if name not in sent.model_fields_set}
    return _save(StandardForm, standard, sent.model_dump() | kept)


@router.post("/standards/{int:pk}/certificates", response={201: StandardOut})
def add_standard_certificate(request: HttpRequest, pk: int, sent: StandardCertificateIn) -> Any:
    certificate = StandardCertificate(standard=get_object_or_404(Standard, pk=pk))
    return Status(201, _save(StandardCertificateForm, certificate, sent.model_dump()).standard)
