"""The lab's measurement standards, and their certificates."""

import datetime as dt
import re
from collections import Counter
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from instruments.models.base import Registered, at_field
from instruments.models.customers_and_instruments import Instrument
from instruments.pieces import CertifiedValue, Pieces, parse_certified, parse_pieces, parse_pooled
from instruments.specs.weights import CLASSES, MATERIALS, class_symbol, weight_mpe
from labcore.files.storage import unique_name
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity, half_width, parse_number, parse_quantity, read_quantity
from labcore.text import Text, formula, join, say


def _age(certificate: "StandardCertificate") -> tuple[dt.date, int]:
    return certificate.issued_on, certificate.pk


class Standard(Registered):
    class Kind(models.TextChoices):
        WEIGHTS = "weights", _("Weight or set of weights")
        COMPARATOR = "comparator", _("Mass comparator")
        TEST_CAR = "test-car", _("Test car")
        SIMULATED_LOAD = "simulated-load", _("Chain or other simulated load")
        FLASK = "flask", _("Standard flask")
        PIPETTE = "pipette", _("Pipette")
        OTHER = "other", _("Other standard")
        FACILITY = "facility", _("Standard facility")

    DIMENSIONS = {
        "weights": "mass",
        "comparator": "mass",
        "test-car": "mass",
        "simulated-load": "mass",
        "facility": "mass",
        "flask": "volume",
        "pipette": "volume",
    }

    kind = models.CharField(_("Type"), max_length=30, choices=Kind)
    name = models.CharField(_("Name"), max_length=200)
    model = models.CharField(_("Model and type"), max_length=100, blank=True)
    serial_number = models.CharField(_("Identification number"), max_length=100, unique=True)
    pieces = models.TextField(
        _("Nominal values"),
        max_length=2000,
        blank=True,
        help_text=_("With units and counts, such as 20 kg × 7; 10 kg."),
    )
    accuracy_class = models.CharField(_("Accuracy class"), max_length=3, blank=True, choices=[(c, c) for c in CLASSES])
    mpe = models.CharField(
        _("Maximum permissible error"),
        max_length=40,
        blank=True,
        help_text=_("Of each piece: with a unit (0.12 mL), or relative (1.5e-4). It takes the place of the class's."),
    )
    uncertainty = models.CharField(
        _("Expanded uncertainty"), max_length=40, blank=True, help_text=_("Of each piece, with its unit.")
    )
    k = models.CharField(_("Coverage factor"), max_length=10, default="2")
    chain = models.CharField(
        _("Traceability chain"),
        max_length=50,
        blank=True,
        help_text=_("Weights with the same name here, or none, add linearly. A test car is a chain of its own."),
    )
    mass_per_metre = models.CharField(
        _("Mass per metre of a chain"), max_length=40, blank=True, help_text=_("In kg/m.")
    )
    neck_diameter = models.CharField(_("Neck diameter of a flask"), max_length=40, blank=True)
    resolution = models.CharField(_("Resolution of a pipette"), max_length=40, blank=True)
    measuring_range = models.CharField(
        _("Measuring range of a facility"),
        max_length=100,
        blank=True,
        help_text=_("As on its assessment certificate, such as 100 mg ~ 3 t. Add that certificate after saving."),
    )
    material = models.CharField(
        _("Material"),
        max_length=20,
        blank=True,
        choices=[(key, lazy(str, str)(name)) for key, name in MATERIALS],
        help_text=_("It gives the density for a comparison of weights, where the certificate states none."),
    )
    capacity = models.CharField(_("Capacity of a comparator"), max_length=40, blank=True)
    scale_interval = models.CharField(_("Scale interval d of a comparator"), max_length=40, blank=True)
    pooled_s = models.TextField(
        _("Pooled standard deviations"),
        max_length=2000,
        blank=True,
        help_text=_("Of one ABBA cycle. One on each line, and each holds up to its load: 1 kg = 0.15 mg."),
    )
    half_width = models.CharField(
        _("Half-width for eccentricity, magnetism and sensitivity"), max_length=40, blank=True
    )
    # Weights that the lab calibrates itself are an instrument too, whose certificates become this standard's.
    instrument = models.OneToOneField(
        Instrument, models.SET_NULL, null=True, editable=False, related_name="standard", verbose_name=_("Instrument")
    )

    class Meta:
        ordering = ["serial_number"]
        verbose_name = _("Measurement standard")

    def __str__(self) -> str:
        return f"{self.name} {self.serial_number}"

    @property
    def dimension(self) -> str | None:
        return self.DIMENSIONS.get(self.kind)

    @property
    def piece_list(self) -> tuple[Pieces, ...]:
        return parse_pieces(self.pieces, self.dimension)

    @property
    def kg_per_metre(self) -> Fraction | None:
        return Fraction(self.mass_per_metre.split()[0]) if self.mass_per_metre else None

    @property
    def specification(self) -> str:
        """The column 型号规格."""
        described = self.measuring_range or self.model or self.pieces or self.capacity
        return described if self.mass_per_metre in described else f"{described} {self.mass_per_metre}".strip()

    @property
    def stated_mpe(self) -> Quantity | None:
        return read_quantity(self.mpe) if self.mpe else None

    def mpe_of(self, nominal: Quantity) -> Fraction | None:
        """Of one piece, in SI. None where the register has no limit for it, or does not know its dimension."""
        if self.dimension is None:
            return None
        if mpe := self.stated_mpe:
            return mpe.si * nominal.si if mpe.dimension == "ratio" else mpe.si
        return weight_mpe(self.accuracy_class, nominal.si)

    @property
    def accuracy(self) -> Text:
        """The column 不确定度/准确度等级/最大允许误差."""
        mpe = self.stated_mpe
        parts = [
            say("Class %(name)s", name=class_symbol(self.accuracy_class)) if self.accuracy_class else "",
            f"MPE ±{mpe if mpe.unit else f'{(mpe.number * 100).normalize():f} %'}" if mpe else "",
            join([formula("U"), f"= {self.uncertainty}", formula(f"(k = {self.k})")]) if self.uncertainty else "",
            join([formula("d"), f"= {self.scale_interval}"]) if self.scale_interval else "",
        ]
        return join(parts, "; ", "；")

    def pooled_at(self, load: Quantity) -> Quantity | None:
        return next((s for top, s in parse_pooled(self.pooled_s) if load.si <= top.si), None)

    @property
    def standing_certificates(self) -> list["StandardCertificate"]:
        return [certificate for certificate in self.certificates.all() if not certificate.ended]

    def ended_by(self, day: dt.date) -> "StandardCertificate | None":
        """The latest that was withdrawn, or that it failed."""
        ended = (c for c in self.certificates.all() if c.ended in StandardCertificate.BARS and c.issued_on <= day)
        return max(ended, key=_age, default=None)

    def _standing_on(self, day: dt.date) -> list["StandardCertificate"]:
        """None from before the lab's own latest test comes back: the weights may have been adjusted in it."""
        begun = [c for c in self.certificates.all() if c.issued_on <= day and c.ended != c.Ended.SUPERSEDED]
        tested = max((_age(c) for c in begun if c.is_own), default=(dt.date.min, 0))
        return [c for c in begun if not c.ended and _age(c) >= tested]

    def certificate_on(self, day: dt.date) -> "StandardCertificate | None":
        return max((c for c in self._standing_on(day) if day <= c.valid_until), key=_age, default=None)

    @property
    def valid_until(self) -> dt.date | None:
        return max((certificate.valid_until for certificate in self._standing_on(dt.date.max)), default=None)

    def _normalize(self, name: str, *dimensions: str, bare_unit: str | None = None) -> None:
        if typed := getattr(self, name).lstrip("±"):
            with at_field(name):
                quantity = (
                    parse_quantity(typed, *dimensions, bare_unit=bare_unit) if dimensions else read_quantity(typed)
                )
                if quantity.number <= 0:
                    raise Invalid(say("“%(typed)s” must be greater than zero.", typed=typed))
                if name == "mpe" and quantity.dimension == "ratio" and quantity.si >= 0.01 and not quantity.unit:
                    raise Invalid(say("“%(typed)s” needs a unit, or a percent sign.", typed=typed))
            setattr(self, name, quantity.stored())

    def _clean_mass_per_metre(self) -> None:
        if (
            self.kind == self.Kind.SIMULATED_LOAD
            and re.search("[/／] ?(m|米)$", self.pieces, re.IGNORECASE)
            and not self.mass_per_metre
        ):
            self.mass_per_metre, self.pieces = self.pieces, ""  # it is a chain's nominal value
        if self.mass_per_metre:
            with at_field("mass_per_metre"):
                mass, is_per_metre = re.subn(" ?/ ?(m|米)$", "", half_width(self.mass_per_metre), flags=re.IGNORECASE)
                quantity = parse_quantity(mass, "mass", bare_unit="kg")
                if quantity.number <= 0:
                    raise Invalid(say("“%(typed)s” must be greater than zero.", typed=self.mass_per_metre))
                if read_quantity(mass).unit and not is_per_metre:
                    raise Invalid(say("Is “%(typed)s” the whole chain's? Give that of one metre, in kg/m.", typed=mass))
            self.mass_per_metre = f"{quantity.digits('kg'):f} kg/m"

    def _clean_comparator(self) -> None:
        for name in ("capacity", "scale_interval", "half_width"):
            self._normalize(name, "mass")
        with at_field("pooled_s"):
            pooled = parse_pooled(self.pooled_s)
            self.pooled_s = "\n".join(f"{load.stored()} = {s.stored()}" for load, s in pooled)
        d, top = (read_quantity(typed) if typed else None for typed in (self.scale_interval, self.capacity))
        if d and top and d.si >= top.si:
            message = say("The scale interval must be below Max. Check their units.")
            raise ValidationError({"scale_interval": str(message)})

    def _changes_the_k_of_own_certificates(self) -> bool:
        stored = Standard.objects.filter(pk=self.pk, certificates__is_own=True, certificates__ended="").first()
        return stored is not None and parse_number(stored.k) != parse_number(self.k)

    def clean(self) -> None:
        own = [self.dimension] if self.dimension else []
        self._clean_mass_per_metre()
        self._clean_comparator()
        with at_field("pieces"):
            self.pieces = "; ".join(map(str, self.piece_list))
        with at_field("k"):
            if not 1 <= parse_number(self.k) <= 100:
                raise Invalid(say("The smallest value allowed is %(limit)s.", limit=1))
            self.k = f"{parse_number(self.k):f}"
            if self.instrument_id and self._changes_the_k_of_own_certificates():
                raise Invalid(say("The lab's own certificates of this standard state $U$ with this coverage factor."))
        self._normalize("mpe", *([*own, "ratio"] if own else []), bare_unit="")
        self._normalize("uncertainty", *own)
        self._normalize("neck_diameter", "length", bare_unit="mm")
        self._normalize("resolution", "volume", bare_unit="mL")
        needed = {
            "flask": ["pieces", "neck_diameter"],
            "pipette": ["pieces", "resolution"],
            "weights": ["pieces"],
            "comparator": ["capacity", "scale_interval"],
            "test-car": ["pieces"],
            "facility": ["measuring_range"],
        }
        if blank := [name for name in needed.get(self.kind, []) if not getattr(self, name)]:
            raise ValidationError(dict.fromkeys(blank, str(say("This value is required."))))
        if self.accuracy_class and self.dimension != "mass":
            raise ValidationError({"accuracy_class": str(say("These classes are for weights and loads."))})
        if not (self.accuracy_class or self.mpe or self.uncertainty or self.kind == self.Kind.COMPARATOR):
            raise ValidationError({"mpe": str(say("Give a class, a maximum permissible error or an uncertainty."))})
        if self.kind in ("weights", "test-car") and not (self.mpe or self.uncertainty):
            for piece in self.piece_list:
                if weight_mpe(self.accuracy_class, piece.nominal.si) is None:
                    message = say(
                        "OIML R 111 has no %(nominal)s weight of class %(name)s. State its MPE.",
                        nominal=piece.nominal,
                        name=class_symbol(self.accuracy_class) if self.accuracy_class else "",
                    )
                    raise ValidationError({"pieces": str(message)})


