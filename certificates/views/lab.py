"""The lab's profile, its seal key, and the audit trail."""

from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.core.validators import URLValidator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from budgets.models import AuditEvent, Session
from budgets.services import log
from certificates.documents import sealing
from certificates.documents.pages import image_uri
from certificates.forms import Printable
from certificates.models import Lab, SealKey
from labcore.files.storage import small_image
from labcore.findings import Refused
from labcore.pages import SearchFilters, bind, change_history, form_page, list_page, starting_with
from labcore.pages.fields import Crispy, StampField, our_fields
from labcore.people.roles import ADMINISTRATORS, MANAGERS, PUBLIC, allow, person
from labcore.people.signing import PasswordForm

IMAGES = ("logo", "seal_image", "mark")


class LabForm(Printable, Crispy, forms.ModelForm[Lab]):
    seal_image = StampField(
        label=gettext_lazy("Image of the lab's seal"),
        required=False,
        help_text=gettext_lazy("For each kind of document that has no design of its own."),
    )

    class Meta:
        model = Lab
        fields = [
            "name",
            "english_name",
            "address",
            "phone",
            "email",
            "authorizations",
            "public_address",
            "number_pattern",
            *IMAGES,
            "one_supervisor",
        ]
        formfield_callback = our_fields
        help_texts = {
            "authorizations": gettext_lazy("Printed until the lab's scope has its own numbers."),
            "mark": gettext_lazy("It prints only where the scope says that the work is accredited."),
        }

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if stored := [(name, self.fields[name].label) for name in IMAGES if getattr(self.instance, name)]:
            self.fields["remove"] = forms.MultipleChoiceField(
                label=_("Remove"), choices=stored, required=False, widget=forms.CheckboxSelectMultiple
            )

    def clean_public_address(self) -> str:
        address: str = self.cleaned_data["public_address"].rstrip("/")
        # A lab's own network may use a bare host name, which Django's validator refuses.
        scheme, _separator, rest = address.partition("://")
        URLValidator(["http", "https"])(
            address if "." in rest or "[" in rest else f"{scheme}://lan.example:{rest.partition(':')[2] or 80}"
        )
        return address


@allow(ADMINISTRATORS)
def profile(request: HttpRequest) -> HttpResponse:
    lab = Lab.current()
    is_new, images = not lab.name, [image_uri(getattr(lab, name).name) for name in IMAGES]
    form = bind(
        request,
        LabForm,
        instance=lab,
        initial={"public_address": lab.public_address or request.build_absolute_uri("/").rstrip("/")},
    )

    def save() -> str:
        for name in form.cleaned_data.get("remove", ()):
            setattr(lab, name, "")
        form.save()
        sealing.key_in_use()
        return reverse("home" if is_new else "lab")

    return form_page(
        request, form, title=_("The lab's profile"), save=save, images=filter(None, images), history=change_history(lab)
    )


@allow(PUBLIC)
def logo(request: HttpRequest) -> HttpResponse:
    if not (content := small_image(Lab.current().logo.name)):
        raise Http404
    return HttpResponse(content, content_type="image/png")


class SealForm(PasswordForm):
    field_order = ["file", "file_password", "generate", "password"]

    file = forms.FileField(label=gettext_lazy("The lab's own key (PKCS#12: .p12 or .pfx)"), required=False)
    file_password = forms.CharField(
        label=gettext_lazy("The file's password"), required=False, strip=False, widget=forms.PasswordInput
    )
    generate = forms.BooleanField(label=gettext_lazy("Or generate a new self-signed key"), required=False)


@allow(ADMINISTRATORS)
def seal(request: HttpRequest) -> HttpResponse:
    form = bind(request, partial(SealForm, request))

    def save() -> str:
        file = form.cleaned_data["file"]
        if bool(file) == form.cleaned_data["generate"]:
            raise Refused(_("Choose a file, or tick the box, but not both."))
        key = (
            sealing.install_pkcs12(file.read(), form.cleaned_data["file_password"]) if file else sealing.generate_key()
        )
        log(AuditEvent.Action.SEAL_CHANGED, person(request), detail=f"{key.subject} {key.fingerprint}")
        return reverse("seal")

    return form_page(
        request, form, title=_("Seal key"), save=save, template="certificates/seal.html", keys=SealKey.objects.all()
    )


class AuditFilters(SearchFilters):
    q = django_filters.CharFilter(label=gettext_lazy("Record number"), method="search")
    action = django_filters.ChoiceFilter(
        label=gettext_lazy("Step"), choices=AuditEvent.Action.choices, empty_label=gettext_lazy("All")
    )

    def search(self, queryset: QuerySet[Any], name: str, words: str) -> QuerySet[Any]:
        return queryset.filter(session__in=Session.objects.filter(starting_with("number", words.upper())))


class AuditTable(tables.Table):
    at = tables.DateTimeColumn(verbose_name=gettext_lazy("Time"), order_by="pk")
    actor = tables.Column(gettext_lazy("By"), orderable=False)
    action = tables.Column(gettext_lazy("Step"))
    session = tables.Column(gettext_lazy("Record number"), linkify=True, orderable=False)
    detail = tables.Column(gettext_lazy("Detail"), orderable=False, attrs={"td": {"class": "text-break"}})


@allow(MANAGERS)
def audit(request: HttpRequest) -> HttpResponseBase:
    filters = AuditFilters(request.GET, AuditEvent.objects.prefetch_related("actor", "session"))
    return list_page(
        request, title=_("Audit trail"), filters=filters, table_class=AuditTable, empty=_("Nothing has happened yet.")
    )
