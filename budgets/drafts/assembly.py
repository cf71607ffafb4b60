"""Entries and registers in; the record, its evaluation, its sheet and its findings out."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from django.db.models import Q
from django.utils import timezone

from budgets.drafts import captures, copied_readings, from_devices
from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.context import Context
from budgets.drafts.doubts import Doubt, check_bare_point, doubts_among
from budgets.drafts.entries import Entries, Rows, nest
from budgets.drafts.names import (
    BOXLESS,
    DECISION_RULE,
    SESSION,
    SITE,
    STANDARDS,
    TESTED_ON,
    standard_box,
    ticked_standards,
)
from budgets.interface.procedure import Procedure
from budgets.keeping import chain, standing
from budgets.models import ProcedureSettings, Session
from budgets.orders.terms import check_terms
from budgets.procedures import PROCEDURES, evaluate, read_record
from budgets.records.evaluation import Evaluation
from budgets.records.record import FORMAT, Record
from budgets.records.reported_points import DECISION_RULES
from budgets.scope.cover import Cover, cover_of
from budgets.sheets import common_tables
from budgets.sheets.tables import Boxes, Cell, Entry, Table, head, out, pairs
from instruments.models import Standard
from labcore.findings import Finding, Invalid, Refused, Severity, Unreadable, error, warning
from labcore.schema import parse_date, parse_recent_date
from labcore.text import NOTHING, Text, join, say

STANDARD_HEADS = (
    say("Name"),
    say("Model and type"),
    say("Uncertainty / accuracy class / MPE"),
    say("Certificate number"),
    say("Valid until"),
)
_LANGUAGES = (("zh-hans", "中文"), ("en", "English"))


@dataclass
class Draft:
    """The tables name their boxes by paths in the record; `rows` turns those into the entries' names."""

    session: Session
    entries: Entries
    context: Context
    settings: ProcedureSettings
    rows: Rows
    record: Record
    evaluation: Evaluation
    tables: list[Table]
    notes: Sequence[Text] = ()
    doubts: Sequence[Doubt] = ()
    cover: Cover = field(default_factory=Cover)

    @property
    def procedure(self) -> Procedure:
        return PROCEDURES[self.session.procedure]

    @cached_property
    def boxes(self) -> dict[str, Cell]:
        cells = (cell for table in self.tables for row in table.body for cell in row)
        return {self.rows.name(cell.entry.path): cell for cell in cells if cell.entry}

    @cached_property
    def readings(self) -> dict[str, Cell]:
        """The boxes for what is observed, in the order of the test."""
        boxes, found = self.procedure.boxes, {}
        for table in (table for table in self.tables if table.role == "readings"):
            cells = [(cell.entry, cell) for row in table.body for cell in row if cell.entry]
            for entry, cell in sorted(cells, key=lambda pair: pair[0].order):
                if not boxes.is_aside(name := self.rows.name(entry.path)):
                    found[name] = cell
        return found

    @cached_property
    def questions(self) -> dict[str, Text]:
        return ADAPTERS[self.session.procedure].questions(self.session, self.entries)

    @cached_property
    def fingerprint(self) -> str:
        return copied_readings.fingerprint(self.readings, self.entries)

    @cached_property
    def steps(self) -> dict[str, Cell]:
        """The readings that the test asks for, and any others that were taken."""
        guide, names = self.procedure.guide, {self.rows.path(name): name for name in self.readings}
        asked = [
            path for path, name in names.items() if name in self.entries or not guide.is_needless(self.record, path)
        ]
        return {names[path]: self.readings[names[path]] for path in guide.in_order(self.record, asked)}

    @property
    def next_box(self) -> str:
        """The first condition that is still needed, or else the first empty reading."""
        needed = [name for name, cell in self.boxes.items() if cell.entry and cell.entry.required]
        conditions = [name for name in needed if name.startswith("conditions.")]
        return next((name for name in (*conditions, *self.steps) if name not in self.entries), "")

    @cached_property
    def labels(self) -> dict[str, Text]:
        where = partial(self.procedure.guide.where, self.record)
        labelled = (pair for table in self.tables for pair in table.labelled(where))
        labels = {self.rows.name(cell.entry.path): label for cell, label in labelled if cell.entry}
        return labels | {standard_box(standard.pk): join([standard]) for standard in self.context.offered}

    def label_of(self, finding: Finding) -> Text:
        return self.labels.get(self.rows.name(finding.place), NOTHING)

    @property
    def open_doubts(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if not doubt.is_confirmed]

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.evaluation.findings if finding.severity == "error"]

    @property
    def warnings(self) -> list[Finding]:
        return [finding for finding in self.evaluation.findings if finding.severity == "warning"]


