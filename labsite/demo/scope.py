"""The demonstration lab's scope: the usual services, under an invented authorisation."""

from django.utils import translation

from budgets.scope import changing, suggestions
from budgets.scope.models import VERIFICATION, Entitlement
from labsite.demo.registers import DemoLab, days_ago


def create(lab: DemoLab) -> None:
    actor = lab.people["admin"]
    paper = Entitlement(kind=Entitlement.Kind.AUTHORISATION, number="DEMO-0000", valid_until=days_ago(-1000))
    changing.save(actor=actor, line=paper)
    with translation.override("zh-hans"):
        suggested = suggestions.usual()
    for usual in suggested:
        usual.line.entitlement = paper if usual.line.purpose == VERIFICATION else None
        changing.save(actor=actor, line=usual.line, standards=usual.standards)
