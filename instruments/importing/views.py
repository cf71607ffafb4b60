import secrets

from django.core.files.storage import default_storage
from django.core.paginator import Paginator
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from instruments.forms import UploadForm
from instruments.importing.previews import answered
from instruments.importing.registers import IMPORTERS, template_choices, template_header
from instruments.tasks import PREVIEW_ROWS, import_register
from labcore.files.spreadsheets import Rows, workbook
from labcore.files.storage import download
from labcore.jobs.background import enqueue
from labcore.jobs.models import Job
from labcore.jobs.running import start_job
from labcore.pages import bind, form_page
from labcore.people.roles import STAFF, allow, person


def _title(register: str) -> str:
    titles = {
        "customers": _("Import customers"),
        "instruments": _("Import instruments"),
        "standards": _("Import standards"),
    }
    if register not in titles:
        raise Http404
    return titles[register]


@allow(STAFF)
def template(request: HttpRequest, register: str) -> HttpResponseBase:
    title, header = _title(register), template_header(register)
    choices = template_choices(register)
    sheets: dict[str, Rows] = {title: [header]}
    if choices[1:]:
        sheets[_("Allowed values")] = choices
    return download(workbook(sheets, text_columns=len(header)), f"{title}.xlsx")


@allow(STAFF)
def upload(request: HttpRequest, register: str) -> HttpResponse:
    form = bind(request, UploadForm)

    def check() -> str:
        name = default_storage.save(f"imports/{secrets.token_hex(16)}", form.cleaned_data["file"])
        job = start_job(
            import_register, owner=person(request), arguments={"register": register, "file": name, "apply": False}
        )
        return reverse("import_preview", args=[job.pk])

    template_url = reverse("import_template", args=[register])
    return form_page(
        request,
        form,
        title=_title(register),
        save=check,
        done="",
        template="instruments/upload.html",
        template_url=template_url,
    )


def _preview_page(request: HttpRequest, job: Job) -> HttpResponse:
    result, register, wanted = job.result, job.arguments["register"], request.GET.get("outcome")
    wanted = "wrong" if wanted is None and result.get("problems") else wanted
    by_user = set((result.get("settled") or {}).get("skipped", []))
    rows = [row for row in result.get("every_row", []) if wanted in (None, "", row[3])]
    if wanted == "remarked":
        remarked = set(result.get("remarked", []))
        rows = [row for row in result.get("every_row", []) if f"{row[0]}!{row[1]}" in remarked]
    page = Paginator(rows, PREVIEW_ROWS).get_page(request.GET.get("page"))
    words = {
        "new": _("new"),
        "updated": _("updated"),
        "unchanged": _("unchanged"),
        "skipped": _("skipped"),
        "wrong": _("wrong"),
    }
    context = {
        "job": job,
        "result": result,
        "title": _title(register),
        "meanings": [(column.key, column.label) for column in IMPORTERS[register].columns],
        "page": page,
        "rows": [(*row, words[row[3]], f"{row[0]}!{row[1]}", f"{row[0]}!{row[1]}" in by_user) for row in page],
        "counts": [(outcome, label, result.get("counts", {}).get(outcome, 0)) for outcome, label in words.items()],
        "wanted": wanted or "",
    }
    return render(request, "instruments/import_preview.html", context)


@allow(STAFF)
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    """Only what was previewed is imported: a changed answer gives a new preview, whichever button sent it."""
    jobs = Job.objects.filter(owner=person(request), task=import_register.name)
    if request.method != "POST":
        return _preview_page(request, get_object_or_404(jobs, pk=pk))
    with transaction.atomic():
        job = get_object_or_404(jobs.select_for_update(), pk=pk)
        before = job.result.get("settled")
        is_current = request.POST.get("round", str(job.arguments.get("round", 0))) == str(job.arguments.get("round", 0))
        if job.state == Job.State.DONE and not job.result.get("applied") and is_current:
            settled = answered(job.result, request.POST) if "round" in request.POST else before
            apply = settled == before and "check" not in request.POST
            job.arguments |= {"settled": settled, "apply": apply, "round": job.arguments.get("round", 0) + 1}
            job.state, job.percent, job.attempts = Job.State.RUNNING, 0, 0
            job.save()
            enqueue(import_register, job.pk)
    return redirect("import_preview", pk)
