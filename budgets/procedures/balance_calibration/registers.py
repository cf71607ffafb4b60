"""A balance's session: single weights from the register, with their densities and their drift."""

import datetime as dt
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from budgets.drafts.context import Context
from budgets.drafts.entries import Entries
from budgets.drafts.stock import Stock, choose_pieces, stock_of
from budgets.models import Session
from budgets.procedures.balance_calibration import PROCEDURE
from budgets.procedures.balance_calibration.parameters import Balance, as_balance
from budgets.procedures.balance_calibration.record import BOXES, BalanceRecord
from budgets.procedures.digital_scale.parameters import Scale
from budgets.procedures.weighing.hindsight import unanswered
from budgets.procedures.weighing.parameters import range_title
from budgets.procedures.weighing.planning import with_rows
from budgets.procedures.weighing.registers import Weighing, load_weights
from budgets.records.evaluation import Evaluation
from budgets.records.record import RecordData
from budgets.sheets.tables import Cell
from instruments.models import Instrument
from labcore.findings import Finding, error
from labcore.numbers.figures import amount, brief
from labcore.numbers.quantities import Quantity
from labcore.schema import read
from labcore.text import Text, say

_WEIGHT_VALUES = (
    ("certified", say("Certified values, with their $U$")),
    ("nominal", say("Nominal values, with their MPE")),
    ("verified", say("Conventional masses, with their MPE")),
)
_OF_THE_CORRECTION = re.compile(r"air\.(?!pressure).*|buoyancy\.(material|air_at_calibration)")


def drift_of(item: Stock, day: dt.date, only_the_last: bool) -> Fraction | None:
    """The largest change of its value from one certificate to the next. None without two of them."""
    days = sorted({c.issued_on for c in item.standard.standing_certificates if c.issued_on <= day})
    earlier = (other for issued in days for other in stock_of([item.standard], issued, certified=True))
    values = [o.certified.value.si for o in earlier if o.certified and _identity(o) == _identity(item)]
    changes = [abs(later - first) for first, later in itertools.pairwise(values)]
    return max(changes[-1:] if only_the_last else changes, default=None)


def _identity(item: Stock) -> tuple[object, ...]:
    return item.nominal.si, item.mark or item.number


def as_piece(item: Stock, count: int, stock: Sequence[Stock], context: Context) -> dict[str, Any]:
    piece = item.as_weight(count)
    alike = [o for o in stock if (o.standard, o.nominal.si, o.mark) == (item.standard, item.nominal.si, item.mark)]
    if item.number and len(alike) > 1:
        piece["mark"] = f"{item.mark}#{item.number}"
    if item.certified and context.tested_on:
        drift = drift_of(item, context.tested_on, context.entries.get("guide") == "JJF 1847")
        piece |= {} if drift is None else {"drift": amount(drift, item.nominal.unit)}
        if item.certified.density:
            density, expanded = item.certified.density
            piece |= {"density": density, "density_U": f"{float(expanded) * 2 / float(item.standard.k):.6g}"}
        if context.settings.get("weight_values") == "verified" and piece.keys() & {"class", "mpe", "relative_mpe"}:
            del piece["U"], piece["k"]
    return piece


def _balance(session: Session) -> Balance:
    assert session.instrument.spec
    return as_balance(session.instrument.spec)


def _ranges(session: Session) -> dict[str, Balance]:
    """Those of a multi-range instrument, by their numbers."""
    balance = _balance(session)
    return {str(number): one for number, one in enumerate(balance.each_range(), 1)} if balance.is_multi_range else {}


def _check_guide(guide: str, instrument: Instrument) -> Iterator[Finding]:
    if guide == "JJF 1847" and isinstance(instrument.spec, Scale) and not instrument.spec.is_balance:
        yield error(
            "type-not-covered", "guide", say("JJF 1847 covers electronic balances only. cg-18 covers scales too.")
        )


