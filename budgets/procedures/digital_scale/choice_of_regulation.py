"""Which regulations a scale is offered, and which of them its new session takes."""

import datetime as dt

from budgets.procedures.digital_scale.checks import check_coverage, type_of
from budgets.procedures.digital_scale.parameters import Scale
from budgets.procedures.digital_scale.regulation import DEFAULT, FOR_BALANCES, FOR_RAILS, INTERNATIONAL, Regulation
from budgets.regulations import catalogue
from budgets.regulations.models import RegulationVersion


def governing(scale: Scale, day: dt.date, last_used: str = "") -> RegulationVersion:
    """The one last used for this scale, if it still applies. OIML's is never a silent way out of a JJG."""
    known = catalogue.versions(Regulation)
    last = catalogue.current(known, known[last_used].family) if last_used in known else None
    national = [version for version in catalogue.approved(known) if version.based_on != INTERNATIONAL]
    for version in filter(None, [last, *reversed(national)]):
        rules = catalogue.rules_of(version)
        if isinstance(rules, Regulation) and not any(check_coverage(rules, scale, day, type_of(scale))):
            return version
    usual = {"scale": DEFAULT, "balance": FOR_BALANCES, "rail": FOR_RAILS}[type_of(scale)]
    return catalogue.current(known, usual) or known[usual]


def covers_the_type(rules: Regulation, scale: Scale) -> bool:
    return type_of(scale) in rules.types
