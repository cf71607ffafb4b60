"""A plan as its preview shows it, and the user's answers from that page. A job stores both as JSON."""

import copy
from dataclasses import asdict
from typing import Any

from django.http import QueryDict
from openpyxl.utils import get_column_letter

from instruments.importing.plans import Plan, UnclearCell
from instruments.importing.registers import IMPORTERS, apply_plan, plan_import
from instruments.remembered import ImportMapping
from labcore.files.cells import Marked
from labcore.files.decoding import CODE_PAGES, UnclearEncoding
from labcore.files.sheets import Settled, Sheet, Unclear, sheets_in
from labcore.people.models import User

OUTCOMES = ("new", "updated", "unchanged", "skipped", "wrong")
# A word for a type, a class or a result means the same in the next file. A set's pieces or a row's fault do not.
_LASTING = ("kind", "class", "accuracy_class", "result", "status")
Result = dict[str, Any]


def _shown(sheets: list[Sheet]) -> Result:
    """Sheets with one header share their columns."""
    headers: dict[str, list[dict[str, Any]]] = {}
    for sheet in sorted(sheets, key=lambda sheet: bool(sheet.unread)):
        if header := sheet.header:
            columns = [
                {
                    "index": n,
                    "letter": get_column_letter(n + 1),
                    "heading": heading,
                    "key": key,
                    "examples": sheet.examples.get(n, []),
                }
                for n, (heading, key) in enumerate(zip(header.headings, header.keys, strict=True))
            ]
            headers.setdefault(header.signature, [one for one in columns if one["heading"] or one["examples"]])
    listed = [
        {
            "name": sheet.name,
            "rows": len(sheet.rows) + len(sheet.skipped),
            "unread": str(sheet.unread),
            "is_unclear": sheet.is_unclear,
            "notes": [] if sheet.unread else list(map(str, sheet.notes)),
            "signature": sheet.header.signature if sheet.header else "",
        }
        for sheet in sheets
    ]
    return {"sheets": listed, "headers": list(headers.items())}


def _with_remembered(register: str, settled: Settled, sheets: list[Sheet]) -> bool:
    """Whether an earlier file like it had anything to add."""
    signatures = {sheet.header.signature for sheet in sheets if sheet.header}
    found = list(ImportMapping.objects.filter(register=register, signature__in=signatures))
    for mapping in found:
        settled.columns[mapping.signature] = mapping.columns
        for key, values in mapping.values.items():
            settled.values.setdefault(key, {}).update(values)
    return bool(found)


def _remember(register: str, settled: Settled, plan: Plan) -> None:
    values = {key: mapped for key, mapped in settled.values.items() if key in _LASTING and mapped}
    for signature in {sheet.header.signature for sheet in plan.sheets if sheet.header and not sheet.unread}:
        columns, key = settled.columns.get(signature, {}), dict[str, Any](register=register, signature=signature)
        if columns or values:
            ImportMapping.objects.update_or_create(defaults={"columns": columns, "values": values}, **key)
        else:
            ImportMapping.objects.filter(**key).delete()


def _has_a_remark(row: dict[str, str]) -> bool:
    return any(isinstance(cell, Marked) and not cell.is_fault for cell in row.values())


def run(register: str, content: bytes, answers: Result | None, actor: User, apply: bool, progress: Any) -> Result:
    """Without `answers`, the file is new, and starts from those for the last one like it."""
    settled, is_remembered = Settled(**answers or {}), False
    try:
        if answers is None:
            is_remembered = _with_remembered(register, settled, sheets_in(content, IMPORTERS[register].columns))
        plan = plan_import(register, content, progress, settled)
    except UnclearEncoding as question:
        samples = [(name, CODE_PAGES[name], sample) for name, sample in question.samples.items()]
        return {"settled": answers, "question": str(question.message), "encodings": samples}
    except Unclear as question:
        return {"settled": asdict(settled), "question": str(question.message), **_shown(question.sheets)}
    applied = apply and not plan.problems
    if applied:
        apply_plan(plan, actor=actor)
        _remember(register, settled, plan)
    labels = {column.key: str(column.label) for column in IMPORTERS[register].columns}
    return _shown(plan.sheets) | {
        "settled": asdict(settled),
        "is_remembered": is_remembered,
        "applied": applied,
        "counts": {outcome: plan.count(outcome) for outcome in OUTCOMES},
        "every_row": [[row.sheet, row.row, row.what, row.outcome, list(row.remarks)] for row in plan.rows],
        "remarked": [f"{sheet.name}!{n}" for sheet in plan.sheets for n, row in sheet.rows if _has_a_remark(row)],
        "problems": [asdict(problem) for problem in plan.problems],
        "ignored": plan.ignored,
        "new_customers": plan.new_customers,
        "questions": [
            {"key": key, "typed": typed, "message": str(q.message), "options": q.options, "suggestion": q.suggestion}
            | {"is_of_a_cell": isinstance(q, UnclearCell)}
            for (key, typed), q in plan.questions.items()
        ],
        "mapped": [
            [key, labels.get(key, key), typed, meant]
            for key, own in settled.values.items()
            for typed, meant in own.items()
        ],
    }


def answered(result: Result, posted: QueryDict) -> Result:
    """The answers so far, with those of one posted page. It names things by their places in `result`."""
    settled = Settled(**copy.deepcopy(result.get("settled") or {}))
    if posted.get("encoding") in CODE_PAGES:
        settled.encoding = str(posted["encoding"])
    for signature, columns in result.get("headers", []):
        for column in columns:
            key = str(posted.get(f"column-{signature}-{column['index']}", column["key"]))[:40]
            if key != column["key"]:
                settled.columns.setdefault(signature, {})[str(column["index"])] = key
    for number, sheet in enumerate(result.get("sheets", [])):
        if sheet["signature"] and (f"sheet-{number}" in posted) != (not sheet["unread"] or sheet["is_unclear"]):
            settled.sheets[sheet["name"]] = f"sheet-{number}" in posted
    for number, (key, _, typed, _) in enumerate(result.get("mapped", [])):
        if f"unmap-{number}" in posted:
            del settled.values[key][typed]
    for number, question in enumerate(result.get("questions", [])):
        meant = str(posted.get(f"value-{number}", "")).replace("\0", "").strip()[:2000]
        if meant and (not question["suggestion"] or f"confirm-{number}" in posted):
            settled.values.setdefault(question["key"], {})[question["typed"]] = meant
    shown, ticked = set(posted.getlist("shown")), set(posted.getlist("skip"))
    places = (f"{sheet}!{row}" for sheet, row, *_ in result.get("every_row", []))
    skipped = set(settled.skipped)
    settled.skipped = (
        [place for place in places if (place in ticked if place in shown else place in skipped)]
        if shown
        else settled.skipped
    )
    if result.get("new_customers"):
        settled.create_customers = "create_customers" in posted
    return asdict(settled)
