"""How a cell looks is part of what it says: what is struck through, raised, or not to be seen."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from labcore.files.cells import Asked, Marked, shown_text, unseen
from labcore.text import say

WHITE, BLACK = "FFFFFF", "000000"
LEAST_FONT_POINTS = 2.5
LEAST_ROW_POINTS = 2
LEAST_COLUMN_CHARACTERS = 0.2

_RAISED = str.maketrans("-−+0123456789", "⁻⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹")
_TAKES_A_POWER = re.compile(r"([×xX*] ?10|(?<![A-Za-z])[cdkm]?m|/s)$")
_STRUCK_BY_MARKS = re.compile("((?:.[\u0335\u0336])+)")


@dataclass(frozen=True)
class Look:
    """Of some characters. `ink` is in any form that equal colours share, and empty where it is left to the program."""

    is_struck: bool = False
    is_raised: bool = False
    is_lowered: bool = False
    is_unseen: bool = False
    ink: str = ""

    def is_lost_on(self, paper: str) -> bool:
        return self.is_unseen or (self.ink or BLACK) == paper


PLAIN = Look()
Run = tuple[str, Look]


class Struck(Marked):
    """All of it is struck through. It keeps its text, so that its row can be listed."""


def _struck(text: str) -> Struck:
    return Struck(text, say("“%(struck)s” is struck through, and is left out.", struck=text))


def crossed(text: str) -> str:
    """Forms draw a diagonal through what does not apply, but also through a heading's corner."""
    if not text or isinstance(text, Struck):
        return text
    question = say("A diagonal runs through “%(held)s”. What does the cell say?", held=text)
    return Asked.of(text, question, f"╱{text}", text)


def under_a_rule(text: str) -> str:
    if not text or isinstance(text, Struck):
        return text
    question = say(
        "A conditional format may strike “%(held)s” through, or show it otherwise. Clear that rule in the file.",
        held=text,
    )
    return Marked(text, question, is_fault=True)


def seen_whole(text: str, look: Look, paper: str = WHITE) -> str:
    """For a cell with one look throughout, as every number has."""
    if text and look.is_struck:
        return _struck(text)
    return unseen(text) if text and look.is_lost_on(paper) else text


def _joined(runs: Sequence[Run]) -> str:
    return shown_text("".join(text for text, _ in runs))


def _with_its_small_characters(runs: Sequence[Run]) -> str:
    """A power and an index belong to the text, and a footnote's mark does not. Small digits can be any of these."""
    line, written, marks, is_unclear = "", "", [], False
    for (is_raised, is_lowered), own in groupby(runs, lambda run: (run[1].is_raised, run[1].is_lowered)):
        text = "".join(text for text, _ in own)
        is_a_number = re.fullmatch(r"[-−+]?[0-9]+", text.strip())
        if is_raised and is_a_number and _TAKES_A_POWER.search(line):
            text = text.strip().translate(_RAISED)
        elif text.strip() and (is_raised or (is_lowered and re.search(r"[0-9.]$", line))):
            is_unclear |= bool(re.match(r"[-−+.]?[0-9]+(?![0-9]*[)）])", text.strip()))
            marks.append(text.strip())
            written += f"{'^' if is_raised else '_'}{text}"
            continue
        line, written = line + text, written + text
    line, written, small = shown_text(line), shown_text(written), " ".join(marks)
    if is_unclear:
        question = say(
            "“%(written)s” has “%(small)s” in small figures, which may be a footnote's mark or a part of the value. "
            "What does the cell say?",
            written=written,
            small=small,
        )
        return Asked.of(line, question, written, line)
    return Marked(line, say("The mark “%(small)s” is left out.", small=small)) if marks else line


def seen(runs: Sequence[Run], paper: str = WHITE) -> str:
    shown = [(text, look) for text, look in runs if text.strip()]
    if len({look for _, look in shown}) <= 1:
        return seen_whole(with_struck_marks(_joined(runs)), shown[0][1], paper) if shown else ""
    live = [(text, look) for text, look in runs if not look.is_struck]
    if not _joined(live):
        return _struck(_joined(runs))
    if any(look.is_lost_on(paper) for text, look in live if text.strip()):
        return unseen(_joined(live))
    is_on_one_line = len({(look.is_raised, look.is_lowered) for text, look in live if text.strip()}) == 1
    cell = _joined(live) if is_on_one_line else _with_its_small_characters(live)
    struck = " ".join(text.strip() for text, look in shown if look.is_struck)
    if not struck or getattr(cell, "is_fault", False):
        return cell
    remark = say("“%(struck)s” is struck through, so the cell is read as %(shown)s.", struck=struck, shown=cell)
    return Marked(cell, remark)


def with_struck_marks(text: str) -> str:
    """Plain text can be struck through too, with a combining stroke after each character."""
    if text.isascii() or len(parts := _STRUCK_BY_MARKS.split(text)) == 1:
        return text
    return seen([(part[::2], Look(is_struck=True)) if n % 2 else (part, PLAIN) for n, part in enumerate(parts)])
