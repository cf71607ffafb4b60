"""An input of a lab's own model at one point: its value, and its components."""

import math
from dataclasses import replace
from fractions import Fraction

from budgets.gum import type_a, type_b, typeset, units
from budgets.gum.components import Component, Input, larger_of
from budgets.procedures.custom.checks import REQUIRED, check_entered, check_expected
from budgets.procedures.custom.meaning import Meaning, check_share, size_of
from budgets.procedures.custom.places import at
from budgets.procedures.custom.record import Entered, Source, Variable
from budgets.records.record import present
from labcore.findings import Finding, Invalid, Unreadable, gap
from labcore.numbers.quantities import Quantity
from labcore.text import Text, join, lift, say

KIND_NAMES = {
    "readings": say("Repeatability"),
    "s": say("Earlier standard deviation"),
    "pooled": say("Pooled standard deviation"),
    "U": say("Calibration certificate"),
    "half_width": say("Limits"),
    "resolution": say("Resolution"),
    "u": say("Standard uncertainty"),
    "standard": say("Standard from the register"),
}


def name_of(source: Source) -> Text:
    return lift(source.name) if source.name else KIND_NAMES[source.entered or source.figures[0]]


def _from_deviation(source: Source, value: Fraction, unit: str, name: Text) -> Component:
    """An earlier s, or several pooled by their degrees of freedom (GUM 4.2.4, H.3.6)."""
    count, dof, symbol = source.mean_of or 1, None, "s"
    if source.pooled:
        dof, symbol = sum(series.n - 1 for series in source.pooled), "s_\\text{p}"
        deviation = math.sqrt(
            sum((series.n - 1) * size_of(series.s, value, unit, source.relative) ** 2 for series in source.pooled) / dof
        )
    else:
        assert source.s
        deviation = float(size_of(source.s, value, unit, source.relative))
    working = f"\\frac{{{symbol}}}{{\\sqrt{{m}}}} = \\frac{{{typeset.short(deviation)}}}{{\\sqrt{{{count}}}}}"
    return Component(name, deviation / math.sqrt(count), "A", "normal", working, dof)


def _from_limits(source: Source, half_width: Fraction, name: Text) -> Component:
    if source.shape is None:
        return type_b.limits(half_width, source.distribution or "rectangular", name=name)
    shaped = type_b.trapezoid if source.distribution == "trapezoid" else type_b.curvilinear
    return shaped(half_width, source.shape, name=name)


def _component(
    source: Source, readings: list[Fraction], value: Fraction, unit: str, gives_value: bool, method: str
) -> Component:
    name = name_of(source)
    if source.readings is not None:
        mean_of = source.mean_of or (max(len(readings), 1) if gives_value else 1)
        component = type_a.METHODS[source.method or method](readings, name=name, mean_of=mean_of)
    elif source.s or source.pooled:
        component = _from_deviation(source, value, unit, name)
    elif source.U and source.k:
        component = type_b.certificate(size_of(source.U, value, unit, source.relative), source.k, name=name)
    elif source.half_width:
        component = _from_limits(source, size_of(source.half_width, value, unit, source.relative), name)
    elif source.resolution:
        component = type_b.resolution(size_of(source.resolution, value, unit, source.relative), name=name)
    elif source.u:
        component = Component(name, float(size_of(source.u, value, unit, source.relative)), "B", "normal", "")
    else:
        raise Invalid(REQUIRED)
    return replace(component, dof=float(source.dof) if source.dof else component.dof, note=lift(source.standard or ""))


def _filled_in(
    variable: Variable, entered: Entered | None, own: str, at_point: str
) -> tuple[Quantity | None, str, list[tuple[Source, str]]]:
    """The value and the components at one point, each with the place that it came from."""
    if entered is None:
        return (
            variable.value,
            f"{own}.value",
            [(source, f"{own}.components.{n}") for n, source in enumerate(variable.components)],
        )
    sources = []
    for index, source in enumerate(variable.components):
        given = entered.components[index] if index < len(entered.components) else None
        replaced = source.figures if source.entered or (given and given.figures) else []
        changes: dict[str, object] = dict.fromkeys(map(str, replaced))
        changes |= {key: value for key, value in given or () if value is not None}
        sources.append(
            (source.model_copy(update=changes), f"{at_point if source.entered or given else own}.components.{index}")
        )
    if variable.entered or variable.from_standard or entered.value:
        return entered.value, f"{at_point}.value", sources
    return variable.value, f"{own}.value", sources


def input_of(meaning: Meaning, name: str, entered: Entered | None, place: str, findings: list[Finding]) -> Input:
    """With no offset yet: that depends on whether it is a temperature."""
    record = meaning.record
    variable, unit = record.inputs[name], record.unit_of(name)
    stated, value_place, sources = _filled_in(variable, entered, f"inputs.{name}", f"{place}.inputs.{name}")
    series = next(((s, path) for s, path in sources if "readings" in (*s.figures, s.entered)), None)
    missing = list(check_entered(sources))
    if (
        stated is None
        and (series is None or variable.entered or variable.from_standard)
        and not (variable.from_standard and missing)
    ):
        missing.append(gap(value_place, REQUIRED))
    if any(finding.stops_evaluation for finding in missing):
        raise Unreadable(missing)
    findings += missing

    def converted(typed: Quantity, path: str) -> Fraction:
        with at(path):
            return meaning.value_of(name, typed, path, findings)

    readings = {
        path: [converted(typed, f"{path}.readings.{n}") for n, typed in present(source.readings or [])]
        for source, path in sources
    }
    giver = None if stated or not series else series[1]
    value = converted(stated, value_place) if stated else type_a.mean(readings[str(giver)] or [Fraction(0)])
    typed = {value_place: value}
    if giver and series:
        taken = (f"{giver}.readings.{n}" for n, _ in present(series[0].readings or []))
        typed = dict(zip(taken, readings[giver], strict=True))
    is_difference = meaning.temperatures.role_of(name) == "difference"
    for path, one in typed.items():
        findings += check_expected(variable, f"inputs.{name}.", one, unit, path, is_difference)
    components, method = [], record.used_options.repeatability or "bessel"
    for source, path in sources:
        with at(f"{path}.{source.figures[0]}{'.0' if source.readings is not None else ''}"):
            components.append(_component(source, readings[path], value, unit, path == giver, method))
        if not source.readings and (figure := source.size):
            questions = check_share(figure, value, unit, source.relative, path)
            findings += (replace(f, message=join([name, f.message], ": ", "：")) for f in questions)
    if pair := [index for index, (source, _) in enumerate(sources) if source.larger_of][:2]:
        components[pair[0]], components[pair[-1]] = larger_of(components[pair[0]], components[pair[-1]])
    return Input(name, value, unit, components, lift(variable.name or ""), float(units.resolve(unit).scale))
