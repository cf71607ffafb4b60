"""The administrator's pages for backups and mail."""

from functools import partial
from pathlib import Path

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from budgets.models import AuditEvent
from budgets.services import log
from certificates.models import Notice
from labcore.files.storage import download
from labcore.findings import Refused
from labcore.jobs.background import enqueue
from labcore.pages import bind
from labcore.pages.fields import Stacked
from labcore.people.roles import ADMINISTRATORS, allow, person
from labcore.people.signing import PasswordForm
from labsite import tasks
from labsite.operations import daily_backups, mail
from labsite.operations.backups import DAY_FORMAT, as_one_archive, manifest_of


def _as_download(path: Path) -> HttpResponseBase:
    if manifest_of(path).get("format") != DAY_FORMAT:  # an earlier version's, which is complete
        return download(path.open("rb"), path.name)
    disposition = {"Content-Disposition": f'attachment; filename="{path.name}"'}
    return StreamingHttpResponse(as_one_archive(path), content_type="application/zip", headers=disposition)


@allow(ADMINISTRATORS)
def backups(request: HttpRequest) -> HttpResponseBase:
    stored, form = daily_backups.stored(), bind(request, partial(PasswordForm, request))
    if stored and form.is_valid():
        log(AuditEvent.Action.BACKUP_DOWNLOADED, person(request), detail=stored[0].path.name)
        return _as_download(stored[0].path)
    troubles = Notice.objects.filter(recipient=person(request), key__startswith="backup:")
    context = {
        "title": _("Backups"),
        "form": form,
        "stored": stored,
        "backups": daily_backups.standing(),
        "troubles": (troubles.filter(created_at__gte=stored[0].at) if stored else troubles)[:3],
        "folder": settings.BACKUP_DIR,
        "is_beside_the_lab": settings.BACKUP_DIR.is_relative_to(settings.DATA_DIR),
    }
    return render(request, "backups.html", context)


@allow(ADMINISTRATORS)
@require_POST
def back_up_now(request: HttpRequest) -> HttpResponse:
    enqueue(tasks.back_up, True)
    messages.info(request, _("The backup has begun. Reload this page in a while."))
    return redirect("backups")


class MailForm(Stacked, forms.Form):
    address = forms.EmailField(label=gettext_lazy("Send a trial mail to"))


@allow(ADMINISTRATORS)
def test_mail(request: HttpRequest) -> HttpResponse:
    """Not a `form_page`, whose transaction would hold up the lab while the mail server is waited for."""
    form = bind(request, MailForm, initial={"address": person(request).email})
    if form.is_valid():
        try:
            mail.try_out(form.cleaned_data["address"])
        except Refused as refusal:
            form.add_error(None, str(refusal.message))
        else:
            messages.success(request, _("The mail server took it. See that it arrives, and is not taken for spam."))
            return redirect("mail_test")
    intro = mail.server() if settings.MAIL_ENABLED else ""
    return render(
        request, "form.html", {"title": _("Mail"), "form": form, "intro": intro, "button": _("Send"), "narrow": True}
    )
