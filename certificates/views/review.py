"""Submitting, the queue, and the page on which a session is reviewed and signed."""

from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from crispy_forms.helper import FormHelper
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from budgets.models import Session
from certificates.documents import drafts, pages
from certificates.documents.pages import Paper, corrections_table
from certificates.models import Certificate, Submission
from certificates.signing import freezing, workflow
from certificates.signing.queue import drafts_of, following, signable, waiting
from certificates.signing.recheck import recheck
from certificates.snapshot import Snapshot, sha256
from certificates.views.columns import OutcomeColumn
from labcore.findings import Refused
from labcore.pages import Action, SearchFilters, bind, form_page, list_page
from labcore.pages.fields import Stacked, WordsField, rich
from labcore.people.roles import OPERATORS, STAFF, SUPERVISORS, allow, person
from labcore.people.signing import SignatureForm
from labcore.text import join, say


class SubmitForm(SignatureForm):
    def __init__(self, request: HttpRequest, snapshot: Snapshot, earlier: Submission | None, **options: Any) -> None:
        super().__init__(request, initial={"digest": sha256(snapshot.freeze())}, **options)
        self.snapshot, given = snapshot, earlier.snapshot.justifications if earlier else {}
        self.warnings = [(finding, label) for finding, label, _ in snapshot.findings if finding.severity == "warning"]
        for finding, label in self.warnings:
            heading = say("Justify: %(finding)s", finding=join([label, finding.message], ": ", "："))
            hint = _("The certificate prints this as a deviation from the specification.")
            self.fields[finding.key] = WordsField(label=rich(heading), help_text=hint, initial=given.get(finding.key))
        if snapshot.corrections:
            reason = snapshot.replaces.reason if snapshot.replaces and not earlier else ""
            self.fields["reason"] = WordsField(label=_("Why were the values corrected?"), initial=reason)
        self.order_fields([name for name in self.fields if name != "password"])

    @property
    def justifications(self) -> dict[str, str]:
        return {finding.key: self.cleaned_data[finding.key] for finding, _ in self.warnings}

    def clean(self) -> dict[str, Any] | None:
        # Here and not in the workflow, because laying out the pages is too slow to hold a lock for.
        if not self.errors:
            snapshot = freezing.completed(self.snapshot, self.justifications, self.cleaned_data.get("reason", ""))
            try:
                pages.ensure_snapshot_printable(snapshot)
                pages.ensure_snapshot_fits(snapshot)
            except Refused as refusal:
                self.add_error(None, str(refusal.message))
        return super().clean()


def reading_context(snapshot: Snapshot, submission: Submission | None) -> dict[str, Any]:
    paper = Paper(snapshot, list(submission.signatures.all()) if submission else [])
    changes = corrections_table(snapshot.corrections, say("Changes since the last submission"))
    return {"snapshot": snapshot, "evaluation": snapshot.evaluation, "paper": paper, "changes": changes}


@allow(OPERATORS)
def submit(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk)
    if not session.is_editable:
        return redirect("review", pk)
    snapshot = freezing.preview(session)
    form = bind(request, partial(SubmitForm, request, snapshot, freezing.last_submission(session)))

    if not form.is_bound and not snapshot.evaluation.findings and not snapshot.corrections:
        drafts.fit_ahead(Paper(snapshot).html("record"))  # the page itself asks for the certificate

    def sign() -> Submission:
        data = form.cleaned_data
        return workflow.submit(
            actor=person(request),
            session_id=pk,
            digest=data["digest"],
            justifications=form.justifications,
            reason=data.get("reason", ""),
            is_laid_out=data["digest"] == form.initial["digest"],
        )

    return form_page(
        request,
        form,
        title=session,
        save=sign,
        template="certificates/submit.html",
        done=_("Signed and submitted for review."),
        session=session,
        digest=form.initial["digest"],
        errors=[(finding, label) for finding, label, _ in snapshot.findings if finding.severity == "error"],
        **reading_context(snapshot, None),
    )


class QueueFilters(SearchFilters):
    show = django_filters.ChoiceFilter(
        label=gettext_lazy("Scope"),
        method=lambda queryset, name, value: queryset,  # the view chooses
        empty_label=gettext_lazy("What I can sign"),
        choices=[("all", gettext_lazy("All that waits"))],
    )

    SEARCHED = (
        "session__number",
        "session__item__order__number",
        "session__instrument__name",
        "session__instrument__serial_number",
        "session__instrument__customer__name",
    )


