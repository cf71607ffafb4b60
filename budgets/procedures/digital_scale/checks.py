"""Whether a record can be judged under its regulation at all. A failed test excuses none of this."""

import datetime as dt
from collections.abc import Iterator

from budgets.procedures.digital_scale.parameters import RailWeighbridge, Scale
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.digital_scale.regulation import LIMITS, TYPES, InstrumentType, Regulation
from budgets.regulations.checks import check_approved, check_in_force, check_validity
from labcore.findings import Finding, error
from labcore.text import listed, say


def type_of(scale: Scale) -> InstrumentType:
    """Of an instrument from the register."""
    if isinstance(scale, RailWeighbridge):
        return "rail"
    return "balance" if scale.is_balance else "scale"


def check_coverage(
    rules: Regulation, scale: Scale, day: dt.date | None, instrument_type: InstrumentType | None = None
) -> Iterator[Finding]:
    """A record file need not say which type its instrument is."""
    name = {"regulation": rules.designation}
    if instrument_type and instrument_type not in rules.types:
        message = say(
            "%(regulation)s does not cover this type of instrument. It covers: %(types)s.",
            types=listed(TYPES[covered] for covered in rules.types),
            **name,
        )
        yield error("type-not-covered", "purpose", message)
    elif scale.accuracy_class not in rules.classes:
        message = say(
            "%(regulation)s covers classes %(classes)s only. Choose another regulation, or calibrate this scale.",
            classes=listed(rules.classes),
            **name,
        )
        yield error("class-not-verifiable", "purpose", message)
    yield from check_in_force(rules, day)
    has_ceded = day and rules.price_computing_until and day > rules.price_computing_until
    if (has_ceded or rules.price_computing == "only") and scale.price_computing is None:
        message = say(
            "The regulation depends on whether this scale computes prices. State that among the instrument's "
            "parameters."
        )
        yield error("price-computing-unknown", "purpose", message)
    elif has_ceded and scale.price_computing == "yes":
        message = say(
            "%(regulation)s covers price-computing scales only until %(day)s. A supervisor approves its successor "
            "under Lab › Regulations.",
            day=rules.price_computing_until,
            **name,
        )
        yield error("regulation-out-of-scope", "purpose", message)
    elif rules.price_computing == "never" and scale.price_computing == "yes":
        message = say("%(regulation)s does not cover price-computing scales.", **name)
        yield error("regulation-out-of-scope", "purpose", message)
    elif rules.price_computing == "only" and scale.price_computing == "no":
        yield error(
            "regulation-out-of-scope", "purpose", say("%(regulation)s covers price-computing scales only.", **name)
        )


def _check_limits(record: ScaleRecord) -> Iterator[Finding]:
    rules = record.rules
    message = say(
        "No limit is typed over in a verification. Another limit needs the lab's own approved version of the "
        "regulation."
    )
    yield from check_approved(rules)
    for limit in LIMITS:
        if limit.key in record.lab_limits and record.lab_limits[limit.key] != getattr(rules.limits, limit.key):
            yield error("limit-overridden", f"lab_limits.{limit.key}", message)
    for index, point in enumerate(record.points):
        if point.mpe and not (point.load and point.mpe.si == record.mpe_at(point.load.si)):
            yield error("limit-overridden", f"points.{index}.mpe", message)
    yield from check_validity(rules, record.conditions)


def _check_kind(record: ScaleRecord) -> Iterator[Finding]:
    if record.kind and record.limits == "in-service" and not record.in_service:
        yield error(
            "kind-unclear",
            "kind",
            say("The limits in service belong to an in-service inspection, not to a verification."),
        )
    if record.has_adjustment and record.used_kind != "initial":
        yield error(
            "adjusted-not-initial", "kind", say("A scale that was adjusted or repaired gets an initial verification.")
        )
    tests = record.verification
    if record.repeats_at_each_load and any(tests.repeatability.readings):
        message = say("This regulation repeats each load, and leaves out a repeatability test at one load.")
        yield error("readings-left-out", "verification.repeatability", message)
    tare_readings = (tests.tare_setting.reading, *(r for point in tests.tare.points for r in (point.up, point.down)))
    if record.instrument.max_tare is None and (tests.tare.tare or any(tare_readings)):
        yield error(
            "no-tare-device", "verification.tare", say("There are tare tests, but the scale has no largest tare.")
        )


def check_scope(record: ScaleRecord) -> Iterator[Finding]:
    yield from check_coverage(record.rules, record.instrument, record.conditions.tested_on, record.instrument_type)
    yield from _check_limits(record)
    yield from _check_kind(record)
