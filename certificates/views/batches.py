"""The page on which many records are signed with one password."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from budgets.models import Session
from budgets.orders.models import Order
from certificates.models import Signature, Submission
from certificates.signing import batches, freezing, queue
from certificates.signing.batches import Candidate, Choice, Seen
from certificates.views.review import reading_context
from labcore.findings import Refused
from labcore.pages import bind, ticked
from labcore.people.models import User
from labcore.people.roles import OPERATORS, SUPERVISORS, allow, person
from labcore.people.signing import SigningForm
from labcore.schema import MAX_TEXT
from labcore.text import say


def _choice(posted: QueryDict, pk: int) -> Choice:
    def typed(name: str) -> str:
        return str(posted.get(name, "")).replace("\0", "\ufffd").strip()[:MAX_TEXT]

    role, digest, changes = [*typed(f"seen-{pk}").split(":"), "", ""][:3]
    prefix = f"justify-{pk}-"
    justifications = {name.removeprefix(prefix): typed(name) for name in posted if name.startswith(prefix)}
    return Choice(Seen(pk, role, digest, changes), typed(f"receipt-{pk}"), justifications, typed(f"reason-{pk}"))


def _has_unsent_words(posted: QueryDict, ids: Sequence[int]) -> bool:
    """Of a record that was not ticked. They live only on the page, so the page must stay."""
    boxes = (re.match(r"(?:justify|reason)-([0-9]{1,17})", name) for name in posted if str(posted[name]).strip())
    return any(int(box[1]) not in ids for box in boxes if box)


@dataclass
class Row:
    """`choice` is what the page sent for it last time."""

    candidate: Candidate
    reader: User
    choice: Choice
    was_ticked: bool = False

    @property
    def receipt(self) -> str:
        return self.candidate.seen.receipt(self.reader)

    @property
    def is_opened(self) -> bool:
        return self.choice.receipt == self.receipt

    @property
    def may_tick(self) -> bool:
        return self.is_opened or not self.candidate.reasons_to_open

    @property
    def is_ticked(self) -> bool:
        return self.was_ticked and self.may_tick and self.choice.seen == self.candidate.seen

    @property
    def is_draft(self) -> bool:
        return self.candidate.role == Signature.Role.OPERATOR

    @property
    def reading(self) -> dict[str, Any]:
        assert self.candidate.snapshot
        return reading_context(self.candidate.snapshot, None)

    @property
    def to_explain(self) -> dict[str, Any]:
        """Each warning of a draft with its justification so far, and the reason for its corrections."""
        snapshot, earlier = self.candidate.snapshot, freezing.last_submission(self.candidate.session)
        assert snapshot
        given = {**(earlier.snapshot.justifications if earlier else {}), **self.choice.justifications}
        warnings = [(f, label, given.get(f.key, "")) for f, label, _ in snapshot.findings if f.severity == "warning"]
        reason = snapshot.replaces.reason if snapshot.replaces and not earlier else ""
        return {"warnings": warnings, "reason": self.choice.reason or reason}


def _to_sign(user: User) -> QuerySet[Submission]:
    return queue.signable(user).filter(purpose=Submission.Purpose.CERTIFICATE).defer(None)


def _order(request: HttpRequest) -> Order | None:
    ids = ticked(request.GET.getlist("order"))
    return get_object_or_404(Order, pk=ids[0]) if ids else None


def _page(
    request: HttpRequest,
    act: Callable[..., batches.Outcome],
    found: QuerySet[Any],
    candidate_of: Callable[[Any], Candidate],
    **context: Any,
) -> HttpResponse:
    user, order, form = person(request), context["order"], bind(request, partial(SigningForm, request))
    ids = ticked(request.POST.getlist("id"))
    left_out: Sequence[object] = ()
    if form.is_bound and not ids:
        form = SigningForm(request)
        messages.error(request, _("Tick the records that you sign."))
    elif form.is_valid():
        outcome = act(actor=user, choices=[_choice(request.POST, pk) for pk in ids])
        if outcome.signed:
            messages.success(request, _("Records signed: %(count)s.") % {"count": len(outcome.signed)})
        left_out = outcome.left_out
        if not (left_out or _has_unsent_words(request.POST, ids)):
            return redirect(order or _order_of_all(outcome.signed) or "home")
    shown = list(found[: batches.MOST + 1])
    candidates = map(candidate_of, shown[: batches.MOST])
    rows = [Row(c, user, _choice(request.POST, c.session.pk), c.session.pk in ids) for c in candidates]
    context |= {"form": form, "rows": rows, "left_out": left_out, "has_more": len(shown) > batches.MOST}
    return render(request, "certificates/batch.html", context)


def _order_of_all(signed: Sequence[Submission]) -> Order | None:
    orders = {one.session.item.order if one.session.item else None for one in signed}
    return orders.pop() if len(orders) == 1 else None


@allow(OPERATORS)
def submit(request: HttpRequest) -> HttpResponse:
    order, drafts = _order(request), queue.drafts_of(person(request))
    drafts = (drafts.filter(item__order=order) if order else drafts).select_related("instrument__customer", "method")
    title = _("Submit several records")
    return _page(request, batches.submit_all, drafts, Candidate.of_draft, order=order, title=title, submits=True)


@allow(SUPERVISORS)
def sign(request: HttpRequest) -> HttpResponse:
    order, waiting = _order(request), _to_sign(person(request))
    waiting = waiting.filter(session__item__order=order) if order else waiting
    return _page(
        request, batches.sign_all, waiting, Candidate.of_submission, order=order, title=_("Sign several records")
    )


@allow(OPERATORS)
def opened(request: HttpRequest, pk: int) -> HttpResponse:
    """One record's part of the page. Its receipt fits only if the page's row still shows the same version."""
    session, user = get_object_or_404(Session, pk=pk), person(request)
    if session.is_editable:
        candidate = Candidate.of_draft(session)
    elif submission := _to_sign(user).filter(session=session).first():
        candidate = Candidate.of_submission(submission)
    else:
        raise Refused(say("Someone else has already dealt with this."))
    if not candidate.snapshot or request.GET.get("seen", str(candidate.seen)) != str(candidate.seen):
        raise Refused(say("This record has changed since the page was opened. Load the page again."))
    row = Row(candidate, user, Choice(candidate.seen, candidate.seen.receipt(user)))
    return render(request, "certificates/batch_opened.html", {"row": row})
