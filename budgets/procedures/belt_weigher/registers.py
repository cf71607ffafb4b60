"""A belt weigher's session: its simulated load, and the reference values that it establishes or reuses."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from django.db.models import QuerySet

from budgets.drafts.context import Adapter, Context, FollowUp, Kept
from budgets.drafts.entries import LIVE, MARK, Entries, nest
from budgets.drafts.names import PLACE, standard_box
from budgets.drafts.stock import beyond_its_mpe, certified_values
from budgets.models import Session
from budgets.procedures.belt_weigher import PROCEDURE, product_tests
from budgets.procedures.belt_weigher.models import ReferenceValue
from budgets.procedures.belt_weigher.preparation import NOT_RECORDED_HERE
from budgets.procedures.belt_weigher.product_tests import CITED
from budgets.procedures.belt_weigher.record import ELSEWHERE, BeltRecord, Preparation, is_a_record_number
from budgets.procedures.belt_weigher.references import (
    SETUP,
    current_references,
    ending,
    keep_references,
    latest_references,
    speed_of,
)
from budgets.procedures.weighing.hindsight import day_of
from budgets.records.evaluation import Departure, Evaluation
from budgets.records.record import RecordData
from budgets.sheets.tables import Choices
from instruments.models import Instrument, Standard
from instruments.specs.weights import CLASSES, weight_mpe
from labcore.findings import Finding, Invalid, Unreadable, error, gap, warning
from labcore.numbers.figures import amount
from labcore.numbers.quantities import parse_quantity, read_quantity
from labcore.schema import read
from labcore.text import Text, say

M1_RELATIVE_MPE = Fraction(5, 100_000)
CHAIN_WITHIN = Fraction(5, 100)  # our own tolerance
_OF_A_PRODUCT_TEST = tuple(f"{CITED}_{name}" for name in ("ended", "met_class", "certificate", "error"))
_OF_NEW_REFERENCE = (*_OF_A_PRODUCT_TEST, CITED, "preparation.reference_runs_ended")


def _meets_m1(standard: Standard) -> bool:
    """6.3. A stated uncertainty says nothing about the error."""
    mpe = standard.stated_mpe
    if mpe is None:
        return standard.accuracy_class in CLASSES[: CLASSES.index("M1") + 1]
    if mpe.dimension == "ratio":
        return mpe.si <= M1_RELATIVE_MPE
    limits = [weight_mpe("M1", piece.nominal.si) or piece.nominal.si * M1_RELATIVE_MPE for piece in standard.piece_list]
    return bool(limits) and mpe.si <= min(limits)


def _check_chains(record: BeltRecord, context: Context) -> Iterator[Finding]:
    """Each group's load must be what one chain, or all together, lay on the weigh length."""
    masses = [standard.kg_per_metre for standard in context.standards]
    if not masses or None in masses:
        return
    loads = [mass * record.instrument.weigh_length.si for mass in (*masses, sum(filter(None, masses))) if mass]
    for index, group in enumerate(record.points):
        used = group.simulated_load.si if group.simulated_load else group.nominal_load(record.instrument)
        if used and all(abs(used / load - 1) > CHAIN_WITHIN for load in loads):
            message = say(
                "The chain lays %(found)s on the weigh length, and the record has %(used)s.",
                found=amount(loads[-1], record.unit, 4),
                used=amount(used, record.unit, 4),
            )
            yield warning("chain-differs", f"points.{index}.simulated_load", message)


def _product_test(data: RecordData) -> str:
    with suppress(Unreadable):
        typed = {"product_test_ended": data.get("preparation", {}).get("product_test_ended")}
        return str(read(Preparation, typed).stored().get("product_test_ended", ""))
    return ""


def _awaits_its_reference_runs(instrument: Instrument) -> product_tests.ProductTest | None:
    """The lab's latest product test, unless there are reference runs from then or later."""
    newest = next(iter(latest_references(instrument, None).values()), None)
    latest = product_tests.tests_of(instrument)[-1:]
    return next((t for t in latest if newest is None or t.moment > newest.product_test_ended), None)


def _sources(record: RecordData) -> list[str | None]:
    return [group.get("reference_origin", {}).get("source") for group in record.get("points", [])]


def _check_loads(context: Context) -> Iterator[Finding]:
    for standard in context.standards:
        if not _meets_m1(standard):
            message = say(
                "%(standard)s is not shown to be within the errors of class $\\text{M}_1$.", standard=standard
            )
            yield warning("load-not-m1", standard_box(standard.pk), message)
        if fault := beyond_its_mpe(standard, certified_values(standard, context.tested_on)):
            yield warning("weight-out-of-class", standard_box(standard.pk), fault)


