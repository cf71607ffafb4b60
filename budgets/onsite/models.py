import datetime as dt

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.models import AppendOnly, Session
from labcore.files.storage import unique_name


class Photo(AppendOnly):
    """It belongs to each session whose entries name it. So adding and removing one are revisions."""

    CHAINED_AS = "photo"

    class Kind(models.TextChoices):
        NAMEPLATE = "nameplate", _("Nameplate")
        SEALS = "seals", _("Seals")
        FAULT = "fault", _("Fault")
        OTHER = "other", _("Other view")

    token = models.UUIDField(unique=True)  # from the device, so that sending it twice makes one
    session = models.ForeignKey(Session, models.PROTECT, related_name="photos")
    kind = models.CharField(max_length=10, choices=Kind)
    file = models.FileField(upload_to=unique_name)
    digest = models.CharField(max_length=64)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    taken_at = models.DateTimeField()  # by the device's clock
    arrived_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.session}: {self.kind}"

    def get_absolute_url(self) -> str:
        return reverse("photo", args=[self.token])


class Delivery(AppendOnly):
    """What a device sent at one time. Each of `values` has its `id`, its box's `name`, its `value`, and its time `at`.

    `sent_at` and each `at` are by the device's clock. A file has no `sent_at`, since it may arrive much later.
    """

    CHAINED_AS = "delivery"

    session = models.ForeignKey(Session, models.PROTECT, related_name="deliveries")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    arrived_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True)
    values = models.JSONField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.session}: {len(self.values)}"

    @property
    def clock_ahead_by(self) -> dt.timedelta:
        return self.sent_at - self.arrived_at if self.sent_at else dt.timedelta()


class CheckoutQuerySet(models.QuerySet["Checkout"]):
    def out(self) -> "CheckoutQuerySet":
        return self.filter(returned_at=None, session__state__in=Session.EDITABLE)


class Checkout(models.Model):
    """A draft that someone has taken along. It tells the office, and locks nothing."""

    session = models.ForeignKey(Session, models.PROTECT, related_name="checkouts")
    person = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    device = models.UUIDField()
    device_name = models.CharField(max_length=60, blank=True)
    taken_at = models.DateTimeField(default=timezone.now)
    heard_at = models.DateTimeField(null=True)  # when it last sent something
    returned_at = models.DateTimeField(null=True)
    began_it = models.BooleanField(default=False)  # the draft was started only to be taken along

    objects = CheckoutQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["session", "person", "device"], name="one_checkout_per_device")]

    def __str__(self) -> str:
        return f"{self.session}: {self.person}"
