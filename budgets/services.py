"""Everything that changes a draft."""

import re
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from budgets.drafts import captures, from_devices
from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.assembly import Draft, assemble
from budgets.drafts.beginning import first_entries, planned
from budgets.drafts.entries import Entries, with_row_added, with_row_removed
from budgets.drafts.names import (
    CONFIRMATIONS,
    CONFIRMED,
    CUSTOMER,
    HELD,
    ticked_standards,
)
from budgets.models import AuditEvent, Method, Revision, Session
from budgets.orders.models import OrderItem
from budgets.procedures import for_methods, offered_for
from budgets.scope import starting
from budgets.scope.lines import purposes_of
from budgets.scope.models import Service
from instruments.models import Instrument
from instruments.parameters import read_parameters
from labcore.findings import Refused
from labcore.people.models import User
from labcore.people.roles import OPERATORS, require
from labcore.schema import MAX_TEXT
from labcore.text import join, say


@dataclass(frozen=True)
class Edit:
    """`bases` are the values that the sender has seen in the box, or has sent itself."""

    value: str
    bases: Sequence[str]


@dataclass(frozen=True)
class Conflict:
    """Someone else changed the box meanwhile; or, with `gone`, the sheet no longer has it."""

    name: str
    mine: str
    theirs: str
    author: str
    gone: bool = False


def log(action: AuditEvent.Action, actor: User | None, session: Session | None = None, detail: str = "") -> None:
    AuditEvent.objects.create(action=action, actor=actor, session=session, detail=detail)


def lock(session_id: int) -> Session:
    return (
        Session.objects.select_for_update(of=("self",))
        .select_related("instrument__customer", "method")
        .get(pk=session_id)
    )


def lock_draft(actor: User, session_id: int) -> Session:
    require(actor, OPERATORS)
    session = lock(session_id)
    if not session.is_editable:
        raise Refused(say("This session is no longer a draft, so it cannot be changed."))
    return session


def _stored_as_revision(actor: User, draft: Draft) -> bool:
    """Not if the session has moved on since it was read."""
    session, entries = draft.session, draft.entries
    before = session.entries
    changes = {
        name: [before.get(name, ""), entries.get(name, "")]
        for name in before | entries
        if before.get(name) != entries.get(name)
    }
    if not changes:
        return True
    values = {
        "entries": entries,
        "revision": session.revision + 1,
        "tested_on": draft.context.tested_on,
        "box_names": list(draft.boxes),
        "fingerprint": draft.fingerprint,
    }
    with transaction.atomic(savepoint=False):
        if not Session.objects.filter(pk=session.pk, revision=session.revision, state=session.state).update(**values):
            return False
        for name, value in values.items():
            setattr(session, name, value)
        Revision.objects.create(session=session, number=session.revision, author=actor, changes=changes)
        if ticked_standards(before) != ticked_standards(entries):
            session.standards.set([*draft.context.standards, *draft.context.facilities])
    return True


def write_revision(actor: User, session: Session, entries: Entries) -> Draft:
    """The caller holds the session's lock."""
    draft = assemble(session, entries)
    if not _stored_as_revision(actor, draft):
        raise Refused(say("Someone else has already dealt with this."))
    return draft


def _entries_to_replace(original: Session) -> Entries:
    """A correction of the customer is stated anew each time."""
    return {name: text for name, text in original.entries.items() if name != CUSTOMER}


def _procedure_for(instrument: Instrument, method: Method | None, key: str) -> str:
    if method and method.state == Method.State.APPROVED:
        return for_methods().key
    offered = [procedure.key for procedure in offered_for(instrument.kind)]
    if method or not offered:
        raise Refused(say("Choose an approved method for this instrument."))
    if key and key not in offered:
        raise Refused(say("This type of instrument does not offer the procedure “%(name)s”.", name=key))
    return key or offered[0]


@transaction.atomic
def start_session(
    *,
    actor: User,
    instrument: Instrument,
    method: Method | None = None,
    token: uuid.UUID | None = None,
    replaces: Session | None = None,
    replacement_reason: str = "",
    procedure: str = "",
    item: OrderItem | None = None,
    after: Session | None = None,
    service: Service | None = None,
    purpose: str = "",
) -> Session:
    """The same `token` gives the same session. Without `procedure`, it is the instrument type's usual one.

    `item` and `after` are for `orders.work`, which checks them. A `service` of the scope says the procedure, the method
    and the purpose.
    """
    require(actor, OPERATORS)
    instrument = Instrument.objects.select_for_update().get(pk=instrument.pk)
    if token and (existing := Session.objects.filter(token=token).first()):
        return existing
    if instrument.retired and not replaces:
        raise Refused(say("This instrument has been retired."))
    if service:
        if hindrances := list(starting.hindrances(service, instrument)):
            raise Refused(join([service.name, *hindrances], ": ", "："))
        procedure, purpose, method = service.procedure, service.purpose, starting.method_of(service)
    procedure = replaces.procedure if replaces else _procedure_for(instrument, method, procedure)
    if purpose and purpose not in purposes_of(procedure):
        raise Refused(say("This type of instrument does not offer the procedure “%(name)s”.", name=purpose))
    session = Session.objects.create(
        instrument=instrument,
        procedure=procedure,
        method=method,
        operator=actor,
        token=token or uuid.uuid4(),
        replaces=replaces,
        replacement_reason=replacement_reason,
        item=replaces.item if replaces else item,
    )
    session.number = f"R{timezone.localdate().year}-{session.pk:06d}"
    session.save(update_fields=["number"])
    entries = _entries_to_replace(replaces) if replaces else first_entries(session, after, service, purpose)
    write_revision(actor, session, entries)
    log(AuditEvent.Action.CREATED, actor, session)
    return session


