"""The readings of a bulk density meter that their neighbours contradict."""

from collections.abc import Iterator

from budgets.procedures.bulk_density_meter.record import BulkDensityRecord
from budgets.records import slips
from budgets.records.evaluation import Evaluation
from budgets.records.record import present
from budgets.records.slips import Suspect
from labcore.numbers.figures import amount, brief
from labcore.numbers.quantities import Quantity, to_decimal

GROSS_IN_STEPS = 50  # our own tolerance


def _in_weighings(record: BulkDensityRecord, in_doubt: bool) -> Iterator[Suspect]:
    taken, step = present(record.weighing.repeats), record.instrument.d.si / 10
    values = [reading.si for _, reading in taken]
    for odd in slips.odd_in_series(values, step, GROSS_IN_STEPS * step, in_doubt):
        at, likely = f"weighing.repeats.{taken[odd.index][0]}", Quantity(to_decimal(values[odd.index] - odd.off), "kg")
        message = slips.away(amount(abs(odd.off), record.weighing.unit, 3))
        yield Suspect(at, (at,), message, likely, odd.is_gross, "outlier")


def _in_fillings(record: BulkDensityRecord, in_doubt: bool) -> Iterator[Suspect]:
    test = record.cylinder
    if test.pipette.resolution is None:
        return
    taken = present([filling.volume(test.unit) if filling else None for filling in test.repeats])
    values, step = [volume for _, volume in taken], test.pipette.resolution.to(test.unit)
    for odd in slips.odd_in_series(values, step, GROSS_IN_STEPS * step, in_doubt):
        index, volume = taken[odd.index]
        filling, at = test.repeats[index], f"cylinder.repeats.{index}"
        assert filling
        likely = filling.but(V=Quantity(to_decimal(volume - odd.off), test.unit), V1=None, V2=None)
        boxes = tuple(f"{at}.{name}" for name in ("V", "V1", "V2") if getattr(filling, name))
        yield Suspect(at, boxes, slips.away(f"{brief(abs(odd.off), 3)} {test.unit}"), likely, odd.is_gross, "outlier")


def suspects(record: BulkDensityRecord, evaluation: Evaluation) -> Iterator[Suspect]:
    in_doubt = slips.is_in_doubt(evaluation)
    yield from _in_weighings(record, in_doubt)
    yield from _in_fillings(record, in_doubt)
