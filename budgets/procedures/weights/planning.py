"""How many cycles a piece needs, and whether its references and comparator can reach U ≤ MPE/3 at all."""

import math
from contextlib import suppress

from budgets.gum.conformity import is_capable
from budgets.procedures.weights import buoyancy
from budgets.procedures.weights.budget import variance_apart_from_weighing
from budgets.procedures.weights.cycles import Weighing
from budgets.records.reported_points import best_uncertainty
from labcore.findings import Invalid

MOST_PLANNED = 10


def expected_U(weighing: Weighing, cycles: int) -> float:
    """In kg. What is not known yet counts as nothing: the air, and a scatter that has no pooled s."""
    record, point, of_buoyancy = weighing.record, weighing.point, 0.0
    with suppress(Invalid):
        of_buoyancy = buoyancy.effect(record, point).variance
    scatter = float(weighing.pooled_s.si) ** 2 / cycles if weighing.pooled_s else 0
    floor = best_uncertainty(record.cmc, point.nominal, "kg") if point.nominal else None
    return max(2 * math.sqrt(variance_apart_from_weighing(record, point, of_buoyancy) + scatter), float(floor or 0))


def cycles_that_will_do(weighing: Weighing) -> int | None:
    """The fewest. None where the most that are planned would not."""
    mpe = weighing.record.instrument.mpe_of(weighing.point.nominal) if weighing.point.nominal else None
    counts = range(weighing.least_cycles, MOST_PLANNED + 1)
    return next((n for n in counts if mpe is None or is_capable(expected_U(weighing, n), mpe)), None)


def planned_cycles(weighing: Weighing) -> int:
    return cycles_that_will_do(weighing) or weighing.least_cycles


def wanted_cycles(weighing: Weighing) -> int:
    """The pieces of one series have the same number. A file that names no scheme has the cycles that it has."""
    if weighing.record.scheme is None:
        return weighing.point.count or max(1, len(weighing.cycles))
    fellows = (Weighing(weighing.record, index, weighing.again) for index in weighing.fellows)
    return max(one.point.count or planned_cycles(one) for one in fellows)


def cycles_shown(weighing: Weighing) -> range:
    """A cycle that was taken stays, whatever the plan says now."""
    fellows = (Weighing(weighing.record, index, weighing.again) for index in weighing.fellows)
    return range(max(wanted_cycles(weighing), *(max(one.begun, default=0) + 1 for one in fellows)))
