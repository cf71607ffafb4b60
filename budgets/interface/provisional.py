"""What a procedure can tell of readings while its server is out of reach. Nothing of it is ever stored or signed."""

from dataclasses import dataclass, field

from budgets.interface.formulas import BLANK, UNKNOWN, Operand, Term, term, unchanged, when
from labcore.text import NOTHING, Text

STANDARDS = "session.standards"


@dataclass(frozen=True)
class Result:
    """One value against its limit, both in SI. `is_within` is blank where the readings prove neither.

    `place` is that of the server's own result, and `box` is the last one that it needs.
    """

    place: str
    box: str
    symbol: Text
    value: Term
    unit: str
    limit: Term = BLANK
    is_within: Term = BLANK
    relation: str = "±"
    counts: bool = True  # false for what cannot fail the instrument, such as a reading before an adjustment
    label: Text = NOTHING  # where that of its box will not do


def against(place: str, box: str, symbol: Text, value: Term, unit: str, limit: Operand) -> Result:
    """With no regard to U."""
    return Result(place, box, symbol, value, unit, term(limit), abs(value) <= limit)


@dataclass(frozen=True)
class Objection:
    box: str
    holds: Term
    message: Text


@dataclass
class Provisional:
    """`needed` says when a reading is asked for, by its box or by a group of boxes. Any other step always is.

    The other two are regular expressions: `optional` for boxes that may always stay empty, and `rests_on` for the
    entries whose present values are built into the formulas.
    """

    results: list[Result] = field(default_factory=list)
    objections: list[Objection] = field(default_factory=list)
    needed: dict[str, Term] = field(default_factory=dict)
    optional: tuple[str, ...] = ()
    rests_on: tuple[str, ...] = ()


def of_these_weights(place: str, value: Operand) -> Term:
    """What follows from the certified values of a load's weights. Only the server can choose other weights."""
    return when(unchanged(f"{place}.load", f"{place}.weights", STANDARDS), value, UNKNOWN)
