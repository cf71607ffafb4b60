"""A ledger's column for how many there are."""

import re
from collections.abc import Iterator, Sequence

from labcore.files.sheets import Column
from labcore.findings import Invalid
from labcore.numbers.quantities import half_width
from labcore.text import Text, say

COUNT = Column("count", say("Number of pieces"), words="数量 个数 件数 Quantity")


def _count_of(cell: str) -> int | None:
    """Of single pieces. Two sets (2套) are no such count."""
    found = re.fullmatch(r"([0-9]{1,6})(?:\.0+)? ?[个只件块枚]?", half_width(cell))
    return int(found[1]) if found else None


def counted_pieces(pieces: str, cell: str) -> str:
    """One nominal value takes the count. A list, a range or a value with its own count stays as it is."""
    count = _count_of(cell)
    is_one_value = not re.search(r"[;；,，、+×*xX~～〜至\-\n]", pieces)
    return f"{pieces} × {count}" if count not in (None, 1) and is_one_value else pieces


def is_one_of(pieces: str, stored: Sequence[str]) -> bool:
    """Whether a row with no count names the nominal value of a registered batch."""
    return len(stored) == 1 and re.split("[×*xX]", stored[0].replace(" ", ""))[0] == half_width(pieces).replace(" ", "")


def check_count(cell: str, pieces: int) -> Iterator[Text]:
    """A row is one entry, or one set with that many `pieces`. Yields the remarks on a count that says otherwise."""
    count = _count_of(cell)
    if re.fullmatch("1 ?[套组台]?", half_width(cell)) or (count == pieces if pieces else count == 1):
        return
    if pieces:
        message = say("The count is “%(typed)s”, and the nominal values make %(pieces)s.", typed=cell, pieces=pieces)
        raise Invalid(message, "count")
    yield say("The count “%(typed)s” was not read. Check the entry afterwards.", typed=cell)
