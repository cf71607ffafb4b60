"""The preconditions of a bulk density meter's two tests."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from budgets.procedures.bulk_density_meter.record import (
    REPEATS,
    VOLUME_MPE,
    WEIGHING_MPE,
    BulkDensityRecord,
    limit_of,
)
from budgets.procedures.weighing import weights
from budgets.procedures.weighing.checks import REQUIRED
from budgets.records import plausibility
from budgets.records.record import present
from labcore.findings import Finding, error, gap, warning
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity
from labcore.text import say

MOST_DRAWN_OFF = Fraction(1, 2)  # only a slip comes near it


def _check_count(readings: Sequence[tuple[str, Fraction]]) -> Iterator[Finding]:
    if 2 <= len(readings) < REPEATS:
        message = say("%(found)s repeats were taken, of %(planned)s.", found=len(readings), planned=REPEATS)
        yield warning("few-repeats", readings[0][0], message)


def _check_own_limit(own: Quantity | None, lab: Fraction | None, place: str) -> Iterator[Finding]:
    if own and lab is not None and own.si != lab:
        yield warning(
            "limit-overridden",
            place,
            say("%(own)s replaces the limit of %(usual)s.", own=own, usual=amount(lab, own.unit)),
        )


def check_weighing(record: BulkDensityRecord) -> Iterator[Finding]:
    test, d = record.weighing, record.instrument.d.si
    yield from _check_own_limit(test.mpe, limit_of(record, None, WEIGHING_MPE, "g", "kg"), "weighing.mpe")
    if test.load is None:
        yield gap("weighing.load", REQUIRED)
        return
    if test.load.si > record.instrument.max.si:
        yield error("load-above-max", "weighing.load", say("The load of %(load)s is above Max.", load=test.load))
    yield from weights.check_weights(test.weights, test.load, "weighing.weights")
    readings = [(f"weighing.repeats.{index}", repeat) for index, repeat in present(test.repeats)]
    for place, reading in readings:
        yield from plausibility.check_magnitude(reading, test.load.si, place)
        yield from plausibility.check_step(reading, d / 10, place)
    values = [(place, reading.si) for place, reading in readings]
    yield from _check_count(values)
    if limit := limit_of(record, test.mpe, WEIGHING_MPE, "g", "kg"):
        yield from plausibility.check_within(values, test.load.si + weights.correction(test.weights), limit, test.unit)


def check_cylinder(record: BulkDensityRecord) -> Iterator[Finding]:
    test = record.cylinder
    lab_limit = limit_of(record, None, VOLUME_MPE, "mL", "L")
    yield from _check_own_limit(test.mpe, lab_limit and lab_limit / 1000, "cylinder.mpe")
    needed = {
        "flask.half_width": test.flask.half_width or test.flask.U,
        "flask.neck_diameter": test.flask.neck_diameter,
        "flask.meniscus_error": test.flask.meniscus_error,
        "pipette.half_width": test.pipette.half_width or test.pipette.U,
        "pipette.resolution": test.pipette.resolution,
    }
    yield from (gap(f"cylinder.{name}", REQUIRED) for name, value in needed.items() if value is None)
    volumes = []
    for index, filling in present(test.repeats):
        place = f"cylinder.repeats.{index}"
        if filling.V and (filling.V1 or filling.V2):
            yield error("volume-twice", f"{place}.V", say("Give $V_1$ and $V_2$, or $V$, not both."))
        elif bool(filling.V1) != bool(filling.V2):
            yield gap(f"{place}.{'V2' if filling.V1 else 'V1'}", REQUIRED)
        elif reading := filling.V or filling.V1:
            at = f"{place}.{'V' if filling.V else 'V1'}"
            yield from plausibility.check_magnitude(reading, record.instrument.volume.si, at)
            if filling.V2 and filling.V2.si > reading.si * MOST_DRAWN_OFF:
                message = say(
                    "The pipette cannot have taken %(drawn)s of %(whole)s. Check the columns and the unit.",
                    drawn=filling.V2,
                    whole=reading,
                )
                yield error("drawn-off-too-much", f"{place}.V2", message)
            volumes.append((at, reading.si - (filling.V2.si if filling.V2 else 0)))
    if limit := limit_of(record, test.mpe, VOLUME_MPE, "mL", "L"):
        yield from plausibility.check_within(volumes, record.instrument.volume.si, limit / 1000, test.unit)
    yield from _check_count(volumes)