def _context(session: Session, entries: Entries) -> Context:
    ticked, kinds = ticked_standards(entries), [*ADAPTERS[session.procedure].standard_kinds, Standard.Kind.FACILITY]
    offered = list(
        Standard.objects.filter(Q(kind__in=kinds), Q(retired=False) | Q(pk__in=ticked)).prefetch_related("certificates")
    )
    tested_on = None
    with suppress(Invalid):
        tested_on = parse_date(entries.get(TESTED_ON))
    settings = {name.removeprefix(SESSION): text for name, text in entries.items() if name.startswith(SESSION)}
    offered.sort(key=lambda standard: list(kinds).index(standard.kind))
    facilities = [s for s in offered if s.pk in ticked and s.kind == Standard.Kind.FACILITY]
    standards = [s for s in offered if s.pk in ticked and s not in facilities]
    return Context(session, offered, standards, tested_on, settings, facilities, entries)


def _read(
    usable: Entries, context: Context, settings: ProcedureSettings, cover: Cover
) -> tuple[Record, Rows, list[Finding]]:
    """Entries that cannot be read are set aside, each with a finding, so that the rest still evaluates."""
    session = context.session
    procedure = PROCEDURES[session.procedure]
    unreadable: list[Finding] = []
    while True:
        data, rows = nest(usable, procedure.boxes.rows)
        data |= {
            "format": FORMAT,
            "procedure": session.procedure,
            "standards": [s.serial_number for s in context.standards],
        }
        if taken := list(captures.from_entries(context.entries, rows)):
            data["captures"] = taken
        if not procedure.runs_a_method:
            data |= {
                "instrument": session.instrument.parameters,
                "cmc": [],
                "lab_limits": settings.lab_limits,
            }
        data |= {"cmc": cover.cmc} if cover.cmc else {}
        findings = list(ADAPTERS[session.procedure].complete(data, context))
        try:
            return read_record(data, form=True), rows, unreadable + findings
        except Unreadable as failure:
            unreadable += failure.findings
            blamed = {rows.name(finding.place) for finding in failure.findings}
            kept = {name: text for name, text in usable.items() if name not in blamed}
            if len(kept) == len(usable):
                first = failure.findings[0]
                raise Refused(
                    say("The record cannot be read at %(place)s: %(cause)s", place=first.place, cause=first.message)
                ) from None
            usable = kept


def _check_standards(context: Context) -> Iterator[Finding]:
    day = context.tested_on
    if not context.standards:
        yield error("no-standard", STANDARDS, say("Tick the standards that were used."))
    for standard in (*context.standards, *context.facilities):
        place = standard_box(standard.pk)
        if day and not standard.certificate_on(day):
            message = say("%(standard)s has no certificate that is valid on %(day)s.", standard=standard, day=day)
            cause = chain.trouble_of(standard, day)
            yield error("standard-out-of-date", place, join([message, cause[0]], " ", "") if cause else message)
        yield from chain.check_use(standard, context.session.instrument, day or timezone.localdate(), place)
        if standard.retired:
            yield warning("standard-retired", place, say("%(standard)s has been retired.", standard=standard)).about(
                say("Measurement standard")
            )
    for stoppage in standing.stoppages([*context.standards, *context.facilities]):
        yield from standing.check_use(stoppage, day or timezone.localdate(), standard_box(stoppage.check.standard_id))
    if day and day > timezone.localdate():
        yield error("test-in-future", TESTED_ON, say("The date of the test is in the future."))


