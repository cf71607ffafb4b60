"""What earlier versions took for granted about weights and instruments, found again in a signed record."""

import datetime as dt
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from budgets.drafts.stock import beyond_its_mpe, certified_values
from budgets.models import Session
from budgets.records.record import RecordData
from instruments.models import Standard
from instruments.pieces import CertifiedValue
from labcore.numbers.quantities import read_quantity
from labcore.text import Text, say

_ASSUMED = {
    "tare_device": ("no", say("It takes the scale to have no tare device, and nobody had said so.")),
    "supports": ("4", say("It takes the load receptor to have four supports, and nobody had said so.")),
    "ranging": ("multi-interval", say("It takes the instrument to be multi-interval, and nobody had said so.")),
}


def day_of(signed: Mapping[str, Any]) -> dt.date:
    return dt.date.fromisoformat(signed["conditions"]["tested_on"])


def borrowed_U_text(standard: object) -> Text:
    return say(
        "%(standard)s was used at its nominal value, but with a $U$ that belongs to a certified value.",
        standard=standard,
    )


def _weights_in(data: object) -> Iterator[RecordData]:
    if isinstance(data, dict):
        yield from data.get("weights") or ()
    for part in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from _weights_in(part)


def _at_nominal(session: Session, record: RecordData) -> Iterator[tuple[RecordData, Standard, list[CertifiedValue]]]:
    """The weights whose certified values were not applied, each with its standard and the values of its size."""
    standards = {standard.serial_number: standard for standard in session.standards.prefetch_related("certificates")}
    certified = {name: certified_values(standard, day_of(record)) for name, standard in standards.items()}
    for weight in _weights_in(record):
        if (name := weight.get("standard")) in standards:
            nominal = read_quantity(weight["nominal"]).si
            values = [found for found in certified[name] if found.nominal.si == nominal]
            used = [read_quantity(weight[key]).si for key in ("value", "U") if key in weight]
            is_applied = used and (used[0] != nominal or any([v.value.si, v.U.si][: len(used)] == used for v in values))
            if not is_applied:
                yield weight, standards[name], values


def with_their_mpes(session: Session, signed: Mapping[str, Any]) -> RecordData:
    """A weight with no MPE keeps its U, for there is nothing to put in its place."""
    record = deepcopy(dict(signed))
    for weight, standard, _ in _at_nominal(session, record):
        has_limit = weight.keys() & {"class", "mpe", "relative_mpe"}
        if has_limit and standard.mpe_of(read_quantity(weight["nominal"])):
            for key in ("value", "U", "k"):
                weight.pop(key, None)
    return record


def faults_of_weights(session: Session, signed: Mapping[str, Any]) -> Iterator[Text]:
    for weight, standard, values in _at_nominal(session, dict(signed)):
        if "U" in weight:
            yield borrowed_U_text(standard)
        if fault := beyond_its_mpe(standard, values):
            yield fault


def unanswered(session: Session, questions: Mapping[str, Text]) -> Iterator[Text]:
    """`questions` are those that the signed nameplate leaves open. The register may since have borne a guess out."""
    for key, (assumed, text) in _ASSUMED.items():
        if key in questions and str(session.instrument.parameters.get(key)) != assumed:
            yield text
