"""Where an instrument stands, from its valid certificates."""

import datetime as dt

from certificates.models import Certificate
from instruments.models import FROM_CERTIFICATES, Instrument
from labcore.numbers.dates import add_months

Kind, Outcome = Certificate.Kind, Instrument.Outcome
BAD = ("failed", "nonconforming")
WORSE_THAN = {"failed": (), "nonconforming": ("failed",)}


def in_order(instrument_id: int) -> list[Certificate]:
    """The valid ones, by their tests. A replacement keeps its original's place among the tests of one day."""
    every = {found.pk: found for found in Certificate.objects.filter(instrument=instrument_id)}

    def place(certificate: Certificate) -> tuple[dt.date, int]:
        original = certificate
        while original.replaces_id:
            original = every[original.replaces_id]
        return certificate.tested_on, original.session_id

    return sorted((found for found in every.values() if found.status == Certificate.Status.VALID), key=place)


def _overruling(certificate: Certificate, later: list[Certificate]) -> Certificate | None:
    for outcome in WORSE_THAN.get(certificate.outcome, BAD):
        if worse := next((found for found in later if found.outcome == outcome), None):
            return worse
    return None


def failure_since(certificate: Certificate) -> Certificate | None:
    """The first later test that the instrument failed, or else the first that found it beyond its limits."""
    valid = in_order(certificate.instrument_id)
    return _overruling(certificate, valid[valid.index(certificate) + 1 :]) if certificate in valid else None


def overruling_failure(certificate: Certificate) -> Certificate | None:
    """The one whose label belongs on the instrument instead: a later failure, or one that no inspection ends."""
    if certificate.outcome == "failed":
        return None
    if certificate.kind == Kind.INSPECTION and certificate.instrument.outcome == Outcome.FAILED:
        return next((found for found in in_order(certificate.instrument_id)[::-1] if found.outcome == "failed"), None)
    return failure_since(certificate)


def _deciding(tests: list[Certificate]) -> Certificate | None:
    """Only a verification ends a failure. A calibration takes over from a verification once that has run out."""
    legal = next((found for found in reversed(tests) if found.outcome in ("passed", "failed")), None)
    has_lapsed = legal and legal.valid_until and legal.valid_until < tests[-1].tested_on
    return legal if legal and not has_lapsed else tests[-1] if tests else None


def _shown(deciding: Certificate | None, tests: list[Certificate]) -> Certificate | None:
    """Once it was found beyond its limits, an instrument no longer shows the pass before that, but its latest test."""
    return tests[-1] if deciding and deciding.outcome == "passed" and deciding.overruled_by else deciding


def _mark_overruled(instrument_id: int, valid: list[Certificate]) -> None:
    Certificate.objects.filter(instrument=instrument_id).exclude(overruled_by=None).update(overruled_by=None)
    for position, certificate in enumerate(valid, 1):
        certificate.overruled_by = _overruling(certificate, valid[position:])
    Certificate.objects.bulk_update([found for found in valid if found.overruled_by], ["overruled_by"])


def update(instrument_id: int) -> None:
    """In the caller's transaction. An inspection that was passed gives no validity, and extends none."""
    instrument = Instrument.objects.select_for_update(no_key=True).get(pk=instrument_id)
    valid = in_order(instrument_id)
    _mark_overruled(instrument_id, valid)
    tests = [found for found in valid if (found.kind, found.outcome) != (Kind.INSPECTION, "passed")]
    deciding = _deciding(tests)
    shown = _shown(deciding, tests)
    instrument.outcome = (shown.outcome or Outcome.CALIBRATED) if shown else ""
    instrument.outcome_on = shown.tested_on if shown else None
    instrument.passed_until = shown.valid_until if shown else None
    instrument.tested_on = instrument.stated_due_on = None
    if deciding and deciding.outcome != "failed":
        latest = tests[-1]
        agreed = None if latest.valid_until else latest.submission.snapshot.conditions.get("interval_months")
        due = [deciding.valid_until, add_months(latest.tested_on, agreed) if agreed else None]
        instrument.tested_on, instrument.stated_due_on = latest.tested_on, min(filter(None, due), default=None)
    instrument.work_out_due_date()
    Instrument.objects.filter(pk=instrument_id).update(
        **{name: getattr(instrument, name) for name in (*FROM_CERTIFICATES, "due_on")}
    )
