"""Readings into a draft: from a record file, or from a spreadsheet of boxes and values."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from budgets import services
from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.assembly import Draft, assemble
from budgets.drafts.entries import LIVE, MARK, REMOVED, Entries, Rows, flatten
from budgets.drafts.names import SESSION, STANDARDS, outlasts_an_import, standard_box
from budgets.importing import reading_grids, unnamed_runs
from budgets.importing.record_files import load_json
from budgets.models import AuditEvent, Session
from budgets.procedures import evaluate, read_record
from budgets.records.record import Record
from budgets.sheets.tables import Entry
from instruments.models import Standard
from labcore.files.dates import as_a_date, as_no_date
from labcore.files.headers import Vocabulary, split_unit
from labcore.files.sheets import Column, Problem, Sheet, left_out, read_grids, sheets_of
from labcore.findings import Invalid, Refused, Unreadable
from labcore.numbers.quantities import half_width
from labcore.people.models import User
from labcore.text import Text, join, lift, listed, say

COLUMNS = (
    Column("box", say("Box"), True),
    Column("description", say("Description"), holds="anything"),
    Column("value", say("Value"), True, holds="anything"),
)


@dataclass
class Proposal:
    """What an import would make of a draft's entries."""

    entries: Entries
    changes: list[tuple[Text, str, str]] = field(default_factory=list)  # label, old, new
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    ways: dict[str, "Proposal"] = field(default_factory=dict)  # where the user must choose; `problems` then asks


def _listed_changes(before: Draft, after: Draft) -> list[tuple[Text, str, str]]:
    labels = before.labels | after.labels
    found = ((label, before.entries.get(name, ""), after.entries.get(name, "")) for name, label in labels.items())
    return [change for change in found if change[1] != change[2]]


def readings_template(draft: Draft) -> list[list[object]]:
    rows: list[list[object]] = [[name, draft.labels[name], draft.entries.get(name, "")] for name in draft.boxes]
    return [[column.label for column in COLUMNS], *rows]


def _as_entry(entry: Entry, typed: str) -> str:
    plain = half_width(typed).casefold()
    if entry.kind == "check":
        options = dict.fromkeys(("true", "yes", "y", "1", "是", "√"), "true") | dict.fromkeys(
            ("false", "no", "n", "0", "否"), "false"
        )
    elif entry.kind == "choice":
        options = {
            name.casefold(): key for key, label in entry.choices for name in (key, join([label]).en, join([label]).zh)
        }
    else:
        return typed
    if plain not in options:
        raise Invalid(
            say(
                "“%(typed)s” is not one of: %(allowed)s.",
                typed=typed,
                allowed=", ".join(dict.fromkeys(options.values())),
            )
        )
    return options[plain]


def template_sheets(draft: Draft) -> dict[str, list[list[object]]]:
    """The grid of a weighing test, and then a list of all the other boxes."""
    header, *boxes = readings_template(draft)
    if not reading_grids.has_grid(draft):
        return {draft.session.number: [header, *boxes]}
    others = [row for row in boxes if not reading_grids.is_in_grid(str(row[0]))]
    return {draft.session.number: reading_grids.template(draft), str(say("Other boxes")): [header, *others]}


def _with_its_unit(before: Draft, name: str, row: Mapping[str, str]) -> str:
    """A bare ΔL is in the unit that its description gives, or else in the loads', as in the first templates."""
    record: Any = before.record
    if not (name.endswith(".added") and re.fullmatch(r"[0-9., ]+", half_width(row["value"]))):
        return str(row["value"])
    unit = split_unit(row.get("description", ""))[1] or record.unit
    return str(row["value"]) if unit == record.unit_of_added else f"{row['value']} {unit}"


