"""The forms of the scope: a service, a paper that it rests on, and the people who may sign under it."""

from typing import Any

from crispy_forms.layout import Fieldset
from django import forms
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from budgets.drafts.adapters import ADAPTERS
from budgets.models import ProcedureSettings
from budgets.procedures import PROCEDURES, SPECS
from budgets.records.record import Options
from budgets.regulations import catalogue
from budgets.scope.models import CALIBRATION, VERIFICATION, Entitlement, Qualification, Service
from budgets.scope.suggestions import Suggestion
from budgets.views.evaluation_fields import CmcField, cleaned_options, option_fields
from instruments.kinds import OTHER, kind_choices
from instruments.models import Standard
from labcore.findings import Invalid
from labcore.numbers.quantities import parse_quantity, read_quantity
from labcore.pages.fields import Crispy, DateField, Stacked, columns, our_fields
from labcore.people.models import User
from labcore.people.roles import OPERATORS, SUPERVISORS
from labcore.schema import read

Kind = Entitlement.Kind


def _ticks(label: Any, choices: Any, **options: Any) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(label=label, choices=choices, widget=forms.CheckboxSelectMultiple, **options)


class InSequence(forms.BaseForm):
    def clean(self) -> dict[str, Any] | None:
        first, last = (self.cleaned_data.get(name) for name in ("valid_from", "valid_until"))
        if first and last and last < first:
            self.add_error("valid_until", _("The validity cannot end before it begins."))
        return super().clean()


class EntitlementForm(InSequence, Crispy, forms.ModelForm[Entitlement]):
    class Meta:
        model = Entitlement
        fields = ["kind", "number", "issuer", "valid_from", "valid_until"]
        formfield_callback = our_fields

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["kind"].disabled = bool(self.instance.pk)
        self.fields["valid_until"].required = True
        self.fields["valid_from"].help_text = _("On a renewal with no gap, keep the first day and move the last.")


class ServiceForm(Crispy, forms.ModelForm[Service]):
    """The instance's purpose and procedure decide which boxes there are."""

    class Meta:
        model = Service
        fields = ["name", "low", "high", "designation", "facility", "standards", "entitlement", "cma", "retired"]
        widgets = {"standards": forms.CheckboxSelectMultiple}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        line = self.instance
        self.procedure, self.option_names = PROCEDURES[line.procedure], list[str]()
        self._add_instruments()
        self._narrow_the_choices()
        self.fields["cmc"] = CmcField(self.procedure.cmc_ranges, line.cmc)
        if line.purpose == VERIFICATION:
            known = catalogue.versions(self.procedure.regulation)
            named = {
                one.family: one.designation
                for one in known.values()
                if one.state == "approved" or one.family == line.regulation
            }
            self.fields["regulation"] = forms.ChoiceField(
                label=_("Regulation"), choices=[("", "---------"), *named.items()], initial=line.regulation
            )
        if line.purpose == VERIFICATION or self.procedure.runs_a_method:
            del self.fields["designation"]
        if not self.procedure.runs_a_method:
            of_the_lab = read(Options, ProcedureSettings.of(line.procedure).options).over(self.procedure.defaults)
            of_options = option_fields(self.procedure, line.options, of_the_lab)
            self.fields |= of_options
            self.option_names = list(of_options)

    def _add_instruments(self) -> None:
        line, own = self.instance, self.procedure.instrument_types
        kinds = [(kind, label) for kind, label in kind_choices() if kind in own or not own]
        self.fields["kinds"] = _ticks(_("Types of instrument"), kinds, initial=line.kinds or [*own][:1])
        parameters = (one for kind in own for one in SPECS[kind].PARAMETERS if one.key == "class")
        if classes := dict.fromkeys(key for parameter in parameters for key, _words in parameter.choices if key):
            hint = _("With none ticked, any class.")
            self.fields["classes"] = _ticks(
                _("Accuracy classes"),
                [(key, key) for key in classes],
                initial=line.classes,
                required=False,
                help_text=hint,
            )
        self.fields["high"].help_text = _("An instrument's Max must lie in this range. Write the units, as in 150 kg.")

    def _narrow_the_choices(self) -> None:
        line, fields = self.instance, dict[str, Any](self.fields)
        own = [line.facility_id, *(line.standards.values_list("pk", flat=True) if line.pk else ())]
        usable = Standard.objects.filter(Q(retired=False) | Q(pk__in=own))
        fields["facility"].queryset = usable.filter(kind=Standard.Kind.FACILITY)
        fields["standards"].queryset = usable.filter(kind__in=ADAPTERS[line.procedure].standard_kinds)
        fields["cma"].queryset = Entitlement.objects.filter(kind=Kind.CMA)
        fields["facility"].required = fields["entitlement"].required = line.purpose == VERIFICATION
        kind = {VERIFICATION: Kind.AUTHORISATION, CALIBRATION: Kind.ACCREDITATION}.get(line.purpose)
        if kind:
            fields["entitlement"].queryset, fields["entitlement"].label = (
                Entitlement.objects.filter(kind=kind),
                kind.label,
            )
            fields["entitlement"].help_text = _("Add it on the scope's page first, if it is not listed.")
        else:
            del self.fields["entitlement"]
        if not line.pk:
            del self.fields["retired"]

    def layout(self) -> list[Any]:
        def those(*names: str) -> Any:
            return columns(*(name for name in names if name in self.fields))

        return [
            those("name", "retired"),
            Fieldset(_("For which instruments"), those("kinds", "classes", "low", "high")),
            Fieldset(_("How, and with what"), those("regulation", "designation", "facility", "standards")),
            Fieldset(_("Under what"), those("entitlement", "cma"), "cmc"),
            *(
                [Fieldset(_("Default options of new sessions"), columns(*self.option_names, width=4))]
                if self.option_names
                else []
            ),
        ]

    def _end(self, name: str) -> str:
        try:
            typed, specs = self.cleaned_data[name], self.procedure.instrument_types.values()
            dimensions = dict.fromkeys(spec.CAPACITY_IS for spec in specs) or self.procedure.cmc_ranges[:1]
            return parse_quantity(typed, *dimensions).stored() if typed else ""
        except Invalid as fault:
            raise forms.ValidationError(str(fault.message)) from None

    def clean_low(self) -> str:
        return self._end("low")

    def clean_high(self) -> str:
        return self._end("high")

    def _check_the_range(self) -> None:
        data = self.cleaned_data
        low, high = data.get("low"), data.get("high")
        stated = {read_quantity(end).dimension for end in (low, high) if end}
        specs = [SPECS[kind] for kind in data.get("kinds", ()) if kind in self.procedure.instrument_types]
        if unlike := next((spec for spec in specs if stated - {spec.CAPACITY_IS}), None):
            message = _(
                "This range does not suit the type “%(type)s”. A belt's is in flowrates, and any other in masses."
            )
            self.add_error("high", message % {"type": unlike.TITLE})
        elif low and high and read_quantity(low).si > read_quantity(high).si:
            self.add_error("high", _("The range cannot end before it begins."))
        elif (low or high) and OTHER in data.get("kinds", ()):
            self.add_error("high", _("An instrument of no type has no Max. Its ranges are those of the CMC."))
        elif self.instance.purpose == VERIFICATION and high == "":
            self.add_error("high", _("This value is required."))

    def clean(self) -> dict[str, Any] | None:
        line, data = self.instance, self.cleaned_data
        self._check_the_range()
        if line.purpose == CALIBRATION and data.get("entitlement") and data.get("cmc") == []:
            self.add_error(
                "cmc", _("An accredited calibration needs its CMC, since that says which results are within.")
            )
        line.kinds, line.classes, line.cmc = (data.get(name, []) for name in ("kinds", "classes", "cmc"))
        line.regulation, line.carried_over = data.get("regulation", ""), False
        line.options = cleaned_options(self, self.procedure, self.option_names)
        return super().clean()


