"""The manual's links lead somewhere, its examples evaluate, and it names every setting."""

import json
import re

import pytest

from tests.support.cases import ROOT, evaluate

PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md")])


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_record_files_in_the_manual_evaluate():
    examples = re.findall(r"```json\n(.*?)```", text_of(ROOT / "docs" / "record-files.md"), re.DOTALL)
    scale, custom = (evaluate(json.loads(example)) for example in examples)
    assert [(result.reported, result.verdict) for result in scale.points[0].results] == [("−25.0", "pass")]
    assert [(result.reported, result.verdict) for result in custom.points[0].results] == [("1000.0060", "pass")]


def test_every_setting_is_in_the_manual():
    read = re.findall(r'env\.\w+\("(\w+)"', text_of(ROOT / "labsite" / "settings.py"))
    manual = text_of(ROOT / "docs" / "operations.md")
    assert read and not [name for name in read if f"`{name}`" not in manual]
