"""The pages of the lab's scope."""

from functools import partial

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from budgets.models import Method
from budgets.procedures import PROCEDURES, for_methods
from budgets.scope import changing, lines, listing, outlook, suggestions
from budgets.scope.models import CALIBRATION, VERIFICATION, Entitlement, Qualification, Service
from budgets.views import scope_forms as forms
from labcore.pages import bind, form_page
from labcore.people.models import User
from labcore.people.roles import MANAGERS, STAFF, allow, person


def _changer(request: HttpRequest) -> User:
    if not changing.may_change(person(request)):
        raise PermissionDenied
    return person(request)


def _new_lines() -> dict[str, Service]:
    """One for each kind of work that there can be a service of."""
    found = {
        f"{purpose}:{key}": Service(name=suggestions.name_for(procedure.title, purpose), purpose=purpose, procedure=key)
        for key, procedure in PROCEDURES.items()
        for purpose in lines.purposes_of(key)
        if not procedure.runs_a_method
    }
    for method in Method.objects.filter(state=Method.State.APPROVED):
        line = Service(name=method.name[:100], purpose=CALIBRATION, procedure=for_methods().key)
        line.method_family = method.family
        found[f"method:{method.pk}"] = line
    return found


@allow(STAFF)
def scope(request: HttpRequest) -> HttpResponse:
    services = listing.every_service()
    every = [one.line for one in services]
    context = {
        "title": _("The lab's scope"),
        "services": [(one, lines.ORDERED_AS[one.line.purpose][0]) for one in services],
        "papers": Entitlement.objects.all(),
        "ahead": outlook.alerts(person(request)),
        "is_enforced": lines.is_enforced(every),
        "verifies": any(line.purpose == VERIFICATION and not line.retired for line in every),
        "may_change": changing.may_change(person(request)),
        "new_lines": _new_lines(),
    }
    return render(request, "scope/scope.html", context)


@allow(MANAGERS)
def usual(request: HttpRequest) -> HttpResponse:
    actor, suggested = _changer(request), suggestions.usual()
    form = bind(request, partial(forms.UsualForm, suggested))

    def confirm() -> str:
        data = form.cleaned_data
        paper = data.get("authorisation")
        for one in form.chosen:
            if one.line.purpose == VERIFICATION and paper is None:
                paper = Entitlement(
                    kind=Entitlement.Kind.AUTHORISATION, number=data["number"], valid_until=data["valid_until"]
                )
                changing.save(actor=actor, line=paper)
            one.line.entitlement = paper if one.line.purpose == VERIFICATION else None
            changing.save(actor=actor, line=one.line, standards=one.standards)
        return reverse("scope")

    return form_page(
        request,
        form,
        title=_("The usual services"),
        save=confirm,
        template="scope/usual.html",
        suggested=[(one, listing.Listed(one.line)) for one in suggested],
        ticked=request.POST.getlist("lines"),
    )


@allow(MANAGERS)
def service(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    actor = _changer(request)
    line = get_object_or_404(Service, pk=pk) if pk else _new_lines().get(request.GET.get("work", ""))
    if line is None:
        return redirect("scope")
    title, form = line.name, bind(request, forms.ServiceForm, instance=line)
    intro = ""
    if not lines.is_enforced(lines.every_line()):
        intro = _("From the first service on, the lab verifies only what its scope lists.")

    def save() -> str:
        changing.save(actor=actor, line=line, standards=form.cleaned_data["standards"])
        return reverse("scope")

    return form_page(request, form, title=title, save=save, intro=intro)


@allow(MANAGERS)
def entitlement(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    actor = _changer(request)
    form = bind(request, forms.EntitlementForm, instance=get_object_or_404(Entitlement, pk=pk) if pk else None)

    def save() -> str:
        changing.save(actor=actor, line=form.instance)
        return reverse("scope")

    return form_page(request, form, title=_("Authorisation or accreditation"), save=save)


@allow(MANAGERS)
def authorise(request: HttpRequest) -> HttpResponse:
    actor, form = _changer(request), bind(request, forms.AuthoriseForm)

    def save() -> str:
        changing.authorise(actor=actor, **form.cleaned_data)
        return reverse("scope")

    intro = _(
        "Once a service names somebody for a step, nobody else may take that step. From then on only an administrator "
        "changes the scope."
    )
    return form_page(request, form, title=_("Authorise a person"), save=save, intro=intro)


@allow(MANAGERS)
def qualification(request: HttpRequest, pk: int) -> HttpResponse:
    actor, found = _changer(request), get_object_or_404(Qualification, pk=pk)
    if "remove" in request.POST:
        changing.remove(actor=actor, qualification=found)
        return redirect("scope")
    form = bind(request, forms.QualificationForm, instance=found)

    def save() -> str:
        changing.save(actor=actor, line=found)
        return reverse("scope")

    return form_page(request, form, title=found, save=save, template="scope/qualification.html")
