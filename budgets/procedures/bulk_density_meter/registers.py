"""How a bulk density meter's session draws weights and glassware from the register."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from budgets.drafts.context import Context
from budgets.drafts.entries import Entries
from budgets.drafts.names import standard_box
from budgets.drafts.stock import beyond_its_mpe, certified_values, without_a_limit
from budgets.models import Session
from budgets.procedures.bulk_density_meter.record import BulkDensityRecord
from budgets.procedures.weighing.hindsight import borrowed_U_text, day_of
from budgets.procedures.weighing.registers import WithWeights, load_weights, ticked_weights, typed_weights
from budgets.records.evaluation import Evaluation
from budgets.records.record import RecordData, present
from budgets.sheets.tables import Cell
from instruments.models import Standard
from instruments.pieces import CertifiedValue
from labcore.findings import Finding, error
from labcore.numbers.figures import amount
from labcore.schema import read
from labcore.text import Text, say

_GLASSWARE = (("half-width", say("A rectangular half-width")), ("certificate", say("$U$ with its $k$")))


def _applied_value(standard: Standard, context: Context) -> CertifiedValue | None:
    """Its certified value, where the session counts on that and not on its MPE."""
    nominal = standard.piece_list[0].nominal
    values = (value for value in certified_values(standard, context.tested_on) if value.nominal.si == nominal.si)
    is_wanted = context.settings.get("glassware") == "certificate" or not standard.mpe
    return next(values, None) if is_wanted else None


def _take_figures(glassware: RecordData, standard: Standard, context: Context) -> Iterator[Finding]:
    nominal, place = standard.piece_list[0].nominal, standard_box(standard.pk)
    value, mpe = _applied_value(standard, context), standard.mpe_of(nominal)
    if value and context.settings.get("glassware") == "certificate":
        glassware |= {"U": value.U.stored(), "k": standard.k}
    elif value:
        glassware["half_width"] = value.U.stored()
    elif mpe:
        glassware["half_width"] = amount(mpe, "mL")
    else:
        yield error("no-limit", place, without_a_limit(standard, nominal))
    if fault := beyond_its_mpe(standard, certified_values(standard, context.tested_on)):
        yield Finding("weight-out-of-class", fault, "warning" if value else "error", place)


def _check_flask_value(record: BulkDensityRecord, context: Context) -> Iterator[Finding]:
    flasks = [standard for standard in context.standards if standard.kind == Standard.Kind.FLASK]
    certified = _applied_value(flasks[0], context) if len(flasks) == 1 else None
    for index, filling in present(record.cylinder.repeats):
        if certified and filling.V1 and filling.V1.si != certified.value.si:
            message = say(
                "The flask's $U$ belongs to its certified value, %(value)s. Enter that as $V_1$.", value=certified.value
            )
            yield error("value-not-applied", f"cylinder.repeats.{index}.V1", message)


class BulkDensityMeter(WithWeights[BulkDensityRecord]):
    standard_kinds = (Standard.Kind.WEIGHTS, Standard.Kind.FLASK, Standard.Kind.PIPETTE)

    def usual_standards(self, kind: str, standards: Sequence[Standard]) -> list[Standard]:
        """The glassware. Which weight goes with it is the lab's choice."""
        glassware = [
            standard for standard in standards if standard.kind in (Standard.Kind.FLASK, Standard.Kind.PIPETTE)
        ]
        return glassware if any(standard.kind == Standard.Kind.FLASK for standard in glassware) else []

    option_paths = ("weighing.options", "cylinder.options")

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        weighing, cylinder = data.setdefault("weighing", {}), data.setdefault("cylinder", {})
        yield from load_weights(weighing, ticked_weights(context), weighing.get("unit", "g"), "weighing")
        for kind, detail in ((Standard.Kind.FLASK, "neck_diameter"), (Standard.Kind.PIPETTE, "resolution")):
            chosen = [standard for standard in context.standards if standard.kind == kind]
            if len(chosen) != 1:
                yield error("glassware-missing", "session.standards", say("Tick one standard flask and one pipette."))
                continue
            standard, glassware = chosen[0], cylinder.setdefault(kind.value, {})
            glassware[detail] = getattr(standard, detail)
            yield from _take_figures(glassware, standard, context)

    def review(
        self, findings: list[Finding], evaluation: Evaluation, record: BulkDensityRecord, context: Context
    ) -> list[Finding]:
        if any(finding.code == "no-limit" for finding in findings):  # which says why these are missing
            findings = [finding for finding in findings if not finding.place.endswith(".half_width")]
        return [*findings, *_check_flask_value(record, context)]

    def imported(self, typed: Entries, record: BulkDensityRecord, own: BulkDensityRecord) -> Entries:
        shared = {name: typed.pop(name) for name in list(typed) if name.startswith("options.")}
        of_each = {f"{part}.{name}": text for name, text in shared.items() for part in ("weighing", "cylinder")}
        return of_each | typed | typed_weights({"weighing": record.weighing})

    def hindsight(self, session: Session, signed: Mapping[str, Any]) -> Iterator[Text]:
        yield from super().hindsight(session, signed)
        cylinder = read(BulkDensityRecord, signed).cylinder
        for kind, used in ((Standard.Kind.FLASK, cylinder.flask), (Standard.Kind.PIPETTE, cylinder.pipette)):
            for standard in session.standards.filter(kind=kind):
                values = certified_values(standard, day_of(signed))
                volumes = {filling.V1.si for _, filling in present(cylinder.repeats) if filling.V1}
                is_applied = values and (kind == Standard.Kind.PIPETTE or volumes <= {v.value.si for v in values})
                mpe = standard.mpe_of(standard.piece_list[0].nominal)
                has_its_mpe = mpe and used.half_width and used.half_width.si >= mpe
                if standard.uncertainty and not (is_applied or has_its_mpe):
                    yield borrowed_U_text(standard)
                if fault := beyond_its_mpe(standard, values):
                    yield fault

    def cells(self, context: Context) -> list[tuple[Text, Cell]]:
        return [
            *super().cells(context),
            (say("Glassware's uncertainty taken as"), context.choice("glassware", _GLASSWARE)),
        ]


ADAPTER = BulkDensityMeter()
