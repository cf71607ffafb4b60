"""The lines of the lab's scope (检定/校准项目), as an assessor's list has them."""

import datetime as dt

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.models import Standard

VERIFICATION, CALIBRATION, STATUS_CHECK = "verification", "calibration", "status-check"


class Dated(models.Model):
    """Both days are included. A blank one sets no limit."""

    valid_from: "models.DateField[dt.date | None, dt.date | None]" = models.DateField(
        _("Valid from"), null=True, blank=True
    )
    valid_until: "models.DateField[dt.date | None, dt.date | None]" = models.DateField(
        _("Valid until"), null=True, blank=True
    )

    class Meta:
        abstract = True

    def holds_on(self, day: dt.date) -> bool:
        return (self.valid_from or day) <= day <= (self.valid_until or day)

    @property
    def period(self) -> str:
        return (
            f"{self.valid_from or ''} ~ {self.valid_until or ''}".strip() if self.valid_from or self.valid_until else ""
        )


class Entitlement(Dated):
    """A paper that the lab holds. Many services can rest on one."""

    class Kind(models.TextChoices):
        AUTHORISATION = "authorisation", _("Metrological authorisation")
        ACCREDITATION = "accreditation", _("Accreditation (CNAS)")
        CMA = "cma", _("Qualification (CMA)")

    kind = models.CharField(_("Type"), max_length=15, choices=Kind)
    number = models.CharField(_("Certificate number"), max_length=80)
    issuer = models.CharField(_("Issued by"), max_length=100, blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("entitlement", args=[self.pk])


class Service(models.Model):
    class Purpose(models.TextChoices):
        VERIFICATION = VERIFICATION, _("Verification")
        CALIBRATION = CALIBRATION, _("Calibration")
        STATUS_CHECK = STATUS_CHECK, _("Status check")

    name = models.CharField(_("Name"), max_length=100)
    purpose = models.CharField(max_length=15, choices=Purpose)
    procedure = models.CharField(max_length=30)
    method_family = models.UUIDField(null=True)  # of the lab's own method, whichever version is approved
    kinds = models.JSONField(_("Types of instrument"), default=list)
    classes = models.JSONField(_("Accuracy classes"), default=list)  # with none, any
    low = models.CharField(_("Measuring range, from"), max_length=40, blank=True)
    high = models.CharField(_("Measuring range, to"), max_length=40, blank=True)
    regulation = models.CharField(_("Regulation"), max_length=40, blank=True)  # its family
    designation = models.CharField(_("Cited specification"), max_length=300, blank=True)
    options = models.JSONField(_("Evaluation options"), default=dict)
    facility = models.ForeignKey(
        Standard, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("Standard facility")
    )
    standards = models.ManyToManyField(Standard, blank=True, related_name="+", verbose_name=_("Usual standards"))
    # An authorisation for a verification, and an accreditation for a calibration.
    entitlement = models.ForeignKey(Entitlement, models.PROTECT, null=True, blank=True, related_name="services")
    cma = models.ForeignKey(
        Entitlement, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("Qualification (CMA)")
    )
    cmc = models.JSONField(_("Best uncertainty (CMC)"), default=list)
    retired = models.BooleanField(_("Retired"), default=False)
    # Made by an upgrade from a procedure's CMC, and not yet confirmed.
    carried_over = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("service", args=[self.pk])

    @property
    def measuring_range(self) -> str:
        return (
            f"{self.low} ~ {self.high}"
            if self.low and self.high
            else f"≤ {self.high}"
            if self.high
            else f"≥ {self.low}"
            if self.low
            else ""
        )


class Qualification(Dated):
    """Where a service names nobody for a step, everyone in that step's role may take it."""

    class Role(models.TextChoices):
        OPERATOR = "operator", _("May test")
        CHECKER = "checker", _("May check")
        APPROVER = "approver", _("May approve")

    service = models.ForeignKey(Service, models.PROTECT, related_name="qualifications")
    person = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("Person"))
    role = models.CharField(max_length=10, choices=Role)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["service", "person", "role"], name="one_qualification_per_step")]

    def __str__(self) -> str:
        return f"{self.service}: {self.person}, {self.get_role_display()}"

    def get_absolute_url(self) -> str:
        return reverse("qualification", args=[self.pk])
