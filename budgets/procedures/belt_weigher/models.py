"""What a belt weigher's sessions leave for later ones."""

from django.db import models
from django.utils import timezone

from budgets.models import Session
from instruments.models import Instrument


class ReferenceValue(models.Model):
    """A belt weigher's reference runs at one speed, kept on their session's approval. `group` is as in the record."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="reference_values")
    session = models.ForeignKey(Session, models.PROTECT, related_name="reference_values")
    product_test_ended = models.CharField(max_length=16)  # the lab's local time, as 2026-03-05 14:30
    established_on = models.DateField()
    group = models.JSONField()
    void = models.BooleanField(default=False)  # its certificate was withdrawn or replaced
    kept_at = models.DateTimeField(default=timezone.now)
    parameters = models.JSONField(default=dict)  # the belt's, as they were signed
    departures = models.JSONField(default=list)  # as a record's `reference_origin` has them
    met_class = models.BooleanField(default=True)  # false only where an earlier version let a failed product test pass
    product_test = models.CharField(max_length=30, blank=True, default="")  # the number of its record, if it is here
    product_test_certificate = models.TextField(blank=True, default="")

    def __str__(self) -> str:
        return f"{self.instrument} {self.established_on}"
