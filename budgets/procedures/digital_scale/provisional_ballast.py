"""`ballast.py` as formulas: loads that are not all standard weights."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from budgets.interface.formulas import (
    Term,
    all_of,
    any_of,
    count,
    first,
    largest,
    no,
    smallest,
    spread,
    term,
    total,
    when,
)
from budgets.procedures.digital_scale.ballast import LOADINGS, NEAR, PLACE, SHARES, WITHOUT_THE_TEST
from budgets.procedures.digital_scale.provisional_loading import Judged, Loading, Verified
from budgets.procedures.weighing.provisional import Steps
from budgets.procedures.weighing.substitution import MOST_OFF


def is_far(terms: Verified, reading: str, load: Term) -> Term:
    return abs(terms.shown(reading) - load) > load / 50


def _has_too_few_weights(terms: Verified, used: Fraction) -> Term:
    top, load = terms.record.instrument.max.si, terms.load(PLACE)
    if used >= WITHOUT_THE_TEST * top:
        return term(0)
    readings = [
        f"{PLACE}.readings.{n}" for n in range(max(LOADINGS, len(terms.record.verification.substitution.readings)))
    ]
    values, e = list(map(terms.before_rounding, readings)), terms.e_at(smallest(*map(terms.shown, readings)))
    agree = any_of(*(spread(*values) <= e * most_in_e for most_in_e, share in SHARES if used >= share * top))
    faults = [any_of(terms.is_spoilt(at), is_far(terms, at, load), terms.rounding_in(at) > 0) for at in readings]
    return no(all_of(count(*values) >= LOADINGS, agree, abs(load - used) <= NEAR * used, no(any_of(*faults))))


def _is_step_spoilt(terms: Verified, steps: Steps, step: Any) -> Term:
    at, ladder = steps.row(step), steps.ladder
    return any_of(
        sum(other.load.si == step.load.si for other in ladder.steps) > 1,
        abs(steps.difference(step) + first(steps.shift(step), 0)) > MOST_OFF * step.load.si,
        _has_too_few_weights(terms, step.load.si - ladder.nominal_ballast(step)),
        terms.is_spoilt(f"{at}.up"),
        terms.is_spoilt(f"{at}.ballast"),
    )


def _rounding_of(terms: Verified, steps: Steps, step: Any) -> Term:
    return terms.rounding_in(f"{steps.row(step)}.up") + terms.rounding_in(f"{steps.row(step)}.ballast")


def under(terms: Verified, steps: Steps, point: Any, loading: Loading) -> Loading:
    """A step that was not properly made spoils every load that is built on it."""
    spoilt = steps.sum_under(point, [_is_step_spoilt(terms, steps, step) for step in steps.ladder.steps])
    return replace(
        loading,
        is_spoilt=any_of(loading.is_spoilt, spoilt > 0),
        shift=steps.shift(point),
        rounding=steps.sum_under(point, [_rounding_of(terms, steps, step) for step in steps.ladder.steps]),
    )


def going_down(terms: Verified, steps: Steps, point: Any, loading: Loading) -> Loading:
    """A step is then read with its own ballast."""
    rising = under(terms, steps, point, loading)
    if not (point.is_substituted and point.load):
        return rising
    is_built_on = steps.is_built_on(point)
    return replace(
        rising,
        is_spoilt=any_of(rising.is_spoilt, when(is_built_on, _is_step_spoilt(terms, steps, point))),
        shift=rising.shift + when(is_built_on, steps.difference(point), 0),
        rounding=rising.rounding + when(is_built_on, _rounding_of(terms, steps, point), 0),
    )


def _at(load: Term, rising: Sequence[Judged]) -> Judged:
    """The first of the weighing test's readings that has this load and an error."""
    found = Judged(*[term(None)] * 5)
    for one in reversed(rising):
        found = Judged.either(all_of(one.value.is_given, abs(one.load - load) <= 0), one, found)
    return found


def weighed_at_the_centre(terms: Verified, loading: Loading, rising: Sequence[Judged]) -> Loading:
    """The load's value is its indication there, less the weighing test's error, which is linear between its loads."""
    at, load = "verification.eccentricity.centre", loading.load
    weighed = [when(one.value.is_given, one.load) for one in rising]
    below = _at(largest(*(when(one < load, one) for one in weighed)), rising)
    above = _at(smallest(*(when(one >= load, one) for one in weighed)), rising)

    start, error_at_start = first(below.load, 0), first(below.value, 0)
    error_of_the_scale = error_at_start + (above.value - error_at_start) / (above.load - start) * (load - start)
    off_nominal = terms.before_rounding(at) - load - first(terms.zero_error(loading.zero), 0)

    relies_on_both = above.load > load
    faults = (terms.is_spoilt(at), is_far(terms, at, load), above.is_spoilt, when(relies_on_both, below.is_spoilt))
    return replace(
        loading,
        is_spoilt=any_of(loading.is_spoilt, *faults),
        shift=off_nominal - error_of_the_scale,
        rounding=total(terms.rounding_in(at), largest(above.rounding, when(relies_on_both, below.rounding))),
    )
