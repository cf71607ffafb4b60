"""The worked examples, and their right answers."""

import json
from pathlib import Path

from pytest import approx

from budgets import procedures
from budgets.importing.record_files import result_json
from labcore.findings import Unreadable

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"


def case(name):
    return json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))


def fault(name):
    """An invented record that shows one kind of fault."""
    return json.loads((ROOT / "tests" / "faults" / f"{name}.json").read_text(encoding="utf-8"))


EXPECTED = case("expected")


def evaluate(data):
    return procedures.evaluate(procedures.read_record(data))


def result_of(data):
    return result_json(evaluate(data))


def codes(data):
    return {finding.code for finding in evaluate(data).findings}


def codes_of(data, severity):
    return {finding.code for finding in evaluate(data).findings if finding.severity == severity}


def changed(data, changes):
    """A copy with values set at dotted paths. None removes a key."""
    data = json.loads(json.dumps(data))
    for path, value in changes.items():
        *branches, leaf = (int(part) if part.isdigit() else part for part in path.split("."))
        node = data
        for branch in branches:
            node = node[branch] if isinstance(node, list) else node.setdefault(branch, {})
        if value is None and isinstance(node, dict):
            del node[leaf]
        else:
            node[leaf] = value
    return data


def assert_as_expected(result, name):
    for found, right in zip(result["points"], EXPECTED[name]["points"], strict=True):
        for key in ("unit", "U_reported", "mpe", "capable"):
            assert found[key] == right[key], key
        assert (found["u_c"], found["U"]) == approx((right["u_c"], right["U"]), rel=1e-8)
        assert [r["value"] for r in found["results"]] == approx([r["value"] for r in right["results"]], rel=1e-8)
        assert [r["verdict"] for r in found["results"]] == [r["verdict"] for r in right["results"]]


def custom(model, unit="", **inputs):
    """A custom record. An input is a value, or a value followed by its components."""
    described = {name: given if isinstance(given, tuple) else (given,) for name, given in inputs.items()}
    return {
        "format": 1,
        "procedure": "custom",
        "model": model,
        "result_unit": unit,
        "inputs": {name: {"value": value, "components": parts} for name, (value, *parts) in described.items()},
    }


def model_fault(name):
    return fault(f"models/{name}")


def only_point(record):
    evaluation = evaluate(record)
    assert not evaluation.gaps
    return evaluation.points[0]


def settled(record):
    """The budget of a record that raises no question."""
    evaluation = evaluate(record)
    assert evaluation.findings == ()
    return evaluation.points[0].budget


def first_fault(record):
    try:
        finding = evaluate(record).gaps[0]
    except Unreadable as failure:
        finding = failure.findings[0]
    return f"{finding.place}: {finding.message}"


# What cg-18 assumes of its examples in use, for an accuracy of 1 %.
_IN_USE = {"tare": True, "eccentricity": True, "temperature_coefficient": "2e-6", "temperature_range": "3 K"}
IN_USE = {
    "cg18-h1": _IN_USE | {"temperature_coefficient": "1.5e-6", "buoyancy": True, "safety_factor": "3"},
    "cg18-h2": _IN_USE | {"safety_factor": "2"},
    "cg18-h3": _IN_USE | {"temperature_range": "40 K", "adjustment_drift": "30 kg"},
}
