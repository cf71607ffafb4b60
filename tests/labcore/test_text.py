import ast
import re

import lxml.html
import polib
from hypothesis import given
from hypothesis import strategies as st

from labcore.text import formula, say
from tests.support.cases import ROOT

CATALOG = {entry.msgid: entry for entry in polib.pofile(ROOT / "locale/zh_Hans/LC_MESSAGES/django.po")}
PLACES = re.compile(r"%\(\w+\)s")


@given(st.text("<>&\"'$\\{}_^%a衡 ", min_size=1))
def test_a_users_text_stays_text_in_a_message(typed):
    message = say("“%(typed)s” is not a number.", typed=typed)
    assert str(message) == f"“{typed}” is not a number."
    shown = lxml.html.fragment_fromstring(message.__html__(), create_parent=True)
    assert (shown.text, len(shown)) == (str(message), 0)


def test_symbols_are_italic_with_true_subscripts_and_minus_signs():
    assert formula("d_\\text{t} - 1").__html__() == '<span class="math"><i>d</i><sub>t</sub> − 1</span>'


def test_every_message_has_chinese_with_the_same_places():
    for entry in CATALOG.values():
        assert entry.translated(), entry.msgid
        assert set(PLACES.findall(entry.msgid)) == set(PLACES.findall(entry.msgstr)), entry.msgid
        assert entry.msgstr.count("$") % 2 == 0, entry.msgid


def test_the_chinese_has_one_voice():
    guides = [path.read_text(encoding="utf-8") for path in (*ROOT.glob("docs/**/*.zh-CN.md"), ROOT / "README.zh-CN.md")]
    assert not [text for text in (*guides, *(entry.msgstr for entry in CATALOG.values())) if "你" in text]
    # A semicolon that the user must type stays as it is typed.
    half_width = re.compile(r"[一-鿿][,:?!(]|[,:?!][一-鿿]|[一-鿿]\)|[一-鿿]\.(?!\w)|\"")
    for entry in CATALOG.values():
        assert not half_width.search(PLACES.sub("", entry.msgstr)), entry.msgstr


def _messages_in_source():
    for app in ("labcore", "instruments", "budgets", "certificates", "orders", "labsite"):
        for path in (ROOT / app).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                match node:
                    case ast.Call(func=ast.Name("say" | "_" | "gettext" | "gettext_lazy"), args=[ast.Constant(text)]):
                        yield text
    for path in (*(ROOT / "templates").rglob("*.html"), *(ROOT / "budgets").rglob("*.html")):
        template = path.read_text(encoding="utf-8")
        yield from (text for _, text in re.findall(r"""(?:\btranslate |_\()(["'])(.+?)\1""", template))
        for block in re.findall(r"{% blocktranslate.*?%}(.*?){% endblocktranslate", template):
            yield re.sub(r"{{ (\w+) }}", r"%(\1)s", block)


def test_the_catalog_has_every_message_of_the_source():
    """If not, run scripts/messages."""
    messages = set(_messages_in_source())
    assert len(messages) > 1000
    assert messages - set(CATALOG) == set()