class QueueTable(tables.Table):
    number = tables.Column(
        gettext_lazy("Record number"), accessor="session__number", linkify=lambda record: record.get_absolute_url()
    )
    outcome = OutcomeColumn()
    purpose = tables.Column(gettext_lazy("Purpose"))
    stage = tables.Column(gettext_lazy("State"))
    instrument = tables.Column(gettext_lazy("Instrument"), accessor="session__instrument", orderable=False)
    customer = tables.Column(gettext_lazy("Customer"), accessor="session__instrument__customer", orderable=False)
    operator = tables.Column(gettext_lazy("Operator"), accessor="session__operator", orderable=False)
    submitted_at = tables.DateTimeColumn(verbose_name=gettext_lazy("Time"))


@allow(STAFF)
def queue(request: HttpRequest) -> HttpResponseBase:
    user = person(request)
    own = signable(user)
    actions = [Action(_("Sign several records"), reverse("batch_sign"))] if own.exists() else []
    if user.is_operator and drafts_of(user).exists():
        actions.append(Action(_("Submit several records"), reverse("batch_submit")))
    return list_page(
        request,
        title=_("Review queue"),
        filters=QueueFilters(request.GET, waiting() if request.GET.get("show") == "all" else own),
        table_class=QueueTable,
        empty=_("Nothing waits for your signature."),
        actions=actions,
    )


class StepForm(SignatureForm):
    role = forms.CharField(widget=forms.HiddenInput)
    seen_changes = forms.CharField(widget=forms.HiddenInput, required=False)  # a checkbox on the page sets it

    def layout(self) -> list[Any]:
        return [name for name in self.fields if name != "seen_changes"]

    @property
    def helper(self) -> FormHelper:
        helper = super().helper
        helper.render_hidden_fields = False
        return helper


class ReturnForm(Stacked, forms.Form):
    comment = WordsField(label=gettext_lazy("What must be changed"))


def _review_context(request: HttpRequest, session: Session) -> dict[str, Any]:
    user = person(request)
    snapshot, frozen = freezing.current_snapshot(session)
    context = reading_context(snapshot, frozen) | {
        "session": session,
        "frozen": frozen,
        "certificate": Certificate.objects.filter(session=session).first(),
        "events": session.events.select_related("actor"),
    }
    if pending := session.submissions.filter(stage__in=Submission.OPEN).first():
        context |= {
            "pending": pending,
            "recheck": recheck(pending),
            "obstacle": workflow.obstacle(user, pending),
            "may_return": workflow.may_return(user, pending),
            "step_form": StepForm(
                request, initial={"digest": pending.digest, "role": workflow.NEXT_ROLE[pending.stage]}
            ),
            "return_form": ReturnForm(),
            "has_next": following(user, pending) is not None,
        }
    return context


@allow(STAFF)
def review(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "certificates/review.html", _review_context(request, get_object_or_404(Session, pk=pk)))


def _step(
    request: HttpRequest, submission: Submission, form: forms.Form, name: str, act: Any, done: str
) -> HttpResponse:
    def save() -> str:
        try:
            act()
        except Refused as refusal:  # the form that could show it may be gone from the page
            messages.error(request, str(refusal.message))
        else:
            messages.success(request, done)
            if "next" in request.POST:
                return (following(person(request), submission) or submission).get_absolute_url()
        return reverse("review", args=[submission.session_id])

    def context() -> dict[str, Any]:
        return _review_context(request, Session.objects.get(pk=submission.session_id)) | {name: form}

    return form_page(
        request, form, title=submission.session, save=save, template="certificates/review.html", done="", more=context
    )


@allow(SUPERVISORS)
@require_POST
def sign(request: HttpRequest, pk: int) -> HttpResponse:
    submission, form = get_object_or_404(Submission, pk=pk), StepForm(request, data=request.POST)

    def act() -> None:
        sent = {name: form.cleaned_data[name] for name in ("role", "digest", "seen_changes")}
        workflow.sign(actor=person(request), submission_id=pk, **sent)

    done = _("%(number)s is signed.") % {"number": submission.session} if "next" in request.POST else _("Signed.")
    return _step(request, submission, form, "step_form", act, done)


@allow(OPERATORS)
@require_POST
def give_back(request: HttpRequest, pk: int) -> HttpResponse:
    submission, form = get_object_or_404(Submission, pk=pk), ReturnForm(request.POST)

    def act() -> None:
        workflow.give_back(actor=person(request), submission_id=pk, comment=form.cleaned_data["comment"])

    return _step(request, submission, form, "return_form", act, _("Returned with your comment."))


@allow(STAFF)
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)
    return JsonResponse({"finished": certificate.status != Certificate.Status.PENDING or bool(certificate.failure)})


@allow(STAFF)
@require_POST
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)
    workflow.retry(actor=person(request), certificate=certificate)
    return redirect("review", certificate.session_id)
