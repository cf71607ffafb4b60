"""What a regulation for belt weighers or hopper weighers lays down. No text of one could be read, so all are drafts."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from budgets.regulations.regulation import CHECKLIST, HEADING, KINDS, ON_DOCUMENTS, UNREAD, BaseRegulation, Clause
from labcore.findings import Invalid
from labcore.schema import AsLabel, Count, Model, Positive, Share, unknown_name
from labcore.text import Text, say

# The national one comes first.
FOR_BELTS, FOR_HOPPERS = ("jjg-195-2019", "oiml-r-50-2014"), ("jjg-648-2017", "oiml-r-107-2007")
CLASSES = ("0.2", "0.5", "1", "2")
Few = Annotated[Count, Field(le=9)]


def _field(name: str, accuracy_class: str) -> str:
    return f"{name}_{accuracy_class.replace('.', '_')}"


def share_of(clauses: Model, name: str, accuracy_class: str) -> Fraction:
    """A percentage that is given for each class, as a plain ratio."""
    return Fraction(getattr(clauses, _field(name, accuracy_class))) / 100


class Requirements(Model):
    """Of one kind of verification. The MPEs are in percent of the control mass."""

    mpe_0_2: Positive
    mpe_0_5: Positive
    mpe_1: Positive
    mpe_2: Positive

    @model_validator(mode="after")
    def _ascend(self) -> Self:
        limits = [share_of(self, "mpe", name) for name in CLASSES]
        if limits != sorted(limits):
            raise Invalid(say("The MPE cannot fall from one class to the next."), "mpe_0_2")
        return self


class BeltRequirements(Requirements):
    pairs_at_greatest: Few | None = None
    pairs_at_least: Few | None = None
    pairs_between: Few | None = None

    @model_validator(mode="after")
    def _has_a_pair(self) -> Self:
        if not (self.pairs_at_greatest or self.pairs_at_least or self.pairs_between):
            raise Invalid(say("Every kind needs at least one pair of runs."), "pairs_at_greatest")
        return self


class HopperRequirements(Requirements):
    least_cycles: Annotated[Count, Field(le=50)] | None = None


class Limits(Model):
    control_share: Share
    control_share_just_tested: Share
    just_tested_days: Annotated[Count, Field(le=365)]


class BeltLimits(Limits):
    zero_error_0_2: Positive
    zero_error_0_5: Positive
    zero_error_1: Positive
    zero_error_2: Positive
    zero_deviation_0_2: Positive
    zero_deviation_0_5: Positive
    zero_deviation_1: Positive
    zero_deviation_2: Positive
    zero_deviation_of: Literal["min-total", "load-at-q-max"]


class HopperLimits(Limits):
    zero_setting: Share


def _mpes(at: str, kind: str) -> Iterator[Clause]:
    for name in CLASSES:
        label = say("MPE of class %(name)s, in percent of the control mass", name=name)
        yield Clause(f"{at}.{_field('mpe', name)}", label, group=kind)


def _of_each_kind(**plan: Text) -> Iterator[Clause]:
    for kind in KINDS:
        at = kind.replace("-", "_")
        yield from _mpes(at, kind)
        yield from (Clause(f"{at}.{name}", label, group=kind) for name, label in plan.items())


def _of_a_belt_s_zero() -> Iterator[Clause]:
    for name in CLASSES:
        label = say("Zero error of class %(name)s, in percent of the load at $Q_\\text{max}$", name=name)
        yield Clause(f"limits.{_field('zero_error', name)}", label)
    for name in CLASSES:
        label = say("Largest deviation at zero load of class %(name)s, in percent", name=name)
        yield Clause(f"limits.{_field('zero_deviation', name)}", label)
    bases = (
        ("min-total", say("Minimum totalized load $Σ_\\text{min}$")),
        ("load-at-q-max", say("The load at $Q_\\text{max}$ in the same time")),
    )
    yield Clause("limits.zero_deviation_of", say("The largest deviation is a percentage of"), "choice", bases)


_GENERAL = (
    *HEADING,
    Clause("classes", say("Accuracy classes covered"), "choices", tuple((name, name) for name in CLASSES)),
    *ON_DOCUMENTS,
    CHECKLIST,
    Clause("limits.control_share", say("Largest error of the control mass, as a share of the MPE")),
    Clause("limits.control_share_just_tested", say("The same, if the control instrument was tested just before")),
    Clause("limits.just_tested_days", say("“Just before” is at most so many days")),
)
_RECALLED = r"classes|validity_months|checklist|limits\..*|subsequent\..*"


class Regulation(BaseRegulation):
    FOLDER = Path(__file__).with_name("shipped")
    SHIPPED = ()
    DRAFTS: ClassVar[tuple[str, ...]] = (*FOR_BELTS, *FOR_HOPPERS)
    TESTS_TITLE = say("Limits and runs")
    ON_A_DRAFT = UNREAD

    classes: list[Annotated[Literal["0.2", "0.5", "1", "2"], AsLabel]]
    initial: Requirements
    subsequent: Requirements
    in_service: Requirements
    limits: Limits

    @classmethod
    def model_of(cls, key: str) -> type["Regulation"]:
        return BeltRegulation if key in FOR_BELTS else HopperRegulation

    def requirements(self, kind: str) -> Requirements:
        return {"initial": self.initial, "subsequent": self.subsequent, "in-service": self.in_service}[kind]


class BeltRegulation(Regulation):
    DRAFTS = FOR_BELTS
    CLAUSES = (
        *_GENERAL,
        *_of_a_belt_s_zero(),
        *_of_each_kind(
            pairs_at_greatest=say("Pairs of runs at the greatest feed"),
            pairs_at_least=say("Pairs of runs at the least feed"),
            pairs_between=say("Pairs of runs in between"),
        ),
    )
    RECALLED = rf"{_RECALLED}|.*\.mpe_0_2|.*\.pairs_.*"
    TESTS_NOTE = say(
        "The pairs are run at each speed. Recalled too, and not to be amended here: each run is judged by itself, and "
        "the errors of a pair differ by at most the MPE."
    )

    initial: BeltRequirements
    subsequent: BeltRequirements
    in_service: BeltRequirements
    limits: BeltLimits


class HopperRegulation(Regulation):
    DRAFTS = FOR_HOPPERS
    CLAUSES = (
        *_GENERAL,
        Clause("limits.zero_setting", say("Limit of the zero error, as a share of the control interval $e$")),
        *_of_each_kind(
            least_cycles=say("Where $Σ_\\text{min}$ takes fewer cycles, so many are added at Max and at Min")
        ),
    )
    RECALLED = rf"{_RECALLED}|.*\.least_cycles"
    TESTS_NOTE = say(
        "Recalled too, and not to be amended here: there is a run at Max, one at Min and one with a total near "
        "$Σ_\\text{min}$, and each is judged by itself."
    )

    initial: HopperRequirements
    subsequent: HopperRequirements
    in_service: HopperRequirements
    limits: HopperLimits


def read_regulation(value: object) -> object:
    """For a record's field. A key alone names a draft, which concludes nothing."""
    key = value.get("based_on") if isinstance(value, dict) else value
    if value is None or isinstance(value, Regulation):
        return value
    if key not in Regulation.DRAFTS:
        raise Invalid(unknown_name(str(key)[:80], list(Regulation.DRAFTS)))
    model = Regulation.model_of(str(key))
    return model.model_validate(value) if isinstance(value, dict) else model.shipped(str(key))
