"""The page with every change to a session's entries."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from budgets.drafts.assembly import assemble
from budgets.drafts.from_devices import held_in
from budgets.drafts.names import CAPTURES, DAYS, HELD, PHOTOS
from budgets.models import Session
from budgets.onsite.times import delivered
from labcore.people.roles import STAFF, allow
from labcore.text import Text, join, say


def _in_words(name: str, old: str, new: str, labels: dict[str, Text]) -> tuple[Text | str, str, str]:
    if name.startswith(PHOTOS):
        return say("Photograph"), old[:16], new[:16]
    if name.startswith(HELD):
        held = held_in({name: new or old})[name]
        label = join([say("Second value, from a device"), labels.get(held.name, held.label)], ": ", "：")
        return label, held.value if old else "", held.value if new else ""
    return labels.get(name, name), old, new


@allow(STAFF)
def revisions(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk)
    draft = assemble(session)
    confirmed = {doubt.entry: draft.labels.get(doubt.box, "") for doubt in draft.doubts}
    labels = draft.labels | {name: join([say("Confirmed reading"), at], ": ", "：") for name, at in confirmed.items()}
    changes = [
        (revision, *_in_words(name, old, new, labels))
        for revision in session.revisions.select_related("author")
        for name, (old, new) in revision.changes.items()
        if not name.startswith((CAPTURES, DAYS))  # the record lists these
    ]
    from_devices = [(one, labels[one.name]) for one in delivered(session) if one.name in labels]
    context = {"session": session, "changes": changes, "from_devices": from_devices, "photos": session.photos.all()}
    return render(request, "budgets/revisions.html", context)
