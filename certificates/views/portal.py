"""Issued certificates and their instruments, for staff and customers alike."""

import tempfile
import uuid
import zipfile
from collections.abc import Iterable
from functools import partial
from typing import IO, Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from budgets.drafts.adapters import ADAPTERS
from budgets.models import AuditEvent, Method
from budgets.orders.models import Order, is_order_number
from budgets.procedures import offered_for
from budgets.scope import lines, starting
from budgets.services import log
from budgets.views.sessions import listed_sessions
from certificates.by_instrument import instrument_status, time_line, trends
from certificates.documents import stickers
from certificates.models import Certificate, Document, Notice
from certificates.signing import workflow
from certificates.views.columns import OutcomeColumn
from instruments.lists import matching_instruments
from instruments.models import Instrument
from labcore.files import disk
from labcore.files.storage import download
from labcore.findings import Refused
from labcore.pages import SearchFilters, bind, change_history, form_page, list_page, starting_with, ticked
from labcore.pages.fields import Stacked, WordsField
from labcore.people.roles import EVERYONE, OPERATORS, STAFF, allow, person
from labcore.people.signing import SigningForm
from labcore.text import say

MAX_IN_ZIP = 500
FOR_CUSTOMERS = (Document.Kind.CERTIFICATE, Document.Kind.DCC)


class CertificateFilters(SearchFilters):
    kind = django_filters.ChoiceFilter(
        label=gettext_lazy("Type"), choices=Certificate.Kind.choices, empty_label=gettext_lazy("All")
    )
    status = django_filters.ChoiceFilter(
        label=gettext_lazy("Status"), choices=Certificate.Status.choices[1:], empty_label=gettext_lazy("All")
    )

    def search(self, queryset: QuerySet[Any], name: str, words: str) -> QuerySet[Any]:
        """The beginning of a number, or else words of an instrument or its customer. Both use an index."""
        if is_order_number(words):
            return queryset.filter(session__item__order__number=words.upper())
        for prefix in (words, words.upper()):
            if (by_number := queryset.filter(starting_with("number", prefix))).exists():
                return by_number.order_by("-number")
        return queryset.filter(instrument__in=matching_instruments(words, self.asker))


class CertificateTable(tables.Table):
    pick = tables.Column("", accessor="pk", orderable=False, exclude_from_export=True)
    number = tables.Column(gettext_lazy("Certificate number"), linkify=True)
    outcome = OutcomeColumn()
    kind = tables.Column(gettext_lazy("Type"))
    instrument = tables.Column(gettext_lazy("Instrument"), orderable=False)
    customer = tables.Column(gettext_lazy("Customer"), orderable=False)
    tested_on = tables.DateColumn(verbose_name=gettext_lazy("Date of test"))
    issued_on = tables.DateColumn(verbose_name=gettext_lazy("Date of issue"))
    status = tables.Column(gettext_lazy("Status"))

    def render_pick(self, record: Certificate) -> str:
        return format_html(
            '<input type="checkbox" form="zip" name="id" value="{}" aria-label="{}">', record.pk, record.number
        )

    def render_instrument(self, record: Certificate, value: Instrument) -> str:
        return str(value.as_known_to(record.customer_id))

    def render_status(self, record: Certificate, value: str) -> str:
        return format_html('<span class="tag {}">{}</span>', record.shown_status, record.shown_status_words)

    def value_status(self, value: str, record: Certificate | None = None) -> str:
        return str(record.shown_status_words) if record and record.overruled_by else value


def _filtered(request: HttpRequest) -> CertificateFilters:
    return CertificateFilters(
        request.GET,
        Certificate.issued_to(person(request)).prefetch_related("instrument", "customer", "overruled_by"),
        request=request,
    )


@allow(EVERYONE)
def certificates(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        title=_("Certificates"),
        filters=_filtered(request),
        table_class=CertificateTable,
        empty=_("No certificates yet. They appear here once they are approved and issued."),
        exclude=[] if person(request).role in STAFF else ["customer"],
        template="certificates/certificates.html",
    )


def read_for(user: Any, document: Document) -> bytes:
    content = document.read()
    if user.role not in STAFF:
        with disk.unless_full(f"{user.username} downloaded {document.filename}"):
            log(AuditEvent.Action.DOWNLOADED, user, document.certificate.session, document.filename)
    return content


def as_zip(user: Any, documents: Iterable[Document]) -> IO[bytes]:
    file, names = tempfile.TemporaryFile(), set[str]()  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(file, "w") as archive:
        for document in documents:
            archive.writestr(document.filename_among(names), read_for(user, document))
    file.seek(0)
    return file


@allow(EVERYONE)
def zipped(request: HttpRequest) -> HttpResponseBase:
    """Those that are ticked; with none ticked, all that the filters find."""
    chosen = _filtered(request).qs
    if ids := ticked(request.GET.getlist("id")):
        chosen = chosen.filter(pk__in=ids)
    found = Document.objects.filter(certificate__in=chosen.order_by(), kind=Document.Kind.CERTIFICATE).select_related(
        "certificate"
    )
    documents = list(found[: MAX_IN_ZIP + 1])
    if not 0 < len(documents) <= MAX_IN_ZIP:
        raise Refused(say("Choose between 1 and %(limit)s certificates.", limit=MAX_IN_ZIP))
    return download(as_zip(person(request), documents), _("Certificates") + ".zip")


