"""`loading.py` as formulas: one reading of a verification against the MPE."""

from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, Self

from budgets.interface.formulas import Term, all_of, any_of, first, no, stepped, term, unchanged, when
from budgets.interface.provisional import STANDARDS
from budgets.procedures.digital_scale.loading import check_its_weights
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.weighing.checks import NEAR_ZERO_IN_E, OVERLOAD_IN_E
from budgets.procedures.weighing.provisional import Weighings
from budgets.procedures.weighing.substitution import Ladder
from budgets.regulations.comparison import has_an_error

_NOUGHT = term(0)


def verdict(value: Term, limit: Term, rounding: Term, is_spoilt: Term) -> Term:
    """As `Comparison.passed`: a rounded reading can prove a failure, but never a pass."""
    proved = when(abs(value) - rounding > limit, 0, when(rounding <= 0, 1))
    return when(all_of(value.is_given, limit.is_given, no(is_spoilt)), proved)


@dataclass(frozen=True)
class Loading:
    """`zero` is the place of the reading that gives E₀, if any. `shift` and `rounding` are the ballast's."""

    load: Term
    correction: Term
    zero: str
    is_spoilt: Term
    shift: Term = _NOUGHT
    rounding: Term = _NOUGHT


@dataclass(frozen=True)
class Judged:
    value: Term
    limit: Term
    rounding: Term
    is_spoilt: Term
    load: Term

    @property
    def passed(self) -> Term:
        return verdict(self.value, self.limit, self.rounding, self.is_spoilt)

    @classmethod
    def either(cls, condition: Term, then: Self, otherwise: Self) -> Self:
        return cls(*(when(condition, getattr(then, f.name), getattr(otherwise, f.name)) for f in fields(cls)))


@dataclass(frozen=True)
class Verified(Weighings):
    record: ScaleRecord

    @property
    def finest_e(self) -> Fraction:
        return self.record.instrument.e_at(Fraction(0))

    def rounding_in(self, reading: str) -> Term:
        def of_the_display(at: Fraction) -> Fraction:
            step = self.record.display_step(at)
            return step / 2 if 5 * step > self.record.instrument.e_at(at) else Fraction(0)

        return when(self.added(reading).is_blank, first(stepped(self.shown(reading), self.tops, of_the_display), 0), 0)

    def is_spoilt(self, reading: str) -> Term:
        """`check_reading` finds an error."""
        is_incomplete = self.before_rounding(reading).is_blank
        return any_of(is_incomplete, self.is_off_its_step(reading), self.is_added_impossible(reading))

    def is_zero_load_unfit(self, place: str) -> Term:
        load, most = self.load(place), NEAR_ZERO_IN_E * self.finest_e
        return any_of(load > most, all_of(load.is_blank, self.shown(f"{place}.reading") >= most / 4))

    def is_zero_unfit(self, place: str) -> Term:
        error = self.zero_error(place)
        return when(
            error.is_given, any_of(self.is_zero_load_unfit(place), abs(error) > self.record.mpe_at(self.finest_e))
        )

    def is_zero_spoilt(self, place: str) -> Term:
        return any_of(self.is_spoilt(f"{place}.reading"), self.is_zero_unfit(place))

    def are_weights_unfit(self, place: str, test: Any, ladder: Ladder | None = None) -> Term:
        """Those of a load that was typed since, only the server can choose and judge."""
        if not any(point.weights for point in self.record.points):
            return unchanged(STANDARDS)
        weights = ladder.all_weights(test) if ladder and test.weights else test.weights
        if has_an_error(check_its_weights(self.record, test.load, weights, place)):
            return unchanged(f"{self.prefix}{place}.load", f"{self.prefix}{place}.weights", STANDARDS)
        return _NOUGHT

    def _is_changeover_unclear(self, reading: str, value: Term, limit: Term) -> Term:
        with_the_larger = value + (self.step_above(reading) - self.changeover_step(reading)) / 2
        differ = (abs(value) <= limit).differs_from(abs(with_the_larger) <= limit)
        return when(self.added(reading).is_given, differ) if self.tops else _NOUGHT

    def judge(self, loading: Loading, reading: str) -> Judged:
        scale, shown, zero = self.record.instrument, self.shown(reading), loading.zero
        load = loading.load + first(loading.shift, 0)
        limit, most = self.mpe_at(load), scale.max.si + OVERLOAD_IN_E * scale.e.si
        right = loading.load + loading.correction + loading.shift + (first(self.zero_error(zero), 0) if zero else 0)
        rounding = self.rounding_in(reading) + loading.rounding + (self.rounding_in(f"{zero}.reading") if zero else 0)
        of_the_load = any_of(loading.is_spoilt, loading.load > scale.max.si, load > most)

        value = self.before_rounding(reading) - right
        is_spoilt = any_of(of_the_load, self.is_spoilt(reading), self._is_changeover_unclear(reading, value, limit))
        whole = Judged(value, limit, rounding, is_spoilt, load)

        # Far enough out, as on a dead display, it has failed whatever ΔL would be.
        rough = Judged(shown - right, limit, rounding, any_of(of_the_load, shown.is_off(self.d_at(shown))), load)
        return Judged.either(all_of(value.is_blank, rough.passed <= 0), rough, whole)
