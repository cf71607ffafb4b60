"""The budget of a piece's correction (OIML R 111-1, C.5 and C.6)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from budgets.gum import type_a, type_b
from budgets.gum.components import Component, Input
from budgets.gum.propagation import Budget, propagate
from budgets.gum.typeset import short
from budgets.procedures.balance_calibration.record import Piece
from budgets.procedures.weights import buoyancy
from budgets.procedures.weights.cycles import Weighing
from budgets.procedures.weights.record import PiecePoint, WeightsRecord
from labcore.findings import Invalid
from labcore.numbers.figures import exact
from labcore.numbers.quantities import from_si
from labcore.text import say

MODEL = "Δm = m_cr + ΔI + δm_b + δI - m_0"
STUDENT_COVERAGE = 0.9545
WEIGHING, REFERENCES, AIR_BUOYANCY = say("Weighing process"), say("Reference weights"), say("Air buoyancy")
_OF_THE_DENSITIES = (
    "m_\\text{cr}\\sqrt{(1/ρ_t - 1/ρ_r)^2u^2(ρ_a) + (ρ_a - ρ_0)^2u^2(ρ_t)/ρ_t^4 + "
    "(ρ_a - ρ_0)(ρ_a + ρ_0 - 2ρ_{a1})u^2(ρ_r)/ρ_r^4%s}"
)


def u_of_references(references: Sequence[Piece]) -> float:
    """In kg. They add linearly."""

    def of_one(piece: Piece) -> float:
        calibration = (
            float(piece.U.si) / float(piece.k) if piece.U and piece.k else float(piece.limit or 0) / math.sqrt(3)
        )
        return math.hypot(calibration, float(piece.drift.si) / math.sqrt(3) if piece.drift else 0)

    return sum(piece.count * of_one(piece) for piece in references)


def _references(references: Sequence[Piece], unit: str) -> Component:
    def working(piece: Piece) -> str:
        own = (
            f"{short(piece.U.to(unit))}/{piece.k}"
            if piece.U
            else f"{short(from_si(piece.limit or Fraction(0), unit))}/\\sqrt{{3}}"
        )
        if piece.drift:
            own = f"\\sqrt{{({own})^2 + ({short(piece.drift.to(unit))}/\\sqrt{{3}})^2}}"
        return own if piece.count == 1 else f"{piece.count} × {own}"

    is_certified = all(piece.U for piece in references)
    law = (
        "U/k"
        if is_certified
        else "\\text{MPEV}/\\sqrt{3}"
        if not any(piece.U for piece in references)
        else "u_\\text{cal}"
    )
    if any(piece.drift for piece in references):
        law = f"\\sqrt{{({law})^2 + (D/\\sqrt{{3}})^2}}"
    return Component(
        REFERENCES,
        u_of_references(references) * float(from_si(Fraction(1), unit)),
        "B",
        "normal" if is_certified else "rectangular",
        f"Σ{law} = {' + '.join(map(working, references))}",
    )


def _buoyancy(record: WeightsRecord, point: PiecePoint, effect: buoyancy.Effect) -> list[Component]:
    if point.buoyancy_half_width:
        return [type_b.limits(point.buoyancy_half_width.to(record.result_unit), name=AIR_BUOYANCY)]
    if buoyancy.volumes(record, point) is None:
        return []
    u = math.sqrt(effect.variance) * float(from_si(Fraction(1), record.result_unit))
    return [
        Component(AIR_BUOYANCY, u, "B", "normal", _OF_THE_DENSITIES % ("" if record.buoyancy.corrected else " + C^2"))
    ]


def _comparator(point: PiecePoint, unit: str) -> list[Component]:
    """A difference has the rounding of two readings."""
    comparator, found = point.comparator, []
    if comparator.d:
        d = comparator.d.to(unit)
        working = f"\\frac{{\\sqrt{{2}}d}}{{2\\sqrt{{3}}}} = \\frac{{{short(d)}}}{{\\sqrt{{6}}}}"
        found.append(Component(say("Resolution"), float(d) / math.sqrt(6), "B", "triangular", working))
    if comparator.half_width:
        found.append(type_b.limits(comparator.half_width.to(unit), name=say("Eccentricity, magnetism and sensitivity")))
    return found


def variance_apart_from_weighing(record: WeightsRecord, point: PiecePoint, of_buoyancy: float) -> float:
    """In kg². No number of cycles lowers it."""
    return u_of_references(point.weights) ** 2 + of_buoyancy + sum(one.u**2 for one in _comparator(point, "kg"))


def _weighing(weighing: Weighing, differences: Sequence[Fraction], unit: str) -> Component:
    n = len(differences)
    if weighing.pooled_s is not None:
        s = weighing.pooled_s.to(unit)
        working = f"\\frac{{s_\\text{{p}}}}{{\\sqrt{{n}}}} = \\frac{{{short(s)}}}{{\\sqrt{{{n}}}}}"
        return Component(WEIGHING, float(s) / math.sqrt(n), "A", "normal", working)
    if n < 2:
        raise Invalid(
            say("One cycle gives no $s$. Take more, or give the comparator its pooled $s$."), f"{weighing.at}.count"
        )
    return type_a.from_bessel(differences, name=WEIGHING, mean_of=n)


def budget_of(weighing: Weighing) -> tuple[Budget, Fraction]:
    """With the correction m_c − m_0 as it is exactly. Both are in the result's unit."""
    record, point, unit = weighing.record, weighing.point, weighing.record.result_unit
    assert point.nominal
    differences = [from_si(difference, unit) for difference in weighing.differences.values()]
    effect, scatter = buoyancy.effect(record, point), _weighing(weighing, differences, unit)
    mean, m_0 = type_a.mean(differences), point.nominal.to(unit)
    m_cr = from_si(sum(map(buoyancy.mass_of, point.weights), Fraction(0)), unit)
    correction_for_air = from_si(exact(effect.correction), unit)
    inputs = [
        Input("ΔI", mean, unit, [scatter], name=say("Mean difference of the indications")),
        Input("m_cr", m_cr, unit, [_references(point.weights, unit)], name=say("Conventional mass of the references")),
        Input("δm_b", correction_for_air, unit, _buoyancy(record, point, effect), name=say("Correction for buoyancy")),
        Input("δI", 0, unit, _comparator(point, unit), name=say("Mass comparator")),
        Input("m_0", m_0, unit, [], name=say("Nominal value")),
    ]
    coverage = record.used_options.probability
    if coverage is None and weighing.pooled_s is None and scatter.u > math.hypot(*(one.u for one in inputs)) / 2:
        coverage = STUDENT_COVERAGE  # C.6.5.1
    correction = m_cr + mean + correction_for_air - m_0
    return replace(propagate(MODEL, inputs, unit=unit, coverage=coverage), value=float(correction)), correction
