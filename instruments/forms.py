from typing import Any

from crispy_forms.layout import Div, Fieldset
from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from instruments.kinds import specs
from instruments.models import Customer, Instrument, Standard, StandardCertificate
from instruments.parameters import read_parameters
from instruments.remembered import CableSetup
from instruments.specs.base import Parameter
from instruments.specs.weights import CLASSES, class_symbol
from labcore.files.storage import checked_scan
from labcore.findings import Unreadable
from labcore.pages import as_typed
from labcore.pages.fields import Crispy, Stacked, columns, our_fields, rich
from labcore.text import join


class CustomerForm(Crispy, forms.ModelForm[Customer]):
    class Meta:
        model = Customer
        fields = ["name", "address", "contact", "phone", "email"]


def parameter_field(parameter: Parameter, **options: Any) -> forms.Field:
    label = join([parameter.label, f"({parameter.unit})" if parameter.unit else ""])
    options |= {"label": rich(label), "help_text": rich(parameter.hint)}
    if not parameter.choices:
        return forms.CharField(**options)
    choices = [(key, str(words)) for key, words in parameter.choices]
    return forms.ChoiceField(choices=[("", "---------")] * options["required"] + choices, **options)


class InstrumentForm(Crispy, forms.ModelForm[Instrument]):
    """The instance's kind decides which parameters are asked for."""

    class Meta:
        model = Instrument
        fields = ["customer", "kind", "name", "serial_number", "model", "manufacturer", "interval_months"]
        formfield_callback = our_fields

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        instrument = self.instance
        self.fields["kind"].disabled = True
        self.fields["customer"].queryset = Customer.objects.filter(Q(retired=False) | Q(pk=instrument.customer_id))  # type: ignore[attr-defined]
        self.parameters = specs()[instrument.kind].PARAMETERS if instrument.kind in specs() else ()
        for parameter in self.parameters:
            self.fields[parameter.key] = parameter_field(
                parameter,
                initial=as_typed(instrument.parameters.get(parameter.key)),
                required=specs()[instrument.kind].requires(parameter.key),
            )

    def layout(self) -> list[Any]:
        keys = [parameter.key for parameter in self.parameters]
        parameters = [Fieldset(_("Parameters"), columns(*keys, width=4))] if keys else []
        return [columns(*self.Meta.fields), *parameters]

    def clean(self) -> dict[str, Any] | None:
        typed = {parameter.key: self.cleaned_data.get(parameter.key) for parameter in self.parameters}
        try:
            self.instance.parameters = read_parameters(self.instance.kind, typed)
        except Unreadable as failure:
            for finding in failure.findings:
                key = finding.place.split(".")[0]
                if key not in self.errors:
                    self.add_error(key if key in typed else None, rich(finding.message))
        return super().clean()


class StandardForm(Crispy, forms.ModelForm[Standard]):
    # The types that have each field. Any other field is for all.
    OWNERS = {
        "pieces": "weights test-car simulated-load flask pipette other",
        "accuracy_class": "weights test-car simulated-load facility",
        "mass_per_metre": "simulated-load",
        "chain": "weights",
        "neck_diameter": "flask",
        "resolution": "pipette",
        "measuring_range": "facility",
        "material": "weights",
        **dict.fromkeys(("capacity", "scale_interval", "pooled_s", "half_width"), "comparator"),
    }

    class Meta:
        model = Standard
        fields = [
            *("kind", "name", "serial_number", "model", "pieces", "mass_per_metre", "accuracy_class"),
            *("mpe", "uncertainty", "k", "chain", "neck_diameter", "resolution", "measuring_range"),
            *("material", "capacity", "scale_interval", "pooled_s", "half_width"),
        ]
        formfield_callback = our_fields

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["kind"].disabled = bool(self.instance.pk)  # its certified values are read in its kind's units
        classes = [(name, str(class_symbol(name))) for name in CLASSES]
        self.fields["accuracy_class"].choices = [("", "---------"), *classes]  # type: ignore[attr-defined]

    def layout(self) -> list[Any]:
        """A field stays in view while it holds a stored value or an error, whatever the type."""

        def shown(name: str) -> dict[str, str]:
            is_for_all = name not in self.OWNERS or self.initial.get(name) or name in self.errors
            return {} if is_for_all else {"data_shown_by": "id_kind", "data_shown_for": self.OWNERS[name]}

        return [Div(*(Div(name, css_class="col-md-6", **shown(name)) for name in self.fields), css_class="row")]


class StandardCertificateForm(Crispy, forms.ModelForm[StandardCertificate]):
    scan = forms.FileField(
        label=_("Scan"), required=False, help_text=_("PDF, PNG or JPEG, up to 20 MB."), widget=forms.FileInput
    )

    class Meta:
        model = StandardCertificate
        fields = ["number", "issuer", "issued_on", "valid_until", "certified_values", "scan"]
        formfield_callback = our_fields

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        more = _(
            "A star tells two pieces apart, and a density may follow: 2 g* = 2.00001 g ± 0.01 mg @ 7950 ± 140 kg/m³."
        )
        self.fields["certified_values"].help_text = f"{self.fields['certified_values'].help_text} {more}"

    def clean_number(self) -> str:
        number: str = self.cleaned_data["number"]
        if self.instance.standard.certificates.filter(number=number).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError(_("This standard already has a certificate with this number."))
        return number

    def clean_scan(self) -> Any:
        scan = self.cleaned_data["scan"]
        return checked_scan(scan) if isinstance(scan, UploadedFile) else scan


class CableForm(forms.ModelForm[CableSetup]):
    class Meta:
        model = CableSetup
        fields = ["line", "format", "shape", "unit", "asks"]


class UploadForm(Stacked, forms.Form):
    file = forms.FileField(label=_("File"))
