"""A cell in a column of dates, and a date in a column that has none."""

import datetime as dt
import re
from contextlib import suppress

from django.utils import timezone
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from labcore.files.cells import Asked, Dated, Marked
from labcore.numbers.quantities import half_width
from labcore.text import say

ZONE = re.compile(r"(?<=[0-9]:[0-9]{2})(:[0-9]{2}(\.[0-9]+)?)? ?(Z|UTC|GMT|(UTC|GMT)?[+-][0-9]{1,2}(:?[0-9]{2})?)$")
DAY_NUMBERS = range(32_874, 73_051)  # 1990 to 2099; a smaller one may be a date with parts left out
_MONTH_ALONE = re.compile(r"(?:19|20)[0-9]{2} ?[-/.年] ?(?:0?[1-9]|1[0-2]) ?月?")
_MONTHS = "Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
# How Excel saves, as text, what it took for a date.
_MADE_A_DATE = re.compile(rf"[0-9]{{1,2}}月[0-9]{{1,2}}日|[0-9]{{1,2}}-({_MONTHS})|({_MONTHS})-[0-9]{{2}}")


def _in_the_labs_time(typed: str) -> dt.datetime | None:
    found = re.fullmatch(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})[ T]([0-9]{1,2}):([0-9]{2}).*", typed)
    zone = ZONE.search(typed)
    if not (found and zone):
        return None
    offset = re.search(r"([+-])([0-9]{1,2}?):?([0-9]{2})?$", zone[3])
    with suppress(ValueError, OverflowError):
        ahead = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)) if offset else dt.timedelta()
        own = dt.timezone(-ahead if offset and offset[1] == "-" else ahead)
        return timezone.localtime(dt.datetime(*map(int, found.groups()), tzinfo=own))  # type: ignore[misc, arg-type]
    return None


def _read_as(day: str, typed: str) -> Marked:
    return Marked(day, say("“%(typed)s” is read as %(day)s.", typed=typed, day=day))


def _which_day(month: str) -> Asked:
    return Asked.of(month, say("“%(typed)s” has no day. Which is meant? Write it as 2026-03-05.", typed=month), month)


def as_a_date(cell: str, is_1904: bool = False, keeps_time: bool = False) -> str:
    """In the lab's time. What is none stays as it is, for its reader to refuse."""
    typed = half_width(cell)
    if getattr(cell, "is_fault", False):
        return cell
    if isinstance(cell, Dated) and cell.lacks == "day" and typed[7:] == "-01":  # the first is Excel's own addition
        return _which_day(typed[:7])
    if isinstance(cell, Dated) and cell.lacks:
        return Marked(cell, say("The cell shows only a part of the date that it holds, %(day)s.", day=cell))
    if _MONTH_ALONE.fullmatch(typed):
        return _which_day(typed)
    if moment := _in_the_labs_time(typed):
        local = f"{moment:%Y-%m-%d %H:%M}" if keeps_time else f"{moment:%Y-%m-%d}"
        return local if typed.replace("T", " ").startswith(local) else _read_as(local, typed)
    if re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", typed) and int(typed[:5]) in DAY_NUMBERS:
        counted = from_excel(float(typed), MAC_EPOCH if is_1904 else WINDOWS_EPOCH)
        return _read_as(f"{counted:%Y-%m-%d %H:%M}" if keeps_time else f"{counted:%Y-%m-%d}", typed)
    return cell


def as_no_date(cell: str) -> str:
    """Excel makes a date of 3-5 or 2026-3, and forgets what was typed."""
    if not (isinstance(cell, Dated) or _MADE_A_DATE.fullmatch(cell)):
        return cell
    question = say("The spreadsheet has made a date of this, %(day)s. What was typed?", day=cell)
    return Asked.of(cell, question, f"({cell})")