class StandardCertificate(models.Model):
    class Ended(models.TextChoices):
        WITHDRAWN = "withdrawn", _("Withdrawn")
        SUPERSEDED = "superseded", _("Superseded")
        FAILED = "failed", _("Failed")

    BARS = (Ended.WITHDRAWN, Ended.FAILED)

    standard = models.ForeignKey(Standard, models.CASCADE, related_name="certificates")
    number = models.CharField(_("Certificate number"), max_length=100)
    issuer = models.CharField(_("Issued by"), max_length=200, blank=True)
    issued_on = models.DateField(_("Valid from"))
    valid_until = models.DateField(_("Valid until"))
    certified_values = models.TextField(
        _("Certified values"),
        max_length=10_000,
        blank=True,
        help_text=_(
            "Optional. One line for each piece, with U at the standard's coverage factor: 1 kg = 1000.002 g ± 5 mg."
        ),
    )
    scan = models.FileField(_("Scan"), upload_to=unique_name, blank=True)
    # One of the lab's own is written by its approval, and is never edited. Only such a one ends, or rests on others.
    is_own = models.BooleanField(_("Issued by this lab"), default=False, editable=False)
    ended = models.CharField(_("Status"), max_length=12, choices=Ended, blank=True, editable=False)
    rests_on = models.ManyToManyField("self", symmetrical=False, editable=False, related_name="+")
    history = HistoricalRecords()

    class Meta:
        ordering = ["-issued_on", "-id"]
        verbose_name = _("Standard's certificate")
        constraints = [
            models.UniqueConstraint(
                fields=["standard", "number"],
                name="one_certificate_per_number",
                violation_error_message=_("This standard already has a certificate with this number."),
            )
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def values(self) -> tuple[CertifiedValue, ...]:
        return parse_certified(self.certified_values, self.standard.dimension)

    def _is_edited(self) -> bool:
        signed = ("number", "issuer", "issued_on", "valid_until", "certified_values")
        return not StandardCertificate.objects.filter(pk=self.pk, **{n: getattr(self, n) for n in signed}).exists()

    def clean(self) -> None:
        if self.issued_on and self.valid_until and self.valid_until < self.issued_on:
            raise ValidationError({"valid_until": str(say("The validity cannot end before it begins."))})
        with at_field("certified_values"):
            self.certified_values = "\n".join(map(str, self.values))
            if self.is_own and self.pk:
                if self._is_edited():
                    raise ValidationError(str(say("This lab issued that certificate. To change it, replace it.")))
            elif self.standard.dimension:
                left: Counter[object] = Counter()
                for piece in self.standard.piece_list:
                    left[piece.nominal.si] += piece.count
                for value in self.values:
                    left[value.nominal.si] -= 1
                    if left[value.nominal.si] < 0:
                        raise Invalid(
                            say("The standard does not have so many pieces of %(nominal)s.", nominal=value.nominal)
                        )
