"""The readings of static weighing tests that their neighbours contradict. Values are in kg.

A reading's neighbours are the others at its load, and the errors at the loads on either side.
"""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from budgets.procedures.weighing.record import Eccentricity, Reading, SingleLoad, WeighingRecord
from budgets.procedures.weighing.substitution import Ladder
from budgets.records import slips
from budgets.records.evaluation import Evaluation
from budgets.records.record import present
from budgets.records.slips import FLICKER, Suspect
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity, from_si, to_decimal

# Our own tolerances.
REACH = 4  # a slope is carried on to at most so many times the load that it was seen at
BEND = 0.2  # the share of a large error by which it may stray from the line
TIMES_THE_SCATTER = 3
MOST_GROSS = 5  # with more, the instrument is erratic, and not the typing

LimitAt = Callable[[Fraction], Fraction]


@dataclass(frozen=True, eq=False)
class Sighting:
    """One reading at its nominal `load`. `limit` is how far it may be from its neighbours without question."""

    place: str
    reading: Reading
    load: float
    error: float
    limit: float
    step: float


def _value_of(record: Any, reading: Reading) -> Fraction | None:
    """An indication whose ΔL is still to come counts too, since far enough out it proves a failure."""
    value = record.before_rounding(reading)
    return reading.I.si if value is None and reading.I else value


def _step_of(record: Any, reading: Reading, value: Fraction) -> Fraction:
    if reading.added:
        return Fraction(record.instrument.d_at(value)) / 10
    return Fraction(record.display_step(value))


def sighted(
    record: Any, readings: Mapping[str, Reading | None], load: Fraction, true_load: Fraction | None, limit_at: LimitAt
) -> list[Sighting]:
    """`readings` are those of one load, by place."""
    found = []
    for place, reading in readings.items():
        if reading and true_load is not None and (value := _value_of(record, reading)) is not None:
            step = _step_of(record, reading, load)
            limit = max(limit_at(load), step * 3 / 2)
            found.append(Sighting(place, reading, float(load), float(value - true_load), float(limit), float(step)))
    return found


def numbered(place: str, readings: Sequence[Reading | None]) -> dict[str, Reading | None]:
    return {f"{place}.{index}": reading for index, reading in enumerate(readings)}


def sighted_at_zero(record: Any, tests: Mapping[str, SingleLoad | None], limit_at: LimitAt) -> list[Sighting]:
    found = []
    for place, test in tests.items():
        load = test.load.si if test and test.load else Fraction(0)
        found += sighted(record, {f"{place}.reading": test.reading if test else None}, load, load, limit_at)
    return found


def sighted_in_a_run(ladder: Ladder, limit_at: LimitAt) -> list[Sighting]:
    """Up, down and the repeats of each load."""
    found, record = [], ladder.record
    for point in ladder.points:
        run, at, true_load = point.before if ladder.before else point, ladder.path(point), ladder.true_load(point)
        if run is None or true_load is None:
            continue
        rising = {f"{at}.up": run.up} | numbered(f"{at}.repeats", getattr(run, "repeats", []))
        found += sighted(record, rising, point.load.si, true_load, limit_at)
        found += sighted(
            record, {f"{at}.down": run.down}, point.load.si, true_load + ladder.going_down(point), limit_at
        )
    return found


def _from_other_loads(load: float, curve: Mapping[float, float]) -> float:
    """The error to expect, from the errors at other loads. An instrument with no load has none."""
    below = sorted(other for other in curve if other < load)
    above = min((other for other in curve if other > load), default=None)
    low, error_there = (below[-1], curve[below[-1]]) if below else (0.0, 0.0)
    if above is not None:
        return error_there + (curve[above] - error_there) * (load - low) / (above - low)
    if not low or load > REACH * low:
        return error_there
    first, first_error = (below[0], curve[below[0]]) if below[0] <= low / 2 else (0.0, 0.0)
    return error_there + (error_there - first_error) * (load - low) / (low - first)


