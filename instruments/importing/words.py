"""What ledgers write, as the registers have it."""

import datetime as dt
import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise

from instruments.importing.plans import Unknown
from instruments.kinds import OTHER, specs
from instruments.specs.weights import CLASSES, class_symbol
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity, half_width, parse_number, parse_quantity, read_quantity
from labcore.schema import FIRST_YEAR, parse_date
from labcore.text import say

_SCALE_CLASSES = {
    "I": "I Ⅰ ① ㊀ 1 一 特种 特",
    "II": "II Ⅱ ② ㊁ 2 二 高",
    "III": "III Ⅲ ③ ㊂ 3 三 中",
    "IIII": "IIII IV Ⅳ ④ ㊃ 4 四 普通",
}
_BY_WORD = {word: name for name, words in _SCALE_CLASSES.items() for word in words.split()}
_RANGE = re.compile(r"\(?([^~〜至()]+?) ?(?:[~〜至]|(?<=[0-9a-z克]) ?- ?)(?=[ 0-9])([^~〜至()]+?)(?:\) ?(\w+))?")
# Such an instrument is none of ours, whatever else its name says.
_NOT_ELECTRONIC = re.compile(
    "机械|度盘|杆秤|架盘|托盘天平|电光|扭力|动态|显示器|传感器|仪表|mechanical|dynamic", re.IGNORECASE
)
PLAUSIBLE_YEARS = range(FIRST_YEAR, 3000)  # 2026.3 in a cell with a date's format shows as a day in 1905
_BY_OWN_METHODS = re.compile("砝码|量瓶|weights?$", re.IGNORECASE)


def scale_class(typed: str, offered: list[str]) -> str:
    """③, Ⅲ级 and 中准确度级 are III; 0.5级 is 0.5."""
    words = re.sub(r"准确度|精度|等?级|CLASS|[()\[\]]", " ", half_width(typed).upper()).split()
    if "III" in offered:
        meant = {_BY_WORD.get(word) for word in words}
    else:
        meant = (
            {name for name in offered for word in words if re.fullmatch(rf"{re.escape(name)}(\.0)?", word)}
            if len(words) == 1
            else set()
        )
    if len(meant) != 1 or (found := meant.pop()) not in offered:
        message = say("“%(typed)s” is not one of: %(allowed)s.", typed=typed, allowed=", ".join(offered))
        raise Unknown(message, "class", [(name, name) for name in offered])
    return str(found)


def weight_class(typed: str) -> str | None:
    name = re.sub(r"等?级|CLASS|[-– ]", "", half_width(typed).upper().translate(str.maketrans("₁₂₃", "123")))
    return name if name in CLASSES else None


def class_of_weights(typed: str, column: str = "class") -> str:
    if name := weight_class(typed):
        return name
    message = say("“%(typed)s” is not one of: %(allowed)s.", typed=typed, allowed=", ".join(CLASSES))
    raise Unknown(message, column, [(one, class_symbol(one)) for one in CLASSES])


def kinds_named(name: str) -> list[str]:
    if _NOT_ELECTRONIC.search(name):
        return []
    found = [kind for kind, spec in specs().items() if spec.NAMES and re.search(spec.NAMES, name, re.IGNORECASE)]
    may_be_other = _BY_OWN_METHODS.search(name) and not any(specs()[kind].HAS_A_DISPLAY for kind in found)
    return found + [OTHER] * bool(may_be_other)


def partial_ranges(typed: str) -> list[str]:
    """6/15 kg is 6 kg and 15 kg."""
    parts = [read_quantity(part.strip()) for part in half_width(typed).split("/")]
    sizes = [Quantity(part.number, part.unit or parts[-1].unit) for part in parts]
    if all(size.dimension == "mass" for size in sizes) and any(a.si >= b.si for a, b in pairwise(sizes)):
        raise Invalid(say("The partial ranges must ascend, and stay below the highest."))
    return [size.stored() for size in sizes]


def ends_of(typed: str) -> tuple[str, str] | None:
    """Of 1 g~500 g or (1~500) g."""
    if not (found := _RANGE.fullmatch(half_width(typed))):
        return None
    high = f"{found[2].strip()} {found[3] or ''}".strip()
    with suppress(Invalid):
        return (found[1] if read_quantity(found[1]).unit else f"{found[1]} {read_quantity(high).unit}".strip()), high
    return None


def usual_set(low: str, high: str) -> str:
    """The series 5, 2, 2, 1 of OIML R 111, from the largest piece down. A set may well be made up otherwise."""
    least, most = (parse_quantity(end, "mass").si for end in (low, high))
    pieces = []
    for exponent in range(3, -7, -1):
        for digit, count in ((5, ""), (2, " × 2"), (1, "")):
            piece = Quantity(Decimal(digit).scaleb(exponent), "kg")
            if least <= piece.si <= most:
                unit = "kg" if exponent >= 0 else "g" if exponent >= -3 else "mg"
                pieces.append(f"{piece.digits(unit).normalize():f} {unit}{'' if piece.si == most else count}")
    return "; ".join(pieces)


def months(typed: str, unit: str) -> int:
    """`unit` is the header's."""
    text = re.sub("^半", "0.5", half_width(typed).casefold()).translate(str.maketrans("一二两三六", "12236"))
    number, own = re.fullmatch(r"(.*?) ?(个?月|months?|年|years?)?", text, re.DOTALL).groups()  # type: ignore[union-attr]
    unit = own or unit.casefold() or "月"
    if not re.fullmatch("个?月|months?|年|years?", unit):
        raise Invalid(say("Give the interval in months or years."))
    count = parse_number(number) * (12 if unit[0] in "年y" else 1)
    if count != int(count):
        raise Invalid(say("“%(typed)s” must be a whole number.", typed=count))
    return int(count)


def day(typed: str) -> dt.date:
    """Also 20260305, and a date with a time after it."""
    compact = re.fullmatch(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})", typed)
    found = parse_date("-".join(compact.groups()) if compact else re.sub(r"[ T][0-9]{1,2}:[0-9:.]+Z?$", "", typed))
    if found.year not in PLAUSIBLE_YEARS:
        raise Invalid(say("“%(typed)s” is not a date. Write it as 2026-03-05.", typed=typed))
    return found


def accuracy(typed: str) -> Mapping[str, str]:
    """The column 不确定度/准确度等级/最大允许误差, by the fields that it holds."""
    found = {}
    for part in filter(
        None, map(str.strip, re.split(r"[;,()] ?(?![0-9])|(?<=[级\d]) (?=[Uk±]|MPE)", half_width(typed)))
    ):
        figure = re.fullmatch(r"(U|k|MPEV?|最大允许误差|(?=±)) ?[=:]? ?(.+)", part)
        key = {"U": "uncertainty", "k": "k"}.get(figure[1], "mpe") if figure else "accuracy_class"
        value = figure[2] if figure else weight_class(part)
        if not value or key in found:
            message = say(
                "Is “%(typed)s” a class, an MPE or an uncertainty? Write M1, MPE ±0.5 g, or U = 0.1 g (k = 2).",
                typed=typed,
            )
            raise Unknown(message, "accuracy")
        found[key] = value
    return found
