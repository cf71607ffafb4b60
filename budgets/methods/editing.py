"""Between the method editor's boxes and a method's definition, which is a custom record with example values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from budgets.gum.expression import parse_model
from budgets.procedures import evaluate, for_methods, read_record
from budgets.procedures.custom.meaning import QUESTIONS
from budgets.procedures.custom.record import MAX_COMPONENTS, MAX_INPUTS, CustomRecord, Source
from budgets.procedures.custom.words import understood
from budgets.records.evaluation import Evaluation
from budgets.records.record import FORMAT
from instruments.pieces import parse_piece, split_list
from labcore.findings import Invalid, Unreadable
from labcore.text import Text, say

Typed = dict[str, str]

KINDS: dict[str, tuple[Text, dict[str, str]]] = {
    "bessel": (say("Readings, by Bessel's formula"), {"method": "bessel"}),
    "range": (say("Readings, by the range method"), {"method": "range"}),
    "s": (say("Earlier standard deviation"), {}),
    "pooled": (say("Pooled standard deviation"), {}),
    "U": (say("A certificate's $U$ and $k$"), {}),
    "rectangular": (say("Rectangular limits"), {"distribution": "rectangular"}),
    "triangular": (say("Triangular limits"), {"distribution": "triangular"}),
    "arcsine": (say("Arcsine limits"), {"distribution": "arcsine"}),
    "trapezoid": (say("Trapezoidal limits"), {"distribution": "trapezoid"}),
    "curvilinear": (say("Inexact limits (curvilinear trapezoid)"), {"distribution": "curvilinear"}),
    "resolution": (say("Resolution"), {}),
    "u": (say("Standard uncertainty"), {}),
    "standard": (say("Standard from the register"), {}),
}
VALUE_SOURCES = {
    "entered": say("Entered by the technician"),
    "fixed": say("Given by the method"),
    "readings": say("Mean of the readings"),
    "standard": say("Value of the standard"),
}
EXPECTED = ("expected_from", "expected_to")
GENERAL = (
    *("model", "result_unit", "result_kind", "propagation", "k_from"),
    *("limit", "lower_limit", "upper_limit", "nominal", "decision", "guard"),
    *EXPECTED,
)
OPTIONS = ("U_digits", "U_step", "rounding", "coverage")
ABOUT = ("name", "designation", "description")
COMPONENT_BOXES = ("kind", "name", "figure", "relative", "k", "shape", "mean_of", "dof", "entered", "larger_of")
_PLAIN_BOXES = ("name", "k", "shape", "mean_of", "dof")
_POINT_KEYS = {3: ("label", "nominal", "limit"), 4: ("label", "nominal", "lower_limit", "upper_limit")}


@dataclass
class Checked:
    """`errors` are by box. The definition and its example are there only when there are none."""

    errors: dict[str, Text] = field(default_factory=dict)
    definition: dict[str, Any] | None = None
    example: Evaluation | None = None
    understood: list[Text] = field(default_factory=list)


def input_names(typed: Mapping[str, str]) -> list[str]:
    """Those of the model; while it cannot be read, those that have boxes filled in."""
    try:
        return list(parse_model(typed.get("model", "")).names)[:MAX_INPUTS]
    except Invalid:
        return list(dict.fromkeys(name.split(".")[1] for name in typed if name.startswith("inputs.")))[:MAX_INPUTS]


def component_rows(typed: Mapping[str, str], name: str) -> list[int]:
    return [
        row for row in range(MAX_COMPONENTS) if any(typed.get(f"inputs.{name}.{row}.{box}") for box in COMPONENT_BOXES)
    ]


def _figure_key(kind: str) -> str:
    return (
        "readings"
        if "method" in KINDS[kind][1]
        else "half_width"
        if "distribution" in KINDS[kind][1]
        else "U"
        if kind == "standard"
        else kind
    )


def _component(typed: Mapping[str, str], row: str) -> dict[str, Any]:
    kind, figure = typed.get(f"{row}.kind", ""), typed.get(f"{row}.figure", "")
    if kind not in KINDS:
        raise Invalid(say("This value is required."), f"{row}.kind")
    if not figure:
        raise Invalid(say("Give the figure; or an example of it, where the technician enters it."), f"{row}.figure")
    key = _figure_key(kind)
    component: dict[str, Any] = {key: figure, **KINDS[kind][1]}
    component |= {box: text for box in (*_PLAIN_BOXES, "relative", "larger_of") if (text := typed.get(f"{row}.{box}"))}
    try:
        if key == "readings":
            component["readings"] = split_list(figure)
        elif key == "pooled":
            series = (parse_piece(item, None) for item in split_list(figure))
            component["pooled"] = [{"s": item.nominal.stored(), "n": item.count} for item in series]
    except Invalid as fault:
        raise Invalid(fault.message, f"{row}.figure") from None
    if kind == "standard":
        component = {"k": "2", **component, "entered": "standard"}
    elif typed.get(f"{row}.entered"):
        if key == "pooled":
            raise Invalid(
                say("A pooled standard deviation belongs to the method, and is not entered."), f"{row}.entered"
            )
        component["entered"] = key
        if key == "readings" and len(component[key]) > 1:
            component["count"] = len(component[key])
    return component


def _lines(typed: Mapping[str, str], box: str) -> list[list[str]]:
    return [
        [part.strip() for part in re.split("[;；]", line)] for line in typed.get(box, "").splitlines() if line.strip()
    ]


def _data(typed: Mapping[str, str], errors: dict[str, Text]) -> dict[str, Any]:
    def given(*boxes: str, prefix: str = "") -> dict[str, Any]:
        return {box: typed[prefix + box] for box in boxes if typed.get(prefix + box)}

    data = {
        "format": FORMAT,
        "procedure": for_methods().key,
        "method": given(*ABOUT),
        **given(*GENERAL),
        "options": given(*OPTIONS),
        "inputs": {},
    }
    for name in input_names(typed):
        at, source = f"inputs.{name}.", typed.get(f"inputs.{name}.source", "entered")
        variable: dict[str, Any] = {**given("name", "unit", "kind", "value", *EXPECTED, prefix=at), "components": []}
        variable |= (
            {"entered": True} if source == "entered" else {"from_standard": True} if source == "standard" else {}
        )
        if source == "readings" and variable.pop("value", None):
            errors[f"{at}value"] = say("Leave this blank: the value is the mean of the readings.")
        elif source != "readings" and "value" not in variable:
            errors[f"{at}value"] = say("Give the value; or an example of it, where it is not the method's own.")
        for row in component_rows(typed, name):
            try:
                variable["components"].append(_component(typed, f"{at}{row}"))
            except Invalid as fault:
                errors[fault.place] = fault.message
        data["inputs"][name] = variable
    data["correlations"] = _lines(typed, "correlations")
    if any(len(line) != 3 for line in data["correlations"]):
        errors["correlations"] = say("Give three values on each line: input; input; coefficient.")
    if points := _lines(typed, "points"):
        if any(len(line) > 4 or not line[0] for line in points):
            errors["points"] = say(
                "Give on each line: label; nominal value; limit. Or: label; nominal value; lower limit; upper limit."
            )
        data["points"] = [
            {key: part for key, part in zip(_POINT_KEYS[4 if len(line) > 3 else 3], line, strict=False) if part}
            for line in points
        ]
        data["method"]["fixed_points"] = True
    return data


def _box_for(place: str, typed: Mapping[str, str]) -> str:
    match place.split("."):
        case ["inputs", name, "components", index, *rest]:
            box = rest[0] if rest and rest[0] in COMPONENT_BOXES else "figure"
            return f"inputs.{name}.{component_rows(typed, name)[int(index)]}.{box}"
        case ["inputs", name, box, *_]:
            return f"inputs.{name}.{box if box in ('name', 'unit', 'kind', 'value', *EXPECTED) else 'source'}"
        case ["points", _] if typed.get("expected_from") or typed.get("expected_to"):
            return next(box for box in EXPECTED if typed.get(box))
        case ["method" | "options", box]:
            return box
        case [box, *_] if box in (*GENERAL, "correlations", "points"):
            return box
    return "model"


def examples(record: CustomRecord) -> list[Evaluation]:
    """The method's example, and then the same under the limits of each of its points."""
    found = [evaluate(record.model_copy(update={"points": None}))]
    for point in record.points or []:
        limits = point if point.has_limits else record
        own = {key: getattr(limits, key) for key in ("limit", "lower_limit", "upper_limit")}
        found.append(
            evaluate(record.model_copy(update={**own, "points": None, "nominal": point.nominal or record.nominal}))
        )
    return found