class UsualForm(Stacked, forms.Form):
    """The authorisation is asked for once, for all the verifications that are ticked."""

    authorisation = forms.ModelChoiceField(
        Entitlement.objects.filter(kind=Kind.AUTHORISATION), label=Kind.AUTHORISATION.label, required=False
    )
    number = forms.CharField(
        label=gettext_lazy("Number of a new metrological authorisation"), max_length=80, required=False
    )
    valid_until = DateField(label=gettext_lazy("Valid until"), required=False)

    def __init__(self, suggested: list[Suggestion], **options: Any) -> None:
        super().__init__(**options)
        self.suggested = {one.key: one for one in suggested}
        self.fields["lines"] = _ticks(_("Services"), [(key, key) for key in self.suggested])
        if not Entitlement.objects.filter(kind=Kind.AUTHORISATION).exists():
            del self.fields["authorisation"]

    def layout(self) -> list[Any]:
        verifies = any(one.line.purpose == VERIFICATION for one in self.suggested.values())
        return [columns(*(name for name in self.fields if name != "lines" and verifies), width=4)]

    @property
    def chosen(self) -> list[Suggestion]:
        return [self.suggested[key] for key in self.cleaned_data.get("lines", ())]

    def clean(self) -> dict[str, Any] | None:
        data = self.cleaned_data
        if any(one.line.purpose == VERIFICATION for one in self.chosen):
            if bool(data.get("authorisation")) == bool(data.get("number")):
                self.add_error("number", _("A verification needs one metrological authorisation."))
            elif data.get("number") and data.get("valid_until", "") is None:
                self.add_error("valid_until", _("This value is required."))
        return super().clean()


class AuthoriseForm(InSequence, Stacked, forms.Form):
    person = forms.ModelChoiceField(
        User.objects.filter(is_active=True, role__in=OPERATORS), label=gettext_lazy("Person")
    )
    roles = _ticks(gettext_lazy("Steps"), Qualification.Role.choices)
    services = forms.ModelMultipleChoiceField(
        Service.objects.filter(retired=False), label=gettext_lazy("Services"), widget=forms.CheckboxSelectMultiple
    )
    valid_from = DateField(label=gettext_lazy("Valid from"), required=False)
    valid_until = DateField(label=gettext_lazy("Valid until"), required=False)

    def layout(self) -> list[Any]:
        return ["person", columns("roles", "services", "valid_from", "valid_until")]

    def clean(self) -> dict[str, Any] | None:
        person, roles = self.cleaned_data.get("person"), set(self.cleaned_data.get("roles", ()))
        if person and person.role not in SUPERVISORS and roles - {Qualification.Role.OPERATOR}:
            self.add_error("roles", _("Only a supervisor checks or approves."))
        return super().clean()


class QualificationForm(InSequence, Crispy, forms.ModelForm[Qualification]):
    class Meta:
        model = Qualification
        fields = ["valid_from", "valid_until"]
        formfield_callback = our_fields
