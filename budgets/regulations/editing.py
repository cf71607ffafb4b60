"""A regulation as the editor's boxes, and back. Every box is text; a list has one entry on each line."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from budgets.regulations.regulation import MODELS, BaseRegulation, Clause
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
    data = MODELS[key].shipped_data(key)
    return {clause.path: _as_text(clause, look_up(data, clause.path)) for clause in MODELS[key].CLAUSES}


@cache
def _shipped_item_keys(model: type[BaseRegulation]) -> dict[str, str]:
    return {item["zh"]: item["key"] for key in model.shipped_keys() for item in model.shipped_data(key)["checklist"]}


def _item(model: type[BaseRegulation], line: str) -> dict[str, Any]:
    """An item's key follows from its first wording, so that an answer never moves to another question."""
    optional = half_width(line).endswith(OPTIONAL)
    first, _, second = (part.strip() for part in (line[:-1] if optional else line).replace("｜", "|").partition("|"))
    first = first or second
    key = _shipped_item_keys(model).get(first) or f"item_{hashlib.sha256(first.encode()).hexdigest()[:8]}"
    return {"key": key, "zh": first, "en": second or first} | ({"optional": True} if optional else {})


@dataclass
class Checked:
    regulation: BaseRegulation | None = None
    errors: dict[str, Text] = field(default_factory=dict)  # by box


def _as_data(model: type[BaseRegulation], boxes: Mapping[str, str]) -> dict[str, Any]:
    data = model.blank_data()
    for clause in model.CLAUSES:
        group, _, name = clause.path.rpartition(".")
        node = data.setdefault(group, {}) if group else data
        text = boxes.get(clause.path, "").strip()
        lines = [line.strip() for line in text.splitlines() if line.strip(" |｜*＊\u3000\t")]
        if clause.form == "check":
            node[name] = text == "true"
        elif lines and clause.form == "lines":
            node[name] = [_item(model, line) for line in lines]
        elif lines:
            node[name] = lines if clause.form == "choices" else text
    return data


def _box_at(model: type[BaseRegulation], place: str) -> str:
    """A fault that belongs to no one clause is shown at the first."""
    paths = [clause.path for clause in model.CLAUSES]
    return next((path for path in paths if f"{place}.".startswith(f"{path}.")), paths[0])


def check(based_on: str, version: int, boxes: Mapping[str, str]) -> Checked:
    model = MODELS[based_on]
    try:
        return Checked(read(model, _as_data(model, boxes) | {"based_on": based_on, "version": version}, form=True))
    except Unreadable as failure:
        return Checked(errors={_box_at(model, finding.place): finding.message for finding in failure.findings})
