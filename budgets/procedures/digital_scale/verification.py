"""Each reading of a verification against its limit (JJG 539-2016, by way of OIML R 76-1). Values are in kg."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from budgets.gum.type_a import spread
from budgets.procedures.digital_scale import ballast
from budgets.procedures.digital_scale.ballast import Ballast
from budgets.procedures.digital_scale.loads import eccentric_load, eccentric_positions
from budgets.procedures.digital_scale.record import Discrimination, ScaleRecord, Series
from budgets.procedures.digital_scale.regulation import DEFAULT, TESTS, ZERO_SETTING, shipped
from budgets.procedures.weighing.checks import (
    INTERVAL_CHANGES,
    OVERLOAD_IN_E,
    REQUIRED,
    check_reading,
    check_zero_error,
    check_zero_load,
)
from budgets.procedures.weighing.eccentricity import ROLLING
from budgets.procedures.weighing.record import Reading, SingleLoad
from budgets.procedures.weighing.substitution import Ladder
from budgets.procedures.weighing.weights import Weight, at_load, check_weights, correction, summed_bound
from budgets.records import plausibility
from budgets.records.record import present, si_value
from budgets.regulations import regulation
from budgets.regulations.comparison import Comparison
from labcore.findings import Finding, error, gap
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity
from labcore.text import say

INSPECTION = {item.key: item.label for item in shipped(DEFAULT).checklist}
TITLES = {"inspection": regulation.INSPECTION, **TESTS}
REPEATS = 3
MOST_ROLLING = Fraction(4, 5)  # of Max (OIML R 76-1, 3.6.2.4)
# Up to here a load counts as the required one, rounded to handy weights.
ABOUT = Fraction(11, 10)


def _is_read(reading: Reading | None) -> bool:
    return bool(reading and (reading.I or reading.added))


def check_fineness(record: ScaleRecord, bound: Fraction, load: Fraction, place: str) -> Iterator[Finding]:
    """OIML R 76-1, 3.7.1."""
    if 3 * bound > record.mpe_at(load):
        message = say(
            "The weights' summed MPE of %(found)s exceeds a third of the scale's, %(third)s.",
            found=amount(bound, record.error_unit, 4),
            third=amount(record.mpe_at(load) / 3, record.error_unit, 4),
        )
        yield Finding("weights-too-coarse", message, "error" if record.is_legal else "warning", place).about(
            at_load(amount(load, record.unit))
        )


def _check_load(
    record: ScaleRecord, load: Quantity | None, weights: Sequence[Weight] | None, place: str
) -> Iterator[Finding]:
    """`weights` are all that the load rests on, each as often as it was used."""
    if load is None:
        yield gap(f"{place}.load", REQUIRED)
        return
    if load.si > record.instrument.max.si:
        yield error("load-above-max", f"{place}.load", say("The load of %(load)s is above Max.", load=load))
    ladder = Ladder(record, record.points)
    named = [(point.load.si, ladder.all_weights(point)) for point in record.points if point.load and point.weights]
    at_once = max((step.load.si - ladder.nominal_ballast(step) for step in ladder.steps), default=load.si)
    if weights is None and named and load.si <= at_once:  # a heavier one must say how it was built
        like, used = min(named, key=lambda point: abs(point[0] - load.si))
        yield from check_fineness(record, summed_bound(used) * load.si / like, load.si, f"{place}.weights")
    else:
        yield from check_weights(weights or [], load, f"{place}.weights", "error")
        yield from check_fineness(record, summed_bound(weights or []), load.si, f"{place}.weights")


def _check_zero(record: ScaleRecord, zero: SingleLoad | None, place: str) -> Iterator[Finding]:
    zero = zero or SingleLoad()
    yield from check_reading(
        record, zero.reading, si_value(zero.load) or Fraction(0), f"{place}.reading", required=True
    )
    yield from check_zero_error(record, zero, place)


def setting_accuracy(record: ScaleRecord, test: SingleLoad, place: str = "") -> Comparison:
    limit = record.lab_limit(ZERO_SETTING.key, ZERO_SETTING.default) * record.instrument.e_at(Fraction(0))
    load, at = si_value(test.load) or Fraction(0), f"{place}.reading"
    findings = (*check_reading(record, test.reading, load, at, required=True), *check_zero_load(record, test, place))
    rounding, is_read = record.rounding_in(test.reading), _is_read(test.reading)
    return Comparison(
        record.zero_error(test), limit, place=at, load=load, rounding=rounding, findings=findings, is_read=is_read
    )


def corrected(
    record: ScaleRecord, reading: Reading | None, load: Quantity | None, zero: SingleLoad | None
) -> Comparison:
    """E_c against the MPE at the load."""
    if load is None:
        return Comparison(None, None, is_read=_is_read(reading))
    return Comparison(
        record.error_of(reading, load.si + (record.zero_error(zero) or 0)),
        record.mpe_at(load.si),
        load=load.si,
        rounding=record.rounding_in(reading) + record.rounding_in(zero.reading if zero else None),
        is_read=_is_read(reading),
    )


def _at_one_load(
    record: ScaleRecord,
    place: str,
    load: Quantity | None,
    weights: Sequence[Weight] | None,
    readings: Iterable[tuple[str, Reading | None, bool]],
    zero: SingleLoad | None,
    of_the_test: Sequence[Finding],
    under: Ballast | None = None,
    has_weights: bool = True,
) -> Iterator[Comparison]:
    """`readings` are (name, reading, whether it is required). What spoils the load or the test spoils each of them."""
    rising = under or Ballast()
    of_the_load = [f for f in _check_load(record, load, weights, place) if has_weights or f.place.endswith(".load")]
    for name, reading, required in readings:
        ballast = (rising.going_down if name == "down" else None) or rising
        shared, shift = (*of_the_test, *of_the_load, *ballast.findings), ballast.shift or Fraction(0)
        offset = correction(weights or []) + shift
        found, at = corrected(record, reading, load, zero), f"{place}.{name}"
        found = replace(found, rounding=found.rounding + ballast.rounding)
        if load and shift:
            found = replace(found, load=load.si + shift, limit=record.mpe_at(load.si + shift))
            if load.si + shift > record.instrument.max.si + OVERLOAD_IN_E * record.instrument.e.si:
                above = say("The load of %(load)s is above Max.", load=amount(load.si + shift, record.unit))
                shared += (error("load-above-max", f"{place}.load", above),)
        if ballast.shift is None:
            yield replace(
                found,
                value=None,
                place=at,
                findings=(*shared, *check_reading(record, reading, si_value(load), at, required)),
            )
            continue
        if reading and reading.I and load and found.value is None:
            # Its ΔL is still to come. Far enough out, as on a dead display, it has failed whatever ΔL would be.
            shown = replace(found, value=reading.I.si - load.si - offset - (record.zero_error(zero) or 0), place=at)
            slips = plausibility.check_step(reading.I, record.instrument.d_at(reading.I.si), f"{at}.I", "error")
            if (shown := replace(shown, findings=(*shared, *slips))).passed is False:
                yield shown
                continue
        findings = [*shared, *check_reading(record, reading, si_value(load), at, required)]
        value, steps = None if found.value is None else found.value - offset, record.changeover_steps(reading)
        if (
            value is not None
            and found.limit
            and len({abs(value + (step - steps[0]) / 2) <= found.limit for step in steps}) > 1
        ):
            findings.append(error("changeover-unclear", f"{at}.I", INTERVAL_CHANGES))
        yield replace(found, value=value, place=at, findings=tuple(findings))


def _on_steps(record: ScaleRecord, ladder: Ladder, point: Any) -> tuple[list[Weight] | None, Ballast]:
    """A load's weights with those of the steps under it, and what those steps bring."""
    own = point.weights
    return own and ladder.all_weights(point), ballast.under(record, ladder, point)


