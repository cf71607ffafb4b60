"""The steps of a status check."""

import re

from budgets.interface.guide import Cue, Guide, Judged, around, stated
from budgets.procedures.belt_weigher.record import DEVIATION, BeltRecord
from budgets.records.evaluation import Evaluation
from labcore.numbers.figures import amount, brief
from labcore.text import NOTHING, Text, join, say

_RUN = re.compile(r"points\.(\d+)\.(reference_)?runs\.(\d+)")


class BeltGuide(Guide[BeltRecord]):
    def where(self, record: BeltRecord, path: str) -> Text:
        if not (found := _RUN.fullmatch(path)):
            return NOTHING
        group = record.points[int(found[1])]
        return join([group.speed or "", say("Run %(number)s", number=int(found[3]) + 1)], ", ", "，")

    def cue(self, record: BeltRecord, evaluation: Evaluation, path: str) -> Cue:
        if not (found := _RUN.fullmatch(path)):
            return Cue(action=say("Run the belt empty, with the simulated load off."))
        group, weigher, index = record.points[int(found[1])], record.instrument, int(found[3])
        load = group.simulated_load.si if group.simulated_load else group.nominal_load(weigher)
        action = say(
            "Set to zero. Then run %(count)s revolutions with a simulated load of %(load)s on the weigh length.",
            count=group.revolutions or "?",
            load=amount(load, record.unit, 4) if load else "?",
        )
        reference = None if found[2] else group.reference_value
        total = group.runs[index] if reference and index < len(group.runs) else None
        limit = f"±{brief(DEVIATION[weigher.accuracy_class])} %"
        return Cue(
            what=say("Totalized indication $I$"),
            unit=record.unit,
            action=action,
            expected=around(reference, weigher.d_t.si, record.unit) if reference else (),
            judged=Judged(stated("E", round(100 * (total.si / reference - 1), 3), "%"), limit)
            if total and reference
            else None,
        )
