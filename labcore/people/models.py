import datetime as dt
import hashlib
import secrets
from typing import Any, ClassVar

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _

from labcore.files.storage import unique_name
from labcore.people.roles import MANAGERS, OPERATORS, STAFF, Role
from labcore.text import Text, join, say

RESET_SHOWN_FOR = dt.timedelta(days=30)  # beside signatures, after the hold


class UserManager(BaseUserManager["User"]):
    def create_user(self, username: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(username=username, **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, username: str, password: str | None = None, **fields: Any) -> "User":
        """For `createsuperuser`. There is no superuser: this makes an administrator, who signs nothing."""
        return self.create_user(username, password, role=Role.ADMINISTRATOR, **fields)


class User(AbstractBaseUser):
    username = models.CharField(_("Login name"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()])
    full_name = models.CharField(_("Full name"), max_length=100, help_text=_("As it is printed under a signature."))
    email = models.EmailField(_("Email"), blank=True)
    role = models.CharField(_("Role"), max_length=15, choices=Role)
    customer = models.ForeignKey(
        "instruments.Customer", models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("Customer")
    )
    is_active = models.BooleanField(_("May log in"), default=True)
    signature = models.FileField(_("Signature image"), upload_to=unique_name, blank=True)
    language = models.CharField(
        _("Language of mails"), max_length=10, default="zh-hans", choices=[("zh-hans", "简体中文"), ("en", "English")]
    )
    must_change_password = models.BooleanField(default=False)
    login_epoch = models.PositiveIntegerField(default=0)  # raising it ends every login for good
    # In a row, while logged in. Wrong logins are counted apart, since anybody can make those.
    wrong_passwords = models.PositiveSmallIntegerField(default=0)
    wrong_password_at = models.DateTimeField(null=True)
    joined_at = models.DateTimeField(null=True)  # where an administrator made the account, and that is known
    in_role_since = models.DateTimeField(null=True)  # where an administrator gave the role, and that is known
    reset = models.ForeignKey("PasswordReset", models.PROTECT, null=True, related_name="+")  # the latest
    readdressed_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")  # who set the email

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD, EMAIL_FIELD, REQUIRED_FIELDS = "username", "email", ["full_name"]

    class Meta:
        ordering = ["username"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(role=Role.CUSTOMER, customer__isnull=False)
                | (~models.Q(role=Role.CUSTOMER) & models.Q(customer__isnull=True)),
                name="only_customers_belong_to_a_customer",
                violation_error_message=_(
                    "A person with the role Customer belongs to a customer, and nobody else does."
                ),
            )
        ]

    def __str__(self) -> str:
        return self.full_name or self.username

    def get_absolute_url(self) -> str:
        return reverse("person", args=[self.pk])

    def get_session_auth_hash(self) -> str:
        return salted_hmac("hengjian.login", f"{self.password}:{self.login_epoch}", algorithm="sha256").hexdigest()

    @property
    def is_staff(self) -> bool:
        return self.role in STAFF

    @property
    def is_operator(self) -> bool:
        return self.role in OPERATORS

    @property
    def is_manager(self) -> bool:
        return self.role in MANAGERS


class PasswordReset(models.Model):
    """By an administrator, who could then pose as the person."""

    person = models.ForeignKey(User, models.PROTECT, related_name="+")
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    confirmed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.person} {self.at:%Y-%m-%d}"

    def get_absolute_url(self) -> str:
        return reverse("reset_confirm", args=[self.pk])

    @property
    def held_until(self) -> dt.datetime:
        return self.at + dt.timedelta(hours=settings.RESET_HOLD_HOURS)

    @property
    def holds(self) -> bool:
        return not self.confirmed_by_id and timezone.now() < self.held_until

    @property
    def is_recent(self) -> bool:
        return timezone.now() < self.held_until + RESET_SHOWN_FOR

    @property
    def caveat(self) -> Text:
        reset = say("%(name)s reset this person's password at %(time)s.", name=self.by, time=minute(self.at))
        if not self.confirmed_by:
            return join([reset, say("No colleague confirmed it.")], " ", "")
        colleague = f"{self.confirmed_by} ({self.confirmed_by.username})"
        return join([reset, say("%(name)s confirmed it.", name=colleague)], " ", "")


def minute(moment: dt.datetime) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M}"


def hash_token(secret: str) -> str:
    """A token is 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode()).hexdigest()


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(_("Name of the token"), max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    revoked_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, user: User, name: str, once: str = "") -> str:
        """Returns the secret, which is not stored. The same `once`, which nobody may guess, gives the same token."""
        seed = salted_hmac("hengjian.token", repr((user.pk, name, once)), algorithm="sha256").hexdigest()
        secret = "hj_" + (seed if once else secrets.token_urlsafe(32))
        cls.objects.get_or_create(digest=hash_token(secret), defaults={"user": user, "name": name})
        return secret
