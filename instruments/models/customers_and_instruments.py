"""Customers, and the instruments that they own."""

import copy
from functools import cached_property
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.functional import classproperty
from django.utils.translation import gettext_lazy as _

from instruments.kinds import kind_choices, kind_enum, specs
from instruments.models.base import Registered
from instruments.specs import Spec
from labcore.numbers.dates import add_months
from labcore.people.models import User
from labcore.people.roles import STAFF
from labcore.schema import read
from labcore.text import Text, say

DESCRIBED_BY = ("name", "model", "serial_number", "manufacturer")


class Customer(Registered):
    name = models.CharField(_("Name"), max_length=200, unique=True)
    address = models.CharField(_("Address"), max_length=300, blank=True)
    contact = models.CharField(_("Contact person"), max_length=100, blank=True)
    phone = models.CharField(_("Telephone"), max_length=50, blank=True)
    email = models.EmailField(_("Email"), blank=True)

    class Meta:
        ordering = ["name"]
        verbose_name = _("Customer")

    def __str__(self) -> str:
        return self.name


class OwnedQuerySet(models.QuerySet[Any]):
    def visible_to(self, user: User) -> "OwnedQuerySet":
        """The one place that scopes what a customer sees."""
        if user.role in STAFF:
            return self
        return self.filter(customer=user.customer_id) if user.customer_id else self.none()


class Instrument(Registered):
    class Outcome(models.TextChoices):
        PASSED = "passed"
        FAILED = "failed"
        CALIBRATED = "calibrated"
        NONCONFORMING = "nonconforming"

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="instruments", verbose_name=_("Customer"))
    kind = models.CharField(_("Type"), max_length=30, choices=kind_choices)
    name = models.CharField(_("Name"), max_length=200)
    model = models.CharField(_("Model"), max_length=100, blank=True)
    serial_number = models.CharField(_("Serial number"), max_length=100, db_index=True)
    manufacturer = models.CharField(_("Manufacturer"), max_length=200, blank=True)
    parameters = models.JSONField(_("Parameters"), default=dict, blank=True)
    interval_months = models.PositiveSmallIntegerField(
        _("Interval in months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(120)],
        help_text=_("For due dates and reminders. It is not printed on certificates."),
    )
    # From the lab's earlier ledger. They serve until it has a valid certificate here, and prove nothing.
    imported_tested_on = models.DateField(_("Last tested (imported)"), null=True, blank=True)
    imported_due_on = models.DateField(_("Next due (imported)"), null=True, blank=True)
    imported_failed = models.BooleanField(_("Failed its last test (imported)"), default=False)
    # These five come from its valid certificates.
    outcome = models.CharField(max_length=15, choices=Outcome, blank=True, editable=False)
    outcome_on = models.DateField(null=True, blank=True, editable=False)
    passed_until = models.DateField(null=True, blank=True, editable=False)
    tested_on = models.DateField(null=True, blank=True, editable=False)
    stated_due_on = models.DateField(null=True, blank=True, editable=False)
    due_on = models.DateField(_("Due on"), null=True, blank=True, editable=False, db_index=True)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("Instrument")
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "kind", "serial_number"],
                name="one_instrument_per_serial_number",
                violation_error_message=_("This customer already has such an instrument with this serial number."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} {self.serial_number}"

    @classproperty
    def Kind(cls) -> Any:
        return kind_enum()

    @cached_property
    def spec(self) -> Spec | None:
        return read(specs()[self.kind], self.parameters) if self.kind in specs() else None

    def as_known_to(self, customer_id: int | None) -> "Instrument":
        """For showing. A former owner learns nothing that was entered after it changed hands."""
        last = None if customer_id == self.customer_id else self.history.filter(customer=customer_id).first()
        if last is None:
            return self
        known = copy.copy(self)
        for name in DESCRIBED_BY:
            setattr(known, name, getattr(last, name))
        return known

    def is_like(self, other: "Instrument") -> bool:
        """So that one set-up serves both. With no parameters, only its name and model say what an instrument is."""
        if (self.kind, self.parameters) != (other.kind, other.parameters):
            return False
        return bool(self.parameters) or (self.name, self.model) == (other.name, other.model)

    @property
    def status(self) -> str:
        """Its outcome, or else "expired" or "untested"."""
        has_expired = (
            self.outcome == self.Outcome.PASSED and self.passed_until and self.passed_until < timezone.localdate()
        )
        return "expired" if has_expired else self.outcome or ("failed" if self.imported_failed else "untested")

    @property
    def status_words(self) -> Text:
        if self.imported_failed and not self.outcome:
            day = self.imported_tested_on
            return say("Failed on %(day)s (imported)", day=day) if day else say("Failed (imported)")
        return {
            "passed": say("Passed, until %(day)s", day=self.passed_until),
            "expired": say("Expired on %(day)s", day=self.passed_until),
            "failed": say("Failed on %(day)s", day=self.outcome_on),
            "calibrated": say("Tested on %(day)s", day=self.outcome_on),
            "nonconforming": say("Beyond its limits on %(day)s", day=self.outcome_on),
            "untested": say("Tested on %(day)s (imported)", day=self.imported_tested_on)
            if self.imported_tested_on
            else say("Untested"),
        }[self.status]

    @property
    def has_imported_due_date(self) -> bool:
        return bool(self.due_on and not self.outcome)

    def work_out_due_date(self) -> None:
        own = self.outcome or self.tested_on
        if self.imported_failed and not own:
            self.due_on = None
            return
        tested_on, stated = (
            (self.tested_on, self.stated_due_on) if own else (self.imported_tested_on, self.imported_due_on)
        )
        self.due_on = stated or (
            add_months(tested_on, self.interval_months) if tested_on and self.interval_months else None
        )

    def clean(self) -> None:
        if isinstance(self.interval_months, int | None) and (self.interval_months or 0) <= 120:
            self.work_out_due_date()