def _take_over(group: RecordData, reference: ReferenceValue) -> None:
    group["reference_runs"] = reference.group["reference_runs"]
    group["reference_origin"] = {key: reference.group[key] for key in SETUP if key in reference.group} | {
        "source": reference.session.number,
        "established_on": reference.established_on.isoformat(),
        **({"departures": reference.departures} if reference.departures else {}),
    }
    if reference.product_test_certificate:
        group["reference_origin"]["product_test_certificate"] = reference.product_test_certificate


def _check_reused(
    reference: ReferenceValue, newest: ReferenceValue | None, context: Context, place: str
) -> Iterator[Finding]:
    if newest and newest.product_test_ended > reference.product_test_ended:
        message = say(
            "A later product test has replaced this reference value, on %(date)s.",
            date=newest.established_on,
        )
        yield Finding("reference-superseded", message, "note", place)
    loads = reference.session.standards.exclude(kind=Standard.Kind.FACILITY)
    if context.standards and set(loads) != set(context.standards):
        message = say(
            "The reference value was established with other standards (%(source)s).",
            source=reference.session.number,
        )
        yield warning("reference-standards-differ", place, message)


class Belt(Adapter[BeltRecord]):
    standard_kinds = (Standard.Kind.SIMULATED_LOAD, Standard.Kind.WEIGHTS)
    defaults = dict.fromkeys(
        ("preparation.auto_zero_off", "preparation.zeroed_before_runs", "preparation.product_test_met_class"), "false"
    )

    services = {"status-check": {}}
    kept_title = say("Reference runs in force")

    def usual_standards(self, kind: str, standards: Sequence[Standard]) -> list[Standard]:
        return [standard for standard in standards if standard.kind == Standard.Kind.SIMULATED_LOAD]

    def is_hidden(self, name: str, entries: Any, session: Session) -> bool:
        if ".reference_runs." in name:
            return bool(entries.get(name.rsplit(".", 2)[0] + ".reference") == "reused")
        if name in _OF_A_PRODUCT_TEST and is_a_record_number(entries.get(CITED)):
            return True
        if name in _OF_NEW_REFERENCE:
            return all(group.get("reference") == "reused" for group in nest(entries)[0].get("points", []))
        return False

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        yield from _check_loads(context)
        session, tests = context.session, product_tests.tests_of(context.session.instrument)
        cited = data.get("preparation", {}).get("product_test")
        if is_a_record_number(cited):
            yield from product_tests.cite(data["preparation"], next((t for t in tests if t.number == cited), None))
        product_test = _product_test(data)
        if product_test and "reference_runs_ended" not in data["preparation"]:
            yield from product_tests.note_time_left(product_test)
        stored = current_references(session.instrument, context.tested_on, session.replaces_id, session)
        newest = next(iter(latest_references(session.instrument, None).values()), None)
        established: dict[Fraction | None, dict[str, Any]] = {}
        for index, group in enumerate(data.get("points", [])):
            speed, place = speed_of(group), f"points.{index}.reference"
            reference = stored.get(speed)
            if reference and product_test > reference.product_test_ended:
                reference = None  # this session's product test has replaced it
            if group.get("reference") != "reused":
                established.setdefault(speed, group)
                if reference and product_test:
                    message = say(
                        "This speed has a reference value of %(date)s. Only a later product test replaces it.",
                        date=reference.established_on,
                    )
                    yield error("reference-exists", place, message)
            elif speed in established and speed is not None:
                origin = established[speed]
                group["reference_runs"] = origin.get("reference_runs", [])
                yield from _check_same_setup(group, origin, f"points.{index}", data["unit"])
            elif reference:
                _take_over(group, reference)
                yield from _check_reused(reference, newest, context, place)
                yield from product_tests.check_since(tests, reference.product_test_ended, context, place)
                yield from product_tests.check_same_day(tests, reference.product_test_ended, context, f"points.{index}")
            elif (ended := latest_references(session.instrument, context.tested_on).get(speed)) and (
                cause := ending(ended, session.instrument, context.tested_on, session)
            ):
                message = say(
                    "The reference value of %(date)s has ended. %(cause)s Establish a new one after a product test.",
                    date=ended.established_on,
                    cause=cause,
                )
                yield gap(place, message, "no-reference")

    def review(
        self, findings: list[Finding], evaluation: Evaluation, record: BeltRecord, context: Context
    ) -> list[Finding]:
        of_its_test = product_tests.check_new_reference(record, context) if record.establishes_reference else ()
        return [*findings, *_check_chains(record, context), *of_its_test]

    def standard_choices(self, context: Context) -> Choices:
        tests = product_tests.tests_of(context.session.instrument)
        return ((ELSEWHERE, NOT_RECORDED_HERE), *((test.number, test.words) for test in reversed(tests)))

    def follow_up(self, session: Session, evaluation: Evaluation) -> FollowUp | None:
        return product_tests.reference_runs(session, evaluation)

    def on_approval(self, session: Session, signed: Mapping[str, Any], departures: Sequence[Departure] = ()) -> None:
        keep_references(session, read(BeltRecord, signed), departures)

    def on_end(self, session: Session) -> None:
        session.reference_values.update(void=True)

    def imported(self, typed: Entries, record: BeltRecord, own: BeltRecord) -> Entries:
        reused = tuple(
            f"points.{index}.reference_runs" for index, group in enumerate(record.points) if group.reference == "reused"
        )
        if record.preparation.cites_a_record:
            reused += _OF_A_PRODUCT_TEST
        elif record.preparation.product_test_ended:
            typed[CITED] = ELSEWHERE
        return {name: text for name, text in typed.items() if not name.startswith(reused)}

    def kept_for(self, instrument: Instrument) -> list[Kept]:
        return [
            Kept(
                [
                    r.group.get("speed", ""),
                    r.group.get("flow", ""),
                    ", ".join(r.group["reference_runs"]),
                    r.established_on,
                ],
                r.session,
            )
            for r in current_references(instrument, None).values()
        ]

    def heirs(self, sessions: QuerySet[Session], record_of: Callable[[Session], RecordData]) -> list[int]:
        references = ReferenceValue.objects.filter(session__in=sessions)
        sources = set(references.values_list("session__number", flat=True))
        later = Session.objects.filter(instrument__in=references.values("instrument"), procedure=PROCEDURE.key)
        return [
            session.pk
            for session in later.exclude(state=Session.State.DISCARDED).exclude(pk__in=sessions)
            if sources.intersection(_sources(record_of(session)))
        ] + product_tests.checks_citing(sessions)

    def exchanged(self, signed: RecordData, now: RecordData) -> Iterator[Text]:
        if _sources(signed) != _sources(now):
            yield say("Another reference value has taken the place of the one that was used.")
        cited = [record.get("preparation", {}).get("product_test_certificate") for record in (signed, now)]
        if cited[0] != cited[1]:
            yield say("Certificate %(number)s has been withdrawn or replaced.", number=cited[0])

    def hindsight(self, session: Session, signed: Mapping[str, Any]) -> Iterator[Text]:
        for standard in session.standards.all():
            if fault := beyond_its_mpe(standard, certified_values(standard, day_of(signed))):
                yield fault
        origins = [group["reference_origin"] for group in signed.get("points", []) if "reference_origin" in group]
        unremarked = {origin["source"] for origin in origins if not origin.get("departures")}
        for reference in session.instrument.reference_values.filter(session__number__in=unremarked):
            if not reference.met_class:
                yield say("Its reference value followed a product test that did not meet the class.")
            elif reference.departures:
                yield say("It does not state the departures with which its reference value was established.")

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        entries[f"zero.0.{MARK}"] = LIVE  # one zero test, however many the last session had
        data, rows = nest(entries)
        stored = current_references(session.instrument, None)
        entries[CITED] = ELSEWHERE
        if awaiting := _awaits_its_reference_runs(session.instrument):
            entries[CITED], stored = awaiting.number, {}
            entries.setdefault(PLACE, awaiting.session.entries.get(PLACE, ""))
        for index, group in enumerate(data.get("points", [])):
            row, reference = rows.name(f"points.{index}"), stored.get(speed_of(group))
            entries[f"{row}.reference"] = "reused" if reference else "new"
            for key in SETUP if reference else ():
                entries.pop(f"{row}.{key}", None)
                if reference and key in reference.group:
                    quantity = read_quantity(reference.group[key])
                    entries[f"{row}.{key}"] = (
                        f"{quantity.number:f}" if quantity.unit in ("t/h", data["unit"]) else quantity.stored()
                    )


def _check_same_setup(group: RecordData, origin: RecordData, place: str, unit: str) -> Iterator[Finding]:
    """A repeated group reuses the reference runs of a group above it."""

    def size(typed: object, bare_unit: str) -> object:
        with suppress(Invalid):
            return parse_quantity(typed, "flow", "mass", bare_unit=bare_unit).si
        return None

    for key in SETUP:
        bare_unit = "t/h" if key == "flow" else unit
        if size(group.get(key), bare_unit) != size(origin.get(key), bare_unit):
            value = origin.get(key) or say("the calculated load")
            message = say(
                "The reference value was established with %(value)s, and holds for that set-up only.", value=value
            )
            yield error("reference-setup-differs", f"{place}.{key}", message)


ADAPTER = Belt()
