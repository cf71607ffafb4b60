"""Control instruments from the registers: static weighing instruments with a valid certificate of this lab."""

import datetime as dt
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from django.db.models import Q

from budgets.models import Session
from budgets.procedures.product_test.certified_points import certified_points
from budgets.procedures.product_test.record import KEY
from budgets.procedures.weighing.parameters import StaticWeigher
from budgets.records.record import RecordData
from labcore.numbers.dates import add_months
from labcore.numbers.figures import amount
from labcore.schema import read
from labcore.text import NOTHING, Text, join, say

# Those whose results are errors of indication at static loads.
STATIC = ("digital-scale", "rail-weighbridge", "hopper-weigher")
STANDING = ("valid", "pending")
MONTHS = 12  # our own: how long a calibration serves, where neither it nor the register states an interval


@dataclass(frozen=True)
class Certified:
    """The session of a static test that has a certificate."""

    session: Session

    @property
    def number(self) -> str:
        return self.session.certificate.number

    @property
    def words(self) -> Text:
        return join([self.session.instrument, self.number], " · ")

    @cached_property
    def _snapshot(self) -> Any:
        return self.session.certificate.submission.snapshot

    @cached_property
    def scale(self) -> StaticWeigher:
        """As it was signed."""
        spec = self.session.instrument.spec
        assert isinstance(spec, StaticWeigher)
        return read(type(spec), self._snapshot.record["instrument"])

    @property
    def valid_until(self) -> dt.date:
        certificate = self.session.certificate
        if certificate.valid_until:
            return certificate.valid_until
        months = self._snapshot.conditions.get("interval_months") or self.session.instrument.interval_months or MONTHS
        return add_months(certificate.tested_on, months) - dt.timedelta(days=1)

    def _later_tests(self, user: Session, day: dt.date) -> list[Session]:
        """Of its instrument, between its own test and that of `user`. A replacement keeps its original's place."""
        own = (self.session.certificate.tested_on, self.session.original.pk)
        tests = self.session.instrument.sessions.filter(
            certificate__status__in=STANDING, tested_on__range=(own[0], day)
        )
        end = (day, user.original.pk)
        return [one for one in tests.select_related("certificate") if own < (one.tested_on, one.original.pk) < end]

    def hindrance(self, user: Session, day: dt.date) -> Text:
        """Why it cannot serve `user` on that day, its dates apart."""
        certificate, now = self.session.certificate, self.session.instrument.spec
        assert isinstance(now, StaticWeigher)
        if certificate.status not in STANDING:
            return say("Certificate %(number)s has been withdrawn or replaced.", number=self.number)
        if certificate.outcome in ("failed", "nonconforming") or certificate.kind == "inspection":
            return say("Certificate %(number)s does not show that it conforms.", number=self.number)
        if _intervals(now) != _intervals(self.scale):
            return say("Its Max or its scale interval has changed since certificate %(number)s.", number=self.number)
        if self.scale.is_multi_range:
            return say("It has several ranges, each with errors of its own. Describe the one that was used.")
        for later in self._later_tests(user, day):
            is_bad = later.certificate.outcome in ("failed", "nonconforming")
            is_new = later.procedure in STATIC and later.certificate.kind != "inspection"
            if is_bad or is_new or (later.procedure == KEY and later.entries.get("adjusted") == "true"):
                return say(
                    "It has been tested again, or adjusted, since: certificate %(number)s.", number=later.certificate
                )
        return NOTHING

    def as_control(self) -> RecordData:
        *lower, (top, d) = _intervals(self.scale)
        signed = self._snapshot
        return {
            "name": signed.instrument["name"],
            "serial_number": signed.instrument["serial_number"],
            "certificate": self.number,
            "issuer": signed.lab["name"],
            "tested_on": str(self.session.certificate.tested_on),
            "valid_until": str(self.valid_until),
            "max": amount(top, "kg"),
            "d": amount(d, "kg"),
            "lower_ranges": [{"max": amount(end, "kg"), "d": amount(step, "kg")} for end, step in lower],
            "points": certified_points(signed.evaluation),
        }


def _intervals(scale: StaticWeigher) -> list[tuple[Fraction, Fraction]]:
    """(Max, d) of each partial range."""
    tops = [*(top.si for top in getattr(scale, "lower_max", ())), scale.max.si]
    return [(top, scale.d_at(top)) for top in tops]


def _tests() -> Any:
    return Session.objects.filter(procedure__in=STATIC).select_related("certificate", "instrument").defer("entries")


def by_number(number: str) -> Certified | None:
    found = _tests().filter(certificate__number=number).first() if number else None
    return Certified(found) if found else None


def offered(session: Session, day: dt.date, numbers: list[str]) -> list[Certified]:
    """The latest of each of its customer's instruments that may serve, and those with the given numbers."""
    own = Q(instrument__customer=session.instrument.customer_id, instrument__retired=False)
    recent = own & Q(certificate__status__in=STANDING, tested_on__lte=day) & ~Q(certificate__kind="inspection")
    latest = {one.instrument_id: one for one in _tests().filter(recent).order_by("tested_on", "pk")}
    usable = [
        one
        for one in latest.values()
        if one.certificate.outcome not in ("failed", "nonconforming") and (one.certificate.valid_until or day) >= day
    ]
    named = _tests().filter(certificate__number__in=numbers)
    return [Certified(one) for one in dict.fromkeys([*usable, *named])]
