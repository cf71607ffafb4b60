"""Who may test, check and approve under a service."""

import datetime as dt
from collections.abc import Iterable

from django.db.models import Q, QuerySet
from django.utils import timezone

from budgets.models import Session
from budgets.scope.models import Qualification, Service
from labcore.people.models import User
from labcore.text import Text, say

_REFUSALS = {
    "operator": lambda **values: say("%(person)s is not authorised to test under “%(name)s” on %(day)s.", **values),
    "checker": lambda **values: say("%(person)s is not authorised to check under “%(name)s” on %(day)s.", **values),
    "approver": lambda **values: say("%(person)s is not authorised to approve under “%(name)s” on %(day)s.", **values),
}


def day_of_own_test(session: Session, tested_on: dt.date | None) -> dt.date | None:
    """None for a replacement that keeps its original's day: its operator corrects a record, and does not test."""
    return None if session.replaces and session.replaces.tested_on == tested_on else tested_on


def objection(service: Service | None, person: User, role: str, *earlier_days: dt.date | None) -> Text | None:
    """Why they may not take this step today, or on one of the earlier days."""
    return objection_on(service, person, role, [*filter(None, earlier_days), timezone.localdate()])


def objection_on(service: Service | None, person: User, role: str, days: Iterable[dt.date]) -> Text | None:
    named = list(service.qualifications.filter(role=role)) if service else []
    for day in days if service and named else ():
        if not any(one.person_id == person.pk and one.holds_on(day) for one in named):
            return _REFUSALS[role](person=person, name=service, day=day)
    return None


def closed_to(person: User, role: str) -> QuerySet[Service]:
    """Those to which `objection` has one today."""
    today, named = timezone.localdate(), Qualification.objects.filter(role=role)
    own = named.filter(person=person).exclude(Q(valid_from__gt=today) | Q(valid_until__lt=today))
    return Service.objects.filter(pk__in=named.values("service")).exclude(pk__in=own.values("service"))


def objection_to_the_operator(service: Service | None, person: User, session: Session) -> Text | None:
    return objection(service, person, Qualification.Role.OPERATOR, day_of_own_test(session, session.tested_on))
