import re
import uuid

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from budgets.records.reported_points import DECISION_RULES
from instruments.models import Customer, Instrument, OwnedQuerySet
from labcore.findings import Refused
from labcore.text import say

LONGEST_VALIDITY = 12  # months, of a verification


def decision_rules() -> list[tuple[str, object]]:
    return [(key, lazy(str, str)(words)) for key, words in DECISION_RULES.items()]


def is_order_number(words: str) -> bool:
    return bool(re.fullmatch(r"[Ww][Tt][0-9]{4}-[0-9]{5,}", words))


class Order(models.Model):
    """What a customer asked for, and what was agreed (委托单)."""

    class Service(models.TextChoices):
        SUBSEQUENT = "subsequent", _("Subsequent verification")
        INITIAL = "initial", _("Initial verification")
        IN_SERVICE = "in-service", _("In-service inspection")
        CALIBRATION = "calibration", _("Calibration")
        STATUS_CHECK = "status-check", _("Status check")

    class Site(models.TextChoices):
        LAB = "lab", _("In the lab")
        CUSTOMER = "on-site", _("On site")

    class State(models.TextChoices):
        REQUESTED = "requested", _("Requested")
        OPEN = "open", _("Under way")
        CLOSED = "closed", _("Collected")
        CANCELLED = "cancelled", _("Cancelled")

    LIVE = (State.REQUESTED, State.OPEN)

    number = models.CharField(_("Order number"), max_length=30, db_index=True, editable=False)
    token = models.UUIDField(unique=True, default=uuid.uuid4, editable=False)  # so that a double click makes one
    state = models.CharField(_("State"), max_length=10, choices=State, default=State.OPEN)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="orders", verbose_name=_("Customer"))
    service = models.CharField(_("Service"), max_length=15, choices=Service)
    site = models.CharField(_("Where"), max_length=10, choices=Site, default=Site.LAB)
    received_on = models.DateField(_("Date of receipt"), null=True, blank=True)
    promised_on = models.DateField(_("Promised for"), null=True, blank=True)
    technician = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("Technician")
    )
    decision_rule = models.CharField(
        _("Decision rule agreed with the customer"), max_length=12, choices=decision_rules, blank=True
    )
    interval_months = models.PositiveSmallIntegerField(
        _("Interval agreed with the customer, or validity (months)"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(120)],
    )
    reference = models.CharField(
        _("Outside reference"),
        max_length=100,
        blank=True,
        help_text=_("Such as the booking of a compulsory verification. The certificates print it."),
    )
    remarks = models.TextField(_("Remarks"), max_length=1000, blank=True, help_text=_("The customer will read this."))
    cancellation = models.TextField(_("Reason for cancelling"), blank=True)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    history = HistoricalRecords(excluded_fields=["token", "created_at"])

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("Order")
        indexes = [models.Index(fields=["state", "id"])]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("order", args=[self.pk])

    @property
    def is_live(self) -> bool:
        return self.state in self.LIVE

    def clean(self) -> None:
        faults = {}
        if self.received_on and self.received_on > timezone.localdate() and self.site == self.Site.LAB:
            faults["received_on"] = _("The date of receipt is in the future.")
        elif self.received_on and self.received_on > timezone.localdate():
            faults["received_on"] = _("Give the day on which the order was accepted, not that of the visit.")
        if self.received_on and self.promised_on and self.promised_on < self.received_on:
            faults["promised_on"] = _("It cannot be promised for a day before its receipt.")
        if self.service and self.service != self.Service.CALIBRATION and self.decision_rule:
            faults["decision_rule"] = _("Only a calibration's decision rule can be agreed. Leave this empty.")
        is_verification = self.service in (self.Service.INITIAL, self.Service.SUBSEQUENT)
        if is_verification and (self.interval_months or 0) > LONGEST_VALIDITY:
            faults["interval_months"] = _("A verification is valid for 12 months at most.")
        if self.service == self.Service.IN_SERVICE and self.interval_months:
            faults["interval_months"] = _(
                "An in-service inspection is no verification. It gives no validity, and extends none."
            )
        if faults:
            raise ValidationError(faults)


class OrderItem(models.Model):
    """One instrument of an order. Its sessions say where it stands."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="items", verbose_name=_("Order"))
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="items", verbose_name=_("Instrument"))
    condition = models.CharField(_("Condition on receipt"), max_length=200, blank=True)
    accessories = models.CharField(_("Accessories"), max_length=200, blank=True)
    untested_because = models.CharField(
        _("Reason for returning it untested"), max_length=200, blank=True, help_text=_("The customer will read this.")
    )
    collected_by = models.CharField(_("Collected by"), max_length=100, blank=True)
    collected_at = models.DateTimeField(_("Collected at"), null=True, blank=True)
    handed_over_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("Handed over by"),
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["order", "instrument"], name="one_item_per_instrument")]

    def __str__(self) -> str:
        return str(self.instrument)

    def get_absolute_url(self) -> str:
        return f"{reverse('order', args=[self.order_id])}#item-{self.pk}"


def lock_order(order_id: int, *states: str) -> Order:
    """Take it before any session's or instrument's lock. With `states`, the order must be in one of them."""
    order = Order.objects.select_for_update(no_key=True).get(pk=order_id)
    if states and order.state not in states:
        raise Refused(
            say("Order %(number)s has not been accepted yet.", number=order.number)
            if order.state == Order.State.REQUESTED
            else say("Order %(number)s has ended, so it cannot be changed.", number=order.number)
        )
    return order
