"""The forms on which a standard's check is recorded."""

import uuid
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from crispy_forms.layout import HTML
from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.keeping import criteria
from budgets.keeping.models import Kind, Line, in_unit
from budgets.keeping.pieces import WHOLE, Piece, pieces_of
from budgets.keeping.working import COLUMNS, Working
from budgets.models import Session
from certificates.forms import Printable
from certificates.signing.freezing import current_snapshot
from instruments.models import Standard
from instruments.pieces import is_far_from
from labcore.findings import Invalid
from labcore.numbers.dates import add_months
from labcore.numbers.figures import brief, exact
from labcore.numbers.quantities import UNITS, Quantity, parse_quantity, read_quantity
from labcore.pages.fields import Crispy, DateField, WholeNumberField, WordsField, columns
from labcore.text import Text, join, say

MOST_PIECES = 300
SESSIONS_OFFERED = 40
_MONTHS_TO_THE_NEXT: dict[str, int] = {Kind.NEW: 2, Kind.BASELINE: 6, Kind.INTERMEDIATE: 6}
_POSITIVE = ("limit", "U", "other_U")


class _CheckForm(Printable, Crispy, forms.Form):
    token = forms.UUIDField(initial=uuid.uuid4, widget=forms.HiddenInput)
    due_on = DateField(label=_("Next due"))
    how = WordsField(label=_("How it was made"), required=False)

    session: Session | None = None

    def __init__(self, standard: Standard, kind: str, **options: Any) -> None:
        super().__init__(**options)
        self.standard, self.kind, self.lines = standard, kind, list[Line]()
        self.fields["due_on"].initial = add_months(timezone.localdate(), _MONTHS_TO_THE_NEXT.get(kind, 12))


class PiecesForm(_CheckForm):
    """A row for each piece. One that is left blank was not checked."""

    made_on = DateField(label=_("Date"), initial=timezone.localdate)
    unit = forms.CharField(label=_("Unit of the values below"), max_length=20)
    used_at = forms.ChoiceField(
        label=_("It is used at"),
        choices=[("", ""), ("nominal", _("its nominal values")), ("certified", _("its certified values"))],
        help_text=_("The limit is then its MPE, or the U of its certificate."),
    )
    labs = WholeNumberField(label=_("Number of labs, with this one"), min_value=3, max_value=1000)

    def __init__(self, standard: Standard, kind: str, **options: Any) -> None:
        super().__init__(standard, kind, **options)
        self.pieces, self.heads = pieces_of(standard)[:MOST_PIECES], list(COLUMNS[kind].values())
        if standard.dimension:
            units = [(unit, unit) for unit in ("", *UNITS[standard.dimension])]
            self.fields["unit"] = forms.ChoiceField(label=self.fields["unit"].label, choices=units)
        if kind not in (Kind.NEW, Kind.YEARLY, Kind.CERTIFICATES):
            del self.fields["used_at"]
        if kind != Kind.AMONG_LABS:
            del self.fields["labs"]
        for index, piece in enumerate(self.pieces):
            for name, words in COLUMNS[kind].items():
                widget = forms.TextInput({"aria-label": f"{piece.label} {words}", "autocomplete": "off"})
                self.fields[f"{name}-{index}"] = forms.CharField(required=False, max_length=80, widget=widget)

    @property
    def rows(self) -> list[tuple[Piece, list[forms.BoundField]]]:
        return [(piece, [self[f"{name}-{n}"] for name in COLUMNS[self.kind]]) for n, piece in enumerate(self.pieces)]

    def layout(self) -> list[Any]:
        above = [name for name in ("made_on", "unit", "used_at", "labs", "due_on") if name in self.fields]
        return ["token", columns(*above, width=3), HTML('{% include "keeping/grid.html" %}'), "how"]

    def _figure(self, typed: str, name: str, piece: Piece) -> Decimal:
        unit, dimension = self.cleaned_data["unit"], self.standard.dimension
        quantity = parse_quantity(typed, dimension, bare_unit=unit) if dimension else read_quantity(typed)
        if not dimension and quantity.unit not in ("", unit):
            raise Invalid(say("%(value)s cannot be compared with a value in %(unit)s.", value=quantity, unit=unit))
        number = quantity.digits(unit) if dimension else quantity.number
        if name in _POSITIVE and number <= 0:
            raise Invalid(say("“%(typed)s” must be greater than zero.", typed=typed))
        if (
            dimension
            and piece.nominal
            and is_far_from(piece.nominal, Quantity(piece.nominal.digits(unit) + number, unit))
        ):
            raise Invalid(
                say(
                    "%(value)s is too much. Give the difference from its nominal value, and check the unit.",
                    value=quantity,
                )
            )
        return number

    def _line(self, working: Working, index: int, piece: Piece) -> Line | None:
        typed = {}
        for name in COLUMNS[self.kind]:
            try:
                if text := self.cleaned_data[f"{name}-{index}"]:
                    typed[name] = self._figure(text, name, piece)
            except Invalid as fault:
                raise Invalid(fault.message, name) from None
        is_checked = working.by_its_certificates(piece) if self.kind == Kind.CERTIFICATES else typed
        return working.line(piece, typed) if is_checked else None

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        data = self.cleaned_data
        working = Working(
            self.standard,
            self.kind,
            data["made_on"],
            data["unit"],
            data.get("used_at") == "certified",
            data.get("labs", 0),
        )
        for index, piece in enumerate(self.pieces):
            try:
                self.lines += filter(None, [self._line(working, index, piece)])
            except Invalid as fault:
                self.add_error(f"{fault.place or next(iter(COLUMNS[self.kind]))}-{index}", str(fault.message))
        if self.errors:
            self.add_error(None, _("Nothing was saved. See the message below."))
        elif self.kind == Kind.CERTIFICATES and not self.lines:
            self.add_error(None, _("Its certificate on that day has no certified values in the register."))


