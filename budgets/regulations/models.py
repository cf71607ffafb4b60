"""The lab's own versions of the regulations."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from budgets.models import Method
from budgets.regulations.regulation import title_of
from labcore.text import Text


class RegulationVersion(models.Model):
    """The lab's own version of a regulation. A shipped one appears as version 0, and is never saved.

    `typed` is what the editor has beyond the shipped text. `definition` is written on approval, and never changes.
    """

    State = Method.State

    family = models.CharField(max_length=40)
    based_on = models.CharField(max_length=40)
    version = models.PositiveIntegerField(_("Version"), default=1)
    designation = models.CharField(_("Designation"), max_length=200)
    typed = models.JSONField(default=dict)
    definition = models.JSONField(null=True)
    state = models.CharField(_("State"), max_length=10, choices=Method.State, default=Method.State.DRAFT)
    carried_over = models.BooleanField(default=False)  # made by an upgrade, from limits that the lab had overridden
    authors = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+")
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    approved_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["family", "version"], name="one_regulation_per_version")]

    def __str__(self) -> str:
        return str(self.title)

    def get_absolute_url(self) -> str:
        return reverse("regulation", args=[self.key])

    @property
    def key(self) -> str:
        return f"lab-{self.pk}" if self.version else self.family

    @property
    def title(self) -> Text:
        return title_of(self.designation, self.version)
