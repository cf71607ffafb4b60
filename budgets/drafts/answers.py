"""What a sheet asks about its instrument. An answer is kept in the register, so that it is asked once."""

from collections.abc import Iterable, Mapping

from django.db import transaction

from budgets import services
from budgets.models import Session
from instruments.models import Instrument
from instruments.parameters import read_parameters
from labcore.findings import Refused
from labcore.people.models import User
from labcore.text import say


def like_instruments(session: Session) -> list[Instrument]:
    """Those of its order that the register describes in the same way, and so have the same questions open."""
    if not session.item:
        return []
    others = Instrument.objects.filter(items__order=session.item.order_id).exclude(pk=session.instrument_id)
    return [other for other in others.order_by("items__pk") if other.is_like(session.instrument)]


@transaction.atomic
def answer(*, actor: User, session_id: int, answers: Mapping[str, str], also_for: Iterable[int] = ()) -> None:
    """`answers` are by parameter, as typed. `also_for` are ids among the like instruments. Raises Unreadable too."""
    session, wanted = services.lock_draft(actor, session_id), set(also_for)
    asked_of = session.instrument
    parameters = read_parameters(asked_of.kind, asked_of.parameters | dict(answers))
    ids = [asked_of.pk, *(other.pk for other in like_instruments(session) if other.pk in wanted)]
    own_drafts = Session.objects.filter(instrument__in=ids, operator=actor, state__in=Session.EDITABLE)
    drafts = [services.lock(pk) for pk in sorted({session_id, *own_drafts.values_list("pk", flat=True)})]
    for instrument in Instrument.objects.select_for_update().filter(pk__in=ids).order_by("pk"):
        if not instrument.is_like(asked_of):
            raise Refused(say("%(instrument)s has been changed in the register meanwhile.", instrument=instrument))
        instrument.parameters = parameters
        instrument.save(update_fields=["parameters"])
    for draft in drafts:
        if draft.is_editable:  # a save plans the tests that the answer calls for
            services.save_entries(actor=actor, session_id=draft.pk, edits={})
