"""Whether the tests are those that the guide asks for, and whether the readings can be right."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.balance_calibration import air
from budgets.procedures.balance_calibration.record import BalanceRecord
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing.checks import REQUIRED, check_size_of_added
from budgets.procedures.weighing.record import Reading
from budgets.procedures.weighing.substitution import Ladder
from budgets.procedures.weighing.weights import at_load
from budgets.records import plausibility
from budgets.records.record import si_values
from budgets.records.reported_points import REPEATABILITY
from labcore.findings import EVERY_READING, Finding, doubt, error, gap, warning
from labcore.numbers.figures import amount, brief
from labcore.numbers.quantities import Quantity
from labcore.numbers.spans import lies_within
from labcore.text import Text, say

# Our own tolerances: how much lighter a load may be than the guide's, and from where an error looks like a slip.
LEAST_SHARE = Fraction(9, 10)
SLIP_SHARE, SLIP_IN_D = Fraction(1, 1000), 20
STEADY_LOAD_WITHIN = Fraction(2, 100)
PRESSURES = (500, 1085)  # hPa


def _check_reading(
    record: BalanceRecord, reading: Reading, load: Fraction | None, slack: Fraction, at: str
) -> Iterator[Finding]:
    if reading.I is None:
        yield gap(f"{at}.I", REQUIRED)
        return
    d = record.instrument.d_at(reading.I.si)
    if record.by_changeover and reading.added is None:
        yield gap(f"{at}.added", REQUIRED)
    if reading.added and reading.added.si > d:
        message = say("The changeover comes within one scale interval (%(d)s).", d=amount(d, reading.added.unit))
        yield error("added-above-e", f"{at}.added", message)
    yield from check_size_of_added(record, reading, d, at)
    yield from plausibility.check_step(
        reading.I, d if record.by_changeover else record.step_at(reading.I.si), f"{at}.I"
    )
    if load == 0 and abs(reading.I.si) > SLIP_IN_D * d:
        yield error(
            "no-load",
            f"{at}.I",
            say("%(value)s was read with no load. Give the load, or set the zero.", value=reading.I),
        )
    elif load and abs(reading.I.si - load) > max(SLIP_IN_D * d, slack * load):
        yield plausibility.far_from(reading.I, load, f"{at}.I")


def _check_readings(record: BalanceRecord) -> Iterator[Finding]:
    """Repeatability and eccentricity need only a steady load, and ballast is only near its nominal value."""
    centre = record.before_rounding(eccentricity.positions(record.eccentricity)[0][1])
    for at, (reading, load) in record.all_readings().items():
        slack, expected = STEADY_LOAD_WITHIN, load.si if load else None
        if at.startswith("points.") and not at.endswith("ballast"):
            ladder = Ladder(record, record.points, before=".before." in at)
            point = record.points[int(at.split(".")[1])]
            slack, expected = SLIP_SHARE, ladder.true_load(point)
            expected = expected and expected + ladder.going_down(point) * at.endswith("down")
        elif at.startswith("eccentricity.") and not at.endswith(".0") and centre:
            slack, expected = SLIP_SHARE, centre
        if reading:
            yield from _check_reading(record, reading, expected, slack, at)
    if record.zero_return and abs(record.zero_return.si) > SLIP_IN_D * record.instrument.d.si:
        yield plausibility.far_from(record.zero_return, Fraction(0), "zero_return")
    shown = [r.I.si for r, _ in record.all_readings().values() if r and r.I]
    finer = {
        d: [v for v in shown if record.instrument.d_at(v) == d]
        for top, d in record.instrument.ranges
        if record.step_at(top) < d
    }
    if record.read_to and record.read_to.si > record.instrument.d.si:
        yield error("read-to-above-d", "read_to", say("A finer reading cannot have a step above $d$."))
    elif not record.by_changeover and any(len(own) >= 5 and not any(v % d for v in own) for d, own in finer.items()):
        message = say("Every reading is a whole $d$, although the budget takes them as finer.")
        yield doubt("whole-intervals", "read_to", message, EVERY_READING).advising(
            say("Confirm that the display showed finer steps.")
        )


def _above_max(record: BalanceRecord, load: Quantity | None, place: str) -> Iterator[Finding]:
    if load and load.si > record.instrument.max.si:
        yield error("load-above-max", f"{place}.load", say("The load of %(load)s is above Max.", load=load))


def _too_light(record: BalanceRecord, test: Text, used: Fraction, wanted: Fraction, place: str) -> Finding:
    load = amount(wanted, record.unit, 3)
    deviation = say(
        "Tested at %(used)s, where about %(load)s is called for.", used=amount(used, record.unit), load=load
    )
    found = warning(
        "test-load-unusual", f"{place}.load", say("This test calls for a load of about %(load)s.", load=load)
    )
    return found.printed_as(deviation).about(test)


def _check_repeatability(record: BalanceRecord) -> Iterator[Finding]:
    for index, test in enumerate(record.repeatability):
        at, count = f"repeatability.{index}", len(record.values_of(test))
        yield from _above_max(record, test.load, at)
        if test.load is None or count < 2:
            yield gap(f"{at}.load" if test.load is None else f"{at}.readings.{count}.I", REQUIRED)
            continue
        if count < (least := max(record.least_repeats(test), record.repeat_count or 0)):
            yield warning(
                "few-repeats",
                f"{at}.readings.0.I",
                say("%(found)s repeats were taken, of %(planned)s.", found=count, planned=least),
            ).about(at_load(test.load))
    loads, half = si_values([test.load for test in record.repeatability]), record.instrument.max.si / 2
    # cg-18 leaves the load open, and its own examples take a third of Max.
    least_load = LEAST_SHARE * half if record.guide == "JJF 1847" else record.instrument.ranges[0][0] / 5
    if loads and max(loads) < least_load:
        yield _too_light(record, REPEATABILITY, max(loads), half, "repeatability.0")


def _check_eccentricity(record: BalanceRecord) -> Iterator[Finding]:
    test, third = record.eccentricity, record.instrument.max.si / 3
    if not eccentricity.is_begun(test):
        message = say("Eccentricity was not tested, so the uncertainties do not include it.")
        yield warning("no-eccentricity", "eccentricity.readings.0.I", message)
    elif test.load and test.load.si < LEAST_SHARE * third:
        yield _too_light(record, eccentricity.TITLE, test.load.si, third, "eccentricity")
    yield from _above_max(record, test.load, "eccentricity")


def _check_points(record: BalanceRecord) -> Iterator[Finding]:
    ladder, top = Ladder(record, record.points), record.instrument.max
    for index, point in enumerate(record.points):
        yield from _above_max(record, point.load, f"points.{index}")
        if point.load and (point.load.si or point.weights):
            yield from ladder.check_weights(point, f"points.{index}.weights")
        elif (shown := record.before_rounding(point.up)) and abs(shown) >= record.instrument.d_at(Fraction(0)):
            message = say(
                "The test began at %(value)s and not at zero. Every error includes that.",
                value=amount(shown, record.unit),
            )
            yield warning("not-zeroed", f"points.{index}.up.I", message)
    yield from ladder.check()
    if any(point.before and ladder.under(point) for point in record.points):
        yield from Ladder(record, record.points, before=True).check()
    if record.adjusted and not any(point.before for point in record.points):
        yield error("no-readings-before", "adjusted", say("Enter the readings taken before the adjustment."))
    loads, least = set(si_values([point.load for point in record.points])), 6 if record.guide == "JJF 1847" else 5
    if not any(loads):
        yield gap("points", say("There is no test point yet."), "no-points")
        return
    if len(loads) < least:
        message = say(
            "This test needs at least %(least)s different loads, and has %(count)s.", least=least, count=len(loads)
        )
        yield warning("too-few-loads", "points", message).printed_as(
            say(
                "The errors were found at %(count)s loads, where %(least)s are called for.",
                count=len(loads),
                least=least,
            )
        )
    if missing := [*["0"] * (0 not in loads), *[str(top)] * (max(loads) < LEAST_SHARE * top.si)]:
        yield warning(
            "load-not-tested", "points", say("These loads were not tested: %(loads)s.", loads=", ".join(missing))
        )


def _check_air(record: BalanceRecord) -> Iterator[Finding]:
    density, pressure, temperature = air.density_of(record), record.air.pressure, record.conditions.temperature
    if pressure and not PRESSURES[0] <= pressure.number <= PRESSURES[1]:
        message = say("No inhabited place has an air pressure of %(value)s.", value=pressure)
        yield plausibility.read_again("conditions-unusual", "air.pressure", message)
    if pressure and not density:  # ordinary room air is near enough for this check
        density = air.cipm_2007(20, 100 * float(pressure.number), 0.5)
    if density and not record.buoyancy.corrected and abs(density / air.CONVENTIONAL_AIR - 1) > 0.1:
        message = say(
            "The air's density of %(density)s kg/m³ is more than 10 %% from 1.2 kg/m³, where the estimates of buoyancy "
            "no longer hold.",
            density=brief(density, 4),
        )
        yield warning("thin-air", "buoyancy.corrected", message).advising(say("Correct for buoyancy."))
    is_worked_out = record.buoyancy.corrected and not record.air.density
    if (
        is_worked_out
        and pressure
        and temperature
        and not (600 <= pressure.number <= 1100 and lies_within(temperature, 15, 27))
    ):
        yield warning(
            "outside-cipm", "air.pressure", say("CIPM-2007 holds from 600 to 1100 hPa and from 15 to 27 °C.")
        ).about(say("Air density"))
    if (
        record.air.density
        and pressure
        and (own := air.density_of(record.model_copy(update={"air": record.air.model_copy(update={"density": None})})))
        and abs(own / float(record.air.density.number) - 1) > 0.02
    ):
        yield warning(
            "air-differs", "air.density", say("The measured conditions give %(density)s kg/m³.", density=brief(own, 4))
        ).printed_as(
            say(
                "An air density of %(stated)s was used, while the measured conditions give %(density)s kg/m³.",
                stated=record.air.density,
                density=brief(own, 4),
            )
        )


def check(record: BalanceRecord) -> Iterator[Finding]:
    if record.instrument.is_multi_range:
        message = say("Each range of a multi-range instrument has a calibration of its own. Say which one this is.")
        yield error("range-not-chosen", "session.range", message)
    for part in (_check_readings, _check_repeatability, _check_eccentricity, _check_points, _check_air):
        yield from part(record)
