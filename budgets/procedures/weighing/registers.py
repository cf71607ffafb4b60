"""How static weighing tests draw weights from the register."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from budgets.drafts.context import Adapter, Context
from budgets.drafts.entries import Entries
from budgets.drafts.names import ticked_standards
from budgets.drafts.stock import Stock, choose_weights, stock_of
from budgets.models import Session
from budgets.procedures import PROCEDURES
from budgets.procedures.weighing.hindsight import faults_of_weights, with_their_mpes
from budgets.procedures.weighing.planning import step_weights, with_steps
from budgets.procedures.weighing.record import IndicationsRecord, IndicationsT
from budgets.procedures.weighing.substitution import weights_needed
from budgets.procedures.weighing.weights import typed_as
from budgets.records.record import RecordData, RecordT
from budgets.sheets.tables import Cell, look_up
from instruments.models import Standard
from labcore.findings import Finding, Invalid, gap
from labcore.numbers.quantities import Quantity, parse_quantity
from labcore.text import Text, say

_OF_A_STEP = re.compile(r"(.*?)(?:\.substitute|((?:\.before)?\.ballast\..*))")
_WEIGHT_KINDS = (Standard.Kind.WEIGHTS, Standard.Kind.TEST_CAR)
_WEIGHT_VALUES = (
    ("nominal", say("Nominal values, with their MPE")),
    ("certified", say("Certified values, with their $U$")),
)


def ticked_weights(context: Context) -> list[Stock]:
    standards = [standard for standard in context.standards if standard.kind in _WEIGHT_KINDS]
    return stock_of(standards, context.tested_on, context.settings.get("weight_values") == "certified")


def _load_of(point: RecordData, unit: str) -> Quantity | None:
    try:
        return parse_quantity(point.get("load"), "mass", bare_unit=unit)
    except Invalid:
        return None  # the record's reader says so, at the load's own box


def load_weights(
    point: RecordData,
    stock: list[Stock],
    unit: str,
    place: str,
    beside: Sequence[RecordData] = (),
    choose: Callable[[Sequence[Stock], Quantity, str], list[dict[str, Any]]] = choose_weights,
) -> Iterator[Finding]:
    """`beside` are the test's loads, of which some may have left ballast under this one."""
    typed, load = point.pop("weights", ""), _load_of(point, unit)
    if stock and load and load.number > 0:
        steps = filter(None, (_load_of(other, unit) for other in beside if other.get("substitute") == "true"))
        ballast = max((step.si for step in steps if 0 < step.si < load.si), default=Fraction(0))
        try:
            point["weights"] = choose(stock, weights_needed(load, ballast), typed)
        except Invalid as fault:
            yield gap(f"{place}.weights", fault.message, "no-weights")


def typed_steps(tests: Mapping[str, Any]) -> Entries:
    """A file may give the ballast's reading alone."""
    typed = {f"{place}.substitute": "true" for place, test in tests.items() if getattr(test, "is_substituted", False)}
    return typed and typed | {"substitutes": "true"}


def typed_weights(tests: Mapping[str, Any]) -> Entries:
    """The weights of a file's tests, which are given by their places, as they would be typed."""
    used = {place: test.weights for place, test in tests.items() if test.weights}
    typed = {f"{place}.weights": typed_as(weights) for place, weights in used.items()}
    is_certified = any(weight.value for weights in used.values() for weight in weights)
    return typed | ({"session.weight_values": "certified"} if is_certified else {})


def _with_added_as_errors(typed: Entries, record: IndicationsRecord) -> Entries:
    """A ΔL in another unit says so, and keeps its digits."""
    added: dict[str, Any] = {path: look_up(record, path) for path in typed if path.endswith(".added")}
    unit = record.error_unit
    return typed | {"added_unit": unit} | {path: q.stored().removesuffix(f" {unit}") for path, q in added.items()}


