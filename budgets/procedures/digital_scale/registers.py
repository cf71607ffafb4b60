"""A digital scale's session: its regulation, the loads that follow from it, and what may not be left out."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from django.utils import timezone

from budgets.drafts.context import Context
from budgets.drafts.entries import MARK, Entries
from budgets.models import Session
from budgets.procedures.digital_scale import ballast
from budgets.procedures.digital_scale.checks import type_of
from budgets.procedures.digital_scale.facility import check_facilities
from budgets.procedures.digital_scale.loads import proposal
from budgets.procedures.digital_scale.models import RegulationVersion
from budgets.procedures.digital_scale.parameters import Scale
from budgets.procedures.digital_scale.proof import check_loads
from budgets.procedures.digital_scale.record import BOXES
from budgets.procedures.digital_scale.regulation import DEFAULT, Regulation, shipped
from budgets.procedures.digital_scale.regulations import catalogue
from budgets.procedures.digital_scale.verification import comparisons
from budgets.procedures.evaluation import Evaluation
from budgets.procedures.record import RecordData
from budgets.procedures.tables import Cell
from budgets.procedures.weighing.planning import has_readings, step_weights, with_rows, with_steps
from budgets.procedures.weighing.registers import Weighing, load_weights, ticked_weights, typed_steps, typed_weights
from instruments.models import Instrument
from labcore.findings import Finding, error, warning
from labcore.numbers.figures import brief
from labcore.numbers.quantities import from_si
from labcore.text import Text, join, say

REGULATION = "session.regulation"
_BEFORE_ADJUSTMENT = re.compile(r"zero_before\.|points\.\d+\.before\.")
_PLACES = {"weighing": "points", "tare": "verification.tare.points", "discrimination": "verification.discrimination"}


def _scale(instrument: Instrument) -> Scale:
    assert isinstance(instrument.spec, Scale)
    return instrument.spec


def _chosen(context: Context, known: Mapping[str, RegulationVersion]) -> RegulationVersion | None:
    return known.get(context.settings.get("regulation", DEFAULT))


def _regulation(context: Context) -> tuple[Regulation, list[Finding]]:
    known = catalogue.versions()
    version = _chosen(context, known)
    rules = catalogue.rules_of(version) if version else None
    if version is None or rules is None:
        return shipped(DEFAULT), [
            error("regulation-not-approved", REGULATION, say("This version of the regulation has not been approved."))
        ]
    findings = []
    if version.state == version.State.RETIRED:
        successor = catalogue.current(known, version.family)
        has_successor = bool(successor and successor.version > version.version)
        findings.append(replace(context.retirement(version.title, has_successor=has_successor), place=REGULATION))
    if any(v.carried_over and v.state == v.State.DRAFT and v.family == version.family for v in known.values()):
        message = say(
            "The limits that the lab had overridden wait in a draft. A supervisor approves or retires it under Lab › "
            "Regulations."
        )
        findings.append(error("limits-await-approval", REGULATION, message))
    return rules, findings


def _keep_to_the_checklist(tests: RecordData, rules: Regulation) -> Iterator[Finding]:
    """Answers to another regulation's checklist are set aside, but a failure does not go away with it."""
    answers = tests.get("inspection", {})
    if "fail" in [answers.pop(key) for key in set(answers) - {item.key for item in rules.checklist}]:
        message = say(
            "An item was marked as failed under another regulation. Choose that one again, and settle the item."
        )
        yield error("failure-left-out", REGULATION, message)


def _ever_typed(session: Session) -> Entries:
    """The last value of each box, here and in the sessions that this one replaces."""
    typed = _ever_typed(session.replaces) if session.replaces else {}
    for changes in session.revisions.order_by("number").values_list("changes", flat=True):
        # Clearing a box digit by digit leaves ever shorter beginnings of its value.
        typed |= {name: new for name, (_, new) in changes.items() if not typed.get(name, "").startswith(new)}
    return typed