def _check_years(draft: Draft) -> Iterator[Finding]:
    """Not in the record's reader, since what was stored with such a year must still open."""
    for cell in draft.boxes.values():
        if cell.entry and cell.entry.kind in ("date", "moment") and cell.text:
            try:
                parse_recent_date(str(cell.text)[:10])
            except Invalid as fault:
                yield error("year-implausible", cell.entry.path, fault.message)


def _check_validity(evaluation: Evaluation, context: Context) -> Iterator[Finding]:
    last_day = evaluation.valid_until(context.tested_on) if context.tested_on else None
    if last_day and last_day < timezone.localdate():
        message = say("A certificate for this test would have run out on %(day)s.", day=last_day)
        severity: Severity = "warning" if context.session.replaces_id else "error"
        yield Finding("validity-run-out", message, severity, TESTED_ON).printed_as(
            say("The validity ended on %(day)s, before this replacement was issued.", day=last_day)
        )


def standards_title(evaluation: Evaluation) -> Text:
    return (
        say("Standards used for the check")
        if evaluation.document == "status-check"
        else say("Measurement standards used")
    )


def _standards_table(context: Context, day: dt.date, title: Text) -> Table:
    table = Table(title, [[head(say("Used")), *map(head, STANDARD_HEADS)]], role="standards")
    for standard in context.offered:
        certificate = standard.certificate_on(day)
        table.body.append(
            [
                Cell(entry=Entry(standard_box(standard.pk), "check")),
                out(str(standard)),
                out(standard.specification),
                out(standard.accuracy),
                out(certificate.number if certificate else ""),
                out(str(certificate.valid_until), tone="date")
                if certificate
                else out(say("Not valid on this day"), tone="fail"),
            ]
        )
    if not context.offered:
        table.hints.append(say("The register has no standard for this procedure. Add one under Standards."))
    return table


def _site_cell(context: Context) -> Cell:
    sites = (("lab", say("In the lab")), ("on-site", say("On site")))
    return Cell(
        dict(sites).get(context.site, ""),
        entry=Entry(SITE, "choice", sites, context.site if context.session.item else ""),
    )


def _details_table(record: Record, context: Context, evaluation: Evaluation) -> Table:
    boxes = Boxes(record)
    cells = [
        (common_tables.STABLE, boxes.check("conditions.stable")),
        (say("Date of receipt"), boxes.text("conditions.received_on", "date")),
        (say("Interval agreed with the customer, or validity (months)"), boxes.number("conditions.interval_months")),
        (say("Language of the documents"), context.choice("language", _LANGUAGES)),
        (say("Where"), _site_cell(context)),
        *ADAPTERS[record.procedure].cells(context),
    ]
    if evaluation.document == "calibration":
        rule = boxes.choice(DECISION_RULE, tuple(DECISION_RULES.items()))
        cells.insert(3, (say("Decision rule agreed with the customer"), rule))
    if original := context.original_customer:
        customers = (("original", original.name), ("owner", context.session.instrument.customer.name))
        cells.append((say("Customer on the replacement"), context.choice("customer", customers)))
    deviations = [head(say("Deviations other than the warnings")), boxes.text("conditions.deviations", cols=5)]
    return Table(say("Further details"), body=[*pairs(cells), deviations], role="setup")


def _in_screen_order(tables: Sequence[Table]) -> list[Table]:
    return sorted(
        tables, key=lambda table: ("header", "standards", "setup", "readings", "options", "annex").index(table.role)
    )


