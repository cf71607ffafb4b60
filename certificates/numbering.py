"""Certificate numbers: from the lab's pattern, never skipped and never repeated."""

import datetime as dt
import re

from django.core.exceptions import ValidationError

from labcore.text import say

DEFAULT_PATTERN = "{kind}{year}-{seq:04}"
KIND_CODES = {"status-check": "HC", "calibration": "JZ", "verification": "JD", "notice": "TZ", "inspection": "JC"}

_SEQUENCE = re.compile(r"\{seq(?::0?([1-9]))?\}")


def series_of(pattern: str, kind: str, day: dt.date, letters: str = "") -> str:
    """The pattern with all but the running number filled in. Each series counts from 1."""
    values = {"year": f"{day.year}", "month": f"{day.month:02}", "kind": letters or KIND_CODES[kind]}
    for name, value in values.items():
        pattern = pattern.replace(f"{{{name}}}", value)
    return pattern


def series_key(series: str) -> str:
    return _SEQUENCE.sub("{seq}", series)


def number_in(series: str, count: int) -> str:
    return _SEQUENCE.sub(lambda match: str(count).zfill(int(match[1] or 1)), series)


def validate_pattern(pattern: str) -> None:
    series = series_of(pattern, "calibration", dt.date(2000, 1, 1))
    if len(_SEQUENCE.findall(series)) != 1 or re.search("[{}]", number_in(series, 1)):
        raise ValidationError(
            str(say("The pattern needs {seq} or {seq:04} once. It may also have {year}, {month} and {kind}."))
        )


def padded_as(key: str, pattern: str) -> str:
    """A series' key, with the running number as wide as this pattern has it."""
    sequence = _SEQUENCE.search(pattern)
    return key.replace("{seq}", sequence[0]) if sequence else key


def count_in(key: str, typed: str) -> int | None:
    """Of a whole number of this series, or of its running number alone."""
    before, _, after = key.partition("{seq}")
    found = re.fullmatch(f"{re.escape(before)}([0-9]{{1,9}}){re.escape(after)}|([0-9]{{1,9}})", typed, re.IGNORECASE)
    return int(found[1] or found[2]) if found else None
