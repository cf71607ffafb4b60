"""The errors of static weighing tests, as formulas. Each follows its namesake in `record` or `substitution`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic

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
    mean,
    no,
    stepped,
    term,
    unchanged,
    when,
)
from budgets.interface.provisional import Objection, Provisional, Result, against, of_these_weights
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing.parameters import SteppedWeigher
from budgets.procedures.weighing.record import Eccentricity, IndicationsT, WeighingRecord
from budgets.procedures.weighing.substitution import Ladder
from budgets.procedures.weighing.weights import correction
from budgets.records.plausibility import READ_AGAIN
from labcore.text import Text, formula, join, say

RESTS_ON = (
    "purpose|kind|limits|readings|extended_display|adjusted|substitutes|with_eccentricity|repeat_count",
    r".*\.(substitute|rolling|is_ballast|mpe)",
    r"session\.(weight_values|regulation)",
)
ERROR = formula("E")
OFF_STEP = join([say("The display has no such step."), READ_AGAIN], " ", "")
ADDED_UNUSUAL = join([say("$ΔL$ is a whole number of weights of $0.1d$, up to one interval."), READ_AGAIN], " ", "")
REPEAT_BEYOND = say("This repeat is beyond the maximum permissible error.")


@dataclass(frozen=True)
class Indications(Generic[IndicationsT]):
    """`prefix` goes before every path, for one range of several."""

    record: IndicationsT
    certified: Term
    prefix: str = ""

    @cached_property
    def tops(self) -> list[Fraction]:
        """Where the scale interval changes."""
        return [top.si for top in getattr(self.record.instrument, "lower_max", [])]

    def d_at(self, load: Term) -> Term:
        return stepped(load, self.tops, self.record.instrument.d_at)

    def load(self, place: str) -> Term:
        return box(f"{self.prefix}{place}.load", self.record.unit, "not-negative")

    def shown(self, reading: str) -> Term:
        return box(f"{self.prefix}{reading}.I", self.record.unit)

    def added(self, reading: str) -> Term:
        return box(f"{self.prefix}{reading}.added", self.record.unit_of_added, "not-negative")

    def begin(self, *rests_on: str) -> Provisional:
        optional = (r".*\.added",) if self.record.readings == "either" else ()
        return Provisional(optional=optional, rests_on=(*RESTS_ON, *rests_on))

    def last_box(self, reading: str) -> str:
        return f"{self.prefix}{reading}.{'I' if self.record.readings == 'direct' else 'added'}"

    def before_rounding(self, reading: str) -> Term:
        raise NotImplementedError

    def correction(self, place: str, test: Any) -> Term:
        return when(self.certified, of_these_weights(self.prefix + place, correction(test.weights or [])), 0)

    def result(self, reading: str, value: Term, limit: Term | None = None, symbol: Text = ERROR) -> Result:
        return against(self.prefix + reading, self.last_box(reading), symbol, value, self.record.error_unit, limit)

    def off_centre(self, test: Eccentricity, limit: Term | None = None) -> Iterator[Result]:
        """Each position against the centre."""
        centre = self.before_rounding("eccentricity.readings.0")
        for index in range(1, len(eccentricity.positions(test))):
            at = f"eccentricity.readings.{index}"
            yield self.result(at, self.before_rounding(at) - centre, limit, formula("ΔI"))


@dataclass(frozen=True)
class Steps:
    """A `Ladder`. Its steps stay at the loads that were planned; the loads between them may change."""

    terms: Indications[Any]
    ladder: Ladder

    def row(self, point: Any) -> str:
        return self.ladder.path(point).removesuffix(".before")

    def load(self, point: Any) -> Term:
        steps = (f"{self.terms.prefix}{self.row(p)}.load" for p in self.ladder.points if p.is_substituted)
        return when(unchanged(*steps), self.terms.load(self.row(point)), UNKNOWN)

    def difference(self, step: Any) -> Term:
        at, read = self.ladder.path(step), self.terms.before_rounding
        most = 0 if self.ladder.before else max(len(getattr(step, "repeats", [])), self._planned_repeats)
        return read(f"{at}.ballast") - first(read(f"{at}.up"), mean(*(read(f"{at}.repeats.{n}") for n in range(most))))

    @property
    def _planned_repeats(self) -> int:
        return getattr(self.terms.record, "planned_repeats", 0)

    def sum_under(self, point: Any, values: Sequence[Term]) -> Term:
        """`values` has one for each step. Those of the steps under this load are added up."""
        found, load = term(0), self.load(point)
        for step, value in zip(self.ladder.steps, values, strict=True):
            found += when(load > step.load.si, value, 0)
        return found

    def shift(self, point: Any) -> Term:
        return self.sum_under(point, [self.difference(step) for step in self.ladder.steps])

    def correction(self, point: Any) -> Term:
        under = [self.terms.correction(self.row(step), step) for step in self.ladder.steps]
        return self.terms.correction(self.row(point), point) + self.sum_under(point, under)

    def true_load(self, point: Any) -> Term:
        return self.load(point) + self.shift(point) + self.correction(point)

    @cached_property
    def highest(self) -> Term:
        return largest(*map(self.load, self.ladder.points))

    def is_built_on(self, point: Any) -> Term:
        return self.highest > self.load(point) if point.is_substituted else term(0)

    def going_down(self, point: Any) -> Term:
        return first(when(self.is_built_on(point), self.difference(point)), 0) if point.is_substituted else term(0)

    def is_begun(self, way: str) -> Term:
        return count(*(self.terms.shown(f"{self.ladder.path(point)}.{way}") for point in self.ladder.points)) > 0

    def needed(self, goes_down: Operand = 1) -> dict[str, Term]:
        """The highest load is read once."""
        return {
            f"{self.terms.prefix}{self.ladder.path(point)}.down": all_of(
                goes_down, no(self.load(point) >= self.highest)
            )
            for point in self.ladder.points
        }


@dataclass(frozen=True)
class Weighings(Indications[Any]):
    record: WeighingRecord

    def e_at(self, load: Term) -> Term:
        return stepped(load, self.tops, self.record.instrument.e_at)

    def mpe_at(self, load: Term) -> Term:
        instrument = self.record.instrument
        if isinstance(instrument, SteppedWeigher):
            return stepped(load, [*instrument.mpe_change_points, instrument.max.si], self.record.mpe_at)
        return load * self.record.mpe_at(Fraction(1))

    def step_above(self, reading: str) -> Term:
        """At the top of a partial range, this is the next range's."""
        shown = self.shown(reading)
        return self.d_at(shown + self.d_at(shown))

    def changeover_step(self, reading: str) -> Term:
        d = self.d_at(self.shown(reading))
        return when(self.added(reading) > d, self.step_above(reading), d)

    def before_rounding(self, reading: str) -> Term:
        """P = I + 0.5d − ΔL."""
        by_changeover = self.shown(reading) + self.changeover_step(reading) / 2 - self.added(reading)
        return by_changeover if self.record.readings == "changeover" else first(by_changeover, self.shown(reading))

    def zero_error(self, place: str) -> Term:
        return self.before_rounding(f"{place}.reading") - first(self.load(place), 0)

    def is_off_its_step(self, reading: str) -> Term:
        record, shown = self.record, self.shown(reading)

        def without_changeover(at: Fraction) -> Fraction:
            d, e = record.instrument.d_at(at), record.instrument.e_at(at)
            if record.extended_display:
                return record.display_step(at)
            return d if record.readings == "changeover" or record.used_options.resolution == "e" else min(d, e / 10)

        return shown.is_off(
            when(self.added(reading).is_given, self.d_at(shown), stepped(shown, self.tops, without_changeover))
        )

    def is_added_impossible(self, reading: str) -> Term:
        added, d = self.added(reading), self.d_at(self.shown(reading))
        is_too_small = all_of(added > 0, added < d / 50) if self.record.added_unit else 0
        return any_of(added > self.changeover_step(reading), is_too_small)

    def objections(self, reading: str) -> Iterator[Objection]:
        is_no_whole_tenth = self.added(reading).is_off(self.d_at(self.shown(reading)) / 10)
        at = self.prefix + reading
        yield Objection(f"{at}.I", self.is_off_its_step(reading), OFF_STEP)
        yield Objection(f"{at}.added", any_of(self.is_added_impossible(reading), is_no_whole_tenth), ADDED_UNUSUAL)

    def repeats(self, place: str, point: Any) -> list[str]:
        return [f"{place}.repeats.{n}" for n in range(max(len(point.repeats), self.record.planned_repeats))]