def _listed(before: Draft, sheet: Sheet, given: dict[str, tuple[int, str]], proposal: Proposal) -> Iterator[Problem]:
    """Takes a list of boxes and values into the proposal. A blank value leaves its box as it is."""
    names = {name.casefold(): name for name in before.boxes} | {name: name for name in before.boxes}
    for number, row in sheet.rows:
        if not row.get("value"):
            proposal.notes += sheet.remarks(row)
            continue
        typed = half_width(row.get("box", ""))
        name = names.get(typed) or names.get(typed.casefold())
        entry = before.boxes[name].entry if name else None
        if entry and entry.kind in ("date", "moment"):
            row = row | {"value": as_a_date(row["value"], sheet.is_1904, keeps_time=entry.kind == "moment")}
        else:
            row = row | {"value": as_no_date(row["value"])}
        try:
            for key, message in sheet.faults(row):
                raise Invalid(lift(message), key)
            if name is None or entry is None:
                raise Invalid(
                    say("This session has no box “%(name)s”. Add its row first, then take a new template.", name=typed),
                    "box",
                )
            value = _as_entry(entry, _with_its_unit(before, name, row))
            if name in given and proposal.entries.get(name, "false") != value:
                raise Invalid(say("Row %(row)s has the same entry with another value.", row=given[name][0]))
            given[name] = number, sheet.headings["value"]
            proposal.entries |= {name: value} if value != "false" or name in before.entries else {}
            proposal.notes += sheet.remarks(row)
        except Invalid as fault:
            yield Problem(number, sheet.headings[fault.place or "value"], str(fault.message))


def _found_in(before: Draft, content: bytes) -> tuple[reading_grids.Found | None, list[Sheet]]:
    """The one grid of readings, and the other sheets."""
    grids, readings = read_grids(content, Vocabulary([*COLUMNS, Column("load", say("Load"))])), {}
    for without_runs in (False, True) if reading_grids.has_grid(before) else ():
        readings = {n: found for n, grid in enumerate(grids) if (found := reading_grids.read_grid(grid, without_runs))}
        if readings:
            break
    sheets = sheets_of([grid for n, grid in enumerate(grids) if n not in readings], COLUMNS)
    if len(readings) > 1:
        names = listed(grids[n].name for n in readings)
        raise Invalid(say("Several sheets have readings: %(names)s. Hide all but this instrument's.", names=names))
    if not readings and all(sheet.unread for sheet in sheets):
        message = say(
            "No header row was found. It must name the load and its readings, or else a box and a value, as the "
            "template does."
        )
        raise Invalid(next((sheet.unread for sheet in sheets if sheet.is_unclear), message))
    return next(iter(readings.values()), None), sheets


def _from_sheets(before: Draft, content: bytes) -> Proposal:
    grid, sheets = _found_in(before, content)
    if not (grid and grid.rows and "some.I" in grid.headings) or grid.problems:
        return _proposed(before, grid, sheets)
    ways = {
        way: _proposed(before, unnamed_runs.taken_as(grid, way), sheets) for way in unnamed_runs.possible_ways(grid)
    }
    question = say("Which readings are those in column %(column)s?", column=grid.headings["some.I"])
    return Proposal(before.entries, problems=[str(question)], ways=ways)


def _proposed(before: Draft, grid: reading_grids.Found | None, sheets: list[Sheet]) -> Proposal:
    proposal, given = Proposal(dict(before.entries)), dict[str, tuple[int, str]]()
    problems = [problem for sheet in sheets for problem in _listed(before, sheet, given, proposal)]
    proposal.notes += map(str, left_out(sheets))
    if grid:
        if not grid.problems:
            proposal.entries, sources = reading_grids.entered(
                grid, proposal.entries, assemble(before.session, proposal.entries)
            )
            given |= sources
        problems += grid.problems
        proposal.notes += map(str, grid.notes)
    after = assemble(before.session, proposal.entries)
    for finding in after.errors:
        if finding.code == "unreadable" and (box := after.rows.name(finding.place)) in given:
            problems.append(Problem(*given[box], str(finding.message)))
    boxless = str(say("The sheet has no box for this reading, so it would be lost."))
    problems += [
        Problem(*at, boxless) for name, at in given.items() if name not in after.boxes and name not in before.boxes
    ]
    proposal.changes, proposal.problems = (
        _listed_changes(before, after),
        [str(p) for p in sorted(problems, key=lambda p: p.row)],
    )
    return proposal


def _mismatches(record: Record, own: Record) -> list[Text]:
    if record.procedure != own.procedure:
        return [
            say("The file is for the procedure “%(found)s”, not “%(own)s”.", found=record.procedure, own=own.procedure)
        ]
    return ADAPTERS[own.procedure].mismatches(record, own)


