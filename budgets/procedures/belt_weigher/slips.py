"""The totals of a belt weigher that their neighbours contradict."""

import statistics
from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.belt_weigher.record import DEVIATION, ZERO_DEVIATION, ZERO_ERROR, BeltRecord, ZeroTest
from budgets.records import slips
from budgets.records.evaluation import Evaluation
from budgets.records.record import present
from budgets.records.slips import Suspect
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity, to_decimal


def _in_runs(record: BeltRecord, place: str, runs: list[Quantity | None]) -> Iterator[Suspect]:
    weigher, taken = record.instrument, present(runs)
    totals = [run.si for _, run in taken]
    limit = statistics.median(totals) * DEVIATION[weigher.accuracy_class] / 100 if totals else None
    for odd in slips.odd_in_series(totals, weigher.d_t.si, limit):
        at, likely = f"{place}.{taken[odd.index][0]}", Quantity(to_decimal(totals[odd.index] - odd.off), "kg")
        yield Suspect(at, (at,), slips.away(amount(abs(odd.off), record.unit, 3)), likely, odd.is_gross, "outlier")


def _in_a_zero_test(record: BeltRecord, test: ZeroTest, place: str) -> Iterator[Suspect]:
    """Where it is beyond a limit, the indication that lies furthest from the others has put it there."""
    weigher = record.instrument
    error, deviation = test.error_percent(weigher) or Fraction(0), test.deviation_percent(weigher) or Fraction(0)
    if abs(error) <= ZERO_ERROR[weigher.accuracy_class] and deviation <= ZERO_DEVIATION[weigher.accuracy_class]:
        return
    shown: dict[str, Fraction] = {
        name: getattr(test, name).si for name in ("initial", "final", "highest", "lowest") if getattr(test, name)
    }
    offs = {name: abs(value - statistics.median(shown.values())) for name, value in shown.items()}
    furthest = [name for name, off in offs.items() if 2 * off > max(offs.values())]
    if len(furthest) == 1 or len(shown) == 2:
        distance = amount(max(shown.values()) - min(shown.values()), record.unit, 3)
        yield Suspect(place, tuple(f"{place}.{name}" for name in furthest), slips.away(distance), is_gross=True)


def suspects(record: BeltRecord, evaluation: Evaluation) -> Iterator[Suspect]:
    for index, test in enumerate(record.zero):
        yield from _in_a_zero_test(record, test, f"zero.{index}")
    for index, group in enumerate(record.points):
        if group.reference == "new":
            yield from _in_runs(record, f"points.{index}.reference_runs", group.reference_runs)
        yield from _in_runs(record, f"points.{index}.runs", group.runs)
