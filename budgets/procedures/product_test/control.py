"""A run's control mass: its value, how well it is known, and whether that will do. Values are in kg."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from budgets.gum import type_b
from budgets.gum.components import Component
from budgets.gum.typeset import short
from budgets.procedures.product_test.record import Control, Load, ProductRecord, Run
from budgets.procedures.weighing.record import Reading
from budgets.records import plausibility
from budgets.records.record import MAX_READINGS, present
from labcore.findings import Finding, error, gap
from labcore.numbers.figures import amount
from labcore.numbers.quantities import from_si
from labcore.text import say

REQUIRED = say("This value is required.")
CONTROL = say("Control instrument")
BEYOND_THE_ENDS = Fraction(5, 100)  # our own: how far outside its certified loads a control instrument may be read


@dataclass(frozen=True)
class ControlMass:
    """`bias` is the control instrument's error where that is known and not corrected, and `bound` where it is not."""

    value: Fraction
    certified_variance: Fraction
    rounding_variance: Fraction = Fraction(0)
    bias: Fraction = Fraction(0)
    bound: Fraction = Fraction(0)

    @property
    def largest_error(self) -> float:
        return float(abs(self.bias) + self.bound) + 2 * math.sqrt(self.certified_variance + self.rounding_variance)

    def is_within(self, limit: Fraction) -> bool:
        """Whether `largest_error` is, with no root taken."""
        left = limit - abs(self.bias) - self.bound
        return left >= 0 and left**2 >= 4 * (self.certified_variance + self.rounding_variance)

    def components(self, unit: str) -> Iterator[Component]:
        size = from_si(Fraction(1), unit)
        if self.certified_variance:
            yield type_b.certificate(2 * math.sqrt(self.certified_variance * size**2), 2, name=CONTROL)
        if self.bias or self.bound:
            name = say("Error of the control instrument, not corrected")
            yield type_b.limits((abs(self.bias) + self.bound) * size, name=name)
        if variance := self.rounding_variance * size**2:
            working = f"\\sqrt{{\\frac{{Σδ^2}}{{12}}}} = \\sqrt{{\\frac{{{short(12 * variance, 6)}}}{{12}}}}"
            yield Component(say("Resolution of the control readings"), math.sqrt(variance), "B", "normal", working)


def before_rounding(control: Control, reading: Reading | None) -> Fraction | None:
    """P = I + 0.5d − ΔL."""
    if reading is None or reading.I is None or (d := control.d_at(reading.I.si)) is None:
        return None
    if reading.added is None:
        return None if control.readings == "changeover" else reading.I.si
    return reading.I.si + d / 2 - reading.added.si


def net_of(control: Control, load: Load | None) -> Fraction | None:
    if load is None:
        return None
    gross, tare = before_rounding(control, load.gross), before_rounding(control, load.tare)
    return None if gross is None or tare is None else gross - tare


def certified_corners(control: Control) -> list[tuple[Fraction, Fraction, Fraction]]:
    """(load, error, U). The instrument is set to zero, where it has neither."""
    return [(Fraction(0),) * 3, *((one.load.si, one.error.si, one.U.si) for one in control.points)]


def certified_at(control: Control, load: Fraction) -> tuple[Fraction, Fraction]:
    """The error and its U, on straight lines between the certified loads."""
    corners = certified_corners(control)
    if load <= 0:
        return corners[0][1:]
    for (low, error_low, U_low), (high, error_high, U_high) in pairwise(corners):
        if load <= high:
            share = (load - low) / (high - low)
            return error_low + share * (error_high - error_low), U_low + share * (U_high - U_low)
    return corners[-1][1:]


def _summed(record: ProductRecord, loads: list[Load]) -> ControlMass:
    """M = Σ(gross − tare). The errors of one instrument repeat with each load, and so add linearly."""
    control, net, bias = record.control, Fraction(0), Fraction(0)
    certified, rounding, bound = Fraction(0), Fraction(0), Fraction(0)
    for sign, readings in ((1, [load.gross for load in loads]), (-1, [load.tare for load in loads])):
        summed_U = Fraction(0)
        for reading in readings:
            assert reading and reading.I
            value, d = before_rounding(control, reading), control.d_at(reading.I.si)
            assert value is not None and d
            its_error, its_U = certified_at(control, value)
            net += sign * value
            bias += sign * its_error
            summed_U += its_U
            rounding += (d if reading.added is None else d / 10) ** 2 / 12
            if control.largest_error and reading.I.si:
                bound += control.largest_error.si
        certified += (summed_U / 2) ** 2
    if record.is_integral:  # corrected by the hopper's static calibration
        return ControlMass(net - bias, certified, rounding)
    return ControlMass(net, certified, rounding, bias, bound)


def knows_its_errors(record: ProductRecord) -> bool:
    return bool(record.control.points or (record.control.largest_error and not record.is_integral))


def control_mass(record: ProductRecord, run: Run) -> ControlMass | None:
    """None until all of it is there."""
    loads = [load for _, load in present(run.loads)]
    if not loads:
        return ControlMass(run.control.si, (run.control_U.si / 2) ** 2) if run.control and run.control_U else None
    nets = [net_of(record.control, load) for load in run.loads]
    lacks_cycles = record.is_integral and len(loads) != run.cycles
    if run.control or lacks_cycles or not knows_its_errors(record) or any(net is None or net <= 0 for net in nets):
        return None
    summed = _summed(record, loads)
    return summed if summed.value > 0 else None


