"""The reference mass of a load, and its uncertainty (cg-18 7.1.2). Values are in kg, and each is for one piece."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Literal

import numpy as np

from budgets.gum.components import Component, Distribution
from budgets.procedures.balance_calibration import air
from budgets.procedures.balance_calibration.air import CONVENTIONAL_AIR, CONVENTIONAL_WEIGHT
from budgets.procedures.balance_calibration.record import BalanceRecord, Piece
from instruments.specs.weights import DENSITIES
from labcore.findings import Invalid
from labcore.numbers.quantities import from_si
from labcore.text import Text, say

ROOT_3 = math.sqrt(3)
Way = Literal["5a", "5b", "5c", "5d", "5e"]
WAYS: dict[Way, Text] = {
    "5a": say("corrected (cg-18 7.1.2-5a)"),
    "5b": say("corrected, with the air at the weights' calibration (cg-18 7.1.2-5b)"),
    "5c": say("not corrected; adjusted just before (cg-18 7.1.2-5c)"),
    "5d": say("not corrected; not adjusted just before (cg-18 7.1.2-5d)"),
    "5e": say("not corrected; from the site's range of temperature (cg-18 7.1.2-5e)"),
}
_BUOYANCY_FORMULAS = {
    "5a": "Σm\\sqrt{u^2(ρ_a)(1/ρ - 1/ρ_c)^2 + (ρ_a - ρ_0)^2u^2(ρ)/ρ^4}",
    "5b": "Σm\\sqrt{u^2(ρ_a)(1/ρ - 1/ρ_c)^2 + (ρ_a - ρ_0)(ρ_a + ρ_0 - 2ρ_{a1})u^2(ρ)/ρ^4}",
    "5c": "\\frac{Σ\\text{MPEV}}{4\\sqrt{3}}",
    "5d": "\\frac{0.1mρ_0/ρ_c + Σ\\text{MPEV}/4}{\\sqrt{3}}",
    "5e": "m\\sqrt{1.07 × 10^{-4} + 1.33 × 10^{-6}ΔT^2}ρ_0/ρ_c + \\frac{Σ\\text{MPEV}}{4\\sqrt{3}}",
}
# cg-18 table F2.1: the apparent change in mg, by the weight in kg and its difference from the air in K.
_KELVINS = (1, 2, 3, 5, 7, 10, 15, 20)
_CONVECTION = {
    0.01: (0.01, 0.01, 0.02, 0.03, 0.03, 0.05, 0.06, 0.08),
    0.02: (0.01, 0.02, 0.03, 0.05, 0.06, 0.08, 0.11, 0.14),
    0.05: (0.03, 0.05, 0.06, 0.09, 0.12, 0.17, 0.23, 0.29),
    0.1: (0.05, 0.08, 0.11, 0.17, 0.22, 0.29, 0.40, 0.51),
    0.2: (0.08, 0.14, 0.19, 0.29, 0.38, 0.51, 0.72, 0.91),
    0.5: (0.17, 0.29, 0.40, 0.61, 0.81, 1.09, 1.54, 1.96),
    1: (0.29, 0.51, 0.72, 1.09, 1.45, 1.96, 2.76, 3.53),
    2: (0.51, 0.91, 1.27, 1.96, 2.61, 3.53, 5.01, 6.42),
    5: (1.09, 1.96, 2.76, 4.28, 5.72, 7.79, 11.10, 14.30),
    10: (1.96, 3.53, 5.01, 7.79, 10.45, 14.30, 20.47, 26.43),
    20: (3.53, 6.42, 9.14, 14.30, 19.25, 26.43, 38.00, 49.23),
    50: (7.79, 14.30, 20.47, 32.27, 43.65, 60.23, 87.06, 113.23),
}


def way_of(record: BalanceRecord, before: bool = False) -> Way:
    """Readings from before an adjustment were not taken just after one."""
    buoyancy = record.buoyancy
    if buoyancy.corrected:
        return "5b" if buoyancy.air_at_calibration else "5a"
    return "5c" if buoyancy.adjusted and not before else "5e" if buoyancy.temperature_range else "5d"


def _mpe(piece: Piece) -> float:
    if piece.limit is None:
        raise Invalid(say("This budget needs the class or the MPE of the weight %(weight)s.", weight=piece))
    return float(piece.limit)


def _density(record: BalanceRecord, piece: Piece) -> tuple[float, float]:
    if piece.density and piece.density_U:
        return float(piece.density.number), float(piece.density_U.number) / 2
    if record.buoyancy.material is None:
        raise Invalid(say("The correction for buoyancy needs this value."), "buoyancy.material")
    density, expanded = DENSITIES[record.buoyancy.material]
    return density, expanded / 2


def buoyancy_correction(record: BalanceRecord, pieces: Sequence[Piece]) -> Fraction:
    """7.1.2-4."""
    if not (record.buoyancy.corrected and pieces):
        return Fraction(0)
    excess = air.with_uncertainty(record)[0] - CONVENTIONAL_AIR
    volumes = (p.count * float(p.nominal.si) * (1 / _density(record, p)[0] - 1 / CONVENTIONAL_WEIGHT) for p in pieces)
    return Fraction(-excess * sum(volumes))


def _buoyancy(record: BalanceRecord, piece: Piece, way: Way) -> float:
    mass, buoyancy = float(piece.nominal.si), record.buoyancy
    if way in ("5a", "5b"):
        (of_air, u_air), (density, u_density) = air.with_uncertainty(record), _density(record, piece)
        excess = of_air - CONVENTIONAL_AIR
        earlier = float(buoyancy.air_at_calibration.number) - CONVENTIONAL_AIR if buoyancy.air_at_calibration else 0
        variance = (u_air * (1 / density - 1 / CONVENTIONAL_WEIGHT)) ** 2
        return mass * math.sqrt(max(0, variance + excess * (excess - 2 * earlier) * u_density**2 / density**4))
    of_the_weight = _mpe(piece) / (4 * ROOT_3)
    if way == "5e" and buoyancy.temperature_range:
        return of_the_weight + mass * air.relative_change(float(buoyancy.temperature_range.number))
    return of_the_weight + (0 if way == "5c" else 0.1 * mass * CONVENTIONAL_AIR / CONVENTIONAL_WEIGHT / ROOT_3)


def _conventional_mass(record: BalanceRecord, piece: Piece) -> tuple[float, str]:
    if piece.U and piece.k:
        return float(piece.U.si) / float(piece.k), "Σ\\frac{U}{k}"
    if piece.value and record.guide == "JJF 1847":
        return _mpe(piece) / 6, "\\frac{Σ\\text{MPEV}}{6}"
    return _mpe(piece) / ROOT_3, "\\frac{Σ\\text{MPEV}}{\\sqrt{3}}"


def _drift(record: BalanceRecord, piece: Piece) -> tuple[float, str]:
    """The record's own rule, or else the piece's certificates, or else the guide's share of the MPE."""
    drift = record.drift
    if drift.times_U and piece.U:
        limit, symbol = float(drift.times_U) * float(piece.U.si), f"{drift.times_U}ΣU"
    elif drift.times_mpe:
        limit, symbol = float(drift.times_mpe) * _mpe(piece), f"{drift.times_mpe}Σ\\text{{MPEV}}"
    elif piece.drift:
        limit, symbol = float(piece.drift.si), "ΣD"
    elif record.guide == "JJF 1847":
        limit, symbol = _mpe(piece) / 3, "Σ\\text{MPEV}/3"
    else:
        limit, symbol = _mpe(piece), "Σ\\text{MPEV}"
    return limit / ROOT_3, f"\\frac{{{symbol}}}{{\\sqrt{{3}}}}"


