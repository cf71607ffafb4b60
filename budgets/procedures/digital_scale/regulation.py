"""A regulation as data: whom it covers, what it asks of each kind of verification, and its limits.

Signed records quote the files in `shipped`, so a released one is never edited. A correction gets a new key.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from budgets.interface.procedure import Limit
from budgets.procedures.digital_scale.parameters import CLASS_BOUNDS
from budgets.procedures.weighing.record import IN_SERVICE, STEPS
from budgets.records.record import MAX_POINTS
from budgets.sheets.tables import NO, YES, Choices, look_up
from labcore.findings import Invalid
from labcore.schema import AsLabel, Count, Date, Mass, Model, Positive, Share, Words, read
from labcore.text import Text, join, lift, listed, say

DEFAULT, INTERNATIONAL, FOR_BALANCES = "jjg-539-2016", "oiml-r-76-1-2006", "jjg-1036-2022"
SHIPPED = (DEFAULT, INTERNATIONAL, FOR_BALANCES)
SHIPPED_DRAFTS = ("jjg-1204-2025",)  # only their headings are known

InstrumentType = Literal["scale", "balance"]
TYPES: dict[str, Text] = {"scale": say("Scales"), "balance": say("Electronic balances")}
# What each shipped file covers. They are never edited, and a lab's version that does not say covers the same.
_USUAL_TYPES = {
    DEFAULT: ["scale"],
    INTERNATIONAL: ["scale", "balance"],
    FOR_BALANCES: ["balance"],
    "jjg-1204-2025": ["scale"],
}

Kind = Literal["initial", "subsequent", "in-service"]
Test = Literal["zero_setting", "tare_setting", "weighing", "eccentricity", "repeatability", "tare", "discrimination"]

KINDS: dict[str, Text] = {
    "initial": say("Initial verification"),
    "subsequent": say("Subsequent verification"),
    "in-service": say("In-service inspection"),
}
TESTS: dict[str, Text] = {
    "zero_setting": say("Zero-setting accuracy"),
    "tare_setting": say("Tare-setting accuracy"),
    "weighing": say("Weighing"),
    "eccentricity": say("Eccentricity"),
    "repeatability": say("Repeatability"),
    "tare": say("Weighing after tare"),
    "discrimination": say("Discrimination"),
}
ZERO_SETTING = Limit(
    "zero_setting_limit", say("Limit of the zero-setting and tare-setting error, in $e$"), "0.25", in_settings=False
)
LIMITS = (*STEPS.values(), IN_SERVICE, ZERO_SETTING)


class Item(Model):
    """One line of the checklist. An optional one concerns a device that a scale need not have."""

    key: Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,40}$")]
    zh: Words
    en: Words
    optional: bool = False

    @property
    def label(self) -> Text:
        return Text(lift(self.en).en, lift(self.zh).zh)


class Requirements(Model):
    """Of one kind of verification. Loads are shares of Max."""

    tests: list[Test]
    least_loads: Annotated[Count, Field(ge=2, le=20)]
    least_net_loads: Annotated[Count, Field(ge=2, le=20)]
    eccentric_load: Share
    repeatability_load: Share
    repeatability_load_is_least: bool = False  # otherwise a little less will do
    repeats: Annotated[Count, Field(ge=2, le=9)]
    repeats_of_classes_I_and_II: Annotated[Count, Field(ge=2, le=9)] | None = None
    discrimination_loads: list[Literal["min", "half", "max"]]

    @model_validator(mode="after")
    def _weighs(self) -> Self:
        if not {"weighing", "repeatability"} <= set(self.tests):
            raise Invalid(say("Every kind needs the weighing and the repeatability test."), "tests")
        return self


class Limits(Model):
    mpe_first_step: Positive
    mpe_second_step: Positive
    mpe_third_step: Positive
    in_service_factor: Positive
    zero_setting_limit: Positive

    @model_validator(mode="after")
    def _ascend(self) -> Self:
        if not self.mpe_first_step <= self.mpe_second_step <= self.mpe_third_step:
            raise Invalid(say("The MPE cannot fall from one step to the next."), "mpe_second_step")
        return self


class Regulation(Model):
    """Version 0 is the shipped one. Any other is the lab's own, and names who approved it."""

    based_on: Words
    version: int = 0
    approved_by: Words | None = None
    approved_on: Date | None = None
    designation: Annotated[Words, Field(max_length=200)]
    in_force_from: Date | None = None
    in_force_until: Date | None = None
    types: list[InstrumentType] = []
    classes: list[Annotated[Literal["I", "II", "III", "IIII"], AsLabel]]
    price_computing: Literal["also", "only", "never"]
    price_computing_until: Date | None = None
    needs_facility: bool = False
    validity_months: Annotated[Count, Field(le=120)]
    least_d_for_discrimination: Mass | None = None
    checklist: list[Item] = Field(max_length=MAX_POINTS)
    initial: Requirements
    subsequent: Requirements
    in_service: Requirements
    limits: Limits

    @model_validator(mode="before")
    @classmethod
    def _covers_the_usual_types(cls, data: Any) -> Any:
        if isinstance(data, dict) and "types" not in data:
            return data | {"types": _USUAL_TYPES.get(str(data.get("based_on")), list(TYPES))}
        return data

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not self.types:
            raise Invalid(say("This value is required."), "types")
        if self.in_force_from and self.in_force_until and self.in_force_until < self.in_force_from:
            raise Invalid(say("The range cannot end before it begins."), "in_force_until")
        if len({item.key for item in self.checklist}) < len(self.checklist):
            raise Invalid(say("An item stands twice in the checklist."), "checklist")
        return self

    def requirements(self, kind: str) -> Requirements:
        return {"initial": self.initial, "subsequent": self.subsequent, "in-service": self.in_service}[kind]

    @property
    def original(self) -> "Regulation | None":
        return shipped(self.based_on) if self.based_on in SHIPPED else None

    @property
    def is_approved(self) -> bool:
        return bool(self.version and self.approved_by and self.approved_on) or self == self.original

    @property
    def title(self) -> Text:
        return title_of(self.designation, self.version)


