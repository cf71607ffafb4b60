"""What an import would do with each row of a file. Nothing is stored here."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import DateField, Model

from instruments.serials import same_serial, stands_for_none
from labcore.files.cells import Asked
from labcore.files.sheets import Column, Problem, Settled, Sheet, words_of
from labcore.findings import Invalid, Unreadable
from labcore.numbers.quantities import half_width
from labcore.schema import unknown_name
from labcore.text import Text, in_both, join, say

MAX_PROBLEMS = 200
MAX_QUESTIONS = 50
Row = dict[str, str]
_DITTO = {"同上", "同前", "〃", "″", '"', "ditto"}
_LISTS = ("pieces", "certified_values", "pooled_s")  # a line's end separates their entries


def column(model: type[Model], name: str, required: bool = False, also: tuple[Text, ...] = (), **words: Any) -> Column:
    stored: Any = model._meta.get_field(name)
    holds: Any = "dates" if isinstance(stored, DateField) else "text"
    return Column(name, in_both(stored.verbose_name), required, also, holds=holds, **words)


def folded(name: str) -> str:
    """Equal for two spellings that a person would take for one name."""
    return same_serial(name).replace(" ", "")


class Unknown(Invalid):
    """A value that the user can map once for all rows: to one of `options`, or else to any text."""

    def __init__(
        self, message: Text, key: str, options: Iterable[tuple[str, object]] = (), suggestion: str = ""
    ) -> None:
        super().__init__(message, key)
        self.options, self.suggestion = [(value, str(label)) for value, label in options], suggestion


class UnclearCell(Unknown):
    """The question is what the cell says, and not what that stands for."""


class Choices:
    """A choice by its key, or by its label in either language."""

    def __init__(self, choices: Iterable[tuple[str, object]]) -> None:
        self.options, self.names = list(choices), dict[str, str]()
        for key, label in self.options:
            text = label if isinstance(label, Text) else in_both(label)
            self.names |= {half_width(name).casefold(): key for name in (key, text.en, text.zh)}

    def find(self, typed: str) -> str | None:
        return self.names.get(half_width(typed).casefold())

    def choose(self, typed: str, key: str) -> str:
        if (found := self.find(typed)) is None:
            raise Unknown(unknown_name(typed, [str(label) for _, label in self.options]), key, self.options)
        return found


def parsed(parse: Callable[[str], Any], row: Mapping[str, str], key: str) -> Any:
    try:
        return parse(row.get(key, ""))
    except Invalid as fault:
        raise Invalid(fault.message, key) from None


@dataclass(frozen=True)
class Accounted:
    """`outcome` is new, updated, unchanged, skipped or wrong."""

    sheet: str
    row: int
    what: str
    outcome: str
    remarks: Sequence[str] = ()


@dataclass
class Plan:
    """What an import would do. A blank cell leaves a stored value as it is."""

    created: list[Any] = field(default_factory=list)
    updated: list[Any] = field(default_factory=list)
    outcomes: list[tuple[int, str, str]] = field(default_factory=list)  # row, what, outcome
    problems: list[Problem] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    rows: list[Accounted] = field(default_factory=list)  # every one of the file
    questions: dict[tuple[str, str], Unknown] = field(default_factory=dict)  # by the column's key and the cell's text
    new_customers: list[str] = field(default_factory=list)

    def count(self, outcome: str) -> int:
        return (
            sum(row.outcome == outcome for row in self.rows)
            if self.rows
            else sum(o[2] == outcome for o in self.outcomes)
        )


class Importer:
    columns: Sequence[Column]

    def __init__(self, sheet: Sheet | Sequence[Sheet], settled: Settled | None = None) -> None:
        sheets = [sheet] if isinstance(sheet, Sheet) else list(sheet)
        ignored = dict.fromkeys(name for one in sheets if not one.unread for name in one.ignored)
        self.sheet, self.settled, self.plan = (
            sheets[0],
            settled or Settled(),
            Plan(ignored=list(ignored), sheets=sheets),
        )
        self.seen: dict[tuple[object, ...], tuple[object, dict[str, Any]]] = {}
        self.remarks: list[str] = []  # of the present row

    def take(self, number: int, row: Row) -> list[str]:
        """Plan one row; returns what it names and the outcomes for its objects."""
        raise NotImplementedError

    @property
    def _sheet_name(self) -> str:
        return self.sheet.name if len(self.plan.sheets) > 1 else ""

    def with_header_unit(self, key: str, typed: str) -> str:
        """Also one that we do not know, so that it is refused and not taken for none."""
        unit = self.sheet.units.get(key, "")
        if not unit:
            return typed
        parts = [part.strip() for part in re.split("[;；]", typed)]
        return "; ".join(
            re.sub(
                r"^([±+-]?[0-9][0-9., ]*?(?:[eE][+-]?[0-9]+)?)( ?[×*].*)?$",
                lambda bare: f"{bare[1]} {unit}{bare[2] or ''}",
                half_width(part),
            )
            for part in parts
        )

    def upsert(self, number: int, key: tuple[object, ...], instance: Any, values: dict[str, Any]) -> str:
        if key in self.seen:
            first, earlier = self.seen[key]
            if differing := [name for name, value in values.items() if earlier.get(name) != value]:
                raise Invalid(say("Row %(row)s has the same entry with another value.", row=first), differing[0])
            self.remarks.append(str(say("Row %(row)s has the same entry.", row=first)))
            return "unchanged"
        before = {name: getattr(instance, name) for name in values if instance.pk}
        for name, value in values.items():
            setattr(instance, name, value)
        relations = [f.name for f in instance._meta.fields if f.is_relation]
        instance.full_clean(exclude=relations, validate_unique=False, validate_constraints=False)
        self.seen[key] = f"{self._sheet_name}!{number}" if self._sheet_name else number, values
        if instance.pk and all(getattr(instance, name) == value for name, value in before.items()):
            return "unchanged"
        (self.plan.updated if instance.pk else self.plan.created).append(instance)
        return "updated" if instance.pk else "new"

    def retirement(self, instance: Any, is_retired: bool | None) -> dict[str, Any]:
        """An old ledger brings nothing back into use."""
        if is_retired:
            self.remarks += [] if instance.retired else [str(say("It is retired."))]
        elif is_retired is False and instance.retired:
            self.remarks.append(str(say("It is retired in the register, and stays so.")))
        return {"retired": True} if is_retired else {}

    def _as_meant(self, row: Row) -> Row:
        meant = {key: self.settled.values.get(key, {}).get(cell, cell) for key, cell in row.items()}
        meant = {
            key: str(cell) if key in _LISTS or "\n" not in cell else " ".join(cell.split())
            for key, cell in meant.items()
        }
        return {
            key: cell for key, cell in meant.items() if cell and (key == "serial_number" or not stands_for_none(cell))
        }

    def _answered(self, row: Row) -> Row:
        """With the user's word for each cell that can be read in several ways. The others get their questions."""
        answered = dict(row)
        for key, cell in row.items():
            if not isinstance(cell, Asked):
                continue
            if cell.written in self.settled.values.get(key, {}):
                answered[key] = self.settled.values[key][cell.written]
            elif len(self.plan.questions) < MAX_QUESTIONS:
                message = join([self.sheet.headings[key], cell.remark], ": ", "：")
                self.plan.questions.setdefault((key, cell.written), UnclearCell(message, key, (), cell.suggestion))
        return answered

    def _ask(self, row: Row, fault: Unknown) -> None:
        key = fault.place if fault.place in row else "name"  # with no column for the type, it follows from the name
        if key in row and len(self.plan.questions) < MAX_QUESTIONS:
            self.plan.questions.setdefault((fault.place, str(row[key])), fault)

    def _planned(self, number: int, row: Row) -> tuple[list[str], list[tuple[str, str]]]:
        """What `take` returns, or else the problems by column."""
        if faults := self.sheet.faults(row):
            return [], faults
        try:
            if any(re.search(r"[\x00-\x08\x0b-\x1f]", value) for value in row.values()):
                raise Invalid(say("The text contains a control character."))
            for key in (key for key, cell in row.items() if cell in _DITTO):
                raise Invalid(say("Write the value itself in place of “%(typed)s”.", typed=row[key]), key)
            return self.take(number, self._as_meant(row)), []
        except Invalid as fault:
            if isinstance(fault, Unknown):
                self._ask(row, fault)
            return [], [(fault.place, str(fault.message))]
        except Unreadable as failure:
            return [], [(finding.place.split(".")[0], str(finding.message)) for finding in failure.findings]
        except ValidationError as failure:
            return [], [(name, " ".join(messages)) for name, messages in failure.message_dict.items()]

    def _account_for(self, number: int, row: Row, labels: Mapping[str, str]) -> Accounted:
        self.remarks, row = [], self._answered(row)
        taken, faults = self._planned(number, row)
        if faults:
            problems = [Problem(number, labels.get(key, key or "–"), text, self._sheet_name) for key, text in faults]
            self.plan.problems += problems[: MAX_PROBLEMS - len(self.plan.problems)]
            return Accounted(
                self.sheet.name,
                number,
                words_of(list(row.values())),
                "wrong",
                list(dict.fromkeys([*(f"{p.column}: {p.message}" for p in problems), *self.sheet.remarks(row)])),
            )
        what, *outcomes = taken
        outcome = outcomes[0] if outcomes[0] != "unchanged" or set(outcomes) == {"unchanged"} else "updated"
        self.plan.outcomes.append((number, what, outcome))
        return Accounted(self.sheet.name, number, what, outcome, [*self.sheet.remarks(row), *self.remarks])

    def make_plan(self, progress: Callable[[float], None]) -> Plan:
        total = sum(len(sheet.rows) + len(sheet.skipped) for sheet in self.plan.sheets)
        for sheet in self.plan.sheets:
            self.sheet = sheet
            labels = {column.key: str(column.label) for column in self.columns} | self.sheet.headings
            rows = [Accounted(self.sheet.name, n, words, "skipped", [str(why)]) for n, words, why in self.sheet.skipped]
            for number, row in self.sheet.rows:
                rows.append(self._account_for(number, row, labels))
                progress(0.9 * (len(self.plan.rows) + len(rows)) / total)
            self.plan.rows += sorted(rows, key=lambda accounted: accounted.row)
        return self.plan
