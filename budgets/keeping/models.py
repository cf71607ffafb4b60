import datetime as dt
import uuid
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from budgets.models import Session
from instruments.models import Standard
from labcore.numbers.quantities import DIMENSION, Quantity, from_si, read_quantity
from labcore.text import NOTHING, Text


@dataclass(frozen=True)
class Line:
    """One piece in one check, in the check's unit. `since` is the day of the value that it was held against."""

    piece: str
    label: str
    value: str
    working: Text = NOTHING
    passed: bool | None = None
    limit: str = ""
    since: dt.date | None = None


LINES = TypeAdapter(list[Line])


def in_unit(quantity: Quantity, unit: str) -> Fraction | None:
    """None where the two are not of one kind."""
    if quantity.unit == unit:
        return Fraction(quantity.number)
    return from_si(quantity.si, unit) if quantity.dimension and quantity.dimension == DIMENSION.get(unit) else None


class CheckQuerySet(models.QuerySet["StandardCheck"]):
    def standing(self) -> "CheckQuerySet":
        return self.filter(annulled_at=None)

    def of(self, standard: Standard) -> "CheckQuerySet":
        return self.filter(standard=standard)


class StandardCheck(models.Model):
    """It is worked out once, and never edited. One that is wrong is annulled, and stays on file."""

    class Kind(models.TextChoices):
        NEW = "new", _("Stability of a new standard")
        YEARLY = "yearly", _("Yearly stability")
        CERTIFICATES = "certificates", _("Stability from its certificates")
        BASELINE = "baseline", _("Baseline for intermediate checks")
        INTERMEDIATE = "intermediate", _("Intermediate check")
        REFERENCE = "reference", _("Comparison with a reference value")
        AMONG_LABS = "among-labs", _("Comparison among like labs")
        REPEATABILITY = "repeatability", _("Repeatability test")

    class Outcome(models.TextChoices):
        PASSED = "passed", _("Meets its criterion")
        FAILED = "failed", _("Does not meet its criterion")
        OPEN = "open", _("Recorded")
        REVIEW = "review", _("The budget must be evaluated again")

    token = models.UUIDField(unique=True, default=uuid.uuid4)  # so that a double click makes one
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="checks")
    kind = models.CharField(max_length=15, choices=Kind)
    made_on = models.DateField()
    due_on = models.DateField()  # of the next one
    unit = models.CharField(max_length=20)
    stored_lines = models.JSONField()
    outcome = models.CharField(max_length=10, choices=Outcome)
    how = models.TextField(blank=True)  # the check standard, the other labs, and the like
    session = models.ForeignKey(Session, models.PROTECT, null=True, related_name="+")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField(default=timezone.now)
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    confirmed_at = models.DateTimeField(null=True)
    annulled_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    annulled_at = models.DateTimeField(null=True)
    annulled_because = models.TextField(blank=True)

    objects = CheckQuerySet.as_manager()

    class Meta:
        ordering = ["-made_on", "-id"]

    def __str__(self) -> str:
        return f"{self.standard}: {self.get_kind_display()} {self.made_on}"

    def get_absolute_url(self) -> str:
        return reverse("check", args=[self.pk])

    @cached_property
    def lines(self) -> list[Line]:
        return LINES.validate_python(self.stored_lines)

    @property
    def family(self) -> str:
        """Checks of one family follow each other, and so share a due date."""
        return next(name for name, kinds in FAMILIES.items() if self.kind in kinds)

    def line_of(self, piece: str) -> Line | None:
        return next((line for line in self.lines if line.piece == piece), None)

    def quantity(self, figure: str) -> Quantity:
        return Quantity(read_quantity(figure).number, self.unit)


Kind = StandardCheck.Kind
FAMILIES = {
    "stability": (Kind.NEW, Kind.YEARLY, Kind.CERTIFICATES),
    "intermediate": (Kind.BASELINE, Kind.INTERMEDIATE),
    "comparison": (Kind.REFERENCE, Kind.AMONG_LABS),
    "repeatability": (Kind.REPEATABILITY,),
}
