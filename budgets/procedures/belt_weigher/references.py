"""A belt weigher's reference values, which outlive the session that established them."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from django.utils import timezone

from budgets.models import Session
from budgets.procedures.belt_weigher.models import ReferenceValue
from budgets.procedures.belt_weigher.parameters import BeltWeigher
from budgets.procedures.belt_weigher.product_tests import later_than, tests_of
from budgets.procedures.belt_weigher.record import BeltRecord
from budgets.records.evaluation import Departure
from instruments.models import Instrument
from labcore.findings import Invalid
from labcore.numbers.quantities import parse_quantity
from labcore.schema import read
from labcore.text import Text, say
from labcore.text.markup import to_plain

SETUP = ("flow", "revolutions", "simulated_load")
# Findings about the check alone. Any other departure bears on the reference runs too.
_OF_THE_CHECK = re.compile(r"|points|points\.\d+|points\.\d+\.(runs\..*|reference)|conditions\.interval_months")


def speed_of(group: Mapping[str, Any]) -> Fraction | None:
    with suppress(Invalid):
        return parse_quantity(group.get("speed"), "speed", bare_unit="m/s").si
    return None


def _ending_by_a_product_test(
    reference: ReferenceValue, instrument: Instrument, day: dt.date | None, check: Session | None
) -> Text | None:
    """A later one ends it whatever its result, and even if it is withdrawn: the belt may have been adjusted in it."""
    tests = [test for test in tests_of(instrument) if test.is_approved]
    own = next((test for test in tests if test.number == reference.product_test), None)
    if own and own.is_withdrawn:
        return say("The certificate of its product test was withdrawn.")
    if own and own.session.replaces_id and not own.met_the_class:
        return say("Its product test did not meet the class.")
    if later := later_than([test for test in tests if test != own], reference.product_test_ended, day, check):
        return say("There has been a later product test: %(test)s.", test=later[-1].words)
    return None


def ending(
    reference: ReferenceValue, instrument: Instrument, day: dt.date | None = None, check: Session | None = None
) -> Text | None:
    """Why it does not stand for a check on that day, later reference runs apart."""
    if reference.void:
        return say("Its certificate was withdrawn or replaced.")
    if not reference.met_class:
        return say("Its product test did not meet the class.")
    since = instrument.history.filter(history_date__gt=reference.kept_at).values_list("parameters", flat=True)
    essence = read(BeltWeigher, reference.parameters).essence
    if any(read(BeltWeigher, later).essence != essence for later in (instrument.parameters, *since)):
        return say("The belt weigher's parameters have changed since.")
    return _ending_by_a_product_test(reference, instrument, day, check)


def latest_references(instrument: Instrument, day: dt.date | None) -> dict[Fraction | None, ReferenceValue]:
    """By speed: those of the latest product test, ended or not. So the end of one never revives an older one."""
    kept = list(instrument.reference_values.select_related("session").order_by("pk"))
    corrected = {reference.session.replaces_id for reference in kept}
    found = [r for r in kept if r.session_id not in corrected and r.established_on <= (day or timezone.localdate())]
    latest = max((reference.product_test_ended for reference in found), default="")
    return {speed_of(reference.group): reference for reference in found if reference.product_test_ended == latest}


def current_references(
    instrument: Instrument, day: dt.date | None, without: int | None = None, check: Session | None = None
) -> dict[Fraction | None, ReferenceValue]:
    """By speed: those that stand. `without` is a session that is being replaced."""
    latest = latest_references(instrument, day)
    return {
        speed: r for speed, r in latest.items() if r.session_id != without and not ending(r, instrument, day, check)
    }


def keep_references(session: Session, record: BeltRecord, departures: Sequence[Departure]) -> None:
    """Runs that a replacement takes over are as old as they were: it revives nothing that a changed belt has ended."""
    preparation = record.preparation
    replaced = list(session.replaces.reference_values.all()) if session.replaces else []
    for index, group in enumerate(record.points):
        if group.reference == "new" and preparation.product_test_ended and preparation.reference_runs_ended:
            of_another_group = re.compile(rf"points\.(?!{index}\.).*")
            own = [
                d.text
                for d in departures
                if not (_OF_THE_CHECK.fullmatch(d.place) or of_another_group.fullmatch(d.place))
            ]
            original = next((r for r in replaced if group.speed and speed_of(r.group) == group.speed.si), None)
            ReferenceValue.objects.create(
                instrument=session.instrument,
                session=session,
                product_test_ended=preparation.stored()["product_test_ended"],
                established_on=preparation.reference_runs_ended.date(),
                group={
                    key: value for key, value in group.stored().items() if key in ("speed", "reference_runs", *SETUP)
                },
                product_test=str(preparation.product_test) if preparation.cites_a_record else "",
                product_test_certificate=preparation.product_test_certificate or "",
                kept_at=original.kept_at if original else timezone.now(),
                parameters=original.parameters if original else record.instrument.stored(),
                departures=[{"en": to_plain(text.en), "zh": to_plain(text.zh)} for text in own],
            )
