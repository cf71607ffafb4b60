"""The steps of a comparison of weights."""

import re

from budgets.interface.guide import Cue, Guide, Judged, Receptor
from budgets.procedures.weights.certificate import limits_cell, signed
from budgets.procedures.weights.cycles import Weighing
from budgets.procedures.weights.record import WeightsRecord
from budgets.procedures.weights.sheet import SYMBOLS
from budgets.records.evaluation import Evaluation
from labcore.text import NOTHING, Text, join, lift, say

_READING = re.compile(r"points\.(\d+)\.(cycles|again)\.(\d+)\.([AB][12])")
_OF_A_PIECE = re.compile(r"points\.(\d+)\..*")


def _weighing(record: WeightsRecord, found: re.Match[str]) -> Weighing:
    return Weighing(record, int(found[1]), again=found[2] == "again")


class WeightsGuide(Guide[WeightsRecord]):
    def where(self, record: WeightsRecord, path: str) -> Text:
        if not (piece := _OF_A_PIECE.fullmatch(path)):
            return NOTHING
        found = _READING.fullmatch(path)
        cycle = say("cycle %(number)s", number=int(found[3]) + 1) if found else ""
        return join([record.points[int(piece[1])].member or "", cycle], " · ")

    def is_needless(self, record: WeightsRecord, path: str) -> bool:
        if not (found := _READING.fullmatch(path)):
            return False
        weighing = _weighing(record, found)
        if weighing.again:
            return not weighing.point.is_weighed_again
        served = weighing.fellows if found[4].startswith("A") else [weighing.index]
        return all(record.points[index].remedy in ("left-out", "replaced") for index in served)

    def cue(self, record: WeightsRecord, evaluation: Evaluation, path: str) -> Cue:
        if not (found := _READING.fullmatch(path)):
            return Cue()
        weighing, name = _weighing(record, found), found[4]
        point, is_reference = weighing.point, name.startswith("A")
        references = {f"{one.standard or ''} {one.nominal}{one.mark or ''}".strip(): one.count for one in point.weights}
        pieces = references if is_reference else {str(point.member or ""): 1}
        what = say("Reference") if is_reference else say("Weight under test")
        is_new = (found[3], name) == ("0", "A1") and point.comparator.standard
        return Cue(
            what=join([what, SYMBOLS[name] if is_reference or weighing.scheme == "ABBA" else lift("B")]),
            unit=record.unit,
            action=say("Use the comparator %(name)s.", name=point.comparator.standard) if is_new else NOTHING,
            receptor=Receptor("comparator", pieces, loading=path),
            judged=self._of(weighing, evaluation),
        )

    def _of(self, weighing: Weighing, evaluation: Evaluation) -> Judged | None:
        point = evaluation.point_at(weighing.at)
        if not (point and (result := point.result_at(weighing.place))):
            return None
        error = join([join([point.title, result.label], " · "), f"{signed(result)} {point.unit}"], ": ", "：")
        return Judged(error, f"{limits_cell(point).text} {point.unit}" * (result in point.results), result.verdict)
