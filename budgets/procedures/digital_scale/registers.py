"""A digital scale's session: its regulation, the loads that follow from it, and what may not be left out."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from django.utils import timezone

from budgets.drafts.context import Context
from budgets.drafts.entries import MARK, Entries
from budgets.drafts.removed_readings import check_removed
from budgets.drafts.stock import Stock
from budgets.models import Session
from budgets.procedures.digital_scale import ballast, planning
from budgets.procedures.digital_scale.checks import check_coverage, type_of
from budgets.procedures.digital_scale.choice_of_regulation import covers_the_type, governing
from budgets.procedures.digital_scale.facility import check_facilities, totalizers_named
from budgets.procedures.digital_scale.loads import proposal
from budgets.procedures.digital_scale.parameters import Scale
from budgets.procedures.digital_scale.ranges import prefix_of, ranges_of, split
from budgets.procedures.digital_scale.record import BOXES, ScaleRecord
from budgets.procedures.digital_scale.regulation import INTERNATIONAL, Regulation, planned_by
from budgets.procedures.weighing.hindsight import unanswered
from budgets.procedures.weighing.planning import step_weights
from budgets.procedures.weighing.registers import Weighing, load_weights, ticked_weights, typed_steps, typed_weights
from budgets.records.evaluation import Evaluation
from budgets.records.record import RecordData, present
from budgets.regulations import catalogue, in_sessions
from budgets.regulations.in_sessions import REGULATION
from budgets.regulations.regulation import BaseRegulation
from budgets.sheets.tables import Cell
from instruments.models import Instrument, Standard
from labcore.findings import Finding, error
from labcore.schema import read
from labcore.text import Text, join, say

_BEFORE_ADJUSTMENT = re.compile(r"zero_before\.|points\.\d+\.before\.")


def _scale(instrument: Instrument) -> Scale:
    assert isinstance(instrument.spec, Scale)
    return instrument.spec


def _is_an_indication(name: str) -> bool:
    return BOXES.is_reading(name) and not name.endswith(".added")


def _has_unplanned_ranges(scale: Scale, entries: Mapping[str, str]) -> bool:
    prefixes = map(prefix_of, range(len(scale.each_range()) - 1))
    return any(f"{prefix}points.0.{MARK}" not in entries for prefix in prefixes)


def _weights_of_the_other_tests(own: RecordData, stock: list[Stock], unit: str) -> Iterator[Finding]:
    """`own` has one range's tests."""
    tests = own.setdefault("verification", {})
    loaded = {name: tests.setdefault(name, {}) for name in ("eccentricity", "repeatability")}
    loaded = {name: test for name, test in loaded.items() if test.get("is_ballast") != "true"}
    net = tests.get("tare", {}).get("points", [])
    loaded |= {f"tare.points.{index}": point for index, point in enumerate(net)}
    for place, test in loaded.items():
        yield from load_weights(test, stock, unit, f"verification.{place}", net if "tare" in place else ())
        test.setdefault("weights", [])


