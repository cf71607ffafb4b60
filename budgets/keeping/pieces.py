"""A standard's pieces, each told apart, with what its certificates say of it."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from instruments.models import Standard, StandardCertificate
from instruments.pieces import CertifiedValue
from labcore.numbers.quantities import Quantity, to_decimal

WHOLE = "whole"


@dataclass(frozen=True)
class Piece:
    """`number` counts among those of its size and mark, in the order of a certificate's lines."""

    key: str
    label: str
    nominal: Quantity | None = None
    mark: str = ""
    number: int = 1


def _size(nominal: Quantity) -> str:
    """Alike for 1 kg and 1000 g."""
    return f"{to_decimal(nominal.si).normalize():f}" if nominal.dimension else nominal.stored()


def pieces_of(standard: Standard) -> list[Piece]:
    """One that has no nominal values, such as a facility, is one piece."""
    totals, seen, found = Counter[str](), Counter[str](), []
    for listed in standard.piece_list:
        totals[_size(listed.nominal) + listed.mark] += listed.count
    for listed in standard.piece_list:
        alike = _size(listed.nominal) + listed.mark
        for _ in range(listed.count):
            seen[alike] += 1
            label = f"{listed.nominal}{listed.mark}" + (f" #{seen[alike]}" if totals[alike] > 1 else "")
            found.append(Piece(f"{alike}#{seen[alike]}", label, listed.nominal, listed.mark, seen[alike]))
    return found or [Piece(WHOLE, standard.serial_number)]


def certified(piece: Piece, certificate: StandardCertificate | None) -> CertifiedValue | None:
    """Among "200 g × 2" the certificate may star one; but a starred piece takes only its own value."""
    if certificate is None or piece.nominal is None:
        return None
    size = _size(piece.nominal)
    marks = {listed.mark for listed in certificate.standard.piece_list if _size(listed.nominal) == size}
    alike = [value for value in certificate.values if _size(value.nominal) == size]
    own = [value for value in alike if value.mark == piece.mark or not (piece.mark or value.mark in marks)]
    return own[piece.number - 1] if piece.number <= len(own) else None


def correction(value: CertifiedValue) -> Quantity | None:
    """In the unit of its U. None where its figures are in units that we cannot convert."""
    unit, figures = value.U.unit, (value.value, value.nominal)
    if all(figure.unit == unit for figure in figures):
        return Quantity(Decimal(value.value.number - value.nominal.number), unit)
    if value.U.dimension and all(figure.dimension == value.U.dimension for figure in figures):
        return Quantity(value.value.digits(unit) - value.nominal.digits(unit), unit)
    return None
