"""The product tests that this lab has made of a belt, as its status checks see them."""

import datetime as dt
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from budgets.drafts.context import Context, FollowUp
from budgets.drafts.entries import nest
from budgets.models import Session
from budgets.procedures.belt_weigher import PROCEDURE
from budgets.procedures.belt_weigher.parameters import BeltWeigher
from budgets.procedures.belt_weigher.record import REFERENCE_WITHIN, BeltRecord
from budgets.procedures.product_test.evaluate import met_the_class
from budgets.procedures.product_test.record import KEY, Preparation, ProductRecord
from budgets.procedures.product_test.trends_and_recall import largest_error
from budgets.records.evaluation import Evaluation
from budgets.records.record import RecordData, si_values
from instruments.models import Instrument
from labcore.findings import Finding, Unreadable, doubt, error, warning
from labcore.numbers.quantities import parse_number
from labcore.schema import read
from labcore.text import NOTHING, Text, join, say

CITED = "preparation.product_test"


def as_text(moment: dt.datetime) -> str:
    return moment.isoformat(" ", "minutes")


@dataclass(frozen=True)
class ProductTest:
    """`session` is the latest approved replacement of `original`, or else that itself."""

    original: Session
    session: Session

    @property
    def number(self) -> str:
        return self.original.number

    @property
    def is_approved(self) -> bool:
        return hasattr(self.session, "certificate")

    @property
    def is_withdrawn(self) -> bool:
        return self.is_approved and self.session.certificate.status == "withdrawn"

    @cached_property
    def ended(self) -> str:
        """In the lab's local time, as a record has it. Empty until it is typed."""
        with suppress(Unreadable):
            return str(
                read(Preparation, {"ended": self.session.entries.get("preparation.ended")}).stored().get("ended", "")
            )
        return ""

    @property
    def moment(self) -> str:
        """A notice need not state the time."""
        return self.ended or (f"{self.session.tested_on} 23:59" if self.is_approved else "")

    @cached_property
    def signed(self) -> Any:
        return self.session.certificate.submission.snapshot

    @property
    def met_the_class(self) -> bool:
        return met_the_class(self.signed.evaluation)

    @property
    def words(self) -> Text:
        return join([self.session.certificate.number if self.is_approved else self.number, self.ended], " · ")

    def precedes(self, day: dt.date | None, check: Session | None) -> bool:
        """A check has no time of day. On one day, the session that was begun first came first."""
        own, other = self.moment[:10], str(day or timezone.localdate())
        return own < other or (own == other and (check is None or self.original.pk < check.original.pk))


def tests_of(instrument: Instrument) -> list[ProductTest]:
    """Those that have ended, the latest last."""
    sessions = instrument.sessions.filter(procedure=KEY).exclude(state=Session.State.DISCARDED)
    found: dict[int, ProductTest] = {}
    for session in sessions.select_related("certificate").order_by("pk"):
        if not session.replaces_id or hasattr(session, "certificate"):
            found[session.original.pk] = ProductTest(session.original, session)
    return sorted((test for test in found.values() if test.moment), key=lambda test: (test.moment, test.original.pk))


def _has_reference_runs(check: Session) -> bool:
    return any(group.get("reference") != "reused" for group in nest(check.entries)[0].get("points", []))


def checks_citing(sessions: QuerySet[Session]) -> list[int]:
    """The status checks whose reference runs followed one of the product tests among these."""
    tests = sessions.filter(procedure=KEY)
    numbers = {test.original.number for test in tests}
    checks = Session.objects.filter(instrument__in=tests.values("instrument"), procedure=PROCEDURE.key)
    return [
        check.pk
        for check in checks.exclude(state=Session.State.DISCARDED)
        if check.entries.get(CITED) in numbers and _has_reference_runs(check)
    ]


def later_than(tests: list[ProductTest], ended: str, day: dt.date | None, check: Session | None) -> list[ProductTest]:
    """Between a product test that ended then, and a check on that day."""
    return [test for test in tests if test.moment > ended and test.precedes(day, check)]


def cite(preparation: RecordData, test: ProductTest | None) -> Iterator[Finding]:
    """Puts what the product test's own record says into a status check's."""
    if test is None:
        yield error("product-test-unknown", CITED, say("This belt has no such product test."))
        return
    preparation |= {"product_test_ended": test.ended} if test.ended else {}
    if not test.is_approved:
        message = say(
            "Product test %(number)s must be approved first. The runs can be entered meanwhile.", number=test.number
        )
        yield error("product-test-unsigned", CITED, message)
        return
    certificate, worst = test.session.certificate.number, largest_error(test.signed.evaluation)
    preparation |= {"product_test_certificate": certificate}
    preparation |= {"product_test_error": f"{parse_number(worst.reported):f} %"} if worst else {}
    if test.is_withdrawn:
        yield error(
            "product-test-withdrawn",
            CITED,
            say("Certificate %(number)s has been withdrawn or replaced.", number=certificate),
        )
    elif not test.met_the_class:
        message = say("A reference value needs a product test whose errors met the accuracy class.")
        yield error("product-test-not-confirmed", CITED, message)
    else:
        preparation["product_test_met_class"] = True


