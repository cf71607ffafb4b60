"""HTML to PDF/A-3b."""

import io
import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from certificates.documents import fonts
from instruments.assets import ASSETS
from instruments.findings import Refused
from instruments.text import say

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
    styles = fonts.fallback_css() + "".join(
        (ASSETS / "static" / name).read_text(encoding="utf-8") for name in ("formulas.css", "documents.css")
    )
    return configuration, [weasyprint.CSS(string=styles, font_config=configuration, url_fetcher=fetcher)], fetcher


def render(html: str, attachments: Sequence[Attached] = ()) -> bytes:
    """Anything that could not be drawn is an error."""
    import weasyprint

    with _LOCK:
        configuration, stylesheets, fetcher = _setup()
        faults, logger = _Faults(), logging.getLogger("weasyprint")
        logger.addHandler(faults)
        try:
            content: bytes = weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf(
                stylesheets=stylesheets,
                font_config=configuration,
                pdf_variant="pdf/a-3b",
                attachments=[
                    weasyprint.Attachment(file_obj=io.BytesIO(a.content), name=a.name, relationship=a.relationship)
                    for a in attachments
                ],
            )
        finally:
            logger.removeHandler(faults)
    if faults.messages:
        raise Refused(say("A part of the document could not be drawn: %(cause)s", cause=faults.messages[0]))
    return content
