"""A session's regulation, for the adapter of a procedure that verifies. `model` is that procedure's regulation."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from budgets.drafts.context import Context
from budgets.records.record import RecordData
from budgets.regulations import catalogue
from budgets.regulations.checks import NOT_APPROVED
from budgets.regulations.regulation import BaseRegulation
from budgets.sheets.tables import Cell
from labcore.findings import Finding, error, warning
from labcore.text import Text, say

REGULATION = "session.regulation"  # the entry that has the key of its version
Rules = TypeVar("Rules", bound=BaseRegulation)


def _chosen_key(context: Context, model: type[BaseRegulation]) -> str:
    return str(context.settings.get("regulation", model.shipped_keys()[0]))


def chosen_family(context: Context, model: type[BaseRegulation]) -> str:
    """Which regulation it is, in whichever version."""
    key = _chosen_key(context, model)
    version = None if key in model.shipped_keys() else catalogue.versions(model).get(key)
    return version.family if version else key


def first_choice(model: type[BaseRegulation], last_used: str = "") -> str:
    """For a new session: the present version of the regulation last used, or else of the usual one."""
    known, usual = catalogue.versions(model), model.shipped_keys()[0]
    last = catalogue.current(known, known[last_used].family) if last_used in known else None
    return (last or catalogue.current(known, usual) or known[usual]).key


def chosen_rules(context: Context, model: type[Rules]) -> tuple[Rules | None, list[Finding]]:
    """For the record. None, with an error, unless an approved version of this procedure's was chosen."""
    known = catalogue.versions(model)
    version = known.get(_chosen_key(context, model))
    rules = catalogue.rules_of(version) if version else None
    if version is None or not isinstance(rules, model):
        return None, [error("regulation-not-approved", REGULATION, NOT_APPROVED)]
    findings = []
    if version.state == version.State.RETIRED:
        successor = catalogue.current(known, version.family)
        has_successor = bool(successor and successor.version > version.version)
        findings.append(replace(context.retirement(version.title, has_successor=has_successor), place=REGULATION))
    if any(v.carried_over and v.state == v.State.DRAFT and v.family == version.family for v in known.values()):
        message = say(
            "The limits that the lab had overridden wait in a draft. A supervisor approves or retires it under Lab › "
            "Regulations."
        )
        findings.append(error("limits-await-approval", REGULATION, message))
    return rules, findings


def choice(
    context: Context, model: type[Rules], suits: Callable[[Rules], bool] = lambda rules: True
) -> tuple[Text, Cell]:
    """The sheet's box for it: the chosen version, and the approved ones that suit the instrument."""
    known = catalogue.versions(model)
    chosen = known.get(_chosen_key(context, model)) or known[model.shipped_keys()[0]]
    offered = [chosen]
    for version in catalogue.approved(known):
        rules = catalogue.rules_of(version)
        if version is not chosen and isinstance(rules, model) and suits(rules):
            offered.append(version)
    return say("Regulation"), context.choice("regulation", tuple((version.key, version.title) for version in offered))


def keep_to_the_checklist(answers: RecordData, rules: BaseRegulation) -> Iterator[Finding]:
    """Answers to another regulation's checklist are set aside, but a failure does not go away with it."""
    foreign = set(answers) - {item.key for item in rules.checklist}
    set_aside = [answers.pop(key) for key in foreign]
    if "fail" in set_aside:
        message = say(
            "An item was marked as failed under another regulation. Choose that one again, and settle the item."
        )
        yield error("failure-left-out", REGULATION, message)


def check_facility_named(context: Context, rules: BaseRegulation) -> Iterator[Finding]:
    if rules.needs_facility and not context.facilities:
        message = say("No standard facility is ticked, so the documents cannot name one.")
        unnamed = warning("no-facility", "session.facility", message).advising(say("Add it under Standards."))
        yield unnamed.printed_as(say("The lab's standard facility is not named."))
