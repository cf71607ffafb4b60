"""What every register has."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from labcore.findings import Invalid

# What issuing writes into an instrument. It is no edit of the register.
FROM_CERTIFICATES = ("tested_on", "stated_due_on", "outcome", "outcome_on", "passed_until")


@contextmanager
def at_field(name: str) -> Iterator[None]:
    try:
        yield
    except Invalid as fault:
        raise ValidationError({name: str(fault.message)}) from None


class Registered(models.Model):
    retired = models.BooleanField(_("Retired"), default=False)
    history = HistoricalRecords(inherit=True, excluded_fields=[*FROM_CERTIFICATES, "due_on"])

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        return reverse(f"{self._meta.model_name}", args=[self.pk])