def _curve(sightings: Sequence[Sighting]) -> dict[float, float]:
    by_load = defaultdict(list)
    for seen in sightings:
        by_load[seen.load].append(seen.error)
    return {load: statistics.median(errors) for load, errors in by_load.items()}


def _offs(sightings: Sequence[Sighting]) -> dict[Sighting, float]:
    """How far each is from what the others lead one to expect."""
    curve, found = _curve(sightings), {}
    for seen in sightings:
        beside = [other.error for other in sightings if other.load == seen.load and other is not seen]
        if len(beside) < 2:
            beside.append(_from_other_loads(seen.load, curve))
        found[seen] = seen.error - statistics.median(beside)
    return found


def _is_gross(seen: Sighting, off: float) -> bool:
    return abs(off) > max(seen.limit, BEND * abs(seen.error - off)) + seen.step / 1000  # exactly its limit is not


def _suspect(record: Any, place: str, reading: Reading, off: Fraction, is_gross: bool, **more: str) -> Suspect:
    assert reading.I
    value = (_value_of(record, reading) or Fraction(0)) - off

    def quantity(size: Fraction, step: Fraction) -> Quantity:
        return Quantity(to_decimal(from_si(round(size / step) * step, record.unit)), record.unit)

    d, boxes = record.instrument.d_at(value), [f"{place}.I"]
    if reading.added:
        shown = quantity(value, d)
        likely = reading.but(I=shown, added=quantity(shown.si + d / 2 - value, d / 10))
        boxes += [f"{place}.added"] * (abs(off) < 2 * d)  # no ΔL explains more
    else:
        likely = reading.but(I=quantity(value, record.display_step(value)))
    return Suspect(place, tuple(boxes), slips.away(amount(abs(off), record.error_unit, 3)), likely, is_gross, **more)


def _from_their_own_zero(sightings: Sequence[Sighting]) -> list[Sighting]:
    """A zero that is far off moves every reading alike, and those of the two lightest loads then agree on it."""
    lightest = sorted({seen.load for seen in sightings})[:2]
    low = [seen for seen in sightings if seen.load in lightest]
    if len(low) < 3:
        return list(sightings)
    offset = statistics.median(seen.error for seen in low)
    is_agreed = all(abs(seen.error - offset) <= seen.limit < abs(offset) for seen in low)
    return [replace(seen, error=seen.error - offset) if is_agreed else seen for seen in sightings]


def _in_a_curve(record: Any, sightings: Sequence[Sighting], in_doubt: bool) -> Iterator[Suspect]:
    """A slip makes its neighbours look odd too. The culprit is the one without which the others agree best."""
    rest = _from_their_own_zero(sightings)
    for _ in range(MOST_GROSS):
        offs = _offs(rest)
        gross = sorted((seen for seen in rest if _is_gross(seen, offs[seen])), key=lambda seen: -abs(offs[seen]))
        if not gross:
            break
        misfit = {seen: sum(map(abs, _offs([s for s in rest if s is not seen]).values())) for seen in gross[:4]}
        culprit = min(misfit, key=misfit.__getitem__)
        rest.remove(culprit)
        yield _suspect(record, culprit.place, culprit.reading, Fraction(offs[culprit]), True)
    if not (in_doubt and rest):
        return
    in_steps = {seen: abs(off) / seen.step for seen, off in _offs(rest).items()}
    ranked = sorted(rest, key=lambda seen: -in_steps[seen])
    scatter = statistics.fmean([in_steps[seen] ** 2 for seen in ranked[3:]] or [0]) ** 0.5
    for seen in ranked[:3]:
        if in_steps[seen] > max(FLICKER, TIMES_THE_SCATTER * scatter) + 1e-3:
            yield _suspect(record, seen.place, seen.reading, Fraction(_offs(rest)[seen]), False)


