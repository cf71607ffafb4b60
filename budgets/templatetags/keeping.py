"""The part of a standard's page that the registers, which lie lower, cannot draw."""

from typing import Any

from django import template
from django.utils import timezone

from budgets.keeping import chain, overview, standing
from budgets.keeping.models import Kind, StandardCheck
from instruments.models import Standard

register = template.Library()


@register.inclusion_tag("keeping/standard.html", takes_context=True)
def keeping(context: template.Context, standard: Standard) -> dict[str, Any]:
    checks = list(StandardCheck.objects.of(standard).select_related("author", "confirmed_by"))
    left_out = Kind.CERTIFICATES if standard.kind == Standard.Kind.FACILITY else Kind.REPEATABILITY
    return {
        "user": context["user"],
        "standard": standard,
        "checks": checks,
        "due": standing.latest_of_each_family(checks),
        "stoppages": [one for one in standing.stoppages([standard]) if not one.lifted_on],
        "trouble": chain.trouble_of(standard, timezone.localdate()),
        "kinds": [(kind, words) for kind, words in Kind.choices if kind != left_out],
        "charts": overview.charts(standard),
        "today": timezone.localdate(),
    }
