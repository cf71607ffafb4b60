"""The steps of a product test."""

import re
from dataclasses import replace
from fractions import Fraction

from budgets.interface.guide import Cue, Guide, Judged, stated
from budgets.procedures.product_test import results
from budgets.procedures.product_test.parameters import Belt, Hopper
from budgets.procedures.product_test.record import ProductRecord
from budgets.procedures.product_test.runs import run_title
from budgets.procedures.product_test.sheet import GROSS, TARE, loads_asked_for
from budgets.records.evaluation import Evaluation
from labcore.numbers.figures import amount, brief
from labcore.numbers.quantities import Quantity, from_si, to_decimal
from labcore.text import NOTHING, Text, formula, join, say

_OF_A_RUN = re.compile(r"runs\.(\d+)\.(?:loads\.(\d+)\.(gross|tare)\.)?(\w+)")
_NAMES = {
    "totalized": results.TOTALIZED,
    "control": results.CONTROL_MASS,
    "control_U": say("$U$ of the control mass ($k$ = 2)"),
}
_CHANGEOVER = say("Add small weights until the display steps up. Then take them off.")


def _how_to_run(record: ProductRecord, index: int) -> Text:
    run, least = record.runs[index], amount(record.instrument.min_total, record.unit)
    if isinstance(record.instrument, Belt):
        return say("Set to zero. Feed at least %(least)s at %(flow)s.", least=least, flow=run.flow or "?")
    if run.cycles and run.load:
        return say("Set to zero. Weigh %(count)s cycles of about %(load)s.", count=run.cycles, load=run.load)
    return say("Set to zero. Weigh at least %(least)s.", least=least)


def _tenth(record: ProductRecord, d: Fraction | None) -> Quantity | None:
    return Quantity(to_decimal(from_si(d / 10, record.unit)).normalize(), record.unit) if d else None


def _judged(evaluation: Evaluation, place: str, symbol: str) -> Judged | None:
    check = evaluation.check_at(place)
    if check is None:
        return None
    return Judged(
        stated(symbol, round(check.value, 4), check.unit), f"±{brief(check.limit)} {check.unit}", check.verdict
    )


class ProductGuide(Guide[ProductRecord]):
    def where(self, record: ProductRecord, path: str) -> Text:
        if not (found := _OF_A_RUN.fullmatch(path)):
            return NOTHING
        load = say("load %(number)s", number=int(found[2]) + 1) if found[2] else ""
        return join([run_title(int(found[1])), load], ", ", "，")

    def is_needless(self, record: ProductRecord, path: str) -> bool:
        belt, found = record.instrument, _OF_A_RUN.fullmatch(path)
        if found and found[2]:
            run = record.runs[int(found[1])]
            return int(found[2]) >= max(loads_asked_for(record, run), len(run.loads))
        if path.endswith((".highest", ".lowest")) and isinstance(belt, Belt):
            return not belt.needs_largest_deviation
        return path.startswith("zero_setting.") and not record.is_legal

    def in_order(self, record: ProductRecord, paths: list[str]) -> list[str]:
        """Each run's loads, and then its total."""

        def turn(path: str) -> int:
            found = _OF_A_RUN.fullmatch(path)
            return int(found[1]) if found else -1

        return sorted(paths, key=turn)

    def _at_zero(self, record: ProductRecord, evaluation: Evaluation, path: str) -> Cue:
        row, _, name = path.rpartition(".")
        if path.startswith("zero."):
            test = "deviation" if name in ("highest", "lowest") else "error"
            action = say("Set to zero, and run the belt empty for whole revolutions.")
            return Cue(action=action, judged=_judged(evaluation, f"{row}.{test}", "E_0"))
        if not (path.startswith("zero_setting.") and isinstance(record.instrument, Hopper)):
            return Cue()
        cue = Cue(action=say("Set to zero."), judged=_judged(evaluation, "zero_setting", "E_0"))
        return (
            replace(cue, action=_CHANGEOVER, tenth=_tenth(record, record.instrument.e.si)) if name == "added" else cue
        )

    def cue(self, record: ProductRecord, evaluation: Evaluation, path: str) -> Cue:
        if not (found := _OF_A_RUN.fullmatch(path)):
            return self._at_zero(record, evaluation, path)
        index, number, side, name = int(found[1]), found[2], found[3], found[4]
        point = evaluation.point_at(f"runs.{index}")
        judged = self.judged(evaluation, path)
        if judged and point and point.mpe is not None:
            judged = replace(judged, limit=f"±{brief(point.mpe, 3)} %")
        is_first = path.endswith("loads.0.gross.I") or (name == "totalized" and not record.sums_loads)
        cue = Cue(unit=record.unit, action=_how_to_run(record, index) if is_first else NOTHING, judged=judged)
        if number is None:
            return replace(cue, what=_NAMES[name])
        what = join([GROSS if side == "gross" else TARE, formula("I" if name == "I" else "ΔL")], " · ")
        if name == "I":
            return replace(cue, what=what)
        d = None if record.control.lower_ranges else record.control.d_at(Fraction(0))
        return replace(cue, what=what, action=_CHANGEOVER, tenth=_tenth(record, d))