def _at_the_steps(ladder: Ladder, sightings: Sequence[Sighting], in_doubt: bool) -> Iterator[Suspect]:
    """A slip in either reading of a step of substitution shifts every later error alike, so they bear it out."""
    for step in filter(ladder.is_built_on, ladder.steps):
        at, load, (_, ballast) = ladder.path(step), float(step.load.si), ladder.readings(step)
        curve = _curve([seen for seen in sightings if seen.load < load])
        up = next((seen for seen in sightings if seen.place == f"{at}.up"), None)
        if up and _is_gross(up, off := up.error - _from_other_loads(load, curve)):
            yield _suspect(ladder.record, up.place, up.reading, Fraction(off), True)
            return
        curve |= {load: up.error} if up else {}
        next_load = min((seen.load for seen in sightings if seen.load > load), default=None)
        resting = [seen for seen in sightings if seen.place == f"{at}.down" or seen.load == next_load]
        offs = [seen.error - (curve.get(seen.load) or _from_other_loads(seen.load, curve)) for seen in resting]
        if not (ballast and ballast.I and offs):
            continue
        least = min(offs, key=abs)
        is_gross = _is_gross(resting[offs.index(least)], least)
        if is_gross or (in_doubt and abs(least) > FLICKER * resting[0].step):
            yield _suspect(ladder.record, f"{at}.ballast", ballast, Fraction(-least), is_gross)
        if is_gross:
            return


def in_a_run(ladder: Ladder, others: Sequence[Sighting], limit_at: LimitAt, in_doubt: bool) -> list[Suspect]:
    """`others` are the further readings of known loads that the instrument gave in the same state."""
    own = sighted_in_a_run(ladder, limit_at)
    at_the_steps = list(_at_the_steps(ladder, own, in_doubt))
    if any(suspect.is_gross for suspect in at_the_steps):
        return at_the_steps
    return [*_in_a_curve(ladder.record, [*own, *others], in_doubt), *at_the_steps]


def in_a_series(
    record: Any, readings: Mapping[str, Reading | None], limit: Fraction | None = None, in_doubt: bool = False
) -> Iterator[Suspect]:
    """Readings of one load, whose value need not be known."""
    taken = [
        (place, reading) for place, reading in readings.items() if reading and _value_of(record, reading) is not None
    ]
    values = [value for _, value in present([_value_of(record, reading) for _, reading in taken])]
    step = max((_step_of(record, r, min(values)) for _, r in taken), default=Fraction(0))
    for odd in slips.odd_in_series(values, step, limit, in_doubt):
        yield _suspect(record, *taken[odd.index], odd.off, odd.is_gross, code="outlier")


def tolerated(record: WeighingRecord) -> LimitAt:
    """The MPE. One that is a share of the load would leave nothing near zero."""
    return lambda load: max(record.mpe_at(load), record.instrument.e_at(load) / 2)


def suspects(record: WeighingRecord, evaluation: Evaluation, others: Sequence[Sighting] = ()) -> Iterator[Suspect]:
    """Of the weighing test, before and after an adjustment, and of a calibration's eccentricity test."""
    limit_at, in_doubt = tolerated(record), slips.is_in_doubt(evaluation)
    for index, point in enumerate(record.points):
        yield from in_a_series(record, numbered(f"points.{index}.repeats", point.repeats))
    zero = sighted_at_zero(record, {"zero": record.zero}, limit_at)
    yield from in_a_run(Ladder(record, record.points), [*zero, *others], limit_at, in_doubt)
    zero = sighted_at_zero(record, {"zero_before": record.zero_before}, limit_at)
    yield from in_a_run(Ladder(record, record.points, before=True), zero, limit_at, False)
    test = getattr(record, "eccentricity", None)
    if isinstance(test, Eccentricity) and test.load:
        yield from in_a_series(record, numbered("eccentricity.readings", test.readings), limit_at(test.load.si))