def last_change(session: Session, name: str) -> Revision | None:
    return next(
        (revision for revision in session.revisions.select_related("author").iterator(50) if name in revision.changes),
        None,
    )


def cleaned(value: str) -> str:
    """What no database stores is replaced visibly. One character too many stays, for the reader to refuse."""
    return re.sub(r"[\x00\ud800-\udfff]", "\ufffd", value.strip())[: MAX_TEXT + 1]


def as_stored(session: Session, name: str, value: str) -> str:
    """A confirmation that is blank was not given."""
    return value or ("false" if name in (*CONFIRMATIONS, *ADAPTERS[session.procedure].defaults) else "")


def _merged(
    session: Session, edits: Mapping[str, Edit], add_row: str, remove_row: str
) -> tuple[Entries, list[Conflict]]:
    entries, conflicts, known = dict(session.entries), [], set(session.box_names)
    # A frame is never a conflict, and once it is there, it stays as it is.
    frames = {name: edit.value for name, edit in edits.items() if captures.is_well_formed(name, edit.value)}
    entries, edits = frames | entries, {name: edit for name, edit in edits.items() if name not in frames}
    confirmations = {name: edit.value for name, edit in edits.items() if name.startswith(CONFIRMED)}
    choices = {name: edit.value for name, edit in edits.items() if name.startswith(HELD)}
    edits = {name: edit for name, edit in edits.items() if name not in confirmations and name not in choices}
    before = assemble(session) if add_row or remove_row or not known.issuperset(edits) else None
    for name, edit in edits.items():
        value, current = cleaned(edit.value), entries.get(name, "")
        if value == current:
            continue
        gone = name not in (before.boxes if before else known)
        if gone or current not in map(cleaned, edit.bases):
            revision = last_change(session, name)
            conflicts.append(Conflict(name, value, current, str(revision.author) if revision else "", gone))
        elif stored := as_stored(session, name, value):
            entries[name] = stored
        else:
            del entries[name]
    if before and add_row in {table.grows for table in before.tables if table.grows}:
        entries = with_row_added(entries, add_row)
    removable = (
        {before.rows.name(cell.removes) for table in before.tables for row in table.body for cell in row}
        if before
        else set()
    )
    if remove_row and remove_row in removable:
        entries = with_row_removed(entries, remove_row)
    if confirmations:  # only of what is in doubt, and still stands as the sender saw it
        doubts = assemble(session, entries).open_doubts
        entries |= {doubt.entry: doubt.value for doubt in doubts if confirmations.get(doubt.entry) == doubt.value}
    if from_devices.held_in(entries):
        entries = from_devices.settled(entries, choices, assemble(session, entries).boxes)
    return planned(session, entries, session.entries), conflicts


def save_entries(
    *, actor: User, session_id: int, edits: Mapping[str, Edit], add_row: str = "", remove_row: str = ""
) -> tuple[Draft, list[Conflict]]:
    """Merges box by box, and never overwrites what the sender has not seen. Invalid text is saved like any other."""
    require(actor, OPERATORS)
    # First with no lock: on SQLite, everybody's typing would wait for this evaluation.
    session = Session.objects.select_related("instrument__customer", "method").get(pk=session_id)
    if session.is_editable:
        entries, conflicts = _merged(session, edits, add_row, remove_row)
        draft = assemble(session, entries)
        if _stored_as_revision(actor, draft):
            return draft, conflicts
    with transaction.atomic():
        session = lock_draft(actor, session_id)
        entries, conflicts = _merged(session, edits, add_row, remove_row)
        return write_revision(actor, session, entries), conflicts


def mark_discarded(actor: User, session: Session) -> None:
    """The caller holds the session's lock."""
    session.state = Session.State.DISCARDED
    session.save(update_fields=["state"])
    log(AuditEvent.Action.DISCARDED, actor, session)


@transaction.atomic
def discard(*, actor: User, session_id: int) -> None:
    """Its revisions stay: a reading is never deleted."""
    mark_discarded(actor, lock_draft(actor, session_id))


def like_instruments(session: Session) -> list[Instrument]:
    """Those of its order that the register describes in the same way, and so have the same questions open."""
    if not session.item:
        return []
    others = Instrument.objects.filter(items__order=session.item.order_id).exclude(pk=session.instrument_id)
    return [other for other in others.order_by("items__pk") if other.is_like(session.instrument)]


@transaction.atomic
def answer_questions(*, actor: User, session_id: int, answers: Mapping[str, str], also_for: Iterable[int] = ()) -> None:
    """What a sheet asks about its instrument is kept in the register, so that it is asked once.

    `answers` are by parameter, as typed. `also_for` are ids among the like instruments. Raises Unreadable too.
    """
    session, wanted = lock_draft(actor, session_id), set(also_for)
    asked_of = session.instrument
    parameters = read_parameters(asked_of.kind, asked_of.parameters | dict(answers))
    ids = [asked_of.pk, *(other.pk for other in like_instruments(session) if other.pk in wanted)]
    own_drafts = Session.objects.filter(instrument__in=ids, operator=actor, state__in=Session.EDITABLE)
    drafts = [lock(pk) for pk in sorted({session_id, *own_drafts.values_list("pk", flat=True)})]
    for instrument in Instrument.objects.select_for_update().filter(pk__in=ids).order_by("pk"):
        if not instrument.is_like(asked_of):
            raise Refused(say("%(instrument)s has been changed in the register meanwhile.", instrument=instrument))
        instrument.parameters = parameters
        instrument.save(update_fields=["parameters"])
    for draft in drafts:
        if draft.is_editable:  # a save plans the tests that the answer calls for
            save_entries(actor=actor, session_id=draft.pk, edits={})