class BalanceCalibration(Weighing[BalanceRecord]):
    defaults = {"in_use.annex": "false"}
    planned_by = ("session.range",)
    was_in_the_first_release = False
    values_by_default = "certified"
    usual_kinds = ("balance", "verified-balance")

    def planned(self, entries: Entries, record: BalanceRecord) -> Entries:
        """The loads follow the range that is chosen, until there is a reading."""
        if not record.weighing_range or any(map(BOXES.is_reading, entries)):
            return entries
        proposed = PROCEDURE.propose(record.instrument)

        def in_its_unit(test: dict[str, str]) -> dict[str, str]:
            return {"load": brief(Quantity(Decimal(test["load"]), proposed["unit"]).to(record.unit), 13)}

        for rows in ("points", "repeatability"):
            entries = with_rows(entries, rows, map(in_its_unit, proposed[rows]))
        return entries | {"eccentricity.load": in_its_unit(proposed["eccentricity"])["load"]}

    def is_hidden(self, name: str, entries: Mapping[str, str], session: Session) -> bool:
        if name.startswith("in_use.") and name != "in_use.annex":
            return entries.get("in_use.annex") != "true"
        if _OF_THE_CORRECTION.fullmatch(name):
            return entries.get("buoyancy.corrected") != "true"
        is_before = ".before." in name and entries.get("adjusted") != "true"
        return is_before or super().is_hidden(name, entries, session)

    def complete(self, data: RecordData, context: Context) -> Iterator[Finding]:
        balance, ranges = _balance(context.session), _ranges(context.session)
        if (chosen := context.settings.get("range")) in ranges:
            balance, data["weighing_range"] = ranges[chosen], chosen
        data["instrument"], data["lab_limits"] = balance.stored(), {}
        stock = stock_of(context.standards, context.tested_on, context.settings.get("weight_values") != "nominal")

        def choose(owned: Sequence[Stock], load: Quantity, typed: str) -> list[dict[str, Any]]:
            return [as_piece(item, count, owned, context) for item, count in choose_pieces(owned, load, typed)]

        for index, point in enumerate(data.get("points", [])):
            yield from load_weights(point, stock, data["unit"], f"points.{index}", data["points"], choose)

    def review(
        self, findings: list[Finding], evaluation: Evaluation, record: BalanceRecord, context: Context
    ) -> list[Finding]:
        return [*findings, *_check_guide(record.guide, context.session.instrument)]

    def imported(self, typed: Entries, record: BalanceRecord, own: BalanceRecord) -> Entries:
        typed = super().imported(typed, record, own)
        owners = {"": record} | {f"points.{index}.": point for index, point in enumerate(record.points)}
        typed |= {f"{at}tolerance": owner.tolerance.stored() for at, owner in owners.items() if owner.tolerance}
        pieces = [piece for point in record.points for piece in point.weights]
        with_values = [piece for piece in pieces if piece.value]
        typed["session.weight_values"] = (
            "nominal" if not with_values else "certified" if all(p.U for p in with_values) else "verified"
        )
        return typed | {
            "readings": "changeover" if record.by_changeover else "direct",
            "adjusted": str(record.has_adjustment).lower(),
            "in_use.annex": str(record.has_annex).lower(),
        }

    def cells(self, context: Context) -> list[tuple[Text, Cell]]:
        cells = [(say("Weights used at"), context.choice("weight_values", _WEIGHT_VALUES))]
        if ranges := _ranges(context.session):
            choices = ((number, range_title(int(number), one.max)) for number, one in ranges.items())
            cells.append((say("Range that is calibrated"), context.choice("range", (("", ""), *choices))))
        return cells

    def hindsight(self, session: Session, signed: Mapping[str, Any]) -> Iterator[Text]:
        yield from super().hindsight(session, signed)
        record = read(BalanceRecord, signed)
        yield from unanswered(session, record.instrument.questions(for_verification=False))
        yield from (finding.message for finding in _check_guide(record.guide, session.instrument))
        then = dict(session.certificate.submission.snapshot.evaluation.figures)
        now = dict(PROCEDURE.evaluate(record).figures)
        if now.get("alpha_gl", 0) > then.get("alpha_gl", math.inf) * (1 + 1e-9):
            yield say("The uncertainty in use that its annex states does not cover the errors that were measured.")

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        """Which range is calibrated is said anew each time."""
        super().suggest(entries, session)
        entries.pop("session.range", None)


ADAPTER = BalanceCalibration()