def padded(readings: Sequence[Reading | None], count: int) -> list[Reading | None]:
    return [*readings, *[None] * (count - len(readings))]


def _series(test: Series, count: int) -> list[tuple[str, Reading | None, bool]]:
    return [(f"readings.{index}", reading, True) for index, reading in enumerate(padded(test.readings, count))]


def weighing(record: ScaleRecord) -> list[Comparison]:
    """Up, down and each repeat, for each load. The highest load is read once."""
    top, zero = (
        max((si_value(p.load) or 0 for p in record.points), default=0),
        list(_check_zero(record, record.zero, "zero")),
    )
    found: list[Comparison] = []
    ladder = Ladder(record, record.points)
    for index, point in enumerate(record.points):
        readings = [("up", point.up, True), ("down", point.down, si_value(point.load) != top)]
        readings += [(f"repeats.{number}", repeat, False) for number, repeat in present(point.repeats)]
        weights, under = _on_steps(record, ladder, point)
        found += _at_one_load(record, f"points.{index}", point.load, weights, readings, record.zero, zero, under)
    return found


def eccentricity(record: ScaleRecord) -> list[Comparison]:
    """Without a zero reading of its own, the weighing test's applies."""
    test, place, scale = record.verification.eccentricity, "verification.eccentricity", record.instrument
    zero, at = (test.zero, f"{place}.zero") if test.zero and _is_read(test.zero.reading) else (record.zero, "zero")
    count = len(ROLLING) if test.rolling else eccentric_positions(scale)
    readings, of_zero = _series(test, count), list(_check_zero(record, zero, at))
    zero_error = record.zero_error(zero) or Fraction(0)
    weighed = ballast.weighed_at_the_centre(record, zero_error, weighing(record)) if test.is_ballast else None
    heavier = max(weighed.shift or Fraction(0), Fraction(0)) if weighed else Fraction(0)
    if test.rolling and test.load and test.load.si + heavier > MOST_ROLLING * scale.max.si:
        of_zero.append(error("test-load-heavy", f"{place}.load", say("A rolling load is at most 0.8 Max.")))
    required = eccentric_load(scale, record.requirements.eccentric_load)
    message = say(
        "A heavier load than the required %(load)s proves no failure. Repeat the test at that load.",
        load=amount(required, record.unit, 3),
    )

    def is_overloaded(c: Comparison) -> bool:
        return bool(
            not test.rolling
            and c.passed is False
            and c.load
            and c.load > required * ABOUT
            and holds_at(record, c, required)
        )

    return [
        replace(c, findings=(*c.findings, error("test-load-heavy", f"{place}.load", message)))
        if is_overloaded(c)
        else c
        for c in _at_one_load(
            record, place, test.load, None if weighed else test.weights, readings, zero, of_zero, weighed, not weighed
        )
    ]