def _issued(request: HttpRequest, pk: int) -> Certificate:
    return get_object_or_404(Certificate.issued_to(person(request)), pk=pk)


def documents_for(user: Any, certificate: Certificate) -> QuerySet[Document]:
    return certificate.documents.all() if user.role in STAFF else certificate.documents.filter(kind__in=FOR_CUSTOMERS)


@allow(EVERYONE)
def certificate(request: HttpRequest, pk: int) -> HttpResponse:
    found, user = _issued(request, pk), person(request)
    context = {
        "certificate": found,
        "snapshot": found.submission.snapshot,
        "documents": documents_for(user, found),
        "replacement": Certificate.issued_to(user).filter(replaces=found).first(),
    }
    return render(request, "certificates/certificate.html", context)


@allow(EVERYONE)
def document(request: HttpRequest, pk: int, kind: str) -> HttpResponseBase:
    stored = get_object_or_404(documents_for(person(request), _issued(request, pk)), kind=kind)
    return download(read_for(person(request), stored), stored.filename)


@allow(EVERYONE)
def label(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = _issued(request, pk)
    if found.status != Certificate.Status.VALID:
        raise Http404
    if failure := instrument_status.overruling_failure(found):
        day = failure.tested_on
        raise Refused(
            say("This instrument failed a test on %(day)s, and that still stands. Print that one's label.", day=day)
            if failure.outcome == "failed"
            else say("A test on %(day)s found this instrument beyond its limits. Print that one's label.", day=day)
        )
    content = stickers.render([stickers.label_html(found)], stickers.Stock(), found.number)
    return download(content, f"{found.number}-label.pdf", inline=True)


class ReasonForm(Stacked, forms.Form):
    reason = WordsField(label=gettext_lazy("Reason"), help_text=gettext_lazy("The customer will read this."))


class WithdrawalForm(SigningForm, ReasonForm):
    field_order = ["reason", "password"]


@allow(OPERATORS)
def replace(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = _issued(request, pk), bind(request, ReasonForm, initial={"reason": request.GET.get("reason")})
    return form_page(
        request,
        form,
        title=_("Replace %(number)s") % {"number": found.number},
        save=lambda: workflow.start_replacement(
            actor=person(request), certificate=found, reason=form.cleaned_data["reason"]
        ),
        done="",
        intro=_(
            "This opens a draft with the same readings. "
            "The original stays valid until the replacement is signed and issued."
        ),
        button=_("Start the replacement"),
    )


@allow(OPERATORS)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = _issued(request, pk), bind(request, partial(WithdrawalForm, request))
    return form_page(
        request,
        form,
        title=_("Withdraw %(number)s") % {"number": found.number},
        save=lambda: workflow.request_withdrawal(
            actor=person(request), certificate=found, reason=form.cleaned_data["reason"]
        ),
        done=_("Signed and submitted for review."),
        intro=_("The withdrawal takes effect once it is checked and approved. It cannot be undone."),
        button=_("Sign and submit"),
    )


@allow(EVERYONE)
def instrument(request: HttpRequest, pk: int) -> HttpResponse:
    user = person(request)
    found = get_object_or_404(Instrument.objects.visible_to(user), pk=pk)
    issued = Certificate.issued_to(user).filter(instrument=found)
    valid = issued.filter(status=Certificate.Status.VALID).select_related("submission", "session")[
        : trends.MAX_CERTIFICATES
    ]
    context = {
        "object": found,
        "register": "instruments",
        "certificates": issued.prefetch_related("instrument", "overruled_by")[:50],
        "charts": trends.charts(valid),
        "time_line": time_line.events(valid),
        "items": found.items.filter(
            order__in=Order.objects.visible_to(user).filter(state__in=Order.LIVE), collected_at=None
        ),
    }
    if user.role in STAFF:
        procedures, scope = offered_for(found.kind), lines.every_line()
        adapters = [ADAPTERS[procedure.key] for procedure in procedures]
        context |= {
            "sessions": listed_sessions().filter(instrument=found)[:20],
            "history": change_history(found),
            "kept": [(adapter.kept_title, rows) for adapter in adapters if (rows := adapter.kept_for(found))],
            "offers": [(offer, uuid.uuid4()) for offer in starting.offers(found)],
            "has_a_scope": lines.is_enforced(scope),
            "no_verification": starting.why_no_verification(found, scope),
            "methods": Method.objects.filter(state=Method.State.APPROVED),
            "method_token": uuid.uuid4(),
        }
    return render(request, "certificates/instrument.html", context)


@allow(EVERYONE)
def notices(request: HttpRequest) -> HttpResponse:
    own = Notice.objects.filter(recipient=person(request))
    shown = list(own.filter(password_link=False)[:200])
    if own.filter(read_at=None).exists():
        with disk.unless_full(f"{person(request).username} read their notices"):
            own.filter(read_at=None).update(read_at=timezone.now())
    return render(request, "certificates/notices.html", {"notices": shown})
