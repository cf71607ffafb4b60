from django.conf import settings
from django.db import models
from django.utils import timezone

from budgets.models import AppendOnly


class NumberGap(AppendOnly):
    """Running numbers that a series has passed over. `by` is empty where the notes showed it."""

    series = models.CharField(max_length=100)
    first = models.PositiveIntegerField()
    last = models.PositiveIntegerField()
    is_loss = models.BooleanField()  # of certificates that this lab issued, and whose records it no longer has
    reason = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.series} {self.first}–{self.last}"

    @property
    def size(self) -> int:
        return self.last - self.first + 1


class LostCertificate(AppendOnly):
    """All that the notes say of one. The code of its QR page is known by its SHA-256 alone."""

    gap = models.ForeignKey(NumberGap, models.PROTECT, related_name="lost")
    number = models.CharField(max_length=100, db_index=True)
    issued_on = models.DateField()
    token_digest = models.CharField(max_length=64, db_index=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.number


class BlindRestore(models.Model):
    """A restore that found no notes. Nothing is approved until it is settled."""

    backup_made_at = models.DateTimeField()
    settled_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.backup_made_at:%Y-%m-%d %H:%M}"

    @classmethod
    def unsettled(cls) -> "BlindRestore | None":
        return cls.objects.filter(settled_at=None).order_by("backup_made_at").first()