def holds_at(record: ScaleRecord, found: Comparison, required: Fraction) -> bool:
    """Whether an error at another load is within the MPE of the required one, taking errors to grow with the load."""
    if found.value is None or not found.load:
        return True
    size, half_a_tenth = abs(found.value), record.instrument.e_at(required) / 20
    if found.load < required:
        size = size * required / found.load - half_a_tenth
    elif found.load > required * ABOUT:
        size = size * required / found.load
    return size <= record.mpe_at(required)


def series_values(record: ScaleRecord, test: Series) -> list[Fraction]:
    return [value for _, value in present([record.before_rounding(reading) for reading in test.readings])]


def repeatability(record: ScaleRecord) -> list[Comparison]:
    """Each E, then the range. Further readings cannot narrow a range, so two can fail it."""
    test, place, asked = record.verification.repeatability, "verification.repeatability", record.requirements
    count = (record.instrument.accuracy_class in ("I", "II") and asked.repeats_of_classes_I_and_II) or asked.repeats
    series, weights, steady = _series(test, count), test.weights, None
    if test.is_ballast:  # its value is unknown, so each reading counts from the first, and only their range is judged
        first = next(iter(series_values(record, test)), None)
        near = (
            f for name, reading, _ in series for f in ballast.check_near(record, reading, test.load, f"{place}.{name}")
        )
        weights, steady = (
            None,
            Ballast(None if first is None or not test.load else first - test.load.si, findings=tuple(near)),
        )
    each = list(_at_one_load(record, place, test.load, weights, series, None, (), steady, not steady))
    taken = [found for found in each if found.value is not None]
    values = [found.value for found in taken if found.value is not None]
    is_decided = len(taken) >= 2 and (len(taken) == len(each) or spread(values) > (each[0].limit or 0))
    whole = Comparison(
        spread(values) if is_decided else None,
        each[0].limit,
        place=f"{place}.range",
        load=each[0].load,
        rounding=2 * max(found.rounding for found in each),
        findings=tuple(finding for found in taken for finding in found.findings),
        is_read=is_decided,
    )
    return [*each, whole]


