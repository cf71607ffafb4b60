"""A cell as the text that a spreadsheet shows for it."""

import datetime as dt
import math
import re
import unicodedata
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache
from itertools import takewhile
from typing import Self

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from labcore.text import Text, say

# Excel's own numbers for date formats. Those from 27 on are the Chinese, Japanese, Korean and Thai ones.
_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82)}
_MONTHS_OF_A_YEAR = {17, 27, 36, 50, 52, 57}
_DAYS_OF_A_MONTH = {16, 28, 29, 51, 53, 54, 58}
_TIMES = {*range(18, 22), *range(32, 36), *range(45, 48), 55, 56}
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|G/通用格式|[Ee][+-]0+|.', re.IGNORECASE | re.DOTALL)
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|#{4,}")
_CONDITION = re.compile(r"\[([<>=]{1,2}) ?(-?[0-9]+(?:\.[0-9]+)?)\]")
_COLOUR = re.compile(r";(\[[^\]]*\])*\[(red|红色|color ?[0-9]+)\]", re.IGNORECASE)  # accounts show a minus so
_NEGATIVE = {"-", "−", "(", ")", "▲", "△"}
_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)
GENERAL_DIGITS = 10


class Marked(str):
    """A cell's text with something to be said of it. With `is_fault`, the text is no value."""

    remark: Text
    is_fault: bool

    def __new__(cls, text: str, remark: Text, is_fault: bool = False) -> Self:
        cell = super().__new__(cls, text)
        cell.remark, cell.is_fault = remark, is_fault
        return cell


class Asked(Marked):
    """A cell that can be read in more than one way. An answer holds for all in its column that are `written` so."""

    written: str
    suggestion: str

    @classmethod
    def of(cls, text: str, question: Text, written: str, suggestion: str = "") -> "Asked":
        cell = cls(text, question, is_fault=True)
        cell.written, cell.suggestion = written, suggestion
        return cell


class Dated(str):
    """What the spreadsheet holds as a date or a time, in full. Its format may leave out the "day" or the "year"."""

    lacks = ""


class Copied(str):
    """The text of a merged cell, in one of the places that it covers."""


def unsaved_formula(formula: str) -> Marked:
    remark = say("This formula has no saved value. Open the file in Excel or WPS, and save it again.")
    return Marked(f"={formula[:60]}", remark, is_fault=True)


def error_cell(code: str) -> Marked:
    return Marked(code, say("The cell shows the error %(code)s.", code=code), is_fault=True)


def shown_text(text: str) -> str:
    """Without what cannot be seen. A line's end stays, because it separates the entries of a list."""
    if not (text.isascii() and text.isprintable()):
        text = re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")
        text = "".join(c for c in text if unicodedata.category(c) != "Cf")
    text = text.strip()
    return error_cell(text) if text.startswith("#") and _ERROR.fullmatch(text) else text


def _general(number: Decimal) -> str:
    if number == number.to_integral_value():
        # Past 15 digits the spreadsheet has put zeros for the rest, and the exponent gives that away.
        return f"{number.to_integral_value():f}" if number.adjusted() < 15 else f"{number.normalize():E}"
    places = GENERAL_DIGITS - 1 - (number.adjusted() if number.adjusted() < -4 else max(0, number.adjusted()))
    return f"{number.quantize(Decimal(1).scaleb(-max(places, 0)), context=_WIDE).normalize(_WIDE):f}"


