"""A file's tables, as the person who keeps it sees them. No row goes unmentioned."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from openpyxl.utils import get_column_letter

from labcore.files.cells import Copied, Marked
from labcore.files.dates import as_a_date, as_no_date
from labcore.files.decoding import decode_or_ask
from labcore.files.grids import HEADER_WITHIN, MAX_BYTES, MAX_ROWS, MOST_NAMED, Grid, too_many_rows
from labcore.files.headers import Column, Header, Vocabulary, find_header, given_above, plain, split_unit, tables_of
from labcore.files.old_workbooks import xls_grids
from labcore.files.text_tables import SEPARATORS, csv_grid, html_grids, is_html
from labcore.files.workbooks import xlsx_grids
from labcore.findings import Invalid
from labcore.numbers.quantities import half_width
from labcore.text import NOTHING, Text, join, lift, listed, say

EXAMPLES = 3
HIDDEN = say("A hidden sheet")
STRUCK = say("Struck through")
_OLE = b"\xd0\xcf\x11\xe0"
_TOTAL = re.compile(
    r"(本页|以上)?(合计|总计|小计|共计|总数|共|(?:sub|grand)?total)([:(].*|[0-9]+[^0-9]{0,3}|台数|数量)?"
)
_ROLE = "制表|填表|填报|编制|审核|批准|复核|校对|(单位)?负责|经办|统计|检定|核验"
_SIGNED = re.compile(
    rf"(({_ROLE})(人|员|日期|时间|单位|结论)?|(prepared|checked|approved)by)(:.*|\(签.*)?|({_ROLE})[人员].{{2,3}}"
    r"|(备注|注[0-9]*|说明|日期|结论|notes?):.*|\(?以下空白\)?|第[0-9]+页.*"
)


@dataclass(frozen=True)
class Problem:
    row: int
    column: str
    message: str
    sheet: str = ""

    def __str__(self) -> str:
        place = say(
            "Row %(row)s, column %(column)s: %(message)s", row=self.row, column=self.column, message=self.message
        )
        return str(join([self.sheet, place], " › "))


@dataclass
class Settled:
    """What the user has decided about a file. All of it is JSON."""

    encoding: str = ""
    columns: dict[str, dict[str, str]] = field(default_factory=dict)  # a header's signature: a column's index: its key
    headings: dict[str, str] = field(default_factory=dict)  # for the command line: a heading's key
    values: dict[str, dict[str, str]] = field(default_factory=dict)  # a key: what a cell says: what that stands for
    sheets: dict[str, bool] = field(default_factory=dict)  # whether it is read
    skipped: list[str] = field(default_factory=list)  # "sheet!row"
    create_customers: bool = False


@dataclass
class Sheet:
    """One that is `unread` says why, and has all its rows in `skipped`."""

    rows: list[tuple[int, dict[str, str]]]  # with their numbers in the file
    headings: dict[str, str]  # such as "C (Serial number)"
    units: dict[str, str]  # those that the headers give in brackets
    ignored: list[str]
    name: str = ""
    header: Header | None = None
    examples: dict[int, list[str]] = field(default_factory=dict)  # by column
    skipped: list[tuple[int, str, Text]] = field(default_factory=list)  # row, its words, the reason
    unread: Text = NOTHING
    is_unclear: bool = False  # its columns need the user's word
    notes: list[Text] = field(default_factory=list)
    is_1904: bool = False

    def faults(self, row: Mapping[str, str]) -> list[tuple[str, str]]:
        return [(key, str(cell.remark)) for key, cell in row.items() if isinstance(cell, Marked) and cell.is_fault]

    def remarks(self, row: Mapping[str, str]) -> list[str]:
        return [f"{self.headings[key]}: {cell.remark}" for key, cell in row.items() if isinstance(cell, Marked)]


class Unclear(Invalid):
    """The columns must be settled first. `sheets` are the file's, for a page that lets the user do that."""

    def __init__(self, message: Text, sheets: list[Sheet]) -> None:
        super().__init__(message)
        self.sheets = sheets