def before_adjustment(terms: Weighings, found: Provisional) -> None:
    record = terms.record
    if not record.has_adjustment:
        return
    steps, final = (Steps(terms, Ladder(record, record.points, before=before)) for before in (True, False))
    for point in record.points:
        at, right = steps.ladder.path(point), steps.true_load(point) + first(terms.zero_error("zero_before"), 0)
        usual = terms.mpe_at(steps.load(point) + first(final.shift(point), steps.shift(point)))
        limit = term(point.mpe.si) if point.mpe and not record.is_legal else usual
        for reading, load in ((f"{at}.up", right), (f"{at}.down", right + steps.going_down(point))):
            result = terms.result(reading, terms.before_rounding(reading) - load, limit)
            found.results.append(replace(result, counts=False))
            found.objections += terms.objections(reading)
    found.needed |= steps.needed(goes_down=steps.is_begun("down"))


def _needed_in_a_calibration(terms: Weighings, steps: Steps) -> dict[str, Term]:
    """Each load needs its repeats, or a rising reading and another load's repeats. What is begun is finished."""
    rows = {steps.row(point): point for point in terms.record.points}
    repeated = {at: count(*map(terms.shown, terms.repeats(at, point))) > 0 for at, point in rows.items()}
    rises, none_is_repeated = steps.is_begun("up"), no(any_of(*repeated.values()))
    needed = steps.needed(goes_down=any_of(steps.is_begun("down"), none_is_repeated))
    for at in rows:
        needed[f"{terms.prefix}{at}.up"] = any_of(rises, none_is_repeated)
        needed[f"{terms.prefix}{at}.repeats"] = any_of(repeated[at], none_is_repeated, no(rises))
    return needed | {f"{terms.prefix}zero": any_of(none_is_repeated, terms.shown("zero.reading").is_given)}


