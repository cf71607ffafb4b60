"""The way from a standard to the lab's own calibration of it."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from certificates.by_instrument.own_standards import as_instrument
from certificates.models import Certificate
from instruments.models import Standard, StandardCertificate
from labcore.findings import Refused
from labcore.people.roles import OPERATORS, STAFF, allow


@allow(OPERATORS)
@require_POST
def calibrate(request: HttpRequest, pk: int) -> HttpResponse:
    standard = get_object_or_404(Standard, pk=pk, kind=Standard.Kind.WEIGHTS)
    try:
        instrument = as_instrument(standard.pk)
    except Refused as refusal:
        messages.error(request, str(refusal.message))
        return redirect(standard)
    told = _("Start a session here. Once it is approved, it is the certificate of the standard %(standard)s.")
    messages.info(request, told % {"standard": standard})
    return redirect(instrument)


@allow(STAFF)
def certificate(request: HttpRequest, pk: int, certificate: int) -> HttpResponse:
    own = get_object_or_404(StandardCertificate, standard=pk, pk=certificate, is_own=True)
    return redirect(get_object_or_404(Certificate, number=own.number).session)
