"""The tests of a verification. Clauses are those of OIML R 76-1, which JJG 539 follows. Values are in kg."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from budgets.gum.type_a import spread
from budgets.procedures.digital_scale import ballast
from budgets.procedures.digital_scale.ballast import Ballast
from budgets.procedures.digital_scale.loading import Loading, check_its_weights, check_load, is_read, judge
from budgets.procedures.digital_scale.loads import MOST_ROLLING as MOST_ROLLING
from budgets.procedures.digital_scale.loads import eccentric_load, eccentric_positions, rolling_positions
from budgets.procedures.digital_scale.record import Discrimination, NetPoint, ScaleRecord, Series
from budgets.procedures.digital_scale.regulation import DEFAULT, TESTS, ZERO_SETTING, shipped
from budgets.procedures.weighing.checks import (
    REQUIRED,
    check_reading,
    check_zero_error,
    check_zero_load,
)
from budgets.procedures.weighing.record import LoadPoint, Reading, SingleLoad, Step
from budgets.procedures.weighing.substitution import Ladder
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
# Up to here a load counts as the required one, rounded to handy weights.
ABOUT = Fraction(11, 10)


def _check_zero(record: ScaleRecord, zero: SingleLoad | None, place: str) -> Iterator[Finding]:
    zero = zero or SingleLoad()
    yield from check_reading(
        record, zero.reading, si_value(zero.load) or Fraction(0), f"{place}.reading", required=True
    )
    yield from check_zero_error(record, zero, place)


def setting_accuracy(record: ScaleRecord, test: SingleLoad, place: str = "") -> Comparison:
    """4.5.2 and 4.6.3: after setting the zero or the tare, the error there is within ±0.25e."""
    load, at = si_value(test.load) or Fraction(0), f"{place}.reading"
    return Comparison(
        record.zero_error(test),
        record.lab_limit(ZERO_SETTING.key, ZERO_SETTING.default) * record.instrument.e_at(Fraction(0)),
        place=at,
        load=load,
        rounding=record.rounding_in(test.reading),
        findings=(*check_reading(record, test.reading, load, at, required=True), *check_zero_load(record, test, place)),
        is_read=is_read(test.reading),
    )


def padded(readings: Sequence[Reading | None], count: int) -> list[Reading | None]:
    return [*readings, *[None] * (count - len(readings))]


def _with_weights(
    record: ScaleRecord,
    ladder: Ladder,
    step: LoadPoint | NetPoint,
    zero: SingleLoad | None,
    of_the_test: Sequence[Finding],
) -> Loading:
    """One load of a weighing test, with the weights and the ballast of the steps under it."""
    place = ladder.path(step)
    weights = ladder.all_weights(step) if step.weights else step.weights
    of_the_load = (*check_load(record, step.load, place), *check_its_weights(record, step.load, weights, place))
    return Loading(place, step.load, weights, zero, (*of_the_test, *of_the_load), ballast.under(record, ladder, step))


def _up_and_down(record: ScaleRecord, ladder: Ladder, step: Step, loading: Loading) -> list[Comparison]:
    """A.4.4.1. The highest load is read once. On the way down, a step is read with its own ballast."""
    highest = max(si_value(point.load) or 0 for point in ladder.points)
    falling = replace(loading, ballast=loading.ballast.going_down or loading.ballast)
    return [
        judge(record, loading, "up", step.up),
        judge(record, falling, "down", step.down, required=si_value(step.load) != highest),
    ]


def weighing(record: ScaleRecord) -> list[Comparison]:
    """A.4.4: up, down and each repeat, for each load."""
    ladder = Ladder(record, record.points)
    of_zero = list(_check_zero(record, record.zero, "zero"))
    found: list[Comparison] = []
    for point in record.points:
        loading = _with_weights(record, ladder, point, record.zero, of_zero)
        found += _up_and_down(record, ladder, point, loading)
        for number, repeat in enumerate(padded(point.repeats, record.repeats_at_each_load)):
            if repeat or number < record.repeats_at_each_load:
                found.append(
                    judge(record, loading, f"repeats.{number}", repeat, required=number < record.repeats_at_each_load)
                )
    return found


def _each_reading(record: ScaleRecord, loading: Loading, test: Series, least: int) -> list[Comparison]:
    readings = padded(test.readings, least)
    return [judge(record, loading, f"readings.{index}", reading) for index, reading in enumerate(readings)]


def _eccentric_loading(record: ScaleRecord) -> Loading:
    test, place = record.verification.eccentricity, "verification.eccentricity"
    if test.zero and is_read(test.zero.reading):
        zero: SingleLoad | None = test.zero
        findings = list(_check_zero(record, zero, f"{place}.zero"))
    else:  # that of the weighing test applies
        zero = record.zero
        findings = list(_check_zero(record, zero, "zero"))

    weighed = Ballast()
    if test.is_ballast:
        weighed = ballast.weighed_at_the_centre(record, record.zero_error(zero) or Fraction(0), weighing(record))
    heavier_than_said = max(weighed.shift or Fraction(0), Fraction(0))
    if record.is_rolled and test.load and test.load.si + heavier_than_said > MOST_ROLLING * record.instrument.max.si:
        findings.append(error("test-load-heavy", f"{place}.load", say("A rolling load is at most 0.8 Max.")))

    findings += check_load(record, test.load, place)
    if test.is_ballast:
        return Loading(place, test.load, None, zero, tuple(findings), weighed)
    findings += check_its_weights(record, test.load, test.weights, place)
    return Loading(place, test.load, test.weights, zero, tuple(findings))


def _unless_overloaded(record: ScaleRecord, found: Comparison) -> Comparison:
    """A corner that fails only under more than the required load has not failed."""
    required = eccentric_load(record.instrument, record.requirements.eccentric_load)
    is_overloaded = found.load is not None and found.load > required * ABOUT
    if not (found.passed is False and is_overloaded and holds_at(record, found, required)):
        return found
    message = say(
        "A heavier load than the required %(load)s proves no failure. Repeat the test at that load.",
        load=amount(required, record.unit, 3),
    )
    heavy = error("test-load-heavy", "verification.eccentricity.load", message)
    return replace(found, findings=(*found.findings, heavy))


def eccentricity(record: ScaleRecord) -> list[Comparison]:
    """3.6.2, A.4.7: the error at each position is within the MPE."""
    test, loading = record.verification.eccentricity, _eccentric_loading(record)
    if record.is_rolled:
        return _each_reading(record, loading, test, len(rolling_positions(record.instrument, record.requirements)))
    corners = _each_reading(record, loading, test, eccentric_positions(record.instrument))
    return [_unless_overloaded(record, corner) for corner in corners]


def holds_at(record: ScaleRecord, found: Comparison, required: Fraction) -> bool:
    """Whether an error at another load is within the MPE of the required one, taking errors to grow with the load."""
    if found.value is None or not found.load:
        return True
    size = abs(found.value)
    if found.load < required:
        half_a_tenth = record.instrument.e_at(required) / 20  # by which the changeover itself may be off
        size = size * required / found.load - half_a_tenth
    elif found.load > required * ABOUT:
        size = size * required / found.load
    return size <= record.mpe_at(required)


def series_values(record: ScaleRecord, test: Series) -> list[Fraction]:
    return [value for _, value in present([record.before_rounding(reading) for reading in test.readings])]


def _repeated_loading(record: ScaleRecord) -> Loading:
    """With no E₀. The value of ballast is unknown, so its readings count from the first, and only their range tells."""
    test, place = record.verification.repeatability, "verification.repeatability"
    findings = list(check_load(record, test.load, place))
    if not test.is_ballast:
        findings += check_its_weights(record, test.load, test.weights, place)
        return Loading(place, test.load, test.weights, None, tuple(findings))
    for index, reading in enumerate(test.readings):
        findings += ballast.check_near(record, reading, test.load, f"{place}.readings.{index}")
    values = series_values(record, test)
    shift = values[0] - test.load.si if values and test.load else None
    return Loading(place, test.load, None, None, tuple(findings), Ballast(shift))


def _range_of(each: Sequence[Comparison], place: str) -> Comparison:
    """3.6.1: the range is within the size of the MPE. Further readings cannot narrow it, so two can fail it."""
    taken = [found for found in each if found.value is not None]
    values = [found.value for found in each if found.value is not None]
    limit = each[0].limit
    is_complete = len(taken) == len(each)
    is_decided = len(taken) >= 2 and (is_complete or spread(values) > (limit or 0))
    return Comparison(
        spread(values) if is_decided else None,
        limit,
        place=f"{place}.range",
        load=each[0].load,
        rounding=2 * max(found.rounding for found in each),
        findings=tuple(finding for found in taken for finding in found.findings),
        is_read=is_decided,
    )


def ranges_at_each_load(record: ScaleRecord, weighed: Sequence[Comparison]) -> list[Comparison]:
    """Of a rail weighbridge's repeats, whose errors the weighing test has judged."""
    places = [f"points.{index}.repeats" for index in range(len(record.points))]
    return [_range_of([found for found in weighed if found.place.startswith(f"{at}.")], at) for at in places]