def _in_rows_of(draft: Draft, typed: Entries) -> Entries:
    """The file's rows take the numbers of the draft's live rows, then new ones. Rows left over are removed."""
    markers = [name for name in draft.entries if name.endswith(MARK)]
    numbers = {}
    for rows in draft.procedure.boxes.rows:
        own = sorted(int(name.split(".")[-2]) for name in markers if name.rsplit(".", 2)[0] == rows)
        unused = max(own, default=-1) + 1
        numbers[rows] = [
            *(n for n in own if draft.entries[f"{rows}.{n}.{MARK}"] == LIVE),
            *range(unused, unused + len(typed)),
        ]
    return dict.fromkeys(markers, REMOVED) | {Rows(numbers).name(name): text for name, text in typed.items()}


def from_record(before: Draft, record: Record) -> Proposal:
    """The file replaces every reading. Conditions that it does not give stay."""
    session, boxes = before.session, before.procedure.boxes
    if mismatches := _mismatches(record, before.record):
        return Proposal(before.entries, problems=list(map(str, mismatches)))
    given = {
        name: text for name, text in flatten(record, row_lists=boxes.rows).items() if not boxes.is_from_registers(name)
    }
    typed = ADAPTERS[session.procedure].imported(given, record, before.record)
    kept = {name: text for name, text in before.entries.items() if outlasts_an_import(name, boxes)}
    if record.standards:
        found = dict(Standard.objects.filter(serial_number__in=record.standards).values_list("serial_number", "pk"))
        ticked = [*found.values(), *(facility.pk for facility in before.context.facilities)]
        kept = {name: text for name, text in kept.items() if not name.startswith(STANDARDS)}
        kept |= {standard_box(pk): "true" for pk in ticked}
    entries = kept | _in_rows_of(before, typed)
    after = assemble(session, entries)
    for finding in after.errors:
        if finding.code == "no-weights" and after.context.standards:
            entries.pop(after.rows.name(finding.place), None)  # not pieces of this lab: let it choose its own
    after = assemble(session, entries)
    boxless = [
        name
        for name in entries
        if name not in after.boxes
        and name not in kept
        and name not in boxes.units
        and not name.startswith(SESSION)
        and not name.endswith(MARK)
    ]
    problems = [str(say("The entry page has no box for %(name)s, so it would be lost.", name=name)) for name in boxless]
    return Proposal(entries, _listed_changes(before, after), problems, _differences(record, after))


def _differences(record: Record, after: Draft) -> list[str]:
    def figures(evaluation: Any) -> list[object]:
        points = [(round(p.U, 12), p.mpe, [round(result.value, 12) for result in p.results]) for p in evaluation.points]
        return [evaluation.basis, *points]

    if figures(evaluate(record)) == figures(after.evaluation):
        return []
    message = say(
        "The results differ from the file's own: a session takes its standards, reference values and limits from this "
        "lab's registers. Check the ticked standards."
    )
    return [str(message)]


def propose(session: Session, content: bytes) -> Proposal:
    before = assemble(session)
    try:
        if re.match(rb"[\s\x00\xef\xbb\xbf\xff\xfe\x84\x31\x95\x33]*[{\[]", content[:1000]):  # past any byte-order mark
            return from_record(before, read_record(load_json(content)))
        return _from_sheets(before, content)
    except (Invalid, Refused) as fault:
        return Proposal(before.entries, problems=[str(fault.message)])
    except Unreadable as failure:
        return Proposal(
            before.entries, problems=[str(join([f.place, f.message], ": ", "：")) for f in failure.findings]
        )


@transaction.atomic
def apply(*, actor: User, session_id: int, entries: Entries, revision: int, source: str) -> None:
    """`revision` is the one that the preview was made from."""
    session = services.lock_draft(actor, session_id)
    if session.entries == entries:
        return
    if session.revision != revision:
        raise Refused(say("The draft has changed since the preview. Import the file again."))
    services.write_revision(actor, session, entries)
    services.log(AuditEvent.Action.IMPORTED, actor, session, source)
