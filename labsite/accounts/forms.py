from typing import Any

from django import forms
from django.contrib.auth import forms as auth_forms
from django.contrib.auth import password_validation
from django.utils.translation import gettext_lazy as _
from django_otp import match_token, user_has_device

from labcore.numbers.quantities import half_width
from labcore.pages.fields import Crispy, Stacked, StampField, our_fields
from labcore.people.models import User
from labcore.people.signing import PasswordForm
from labsite.accounts import services


class LoginForm(Stacked, auth_forms.AuthenticationForm):
    """The box for the code appears only once the password was right."""

    error_messages = {
        **auth_forms.AuthenticationForm.error_messages,
        "invalid_login": _("The login name or the password is wrong."),
    }

    code = forms.CharField(label=_("Code from your authenticator app"), required=False, widget=forms.HiddenInput)

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        code = half_width(self.cleaned_data.get("code", "")).replace(" ", "")
        if user_has_device(user) and not (code and match_token(user, code)):
            self.fields["code"].widget = forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"})
            raise forms.ValidationError(
                _("Enter your password again, with the current code from your authenticator app.")
            )


class FirstAdministratorForm(Stacked, auth_forms.BaseUserCreationForm[User]):
    class Meta:
        model = User
        fields = ["username", "full_name", "email"]


class PersonForm(Crispy, forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["username", "full_name", "email", "language", "role", "customer", "is_active"]


def _temporary_password(required: bool, hint: object) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    validators = [password_validation.validate_password]
    return forms.CharField(
        label=_("Temporary password"),
        required=required,
        strip=False,
        widget=widget,
        validators=validators,
        help_text=str(hint),
    )


class NewPersonForm(PersonForm):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["temporary"] = _temporary_password(
            False, _("Leave blank to invite the person with a link instead.")
        )


class ResetForm(PasswordForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["temporary"] = _temporary_password(True, _("The person must replace it at the next login."))
        self.fields["drop_second_factor"] = forms.BooleanField(
            label=_("Also turn off their second factor"), required=False
        )
        self.order_fields(["temporary", "drop_second_factor"])


class ForgottenForm(Stacked, forms.Form):
    name = forms.CharField(label=_("Login name or email"), max_length=254)


class NewPasswordForm(Stacked, auth_forms.SetPasswordForm):
    def save(self, commit: bool = True) -> User:
        self.user.must_change_password = False
        return super().save(commit)


class PasswordByLinkForm(NewPasswordForm):
    def save(self, commit: bool = True) -> User:
        user = super().save(commit=False)
        services.password_set_by_link(user)
        return user


class ConfirmResetForm(PasswordForm):
    field_order = ["asked", "password"]

    asked = forms.BooleanField(label=_("They told me themselves that they chose the present password."))


class ChangePasswordForm(PasswordForm, NewPasswordForm):
    field_order = ["password"]

    def clean_new_password1(self) -> str:
        password: str = self.cleaned_data["new_password1"]
        if self.user.check_password(password):
            raise forms.ValidationError(_("Choose a password other than the present one."))
        return password


class ProfileForm(PasswordForm, forms.ModelForm[User]):
    """Only the person can set their signature image."""

    signature = StampField(
        label=_("Signature image"), required=False, help_text=_("PNG or JPEG. It is printed beside your name.")
    )
    remove_signature = forms.BooleanField(label=_("Remove the signature image"), required=False)
    field_order = ["email", "language", "signature", "remove_signature", "password"]

    class Meta:
        model = User
        fields = ["email", "language", "signature"]
        formfield_callback = our_fields

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not self.instance.is_operator:
            del self.fields["signature"]
        if not self.instance.signature:
            del self.fields["remove_signature"]


class TokenForm(PasswordForm):
    name = forms.CharField(label=_("Name of the token"), max_length=100)
    field_order = ["name"]


class SecondFactorForm(PasswordForm):
    code = forms.CharField(
        label=_("Code from your authenticator app"), widget=forms.TextInput({"inputmode": "numeric"})
    )
    field_order = ["code"]
