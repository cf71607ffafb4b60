"""The boxes for default options and for a CMC, which a procedure's settings and a service both have."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from budgets.interface.procedure import Procedure
from budgets.records.record import MAX_POINTS, Capability, Options
from budgets.records.reported_points import rounding_for
from budgets.sheets import common_tables
from instruments.pieces import split_list
from labcore.findings import Invalid, Unreadable
from labcore.numbers.quantities import UNITS
from labcore.pages.fields import rich
from labcore.schema import read
from labcore.text import say

_PARTS = ("low", "high", "U", "U_high")


def option_fields(procedure: Procedure, stored: Mapping[str, Any], usual: Options) -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {}
    for name in (*procedure.option_names, "U_digits", "rounding"):
        label, choices = common_tables.OPTION_CHOICES[name]
        blank = say("Usual: %(choice)s", choice=dict(choices)[str(getattr(usual, name))])
        listed = [("", str(blank)), *((key, str(text)) for key, text in choices)]
        fields[name] = forms.ChoiceField(label=rich(label), choices=listed, required=False, initial=stored.get(name))
    typed = {"coverage": common_tables.COVERAGE} | ({"U_step": common_tables.STEP} if procedure.step_unit else {})
    for name, label in typed.items():
        fields[name] = forms.CharField(label=rich(label), required=False, initial=stored.get(name))
    return fields


def cleaned_options(form: forms.BaseForm, procedure: Procedure, names: Sequence[str]) -> dict[str, Any]:
    """A fault goes to its box."""
    try:
        options = read(Options, {name: form.cleaned_data[name] for name in names if form.cleaned_data.get(name)})
        rounding_for(options, procedure.step_unit or "kg")
    except Unreadable as failure:
        form.add_error(failure.findings[0].place, str(failure.findings[0].message))
    except Invalid as fault:
        form.add_error("U_step", str(fault.message))
    else:
        return options.stored()
    return {}


def cmc_lines(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return ["; ".join(row[part] for part in _PARTS if part in row) for row in rows]


class CmcField(forms.CharField):
    def __init__(self, dimensions: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> None:
        super().__init__(
            label=_("Best uncertainty (CMC)"),
            required=False,
            initial="\n".join(cmc_lines(rows)),
            widget=forms.Textarea({"rows": 4}),
            help_text=_(
                "One range on each line: from; to; U. For example 1 kg; 150 kg; 5 g. U may be a percentage of the "
                "load. With a fourth value, U runs linearly to that."
            ),
        )
        self.dimensions = dimensions

    def _row(self, parts: Sequence[str]) -> dict[str, Any]:
        if len(parts) not in (3, 4):
            raise Invalid(say("Give three values: from; to; U."))
        capability = read(Capability, dict(zip(_PARTS, parts, strict=False)))
        if capability.low.dimension not in self.dimensions:
            units = ", ".join(unit for dimension in self.dimensions for unit in UNITS[dimension])
            raise Invalid(say("This procedure's ranges are in %(units)s.", units=units))
        return capability.stored()

    def clean(self, value: Any) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        for number, line in enumerate(super().clean(value).splitlines(), 1):
            try:
                rows += [self._row(parts)] if (parts := split_list(line)) else []
                if len(rows) > MAX_POINTS:
                    raise Invalid(say("This list has at most %(limit)s entries.", limit=MAX_POINTS))
            except (Invalid, Unreadable) as fault:
                cause = fault.message if isinstance(fault, Invalid) else fault.findings[0].message
                raise forms.ValidationError(str(say("Line %(line)s: %(cause)s", line=number, cause=cause))) from None
        return rows
