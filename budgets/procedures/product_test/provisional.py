"""A product test's errors and verdicts, as formulas.

They follow `control.py`, `runs.py` and `zero.py`, which have the rules. A test holds the two equal.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from budgets.interface.formulas import (
    UNKNOWN,
    Operand,
    Term,
    all_of,
    any_of,
    box,
    count,
    first,
    largest,
    no,
    says,
    smallest,
    term,
    unchanged,
    when,
)
from budgets.interface.provisional import Objection, Provisional, Result
from budgets.procedures.belt_weigher.zero import INDICATIONS, TOLERANCE
from budgets.procedures.product_test import checks, control, plan, zero
from budgets.procedures.product_test.parameters import Belt, Hopper
from budgets.procedures.product_test.provisional_control import ControlTerms, control_mass
from budgets.procedures.product_test.record import ProductRecord
from budgets.procedures.product_test.runs import pair_title
from budgets.procedures.product_test.sheet import loads_asked_for, loads_shown
from budgets.regulations.comparison import has_an_error
from labcore.text import NOTHING, Text, formula, say

_RESTS_ON = ("purpose|kind|limits", r"session\.regulation", r"control\.(source|method|readings)")


@dataclass(frozen=True)
class _Run:
    mass: Term
    error: Term
    is_rated: Term
    is_spoilt: Term


def _result(place: str, last_box: str, symbol: Text, value: Term, limit: Operand, is_spoilt: Term) -> Result:
    is_within = when(is_spoilt, None, abs(value) <= limit)
    return Result(place, last_box, symbol, value, "%", term(limit), is_within)


def _is_between(value: Term, low: Operand, high: Operand) -> Term:
    return all_of(value >= low, value <= high)


def _to_whole_intervals(mass: Term, d_t: Fraction) -> Term:
    """Half to even."""
    below = mass.cut_to(d_t)
    goes_up = any_of(mass - below > d_t / 2, all_of(mass - below >= d_t / 2, below.is_off(2 * d_t)))
    return below + when(goes_up, d_t, 0)


def _is_flow_rated(belt: Belt, at: str) -> Term:
    speed = first(box(f"{at}.speed", "m/s", "positive"), belt.speed.si if belt.drive == "single" else None)
    speeds = belt.test_speeds
    runs_at = any_of(*(_is_between(speed, one, one) for one in speeds))
    if belt.drive == "variable":
        runs_at = _is_between(speed, speeds[0], speeds[-1])
    top = speed * belt.q_max.si / belt.speed.si
    bottom = term(belt.min_flow) if belt.drive == "single" else largest(belt.min_flow, top / 5)
    return all_of(runs_at, _is_between(box(f"{at}.flow", "t/h", "positive"), smallest(bottom, top), top))


def _is_control_good_enough(record: ProductRecord, mass: ControlTerms) -> Term:
    """With other dates, only the server knows whether it was tested just before."""
    limits, mpe = record.rules.limits, mass.value * record.relative_mpe
    ends = sorted((limits.control_share, limits.control_share_just_tested))
    either_way = when(mass.is_within(mpe * ends[0]), 1, when(mass.is_within(mpe * ends[1]), UNKNOWN, 0))
    as_dated = mass.is_within(mpe * control.allowed_share(record))
    return when(unchanged("control.tested_on", "conditions.tested_on"), as_dated, either_way)


def _run(record: ProductRecord, index: int, is_void: Term) -> _Run:
    weigher, at = record.instrument, f"runs.{index}"
    mass, total = control_mass(record, index), box(f"{at}.totalized", record.unit, "positive")
    if isinstance(weigher, Belt):
        is_rated = _is_flow_rated(weigher, at)
    else:
        is_rated = _is_between(mass.value / box(f"{at}.cycles", "", "positive"), *plan.rated_cycle(weigher))
    is_rated = all_of(is_rated, mass.value >= weigher.min_total)
    is_coarse = no(_is_control_good_enough(record, mass)) if record.is_legal else 0
    is_spoilt = any_of(is_void, mass.is_misread, total.is_off(record.d_t.si / 10), is_coarse)
    return _Run(mass.value, (total - mass.value) / mass.value, is_rated, is_spoilt)


def _add_runs(found: Provisional, record: ProductRecord, is_void: Term) -> list[_Run]:
    runs = [_run(record, index, is_void) for index in range(len(record.runs))]
    for index, run in enumerate(runs):
        at, is_before = f"runs.{index}", says(f"runs.{index}.before", "true")
        limit = when(run.is_rated, _to_whole_intervals(run.mass * record.relative_mpe, record.d_t.si) / run.mass)
        is_unjudged = any_of(is_before, run.is_spoilt if record.is_legal else 0)
        last = f"{at}.totalized" if record.sums_loads else f"{at}.control_U"
        found.results.append(_result(at, last, formula("E"), run.error, limit, is_unjudged))
        short = say("The control mass is below $Σ_\\text{min}$, so no limit holds for this run.")
        found.objections.append(Objection(last, run.mass < record.instrument.min_total, short))
        own = record.runs[index]
        for number in range(len(loads_shown(record, own)) if record.sums_loads else 0):
            load = f"{at}.loads.{number}"
            is_asked = box(f"{at}.cycles", "") > number if record.is_integral else number < loads_asked_for(record, own)
            is_begun = count(*(box(f"{load}.{side}.I", record.unit) for side in ("gross", "tare"))) > 0
            found.needed[load] = any_of(is_asked, is_begun)
    return runs


def _add_pairs(found: Provisional, record: ProductRecord, runs: list[_Run]) -> None:
    """Which runs make a pair follows from their flows, and only the server pairs them anew."""
    set_up = [f"runs.{index}.{name}" for index in range(len(runs)) for name in ("speed", "flow", "before")]
    is_as_paired = unchanged(*set_up)
    for pair in plan.pairs(record):
        one, other = (runs[index] for index in pair)
        are_like = smallest(one.mass, other.mass) >= largest(one.mass, other.mass) * plan.LIKE_LOAD
        limit = when(all_of(one.is_rated, other.is_rated, are_like), record.relative_mpe)
        apart, at = when(is_as_paired, abs(one.error - other.error), UNKNOWN), f"runs.{pair[1]}"
        result = _result(
            f"{at}.pair", f"{at}.totalized", formula("|ΔE|"), apart, limit, any_of(one.is_spoilt, other.is_spoilt)
        )
        found.results.append(replace(result, relation="≤ ", label=pair_title(pair)))


def _is_timed_wrongly(belt: Belt, revolutions: Term, duration: Term) -> Term:
    period = duration / revolutions
    slowest, fastest = (belt.belt_length.si / belt.test_speeds[end] for end in (0, -1))

    def is_closest(each: Operand) -> Term:
        off = [abs((revolutions + more) * each - 180) for more in (-1, 0, 1)]
        return all_of(off[1] <= off[2], any_of(off[1] <= off[0], revolutions <= 1))

    is_plausible = _is_between(period, fastest * (1 - TOLERANCE), slowest * (1 + TOLERANCE))
    return no(all_of(is_plausible, any_of(is_closest(period), is_closest(fastest))))


def _belt_zero(record: ProductRecord, belt: Belt, at: str, is_void: Term) -> Iterator[Result]:
    initial, final, highest, lowest = read = [box(f"{at}.{name}", record.unit) for name in INDICATIONS]
    revolutions, duration = box(f"{at}.revolutions", "", "positive"), box(f"{at}.duration", "s", "positive")
    wants_extremes = any_of(belt.needs_largest_deviation, count(highest, lowest) > 0)
    faults = [
        is_void,
        says(f"{at}.before", "true"),
        count(revolutions, duration, initial, final) < 4,
        all_of(wants_extremes, count(highest, lowest) < 2),
        highest < largest(initial, final),
        lowest > smallest(initial, final),
    ]
    if record.is_legal:
        is_warm = box("preparation.warm_up", "min", "not-negative") >= 30 * 60
        faults += [no(is_warm), no(says("preparation.auto_zero_off", "true"))]
        faults += [_is_timed_wrongly(belt, revolutions, duration), *(one.is_off(belt.d_t.si / 10) for one in read)]
    error_limit, deviation_limit, is_of_min_total = zero.belt_limits(record)
    at_q_max, is_spoilt = duration * belt.q_max.si, any_of(*faults)
    yield _result(f"{at}.error", f"{at}.final", formula("E_0"), (final - initial) / at_q_max, error_limit, is_spoilt)
    excursion = when(count(initial, highest, lowest) >= 3, largest(abs(initial - highest), abs(initial - lowest)))
    share, label = excursion / (belt.min_total if is_of_min_total else at_q_max), say("Largest deviation at zero load")
    yield replace(_result(f"{at}.deviation", f"{at}.lowest", label, share, deviation_limit, is_spoilt), relation="≤ ")


def _hopper_zero(record: ProductRecord, hopper: Hopper, is_void: Term) -> Result:
    at, e = "zero_setting.reading", hopper.e.si
    shown, added = box(f"{at}.I", record.unit), box(f"{at}.added", record.unit, "not-negative")
    load = first(box("zero_setting.load", record.unit, "not-negative"), 0)
    is_spoilt = any_of(is_void, shown.is_off(e), added > e, load > zero.MOST_INTERVALS_FROM_ZERO * e)
    error, limit = shown + e / 2 - added - load, zero.hopper_limit(record)
    return replace(_result("zero_setting", f"{at}.added", formula("E_0"), error, limit, is_spoilt), unit=record.unit)


def provisional(record: ProductRecord, certified: Term) -> Provisional:
    found, weigher = Provisional(rests_on=_RESTS_ON), record.instrument
    is_void = term(record.is_legal and has_an_error(checks.check_regulation(record)))
    has_no_control = all_of(
        has_an_error(control.check_control_instrument(record)), unchanged("control", "conditions.tested_on")
    )
    for at in (f"inspection.{item.key}" for item in record.rules.checklist if record.is_legal):
        found.results.append(Result(at, at, NOTHING, term(None), "", is_within=when(says(at, "fail"), 0)))
    if isinstance(weigher, Belt):
        for at in (f"zero.{index}" for index in range(len(record.zero))):
            found.results += _belt_zero(record, weigher, at, is_void)
            found.needed |= {f"{at}.{name}": term(weigher.needs_largest_deviation) for name in ("highest", "lowest")}
    else:
        found.results.append(_hopper_zero(record, weigher, is_void))
        found.needed["zero_setting"] = term(record.is_legal)
    _add_pairs(found, record, _add_runs(found, record, any_of(is_void, has_no_control)))
    return found
