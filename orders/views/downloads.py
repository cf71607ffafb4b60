"""An order's downloads."""

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from budgets.orders.models import Order
from certificates.documents.stickers import ON_A_SHEET, Stock
from certificates.views.portal import as_zip, read_for
from labcore.files.storage import download
from labcore.findings import Refused
from labcore.people.roles import EVERYONE, STAFF, allow, person
from labcore.text import say
from orders import papers, progress


def _order(request: HttpRequest, pk: int) -> tuple[Order, list[progress.Standing]]:
    user = person(request)
    order = get_object_or_404(Order.objects.visible_to(user), pk=pk)
    return order, progress.standings(order, for_customer=not user.is_staff)


class StockForm(forms.Form):
    stock = forms.ChoiceField(choices=[(name, name) for name in ("a4", "roll")], required=False)
    first = forms.IntegerField(min_value=1, max_value=ON_A_SHEET, required=False)


def _stock(request: HttpRequest) -> Stock:
    form = StockForm(request.GET)
    if not form.is_valid():
        raise Refused(say("A sheet has places 1 to %(last)s.", last=ON_A_SHEET))
    return Stock(form.cleaned_data["stock"] != "roll", form.cleaned_data["first"] or 1)


@allow(EVERYONE)
def receipt(request: HttpRequest, pk: int) -> HttpResponseBase:
    order, standings = _order(request, pk)
    if not order.received_on or order.state == Order.State.CANCELLED:
        raise Refused(say("Only an order that the lab has accepted has a receipt."))
    return download(papers.receipt(order, standings), f"{order}-receipt.pdf", inline=True)


@allow(STAFF)
def tags(request: HttpRequest, pk: int) -> HttpResponseBase:
    order, standings = _order(request, pk)
    return download(papers.tags(order, standings, _stock(request)), f"{order}-tags.pdf", inline=True)


@allow(STAFF)
def labels(request: HttpRequest, pk: int) -> HttpResponseBase:
    order, standings = _order(request, pk)
    return download(papers.labels(order, standings, _stock(request)), f"{order}-labels.pdf", inline=True)


@allow(EVERYONE)
def copy(request: HttpRequest, pk: int) -> HttpResponseBase:
    order, standings = _order(request, pk)
    sealed = (read_for(person(request), document) for document in papers.sealed_documents(standings))
    return download(papers.print_file(order, sealed, request.GET.get("sides") == "2"), f"{order}-copy.pdf", inline=True)


@allow(EVERYONE)
def zipped(request: HttpRequest, pk: int) -> HttpResponseBase:
    order, standings = _order(request, pk)
    return download(as_zip(person(request), papers.sealed_documents(standings)), f"{order}.zip")


@allow(EVERYONE)
def summary(request: HttpRequest, pk: int) -> HttpResponseBase:
    order, standings = _order(request, pk)
    return download(papers.summary(order, standings), f"{order}.xlsx")
