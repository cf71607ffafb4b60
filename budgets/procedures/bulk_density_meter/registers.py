"""How a bulk density meter's session draws weights and glassware from the register."""

from collections.abc import Iterator
from typing import Any

from budgets.drafts.context import Context
from budgets.drafts.entries import Entries
from budgets.models import Session
from budgets.procedures.record import RecordData
from budgets.procedures.tables import Cell
from budgets.procedures.weighing.registers import Weighing, load_weights, ticked_weights, typed_weights
from instruments.models import Standard
from labcore.findings import Finding, error
from labcore.numbers.figures import amount
from labcore.text import Text, say

_GLASSWARE = (("half-width", say("A rectangular half-width")), ("certificate", say("$U$ with its $k$")))


class BulkDensityMeter(Weighing):
    standard_kinds = (Standard.Kind.WEIGHTS, Standard.Kind.FLASK, Standard.Kind.PIPETTE)
    option_paths = ("weighing.options", "cylinder.options")

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        """It has no ΔL."""

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        weighing, cylinder = data.setdefault("weighing", {}), data.setdefault("cylinder", {})
        yield from load_weights(weighing, ticked_weights(context), weighing.get("unit", "g"), "weighing")
        for kind, detail in ((Standard.Kind.FLASK, "neck_diameter"), (Standard.Kind.PIPETTE, "resolution")):
            chosen = [standard for standard in context.standards if standard.kind == kind]
            if len(chosen) != 1:
                yield error("glassware-missing", "session.standards", say("Tick one standard flask and one pipette."))
                continue
            standard, mpe = chosen[0], chosen[0].stated_mpe
            if standard.uncertainty and context.settings.get("glassware") == "certificate":
                figures = {"U": standard.uncertainty, "k": standard.k}
            elif mpe and mpe.dimension == "ratio" and not standard.uncertainty:
                figures = {"half_width": amount(mpe.si * standard.piece_list[0].nominal.si, "mL")}
            else:
                figures = {"half_width": standard.uncertainty or standard.mpe}
            cylinder.setdefault(kind.value, {}).update(figures | {detail: getattr(standard, detail)})

    def imported(self, typed: Entries, record: Any, own: Any) -> Entries:
        shared = {name: typed.pop(name) for name in list(typed) if name.startswith("options.")}
        of_each = {f"{part}.{name}": text for name, text in shared.items() for part in ("weighing", "cylinder")}
        return of_each | typed | typed_weights({"weighing": record.weighing})

    def cells(self, context: Context) -> list[tuple[Text, Cell]]:
        return [
            *super().cells(context),
            (say("Glassware's uncertainty taken as"), context.choice("glassware", _GLASSWARE)),
        ]


ADAPTER = BulkDensityMeter()
