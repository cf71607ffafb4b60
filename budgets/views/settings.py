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
from budgets.records.record import MAX_POINTS, Capability, Options
from budgets.records.reported_points import rounding_for
from budgets.sheets import common_tables
from instruments.pieces import split_list
from labcore.findings import Invalid, Unreadable
from labcore.numbers.quantities import UNITS, parse_number
from labcore.pages import bind, change_history, form_page
from labcore.pages.fields import Crispy, columns, rich
from labcore.people.roles import MANAGERS, allow
from labcore.schema import read
from labcore.text import say


class ProcedureForm(Crispy, forms.ModelForm[ProcedureSettings]):
    class Meta:
        model = ProcedureSettings
        fields = ["designation"]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = self.instance
        self.procedure = PROCEDURES[settings.procedure]
        self.option_names = [*self.procedure.option_names, "U_digits", "rounding"]
        for name in self.option_names:
            label, choices = common_tables.OPTION_CHOICES[name]
            usual = say("Usual: %(choice)s", choice=dict(choices)[str(getattr(self.procedure.defaults, name))])
            listed = [("", str(usual)), *((key, str(text)) for key, text in choices)]
            self.fields[name] = forms.ChoiceField(
                label=rich(label), choices=listed, required=False, initial=settings.options.get(name)
            )
        typed = {"coverage": common_tables.COVERAGE} | (
            {"U_step": common_tables.STEP} if self.procedure.step_unit else {}
        )
        for name, label in typed.items():
            self.fields[name] = forms.CharField(label=rich(label), required=False, initial=settings.options.get(name))
        self.option_names += typed
        self.limits = [limit for limit in self.procedure.limits if limit.in_settings]
        for limit in self.limits:
            widget = forms.TextInput({"placeholder": limit.default})
            self.fields[limit.key] = forms.CharField(
                label=rich(limit.label), required=False, initial=settings.lab_limits.get(limit.key), widget=widget
            )
        self.fields["cmc"] = forms.CharField(
            label=_("Accredited best uncertainty (CMC)"),
            required=False,
            initial="\n".join(f"{row['low']}; {row['high']}; {row['U']}" for row in settings.cmc),
            widget=forms.Textarea({"rows": 4}),
            help_text=_(
                "One range on each line: from; to; U. For example 1 kg; 150 kg; 5 g. U may be a percentage of the load."
            ),
        )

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
            "cmc",
        ]

    def clean_cmc(self) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        dimensions = self.procedure.cmc_ranges
        for number, line in enumerate(self.cleaned_data["cmc"].splitlines(), 1):
            try:
                if parts := split_list(line):
                    if len(parts) != 3 or len(rows) == MAX_POINTS:
                        raise Invalid(say("Give three values: from; to; U."))
                    capability = read(Capability, dict(zip(("low", "high", "U"), parts, strict=True)))
                    if capability.low.dimension not in dimensions:
                        units = ", ".join(unit for dimension in dimensions for unit in UNITS[dimension])
                        raise Invalid(say("This procedure's ranges are in %(units)s.", units=units))
                    rows.append(capability.stored())
            except (Invalid, Unreadable) as fault:
                cause = fault.message if isinstance(fault, Invalid) else fault.findings[0].message
                raise forms.ValidationError(str(say("Line %(line)s: %(cause)s", line=number, cause=cause))) from None
        return rows

    def clean(self) -> dict[str, Any] | None:
        settings, data = self.instance, self.cleaned_data
        settings.cmc, settings.lab_limits = data.get("cmc", []), {}
        try:
            options = read(Options, {name: data[name] for name in self.option_names if data.get(name)})
            rounding_for(options, self.procedure.step_unit or "kg")
            settings.options = options.stored()
        except Unreadable as failure:
            self.add_error(failure.findings[0].place, str(failure.findings[0].message))
        except Invalid as fault:
            self.add_error("U_step", str(fault.message))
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