def read_grids(content: bytes, vocabulary: Vocabulary, encoding: str = "") -> list[Grid]:
    """The content decides the format, whatever the file is called."""
    if len(content) > MAX_BYTES:
        raise Invalid(say("The file is larger than %(limit)s MB.", limit=MAX_BYTES // 10**6))
    if content.startswith((b"PK\x03\x04", _OLE)):
        try:
            return xls_grids(content) if content.startswith(_OLE) else xlsx_grids(content)
        except Invalid:
            raise
        except Exception:  # a damaged workbook fails in any of the readers' layers
            raise Invalid(say("The workbook cannot be opened. It is damaged, or has a password.")) from None
    chinese = [word for word in vocabulary.meanings if len(word) > 1 and not word.isascii()]
    declared = re.match(rb"\s*<.{0,2000}?charset=[\"']?(?!gb|utf)([\w-]+)", content[:3000], re.IGNORECASE | re.DOTALL)
    encoding = encoding or (declared[1].decode() if declared else "")
    text = decode_or_ask(content, encoding, lambda text: any(word in text[:5000] for word in chinese))
    if is_html(text):
        return html_grids(text)

    def fit(separator: str) -> tuple[int, int]:
        header = find_header(csv_grid(text, separator, HEADER_WITHIN + 1), vocabulary)
        return (header.score, len(header.headings)) if header else (0, 0)

    return [csv_grid(text, max(SEPARATORS, key=fit))]


def words_of(row: Sequence[str]) -> str:
    return " ".join(" ".join(dict.fromkeys(filter(None, row))).split())[:80]


def footer_kind(row: Sequence[str]) -> Text:
    first = half_width(next(filter(None, row), "")).replace(" ", "").casefold()
    if _TOTAL.fullmatch(first):
        return say("A total")
    return say("A signature or a note") if _SIGNED.fullmatch(first) else NOTHING


def _why_skipped(grid: Grid, header: Header, number: int, repeated: list[list[str]]) -> Text:
    row = grid.rows[number]
    if number < header.first:
        return say("Above the header")
    if number in grid.hidden_rows:
        return say("A hidden row")
    if row in repeated:
        return say("The header again")
    if len(set(row) - {""}) == 1 and sum(isinstance(cell, Copied) for cell in row) >= max(1, len(header.keys) // 2):
        return footer_kind(row) or say("A heading across the table")
    if not any(key and cell for key, cell in zip(header.keys, row, strict=False)):
        remarks = (cell.remark for key, cell in zip(header.keys, row, strict=False) if key and isinstance(cell, Marked))
        return footer_kind(row) or join([say("Nothing in the columns that are read"), next(remarks, "")], ". ", "。")
    read = [cell for key, cell in zip(header.keys, row, strict=False) if key and cell]
    if len(read) > 2 and not any(footer_kind([cell]) for cell in read[:2]) and footer_kind(row) != say("A total"):
        return NOTHING  # whatever a column of remarks says
    return footer_kind(row) or footer_kind(read)


def _in_its_column(cell: str, column: Column, grid: Grid) -> str:
    if column.holds == "dates":
        return as_a_date(cell, grid.is_1904)
    return as_no_date(cell) if column.holds == "text" else cell


def _rows(
    sheet: Sheet, grid: Grid, header: Header, columns: Mapping[str, Column], settled: Settled
) -> Iterator[tuple[int, dict[str, str]]]:
    repeated, by_user = [grid.rows[n] for n in (header.first, header.last)], set(settled.skipped)
    for number, row in grid.rows.items():
        if header.first <= number <= header.last:
            continue
        reason = _why_skipped(grid, header, number, repeated)
        for index, cell in enumerate(row) if not reason and len(sheet.rows) < HEADER_WITHIN else ():
            seen = sheet.examples.setdefault(index, [])
            seen += [cell[:40]] * bool(cell and len(seen) < EXAMPLES and cell[:40] not in seen)
        if (
            reason := sheet.unread
            or reason
            or (say("Skipped by you") if f"{grid.name}!{number}" in by_user else NOTHING)
        ):
            sheet.skipped.append((number, words_of(row), reason))
        elif grid.is_text and any(row[len(header.headings) :]):
            message = say(
                "Row %(row)s has more cells than the header. Put a value that holds the separator in quotation marks.",
                row=number,
            )
            raise Invalid(message)
        else:
            own = {
                key: _in_its_column(cell, columns[key], grid)
                for key, cell in zip(header.keys, row, strict=False)
                if key and (cell or isinstance(cell, Marked))  # one that is struck through still has its remark
            }
            yield number, {key: value for key, (_, value) in header.above.items()} | own


def _settle(header: Header, grid: Grid, columns: Sequence[Column], settled: Settled) -> None:
    width = len(header.headings) if grid.is_text else max(map(len, grid.rows.values()))
    chosen, known = settled.columns.get(header.signature, {}), {"", *(column.key for column in columns)}
    named = {plain(heading): key for heading, key in settled.headings.items()}
    header.headings += [""] * (width - len(header.headings))
    header.keys += [""] * (width - len(header.keys))
    for index, heading in enumerate(header.headings):
        key = chosen.get(str(index), named.get(plain(heading), named.get(get_column_letter(index + 1).lower())))
        if key in known:
            header.keys[index] = key


def _objection(header: Header, columns: Sequence[Column]) -> tuple[Text, bool]:
    """And whether it may pass as a sheet of something else."""
    if missing := [one.label for one in columns if one.required and one.key not in (*header.keys, *header.above)]:
        return say("No header row was found. It must name these columns: %(columns)s.", columns=listed(missing)), True
    for index, key in enumerate(header.keys):
        if key and (first := header.keys.index(key)) != index:
            both = {"first": header.headings[first], "second": header.headings[index]}
            return say("Two columns mean the same: %(first)s and %(second)s.", **both), False
    return NOTHING, False


def _sheet(grid: Grid, header: Header | None, columns: Sequence[Column], settled: Settled, best: int) -> Sheet:
    sheet = Sheet([], {}, {}, [], grid.name, header, notes=grid.notes, is_1904=grid.is_1904)
    if header is None:
        sheet.unread = HIDDEN if grid.is_hidden else STRUCK if grid.struck_rows else say("An empty sheet")
        return sheet
    wanted, (sheet.unread, is_foreign) = settled.sheets.get(grid.name), _objection(header, columns)
    sheet.is_unclear = bool(sheet.unread) and (not is_foreign or bool(wanted))
    if wanted is False:
        sheet.unread, sheet.is_unclear = say("Skipped by you"), False
    elif not (sheet.unread or wanted) and 2 * header.score < best:
        sheet.unread = say("Few of its columns fit, so it seems to list something else.")
    sheet.headings |= {key: label for key, (label, _) in header.above.items()}
    for index, (key, heading) in enumerate(zip(header.keys, header.headings, strict=True)):
        if key:
            sheet.headings[key] = f"{get_column_letter(index + 1)} ({heading})"
            sheet.units |= {key: unit} if (unit := split_unit(heading)[1]) else {}
        elif heading or any(any(row[index : index + 1]) for n, row in grid.rows.items() if n > header.last):
            sheet.ignored.append(heading or get_column_letter(index + 1))
    for row in _rows(sheet, grid, header, {column.key: column for column in columns}, settled):
        sheet.rows.append(row)
    struck = [(number, words_of(row), STRUCK) for number, row in grid.struck_rows.items()]
    sheet.skipped = sorted([*sheet.skipped, *struck], key=lambda skipped: skipped[0])
    return sheet


def sheets_of(grids: Sequence[Grid], columns: Sequence[Column], settled: Settled | None = None) -> list[Sheet]:
    vocabulary, settled = Vocabulary(columns), settled or Settled()
    tables = [table for grid in grids for table in tables_of(grid, vocabulary)]
    grids, headers = [grid for grid, _ in tables], [header for _, header in tables]
    for grid, header in tables:
        if header:
            _settle(header, grid, columns, settled)
            wanted = {one.key for one in columns if one.may_stand_above} - set(header.keys)
            header.above = {key: one for key, one in given_above(grid, header, vocabulary).items() if key in wanted}
    best = max((header.score for header in headers if header and not _objection(header, columns)[0]), default=0)
    sheets = [_sheet(grid, header, columns, settled, best) for grid, header in zip(grids, headers, strict=True)]
    if (
        sum(len(sheet.rows) + len(sheet.skipped) for sheet in sheets) > MAX_ROWS + HEADER_WITHIN
        or sum(len(s.rows) for s in sheets) > MAX_ROWS
    ):
        raise too_many_rows()
    return sheets


def sheets_in(content: bytes, columns: Sequence[Column], settled: Settled | None = None) -> list[Sheet]:
    return sheets_of(read_grids(content, Vocabulary(columns), settled.encoding if settled else ""), columns, settled)


def read_sheets(content: bytes, columns: Sequence[Column], settled: Settled | None = None) -> list[Sheet]:
    """Every sheet of the file. Raises Unclear unless one can be read, and none needs the user's word."""
    sheets = sheets_in(content, columns, settled)
    unclear = [sheet for sheet in sheets if sheet.is_unclear]
    if unclear or all(sheet.unread for sheet in sheets):
        nearest = max(unclear or sheets, key=lambda sheet: sheet.header.score if sheet.header else -1, default=None)
        cause = nearest.unread if nearest and nearest.header else _objection(Header(0, 0, [], []), columns)[0]
        raise Unclear(join([nearest.name if nearest and len(sheets) > 1 else "", cause], " › "), sheets)
    return sheets


def left_out(sheets: Sequence[Sheet]) -> Iterator[Text]:
    """In a few lines, for an import whose preview does not list every row."""
    for sheet in sheets:
        name = sheet.name if len(sheets) > 1 else ""
        if sheet.unread and (sheet.header or sheet.unread in (HIDDEN, STRUCK)):
            yield say("The sheet “%(name)s” is not read: %(cause)s", name=sheet.name, cause=sheet.unread)
        elif not sheet.unread:
            yield from (join([name, note], " › ") for note in sheet.notes)
            rows = listed(f"{number} ({words[:20]})" for number, words, _ in sheet.skipped[:20])
            yield from [join([name, say("These rows are not read: %(rows)s.", rows=rows)], " › ")] * bool(rows)
            columns = say("These columns are not read: %(columns)s.", columns=listed(sheet.ignored))
            yield from [join([name, columns], " › ")] * bool(sheet.ignored)


def remarks_on_cells(sheets: Sequence[Sheet]) -> list[Text]:
    """The first few, for the same."""
    remarks = [
        lift(Problem(number, sheet.headings[key], str(cell.remark), sheet.name if len(sheets) > 1 else ""))
        for sheet in sheets
        for number, row in sheet.rows
        for key, cell in row.items()
        if isinstance(cell, Marked)
    ]
    more = len(remarks) - MOST_NAMED
    return [*remarks[:MOST_NAMED], *([say("There are %(count)s more such remarks.", count=more)] if more > 0 else [])]


def read_sheet(content: bytes, columns: Sequence[Column]) -> Sheet:
    """Only the one that fits best."""
    sheet = max((s for s in read_sheets(content, columns) if not s.unread), key=lambda sheet: len(sheet.headings))
    for number, row in sheet.rows:
        for key, message in sheet.faults(row):
            raise Invalid(lift(Problem(number, sheet.headings[key], message)))
    return sheet
