"""Air buoyancy in a comparison of weights (OIML R 111-1, C.5 and C.6.3). Masses are in kg, and densities in kg/m³."""

import math
from dataclasses import dataclass
from fractions import Fraction

from budgets.procedures.balance_calibration import air
from budgets.procedures.balance_calibration.air import CONVENTIONAL_AIR
from budgets.procedures.balance_calibration.record import Piece
from budgets.procedures.weights.record import PiecePoint, WeightsRecord
from instruments.specs.weights import DENSITIES
from labcore.findings import Invalid
from labcore.text import say

U_OF_UNMEASURED_AIR = 0.12 / math.sqrt(3)


def is_air_measured(record: WeightsRecord) -> bool:
    return bool(record.buoyancy.corrected or record.air.density or record.air.pressure)


def air_of(record: WeightsRecord) -> tuple[float, float]:
    """Its density and u. Raises Invalid at the first value that it lacks."""
    return air.with_uncertainty(record) if is_air_measured(record) else (CONVENTIONAL_AIR, U_OF_UNMEASURED_AIR)


def excess_at_calibration(record: WeightsRecord) -> float:
    """ρ_a1 − ρ_0."""
    earlier = record.buoyancy.air_at_calibration
    return float(earlier.number) - CONVENTIONAL_AIR if earlier else 0.0


def density_of_piece(record: WeightsRecord, point: PiecePoint) -> tuple[float, float] | None:
    """With its U at k = 2."""
    if point.density and point.density_U:
        return float(point.density.number), float(point.density_U.number)
    found = record.instrument.density_at(point.nominal) if point.nominal and not point.density else None
    return (float(found[0]), float(found[1])) if found else None


def density_of_reference(record: WeightsRecord, reference: Piece) -> tuple[float, float] | None:
    if reference.density and reference.density_U:
        return float(reference.density.number), float(reference.density_U.number)
    return DENSITIES[record.buoyancy.material] if record.buoyancy.material else None


def mass_of(reference: Piece) -> Fraction:
    """The conventional mass of all its pieces."""
    each = (reference.value or reference.nominal).si + (reference.error.si if reference.error else 0)
    return reference.count * each


@dataclass(frozen=True)
class Volumes:
    """m_cr/ρ of the piece and of its references, each with its u. Those of several references add linearly."""

    piece: float
    u_piece: float
    references: float
    u_references: float


def volumes(record: WeightsRecord, point: PiecePoint) -> Volumes | None:
    """None where a density is unknown."""
    own = density_of_piece(record, point)
    known = [(float(mass_of(one)), found) for one in point.weights if (found := density_of_reference(record, one))]
    if own is None or len(known) < len(point.weights):
        return None
    m_cr = sum(mass for mass, _ in known)
    return Volumes(
        piece=m_cr / own[0],
        u_piece=m_cr * own[1] / 2 / own[0] ** 2,
        references=sum(mass / density for mass, (density, _) in known),
        u_references=sum(mass * expanded / 2 / density**2 for mass, (density, expanded) in known),
    )


@dataclass(frozen=True)
class Effect:
    """`correction` is m_cr·C where it is applied, and `left_out` is m_cr·C where it is not."""

    correction: float = 0.0
    left_out: float = 0.0
    variance: float = 0.0


def effect(record: WeightsRecord, point: PiecePoint) -> Effect:
    if point.buoyancy_half_width:
        return Effect(variance=float(point.buoyancy_half_width.si) ** 2 / 3)
    if (v := volumes(record, point)) is None:
        if record.buoyancy.corrected:
            message = say("The correction for buoyancy needs the densities of this piece and of its references.")
            raise Invalid(message, f"points.{record.points.index(point)}.density")
        return Effect()
    density, u_air = air_of(record)
    excess = density - CONVENTIONAL_AIR
    of_the_air = (v.piece - v.references) ** 2 * u_air**2
    of_the_piece = excess**2 * v.u_piece**2
    of_the_references = excess * (excess - 2 * excess_at_calibration(record)) * v.u_references**2  # can be negative
    variance, size = max(0.0, of_the_air + of_the_piece + of_the_references), excess * (v.piece - v.references)
    if record.buoyancy.corrected:
        return Effect(correction=size, variance=variance)
    return Effect(left_out=size, variance=variance + size**2)