def _removed_readings(session: Session, entries: Mapping[str, str]) -> Iterator[Finding]:
    """A pass must not come of taking a failing reading out of the record unseen."""
    typed, lost = _ever_typed(session), defaultdict(list)
    for name, text in sorted(typed.items()):
        if name not in entries and BOXES.is_reading(name) and not name.endswith(".added"):
            rows = (name.rsplit(".", depth)[0] for depth in range(1, name.count(".") + 1))
            lost[next((row for row in rows if f"{row}.load" in typed), name)].append(text)
    for row, readings in lost.items():
        message = say(
            "Readings were removed from the record: load %(load)s, indications %(readings)s.",
            load=typed.get(f"{row}.load", "0"),
            readings=", ".join(readings),
        )
        yield warning("readings-removed", f"{row}.{MARK}", message)


def _in_kg(proposed: list[dict[str, str]]) -> list[Fraction]:
    return [Fraction(row["load"]) for row in proposed]


class DigitalScale(Weighing):
    defaults = {"adjusted": "false"}
    may_omit_eccentricity = True
    planned_by = ("purpose", "kind", REGULATION)
    pages = (("regulations", say("Regulations")),)
    services = {
        "calibration": {"purpose": "calibration"},
        "initial": {"purpose": "verification", "kind": "initial"},
        "subsequent": {"purpose": "verification"},
        "in-service": {"purpose": "verification", "kind": "in-service"},
    }

    def suits(self, service: str, instrument: Instrument) -> bool:
        """A balance's calibration has a procedure of its own."""
        return super().suits(service, instrument) and not (service == "calibration" and _scale(instrument).is_balance)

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
        has_tare = entries.get("purpose") == "verification" and _scale(session.instrument).max_tare is not None
        return has_tare and not any(name.startswith("verification.tare.points.") for name in entries)

    def is_hidden(self, name: str, entries: Mapping[str, str], session: Session) -> bool:
        is_legal = entries.get("purpose") == "verification"
        if name.startswith("verification."):
            without_tare = name.startswith("verification.tare") and "max_tare" not in session.instrument.parameters
            test = name.rsplit(".", 1)[0]
            is_unused = (
                (name.startswith(ballast.PLACE) and entries.get("substitutes") != "true")
                or (name.endswith(".weights") and entries.get(f"{test}.is_ballast") == "true")
                or (test.endswith(".centre") and entries.get("verification.eccentricity.is_ballast") != "true")
            )
            if not is_legal or without_tare or is_unused:
                return True
        elif is_legal and name.startswith(("eccentricity.", "with_eccentricity")):
            return True
        elif name in ("kind", "limits"):  # a draft from before there were kinds has only its limits
            return not is_legal if name == "kind" else is_legal and "kind" in entries
        elif _BEFORE_ADJUSTMENT.match(name) and entries.get("adjusted") != "true":
            return True
        return super().is_hidden(name, entries, session)

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        yield from super().complete(data, context)
        data["instrument_type"] = type_of(_scale(context.session.instrument))
        if data.get("purpose") != "verification":
            return
        data["regulation"], findings = _regulation(context)
        data["lab_limits"] = {}
        if data.get("readings") != "changeover":
            data.setdefault("extended_display", "none")
        tests, stock = data.setdefault("verification", {}), ticked_weights(context)
        yield from (*findings, *_keep_to_the_checklist(tests, data["regulation"]))
        loaded = {name: tests.setdefault(name, {}) for name in ("eccentricity", "repeatability")}
        loaded = {name: test for name, test in loaded.items() if test.get("is_ballast") != "true"}
        net = tests.get("tare", {}).get("points", [])
        loaded |= {f"tare.points.{index}": point for index, point in enumerate(net)}
        for place, test in loaded.items():
            yield from load_weights(test, stock, data["unit"], f"verification.{place}", net if "tare" in place else ())
            test.setdefault("weights", [])

    def imported(self, typed: Entries, record: Any, own: Any) -> Entries:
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
        further = record.verification.loaded
        typed |= {"substitutes": "true"} if record.verification.substitution.readings else {}
        return super().imported(typed, record, own) | typed_weights(further) | typed_steps(further)

    def needed_loads(self, record: Any) -> list[Fraction]:
        if not record.is_legal:
            return super().needed_loads(record)
        return _in_kg(proposal(record.instrument, record.requirements, "kg")["points"])

    def fitted_to_the_standards(self, entries: Entries, record: Any, context: Context) -> Entries:
        """What needs more than the weights at hand is tested with ballast."""
        entries, tests = super().fitted_to_the_standards(entries, record, context), record.verification
        step = step_weights(ticked_weights(context))
        if not (record.substitutes and record.is_legal and step):
            return entries
        if tests.tare.points:
            net = [point.load.si for point in tests.tare.points if point.load]
            needed = _in_kg(proposal(record.instrument, record.requirements, "kg")["verification"]["tare"]["points"])
            entries = with_steps(
                entries, _PLACES["tare"], tests.tare.points, [load for load in needed if load in net], step, record.unit
            )
        if not has_readings(entries, ballast.PLACE):
            entries = entries | {f"{ballast.PLACE}.load": brief(from_si(step, record.unit), 13)}
        for name in ("eccentricity", "repeatability"):
            load, at = getattr(tests, name).load, f"verification.{name}"
            if load and not has_readings(entries, at):
                entries = {key: text for key, text in entries.items() if key != f"{at}.is_ballast"}
                entries |= {f"{at}.is_ballast": "true"} if load.si > step else {}
        return entries

    def review(self, findings: list[Finding], evaluation: Evaluation, record: Any, context: Context) -> list[Finding]:
        if not record.is_legal:
            return findings
        # Weights are needed only for what must still be tested, and an inspection alone needs none at all.
        wanted = {finding.key for finding in evaluation.findings}
        findings = [f for f in findings if f.code != "no-weights" or f.key in wanted]
        if evaluation.failed_items and not evaluation.checks:
            findings = [f for f in findings if f.code != "no-standard"]
        elif record.rules.needs_facility and not context.facilities:
            message = say("No standard facility is ticked, so the documents cannot name one.")
            findings.append(
                warning("no-facility", "session.facility", message).advising(say("Add it under Standards."))
            )
        findings += check_facilities(record.instrument, context.facilities)
        restore = say("Restore that set-up, or clear them there.")
        findings = [
            error(f.code, f.place, join([f.message, restore], " ", "")) if f.code == "readings-left-out" else f
            for f in findings
        ]
        return [
            *findings,
            *(_removed_readings(context.session, context.entries) if evaluation.outcome == "passed" else ()),
        ]

    def planned(self, entries: Entries, record: Any) -> Entries:
        """A test keeps its loads if they will do, or once it has a reading."""
        if not record.is_legal:
            return entries
        proposed = proposal(record.instrument, record.requirements, record.unit)
        for test, found in comparisons(record).items():
            place = _PLACES.get(test, f"verification.{test}")
            is_begun = any(name.startswith(f"{place}.") and BOXES.is_reading(name) for name in entries)
            if is_begun or (not any(check_loads(record, test, found)) and all(c.load for c in found)):
                continue
            own: Any = proposed if test == "weighing" else proposed["verification"][test]
            if test in _PLACES:
                entries = with_rows(entries, place, own if test == "discrimination" else own["points"])
            else:
                entries = {name: text for name, text in entries.items() if name != f"{place}.weights"}
                entries[f"{place}.load"] = own["load"]
            if test == "tare":
                entries = (
                    {"verification.tare.zero.load": own["zero"]["load"]}
                    | entries
                    | {"verification.tare.tare": own["tare"]}
                )
        return entries

    def cells(self, context: Context) -> list[tuple[Text, Cell]]:
        if context.entries.get("purpose") != "verification":
            return super().cells(context)
        known = catalogue.versions()
        chosen = _chosen(context, known) or known[DEFAULT]
        others = catalogue.offered_for(_scale(context.session.instrument), known)
        offered = [chosen, *(version for version in others if version is not chosen)]
        choices = tuple((version.key, version.title) for version in offered)
        return [(say("Regulation"), context.choice("regulation", choices)), *super().cells(context)]

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        """The kind is never inherited, least of all an inspection with its wider limits."""
        super().suggest(entries, session)
        instrument, scale = session.instrument, _scale(session.instrument)
        if scale.is_balance:
            entries["purpose"] = "verification"
        entries["kind"] = "initial" if instrument.outcome == Instrument.Outcome.FAILED else "subsequent"
        entries[REGULATION] = catalogue.governing(scale, timezone.localdate(), entries.get(REGULATION, "")).key


ADAPTER = DigitalScale()
