"""What a device's scripts would send, with no browser."""

import itertools
import time
import uuid

from budgets.drafts.assembly import assemble
from budgets.onsite import deliveries, sent
from budgets.views.entry_form import set_up_under

_ids = itertools.count()


def now():
    return int(time.time() * 1000)


def typed_away(session, values, at=None):
    """As edits, on the sheet as `session` has it. A list is one value after another in the same box."""
    draft, edits = assemble(session), []
    shown = session.entries | {name: text if isinstance(text, str) else text[-1] for name, text in values.items()}
    under = set_up_under(draft)
    for name, texts in values.items():
        rests = {box: shown.get(box, "") for box, place in under.items() if name.startswith(place)}
        texts = [texts] if isinstance(texts, str) else texts
        steps = [{"id": f"v{next(_ids)}", "value": text, "at": at or now()} for text in texts]
        label = str(draft.labels.get(name, name))
        edits.append(
            {"name": name, "label": label, "bases": [session.entries.get(name, "")], "rests": rests, "values": steps}
        )
    return edits


def deliver(person, session, edits, sent_at=None):
    edits = [sent.Edit(**edit) for edit in edits]
    return deliveries.deliver(actor=person, session_id=session.pk, edits=edits, sent_at=sent.moment(sent_at or now()))


DEVICE = str(uuid.UUID(int=1))


def sending(person, *sheets):
    return {"format": 1, "user": person.pk, "person": str(person), "device": DEVICE, "sent_at": now(), "sheets": sheets}
