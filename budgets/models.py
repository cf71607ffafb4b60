import uuid
from typing import Any

from django.conf import settings
from django.db import models, transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from budgets.orders.models import OrderItem
from budgets.procedures import PROCEDURES
from instruments.models import Instrument, Standard
from labcore.chain import links
from labcore.jobs.models import Job


class AppendOnly(models.Model):
    CHAINED_AS = ""  # its kind of link, if it has one

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError(f"A {type(self).__name__} is never changed.")
        with transaction.atomic(savepoint=False):
            super().save(*args, **kwargs)
            if self.CHAINED_AS:
                links.add(self.CHAINED_AS, self)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError(f"A {type(self).__name__} is never deleted.")


class ProcedureSettings(models.Model):
    """The lab's choices for one procedure, in the forms that a record file has them."""

    procedure = models.CharField(max_length=30, unique=True)
    designation = models.CharField(_("Cited specification"), max_length=300)
    options = models.JSONField(_("Evaluation options"), default=dict)
    lab_limits = models.JSONField(_("Limits"), default=dict)
    # CMCs belong to services. One that a program still stores here holds for this procedure, where no service does.
    cmc = models.JSONField(_("Accredited best uncertainty (CMC)"), default=list)
    history = HistoricalRecords()

    def __str__(self) -> str:
        return str(PROCEDURES[self.procedure].title)

    @classmethod
    def of(cls, procedure: str) -> "ProcedureSettings":
        return cls.objects.filter(procedure=procedure).first() or cls(
            procedure=procedure, designation=PROCEDURES[procedure].designation
        )


class Method(models.Model):
    """One version of a lab's own method. `typed` is the editor's content; `definition` is null until that is valid."""

    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        APPROVED = "approved", _("Approved")
        RETIRED = "retired", _("Retired")

    family = models.UUIDField(default=uuid.uuid4)
    version = models.PositiveIntegerField(_("Version"), default=1)
    name = models.CharField(_("Name"), max_length=200)
    typed = models.JSONField(default=dict)
    definition = models.JSONField(null=True)
    state = models.CharField(_("State"), max_length=10, choices=State, default=State.DRAFT)
    authors = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+")
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    approved_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["name", "-version"]
        constraints = [models.UniqueConstraint(fields=["family", "version"], name="one_method_per_version")]

    def __str__(self) -> str:
        return f"{self.name} (v{self.version})"

    def get_absolute_url(self) -> str:
        return reverse("method", args=[self.pk])


class Session(models.Model):
    """One test of one instrument. `entries` is what was typed, by the name of its box; the revisions add up to it."""

    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        RETURNED = "returned", _("Returned")
        SUBMITTED = "submitted", _("Submitted")
        CHECKED = "checked", _("Checked")
        APPROVED = "approved", _("Approved")
        ISSUED = "issued", _("Issued")
        DISCARDED = "discarded", _("Discarded")

    EDITABLE = (State.DRAFT, State.RETURNED)

    number = models.CharField(_("Record number"), max_length=30, db_index=True)
    token = models.UUIDField(
        unique=True, default=uuid.uuid4
    )  # from the form that made it, so that a double click makes one
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="sessions")
    procedure = models.CharField(max_length=30)
    method = models.ForeignKey(Method, models.PROTECT, null=True, related_name="sessions")
    state = models.CharField(_("State"), max_length=10, choices=State, default=State.DRAFT)
    operator = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="sessions")
    created_at = models.DateTimeField(default=timezone.now)
    tested_on = models.DateField(_("Date of test"), null=True, db_index=True)
    standards: "models.ManyToManyField[Standard, StandardUse]" = models.ManyToManyField(
        Standard, through="StandardUse", related_name="sessions"
    )
    entries = models.JSONField(default=dict)
    box_names = models.JSONField(default=list)  # of the sheet as last saved; spares building it twice on each save
    revision = models.PositiveIntegerField(default=0)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="replacements")
    replacement_reason = models.TextField(blank=True)
    simulation = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    item = models.ForeignKey(OrderItem, models.PROTECT, null=True, related_name="sessions")
    fingerprint = models.CharField(max_length=64, blank=True, db_index=True)  # of its readings

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=columns)
            for columns in (["state", "id"], ["procedure", "id"], ["operator", "state", "id"])
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("entry" if self.is_editable else "review", args=[self.pk])

    @property
    def is_editable(self) -> bool:
        return self.state in self.EDITABLE

    @property
    def original(self) -> "Session":
        """Itself, or the first of those that it replaces."""
        return self.replaces.original if self.replaces else self

    @property
    def title(self) -> str:
        return str(self.method or PROCEDURES[self.procedure].title_for(self.instrument.kind))


