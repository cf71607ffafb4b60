"""The distribution of a result: its coverage factor, and the probability that it lies in an interval."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from budgets.gum.engine import whole_dof
from budgets.gum.propagation import Budget

MOST_BESIDE_DOMINANT = 0.3  # the other contributions together, as a share of the dominant (EA-4/02 S9.14)
USUAL_PROBABILITY = 0.95
LEAST_FOR_K2 = 0.945  # below this, k = 2 no longer means "about 95 %"
TAIL_STEPS = 4000
_BETA = {"rectangular": 1.0, "triangular": 0.0}


def _dominant(budget: Budget) -> tuple[float, float] | None:
    """β of the trapezoid that one or two components make, and its u, where they decide the result."""
    parts = [(term.contribution(c), c) for term in budget.terms for c in term.components if c.used]
    parts = sorted((part for part in parts if part[0]), key=lambda part: -part[0])
    if not parts or any(r for _, _, r in budget.correlations):
        return None

    def dominates(u: float) -> bool:
        return budget.u_c**2 - u**2 <= (MOST_BESIDE_DOMINANT * u) ** 2

    size, largest = parts[0]
    if dominates(size):
        beta = largest.shape if largest.distribution == "trapezoid" else _BETA.get(largest.distribution)
        return None if beta is None else (beta, size)
    if len(parts) > 1 and all(c.distribution == "rectangular" for _, c in parts[:2]):
        second = parts[1][0]
        if dominates(both := math.hypot(size, second)):
            return (size - second) / (size + second), both
    return None


def dominant_shape(budget: Budget) -> float | None:
    """A rectangle has β = 1."""
    found = _dominant(budget)
    return found[0] if found else None


def trapezoid_factor(beta: float, probability: float) -> float:
    """EA-4/02 (S10.10)."""
    on_the_top = probability / (2 - probability) < beta
    share = probability * (1 + beta) / 2 if on_the_top else 1 - math.sqrt((1 - probability) * (1 - beta**2))
    return share / math.sqrt((1 + beta**2) / 6)


def by_dominant_shape(budget: Budget) -> Budget:
    """As it is, where no shape dominates."""
    beta = dominant_shape(budget)
    if beta is None:
        return budget
    probability = budget.coverage or USUAL_PROBABILITY
    return replace(budget, coverage=probability, k=trapezoid_factor(beta, probability), beta=beta)


def _below(budget: Budget, z: float) -> float:
    """The distribution function, at z standard uncertainties from the estimate."""
    found = None if budget.beta is None else _dominant(budget)
    if found is None:
        return float(special.ndtr(z) if budget.dof is None else special.stdtr(whole_dof(budget.dof), z))
    # The other components give the trapezoid its tails, which are all that matters near a limit.
    beta, share = found[0], found[1] / budget.u_c
    rest = math.sqrt(max(0.0, 1 - share**2)) * special.ndtri((np.arange(TAIL_STEPS) + 0.5) / TAIL_STEPS)
    x = np.minimum(1.0, np.abs(z - rest) / share * math.sqrt((1 + beta**2) / 6))
    half = np.where(x <= beta, x / (1 + beta), (1 - (1 - x) ** 2 / (1 - beta**2 or 1)) / 2)
    return 0.5 + float(np.copysign(half, z - rest).mean())


def covered_by_k2(budget: Budget) -> float | None:
    """The probability, where k = 2 is used with so few degrees of freedom that it is not about 95 %."""
    if budget.coverage or budget.dof is None or budget.propagation == "monte-carlo":
        return None
    probability = stated_probability(budget)
    return probability if probability < LEAST_FOR_K2 else None


def stated_probability(budget: Budget) -> float:
    """Where none was asked for, it is what k gives with the effective degrees of freedom, by Student's t."""
    if budget.coverage:
        return budget.coverage
    below = special.ndtr(budget.k) if budget.dof is None else special.stdtr(budget.dof, budget.k)
    return round(2 * float(below) - 1, 4)


def probability_between(budget: Budget, low: float, high: float) -> float | None:
    """JCGM 106, 7.4. `low` and `high` are distances from the estimate, and may be infinite."""
    return _below(budget, high / budget.u_c) - _below(budget, low / budget.u_c) if budget.u_c else None
