"""Readings as a lab's own Excel record has them: loads down the side, and repeats, up and down across."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, zip_longest
from typing import Any, cast

from openpyxl.utils import get_column_letter

from budgets.drafts.assembly import Draft
from budgets.drafts.entries import LIVE, MARK, Entries, with_row_added, with_row_removed
from instruments.serials import stands_for_none
from labcore.files.cells import Marked
from labcore.files.dates import as_no_date
from labcore.files.grids import HEADER_WITHIN, Grid
from labcore.files.headers import plain, split_unit
from labcore.files.sheets import Problem, footer_kind, words_of
from labcore.findings import Invalid
from labcore.numbers.quantities import DIMENSION, Quantity, parse_quantity
from labcore.text import Text, lift, listed, say

_BOX = re.compile(r"points\.(\d+)\.(up|down|repeats\.\d+)\.(I|added)")
_LOAD = re.compile(r"(试验|测试|标准)?载荷(点|值)?l?|秤量点|称量点|检定点|校准点|(test)?loads?l?|l")
_RUN = re.compile(
    r"(?P<up>加载|正程|进程|up|loading)|(?P<down>卸载|回程|down|unloading)|(?:第|repeat|run)?(?P<repeat>[1-9][0-9]?)次?"
)
_PARTS = {
    "I": re.compile(r"(示值|读数|显示值|indications?|readings?)?i?"),
    "added": re.compile(r"附加(载荷|小?砝码)?(δl|δm)?|小砝码(δl|δm)?|δl|δm"),
}
_ZERO = re.compile(r"零点.*|空载|zero.*|e0")
_OTHER_TEST = re.compile("偏载|除皮(称量|试验|测试|检定)|鉴别|eccentric|tare test|discrimination", re.IGNORECASE)
_MAY_MATTER = re.compile(r"(?!.*(误差|error|=)).*(载荷|秤量|称量|load(?!ing)|附加|δl)")  # another load, or a ΔL
_SPELLING = str.maketrans("一二三四五六七八九△∆", "123456789δδ", "↑↓")


def has_grid(draft: Draft) -> bool:
    """A grid does not say which range of a multi-range scale it is of."""
    return "added_unit" in draft.procedure.boxes.units and not getattr(draft.record, "lower_ranges", None)


def is_in_grid(name: str) -> bool:
    return bool(_BOX.fullmatch(name) or re.fullmatch(r"points\.\d+\.load", name))


def template(draft: Draft) -> list[list[object]]:
    record, boxes = cast(Any, draft.record), [found for name in draft.steps if (found := _BOX.fullmatch(name))]
    runs = sorted(
        {(box[2], box[3]) for box in boxes},
        key=lambda run: (run[0] == "down", run[0] == "up", len(run[0]), run[0], run[1] != "I"),
    )
    rows = [name.rpartition(".")[0] for name in draft.boxes if re.fullmatch(r"points\.\d+\.load", name)]

    def heading(run: str, part: str) -> str:
        words = {"up": say("Loading"), "down": say("Unloading")}.get(run) or say(
            "Repeat %(number)s", number=int(run[8:]) + 1
        )
        return f"{words} ΔL ({record.unit_of_added})" if part == "added" else f"{words} ({record.unit})"

    names = [[f"{row}.load", *(f"{row}.{run}.{part}" for run, part in runs)] for row in rows]
    header: list[object] = [f"{say('Load')} ({record.unit})", *(heading(*run) for run in runs)]
    values: list[list[object]] = [[draft.entries.get(name, "") for name in row] for row in names]
    return [header, *values]


def _meaning(heading: str, without_runs: bool = False) -> str:
    """Such as "load", "up.I" or "repeats.0.added"; empty for a column that is worked out, or unknown.

    `without_runs` takes a bare "Indication" too, as "some.I".
    """
    heading = re.sub(r"(?<=[0-9])\.0+\b", "", heading)
    if re.search(r"[0-9][-./:][0-9]", heading):  # 1.5 and 1-2 are no repeats, though `plain` would make them so
        return ""
    words = plain(split_unit(heading)[0]).translate(_SPELLING).replace("第十", "第10")
    if _LOAD.fullmatch(words):
        return "load"
    if without_runs:
        return next((f"some.{part}" for part, pattern in _PARTS.items() if words and pattern.fullmatch(words)), "")
    if run := _RUN.search(words):
        rest = words[: run.start()] + words[run.end() :]
        name = f"repeats.{int(run['repeat']) - 1}" if run["repeat"] else run.lastgroup
        return next((f"{name}.{part}" for part, pattern in _PARTS.items() if pattern.fullmatch(rest)), "")
    return ""


def _has_values(row: list[str], load_column: int) -> bool:
    """And so is no second row of a header, even if its load is blank or struck through."""
    load = row[load_column] if load_column < len(row) else ""
    is_struck = isinstance(load, Marked) and not load
    has_decimals = any(re.fullmatch(r"-?[0-9]+\.[0-9]*[1-9][0-9]*", cell) for cell in row)
    return bool(is_struck or has_decimals or re.match(r"[0-9.]", load) or _ZERO.fullmatch(plain(load)))


def _headings(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    """Each way to take a header, with its last row. That of another test is none."""
    for number in islice(grid.rows, HEADER_WITHIN):
        upper, lower = grid.rows[number], grid.rows.get(number + 1, [])
        loads = [index for index, cell in enumerate(upper) if _meaning(cell) == "load"]
        if _OTHER_TEST.search(" ".join([*grid.rows.get(number - 1, []), *upper])):
            continue
        if loads and lower and not _has_values(lower, loads[0]):
            joined, group = [], ""
            for above, below in zip_longest(upper, lower, fillvalue=""):
                group = above or (group if below else "")  # in CSV, a merged cell is one cell and empty ones
                (name, unit), (part, own) = split_unit(group), split_unit("" if below == above else below)
                if below in DIMENSION:
                    part, own = "", below
                # "Loading (kg)" over I and ΔL may speak of I alone.
                unit = own or ("" if _PARTS["added"].fullmatch(plain(part).translate(_SPELLING)) else unit)
                joined.append(" ".join(filter(None, [name, part, unit and f"({unit})"])))
            yield number + 1, joined
        if loads:
            yield number, upper


@dataclass
class Found:
    """One sheet's grid. `rows` have their numbers, their loads and their readings by the ends of the boxes' names."""

    rows: list[tuple[int, Quantity | None, dict[str, Quantity]]] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)


def _quantity(cell: str, unit: str) -> Quantity:
    if isinstance(cell, Marked) and (cell.is_fault or not cell):
        raise Invalid(cell.remark)
    quantity = parse_quantity(cell, "mass", bare_unit=unit or None)
    return parse_quantity(quantity.stored(), "mass")  # the header's unit must be one of mass too


def _first_header(grid: Grid, without_runs: bool) -> tuple[int, list[str], list[str]]:
    """Its last row, its headings and their meanings."""
    for last, headings in _headings(grid):
        shown = ["" if index in grid.hidden_columns else heading for index, heading in enumerate(headings)]
        meanings = [_meaning(heading, without_runs) for heading in shown]
        unread = [heading for heading, meaning in zip(shown, meanings, strict=True) if heading and not meaning]
        if not any(meaning.endswith(".I") for meaning in meanings):
            if arrows := [heading for heading in unread if set(heading) & set("↑↓")]:
                message = say(
                    "Forms use the arrows both ways. In place of “%(heading)s”, write Loading or Unloading.",
                    heading=arrows[0],
                )
                raise Invalid(message)
        elif "load" in meanings:
            if doubtful := [heading for heading in unread if _MAY_MATTER.match(plain(heading).translate(_SPELLING))]:
                message = say(
                    "It is not clear which readings the column “%(heading)s” belongs to. Head it as the template "
                    "does, or hide it.",
                    heading=doubtful[0],
                )
                raise Invalid(message)
            return last, headings, meanings
    return 0, [], []


def _begins_another_table(row: list[str]) -> bool:
    return any(_OTHER_TEST.search(cell) or "重复性" in cell or _meaning(cell) == "load" for cell in row[:3])


def _numbers_the_columns(row: list[str]) -> bool:
    cells = [cell.strip("()（）") for cell in row if cell]
    return len(cells) > 2 and cells == [str(number + 1) for number in range(len(cells))]


def read_grid(grid: Grid, without_runs: bool = False) -> Found | None:
    """Only the sheet's first table is read. The rows of any other are listed."""
    last, headings, meanings = _first_header(grid, without_runs)
    if not last:
        return None
    end = next((n for n, row in grid.rows.items() if n > last and _begins_another_table(row)), math.inf)
    found, units = Found(notes=list(grid.notes)), {}
    for index, (meaning, heading) in enumerate(zip(meanings, headings, strict=True)):
        if meaning in units:
            raise Invalid(
                say(
                    "Two columns mean the same: %(first)s and %(second)s.",
                    first=found.headings[meaning],
                    second=heading,
                )
            )
        if meaning:
            found.headings[meaning], units[meaning] = (
                f"{get_column_letter(index + 1)} ({heading})",
                split_unit(heading)[1],
            )
    found.notes += [cell.remark for cell in grid.rows[last] if isinstance(cell, Marked) and not cell]
    if ignored := [heading for meaning, heading in zip(meanings, headings, strict=True) if heading and not meaning]:
        found.notes.append(say("These columns are not read: %(columns)s.", columns=listed(ignored)))
    skipped = []
    for number, row in grid.rows.items():
        in_row = {meaning: as_no_date(cell) for meaning, cell in zip(meanings, row, strict=False) if meaning}
        cells = {meaning: cell for meaning, cell in in_row.items() if cell and not stands_for_none(cell)}
        is_read = last < number < end and number not in grid.hidden_rows and cells
        if not is_read or footer_kind(row) or (number == last + 1 and _numbers_the_columns(row)):
            skipped += [f"{number} ({words_of(row)[:20]})"] * (number > last or number < last - 1)
            continue
        if grid.is_text and any(row[len(headings) :]):
            raise Invalid(
                say(
                    "Row %(row)s has more cells than the header. Put a value that holds the separator in quotation "
                    "marks.",
                    row=number,
                )
            )
        found.notes += [
            lift(Problem(number, found.headings[meaning], str(cell.remark)))
            for meaning, cell in in_row.items()
            if isinstance(cell, Marked) and not cell.is_fault
        ]
        is_zero, values = _ZERO.fullmatch(plain(cells.get("load", ""))), {}
        for meaning in dict.fromkeys(["load", *cells]) if not is_zero else set(cells) - {"load"}:
            try:  # an indication is in the loads' unit unless it says otherwise; a ΔL could be in either
                unit = units[meaning] or (units["load"] if meaning.endswith(".I") else "")
                values[meaning] = _quantity(in_row.get(meaning, ""), unit)
            except Invalid as fault:
                found.problems.append(Problem(number, found.headings[meaning], str(fault.message), grid.name))
        found.rows.append((number, values.pop("load", None), values))
    found.notes += [say("These rows are not read: %(rows)s.", rows=listed(skipped))] * bool(skipped)
    if struck := [f"{number} ({words_of(row)[:20]})" for number, row in grid.struck_rows.items()]:
        found.notes.append(say("These rows are struck through, and are left out: %(rows)s.", rows=listed(struck)))
    return found


