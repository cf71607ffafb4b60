"""The runs that an instrument needs, and which of them a record still lacks. Values are in kg, m and s."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from budgets.procedures.product_test.control import control_mass
from budgets.procedures.product_test.parameters import Belt, Hopper
from budgets.procedures.product_test.record import ProductRecord, Run
from budgets.procedures.product_test.regulation import BeltRequirements, HopperRequirements
from labcore.numbers.figures import round_significant
from labcore.text import Text, say

# Our own tolerances, since no feed holds a flow or a load exactly.
NEAR_THE_TOP = Fraction(9, 10)
NEAR_THE_BOTTOM = Fraction(12, 10)
AIMED_AT_THE_TOP, AIMED_AT_THE_BOTTOM = Fraction(95, 100), Fraction(11, 10)
LIKE_FLOW = Fraction(9, 10)  # the smaller over the larger, of two flows or two speeds of a variable drive
LIKE_LOAD = Fraction(8, 10)
BEYOND_A_CYCLE = Fraction(2, 100)  # by which the mean load of a cycle may pass Min or Max

T = TypeVar("T")
Band = tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Need:
    """A pair of runs of a belt, or one run of a hopper. `aim` and `band` are of its flow, or of a cycle's load."""

    title: Text
    aim: Fraction
    band: Band
    least_mass: Fraction
    speed: Fraction | None = None
    cycles: int | None = None
    least_cycles: int = 1
    most_mass: Fraction | None = None


def are_alike(one: Fraction, other: Fraction, likeness: Fraction) -> bool:
    return min(one, other) >= likeness * max(one, other)


def speed_of(belt: Belt, run: Run) -> Fraction | None:
    if run.speed:
        return run.speed.si
    return belt.speed.si if belt.drive == "single" else None


def is_same_speed(belt: Belt, one: Fraction | None, other: Fraction | None) -> bool:
    if one is None or other is None:
        return False
    return are_alike(one, other, LIKE_FLOW) if belt.drive == "variable" else one == other


def rated_flows(belt: Belt, speed: Fraction) -> Band:
    """From Q_min, and with several speeds from a fifth of Max on the weighing unit, up to Max."""
    top = belt.q_max.si * speed / belt.speed.si
    bottom = belt.min_flow if belt.drive == "single" else max(belt.min_flow, top / 5)
    return min(bottom, top), top


def rated_cycle(hopper: Hopper) -> Band:
    return hopper.min_load * (1 - BEYOND_A_CYCLE), hopper.max.si * (1 + BEYOND_A_CYCLE)


def _handy_flow(flow: Fraction, rated: Band) -> Fraction:
    """With three digits in t/h, and not outside the rated flows."""
    per_hour = flow * Fraction(36, 10)
    upward = Fraction(round_significant(per_hour, 3, upward=True))
    downward = -Fraction(round_significant(-per_hour, 3, upward=True))
    return (upward if upward / Fraction(36, 10) <= rated[1] else downward) / Fraction(36, 10)


def _of_a_belt(record: ProductRecord, belt: Belt, asked: BeltRequirements) -> Iterator[Need]:
    for speed in reversed(belt.test_speeds):
        rated, feed = rated_flows(belt, speed), record.feed
        top = max(min(rated[1], feed.greatest.si), rated[0]) if feed.greatest else rated[1]
        bottom = min(max(rated[0], feed.least.si), top) if feed.least else rated[0]
        high, low = top * NEAR_THE_TOP, bottom * NEAR_THE_BOTTOM
        between = (low, high) if low < high else (bottom, top)
        for title, count, aim, band in (
            (say("The greatest feed"), asked.pairs_at_greatest, top, (high, rated[1])),
            (say("The least feed"), asked.pairs_at_least, bottom, (rated[0], low)),
            (say("A feed in between"), asked.pairs_between, sum(between) / Fraction(2), between),
        ):
            yield from [Need(title, _handy_flow(aim, rated), band, belt.min_total, speed)] * (count or 0)


def _at_one_end(hopper: Hopper, at_max: bool, least_cycles: int = 1) -> Need:
    lowest, highest = rated_cycle(hopper)
    if at_max:
        title, band = say("At Max"), (hopper.max.si * NEAR_THE_TOP, highest)
        aim = max(hopper.max.si * AIMED_AT_THE_TOP, hopper.min_load)
    else:
        title, band = say("At Min"), (lowest, hopper.min_load * NEAR_THE_BOTTOM)
        aim = min(hopper.min_load * AIMED_AT_THE_BOTTOM, hopper.max.si)
    cycles = max(least_cycles, math.ceil(hopper.min_total * AIMED_AT_THE_BOTTOM / aim))
    if least_cycles > 1:
        title = say("%(where)s, with %(count)s cycles or more", where=title, count=least_cycles)
    return Need(title, aim, band, hopper.min_total, cycles=cycles, least_cycles=least_cycles)


