"""Who is told what, once; and the mails that carry it."""

import datetime as dt
import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Protocol, cast

from celery import current_app
from django.conf import settings
from django.contrib.auth import get_user_model
from django.contrib.auth.tokens import default_token_generator
from django.db.models import F, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from budgets.keeping import chain
from budgets.records.evaluation import OUTCOMES
from certificates.mails import from_the_lab
from certificates.models import Certificate, Lab, Notice, Signature, Submission
from instruments.lists import standards_with_validity
from instruments.models import Customer, Instrument, StandardCertificate
from labcore.jobs.background import enqueue
from labcore.people.models import User
from labcore.people.roles import MANAGERS, SUPERVISORS, Roles
from labcore.text import Text, in_both, join, listed, say
from labcore.text.markup import to_plain

logger = logging.getLogger("hengjian.mail")

MAX_MAIL_ATTEMPTS = 10
REMINDER_DAYS = (7, 30)


class OrderNotices(Protocol):
    """An order is announced as a whole, in place of its certificates."""

    def speaks_for(self, certificate: Certificate) -> object: ...

    def announce(self, order_id: int) -> None: ...

    def announce_what_is_ready(self) -> None: ...


def of_orders() -> OrderNotices:
    return cast(OrderNotices, import_module(settings.ORDER_NOTICES))


def people(roles: Roles) -> QuerySet[User]:
    return get_user_model().objects.filter(is_active=True, role__in=roles)


def notify(key: str, recipients: Iterable[User | str], text: Text, path: str = "", password_link: bool = False) -> None:
    """A recipient is a person, or the address of a customer who has no login."""
    for recipient in recipients:
        user, email = (None, recipient) if isinstance(recipient, str) else (recipient, recipient.email)
        values = {
            "recipient": user,
            "email": email,
            "english": text.en,
            "chinese": text.zh,
            "path": path,
            "password_link": password_link,
            "mail_due_at": timezone.now() if email and settings.MAIL_ENABLED else None,
        }
        notice, created = Notice.objects.get_or_create(key=f"{key}:{user.pk if user else email}", defaults=values)
        if created and notice.mail_due_at:
            enqueue(current_app.tasks["certificates.tasks.send_notice"], notice.pk)


def of_customer(customer: Customer) -> list[User | str]:
    users = list(get_user_model().objects.filter(is_active=True, customer=customer))
    own_address = customer.email and customer.email.lower() not in {user.email.lower() for user in users}
    return [*users, *([customer.email] if own_address else [])]


def _led_by(outcome: str, text: Text) -> Text:
    return join([OUTCOMES[outcome], text], ": ", "：")


def review_requested(submission: Submission, barred: set[int]) -> None:
    session = submission.session
    text = say(
        "%(number)s (%(instrument)s) waits for your review.", number=session.number, instrument=session.instrument
    )
    text = _led_by(submission.outcome, text)
    notify(
        f"review:{submission.pk}:{submission.stage}",
        people(SUPERVISORS).exclude(pk__in=barred),
        text,
        submission.get_absolute_url(),
    )


def tally(outcomes: Iterable[str]) -> Text:
    """Such as "Failed: 2, Passed: 18", with the bad news first."""
    counts = Counter(outcomes)
    order = ("failed", "nonconforming", "passed")
    return listed(join([OUTCOMES[outcome], counts[outcome]]) for outcome in order if counts[outcome])


def batch_waits(key: str, supervisor: User, outcomes: Sequence[str]) -> None:
    if outcomes:
        text = say("Records that wait for your review: %(count)s.", count=len(outcomes))
        notify(f"batch:{key}", [supervisor], join([text, tally(outcomes)], " ", ""), reverse("batch_sign"))


def returned(submission: Submission, comment: str) -> None:
    operator = submission.signatures.get(role=Signature.Role.OPERATOR).person
    text = say("%(number)s was returned: %(comment)s", number=submission.session.number, comment=comment)
    notify(f"returned:{submission.pk}", [operator], text, submission.session.get_absolute_url())


