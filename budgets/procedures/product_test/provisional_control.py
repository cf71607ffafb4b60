"""A run's control mass, as formulas. They follow `control.py`."""

from dataclasses import dataclass
from itertools import pairwise

from budgets.interface.formulas import Term, all_of, any_of, box, count, first, no, term, total, when
from budgets.procedures.product_test import control
from budgets.procedures.product_test.record import Control, ProductRecord
from budgets.procedures.product_test.sheet import loads_shown


@dataclass(frozen=True)
class ControlTerms:
    """`known` is the part of its largest error that adds linearly, and `variance` the rest."""

    value: Term
    variance: Term
    known: Term
    is_misread: Term

    def is_within(self, limit: Term) -> Term:
        left = limit - self.known
        return all_of(left >= 0, left * left >= self.variance * 4)


@dataclass(frozen=True)
class _Reading:
    shown: Term
    value: Term
    error: Term
    U: Term
    rounding_variance: Term
    is_begun: Term
    is_misread: Term


def _figure(record: ProductRecord, name: str) -> Term:
    """That of a described control instrument may be typed on site."""
    if not record.control.is_from_the_registers:
        return box(f"control.{name}", record.unit, "positive")
    value = getattr(record.control, name)
    return term(value.si if value else None)


def _certified_at(known: Control, load: Term, column: int) -> Term:
    corners = control.certified_corners(known)
    found = term(corners[-1][column])
    for low, high in reversed(list(pairwise(corners))):
        slope = (high[column] - low[column]) / (high[0] - low[0])
        found = when(load <= high[0], (load - low[0]) * slope + low[column], found)
    return when(load.is_given, when(load <= 0, 0, found))


def _reading(record: ProductRecord, at: str) -> _Reading:
    known, shown, added = record.control, box(f"{at}.I", record.unit), box(f"{at}.added", record.unit, "not-negative")
    d = _figure(record, "d")
    for lower in reversed(known.lower_ranges):
        d = when(shown < lower.max.si, lower.d.si, d)
    as_shown = None if known.readings == "changeover" else when(d.is_given, shown)
    value, step = when(added.is_given, shown + d / 2 - added, as_shown), when(added.is_given, d / 10, d)
    return _Reading(
        shown,
        value,
        _certified_at(known, value, 1),
        _certified_at(known, value, 2),
        when(value.is_given, step * step / 12),
        count(shown, added) > 0,
        any_of(shown.is_off(d), added > d, shown > _figure(record, "max") + d * 9),
    )


def _typed(record: ProductRecord, at: str) -> ControlTerms:
    mass, U = (box(f"{at}.{name}", record.unit, "positive") for name in ("control", "control_U"))
    best = min((point.U.si for point in record.control.points), default=0)
    return ControlTerms(when(U.is_given, mass), U * U / 4, term(0), best > U)


def _summed(record: ProductRecord, index: int) -> ControlTerms:
    known, at = record.control, f"runs.{index}"
    rows = [f"{at}.loads.{number}" for number in range(len(loads_shown(record, record.runs[index])))]
    gross, tare = ([_reading(record, f"{row}.{side}") for row in rows] for side in ("gross", "tare"))
    nets = [full.value - empty.value for full, empty in zip(gross, tare, strict=True)]
    begun = [any_of(full.is_begun, empty.is_begun) for full, empty in zip(gross, tare, strict=True)]
    is_whole = [any_of(net > 0, no(any_of(*begun[number:]))) for number, net in enumerate(nets)]  # up to the last
    largest_error = _figure(record, "largest_error")
    is_known = any_of(bool(known.points), all_of(largest_error.is_given, not record.is_integral))
    has_its_cycles = no(count(*nets).differs_from(first(box(f"{at}.cycles", ""), 0))) if record.is_integral else 1

    bias = total(0, *(one.error for one in gross)) - total(0, *(one.error for one in tare))
    halves = [total(0, *(one.U for one in side)) / 2 for side in (gross, tare)]
    variance = total(*(half * half for half in halves), *(one.rounding_variance for one in (*gross, *tare)))
    bound = total(0, *(when(one.shown.differs_from(0), largest_error) for one in (*gross, *tare)))
    value = total(0, *nets) - bias if record.is_integral else total(0, *nets)

    misread = [one.is_misread for one in (*gross, *tare)]
    if known.points:
        low, high = control.certified_range(known)
        misread += [any_of(one.shown < low, one.shown > high) for one in gross]
    return ControlTerms(
        when(all_of(begun[0], *is_whole, is_known, has_its_cycles, value > 0), value),
        variance,
        term(0) if record.is_integral else abs(bias) + bound,
        any_of(*misread),
    )


def control_mass(record: ProductRecord, index: int) -> ControlTerms:
    return _summed(record, index) if record.sums_loads else _typed(record, f"runs.{index}")
