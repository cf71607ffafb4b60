"""A list of serial numbers, pasted or scanned."""

import re
import unicodedata

from labcore.findings import Invalid
from labcore.numbers.quantities import half_width
from labcore.text import say

LONGEST = 100
_NONE = re.compile(r"[-/\\—–_.]+|无|无编号|无铭牌|没有|不详|未知|看?不清|n/?a|none", re.IGNORECASE)


class SpacesUnclear(Invalid):
    pass


def visible(text: str) -> str:
    """Without what a scanner or a web page adds unseen."""
    return "".join(c for c in text if unicodedata.category(c) not in ("Cf", "Cc") or c in "\t\r\n")


def same_serial(serial: str) -> str:
    """Equal for two spellings that a person would take for one number."""
    return half_width(visible(serial)).casefold()


def stands_for_none(serial: str) -> bool:
    return bool(_NONE.fullmatch(half_width(serial)))


def check_serial(serial: str) -> str:
    if not serial:
        raise Invalid(say("This value is required."))
    if re.fullmatch(r"[0-9]([.,][0-9]+)?E\+[0-9]+", serial, re.IGNORECASE):
        raise Invalid(
            say("The spreadsheet has shortened this number to %(typed)s. Format the column as text.", typed=serial)
        )
    if stands_for_none(serial):
        raise Invalid(say("“%(typed)s” is no serial number. Mark the instrument with one.", typed=serial))
    if len(serial) > LONGEST:
        raise Invalid(say("“%(typed)s…” is too long for a serial number.", typed=serial[:30]))
    return serial


def _on_one_line(line: str, spaces: str) -> list[str]:
    if re.fullmatch(r"[0-9],[0-9]+E\+[0-9]+", line.strip(), re.IGNORECASE):
        check_serial(line.strip())
    parts = [half_width(part) for part in re.split(r"[\t,，;；、]", line)]
    for part in parts:
        if re.search(r"\w ?(~|〜|…|\.\.\.|至|到|--|—) ?\w", part):
            raise Invalid(say("“%(typed)s” looks like a range. List each number.", typed=part))
        if " " in part and not spaces:
            raise SpacesUnclear(say("Is “%(typed)s” one number or several? Choose below.", typed=part[:60]))
    return [word for part in parts for word in (part.split() if spaces == "separate" else [part]) if word]


def read_serials(text: str, spaces: str = "") -> list[str]:
    """`spaces` is "separate" or "belong". Without it, a space inside a line is a question."""
    lines = [line.strip() for line in visible(text).splitlines() if line.strip()]
    if len(lines) > 1 and any("\t" in line for line in lines):
        raise Invalid(say("Several columns were pasted. Paste the serial numbers alone, or import the file."))
    found: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        try:
            for serial in map(check_serial, _on_one_line(line, spaces)):
                if same_serial(serial) in found:
                    raise Invalid(say("%(typed)s is in the list twice. Was one instrument missed?", typed=serial))
                found[same_serial(serial)] = serial
        except Invalid as fault:
            raise type(fault)(say("Line %(line)s: %(cause)s", line=number, cause=fault.message)) from None
    return list(found.values())
