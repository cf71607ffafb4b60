"""Record files in, and results as JSON out."""

import json
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from budgets.gum.monte_carlo import Simulation, simulate
from budgets.procedures import read_record
from budgets.records.evaluation import Evaluation, Point, Result
from budgets.records.record import MonteCarloOptions, Record
from labcore.files.decoding import decode
from labcore.findings import Invalid, Unreadable, gap
from labcore.text import Text, say

MAX_BYTES = 2_000_000
MAX_NESTING = 20


def _unreadable(message: Text, place: str = "") -> Unreadable:
    return Unreadable([gap(place, message, "unreadable")])


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would keep the last, and lose a reading."""
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise _unreadable(say("The key “%(key)s” appears twice in one group.", key=key))
        data[key] = value
    return data


def _is_too_deep(data: object) -> bool:
    level = [data]
    for _ in range(MAX_NESTING + 1):
        level = [
            child
            for node in level
            if isinstance(node, dict | list)
            for child in (node.values() if isinstance(node, dict) else node)
        ]
    return bool(level)


def load_json(content: bytes) -> object:
    if len(content) > MAX_BYTES:
        raise _unreadable(say("The file is larger than %(limit)s MB.", limit=MAX_BYTES // 10**6))
    too_deep = _unreadable(say("The file is nested more than %(limit)s levels deep.", limit=MAX_NESTING))
    try:
        text = decode(content)
        data = json.loads(
            text, parse_float=str, parse_int=Decimal, parse_constant=str, object_pairs_hook=_without_repeated_keys
        )
    except Invalid as fault:
        raise _unreadable(fault.message) from None
    except json.JSONDecodeError as fault:
        message = say(
            "The file is not valid JSON at line %(line)s, column %(column)s (%(cause)s).",
            line=fault.lineno,
            column=fault.colno,
            cause=fault.msg,
        )
        raise _unreadable(message) from None
    except RecursionError:
        raise too_deep from None
    if _is_too_deep(data):
        raise too_deep
    return data


def load_record(content: bytes) -> Record:
    return read_record(load_json(content))


def dump_json(data: object) -> bytes:
    return json.dumps(data, ensure_ascii=False, indent=2).encode() + b"\n"


def simulate_point(
    record: Record, point: Point, settings: MonteCarloOptions, progress: Callable[[int], None] | None = None
) -> Simulation:
    return simulate(
        point.budget,
        trials=settings.trials,
        seed=settings.seed,
        student=settings.type_a == "t",
        digits=record.options_at(point.place).U_digits or 2,
        progress=progress,
    )


def requested_simulations(record: Record, evaluation: Evaluation) -> dict[str, Simulation]:
    """By the point's place, for the points whose options ask for Monte Carlo."""
    try:
        return {
            point.place: simulate_point(record, point, settings)
            for point in evaluation.points
            if (settings := record.options_at(point.place).monte_carlo)
        }
    except Invalid as fault:
        raise _unreadable(fault.message, "options.monte_carlo") from None


def _result(result: Result) -> dict[str, Any]:
    note = {"note": str(result.note)} if result.note else {}
    return {
        "label": str(result.label),
        "value": result.value,
        "reported": result.reported,
        "verdict": result.verdict,
        **note,
        **({} if result.probability is None else {"probability": result.probability}),
    }


def _point(point: Point, simulation: Simulation | None) -> dict[str, Any]:
    budget = point.budget
    data = {
        "title": str(point.title),
        "unit": point.unit,
        "u_c": budget.u_c,
        "dof": budget.dof,
        "dof_is_bound": budget.dof_is_bound,
        "k": budget.k,
        "U": point.U,
        "U_reported": point.U_reported,
        "raised_to_cmc": point.raised_to_cmc,
        "outside_cmc": point.outside_cmc,
        "mpe": point.mpe,
        "capable": point.capable,
        "results": [_result(result) for result in point.results],
        "components": [
            {
                "name": str(component.name),
                "input": term.symbol,
                "unit": term.unit,
                "u": component.u,
                "dof": component.dof,
                "sensitivity": term.sensitivity,
                "contribution": term.contribution(component),
                "used": component.used,
            }
            for term in budget.terms
            for component in term.components
        ],
    }
    if budget.first_order:
        data |= {"propagation": budget.propagation, "u_c_first_order": budget.to_first_order().u_c}
    if budget.intermediates:
        data["intermediates"] = {name: {"value": value, "unit": unit} for name, value, unit in budget.intermediates}
    if point.limits:
        data["limits"] = point.limits
    if point.mean:
        data["mean"] = _result(point.mean)
    if point.before_adjustment:
        data["before_adjustment"] = [_result(result) for result in point.before_adjustment]
    if simulation := simulation or point.simulation:
        names = ("trials", "seed", "probability", "mean", "u", "interval", "shortest", "tolerance", "validates_gum")
        data["monte_carlo"] = {name: getattr(simulation, name) for name in names} | {
            "notes": list(map(str, simulation.notes))
        }
    return data


def result_json(evaluation: Evaluation, simulations: Mapping[str, Simulation] | None = None) -> dict[str, Any]:
    return {
        "points": [_point(point, (simulations or {}).get(point.place)) for point in evaluation.points],
        "findings": [
            {
                "code": finding.code,
                "message": str(finding.message),
                "severity": finding.severity,
                "place": finding.place,
            }
            for finding in evaluation.findings
        ],
        "document": None if evaluation.document == "none" else evaluation.document,
        "outcome": evaluation.outcome or None,
        "failed_items": list(map(str, evaluation.failed_items)),
        "checks": [
            {name: getattr(check, name) for name in ("place", "unit", "value", "limit", "verdict")}
            | {"test": str(check.test)}
            for check in evaluation.checks
        ],
        "departures": list(map(str, evaluation.departures)),
        "figures": dict(evaluation.figures),
    }
