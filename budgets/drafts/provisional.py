"""A draft's provisional results, as data for `static/offline/calculator.js`."""

import re
from contextlib import suppress
from functools import cache
from typing import Any

from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.assembly import Draft
from budgets.drafts.names import standard_box
from budgets.interface.formulas import Term, any_of, says
from budgets.interface.provisional import Result
from budgets.sheets.table_html import text_html
from labcore.findings import Invalid
from labcore.numbers.quantities import DIMENSION, UNITS, parse_quantity, spellings


@cache
def _factors(unit: str) -> dict[str, str]:
    """To SI, by what may follow a number in a box of this unit. The server's own reader says what each means."""
    found = {}
    for spelling in {"", *(form(known) for known in spellings() for form in (str, str.upper, str.capitalize))}:
        with suppress(Invalid):
            found[spelling] = str(parse_quantity(f"1 {spelling}", str(DIMENSION[unit]), bare_unit=unit).si)
    return dict(sorted(found.items()))


class _Terms:
    """Each term once, after its parts, which it names by their positions."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.positions: dict[tuple[Any, ...], int] = {}
        self.known: dict[Term, int] = {}

    def _as_data(self, term: Term) -> tuple[Any, ...]:
        draft = self.draft
        if term.operation == "number":
            return term.operation, str(term.parts[0])
        if term.operation not in ("box", "says", "unchanged"):
            return term.operation, *map(self.position, term.parts)
        name = draft.rows.name(term.parts[0])
        if term.operation == "box" and ADAPTERS[draft.session.procedure].is_hidden(name, draft.entries, draft.session):
            return ("blank",)
        return term.operation, name, *term.parts[1:]

    def position(self, term: Term) -> int:
        if term not in self.known:
            data = self._as_data(term)
            self.known[term] = self.positions.setdefault(data, len(self.positions))
        return self.known[term]

    def of(self, result: Result) -> dict[str, Any]:
        name, size = self.draft.rows.name, UNITS[str(DIMENSION[result.unit])][result.unit]
        return {
            "place": name(result.place),
            "box": name(result.box),
            "label": text_html(result.label),
            "symbol": text_html(result.symbol),
            "unit": result.unit,
            "relation": result.relation,
            "counts": result.counts,
            "value": self.position(result.value / size),
            "limit": self.position(result.limit / size),
            "is_within": self.position(result.is_within),
        }


def _matching(draft: Draft, patterns: tuple[str, ...]) -> list[str]:
    return [box for box in draft.boxes if any(re.fullmatch(pattern, box) for pattern in patterns)]


def formulas(draft: Draft) -> dict[str, Any] | None:
    """None for a procedure that has none. They leave out what the sheet has no box for."""
    if draft.procedure.provisional is None:
        return None
    standards = ADAPTERS[draft.session.procedure].at_certified_values(draft.context)
    certified = any_of(*(says(standard_box(standard.pk), "true") for standard in standards))
    found, terms, name = draft.procedure.provisional(draft.record, certified), _Terms(draft), draft.rows.name
    data = {
        "results": [terms.of(result) for result in found.results if name(result.box) in draft.boxes],
        "objections": [
            {"box": name(one.box), "holds": terms.position(one.holds), "text": str(one.message)}
            for one in found.objections
            if name(one.box) in draft.boxes
        ],
        "needed": {name(path): terms.position(term) for path, term in found.needed.items()},
        "optional": _matching(draft, found.optional),
        "rests_on": _matching(draft, found.rests_on),
    }
    units = {term[2] for term in terms.positions if term[0] == "box"}
    return data | {"terms": list(terms.positions), "units": {unit: _factors(unit) for unit in sorted(units)}}
