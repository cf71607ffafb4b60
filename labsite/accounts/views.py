"""Logging in, and a person's own account."""

from base64 import b32encode
from functools import partial

import segno
from django.conf import settings
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse, reverse_lazy
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_otp.plugins.otp_totp.models import TOTPDevice

from budgets.models import AuditEvent
from budgets.services import log
from certificates.documents.pages import image_uri
from labcore.findings import Refused
from labcore.numbers.quantities import half_width
from labcore.pages import bind, form_page
from labcore.pages.rate_limit import rate_limited
from labcore.people.models import ApiToken, User, hash_token
from labcore.people.roles import EVERYONE, PUBLIC, STAFF, Role, allow, person
from labsite.accounts import forms, services

_login = auth_views.LoginView.as_view(template_name="accounts/login.html", authentication_form=forms.LoginForm)
log_out = allow(PUBLIC)(auth_views.LogoutView.as_view())
password_set = allow(PUBLIC)(
    auth_views.PasswordResetConfirmView.as_view(
        template_name="accounts/password_set.html",
        form_class=forms.PasswordByLinkForm,
        success_url=reverse_lazy("login"),
    )
)


@allow(PUBLIC)
def log_in(request: HttpRequest) -> HttpResponse:
    return _login(request) if User.objects.exists() else redirect("setup")  # type: ignore[return-value]


def _is_local(request: HttpRequest) -> bool:
    proxied = settings.HTTPS or settings.PUBLIC_HOSTS or "X-Forwarded-For" in request.headers
    return not proxied and request.META.get("REMOTE_ADDR") in ("127.0.0.1", "::1")


@allow(PUBLIC)
def setup(request: HttpRequest) -> HttpResponse:
    if User.objects.exists():
        return redirect("login")
    if not (_is_local(request) or constant_time_compare(request.GET.get("code", ""), services.setup_code())):
        message = _("This lab is not set up yet. Open the set-up address that the server printed when it started.")
        return render(request, "message.html", {"message": message}, status=403)
    form = bind(request, forms.FirstAdministratorForm, instance=User(role=Role.ADMINISTRATOR))

    def create() -> str:
        if User.objects.exists():
            raise Refused(_("Someone has just saved the same entry."))
        user = form.save()
        log(AuditEvent.Action.PERSON_CHANGED, user, detail=f"{user.username}: role = {user.role}")
        login(request, user, "django.contrib.auth.backends.ModelBackend")
        return reverse("lab")

    intro = _("Welcome. Create the first administrator; the lab's profile comes next.")
    return form_page(
        request, form, title=_("Set up the lab"), save=create, done="", intro=intro, button=_("Continue"), narrow=True
    )


@allow(PUBLIC)
@rate_limited("forgotten", 10)
def forgotten(request: HttpRequest) -> HttpResponse:
    form = bind(request, forms.ForgottenForm)

    def ask() -> str:
        services.request_password_reset(form.cleaned_data["name"])
        return reverse("login")

    done = _("If there is such an account, a link has been mailed to it, or the lab's administrator has been told.")
    return form_page(
        request, form, title=_("Forgotten password"), save=ask, done=done, button=_("Continue"), narrow=True
    )


@allow(EVERYONE)
def password_change(request: HttpRequest) -> HttpResponse:
    user = person(request)
    form = bind(request, partial(forms.ChangePasswordForm, request), user=user)

    def change() -> str:
        update_session_auth_hash(request, form.save())
        return reverse("home")

    intro = _("Your password is a temporary one. Choose your own to go on.") if user.must_change_password else ""
    return form_page(request, form, title=_("Change password"), save=change, intro=intro, narrow=True)


@allow(EVERYONE)
def profile(request: HttpRequest) -> HttpResponse:
    user = User.objects.get(pk=person(request).pk)
    images = [image_uri(user.signature.name)] if user.signature else []
    form = bind(request, partial(forms.ProfileForm, request), instance=user)

    def save() -> str:
        if form.cleaned_data.get("remove_signature"):
            user.signature = ""
        if not (user.reset and user.reset.holds):
            user.readdressed_by = None  # the address is now their own word
        form.save()
        if changed := [name for name in form.changed_data if name != "password"]:
            log(AuditEvent.Action.PERSON_CHANGED, user, detail=f"{user.username}: {', '.join(changed)}")
        return reverse("profile")

    return form_page(request, form, title=_("My account"), save=save, images=images, narrow=True)


@allow(EVERYONE)
def tokens(request: HttpRequest) -> HttpResponse:
    user, form, secret = person(request), bind(request, partial(forms.TokenForm, request)), ""
    if form.is_valid():  # shown in this response only, and never put into the session
        name, known = form.cleaned_data["name"], user.tokens.count()
        secret = ApiToken.issue(user, name, once=request.POST.get("csrfmiddlewaretoken", ""))  # a reload shows it again
        if user.tokens.count() > known:
            log(AuditEvent.Action.TOKEN_CREATED, user, detail=name)
        elif user.tokens.get(digest=hash_token(secret)).revoked_at:
            return redirect("tokens")
        form = forms.TokenForm(request)
    return render(
        request, "accounts/tokens.html", {"form": form, "secret": secret, "tokens": user.tokens.filter(revoked_at=None)}
    )


@allow(EVERYONE)
@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(person(request).tokens, pk=pk)
    token.revoked_at = timezone.now()
    token.save()
    log(AuditEvent.Action.TOKEN_REVOKED, person(request), detail=token.name)
    return redirect("tokens")


@allow(STAFF)
def second_factor(request: HttpRequest) -> HttpResponse:
    """Turning it on and turning it off both take the password and a code."""
    user = person(request)
    device = TOTPDevice.objects.filter(user=user).first() or TOTPDevice.objects.create(
        user=user, name="app", confirmed=False
    )
    form = bind(request, partial(forms.SecondFactorForm, request))
    if form.is_valid() and not device.verify_token(half_width(form.cleaned_data["code"]).replace(" ", "")):
        form.add_error("code", _("The code is wrong, or was already used. Wait for the next one."))

    def switch() -> str:
        log(AuditEvent.Action.PERSON_CHANGED, user, detail=f"{user.username}: second factor = {not device.confirmed}")
        if device.confirmed:
            device.delete()
        else:
            device.confirmed = True
            device.save()
        return reverse("second_factor")

    setup = (
        {}
        if device.confirmed
        else {"qr": segno.make(device.config_url).svg_data_uri(scale=4), "key": b32encode(device.bin_key).decode()}
    )
    return form_page(
        request, form, title=_("Second factor"), save=switch, template="accounts/second_factor.html", more=lambda: setup
    )