class StandardUse(models.Model):
    session = models.ForeignKey(Session, models.CASCADE, related_name="uses")
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["session", "standard"], name="one_use_per_standard")]

    def __str__(self) -> str:
        return f"{self.session}: {self.standard}"


class Revision(AppendOnly):
    """`changes` maps a box's name to its old and new text."""

    CHAINED_AS = "revision"

    session = models.ForeignKey(Session, models.PROTECT, related_name="revisions")
    number = models.PositiveIntegerField()
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    changes = models.JSONField()

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["session", "number"], name="one_revision_per_number")]

    def __str__(self) -> str:
        return f"{self.session} r{self.number}"


class AuditEvent(AppendOnly):
    CHAINED_AS = "event"

    class Action(models.TextChoices):
        CREATED = "created", _("Session started")
        IMPORTED = "imported", _("Readings imported")
        DISCARDED = "discarded", _("Draft discarded")
        REOPENED = "reopened", _("Draft reopened for readings from a device")
        SUBMITTED = "submitted", _("Signed and submitted")
        CHECKED = "checked", _("Checked and signed")
        APPROVED = "approved", _("Approved and signed")
        RETURNED = "returned", _("Returned")
        RENDERING_FAILED = "rendering-failed", _("Rendering failed")
        RETRIED = "retried", _("Rendering retried")
        ISSUED = "issued", _("Certificate issued")
        DOWNLOADED = "downloaded", _("Downloaded by the customer")
        REPLACEMENT_STARTED = "replacement-started", _("Replacement started")
        SUPERSEDED = "superseded", _("Certificate superseded")
        WITHDRAWAL_REQUESTED = "withdrawal-requested", _("Withdrawal requested and signed")
        WITHDRAWN = "withdrawn", _("Certificate withdrawn")
        METHOD_APPROVED = "method-approved", _("Method approved")
        METHOD_RETIRED = "method-retired", _("Method retired")
        REGULATION_APPROVED = "regulation-approved", _("Regulation approved")
        REGULATION_RETIRED = "regulation-retired", _("Regulation retired")
        CORRECTION_ACCEPTED = "correction-accepted", _("Corrected result accepted")
        PERSON_CHANGED = "person-changed", _("Person added or changed")
        PASSWORD_RESET = "password-reset", _("Password reset")
        RESET_CONFIRMED = "reset-confirmed", _("Password reset confirmed")
        BACKUP_DOWNLOADED = "backup-downloaded", _("Backup downloaded")
        SERIES_ADVANCED = "series-advanced", _("Series of numbers advanced")
        NUMBERS_STATED = "numbers-stated", _("Last numbers stated after a restore")
        CHECK_RECORDED = "check-recorded", _("Check of a standard recorded")
        CHECK_CONFIRMED = "check-confirmed", _("Check of a standard confirmed")
        CHECK_ANNULLED = "check-annulled", _("Check of a standard annulled")
        SCOPE_CHANGED = "scope-changed", _("Scope changed")
        DESIGN_CHANGED = "design-changed", _("Design of a document changed")
        SEAL_CHANGED = "seal-changed", _("Seal key changed")
        TOKEN_CREATED = "token-created", _("API token created")
        TOKEN_REVOKED = "token-revoked", _("API token revoked")

    at = models.DateTimeField(_("Time"), default=timezone.now)
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    action = models.CharField(_("Step"), max_length=30, choices=Action)
    session = models.ForeignKey(Session, models.PROTECT, null=True, related_name="events")
    detail = models.TextField(_("Detail"), blank=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["action", "id"])]

    def __str__(self) -> str:
        return f"{self.at:%Y-%m-%d %H:%M} {self.action}"
