"""What people settled once, and need not settle again."""

from typing import Any

from django.core.validators import RegexValidator
from django.db import models
from django.forms.models import model_to_dict


class ImportMapping(models.Model):
    """What was chosen for a file with this header, for the next one like it."""

    register = models.CharField(max_length=20)
    signature = models.CharField(max_length=16)
    columns = models.JSONField(default=dict)
    values = models.JSONField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["register", "signature"], name="one_mapping_per_header")]

    def __str__(self) -> str:
        return f"{self.register} {self.signature}"


class CableSetup(models.Model):
    """How an instrument's indicator talks, as someone confirmed it against the display."""

    instrument = models.OneToOneField("instruments.Instrument", models.CASCADE, related_name="+")
    line = models.CharField(max_length=12, validators=[RegexValidator(r"^[0-9]{3,6} [78][NEO][12]$")])
    format = models.SlugField(max_length=40)
    unit = models.CharField(max_length=2, blank=True, choices=[(unit, unit) for unit in ("mg", "g", "kg", "t")])
    shape = models.CharField(max_length=100, blank=True)  # of a plain line, with # for its digits
    asks = models.BooleanField(default=False)
    confirmed_at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return f"{self.instrument}: {self.format} {self.line}"

    @classmethod
    def for_page(cls, instrument: Any) -> dict[str, Any] | None:
        """Its own, or else the latest of its model. Another of that model may still be set to another unit."""
        alike = cls.objects.filter(
            instrument__model__iexact=instrument.model, instrument__manufacturer=instrument.manufacturer
        )
        own = cls.objects.filter(instrument=instrument).first()
        found = own or (alike.order_by("-confirmed_at").first() if instrument.model else None)
        if instrument.spec and not instrument.spec.HAS_A_DISPLAY:  # it is not known which comparator that was
            own, found = None, cls.objects.filter(instrument__kind=instrument.kind).order_by("-confirmed_at").first()
        return model_to_dict(found, ["line", "format", "shape", "unit", "asks"]) | {"own": bool(own)} if found else None
