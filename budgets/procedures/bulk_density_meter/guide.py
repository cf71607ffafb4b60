"""The steps of a bulk density meter's calibration."""

import re
from dataclasses import replace

from budgets.interface.guide import Cue, Guide, Receptor, around
from budgets.procedures.bulk_density_meter.record import BulkDensityRecord
from budgets.records.evaluation import Evaluation
from budgets.sheets.tables import look_up
from labcore.text import NOTHING, Text, formula, join, say

_REPEAT = re.compile(r"(weighing|cylinder)\.repeats\.(\d+)(?:\.V(\d?))?")
_ACTIONS = {
    "1": say("Fill the standard flask, and pour it into the cylinder."),
    "2": say("Draw off the excess with the pipette."),
}


class BulkDensityGuide(Guide[BulkDensityRecord]):
    def where(self, record: BulkDensityRecord, path: str) -> Text:
        found = _REPEAT.fullmatch(path)
        return formula(f"V_{found[3]}" if found[3] else "V") if found and found[1] == "cylinder" else NOTHING

    def is_needless(self, record: BulkDensityRecord, path: str) -> bool:
        """A filling has $V_1$ and $V_2$, or $V$ alone."""
        filling = path.rpartition(".")[0]
        return path.endswith(".V") or (path[-2:] in ("V1", "V2") and look_up(record, f"{filling}.V") is not None)

    def cue(self, record: BulkDensityRecord, evaluation: Evaluation, path: str) -> Cue:
        cue, found, test = super().cue(record, evaluation, path), _REPEAT.fullmatch(path), record.weighing
        if not found:
            return cue
        repeat = say("Repeat %(number)s", number=int(found[2]) + 1)
        if found[1] == "cylinder":
            return replace(cue, what=repeat, unit=record.cylinder.unit, action=_ACTIONS.get(found[3], NOTHING))
        pieces = {str(weight.nominal): weight.count for weight in test.weights}
        expected = around(test.load.si, record.instrument.d.si, test.unit) if test.load else ()
        what = join([repeat, formula("m")], " · ")
        return replace(cue, what=what, unit=test.unit, receptor=Receptor(path, pieces), expected=expected)
