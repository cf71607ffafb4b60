"""The lab's choices for each procedure."""

from typing import Any

from crispy_forms.layout import HTML, Fieldset
from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from budgets.models import ProcedureSettings
from budgets.procedures import PROCEDURES
from budgets.views.evaluation_fields import CmcField, cleaned_options, option_fields
from labcore.findings import Invalid
from labcore.numbers.quantities import parse_number
from labcore.pages import bind, change_history, form_page
from labcore.pages.fields import Crispy, columns, rich
from labcore.people.roles import MANAGERS, allow
from labcore.text import say


class ProcedureForm(Crispy, forms.ModelForm[ProcedureSettings]):
    class Meta:
        model = ProcedureSettings
        fields = ["designation"]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = self.instance
        self.procedure = PROCEDURES[settings.procedure]
        of_options = option_fields(self.procedure, settings.options, self.procedure.defaults)
        self.fields |= of_options
        self.option_names = list(of_options)
        self.limits = [limit for limit in self.procedure.limits if limit.in_settings]
        for limit in self.limits:
            widget = forms.TextInput({"placeholder": limit.default})
            self.fields[limit.key] = forms.CharField(
                label=rich(limit.label), required=False, initial=settings.lab_limits.get(limit.key), widget=widget
            )
        if settings.cmc or "cmc" in self.data:  # a CMC belongs to a service, but a program may still send one here
            self.fields["cmc"] = CmcField(self.procedure.cmc_ranges, settings.cmc)

    def layout(self) -> list[Any]:
        limits = [limit.key for limit in self.limits]
        note = _(
            "They apply to calibrations, and are printed there. A verification takes its limits from its regulation."
        )
        hint = HTML(format_html('<p class="hint">{}</p>', note))
        return [
            "designation",
            Fieldset(_("Default options of new sessions"), columns(*self.option_names, width=4)),
            *([Fieldset(_("Limits that the lab may set"), hint, columns(*limits, width=4))] if limits else []),
            *(["cmc"] if "cmc" in self.fields else []),
        ]

    def clean_cmc(self) -> list[dict[str, Any]]:
        return list(self.cleaned_data["cmc"])

    def clean(self) -> dict[str, Any] | None:
        settings, data = self.instance, self.cleaned_data
        settings.cmc, settings.lab_limits = data.get("cmc", []), {}
        settings.options = cleaned_options(self, self.procedure, self.option_names)
        for limit in self.limits:
            try:
                if typed := data.get(limit.key):
                    if parse_number(typed) <= 0:
                        raise Invalid(say("“%(typed)s” must be greater than zero.", typed=typed))
                    settings.lab_limits[limit.key] = f"{parse_number(typed):f}"
            except Invalid as fault:
                self.add_error(limit.key, str(fault.message))
        return super().clean()


@allow(MANAGERS)
def procedures(request: HttpRequest) -> HttpResponse:
    return render(
        request,
        "budgets/procedures.html",
        {"settings": [ProcedureSettings.of(key) for key, found in PROCEDURES.items() if not found.runs_a_method]},
    )


@allow(MANAGERS)
def procedure(request: HttpRequest, key: str) -> HttpResponse:
    if key not in PROCEDURES or PROCEDURES[key].runs_a_method:
        raise Http404
    form = bind(request, ProcedureForm, instance=ProcedureSettings.of(key))

    def save() -> str:
        form.save()
        return reverse("procedures")

    return form_page(
        request, form, title=form.instance, save=save, history=change_history(form.instance) if form.instance.pk else []
    )
