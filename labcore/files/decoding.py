"""Bytes to text, for every file that a user hands in."""

import codecs
from collections.abc import Callable
from contextlib import suppress

from labcore.findings import Invalid
from labcore.text import join, say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


CODE_PAGES = {
    "gb18030": "简体中文 GB18030",
    "big5": "繁體中文 Big5",
    "cp1252": "Western 1252",
    "cp1251": "Кириллица 1251",
    "cp932": "日本語 Shift JIS",
    "cp949": "한국어 949",
}


class UnclearEncoding(Invalid):
    """`samples` are, by code page, how a line of the file would read."""

    def __init__(self, content: bytes) -> None:
        self.samples = {}
        for name in CODE_PAGES:
            with suppress(UnicodeDecodeError):
                lines = content.decode(name).replace("\0", "").splitlines()
                self.samples[name] = next((line[:80] for line in lines if not line.isascii()), "")
        message = say(
            "The file is not text in UTF-8, and its code page is not certain. Choose it, or save the file as UTF-8. "
            "%(samples)s",
            samples=join((f"{name}: {sample}" for name, sample in self.samples.items()), " | "),
        )
        super().__init__(message)


def _is_plainly_chinese(text: str) -> bool:
    """Other code pages often decode as GB18030 too, but into rare characters."""
    try:
        leads = [character.encode("gb2312")[0] for character in text if not character.isascii()]
    except UnicodeEncodeError:
        return False
    return 2 * sum(lead < 0xD8 for lead in leads) > len(leads)


def decode_or_ask(content: bytes, chosen: str = "", proves_chinese: Callable[[str], bool] = lambda text: False) -> str:
    """`chosen` is the answer to an earlier question."""
    if _candidates(content)[-1] != "gb18030" or b"\0" in content:
        return decode(content)
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8").rstrip("\x1a")
    with suppress(UnicodeDecodeError, LookupError):
        text = content.decode(chosen or "gb18030").lstrip("\ufeff").rstrip("\x1a")
        if chosen or proves_chinese(text) or _is_plainly_chinese(text):
            return text
    raise UnclearEncoding(content)


def _candidates(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    if content.count(0) > len(content) / 50:  # the high bytes of UTF-16's digits and separators, not a stray one
        return ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    return ["utf-8", "gb18030"]


def decode(content: bytes) -> str:
    """UTF-8, UTF-16 or GB18030. No other code page is guessed at: a wrong guess would garble names silently."""
    for encoding in _candidates(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a")
    raise Invalid(say("The file is not text in UTF-8, UTF-16 or GB18030. Save it as UTF-8."))
