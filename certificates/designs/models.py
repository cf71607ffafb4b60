import datetime as dt
from dataclasses import fields

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.models import AppendOnly
from certificates.models import Certificate, Lab
from certificates.numbering import KIND_CODES
from certificates.snapshot import DesignFacts
from labcore.files.storage import unique_name

IMAGES = ("seal_image", "mark", "cma_mark", "background")


class Design(AppendOnly):
    """One version of the look of one kind of document. A blank text stands for the usual one."""

    kind = models.CharField(max_length=15, choices=Certificate.Kind)
    version = models.PositiveIntegerField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    seal_image = models.FileField(_("Image of the lab's seal"), upload_to=unique_name, blank=True)
    mark = models.FileField(_("Accreditation mark (CNAS)"), upload_to=unique_name, blank=True)
    cma_mark = models.FileField(_("CMA mark"), upload_to=unique_name, blank=True)
    background = models.FileField(_("Background of the cover"), upload_to=unique_name, blank=True)
    letterhead_mm = models.PositiveSmallIntegerField(_("Height of a pre-printed letterhead, in mm"), default=0)

    title_zh = models.CharField(_("Title in Chinese"), max_length=12, blank=True)
    title_en = models.CharField(_("Title in English"), max_length=60, blank=True)
    labels = models.JSONField(default=dict)  # by the row's key: {"zh": ..., "en": ...}
    authorisation_line = models.CharField(_("Authorisation line"), max_length=120, blank=True)
    footer = models.CharField(_("Footer"), max_length=120, blank=True)
    letters = models.CharField(_("Letters of its number"), max_length=12, blank=True)

    statements_zh = models.TextField(_("Further statements, in Chinese"), max_length=1500, blank=True)
    statements_en = models.TextField(_("Further statements, in English"), max_length=3000, blank=True)
    accredited_zh = models.CharField(_("Statement of accreditation, in Chinese"), max_length=300, blank=True)
    accredited_en = models.CharField(_("Statement of accreditation, in English"), max_length=600, blank=True)

    prints_chart = models.BooleanField(_("Print the chart of the errors"), default=True)
    prints_parameters = models.BooleanField(_("Print the table of the instrument's parameters"), default=True)
    prints_annex = models.BooleanField(_("Print the annex, where a record has one"), default=True)

    class Meta:
        ordering = ["-version"]
        constraints = [models.UniqueConstraint(fields=["kind", "version"], name="one_design_per_version")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} v{self.version}"

    @classmethod
    def current(cls, kind: str, lab: Lab | None = None) -> "Design":
        """A kind that has none gets version 0: the usual words, with the images of the lab's profile."""
        if stored := cls.objects.filter(kind=kind).first():
            return stored
        lab = lab or Lab.current()
        mark = lab.mark.name if kind == Certificate.Kind.CALIBRATION else ""
        return cls(kind=kind, version=0, seal_image=lab.seal_image.name, mark=mark)

    @classmethod
    def letters_since(cls, kind: str, day: dt.date) -> list[str]:
        """All that this kind's numbers may have had from that day on, with the present ones last."""
        found = []
        for letters, at in cls.objects.filter(kind=kind).values_list("letters", "at"):
            found.append(letters or KIND_CODES[kind])
            if timezone.localdate(at) < day:
                return found[::-1]
        return [KIND_CODES[kind], *found[::-1]]

    def facts(self) -> DesignFacts:
        values = {one.name: getattr(self, one.name) for one in fields(DesignFacts)}
        values |= {name: values[name].name or "" for name in IMAGES}
        return DesignFacts(**values)