class WithWeights(Adapter[RecordT]):
    """Of any procedure that takes weights from the register."""

    standard_kinds: Sequence[str] = _WEIGHT_KINDS
    values_by_default = "nominal"

    def restated(self, session: Session, signed: Mapping[str, Any]) -> RecordData:
        return with_their_mpes(session, signed)

    def hindsight(self, session: Session, signed: Mapping[str, Any]) -> Iterator[Text]:
        return faults_of_weights(session, signed)

    def at_certified_values(self, context: Context) -> set[Standard]:
        if context.settings.get("weight_values", self.values_by_default) == "nominal":
            return set()
        return {
            one
            for one in context.offered
            if one.kind in _WEIGHT_KINDS and any(c.certified_values for c in one.standing_certificates)
        }

    def cells(self, context: Context) -> list[tuple[Text, Cell]]:
        return [(say("Weights used at"), context.choice("weight_values", _WEIGHT_VALUES))]


class Weighing(WithWeights[IndicationsT]):
    """Of one that reads a display at a series of loads."""

    may_omit_eccentricity = False

    def usual_standards(self, kind: str, standards: Sequence[Standard]) -> list[Standard]:
        """Fine weights for balances, and the others for scales."""
        weights = [standard for standard in standards if standard.kind == Standard.Kind.WEIGHTS]
        return [one for one in weights if one.accuracy_class.startswith(("E", "F")) == kind.endswith("balance")]

    def needed_loads(self, record: IndicationsT) -> list[Fraction]:
        """Those that a plan of substitution keeps."""
        proposed = PROCEDURES[record.procedure].propose(record.instrument)
        loads = (_load_of(point, proposed["unit"]) for point in proposed["points"])
        return [load.si for load in loads if load]

    def follows_the_standards(self, before: Entries, after: Entries) -> bool:
        watched = ("substitutes", *self.planned_by)
        is_changed = ticked_standards(before) != ticked_standards(after) or any(
            before.get(n) != after.get(n) for n in watched
        )
        return is_changed and "true" in (before.get("substitutes"), after.get("substitutes"))

    def fitted_to_the_standards(self, entries: Entries, record: IndicationsT, context: Context) -> Entries:
        if not record.substitutes:
            return entries
        step = step_weights(ticked_weights(context))
        needed = [*self.needed_loads(record), record.instrument.max.si]
        return with_steps(entries, "points", record.points, needed, step, record.unit)

    def is_hidden(self, name: str, entries: Mapping[str, str], session: Session) -> bool:
        if name == "extended_display":
            return entries.get("readings") == "changeover"
        if (
            name.startswith("eccentricity.")
            and self.may_omit_eccentricity
            and entries.get("with_eccentricity") != "true"
        ):
            return True
        if step := _OF_A_STEP.fullmatch(name):
            is_ticked = entries.get(f"{step[1]}.substitute") == "true" or not step[2]
            if not (entries.get("substitutes") == "true" and is_ticked):
                return True
        return name.endswith(".added") and entries.get("readings") == "direct"

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        stock = ticked_weights(context)
        for index, point in enumerate(data.get("points", [])):
            yield from load_weights(point, stock, data["unit"], f"points.{index}", data["points"])
            with suppress(Invalid, KeyError):  # the MPE's column is in the result's unit
                point["mpe"] = parse_quantity(point["mpe"], "mass", bare_unit=data.get("result_unit", data["unit"]))

    def imported(self, typed: Entries, record: IndicationsT, own: IndicationsT) -> Entries:
        if typed.get("readings") == "changeover":
            typed.pop("extended_display", None)
        if self.may_omit_eccentricity and look_up(record, "eccentricity"):
            typed["with_eccentricity"] = "true"
        points = {f"points.{index}": point for index, point in enumerate(record.points)}
        return _with_added_as_errors(typed, record) | typed_weights(points) | typed_steps(points)

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        """A draft from before there was this entry has its bare ΔL in the unit of the loads, and keeps it so."""
        entries["added_unit"] = entries.get("result_unit") or entries["unit"]
