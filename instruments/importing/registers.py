"""Rows into customers, instruments and standards: all of them, or none."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Model
from simple_history.utils import bulk_create_with_history, bulk_update_with_history

from instruments.kinds import specs
from instruments.models import FROM_CERTIFICATES, Customer, Instrument, Standard, StandardCertificate
from instruments.parameters import read_parameters
from labcore.files.sheets import Column, Problem, Sheet, read_sheet
from labcore.findings import Invalid, Refused, Unreadable
from labcore.numbers.quantities import DIMENSION, half_width, parse_number, read_quantity
from labcore.people.models import User
from labcore.schema import parse_date, unknown_name
from labcore.text import Text, in_both, say

MAX_PROBLEMS = 200
Row = dict[str, str]


def _column(model: type[Model], name: str, required: bool = False, also: tuple[Text, ...] = ()) -> Column:
    return Column(name, in_both(model._meta.get_field(name).verbose_name), required, also)  # type: ignore[union-attr]


def _choices(choices: Iterable[tuple[str, object]]) -> dict[str, str]:
    """A choice by its key, or by its label in either language."""
    names: dict[str, str] = {}
    for key, label in choices:
        text = label if isinstance(label, Text) else in_both(label)
        names |= {half_width(name).casefold(): key for name in (key, text.en, text.zh)}
    return names


def _choose(names: Mapping[str, str], row: Row, key: str) -> str:
    typed = half_width(row.get(key, "")).casefold()
    if typed not in names:
        raise Invalid(unknown_name(row[key], list(names)) if typed else say("This value is required."), key)
    return names[typed]


def _parsed(parse: Callable[[str], Any], row: Row, key: str) -> Any:
    try:
        return parse(row[key])
    except Invalid as fault:
        raise Invalid(fault.message, key) from None


def _serial_number(row: Row) -> str:
    serial = row.get("serial_number", "")
    if re.fullmatch(r"[0-9][.,][0-9]+E\+[0-9]+", serial):
        raise Invalid(
            say("The spreadsheet has shortened this number to %(typed)s. Format the column as text.", typed=serial),
            "serial_number",
        )
    return serial


@dataclass
class Plan:
    """What an import would do. A blank cell leaves a stored value as it is."""

    created: list[Any] = field(default_factory=list)
    updated: list[Any] = field(default_factory=list)
    outcomes: list[tuple[int, str, str]] = field(default_factory=list)  # row, what, outcome
    problems: list[Problem] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)

    def count(self, outcome: str) -> int:
        return sum(found == outcome for _, _, found in self.outcomes)


class Importer:
    columns: Sequence[Column]

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.plan = sheet, Plan(ignored=sheet.ignored)
        self.seen: dict[tuple[object, ...], tuple[int, dict[str, Any]]] = {}

    def take(self, number: int, row: Row) -> list[str]:
        """Plan one row; returns what it names and the outcomes for its objects."""
        raise NotImplementedError

    def upsert(self, number: int, key: tuple[object, ...], instance: Any, values: dict[str, Any]) -> str:
        if key in self.seen:
            first, earlier = self.seen[key]
            if differing := [name for name, value in values.items() if earlier.get(name) != value]:
                raise Invalid(say("Row %(row)s has the same entry with another value.", row=first), differing[0])
            return "unchanged"
        before = {name: getattr(instance, name) for name in values if instance.pk}
        for name, value in values.items():
            setattr(instance, name, value)
        relations = [f.name for f in instance._meta.fields if f.is_relation]
        instance.full_clean(exclude=relations, validate_unique=False, validate_constraints=False)
        self.seen[key] = number, values
        if instance.pk and all(getattr(instance, name) == value for name, value in before.items()):
            return "unchanged"
        (self.plan.updated if instance.pk else self.plan.created).append(instance)
        return "updated" if instance.pk else "new"

    def _problems(self, number: int, row: Row) -> list[tuple[str, str]]:
        try:
            if any("\0" in value for value in row.values()):
                raise Invalid(say("The text contains a control character."))
            what, *outcomes = self.take(number, row)
        except Invalid as fault:
            return [(fault.place, str(fault.message))]
        except Unreadable as failure:
            return [(finding.place.split(".")[0], str(finding.message)) for finding in failure.findings]
        except ValidationError as failure:
            return [(name, " ".join(messages)) for name, messages in failure.message_dict.items()]
        outcome = outcomes[0] if outcomes[0] != "unchanged" or set(outcomes) == {"unchanged"} else "updated"
        self.plan.outcomes.append((number, what, outcome))
        return []

    def make_plan(self, progress: Callable[[float], None]) -> Plan:
        labels = {column.key: str(column.label) for column in self.columns} | self.sheet.headings
        for index, (number, row) in enumerate(self.sheet.rows):
            self.plan.problems += [
                Problem(number, labels.get(key, key or "–"), text) for key, text in self._problems(number, row)
            ]
            if len(self.plan.problems) >= MAX_PROBLEMS:
                break
            progress(0.9 * index / len(self.sheet.rows))
        return self.plan


class Customers(Importer):
    columns = [
        _column(Customer, "name", True, (say("Customer"), say("Customer's name"))),
        *(_column(Customer, name) for name in ("address", "contact", "phone", "email")),
    ]

    @cached_property
    def stored(self) -> dict[str, Customer]:
        return {customer.name: customer for customer in Customer.objects.all()}

    def take(self, number: int, row: Row) -> list[str]:
        name = row.get("name", "")
        return [name, self.upsert(number, (name,), self.stored.get(name) or Customer(), {"name": name, **row})]


_PARAMETERS = {parameter.key: parameter for spec in reversed([*specs().values()]) for parameter in spec.PARAMETERS}


_WORDED = [
    key for key, parameter in _PARAMETERS.items() if any(isinstance(words, Text) for _, words in parameter.choices)
]


class Instruments(Importer):
    columns = [
        _column(Instrument, "customer", True, (say("Customer's name"),)),
        *(_column(Instrument, name, True) for name in ("kind", "name", "serial_number")),
        _column(Instrument, "model", also=(say("Model and type"),)),
        *(_column(Instrument, name) for name in ("manufacturer", "interval_months")),
        *(
            Column(
                key,
                _PARAMETERS[key].label,
                also=tuple(p.label for spec in specs().values() for p in spec.PARAMETERS if p.key == key),
            )
            for key in dict.fromkeys(parameter.key for spec in specs().values() for parameter in spec.PARAMETERS)
        ),
    ]
    kinds = _choices(Instrument.Kind.choices)
    worded = {key: _choices(_PARAMETERS[key].choices) for key in _WORDED}

    @cached_property
    def customers(self) -> dict[str, int]:
        return dict(Customer.objects.values_list("name", "pk"))

    @cached_property
    def stored(self) -> dict[tuple[object, ...], Instrument]:
        return {(i.customer_id, i.kind, i.serial_number): i for i in Instrument.objects.all()}

    def _with_header_unit(self, key: str, typed: str) -> str:
        unit = self.sheet.units.get(key, "")
        if not unit or unit not in DIMENSION:
            return typed
        parts = re.split("[;；]", typed)
        return "; ".join(part if _parsed(read_quantity, {key: part}, key).unit else f"{part} {unit}" for part in parts)

    def take(self, number: int, row: Row) -> list[str]:
        if row.get("customer") not in self.customers:
            raise Invalid(
                say("There is no customer “%(name)s”. Import the customers first.", name=row.get("customer", "")),
                "customer",
            )
        key = (self.customers[row["customer"]], _choose(self.kinds, row, "kind"), _serial_number(row))
        instrument = self.stored.get(key) or Instrument(customer_id=key[0], kind=key[1])
        values: dict[str, Any] = {
            name: row[name] for name in ("name", "model", "serial_number", "manufacturer") if name in row
        }
        if "interval_months" in row:
            months = _parsed(parse_number, row, "interval_months")
            if months != int(months):
                raise Invalid(say("“%(typed)s” must be a whole number.", typed=months), "interval_months")
            values["interval_months"] = int(months)
        typed = {name: self._with_header_unit(name, value) for name, value in row.items() if name in _PARAMETERS}
        typed |= {key: _choose(choices, row, key) for key, choices in self.worded.items() if key in typed}
        # A file has no labels to show the units, so a bare number takes its header's unit or is refused.
        values["parameters"] = read_parameters(key[1], instrument.parameters | typed, form=False)
        return [f"{row.get('name', instrument.name)} {key[2]}", self.upsert(number, key, instrument, values)]


class Standards(Importer):
    """A standard stands on one row for each of its certificates."""

    OWN = (
        "name",
        "model",
        "pieces",
        "mass_per_metre",
        "accuracy_class",
        "mpe",
        "uncertainty",
        "k",
        "chain",
        "neck_diameter",
        "resolution",
        "measuring_range",
    )
    OF_CERTIFICATE = ("number", "issuer", "issued_on", "valid_until", "certified_values")
    columns = [
        _column(Standard, "kind", True),
        _column(Standard, "serial_number", True, (say("Serial number"),)),
        *(_column(Standard, name, name == "name") for name in OWN),
        *(_column(StandardCertificate, name) for name in OF_CERTIFICATE),
    ]
    kinds = _choices(Standard.Kind.choices)

    @cached_property
    def stored(self) -> dict[str, Standard]:
        return {standard.serial_number: standard for standard in Standard.objects.prefetch_related("certificates")}

    def take(self, number: int, row: Row) -> list[str]:
        serial, kind = _serial_number(row), _choose(self.kinds, row, "kind")
        standard = self.stored.get(serial) or Standard(kind=kind)
        if standard.kind != kind:
            raise Invalid(say("This standard is registered as another type."), "kind")
        values = {"serial_number": serial} | {name: row[name] for name in self.OWN if name in row}
        if "accuracy_class" in values:
            values["accuracy_class"] = half_width(values["accuracy_class"]).upper().replace("-", "")
        outcomes = [self.upsert(number, (serial,), standard, values)]
        self.stored[serial] = standard
        if given := {name: row[name] for name in self.OF_CERTIFICATE if name in row}:
            dates = {name: _parsed(parse_date, row, name) for name in ("issued_on", "valid_until") if name in row}
            existing = [c for c in standard.certificates.all() if c.number == row.get("number")] if standard.pk else []
            certificate = existing[0] if existing else StandardCertificate()
            certificate.standard = standard
            outcomes.append(self.upsert(number, (serial, row.get("number")), certificate, given | dates))
        return [f"{standard} {row.get('number', '')}".strip(), *outcomes]


IMPORTERS: dict[str, type[Importer]] = {"customers": Customers, "instruments": Instruments, "standards": Standards}


def plan_import(register: str, content: bytes, progress: Callable[[float], None] = lambda share: None) -> Plan:
    importer = IMPORTERS[register]
    sheet = read_sheet(content, importer.columns)
    if not sheet.rows:
        raise Invalid(say("The file has a header, but no rows below it."))
    return importer(sheet).make_plan(progress)


def apply_plan(plan: Plan, *, actor: User | None) -> None:
    if plan.problems:
        raise Refused(say("The file has errors, so nothing was imported."))
    try:
        with transaction.atomic():
            for model in (Customer, Instrument, Standard, StandardCertificate):
                created, updated = (
                    [item for item in items if type(item) is model] for items in (plan.created, plan.updated)
                )
                bulk_create_with_history(created, model, batch_size=500, default_user=actor)
                names = [
                    f.name for f in model._meta.fields if f.name not in ("id", "retired", "scan", *FROM_CERTIFICATES)
                ]
                if updated:
                    bulk_update_with_history(updated, model, names, batch_size=100, default_user=actor)
    except IntegrityError:
        raise Refused(say("The register changed during the import, so nothing was imported. Try again.")) from None


def template_header(register: str) -> list[str]:
    def unit(key: str) -> str:
        return (
            f" ({_PARAMETERS[key].unit})"
            if register == "instruments" and key in _PARAMETERS and _PARAMETERS[key].unit
            else ""
        )

    return [f"{column.label}{unit(column.key)}{' *' * column.required}" for column in IMPORTERS[register].columns]


def template_choices(register: str) -> Sequence[Sequence[object]]:
    kinds = {"instruments": Instrument.Kind.labels, "standards": Standard.Kind.labels}.get(register, [])
    worded = [
        [_PARAMETERS[key].label, label]
        for key in _WORDED
        for _, label in _PARAMETERS[key].choices
        if register == "instruments"
    ]
    return [[say("Column"), say("Allowed value")], *([say("Type"), kind] for kind in kinds), *worded]
