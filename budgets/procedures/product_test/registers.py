"""A product test's session: its control instrument, its regulation, and its plan of runs."""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from django.db.models import QuerySet
from django.utils import timezone

from budgets.drafts.context import Adapter, Context
from budgets.drafts.entries import LIVE, MARK, Entries, nest
from budgets.models import Session
from budgets.procedures import evaluate, read_record
from budgets.procedures.digital_scale.facility import check_facilities, totalizers_named
from budgets.procedures.product_test import control_instruments, copied, history, planning
from budgets.procedures.product_test.parameters import Belt, Hopper
from budgets.procedures.product_test.record import BOXES, DESCRIBED, KEY, ProductRecord
from budgets.procedures.product_test.regulation import BeltRegulation, HopperRegulation, Regulation
from budgets.procedures.product_test.set_up import ANOTHER
from budgets.records.evaluation import Evaluation
from budgets.records.record import RecordData
from budgets.regulations import catalogue, in_sessions
from budgets.regulations.in_sessions import REGULATION
from budgets.regulations.regulation import BaseRegulation
from budgets.sheets.tables import Cell, Choices
from instruments.models import Instrument, Standard
from labcore.findings import Finding, Unreadable, error, gap
from labcore.text import Text, join, say

SOURCE, METHOD = "control.source", "control.method"
_DESCRIPTION = re.compile(r"control\.(?!source|method|readings|load_count).*")
CLOCKS_DIFFER = dt.timedelta(minutes=15)


def _model(instrument: Instrument) -> type[Regulation]:
    return BeltRegulation if instrument.kind == "belt-weigher" else HopperRegulation


def _equip(control: RecordData, context: Context) -> Iterator[Finding]:
    """Puts the chosen certificate's facts into the record."""
    session, source = context.session, control.get("source", DESCRIBED)
    if source == DESCRIBED:
        own = control_instruments.by_number(control.get("certificate", ""))
        if own and not own.scale.is_multi_range:
            message = say(
                "That is this lab's certificate of %(instrument)s. Choose it in the list.",
                instrument=own.session.instrument,
            )
            yield error("control-in-register", SOURCE, message)
        return
    if (chosen := control_instruments.by_number(source)) is None:
        yield gap(SOURCE, say("This lab has no such certificate of a scale."), "control-unknown")
        return
    if cause := chosen.hindrance(session, context.tested_on or timezone.localdate()):
        yield error("control-not-valid", SOURCE, join([chosen.session.instrument, cause], ": ", "："))
        return
    is_itself = chosen.session.instrument_id == session.instrument_id
    if is_itself != (control.get("method") == "integral"):
        message = say("A hopper is its own control instrument by the integral method, and only by that.")
        yield error("control-method-differs", SOURCE, message)
    else:
        control |= chosen.as_control()


def _check_session(record: ProductRecord) -> Iterator[Finding]:
    """What a record file may leave out, or cannot know."""
    if isinstance(record.instrument, Belt) and not record.is_legal and all(test.before for test in record.zero):
        yield error("zero-test-missing", "zero", say("The zero test is missing."))
    ended = record.preparation.ended
    if ended and ended > timezone.localtime().replace(tzinfo=None) + CLOCKS_DIFFER:
        yield error("ended-in-future", "preparation.ended", say("This time is still to come."))
    if record.control.is_from_the_registers and record.sums_loads and record.control.name and not record.control.points:
        yield error("control-not-valid", SOURCE, say("Its certificate states no errors of indication."))


def _evaluated_like(record: ProductRecord, context: Context, adapter: "ProductTest") -> Callable[[Entries], Evaluation]:
    """For other rows, under the same set-up."""

    def evaluated(entries: Entries) -> Evaluation:
        rows = {n: text for n, text in entries.items() if n.startswith(("runs.", "zero."))}
        shown = {n: text for n, text in rows.items() if not adapter.is_hidden(n, entries, context.session)}
        with suppress(Unreadable):
            return evaluate(read_record(record.stored() | nest(shown, BOXES.rows)[0], form=True))
        return Evaluation((), ())

    return evaluated


