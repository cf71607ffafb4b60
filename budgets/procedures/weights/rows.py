"""The rows of a sheet of weights: one for each piece, with its series and the standards that it was weighed with."""

import itertools
import re
from collections.abc import Mapping

from budgets.drafts.entries import LIVE, MARK, Entries, nest
from budgets.procedures.weighing.weights import typed_as
from budgets.procedures.weights.cycles import MOST_IN_A_SERIES, Weighing
from budgets.procedures.weights.parameters import WeightSet
from budgets.procedures.weights.record import BOXES, READING, WeightsRecord

_ROW = re.compile(rf"(points\.\d+)\.{MARK}")


def live_rows(entries: Mapping[str, str]) -> list[str]:
    rows = (found[1] for name, text in entries.items() if text == LIVE and (found := _ROW.fullmatch(name)))
    return sorted(rows, key=lambda row: int(row.removeprefix("points.")))


def rows_with_readings(entries: Mapping[str, str]) -> set[str]:
    return {name.rsplit(".", 3)[0] for name in entries if re.fullmatch(READING, name)}


def of_the_register(entries: Entries, instrument: WeightSet) -> list[dict[str, str]]:
    """The boxes of a row for each piece. A piece keeps a density that was typed for it."""
    earlier = {(entries.get(f"{row}.nominal"), entries.get(f"{row}.mark", "")): row for row in live_rows(entries)}
    proposed = []
    for member in instrument.members:
        row = earlier.get((member.nominal.stored(), member.mark))
        kept = {box: entries.get(f"{row}.{box}", "") for box in ("density", "density_U")}
        boxes = {"nominal": member.nominal.stored(), "mark": member.mark} | kept
        proposed.append({box: text for box, text in boxes.items() if text})
    return proposed


def lacks_series(entries: Mapping[str, str]) -> bool:
    return (
        entries.get("scheme") == "series"
        and not any(name.endswith(".series") for name in entries)
        and bool(live_rows(entries))
    )


def in_series(entries: Entries) -> Entries:
    """Neighbours of one size go together, five at a time. A piece that has readings already stays by itself."""
    numbers, begun, found = itertools.count(1), rows_with_readings(entries), {}
    for _, alike in itertools.groupby(
        live_rows(entries), lambda row: row if row in begun else entries.get(f"{row}.nominal")
    ):
        for position, row in enumerate(alike):
            if position % MOST_IN_A_SERIES == 0:
                number = next(numbers)
            found[f"{row}.series"] = str(number)
    return entries | found


def lacks_its_standards(entries: Mapping[str, str]) -> bool:
    return any(
        f"{row}.{box}" not in entries for row in rows_with_readings(entries) for box in ("weights", "comparator")
    )


def standards_as_typed(record: WeightsRecord, index: int) -> Entries:
    at, point = f"points.{index}", record.points[index]
    typed = {f"{at}.weights": typed_as(point.weights), f"{at}.comparator": point.comparator.standard or ""}
    return {path: text for path, text in typed.items() if text}


def with_the_standards_used(entries: Entries, record: WeightsRecord) -> Entries:
    """From its first reading, a piece names what was on the pan. A tick that comes later must not change that."""
    rows, used = nest(entries, BOXES.rows)[1], Entries()
    for index in range(len(record.points)):
        if Weighing(record, index).begun or Weighing(record, index, again=True).begun:
            used |= {rows.name(path): text for path, text in standards_as_typed(record, index).items()}
    return used | entries