def record_of(typed: Mapping[str, str], errors: dict[str, Text]) -> CustomRecord:
    record = read_record(_data(typed, errors))
    assert isinstance(record, CustomRecord)
    return record


def check(typed: Mapping[str, str]) -> Checked:
    """A method is valid only if its example evaluates, at each of its points, and no question is open."""
    errors: dict[str, Text] = {}
    words = []
    try:
        record = record_of(typed, errors)
        words, (example, *at_points) = understood(record), examples(record)
        faults = [f for f in example.findings if f.severity == "error" or f.code in (*QUESTIONS, "outside-expected")]
        if not faults and (gaps := [gap for evaluation in at_points for gap in evaluation.gaps]):
            errors["points"] = gaps[0].message
    except Unreadable as failure:
        faults = failure.findings
    # A row that could not be built shifts the ones after it, so its own error comes first.
    for finding in [fault for fault in faults if not (errors and fault.place.startswith("inputs."))]:
        errors.setdefault(_box_for(finding.place, typed), finding.message)
    return Checked(errors, understood=words) if errors or faults else Checked(errors, record.stored(), example, words)


def _component_boxes(source: Source, method: str) -> Typed:
    key = source.figures[0] if source.figures else source.entered
    kinds = {"readings": source.method or method, "half_width": source.distribution or "rectangular"}
    stored = source.stored()
    figure = stored.get(str(key), "")
    if key == "pooled":
        figure = [f"{series['s']} × {series['n']}" for series in figure]
    return {
        "kind": "standard" if source.entered == "standard" else kinds.get(str(key), str(key)),
        "figure": "; ".join(filter(None, figure)) if isinstance(figure, list) else figure,
        "entered": "true" if source.entered else "",
        "larger_of": "true" if source.larger_of else "",
        "relative": "" if source.relative is None else str(source.relative).lower(),
        **{box: str(stored.get(box, "")) for box in _PLAIN_BOXES},
    }


