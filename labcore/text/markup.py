r"""A small subset of TeX, set as HTML that browsers and WeasyPrint (which has no MathML) both draw.

Between dollar signs, letters are italic; `_` and `^` lower and raise; and `\frac`, `\sqrt`, `\bar` and `\text` work
as in TeX. A backslash makes the next sign literal.
"""

import html
import re
from collections.abc import Iterator
from functools import lru_cache

_SEGMENT = re.compile(r"\$((?:\\.|[^$\\])*)\$|((?:\\.|[^$\\])+)", re.DOTALL)
_TOKEN = re.compile(r"\\text\{(?:\\.|[^}\\])*\}|\\(?:frac|sqrt|bar)|\\.|.", re.DOTALL)
_ESCAPES = str.maketrans({sign: f"\\{sign}" for sign in "\\${}"})
_UPRIGHT_LETTERS = "ΔΣπ"
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")

_HTML = {
    "\\frac": '<span class="frac"><span>{}</span><span>{}</span></span>',
    "\\sqrt": '<span class="root"><span>{}</span></span>',
    "\\bar": '<span class="bar">{}</span>',
    "_": "<sub>{}</sub>",
    "^": "<sup>{}</sup>",
}
_PLAIN = {"\\frac": "{}/{}", "\\sqrt": "√{}", "\\bar": "{}\u0304", "_": "_{}", "^": "^{}"}


def escape(text: str) -> str:
    return text.translate(_ESCAPES)


def upright(text: object) -> str:
    """Words or a unit inside a formula."""
    return "\\text{" + escape(str(text)) + "}"


def _unescape(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text, flags=re.DOTALL)


def _group(tokens: Iterator[str], as_html: bool) -> str:
    parts = []
    for token in tokens:
        if token == "}":
            break
        parts.append(_atom(token, tokens, as_html))
    return "".join(parts)


def _atom(token: str, tokens: Iterator[str], as_html: bool) -> str:
    if token == "{":
        return _group(tokens, as_html)
    if token in _HTML:
        arguments = [_atom(next(tokens, ""), tokens, as_html) for _ in range(_HTML[token].count("{}"))]
        if as_html:
            return _HTML[token].format(*arguments)
        if token == "_" and arguments[0].isascii() and arguments[0].isdigit():
            return arguments[0].translate(_SUBSCRIPTS)
        return _PLAIN[token].format(*(part if re.fullmatch(r"[\w.−]+", part) else f"({part})" for part in arguments))
    if token.startswith("\\"):
        token = _unescape(token[6:-1] if token.startswith("\\text{") else token)
    elif token == "-":
        return "−"
    elif as_html and token.isalpha() and token < "\u0500" and token not in _UPRIGHT_LETTERS:
        return f"<i>{token}</i>"
    return html.escape(token) if as_html else token


def _render(source: str, as_html: bool) -> str:
    parts = []
    for math, words in _SEGMENT.findall(source):
        if words:
            parts.append(html.escape(_unescape(words)) if as_html else _unescape(words))
        else:
            body = _group(iter(_TOKEN.findall(math)), as_html)
            parts.append(f'<span class="math">{body.replace("</i><i>", "")}</span>' if as_html else body)
    return "".join(parts)


@lru_cache(maxsize=4096)
def to_html(source: str) -> str:
    return _render(source, as_html=True)


@lru_cache(maxsize=4096)
def to_plain(source: str) -> str:
    return _render(source, as_html=False)
