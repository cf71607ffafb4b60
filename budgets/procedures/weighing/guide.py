"""The steps of a static weighing test: the load, its weights and its place, and the error that came of it."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from budgets.interface.guide import Cue, Guide, Judged, Receptor, around, stated
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing.evaluate import DOWN, UP
from budgets.procedures.weighing.record import Eccentricity, IndicationsRecord, IndicationsT, Reading
from budgets.procedures.weighing.substitution import Ladder
from budgets.procedures.weighing.substitution_sheet import BALLAST
from budgets.records.evaluation import Evaluation
from budgets.records.record import si_value
from budgets.sheets.tables import look_up
from labcore.numbers.figures import amount, brief
from labcore.numbers.quantities import Quantity, from_si, to_decimal
from labcore.text import NOTHING, Text, join, say

_BOX = re.compile(
    r"(?P<test>.+?)(?P<before>\.before)?\.(?P<kind>up|down|ballast|reading|centre|(?:repeats|readings)\.(?P<index>\d+))\.(?P<part>I|added)"
)
INDICATION, ADDED = say("Indication $I$"), say("Small weights $ΔL$")
_CHANGEOVER = say("Add small weights until the display steps up. Then take them off.")
_SUBSTITUTE = say("Take the weights off. Add ballast until the display is near this load, and leave it on.")


@dataclass(frozen=True)
class Spot:
    """One reading's place. `test` is the path of what has its load, and `owner` is that."""

    test: str
    owner: Any
    kind: str
    index: int | None
    is_before: bool
    reading: str
    part: str

    @property
    def load(self) -> Quantity | None:
        return getattr(self.owner, "load", None)


def spot_of(record: IndicationsRecord, path: str) -> Spot | None:
    if not (found := _BOX.fullmatch(path)):
        return None
    index, kind = int(found["index"]) if found["index"] else None, found["kind"].partition(".")[0]
    reading = path.rpartition(".")[0]
    return Spot(
        found["test"], look_up(record, found["test"]), kind, index, bool(found["before"]), reading, found["part"]
    )


def pieces_for(record: IndicationsRecord, owner: Any, others: Iterable[Any] = ()) -> Counter[str]:
    """Its own weights; or else those of a like load, in the weighing test or in `others`; or else just the load."""
    load = getattr(owner, "load", None)
    if not (load and load.si):
        return Counter()
    tests: list[Any] = [*record.points, *others]
    like = (test.weights for test in tests if si_value(test.load) == load.si and test.weights)
    weights = getattr(owner, "weights", None) or (not getattr(owner, "is_ballast", False) and next(like, None)) or []
    pieces: Counter[str] = Counter()
    if hasattr(owner, "is_substituted") or sum(weight.count * weight.nominal.si for weight in weights) == load.si:
        for weight in weights:
            pieces[f"{weight.nominal}{weight.mark or ''}"] += weight.count
    return pieces or Counter([str(load)])


