"""The registers' pages. An instrument's own page also shows certificates, and is in that app."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import ProtectedError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from instruments import lists
from instruments.forms import CustomerForm, InstrumentForm, StandardCertificateForm, StandardForm
from instruments.models import Customer, Instrument, Standard, StandardCertificate
from labcore.files.storage import download_stored
from labcore.jobs.models import Job
from labcore.jobs.running import resume_if_stalled
from labcore.pages import Action, bind, change_history, form_page, list_page
from labcore.people.roles import EVERYONE, STAFF, allow, person

REGISTERS: dict[str, type[Any]] = {"customers": Customer, "instruments": Instrument, "standards": Standard}


def _actions(label: str, register: str) -> list[Action]:
    return [Action(label, reverse(f"{register[:-1]}_new")), Action(_("Import"), reverse("import", args=[register]))]


@allow(STAFF)
def customers(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        title=_("Customers"),
        filters=lists.CustomerFilters(request.GET, Customer.objects.all()),
        table_class=lists.CustomerTable,
        empty=_("No customers yet. Add the first, or import a spreadsheet."),
        actions=_actions(_("New customer"), "customers"),
    )


@allow(STAFF)
def customer(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Customer, pk=pk)
    context = {
        "object": found,
        "register": "customers",
        "instruments": found.instruments.all()[:50],
        "history": change_history(found),
    }
    return render(request, "instruments/customer.html", context)


@allow(STAFF)
def customer_form(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    form = bind(request, CustomerForm, instance=get_object_or_404(Customer, pk=pk) if pk else None)
    return form_page(request, form, title=_("Edit customer") if pk else _("New customer"), save=form.save)


@allow(EVERYONE)
def instruments(request: HttpRequest) -> HttpResponseBase:
    staff = person(request).role in STAFF
    return list_page(
        request,
        title=_("Instruments"),
        filters=lists.InstrumentFilters(
            request.GET, Instrument.objects.visible_to(person(request)).select_related("customer")
        ),
        table_class=lists.InstrumentTable,
        empty=_("No instruments yet. Add a customer, then their instrument.")
        if staff
        else _("The lab has not registered any of your instruments yet."),
        actions=_actions(_("New instrument"), "instruments") if staff else [],
        exclude=[] if staff else ["customer"],
    )


@allow(STAFF)
def instrument_form(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    kind = request.GET.get("kind")
    if not pk and kind not in Instrument.Kind.values:
        return render(
            request,
            "instruments/choose_kind.html",
            {"kinds": Instrument.Kind.choices, "has_customers": Customer.objects.exists()},
        )
    instance = get_object_or_404(Instrument, pk=pk) if pk else Instrument(kind=str(kind))
    initial = (
        {}
        if pk
        else {"customer": request.GET.get("customer"), "name": "" if kind == "other" else instance.get_kind_display()}
    )
    form = bind(request, InstrumentForm, instance=instance, initial=initial)
    return form_page(request, form, title=_("Edit instrument") if pk else _("New instrument"), save=form.save)


@allow(STAFF)
def standards(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        title=_("Standards"),
        filters=lists.StandardFilters(request.GET, lists.standards_with_validity()),
        table_class=lists.StandardTable,
        empty=_("No standards yet. Add the lab's weights, chains and glassware, each with its certificate."),
        actions=_actions(_("New standard"), "standards"),
    )


@allow(STAFF)
def standard(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Standard.objects.prefetch_related("certificates"), pk=pk)
    context = {"object": found, "register": "standards", "history": change_history(found, *found.certificates.all())}
    return render(request, "instruments/standard.html", context)


@allow(STAFF)
def standard_form(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    form = bind(request, StandardForm, instance=get_object_or_404(Standard, pk=pk) if pk else None)

    def save() -> str:
        saved = form.save()
        return str(saved.get_absolute_url() if pk else reverse("standard_certificate_new", args=[saved.pk]))

    return form_page(request, form, title=_("Edit standard") if pk else _("New standard"), save=save)


@allow(STAFF)
def standard_certificate_form(request: HttpRequest, pk: int, certificate: int | None = None) -> HttpResponse:
    owner = get_object_or_404(Standard, pk=pk)
    instance = (
        get_object_or_404(owner.certificates, pk=certificate, is_own=False)
        if certificate
        else StandardCertificate(standard=owner)
    )
    form = bind(request, StandardCertificateForm, instance=instance)
    title = _("Certificate of %(standard)s") % {"standard": owner}
    return form_page(request, form, title=title, save=lambda: form.save().standard)


@allow(STAFF)
def standard_scan(request: HttpRequest, pk: int, certificate: int) -> HttpResponseBase:
    found = get_object_or_404(StandardCertificate, standard=pk, pk=certificate)
    return download_stored(found.scan, found.number)


@allow(STAFF)
@require_POST
def retire(request: HttpRequest, register: str, pk: int) -> HttpResponse:
    """Retires, reinstates or deletes. Deleting what is in use retires it."""
    if register not in REGISTERS:
        raise Http404
    found, action = get_object_or_404(REGISTERS[register], pk=pk), request.POST.get("action")
    if action == "delete":
        try:
            with transaction.atomic():
                found.delete()
        except ProtectedError:
            messages.info(request, _("It is in use, so it was retired instead of deleted."))
        else:
            messages.success(request, _("Deleted."))
            return redirect(register)
    found.retired = action != "reinstate"
    found.save()
    return redirect(found)


@allow(STAFF)
def job_progress(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    resume_if_stalled(job)
    return JsonResponse({"percent": job.percent, "finished": job.state != Job.State.RUNNING})
