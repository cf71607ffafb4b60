"""The table of procedures: record in, evaluation out. All that this imports is pure Python."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from budgets.interface.procedure import Procedure
from budgets.procedures import (
    balance_calibration,
    belt_weigher,
    bulk_density_meter,
    custom,
    digital_scale,
    hopper_weigher,
    product_test,
    rail_weighbridge,
    weights,
)
from budgets.records.evaluation import Evaluation
from budgets.records.plausibility import check_conditions
from budgets.records.record import Record
from budgets.records.reported_points import check_reported
from budgets.records.slips import check_suspects
from budgets.regulations import regulation
from instruments.specs.base import Spec
from labcore.findings import Invalid, Unreadable, error, gap, warning
from labcore.schema import read, unknown_name
from labcore.text import say

PROCEDURES: dict[str, Procedure] = {}
SPECS: dict[str, type[Spec]] = {}  # the instrument types that they bring


def add(*procedures: Procedure) -> None:
    """Before Django starts, since forms and filters are built from the table."""
    for procedure in procedures:
        PROCEDURES[procedure.key] = procedure
        if procedure.regulation:
            regulation.register(procedure.regulation)
        for kind, spec in procedure.instrument_types.items():
            if SPECS.setdefault(kind, spec) is not spec:
                raise ValueError(f"The instrument type {kind} already has other parameters.")


add(
    belt_weigher.PROCEDURE,
    digital_scale.PROCEDURE,
    hopper_weigher.PROCEDURE,
    rail_weighbridge.PROCEDURE,
    bulk_density_meter.PROCEDURE,
    balance_calibration.PROCEDURE,
    weights.PROCEDURE,
    product_test.PROCEDURE,
    custom.PROCEDURE,
)


def offered_for(kind: str) -> list[Procedure]:
    """Those of an instrument type. The first is its usual one: that of the same name, or the first in the table."""
    offered = (procedure for procedure in PROCEDURES.values() if kind in procedure.instrument_types)
    return sorted(offered, key=lambda procedure: procedure.key != kind)


def for_methods() -> Procedure:
    return next(procedure for procedure in PROCEDURES.values() if procedure.runs_a_method)


def read_record(data: object, *, form: bool = False) -> Record:
    """Raises Unreadable, which names each place and cause."""
    if not isinstance(data, Mapping):
        raise Unreadable([gap("", say("A group of keys and values belongs here."), "unreadable")])
    key: Any = data.get("procedure")
    if not isinstance(key, str) or key not in PROCEDURES:
        message = say("This value is required.") if key is None else unknown_name(str(key)[:80], list(PROCEDURES))
        raise Unreadable([gap("procedure", message, "unreadable")])
    procedure = PROCEDURES[key]
    record = read(procedure.record, data, form=form)
    known = [limit.key for limit in procedure.limits]
    for name in record.lab_limits:
        if name not in known:
            raise Unreadable([gap(f"lab_limits.{name}", unknown_name(name, known), "unreadable")])
    return record


def evaluate(record: Record) -> Evaluation:
    """Evaluates what can be; `Evaluation.gaps` says what could not."""
    procedure, slips = PROCEDURES[record.procedure], []
    try:
        evaluation = procedure.evaluate(record)
        slips = list(check_suspects(record, evaluation, procedure.suspects(record, evaluation), procedure.evaluate))
    except Invalid as fault:
        evaluation = Evaluation((), (gap(fault.place, fault.message, "cannot-evaluate"),))
    instrument = getattr(record, "instrument", None)
    findings = [replace(f, place=f"instrument.{f.place}") for f in instrument.findings()] if instrument else []
    conditions = record.conditions
    if conditions.stable is False:
        message = say("The conditions were not confirmed as stable and within the instrument's rated range.")
        findings.append(warning("conditions-unstable", "conditions.stable", message))
    if conditions.received_on and conditions.tested_on and conditions.received_on > conditions.tested_on:
        message = say("The date of receipt cannot be later than the test.")
        findings.append(error("received-after-test", "conditions.received_on", message))
    reported = [finding for point in evaluation.points for finding in check_reported(point)]
    if evaluation.is_legal:  # a verification rests on the lab's authorisation, and claims no accreditation
        reported = [finding for finding in reported if finding.code != "outside-cmc"]
    findings += [*evaluation.findings, *slips, *check_conditions(conditions, record.needs_a_balance_room), *reported]
    return evaluation.with_findings(f for f in findings if not (f.doubted and f.doubted in record.confirmed))
