"""A standard's checks: recording one, confirming it, and a facility's history for an assessor."""

from collections import Counter
from functools import partial
from typing import Any

from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.keeping import services, standing
from budgets.keeping.models import Kind, StandardCheck
from budgets.scope.models import Service
from certificates import notices
from certificates.documents import pages, pdf
from certificates.forms import Printable
from certificates.models import Certificate, Lab
from certificates.views.check_forms import PiecesForm, RepeatabilityForm
from instruments.models import Standard
from labcore.files.storage import download
from labcore.pages import bind, form_page
from labcore.pages.fields import WordsField
from labcore.people.roles import MANAGERS, OPERATORS, STAFF, SUPERVISORS, allow, person
from labcore.people.signing import SigningForm
from labcore.text import NOTHING, say


def _stoppage_by(check: StandardCheck) -> standing.Stoppage | None:
    return next((one for one in standing.stoppages([check.standard]) if one.check == check), None)


@allow(OPERATORS)
def new(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    standard = get_object_or_404(Standard.objects.prefetch_related("certificates"), pk=pk)
    if kind not in Kind.values:
        raise Http404
    form = bind(request, partial(RepeatabilityForm if kind == Kind.REPEATABILITY else PiecesForm, standard, kind))

    def save() -> StandardCheck:
        data = form.cleaned_data
        check = services.record(
            actor=person(request),
            standard=standard,
            kind=kind,
            days=(data["made_on"], data["due_on"]),
            unit=data["unit"],
            lines=form.lines,
            how=data["how"],
            session=form.session,
            token=data["token"],
        )
        if stoppage := _stoppage_by(check):
            notices.notify(f"check:{check.pk}", notices.people(MANAGERS), stoppage.cause, check.get_absolute_url())
        return check

    intro = _("Once it is saved it cannot be edited. If it fails, the standard's use is stopped at once.")
    title = f"{Kind(kind).label} · {standard}"
    return form_page(request, form, title=title, save=save, intro="" if kind == Kind.REPEATABILITY else intro)


class SecondPersonForm(Printable, SigningForm):
    reason = WordsField(label=_("Reason, if you annul it"), required=False)


@allow(STAFF)
def check(request: HttpRequest, pk: int) -> HttpResponse:
    found, user = get_object_or_404(StandardCheck, pk=pk), person(request)
    form = bind(request, partial(SecondPersonForm, request))

    def sign() -> StandardCheck:
        if request.POST.get("action") == "annul":
            services.annul(actor=user, check_id=pk, reason=form.cleaned_data["reason"])
        else:
            services.confirm(actor=user, check_id=pk)
        return found

    may_sign = user.role in SUPERVISORS and found.author != user and not found.annulled_at
    context: dict[str, Any] = {"check": found, "stoppage": _stoppage_by(found), "may_sign": may_sign}
    return form_page(request, form, title=found, save=sign, template="keeping/check.html", **context)


def _use(facility: Standard) -> list[dict[str, Any]]:
    """By the year of the test. A replacement counts once, and a withdrawal not at all."""
    valid = Certificate.objects.filter(session__uses__standard=facility, status=Certificate.Status.VALID)
    counts = Counter[tuple[int, str]]()
    for year, kind in valid.values_list("tested_on__year", "kind").iterator():
        counts[year, kind] += 1
    names = dict(Certificate.Kind.choices)
    return [{"year": str(year), "kind": names[kind], "count": count} for (year, kind), count in sorted(counts.items())]


@allow(STAFF)
def history(request: HttpRequest, pk: int) -> HttpResponseBase:
    facility, lab = get_object_or_404(Standard, pk=pk, kind=Standard.Kind.FACILITY), Lab.current()
    usual = Service.objects.filter(facility=facility).values("standards")
    used = Standard.objects.filter(sessions__uses__standard=facility, sessions__certificate__isnull=False).values("pk")
    standards = Standard.objects.filter(Q(pk__in=usual) | Q(pk__in=used)).exclude(kind=Standard.Kind.FACILITY)
    every = [facility, *standards.prefetch_related("certificates")]
    context = {
        "facility": facility,
        "standards": every,
        "checks": StandardCheck.objects.filter(standard__in=every).order_by("made_on", "pk"),
        "stoppages": standing.stoppages(every)[::-1],
        "use": _use(facility),
        "today": timezone.localdate(),
        "snapshot": {"lab": lab},
        "paper": {"watermark": say("DEMO") if lab.is_demo else NOTHING},
    }
    html = render_to_string("documents/facility.html", context)
    pages.ensure_html_printable(html)
    return download(pdf.render(html), f"{facility.serial_number}-{context['today']}.pdf", inline=True)
