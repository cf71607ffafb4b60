"""A mail under the lab's own name and logo."""

from collections.abc import Sequence
from email.mime.image import MIMEImage
from email.utils import formataddr, parseaddr

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template.loader import render_to_string

from certificates.models import Lab
from labcore.files.storage import small_image


def from_the_lab(subject: str, paragraphs: Sequence[str], address: str, link: str = "") -> EmailMultiAlternatives:
    """A name that the server's own setting gives the sender stays."""
    lab, (name, sender) = Lab.current(), parseaddr(settings.DEFAULT_FROM_EMAIL)
    paragraphs = [text for text in (*paragraphs, link, lab.name) if text]
    mail = EmailMultiAlternatives(
        " ".join((f"[{lab.name}] {subject}" if lab.name else subject).split())[:150],
        "\n\n".join(paragraphs),
        formataddr((name or " ".join(lab.name.split()), sender)),
        [address],
    )
    if content := small_image(lab.logo.name):
        logo = MIMEImage(content, "png")
        logo["Content-ID"], logo["Content-Disposition"] = "<logo>", "inline"
        mail.attach_alternative(render_to_string("mail.html", {"paragraphs": paragraphs, "link": link}), "text/html")
        mail.attach(logo)
        mail.mixed_subtype = "related"
    return mail
