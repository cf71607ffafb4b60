"""The readings of a hopper weigher that their neighbours contradict."""

import statistics
from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.hopper_weigher.record import HopperRecord
from budgets.procedures.weighing import slips as weighing
from budgets.records import slips
from budgets.records.evaluation import Evaluation
from budgets.records.slips import Suspect
from labcore.numbers.figures import significant
from labcore.numbers.quantities import Quantity, to_decimal
from labcore.text import say

TIMES_THE_OTHERS = 3  # by which one control mass's U may differ from the others', as shares of their masses


def _in_product_runs(record: HopperRecord, in_doubt: bool) -> Iterator[Suspect]:
    """The runs differ in mass, so their relative errors are compared. With few runs, no error is a neighbour too."""
    errors = {index: run.error for index, run in enumerate(record.product_runs) if run.error is not None}
    neighbours = [*errors.values(), *[Fraction(0)] * (len(errors) < 3)]
    for index, error in errors.items():
        run, at = record.product_runs[index], f"product_runs.{index}"
        assert run.control
        expected = statistics.median(neighbours) if len(errors) > 1 else Fraction(0)
        is_gross = abs(error - expected) > record.mpe_at(Fraction(1))
        if is_gross or (in_doubt and 2 * abs(error - expected) > record.mpe_at(Fraction(1))):
            likely = run.but(totalized=Quantity(to_decimal(run.control.si * (1 + expected)), "kg"))
            message = slips.away(f"{significant(100 * abs(error - expected), 2)} %")
            yield Suspect(at, (f"{at}.totalized", f"{at}.control"), message, likely, is_gross)


def _in_control_uncertainties(record: HopperRecord) -> Iterator[Suspect]:
    runs = enumerate(record.product_runs)
    shares = {index: run.control_U.si / run.control.si for index, run in runs if run.control_U and run.control}
    sizes = {index: run.control_U.si for index, run in enumerate(record.product_runs) if run.control_U and run.control}

    def is_odd(values: dict[int, Fraction], index: int) -> bool:
        return not 1 / TIMES_THE_OTHERS < values[index] / statistics.median(values.values()) < TIMES_THE_OTHERS

    for index in shares if len(shares) >= 3 else ():
        if is_odd(shares, index) and is_odd(sizes, index):
            at = f"product_runs.{index}.control_U"
            yield Suspect(at, (at,), say("This $U$ is quite unlike those of the other control masses."), is_gross=True)


def suspects(record: HopperRecord, evaluation: Evaluation) -> Iterator[Suspect]:
    test, in_doubt = record.eccentricity, slips.is_in_doubt(evaluation)
    off_centre, known = weighing.numbered("eccentricity.readings", test.readings), []
    if test.load:
        known = weighing.sighted(record, off_centre, test.load.si, test.load.si, weighing.tolerated(record))
    yield from weighing.suspects(record, evaluation, known)
    yield from weighing.in_a_series(record, off_centre)  # their spread enters U
    yield from _in_product_runs(record, in_doubt)
    yield from _in_control_uncertainties(record)
