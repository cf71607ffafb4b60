"""A comparator's pooled s at each load, from the cycles on the lab's valid certificates (OIML R 111-1, C.6.1.4)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from statistics import variance

from django.utils import timezone

from budgets.procedures.weights.choosing import ABA_OVER_ABBA
from budgets.procedures.weights.cycles import Weighing, weighings
from budgets.procedures.weights.record import WeightsRecord
from instruments.models import Standard
from instruments.pieces import parse_pooled
from labcore.numbers.dates import add_months
from labcore.numbers.quantities import Quantity, from_si, read_quantity
from labcore.schema import read

MONTHS, MOST_SESSIONS = 24, 200
LEAST_DOF = 9  # as many as ten cycles give
_UP_TO_TWO_DIGITS = Context(prec=2, rounding=ROUND_CEILING)


@dataclass(frozen=True)
class Pool:
    """`s` is of one ABBA cycle. `registered` is what the register gives for this load now."""

    load: Quantity
    groups: int
    dof: int
    s: Quantity
    registered: Quantity | None

    @property
    def line(self) -> str:
        return f"{self.load.stored()} = {self.s.stored()}"

    @property
    def is_usable(self) -> bool:
        """Readings that never differ say only that s is below d."""
        return self.dof >= LEAST_DOF and self.s.number > 0


def _repeated_weighings(comparator: Standard) -> Iterator[Weighing]:
    since = add_months(timezone.localdate(), -MONTHS)
    sessions = comparator.sessions.filter(procedure="weights", certificate__status="valid", tested_on__gte=since)
    for session in sessions.order_by("-tested_on", "-pk")[:MOST_SESSIONS]:
        snapshot = session.certificate.submission.snapshot
        serial = next((facts.serial_number for facts in snapshot.standards if facts.id == comparator.pk), "")
        for one in weighings(read(WeightsRecord, snapshot.record)):
            if one.point.comparator.standard == serial and one.point.remedy != "left-out" and len(one.differences) > 1:
                yield one


def pools_of(comparator: Standard) -> list[Pool]:
    """s² = Σ ν·s² / Σ ν, over each piece's cycles."""
    loads: dict[Fraction, Quantity] = {}
    groups: dict[Fraction, list[tuple[int, Fraction]]] = defaultdict(list)
    for one in _repeated_weighings(comparator):
        assert one.point.nominal
        loads[one.point.nominal.si] = one.point.nominal
        of_abba = variance(one.differences.values()) / (1 if one.scheme == "ABBA" else Fraction(ABA_OVER_ABBA))
        groups[one.point.nominal.si].append((len(one.differences) - 1, of_abba))
    unit, pools = read_quantity(comparator.scale_interval).unit, []
    for size in sorted(loads):
        dof = sum(own for own, _ in groups[size])
        s = from_si(Fraction(math.sqrt(sum(own * square for own, square in groups[size]) / dof)), unit)
        rounded = Quantity(_UP_TO_TWO_DIGITS.create_decimal(f"{float(s):.9g}"), unit)
        pools.append(Pool(loads[size], len(groups[size]), dof, rounded, comparator.pooled_at(loads[size])))
    return pools


def take_over(comparator: Standard, pools: list[Pool]) -> None:
    lines = {load.si: f"{load.stored()} = {s.stored()}" for load, s in parse_pooled(comparator.pooled_s)}
    lines |= {pool.load.si: pool.line for pool in pools}
    comparator.pooled_s = "\n".join(lines[size] for size in sorted(lines))
    comparator.full_clean()
    comparator.save()
