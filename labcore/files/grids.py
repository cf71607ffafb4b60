"""A sheet as rows of text, and the limits on all the sheets of a file together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from labcore.files.cells import Copied, Dated, Marked
from labcore.files.looks import Struck
from labcore.findings import Invalid
from labcore.text import Text, listed, say

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 50_000
MAX_COLUMNS = 100
MAX_SHEETS = 100
HEADER_WITHIN = 30
MOST_NAMED = 20
EXCEL_ROWS = 2**20  # empty ones count too, or a file of them would never end

# First and last row, from 1; first and last column, from 0.
Area = tuple[int, int, int, int]


def too_many_rows() -> Invalid:
    return Invalid(say("The file has more than %(limit)s rows.", limit=MAX_ROWS))


def too_many_columns() -> Invalid:
    return Invalid(say("The file has more than %(limit)s columns.", limit=MAX_COLUMNS))


@dataclass
class Allowance:
    """What a file may still use. The rows below the headers are counted exactly once those are found."""

    rows: int = MAX_ROWS
    lines: int = EXCEL_ROWS
    merged_cells: int = MAX_ROWS * MAX_COLUMNS
    sheets: int = MAX_SHEETS

    def cover(self, cells: int) -> None:
        """Areas can overlap, and so ask for work without end."""
        self.merged_cells -= max(0, cells)
        if self.merged_cells < 0:
            raise too_many_rows()

    def new_grid(self, name: str, is_hidden: bool = False) -> "Grid":
        self.rows, self.sheets = self.rows + HEADER_WITHIN, self.sheets - 1
        if self.sheets < 0:
            raise Invalid(say("The file has more than %(limit)s sheets.", limit=MAX_SHEETS))
        return Grid(name, self, is_hidden)


@dataclass
class Grid:
    """`rows` are those that show anything, by their numbers. `is_text` is a CSV file, whose rows must be even."""

    name: str
    allowance: Allowance
    is_hidden: bool = False
    is_text: bool = False
    rows: dict[int, list[str]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: dict[int, list[str]] = field(default_factory=dict)  # these are not among `rows`
    notes: list[Text] = field(default_factory=list)
    is_1904: bool = False  # its days are counted from that year

    def add(self, number: int, cells: list[str]) -> None:
        self.allowance.lines -= 1
        if any(cells[MAX_COLUMNS:]):
            raise too_many_columns()
        if any(cells):
            self.allowance.rows -= 1
            if all(isinstance(cell, Struck) for cell in cells if cell):
                self.struck_rows[number] = cells[:MAX_COLUMNS]
            else:
                live = (Marked("", cell.remark) if isinstance(cell, Struck) else cell for cell in cells[:MAX_COLUMNS])
                self.rows[number] = list(live)
        if min(self.allowance.rows, self.allowance.lines) < 0:
            raise too_many_rows()

    def note_comments(self, comments: Sequence[tuple[str, str]]) -> None:
        """Each with its cell's name. One may hold a correction, which only a person can apply."""
        if comments:
            shown = listed(f"{cell} ({' '.join(text.split())[:60]})" for cell, text in comments[:MOST_NAMED])
            self.notes.append(
                say("Comments are not read. There are %(count)s: %(cells)s.", count=len(comments), cells=shown)
            )

    def merge(self, areas: Iterable[Area]) -> None:
        """A row that has nothing of its own is only the lower part of the one above, and stays empty."""
        for top, bottom, left, right in areas:
            first, right = self.rows.get(top, []), min(right, MAX_COLUMNS - 1)
            text, bottom = first[left] if left < len(first) else "", min(bottom, top + MAX_ROWS)
            self.allowance.cover(max(0, bottom - top + 1) * max(1, right - left + 1))
            copy = text if isinstance(text, Marked | Dated) or not text else Copied(text)
            for number in (number for number in range(top, bottom + 1) if number in self.rows):
                row = self.rows[number]
                row += [""] * (right + 1 - len(row))
                row[left : right + 1] = [text if number == top else copy, *[copy] * (right - left)]