def _point_line(point: Mapping[str, Any]) -> str:
    if "lower_limit" in point or "upper_limit" in point:
        return "; ".join(point.get(key, "") for key in _POINT_KEYS[4]).strip()
    return "; ".join(point.get(key, "") for key in _POINT_KEYS[3]).rstrip("; ")


def as_typed(record: CustomRecord) -> Typed:
    stored = record.stored()
    defaults = ("first-order", "student", "jjf-1094")
    typed = {box: str(stored[box]) for box in GENERAL if stored.get(box) not in (None, *defaults)}
    typed |= {box: stored.get("method", {}).get(box, "") for box in ABOUT}
    typed |= {box: str(stored.get("options", {}).get(box, "")) for box in OPTIONS}
    typed["correlations"] = "\n".join("; ".join(row) for row in stored.get("correlations", []))
    typed["points"] = "\n".join(map(_point_line, stored.get("points", [])))
    for name, variable in record.inputs.items():
        source = (
            "entered"
            if variable.entered
            else "standard"
            if variable.from_standard
            else "fixed"
            if variable.value
            else "readings"
        )
        boxes = {
            "name": variable.name or "",
            "unit": record.unit_of(name),
            "kind": variable.kind or "",
            "value": variable.value.stored() if variable.value else "",
            "source": source,
            **{box: variable.stored().get(box, "") for box in EXPECTED},
        }
        for row, component in enumerate(variable.components):
            boxes |= {
                f"{row}.{box}": text
                for box, text in _component_boxes(component, record.used_options.repeatability or "bessel").items()
            }
        typed |= {f"inputs.{name}.{box}": text for box, text in boxes.items()}
    return {box: text for box, text in typed.items() if text}
