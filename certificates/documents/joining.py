"""Many PDFs as one. It takes much memory, so it runs apart from the pages, and needs no database."""

import io
from collections.abc import Sequence
from pathlib import Path


def join_marked(parts: Sequence[Path], mark: bytes, title: str, two_sided: bool, output: Path) -> None:
    """The page of `mark` is laid over each page. With `two_sided`, each part begins on a new sheet."""
    from pypdf import PdfReader, PdfWriter  # slow to load, and seldom needed

    overlay, writer = PdfReader(io.BytesIO(mark)).pages[0], PdfWriter()
    for part in parts:
        for page in PdfReader(part).pages:
            writer.add_page(page, excluded_keys=["/Annots"]).merge_page(overlay)
            writer.pages[-1].compress_content_streams()
        if two_sided and len(writer.pages) % 2:
            writer.add_blank_page()
    writer.add_metadata({"/Title": title})
    writer.write(output)