def check_since(tests: list[ProductTest], ended: str, context: Context, place: str) -> Iterator[Finding]:
    """Of a reference value that follows a product test which ended then."""
    for test in later_than(tests, ended, context.tested_on, context.session):
        if test.is_approved:
            yield error(
                "later-product-test", place, say("There has been a later product test: %(test)s.", test=test.words)
            )
        else:
            message = say("Product test %(number)s was made since, and is not approved yet.", number=test.number)
            yield warning("later-product-test", place, message).advising(say("Its approval ends this reference value."))


def check_same_day(tests: list[ProductTest], ended: str, context: Context, group: str) -> Iterator[Finding]:
    """A check that was begun first, but whose runs were entered after a product test of its day, may be either."""
    check, day = context.session, context.tested_on
    same_day = [t for t in tests if t.moment > ended and t.moment[:10] == str(day) and not t.precedes(day, check)]
    if not same_day or check.replaces_id:
        return
    revisions = check.revisions.values_list("created_at", "changes")
    entered = next((at for at, changes in revisions if any(".runs." in name for name in changes)), None)
    if entered and as_text(timezone.localtime(entered).replace(tzinfo=None)) > same_day[0].moment:
        message = say("These runs were entered after a product test of the same day: %(test)s.", test=same_day[0].words)
        yield doubt("product-test-same-day", f"{group}.runs.0", message, f"{group}.runs").advising(
            say("Confirm that they were made before it. Otherwise they need a new reference value.")
        )


def _check_cited(record: BeltRecord, test: ProductTest) -> Iterator[Finding]:
    """It must have been a test of this very belt, at each speed that gets a reference value."""
    tested = read(ProductRecord, test.signed.record)
    assert isinstance(tested.instrument, BeltWeigher)
    if tested.instrument.essence != record.instrument.essence:
        yield error("product-test-differs", CITED, say("The belt weigher's parameters have changed since."))
    speeds = si_values([run.speed for run in tested.runs if not run.before])
    for index, group in enumerate(record.points if record.instrument.drive == "multi" else ()):
        if group.reference == "new" and group.speed and group.speed.si not in speeds:
            message = say("The product test has no run at %(speed)s.", speed=group.speed)
            yield error("product-test-differs", f"points.{index}.speed", message)


def check_new_reference(record: BeltRecord, context: Context) -> Iterator[Finding]:
    preparation, tests = record.preparation, tests_of(context.session.instrument)
    if preparation.product_test_ended:
        yield from check_since(tests, as_text(preparation.product_test_ended), context, CITED)
    for test in (test for test in tests if test.is_approved):
        if test.number == preparation.product_test:
            yield from _check_cited(record, test)
        elif not preparation.cites_a_record and preparation.product_test_certificate == test.session.certificate.number:
            yield error(
                "product-test-is-ours", CITED, say("That is this lab's own product test. Choose it in the list.")
            )


def time_left(ended: str) -> Text:
    """For the reference runs. Empty once it has run out."""
    deadline = dt.datetime.fromisoformat(ended) + REFERENCE_WITHIN
    left = min(deadline - timezone.localtime().replace(tzinfo=None), REFERENCE_WITHIN)
    hours, minutes = divmod(int(left.total_seconds()) // 60, 60)
    if left <= dt.timedelta():
        return NOTHING
    return say(
        "%(hours)s h %(minutes)s min of the 12 h are left: the reference runs must end by %(deadline)s.",
        hours=hours,
        minutes=minutes,
        deadline=as_text(deadline),
    )


def note_time_left(ended: str) -> Iterator[Finding]:
    if left := time_left(ended):
        yield Finding("time-left", left, "note", "preparation.reference_runs_ended")


def reference_runs(session: Session, evaluation: Evaluation) -> FollowUp | None:
    """What the page of a belt's latest product test offers."""
    tests = tests_of(session.instrument) if session.procedure == KEY else []
    if not tests or tests[-1].session != session or tests[-1].is_withdrawn:
        return None
    test, checks = tests[-1], session.instrument.sessions.filter(procedure=PROCEDURE.key, replaces=None)
    citing = [check for check in checks if check.entries.get(CITED) == test.number]
    if begun := next((check for check in citing if check.state != Session.State.DISCARDED), None):
        is_open = begun.is_editable and test.ended and "preparation.reference_runs_ended" not in begun.entries
        return FollowUp(time_left(test.ended) if is_open else NOTHING, say("Its reference runs"), session=begun)
    if not (test.ended and met_the_class(evaluation)):
        return None
    if not (left := time_left(test.ended)):
        return FollowUp(say("The 12 h for a status check's reference runs have passed."))
    token = uuid.uuid5(session.token, str(len(citing)))  # so that two presses start one session
    return FollowUp(left, say("Start the reference runs"), PROCEDURE.key, token)
