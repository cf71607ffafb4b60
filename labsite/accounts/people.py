"""The administrator's pages for people."""

from functools import partial

import django_filters
import django_tables2 as tables
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from certificates import notices
from labcore.pages import Action, SearchFilters, bind, form_page, list_page
from labcore.people import resets
from labcore.people.models import PasswordReset, User
from labcore.people.roles import ADMINISTRATORS, STAFF, Role, allow, person
from labcore.text import join, say
from labsite.accounts import forms, services


class PeopleFilters(SearchFilters):
    SEARCHED = ("username", "full_name", "email", "customer__name")

    role = django_filters.ChoiceFilter(
        label=gettext_lazy("Role"), choices=Role.choices, empty_label=gettext_lazy("All")
    )


class PeopleTable(tables.Table):
    username = tables.Column(gettext_lazy("Login name"), linkify=True)
    full_name = tables.Column(gettext_lazy("Full name"))
    role = tables.Column(gettext_lazy("Role"))
    customer = tables.Column(gettext_lazy("Customer"))
    email = tables.Column(gettext_lazy("Email"))
    is_active = tables.Column(gettext_lazy("May log in"))

    def render_is_active(self, value: bool) -> str:
        return _("Yes") if value else _("No")


@allow(ADMINISTRATORS)
def people(request: HttpRequest) -> HttpResponseBase:
    filters = PeopleFilters(request.GET, User.objects.select_related("customer"))
    return list_page(
        request,
        title=_("People"),
        filters=filters,
        table_class=PeopleTable,
        empty="",
        actions=[Action(_("New person"), reverse("person_new"))],
    )


@allow(ADMINISTRATORS)
def new_person(request: HttpRequest) -> HttpResponse:
    form = bind(request, forms.NewPersonForm)

    def create() -> User:
        user, temporary = form.instance, form.cleaned_data["temporary"]
        user.set_password(temporary or None)
        user.must_change_password = bool(temporary)
        services.save_person(actor=person(request), user=user, changed=["full_name", "role", "customer"])
        if not temporary:
            services.invite(user)
        return user

    return form_page(request, form, title=_("New person"), save=create)


@allow(ADMINISTRATORS)
def edit_person(request: HttpRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    invitation = "" if user.has_usable_password() else request.build_absolute_uri(notices.password_path(user))
    context = {"person": user, "invitation": invitation, "mailed": settings.MAIL_ENABLED and user.email}
    form = bind(request, forms.PersonForm, instance=user)

    def save() -> str:
        services.save_person(actor=person(request), user=user, changed=form.changed_data)
        return reverse("people")

    return form_page(
        request, form, title=user.username, save=save, template="accounts/person.html", more=lambda: context
    )


@allow(ADMINISTRATORS)
def reset_password(request: HttpRequest, pk: int) -> HttpResponse:
    user, form = get_object_or_404(User, pk=pk), bind(request, partial(forms.ResetForm, request))

    def reset() -> User:
        data = form.cleaned_data
        services.reset_password(
            actor=person(request), user=user, password=data["temporary"], drop_second_factor=data["drop_second_factor"]
        )
        return user

    title = _("Reset the password of %(name)s") % {"name": user.username}
    return form_page(
        request,
        form,
        title=title,
        save=reset,
        intro=_(
            "This also lifts a lockout, and ends their logins and tokens. Staff can then sign only after a "
            "colleague's confirmation, or after %(hours)s hours."
        )
        % {"hours": settings.RESET_HOLD_HOURS},
        narrow=True,
    )


@allow(STAFF)
def confirm_reset(request: HttpRequest, pk: int) -> HttpResponse:
    reset, form = get_object_or_404(PasswordReset, pk=pk), bind(request, partial(forms.ConfirmResetForm, request))
    if reason := resets.obstacle(person(request), reset):
        return render(request, "message.html", {"message": reason})

    def confirm() -> str:
        services.confirm_reset(actor=person(request), reset_id=pk)
        return reverse("home")

    title = _("Confirm the reset for %(name)s") % {"name": reset.person}
    advice = say("Ask them face to face or by telephone. Your name will stand beside their next signatures.")
    intro = str(join([reset.caveat, advice], " ", ""))
    return form_page(request, form, title=title, save=confirm, intro=intro, button=_("Confirm"), narrow=True)
