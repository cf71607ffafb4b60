"""The manual inside the application, so that it is there without the internet."""

import re
from collections.abc import Callable
from functools import cache
from itertools import pairwise

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.safestring import mark_safe
from django.utils.translation import get_language
from markdown_it import MarkdownIt

from labcore.assets import ASSETS
from labcore.people.roles import PUBLIC, allow

DOCS = ASSETS / "docs"
# By the name of a page's route. Any other page opens the guide of the person's role.
_TOPICS = {
    r"order.*|item.*|batch.*|session_share": "orders",
    r"entry": "readings",
    r"device.*|out": "offline",
    r"import.*|session_import": "imports",
    r"method.*": "own-methods",
    r"scope.*|service.*|entitlement.*|qualification.*": "scope",
    r"design.*": "designs",
    r"check.*|standard|standard_calibrate|standard_own_certificate|pooled": "standards",
    r"regulation.*": "verification",
    r"submit|sessions|revisions|budget|standard.*|instrument_.*|customer.*": "guides/technician",
    r"queue|review|sign|return|recall|procedure.*|corrected.*|audit|.*_(replace|withdraw)": "guides/supervisor",
    r"people|person.*|lab|seal|numbers|setup|backup.*|mail.*": "guides/administrator",
}


@cache
def _pages() -> frozenset[str]:
    return frozenset(path.relative_to(DOCS).as_posix() for path in DOCS.rglob("*.md"))


def _in_the_readers_language(topic: str) -> str:
    chinese = f"{topic}.zh-CN.md"
    return chinese if get_language().startswith("zh") and chinese in _pages() else f"{topic}.md"


def help_pages(request: HttpRequest) -> dict[str, Callable[[], str]]:
    def here() -> str:
        role, route = getattr(request.user, "role", "customer"), getattr(request.resolver_match, "url_name", "") or ""
        topics = (topic for routes, topic in _TOPICS.items() if re.fullmatch(routes, route))
        is_staff = role != "customer" or route == "setup"
        return _in_the_readers_language((is_staff and next(topics, "")) or f"guides/{role}")

    return {
        "here": here,
        "cable": lambda: _in_the_readers_language("readings"),
        "offline": lambda: _in_the_readers_language("offline"),
    }


def anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@cache
def _drawn(name: str) -> tuple[str, str]:
    """Its title and its body."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    # A browser would show the end of a line in Chinese text as a space.
    source = re.sub(
        r"(?<=[\u3000-\u9fff\uff00-\uffef])\n *(?=[\u4e00-\u9fff])", "", (DOCS / name).read_text(encoding="utf-8")
    )
    tokens = markdown.parse(source)
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", anchor(following.content))
        elif token.type == "table_open":
            token.attrSet("class", "table table-sm")
        if token.type in ("th_open", "td_open"):
            token.attrs.pop("style", None)  # the content security policy forbids it
    return tokens[1].content.partition(" (")[0], markdown.renderer.render(tokens, markdown.options, {})


@allow(PUBLIC)
def page(request: HttpRequest, name: str) -> HttpResponse:
    """Pages keep their file names, so that their links to each other work as they are."""
    if name not in _pages():
        raise Http404
    title, body = _drawn(name)
    return render(request, "manual.html", {"title": title, "body": mark_safe(body)})
