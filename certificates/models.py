import ipaddress
import json
import secrets
from functools import cached_property
from pathlib import PurePath
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from budgets.models import AppendOnly, Session
from budgets.scope.models import Service
from certificates.numbering import DEFAULT_PATTERN, validate_pattern
from certificates.snapshot import Snapshot, sha256
from instruments.models import Customer, Instrument, OwnedQuerySet
from labcore.files.storage import safe_filename, unique_name
from labcore.findings import Refused
from labcore.text import NOTHING, Text, say


class Lab(models.Model):
    """There is one row."""

    name = models.CharField(_("Name"), max_length=100)
    english_name = models.CharField(_("Name in English"), max_length=150, blank=True)
    address = models.CharField(_("Address"), max_length=200)
    phone = models.CharField(_("Telephone"), max_length=50, blank=True)
    email = models.EmailField(_("Email"), blank=True)
    authorizations = models.CharField(_("Authorization numbers"), max_length=200, blank=True)
    public_address = models.CharField(
        _("Public address of this site"),
        max_length=150,
        help_text=_("QR codes and mails lead here. Keep it working for as long as certificates are in use."),
    )
    number_pattern = models.CharField(
        _("Pattern of certificate numbers"),
        max_length=50,
        default=DEFAULT_PATTERN,
        validators=[validate_pattern],
        help_text=_(
            "{seq:04} is the running number. {year}, {month} and {kind} (HC, JZ, JD, TZ or JC) each start a new series."
        ),
    )
    one_supervisor = models.BooleanField(_("One supervisor may both check and approve"), default=False)
    logo = models.FileField(_("Logo"), upload_to=unique_name, blank=True)
    seal_image = models.FileField(_("Image of the lab's seal"), upload_to=unique_name, blank=True)
    mark = models.FileField(_("Accreditation mark that the lab is entitled to"), upload_to=unique_name, blank=True)
    is_demo = models.BooleanField(default=False, editable=False)
    history = HistoricalRecords(excluded_fields=["is_demo"])

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Lab":
        return cls.objects.filter(pk=1).first() or cls(pk=1)

    @property
    def shown_name(self) -> str:
        return (get_language() == "en" and self.english_name) or self.name

    @property
    def is_unreachable(self) -> bool:
        """Its public address leads to the reader's own device."""
        host = (urlsplit(self.public_address).hostname or "").rstrip(".")
        try:
            address = ipaddress.ip_address(host)
        except ValueError:
            return host.rpartition(".")[2] == "localhost"
        return address.is_loopback or address.is_unspecified

    def link(self, path: str) -> str:
        return self.public_address.rstrip("/") + path


class Submission(models.Model):
    """A frozen text on its way through three signatures: a session's snapshot, or a request for a withdrawal."""

    class Purpose(models.TextChoices):
        CERTIFICATE = "certificate", _("Certificate")
        WITHDRAWAL = "withdrawal", _("Withdrawal")

    class Stage(models.TextChoices):
        SUBMITTED = "submitted", _("To be checked")
        CHECKED = "checked", _("To be approved")
        APPROVED = "approved", _("Approved")
        RETURNED = "returned", _("Returned")

    OPEN = (Stage.SUBMITTED, Stage.CHECKED)

    session = models.ForeignKey(Session, models.PROTECT, related_name="submissions")
    purpose = models.CharField(max_length=12, choices=Purpose)
    stage = models.CharField(max_length=10, choices=Stage, default=Stage.SUBMITTED, db_index=True)
    content = models.TextField(editable=False)
    digest = models.CharField(max_length=64, editable=False)
    revision = models.PositiveIntegerField()
    outcome = models.CharField(max_length=15, blank=True)  # the snapshot's, for lists
    service = models.ForeignKey(Service, models.PROTECT, null=True, related_name="+")  # the snapshot's, for queues
    submitted_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.session} {self.digest[:12]}"

    def get_absolute_url(self) -> str:
        return reverse("review", args=[self.session_id])

    @cached_property
    def snapshot(self) -> Snapshot:
        return Snapshot.thaw(self.content)

    @property
    def withdrawal(self) -> dict[str, str]:
        return dict(json.loads(self.content))

    @property
    def is_intact(self) -> bool:
        return {sha256(self.content)} == {self.digest, *(signature.digest for signature in self.signatures.all())}


