"""What the parameters of the instruments that weigh a static load have in common. Derived values are in kg."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from instruments.specs.base import Parameter, Spec
from labcore.numbers.quantities import Quantity
from labcore.schema import Mass
from labcore.text import Text, say

MAX = Parameter("max", say("Maximum capacity Max"), "kg")
MIN = Parameter("min", say("Minimum capacity Min"), "kg", hint=say("Leave blank to have it worked out."))
E = Parameter("e", say("Verification scale interval $e$"), "kg")
D = Parameter("d", say("Actual scale interval $d$"), "kg", hint=say("Leave blank where $d = e$."))
RANGING = Parameter(
    "ranging",
    say("Kind of ranges"),
    choices=(("", say("Not stated")), ("multi-interval", say("Multi-interval")), ("multi-range", say("Multi-range"))),
    hint=say(
        "A multi-interval one changes its interval both ways. A multi-range one stays in its upper range until it is "
        "unloaded."
    ),
)
ONE_RANGE = say("The kind of ranges is stated, but there is only one. Give the lower ones too.")
Ranging = Literal["multi-interval", "multi-range"]


def ranging_question(tops: Sequence[Quantity]) -> Text:
    return say(
        "Is %(ranges)s multi-interval or multi-range? Their nameplates look alike.", ranges=" / ".join(map(str, tops))
    )


def range_title(number: int, top: Quantity) -> Text:
    return say("Range %(number)s (Max %(max)s)", number=number, max=top)


class StaticWeigher(Spec):
    if TYPE_CHECKING:
        max: Mass  # each type declares it, in the order of its own parameters

    @property
    @abstractmethod
    def min_load(self) -> Fraction: ...

    @abstractmethod
    def e_at(self, load: Fraction) -> Fraction: ...

    @abstractmethod
    def d_at(self, load: Fraction) -> Fraction: ...


class SteppedWeigher(StaticWeigher):
    """Its MPE goes up in steps of 0.5e (OIML R 76-1)."""

    @property
    @abstractmethod
    def mpe_change_points(self) -> list[Fraction]: ...

    @abstractmethod
    def initial_mpe(self, load: Fraction) -> Fraction: ...