def is_just_tested(record: ProductRecord) -> bool:
    then, now = record.control.tested_on, record.conditions.tested_on
    return bool(then and now and 0 <= (now - then).days <= record.rules.limits.just_tested_days)


def allowed_share(record: ProductRecord) -> Fraction:
    """Of the MPE, for the control mass's own error."""
    limits = record.rules.limits
    return limits.control_share_just_tested if is_just_tested(record) else limits.control_share


def allowed_error(record: ProductRecord, mass: Fraction) -> Fraction:
    return allowed_share(record) * record.relative_mpe * mass


def certified_range(control: Control) -> tuple[Fraction, Fraction]:
    return control.points[0].load.si * (1 - BEYOND_THE_ENDS), control.points[-1].load.si * (1 + BEYOND_THE_ENDS)


def _check_reading(record: ProductRecord, reading: Reading | None, place: str) -> Iterator[Finding]:
    control = record.control
    if reading is None or reading.I is None:
        yield gap(f"{place}.I", REQUIRED)
    if control.readings == "changeover" and (reading is None or reading.added is None):
        yield gap(f"{place}.added", REQUIRED)
    if reading is None or reading.I is None or (d := control.d_at(reading.I.si)) is None:
        return
    yield from plausibility.check_step(reading.I, d, f"{place}.I", "error")
    if reading.added and reading.added.si > d:
        message = say("$ΔL$ is at most one scale interval, %(step)s.", step=amount(d, record.unit))
        yield error("added-too-large", f"{place}.added", message)
    if control.max and reading.I.si > control.max.si + 9 * d:
        yield error("load-above-max", f"{place}.I", say("The load of %(load)s is above Max.", load=reading.I))


def _check_load(record: ProductRecord, load: Load, place: str) -> Iterator[Finding]:
    control = record.control
    yield from _check_reading(record, load.gross, f"{place}.gross")
    yield from _check_reading(record, load.tare, f"{place}.tare")
    if (net := net_of(control, load)) is not None and net <= 0:
        yield gap(f"{place}.tare.I", say("The tare must be less than the gross."), "tare-above-gross")
    if control.points and load.gross and load.gross.I:
        low, high = certified_range(control)
        if not low <= load.gross.I.si <= high:
            message = say(
                "The control instrument's certificate has loads from %(low)s to %(high)s only, and says nothing of "
                "%(load)s.",
                low=control.points[0].load,
                high=control.points[-1].load,
                load=load.gross.I,
            )
            yield error("not-certified-there", f"{place}.gross.I", message)


def _check_typed(record: ProductRecord, run: Run, place: str) -> Iterator[Finding]:
    yield from (gap(f"{place}.{name}", REQUIRED) for name in ("control", "control_U") if getattr(run, name) is None)
    best = min((point.U.si for point in record.control.points), default=None)
    if best and run.control_U and run.control_U.si < best:
        message = say(
            "No mass is known better than the control instrument's certificate allows: $U$ is at least %(U)s.",
            U=amount(best, record.unit, 2),
        )
        yield error("control-U-too-small", f"{place}.control_U", message)


def check_control_mass(record: ProductRecord, run: Run, place: str) -> Iterator[Finding]:
    if any(run.loads) and (run.control or run.control_U):
        yield gap(f"{place}.control", say("Give the control mass or its loads, not both."), "control-twice")
    elif run.control or run.control_U or not (any(run.loads) or record.sums_loads):
        yield from _check_typed(record, run, place)
    else:
        wanted = (run.cycles or 1) if record.is_integral else 1
        if record.is_integral and run.cycles and len(run.loads) > run.cycles:
            message = say("This run has the readings of %(count)s cycles.", count=len(run.loads))
            yield gap(f"{place}.cycles", message, "cycles-differ")
        for index, load in enumerate(loads_of(run, wanted)):
            yield from _check_load(record, load, f"{place}.loads.{index}")


def loads_of(run: Run, least: int) -> list[Load]:
    """With an empty one for each that is still to come."""
    return [*(load or Load() for load in run.loads), *[Load()] * (min(least, MAX_READINGS) - len(run.loads))]


def check_control_instrument(record: ProductRecord) -> Iterator[Finding]:
    """A verification names it, with a certificate that is valid on the day. Summed loads need its figures."""
    control, day = record.control, record.conditions.tested_on
    if record.is_legal and not control.is_from_the_registers:
        named = ("name", "serial_number", "certificate", "tested_on", "valid_until")
        yield from (error("missing", f"control.{name}", REQUIRED) for name in named if not getattr(control, name))
    if record.sums_loads:
        if control.d is None:
            yield gap("control.d", REQUIRED)
        if record.is_integral and not control.points:
            message = say("The integral method needs this hopper's static calibration.")
            yield gap("control.source", message, "no-static-calibration")
        elif not knows_its_errors(record):
            yield gap("control.largest_error", REQUIRED)
    if day and not (control.tested_on or day) <= day <= (control.valid_until or day):
        message = say("%(standard)s has no certificate that is valid on %(day)s.", standard=CONTROL, day=day)
        is_early = control.tested_on and day < control.tested_on
        box = "source" if control.is_from_the_registers else "tested_on" if is_early else "valid_until"
        yield error("control-out-of-date", f"control.{box}", message)
