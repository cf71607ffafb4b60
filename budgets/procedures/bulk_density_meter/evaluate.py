"""The two budgets of a bulk density meter."""

import math
from dataclasses import replace
from fractions import Fraction

from budgets.gum import type_b
from budgets.gum.components import Component, Input
from budgets.gum.propagation import propagate
from budgets.gum.type_a import mean
from budgets.gum.typeset import short
from budgets.procedures.bulk_density_meter.checks import check_cylinder, check_weighing
from budgets.procedures.bulk_density_meter.record import (
    VOLUME_MPE,
    WEIGHING_MPE,
    BulkDensityRecord,
    Glassware,
    limit_of,
)
from budgets.procedures.weighing import weights
from budgets.records import reported_points
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import present
from labcore.findings import Invalid, gap
from labcore.numbers.quantities import Quantity, from_si
from labcore.text import NOTHING, Text, say

WEIGHING_DEVICE, CYLINDER = say("Weighing device"), say("Cylinder")


def evaluate_weighing(record: BulkDensityRecord) -> Point | None:
    """Δm = m − m_s."""
    test, options = record.weighing, record.options_of(record.weighing)
    if not (test.load and test.weights):
        return None
    unit = test.unit
    readings = [repeat.to(unit) for repeat in test.repeats if repeat]
    parallax = type_b.limits(
        Fraction(test.parallax[:-1]) * record.instrument.d.to(unit), name=say("Parallax"), symbol=test.parallax
    )
    scatter = reported_points.combined(reported_points.repeatability(readings, options), parallax, options)
    # JJG 99 lets a weight drift by a third of its MPE between verifications.
    drift = from_si(sum((w.count * w.limit for w in test.weights if w.limit), Fraction(0)), unit) / 3
    stability = type_b.limits(drift, name=say("Stability of the weights"), symbol="\\text{MPEV}/3")
    standard = from_si(test.load.si + weights.correction(test.weights), unit)
    inputs = [
        Input("m", mean(readings), unit, scatter, name=say("Indication")),
        Input("m_s", standard, unit, [*weights.components(test.weights, unit), stability], name=say("Load")),
    ]
    reporter = reported_points.Reporter(
        propagate("Δm = m - m_s", inputs, unit=unit, coverage=options.probability),
        reported_points.rounding_for(options, unit),
        cmc=reported_points.best_uncertainty(record.cmc, test.load, unit),
        mpe=limit_of(record, test.mpe, WEIGHING_MPE, "g", unit),
        is_outside=reported_points.is_outside(record.cmc, test.load),
        decision=record.conditions.decision_rule,
    )
    return reporter.point(
        WEIGHING_DEVICE, "weighing", [(say("Error of indication $Δm$"), "weighing", mean(readings) - standard)]
    )


def _certified(glassware: Glassware, unit: str, name: Text) -> Component | None:
    if glassware.U and glassware.k:
        return type_b.certificate(glassware.U.to(unit), glassware.k, name=name)
    return type_b.limits(glassware.half_width.to(unit), name=name) if glassware.half_width else None


def _meniscus(diameter: Quantity, height: Quantity, unit: str) -> Component:
    half_width = math.pi * float(from_si(diameter.si**2 * height.si / 4, unit))
    numbers = f"π × ({short(diameter.to('mm'))}\\text{{ mm}})^2 × {short(height.to('mm'))}\\text{{ mm}}"
    working = f"\\frac{{πD^2h}}{{4\\sqrt{{3}}}} = \\frac{{{numbers}}}{{4\\sqrt{{3}}}}"
    return replace(type_b.limits(half_width, name=say("Setting the meniscus")), working=working)


def evaluate_cylinder(record: BulkDensityRecord) -> Point | None:
    """V = V₁ − V₂, with δV for the scatter of the fillings."""
    test, options = record.cylinder, record.options_of(record.cylinder)
    unit, flask, pipette = test.unit, test.flask, test.pipette
    of_flask, of_pipette = _certified(flask, unit, say("Standard flask")), _certified(pipette, unit, say("Pipette"))
    if not (of_flask and of_pipette and flask.neck_diameter and flask.meniscus_error and pipette.resolution):
        return None
    fillings = [filling for filling in test.repeats if filling]
    volumes = [volume for _, volume in present([filling.volume(unit) for filling in fillings])]
    scatter = reported_points.repeatability(volumes, options)
    drawn_off = [filling.V2.to(unit) for filling in fillings if filling.V1 and filling.V2]
    drawn = mean(drawn_off) if drawn_off else Fraction(0)
    taken = say("Volume taken by the pipette") if drawn_off else say("Volume taken by the pipette, already subtracted")
    reading = type_b.resolution(pipette.resolution.to(unit), name=say("Reading the pipette"))
    meniscus = _meniscus(flask.neck_diameter, flask.meniscus_error, unit)
    inputs = [
        Input("V1", mean(volumes) + drawn, unit, [of_flask, meniscus], name=say("Volume from the flask")),
        Input("V2", drawn, unit, [of_pipette, reading], name=taken),
        Input("δV", 0, unit, [scatter], name=say("Scatter of the fillings")),
    ]
    reporter = reported_points.Reporter(
        propagate("V = V1 - V2 + δV", inputs, unit=unit, coverage=options.probability),
        reported_points.rounding_for(options, unit),
        cmc=reported_points.best_uncertainty(record.cmc, record.instrument.volume, unit),
        mpe=limit_of(record, test.mpe, VOLUME_MPE, "mL", unit),
        nominal=record.instrument.volume.to(unit),
        is_outside=reported_points.is_outside(record.cmc, record.instrument.volume),
        decision=record.conditions.decision_rule,
    )
    return reporter.point(CYLINDER, "cylinder", [(say("Volume $V$"), "cylinder", mean(volumes))])


def evaluate(record: BulkDensityRecord) -> Evaluation:
    points: list[Point] = []
    findings = [
        *(finding.about(WEIGHING_DEVICE) for finding in check_weighing(record)),
        *(finding.about(CYLINDER) for finding in check_cylinder(record)),
    ]
    for name, part, first in (
        ("weighing", evaluate_weighing, "repeats.0"),
        ("cylinder", evaluate_cylinder, "repeats.0.V"),
    ):
        try:
            points += filter(None, [part(record)])
        except Invalid as fault:
            findings.append(gap(f"{name}.{fault.place or first}", fault.message, "cannot-evaluate"))
    judged = any(point.mpe is not None for point in points)
    return Evaluation(
        tuple(points),
        tuple(findings),
        decision_rule=reported_points.rule_text(record.conditions.decision_rule) if judged else NOTHING,
    )
