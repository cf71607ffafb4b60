"""Tables as HTML, the same for the entry grid, the review page and the PDFs."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from html import escape

from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import get_language

from budgets.sheets.drawings import drawing_html
from budgets.sheets.tables import Cell, Row, Table
from labcore.numbers.quantities import DIMENSION
from labcore.text import Text

Facts = Mapping[str, object]
# Fills a cell that has a box or a button; None leaves it to its text.
Control = Callable[[Cell], str | None]

_AMOUNT = re.compile(rf"[−±]?[0-9][0-9.]* (?:{'|'.join(filter(None, DIMENSION))})(?![\w/])")


def text_html(text: object) -> str:
    return text.__html__() if isinstance(text, Text | SafeString) else escape(str(text))


@lru_cache(maxsize=4096)
def _with_amounts_unbroken(html: str) -> str:
    """A number stays on one line with its unit. A no-break space would defeat a search of the PDF."""
    return _AMOUNT.sub(r'<span class="amount">\g<0></span>', html)


def cell_html(cell: Cell, facts: Facts) -> str:
    return text_html(facts.get(cell.fact, "")) if cell.fact else _with_amounts_unbroken(text_html(cell.text))


def notes_html(table: Table) -> str:
    notes = "".join(f'<p class="note">{text_html(note)}</p>' for note in table.notes)
    notes += drawing_html(table.drawing, get_language()) if table.drawing else ""
    return notes + "".join(f'<p class="hint">{text_html(hint)}</p>' for hint in table.hints)


def _rows(rows: list[Row], facts: Facts, control: Control | None, prefix: str) -> Iterator[str]:
    for top, row in enumerate(rows):
        yield "<tr>"
        for left, cell in enumerate(row):
            tag = "th" if cell.head or cell.fact == "operator_title" else "td"
            controlled = control(cell) if control else None
            attributes = {
                "id": f"{prefix}-{top}-{left}" if prefix else "",
                "class": "box" if controlled is not None else cell.tone,
                "colspan": cell.cols if cell.cols > 1 else "",
                "rowspan": cell.rows if cell.rows > 1 else "",
            }
            written = "".join(f' {name}="{value}"' for name, value in attributes.items() if value)
            yield f"<{tag}{written}>{cell_html(cell, facts) if controlled is None else controlled}</{tag}>"
        yield "</tr>"


def _row_groups(rows: list[Row], facts: Facts, control: Control | None, prefix: str) -> str:
    """Rows that a cell spans share a tbody, which a page break avoids."""
    if control:
        return f"<tbody>{''.join(_rows(rows, facts, control, prefix))}</tbody>"
    groups, start, end = [], 0, 0
    for index, row in enumerate(rows):
        end = max(end, index + max((cell.rows for cell in row), default=1))
        if end == index + 1:
            groups.append(f"<tbody>{''.join(_rows(rows[start:end], facts, None, ''))}</tbody>")
            start = end
    return "".join(groups)


def table_html(
    table: Table, facts: Facts | None = None, control: Control | None = None, prefix: str = "", after: str = ""
) -> SafeString:
    """With `prefix`, cells get ids, so that a page can update them one by one."""
    facts = facts or {}
    title = f"<h3>{text_html(table.title)}</h3>" if table.title else ""
    head = f"<thead>{''.join(_rows(table.head, facts, None, prefix and f'{prefix}h'))}</thead>" if table.head else ""
    kind = "ruled" if table.head else "ruled form"
    body = _row_groups(table.body, facts, control, prefix)
    grid = f'<div class="scrolls"><table class="{kind}">{head}{body}</table></div>'
    notes = f'<div id="{prefix}-notes">{notes_html(table)}</div>' if prefix else notes_html(table)
    return mark_safe(
        f'<section class="sheet-table {table.role}">{title}{grid if table.body else ""}{notes}{after}</section>'
    )
