"""Which regulations there are, and which of them a new session takes."""

import datetime as dt

from budgets.procedures.digital_scale.checks import check_coverage, type_of
from budgets.procedures.digital_scale.models import RegulationVersion
from budgets.procedures.digital_scale.parameters import Scale
from budgets.procedures.digital_scale.regulation import (
    DEFAULT,
    FOR_BALANCES,
    INTERNATIONAL,
    SHIPPED,
    SHIPPED_DRAFTS,
    Regulation,
    shipped,
)
from budgets.procedures.digital_scale.regulations.editing import Typed, shipped_boxes
from labcore.schema import read

State = RegulationVersion.State


def versions() -> dict[str, RegulationVersion]:
    """By key. The lab's approved version of a shipped regulation takes its place."""
    own = list(RegulationVersion.objects.all())
    replaced = {version.family for version in own if version.state == State.APPROVED}
    originals = [
        RegulationVersion(
            family=key,
            based_on=key,
            version=0,
            designation=shipped_boxes(key)["designation"],
            state=State.RETIRED if key in replaced else State.APPROVED if key in SHIPPED else State.DRAFT,
        )
        for key in (*SHIPPED, *SHIPPED_DRAFTS)
    ]
    return {version.key: version for version in (*originals, *own)}


def boxes_of(version: RegulationVersion) -> Typed:
    return shipped_boxes(version.based_on) | dict(version.typed)


def rules_of(version: RegulationVersion) -> Regulation | None:
    """None for one that was never approved."""
    if version.definition:
        return read(Regulation, version.definition)
    return shipped(version.key) if version.key in SHIPPED else None


def current(known: dict[str, RegulationVersion], family: str) -> RegulationVersion | None:
    return next((v for v in known.values() if v.family == family and v.state == State.APPROVED), None)


def matching(rules: Regulation) -> RegulationVersion | None:
    """The lab's present version of the regulation that a file names. The file's own text is never taken."""
    known = versions()
    named = (v for v in known.values() if v.state == State.APPROVED and v.designation == rules.designation)
    return next(named, None) or current(known, rules.based_on)


def governing(scale: Scale, day: dt.date, last_used: str = "") -> RegulationVersion:
    """The one last used for this scale, if it still applies. OIML's is never a silent way out of a JJG."""
    known = versions()
    last = current(known, known[last_used].family) if last_used in known else None
    national = [v for v in known.values() if v.state == State.APPROVED and v.based_on != INTERNATIONAL]
    for version in filter(None, [last, *reversed(national)]):
        if (rules := rules_of(version)) and not any(check_coverage(rules, scale, day, type_of(scale))):
            return version
    usual = FOR_BALANCES if scale.is_balance else DEFAULT
    return current(known, usual) or known[usual]


def offered_for(scale: Scale, known: dict[str, RegulationVersion]) -> list[RegulationVersion]:
    """The approved ones that cover its type."""
    approved = ((version, rules_of(version)) for version in known.values() if version.state == State.APPROVED)
    return [version for version, rules in approved if rules and type_of(scale) in rules.types]
