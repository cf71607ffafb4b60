"""Labels and tags, for a label printer or on A4 sheets."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.template.loader import render_to_string
from django.utils import translation

from certificates.documents import pages, pdf
from certificates.models import Certificate
from labcore.text import Text, say

# The usual A4 stock with 21 labels of 63.5 mm × 38.1 mm. Lengths are in mm.
ACROSS, DOWN = 3, 7
ON_A_SHEET = ACROSS * DOWN
_LEFT, _TOP, _PITCH_ACROSS, _PITCH_DOWN = 7.2, 15.15, 66.04, 38.1


@dataclass(frozen=True)
class Stock:
    """`first` is the first free place on a sheet that is partly used, counted along the rows."""

    is_a4: bool = False
    first: int = 1


def heading(certificate: Certificate) -> Text:
    """Only a verification certificate earns a 合格证."""
    if certificate.outcome == "failed":
        return say("Failed: do not use")
    if certificate.outcome == "nonconforming":
        return say("Beyond limits")
    return {
        "verification": say("Verified: passed"),
        "inspection": say("Inspection passed"),
        "status-check": say("Status checked"),
    }.get(certificate.kind, say("Calibrated"))


def label_html(certificate: Certificate) -> str:
    paper = pages.Paper(certificate.submission.snapshot, certificate=certificate, issued=True)
    context = {"paper": paper, "snapshot": paper.snapshot, "certificate": certificate, "heading": heading(certificate)}
    with translation.override(paper.snapshot.language):
        return render_to_string("documents/label.html", context)


def render(stickers: Sequence[str], stock: Stock, title: str) -> bytes:
    sheets: dict[int, list[tuple[str, str]]] = {}
    for index, sticker in enumerate(stickers, stock.first - 1):
        sheet, place = divmod(index, ON_A_SHEET) if stock.is_a4 else (index, 0)
        left, top = _LEFT + place % ACROSS * _PITCH_ACROSS, _TOP + place // ACROSS * _PITCH_DOWN
        sheets.setdefault(sheet, []).append((f"left: {left:.2f}mm; top: {top:.2f}mm" if stock.is_a4 else "", sticker))
    context = {"sheets": sheets.values(), "stock": stock, "title": title}
    return pdf.render(render_to_string("documents/stickers.html", context))
