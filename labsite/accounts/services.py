"""Changes to people. Each is in the audit trail."""

import secrets

from axes.utils import reset as unlock
from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django_otp.plugins.otp_totp.models import TOTPDevice

from budgets.models import AuditEvent
from budgets.services import log
from certificates import notices
from certificates.models import Notice
from labcore.findings import Refused
from labcore.people import resets
from labcore.people.models import PasswordReset, User
from labcore.people.roles import ADMINISTRATORS, STAFF, Role, require
from labcore.text import say


def setup_code() -> str:
    """Lets the first administrator in from another machine. `serve` prints it."""
    return salted_hmac("hengjian.setup", "first administrator").hexdigest()[:20]


def _end_access(user: User) -> None:
    user.login_epoch += 1
    user.tokens.filter(revoked_at=None).update(revoked_at=timezone.now())


@transaction.atomic
def save_person(*, actor: User, user: User, changed: list[str]) -> None:
    require(actor, ADMINISTRATORS)
    if user.pk == actor.pk and not (user.is_active and user.role == Role.ADMINISTRATOR):
        raise Refused(say("You cannot take away your own access. Another administrator can."))
    if user.pk and not user.is_active:
        _end_access(user)
    before = User.objects.filter(pk=user.pk).first()
    if not before or before.role != user.role or (user.is_active and not before.is_active):
        user.in_role_since = timezone.now()
    if not before:
        user.joined_at = user.in_role_since
    if before and before.email != user.email and user != actor and before.has_usable_password():
        user.readdressed_by = actor  # who could now have a link mailed to themselves
        text = say("%(name)s has changed your email address to “%(address)s”.", name=actor, address=user.email)
        notices.notify(f"readdressed:{secrets.token_hex(8)}", [before], text)
    if before and before.customer != user.customer:
        # They name the instruments and certificates of whoever this login spoke for.
        Notice.objects.filter(recipient=user, password_link=False).delete()
    user.save()
    if changed:
        log(
            AuditEvent.Action.PERSON_CHANGED,
            actor,
            detail=f"{user.username}: " + "; ".join(f"{name} = {getattr(user, name)}" for name in changed),
        )


def invite(user: User) -> None:
    text = say(
        "An account with the login name %(name)s has been made for you. Choose your password with this link.",
        name=user.username,
    )
    notices.notify("invitation", [user], text, password_link=True)


def _lift_locks(user: User) -> None:
    user.wrong_passwords = 0
    unlock(username=user.username)


def _record_reset(actor: User, user: User) -> None:
    log(AuditEvent.Action.PASSWORD_RESET, actor, detail=user.username)
    text = say("%(name)s has reset your password.", name=actor)
    if user != actor:  # whatever their role, since that can be changed back
        user.reset = PasswordReset.objects.create(person=user, by=actor)
    if user.reset and user.is_staff and user != actor:
        text = resets.why_held(user.reset)
        ask = say(
            "%(by)s has reset the password of %(name)s, who needs a colleague's confirmation to sign again.",
            by=actor,
            name=user,
        )
        colleagues = notices.people(STAFF).exclude(pk__in=(actor.pk, user.pk))
        notices.notify(f"confirm-reset:{user.reset.pk}", colleagues, ask, user.reset.get_absolute_url())
    notices.notify(f"reset-by:{secrets.token_hex(8)}", [user], text)


@transaction.atomic
def password_set_by_link(user: User) -> None:
    _lift_locks(user)
    if user.readdressed_by:
        _record_reset(user.readdressed_by, user)
    user.save()


@transaction.atomic
def confirm_reset(*, actor: User, reset_id: int) -> None:
    reset = PasswordReset.objects.select_for_update().get(pk=reset_id)
    if reason := resets.obstacle(actor, reset):
        raise Refused(reason)
    reset.confirmed_by = actor
    reset.save()
    log(AuditEvent.Action.RESET_CONFIRMED, actor, detail=reset.person.username)
    notices.notify(
        f"reset-confirmed:{reset.pk}",
        [reset.person],
        say("%(name)s confirmed your password's reset. You can sign again.", name=actor),
    )


@transaction.atomic
def reset_password(*, actor: User, user: User, password: str, drop_second_factor: bool) -> None:
    """The person must choose their own at the next login, so that nobody else can sign as them."""
    require(actor, ADMINISTRATORS)
    user.set_password(password)
    user.must_change_password = user != actor
    _end_access(user)
    _lift_locks(user)
    _record_reset(actor, user)
    user.save()
    if drop_second_factor:
        TOTPDevice.objects.filter(user=user).delete()


@transaction.atomic
def request_password_reset(name_or_address: str) -> None:
    """At most once an hour for each person. With no way to mail them, the administrators are told."""
    active = User.objects.filter(is_active=True)
    for user in active.filter(username=name_or_address) or active.filter(email__iexact=name_or_address):
        key = f"reset:{user.pk}:{timezone.now():%Y%m%d%H}"
        if settings.MAIL_ENABLED and user.email:
            text = say(
                "Choose a new password for %(name)s with this link. If you did not ask for it, do nothing.",
                name=user.username,
            )
            notices.notify(key, [user], text, password_link=True)
        else:
            text = say("Someone asks for a new password for %(name)s. Make sure who it is first.", name=user.username)
            notices.notify(key, notices.people(ADMINISTRATORS), text, user.get_absolute_url())
