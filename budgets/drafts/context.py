"""What a procedure's adapter is given, and what it does by default."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from budgets.models import Session
from budgets.procedures.tables import Cell, Choices, Entry
from instruments.findings import Finding
from instruments.models import Standard
from instruments.text import Text


@dataclass(frozen=True)
class Context:
    session: Session
    offered: Sequence[Standard]
    standards: Sequence[Standard]  # those that are ticked
    tested_on: dt.date | None
    settings: Mapping[str, Any]  # the entries under `session.`, which are not part of the record

    def choice(self, name: str, choices: Choices) -> Cell:
        value = self.settings.get(name, choices[0][0])
        return Cell(dict(choices).get(value, ""), entry=Entry(f"session.{name}", "choice", choices, value))


class Adapter:
    """Joins a procedure to the registers."""

    standard_kinds: Sequence[str] = Standard.Kind.values
    defaults: Mapping[str, str] = {}  # entries of a new session
    option_paths: Sequence[str] = ("options",)

    def is_hidden(self, name: str, entries: Mapping[str, str], session: Session) -> bool:
        """An entry that the present set-up has no box for. It is kept, but is not part of the record."""
        return False

    def complete(self, data: dict[str, Any], context: Context) -> Iterator[Finding]:
        """Add what comes from the registers to the record's data."""
        yield from ()

    def cells(self, context: Context) -> list[tuple[Text, Cell]]:
        return []

    def standard_choices(self, context: Context) -> Choices:
        return ()

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        """Improve on a new session's entries."""

    def on_approval(self, session: Session, signed: Mapping[str, Any]) -> None:
        """Keep what later sessions need of the signed record. A refusal here undoes the approval."""
