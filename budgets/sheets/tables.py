"""Ruled tables. One description gives both the entry grid on screen and the original record on paper."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel

from budgets.sheets.statements import Statement
from labcore.numbers.quantities import Quantity, figure
from labcore.numbers.spans import Span
from labcore.text import NOTHING, Text, formula, join, say
from labcore.text.markup import upright

Choices = tuple[tuple[str, Text | str], ...]
EntryKind = Literal["number", "text", "date", "moment", "choice", "check", "standard"]

YES, NO = say("Yes"), say("No")


@dataclass(frozen=True, slots=True)
class Entry:
    """A box to type in. Enter visits a table's boxes by `order`, then as they stand."""

    path: str
    kind: EntryKind = "number"
    choices: Choices = ()
    placeholder: str = ""
    required: bool = False
    order: int = 0


@dataclass(frozen=True, slots=True)
class Cell:
    """`fact` names something that the session knows and the record does not; `removes` is the path of a row."""

    text: Text | str = ""
    head: bool = False
    cols: int = 1
    rows: int = 1
    entry: Entry | None = None
    fact: str = ""
    removes: str = ""
    tone: str = ""
    printed: bool = True


Row = list[Cell]


@dataclass(frozen=True, slots=True)
class Drawing:
    """Numbered positions on a load receptor, each from 0 to 1 across and back; or a curve on logarithmic axes."""

    kind: Literal["positions", "log-curve"]
    title: Text
    points: tuple[tuple[float, float], ...]
    x_label: Text = NOTHING
    y_label: Text = NOTHING
    marked: tuple[tuple[float, float], ...] = ()
    marked_label: Text = NOTHING


@dataclass(slots=True)
class Table:
    """`grows` is the path of the list that the add button extends. `hints` appear on screen only."""

    title: Text = NOTHING
    head: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    hints: list[Text] = field(default_factory=list)
    role: Literal["header", "standards", "setup", "readings", "options", "annex"] = "readings"
    grows: str = ""
    add_label: Text = NOTHING
    drawing: Drawing | None = None
    statements: list[Statement] = field(default_factory=list)

    def on_paper(self) -> "Table":
        """An empty cell is struck through, so that nothing can be written into it later."""

        def printed(cell: Cell) -> Cell:
            return replace(cell, text=cell.text or ("" if cell.head or cell.fact else "/"), entry=None, tone="")

        def keep(rows: list[Row]) -> list[Row]:
            return [kept for row in rows if (kept := [printed(cell) for cell in row if cell.printed])]

        return Table(
            self.title,
            keep(self.head),
            keep(self.body),
            self.notes,
            role=self.role,
            drawing=self.drawing,
            statements=self.statements,
        )

    def labelled(self, where: Callable[[str], Text] = lambda path: NOTHING) -> Iterator[tuple[Cell, Text]]:
        """Each body cell with words that say where it is: its heading at the left, or its row and column.

        `where` has better words than a row's number for a box's path, such as its load.
        """
        columns: dict[int, list[Text | str]] = {}
        for _, start, cell in laid_out(self.head):
            for column in range(start, start + cell.cols):
                columns.setdefault(column, []).append(cell.text)
        previous: Text | str = ""
        number = 0
        for _, start, cell in laid_out(self.body):
            if start == 0:
                number += 1
            if cell.head:
                previous = cell.text
            elif not self.head:
                yield cell, join([previous])
            else:
                row = say("row %(number)s", number=number) if len(self.body) > 1 else ""
                named = where(cell.entry.path) if cell.entry else NOTHING
                yield cell, join([self.title, named or row, join(columns.get(start, []))], " · ")


def laid_out(rows: Sequence[Row]) -> Iterator[tuple[int, int, Cell]]:
    """(row, column, cell), with spans taken into account."""
    taken: set[tuple[int, int]] = set()
    for top, row in enumerate(rows):
        column = 0
        for cell in row:
            while (top, column) in taken:
                column += 1
            yield top, column, cell
            if cell.rows > 1:
                taken.update((top + down, column + right) for down in range(cell.rows) for right in range(cell.cols))
            column += cell.cols


def head(text: Text | str, unit: str = "", cols: int = 1, rows: int = 1, printed: bool = True) -> Cell:
    return Cell(join([text, formula(upright(f"({unit})"))]) if unit else text, True, cols, rows, printed=printed)


def out(text: Text | str | int | None, cols: int = 1, rows: int = 1, tone: str = "", printed: bool = True) -> Cell:
    shown = "" if text is None else str(text) if isinstance(text, int) else text
    return Cell(shown, cols=cols, rows=rows, tone=tone, printed=printed)


def fact(name: str, cols: int = 1, rows: int = 1) -> Cell:
    return Cell(fact=name, cols=cols, rows=rows)


def remove(path: str, rows: int = 1) -> Cell:
    return Cell(removes=path, rows=rows, printed=False)


def remove_head(rows: int = 1) -> Cell:
    return Cell(head=True, rows=rows, printed=False)


def pairs(cells: Sequence[tuple[Text, Cell]], across: int = 3) -> list[Row]:
    """Headings and values side by side; the last value fills its row."""
    rows = []
    for start in range(0, len(cells), across):
        row = [cell for label, value in cells[start : start + across] for cell in (head(label), value)]
        rows.append([*row[:-1], replace(row[-1], cols=2 * across - len(row) + 1)])
    return rows


def look_up(record: object, path: str) -> object:
    value = record
    for part in path.split("."):
        if isinstance(value, list):
            value = value[int(part)] if int(part) < len(value) else None
        elif isinstance(value, dict):
            value = value.get(part)
        elif isinstance(value, BaseModel):
            extra = value.model_extra
            value = getattr(value, part) if extra is None or part in type(value).model_fields else extra.get(part)
    return value


class Boxes:
    """Makes the cells that are typed on screen and printed from the record."""

    def __init__(self, record: object) -> None:
        self.record = record

    def number(
        self, path: str, unit: str = "", *, placeholder: str = "", required: bool = False, order: int = 0
    ) -> Cell:
        """With `unit`, which the header shows, the number alone is printed."""
        value = look_up(self.record, path)
        if isinstance(value, Span):
            text = value.bare
        elif isinstance(value, Quantity):
            text = figure(value.digits(unit)) if unit else str(value)
        else:
            text = figure(value) if isinstance(value, Decimal) else "" if value is None else str(value)
        return Cell(text or placeholder, entry=Entry(path, "number", (), placeholder, required, order))

    def text(self, path: str, kind: EntryKind = "text", *, required: bool = False, cols: int = 1) -> Cell:
        value = look_up(self.record, path)
        text = value.isoformat(" ", "minutes") if isinstance(value, dt.datetime) else str(value or "")
        return Cell(text, cols=cols, entry=Entry(path, kind, required=required))

    def choice(self, path: str, choices: Choices, *, current: object = None, required: bool = False) -> Cell:
        value = str(current or look_up(self.record, path) or "")
        return Cell(dict(choices).get(value, ""), entry=Entry(path, "choice", choices, value, required))

    def check(self, path: str) -> Cell:
        return Cell(YES if look_up(self.record, path) else NO, entry=Entry(path, "check"))
