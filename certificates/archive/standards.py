"""Whether the standards' checks are what the audit trail says of them."""

from collections import defaultdict
from collections.abc import Iterator

from budgets.keeping.models import StandardCheck
from budgets.keeping.services import digest
from budgets.models import AuditEvent

Action = AuditEvent.Action


def _differences() -> set[str]:
    steps: dict[int, set[tuple[str, int | None, str]]] = defaultdict(set)
    for event in AuditEvent.objects.filter(
        action__in=(Action.CHECK_RECORDED, Action.CHECK_CONFIRMED, Action.CHECK_ANNULLED)
    ):
        number, stated = event.detail.split()[0].removeprefix("#"), event.detail.partition(" SHA-256 ")[2][:64]
        steps[int(number) if number.isdecimal() else 0].add((event.action, event.actor_id, stated))
    found = set()
    for check in StandardCheck.objects.select_related("standard").iterator(200):
        people: dict[AuditEvent.Action, int | None] = {Action.CHECK_RECORDED: check.author_id}
        people |= {Action.CHECK_CONFIRMED: check.confirmed_by_id} if check.confirmed_at else {}
        people |= {Action.CHECK_ANNULLED: check.annulled_by_id} if check.annulled_at else {}
        if steps.pop(check.pk, set()) != {(action.value, who, digest(check)) for action, who in people.items()}:
            found.add(f"Check {check.pk} ({check}) is not what the audit trail says")
    return found | {f"Check {pk} of a standard was deleted" for pk in steps}


def damage() -> Iterator[str]:
    """What seems wrong is read again, since the lab may be recording one just now."""
    if found := _differences():
        yield from sorted(found & _differences())
