"""The documents' fonts, and the check that they can draw a text. WeasyPrint would print boxes without an error."""

import bisect
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fontTools.ttLib import TTFont
from noto_cjk_sans_otc import FONT_PATH

from labcore.findings import Refused
from labcore.text import say

LATIN, CHINESE, FALLBACK = "Liberation Serif", "Noto Serif CJK SC", "Hengjian Fallback"
FALLBACK_FILE = Path(str(FONT_PATH))


@dataclass(frozen=True)
class Coverage:
    starts: list[int]
    ends: list[int]

    def __contains__(self, character: str) -> bool:
        index = bisect.bisect_right(self.starts, ord(character)) - 1
        return index >= 0 and ord(character) <= self.ends[index]


def _ask_fontconfig(*command: str) -> Coverage | None:
    try:
        listed = subprocess.run([*command, "--format=%{charset}\n"], capture_output=True, text=True, check=False).stdout
    except OSError:
        return None
    spans = [[int(end, 16) for end in span.split("-")] for span in listed.partition("\n")[0].split()]
    return Coverage([span[0] for span in spans], [span[-1] for span in spans]) if spans else None


@cache
def installed(family: str) -> Coverage | None:
    return _ask_fontconfig("fc-list", f"{family}:style=Regular")


def _bundled() -> Coverage:
    """Read from the file, since Windows and macOS lack fontconfig's commands."""
    with TTFont(FALLBACK_FILE, fontNumber=0, lazy=True) as font:
        codes = sorted(font.getBestCmap())
    return Coverage(codes, codes)


@cache
def _coverages() -> list[Coverage]:
    chinese = installed(CHINESE) or _bundled()
    return [coverage for coverage in (installed(LATIN), chinese) if coverage]


def fallback_css() -> str:
    return (
        ""
        if installed(CHINESE)
        else f'@font-face {{ font-family: "{FALLBACK}"; src: url("{FALLBACK_FILE.as_uri()}"); }}'
    )


def printable(text: str) -> str:
    """For words that whoever signs cannot change."""
    return "".join(c if any(c in coverage for coverage in _coverages()) else "?" for c in text)


def ensure_printable(text: str) -> None:
    for character in dict.fromkeys(text):
        if character not in " \t\r\n\u2003\u00a0" and not any(character in coverage for coverage in _coverages()):
            at = text.index(character)
            raise Refused(
                say(
                    "The documents' font has no “%(character)s” (%(code)s), which stands in “%(context)s”. "
                    "Replace it there.",
                    character=character,
                    code=f"U+{ord(character):04X}",
                    context=" ".join(text[max(0, at - 12) : at + 12].split()),
                )
            )
