from typing import Any

from django import template

from budgets.drafts.adapters import ADAPTERS
from budgets.models import Session
from budgets.procedures import offered_for
from budgets.records.evaluation import Evaluation

register = template.Library()


@register.inclusion_tag("budgets/follow_ups.html")
def follow_ups(session: Session, evaluation: Evaluation, may_start: bool = True) -> dict[str, Any]:
    """Its buttons post the form of `budgets/follow_up_form.html`, since they may stand inside another."""
    adapters = [ADAPTERS[procedure.key] for procedure in offered_for(session.instrument.kind) if session.pk]
    found = (adapter.follow_up(session, evaluation) for adapter in adapters)
    return {"session": session, "follow_ups": list(filter(None, found)), "may_start": may_start}
