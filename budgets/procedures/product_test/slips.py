"""The readings of a product test that their neighbours contradict."""

import statistics
from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.belt_weigher.zero import INDICATIONS
from budgets.procedures.product_test import plan
from budgets.procedures.product_test.proof import prove
from budgets.procedures.product_test.record import ProductRecord
from budgets.procedures.product_test.runs import JudgedRun
from budgets.records import slips
from budgets.records.evaluation import Evaluation
from budgets.records.record import present
from budgets.records.slips import Suspect
from budgets.regulations.comparison import Comparison
from labcore.numbers.figures import significant
from labcore.numbers.quantities import Quantity, to_decimal
from labcore.text import say

# Our own: how far from the others, in MPEs, a run is read again in any case, and where it decides something.
FAR, MAY_DECIDE = Fraction(3, 4), Fraction(1, 3)
ALONE = say("This test is beyond its limit, and no other reading bears that out.")


def _boxes(judged: JudgedRun) -> tuple[str, ...]:
    names = ["totalized", "control"] if judged.run.control else ["totalized"]
    for index, load in present(judged.run.loads):
        names += [f"loads.{index}.{side}.{part}" for side, reading in load for part, value in reading or () if value]
    return tuple(f"{judged.place}.{name}" for name in names)


def _in_runs(record: ProductRecord, before: bool, in_doubt: bool) -> Iterator[Suspect]:
    """The runs differ in mass, so their relative errors are compared. With few runs, no error is a neighbour too."""
    runs = prove(record).runs
    errors = {one.index: one.error for one in runs if one.error is not None and bool(one.run.before) == before}
    mates = {one: other for pair in plan.pairs(record) for one, other in (pair, pair[::-1])}
    neighbours = [*errors.values(), *[Fraction(0)] * (len(errors) < 3)]
    for index, error in errors.items():
        judged, mpe = runs[index], record.relative_mpe
        assert judged.mass
        expected = statistics.median(neighbours) if len(errors) > 1 else Fraction(0)
        off, step = abs(error - expected), record.d_t.si / judged.mass.value
        mate = errors.get(mates.get(index, -1))
        if mate is not None and abs(error - mate) <= MAY_DECIDE * mpe:  # an error may well depend on the flow
            continue
        is_gross = off > max(FAR * mpe, slips.FLICKER * step) if len(errors) > 2 else off > 2 * mpe
        if is_gross or (in_doubt and off > MAY_DECIDE * mpe):
            shown = round(judged.mass.value * (1 + expected) / record.d_t.si) * record.d_t.si
            likely = judged.run.but(totalized=Quantity(to_decimal(max(shown, record.d_t.si)), "kg"))
            yield Suspect(judged.place, _boxes(judged), slips.away(f"{significant(100 * off, 2)} %"), likely, is_gross)


def _is_beyond(found: Comparison) -> bool:
    return found.value is not None and found.limit is not None and abs(found.value) > found.limit


def _at_zero(record: ProductRecord) -> Iterator[Suspect]:
    proof = prove(record)
    beyond = [index for index, both in enumerate(proof.zero) if any(map(_is_beyond, both))]
    for index, test in enumerate(record.zero):
        at = f"zero.{index}"
        boxes = tuple(f"{at}.{name}" for name in INDICATIONS if getattr(test, name))
        if contradicted := [finding for finding in proof.zero[index][0].findings if finding.code == "zero-extremes"]:
            yield Suspect(at, boxes, contradicted[0].message, is_gross=True)
        elif beyond == [index]:
            yield Suspect(at, boxes, ALONE, is_gross=True)
    if any(map(_is_beyond, proof.comparisons.get("zero_setting", ()))):
        at = "zero_setting.reading"
        yield Suspect(at, (f"{at}.I", f"{at}.added"), ALONE, is_gross=True)


def suspects(record: ProductRecord, evaluation: Evaluation) -> Iterator[Suspect]:
    yield from _at_zero(record)
    yield from _in_runs(record, before=True, in_doubt=False)
    yield from _in_runs(record, before=False, in_doubt=slips.is_in_doubt(evaluation))