def _size(typed: str, unit: str) -> Fraction | None:
    with suppress(Invalid):
        return parse_quantity(typed, "mass", bare_unit=unit).si
    return None


def _rows_for(loads: list[Quantity], entries: Entries, draft: Draft) -> tuple[list[str], Entries]:
    """A sheet with no readings at its loads takes the file's, in its order. Otherwise new ones are added."""
    unit = cast(Any, draft.record).unit
    live = [f"points.{n}" for n in draft.rows.numbers.get("points", [])]
    sizes = {row: _size(entries.get(f"{row}.load", ""), unit) for row in live}
    is_blank = not any(name.startswith("points.") and name in draft.readings for name in entries)
    rows = []
    for load in loads:
        row = next((row for row in live if row not in rows and (is_blank or sizes[row] == load.si)), "")
        if not row:
            before, entries = entries, with_row_added(entries, "points")
            row = next(name for name in entries if name not in before).removesuffix(f".{MARK}")
        elif sizes[row] != load.si:
            entries = with_row_removed(entries, row) | {f"{row}.{MARK}": LIVE}  # with the other load's weights
        entries = (
            entries if sizes.get(row) == load.si else entries | {f"{row}.load": load.stored().removesuffix(f" {unit}")}
        )
        rows.append(row)
    for row in (row for row in live if is_blank and loads and row not in rows):
        entries = with_row_removed(entries, row)
    return rows, entries