def _near_the_least_total(hopper: Hopper) -> Need:
    total = hopper.min_total * AIMED_AT_THE_BOTTOM
    cycles = math.ceil(total / (hopper.max.si * AIMED_AT_THE_TOP))
    aim = min(max(total / cycles, hopper.min_load * AIMED_AT_THE_BOTTOM), hopper.max.si)
    most = aim * cycles / AIMED_AT_THE_BOTTOM * NEAR_THE_BOTTOM
    title = say("A total near $Σ_\\text{min}$")
    return Need(title, aim, rated_cycle(hopper), hopper.min_total, cycles=cycles, most_mass=most)


def _of_a_hopper(hopper: Hopper, asked: HopperRequirements) -> Iterator[Need]:
    ends = (True, False) if hopper.min else (True,)
    yield from (_at_one_end(hopper, at_max) for at_max in ends)
    yield _near_the_least_total(hopper)
    if asked.least_cycles and math.ceil(hopper.min_total / hopper.max.si) < asked.least_cycles:
        yield from (_at_one_end(hopper, at_max, asked.least_cycles) for at_max in ends)


def needs(record: ProductRecord) -> list[Need]:
    weigher, asked = record.instrument, record.requirements
    if isinstance(weigher, Belt):
        assert isinstance(asked, BeltRequirements)
        return list(_of_a_belt(record, weigher, asked))
    assert isinstance(asked, HopperRequirements)
    return list(_of_a_hopper(weigher, asked))


def _are_run_alike(belt: Belt, one: Run, other: Run) -> bool:
    return bool(
        one.flow
        and other.flow
        and are_alike(one.flow.si, other.flow.si, LIKE_FLOW)
        and is_same_speed(belt, speed_of(belt, one), speed_of(belt, other))
    )


def pairs(record: ProductRecord) -> list[tuple[int, int]]:
    """Each run of a belt goes with the next one at its speed and flow. Their results play no part in that."""
    belt, found = record.instrument, list[tuple[int, int]]()
    if not isinstance(belt, Belt):
        return found
    waiting: list[int] = []
    for index, run in enumerate(record.runs):
        if run.before:
            continue
        mate = next((earlier for earlier in waiting if _are_run_alike(belt, record.runs[earlier], run)), None)
        if mate is None:
            waiting.append(index)
        else:
            waiting.remove(mate)
            found.append((mate, index))
    return sorted(found)


def _serves(record: ProductRecord, need: Need, run: Run) -> bool:
    """A hopper's run that is still to be weighed counts as it is set up."""
    (low, high), weigher = need.band, record.instrument
    if isinstance(weigher, Belt):
        is_at_its_speed = is_same_speed(weigher, speed_of(weigher, run), need.speed)
        return is_at_its_speed and run.flow is not None and low <= run.flow.si <= high
    if run.cycles is None:
        return False
    if weighed := control_mass(record, run):
        mass = weighed.value
    elif run.load:
        mass = run.load.si * run.cycles
    else:
        return False
    is_light_enough = need.most_mass is None or mass <= need.most_mass
    return low <= mass / run.cycles <= high and run.cycles >= need.least_cycles and is_light_enough


def _matched(wanted: Sequence[Need], offered: Sequence[T], serves: Callable[[Need, T], bool]) -> dict[T, int]:
    """The position of the need that each serves. None serves two, and as many needs as possible are met."""
    able = [[one for one in offered if serves(need, one)] for need in wanted]
    taken: dict[T, int] = {}

    def find(position: int, tried: set[T]) -> bool:
        for one in sorted(able[position], key=taken.__contains__):
            if one not in tried:
                tried.add(one)
                if one not in taken or find(taken[one], tried):
                    taken[one] = position
                    return True
        return False

    for position in range(len(wanted)):
        find(position, set())
    return taken


@dataclass(frozen=True)
class Coverage:
    served: dict[int, Need]  # by the position of each run that the plan asks for
    lacking: list[Need]


def coverage(record: ProductRecord, only_begun: bool = False) -> Coverage:
    """A run from before an adjustment counts for nothing."""
    groups: Sequence[tuple[int, ...]] = pairs(record)
    if isinstance(record.instrument, Hopper):
        groups = [(index,) for index, run in enumerate(record.runs) if not run.before]
    if only_begun:
        groups = [group for group in groups if any(record.runs[index].is_begun for index in group)]
    wanted = needs(record)
    taken = _matched(wanted, groups, lambda need, group: all(_serves(record, need, record.runs[n]) for n in group))
    return Coverage(
        {index: wanted[position] for group, position in taken.items() for index in group},
        [need for position, need in enumerate(wanted) if position not in taken.values()],
    )
