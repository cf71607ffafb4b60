"""What the documents of any verification print."""

from budgets.gum.conformity import VERDICTS
from budgets.regulations.outcomes import Proof, State
from budgets.regulations.regulation import BaseRegulation, amendments
from budgets.sheets.statements import Statement
from budgets.sheets.tables import Cell, Table, head, out
from labcore.text import Text, say

STATES: dict[State, Text] = {
    "passed": VERDICTS["pass"],
    "failed": VERDICTS["fail"],
    "unfinished": say("Not completed"),
    "untested": say("Not tested"),
    "not-required": say("Not required"),
    "no-device": say("No such device"),
}


def state_cell(state: State) -> Cell:
    return out(STATES[state], tone={"passed": "pass", "failed": "fail"}.get(state, ""))


def statement_of(test: str, title: Text, state: State) -> Statement:
    return Statement(
        "test", f"verification.{test}", title, state={"passed": "pass", "failed": "fail"}.get(state, state)
    )


def states_table(proof: Proof) -> Table:
    """The least that a verification's certificate begins with: each test, and what came of it."""
    rows = [[out(proof.titles[test]), state_cell(state)] for test, state in proof.states.items()]
    statements = [statement_of(test, proof.titles[test], state) for test, state in proof.states.items()]
    return Table(say("Verification tests"), [[head(say("Test")), head(say("Verdict"))]], rows, statements=statements)


def own_version_table(rules: BaseRegulation) -> Table:
    """A certificate says where the lab's version differs from the shipped one."""
    if not rules.version:
        return Table()
    rows = [[out(clause.full_label), out(own), out(usual)] for clause, own, usual in amendments(rules)]
    heads = [head(say("Item")), head(say("The lab's value")), head(say("Usual value"))]
    note = say(
        "The lab's own version %(version)s of the regulation was applied, approved by %(name)s on %(day)s.",
        version=rules.version,
        name=rules.approved_by,
        day=rules.approved_on,
    )
    title = say("The lab's own version of the regulation")
    return (
        Table(title, [heads], rows, [note], role="options")
        if rows
        else Table(title, body=[[out(note)]], role="options")
    )