def title_of(designation: str, version: int) -> Text:
    return join([designation, say("(the lab's version %(version)s)", version=version) if version else ""], " ", "")


def shipped_data(key: str) -> dict[str, Any]:
    data = json.loads((Path(__file__).with_name("shipped") / f"{key}.json").read_text(encoding="utf-8"))
    return {"types": _USUAL_TYPES[key], **data}


@cache
def shipped(key: str) -> Regulation:
    return read(Regulation, shipped_data(key))


@dataclass(frozen=True)
class Clause:
    """One thing that a regulation lays down, as it is read, amended and compared. `group` is its kind, if any."""

    path: str
    label: Text
    form: Literal["text", "date", "choice", "choices", "check", "lines"] = "text"
    choices: Choices = ()
    group: str = ""

    @property
    def full_label(self) -> Text:
        return join([KINDS.get(self.group, ""), self.label], ": ", "：")

    def shown(self, regulation: Regulation) -> Text:
        value, words = look_up(regulation, self.path), dict(self.choices)
        if isinstance(value, bool):
            return YES if value else NO
        if isinstance(value, list):
            return listed(item.label if isinstance(item, Item) else words[item] for item in value)
        return lift("" if value is None else words.get(str(value), value))


def _of_kind(kind: str) -> Iterator[Clause]:
    at = kind.replace("-", "_")
    yield Clause(f"{at}.tests", say("Tests"), "choices", tuple(TESTS.items()), kind)
    for name, label in (
        ("least_loads", say("Least number of loads")),
        ("least_net_loads", say("Least number of net loads")),
        ("eccentric_load", say("Eccentric load on up to four supports, as a share of Max")),
        ("repeatability_load", say("Load for repeatability, as a share of Max")),
        ("repeats", say("Number of repeats")),
        ("repeats_of_classes_I_and_II", say("Number of repeats for classes I and II, if it differs")),
    ):
        yield Clause(f"{at}.{name}", label, group=kind)
    least = say("The load for repeatability may not be lighter than that")
    yield Clause(f"{at}.repeatability_load_is_least", least, "check", group=kind)
    loads = (("min", "Min"), ("half", "Max/2"), ("max", "Max"))
    yield Clause(f"{at}.discrimination_loads", say("Loads for discrimination"), "choices", loads, kind)


CLAUSES = (
    Clause("designation", say("Designation")),
    Clause("in_force_from", say("In force from"), "date"),
    Clause("in_force_until", say("In force until"), "date"),
    Clause("types", say("Types of instrument covered"), "choices", tuple(TYPES.items())),
    Clause("classes", say("Accuracy classes covered"), "choices", tuple((name, name) for name in CLASS_BOUNDS)),
    Clause(
        "price_computing",
        say("Scales covered"),
        "choice",
        (
            ("also", say("With or without price computing")),
            ("only", say("Price-computing scales only")),
            ("never", say("No price-computing scales")),
        ),
    ),
    Clause("price_computing_until", say("Covers price-computing scales until"), "date"),
    Clause("validity_months", say("Longest validity, in months")),
    Clause("needs_facility", say("Documents name the lab's standard facility"), "check"),
    Clause("least_d_for_discrimination", say("Smallest $d$ that is tested for discrimination")),
    Clause("checklist", say("Markings and general inspection"), "lines"),
    *(Clause(f"limits.{limit.key}", limit.label) for limit in LIMITS),
    *(clause for kind in KINDS for clause in _of_kind(kind)),
)


def amendments(regulation: Regulation) -> list[tuple[Clause, Text, Text]]:
    """Where it differs from the shipped one: the clause, its own value and the shipped value."""
    original = regulation.original
    if original is None:
        return []
    differing = (c for c in CLAUSES if look_up(regulation, c.path) != look_up(original, c.path))
    return [(clause, clause.shown(regulation), clause.shown(original)) for clause in differing]
