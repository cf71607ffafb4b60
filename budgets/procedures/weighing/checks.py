"""Preconditions of static weighing tests."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.weighing.parameters import SteppedWeigher
from budgets.procedures.weighing.record import IndicationsRecord, LoadPoint, Reading, SingleLoad, WeighingRecord
from budgets.procedures.weighing.substitution import Ladder
from budgets.procedures.weighing.weights import at_load
from budgets.records import plausibility
from budgets.records.record import present
from labcore.findings import Finding, Severity, error, gap, warning
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity
from labcore.text import say

REQUIRED = say("This value is required.")
INTERVAL_CHANGES = say(
    "The scale interval changes at this indication, so its changeover may belong to either interval. Use a load $5e$ "
    "lower."
)
OVERLOAD_IN_E = 9  # beyond this a scale shows nothing (OIML R 76-1, 4.2.3)
NEAR_ZERO_IN_E = 20  # the usual load is 10e, which defeats zero-tracking


def _severity(record: WeighingRecord) -> Severity:
    """A verification refuses what a calibration may accept with a justification."""
    return "error" if record.is_legal else "warning"


def check_size_of_added(record: IndicationsRecord, reading: Reading, d: Fraction, place: str) -> Iterator[Finding]:
    """No small weight is this light: the number was meant in the unit of the loads."""
    if record.added_unit and reading.added and 0 < reading.added.si < d / 50:
        message = say("%(value)s is far less than $0.1d$.", value=reading.added)
        yield error("added-too-small", f"{place}.added", message).advising(say("Check the unit of $ΔL$."))


def _check_indication(record: WeighingRecord, shown: Quantity, load: Fraction | None, place: str) -> Iterator[Finding]:
    e = record.instrument.e_at(shown.si)
    if load is not None and abs(shown.si - load) > 5 * e:
        yield from plausibility.check_magnitude(shown, load, place)
    if shown.si > record.instrument.max.si + OVERLOAD_IN_E * e:
        message = say("%(value)s is above Max + $9e$, where a display shows nothing.", value=shown)
        yield plausibility.read_again("beyond-the-display", place, message)


def _check_without_changeover(record: WeighingRecord, shown: Quantity, place: str) -> Iterator[Finding]:
    """The indication lies on a step that the display has."""
    e, d = record.instrument.e_at(shown.si), record.instrument.d_at(shown.si)
    if record.readings == "changeover":
        yield gap(f"{place}.added", REQUIRED)
    if record.extended_display:
        yield from plausibility.check_step(shown, record.display_step(shown.si), f"{place}.I", _severity(record))
    elif record.readings == "direct" and record.used_options.resolution == "e":
        yield from plausibility.check_step(shown, d, f"{place}.I")
    else:
        yield from plausibility.check_step(shown, min(d, e / 10), f"{place}.I")


def _check_changeover(record: WeighingRecord, reading: Reading, place: str) -> Iterator[Finding]:
    """OIML R 76-1, A.4.4.3: weights of 0.1d are added until the indication rises by one interval."""
    assert reading.I and reading.added
    d, steps = record.instrument.d_at(reading.I.si), record.changeover_steps(reading)
    yield from plausibility.check_step(reading.I, d, f"{place}.I", _severity(record))
    too_small = list(check_size_of_added(record, reading, d, place))
    if reading.added.si > steps[0]:
        message = say("The changeover comes within one scale interval (%(d)s).", d=amount(d, reading.added.unit))
        yield plausibility.read_again("added-above-e", f"{place}.added", message, _severity(record))
    elif too_small:
        yield from too_small
    else:
        yield from plausibility.check_step(reading.added, d / 10, f"{place}.added")
    if len(steps) > 1:
        yield warning("interval-changes", f"{place}.I", INTERVAL_CHANGES).printed_as(
            say(
                "The scale interval changes at %(value)s, so the changeover there may belong to either.",
                value=reading.I,
            )
        )


def check_reading(
    record: WeighingRecord, reading: Reading | None, load: Fraction | None, place: str, required: bool = False
) -> Iterator[Finding]:
    if reading is None or reading.I is None:
        if required or (reading and reading.added):
            yield gap(f"{place}.I", REQUIRED)
        return
    yield from _check_indication(record, reading.I, load, f"{place}.I")
    if reading.added is None:
        yield from _check_without_changeover(record, reading.I, place)
    else:
        yield from _check_changeover(record, reading, place)


def check_single_load(
    record: WeighingRecord, test: SingleLoad | None, place: str, required: bool = False
) -> Iterator[Finding]:
    test = test or SingleLoad()
    yield from check_reading(
        record, test.reading, test.load.si if test.load else Fraction(0), f"{place}.reading", required
    )


def _check_point(record: WeighingRecord, ladder: Ladder, point: LoadPoint, place: str) -> Iterator[Finding]:
    if point.load is None:
        yield gap(f"{place}.load", REQUIRED)
        return
    load, instrument = point.load.si, record.instrument
    if load > instrument.max.si:
        yield error("load-above-max", f"{place}.load", say("The load of %(load)s is above Max.", load=point.load))
    elif load < instrument.min_load:
        yield warning("load-below-min", f"{place}.load", say("The load of %(load)s is below Min.", load=point.load))
    if point.mpe and point.mpe.si != record.mpe_at(load) and not record.is_legal:
        message = say(
            "%(own)s replaces the limit of %(usual)s.", own=point.mpe, usual=amount(record.mpe_at(load), point.mpe.unit)
        )
        yield warning("limit-overridden", f"{place}.mpe", message).about(at_load(point.load))
    yield from ladder.check_weights(point, f"{place}.weights")

    single = {"up": point.up, "down": point.down, "ballast": point.ballast}
    if point.before:
        single |= {
            "before.up": point.before.up,
            "before.down": point.before.down,
            "before.ballast": point.before.ballast,
        }
    for name, reading in single.items():
        yield from check_reading(record, reading, load, f"{place}.{name}")
    yield from _check_repeats(record, ladder, point, place)


def _check_repeats(record: WeighingRecord, ladder: Ladder, point: LoadPoint, place: str) -> Iterator[Finding]:
    assert point.load
    load, repeats = point.load.si, []
    for index, repeat in present(point.repeats):
        yield from check_reading(record, repeat, load, f"{place}.repeats.{index}")
        value = record.before_rounding(repeat)
        if value is not None:
            repeats.append((f"{place}.repeats.{index}.I", value))
    if (point.up or point.down) and not record.is_legal:  # the results are then up and down, and not the repeats
        right = (ladder.true_load(point) or point.true_load) + (record.zero_error(record.zero) or 0)
        limit = point.mpe.si if point.mpe else record.mpe_at(load)
        beyond = plausibility.check_within(repeats, right, limit, record.error_unit)
        yield from (finding.about(at_load(point.load)) for finding in beyond)
    if 2 <= len(repeats) < record.planned_repeats:
        message = say(
            "%(found)s repeats were taken, of %(planned)s.", found=len(repeats), planned=record.planned_repeats
        )
        yield warning("few-repeats", f"{place}.repeats.0.I", message).about(at_load(point.load))


def _readings(record: WeighingRecord) -> list[Reading]:
    return [r for point in record.points for r in (point.up, point.down, *point.repeats) if r and r.I]


def _check_way_of_reading(record: WeighingRecord) -> Iterator[Finding]:
    """One reading without its ΔL is still being typed."""
    if record.readings == "changeover" and sum(reading.added is None for reading in _readings(record)) > 1:
        message = say("The changeover method needs $ΔL$ with each reading. Enter it, or choose another way of reading.")
        yield error("no-changeover", "readings", message)


def _check_resolution(record: WeighingRecord) -> Iterator[Finding]:
    """Whole scale intervals, read directly, do not resolve a tenth of one."""
    bare, instrument = record.bare_indications, record.instrument
    if (
        record.used_options.resolution != "e"
        and not record.is_legal
        and bare
        and all(record.display_step(indication) == instrument.e_at(indication) for indication in bare)
    ):
        message = say("The readings without $ΔL$ are whole scale intervals, so their budgets take a resolution of $e$.")
        yield warning("resolution-too-fine", "options.resolution", message).advising(
            say("Choose that resolution, or declare an extended display.")
        )


def check_zero_load(record: WeighingRecord, test: SingleLoad, place: str) -> Iterator[Finding]:
    most = NEAR_ZERO_IN_E * record.instrument.e_at(Fraction(0))
    if test.load and test.load.si > most:
        message = say("The error at zero is taken at no more than %(most)s.", most=amount(most, record.unit))
        yield Finding("zero-load-heavy", message, _severity(record), f"{place}.load").printed_as(
            say(
                "The error at zero was taken at %(load)s, which is above %(most)s.",
                load=test.load,
                most=amount(most, record.unit),
            )
        )
    elif test.load is None and test.reading and test.reading.I and test.reading.I.si >= most / 4:
        message = say(
            "No load is given for the indication of %(value)s. Enter it, or 0 if there was none.", value=test.reading.I
        )
        yield Finding("zero-load-missing", message, _severity(record), f"{place}.load").printed_as(
            say("The load for the error at zero was not recorded, and is taken as none.")
        )


def check_zero_error(record: WeighingRecord, test: SingleLoad | None, place: str) -> Iterator[Finding]:
    """E₀ is taken off every error, so a wrong one hides them all."""
    found, e, unit = record.zero_error(test), record.instrument.e_at(Fraction(0)), record.error_unit
    if test is None or found is None:
        return
    yield from check_zero_load(record, test, place)
    limit = record.mpe_at(e) if isinstance(record.instrument, SteppedWeigher) else e / 2
    values = {"found": amount(found, unit)}
    if abs(found) > limit:
        message = say(
            "The error at zero, %(found)s, is beyond ±%(limit)s, and would hide errors at the loads.",
            limit=amount(limit, unit),
            **values,
        )
        yield Finding("zero-error-beyond-mpe", message, _severity(record), f"{place}.reading.I").advising(
            say("Set the zero and repeat the test.")
        )
    elif abs(found) > e / 4 and record.is_legal:
        yield warning(
            "zero-error-large", f"{place}.reading.I", say("The error at zero, %(found)s, is beyond $±0.25e$.", **values)
        )


def check_points(record: WeighingRecord) -> Iterator[Finding]:
    if not record.points:
        yield gap("points", say("There is no test point yet."), "no-points")
    yield from check_single_load(record, record.zero, "zero", required=record.is_legal)
    yield from check_single_load(record, record.zero_before, "zero_before")
    yield from check_zero_error(record, record.zero, "zero")
    ladder = Ladder(record, record.points)
    for index, point in enumerate(record.points):
        yield from _check_point(record, ladder, point, f"points.{index}")
    yield from ladder.check(_severity(record))
    if any(point.before and ladder.under(point) for point in record.points):
        yield from Ladder(record, record.points, before=True).check()
    yield from _check_way_of_reading(record)
    yield from _check_resolution(record)
    if record.adjusted and not any(point.before for point in record.points):
        yield error("no-readings-before", "adjusted", say("Enter the readings taken before the adjustment."))
    elif record.adjusted is False and any(point.before for point in record.points):
        yield error("not-adjusted", "adjusted", say("There are readings from before an adjustment, but no adjustment."))
