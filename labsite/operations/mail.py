"""Trying the mail server."""

from django.conf import settings
from django.core.mail import get_connection

from certificates.mails import from_the_lab
from labcore.findings import Refused
from labcore.text import say
from labsite.logs import hide_secrets

_WORDS = say("This is a trial mail.")


def server() -> str:
    security = "TLS" if settings.EMAIL_USE_SSL else "STARTTLS" if settings.EMAIL_USE_TLS else "-"
    return f"{settings.EMAIL_HOST}:{settings.EMAIL_PORT or '-'} ({security}), {settings.DEFAULT_FROM_EMAIL}"


def try_out(address: str = "") -> None:
    """With no address, it only logs in."""
    if not settings.MAIL_ENABLED:
        raise Refused(say("No mail server is set up. Set EMAIL_URL on the server, and restart it."))
    try:
        with get_connection() as link:
            if address:
                link.send_messages([from_the_lab(_WORDS.zh, [_WORDS.zh, _WORDS.en], address)])
    except (OSError, ValueError) as fault:
        cause = hide_secrets(f"{type(fault).__name__}: {fault}")
        raise Refused(
            say("The mail server %(server)s did not take it: %(cause)s", server=server(), cause=cause)
        ) from None
