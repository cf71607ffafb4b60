"""Whether any record may be judged under a regulation. A failed test excuses none of this."""

import datetime as dt
from collections.abc import Iterator

from budgets.records.record import Conditions
from budgets.regulations.regulation import BaseRegulation
from labcore.findings import Finding, error
from labcore.text import say

NOT_APPROVED = say("This version of the regulation has not been approved.")


def check_approved(rules: BaseRegulation) -> Iterator[Finding]:
    if not rules.is_approved:
        yield error("regulation-not-approved", "regulation", NOT_APPROVED)


def check_in_force(rules: BaseRegulation, day: dt.date | None) -> Iterator[Finding]:
    if day and not (rules.in_force_from or day) <= day <= (rules.in_force_until or day):
        message = say("%(regulation)s is not in force on %(day)s.", day=day, regulation=rules.designation)
        yield error("regulation-not-in-force", "conditions.tested_on", message)


def check_validity(rules: BaseRegulation, conditions: Conditions) -> Iterator[Finding]:
    if (conditions.interval_months or 0) > rules.validity_months:
        message = say("A verification is valid for at most %(months)s months.", months=rules.validity_months)
        yield error("validity-long", "conditions.interval_months", message)
