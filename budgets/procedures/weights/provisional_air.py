"""The density of the air as a formula, by CIPM-2007 as `balance_calibration.air` has it."""

from collections.abc import Sequence
from fractions import Fraction

from budgets.interface.formulas import UNKNOWN, Term, all_of, any_of, box, first, term, when
from budgets.procedures.balance_calibration import air
from budgets.procedures.weights.buoyancy import U_OF_UNMEASURED_AIR
from budgets.procedures.weights.record import WeightsRecord
from labcore.numbers.figures import exact

_LAST_PLACE = Fraction(1, 10**18)
_HALVINGS, _TERMS = 4, 14  # of the exponential's series: enough for air from −90 °C to 60 °C


def _polynomial(x: Term, coefficients: Sequence[float | Fraction]) -> Term:
    """From the constant upward."""
    found = term(0)
    for coefficient in reversed(coefficients):
        found = (found * x + exact(coefficient)).cut_to(_LAST_PLACE)
    return found


def _exp(x: Term) -> Term:
    coefficients = [Fraction(1)]
    for n in range(1, _TERMS):
        coefficients.append(coefficients[-1] / n)
    found = _polynomial(x / 2**_HALVINGS, coefficients)
    for _ in range(_HALVINGS):
        found = (found * found).cut_to(_LAST_PLACE)
    return found


def _cipm_2007(t: Term, p: Term, humidity: Term) -> Term:
    kelvins = t + Fraction("273.15")
    saturation = _exp(_polynomial(kelvins, air.SATURATION[:3]) + term(exact(air.SATURATION[3])) / kelvins)
    enhancement = p * exact(air.ENHANCEMENT[1]) + t * t * exact(air.ENHANCEMENT[2]) + exact(air.ENHANCEMENT[0])
    vapour = (humidity * enhancement * saturation / p).cut_to(_LAST_PLACE)
    dry, linear, square = (_polynomial(t, coefficients) for coefficients in air.FIRST_VIRIAL)
    second = vapour * vapour * exact(air.SECOND_VIRIAL[1]) + exact(air.SECOND_VIRIAL[0])
    ratio = p / kelvins
    compressibility = term(1) - ratio * (dry + linear * vapour + square * vapour * vapour) + ratio * ratio * second
    moist = term(1) - vapour * (1 - exact(air.WATER) / exact(air.DRY_AIR))
    return (p * exact(air.DRY_AIR) / (compressibility * exact(air.GAS_CONSTANT) * kelvins) * moist).cut_to(_LAST_PLACE)


def _within(value: Term, low: str, high: str) -> Term:
    """The server refuses any other."""
    return when(value.is_given, when(all_of(value >= Fraction(low), value <= Fraction(high)), value, UNKNOWN))


def air_terms(record: WeightsRecord) -> tuple[Term, Term]:
    """Its density, and the square of its u. Both are blank until their boxes are filled in."""
    stated, pressure = _within(box("air.density", ""), "0.5", "1.5"), _within(box("air.pressure", ""), "400", "1200")
    temperature = _within(box("conditions.temperature", "°C"), "-90", "60")
    density = _cipm_2007(temperature, pressure * 100, _within(box("conditions.humidity", "%"), "0", "1"))
    shares = (
        _within(box("air.u_pressure", ""), "0", "100") * Fraction("1e-3"),
        _within(box("air.u_temperature", ""), "0", "100") * Fraction("3.4e-3"),
        _within(box("air.u_humidity", "%"), "0", "0.5") * Fraction("1e-2"),
    )
    relative = sum((share * share for share in shares), term(Fraction("1e-8")))
    u_stated = _within(box("air.u_density", ""), "0", "0.2")
    variance = when(stated.is_given, u_stated * u_stated, density * density * relative)
    is_measured = any_of(int(bool(record.buoyancy.corrected)), stated.is_given, pressure.is_given)
    return (
        when(is_measured, first(stated, density), exact(air.CONVENTIONAL_AIR)),
        when(is_measured, variance, exact(U_OF_UNMEASURED_AIR**2)),
    )
