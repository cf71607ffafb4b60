"""Weights that are one of the lab's standards: what is approved becomes that standard's certificate."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal

from django.core.exceptions import ValidationError

from budgets.drafts.context import Context
from budgets.keeping.pieces import certified, pieces_of
from budgets.models import Session
from budgets.procedures.weights import buoyancy
from budgets.procedures.weights.certificate import conventional_mass, piece_of
from budgets.procedures.weights.parameters import Member, WeightSet
from budgets.procedures.weights.record import WeightsRecord
from budgets.records.evaluation import Evaluation
from instruments.models import Instrument, Standard, StandardCertificate
from instruments.pieces import CertifiedValue
from labcore.findings import Finding, Refused, error
from labcore.numbers.dates import add_months
from labcore.numbers.quantities import Quantity, parse_number
from labcore.text import join, say

Ended = StandardCertificate.Ended


def standard_of(instrument: Instrument) -> Standard | None:
    return Standard.objects.filter(instrument=instrument).prefetch_related("certificates").first()


def _is_as_registered(weights: WeightSet, standard: Standard) -> bool:
    sizes = [piece.nominal and piece.nominal.si for piece in pieces_of(standard)]
    return weights.accuracy_class == standard.accuracy_class and sizes == [one.nominal.si for one in weights.members]


def check(record: WeightsRecord, evaluation: Evaluation, context: Context) -> Iterator[Finding]:
    if (standard := standard_of(context.session.instrument)) is None:
        return
    if not _is_as_registered(record.instrument, standard):
        message = say(
            "These weights are the standard %(standard)s, which has another class or other pieces. Put that right "
            "under Standards, and press “Calibrate in this lab” there.",
            standard=standard,
        )
        yield error("not-its-standard", "instrument.pieces", message)
    if evaluation.failed_items:
        return
    weighed = {point.member.identity for point in record.points if point.member and point.remedy != "left-out"}
    if lacking := next((one for one in record.instrument.members if one.identity not in weighed), None):
        message = say(
            "The certificate of %(standard)s must cover %(piece)s too. Weigh it, or take it out of that standard.",
            standard=standard,
            piece=str(lacking),
        )
        yield error("piece-of-the-standard", "points", message)
    if not (record.is_legal or record.conditions.interval_months):
        message = say("For how many months is this to be the certificate of %(standard)s?", standard=standard)
        yield error("no-interval", "conditions.interval_months", message)


def _lines(standard: Standard, members: list[Member]) -> Iterator[tuple[Member, str]]:
    """Each piece with its star, as the last certificate has them, by which a piece is followed over the years."""
    last = next((one for one in standard.standing_certificates if one.certified_values), None)
    pieces, stars = pieces_of(standard), []
    for piece, member in zip(pieces, members, strict=True):
        value = certified(piece, last)
        stars.append(value.mark if value else piece.mark or ("*" if member.mark == "*" else ""))
    for piece, member, star in zip(pieces, members, stars, strict=True):
        alike = {one.mark: one for one in members if one.nominal.si == member.nominal.si}
        of_its_size = [mark for one, mark in zip(members, stars, strict=True) if one in alike.values()]
        yield (alike[star], star) if sorted(alike) == sorted(of_its_size) else (member, piece.mark)


def certified_values(standard: Standard, record: WeightsRecord, evaluation: Evaluation) -> Iterator[CertifiedValue]:
    """As they are printed. The register reads every U with the standard's k, so it is restated where that is not 2."""
    factor, unit = parse_number(standard.k) / 2, record.result_unit
    points = {member.identity: point for point in evaluation.points if (member := piece_of(record, point).member)}
    for member, star in _lines(standard, record.instrument.members):
        point = points[member.identity]
        mass = conventional_mass(member.nominal, point.results[0], unit)
        U = Quantity(parse_number(point.U_reported) * factor, unit)
        density = buoyancy.density_of_piece(record, piece_of(record, point))
        stated = (Decimal(f"{density[0]:.8g}"), Decimal(f"{density[1]:.8g}") * factor) if density else None
        yield CertifiedValue(member.nominal, mass, U, star, stated)


def end(session: Session, how: str) -> None:
    own = StandardCertificate.objects.filter(is_own=True, number=session.certificate.number)
    for entry in own.exclude(ended__in=(Ended.SUPERSEDED, how)):
        entry.ended = how
        entry.save()


def certify(session: Session, record: WeightsRecord) -> None:
    if session.replaces:
        end(session.replaces, Ended.SUPERSEDED)
    if (standard := standard_of(session.instrument)) is None:
        return
    issued, day = session.certificate, session.certificate.tested_on
    snapshot = issued.submission.snapshot
    entry = StandardCertificate(standard=standard, number=issued.number, issuer=snapshot.lab["name"], is_own=True)
    if snapshot.evaluation.outcome == "failed":
        entry.issued_on, entry.valid_until, entry.ended = day, day, Ended.FAILED
    else:
        months = record.conditions.interval_months or 0
        entry.issued_on, entry.valid_until = day, issued.valid_until or add_months(day, months) - dt.timedelta(days=1)
        entry.certified_values = "\n".join(map(str, certified_values(standard, record, snapshot.evaluation)))
    try:
        entry.full_clean()
    except ValidationError as fault:
        message = say("The register cannot take this as the certificate of %(standard)s.", standard=standard)
        raise Refused(join([message, *fault.messages], " ", "")) from None
    entry.save()
    used = Standard.objects.filter(pk__in=[facts.id for facts in snapshot.standards])
    entry.rests_on.set(filter(None, (one.certificate_on(day) for one in used)))
