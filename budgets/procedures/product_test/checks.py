"""What must hold of a product test as a whole."""

import datetime as dt
from collections.abc import Iterator, Sequence
from fractions import Fraction

from budgets.procedures.product_test import plan
from budgets.procedures.product_test.control import REQUIRED
from budgets.procedures.product_test.parameters import Belt, Hopper
from budgets.procedures.product_test.record import ProductRecord, Run, Zero
from budgets.regulations.checks import check_approved
from labcore.findings import Finding, error, warning
from labcore.numbers.figures import amount
from labcore.text import Text, join, listed, say

# A hopper's d_t, as shares of its Max (Directive 2014/32/EU, annex VIII)
LEAST_INTERVAL, LARGEST_INTERVAL = Fraction(1, 10_000), Fraction(2, 1000)


def check_regulation(record: ProductRecord) -> Iterator[Finding]:
    """Under these, no reading has a verdict."""
    rules = record.rules
    yield from check_approved(rules)
    if record.instrument.accuracy_class not in rules.classes:
        message = say(
            "%(regulation)s covers classes %(classes)s only.",
            regulation=rules.designation,
            classes=listed(rules.classes),
        )
        yield error("class-not-verifiable", "purpose", message)
    for key in record.lab_limits:
        message = say(
            "No limit is typed over in a verification. Another limit needs the lab's own approved version of the "
            "regulation."
        )
        yield error("limit-overridden", f"lab_limits.{key}", message)


def check_nameplate(record: ProductRecord) -> Iterator[Finding]:
    """Of a verification."""
    hopper = record.instrument
    if not isinstance(hopper, Hopper):
        return
    for key, asked in hopper.questions(for_verification=True).items():
        yield error("unanswered", f"instrument.{key}", asked)
    if not LEAST_INTERVAL <= record.d_t.si / hopper.max.si <= LARGEST_INTERVAL:
        message = say(
            "$d_\\text{t}$ must be 0.01 %% to 0.2 %% of Max, and is %(interval)s. Correct the register, or mark the "
            "scale intervals as failed in the inspection.",
            interval=record.d_t,
        )
        yield error("interval-out-of-range", "instrument.d_t", message)


def check_feed(record: ProductRecord) -> Iterator[Finding]:
    belt, feed = record.instrument, record.feed
    if not isinstance(belt, Belt):
        return
    for name, flow in feed:
        if flow and not belt.min_flow <= flow.si <= belt.q_max.si:
            message = say("%(flow)s is outside the range from $Q_\\text{min}$ to $Q_\\text{max}$.", flow=flow)
            yield error("feed-out-of-range", f"feed.{name}", message)
    if feed.least and feed.greatest and feed.least.si > feed.greatest.si:
        yield error("feed-out-of-range", "feed.least", say("The range cannot end before it begins."))
    for index, run in enumerate(record.runs):
        is_above = run.flow and feed.greatest and run.flow.si * plan.NEAR_THE_TOP > feed.greatest.si
        is_below = run.flow and feed.least and run.flow.si * plan.NEAR_THE_BOTTOM < feed.least.si
        is_at_full_speed = plan.speed_of(belt, run) == belt.speed.si
        if run.is_begun and (is_above or (is_below and is_at_full_speed)):
            message = say("This run shows that the installation feeds %(flow)s. Correct its range.", flow=run.flow)
            yield error("feed-contradicted", f"runs.{index}.flow", message)


def check_ended(record: ProductRecord) -> Iterator[Finding]:
    ended, day = record.preparation.ended, record.conditions.tested_on
    if ended and day and not day <= ended.date() <= day + dt.timedelta(days=1):
        message = say("The last run ends on the day of the test, %(day)s, or in the night after it.", day=day)
        yield error("ended-another-day", "preparation.ended", message)


def _check_sequence(rows: Sequence[Run | Zero], name: str) -> Iterator[Finding]:
    last_before = max((index for index, row in enumerate(rows) if row.before), default=0)
    for index, row in enumerate(rows[:last_before]):
        if row.is_begun and not row.before:
            message = say("This stands above one from before the adjustment. Mark it as made before, too.")
            yield error("before-out-of-order", f"{name}.{index}.before", message)


def check_adjustment(record: ProductRecord) -> Iterator[Finding]:
    """Results from before it are kept, and only those after it are judged."""
    if not record.has_adjustment:
        return
    factors, has_runs_before = record.adjustment, any(run.before for run in record.runs)
    yield from (error("no-span-factor", f"adjustment.{name}", REQUIRED) for name, value in factors if value is None)
    yield from _check_sequence(record.runs, "runs")
    yield from _check_sequence(record.zero, "zero")
    is_span_changed = factors.old != factors.new
    if factors.old and factors.new and has_runs_before and not is_span_changed:
        message = say("With the same span factor nothing was adjusted, and every run counts.")
        yield error("span-unchanged", "adjustment.new", message)
    elif factors.old and factors.new and is_span_changed and not has_runs_before:
        yield warning("no-run-before", "adjusted", say("No run is marked as made before the adjustment.")).printed_as(
            say("No run was made before the adjustment.")
        )
    if record.is_integral and is_span_changed:
        message = say(
            "A new span factor ends the hopper's static calibration. Finish this test as found. Then adjust, calibrate "
            "it again, and begin another."
        )
        yield error("integral-adjusted", "adjustment.new", message)
    if record.is_legal and record.used_kind != "initial":
        message = say("An instrument that was adjusted or repaired gets an initial verification.")
        yield error("adjusted-not-initial", "kind", message)


def described(record: ProductRecord, need: plan.Need) -> Text:
    low, high = need.band
    if need.speed:
        return say(
            "%(title)s: a pair at %(speed)s, from %(low)s to %(high)s",
            title=need.title,
            speed=amount(need.speed, "m/s", 4),
            low=amount(low, "t/h", 3),
            high=amount(high, "t/h", 3),
        )
    if need.most_mass:
        low, high = need.least_mass, need.most_mass
    ends = {"title": need.title, "low": amount(low, record.unit, 4), "high": amount(high, record.unit, 4)}
    if need.most_mass:
        return say("%(title)s: from %(low)s to %(high)s", **ends)
    return say("%(title)s: from %(low)s to %(high)s in each cycle", **ends)


def check_plan(record: ProductRecord) -> Iterator[Finding]:
    """Of a verification. A calibration has the runs that the customer wants."""
    if lacking := dict.fromkeys(described(record, need) for need in plan.coverage(record).lacking):
        message = say("The regulation asks for further runs. %(runs)s.", runs=join(lacking, "; ", "；"))
        yield error("runs-lacking", "runs", message)
