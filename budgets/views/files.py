"""Importing into a draft."""

from django.contrib import messages
from django.core import signing
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from budgets.drafts.assembly import assemble
from budgets.importing import readings
from budgets.importing.unnamed_runs import WAYS
from budgets.models import Session
from instruments.forms import UploadForm
from labcore.files.grids import MAX_COLUMNS
from labcore.files.spreadsheets import workbook
from labcore.files.storage import download
from labcore.pages import bind
from labcore.people.roles import OPERATORS, allow, person


@allow(OPERATORS)
def readings_template(request: HttpRequest, pk: int) -> HttpResponseBase:
    session = get_object_or_404(Session, pk=pk)
    return download(
        workbook(readings.template_sheets(assemble(session)), text_columns=MAX_COLUMNS // 2),
        f"{session.number}.xlsx",
    )


@allow(OPERATORS)
def import_readings(request: HttpRequest, pk: int) -> HttpResponse:
    session, salt = get_object_or_404(Session, pk=pk), f"import-{pk}"
    if "proposal" in request.POST:
        try:
            previewed = signing.loads(request.POST["proposal"], salt=salt)
        except signing.BadSignature:
            raise BadRequest from None
        readings.apply(actor=person(request), session_id=pk, **previewed)
        messages.success(request, _("The readings were imported."))
        return redirect("entry", pk)
    form = bind(request, UploadForm)
    context = {"session": session, "form": form}
    if form.is_valid():
        file = form.cleaned_data["file"]
        proposal = readings.propose(session, file.read())

        def signed(one: readings.Proposal) -> str:
            previewed = {"entries": one.entries, "revision": session.revision, "source": file.name}
            return signing.dumps(previewed, salt=salt, compress=True)

        ways = [(WAYS[way], one, signed(one)) for way, one in proposal.ways.items()]
        context |= {"proposal": proposal, "signed": signed(proposal), "ways": ways}
    return render(request, "budgets/import.html", context)
