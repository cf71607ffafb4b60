"""What a procedure's adapter is given, and what it does by default."""

import datetime as dt
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic

from django.db.models import QuerySet

from budgets.drafts.entries import Entries, flatten
from budgets.models import Session
from budgets.procedures import PROCEDURES
from budgets.records.evaluation import Departure, Evaluation
from budgets.records.record import RecordData, RecordT
from budgets.regulations.checks import check_in_force
from budgets.regulations.regulation import BaseRegulation
from budgets.sheets.tables import Cell, Choices, Entry
from instruments.models import Customer, Instrument, Standard
from instruments.specs.base import Spec
from labcore.findings import Finding
from labcore.numbers.quantities import Quantity
from labcore.text import NOTHING, Text, say


@dataclass(frozen=True)
class Context:
    session: Session
    offered: Sequence[Standard]
    standards: Sequence[Standard]  # those that are ticked
    tested_on: dt.date | None
    settings: Mapping[str, Any]  # the entries under `session.`, which are not part of the record
    facilities: Sequence[Standard] = ()  # ticked too, but they only stand on the documents
    entries: Mapping[str, str] = field(default_factory=dict)

    @property
    def original_customer(self) -> Customer | None:
        """Of the certificate that is being replaced, where the instrument has changed hands since."""
        replaced = self.session.replaces
        customer = replaced.certificate.customer if replaced else None
        return customer if customer != self.session.instrument.customer else None

    @property
    def customer(self) -> Customer:
        is_corrected = self.settings.get("customer") == "owner"
        return (None if is_corrected else self.original_customer) or self.session.instrument.customer

    def retirement(self, what: object, *, has_successor: bool) -> Finding:
        """A session keeps its version. One that the lab gave up altogether serves only to replace a certificate."""
        if has_successor:
            return Finding(
                "version-superseded", say("A later version of %(name)s has been approved.", name=what), "note"
            )
        message = say("%(standard)s has been retired.", standard=what)
        return Finding("version-retired", message, "warning" if self.session.replaces_id else "error")

    @property
    def site(self) -> str:
        """As the sheet states it, or else as its order has it. The place is free text, and is not interpreted."""
        return self.settings.get("site") or (self.session.item.order.site if self.session.item else "")

    def choice(self, name: str, choices: Choices) -> Cell:
        value = self.settings.get(name, choices[0][0])
        return Cell(dict(choices).get(value, ""), entry=Entry(f"session.{name}", "choice", choices, value))


@dataclass(frozen=True)
class Kept:
    """Something that a session has left for later ones, as a row on its instrument's page."""

    cells: Sequence[object]
    session: Session


@dataclass(frozen=True)
class FollowUp:
    """What a session's page offers next: `procedure` to start with `token`, or a `session` that was started."""

    words: Text
    label: Text = NOTHING
    procedure: str = ""
    token: uuid.UUID | None = None
    session: Session | None = None


def _size(value: object) -> object:
    if isinstance(value, list):
        return [_size(item) for item in value]
    return value.si if isinstance(value, Quantity) else value


