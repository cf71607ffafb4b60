"""A draft's readings as the steps of the guided mode. The page shows them, and works nothing out."""

from collections.abc import Iterator
from typing import Any

from budgets.drafts.assembly import Draft
from budgets.gum.conformity import VERDICTS
from budgets.interface.guide import Cue, Receptor, changing
from budgets.sheets.table_html import text_html
from budgets.sheets.tables import Entry
from labcore.text import NOTHING, Text, join, say

MOST_TENTHS = 10


def _tests(draft: Draft) -> dict[str, Text]:
    """By path. A table without a title goes on from the one before."""
    found, title = dict[str, Text](), NOTHING
    for table in draft.tables:
        title = table.title or title
        found |= {cell.entry.path: title for row in table.body for cell in row if cell.entry}
    return found


def _keys(entry: Entry, cue: Cue) -> dict[str, Any]:
    if entry.kind == "choice":
        return {"choices": [[key, str(label)] for key, label in entry.choices]}
    if cue.tenth:
        counts = [f"{(cue.tenth.number * count).normalize():f}" for count in range(MOST_TENTHS + 1)]
        return {"counts": counts, "tenth": str(cue.tenth)}
    return {"expected": [f"{value.number:f}" for value in cue.expected]}


def _judged(cue: Cue) -> dict[str, str] | None:
    if not (judged := cue.judged):
        return None
    limit = say("limit %(limit)s", limit=judged.limit) if judged.limit else ""
    words = join([judged.error, limit, VERDICTS[judged.verdict] if judged.verdict else ""], ", ", "，")
    return {"html": text_html(words), "tone": judged.verdict or ""}


def _lying(receptor: Receptor | None) -> Text:
    """In full, for whoever comes to this step from another than the one before."""
    pieces = [f"{piece} × {n}" if n > 1 else piece for piece, n in receptor.pieces.items()] if receptor else []
    return say("On the instrument: %(weights)s", weights=" + ".join(pieces)) if pieces else NOTHING


def _steps(draft: Draft) -> Iterator[dict[str, Any]]:
    procedure, tests, before = draft.procedure, _tests(draft), None
    for name, cell in draft.steps.items():
        entry = cell.entry
        assert entry
        cue, test = procedure.guide.cue(draft.record, draft.evaluation, entry.path), tests[entry.path]
        label = draft.labels[name]
        is_changed_by_hand = cue.action and entry.path.endswith(".ballast.I")
        change = changing(before, cue.receptor) if cue.receptor and not is_changed_by_hand else NOTHING
        before = cue.receptor or before
        yield {
            "name": name,
            "test": text_html(test),
            "where": text_html(procedure.guide.where(draft.record, entry.path) if cue.what else ""),
            "what": text_html(
                cue.what or Text(*(a.removeprefix(f"{b} · ") for a, b in ((label.en, test.en), (label.zh, test.zh))))
            ),
            "unit": cue.unit,
            "action": text_html(join([change, cue.action], " ", "")),
            "lying": text_html(_lying(cue.receptor)),
            "judged": _judged(cue),
            **_keys(entry, cue),
        }


def guided_steps(draft: Draft) -> list[dict[str, Any]]:
    return list(_steps(draft))
