"""Working a check out, piece by piece, from what was typed and from the standard's earlier checks and certificates."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from budgets.keeping import criteria
from budgets.keeping.models import Kind, Line, StandardCheck, in_unit
from budgets.keeping.pieces import Piece, certified, correction
from instruments.models import Standard, StandardCertificate
from labcore.findings import Invalid
from labcore.numbers.dates import add_months
from labcore.numbers.figures import brief
from labcore.numbers.quantities import Quantity, from_si
from labcore.text import Text, join, say

Figures = Mapping[str, Decimal]
# Our own tolerance on "successive years", in months.
A_YEAR = (6, 18)
REQUIRED = say("This value is required.")


@dataclass(frozen=True)
class Earlier:
    day: dt.date
    value: Fraction
    limit: Fraction | None = None


@dataclass
class Working:
    """`at_certified_values` says how the standard is used, which decides the limit of its stability."""

    standard: Standard
    kind: str
    made_on: dt.date
    unit: str
    at_certified_values: bool = False
    labs: int = 0

    @cached_property
    def certificate(self) -> StandardCertificate | None:
        return self.standard.certificate_on(self.made_on)

    @cached_property
    def _history(self) -> list[StandardCheck]:
        return list(StandardCheck.objects.of(self.standard).standing())

    def _converted(self, quantity: Quantity) -> Fraction:
        if (found := in_unit(quantity, self.unit)) is None:
            raise Invalid(say("%(value)s cannot be compared with a value in %(unit)s.", value=quantity, unit=self.unit))
        return found

    def _earlier(self, piece: Piece, *kinds: str) -> list[Earlier]:
        """The latest first."""
        found = []
        for check in (check for check in self._history if check.kind in kinds):
            if line := check.line_of(piece.key):
                limit = self._converted(check.quantity(line.limit)) if line.limit else None
                found.append(Earlier(check.made_on, self._converted(check.quantity(line.value)), limit))
        return found

    def registers_limit(self, piece: Piece) -> Fraction | None:
        """The MPE where the nominal value is used, and the correction's U where that is applied."""
        if self.at_certified_values:
            value = certified(piece, self.certificate)
            return self._converted(value.U) if value else None
        mpe = self.standard.mpe_of(piece.nominal) if piece.nominal else None
        return None if mpe is None else from_si(mpe, self.unit)

    def _limit_of_stability(self, piece: Piece, typed: Figures) -> Fraction:
        own, stated = self.registers_limit(piece), typed.get("limit")
        if own is None and stated is None:
            raise Invalid(say("The register has no limit for this piece, used in this way. Give one."), "limit")
        if own is not None and stated is not None and stated > own:
            message = say("The lab's own limit cannot be wider than %(limit)s.", limit=f"{brief(own)} {self.unit}")
            raise Invalid(message, "limit")
        return Fraction(stated) if stated is not None else own or Fraction(0)

    def _line(
        self, piece: Piece, value: Fraction, worked: criteria.Worked, limit: Fraction | None, since: dt.date | None
    ) -> Line:
        figure = "" if limit is None else brief(limit, 24)
        return Line(piece.key, piece.label, brief(value, 24), worked.working, worked.passed, figure, since)

    def _new(self, piece: Piece, typed: Figures) -> Line:
        groups, value = self._earlier(piece, Kind.NEW), Fraction(typed["value"])
        if groups and self.made_on <= add_months(groups[0].day, 1):
            raise Invalid(say("Groups lie more than a month apart, and the last was on %(day)s.", day=groups[0].day))
        limit = self._limit_of_stability(piece, typed)
        worked = criteria.stability_of_a_new_one([value, *(group.value for group in groups)], limit, self.unit)
        return self._line(piece, value, worked, limit, groups[-1].day if groups else None)

    def _against_the_year_before(self, piece: Piece, typed: Figures, now: Earlier, earlier: list[Earlier]) -> Line:
        limit, (least, most) = self._limit_of_stability(piece, typed), A_YEAR
        before = next(
            (one for one in earlier if add_months(one.day, least) <= now.day <= add_months(one.day, most)), None
        )
        if before is None:
            nothing = say("There is no value of the year before to compare it with.")
            return self._line(piece, now.value, criteria.Worked(nothing, None), limit, None)
        worked = criteria.stability_of_an_established_one(now.value, before.value, limit, self.unit)
        return self._line(piece, now.value, worked, limit, before.day)

    def _yearly(self, piece: Piece, typed: Figures) -> Line:
        now = Earlier(self.made_on, Fraction(typed["value"]))
        return self._against_the_year_before(piece, typed, now, self._earlier(piece, Kind.NEW, Kind.YEARLY))

    def by_its_certificates(self, piece: Piece) -> list[Earlier]:
        """From the one in force, back."""
        found = []
        for one in self.standard.standing_certificates:
            value = certified(piece, one)
            if (
                self.certificate
                and one.issued_on <= self.certificate.issued_on
                and value
                and (off := correction(value))
            ):
                found.append(Earlier(one.issued_on, self._converted(off)))
        return found if certified(piece, self.certificate) else []

    def _certificates(self, piece: Piece, typed: Figures) -> Line:
        now, *earlier = self.by_its_certificates(piece)
        return self._against_the_year_before(piece, typed, now, earlier)

    def _baseline_in_force(self, piece: Piece) -> Earlier | None:
        """A new calibration ends it."""
        if self.certificate is None:
            raise Invalid(
                say(
                    "%(standard)s has no certificate that is valid on %(day)s.",
                    standard=self.standard,
                    day=self.made_on,
                )
            )
        since = self.certificate.issued_on
        ends = min(
            (c.issued_on for c in self.standard.standing_certificates if c.issued_on > since), default=dt.date.max
        )
        return next((one for one in self._earlier(piece, Kind.BASELINE) if since <= one.day < ends), None)

    def _baseline(self, piece: Piece, typed: Figures) -> Line:
        if other := self._baseline_in_force(piece):  # or a drift could be hidden by beginning again
            raise Invalid(say("It has had a baseline since its last calibration, from %(day)s.", day=other.day))
        if "limit" not in typed:
            raise Invalid(REQUIRED, "limit")
        working = say("Later checks may differ by %(limit)s.", limit=f"±{brief(typed['limit'])} {self.unit}")
        return self._line(
            piece, Fraction(typed["value"]), criteria.Worked(working, None), Fraction(typed["limit"]), None
        )

    def _intermediate(self, piece: Piece, typed: Figures) -> Line:
        baseline, value = self._baseline_in_force(piece), Fraction(typed["value"])
        if baseline is None or baseline.limit is None or baseline.day > self.made_on:
            raise Invalid(say("It has no baseline since its last calibration. Record that first."))
        worked = criteria.against_the_baseline(value, baseline.value, baseline.limit, self.unit)
        return self._line(piece, value, worked, baseline.limit, baseline.day)

    def _reference(self, piece: Piece, typed: Figures) -> Line:
        value, U, reference, reference_U = (Fraction(typed[name]) for name in COLUMNS[Kind.REFERENCE])
        return self._line(piece, value, criteria.against_a_reference(value, U, reference, reference_U), None, None)

    def _among_labs(self, piece: Piece, typed: Figures) -> Line:
        value, U, average = (Fraction(typed[name]) for name in COLUMNS[Kind.AMONG_LABS])
        return self._line(piece, value, criteria.among_like_labs(value, U, average, self.labs, self.unit), None, None)

    def line(self, piece: Piece, typed: Figures) -> Line:
        """Raises Invalid, with a column as its place."""
        for name in COLUMNS[self.kind]:
            if name != "limit" and name not in typed:
                raise Invalid(REQUIRED, name)
        ways: dict[str, Callable[[Piece, Figures], Line]] = {
            Kind.NEW: self._new,
            Kind.YEARLY: self._yearly,
            Kind.CERTIFICATES: self._certificates,
            Kind.BASELINE: self._baseline,
            Kind.INTERMEDIATE: self._intermediate,
            Kind.REFERENCE: self._reference,
            Kind.AMONG_LABS: self._among_labs,
        }
        return ways[self.kind](piece, typed)


_VALUE, _OWN_LIMIT = say("Found, less its nominal value"), say("Own limit (optional)")
_U = say("Expanded uncertainty $U$")
# What is typed for each piece.
COLUMNS: dict[str, dict[str, Text]] = {
    Kind.NEW: {"value": _VALUE, "limit": _OWN_LIMIT},
    Kind.YEARLY: {"value": _VALUE, "limit": _OWN_LIMIT},
    Kind.CERTIFICATES: {"limit": _OWN_LIMIT},
    Kind.BASELINE: {"value": _VALUE, "limit": say("Limit of a change")},
    Kind.INTERMEDIATE: {"value": _VALUE},
    Kind.REFERENCE: {
        "value": _VALUE,
        "U": _U,
        "other": say("Reference value"),
        "other_U": join([say("Reference value"), _U], ": ", "："),
    },
    Kind.AMONG_LABS: {"value": _VALUE, "U": _U, "other": say("Mean of all the labs")},
}
