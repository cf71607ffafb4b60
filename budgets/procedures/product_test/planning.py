"""Gives a sheet the runs that its plan still lacks. A row with a reading is never touched."""

from budgets.drafts.entries import MARK, Entries, nest, with_row_added, with_row_removed
from budgets.procedures.product_test import plan, results
from budgets.procedures.product_test.record import BOXES, MAX_RUNS, ProductRecord
from labcore.numbers.figures import brief
from labcore.numbers.quantities import from_si


def live_rows(entries: Entries, rows: str) -> list[str]:
    return [f"{rows}.{number}" for number in nest(entries, BOXES.rows)[1].numbers.get(rows, [])]


def _rows_for(record: ProductRecord, need: plan.Need) -> list[dict[str, str]]:
    if need.speed is None:
        return [{"cycles": str(need.cycles), "load": brief(from_si(need.aim, record.unit), 4)}]
    speed = {"speed": brief(need.speed)} if results.has_speeds(record) else {}
    return [speed | {"flow": brief(from_si(need.aim, "t/h"))}] * 2


def _boxes(entries: Entries, row: str) -> dict[str, str]:
    own = {name.removeprefix(f"{row}."): text for name, text in entries.items() if name.startswith(f"{row}.")}
    return {name: text for name, text in own.items() if name != MARK}


def _with_row(entries: Entries, rows: str, boxes: dict[str, str]) -> Entries:
    added = with_row_added(entries, rows)
    (marker,) = added.keys() - entries.keys()
    return added | {marker.replace(MARK, name): text for name, text in boxes.items()}


def _has_a_reading(entries: Entries, row: str) -> bool:
    return any(BOXES.is_reading(f"{row}.{name}") for name in _boxes(entries, row))


def without_empty_runs(entries: Entries) -> Entries:
    for row in live_rows(entries, "runs"):
        entries = entries if _has_a_reading(entries, row) else with_row_removed(entries, row)
    return entries


def with_planned_runs(entries: Entries, record: ProductRecord) -> Entries:
    """An empty row stays if it is the second of a pair that was begun, or is marked as from before an adjustment."""
    rows, covered = live_rows(entries, "runs"), plan.coverage(record, only_begun=True)
    last_before = max((index for index, run in enumerate(record.runs) if run.before), default=-1)

    def is_free(index: int) -> bool:
        return not (_has_a_reading(entries, rows[index]) or record.runs[index].before or index in covered.served)

    free = [index for index in range(len(rows)) if is_free(index)]
    wanted = [boxes for need in covered.lacking for boxes in _rows_for(record, need)]
    if [_boxes(entries, rows[index]) for index in free] == wanted and all(index > last_before for index in free):
        return entries
    for index in free:
        entries = with_row_removed(entries, rows[index])
    for boxes in wanted[: MAX_RUNS - len(rows) + len(free)]:
        entries = _with_row(entries, "runs", boxes)
    return entries


def with_a_zero_test(entries: Entries, record: ProductRecord) -> Entries:
    """After an adjustment, where all that it has are from before."""
    if not record.zero or not all(test.before for test in record.zero):
        return entries
    revolutions = record.zero[0].revolutions
    return _with_row(entries, "zero", {"revolutions": str(revolutions)} if revolutions else {})
