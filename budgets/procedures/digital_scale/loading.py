"""One load of a verification, and each reading at it against the MPE. Clauses are OIML R 76-1's. Values are in kg."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from budgets.procedures.digital_scale.ballast import Ballast
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.weighing.checks import INTERVAL_CHANGES, OVERLOAD_IN_E, REQUIRED, check_reading
from budgets.procedures.weighing.record import Reading, SingleLoad
from budgets.procedures.weighing.substitution import Ladder
from budgets.procedures.weighing.weights import Weight, at_load, check_weights, correction, summed_bound
from budgets.records import plausibility
from budgets.records.record import si_value
from budgets.regulations.comparison import Comparison
from labcore.findings import Finding, error, gap
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity
from labcore.text import say


@dataclass(frozen=True)
class Loading:
    """One load of a test, as it lay on the receptor."""

    place: str
    load: Quantity | None  # nominal
    weights: Sequence[Weight] | None  # all that it rests on, each as often as it was used; None if none are named
    zero: SingleLoad | None  # the reading that gives E₀
    findings: tuple[Finding, ...]  # of the test and of the load: an error there spoils each reading
    ballast: Ballast = field(default_factory=Ballast)


def is_read(reading: Reading | None) -> bool:
    return bool(reading and (reading.I or reading.added))


def check_load(record: ScaleRecord, load: Quantity | None, place: str) -> Iterator[Finding]:
    if load is None:
        yield gap(f"{place}.load", REQUIRED)
    elif load.si > record.instrument.max.si:
        yield error("load-above-max", f"{place}.load", say("The load of %(load)s is above Max.", load=load))


def check_fineness(record: ScaleRecord, bound: Fraction, load: Fraction, place: str) -> Iterator[Finding]:
    """3.7.1: the error of the weights, `bound`, is at most a third of the MPE at their load."""
    if 3 * bound > record.mpe_at(load):
        message = say(
            "The weights' summed MPE of %(found)s exceeds a third of the scale's, %(third)s.",
            found=amount(bound, record.error_unit, 4),
            third=amount(record.mpe_at(load) / 3, record.error_unit, 4),
        )
        yield Finding("weights-too-coarse", message, "error" if record.is_legal else "warning", place).about(
            at_load(amount(load, record.unit))
        )


def _bound_as_in_the_weighing_test(record: ScaleRecord, load: Fraction) -> Fraction | None:
    """A record file may leave a test's weights out. They are then as good as those of the nearest load weighed."""
    ladder = Ladder(record, record.points)
    weights_of_each_step = [step.load.si - ladder.nominal_ballast(step) for step in ladder.steps]
    if weights_of_each_step and load > max(weights_of_each_step):
        return None  # more than the weights make at once, so it must say how it was built
    weighed = [(point.load.si, ladder.all_weights(point)) for point in record.points if point.load and point.weights]
    if not weighed:
        return None
    nearest, its_weights = min(weighed, key=lambda point: abs(point[0] - load))
    return summed_bound(its_weights) * load / nearest


def check_its_weights(
    record: ScaleRecord, load: Quantity | None, weights: Sequence[Weight] | None, place: str
) -> Iterator[Finding]:
    """They add up to the load, and are fine enough for it."""
    if load is None:
        return
    bound = _bound_as_in_the_weighing_test(record, load.si) if weights is None else None
    if bound is None:
        yield from check_weights(weights or [], load, f"{place}.weights", "error")
        bound = summed_bound(weights or [])
    yield from check_fineness(record, bound, load.si, f"{place}.weights")


def corrected(
    record: ScaleRecord, reading: Reading | None, load: Quantity | None, zero: SingleLoad | None
) -> Comparison:
    """A.4.4.3: E_c = P − L − E₀, against the MPE at L (3.5.1). Here L is the nominal load."""
    if load is None:
        return Comparison(None, None, is_read=is_read(reading))
    return Comparison(
        record.error_of(reading, load.si + (record.zero_error(zero) or 0)),
        record.mpe_at(load.si),
        load=load.si,
        rounding=record.rounding_in(reading) + record.rounding_in(zero.reading if zero else None),
        is_read=is_read(reading),
    )


def _with_its_ballast(record: ScaleRecord, found: Comparison, loading: Loading) -> Comparison:
    """3.7.3: ballast makes the load what its steps showed it to be, and the MPE is that of this load."""
    ballast, scale = loading.ballast, record.instrument
    found = replace(found, rounding=found.rounding + ballast.rounding, findings=(*found.findings, *ballast.findings))
    if found.load is None or not ballast.shift:
        return found
    load = found.load + ballast.shift
    found = replace(found, load=load, limit=record.mpe_at(load))
    if load > scale.max.si + OVERLOAD_IN_E * scale.e.si:  # 4.2.3
        above = say("The load of %(load)s is above Max.", load=amount(load, record.unit))
        return replace(found, findings=(*found.findings, error("load-above-max", f"{loading.place}.load", above)))
    return found


def _from_the_indication_alone(
    record: ScaleRecord, found: Comparison, indication: Quantity, right: Fraction
) -> Comparison:
    """For a reading whose ΔL is still to come. `right` is what a scale with no error would show."""
    off_its_step = plausibility.check_step(
        indication, record.instrument.d_at(indication.si), f"{found.place}.I", "error"
    )
    return replace(found, value=indication.si - right, findings=(*found.findings, *off_its_step))


def _check_changeover(record: ScaleRecord, found: Comparison, reading: Reading | None) -> Iterator[Finding]:
    """At the top of a partial range, the changeover may belong to either interval. Both must give one verdict."""
    steps = record.changeover_steps(reading)
    if found.value is None or not found.limit or len(steps) < 2:
        return
    with_the_smaller = found.value
    with_the_larger = found.value + (steps[1] - steps[0]) / 2
    if (abs(with_the_smaller) <= found.limit) != (abs(with_the_larger) <= found.limit):
        yield error("changeover-unclear", f"{found.place}.I", INTERVAL_CHANGES)


def judge(
    record: ScaleRecord, loading: Loading, name: str, reading: Reading | None, *, required: bool = True
) -> Comparison:
    """The corrected error of one reading, against the MPE. `name` is its path within the loading's."""
    place = f"{loading.place}.{name}"
    found = replace(corrected(record, reading, loading.load, loading.zero), place=place, findings=loading.findings)
    found = _with_its_ballast(record, found, loading)
    of_the_reading = check_reading(record, reading, si_value(loading.load), place, required)
    checked = replace(found, findings=(*found.findings, *of_the_reading))

    if loading.load is None or loading.ballast.shift is None:  # the load is not known, so there is no error
        return replace(checked, value=None)
    true_less_nominal = correction(loading.weights or []) + loading.ballast.shift

    if found.value is not None:
        checked = replace(checked, value=found.value - true_less_nominal)
        return replace(checked, findings=(*checked.findings, *_check_changeover(record, checked, reading)))

    if reading and reading.I:  # far enough out, as on a dead display, it has failed whatever ΔL would be
        right = loading.load.si + true_less_nominal + (record.zero_error(loading.zero) or 0)
        rough = _from_the_indication_alone(record, found, reading.I, right)
        if rough.passed is False:
            return rough
    return checked