def _series_in(session: Session) -> Iterator[tuple[Text, str, tuple[float, ...]]]:
    """Those that are long enough, each once: other loads may have borrowed it."""
    seen = set()
    points = current_snapshot(session)[0].evaluation.points
    parts = [(point, term, part) for point in points for term in point.budget.terms for part in term.components]
    for point, term, part in sorted(parts, key=lambda found: bool(found[2].note)):
        if len(part.readings) >= criteria.LEAST_REPEATS and part.readings not in seen:
            seen.add(part.readings)
            yield part.note or point.title, term.unit, part.readings


class RepeatabilityForm(_CheckForm):
    series = forms.ChoiceField(
        label=_("Series of readings"),
        help_text=_("Those of ten or more, in the last signed sessions that used this facility."),
    )
    in_the_budget = forms.CharField(label=_("The s that the facility's budget assumes, with its unit"), max_length=80)

    def __init__(self, standard: Standard, kind: str, **options: Any) -> None:
        super().__init__(standard, kind, **options)
        signed = standard.sessions.exclude(state__in=(*Session.EDITABLE, Session.State.DISCARDED))
        signed = signed.exclude(certificate__status__in=("withdrawn", "superseded")).select_related("instrument")
        # A verification's own test has three readings, and a lab makes thousands of those.
        with_ten = signed.filter(box_names__icontains=f".{criteria.LEAST_REPEATS - 1}")
        self.offered = {
            f"{session.pk}-{number}": (session, *series)
            for session in with_ten[:SESSIONS_OFFERED]
            for number, series in enumerate(_series_in(session))
        }
        named = [
            (key, f"{s.tested_on} {s.number} {s.instrument} · {title}") for key, (s, title, *_) in self.offered.items()
        ]
        self.fields["series"].choices = [("", ""), *named]  # type: ignore[attr-defined]

    def layout(self) -> list[Any]:
        return ["token", "series", columns("in_the_budget", "due_on"), "how"]

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        self.session, title, unit, readings = self.offered[self.cleaned_data["series"]]
        try:
            typed = read_quantity(self.cleaned_data["in_the_budget"])
            if (assumed := in_unit(typed, unit)) is None or assumed <= 0:
                raise Invalid(say("Give a value greater than zero, in a unit such as %(unit)s.", unit=unit))
        except Invalid as fault:
            return self.add_error("in_the_budget", str(fault.message))
        worked = criteria.repeatability([exact(reading) for reading in readings], assumed, unit)
        listed = ", ".join(brief(reading, 13) for reading in readings)
        working = join([worked.working, join([title, f"{listed} {unit}"], ": ", "：")], "; ", "；")
        self.lines = [Line(WHOLE, str(self.session.instrument), "", working, worked.passed, brief(assumed, 24))]
        self.cleaned_data |= {"made_on": self.session.tested_on, "unit": unit}
