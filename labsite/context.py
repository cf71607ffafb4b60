from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from certificates.models import Lab, Notice


def site(request: HttpRequest) -> dict[str, Any]:
    def unread() -> bool:
        return Notice.objects.filter(recipient=request.user.pk, read_at=None).exists()

    return {"lab": SimpleLazyObject(Lab.current), "has_unread_notices": unread}
