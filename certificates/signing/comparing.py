"""What was signed, beside what the same readings give now."""

import math
from collections.abc import Iterator
from dataclasses import replace

from budgets.gum import units
from budgets.gum.conformity import VERDICTS
from budgets.records.evaluation import OUTCOMES, Evaluation, Point
from budgets.sheets import common_tables
from certificates.models import Certificate
from labcore.numbers.figures import brief
from labcore.text import Text, formula, in_both, join, lift, listed, say


def _printed(point: Point) -> Text:
    results = (*point.before_adjustment, *point.results, *filter(None, [point.mean]))
    parts = [
        listed(join([result.reported, VERDICTS[result.verdict] if result.verdict else ""]) for result in results),
        join([formula("U"), "=", point.U_reported, point.unit, common_tables.cmc_mark(point)]),
        common_tables.limits_text(point) if point.mpe is None else f"MPE ±{brief(point.mpe)}",
    ]
    return join(parts, "; ", "；")


def _respelt(old: Point, new: Point) -> Point:
    """A unit that is only spelt better now, as kg/m3 for KG/M3, is no change."""
    is_same = old.unit != new.unit and units.as_weighing_unit(old.unit) == new.unit
    return replace(old, budget=replace(old.budget, unit=new.unit)) if is_same else old


def _conclusion(evaluation: Evaluation) -> Text:
    if evaluation.document == "none":
        return OUTCOMES["open"]
    failed = join([say("Failed items"), listed(evaluation.failed_items)], ": ", "：") if evaluation.failed_items else ""
    return join([in_both(Certificate.Kind(evaluation.document).label), failed], "; ", "；")


def _moved(what: Text, then: Text, now: Text) -> Text:
    return say("%(what)s was signed as “%(then)s”, and is now “%(now)s”.", what=what, then=then, now=now)


def changed_results(then: Evaluation, now: Evaluation, *, unrounded: bool = False) -> Iterator[Text]:
    """The conclusion and the printed figures. With `unrounded`, also a U that moved below its last digit."""
    if _conclusion(then).en != _conclusion(now).en:
        yield _moved(say("The conclusion"), _conclusion(then), _conclusion(now))
    if now.document == "none":
        return  # its errors say why, and it has no verdicts to compare
    if len(then.points) != len(now.points):
        yield _moved(say("The number of results"), lift(len(then.points)), lift(len(now.points)))
    for old, new in zip(then.points, now.points, strict=False):
        if _printed(_respelt(old, new)).en != _printed(new).en:
            yield _moved(old.title, _printed(old), _printed(new))
        elif unrounded and not math.isclose(old.U, new.U, rel_tol=1e-9):
            yield _moved(join([old.title, formula("U")], ", ", "，"), lift(old.U), lift(new.U))
