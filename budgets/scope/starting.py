"""What an instrument is offered, and the set-up that a service gives its sessions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils import timezone

from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.entries import Entries
from budgets.drafts.names import SERVICE, standard_box, ticked_standards
from budgets.models import Method, Session
from budgets.procedures import PROCEDURES, offered_for
from budgets.regulations import catalogue
from budgets.regulations.in_sessions import REGULATION
from budgets.regulations.models import RegulationVersion
from budgets.scope import lines
from budgets.scope.models import VERIFICATION, Service
from instruments.models import Instrument, Standard
from labcore.text import Text, in_both, join, lift, say


@dataclass(frozen=True)
class Offer:
    purpose: str
    procedure: str
    title: Text
    service: Service | None = None
    method: Method | None = None

    @property
    def words(self) -> Text:
        return self.title if self.service else join([in_both(Service.Purpose(self.purpose).label), self.title], " · ")


def ordered_as(purpose: str, procedure: str) -> str:
    return next(one for one in lines.ORDERED_AS[purpose] if one in ADAPTERS[procedure].services)


def version_of(line: Service) -> RegulationVersion | None:
    """The approved one of its regulation."""
    model = PROCEDURES[line.procedure].regulation
    return catalogue.current(catalogue.versions(model), line.regulation) if model and line.regulation else None


def method_of(line: Service) -> Method | None:
    return (
        Method.objects.filter(family=line.method_family, state=Method.State.APPROVED).first()
        if line.method_family
        else None
    )


def hindrances(line: Service, instrument: Instrument) -> Iterator[Text]:
    """Why no session of this instrument should start from it today."""
    adapter, today = ADAPTERS[line.procedure], timezone.localdate()
    if misfits := list(lines.misfits(line, instrument)):
        yield from misfits
    elif line.retired or not adapter.suits(ordered_as(line.purpose, line.procedure), instrument):
        yield say("It is for other types of instrument.")
    elif line.purpose == VERIFICATION:
        yield from lines.lapses(line, [today])
        version = version_of(line)
        rules = catalogue.rules_of(version) if version else None
        if not (rules and adapter.is_governed_by(rules, instrument, today)):
            yield say("Its regulation does not govern this instrument today.")


def services_for(instrument: Instrument, every: Sequence[Service]) -> list[Service]:
    """Verifications first, then what is accredited. One that an upgrade carried over names no instruments yet."""
    usable = [line for line in every if not line.carried_over and not any(hindrances(line, instrument))]
    today = timezone.localdate()
    return sorted(usable, key=lambda line: (line.purpose != VERIFICATION, any(lines.lapses(line, [today]))))


def _usual_purpose(instrument: Instrument, procedure: str) -> str:
    signed = instrument.sessions.filter(procedure=procedure).exclude(
        state__in=(*Session.EDITABLE, Session.State.DISCARDED)
    )
    if last := signed.first():
        return lines.purpose_of_sheet(procedure, last.entries)
    return VERIFICATION if ADAPTERS[procedure].is_usually_verified(instrument) else lines.purposes_of(procedure)[-1]


def offers(instrument: Instrument) -> list[Offer]:
    """The scope's services, and then what else the lab may do."""
    every = lines.every_line()
    found = [
        Offer(line.purpose, line.procedure, lift(line.name), line, method_of(line))
        for line in services_for(instrument, every)
    ]
    found = [offer for offer in found if offer.method or not PROCEDURES[offer.procedure].runs_a_method]
    for procedure in offered_for(instrument.kind):
        usual = _usual_purpose(instrument, procedure.key)
        for purpose in sorted(lines.purposes_of(procedure.key), key=lambda purpose: purpose != usual):
            is_offered = any((offer.purpose, offer.procedure) == (purpose, procedure.key) for offer in found)
            is_barred = purpose == VERIFICATION and lines.is_enforced(every)
            if not (is_offered or is_barred) and ADAPTERS[procedure.key].suits(
                ordered_as(purpose, procedure.key), instrument
            ):
                found.append(Offer(purpose, procedure.key, procedure.title_for(instrument.kind)))
    return found


def why_no_verification(instrument: Instrument, every: Sequence[Service]) -> Text | None:
    """None where one is offered, or where no procedure verifies such an instrument at all."""
    verifying = [one.key for one in offered_for(instrument.kind) if VERIFICATION in lines.purposes_of(one.key)]
    if not (verifying and lines.is_enforced(every)):
        return None
    same_work = [line for key in verifying for line in lines.of_the_same_work(every, VERIFICATION, key, None)]
    causes = {line: list(hindrances(line, instrument)) for line in same_work}
    nearest = min(causes, key=lambda line: len(causes[line]), default=None)
    return lines.outside(nearest, causes[nearest] if nearest else []) if not nearest or causes[nearest] else None


def _facilities() -> list[Standard]:
    return list(Standard.objects.filter(kind=Standard.Kind.FACILITY, retired=False))


def _from_the_service(entries: Entries, session: Session, line: Service) -> Entries:
    """Standards that the instrument's last test or its order chose stay. All else that the service says, holds."""
    adapter, facilities = ADAPTERS[session.procedure], {one.pk for one in _facilities()}
    own = {SERVICE: str(line.pk)}
    own |= {f"{path}.{name}": str(value) for path in adapter.option_paths for name, value in line.options.items()}
    if line.facility_id in facilities:
        own |= {standard_box(pk): "true" if pk == line.facility_id else "" for pk in facilities}
    if not ticked_standards(entries) - facilities:
        usual = line.standards.filter(retired=False, kind__in=adapter.standard_kinds)
        own |= {standard_box(standard.pk): "true" for standard in usual}
    if version := version_of(line):
        own[REGULATION] = version.key
    return entries | own


def set_up(entries: Entries, session: Session, service: Service | None = None) -> Entries:
    """A new session's entries, with what the scope gives them."""
    instrument, purpose = session.instrument, lines.purpose_of_sheet(session.procedure, entries)
    method = session.method.family if session.method else None
    same_work = lines.of_the_same_work(lines.every_line(), purpose, session.procedure, method)
    if line := service or next(iter(services_for(instrument, same_work)), None):
        return _from_the_service(entries, session, line)
    facilities = _facilities() if purpose == VERIFICATION else []
    if len(facilities) == 1 and not lines.is_beyond(facilities[0], instrument):
        return entries | {standard_box(facilities[0].pk): "true"}
    return entries
