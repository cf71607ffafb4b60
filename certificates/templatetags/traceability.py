from typing import Any

from django import template

from certificates.archive.traceability import links_of
from certificates.snapshot import Snapshot

register = template.Library()


@register.inclusion_tag("certificates/traceability.html")
def traceability(snapshot: Snapshot) -> dict[str, Any]:
    return {"links": list(links_of(snapshot))}
