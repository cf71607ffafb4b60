"""A session's budgets, Monte Carlo and documents, from its snapshot or its draft."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy
from django.views.decorators.clickjacking import xframe_options_sameorigin

from budgets.gum.conformity import VERDICTS
from budgets.gum.monte_carlo import Simulation
from budgets.importing.record_files import dump_json
from budgets.models import Session
from budgets.procedures import PROCEDURES
from budgets.records.evaluation import Point
from budgets.records.record import MAX_TRIALS, MIN_TRIALS
from budgets.sheets import budget_tables, charts
from budgets.sheets.tables import Table
from budgets.tasks import SIMULATIONS, run_monte_carlo
from certificates.documents import drafts, pages
from certificates.models import Certificate, Document
from certificates.signing.freezing import current_snapshot
from certificates.snapshot import Snapshot
from labcore.files.spreadsheets import workbook
from labcore.files.storage import download
from labcore.findings import Refused
from labcore.jobs.models import Job
from labcore.jobs.running import start_job
from labcore.pages import bind, form_page
from labcore.pages.fields import Crispy, WholeNumberField, columns
from labcore.people.roles import STAFF, allow, person
from labcore.text import join, say


class MonteCarloForm(Crispy, forms.Form):
    trials = WholeNumberField(
        label=gettext_lazy("Trials"), initial=1_000_000, min_value=MIN_TRIALS, max_value=MAX_TRIALS
    )
    seed = WholeNumberField(label=gettext_lazy("Seed"), initial=1, min_value=0, max_value=2**32)
    type_a = forms.ChoiceField(
        label=gettext_lazy("Type A components are drawn from"),
        choices=[("t", gettext_lazy("Student's t (JCGM 101)")), ("normal", gettext_lazy("A normal distribution"))],
    )

    def layout(self) -> list[Any]:
        return [columns(*self.fields, width=4)]


def _current_job(session: Session, snapshot: Snapshot) -> Job | None:
    """A run on readings that have changed since is not shown."""
    job = session.simulation
    return job if job and json.loads(job.arguments["record"]) == snapshot.record else None


def _simulations(job: Job | None) -> dict[str, Simulation]:
    return SIMULATIONS.validate_python(job.result["simulations"]) if job and job.state == Job.State.DONE else {}


def resolutions_compared(snapshot: Snapshot) -> Table:
    return PROCEDURES[snapshot.procedure].reports.comparison(snapshot.record)


@allow(STAFF)
def budget(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk)
    snapshot, form = current_snapshot(session)[0], bind(request, MonteCarloForm)
    job, points = _current_job(session, snapshot), snapshot.evaluation.points

    def start() -> str:
        if not points:
            raise Refused(say("There is no test point yet."))
        # As text, because PostgreSQL's jsonb would reorder a method's inputs, and with them the draws.
        arguments = {"record": json.dumps(snapshot.record), "settings": form.cleaned_data}
        Session.objects.filter(pk=pk).update(
            simulation=start_job(run_monte_carlo, owner=person(request), arguments=arguments)
        )
        return reverse("budget", args=[pk]) + "#monte-carlo"

    simulations = _simulations(job)
    simulated = [
        (p, budget_tables.simulation_table(p, s), charts.histogram(p, s))
        for p in points
        if (s := simulations.get(p.place))
    ]
    can_compare = PROCEDURES[snapshot.procedure].reports.comparison_title(snapshot.record, snapshot.evaluation)
    context = {
        "session": session,
        "evaluation": snapshot.evaluation,
        "job": job,
        "simulated": simulated,
        "can_compare": can_compare,
    }
    if can_compare and "compare" in request.GET:
        context["comparison"] = resolutions_compared(snapshot)
    return form_page(
        request, form, title=session, save=start, template="certificates/budget.html", done="", more=lambda: context
    )


def _budget_rows(point: Point) -> Iterator[Sequence[object]]:
    budget = point.budget
    yield [
        say("Input quantity"),
        say("Source"),
        say("Type and distribution"),
        "u",
        say("Unit"),
        "c",
        f"|c|u ({point.unit})",
        "ν",
        say("Used"),
    ]
    for term in budget.terms:
        for c in term.components:
            how = join([c.evaluation, budget_tables.DISTRIBUTIONS[c.distribution]], ", ", "，")
            used = say("Yes") if c.used else say("No")
            yield [
                term.symbol,
                budget_tables.component_name(c),
                how,
                c.u,
                term.unit,
                term.sensitivity,
                term.contribution(c),
                c.dof or "∞",
                used,
            ]
    yield from (
        [],
        [point.title, budget.model],
        ["u_c", budget.u_c, point.unit],
        ["ν_eff", budget.dof or "∞"],
        ["k", budget.k],
    )
    yield ["U", point.U, point.unit, point.U_reported]
    for result in (*(point.results or point.before_adjustment), *filter(None, [point.mean])):
        yield [
            result.label,
            result.value,
            point.unit,
            result.reported,
            VERDICTS[result.verdict] if result.verdict else None,
        ]
    yield from ([note] for note in budget_tables.summary(point))


@allow(STAFF)
def budget_workbook(request: HttpRequest, pk: int) -> HttpResponseBase:
    session = get_object_or_404(Session, pk=pk)
    points = current_snapshot(session)[0].evaluation.points
    if not points:
        raise Refused(say("There is no test point yet."))
    sheets = {f"{number} {point.title}": _budget_rows(point) for number, point in enumerate(points, 1)}
    return download(workbook(sheets), f"{session.number}-budget.xlsx")


@allow(STAFF)
def record_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    session = get_object_or_404(Session, pk=pk)
    return download(dump_json(current_snapshot(session)[0].record), f"{session.number}.json")


@allow(STAFF)
@xframe_options_sameorigin
def document(request: HttpRequest, pk: int, name: str) -> HttpResponseBase:
    """What was issued comes from storage; all else is rendered once for each state of the record."""
    if name not in pages.DOCUMENTS:
        raise Http404
    session = get_object_or_404(Session, pk=pk)
    if stored := Document.objects.filter(certificate__session=session, kind=name).first():
        return download(stored.read(), stored.filename, inline=True)
    snapshot, submission = current_snapshot(session)
    certificate = Certificate.objects.filter(session=session).first()
    signatures = list(submission.signatures.all()) if submission else []
    paper = pages.Paper(
        snapshot,
        signatures,
        certificate,
        session.state == Session.State.ISSUED,
        _simulations(_current_job(session, snapshot)),
    )
    html = paper.html(name)
    pages.ensure_html_printable(html)
    return download(drafts.rendered(html), f"{session.number}-{name}.pdf", inline=True)
