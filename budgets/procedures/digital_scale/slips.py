"""The readings of a scale that their neighbours contradict, with those of a verification's further tests."""

from collections.abc import Iterator
from dataclasses import replace

from budgets.procedures.digital_scale.ranges import ranges_of
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.weighing import slips as weighing
from budgets.procedures.weighing.substitution import Ladder
from budgets.procedures.weighing.weights import correction
from budgets.records import slips
from budgets.records.evaluation import Evaluation
from budgets.records.slips import Suspect
from labcore.text import say


def _in_discrimination(record: ScaleRecord) -> Iterator[Suspect]:
    """Adding 1.4d raises the display by d or 2d. Two loads at which it does not bear each other out."""
    rises = {
        f"verification.discrimination.{index}": (test.after.si - test.before.si)
        / record.instrument.d_at(test.before.si)
        for index, test in enumerate(record.verification.discrimination)
        if test.before and test.after
    }
    is_borne_out = sum(rise == 0 for rise in rises.values()) > 1
    message = say("With $1.4d$ added, the display should have risen by $d$ or $2d$.")
    for place, rise in rises.items():
        if not (1 <= rise <= 2 or (rise == 0 and is_borne_out)):
            yield Suspect(place, (f"{place}.before", f"{place}.after"), message, is_gross=True)


def _in_a_verification(record: ScaleRecord, evaluation: Evaluation) -> Iterator[Suspect]:
    tests, limit_at, in_doubt = record.verification, weighing.tolerated(record), slips.is_in_doubt(evaluation)
    near_zero = {
        "verification.zero_setting": tests.zero_setting,
        "verification.eccentricity.zero": tests.eccentricity.zero,
    }
    known = weighing.sighted_at_zero(record, near_zero, limit_at)
    for name in ("eccentricity", "repeatability", "substitution"):
        test, at = getattr(tests, name), f"verification.{name}"
        readings = weighing.numbered(f"{at}.readings", test.readings)
        if test.load and test.is_ballast:
            readings |= {f"{at}.centre": test.centre} if name == "eccentricity" else {}
            yield from weighing.in_a_series(record, readings, limit_at(test.load.si), in_doubt)
        elif test.load:
            known += weighing.sighted(
                record, readings, test.load.si, test.load.si + correction(test.weights or []), limit_at
            )
    yield from weighing.suspects(record, evaluation, known)

    near_zero = {"verification.tare_setting": tests.tare_setting, "verification.tare.zero": tests.tare.zero}
    after_tare = Ladder(record, tests.tare.points, "verification.tare.points")
    yield from weighing.in_a_run(after_tare, weighing.sighted_at_zero(record, near_zero, limit_at), limit_at, in_doubt)
    yield from _in_discrimination(record)


def suspects(record: ScaleRecord, evaluation: Evaluation) -> Iterator[Suspect]:
    for part in ranges_of(record):
        find = _in_a_verification if record.is_legal else weighing.suspects
        for suspect in find(part.record, part.own_part(evaluation)):
            yield replace(suspect, reading=part.place(suspect.reading), boxes=tuple(map(part.place, suspect.boxes)))
