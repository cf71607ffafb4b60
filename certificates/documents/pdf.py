"""HTML to PDF/A-3b."""

import io
import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from certificates.documents import fonts
from certificates.documents.compact_fonts import CompactFonts
from labcore.assets import ASSETS
from labcore.findings import Refused
from labcore.jobs.processes import run_apart
from labcore.text import say

VARIANT = "pdf/a-3b"
_LOCK = threading.Lock()  # the one font configuration is not safe to share


@dataclass(frozen=True)
class Attached:
    name: str
    content: bytes
    relationship: str


class _Faults(logging.Handler):
    """WeasyPrint only logs a missing glyph or image, and carries on."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR or ".notdef" in str(record.msg):
            self.messages.append(record.getMessage()[:200])


def styles() -> str:
    sheets = ((ASSETS / "static" / name).read_text(encoding="utf-8") for name in ("formulas.css", "documents.css"))
    return fonts.fallback_css() + "".join(sheets)


@cache
def _setup() -> tuple[Any, list[Any], Any]:
    import weasyprint  # slow to load, and needs Pango, which `evaluate` does not
    from weasyprint.text.fonts import FontConfiguration

    class OwnFilesOnly(weasyprint.URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            if not (url.startswith("data:") or url == fonts.FALLBACK_FILE.as_uri()):
                raise ValueError("Documents load nothing from outside.")
            return super().fetch(url, headers)

    configuration, fetcher = FontConfiguration(), OwnFilesOnly()
    return configuration, [weasyprint.CSS(string=styles(), font_config=configuration, url_fetcher=fetcher)], fetcher


def _outside(page: Any) -> Iterator[str]:
    """Text and pictures that a printer would cut off: those past the inner two thirds of a margin."""
    from weasyprint.formatting_structure import boxes

    sheet = page._page_box  # WeasyPrint has no public way to the laid-out boxes
    for part in sheet.children:
        side, foot = (0, 0) if isinstance(part, boxes.MarginBox) else (sheet.margin_left / 3, sheet.margin_bottom / 3)
        for box in part.descendants(placeholders=True):
            if isinstance(box, boxes.TextBox | boxes.ReplacedBox) and not _is_blank(box):
                left, top = box.position_x, box.position_y
                if not (
                    side <= left <= page.width - side - box.margin_width()
                    and 0 <= top <= page.height - foot - box.margin_height()
                ):
                    yield getattr(box, "text", box.element_tag)


def _is_blank(box: Any) -> bool:
    return not getattr(box, "text", "picture").strip() or box.element.get("class") == "watermark"


@contextmanager
def _laid_out(html: str) -> Iterator[Any]:
    """Anything that could not be drawn, or lies outside its page, is an error."""
    import weasyprint

    with _LOCK:
        configuration, stylesheets, fetcher = _setup()
        faults, logger = _Faults(), logging.getLogger("weasyprint")
        logger.addHandler(faults)
        try:
            document = weasyprint.HTML(string=html, url_fetcher=fetcher).render(
                stylesheets=stylesheets, font_config=configuration, pdf_variant=VARIANT
            )
            for number, page in enumerate(document.pages, 1):
                if lost := next(_outside(page), None):
                    raise Refused(
                        say(
                            "“%(text)s” would lie outside page %(page)s of the document. Shorten it.",
                            text=lost[:60],
                            page=number,
                        )
                    )
            yield document
        finally:
            logger.removeHandler(faults)
    if faults.messages:
        raise Refused(say("A part of the document could not be drawn: %(cause)s", cause=faults.messages[0]))


def ensure_it_fits(html: str) -> None:
    run_apart(_lay_out, html)


def render(html: str, attachments: Sequence[Attached] = ()) -> bytes:
    return run_apart(_render, html, attachments)


def _lay_out(html: str) -> None:
    with _laid_out(html):
        pass


def _write(document: Any, attachments: Sequence[Attached], finisher: Any = None) -> bytes:
    import weasyprint

    attached = [
        weasyprint.Attachment(file_obj=io.BytesIO(a.content), name=a.name, relationship=a.relationship)
        for a in attachments
    ]
    return bytes(document.write_pdf(pdf_variant=VARIANT, attachments=attached, finisher=finisher))


def render_plainly(html: str, attachments: Sequence[Attached] = ()) -> bytes:
    """With the fonts as WeasyPrint embeds them, which makes it several times as large."""
    with _laid_out(html) as document:
        return _write(document, attachments)


def _render(html: str, attachments: Sequence[Attached]) -> bytes:
    with _laid_out(html) as document:
        try:
            document.fonts = compact = CompactFonts()
            return _write(document, attachments, compact.finish)
        except Exception as fault:  # whatever has changed in WeasyPrint, a large document is better than none
            logging.getLogger("hengjian.pdf").warning("The fonts could not be made small: %r", fault)
    return render_plainly(html, attachments)
