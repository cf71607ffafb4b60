"""A scale's errors, and a verification's verdict on each, as formulas.

They follow `loading.py`, `verification.py` and `ballast.py`, which have the clauses. A test holds the two equal.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from budgets.interface.formulas import (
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
    spread,
    term,
    when,
)
from budgets.interface.provisional import Objection, Provisional, Result
from budgets.procedures.digital_scale import ballast, provisional_ballast
from budgets.procedures.digital_scale.loads import eccentric_load, eccentric_positions, rolling_positions
from budgets.procedures.digital_scale.proof import is_required
from budgets.procedures.digital_scale.provisional_loading import Judged, Loading, Verified, verdict
from budgets.procedures.digital_scale.ranges import ranges_of
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.digital_scale.regulation import ZERO_SETTING
from budgets.procedures.digital_scale.verification import ABOUT, MOST_ROLLING, TITLES
from budgets.procedures.weighing import provisional as weighing
from budgets.procedures.weighing.provisional import Steps, Weighings
from budgets.procedures.weighing.substitution import Ladder
from labcore.text import NOTHING, Text, formula, join, say

ECCENTRICITY, REPEATABILITY, TARE = (f"verification.{test}" for test in ("eccentricity", "repeatability", "tare"))
CORRECTED = formula("E_\\text{c}")
ZERO_UNFIT = say("This error at zero, or its load, is too large. Set the zero and repeat the test.")
UNPROVED = say("This reading proves nothing as it stands. Check it, its load, and the reading at zero.")


@dataclass
class _Tests:
    """Of one range. `title` names it, where there are several."""

    terms: Verified
    found: Provisional
    title: Text

    @property
    def record(self) -> ScaleRecord:
        return self.terms.record

    def add(self, reading: str, judged: Judged, symbol: Text = CORRECTED) -> None:
        result = self.terms.result(reading, judged.value, judged.limit, symbol)
        self.found.results.append(replace(result, is_within=judged.passed))
        self.found.objections += self.terms.objections(reading)
        is_unproved = all_of(judged.value.is_given, judged.passed.is_blank)
        self.found.objections.append(Objection(f"{self.terms.prefix}{reading}.I", is_unproved, UNPROVED))

    def may_be_left_out(self, place: str, readings: Sequence[Term]) -> None:
        """Once it is begun, it must be finished."""
        self.found.needed[self.terms.prefix + place] = count(*readings) > 0

    def zero(self, place: str) -> None:
        at = f"{place}.reading"
        self.found.results.append(self.terms.result(at, self.terms.zero_error(place), symbol=formula("E_0")))
        self.found.objections += self.terms.objections(at)
        self.found.objections.append(
            Objection(f"{self.terms.prefix}{at}.I", self.terms.is_zero_unfit(place), ZERO_UNFIT)
        )

    def setting_accuracy(self, test: str) -> None:
        terms, place = self.terms, f"verification.{test}"
        at, error = f"{place}.reading", terms.zero_error(place)
        limit = term(self.record.lab_limit(ZERO_SETTING.key, ZERO_SETTING.default) * terms.finest_e)
        is_spoilt = any_of(terms.is_spoilt(at), terms.is_zero_load_unfit(place))
        self.add(at, Judged(error, limit, terms.rounding_in(at), is_spoilt, terms.load(place)), formula("E_0"))
        if not is_required(self.record, test):
            self.may_be_left_out(place, [terms.shown(at)])

    def up_and_down(self, steps: Steps, point: Any, zero: str, of_the_test: Operand) -> Judged:
        """Returns the rising reading."""
        terms, at = self.terms, steps.row(point)
        is_spoilt = any_of(of_the_test, terms.is_zero_spoilt(zero), terms.are_weights_unfit(at, point, steps.ladder))
        rising = Loading(steps.load(point), steps.correction(point), zero, is_spoilt)
        falling = provisional_ballast.going_down(terms, steps, point, rising)
        rising = provisional_ballast.under(terms, steps, point, rising)
        self.add(f"{at}.up", up := terms.judge(rising, f"{at}.up"))
        self.add(f"{at}.down", terms.judge(falling, f"{at}.down"))
        self.found.objections += terms.objections(f"{at}.ballast")
        least = self.record.repeats_at_each_load
        repeats = [
            f"{at}.repeats.{n}" for n in range(max(least, len(point.repeats)) if hasattr(point, "repeats") else 0)
        ]
        each = [terms.judge(rising, repeat) for repeat in repeats]
        for repeat, judged in zip(repeats, each, strict=True):
            self.add(repeat, judged)
        if least and each:
            self._range_of(each, terms.last_box(repeats[-1]), f"{at}.repeats")
        return up

    def weighing(self) -> list[Judged]:
        steps = Steps(self.terms, Ladder(self.record, self.record.points))
        self.zero("zero")
        self.found.needed |= steps.needed()
        return [self.up_and_down(steps, point, "zero", 0) for point in self.record.points]

    def after_tare(self) -> None:
        terms, scale, test = self.terms, self.record.instrument, self.record.verification.tare
        assert scale.max_tare
        steps = Steps(terms, Ladder(self.record, test.points, f"{TARE}.points"))
        tare = box(f"{terms.prefix}{TARE}.tare", self.record.unit, "positive")
        self.zero(f"{TARE}.zero")
        for point in test.points:
            is_above_max = tare + steps.load(point) > scale.max.si
            is_unfit = any_of(tare.is_blank, tare > scale.max_tare.si, tare < scale.min_load, is_above_max)
            self.up_and_down(steps, point, f"{TARE}.zero", is_unfit)
        self.found.needed |= steps.needed()
        if not is_required(self.record, "tare"):
            self.may_be_left_out(
                TARE, [terms.shown(f"{steps.row(p)}.{way}") for p in test.points for way in ("up", "down")]
            )

    def _unless_overloaded(self, found: Judged) -> Judged:
        required = eccentric_load(self.record.instrument, self.record.requirements.eccentric_load)
        would_hold = abs(found.value) * required / found.load <= self.record.mpe_at(required)
        is_excused = all_of(found.passed <= 0, found.load > required * ABOUT, would_hold)
        return replace(found, is_spoilt=any_of(found.is_spoilt, is_excused))

    def eccentricity(self, rising: Sequence[Judged]) -> None:
        terms, test, own_zero = self.terms, self.record.verification.eccentricity, f"{ECCENTRICITY}.zero"
        has_own_zero = count(terms.shown(f"{own_zero}.reading"), terms.added(f"{own_zero}.reading")) > 0
        self.zero(own_zero)
        self.found.needed[terms.prefix + own_zero] = has_own_zero

        def loading(zero: str) -> Loading:
            found = Loading(terms.load(ECCENTRICITY), term(0), zero, terms.is_zero_spoilt(zero))
            if test.is_ballast:
                found = provisional_ballast.weighed_at_the_centre(terms, found, rising)
            else:
                is_spoilt = any_of(found.is_spoilt, terms.are_weights_unfit(ECCENTRICITY, test))
                found = replace(found, correction=terms.correction(ECCENTRICITY, test), is_spoilt=is_spoilt)
            is_heavy = found.load + largest(found.shift, 0) > MOST_ROLLING * self.record.instrument.max.si
            return replace(found, is_spoilt=any_of(found.is_spoilt, is_heavy if self.record.is_rolled else 0))

        with_its_own, with_the_weighing_test_s = loading(own_zero), loading("zero")
        scale, is_rolled = self.record.instrument, self.record.is_rolled
        least = len(rolling_positions(scale, self.record.requirements)) if is_rolled else eccentric_positions(scale)
        readings = [f"{ECCENTRICITY}.readings.{n}" for n in range(max(least, len(test.readings)))]
        for at in readings:
            judged = Judged.either(
                has_own_zero, terms.judge(with_its_own, at), terms.judge(with_the_weighing_test_s, at)
            )
            self.add(at, judged if is_rolled else self._unless_overloaded(judged))
        if not is_required(self.record, "eccentricity"):
            self.may_be_left_out(ECCENTRICITY, list(map(terms.shown, readings)))

    def repeatability(self) -> None:
        terms, test, asked = self.terms, self.record.verification.repeatability, self.record.requirements
        is_fine = self.record.instrument.accuracy_class in ("I", "II")
        least = (asked.repeats_of_classes_I_and_II if is_fine else None) or asked.repeats
        readings = [f"{REPEATABILITY}.readings.{n}" for n in range(max(least, len(test.readings)))]
        load = terms.load(REPEATABILITY)
        if test.is_ballast:
            is_far = any_of(*(provisional_ballast.is_far(terms, at, load) for at in readings))
            loading = Loading(load, term(0), "", is_far, shift=first(*map(terms.before_rounding, readings)) - load)
        else:
            loading = Loading(
                load, terms.correction(REPEATABILITY, test), "", terms.are_weights_unfit(REPEATABILITY, test)
            )
        each = [terms.judge(loading, at) for at in readings]
        for at, judged in zip(readings, each, strict=True):
            self.add(at, judged, formula("P - P_1" if test.is_ballast else "E"))
        self._range_of(each, terms.last_box(readings[-1]))
        if not is_required(self.record, "repeatability"):
            self.may_be_left_out(REPEATABILITY, list(map(terms.shown, readings)))

    def _range_of(self, each: Sequence[Judged], last_box: str, at: str = REPEATABILITY) -> None:
        values, limit = [one.value for one in each], each[0].limit
        value = when(
            all_of(count(*values) >= 2, any_of(count(*values) >= len(each), spread(*values) > limit)), spread(*values)
        )
        is_spoilt = any_of(*(when(one.value.is_given, one.is_spoilt) for one in each))
        passed = verdict(value, limit, largest(*(one.rounding for one in each)) * 2, is_spoilt)
        place, label = (
            f"{self.terms.prefix}{at}.range",
            join([self.title, TITLES["repeatability"]], ": ", "："),
        )
        self.found.results.append(
            Result(place, last_box, say("Range $R$"), value, self.record.error_unit, limit, passed, "≤ ", label=label)
        )

    def discrimination(self) -> None:
        terms, record, every = self.terms, self.record, list[Term]()
        for place in (f"verification.discrimination.{n}" for n in range(len(record.verification.discrimination))):
            at, load = terms.prefix + place, terms.load(place)
            before, after = box(f"{at}.before", record.unit), box(f"{at}.after", record.unit)
            rise, least, every = after - before, terms.d_at(before), [*every, before, after]
            faults = [load.is_blank, load > record.instrument.max.si, rise < 0, rise > terms.d_at(after) * 3]
            for shown in (before, after):
                d = terms.d_at(shown)
                faults += [shown.is_off(d), abs(shown - load) > terms.mpe_at(load) * 2 + d * 3]
            passed = when(no(any_of(*faults)), rise >= least)
            self.found.results.append(
                Result(at, f"{at}.after", formula("I_2 - I_1"), rise, record.error_unit, least, passed, "≥ ")
            )
            self.found.objections.append(Objection(f"{at}.after", all_of(rise.is_given, passed.is_blank), UNPROVED))
        if not is_required(record, "discrimination"):
            self.may_be_left_out("verification.discrimination", every)


def _verification(tests: _Tests) -> None:
    record, has_tare = tests.record, tests.record.instrument.max_tare is not None
    tests.setting_accuracy("zero_setting")
    if has_tare:
        tests.setting_accuracy("tare_setting")
    weighing.before_adjustment(tests.terms, tests.found)
    tests.eccentricity(tests.weighing())
    if not record.repeats_at_each_load:
        tests.repeatability()
    if has_tare:
        tests.after_tare()
    tests.discrimination()
    ladder = Ladder(record, record.points)
    least_used = min((step.load.si - ladder.nominal_ballast(step) for step in ladder.steps), default=None)
    if least_used is None or least_used >= ballast.WITHOUT_THE_TEST * record.instrument.max.si:
        tests.found.needed[tests.terms.prefix + ballast.PLACE] = term(0)


def _inspection(record: ScaleRecord) -> Iterator[Result]:
    for at in (f"verification.inspection.{item.key}" for item in record.rules.checklist):
        yield Result(at, at, NOTHING, term(None), "", is_within=when(says(at, "fail"), Fraction(0)))


def provisional(record: ScaleRecord, certified: Term) -> Provisional:
    found = Weighings(record, certified).begin()
    found.results += _inspection(record) if record.is_legal else ()
    for part in ranges_of(record):
        if record.is_legal:
            _verification(_Tests(Verified(part.record, certified, part.prefix), found, part.title))
        else:
            own = weighing.with_eccentricity(Weighings(part.record, certified, part.prefix), part.record.eccentricity)
            found.results += own.results
            found.objections += own.objections
            found.needed |= own.needed
    return found
