"""A belt weigher's session: its simulated load, and the reference values that outlive it."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from django.utils import timezone

from budgets.drafts.context import Adapter, Context
from budgets.drafts.entries import nest
from budgets.models import ReferenceValue, Session
from budgets.procedures.belt_weigher.record import BeltRecord, Preparation
from instruments.findings import Finding, Invalid, Refused, Unreadable, error, warning
from instruments.models import Instrument, Standard
from instruments.quantities import parse_quantity, read_quantity
from instruments.schema import read
from instruments.specs.weights import CLASSES, weight_mpe
from instruments.text import say

M1_RELATIVE_MPE = Fraction(5, 100_000)
_SETUP = ("flow", "revolutions", "simulated_load")
_OF_NEW_REFERENCE = tuple(
    f"preparation.{name}" for name in ("product_test_ended", "product_test_met_class", "reference_runs_ended")
)


def _speed(group: dict[str, Any]) -> Fraction | None:
    with suppress(Invalid):
        return parse_quantity(group.get("speed"), "speed", bare_unit="m/s").si
    return None


def current_references(
    instrument: Instrument, day: dt.date | None, without: int | None = None
) -> dict[Fraction | None, ReferenceValue]:
    """By speed: those of the latest product test. `without` is a session that is being replaced."""
    kept = instrument.reference_values.filter(void=False, established_on__lte=day or timezone.localdate())
    found = [
        reference for reference in kept.select_related("session").order_by("pk") if reference.session_id != without
    ]
    latest = max((reference.product_test_ended for reference in found), default="")
    return {_speed(reference.group): reference for reference in found if reference.product_test_ended == latest}


def _keep_references(session: Session, record: BeltRecord) -> None:
    preparation = record.preparation
    for group in record.points:
        if group.reference == "new" and preparation.product_test_ended and preparation.reference_runs_ended:
            ReferenceValue.objects.create(
                instrument=session.instrument,
                session=session,
                product_test_ended=preparation.stored()["product_test_ended"],
                established_on=preparation.reference_runs_ended.date(),
                group={
                    key: value for key, value in group.stored().items() if key in ("speed", "reference_runs", *_SETUP)
                },
            )


def _ensure_references_stand(session: Session, record: BeltRecord) -> None:
    """A reused reference value may have been withdrawn or replaced while the session waited for review."""
    sources = {group.reference_origin.source for group in record.points if group.reference_origin}
    if void := session.instrument.reference_values.filter(void=True, session__number__in=sources).first():
        raise Refused(
            say(
                "The reference value from %(source)s no longer stands. Return this session to its operator.",
                source=void.session.number,
            )
        )


def _meets_m1(standard: Standard) -> bool:
    """6.3. A stated uncertainty says nothing about the error."""
    mpe = standard.stated_mpe
    if mpe is None:
        return standard.accuracy_class in CLASSES[: CLASSES.index("M1") + 1]
    if mpe.dimension == "ratio":
        return mpe.si <= M1_RELATIVE_MPE
    limits = [weight_mpe("M1", piece.nominal.si) or piece.nominal.si * M1_RELATIVE_MPE for piece in standard.piece_list]
    return bool(limits) and mpe.si <= min(limits)


def _product_test(data: dict[str, Any]) -> str:
    with suppress(Unreadable):
        typed = {"product_test_ended": data.get("preparation", {}).get("product_test_ended")}
        return str(read(Preparation, typed).stored().get("product_test_ended", ""))
    return ""


class Belt(Adapter):
    standard_kinds = (Standard.Kind.SIMULATED_LOAD, Standard.Kind.WEIGHTS)
    defaults = dict.fromkeys(
        ("preparation.auto_zero_off", "preparation.zeroed_before_runs", "preparation.product_test_met_class"), "false"
    )

    def is_hidden(self, name: str, entries: Any, session: Session) -> bool:
        if ".reference_runs." in name:
            return bool(entries.get(name.rsplit(".", 2)[0] + ".reference") == "reused")
        if name in _OF_NEW_REFERENCE:
            return all(group.get("reference") == "reused" for group in nest(entries)[0].get("points", []))
        return False

    def complete(self, data: dict[str, Any], context: Context) -> Iterator[Finding]:
        for standard in context.standards:
            if not _meets_m1(standard):
                message = say(
                    "%(standard)s is not shown to be within the errors of class $\\text{M}_1$.", standard=standard
                )
                yield warning("load-not-m1", f"session.standards.{standard.pk}", message)
        session, product_test = context.session, _product_test(data)
        stored = current_references(session.instrument, context.tested_on, session.replaces_id)
        established: dict[Fraction | None, dict[str, Any]] = {}
        for index, group in enumerate(data.get("points", [])):
            speed, place = _speed(group), f"points.{index}.reference"
            reference = stored.get(speed)
            if reference and product_test > reference.product_test_ended:
                reference = None  # this session's product test has replaced it
            if group.get("reference") != "reused":
                established.setdefault(speed, group)
                if reference and product_test:
                    message = say(
                        "This speed has a reference value of %(date)s. Only a later product test replaces it.",
                        date=reference.established_on,
                    )
                    yield error("reference-exists", place, message)
            elif speed in established and speed is not None:
                origin = established[speed]
                group["reference_runs"] = origin.get("reference_runs", [])
                yield from _check_same_setup(group, origin, f"points.{index}", data["unit"])
            elif reference:
                group["reference_runs"] = reference.group["reference_runs"]
                group["reference_origin"] = {key: reference.group[key] for key in _SETUP if key in reference.group} | {
                    "source": reference.session.number,
                    "established_on": reference.established_on.isoformat(),
                }
                if context.standards and set(reference.session.standards.all()) != set(context.standards):
                    message = say(
                        "The reference value was established with other standards (%(source)s).",
                        source=reference.session.number,
                    )
                    yield warning("reference-standards-differ", place, message)

    def on_approval(self, session: Session, signed: Mapping[str, Any]) -> None:
        record = read(BeltRecord, signed)
        _ensure_references_stand(session, record)
        _keep_references(session, record)

    def suggest(self, entries: dict[str, str], session: Session) -> None:
        data, rows = nest(entries)
        stored = current_references(session.instrument, None)
        for index, group in enumerate(data.get("points", [])):
            row, reference = rows.name(f"points.{index}"), stored.get(_speed(group))
            entries[f"{row}.reference"] = "reused" if reference else "new"
            for key in _SETUP if reference else ():
                entries.pop(f"{row}.{key}", None)
                if reference and key in reference.group:
                    quantity = read_quantity(reference.group[key])
                    entries[f"{row}.{key}"] = (
                        f"{quantity.number:f}" if quantity.unit in ("t/h", data["unit"]) else quantity.stored()
                    )


def _check_same_setup(group: dict[str, Any], origin: dict[str, Any], place: str, unit: str) -> Iterator[Finding]:
    """A repeated group reuses the reference runs of a group above it."""

    def size(typed: object, bare_unit: str) -> object:
        with suppress(Invalid):
            return parse_quantity(typed, "flow", "mass", bare_unit=bare_unit).si
        return None

    for key in _SETUP:
        bare_unit = "t/h" if key == "flow" else unit
        if size(group.get(key), bare_unit) != size(origin.get(key), bare_unit):
            value = origin.get(key) or say("the calculated load")
            message = say(
                "The reference value was established with %(value)s, and holds for that set-up only.", value=value
            )
            yield error("reference-setup-differs", f"{place}.{key}", message)
