from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from budgets.gum.conformity import VERDICTS
from budgets.interface.recalled_standard import Discovery
from certificates.archive.recall import Impact, impacts_on, relied_on
from instruments.models import Standard
from labcore.files.spreadsheets import workbook
from labcore.files.storage import download
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity, parse_quantity, read_quantity
from labcore.pages.fields import Crispy, DateField, columns
from labcore.people.roles import STAFF, allow
from labcore.text import join, say

MAX_EVALUATED = 1000
MAX_SHOWN = 1000


class RecallForm(Crispy, forms.Form):
    since = DateField(label=gettext_lazy("Tested from"), required=False)
    until = DateField(label=gettext_lazy("Tested until"), required=False)
    nominal = forms.ChoiceField(label=gettext_lazy("Pieces concerned"), required=False)
    error = forms.CharField(
        label=gettext_lazy("Newly found error of each piece"),
        required=False,
        help_text=gettext_lazy("The true value less the value that was used, with a unit or in percent."),
    )
    U = forms.CharField(label=gettext_lazy("Newly found uncertainty of each piece (k = 2)"), required=False)

    def __init__(self, standard: Standard, **options: Any) -> None:
        super().__init__(**options)
        self.standard = standard
        sizes = dict.fromkeys(piece.nominal.stored() for piece in standard.piece_list)
        self.fields["nominal"].choices = [("", _("All")), *((size, size) for size in sizes)]  # type: ignore[attr-defined]

    def layout(self) -> list[Any]:
        return [columns("since", "until", width=4), columns("nominal", "error", "U", width=4)]

    def _quantity(self, name: str) -> Quantity | None:
        typed, dimension = self.cleaned_data[name], self.standard.dimension
        try:
            quantity = (
                None if not typed else parse_quantity(typed, dimension, "ratio") if dimension else read_quantity(typed)
            )
            if quantity and name == "U" and quantity.number <= 0:
                raise Invalid(say("“%(typed)s” must be greater than zero.", typed=typed))
            if quantity and quantity.unit == "%" and abs(quantity.number) >= 100:
                raise Invalid(say("The largest value allowed is %(limit)s.", limit="100 %"))
        except Invalid as fault:
            raise forms.ValidationError(str(fault.message)) from None
        return quantity

    def clean_nominal(self) -> Quantity | None:
        return self._quantity("nominal")

    def clean_error(self) -> Quantity | None:
        return self._quantity("error")

    def clean_U(self) -> Quantity | None:
        return self._quantity("U")

    def clean(self) -> dict[str, Any] | None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and since > until:
            self.add_error("until", _("The range cannot end before it begins."))
        return super().clean()


def _rows(impacts: list[Impact]) -> Iterator[list[object]]:
    yield [
        *(_("Record number"), _("Date of test"), _("State"), _("Certificate number"), _("Status"), _("Instrument")),
        *(_("Customer"), _("Contact person"), _("Telephone"), _("Email"), _("Result"), _("Unit")),
        *(f"{when}: {what}" for when in (_("Before"), _("After")) for what in (_("Result"), "U", _("Verdict"))),
        _("Notes"),
    ]
    for impact in impacts:
        session, certificate = impact.session, getattr(impact.session, "certificate", None)
        customer = certificate.customer if certificate else session.instrument.customer
        about = [
            session.number,
            session.tested_on,
            session.get_state_display(),
            certificate,
            certificate and certificate.get_status_display(),
        ]
        about += [session.instrument, customer, customer.contact, customer.phone, customer.email]
        moved: list[list[object]] = [
            [
                s.label,
                s.unit,
                s.old.reported,
                s.old_U,
                s.old.verdict and VERDICTS[s.old.verdict],
                s.new.reported,
                s.new_U,
                s.new.verdict and VERDICTS[s.new.verdict],
            ]
            for s in impact.shifts
        ]
        yield from ([*about, *figures, join(impact.notes)] for figures in moved or [[None] * 8])


@allow(STAFF)
def recall(request: HttpRequest, pk: int) -> HttpResponseBase:
    standard = get_object_or_404(Standard, pk=pk)
    form = RecallForm(standard, data=request.GET)
    impacts, evaluated = [], False
    if form.is_valid():
        data = form.cleaned_data
        impacts = [Impact(session) for session in relied_on(standard, data["since"], data["until"])]
        if (data["error"] or data["U"]) and len(impacts) > MAX_EVALUATED:
            form.add_error(
                "until",
                _("At most %(limit)s sessions are evaluated at once. Narrow the dates.") % {"limit": MAX_EVALUATED},
            )
        elif data["error"] or data["U"]:
            found, evaluated = Discovery(data["error"], data["U"], data["nominal"]), True
            impacts = impacts_on([impact.session for impact in impacts], standard, found, data["since"], data["until"])
            impacts.sort(key=lambda impact: (not impact.verdict_moved, not impact.shifts))
        if request.GET.get("export") == "xlsx" and not form.errors:
            return download(workbook({_("Reverse traceability"): _rows(impacts)}), f"{standard.serial_number}.xlsx")
    context = {
        "standard": standard,
        "form": form,
        "impacts": impacts[:MAX_SHOWN],
        "evaluated": evaluated,
        "counts": {
            "sessions": len(impacts),
            "customers": len({impact.session.instrument.customer_id for impact in impacts}),
            "results": sum(bool(impact.shifts) for impact in impacts),
            "verdicts": sum(impact.verdict_moved for impact in impacts),
        },
        "reason": _("The standard %(standard)s was found to differ from the value used.") % {"standard": standard},
    }
    return render(request, "certificates/recall.html", context)
