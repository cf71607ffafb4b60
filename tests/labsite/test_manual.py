from urllib.parse import urljoin

import lxml.html
import pytest
from django.test import Client

from tests.support.cases import ROOT


@pytest.mark.parametrize(
    ("person", "path", "page"),
    [
        ("technician", "/", "guides/technician"),
        ("supervisor1", "/", "guides/supervisor"),
        ("supervisor1", "/standards/", "guides/technician"),
        ("technician", "/queue/", "guides/supervisor"),
        ("admin", "/people/", "guides/administrator"),
        ("admin", "/orders/", "orders"),
        ("customer", "/orders/", "guides/customer"),
        (None, "/login/", "guides/customer"),
    ],
)
def test_each_page_opens_its_guide_in_the_readers_language(client_of, person, path, page):
    client = client_of(person) if person else Client()
    for language, ending, words in (("en", ".md", "Help"), ("zh-hans", ".zh-CN.md", "帮助")):
        client.cookies["django_language"] = language
        (address,) = lxml.html.fromstring(client.get(path).content.decode()).xpath(f"//nav//a[.='{words}']/@href")
        assert address == f"/help/{page}{ending}" and client.get(address).status_code == 200


def test_every_page_is_drawn_whole_and_links_only_within_the_manual(db):
    for path in (ROOT / "docs").rglob("*.md"):
        address = f"/help/{path.relative_to(ROOT / 'docs')}"
        answer = Client().get(address)
        article = lxml.html.fromstring(answer.content.decode()).find(".//article")
        for code in article.xpath(".//code"):
            code.drop_tree()
        assert "**" not in article.text_content(), address
        assert all(urljoin(address, link).startswith("/help/") for link in article.xpath(".//@href | .//@src")), address
    assert Client().get("/help/../pyproject.toml").status_code == 404
