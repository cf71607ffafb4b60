"""A regulation as the editor's boxes, and back. Every box is text; a list has one entry on each line."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from budgets.procedures.digital_scale.regulation import (
    CLAUSES,
    SHIPPED,
    SHIPPED_DRAFTS,
    Clause,
    Regulation,
    shipped_data,
)
from budgets.sheets.tables import look_up
from labcore.findings import Unreadable
from labcore.numbers.quantities import half_width
from labcore.schema import read
from labcore.text import Text

Typed = dict[str, str]
OPTIONAL = "*"


def _line(item: Mapping[str, Any]) -> str:
    return f"{item['zh']} | {item['en']}{f' {OPTIONAL}' if item.get('optional') else ''}"


def _as_text(clause: Clause, value: Any) -> str:
    if isinstance(value, list):
        return "\n".join(map(_line, value) if clause.form == "lines" else value)
    return "true" if value is True else str(value or "")


@cache
def shipped_boxes(key: str) -> Typed:
    data = shipped_data(key)
    return {clause.path: _as_text(clause, look_up(data, clause.path)) for clause in CLAUSES}


@cache
def _shipped_keys() -> dict[str, str]:
    return {item["zh"]: item["key"] for key in (*SHIPPED, *SHIPPED_DRAFTS) for item in shipped_data(key)["checklist"]}


def _item(line: str) -> dict[str, Any]:
    """An item's key follows from its first wording, so that an answer never moves to another question."""
    optional = half_width(line).endswith(OPTIONAL)
    first, _, second = (part.strip() for part in (line[:-1] if optional else line).replace("｜", "|").partition("|"))
    first = first or second
    key = _shipped_keys().get(first) or f"item_{hashlib.sha256(first.encode()).hexdigest()[:8]}"
    return {"key": key, "zh": first, "en": second or first} | ({"optional": True} if optional else {})


@dataclass
class Checked:
    regulation: Regulation | None = None
    errors: dict[str, Text] = field(default_factory=dict)  # by box


def check(based_on: str, version: int, boxes: Mapping[str, str]) -> Checked:
    data: dict[str, Any] = {"based_on": based_on, "version": version, "types": []}
    for clause in CLAUSES:
        group, _, name = clause.path.rpartition(".")
        node, text = data.setdefault(group, {}) if group else data, boxes.get(clause.path, "").strip()
        lines = [line.strip() for line in text.splitlines() if line.strip(" |｜*＊\u3000\t")]
        if clause.form == "check":
            node[name] = text == "true"
        elif lines:
            node[name] = {"choices": lines, "lines": [_item(line) for line in lines]}.get(clause.form, text)
    try:
        return Checked(read(Regulation, data, form=True))
    except Unreadable as failure:
        boxed = (
            (next(c.path for c in CLAUSES if f"{f.place}.".startswith(f"{c.path}.")), f.message)
            for f in failure.findings
        )
        return Checked(errors=dict(boxed))
