"""What a regulation for weights lays down, beside the MPEs and the cycles of OIML R 111."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from budgets.regulations.regulation import CHECKLIST, HEADING, ON_DOCUMENTS, BaseRegulation, Clause, Item
from labcore.findings import Invalid
from labcore.schema import Model, Share
from labcore.text import say

INTERNATIONAL, NATIONAL = "oiml-r-111-1-2004", "jjg-99-2022"
# What a first verification examines as well. The lowest classes have no limit for density.
FIRST_ITEMS = (
    Item(key="magnetism", zh="磁性", en="Magnetism"),
    Item(key="density", zh="密度", en="Density", optional=True),
)
_RULES = (
    ("less-U", say("Within ±(MPE − $U$)")),
    ("shares", say("Within shares of the MPE, with no regard to $U$")),
)


class Acceptance(Model):
    """The limits of a piece's correction."""

    rule: Literal["less-U", "shares"]
    below: Share | None = None
    above: Share | None = None
    whole_mpe_for_E1: bool = False

    @model_validator(mode="after")
    def _has_its_shares(self) -> Self:
        for name in ("below", "above"):
            if self.rule == "shares" and getattr(self, name) is None:
                raise Invalid(say("This value is required."), name)
        return self


def _of_kind(kind: str) -> Iterator[Clause]:
    yield Clause(f"{kind}.rule", say("Limits of the correction"), "choice", _RULES, kind)
    yield Clause(f"{kind}.below", say("Share of the MPE below the nominal value"), group=kind)
    yield Clause(f"{kind}.above", say("Share of the MPE above the nominal value"), group=kind)
    yield Clause(f"{kind}.whole_mpe_for_E1", say("With shares, class E1 has its whole MPE"), "check", group=kind)


class Regulation(BaseRegulation):
    FOLDER = Path(__file__).with_name("shipped")
    SHIPPED = (INTERNATIONAL,)
    DRAFTS = (NATIONAL,)
    CLAUSES = (*HEADING, *ON_DOCUMENTS, CHECKLIST, *_of_kind("initial"), *_of_kind("subsequent"))
    RECALLED = r"validity_months|checklist|(initial|subsequent)\..*"
    TESTS_TITLE = say("Limits of the correction")
    TESTS_NOTE = say(
        "$U$ must always be within a third of the MPE. A piece that was adjusted or replaced has the limits of an "
        "initial verification."
    )
    ON_A_DRAFT = say(
        "The limits of the correction, the validity and the checklist are not confirmed against this regulation's "
        "text. A supervisor checks them against the printed text, and a second person approves it."
    )

    initial: Acceptance
    subsequent: Acceptance