class ProductTest(Adapter[ProductRecord]):
    standard_kinds = (Standard.Kind.WEIGHTS,)
    defaults = {"adjusted": "false", "preparation.auto_zero_off": "false"}
    was_in_the_first_release = False
    planned_by = ("purpose", "kind", REGULATION, "feed.greatest", "feed.least")
    services = {
        "calibration": {"purpose": "calibration"},
        "initial": {"purpose": "verification", "kind": "initial"},
        "subsequent": {"purpose": "verification"},
        "in-service": {"purpose": "verification", "kind": "in-service"},
    }

    def usual_standards(self, kind: str, standards: Sequence[Standard]) -> list[Standard]:
        """Its standard is the control instrument, which the register of standards does not hold."""
        return []

    def usual_verifications(self, rules: BaseRegulation, facility: Standard) -> tuple[list[str], list[str]]:
        """Under the national regulation, for the type that the facility's name gives."""
        assert isinstance(rules, Regulation)
        kind = "belt-weigher" if isinstance(rules, BeltRegulation) else "hopper-weigher"
        is_usual = rules.based_on == rules.DRAFTS[0] and kind in totalizers_named(facility)
        return ([kind], list(rules.classes)) if is_usual else ([], [])

    def is_governed_by(self, rules: BaseRegulation, instrument: Instrument, day: dt.date) -> bool:
        is_covered = isinstance(rules, _model(instrument)) and instrument.parameters.get("class") in rules.classes
        return is_covered and super().is_governed_by(rules, instrument, day)

    def as_ordered(self, service: str, instrument: Instrument) -> Mapping[str, str]:
        """Only an initial verification ends a failure."""
        has_failed = service != "calibration" and instrument.outcome == Instrument.Outcome.FAILED
        return super().as_ordered("initial" if has_failed else service, instrument)

    def provides(self, service: str, entries: Mapping[str, str]) -> bool:
        is_too_lenient = service == "subsequent" and entries.get("kind") == "in-service"
        return super().provides(service, entries) and not is_too_lenient

    def questions(self, session: Session, entries: Mapping[str, str]) -> dict[str, Text]:
        """A calibration's plan and limits need the same answers as a verification's."""
        assert session.instrument.spec
        return session.instrument.spec.questions(for_verification=True)

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        """The runs are the plan's, whatever the last sheet had."""
        for name in [name for name in entries if name.startswith("runs.")]:
            del entries[name]
        first = self.first_entries(session)
        entries |= {name: text for name, text in first.items() if name not in entries or name.startswith("zero.")}
        entries["kind"] = "initial" if session.instrument.outcome == Instrument.Outcome.FAILED else "subsequent"
        entries[REGULATION] = in_sessions.first_choice(_model(session.instrument), entries.get(REGULATION, ""))

    def lacks_loads(self, session: Session, entries: Mapping[str, str]) -> bool:
        has_runs = any(
            name.startswith("runs.") and name.endswith(MARK) and text == LIVE for name, text in entries.items()
        )
        return not has_runs

    def is_replanned(self, before: Entries, after: Entries) -> bool:
        marks = (name for name in before | after if name.endswith(".before"))
        return super().is_replanned(before, after) or any(before.get(name) != after.get(name) for name in marks)

    def planned(self, entries: Entries, record: ProductRecord) -> Entries:
        """A hopper's plan waits for the answers that it depends on."""
        if record.instrument.questions(for_verification=True):
            return planning.without_empty_runs(entries)
        return planning.with_a_zero_test(planning.with_planned_runs(entries, record), record)

    def is_hidden(self, name: str, entries: Mapping[str, str], session: Session) -> bool:
        is_legal, is_typed = entries.get("purpose") == "verification", entries.get(METHOD, "typed") == "typed"
        if name in ("kind", "limits") or name.startswith("inspection."):
            return is_legal == (name == "limits")
        if name.endswith(".before") or name.startswith("adjustment."):
            return entries.get("adjusted") != "true"
        if name.startswith("preparation."):
            return session.instrument.kind != "belt-weigher"
        if _DESCRIPTION.fullmatch(name):
            return entries.get(SOURCE, DESCRIBED) != DESCRIBED or (is_typed and name == "control.largest_error")
        if ".loads." in name:
            return is_typed or (name.endswith(".added") and entries.get("control.readings") == "direct")
        return name.endswith((".control", ".control_U")) and not is_typed

    def standard_choices(self, context: Context) -> Choices:
        numbers = [context.entries.get(name, "") for name in (SOURCE, "control.certificate")]
        offered = control_instruments.offered(context.session, context.tested_on or timezone.localdate(), numbers)
        return (*((one.number, one.words) for one in offered), (DESCRIBED, ANOTHER))

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        instrument = context.session.instrument
        data["instrument"] = data["instrument"] | {"type": instrument.kind}
        yield from _equip(data.setdefault("control", {}), context)
        if data.get("purpose") != "verification":
            return
        model = _model(instrument)
        rules, findings = in_sessions.chosen_rules(context, model)
        data["regulation"], data["lab_limits"] = rules or model.shipped(model.DRAFTS[0]), {}
        yield from findings
        yield from in_sessions.keep_to_the_checklist(data.get("inspection", {}), data["regulation"])

    def review(
        self, findings: list[Finding], evaluation: Evaluation, record: ProductRecord, context: Context
    ) -> list[Finding]:
        # The control instrument is the standard. And what a chosen one lacks has no box, and has been told once.
        findings = [f for f in findings if f.code != "no-standard" and f.key != "regulation-not-approved@regulation"]
        if record.control.is_from_the_registers and not record.control.points:
            findings = [f for f in findings if not _DESCRIPTION.fullmatch(f.place)]
        restore = say("Restore that set-up, or clear them there.")
        findings = [
            error(f.code, f.place, join([f.message, restore], " ", "")) if f.code == "readings-left-out" else f
            for f in findings
        ]
        if record.is_legal and (evaluation.checks or not evaluation.failed_items):
            findings += in_sessions.check_facility_named(context, record.rules)
        if record.is_legal and isinstance(record.instrument, Hopper):  # a facility's range is in masses
            findings += check_facilities(record.instrument, context.facilities)
        if evaluation.points and evaluation.outcome in ("passed", ""):
            findings += history.check_removed(
                context.session, dict(context.entries), _evaluated_like(record, context, self)
            )
        if record.has_adjustment and record.adjustment.old != record.adjustment.new:
            findings += history.check_entered_before(
                context.session, dict(context.entries), nest(context.entries, BOXES.rows)[1]
            )
        return [*findings, *_check_session(record), *copied.check_too_good(record)]

    def cells(self, context: Context) -> list[tuple[Text, Cell]]:
        is_legal = context.entries.get("purpose") == "verification"
        return [in_sessions.choice(context, _model(context.session.instrument))] if is_legal else []

    def imported(self, typed: Entries, record: ProductRecord, own: ProductRecord) -> Entries:
        control = record.control
        typed |= {
            "purpose": record.purpose,
            "adjusted": str(record.has_adjustment).lower(),
            METHOD: control.method or ("loads" if record.sums_loads else "typed"),
        }
        if record.is_legal:
            typed = {name: text for name, text in typed.items() if name != "limits"} | {"kind": record.used_kind}
        if record.sums_loads and not control.readings:
            has_added = any(name.endswith(".added") and ".loads." in name for name in typed)
            typed["control.readings"] = "changeover" if has_added else "direct"
        if control.is_from_the_registers:
            typed = {name: text for name, text in typed.items() if not _DESCRIPTION.fullmatch(name)}
        elif control.certificate:
            typed[SOURCE] = DESCRIBED
        if record.regulation and (version := catalogue.matching(record.regulation)):
            typed[REGULATION] = version.key
        return {name: text for name, text in typed.items() if text != "false" or not name.endswith(".before")}

    def heirs(self, sessions: QuerySet[Session], record_of: Callable[[Session], RecordData]) -> list[int]:
        numbers = set(
            sessions.filter(procedure__in=control_instruments.STATIC).values_list("certificate__number", flat=True)
        )
        tests = Session.objects.filter(procedure=KEY).exclude(state=Session.State.DISCARDED)
        return [pk for pk, entries in tests.values_list("pk", "entries") if entries.get(SOURCE, DESCRIBED) in numbers]


ADAPTER = ProductTest()
