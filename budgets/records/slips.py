"""Readings that their neighbours contradict, and that matter.

A procedure names the suspects. Each is tried: the record is evaluated again with what its neighbours suggest in its
place. If that turns a verdict, halves U or moves a result far, the reading is to be read again. It is never replaced.
"""

import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from budgets.gum.conformity import Verdict
from budgets.gum.type_a import spread
from budgets.records import plausibility
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import RecordT
from labcore.findings import Finding, doubt
from labcore.schema import Model
from labcore.text import Text, say

# Our own tolerances. A step is the least by which two readings can differ.
FLICKER = 2  # steps; any display wanders so far
APART = 5  # steps; with less, a reading among equal ones is no outlier
TIMES_THE_RANGE = 3  # of the other readings of a series
TIMES_U = 2  # by which a reading multiplies U, or moves a result that has no limit
MOST_TRIALS = 6


@dataclass(frozen=True)
class Suspect:
    """`reading` is a path in the record, and `likely` would stand there. A gross one needs no trial."""

    reading: str
    boxes: tuple[str, ...]
    message: Text
    likely: object = None
    is_gross: bool = False
    code: str = "read-again"


def away(distance: str) -> Text:
    return say("This reading is %(distance)s away from what its neighbours show.", distance=distance)


@dataclass(frozen=True)
class Odd:
    """One reading of a series, by its position, with its distance from the median of the others."""

    index: int
    off: Fraction
    is_gross: bool


def odd_in_series(
    values: Sequence[Fraction], step: Fraction, limit: Fraction | None = None, in_doubt: bool = False
) -> list[Odd]:
    """Of readings that should all be the same. With `in_doubt`, a verdict is at stake, and less will do."""
    if len(values) < 3:
        return []
    middle = statistics.median(values)
    usual = statistics.median(abs(value - middle) for value in values)
    if limit is not None:
        far = max(limit, FLICKER * step, 2 * TIMES_THE_RANGE * usual)
        if gross := [Odd(n, value - middle, True) for n, value in enumerate(values) if abs(value - middle) > far]:
            return gross
    index = max(range(len(values)), key=lambda n: abs(values[n] - middle))
    others = [value for n, value in enumerate(values) if n != index]
    off = values[index] - statistics.median(others)
    stands_apart = abs(off) > APART * step and (
        abs(off) > TIMES_THE_RANGE * spread(others) or any(plausibility.check_outlier([("", v) for v in values], step))
    )
    may_decide = in_doubt and abs(off) > max(FLICKER * step, spread(others))
    return [Odd(index, off, False)] if stands_apart or may_decide else []


def _verdicts(evaluation: Evaluation) -> dict[str, Verdict | None]:
    results = {result.place: result.verdict for point in evaluation.points for result in point.results}
    return results | {check.place: check.verdict for check in evaluation.checks}


def _not_passed(evaluation: Evaluation) -> dict[str, Verdict]:
    return {place: verdict for place, verdict in _verdicts(evaluation).items() if verdict and verdict != "pass"}


def is_in_doubt(evaluation: Evaluation) -> bool:
    """Some verdict is no pass, so a small slip may have decided it."""
    return bool(_not_passed(evaluation))


def _turns_a_verdict(typed: Evaluation, likely: Evaluation) -> bool:
    """Alone: a failure that others bear out stands without it."""
    bad, otherwise = _not_passed(typed), _verdicts(likely)
    return "fail" not in otherwise.values() and any(
        otherwise.get(place) == "pass" or verdict == "fail" for place, verdict in bad.items()
    )


def _moves(typed: Point, likely: Point) -> bool:
    far = likely.mpe or TIMES_U * likely.U
    moved = (abs(one.value - other.value) for one, other in zip(typed.results, likely.results, strict=False))
    return typed.budget.U > TIMES_U * likely.budget.U or any(distance > far for distance in moved)


def _matters(typed: Evaluation, likely: Evaluation) -> bool:
    pairs = ((point, likely.point_at(point.place)) for point in typed.points)
    return _turns_a_verdict(typed, likely) or any(other and _moves(point, other) for point, other in pairs)


def with_value(node: Any, path: str, value: object) -> Any:
    """A copy of a record, or of a part of one, with `value` at `path`."""
    if not path:
        return value
    key, _, rest = path.partition(".")
    if isinstance(node, Model):
        return node.but(**{key: with_value(getattr(node, key), rest, value)})
    if isinstance(node, dict):
        return node | {key: with_value(node[key], rest, value)}
    return [with_value(child, rest, value) if str(index) == key else child for index, child in enumerate(node)]


def check_suspects(
    record: RecordT, evaluation: Evaluation, suspects: Iterable[Suspect], evaluate: Callable[[RecordT], Evaluation]
) -> Iterator[Finding]:
    """A box that already has an error, or is doubted for what it holds, needs no second finding."""
    told = {f.place for f in evaluation.findings if f.doubted or (f.severity == "error" and f.code != "missing")}
    trials = 0
    for suspect in suspects:
        if told.issuperset(suspect.boxes):
            continue
        if not suspect.is_gross:
            trials += 1
            if trials > MOST_TRIALS or not _matters(
                evaluation, evaluate(with_value(record, suspect.reading, suspect.likely))
            ):
                continue
        for box in (box for box in suspect.boxes if box not in told):
            yield doubt(suspect.code, box, suspect.message, suspect.reading).advising(plausibility.READ_AGAIN)
        told.update(suspect.boxes)