class Adapter(Generic[RecordT]):
    """Joins a procedure to the registers."""

    standard_kinds: Sequence[str] = [kind for kind in Standard.Kind.values if kind != Standard.Kind.FACILITY]
    defaults: Mapping[str, str] = {}  # entries of a new session
    option_paths: Sequence[str] = ("options",)
    planned_by: Sequence[str] = ()  # the entries that decide which loads are needed
    services: Mapping[str, Mapping[str, str]] = {"calibration": {}}  # those of an order, with the entries for each
    was_in_the_first_release = True  # so that its version 1 had that release's faults
    usual_kinds: Sequence[str] = ()  # that it is suggested to calibrate, where those are not all of its types
    kept_title: Text = NOTHING
    pages: Sequence[tuple[str, Text]] = ()  # routes for the Lab menu, from the `urls` module of its folder

    def suits(self, service: str, instrument: Instrument) -> bool:
        """Whether it can give the service to this instrument, which is of a type that offers it."""
        return service in self.services

    def is_usually_verified(self, instrument: Instrument) -> bool:
        return False

    def is_governed_by(self, rules: BaseRegulation, instrument: Instrument, day: dt.date) -> bool:
        """As far as the register tells."""
        return not any(check_in_force(rules, day))

    def usual_standards(self, kind: str, standards: Sequence[Standard]) -> list[Standard]:
        """Those that a service for this type of instrument would use. With none, no such service is suggested."""
        return [standard for standard in standards if standard.kind in self.standard_kinds]

    def usual_verifications(self, rules: BaseRegulation, facility: Standard) -> tuple[list[str], list[str]]:
        """The types and the classes that such a facility usually verifies under these rules. With no types, none."""
        return [], []

    def as_ordered(self, service: str, instrument: Instrument) -> Mapping[str, str]:
        return self.services.get(service, {})

    def provides(self, service: str, entries: Mapping[str, str]) -> bool:
        """Whether a session with these entries is what an order asks for."""
        return service in self.services and self.services[service].items() <= entries.items()

    def questions(self, session: Session, entries: Mapping[str, str]) -> dict[str, Text]:
        """By parameter: what the register must still be told of the instrument, for a session with these entries."""
        spec = session.instrument.spec
        return spec.questions(for_verification=False) if spec else {}

    def lacks_loads(self, session: Session, entries: Mapping[str, str]) -> bool:
        """The instrument's parameters now call for a test that was never planned."""
        return False

    def is_hidden(self, name: str, entries: Mapping[str, str], session: Session) -> bool:
        """An entry that the present set-up has no box for. It is kept, but is not part of the record."""
        return False

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        """Add what comes from the registers to the record's data."""
        yield from ()

    def review(
        self, findings: list[Finding], evaluation: Evaluation, record: RecordT, context: Context
    ) -> list[Finding]:
        """The last word on a draft's findings, once its record is evaluated."""
        return findings

    def is_replanned(self, before: Entries, after: Entries) -> bool:
        """Whether this change of the entries calls for `planned`."""
        return any(before.get(name) != after.get(name) for name in self.planned_by)

    def planned(self, entries: Entries, record: RecordT) -> Entries:
        """With loads that suit the record, after one of `planned_by` has changed."""
        return entries

    def follows_the_standards(self, before: Entries, after: Entries) -> bool:
        """Whether this change of the entries calls for `fitted_to_the_standards`."""
        return False

    def fitted_to_the_standards(self, entries: Entries, record: RecordT, context: Context) -> Entries:
        return entries

    def at_certified_values(self, context: Context) -> set[Standard]:
        """The offered standards with which an error depends on the pieces that are chosen."""
        return set()

    def cells(self, context: Context) -> list[tuple[Text, Cell]]:
        return []

    def standard_choices(self, context: Context) -> Choices:
        return ()

    def first_entries(self, session: Session) -> Entries:
        """Of a session with no earlier set-up to go by."""
        procedure = PROCEDURES[session.procedure]
        return flatten(procedure.propose(session.instrument.spec), row_lists=procedure.boxes.rows)

    def mismatches(self, record: RecordT, own: RecordT) -> list[Text]:
        """Why a file's record cannot go into the draft whose record is `own`."""
        in_file: Spec | None = getattr(record, "instrument", None)
        in_register: Spec | None = getattr(own, "instrument", None)
        if in_file is None:
            return []
        return [
            say(
                "The file's instrument has %(name)s = %(found)s, but the register has %(own)s.",
                name=name,
                found=found,
                own=stored,
            )
            for name, found in in_file
            if (stored := getattr(in_register, name, None)) is not None
            and name in in_file.model_fields_set
            and _size(found) != _size(stored)
        ]

    def imported(self, typed: Entries, record: RecordT, own: RecordT) -> Entries:
        """The entries for a file's record. `typed` has each of its values that does not come from the registers."""
        return typed

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        """Improve on a new session's entries."""

    def on_approval(self, session: Session, signed: Mapping[str, Any], departures: Sequence[Departure] = ()) -> None:
        """Keep what later sessions need of the signed record. A refusal here undoes the approval."""

    def on_end(self, session: Session) -> None:
        """Its certificate was withdrawn or replaced."""

    def follow_up(self, session: Session, evaluation: Evaluation) -> FollowUp | None:
        """A session of this procedure that should follow `session`, which is another's on the same instrument."""
        return None

    def kept_for(self, instrument: Instrument) -> list[Kept]:
        return []

    def heirs(self, sessions: QuerySet[Session], record_of: Callable[[Session], RecordData]) -> list[int]:
        """The later sessions that relied on what these have left."""
        return []

    def exchanged(self, signed: RecordData, now: RecordData) -> Iterator[Text]:
        """What a submission relied on and a draft would now take from elsewhere, even for the same results."""
        yield from ()

    def restated(self, session: Session, signed: Mapping[str, Any]) -> RecordData:
        """An earlier version's record, with what the registers should have put into it."""
        return dict(signed)

    def hindsight(self, session: Session, signed: Mapping[str, Any]) -> Iterator[Text]:
        """What is wrong with an earlier version's certificate, and does not show in its own record."""
        yield from ()
