"""Where each series of numbers stands, its gaps, and the forms that move it forward."""

from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from certificates import numbering
from certificates.numbers import series
from certificates.numbers.models import BlindRestore, NumberGap
from labcore.numbers.quantities import half_width
from labcore.pages import bind, form_page
from labcore.pages.fields import WordsField
from labcore.people.roles import ADMINISTRATORS, MANAGERS, SUPERVISORS, allow, person
from labcore.people.signing import SigningForm

TEMPLATE = "certificates/numbers.html"


def _name(key: str) -> str:
    return key.replace("{seq}", "…")


def _count(key: str, typed: str) -> int:
    count = numbering.count_in(half_width(key), half_width(typed))
    if count is None:
        raise forms.ValidationError(
            _("Write a whole number of this series, such as %(number)s, or its running number alone.")
            % {"number": series.shown(key, 12)}
        )
    reached = series.last_counts().get(key, 0)
    if count < reached:
        raise forms.ValidationError(
            _("A series is never lowered. This one has reached %(number)s.") % {"number": series.shown(key, reached)}
        )
    return count


class AdvanceForm(SigningForm):
    field_order = ["key", "last", "reason", "password"]

    key = forms.ChoiceField(label=gettext_lazy("Series"))
    last = forms.CharField(
        label=gettext_lazy("Last number that has been given"),
        help_text=gettext_lazy("The next certificate gets the one after it. This cannot be undone."),
    )
    reason = WordsField(label=gettext_lazy("Reason"))

    def __init__(self, request: HttpRequest, keys: list[str], **options: Any) -> None:
        super().__init__(request, **options)
        self.fields["key"].choices = [("", "---------"), *((key, _name(key)) for key in keys)]  # type: ignore[attr-defined]

    def clean_last(self) -> int | None:
        key = self.cleaned_data.get("key")
        return _count(key, self.cleaned_data["last"]) if key else None


class SettleForm(SigningForm):
    """No box is filled in beforehand: each number must be looked up."""

    reason = WordsField(label=gettext_lazy("How these numbers are known"))

    def __init__(self, request: HttpRequest, keys: list[str], **options: Any) -> None:
        super().__init__(request, **options)
        self.keys = {f"last_{index}": key for index, key in enumerate(keys)}
        for name, key in self.keys.items():
            self.fields[name] = forms.CharField(label=_("Last number of %(series)s, or 0") % {"series": _name(key)})
        self.order_fields([*self.keys, "reason", "password"])

    def clean(self) -> dict[str, Any] | None:
        for name, key in self.keys.items():
            try:
                if name in self.cleaned_data:
                    self.cleaned_data[name] = _count(key, self.cleaned_data[name])
            except forms.ValidationError as fault:
                self.add_error(name, fault)
        return super().clean()


def _standing(keys: list[str]) -> dict[str, Any]:
    counts = series.last_counts()
    rows = [
        (
            _name(key),
            series.shown(key, counts[key]) if counts.get(key) else "",
            series.shown(key, counts.get(key, 0) + 1),
        )
        for key in keys
    ]
    gaps = [
        (gap, series.shown(gap.series, gap.first), series.shown(gap.series, gap.last))
        for gap in NumberGap.objects.select_related("by").prefetch_related("lost")
    ]
    return {"title": _("Certificate numbers"), "rows": rows, "gaps": gaps}


@allow(MANAGERS)
def numbers(request: HttpRequest) -> HttpResponse:
    user, restore = person(request), BlindRestore.unsettled()
    keys = series.since(timezone.localdate(restore.backup_made_at if restore else None))
    context: dict[str, Any] = _standing(keys) | {"restore": restore}

    def settle() -> str:
        stated = {key: form.cleaned_data[name] for name, key in form.keys.items()}
        series.settle(actor=user, last_of=stated, reason=form.cleaned_data["reason"])
        return reverse("numbers")

    def advance() -> str:
        series.advance(actor=user, **{name: form.cleaned_data[name] for name in ("key", "last", "reason")})
        return reverse("numbers")

    if restore and user.role in SUPERVISORS:
        form: Any = bind(request, partial(SettleForm, request, keys))
        return form_page(request, form, save=settle, template=TEMPLATE, action=_("State the last numbers"), **context)
    if user.role in ADMINISTRATORS:
        form = bind(request, partial(AdvanceForm, request, keys))
        return form_page(
            request, form, save=advance, template=TEMPLATE, action=_("Start or advance a series"), **context
        )
    return render(request, TEMPLATE, context)
