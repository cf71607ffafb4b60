from functools import partial

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from budgets.gum import typeset
from budgets.importing.record_files import dump_json
from budgets.methods import editing, services
from budgets.methods.forms import MethodForm, NewMethodForm, posted
from budgets.models import Method
from labcore.files.storage import download
from labcore.findings import Refused, Unreadable
from labcore.pages import Action, SearchFilters, bind, form_page, list_page
from labcore.people.roles import MANAGERS, STAFF, SUPERVISORS, allow, person
from labcore.people.signing import SignatureForm
from labcore.text import formula, join


class MethodFilters(SearchFilters):
    SEARCHED = ("name",)

    state = django_filters.ChoiceFilter(
        label=gettext_lazy("State"), choices=Method.State.choices, empty_label=gettext_lazy("All")
    )


class MethodTable(tables.Table):
    name = tables.Column(gettext_lazy("Name"), linkify=True)
    version = tables.Column(gettext_lazy("Version"))
    state = tables.Column(gettext_lazy("State"))
    approved_by = tables.Column(gettext_lazy("Approved by"))
    approved_at = tables.DateTimeColumn(verbose_name=gettext_lazy("Time"))


@allow(STAFF)
def methods(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        title=_("The lab's own methods"),
        filters=MethodFilters(request.GET, Method.objects.select_related("approved_by")),
        table_class=MethodTable,
        empty=_("No methods yet. A supervisor can define one, or start from an example."),
        actions=[Action(_("New method"), reverse("method_new"))] if person(request).role in SUPERVISORS else [],
    )


@allow(SUPERVISORS)
def new(request: HttpRequest) -> HttpResponse:
    form = bind(request, NewMethodForm)

    def create() -> str:
        start, file = form.cleaned_data["start"], form.cleaned_data["file"]
        if start == "file" and not file:
            raise Refused(_("Choose the file."))
        try:
            typed = (
                services.read_method_file(file.read()) if file else {} if start == "blank" else services.starter(start)
            )
        except Unreadable as failure:
            raise Refused(
                join(join([finding.place, finding.message], ": ", "：") for finding in failure.findings)
            ) from None
        return reverse("method_edit", args=[services.create(actor=person(request), typed=typed).pk])

    return form_page(request, form, title=_("New method"), save=create, done="", button=_("Continue"))


@allow(SUPERVISORS)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Method, pk=pk)
    typed = found.typed
    if request.method == "POST":
        typed = posted(request.POST, found.typed)
        try:
            services.save(actor=person(request), method_id=pk, typed=typed, seen=request.POST.get("digest", ""))
        except Refused as refusal:
            messages.error(request, str(refusal.message))
        else:
            return redirect("method_edit", pk)
    elif found.state != Method.State.DRAFT:
        return redirect(found)
    checked = editing.check(typed) if typed else editing.Checked()
    context = {
        "method": found,
        "form": MethodForm(typed, checked.errors),
        "checked": checked,
        "digest": services.digest(found),
    }
    return render(request, "budgets/method_edit.html", context)


def _method_context(request: HttpRequest, found: Method) -> dict[str, object]:
    user, typed = person(request), found.typed
    checked = editing.check(typed)
    inputs = [
        {
            "symbol": formula(typeset.symbol(name)),
            "source": editing.VALUE_SOURCES.get(typed.get(f"inputs.{name}.source", "entered")),
            **{box: typed.get(f"inputs.{name}.{box}", "") for box in ("name", "unit", "value")},
            "components": [
                {box: typed.get(f"inputs.{name}.{row}.{box}", "") for box in editing.COMPONENT_BOXES}
                | {"kind": editing.KINDS[typed[f"inputs.{name}.{row}.kind"]][0]}
                | {"is_trapezoid": typed[f"inputs.{name}.{row}.kind"] == "trapezoid"}
                for row in editing.component_rows(typed, name)
            ],
        }
        for name in (editing.input_names(typed) if found.definition else ())
    ]
    return {
        "method": found,
        "inputs": inputs,
        "equations": [formula(equation) for equation in typeset.equations(typed["model"])] if found.definition else [],
        "checked": checked,
        "settings": MethodForm(typed, {}).settings(),
        "versions": Method.objects.filter(family=found.family),
        "may_approve": user.role in MANAGERS and not found.authors.filter(pk=user.pk).exists(),
    }


@allow(STAFF)
def method(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Method, pk=pk)
    form = SignatureForm(request, initial={"digest": services.digest(found)})
    return render(request, "budgets/method.html", {"form": form, **_method_context(request, found)})


@allow(MANAGERS)
@require_POST
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Method, pk=pk), bind(request, partial(SignatureForm, request))

    def sign() -> Method:
        services.approve(actor=person(request), method_id=pk, seen=form.cleaned_data["digest"])
        return found

    done = _("The method is approved.")
    return form_page(
        request,
        form,
        title=found,
        save=sign,
        template="budgets/method.html",
        done=done,
        more=lambda: _method_context(request, found),
    )


@allow(SUPERVISORS)
@require_POST
def change(request: HttpRequest, pk: int) -> HttpResponse:
    found, user, action = get_object_or_404(Method, pk=pk), person(request), request.POST.get("action")
    if action == "retire":
        services.retire(actor=user, method=found)
        return redirect(found)
    if action == "copy":
        made = services.create(actor=user, typed=found.typed | {"name": _("Copy of %(name)s") % {"name": found.name}})
    else:
        made = services.new_version(actor=user, method=found)
    return redirect("method_edit", made.pk)


@allow(STAFF)
def export(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Method, pk=pk)
    if not found.definition:
        raise Http404
    return download(dump_json(found.definition), f"{found.name}-v{found.version}.json")
