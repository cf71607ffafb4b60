"""The density of moist air by CIPM-2007, in kg/m³."""

import math
from typing import Protocol

from budgets.procedures.balance_calibration.record import Air
from budgets.records.record import Conditions
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity
from labcore.numbers.spans import Span
from labcore.text import say

CONVENTIONAL_AIR, CONVENTIONAL_WEIGHT = 1.2, 8000.0
DRY_AIR, WATER, GAS_CONSTANT = 28.96546e-3, 18.01528e-3, 8.314472
SATURATION = (33.93711047, -1.9121316e-2, 1.2378847e-5, -6.3431645e3)  # C, B, A and D
ENHANCEMENT = (1.00062, 3.14e-8, 5.6e-7)  # α, β and γ
FIRST_VIRIAL = ((1.58123e-6, -2.9331e-8, 1.1043e-10), (5.707e-6, -2.051e-8), (1.9898e-4, -2.376e-6))  # a, b and c
SECOND_VIRIAL = (1.83e-11, -0.765e-8)  # d and e


class InAir(Protocol):
    """A record that says in what air its test was made."""

    @property
    def air(self) -> Air: ...

    @property
    def conditions(self) -> Conditions: ...


def cipm_2007(celsius: float, pascals: float, humidity: float) -> float:
    """`humidity` is a fraction."""
    t, p, kelvins = celsius, pascals, celsius + 273.15
    (C, B, A, D), (alpha, beta, gamma), (a, b, c), (d, e) = SATURATION, ENHANCEMENT, FIRST_VIRIAL, SECOND_VIRIAL
    saturation = math.exp(A * kelvins**2 + B * kelvins + C + D / kelvins)
    vapour = humidity * (alpha + beta * p + gamma * t**2) * saturation / p
    first = a[0] + a[1] * t + a[2] * t**2
    first += (b[0] + b[1] * t) * vapour + (c[0] + c[1] * t) * vapour**2
    compressibility = 1 - p / kelvins * first + (p / kelvins) ** 2 * (d + e * vapour**2)
    return p * DRY_AIR / (compressibility * GAS_CONSTANT * kelvins) * (1 - vapour * (1 - WATER / DRY_AIR))


def density_of(record: InAir) -> float | None:
    air, conditions = record.air, record.conditions
    if air.density:
        return float(air.density.number)
    if not (air.pressure and conditions.temperature and conditions.humidity):
        return None
    return cipm_2007(
        float(conditions.temperature.number), 100 * float(air.pressure.number), float(conditions.humidity.si)
    )


def _within(condition: Quantity | None) -> float:
    """The u of the middle of a range."""
    return float(condition.high - condition.low) / math.sqrt(12) if isinstance(condition, Span) else 0


def with_uncertainty(record: InAir) -> tuple[float, float]:
    """Raises Invalid at the first value that it lacks."""

    def needed(path: str) -> float:
        owner, name = path.split(".")
        if (value := getattr(getattr(record, owner), name)) is None:
            raise Invalid(say("The correction for buoyancy needs this value."), path)
        return float(value.number)

    if record.air.density:
        return needed("air.density"), needed("air.u_density")
    for path in ("conditions.temperature", "air.pressure", "conditions.humidity"):
        needed(path)
    u_t, u_p, u_h = map(needed, ("air.u_temperature", "air.u_pressure", "air.u_humidity"))
    u_t, u_h = (
        math.hypot(u, _within(v)) for u, v in ((u_t, record.conditions.temperature), (u_h, record.conditions.humidity))
    )
    density = density_of(record)
    assert density
    return density, density * math.hypot(1e-4, 1e-5 * 100 * u_p, 3.4e-3 * u_t, 1e-2 * u_h / 100)


def relative_change(kelvins: float) -> float:
    """The relative u of a weighing, as the air changes at a site with this range of temperature (7.1.2-5e, 7.4.3-4)."""
    return math.sqrt(1.07e-4 + 1.33e-6 * kelvins**2) * CONVENTIONAL_AIR / CONVENTIONAL_WEIGHT