def _one_for_each_cause(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    """A box that could not be read is not also missing, and weights wait for the standards. Errors come first."""
    if any(finding.code == "no-standard" for finding in findings):
        findings = [replace(f, code="missing") if f.code == "no-weights" else f for f in findings]
    explained = {finding.place for finding in findings if finding.code != "missing" and finding.severity == "error"}
    kept: dict[str, Finding] = {}
    for finding in findings:
        if finding.code != "missing" or finding.place not in explained:
            kept.setdefault(finding.key, finding)
    return tuple(sorted(kept.values(), key=lambda finding: finding.severity != "error"))


def _settle_doubts(draft: Draft, findings: Sequence[Finding]) -> list[Finding]:
    """A doubt that was confirmed goes into the record as such. Any other blocks, like an error."""
    draft.doubts = doubts_among(findings, draft.entries, draft.rows, draft.readings)
    if confirmed := [doubt.path for doubt in draft.doubts if doubt.is_confirmed]:
        draft.record = draft.record.but(confirmed=confirmed)
    return [replace(f, severity="error") if f.doubted else f for f in findings if f.doubted not in confirmed]


def assemble(session: Session, entries: Entries | None = None) -> Draft:
    entries = session.entries if entries is None else entries
    adapter, context, settings = (
        ADAPTERS[session.procedure],
        _context(session, entries),
        ProcedureSettings.of(session.procedure),
    )
    typed = {name: text for name, text in entries.items() if not name.startswith(BOXLESS)}
    hidden = {name for name in typed if adapter.is_hidden(name, entries, session)}
    usable = {name: text for name, text in typed.items() if name not in hidden and not name.startswith(SESSION)}
    cover = cover_of(context, settings.cmc)
    record, rows, findings = _read(usable, context, settings, cover)
    evaluation = evaluate(record)
    if cover.claimed and evaluation.points and not evaluation.points_within_the_cmc:
        cover = cover.without_a_claim()
        record, rows, findings = _read(usable, context, settings, cover)
        evaluation = evaluate(record)
    standards = _standards_table(context, context.tested_on or timezone.localdate(), standards_title(evaluation))
    tables = _in_screen_order(
        [
            *PROCEDURES[session.procedure].sheet(record, evaluation),
            standards,
            _details_table(record, context, evaluation),
        ]
    )
    draft = Draft(session, entries, context, settings, rows, record, evaluation, tables, cover=cover)

    findings += [*_check_standards(context), *_check_validity(evaluation, context), *cover.findings]
    # A result outside the accredited ranges is sound work, and its certificate says where it stands.
    findings += [finding for finding in evaluation.findings if finding.code != "outside-cmc"]
    findings += [error("unanswered", f"instrument.{key}", asked) for key, asked in draft.questions.items()]
    findings += [
        *_check_years(draft),
        *check_terms(context, record.conditions),
        *from_devices.check_held(entries, rows, draft.boxes),
        *from_devices.check_days(entries, context.tested_on),
        *check_bare_point(entries, rows, draft.readings),
        *copied_readings.check_twins(
            context, "" if copied_readings.is_flawless(record, evaluation) else draft.fingerprint
        ),
    ]
    for name, cell in draft.boxes.items():
        if cell.entry and cell.entry.required and name not in entries:
            findings.append(error("missing", cell.entry.path, say("This value is required.")))
    if count := sum(map(draft.procedure.boxes.is_reading, hidden)):
        message = say(
            "%(count)s readings were typed in boxes that this set-up does not show, and are left out.", count=count
        )
        findings.append(
            warning("readings-left-out", "", message).printed_as(
                say("Further readings were taken, which the results do not include.")
            )
        )
    draft.notes = [finding.message for finding in findings if finding.severity == "note"]
    findings = adapter.review([f for f in findings if f.severity != "note"], evaluation, record, context)
    findings = _settle_doubts(draft, findings)
    findings = [f.printed_as(f.deviation or f.fact) if f.severity == "warning" else f for f in findings]
    # Judged before they are thinned out, which makes some errors look like empty boxes.
    draft.evaluation = replace(evaluation.with_findings(findings), findings=_one_for_each_cause(findings))
    return draft
