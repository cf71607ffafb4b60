"""The three ways in which instruments join an order: ticked, described, and from a file."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from crispy_forms.layout import HTML
from django import forms
from django.db.models import F, QuerySet
from django.utils.translation import gettext_lazy as _

from budgets.orders.models import Order, OrderItem
from budgets.orders.terms import procedures_for
from budgets.procedures import offered_for
from certificates.documents.fonts import ensure_printable
from certificates.forms import Printable
from instruments.forms import InstrumentForm
from instruments.importing.instrument_rows import Instruments
from instruments.importing.plans import Row, folded
from instruments.kinds import OTHER
from instruments.models import Instrument
from instruments.serials import SpacesUnclear, read_serials, same_serial
from labcore.files.sheets import Column, Sheet, left_out, read_sheets, remarks_on_cells
from labcore.findings import Invalid, Refused
from labcore.pages import ticked
from labcore.pages.fields import Crispy, columns
from labcore.text import Text, in_both, lift, listed, say
from orders.services import MOST_ITEMS, Arrival

DESCRIPTION = ("name", "model", "manufacturer")
OF_THE_ITEM = ("condition", "accessories")


def by_due_date(instruments: QuerySet[Instrument]) -> QuerySet[Instrument]:
    return instruments.filter(retired=False).order_by(F("due_on").asc(nulls_last=True), "serial_number")


def _by_serial(instruments: Iterable[Instrument]) -> dict[str, list[Instrument]]:
    found: dict[str, list[Instrument]] = {}
    for instrument in instruments:
        found.setdefault(same_serial(instrument.serial_number), []).append(instrument)
    return found


def _registered_otherwise(instrument: Instrument) -> Invalid:
    message = say(
        "%(instrument)s is registered with other details. Tick it among the customer's, or edit it there first.",
        instrument=instrument,
    )
    return Invalid(message, "serial_number")


class Intake(Printable, Crispy, forms.Form):
    WAY = ""

    condition = forms.CharField(label=_("Condition on receipt"), max_length=200, required=False)
    accessories = forms.CharField(label=_("Accessories"), max_length=200, required=False)

    def __init__(self, order: Order, **options: Any) -> None:
        super().__init__(prefix=self.WAY, **options)
        self.order = order
        self.arrivals: list[Arrival] = []

    def find(self) -> list[Arrival]:
        """Raises Invalid, with a box as its place."""
        raise NotImplementedError

    def arriving(self, instruments: Iterable[Instrument]) -> list[Arrival]:
        return [Arrival(one, *(self.cleaned_data[name] for name in OF_THE_ITEM)) for one in instruments]

    def clean(self) -> None:
        super().clean()
        try:
            self.arrivals = [] if self.errors else self.find()
        except Invalid as fault:
            self.add_error(fault.place if fault.place in self.fields else None, str(fault.message))


class WithSerials(Intake):
    serial_number = forms.CharField(
        label=_("Serial numbers"),
        help_text=_("Paste or scan them, one to a line."),
        widget=forms.Textarea(attrs={"rows": 5}),
        max_length=50_000,
    )
    spaces = forms.ChoiceField(
        label=_("A space in a line"),
        required=False,
        choices=[("", "---------"), ("separate", _("separates two numbers")), ("belong", _("belongs to the number"))],
    )
    asks_about_spaces = False

    def clean_serial_number(self) -> list[str]:
        try:
            return read_serials(self.cleaned_data["serial_number"], self["spaces"].data or "")
        except Invalid as fault:
            self.asks_about_spaces = isinstance(fault, SpacesUnclear)
            raise forms.ValidationError(str(fault.message)) from None

    def layout(self) -> list[Any]:
        is_asked = self.errors and (self.asks_about_spaces or self["spaces"].data)
        return ["serial_number", *["spaces"] * bool(is_asked), columns(*OF_THE_ITEM)]


class Ticked(WithSerials):
    WAY = "tick"

    instruments = forms.ModelMultipleChoiceField(Instrument.objects.none(), required=False)

    def __init__(self, order: Order, **options: Any) -> None:
        super().__init__(order, **options)
        self.own = self.fields["instruments"].queryset = by_due_date(order.customer.instruments.all())  # type: ignore[attr-defined]
        self.fields["serial_number"].required, self.fields["serial_number"].label = (
            False,
            _("Or scan their serial numbers"),
        )
        self.fields["serial_number"].widget.attrs["rows"] = 2

    @cached_property
    def offered(self) -> list[Instrument]:
        return list(self.own.exclude(items__order=self.order)[:MOST_ITEMS])

    @property
    def ticked(self) -> list[int]:
        return ticked(self["instruments"].value() or [])

    def find(self) -> list[Arrival]:
        known, serials = _by_serial(self.own), self.cleaned_data["serial_number"]
        if unclear := [serial for serial in serials if len(known.get(same_serial(serial), [])) != 1]:
            message = say(
                "The customer has no instrument, or several, with these numbers: %(numbers)s.",
                numbers=listed(unclear[:20]),
            )
            raise Invalid(message, "serial_number")
        chosen = dict.fromkeys([*self.cleaned_data["instruments"], *(known[same_serial(s)][0] for s in serials)])
        if not chosen:
            raise Invalid(say("Tick at least one instrument."))
        return self.arriving(chosen)


class Description(Printable, InstrumentForm):
    def __init__(self, kind: str, **options: Any) -> None:
        instrument = Instrument(kind=kind)
        name = "" if kind == OTHER else instrument.get_kind_display()
        super().__init__(instance=instrument, prefix=kind, initial={"name": name}, **options)
        for shared in ("customer", "kind", "serial_number"):
            del self.fields[shared]

    def layout(self) -> list[Any]:
        return [columns(*self.fields, width=4)]


def _how_unusual(service: str, kind: str) -> tuple[bool, bool]:
    """First come the types whose usual procedure gives the service, and last those that need a method."""
    procedure = procedures_for(service, kind)[0]
    return procedure.runs_a_method, [procedure] != offered_for(kind)[:1]


class Described(WithSerials):
    """One description serves every number. The page holds one for each type, and shows the chosen type's."""

    WAY = "describe"

    kind = forms.ChoiceField(label=_("Type"))

    def __init__(self, order: Order, **options: Any) -> None:
        super().__init__(order, **options)
        kinds = [(kind, label) for kind, label in Instrument.Kind.choices if procedures_for(order.service, kind)]
        kinds.sort(key=lambda choice: _how_unusual(order.service, choice[0]))
        self.fields["kind"].choices = [("", "---------")] * (order.service == Order.Service.CALIBRATION) + kinds  # type: ignore[attr-defined]
        chosen = self["kind"].data
        self.descriptions = {kind: Description(kind, data=self.data if kind == chosen else None) for kind, _ in kinds}

    def layout(self) -> list[Any]:
        return [columns("kind", width=4), HTML('{% include "orders/descriptions.html" %}'), *super().layout()]

    def find(self) -> list[Arrival]:
        description = self.descriptions[self.cleaned_data["kind"]]
        if not description.is_valid():
            raise Invalid(say("Put the description right."))
        if not self.cleaned_data["serial_number"]:
            raise Invalid(say("This value is required."), "serial_number")
        model, instruments = description.instance, []
        shared = {name: getattr(model, name) for name in ("kind", *DESCRIPTION, "parameters", "interval_months")}
        known = _by_serial(self.order.customer.instruments.filter(kind=model.kind))
        for serial in self.cleaned_data["serial_number"]:
            new = Instrument(customer=self.order.customer, serial_number=serial, **shared)
            found = known.get(same_serial(serial), [new])[0]
            if found.parameters != model.parameters or any(
                shared[n] and shared[n] != getattr(found, n) for n in DESCRIPTION
            ):
                raise _registered_otherwise(found)
            instruments.append(found)
        return self.arriving(instruments)


