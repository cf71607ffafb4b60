"""Finding a sheet's header, and what each of its columns means."""

import hashlib
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Literal

from labcore.files.cells import Copied
from labcore.files.grids import HEADER_WITHIN, Grid
from labcore.numbers.quantities import DIMENSION, half_width, spell_unit
from labcore.text import Text, markup


@dataclass(frozen=True)
class Column:
    """Headed by its key, by a label in either language, or by one of the `words` that ledgers use.

    Its `loose` words count only in a sheet that has no plainer heading for it.
    """

    key: str
    label: Text
    required: bool = False
    also: tuple[Text, ...] = ()
    words: str = ""
    loose: str = ""
    may_stand_above: bool = False  # once, in the title
    holds: Literal["text", "dates", "anything"] = "text"


_TEST = "检定|校准|校验|检测|检|校"
_EITHER_TEST = re.compile(rf"(?:{_TEST})(?:[(\[、,和或及与\\&+|·]*(?:{_TEST})[)\]]?)+")  # after `plain`


def plain(heading: str) -> str:
    return re.sub(r"[\s_*\-.:/]", "", half_width(heading).casefold())


def split_unit(heading: str) -> tuple[str, str]:
    """Of "Max (kg)" or "Max/kg"."""
    text = half_width(heading)
    if match := re.fullmatch(r"(.*?) ?[(\[](?:单位:? ?)?([^()\[\]]+)[)\]] ?\*?", text):
        return match[1], spell_unit(match[2].strip())
    if (bare := re.fullmatch(r"(.*[\u4e00-\u9fff]) ?(mg|g|kg|t|mL|mm)", text)) and "/" not in text:
        return bare[1], bare[2]
    name, slash, unit = text.rpartition("/")
    return (
        (name, spell_unit(unit.strip())) if slash and unit and spell_unit(unit.strip()) in DIMENSION else (heading, "")
    )


class Vocabulary:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.meanings: dict[str, tuple[str, bool]] = {}  # the key, and whether the word is plain
        for column in columns:
            for source in (text for label in (column.label, *column.also) for text in (label.en, label.zh)):
                for name in (markup.to_plain(source), re.sub(r"\$.*?\$| M(ax|in)$", "", source)):
                    self.meanings[plain(name)] = column.key, True
        for column in columns:
            self.meanings |= {plain(word): (column.key, False) for word in column.loose.split()}
            self.meanings |= {plain(word): (column.key, True) for word in (*column.words.split(), column.key)}
        self.meanings.pop("", None)

    def look_up(self, *headings: str) -> tuple[str, bool]:
        whole = [plain(name) for heading in headings for name in (heading, split_unit(heading)[0])]
        names = (_EITHER_TEST.sub(test, name) if test else name for name in whole for test in ("", "检定", "校准"))
        return next((self.meanings[name] for name in names if name in self.meanings), ("", False))


@dataclass
class Header:
    """`keys` are empty for the columns that are not read."""

    first: int
    last: int
    headings: list[str]
    keys: list[str]
    above: dict[str, tuple[str, str]] = field(default_factory=dict)  # by key: a label and a value for all the rows

    @cached_property
    def signature(self) -> str:
        """The same for the next file like it."""
        return hashlib.sha256("\n".join(map(plain, self.headings)).rstrip().encode()).hexdigest()[:16]

    @property
    def score(self) -> int:
        return len(set(self.keys) - {""})


def _keys(meanings: list[tuple[str, bool]], grid: Grid, *rows: list[str]) -> list[str]:
    """A heading that is merged across names its first column alone."""
    meanings = [
        ("", False)
        if n in grid.hidden_columns
        or (n and all((isinstance(row[n], Copied) and row[n] == row[n - 1]) or not row[n] for row in rows))
        else meaning
        for n, meaning in enumerate(meanings)
    ]
    said_plainly = {key for key, is_plain in meanings if is_plain}
    return [key if is_plain or key not in said_plainly else "" for key, is_plain in meanings]


def _is_a_unit(cell: str) -> bool:
    return spell_unit(half_width(cell).strip("()[]")) in DIMENSION


