"""The steps that a verification adds: corners, tare and discrimination."""

import re
from dataclasses import replace
from typing import Any

from budgets.interface.guide import Cue, Guide, Judged, Receptor, around, stated
from budgets.procedures.digital_scale.loads import eccentric_positions, rolling_positions
from budgets.procedures.digital_scale.ranges import belongs_to_a_range, range_at, ranges_of, split
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.weighing.eccentricity import CORNERS
from budgets.procedures.weighing.guide import Spot, WeighingGuide, pieces_for
from budgets.records.evaluation import Evaluation
from budgets.sheets.tables import look_up
from labcore.numbers.figures import brief
from labcore.text import Text, join, say

_DISCRIMINATION = re.compile(r"(verification\.discrimination\.\d+)\.(before|after)")
_PARTS = {
    "before": (
        say("At the changeover $I_1$"),
        say("With ten weights of $0.1d$ on, take them off one by one until the display drops. Put one back."),
    ),
    "after": (say("With $1.4d$ added $I_2$"), say("Add $1.4d$ gently.")),
}


class ScaleGuide(WeighingGuide[ScaleRecord]):
    def position(self, record: ScaleRecord, spot: Spot) -> Text:
        if spot.test != "verification.eccentricity" or spot.index is None:
            return super().position(record, spot)
        corners = CORNERS if eccentric_positions(record.instrument) == len(CORNERS) else ()
        names = rolling_positions(record.instrument, record.requirements) if record.is_rolled else corners
        return join([super().position(record, spot), *names[spot.index : spot.index + 1]], ", ", "，")

    def base(self, record: ScaleRecord, spot: Spot) -> Text:
        tare = record.verification.tare.tare
        if spot.test.startswith("verification.tare"):
            return say("Put on a tare of %(tare)s, and press Tare.", tare=tare or "?")
        return super().base(record, spot)

    def where(self, record: ScaleRecord, path: str) -> Text:
        found = _DISCRIMINATION.fullmatch(path)
        return join([look_up(record, f"{found[1]}.load") or ""]) if found else super().where(record, path)

    def cue(self, record: ScaleRecord, evaluation: Evaluation, path: str) -> Cue:
        if not (found := _DISCRIMINATION.fullmatch(path)):
            return super().cue(record, evaluation, path)
        test: Any = look_up(record, found[1])
        (what, action), check, expected = _PARTS[found[2]], evaluation.check_at(found[1]), []
        if test.load:
            d = record.instrument.d_at(test.load.si)
            expected = around(
                test.load.si + d * (2 if found[2] == "after" else 1), d, record.unit
            )  # with the ten tenths
        judged = None
        if check:
            rise = stated("I_2 - I_1", check.value, check.unit)
            judged = Judged(rise, f"≥ {brief(check.limit)} {check.unit}", check.verdict)
        return Cue(
            what,
            record.unit,
            action,
            Receptor("discrimination", pieces_for(record, test, record.verification.loaded.values())),
            expected,
            judged=judged,
        )


class RangeByRange(Guide[ScaleRecord]):
    """Leads through each range as through a scale of its own."""

    of_one_range = ScaleGuide()

    def where(self, record: ScaleRecord, path: str) -> Text:
        part, rest = range_at(record, path)
        return self.of_one_range.where(part.record, rest)

    def is_needless(self, record: ScaleRecord, path: str) -> bool:
        part, rest = range_at(record, path)
        return self.of_one_range.is_needless(part.record, rest)

    def in_order(self, record: ScaleRecord, paths: list[str]) -> list[str]:
        ordered = [path for path in paths if not belongs_to_a_range(path)]
        for part in ranges_of(record):
            own = [rest for prefix, rest in map(split, paths) if prefix == part.prefix and belongs_to_a_range(rest)]
            ordered += map(part.place, self.of_one_range.in_order(part.record, own))
        return ordered

    def cue(self, record: ScaleRecord, evaluation: Evaluation, path: str) -> Cue:
        part, rest = range_at(record, path)
        cue = self.of_one_range.cue(part.record, part.own_part(evaluation), rest)
        if not (part.title and cue.receptor):
            return cue
        base = join([say("Select %(range)s.", range=part.title), cue.receptor.base], " ", "")
        return replace(cue, receptor=replace(cue.receptor, series=part.prefix + cue.receptor.series, base=base))