def entered(found: Found, entries: Entries, draft: Draft) -> tuple[Entries, dict[str, tuple[int, str]]]:
    """With the row and the column that each reading came from."""
    record: Any = draft.record
    zero = _size(entries.get("zero.load", "0"), record.unit) if "zero.reading.I" in draft.boxes else None

    def is_at_zero(load: Quantity | None) -> bool:
        return load is None or (zero is not None and load.si in (0, zero))

    rows, entries = _rows_for([load for _, load, _ in found.rows if load and not is_at_zero(load)], entries, draft)
    sources, places = dict[str, tuple[int, str]](), iter(rows)
    for number, load, readings in found.rows:
        row = "zero" if is_at_zero(load) else next(places)
        if row == "zero" and load and load.si != zero:
            entries = entries | {"zero.load": "0"}
        for box, value in readings.items():
            name = f"zero.{box.replace('up', 'reading')}" if row == "zero" else f"{row}.{box}"
            if row == "zero" and not box.startswith("up."):
                words = say("The sheet has no box for this reading at zero, so it is left out.")
                found.notes.append(lift(Problem(number, found.headings[box], str(words))))
                continue
            if name in sources:
                found.problems.append(
                    Problem(
                        number,
                        found.headings[box],
                        str(say("Row %(row)s has the same entry with another value.", row=sources[name][0])),
                    )
                )
            sources[name] = number, found.headings[box]
            own = record.unit_of_added if box.endswith("added") else record.unit
            if _size(entries.get(name, ""), own) != value.si or not entries[name].endswith(value.unit):
                entries = entries | {name: value.stored().removesuffix(f" {own}")}
    has_added = any(name.endswith(".added") for name in entries)
    if (
        sources
        and not has_added
        and not any(box.endswith("added") for box in found.headings)
        and record.readings == "changeover"
    ):
        entries = entries | {"readings": "direct"}
        found.notes.append(say("The file has no $ΔL$, so the way of reading becomes direct."))
    elif has_added and record.readings == "direct":
        entries = entries | {"readings": "changeover"}
    return entries, sources
