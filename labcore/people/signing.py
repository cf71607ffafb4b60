"""The form that asks for the password again."""

import datetime as dt
from typing import Any

from django import forms
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from labcore.findings import Refused
from labcore.pages.fields import Stacked
from labcore.people import resets
from labcore.people.models import User
from labcore.people.roles import person

MOST_WRONG = 5
LOCKED_FOR = dt.timedelta(minutes=15)


class PasswordForm(Stacked, forms.Form):
    password = forms.CharField(
        label=_("Your password"), strip=False, widget=forms.PasswordInput(attrs={"autocomplete": "off"})
    )

    def __init__(self, request: HttpRequest, **options: Any) -> None:
        super().__init__(**options)
        self.request = request

    def clean_password(self) -> str:
        user = person(self.request)
        own, now = User.objects.filter(pk=user.pk), timezone.now()
        is_recent = user.wrong_password_at is not None and abs(now - user.wrong_password_at) < LOCKED_FOR
        if is_recent and user.wrong_passwords >= MOST_WRONG:
            raise forms.ValidationError(
                _("Too many wrong passwords. Try again in 15 minutes, or ask an administrator to reset your password.")
            )
        if not user.check_password(self.cleaned_data["password"]):
            own.update(wrong_passwords=F("wrong_passwords") + 1 if is_recent else 1, wrong_password_at=now)
            raise forms.ValidationError(_("The password is wrong."))
        if user.wrong_passwords:
            user.wrong_passwords = 0
            own.update(wrong_passwords=0)
        return ""


class SigningForm(PasswordForm):
    """For whatever the person answers for by name."""

    def clean_password(self) -> str:
        super().clean_password()
        try:
            resets.ensure_may_sign(person(self.request))
        except Refused as refusal:
            raise forms.ValidationError(str(refusal.message)) from None
        return ""


class SignatureForm(SigningForm):
    """`digest` is that of what the page showed."""

    digest = forms.CharField(widget=forms.HiddenInput)