def _in_two_rows(grid: Grid, number: int, vocabulary: Vocabulary) -> Header | None:
    width = max(len(grid.rows[number]), len(grid.rows.get(number + 1, [])))
    upper, lower = ([*row, *[""] * (width - len(row))] for row in (grid.rows[number], grid.rows.get(number + 1, [])))
    own = [below for above, below in zip(upper, lower, strict=True) if below and below != above]
    known = [cell for cell in own if _is_a_unit(cell) or vocabulary.look_up(cell)[0]]
    joined = [b for a, b in zip(upper, lower, strict=True) if b in own and a and vocabulary.look_up(a + b)[0]]
    merged_down = sum(isinstance(b, Copied) and a == b for a, b in zip(upper, lower, strict=True))
    if len(set(upper) - {""}) < 2 or (2 * len({*known, *joined}) < len(set(own)) and merged_down < 2) or not own:
        return None  # the upper is a title, or the lower has values
    headings, meanings = [], []
    for above, below in zip(upper, lower, strict=True):
        if below in ("", above) or _is_a_unit(below):
            headings.append(above if below in ("", above) else f"{above} ({half_width(below).strip('()[]')})")
            meanings.append(vocabulary.look_up(above))
        else:
            unit = split_unit(above)[1] if not split_unit(below)[1] else ""
            headings.append(f"{split_unit(above)[0]} {below}{f' ({unit})' if unit else ''}".strip())
            meanings.append(vocabulary.look_up(headings[-1], below))
    return Header(number, number + 1, headings, _keys(meanings, grid, upper, lower))


def _candidates(grid: Grid, vocabulary: Vocabulary) -> Iterator[Header]:
    for number in (number for number in islice(grid.rows, HEADER_WITHIN) if number not in grid.hidden_rows):
        row = grid.rows[number]
        if both := _in_two_rows(grid, number, vocabulary):
            yield both
        yield Header(number, number, list(row), _keys([vocabulary.look_up(cell) for cell in row], grid, row))


def find_header(grid: Grid, vocabulary: Vocabulary) -> Header | None:
    """The first that names the most columns. With no word known, it is the first of the fullest rows."""
    return max(
        _candidates(grid, vocabulary),
        key=lambda h: (h.score, 0 if h.score else len(set(h.headings) - {""})),
        default=None,
    )


def given_above(grid: Grid, header: Header, vocabulary: Vocabulary) -> dict[str, tuple[str, str]]:
    """Such as 使用单位：甲公司 in the title."""
    shown = (number for number in range(max(1, header.first - 3), header.first) if number not in grid.hidden_rows)
    cells = (cell for number in shown for cell in grid.rows.get(number, []) if not getattr(cell, "is_fault", False))
    pairs = (found.groups() for cell in cells if (found := re.fullmatch(r"([^:：]+)[:：]\s*([^:：]+)", cell)))
    return {vocabulary.look_up(label)[0]: (label, value) for label, value in pairs}


def _part(grid: Grid, numbers: range) -> Grid:
    rows, struck = ({n: row for n, row in own.items() if n in numbers} for own in (grid.rows, grid.struck_rows))
    return replace(grid, rows=rows, struck_rows=struck)


def tables_of(grid: Grid, vocabulary: Vocabulary) -> Iterator[tuple[Grid, Header | None]]:
    """A sheet is cut where another header begins, since that may order the columns otherwise."""
    header, name = find_header(grid, vocabulary), grid.name
    while header and header.score:
        own = [grid.rows[header.first], grid.rows[header.last]]
        words = {*vocabulary.meanings, *own[0], *own[1]} - {""}
        later = (
            number
            for number, row in grid.rows.items()
            if number > header.last and row not in own and len(words.intersection(row)) > max(1, len(set(row)) // 2)
        )
        if not (cut := next(later, 0)):
            break
        grid.allowance.new_grid(name)
        yield _part(grid, range(cut)), header
        grid = replace(_part(grid, range(cut, sys.maxsize)), name=f"{name} ({cut}–)".strip(), notes=[])
        header = find_header(replace(grid, rows=dict(islice(grid.rows.items(), 2))), vocabulary)
    yield grid, header
