"""What a technician is told at each reading. A box is named by its path in the record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic

from budgets.gum.conformity import Verdict
from budgets.records.evaluation import Evaluation
from budgets.records.record import RecordT
from budgets.sheets.common_tables import limits_text
from labcore.numbers.figures import brief
from labcore.numbers.quantities import Quantity, from_si, to_decimal
from labcore.text import NOTHING, Text, formula, join, say


@dataclass(frozen=True)
class Receptor:
    """What lies on the instrument. Between two of different `series`, everything comes off."""

    series: str
    pieces: Mapping[str, int] = field(default_factory=dict)
    base: Text = NOTHING  # what goes on first, such as a tare
    position: Text = NOTHING
    loading: str = (
        ""  # a new one on the same pieces: the weights come off and go on again, while the ballast under them stays
    )
    before_adjustment: bool = False


@dataclass(frozen=True)
class Judged:
    error: Text
    limit: str = ""
    verdict: Verdict | None = None


@dataclass(frozen=True)
class Cue:
    """`expected` is a step below, at, and a step above what a sound instrument shows. `tenth` is one small weight."""

    what: Text = NOTHING
    unit: str = ""
    action: Text = NOTHING
    receptor: Receptor | None = None
    expected: Sequence[Quantity] = ()
    tenth: Quantity | None = None
    judged: Judged | None = None


def around(value: Fraction, step: Fraction, unit: str) -> list[Quantity]:
    """The nearest three indications, with the digits of the display. Values are in kg."""
    size, steps = to_decimal(from_si(step, unit)).normalize(), round(value / step)
    return [Quantity(size * (steps + offset), unit) for offset in (-1, 0, 1)]


def stated(symbol: str, value: Fraction | float, unit: str) -> Text:
    return join([formula(symbol), "=", f"{'+' * (value > 0)}{brief(value)} {unit}".strip()])


def changing(before: Receptor | None, after: Receptor) -> Text:
    """What to take off and put on."""
    goes_on = before is not None and before.series == after.series
    lying = before.pieces if before and goes_on else {}

    def named(more: Mapping[str, int], fewer: Mapping[str, int]) -> str:
        counts = {piece: count - fewer.get(piece, 0) for piece, count in more.items()}
        return " + ".join(f"{piece} × {count}" if count > 1 else piece for piece, count in counts.items() if count > 0)

    off, on = named(lying, after.pieces), named(after.pieces, lying)
    parts = [
        say("Take everything off.") if before and not goes_on else "",
        say("Now adjust the instrument.")
        if before and before.before_adjustment and not after.before_adjustment
        else "",
        "" if goes_on else after.base,
        say("Take the weights off, and put them on again.")
        if goes_on and before and after.loading not in ("", before.loading) and not (on or off)
        else "",
        say("Take off %(weights)s.", weights=off) if off else "",
    ]
    if on and after.position:
        parts.append(say("Put on %(weights)s: %(position)s.", weights=on, position=after.position))
    elif on:
        parts.append(say("Put on %(weights)s.", weights=on))
    elif after.position and not goes_on:
        parts.append(say("Put on %(weights)s: %(position)s.", weights=say("the load"), position=after.position))
    elif after.position and before and before.position != after.position:
        parts.append(say("Move the load: %(position)s.", position=after.position))
    return join(parts, " ", "")


class Guide(Generic[RecordT]):
    """By default, a box's label says all, and its result is that of the point that it belongs to."""

    def where(self, record: RecordT, path: str) -> Text:
        """Such as its load. It takes the place of the row's number in the box's label."""
        return NOTHING

    def is_needless(self, record: RecordT, path: str) -> bool:
        """The sheet has the box, but the test does not ask for it."""
        return False

    def in_order(self, record: RecordT, paths: list[str]) -> list[str]:
        """Where the test goes another way than the sheet."""
        return paths

    def cue(self, record: RecordT, evaluation: Evaluation, path: str) -> Cue:
        return Cue(judged=self.judged(evaluation, path))

    def judged(self, evaluation: Evaluation, path: str) -> Judged | None:
        point = next((point for point in evaluation.points if path.startswith(f"{point.place}.")), None)
        result = point and (point.result_at(path) or point.result_at(point.place))
        if not (point and result):
            return None
        about = brief(point.nominal) if point.nominal else ""
        limit = limits_text(point) if point.mpe is None else f"{about} ±{brief(point.mpe)}".strip()
        error = join([result.label, f"{result.reported} {point.unit}".strip()], ": ", "：")
        return Judged(error, limit and f"{limit} {point.unit}".strip(), result.verdict)
