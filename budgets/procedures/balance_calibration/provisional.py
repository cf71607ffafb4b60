"""A balance's errors of indication, as formulas."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from budgets.interface.formulas import UNKNOWN, Term, count, term, unchanged, when
from budgets.interface.provisional import Provisional, Result, of_these_weights
from budgets.procedures.balance_calibration.record import BalancePoint, BalanceRecord
from budgets.procedures.balance_calibration.reference import buoyancy_correction
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing.provisional import Indications, Steps
from budgets.procedures.weighing.substitution import Ladder
from labcore.findings import Invalid

_AIR = ("conditions.temperature", "conditions.humidity", "air", "buoyancy")


class _Balance(Indications[BalanceRecord]):
    def _readings(self) -> Iterator[str]:
        record = self.record
        yield from (f"eccentricity.readings.{n}" for n in range(len(eccentricity.positions(record.eccentricity))))
        for index, test in enumerate(record.repeatability):
            most = max(record.repeat_count or record.least_repeats(test), len(test.readings))
            yield from (f"repeatability.{index}.readings.{n}" for n in range(most))
        for run in (f"points.{index}{before}" for index in range(len(record.points)) for before in ("", ".before")):
            yield from (f"{run}.{name}" for name in ("up", "down", "ballast"))

    @cached_property
    def by_changeover(self) -> Term:
        return term(1) if self.record.readings == "changeover" else count(*map(self.added, self._readings())) > 0

    def before_rounding(self, reading: str) -> Term:
        shown = self.shown(reading)
        return when(self.by_changeover, shown + self.d_at(shown) / 2 - self.added(reading), shown)

    def correction(self, place: str, test: Any) -> Term:
        """With that for buoyancy, which holds for the air that it was worked out from."""
        found = super().correction(place, test)
        if not self.record.buoyancy.corrected:
            return found
        buoyancy = UNKNOWN
        with suppress(Invalid):
            buoyancy = of_these_weights(place, buoyancy_correction(self.record, test.weights))
        return found + when(unchanged(*_AIR), buoyancy, UNKNOWN)


def _tolerance(record: BalanceRecord, point: BalancePoint, load: Term) -> Term | None:
    """A share of no load is no tolerance."""
    tolerance = point.tolerance or record.tolerance
    if tolerance is None:
        return None
    return when(load > 0, load * tolerance.si) if tolerance.dimension == "ratio" else term(tolerance.si)


def _errors(terms: _Balance, steps: Steps) -> Iterator[Result]:
    for point in terms.record.points:
        at, mass = steps.ladder.path(point), steps.true_load(point)
        limit = _tolerance(terms.record, point, steps.load(point))
        for reading, load in ((f"{at}.up", mass), (f"{at}.down", mass + steps.going_down(point))):
            result = terms.result(reading, terms.before_rounding(reading) - load, limit)
            yield replace(result, counts=not steps.ladder.before)


def provisional(record: BalanceRecord, certified: Term) -> Provisional:
    terms = _Balance(record, certified)
    found = terms.begin(r"(.*\.)?tolerance", r"session\.range", r"buoyancy\.corrected", "guide")
    for before in (True, False) if record.has_adjustment else (False,):
        steps = Steps(terms, Ladder(record, record.points, before=before))
        found.results += _errors(terms, steps)
        found.needed |= steps.needed(goes_down=steps.is_begun("down"))
    found.results += terms.off_centre(record.eccentricity)
    return found
