"""The public page behind a certificate's QR code."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from certificates.models import Certificate, Document
from certificates.numbers import series
from certificates.numbers.models import LostCertificate
from certificates.snapshot import sha256
from instruments.forms import UploadForm
from labcore.pages import bind
from labcore.pages.rate_limit import rate_limited
from labcore.people.roles import PUBLIC, allow
from labcore.text import say

REQUESTS_PER_MINUTE = 30


def _not_on_file(request: HttpRequest, token: str) -> HttpResponse:
    """A certificate whose records the lab has lost is no forgery."""
    if lost := LostCertificate.objects.filter(token_digest=sha256(token)).first():
        message = say(
            "This lab gave this code to certificate %(number)s on %(day)s. Its records were lost in a failure of the "
            "server, so its contents and its status cannot be shown. Please contact the lab.",
            number=lost.number,
            day=lost.issued_on,
        )
        return render(request, "message.html", {"message": message})
    message = say("This lab has issued no certificate with this code.")
    if series.may_lack_certificates():
        message = say(
            "This code is not on file. The records of some certificates were lost in a failure of the server, so yours "
            "may still be genuine. Please contact the lab."
        )
    return render(request, "message.html", {"message": message}, status=404)


@allow(PUBLIC)
@rate_limited("verify", REQUESTS_PER_MINUTE)
def verify(request: HttpRequest, token: str) -> HttpResponse:
    certificate = Certificate.objects.exclude(status=Certificate.Status.PENDING).filter(token=token).first()
    if certificate is None:
        return _not_on_file(request, token)
    form = bind(request, UploadForm)
    issued = certificate.documents.get(kind=Document.Kind.CERTIFICATE)
    context = {
        "certificate": certificate,
        "snapshot": certificate.submission.snapshot,
        "digest": issued.digest,
        "form": form,
    }
    if form.is_valid():
        context["match"] = "same" if sha256(form.cleaned_data["file"].read()) == issued.digest else "different"
    response = render(request, "certificates/verify.html", context)
    response["X-Robots-Tag"] = "noindex"
    return response