def repeatability(record: ScaleRecord) -> list[Comparison]:
    """A.4.10: each error, and then their range."""
    asked, loading = record.requirements, _repeated_loading(record)
    count = asked.repeats
    if record.instrument.accuracy_class in ("I", "II") and asked.repeats_of_classes_I_and_II:
        count = asked.repeats_of_classes_I_and_II
    each = _each_reading(record, loading, record.verification.repeatability, count)
    return [*each, _range_of(each, loading.place)]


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
    """3.5.3.3, A.4.6.1: up and down for each net load, against the MPE of the net load."""
    test = record.verification.tare
    ladder = Ladder(record, test.points, "verification.tare.points")
    of_zero = list(_check_zero(record, test.zero, "verification.tare.zero"))
    found: list[Comparison] = []
    for point in test.points:
        of_the_test = [*of_zero, *_check_tare(record, point.load, ladder.path(point))]
        found += _up_and_down(record, ladder, point, _with_weights(record, ladder, point, test.zero, of_the_test))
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
    weighed = weighing(record)
    return {
        "zero_setting": [setting_accuracy(record, tests.zero_setting, "verification.zero_setting")],
        **({"tare_setting": tare_setting} if has_tare else {}),
        "weighing": weighed,
        "eccentricity": eccentricity(record),
        "repeatability": ranges_at_each_load(record, weighed) if record.repeats_at_each_load else repeatability(record),
        **({"tare": after_tare(record)} if has_tare else {}),
        "discrimination": discrimination(record),
    }