def _check_tare(record: ScaleRecord, net: Quantity | None, place: str) -> Iterator[Finding]:
    tare, scale = record.verification.tare.tare, record.instrument
    if tare is None:
        yield gap("verification.tare.tare", REQUIRED)
    elif scale.max_tare and tare.si > scale.max_tare.si:
        yield error("tare-too-large", "verification.tare.tare", say("The tare is above the scale's largest tare."))
    elif tare.si < scale.min_load:
        yield error("tare-too-small", "verification.tare.tare", say("The load of %(load)s is below Min.", load=tare))
    elif net and tare.si + net.si > scale.max.si:
        message = say("The tare and a net load of %(load)s together are above Max.", load=net)
        yield error("gross-above-max", f"{place}.load", message)


def after_tare(record: ScaleRecord) -> list[Comparison]:
    """Up, then down, for each net load."""
    test = record.verification.tare
    top, zero = (
        max((si_value(p.load) or 0 for p in test.points), default=0),
        list(_check_zero(record, test.zero, "verification.tare.zero")),
    )
    found: list[Comparison] = []
    for index, point in enumerate(test.points):
        place = f"verification.tare.points.{index}"
        readings = [("up", point.up, True), ("down", point.down, si_value(point.load) != top)]
        shared = [*zero, *_check_tare(record, point.load, place)]
        weights, under = _on_steps(record, Ladder(record, test.points, "verification.tare.points"), point)
        found += _at_one_load(record, place, point.load, weights, readings, test.zero, shared, under)
    return found


def _check_discrimination(record: ScaleRecord, test: Discrimination, place: str) -> Iterator[Finding]:
    scale = record.instrument
    yield from (gap(f"{place}.{name}", REQUIRED) for name, value in test if value is None)
    if test.load and test.load.si > scale.max.si:
        yield error("load-above-max", f"{place}.load", say("The load of %(load)s is above Max.", load=test.load))
    for name, shown in (("before", test.before), ("after", test.after)):
        if shown is None:
            continue
        d = scale.d_at(shown.si)
        yield from plausibility.check_step(shown, d, f"{place}.{name}", "error")
        # A sound scale is off by its MPE and its zero error; the small weights and the rounding add the rest.
        if test.load and abs(shown.si - test.load.si) > 2 * record.mpe_at(test.load.si) + 3 * d:
            message = say(
                "%(value)s is far from the load of %(load)s. Put right whichever is wrong.", value=shown, load=test.load
            )
            yield error("far-from-load", f"{place}.{name}", message)
    if test.before and test.after and test.after.si - test.before.si > 3 * scale.d_at(test.after.si):
        yield error(
            "far-from-load",
            f"{place}.after",
            say("Adding $1.4d$ cannot raise the indication by more than $3d$. Check $I_1$ and $I_2$."),
        )
    elif test.before and test.after and test.after.si < test.before.si:
        yield error(
            "indication-fell",
            f"{place}.after",
            say("The indication fell as weight was added. Check the order of $I_1$ and $I_2$."),
        )


def discrimination(record: ScaleRecord) -> list[Comparison]:
    """I₂ − I₁ ≥ d (A.4.8)."""
    return [
        Comparison(
            test.after.si - test.before.si if test.before and test.after else None,
            record.instrument.d_at(test.before.si) if test.before else None,
            at_least=True,
            place=f"verification.discrimination.{index}",
            load=si_value(test.load),
            findings=tuple(_check_discrimination(record, test, f"verification.discrimination.{index}")),
            is_read=bool(test.before or test.after),
        )
        for index, test in enumerate(record.verification.discrimination)
    ]


def comparisons(record: ScaleRecord) -> dict[str, list[Comparison]]:
    """By test. A scale with no tare device has no tare tests."""
    tests, has_tare = record.verification, record.instrument.max_tare is not None
    tare_setting = [setting_accuracy(record, tests.tare_setting, "verification.tare_setting")]
    return {
        "zero_setting": [setting_accuracy(record, tests.zero_setting, "verification.zero_setting")],
        **({"tare_setting": tare_setting} if has_tare else {}),
        "weighing": weighing(record),
        "eccentricity": eccentricity(record),
        "repeatability": repeatability(record),
        **({"tare": after_tare(record)} if has_tare else {}),
        "discrimination": discrimination(record),
    }
