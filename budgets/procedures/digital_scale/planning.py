"""Gives each test of a sheet the loads that its regulation, its instrument and the ticked standards call for."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from budgets.drafts.entries import Entries, flatten
from budgets.procedures.digital_scale import ballast
from budgets.procedures.digital_scale.loads import proposal
from budgets.procedures.digital_scale.proof import check_loads
from budgets.procedures.digital_scale.ranges import belongs_to_a_range, ranges_of, split
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.digital_scale.verification import comparisons
from budgets.procedures.weighing.planning import has_readings, with_rows, with_steps
from labcore.numbers.figures import brief
from labcore.numbers.quantities import from_si

_PLACES = {"weighing": "points", "tare": "verification.tare.points", "discrimination": "verification.discrimination"}


def in_kg(proposed: list[dict[str, str]]) -> list[Fraction]:
    return [Fraction(row["load"]) for row in proposed]


def range_by_range(entries: Entries, record: ScaleRecord, plan: Callable[[Entries, ScaleRecord], Entries]) -> Entries:
    """`plan` sees one range's entries, under the names that a plain scale's have."""
    for part in ranges_of(record):
        own = {name for name in entries if belongs_to_a_range(name) and split(name)[0] == part.prefix}
        planned = plan({split(name)[1]: entries[name] for name in own}, part.record)
        others = {name: text for name, text in entries.items() if name not in own}
        entries = others | {part.place(name): text for name, text in planned.items()}
    return entries


def with_first_loads(entries: Entries, record: ScaleRecord) -> Entries:
    """For a range that has no reading yet."""
    if any(has_readings(entries, place) for place in ("zero", "points", "verification")):
        return entries
    proposed = proposal(record.instrument, record.requirements, record.unit)
    tests = proposed["verification"]
    rows = {"points": proposed.pop("points"), _PLACES["discrimination"]: tests.pop("discrimination")}
    rows[_PLACES["tare"]] = tests.get("tare", {}).pop("points", [])
    for place, loads in rows.items():
        entries = with_rows(entries, place, loads)
    return entries | flatten(proposed)


def with_loads_that_will_do(entries: Entries, record: ScaleRecord) -> Entries:
    """A verification's test keeps its loads if they will do, or once it has a reading."""
    proposed = proposal(record.instrument, record.requirements, record.unit)
    for test, found in comparisons(record).items():
        place = _PLACES.get(test, f"verification.{test}")
        if test == "repeatability" and record.repeats_at_each_load:
            continue
        if has_readings(entries, place) or (not any(check_loads(record, test, found)) and all(c.load for c in found)):
            continue
        own: Any = proposed if test == "weighing" else proposed["verification"][test]
        if test in _PLACES:
            entries = with_rows(entries, place, own if test == "discrimination" else own["points"])
        else:
            entries = {name: text for name, text in entries.items() if name != f"{place}.weights"}
            entries[f"{place}.load"] = own["load"]
        if test == "tare":
            entries = {"verification.tare.zero.load": own["zero"]["load"]} | entries
            entries["verification.tare.tare"] = own["tare"]
    return entries


def with_ballast(entries: Entries, record: ScaleRecord, step: Fraction) -> Entries:
    """What needs more than the weights at hand, `step`, is tested with ballast."""
    tests = record.verification
    if tests.tare.points:
        net = [point.load.si for point in tests.tare.points if point.load]
        needed = in_kg(proposal(record.instrument, record.requirements, "kg")["verification"]["tare"]["points"])
        entries = with_steps(
            entries, _PLACES["tare"], tests.tare.points, [load for load in needed if load in net], step, record.unit
        )
    if not has_readings(entries, ballast.PLACE):
        entries = entries | {f"{ballast.PLACE}.load": brief(from_si(step, record.unit), 13)}
    for name in ("eccentricity", "repeatability"):
        load, at = getattr(tests, name).load, f"verification.{name}"
        if load and not has_readings(entries, at):
            entries = {key: text for key, text in entries.items() if key != f"{at}.is_ballast"}
            entries |= {f"{at}.is_ballast": "true"} if load.si > step else {}
    return entries
