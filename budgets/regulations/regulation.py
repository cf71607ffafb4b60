"""What every regulation has. A procedure that verifies adds its own tests and limits in a subclass.

Signed records quote the shipped files, so a released one is never edited. A correction gets a new key.
"""

import datetime as dt
import json
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from budgets.records.record import MAX_POINTS
from budgets.sheets.tables import NO, YES, Choices, look_up
from labcore.findings import Invalid
from labcore.schema import Count, Date, Model, Words, read, unknown_name
from labcore.text import NOTHING, Text, join, lift, listed, say

Kind = Literal["initial", "subsequent", "in-service"]
KINDS: dict[str, Text] = {
    "initial": say("Initial verification"),
    "subsequent": say("Subsequent verification"),
    "in-service": say("In-service inspection"),
}


class Item(Model):
    """One line of the checklist. An optional one concerns a device that an instrument need not have."""

    key: Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,40}$")]
    zh: Words
    en: Words
    optional: bool = False

    @property
    def label(self) -> Text:
        return Text(lift(self.en).en, lift(self.zh).zh)


@dataclass(frozen=True)
class Clause:
    """One thing that a regulation lays down, as it is read, amended and compared. `group` is its kind, if any."""

    path: str
    label: Text
    form: Literal["text", "date", "choice", "choices", "check", "lines"] = "text"
    choices: Choices = ()
    group: str = ""
    hint: Text = NOTHING

    @property
    def full_label(self) -> Text:
        return join([KINDS.get(self.group, ""), self.label], ": ", "：")

    def shown(self, regulation: "BaseRegulation") -> Text:
        value, words = look_up(regulation, self.path), dict(self.choices)
        if isinstance(value, bool):
            return YES if value else NO
        if isinstance(value, list):
            return listed(item.label if isinstance(item, Item) else words[item] for item in value)
        return lift("" if value is None else words.get(str(value), value))


# The clauses for the fields of BaseRegulation. A procedure puts them among its own, in the order in which they read.
HEADING = (
    Clause("designation", say("Designation")),
    Clause("in_force_from", say("In force from"), "date"),
    Clause("in_force_until", say("In force until"), "date"),
)
ON_DOCUMENTS = (
    Clause("validity_months", say("Longest validity, in months")),
    Clause("needs_facility", say("Documents name the lab's standard facility"), "check"),
)
UNREAD = say(
    "This regulation's text was not read. A supervisor checks the marked lines against the printed text, and a "
    "second person approves it. Until then, no verification under it has a conclusion."
)
INSPECTION = say("Markings and general inspection")
CHECKLIST = Clause(
    "checklist",
    INSPECTION,
    "lines",
    hint=say("One item on each line: Chinese | English. End it with * where an instrument need not have the device."),
)


@dataclass(frozen=True)
class Ending:
    """The last day on which a regulation governs `what`: all its instruments, or those with these `parameters`."""

    day: dt.date
    what: Text = NOTHING
    parameters: tuple[tuple[str, str], ...] = ()


class BaseRegulation(Model):
    """Version 0 is the shipped one. Any other is the lab's own, and names who approved it."""

    FOLDER: ClassVar[Path]  # has one JSON file for each key of the next two
    SHIPPED: ClassVar[tuple[str, ...]]  # the first is the usual one
    DRAFTS: ClassVar[tuple[str, ...]] = ()  # shipped incomplete, for a lab to complete and approve
    CLAUSES: ClassVar[tuple[Clause, ...]]  # one for each field that a lab may amend
    RECALLED: ClassVar[str] = ""  # a regular expression for the paths of those that its drafts fill in unconfirmed
    TESTS_TITLE: ClassVar[Text] = say("Tests")  # over the clauses that differ by kind
    TESTS_NOTE: ClassVar[Text] = NOTHING  # what the procedure asks for whatever those say
    ON_A_DRAFT: ClassVar[Text] = say(
        "Only this regulation's headings are known. A supervisor completes it from the printed text, and a second "
        "person approves it."
    )

    based_on: Words
    version: int = 0
    approved_by: Words | None = None
    approved_on: Date | None = None
    designation: Annotated[Words, Field(max_length=200)]
    in_force_from: Date | None = None
    in_force_until: Date | None = None
    needs_facility: bool = False
    validity_months: Annotated[Count, Field(le=120)]
    checklist: list[Item] = Field(max_length=MAX_POINTS)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.in_force_from and self.in_force_until and self.in_force_until < self.in_force_from:
            raise Invalid(say("The range cannot end before it begins."), "in_force_until")
        if len({item.key for item in self.checklist}) < len(self.checklist):
            raise Invalid(say("An item stands twice in the checklist."), "checklist")
        return self

    @classmethod
    def shipped_keys(cls) -> tuple[str, ...]:
        return (*cls.SHIPPED, *cls.DRAFTS)

    @classmethod
    def model_of(cls, key: str) -> type["BaseRegulation"]:
        """A subclass, where one procedure's regulations have different clauses."""
        return cls

    @classmethod
    def recalled(cls, key: str) -> list[Clause]:
        """Of a draft: what no text confirms, and a lab must check against its own copy."""
        return [clause for clause in cls.CLAUSES if key in cls.DRAFTS and re.fullmatch(cls.RECALLED, clause.path)]

    @classmethod
    def shipped_data(cls, key: str) -> dict[str, Any]:
        return dict(json.loads((cls.FOLDER / f"{key}.json").read_text(encoding="utf-8")))

    @classmethod
    def blank_data(cls) -> dict[str, Any]:
        """What an empty box of the editor means, where that is not the field's default."""
        return {}

    @classmethod
    def shipped(cls, key: str) -> Self:
        found = _read_shipped(cls, key)
        assert isinstance(found, cls)
        return found

    @classmethod
    def by_key(cls, value: object) -> object:
        """For a record's field: a record file may give a shipped regulation by its key alone."""
        if not isinstance(value, str):
            return value
        if value not in cls.SHIPPED:
            raise Invalid(unknown_name(value[:80], list(cls.SHIPPED)))
        return cls.shipped(value)

    def endings(self) -> list[Ending]:
        return [Ending(self.in_force_until)] if self.in_force_until else []

    @property
    def original(self) -> Self | None:
        return self.shipped(self.based_on) if self.based_on in self.SHIPPED else None

    @property
    def is_approved(self) -> bool:
        return bool(self.version and self.approved_by and self.approved_on) or self == self.original

    @property
    def title(self) -> Text:
        return title_of(self.designation, self.version)


@cache
def _read_shipped(model: type[BaseRegulation], key: str) -> BaseRegulation:
    return read(model, model.shipped_data(key))


# By each shipped key, which a lab's own version names as `based_on`. The table of procedures fills it.
MODELS: dict[str, type[BaseRegulation]] = {}


def register(model: type[BaseRegulation]) -> None:
    for key in model.shipped_keys():
        if MODELS.setdefault(key, model.model_of(key)) is not model.model_of(key):
            raise ValueError(f"Another procedure already ships the regulation {key}.")


def title_of(designation: str, version: int) -> Text:
    return join([designation, say("(the lab's version %(version)s)", version=version) if version else ""], " ", "")


def amendments(regulation: BaseRegulation) -> list[tuple[Clause, Text, Text]]:
    """Where it differs from the shipped one: the clause, its own value and the shipped value."""
    original = regulation.original
    if original is None:
        return []
    differing = (c for c in regulation.CLAUSES if look_up(regulation, c.path) != look_up(original, c.path))
    return [(clause, clause.shown(regulation), clause.shown(original)) for clause in differing]
