"""From one sheet of an order to the next."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.drafts.assembly import assemble
from budgets.models import Method, Session
from budgets.orders.models import OrderItem
from labcore.pages import ticked
from labcore.people.roles import OPERATORS, allow, person
from orders import work


def _at_its_next_box(session: Session) -> HttpResponse:
    box = assemble(session).next_box if session.is_editable else ""
    return redirect(session.get_absolute_url() + (f"#at_{box}" if box else ""))


class StartForm(forms.Form):
    """`way` is a procedure's key, or a method's id."""

    way = forms.CharField(required=False)
    again = forms.BooleanField(required=False)
    adopt = forms.ModelChoiceField(Session.objects.all(), required=False)


@allow(OPERATORS)
@require_POST
def start(request: HttpRequest, pk: int) -> HttpResponse:
    item, form = get_object_or_404(OrderItem, pk=pk), StartForm(request.POST)
    if not form.is_valid():
        return redirect(item)
    way, session = form.cleaned_data["way"], form.cleaned_data["adopt"]
    if session:
        work.adopt(actor=person(request), item_id=pk, session_id=session.pk)
        return redirect(item)
    method = Method.objects.filter(pk__in=ticked([way])).first()
    return _at_its_next_box(
        work.start_item(
            actor=person(request),
            item_id=pk,
            procedure="" if method else way,
            method=method,
            again=form.cleaned_data["again"],
        )
    )


@allow(OPERATORS)
@require_POST
def next_instrument(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, pk=pk, item__isnull=False)
    following = work.next_session(actor=person(request), session=session)
    if isinstance(following, Session):
        return _at_its_next_box(following)
    if following:
        messages.info(request, _("Choose an approved method for this instrument."))
        return redirect(following)
    assert session.item
    messages.info(request, _("That was the order's last instrument."))
    return redirect(f"{reverse('batch_submit')}?order={session.item.order_id}")


@allow(OPERATORS)
def share(request: HttpRequest, pk: int) -> HttpResponse:
    lender, user = get_object_or_404(Session, pk=pk, item__isnull=False), person(request)
    if request.method == "POST":
        count = work.share_setup(actor=user, lender=lender, session_ids=ticked(request.POST.getlist("id")))
        messages.success(request, _("Drafts that took this set-up: %(count)s.") % {"count": count})
        return redirect(lender)
    rows = [(taker, found) for taker in work.takers(user, lender) if (found := work.differences(lender, taker))]
    return render(request, "orders/share.html", {"session": lender, "rows": rows})