def _convection(piece: Piece, kelvins: float) -> float:
    """It matters for class F1 and better. Linear between the table's entries, and in proportion beyond them."""
    if piece.accuracy_class not in (None, "E1", "E2", "F1"):
        return 0.0
    mass, changes = (
        float(piece.nominal.si),
        [np.interp(kelvins, (0, *_KELVINS), (0, *row)) for row in _CONVECTION.values()],
    )
    return float(np.interp(mass, (0, *_CONVECTION), (0, *changes))) * max(1, mass / max(_CONVECTION)) * 1e-6 / ROOT_3


def components(record: BalanceRecord, pieces: Sequence[Piece], before: bool = False) -> list[Component]:
    """Within each, the pieces add linearly."""
    way, kelvins = way_of(record, before), float(record.convection.number) if record.convection else 0

    def summed(name: Text, shape: Distribution, each: Callable[[Piece], tuple[float, str]]) -> Component:
        found = [each(piece) for piece in pieces]
        u = sum(piece.count * u for piece, (u, _) in zip(pieces, found, strict=True))
        working = " + ".join(dict.fromkeys(formula for _, formula in found))
        return Component(name, u * float(from_si(Fraction(1), record.error_unit)), "B", shape, working)

    is_certified = all(piece.value for piece in pieces)
    found = [
        summed(
            say("Standard weights"),
            "normal" if is_certified else "rectangular",
            lambda p: _conventional_mass(record, p),
        ),
        summed(
            say("Air buoyancy"),
            "normal" if record.buoyancy.corrected else "rectangular",
            lambda p: (_buoyancy(record, p, way), _BUOYANCY_FORMULAS[way]),
        ),
        summed(say("Drift of the weights"), "rectangular", lambda p: _drift(record, p)),
    ]
    convection = summed(
        say("Convection"), "rectangular", lambda p: (_convection(p, kelvins), "\\frac{ΣΔm_\\text{conv}}{\\sqrt{3}}")
    )
    return [*found, *[convection] * bool(convection.u)] if pieces else []