class Signature(AppendOnly):
    """The name and image are those that the person had when signing."""

    CHAINED_AS = "signature"

    class Role(models.TextChoices):
        OPERATOR = "operator", _("Operator")
        CHECKER = "checker", _("Checked by")
        APPROVER = "approver", _("Approved by")

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="signatures")
    role = models.CharField(max_length=10, choices=Role)
    person = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    name = models.CharField(max_length=100)
    image = models.CharField(max_length=100, blank=True)
    digest = models.CharField(max_length=64)
    signed_at = models.DateTimeField(default=timezone.now)
    after_reset = models.JSONField(default=list)  # in English and Chinese, if an administrator had reset the password

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["submission", "role"], name="one_signature_per_role")]

    def __str__(self) -> str:
        return f"{self.role}: {self.name}"

    @property
    def caveat(self) -> Text:
        return Text(*self.after_reset) if self.after_reset else NOTHING


class NumberSeries(models.Model):
    key = models.CharField(max_length=100, unique=True)
    last = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.key} {self.last}"


def new_token() -> str:
    return secrets.token_urlsafe(18)


class Certificate(models.Model):
    """It exists from the approval on; while it is pending, its documents are owed."""

    class Kind(models.TextChoices):
        STATUS_CHECK = "status-check", _("Status Check Certificate")
        CALIBRATION = "calibration", _("Calibration Certificate")
        VERIFICATION = "verification", _("Verification Certificate")
        NOTICE = "notice", _("Notice of Verification Results")
        INSPECTION = "inspection", _("In-service Inspection Report")

    class Status(models.TextChoices):
        PENDING = "pending", _("Being issued")
        VALID = "valid", _("Valid")
        SUPERSEDED = "superseded", _("Superseded")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    number = models.CharField(_("Certificate number"), max_length=100, unique=True)
    kind = models.CharField(_("Type"), max_length=15, choices=Kind)
    status = models.CharField(_("Status"), max_length=12, choices=Status, default=Status.PENDING)
    outcome = models.CharField(max_length=15, blank=True)  # the snapshot's, for lists
    # The latest version of its procedure that has evaluated it; 0 where that is not known.
    evaluated_with = models.PositiveSmallIntegerField(default=0, db_index=True)
    session = models.OneToOneField(Session, models.PROTECT, related_name="certificate")
    submission = models.OneToOneField(Submission, models.PROTECT, related_name="+")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="certificates")
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="certificates")
    tested_on = models.DateField(_("Date of test"))
    issued_on = models.DateField(_("Date of issue"))
    valid_until = models.DateField(_("Valid until"), null=True)
    token = models.CharField(max_length=32, unique=True, default=new_token)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    # The later test that the instrument failed, or in which it was beyond its limits. `standing.update` keeps it.
    overruled_by = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    ended_on = models.DateField(null=True)
    end_reason = models.TextField(blank=True)
    failure = models.TextField(blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    tried_at = models.DateTimeField(default=timezone.now)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=[column, "id"]) for column in ("status", "kind", "customer")]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("certificate", args=[self.pk])

    @classmethod
    def issued_to(cls, user: Any) -> OwnedQuerySet:
        return cls.objects.visible_to(user).exclude(status=cls.Status.PENDING)

    @property
    def has_expired(self) -> bool:
        return self.valid_until is not None and self.valid_until < timezone.localdate()

    @property
    def shown_status(self) -> str:
        """Its status, except that no failure, overruled pass or lapsed validity is ever called valid."""
        if self.status != self.Status.VALID:
            return self.status
        if self.overruled_by:
            return self.overruled_by.outcome
        return (
            "genuine" if self.outcome in ("failed", "nonconforming") else "expired" if self.has_expired else self.status
        )

    @property
    def shown_status_words(self) -> object:
        words = {
            "genuine": _("Issued"),
            "failed": _("Failed since"),
            "nonconforming": _("Beyond its limits since"),
            "expired": _("Expired"),
        }
        return words.get(self.shown_status, self.get_status_display())


