"""The readings of a comparison that their neighbours contradict."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from budgets.procedures.weights.cycles import Weighing, weighings
from budgets.procedures.weights.record import WeightsRecord
from budgets.records import slips
from budgets.records.evaluation import Evaluation
from budgets.records.slips import Suspect
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity, to_decimal
from labcore.text import say

# Our own tolerances.
MPES_OUT = 10  # a weight is seldom further from its reference
UNSTEADY_SHARE = Fraction(1, 3)  # of the MPE, by which one load's readings differ within a cycle
TIMES_THE_POOLED_S = 8


def _in_one_cycle(weighing: Weighing, cycle: int, mpe: Fraction, step: Fraction) -> Iterator[Suspect]:
    boxes, unit = weighing.boxes(cycle), weighing.record.result_unit
    value = {box: reading.si for box in boxes if (reading := weighing.reading(box))}
    far = max(
        UNSTEADY_SHARE * mpe, slips.APART * step, TIMES_THE_POOLED_S * weighing.pooled_s.si if weighing.pooled_s else 0
    )
    pairs = [(boxes[0], boxes[-1]), *[(boxes[1], boxes[2])] * (weighing.scheme == "ABBA")]
    apart = [(pair, abs(value[pair[0]] - value[pair[1]])) for pair in pairs if value.keys() >= set(pair)]
    if unsteady := [(pair, distance) for pair, distance in apart if distance > far]:
        for pair, distance in unsteady:
            message = say(
                "The two readings of this load in the cycle are %(distance)s apart.", distance=amount(distance, unit)
            )
            yield Suspect(pair[0].rpartition(".")[0], pair, message, is_gross=True)
    elif abs(difference := weighing.differences.get(cycle, Fraction(0))) > MPES_OUT * mpe:
        message = say(
            "The piece differs from its reference by %(distance)s, more than ten times its MPE. Check the unit too.",
            distance=amount(difference, unit),
        )
        yield Suspect(f"{weighing.place}.{cycle}", tuple(boxes[1:-1]), message, is_gross=True)


def _among_the_cycles(weighing: Weighing, mpe: Fraction, step: Fraction, in_doubt: bool) -> Iterator[Suspect]:
    numbers, differences = list(weighing.differences), list(weighing.differences.values())
    odd = slips.odd_in_series(differences, step, mpe, in_doubt)
    if len(differences) == 2 and abs(off := differences[0] - differences[1]) > max(mpe / 2, slips.APART * step):
        odd = [slips.Odd(0, off, True), slips.Odd(1, -off, True)]
    for one in odd:
        cycle, boxes = weighing.cycles[numbers[one.index]], weighing.boxes(numbers[one.index])[1:-1]
        assert cycle
        moved: dict[str, Decimal] = {
            name: to_decimal(reading.si - one.off) for name, reading in cycle if reading and name.startswith("B")
        }
        likely = cycle.but(**{name: Quantity(number, "kg") for name, number in moved.items()})
        distance = amount(abs(one.off), weighing.record.result_unit)
        message = say("The difference of this cycle is %(distance)s away from those of the others.", distance=distance)
        yield Suspect(f"{weighing.place}.{numbers[one.index]}", tuple(boxes), message, likely, one.is_gross)


def suspects(record: WeightsRecord, evaluation: Evaluation) -> Iterator[Suspect]:
    in_doubt = slips.is_in_doubt(evaluation)
    for weighing in weighings(record):
        point = weighing.point
        mpe = record.instrument.mpe_of(point.nominal) if point.nominal else None
        if mpe and point.remedy != "left-out":
            step = point.comparator.d.si if point.comparator.d else Fraction(0)
            within = [one for cycle in weighing.begun for one in _in_one_cycle(weighing, cycle, mpe, step)]
            yield from within or _among_the_cycles(weighing, mpe, step, in_doubt)