class DigitalScale(Weighing[ScaleRecord]):
    defaults = {"adjusted": "false"}
    may_omit_eccentricity = True
    usual_kinds = ("digital-scale",)
    planned_by = ("purpose", "kind", REGULATION)
    services = {
        "calibration": {"purpose": "calibration"},
        "initial": {"purpose": "verification", "kind": "initial"},
        "subsequent": {"purpose": "verification"},
        "in-service": {"purpose": "verification", "kind": "in-service"},
    }

    def suits(self, service: str, instrument: Instrument) -> bool:
        """The calibration of a balance or a rail weighbridge has a procedure of its own."""
        is_another_s = service == "calibration" and type_of(_scale(instrument)) != "scale"
        return super().suits(service, instrument) and not is_another_s

    def is_usually_verified(self, instrument: Instrument) -> bool:
        return _scale(instrument).is_balance or _scale(instrument).price_computing == "yes"

    def is_governed_by(self, rules: BaseRegulation, instrument: Instrument, day: dt.date) -> bool:
        assert isinstance(rules, Regulation)
        found = check_coverage(rules, _scale(instrument), day, type_of(_scale(instrument)))
        return all(finding.code == "price-computing-unknown" for finding in found)

    def usual_verifications(self, rules: BaseRegulation, facility: Standard) -> tuple[list[str], list[str]]:
        assert isinstance(rules, Regulation)
        if re.search("轨道衡|rail", facility.name, re.IGNORECASE):
            return (["rail-weighbridge"], list(rules.classes)) if "rail" in rules.types else ([], [])
        if totalizers_named(facility):
            return [], []
        is_for_balances = bool(re.search("天平|balance", facility.name, re.IGNORECASE))
        if rules.based_on == INTERNATIONAL or ("balance" if is_for_balances else "scale") not in rules.types:
            return [], []
        return ["verified-balance", "digital-scale"] if is_for_balances else ["digital-scale"], list(rules.classes)

    def as_ordered(self, service: str, instrument: Instrument) -> Mapping[str, str]:
        """Only an initial verification ends a failure."""
        has_failed = service != "calibration" and instrument.outcome == Instrument.Outcome.FAILED
        return super().as_ordered("initial" if has_failed else service, instrument)

    def provides(self, service: str, entries: Mapping[str, str]) -> bool:
        is_too_lenient = service == "subsequent" and entries.get("kind") == "in-service"
        return super().provides(service, entries) and not is_too_lenient

    def questions(self, session: Session, entries: Mapping[str, str]) -> dict[str, Text]:
        return _scale(session.instrument).questions(for_verification=entries.get("purpose") == "verification")

    def lacks_loads(self, session: Session, entries: Mapping[str, str]) -> bool:
        scale = _scale(session.instrument)
        has_tare = entries.get("purpose") == "verification" and scale.max_tare is not None
        lacks_net_loads = has_tare and not any(name.startswith("verification.tare.points.") for name in entries)
        return lacks_net_loads or _has_unplanned_ranges(scale, entries)

    def is_hidden(self, name: str, entries: Mapping[str, str], session: Session) -> bool:
        is_legal, scale, (prefix, own) = (
            entries.get("purpose") == "verification",
            _scale(session.instrument),
            split(name),
        )
        if prefix and not (scale.is_multi_range and prefix in map(prefix_of, range(len(scale.lower_max)))):
            return True
        if own.startswith("verification."):
            without_tare = own.startswith("verification.tare") and scale.max_tare is None
            test = name.rsplit(".", 1)[0]
            is_unused = (
                (own.startswith(ballast.PLACE) and entries.get("substitutes") != "true")
                or (own.endswith(".weights") and entries.get(f"{test}.is_ballast") == "true")
                or (test.endswith(".centre") and entries.get(f"{prefix}verification.eccentricity.is_ballast") != "true")
            )
            if not is_legal or without_tare or is_unused:
                return True
        elif own.startswith("eccentricity.") and (is_legal or entries.get("with_eccentricity") != "true"):
            return True
        elif name == "with_eccentricity":
            return is_legal
        elif name in ("kind", "limits"):  # a draft from before there were kinds has only its limits
            return not is_legal if name == "kind" else is_legal and "kind" in entries
        elif _BEFORE_ADJUSTMENT.match(own) and entries.get("adjusted") != "true":
            return True
        return super().is_hidden(name, entries, session)

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        data["instrument_type"] = type_of(_scale(context.session.instrument))
        is_legal, units = data.get("purpose") == "verification", {k: data[k] for k in BOXES.units if k in data}
        lower = {prefix_of(index): own for index, own in present(data.get("lower_ranges", []))}
        for prefix, own in (lower | {"": data}).items():
            findings = list(super().complete(own | units, context))
            if is_legal:
                findings += _weights_of_the_other_tests(own, ticked_weights(context), data["unit"])
            yield from (replace(finding, place=prefix + finding.place) for finding in findings)
        if not is_legal:
            return
        rules, findings = in_sessions.chosen_rules(context, Regulation)
        data["regulation"] = rules or planned_by(data["instrument_type"] == "rail")
        data["lab_limits"] = {}
        if data.get("readings") != "changeover":
            data.setdefault("extended_display", "none")
        yield from findings
        yield from in_sessions.keep_to_the_checklist(data["verification"].get("inspection", {}), data["regulation"])

    def imported(self, typed: Entries, record: ScaleRecord, own: ScaleRecord) -> Entries:
        typed |= {
            "purpose": "verification" if record.is_legal else "calibration",
            "adjusted": str(record.has_adjustment).lower(),
        }
        typed.pop("limits" if record.is_legal else "kind", None)
        if record.is_legal:
            typed["kind"] = record.used_kind
            if record.extended_display is None and record.shows_finer_than_d:
                typed["extended_display"] = "0.1e"
        if record.regulation and (version := catalogue.matching(record.regulation)):
            typed[REGULATION] = version.key
        further: dict[str, Any] = {}
        for part in ranges_of(record):
            tests = part.record.verification
            points = {f"points.{index}": point for index, point in enumerate(part.record.points)}
            further |= {part.place(place): test for place, test in {**tests.loaded, **points}.items()}
            typed |= {"substitutes": "true"} if tests.substitution.readings else {}
            typed |= {"with_eccentricity": "true"} if part.record.eccentricity else {}
        return super().imported(typed, record, own) | typed_weights(further) | typed_steps(further)

    def needed_loads(self, record: ScaleRecord) -> list[Fraction]:
        if not record.is_legal:
            return super().needed_loads(record)
        return planning.in_kg(proposal(record.instrument, record.requirements, "kg")["points"])

    def fitted_to_the_standards(self, entries: Entries, record: ScaleRecord, context: Context) -> Entries:
        step = step_weights(ticked_weights(context))

        def fitted(own: Entries, one_range: ScaleRecord) -> Entries:
            own = Weighing.fitted_to_the_standards(self, own, one_range, context)
            return (
                planning.with_ballast(own, one_range, step) if record.substitutes and record.is_legal and step else own
            )

        return planning.range_by_range(entries, record, fitted)

    def review(
        self, findings: list[Finding], evaluation: Evaluation, record: ScaleRecord, context: Context
    ) -> list[Finding]:
        if not record.is_legal:
            return findings
        # Weights are needed only for what must still be tested, and an inspection alone needs none at all.
        wanted = {finding.key for finding in evaluation.findings}
        findings = [f for f in findings if f.code != "no-weights" or f.key in wanted]
        if evaluation.failed_items and not evaluation.checks:
            findings = [f for f in findings if f.code != "no-standard"]
        else:
            findings += in_sessions.check_facility_named(context, record.rules)
        findings += check_facilities(record.instrument, context.facilities)
        restore = say("Restore that set-up, or clear them there.")
        findings = [
            error(f.code, f.place, join([f.message, restore], " ", "")) if f.code == "readings-left-out" else f
            for f in findings
        ]
        if evaluation.outcome == "passed":
            findings += check_removed(context.session, context.entries, _is_an_indication)
        return findings

    def planned(self, entries: Entries, record: ScaleRecord) -> Entries:
        if _has_unplanned_ranges(record.instrument, entries):
            return planning.range_by_range(entries, record, planning.with_first_loads)
        return (
            planning.range_by_range(entries, record, planning.with_loads_that_will_do) if record.is_legal else entries
        )

    def cells(self, context: Context) -> list[tuple[Text, Cell]]:
        if context.entries.get("purpose") != "verification":
            return super().cells(context)
        scale = _scale(context.session.instrument)
        regulation = in_sessions.choice(context, Regulation, lambda rules: covers_the_type(rules, scale))
        return [regulation, *super().cells(context)]

    def restated(self, session: Session, signed: Mapping[str, Any]) -> RecordData:
        as_signed = read(type(_scale(session.instrument)), signed["instrument"])
        return super().restated(session, signed) | {"instrument_type": type_of(as_signed)}

    def hindsight(self, session: Session, signed: Mapping[str, Any]) -> Iterator[Text]:
        """A failure stands, whatever else should have been tested."""
        yield from super().hindsight(session, signed)
        scale, snapshot = read(Scale, signed["instrument"]), session.certificate.submission.snapshot
        yield from unanswered(session, scale.questions(for_verification=snapshot.evaluation.outcome == "passed"))
        if snapshot.evaluation.is_legal:
            as_printed = [Standard(pk=facts.id, measuring_range=facts.model) for facts in snapshot.facilities]
            yield from (f.message for f in check_facilities(scale, as_printed) if f.code == "beyond-facility")
            if any(finding.code == "not-capable" for finding in snapshot.evaluation.findings):
                yield say("It prints the size of $U$ as a deviation, which is no part of a verification's verdict.")

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        """The kind is never inherited, least of all an inspection with its wider limits."""
        super().suggest(entries, session)
        instrument, scale = session.instrument, _scale(session.instrument)
        if type_of(scale) != "scale":
            entries["purpose"] = "verification"
        entries["kind"] = "initial" if instrument.outcome == Instrument.Outcome.FAILED else "subsequent"
        entries[REGULATION] = governing(scale, timezone.localdate(), entries.get(REGULATION, "")).key


ADAPTER = DigitalScale()