def issued(certificate: Certificate) -> None:
    text = say(
        "%(document)s %(number)s for %(instrument)s has been issued.",
        document=in_both(Certificate.Kind(certificate.kind).label),
        number=certificate.number,
        instrument=certificate.instrument,
    )
    text = _led_by(certificate.outcome, text)
    notify(f"issued:{certificate.pk}", of_customer(certificate.customer), text, certificate.get_absolute_url())


def own_standard_in_doubt(certificate: Certificate) -> None:
    """Where it was a standard's certificate, and no longer stands for it."""
    for own in StandardCertificate.objects.filter(is_own=True, number=certificate.number):
        if not chain.in_its_place(own):
            text = join([chain.what_ended(own), say("See what relied on it.")], " ", "")
            notify(f"own:{own.pk}:{own.ended}", people(MANAGERS), text, chain.recall_path(own))


def ended(certificate: Certificate) -> None:
    own_standard_in_doubt(certificate)
    values = {"number": certificate.number, "reason": certificate.end_reason}
    if certificate.status == Certificate.Status.SUPERSEDED:
        text = say(
            "Certificate %(number)s is superseded by %(new)s. Reason: %(reason)s",
            new=certificate.replacement.number,
            **values,
        )
    else:
        text = say(
            "Certificate %(number)s has been withdrawn, and must no longer be used. Reason: %(reason)s", **values
        )
    notify(f"ended:{certificate.pk}", of_customer(certificate.customer), text, certificate.get_absolute_url())


def remind() -> None:
    """A reminder that fell on a day when the server was off goes out on the next."""
    today = timezone.localdate()
    window = (today, today + dt.timedelta(days=max(REMINDER_DAYS)))

    def key(kind: str, pk: int, due: dt.date) -> str:
        return f"{kind}:{pk}:{due}:{next(days for days in REMINDER_DAYS if (due - today).days <= days)}"

    for instrument in Instrument.objects.filter(
        retired=False, customer__retired=False, due_on__range=window
    ).select_related("customer"):
        text = say("%(instrument)s is due on %(date)s.", instrument=instrument, date=instrument.due_on)
        notify(
            key("due", instrument.pk, instrument.due_on),
            of_customer(instrument.customer),
            text,
            instrument.get_absolute_url(),
        )
    for standard in standards_with_validity().filter(retired=False, last_valid_day__range=window):
        last_day = standard.valid_until or today
        text = say("The certificate of the standard %(standard)s ends on %(date)s.", standard=standard, date=last_day)
        notify(key("expiry", standard.pk, last_day), people(SUPERVISORS), text, standard.get_absolute_url())


def password_path(user: User) -> str:
    return reverse(
        "password_set", args=[urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    )


def mail(notice_id: int) -> None:
    """Moving the due time claims the notice, so that a task delivered twice sends one mail."""
    now = timezone.now()
    notice = Notice.objects.filter(pk=notice_id, mail_due_at__lte=now).select_related("recipient").first()
    if notice is None:
        return
    retry_at = (
        now + dt.timedelta(minutes=2 ** (notice.attempts + 1)) if notice.attempts + 1 < MAX_MAIL_ATTEMPTS else None
    )
    if not Notice.objects.filter(pk=notice_id, mail_due_at=notice.mail_due_at).update(
        mail_due_at=retry_at, attempts=F("attempts") + 1
    ):
        return
    chinese, english = to_plain(notice.chinese), to_plain(notice.english)
    path = password_path(notice.recipient) if notice.password_link and notice.recipient else notice.path
    link = Lab.current().link(path) if notice.recipient and path else ""
    subject = english if notice.recipient and notice.recipient.language == "en" else chinese
    try:
        from_the_lab(subject, [chinese, english], notice.email, link).send()
    except (OSError, ValueError) as fault:
        logger.warning("Notice %s was not mailed (attempt %s): %s", notice_id, notice.attempts + 1, fault)
    else:
        Notice.objects.filter(pk=notice_id).update(mail_due_at=None, mailed_at=timezone.now())