def calibration(terms: Weighings) -> Provisional:
    """As `evaluate_load`: the results are up and down, or else the repeats."""
    record, found = terms.record, terms.begin()
    steps = Steps(terms, Ladder(record, record.points))
    before_adjustment(terms, found)
    for point in record.points:
        at, right = steps.row(point), steps.true_load(point) + first(terms.zero_error("zero"), 0)
        limit = term(point.mpe.si) if point.mpe else terms.mpe_at(steps.load(point) + steps.shift(point))
        up = terms.before_rounding(f"{at}.up") - right
        down = terms.before_rounding(f"{at}.down") - right - steps.going_down(point)
        found.results += [terms.result(f"{at}.up", up, limit), terms.result(f"{at}.down", down, limit)]
        has_neither = first(up, down).is_blank
        for reading in terms.repeats(at, point):
            error = terms.before_rounding(reading) - right
            found.results.append(terms.result(reading, when(has_neither, error), limit))
            is_beyond = all_of(no(has_neither), abs(error) > limit)
            found.objections.append(Objection(f"{terms.prefix}{reading}.I", is_beyond, REPEAT_BEYOND))
        for reading in (f"{at}.up", f"{at}.down", f"{at}.ballast", *terms.repeats(at, point)):
            found.objections += terms.objections(reading)
    found.objections += terms.objections("zero.reading")
    found.needed |= _needed_in_a_calibration(terms, steps)
    return found


def with_eccentricity(terms: Weighings, test: Eccentricity | None) -> Provisional:
    """A calibration that may have the eccentricity test of cg-18."""
    found = calibration(terms)
    found.results += terms.off_centre(test or Eccentricity(), terms.mpe_at(terms.load("eccentricity")))
    return found
