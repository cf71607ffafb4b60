"""An administrator who resets a password knows it. So the person cannot sign until a colleague vouches for them."""

import datetime as dt

from django.conf import settings
from django.utils import timezone

from labcore.findings import Refused
from labcore.people.models import PasswordReset, User, minute
from labcore.text import Text, say


def latest_of(user: User) -> PasswordReset | None:
    return PasswordReset.objects.filter(person=user).order_by("pk").last()


def why_held(reset: PasswordReset) -> Text:
    return say(
        "%(name)s has reset your password. You can sign again when a colleague has confirmed that, or from %(time)s.",
        name=reset.by,
        time=minute(reset.held_until),
    )


def ensure_may_sign(user: User) -> PasswordReset | None:
    """Returns a reset that must stand beside the signature."""
    reset = latest_of(user)
    if reset and reset.holds:
        raise Refused(why_held(reset))
    return reset if reset and reset.is_recent else None


def _is_new(since: dt.datetime | None) -> bool:
    return since is not None and timezone.now() < since + dt.timedelta(hours=settings.RESET_HOLD_HOURS)


def obstacle(colleague: User, reset: PasswordReset) -> Text | None:
    """Why this colleague cannot confirm it; None if they can."""
    own = latest_of(colleague)
    if not reset.holds or reset != latest_of(reset.person):
        return say("This reset no longer waits for a confirmation.")
    if colleague in (reset.person, reset.by) or not colleague.is_staff:
        return say("Another colleague must confirm this.")
    if (own and own.holds) or (_is_new(colleague.in_role_since) and not _is_new(reset.person.joined_at)):
        return say("Your own account was reset or made too lately to confirm this.")
    if reset.person.must_change_password:
        return say("%(name)s must first log in and choose a new password.", name=reset.person)
    return None
