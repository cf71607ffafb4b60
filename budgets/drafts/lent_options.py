"""Options that reached a signed session from an unlike instrument of an order, as earlier versions let them."""

from budgets.models import ProcedureSettings, Session

OPTIONS = "options."
LAST_SHARED_REVISION = 2  # the first begins a session, and "Next instrument" wrote the second


def _was_lent(session: Session, name: str, value: str) -> bool:
    """To this session, or to one that it took its set-up from."""
    if session.entries.get(name) != value:
        return False
    own_changes = session.revisions.filter(number__gt=LAST_SHARED_REVISION).values_list("changes", flat=True)
    if any(name in changes for changes in own_changes):
        return False
    if session.replaces:
        return _was_lent(session.replaces, name, value)
    others = Session.objects.filter(procedure=session.procedure, method=session.method).exclude(pk=session.pk)
    earlier = others.filter(pk__lt=session.pk).order_by("-pk")
    last = earlier.filter(instrument=session.instrument, state=Session.State.ISSUED).first()
    if last and last.entries.get(name) == value:
        return _was_lent(last, name, value)
    fellows = earlier.filter(item__order=session.item.order_id) if session.item else ()
    return any(f.entries.get(name) == value and not f.instrument.is_like(session.instrument) for f in fellows)


def lent_options(session: Session) -> dict[str, object]:
    """Each with the lab's default, or None where the procedure's applies."""
    defaults = ProcedureSettings.of(session.procedure).options
    names = [name for name in session.entries if name.startswith(OPTIONS)]
    lent = (name.removeprefix(OPTIONS) for name in names if _was_lent(session, name, session.entries[name]))
    return {option: defaults.get(option) for option in lent}
