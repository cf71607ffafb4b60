from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from budgets.drafts.adapters import ADAPTERS
from certificates.models import Lab, Notice
from labsite.manual import help_pages


def site(request: HttpRequest) -> dict[str, Any]:
    def unread() -> bool:
        return Notice.objects.filter(recipient=request.user.pk, read_at=None).exists()

    pages = [page for adapter in ADAPTERS.values() for page in adapter.pages]
    return {
        "lab": SimpleLazyObject(Lab.current),
        "has_unread_notices": unread,
        "procedure_pages": pages,
        "help_pages": help_pages(request),
    }