class _OrderRows(Instruments):
    """The register's own file, for one customer. It adds to the register, and never changes what is there."""

    columns = [
        *(
            replace(column, required=False) if column.key == "customer" else column
            for column in Instruments.columns
            if column.key != "status"
        ),
        *(Column(name, in_both(OrderItem._meta.get_field(name).verbose_name)) for name in OF_THE_ITEM),  # type: ignore[union-attr]
    ]

    def __init__(self, sheets: list[Sheet], intake: Intake) -> None:
        super().__init__(sheets)
        self.intake, self.customer = intake, intake.order.customer
        self.arrivals: list[Arrival] = []

    def upsert(self, number: int, key: tuple[object, ...], instance: Any, values: dict[str, Any]) -> str:
        if key in self.seen:
            message = say("%(typed)s is in the list twice. Was one instrument missed?", typed=instance.serial_number)
            raise Invalid(message, "serial_number")
        values = {name: value for name, value in values.items() if not (instance.pk and name.startswith("imported_"))}
        self.taken, outcome = instance, super().upsert(number, key, instance, values)
        if outcome == "updated":
            raise _registered_otherwise(instance)
        return outcome

    def take(self, number: int, row: Row) -> list[str]:
        if folded(row.get("customer", self.customer.name)) != folded(self.customer.name):
            raise Invalid(say("This order is for %(customer)s.", customer=self.customer), "customer")
        notes = [row.get(name) or self.intake.cleaned_data[name] for name in OF_THE_ITEM]
        try:
            ensure_printable(" ".join(row.values()))
        except Refused as refusal:
            raise Invalid(lift(refusal.message)) from None
        OrderItem(**dict(zip(OF_THE_ITEM, notes, strict=True))).clean_fields(exclude=["order", "instrument"])
        outcomes = super().take(number, row | {"customer": self.customer.name})
        self.arrivals.append(Arrival(self.taken, *notes))
        return outcomes


class FromFile(Intake):
    WAY = "import"

    file = forms.FileField(label=_("File"))
    left_out: Sequence[Text] = ()

    def layout(self) -> list[Any]:
        return ["file", columns(*OF_THE_ITEM)]

    def find(self) -> list[Arrival]:
        sheets = read_sheets(self.cleaned_data["file"].read(), _OrderRows.columns)
        if not 0 < sum(len(sheet.rows) for sheet in sheets) <= MOST_ITEMS:
            raise Invalid(say("The file must have between 1 and %(limit)s rows.", limit=MOST_ITEMS), "file")
        importer = _OrderRows(sheets, self)
        plan = importer.make_plan(lambda share: None)
        self.left_out = [*left_out(sheets), *remarks_on_cells(sheets)]
        for problem in plan.problems:
            self.add_error(None, str(problem))
        return importer.arrivals


WAYS: dict[str, type[Intake]] = {form.WAY: form for form in (Ticked, Described, FromFile)}