@lru_cache(maxsize=512)
def _sections(number_format: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        elif token[0] not in "[_*":  # colours, locales and padding
            sections[-1].append(token)
    return sections


def _section_for(value: float, number_format: str) -> tuple[list[str], bool]:
    """The first whose condition holds, as in [>=1000]0.0,"t";0"kg". And whether it is one for negative numbers."""
    sections, conditions = _sections(number_format), _CONDITION.findall(number_format)
    if not conditions:
        index = 1 if value < 0 else 2 if value == 0 else 0
        is_its_own = index < len(sections) and "@" not in sections[index]
        return sections[index if is_its_own else 0], is_its_own and value < 0
    for section, (relation, bound) in zip(sections, conditions, strict=False):
        if ("=" if value == float(bound) else "<" if value < float(bound) else ">") in relation:
            return section, False
    return sections[min(len(conditions), len(sections) - 1)], False


def _literal(tokens: list[str]) -> str:
    return "".join(token[1:-1] if token[0] == '"' else token.removeprefix("\\") for token in tokens)


def _in_groups(digits: str, pattern: list[str]) -> str:
    """As for a telephone number: 000-0000-0000."""
    left, parts = list(digits), []
    for token in reversed(pattern):
        parts.append((left.pop() if left else "0" * (token == "0")) if token in "0#?" else _literal([token]))
    return "".join([*left, *reversed(parts)])


def _by_pattern(number: Decimal, pattern: list[str]) -> tuple[str, Decimal]:
    """The digits, and the number that they stand for."""
    text = "".join(pattern)
    if exponent := re.fullmatch(r"[0#?]+(?:\.([0#?]*))?[Ee][+-]0+", text):
        digits = f"{number:.{len(exponent[1] or '')}E}"
        return digits, Decimal(digits)
    plain = re.fullmatch(r"([0#?,]*)(?:\.([0#?]*))?", text)
    if not plain and number == number.to_integral_value() and not set(pattern) & {".", "/"}:
        return _in_groups(f"{number.to_integral_value():f}", pattern), number
    if not plain or number.adjusted() >= 15:  # a format that we do not know, or a fraction
        return _general(number), Decimal(_general(number))
    decimals = plain[2] or ""
    rounded = number.quantize(Decimal(1).scaleb(-len(decimals)), context=_WIDE)
    whole, _, rest = f"{rounded:f}".partition(".")
    rest = rest.rstrip("0").ljust(decimals.count("0"), "0")
    return whole.zfill(plain[1].count("0")) + (f".{rest}" if rest else ""), rounded


def _lacking(format_id: int, letters: set[str]) -> str:
    if not letters & set("ymdhs"):  # the file names the format by its number alone
        return "day" if format_id in _MONTHS_OF_A_YEAR | _TIMES else "year" if format_id in _DAYS_OF_A_MONTH else ""
    return "day" if "d" not in letters else "" if letters & set("ye") else "year"


def _moment(value: float, is_1904: bool, lacks: str) -> str:
    try:
        moment = from_excel(value, MAC_EPOCH if is_1904 else WINDOWS_EPOCH)
    except (OverflowError, ValueError):
        return error_cell("####")
    if isinstance(moment, dt.datetime):
        cell = Dated(moment.date().isoformat() if moment.time() == dt.time() else moment.isoformat(" ", "minutes"))
    else:
        cell = Dated(moment)
    cell.lacks = lacks
    return cell


def unseen(text: str) -> Asked:
    question = say("The cell holds “%(held)s”, but does not show all of it. What does it say?", held=text)
    return Asked.of(text, question, f"[{text}]", text)


def _as_words(value: float, words: str) -> str:
    """For a format with no place for digits. Many hide a zero, which a formula makes of an empty cell."""
    if value and not words:
        return unseen(f"{value:.15g}")
    return Marked(
        words, say("It is read as it shows, %(shown)s, and holds %(held)s.", shown=f"“{words}”", held=f"{value:.15g}")
    )


def formatted_text(text: str, number_format: str) -> str:
    """A format can add words to a text, or hide it."""
    sections = _sections(number_format)
    section = sections[3] if len(sections) > 3 else sections[-1] if "@" in sections[-1] else ["@"]
    if section == ["@"] or not text or isinstance(text, Marked):
        return text
    if "@" not in section:
        return text if re.match("General|G/", "".join(section), re.IGNORECASE) else unseen(text)
    return "".join(text if token == "@" else _literal([token]) for token in section).strip()


def shown_number(value: float, format_id: int = 0, number_format: str = "", is_1904: bool = False) -> str:
    """With the zeros, the unit and the percent sign of its format, but no thousands separator, which reads two ways."""
    if not math.isfinite(value):
        return error_cell("#NUM!")
    number_format = number_format or BUILTIN_FORMATS.get(format_id, "General")
    tokens, is_for_negatives = _section_for(value, number_format)
    letters = {token.lower() for token in tokens}
    if format_id in _DATES or (letters & set("ymdhs") and not letters & set("0#")):
        return _moment(value, is_1904, _lacking(format_id, letters))
    places = [
        n for n, token in enumerate(tokens) if token[0] in "0#?.@" or re.match("General|G/|[Ee][+-]", token, re.I)
    ]
    if not places or (value == 0 and {tokens[n] for n in places} <= {"?", "#"}):
        return _as_words(value, _literal([token for n, token in enumerate(tokens) if n not in places]).strip())
    if is_for_negatives:
        signs = [token for token in tokens[: places[0]] + tokens[places[-1] :] if _literal([token]) in _NEGATIVE]
        if not signs and not _COLOUR.search(number_format):
            return unseen(f"{value:.15g}")
        unsigned = (token for n, token in enumerate(tokens) if places[0] < n < places[-1] or token not in signs)
        return shown_number(value, 0, "".join(unsigned), is_1904)
    start, end = places[0], places[-1] + 1
    pattern, after = tokens[start:end], tokens[end:]
    thousands = len(list(takewhile(lambda token: token == ",", after)))
    number = Decimal(f"{abs(value):.15g}").scaleb(2 * tokens.count("%") - 3 * thousands)
    if set(pattern) & set("0#?"):
        digits, stands_for = _by_pattern(number, pattern)
    else:
        digits, stands_for = _general(number), Decimal(_general(number))
    unit = _literal(after[thousands:])
    sign = "-" * (value < 0 and stands_for != 0)
    text = f"{sign}{_literal(tokens[:start])}{digits}{' %' if unit.strip() == '%' else unit}".strip()
    if abs(stands_for - number) <= number * Decimal("1e-9"):  # no more than the noise of floating point
        return text
    remark = say("It is read as it shows, %(shown)s, and holds %(held)s.", shown=text, held=f"{value:.15g}")
    return Marked(text, remark)