class WeighingGuide(Guide[IndicationsT]):
    def position(self, record: IndicationsT, spot: Spot) -> Text:
        if spot.index is None or not spot.test.endswith("eccentricity"):
            return eccentricity.CENTRE if spot.kind == "centre" else NOTHING
        if isinstance(spot.owner, Eccentricity | None):
            return eccentricity.positions(spot.owner or Eccentricity())[spot.index][0]
        return say("Position %(number)s", number=spot.index + 1)

    def where(self, record: IndicationsT, path: str) -> Text:
        if not (spot := spot_of(record, path)):
            return NOTHING
        repeat = NOTHING if spot.index is None else say("Repeat %(number)s", number=spot.index + 1)
        detail = BALLAST if spot.kind == "ballast" else self.position(record, spot) or repeat
        return join([spot.load or "", detail], ", ", "，")

    def _ladder(self, record: IndicationsT, spot: Spot) -> Ladder | None:
        rows = spot.test.rpartition(".")[0]
        is_a_step = hasattr(spot.owner, "is_substituted")
        return Ladder(record, look_up(record, rows), rows, spot.is_before) if is_a_step else None  # type: ignore[arg-type]

    def is_needless(self, record: IndicationsT, path: str) -> bool:
        """The highest load is read once."""
        spot = spot_of(record, path) if ".down." in path else None
        ladder = spot and self._ladder(record, spot)
        return bool(spot and ladder and si_value(spot.load) == max(si_value(p.load) or 0 for p in ladder.points))

    def in_order(self, record: IndicationsT, paths: list[str]) -> list[str]:
        """Ballast is known only while it lies there, so each load's repeats come before its ballast goes on."""
        if not Ladder(record, record.points).steps:
            return paths
        spots = {path: spot_of(record, path) for path in paths if path.startswith("points.")}
        kinds = ("up", "repeats", "ballast")
        places = {
            path: (int(spot.test.split(".")[1]), kinds.index(spot.kind))
            for path, spot in spots.items()
            if spot and spot.kind in kinds and not spot.is_before
        }
        start = next((index for index, path in enumerate(paths) if path in places), 0)
        return [*paths[:start], *sorted(places, key=places.__getitem__), *(p for p in paths[start:] if p not in places)]

    def base(self, record: IndicationsT, spot: Spot) -> Text:
        return say("Set to zero.")

    def _receptor(self, record: IndicationsT, spot: Spot, ladder: Ladder | None) -> Receptor:
        pieces, position = pieces_for(record, spot.owner), self.position(record, spot)
        if ladder:
            alone = spot.kind == "ballast" or (
                spot.kind == "down" and spot.owner.is_substituted and ladder.is_built_on(spot.owner)
            )
            ballast = si_value(spot.load) if alone else ladder.nominal_ballast(spot.owner)
            pieces = Counter() if alone else pieces
            steps = [step.load.si for step in ladder.steps if step.load.si <= (ballast or 0)]
            for low, high in pairwise([Fraction(0), *steps]):
                pieces[str(say("%(load)s of ballast", load=amount(high - low, record.unit)))] += 1
        is_before, is_a_repeat = spot.is_before or spot.test == "zero_before", spot.index is not None and not position
        run = re.sub(r"(^|\.)(points\.\d+|zero|zero_before)$", "", spot.test)
        loading = spot.reading if is_a_repeat else ""
        series = loading if loading and not (ladder and ladder.steps) else f"{run}:{is_before}"
        return Receptor(series, pieces, self.base(record, spot), position, loading, is_before)

    def _judged(self, record: IndicationsT, evaluation: Evaluation, spot: Spot, ladder: Ladder | None) -> Judged | None:
        unit, reading = record.error_unit, look_up(record, spot.reading)
        if check := evaluation.check_at(spot.reading):
            return Judged(stated("E", check.value, unit), f"±{brief(check.limit)} {unit}", check.verdict)
        point = evaluation.point_at(spot.test)
        if point and (result := point.result_at(spot.reading)):
            limit = "" if point.mpe is None else f"±{brief(point.mpe)} {unit}"
            return Judged(stated("E", result.value, unit), limit, result.verdict)
        # It has no verdict of its own, or none until the repeats are in.
        load = ladder.true_load(spot.owner) if ladder else si_value(spot.load) or Fraction(0)
        error = record.error_of(reading, load) if isinstance(reading, Reading) and spot.kind != "ballast" else None
        if error is None or load is None or getattr(spot.owner, "is_ballast", False):
            return None
        most = None if spot.kind == "reading" else record.limit_at(load)  # an error at zero is not judged by the MPE
        return Judged(stated("E", from_si(error, unit), unit), f"±{amount(most, unit)}" if most else "")

    def cue(self, record: IndicationsT, evaluation: Evaluation, path: str) -> Cue:
        if not (spot := spot_of(record, path)):
            return super().cue(record, evaluation, path)
        ladder, load = self._ladder(record, spot), si_value(spot.load) or Fraction(0)
        direction = {"up": UP, "down": DOWN}.get(spot.kind, "")
        cue = Cue(receptor=self._receptor(record, spot, ladder), judged=self._judged(record, evaluation, spot, ladder))
        if spot.part == "added":
            shown = si_value(getattr(look_up(record, spot.reading), "I", None))
            tenth = from_si(record.instrument.d_at(load if shown is None else shown) / 10, record.unit_of_added)
            small = Quantity(to_decimal(tenth).normalize(), record.unit_of_added)
            return replace(cue, what=join([direction, ADDED], " · "), unit=small.unit, action=_CHANGEOVER, tenth=small)
        if ladder:
            load += (ladder.shift(spot.owner) or 0) + ladder.going_down(spot.owner) * (spot.kind == "down")
        step = record.instrument.d_at(load) if record.readings == "changeover" else record.display_step(load)
        is_known = spot.load is not None or spot.kind == "reading"
        return replace(
            cue,
            what=join([direction, INDICATION], " · "),
            unit=record.unit,
            action=_SUBSTITUTE if spot.kind == "ballast" else NOTHING,
            expected=around(load, step, record.unit) if is_known else (),
        )
