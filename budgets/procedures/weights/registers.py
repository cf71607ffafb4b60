"""A session of weights: its pieces, references and comparators from the registers, and its regulation."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from budgets.drafts.context import Adapter, Context
from budgets.drafts.entries import Entries
from budgets.drafts.removed_readings import check_removed
from budgets.models import Session
from budgets.procedures.weighing.planning import with_rows
from budgets.procedures.weights import own_standards, planning, rows
from budgets.procedures.weights.checks import may_verify
from budgets.procedures.weights.choosing import Bench
from budgets.procedures.weights.cycles import Weighing, final_weighing, weighings
from budgets.procedures.weights.parameters import WeightSet
from budgets.procedures.weights.record import READING, WeightsRecord
from budgets.procedures.weights.regulation import FIRST_ITEMS, INTERNATIONAL, NATIONAL, Regulation
from budgets.records.evaluation import Departure, Evaluation
from budgets.records.plausibility import READ_AGAIN
from budgets.records.record import RecordData
from budgets.regulations import catalogue, in_sessions
from budgets.regulations.in_sessions import REGULATION
from budgets.regulations.regulation import BaseRegulation
from budgets.sheets.tables import Cell, out
from instruments.models import Instrument, Standard
from instruments.specs.weights import CLASSES
from labcore.findings import Finding, Invalid, doubt, error, gap
from labcore.numbers.quantities import parse_quantity
from labcore.schema import read
from labcore.text import Text, join, say

_WEIGHT_VALUES = (
    ("certified", say("Certified values, with their $U$")),
    ("nominal", say("Nominal values, with their MPE")),
)


def _weights(instrument: Instrument) -> WeightSet:
    assert isinstance(instrument.spec, WeightSet)
    return instrument.spec


def _regulation(last_used: str) -> str:
    """The one last used, or else JJG 99. While that is a draft, the sheet says so, and takes no other in its place."""
    known = catalogue.versions(Regulation)
    families = [*([known[last_used].family] if last_used in known else []), NATIONAL]
    return next((version.key for family in families if (version := catalogue.current(known, family))), NATIONAL)


def _equip(point: RecordData, at: str, bench: Bench, data: RecordData) -> Iterator[Finding]:
    typed_weights, typed_comparator = point.pop("weights", ""), point.pop("comparator", "")
    nominal = None
    with suppress(Invalid):  # the record's reader says so, at its own box
        nominal = parse_quantity(point.get("nominal"), "mass", bare_unit=data.get("unit", "g"))
    if not (nominal and nominal.number > 0):
        return
    try:
        point["weights"] = bench.references(nominal, typed_weights)
    except Invalid as fault:
        yield gap(f"{at}.weights", fault.message, "no-weights")
    try:
        point["comparator"] = bench.comparator(nominal, typed_comparator, data["scheme"])
    except Invalid as fault:
        yield gap(f"{at}.comparator", fault.message, "no-weights")


def _lone_failures(record: WeightsRecord, evaluation: Evaluation) -> Iterator[Finding]:
    """One reading has no neighbour that could contradict it."""
    for index in range(len(record.points)):
        weighing = final_weighing(record, index)
        point, boxes = evaluation.point_at(weighing.at), weighing.boxes(0)[1:-1]
        if point and point.results[0].verdict == "fail" and len(weighing.differences) == len(boxes) == 1:
            message = say("That %(piece)s does not conform rests on this one reading.", piece=point.title)
            yield doubt("lone-failure", boxes[0], message, f"{weighing.place}.0").advising(READ_AGAIN)


class Weights(Adapter[WeightsRecord]):
    standard_kinds = (Standard.Kind.WEIGHTS, Standard.Kind.COMPARATOR)
    defaults = {"adjusted": "false"}
    was_in_the_first_release = False
    pages = (("pooled", say("Pooled standard deviations")),)
    services = {
        "calibration": {"purpose": "calibration"},
        "initial": {"purpose": "verification", "kind": "initial"},
        "subsequent": {"purpose": "verification"},
    }

    def usual_standards(self, kind: str, standards: Sequence[Standard]) -> list[Standard]:
        own = super().usual_standards(kind, standards)
        return own if {one.kind for one in own} == set(self.standard_kinds) else []

    def usual_verifications(self, rules: BaseRegulation, facility: Standard) -> tuple[list[str], list[str]]:
        classes = [name for name in CLASSES[1:] if may_verify(facility.accuracy_class or None, name)]
        is_for_weights = re.search("砝码|weights", facility.name, re.IGNORECASE)
        return (["weights"], classes) if is_for_weights and classes and rules.based_on != INTERNATIONAL else ([], [])

    def as_ordered(self, service: str, instrument: Instrument) -> Mapping[str, str]:
        """Only an initial verification ends a failure."""
        has_failed = service != "calibration" and instrument.outcome == Instrument.Outcome.FAILED
        return super().as_ordered("initial" if has_failed else service, instrument)

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        """The pieces are the register's, whatever the last sheet had."""
        pieces = rows.of_the_register(entries, _weights(session.instrument))
        for name in [name for name in entries if name.startswith("points.")]:
            del entries[name]
        entries |= with_rows({}, "points", pieces)
        entries["kind"] = "initial" if session.instrument.outcome == Instrument.Outcome.FAILED else "subsequent"
        entries[REGULATION] = _regulation(entries.get(REGULATION, ""))

    def lacks_loads(self, session: Session, entries: Mapping[str, str]) -> bool:
        lacks_pieces = not rows.live_rows(entries) and bool(_weights(session.instrument).members)
        return lacks_pieces or rows.lacks_series(entries) or rows.lacks_its_standards(entries)

    def planned(self, entries: Entries, record: WeightsRecord) -> Entries:
        entries = rows.with_the_standards_used(entries, record)
        if not rows.live_rows(entries):
            entries = with_rows(entries, "points", rows.of_the_register(entries, record.instrument))
        return rows.in_series(entries) if rows.lacks_series(entries) else entries

    def is_hidden(self, name: str, entries: Mapping[str, str], session: Session) -> bool:
        scheme = entries.get("scheme", "ABBA")
        if name == "kind" or name.startswith("inspection."):
            return entries.get("purpose") != "verification"
        if (name.endswith(".remedy") or ".again." in name) and entries.get("adjusted") != "true":
            return True
        if scheme == "series" and (found := re.fullmatch(r"(points\.\d+)\.cycles\.\d+\.A[12]", name)):
            series = entries.get(f"{found[1]}.series")
            first = next((row for row in rows.live_rows(entries) if entries.get(f"{row}.series") == series), None)
            return bool(series) and first != found[1]
        return (name.endswith(".B2") and scheme != "ABBA") or (name.endswith(".series") and scheme != "series")

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        data["lab_limits"] = {}
        data.setdefault("scheme", "ABBA")
        bench = Bench(context, _weights(context.session.instrument).accuracy_class)
        for index, point in enumerate(data.get("points", [])):
            lacking = list(_equip(point, f"points.{index}", bench, data))
            yield from () if point.get("remedy") == "left-out" else lacking
        if data.get("purpose") == "verification":
            rules, findings = in_sessions.chosen_rules(context, Regulation)
            data["regulation"] = rules = rules or Regulation.shipped(INTERNATIONAL)
            yield from findings
            every_item = rules.but(checklist=[*rules.checklist, *FIRST_ITEMS])
            yield from in_sessions.keep_to_the_checklist(data.get("inspection", {}), every_item)

    def review(
        self, findings: list[Finding], evaluation: Evaluation, record: WeightsRecord, context: Context
    ) -> list[Finding]:
        explained = {f.place for f in findings if f.code == "no-weights"}
        findings = [f for f in findings if f.code != "no-resolution" or f.place not in explained]
        if evaluation.failed_items:  # standards are needed only for what was weighed
            weighed = tuple(f"{one.at}." for one in weighings(record) if one.begun)
            findings = [f for f in findings if f.code != "no-weights" or f.place.startswith(weighed)]
            findings = [f for f in findings if f.code != "no-standard" or weighed]
        if record.is_legal and (evaluation.points or not evaluation.failed_items):
            findings += in_sessions.check_facility_named(context, record.rules)
        restore = say("Restore that set-up, or clear them there.")
        findings = [
            error(f.code, f.place, join([f.message, restore], " ", "")) if f.code == "readings-left-out" else f
            for f in findings
        ]
        doubted = {finding.doubted for finding in findings}
        findings += [one for one in _lone_failures(record, evaluation) if one.doubted not in doubted]
        if evaluation.outcome == "passed":
            findings += check_removed(
                context.session, context.entries, lambda name: bool(re.fullmatch(READING, name)), "nominal"
            )
        return [*findings, *own_standards.check(record, evaluation, context)]

    def on_approval(self, session: Session, signed: Mapping[str, Any], departures: Sequence[Departure] = ()) -> None:
        own_standards.certify(session, read(WeightsRecord, signed))

    def on_end(self, session: Session) -> None:
        own_standards.end(session, session.certificate.status)

    def cells(self, context: Context) -> list[tuple[Text, Cell]]:
        cells = [(say("Weights used at"), context.choice("weight_values", _WEIGHT_VALUES))]
        if own := own_standards.standard_of(context.session.instrument):
            cells.append((say("Becomes the certificate of the standard"), out(str(own))))
        return (
            [in_sessions.choice(context, Regulation), *cells]
            if context.entries.get("purpose") == "verification"
            else cells
        )

    def mismatches(self, record: WeightsRecord, own: WeightsRecord) -> list[Text]:
        found = super().mismatches(record, own)
        if len({one.scheme for one in weighings(record) if one.begun and not one.again}) > 1:
            found.append(say("A sheet has one kind of cycle, and the file's pieces have several."))
        return found

    def imported(self, typed: Entries, record: WeightsRecord, own: WeightsRecord) -> Entries:
        typed |= {
            "purpose": record.purpose,
            "result_unit": record.result_unit,
            "scheme": record.scheme or next((one.scheme for one in weighings(record) if one.begun), "ABBA"),
            "adjusted": str(record.has_remedies).lower(),
        }
        typed = (
            typed | {"kind": record.kind} if record.is_legal else {n: text for n, text in typed.items() if n != "kind"}
        )
        for index, point in enumerate(record.points):
            at = f"points.{index}"
            typed |= rows.standards_as_typed(record, index)
            stated = {"nominal": point.nominal, "buoyancy_half_width": point.buoyancy_half_width}
            typed |= {f"{at}.{name}": value.stored() for name, value in stated.items() if value}
            if record.scheme is None and point.cycles:
                typed[f"{at}.count"] = str(planning.wanted_cycles(Weighing(record, index)))
        if record.regulation and (version := catalogue.matching(record.regulation)):
            typed[REGULATION] = version.key
        if references := [one for point in record.points for one in point.weights]:
            typed["session.weight_values"] = "certified" if any(one.value for one in references) else "nominal"
        return typed


ADAPTER = Weights()