class CorrectedResult(models.Model):
    """What a later version of its procedure makes of a certificate. It is open until that is accepted, or it ends."""

    certificate = models.ForeignKey(Certificate, models.PROTECT, related_name="corrected_results")
    version = models.PositiveSmallIntegerField()
    wording = models.JSONField()  # each difference in English and Chinese
    accepted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    accepted_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["certificate", "version"], name="one_correction_per_version")]

    def __str__(self) -> str:
        return f"{self.certificate} v{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("corrected_result", args=[self.pk])

    @property
    def differences(self) -> list[Text]:
        return [Text(*both) for both in self.wording]

    @property
    def is_open(self) -> bool:
        return not self.accepted_at and self.certificate.status == Certificate.Status.VALID


class SealKey(AppendOnly):
    """The public half of every key that has sealed. The latest is in use; its private half is a file."""

    fingerprint = models.CharField(max_length=64)
    chain = models.TextField()  # PEM, the signer's certificate first
    subject = models.TextField()
    self_signed = models.BooleanField()
    expires_on = models.DateField()
    added_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.subject


class Document(AppendOnly):
    """Issued bytes. They are stored once, and never rendered again."""

    CHAINED_AS = "document"

    class Kind(models.TextChoices):
        CERTIFICATE = "certificate", _("Certificate (PDF)")
        RECORD = "record", _("Original record (PDF)")
        DCC = "dcc", _("Digital certificate (XML)")
        RECORD_FILE = "record-file", _("Record file (JSON)")

    certificate = models.ForeignKey(Certificate, models.PROTECT, related_name="documents")
    kind = models.CharField(max_length=12, choices=Kind)
    file = models.FileField(max_length=200)
    digest = models.CharField(max_length=64, db_index=True)
    seal = models.ForeignKey(SealKey, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["certificate", "kind"], name="one_document_per_kind")]

    def __str__(self) -> str:
        return self.filename

    @property
    def filename(self) -> str:
        """The bytes of a superseded or withdrawn certificate cannot be marked, so its name is."""
        status = self.certificate.status
        mark = "" if status == Certificate.Status.VALID else f"{status.upper()}-"
        part = "-record" if self.kind in (self.Kind.RECORD, self.Kind.RECORD_FILE) else ""
        return safe_filename(f"{mark}{self.certificate.number}{part}{PurePath(self.file.name).suffix}")

    def filename_among(self, taken: set[str]) -> str:
        """Two numbers can give one file name (A/1 and A_1). The name is added to `taken`."""
        name = f"{self.pk}-{self.filename}" if self.filename.casefold() in taken else self.filename
        taken.add(name.casefold())
        return name

    def read(self) -> bytes:
        try:
            with self.file.storage.open(self.file.name) as file:
                content: bytes = file.read()
        except FileNotFoundError:
            raise Refused(
                say("The stored file %(name)s is missing. Restore it from a backup.", name=self.filename)
            ) from None
        if sha256(content) != self.digest:
            raise Refused(
                say(
                    "The stored file %(name)s is not the one that was issued. Restore it from a backup.",
                    name=self.filename,
                )
            )
        return content


class Notice(models.Model):
    """Shown in the application, and mailed where there is a mail server and an address. `key` makes it happen once."""

    key = models.CharField(max_length=400, unique=True)
    recipient = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    email = models.EmailField(blank=True)
    english = models.TextField()
    chinese = models.TextField()
    path = models.CharField(max_length=200, blank=True)
    password_link = models.BooleanField(default=False)  # made when the mail is sent, and never stored
    created_at = models.DateTimeField(_("Time"), default=timezone.now)
    read_at = models.DateTimeField(null=True)
    mail_due_at = models.DateTimeField(null=True, db_index=True)
    mailed_at = models.DateTimeField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["recipient", "read_at"])]

    def __str__(self) -> str:
        return str(self.text)

    @property
    def text(self) -> Text:
        return Text(self.english, self.chinese)
