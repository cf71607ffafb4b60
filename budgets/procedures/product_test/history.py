"""What a session's earlier revisions show. Neither a removal nor an adjustment turns a failure into a pass."""

import re
from collections.abc import Callable, Iterator

from budgets.drafts.entries import LIVE, MARK, Entries, Rows
from budgets.drafts.removed_readings import ever_typed
from budgets.models import Session
from budgets.procedures.product_test.record import OF_A_RUN, OF_A_ZERO_TEST
from budgets.records.evaluation import Evaluation
from labcore.findings import Finding, doubt, error, warning
from labcore.text import listed, say

_TELLING = re.compile(r"runs\.\d+\.(totalized|control|loads\.0\.gross\.I)|zero\.\d+\.(initial|final)")
_READING = re.compile(f"{OF_A_RUN}|{OF_A_ZERO_TEST}")


def _row_of(name: str) -> str:
    return ".".join(name.split(".")[:2])


def _boxes_of(row: str, entries: Entries) -> Entries:
    return {name.removeprefix(row): text for name, text in entries.items() if name.startswith(f"{row}.")}


def _ever_held(session: Session) -> set[tuple[str, str]]:
    """Each value that a row is known by, with its box."""
    found = _ever_held(session.replaces) if session.replaces else set()
    for changes in session.revisions.values_list("changes", flat=True):
        found |= {(name, new) for name, (_, new) in changes.items() if _TELLING.fullmatch(name)}
    return found


def _moves(session: Session, entries: Entries, typed: Entries, lost: set[str]) -> dict[str, str]:
    """By lost row: the one in which it was typed again. It may have been corrected there since."""
    held, moves = _ever_held(session) | set(entries.items()), dict[str, str]()
    others = sorted({_row_of(name) for name in entries if _TELLING.fullmatch(name)} - lost)
    for row in sorted(lost):
        telling = {box: text for box, text in _boxes_of(row, typed).items() if _TELLING.fullmatch(row + box)}
        same = (one for one in others if all((one + box, text) in held for box, text in telling.items()))
        if again := next((one for one in same if one not in moves.values()), None):
            moves[row] = again
    return moves


def _restored(entries: Entries, typed: Entries, lost: set[str], moves: dict[str, str]) -> Entries:
    """Each lost row is back in its place, since that decides which runs make a pair."""
    restored = {name: text for name, text in entries.items() if _row_of(name) not in moves.values()}
    for row in lost:
        boxes = _boxes_of(moves[row], entries) if row in moves else _boxes_of(row, typed)
        restored |= {row + box: text for box, text in boxes.items()} | {f"{row}.{MARK}": LIVE}
    return restored


def _shows_a_failure(evaluation: Evaluation) -> bool:
    """Even where a set-up that was changed since would leave it with no conclusion."""
    verdicts = [result.verdict for point in evaluation.points for result in point.results]
    return "fail" in (*verdicts, *(check.verdict for check in evaluation.checks))


def check_entered_before(session: Session, entries: Entries, rows: Rows) -> Iterator[Finding]:
    """A run that was typed before the adjustment was ticked is unlikely to have been made after it."""
    earlier: set[str] = set()
    is_adjusted = False
    for changes in session.revisions.order_by("number").values_list("changes", flat=True):
        is_adjusted = changes["adjusted"][1] == "true" if "adjusted" in changes else is_adjusted
        totals = {_row_of(name) for name in changes if name.endswith(".totalized")}
        earlier = earlier - totals if is_adjusted else earlier | totals
    unmarked = [row for row in earlier if f"{row}.totalized" in entries and entries.get(f"{row}.before") != "true"]
    if numbers := sorted(int(rows.path(row).split(".")[1]) + 1 for row in unmarked):
        message = say(
            "These runs were entered before the adjustment, and count as made after it: %(runs)s.", runs=listed(numbers)
        )
        yield doubt("entered-before", f"runs.{numbers[0] - 1}.before", message, "adjustment").advising(
            say("Mark them as made before, or confirm.")
        )


def check_removed(session: Session, entries: Entries, evaluate: Callable[[Entries], Evaluation]) -> Iterator[Finding]:
    """Of a record that conforms. It is evaluated again with the rows that were taken out of it."""
    typed = ever_typed(session)
    gone = {name: text for name, text in sorted(typed.items()) if name not in entries and _READING.fullmatch(name)}
    totals = {_row_of(name): text for name, text in gone.items() if name.endswith((".totalized", ".final"))}
    moves = _moves(session, entries, typed, set(totals)) if totals else {}
    if totals and _shows_a_failure(evaluate(_restored(entries, typed, set(totals), moves))):
        message = say(
            "With the readings that were removed (%(readings)s), the instrument does not conform. Enter them again, "
            "in their order. If it was adjusted after them, mark them so.",
            readings=listed(totals.values()),
        )
        yield error("failure-removed", "runs", message)
        return
    for row in dict.fromkeys(row for row in map(_row_of, gone) if row not in moves):
        readings = listed(text for name, text in gone.items() if _row_of(name) == row)
        message = say("Readings were removed from the record: %(readings)s.", readings=readings)
        yield warning("readings-removed", f"{row}.{MARK}", message)
