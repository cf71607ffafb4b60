"""A status check's deviations, as formulas. Its limits are for reference only."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.interface.formulas import Term, box, count, largest, mean, spread, term, when
from budgets.interface.provisional import Provisional, Result, against
from budgets.procedures.belt_weigher import record as limits
from budgets.procedures.belt_weigher.record import RUNS, BeltRecord, SpeedGroup
from budgets.records.record import si_value
from labcore.text import Text, formula, say


def _in_percent(place: str, last_box: str, symbol: Text, share: Term, percent: Fraction) -> Result:
    return against(place, last_box, symbol, share, "%", percent / 100)


def _zero_test(record: BeltRecord, at: str) -> Iterator[Result]:
    """7.2.1: as shares of the load that Q_max would have totalized in the same time."""
    weigher = record.instrument
    initial, final, highest, lowest = (box(f"{at}.{n}", record.unit) for n in ("initial", "final", "highest", "lowest"))
    at_q_max = box(f"{at}.duration", "s", "positive") * weigher.q_max.si
    error, limit = (final - initial) / at_q_max, limits.ZERO_ERROR[weigher.accuracy_class]
    yield _in_percent(f"{at}.error_percent", f"{at}.final", say("Error at zero $E_0$"), error, limit)

    excursion = when(count(highest, lowest) >= 2, largest(abs(initial - highest), abs(initial - lowest)))
    label, limit = say("The larger of (A) and (B)"), limits.ZERO_DEVIATION[weigher.accuracy_class]
    yield _in_percent(f"{at}.largest_deviation_percent", f"{at}.lowest", label, excursion / at_q_max, limit)


def _speed(record: BeltRecord, group: SpeedGroup, at: str) -> Iterator[Result]:
    accuracy_class, most = record.instrument.accuracy_class, max(RUNS, len(group.reference_runs))
    if group.reference == "new":
        reference_runs = [box(f"{at}.reference_runs.{n}", record.unit, "positive") for n in range(most)]
    else:
        reference_runs = [term(si_value(run)) for run in group.reference_runs]
    reference = when(count(*reference_runs) >= 2, mean(*reference_runs))
    yield _in_percent(
        f"{at}.reference_repeatability_percent",
        f"{at}.reference_runs.{most - 1}",
        say("Repeatability error of the reference value"),
        spread(*reference_runs) / reference,
        limits.REFERENCE_REPEATABILITY[accuracy_class],
    )
    for run in (f"{at}.runs.{n}" for n in range(max(RUNS, len(group.runs)))):
        deviation = (box(run, record.unit, "positive") - reference) / reference
        yield _in_percent(run, run, formula("E"), deviation, limits.DEVIATION[accuracy_class])


def provisional(record: BeltRecord, certified: Term) -> Provisional:
    found = Provisional(rests_on=(r"points\.\d+\.reference",))
    for index in range(len(record.zero)):
        found.results += _zero_test(record, f"zero.{index}")
        for name in ("highest", "lowest"):
            found.needed[f"zero.{index}.{name}"] = term(record.needs_largest_deviation)
    for index, group in enumerate(record.points):
        found.results += _speed(record, group, f"points.{index}")
    return found
