"""The public page behind a certificate's QR code."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from certificates.models import Certificate, Document
from certificates.snapshot import sha256
from instruments.forms import UploadForm
from labcore.pages import bind
from labcore.pages.rate_limit import rate_limited
from labcore.people.roles import PUBLIC, allow
from labcore.text import say

REQUESTS_PER_MINUTE = 30


@allow(PUBLIC)
@rate_limited("verify", REQUESTS_PER_MINUTE)
def verify(request: HttpRequest, token: str) -> HttpResponse:
    certificate = Certificate.objects.exclude(status=Certificate.Status.PENDING).filter(token=token).first()
    if certificate is None:
        return render(
            request, "message.html", {"message": say("This lab has issued no certificate with this code.")}, status=404
        )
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
