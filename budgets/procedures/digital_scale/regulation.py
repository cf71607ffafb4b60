"""What a regulation for scales lays down: whom it covers, what it asks of each kind of verification, its limits."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from budgets.interface.procedure import Limit
from budgets.procedures.digital_scale.parameters import CLASS_BOUNDS
from budgets.procedures.weighing.record import IN_SERVICE, STEPS
from budgets.regulations.regulation import (
    CHECKLIST,
    HEADING,
    KINDS,
    ON_DOCUMENTS,
    UNREAD,
    BaseRegulation,
    Clause,
    Ending,
)
from labcore.findings import Invalid
from labcore.schema import AsLabel, Count, Date, Mass, Model, Positive, Share
from labcore.text import Text, say

DEFAULT, INTERNATIONAL, FOR_BALANCES = "jjg-539-2016", "oiml-r-76-1-2006", "jjg-1036-2022"
SHIPPED = (DEFAULT, INTERNATIONAL, FOR_BALANCES)
FOR_RAILS = "jjg-781-2019"
SHIPPED_DRAFTS = ("jjg-1204-2025", FOR_RAILS)  # of the first only the headings are known, and the other is recalled

InstrumentType = Literal["scale", "balance", "rail"]
TYPES: dict[str, Text] = {
    "scale": say("Scales"),
    "balance": say("Electronic balances"),
    "rail": say("Rail weighbridges"),
}
# What each shipped file covers. They are never edited, and a lab's version that does not say covers the same.
_USUAL_TYPES = {
    DEFAULT: ["scale"],
    INTERNATIONAL: ["scale", "balance"],
    FOR_BALANCES: ["balance"],
    "jjg-1204-2025": ["scale"],
    FOR_RAILS: ["rail"],
}

Test = Literal["zero_setting", "tare_setting", "weighing", "eccentricity", "repeatability", "tare", "discrimination"]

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
    # Of a rail weighbridge. The loads take the place of Min, Max and the changes of the MPE.
    first_load: Mass | None = None
    second_load: Mass | None = None
    heavy_load_above: Mass | None = None
    trolley_load: Mass | None = None  # it is rolled over the supports, in place of the eccentric load
    repeats_at_each_load: bool = False  # in place of a repeatability test at one load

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
    *HEADING,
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
    *ON_DOCUMENTS,
    Clause("least_d_for_discrimination", say("Smallest $d$ that is tested for discrimination")),
    CHECKLIST,
    *(Clause(f"limits.{limit.key}", limit.label) for limit in LIMITS),
    *(clause for kind in KINDS for clause in _of_kind(kind)),
)


class Regulation(BaseRegulation):
    FOLDER = Path(__file__).with_name("shipped")
    SHIPPED: ClassVar[tuple[str, ...]] = SHIPPED
    DRAFTS: ClassVar[tuple[str, ...]] = SHIPPED_DRAFTS
    CLAUSES = CLAUSES
    TESTS_TITLE = say("Tests and least loads")
    TESTS_NOTE = say(
        "Weighing always includes Min, Max and each load at which the MPE changes. Those loads follow from the class, "
        "as in OIML R 76-1."
    )

    types: list[InstrumentType] = []
    classes: list[Annotated[Literal["I", "II", "III", "IIII"], AsLabel]]
    price_computing: Literal["also", "only", "never"]
    price_computing_until: Date | None = None
    least_d_for_discrimination: Mass | None = None
    initial: Requirements
    subsequent: Requirements
    in_service: Requirements
    limits: Limits

    @model_validator(mode="before")
    @classmethod
    def _covers_the_usual_types(cls, data: Any) -> Any:
        if isinstance(data, dict) and "types" not in data:
            return data | {"types": _USUAL_TYPES.get(str(data.get("based_on")), ["scale", "balance"])}
        return data

    @model_validator(mode="after")
    def _covers_a_type(self) -> Self:
        if not self.types:
            raise Invalid(say("This value is required."), "types")
        return self

    @classmethod
    def model_of(cls, key: str) -> type["Regulation"]:
        return RailRegulation if key == FOR_RAILS else Regulation

    @classmethod
    def shipped_data(cls, key: str) -> dict[str, Any]:
        return {"types": _USUAL_TYPES[key], **super().shipped_data(key)}

    @classmethod
    def blank_data(cls) -> dict[str, Any]:
        return {"types": []}

    def endings(self) -> list[Ending]:
        if self.price_computing_until is None:
            return super().endings()
        ceded = Ending(self.price_computing_until, say("price-computing scales"), (("price_computing", "yes"),))
        return [ceded, *super().endings()]

    def requirements(self, kind: str) -> Requirements:
        return {"initial": self.initial, "subsequent": self.subsequent, "in-service": self.in_service}[kind]


def _of_a_rail_s_kind(kind: str) -> Iterator[Clause]:
    at = kind.replace("-", "_")
    yield Clause(f"{at}.tests", say("Tests"), "choices", tuple(TESTS.items()), kind)
    for name, label in (
        ("first_load", say("First load, with its unit")),
        ("second_load", say("Second load, with its unit")),
        ("heavy_load_above", say("A third load is above")),
        ("repeats", say("Number of repeats at each load")),
        ("trolley_load", say("The trolley for eccentricity is about")),
    ):
        yield Clause(f"{at}.{name}", label, group=kind)
    loads = (("min", say("The first load")), ("half", say("The second load")), ("max", "Max"))
    yield Clause(f"{at}.discrimination_loads", say("Loads for discrimination"), "choices", loads, kind)


_NOT_FOR_RAILS = ("types", "price_computing", "price_computing_until", "least_d_for_discrimination")


class RailRegulation(Regulation):
    """The scale's rules, with the editor's clauses for a rail weighbridge."""

    SHIPPED = ()
    DRAFTS = (FOR_RAILS,)
    CLAUSES = (
        *(clause for clause in CLAUSES if not clause.group and clause.path not in _NOT_FOR_RAILS),
        *(clause for kind in KINDS for clause in _of_a_rail_s_kind(kind)),
    )
    RECALLED = r"classes|validity_months|checklist|(limits|initial|subsequent|in_service)\..*"
    TESTS_NOTE = say(
        "Recalled too, and not to be amended here: the trolley stands over each pair of supports and between them, "
        "in both directions."
    )
    ON_A_DRAFT = UNREAD

    @classmethod
    def blank_data(cls) -> dict[str, Any]:
        """What its editor has no box for."""
        data = cls.shipped_data(FOR_RAILS)
        kept = ("least_loads", "least_net_loads", "eccentric_load", "repeatability_load", "repeats_at_each_load")
        kinds = {at: {name: data[at][name] for name in kept} for at in ("initial", "subsequent", "in_service")}
        return kinds | {"types": data["types"], "price_computing": data["price_computing"]}


def shipped_data(key: str) -> dict[str, Any]:
    return Regulation.shipped_data(key)


def planned_by(is_a_rail: bool) -> Regulation:
    """Until an approved one is chosen."""
    return shipped(FOR_RAILS if is_a_rail else DEFAULT)


def shipped(key: str) -> Regulation:
    return Regulation.shipped(key)
