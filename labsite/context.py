from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from budgets.drafts.adapters import ADAPTERS
from certificates.models import Lab, Notice
from labcore import __version__
from labcore.files import disk
from labcore.people import resets
from labcore.people.models import User
from labcore.text import Text, say
from labsite.manual import help_pages


def site(request: HttpRequest) -> dict[str, Any]:
    def unread() -> bool:
        return Notice.objects.filter(recipient=request.user.pk, read_at=None).exists()

    def alerts() -> Iterator[Text]:
        user = getattr(request, "user", None)
        if isinstance(user, User) and user.is_staff:
            if user.reset and user.reset.holds:
                yield resets.why_held(user.reset)
            if (room := disk.state()) == "full":
                yield say(
                    "The server's disk is full. No certificate or upload can be stored until the administrator makes "
                    "room."
                )
            elif room == "low" and user.is_manager:
                yield say(
                    "The server's disk has only %(size)s MB left. Make room soon.", size=disk.free_bytes() // 10**6
                )

    pages = [page for adapter in ADAPTERS.values() for page in adapter.pages]
    return {
        "lab": SimpleLazyObject(Lab.current),
        "has_unread_notices": unread,
        "alerts": alerts,
        "hengjian_version": __version__,
        "procedure_pages": pages,
        "help_pages": help_pages(request),
    }
