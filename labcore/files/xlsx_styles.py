"""What the styles of an xlsx file say of its cells' looks."""

from dataclasses import dataclass
from typing import Any

from openpyxl.styles.colors import COLOR_INDEX

from labcore.files.looks import BLACK, LEAST_FONT_POINTS, PLAIN, WHITE, Look

TRUE = ("1", "true")


@dataclass(frozen=True)
class Style:
    format_id: int = 0
    number_format: str = ""
    look: Look = PLAIN
    paper: str = WHITE
    is_crossed: bool = False


def _value(parent: Any, tag: str, default: str = "") -> str:
    """`default` is that of an element with no value; one that is absent has none."""
    found = parent.find(f"{{*}}{tag}")
    return "" if found is None else str(found.get("val", default))


def _colour(element: Any) -> str:
    if element is None:
        return ""
    if element.get("rgb"):
        return str(element.get("rgb"))[-6:].upper()
    if theme := element.get("theme"):
        tint = round(float(element.get("tint", 0)), 2)
        return {("0", 0.0): WHITE, ("1", 0.0): BLACK}.get((theme, tint), f"theme {theme} {tint}")
    index = int(element.get("indexed", len(COLOR_INDEX)))
    return COLOR_INDEX[index][-6:] if 0 <= index < min(64, len(COLOR_INDEX)) else ""


def look_of(font: Any) -> Look:
    """Of a cell's font, or of that of some of its characters."""
    position = _value(font, "vertAlign")
    return Look(
        is_struck=_value(font, "strike", "true") in TRUE,
        is_raised=position == "superscript",
        is_lowered=position == "subscript",
        is_unseen=0 < float(_value(font, "sz") or 0) < LEAST_FONT_POINTS,
        ink=_colour(font.find("{*}color")),
    )


def _paper(fill: Any) -> str:
    """Empty for a pattern or a gradient."""
    pattern = fill.find("{*}patternFill")
    kind = "gradient" if pattern is None and len(fill) else "none" if pattern is None else pattern.get("patternType")
    return WHITE if kind in (None, "none") else _colour(pattern.find("{*}fgColor")) if kind == "solid" else ""


def _is_crossed(border: Any) -> bool:
    has_direction = border.get("diagonalUp") in TRUE or border.get("diagonalDown") in TRUE
    return has_direction and any(line.get("style", "none") != "none" for line in border.iterfind("{*}diagonal"))


def cell_styles(styles: Any) -> list[Style]:
    codes = {e.get("numFmtId"): e.get("formatCode") for e in styles.iterfind("{*}numFmts/{*}numFmt")}
    looks = dict(enumerate(map(look_of, styles.iterfind("{*}fonts/{*}font"))))
    papers = dict(enumerate(map(_paper, styles.iterfind("{*}fills/{*}fill"))))
    crossings = dict(enumerate(map(_is_crossed, styles.iterfind("{*}borders/{*}border"))))
    return [
        Style(
            int(style.get("numFmtId", 0)),
            codes.get(style.get("numFmtId"), ""),
            looks.get(int(style.get("fontId", 0)), PLAIN),
            papers.get(int(style.get("fillId", 0)), WHITE),
            crossings.get(int(style.get("borderId", 0)), False),
        )
        for style in styles.iterfind("{*}cellXfs/{*}xf")
    ]


def changes_the_meaning(conditional: Any) -> bool:
    """Of the style of a conditional format. Colours alone do not."""
    is_struck = any(look_of(font).is_struck for font in conditional.iterfind("{*}font"))
    return is_struck or conditional.find("{*}numFmt") is not None
