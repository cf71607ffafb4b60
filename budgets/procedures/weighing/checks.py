"""Preconditions of static weighing tests."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures import plausibility
from budgets.procedures.record import present
from budgets.procedures.weighing.record import LoadPoint, Reading, SingleLoad, WeighingRecord
from budgets.procedures.weighing.weights import check_weights
from instruments.figures import amount
from instruments.findings import Finding, error, gap, warning
from instruments.text import say

REQUIRED = say("This value is required.")


def check_reading(
    record: WeighingRecord, reading: Reading | None, load: Fraction | None, place: str, required: bool = False
) -> Iterator[Finding]:
    if reading is None or reading.I is None:
        if required or (reading and reading.added):
            yield gap(f"{place}.I", REQUIRED)
        return
    e, d = record.instrument.e_at(reading.I.si), record.instrument.d_at(reading.I.si)
    if load is not None and abs(reading.I.si - load) > 5 * e:
        yield from plausibility.check_magnitude(reading.I, load, f"{place}.I")
    if reading.added is None:
        if record.readings == "changeover":
            yield gap(f"{place}.added", REQUIRED)
        step = d if record.readings == "direct" and record.used_options.resolution == "e" else min(d, e / 10)
        yield from plausibility.check_step(reading.I, step, f"{place}.I")
        return
    yield from plausibility.check_step(reading.I, d, f"{place}.I")
    if reading.added.si > e:
        message = say(
            "The changeover comes within one $e$ (%(e)s). Check the unit of $ΔL$.", e=amount(e, reading.added.unit)
        )
        yield warning("added-above-e", f"{place}.added", message)
    else:
        yield from plausibility.check_step(reading.added, e / 10, f"{place}.added")


def check_single_load(
    record: WeighingRecord, test: SingleLoad | None, place: str, required: bool = False
) -> Iterator[Finding]:
    test = test or SingleLoad()
    yield from check_reading(
        record, test.reading, test.load.si if test.load else Fraction(0), f"{place}.reading", required
    )


def _check_point(record: WeighingRecord, point: LoadPoint, place: str) -> Iterator[Finding]:
    if point.load is None:
        yield gap(f"{place}.load", REQUIRED)
        return
    load, instrument = point.load.si, record.instrument
    if load > instrument.max.si:
        yield error("load-above-max", f"{place}.load", say("The load of %(load)s is above Max.", load=point.load))
    elif load < instrument.min_load:
        yield warning("load-below-min", f"{place}.load", say("The load of %(load)s is below Min.", load=point.load))
    if point.mpe and point.mpe.si != record.mpe_at(load):
        message = say(
            "%(own)s replaces the limit of %(usual)s.", own=point.mpe, usual=amount(record.mpe_at(load), point.mpe.unit)
        )
        yield warning("limit-overridden", f"{place}.mpe", message)
    yield from check_weights(point.weights, point.load, f"{place}.weights")

    single = {"up": point.up, "down": point.down}
    if point.before:
        single |= {"before.up": point.before.up, "before.down": point.before.down}
    for name, reading in single.items():
        yield from check_reading(record, reading, load, f"{place}.{name}")
    repeats = []
    for index, repeat in present(point.repeats):
        yield from check_reading(record, repeat, load, f"{place}.repeats.{index}")
        if (value := record.before_rounding(repeat)) is not None:
            repeats.append((f"{place}.repeats.{index}.I", value))
    coarse = record.readings == "direct" and record.used_options.resolution == "e"
    yield from plausibility.check_outlier(repeats, instrument.e_at(load) / (1 if coarse else 10))
    if 2 <= len(repeats) < record.planned_repeats:
        message = say(
            "%(found)s repeats were taken, of %(planned)s.", found=len(repeats), planned=record.planned_repeats
        )
        yield warning("few-repeats", f"{place}.repeats.0.I", message)


def _readings(record: WeighingRecord) -> list[Reading]:
    return [r for point in record.points for r in (point.up, point.down, *point.repeats) if r and r.I]


def _check_way_of_reading(record: WeighingRecord) -> Iterator[Finding]:
    """One reading without its ΔL is still being typed."""
    if record.readings == "changeover" and sum(reading.added is None for reading in _readings(record)) > 1:
        message = say("The changeover method needs $ΔL$ with each reading. Enter it, or choose another way of reading.")
        yield error("no-changeover", "readings", message)


def _check_resolution(record: WeighingRecord) -> Iterator[Finding]:
    """Whole scale intervals, read directly, do not resolve a tenth of one."""
    readings, instrument = _readings(record), record.instrument
    if (
        record.used_options.resolution == "e"
        or not readings
        or instrument.d_at(Fraction(0)) < instrument.e_at(Fraction(0))
    ):
        return
    if all(r.added is None and r.I and r.I.si % instrument.e_at(r.I.si) == 0 for r in readings):
        message = say("Every reading is a whole $e$ with no changeover, so the resolution should be $e$.")
        yield warning("resolution-too-fine", "options.resolution", message)


def check_points(record: WeighingRecord) -> Iterator[Finding]:
    if not record.points:
        yield gap("points", say("There is no test point yet."), "no-points")
    yield from check_single_load(record, record.zero, "zero", required=record.is_legal)
    yield from check_single_load(record, record.zero_before, "zero_before")
    for index, point in enumerate(record.points):
        yield from _check_point(record, point, f"points.{index}")
    yield from _check_way_of_reading(record)
    yield from _check_resolution(record)
    if record.adjusted and not any(point.before for point in record.points):
        yield error("no-readings-before", "adjusted", say("Enter the readings taken before the adjustment."))
