"""What will stop the lab's work unless somebody acts, and what its scope still lacks."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.urls import reverse
from django.utils import timezone

from budgets.regulations import catalogue
from budgets.regulations.models import RegulationVersion
from budgets.regulations.regulation import MODELS, Ending
from budgets.scope import lines, starting
from budgets.scope.models import VERIFICATION, Qualification, Service
from instruments.models import Instrument, Standard
from labcore.people.models import User
from labcore.text import Text, in_both, join, listed, say

AHEAD = dt.timedelta(days=90)  # to renew any of these takes months


@dataclass(frozen=True)
class Alert:
    text: Text
    path: str
    has_come: bool = False


def _ends(what: Text, day: dt.date, path: str) -> Iterator[Alert]:
    today = timezone.localdate()
    if day < today:
        yield Alert(say("%(what)s ended on %(day)s.", what=what, day=day), path, has_come=True)
    elif day <= today + AHEAD:
        yield Alert(say("%(what)s ends on %(day)s.", what=what, day=day), path)


def _papers(live: Sequence[Service]) -> Iterator[Alert]:
    for paper in dict.fromkeys(paper for line in live for paper in (line.entitlement, line.cma) if paper):
        if paper.valid_until:
            what = join([in_both(paper.Kind(paper.kind).label), paper.number])
            yield from _ends(what, paper.valid_until, reverse("scope"))


def _facilities() -> Iterator[Alert]:
    for facility in Standard.objects.filter(kind=Standard.Kind.FACILITY, retired=False).prefetch_related(
        "certificates"
    ):
        if facility.valid_until:
            what = say("The certificate of %(standard)s", standard=facility)
            yield from _ends(what, facility.valid_until, facility.get_absolute_url())


def _people(reader: User) -> Iterator[Alert]:
    """One that has ended is told only to its holder, unless it leaves a step with nobody."""
    today = timezone.localdate()
    named = list(Qualification.objects.filter(service__retired=False).select_related("person", "service"))
    ending: dict[tuple[User, dt.date], list[Service]] = {}
    for one in named:
        is_for_this_reader = one.person == reader or (reader.is_manager and one.person.is_active)
        if (
            one.valid_until
            and is_for_this_reader
            and one.valid_until >= today - (AHEAD if one.person == reader else dt.timedelta())
        ):
            ending.setdefault((one.person, one.valid_until), []).append(one.service)
    for (person, day), services in ending.items():
        what = say(
            "The authorisation of %(person)s for %(services)s", person=person, services=listed(dict.fromkeys(services))
        )
        yield from _ends(what, day, reverse("scope"))
    staffed = {(one.service, one.role) for one in named if one.holds_on(today) and one.person.is_active}
    for service, role in dict.fromkeys((one.service, one.role) for one in named):
        if (service, role) not in staffed:
            step = in_both(Qualification.Role(role).label)
            text = say("“%(name)s” has nobody left under “%(step)s”.", name=service, step=step)
            yield Alert(text, reverse("scope"), has_come=True)


def _successor(known: catalogue.Versions, version: RegulationVersion, ending: Ending) -> RegulationVersion | None:
    """One of the same procedure that is in force from the next day: the approved one, or else the latest draft."""
    following = str(ending.day + dt.timedelta(days=1))
    found = [
        other
        for other in known.values()
        if MODELS[other.based_on] is MODELS[version.based_on]
        and other.state != other.State.RETIRED
        and catalogue.boxes_of(other)["in_force_from"] == following
    ]
    return max(found, key=lambda other: (other.state == other.State.APPROVED, other.version), default=None)


def _concerns_the_lab(version: RegulationVersion, ending: Ending, every: Sequence[Service]) -> bool:
    if lines.is_enforced(every) and not any(line.regulation == version.family and not line.retired for line in every):
        return False
    if ending.day >= timezone.localdate() or not ending.parameters:
        return ending.day >= timezone.localdate() - AHEAD
    wanted = {f"parameters__{key}": value for key, value in ending.parameters}
    return Instrument.objects.filter(retired=False, **wanted).exists()


def _about_an_ending(
    version: RegulationVersion, ending: Ending, successor: RegulationVersion | None, every: Sequence[Service]
) -> Iterator[Alert]:
    values = {"regulation": version.designation, "what": ending.what or say("its instruments"), "day": ending.day}
    fact = say("%(regulation)s governs %(what)s only until %(day)s.", **values)
    has_come = ending.day < timezone.localdate()
    if successor is None:
        yield Alert(fact, version.get_absolute_url(), has_come)
    elif successor.state != successor.State.APPROVED:
        step = say(
            "%(regulation)s takes over, and must first be completed and approved.", regulation=successor.designation
        )
        yield Alert(join([fact, step], " ", ""), successor.get_absolute_url(), has_come)
    elif lines.is_enforced(every) and not any(line.regulation == successor.family for line in every):
        step = say(
            "%(regulation)s takes over, and the scope has no service under it.", regulation=successor.designation
        )
        yield Alert(join([fact, step], " ", ""), reverse("scope_usual"), has_come)


def _regulations(every: Sequence[Service]) -> Iterator[Alert]:
    known = catalogue.versions()
    for version in catalogue.approved(known):
        rules = catalogue.rules_of(version)
        for ending in rules.endings() if rules else ():
            if ending.day <= timezone.localdate() + AHEAD and _concerns_the_lab(version, ending, every):
                yield from _about_an_ending(version, ending, _successor(known, version, ending), every)


def gaps_of(line: Service) -> Iterator[Text]:
    if line.carried_over:
        yield say("Its CMC was carried over. State its instruments and its accreditation.")
    if line.facility and line.facility.retired:
        yield say("%(standard)s has been retired.", standard=line.facility)
    if line.purpose == VERIFICATION and not starting.version_of(line):
        yield say("Its regulation has no approved version.")
    if line.method_family and not starting.method_of(line):
        yield say("Its method has no approved version.")


def alerts(reader: User) -> list[Alert]:
    """What has come stands first."""
    every = lines.every_line()
    live = [line for line in every if not line.retired]
    found = [*_papers(live), *_facilities(), *_people(reader), *_regulations(every)]
    for line in live if reader.is_manager else ():
        found += [Alert(join([line.name, gap], ": ", "："), reverse("scope")) for gap in gaps_of(line)]
    return sorted(found, key=lambda alert: not alert.has_come)
