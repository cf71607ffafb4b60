"""A pass must not come of taking a failing reading out of the record unseen."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from budgets.drafts.entries import MARK, Entries
from budgets.models import Session
from labcore.findings import Finding, warning
from labcore.text import say


def ever_typed(session: Session) -> Entries:
    """The last value of each box, here and in the sessions that this one replaces."""
    typed = ever_typed(session.replaces) if session.replaces else {}
    for changes in session.revisions.order_by("number").values_list("changes", flat=True):
        # Clearing a box digit by digit leaves ever shorter beginnings of its value.
        typed |= {name: new for name, (_, new) in changes.items() if not typed.get(name, "").startswith(new)}
    return typed


def check_removed(
    session: Session, entries: Mapping[str, str], counts: Callable[[str], bool], load: str = "load"
) -> Iterator[Finding]:
    """`counts` says which boxes are readings, and `load` is the box that tells one row from another."""
    typed, lost = ever_typed(session), defaultdict(list)
    for name, text in sorted(typed.items()):
        if name not in entries and counts(name):
            rows = (name.rsplit(".", depth)[0] for depth in range(1, name.count(".") + 1))
            lost[next((row for row in rows if f"{row}.{load}" in typed), name)].append(text)
    for row, readings in lost.items():
        message = say(
            "Readings were removed from the record: load %(load)s, indications %(readings)s.",
            load=typed.get(f"{row}.{load}", "0"),
            readings=", ".join(readings),
        )
        yield warning("readings-removed", f"{row}.{MARK}", message)
