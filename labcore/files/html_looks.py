"""What a web page's tags and styles say of its cells' looks. Style sheets in other files are not fetched."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import cssselect2
import tinycss2
from tinycss2.color3 import RGBA, parse_color

from labcore.files import looks
from labcore.files.looks import Look, Run

_TELLING = re.compile(
    "text-decoration(-line)?|text-line-through|vertical-align|display|visibility|opacity|font-size"
    "|color|background(-color)?|height|width"
)
_BY_TAG = {
    **{tag: {"text-decoration": "line-through"} for tag in ("s", "strike", "del")},
    "sup": {"vertical-align": "super"},
    "sub": {"vertical-align": "sub"},
}
_BY_ATTRIBUTE = {"color": "color", "bgcolor": "background", "height": "height", "width": "width"}
_NOTHING = re.compile(r"0*\.?0+(px|pt|em|%)?")
LINE_END = "\ue000"  # until the white space around it has been folded


def _telling(declarations: Any) -> dict[str, str]:
    found = (one for one in tinycss2.parse_blocks_contents(declarations) if one.type == "declaration")
    return {
        one.lower_name: tinycss2.serialize(one.value).strip().lower()
        for one in found
        if _TELLING.fullmatch(one.lower_name)
    }


_inline = lru_cache(maxsize=512)(_telling)


@lru_cache(maxsize=512)
def _colour(value: str) -> str:
    """Empty for what is no plain colour."""
    colours = (parse_color(token) for token in tinycss2.parse_component_value_list(value))
    found = next((colour for colour in colours if isinstance(colour, RGBA) and colour.alpha), None)
    return bytes(min(255, max(0, round(255 * part))) for part in found[:3]).hex().upper() if found else ""


def _by_style_sheets(page: Any) -> dict[Any, dict[str, str]]:
    matcher, declared, has_rules = cssselect2.Matcher(), defaultdict[Any, dict[str, str]](dict), False
    for rule in (rule for sheet in page.iter("style") for rule in tinycss2.parse_stylesheet(sheet.text or "")):
        if rule.type == "qualified-rule" and (declarations := _telling(rule.content)):
            try:
                selectors = cssselect2.compile_selector_list(rule.prelude)
            except cssselect2.SelectorError:
                continue
            for selector in (selector for selector in selectors if not selector.pseudo_element):
                matcher.add_selector(selector, declarations)
                has_rules = True
    for element in cssselect2.ElementWrapper.from_html_root(page).iter_subtree() if has_rules else ():
        for *_, declarations in matcher.match(element):
            declared[element.etree_element] |= declarations
    return dict(declared)


@dataclass(frozen=True)
class Inherited:
    look: Look = looks.PLAIN
    paper: str = looks.WHITE
    is_hidden: bool = False


def _below(above: Inherited, style: Mapping[str, str]) -> Inherited:
    if not style:
        return above
    lines = f"{style.get('text-decoration')} {style.get('text-decoration-line')}"
    is_struck = "line-through" in lines or style.get("text-line-through", "none") != "none"
    look = replace(
        above.look,
        is_struck=above.look.is_struck or is_struck,
        is_raised=above.look.is_raised or style.get("vertical-align") == "super",
        is_lowered=above.look.is_lowered or style.get("vertical-align") == "sub",
        is_unseen=bool(_NOTHING.fullmatch(style["font-size"])) if "font-size" in style else above.look.is_unseen,
        ink=_colour(style["color"]) if "color" in style else above.look.ink,
    )
    ground = style.get("background-color", style.get("background", "none"))
    is_hidden = (
        style.get("display") == "none"
        or style.get("visibility") in ("hidden", "collapse")
        or bool(_NOTHING.fullmatch(style.get("opacity", "")))
    )
    paper = above.paper if ground in ("none", "transparent") else _colour(ground)
    return Inherited(look, paper, above.is_hidden or is_hidden)


class Styles:
    def __init__(self, page: Any) -> None:
        self._declared = _by_style_sheets(page)

    def _own(self, element: Any) -> dict[str, str]:
        style = dict(_BY_TAG.get(element.tag, {}))
        style |= {_BY_ATTRIBUTE[name]: value.lower() for name, value in element.items() if name in _BY_ATTRIBUTE}
        style |= {"display": "none"} if element.get("hidden") is not None else {}
        return style | self._declared.get(element, {}) | _inline(element.get("style", ""))

    def of(self, element: Any, above: Inherited | None = None) -> Inherited:
        """`above` is its parent's, if that is at hand."""
        found = above or Inherited()
        for one in [element] if above else [*reversed(list(element.iterancestors())), element]:
            found = _below(found, self._own(one))
        return found

    def has_no(self, size: str, element: Any) -> bool:
        return bool(_NOTHING.fullmatch(self._own(element).get(size, "")))

    def _runs(self, element: Any, own: Inherited) -> Iterator[Run]:
        look = replace(own.look, is_unseen=own.is_hidden or own.look.is_lost_on(own.paper), ink="")
        yield LINE_END if element.tag == "br" else element.text or "", look
        for child in element:
            if isinstance(child.tag, str) and child.tag not in ("style", "script"):
                yield from self._runs(child, self.of(child, own))
            yield child.tail or "", look

    def text(self, cell: Any, own: Inherited) -> str:
        runs, ends_in_a_space = [], True
        for text, look in self._runs(cell, own):
            text = re.sub(r"\s+", " ", text)
            if text := text.removeprefix(" ") if ends_in_a_space else text:
                runs.append((text.replace(LINE_END, "\n"), look))
                ends_in_a_space = text.endswith(" ")
        return looks.seen(runs)
