"""The preconditions of a belt weigher status check, by clause of the specification."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.belt_weigher import zero
from budgets.procedures.belt_weigher.parameters import BeltWeigher
from budgets.procedures.belt_weigher.record import (
    DEVIATION,
    REFERENCE_REPEATABILITY,
    REFERENCE_WITHIN,
    RUNS,
    ZERO_DEVIATION,
    ZERO_ERROR,
    BeltRecord,
    SpeedGroup,
    ZeroTest,
)
from budgets.procedures.belt_weigher.zero import TOLERANCE
from budgets.records import plausibility
from budgets.records.record import present, si_values
from labcore.findings import Finding, doubt, error, gap, warning
from labcore.numbers.figures import amount, brief, significant
from labcore.numbers.quantities import Quantity
from labcore.numbers.spans import lies_within
from labcore.text import join, say

REQUIRED = say("This value is required.")


def check_preconditions(record: BeltRecord) -> Iterator[Finding]:
    yield from _check_preparation(record)
    yield from _check_conditions(record)
    if record.establishes_reference:
        yield from _check_product_test(record)
    if not record.zero:
        yield error("zero-test-missing", "zero", say("The zero test is missing."))
    for index, test in enumerate(record.zero):
        yield from _check_zero(test, record, f"zero.{index}")
    if not record.points:
        yield gap("points", say("There is no test point yet."), "no-points")
    for index, group in enumerate(record.points):
        place = f"points.{index}"
        findings = (
            *_check_setup(group, record.instrument, place),
            *_check_runs(group, "runs", record.instrument, place),
            *_check_reference(group, record, index),
            *_check_totals(group, record.instrument, place),
        )
        yield from (finding.about(say("At %(speed)s", speed=group.speed or "?")) for finding in findings)
    yield from _check_speeds(record)


def _check_preparation(record: BeltRecord) -> Iterator[Finding]:
    """7.2.1, 7.2.1.1 and 7.2.2.1."""
    preparation = record.preparation
    yield from zero.check_readiness(preparation.warm_up, preparation.auto_zero_off)
    if preparation.zeroed_before_runs is False:
        yield warning(
            "not-zeroed", "preparation.zeroed_before_runs", say("The weigher must be set to zero before each run.")
        ).printed_as(say("The weigher was not confirmed as set to zero before each run."))


def _check_conditions(record: BeltRecord) -> Iterator[Finding]:
    """6.1, and the interval of clause 9."""
    conditions = record.conditions
    if conditions.temperature and not lies_within(conditions.temperature, -10, 40):
        yield warning(
            "temperature-out-of-range", "conditions.temperature", say("The temperature is outside −10 °C to 40 °C.")
        )
    if conditions.interval_months and conditions.interval_months > 24:
        yield warning(
            "interval-long", "conditions.interval_months", say("The longest suggested interval is 24 months.")
        ).printed_as(say("The agreed interval is longer than the 24 months that are suggested at most."))


def _check_result_of_the_product_test(record: BeltRecord) -> Iterator[Finding]:
    """The class's MPE has the figures of 5.5. As a mass it is rounded to d_t, which may widen it a little."""
    weigher, found = record.instrument, record.preparation.product_test_error
    mpe, place = DEVIATION[weigher.accuracy_class] / 100, "preparation.product_test_error"
    if found and abs(found.si) > mpe:
        message = say(
            "The product test's error of %(found)s is beyond the class's ±%(limit)s %%.",
            found=found,
            limit=brief(100 * mpe),
        )
        may_have_passed = abs(found.si) <= mpe + weigher.d_t.si / 2 / weigher.min_total
        yield (warning if may_have_passed else error)("product-test-beyond-class", place, message)


def _check_product_test(record: BeltRecord) -> Iterator[Finding]:
    """6.2.1: the reference runs follow a product test that was passed, within 12 h."""
    preparation, conditions = record.preparation, record.conditions
    if preparation.product_test_met_class is False:
        message = say("A reference value needs a product test whose errors met the accuracy class.")
        yield error("product-test-not-confirmed", "preparation.product_test_met_class", message)
    if not preparation.cites_a_record:
        yield from _check_result_of_the_product_test(record)
    ended, place = preparation.reference_runs_ended, "preparation.reference_runs_ended"
    if ended and preparation.product_test_ended:
        if ended <= preparation.product_test_ended:
            yield error("reference-before-product-test", place, say("The reference runs must follow the product test."))
        elif ended - preparation.product_test_ended > REFERENCE_WITHIN:
            yield warning(
                "reference-late", place, say("The reference runs ended more than 12 h after the product test.")
            )
    if ended and conditions.tested_on and ended.date() > conditions.tested_on:
        yield error("reference-after-check", place, say("The reference runs cannot be later than the check."))


def _check_zero(test: ZeroTest, record: BeltRecord, place: str) -> Iterator[Finding]:
    weigher = record.instrument
    yield from zero.check_readings(test, weigher, place)
    yield from zero.check_duration(test, weigher, place)
    yield from _check_zero_errors(test, weigher, place)
    yield from zero.check_extremes(test, place)


def _check_zero_errors(test: ZeroTest, weigher: BeltWeigher, place: str) -> Iterator[Finding]:
    """5.3 and 5.4."""
    for name, found, limits in (
        ("final", test.error_percent(weigher), ZERO_ERROR),
        ("highest", test.deviation_percent(weigher), ZERO_DEVIATION),
    ):
        if found is not None and abs(found) > limits[weigher.accuracy_class]:
            message = say(
                "At zero load the total moved by %(found)s %%, beyond the reference limit of %(limit)s %%. The runs "
                "carry that error.",
                found=significant(found),
                limit=brief(limits[weigher.accuracy_class]),
            )
            yield warning("zero-beyond-limit", f"{place}.{name}", message)


def _check_setup(group: SpeedGroup, weigher: BeltWeigher, place: str) -> Iterator[Finding]:
    for name in ("speed", "flow", "revolutions"):
        if getattr(group, name) is None:
            yield error("missing", f"{place}.{name}", REQUIRED)
    if group.speed and not weigher.runs_at(group.speed.si):
        message = say("%(speed)s is not a speed of this belt.", speed=group.speed)
        yield error("speed-unknown", f"{place}.speed", message)
    if group.flow and not weigher.min_flow <= group.flow.si <= weigher.q_max.si:
        message = say("%(flow)s is outside the range from $Q_\\text{min}$ to $Q_\\text{max}$.", flow=group.flow)
        yield error("flow-out-of-range", f"{place}.flow", message)
    if load := group.nominal_load(weigher):
        capacity = weigher.simulated_load(weigher.q_max.si, weigher.speed.si)
        if load > capacity or (weigher.drive != "single" and load < capacity / 5):
            message = say(
                "At this flow and speed the weighing unit carries %(load)s, outside a fifth of Max to Max (%(max)s).",
                load=amount(load, "kg", 3),
                max=amount(capacity, "kg", 3),
            )
            yield warning("load-out-of-range", f"{place}.flow", message)
        if group.simulated_load and abs(group.simulated_load.si - load) > load * TOLERANCE:
            message = say("This flow and speed call for a simulated load of %(load)s.", load=amount(load, "kg", 3))
            yield warning("simulated-load-differs", f"{place}.simulated_load", message).printed_as(
                join([say("The simulated load was %(load)s.", load=group.simulated_load), message], " ", "")
            )


def _check_runs(group: SpeedGroup, name: str, weigher: BeltWeigher, place: str) -> Iterator[Finding]:
    runs: dict[int, Quantity] = dict(present(getattr(group, name)))
    for index in range(RUNS):
        if index not in runs:
            yield Finding("missing", say("This run is missing."), "error", f"{place}.{name}.{index}", len(runs) < 2)
    if len(runs) > RUNS:
        message = say("The specification calls for three runs.")
        yield warning("extra-runs", f"{place}.{name}.{max(runs)}", message).printed_as(
            say("%(count)s runs were made, where three are called for.", count=len(runs))
        )
    per_revolution = group.load_per_revolution(weigher)
    for index, run in runs.items():
        at = f"{place}.{name}.{index}"
        if run.si <= weigher.min_total:
            message = say(
                "%(value)s is not above $Σ_\\text{min}$ = %(least)s.",
                value=run,
                least=amount(weigher.min_total, run.unit),
            )
            yield error("below-min-total", at, message)
        elif per_revolution and group.revolutions:
            yield from plausibility.check_magnitude(run, per_revolution * group.revolutions, at)
        yield from plausibility.check_step(run, weigher.d_t.si, at)


def _check_totals(group: SpeedGroup, weigher: BeltWeigher, place: str) -> Iterator[Finding]:
    """A revolution too many or too few moves a total by far more than a weigher drifts."""
    reference, nominal = group.reference_value, group.nominal_total(weigher)
    if reference and (runs := present(group.runs)):
        index, run = max(runs, key=lambda found: abs(found[1].si - reference))
        most = reference * min(TOLERANCE, Fraction(1, 2 * (group.revolutions or 1)))
        if abs(run.si - reference) > most:
            message = say(
                "%(value)s is %(percent)s %% from the reference value.",
                value=run,
                percent=significant(100 * abs(run.si - reference) / reference),
            )
            is_alone = sum(abs(other.si - reference) > most for _, other in runs) == 1
            yield (doubt if is_alone else warning)("run-implausible", f"{place}.runs.{index}", message).advising(
                say("Check the number of revolutions and the simulated load.")
            )
    if reference and nominal and group.reference == "new" and abs(reference - nominal) > nominal * TOLERANCE:
        message = say(
            "This set-up should totalize about %(total)s.",
            total=amount(nominal, weigher.d_t.unit, 4),
        )
        yield (
            warning("reference-implausible", f"{place}.reference_runs.0", message)
            .advising(say("Check the number of revolutions and the simulated load."))
            .printed_as(
                join(
                    [say("The reference value is %(value)s.", value=amount(reference, weigher.d_t.unit, 4)), message],
                    " ",
                    "",
                )
            )
        )


def _check_reference(group: SpeedGroup, record: BeltRecord, index: int) -> Iterator[Finding]:
    """6.2.1: the mean of three runs is a reference value if they repeat as 5.2 asks."""
    weigher, place = record.instrument, f"points.{index}"
    if group.reference == "reused" and group.reference_value is None:
        message = say("There is no reference value for this speed to reuse. Establish one with three reference runs.")
        yield gap(f"{place}.reference", message, "no-reference")
        return
    for finding in _check_runs(group, "reference_runs", weigher, place):
        if group.reference == "new" or finding.severity == "error":
            yield finding
    repeatability, limit = group.reference_repeatability_percent, REFERENCE_REPEATABILITY[weigher.accuracy_class]
    if repeatability is not None and repeatability > limit:
        message = say(
            "The reference runs repeat to %(found)s %%, beyond %(limit)s %%, so their mean is no reference value.",
            found=significant(repeatability, 4),
            limit=brief(limit),
        )
        yield error("reference-repeatability", f"{place}.reference_runs.0", message)
    yield from _check_reuse(group, record, index)


def _check_reuse(group: SpeedGroup, record: BeltRecord, index: int) -> Iterator[Finding]:
    """7.2.2.1: a check repeats the load, the flow and the revolutions of its reference runs."""
    origin, place = group.reference_origin, f"points.{index}"
    if origin:
        changed = {
            "flow": group.flow and group.flow.si != origin.flow.si,
            "revolutions": group.revolutions and group.revolutions != origin.revolutions,
            "simulated_load": si_values([group.simulated_load]) != si_values([origin.simulated_load]),
        }
        for name in filter(changed.get, changed):
            message = say(
                "The reference value was established with %(value)s, and holds for that set-up only.",
                value=getattr(origin, name) or say("the calculated load"),
            )
            yield error("reference-setup-differs", f"{place}.{name}", message)
    elif group.speed and group.reference_value:
        for earlier in record.points[:index]:
            if (
                earlier.speed
                and earlier.speed.si == group.speed.si
                and earlier.reference_value != group.reference_value
            ):
                message = say("A speed has one reference value. Reuse the one above for a repeated group.")
                yield error("two-references", f"{place}.reference", message)
                break


def _check_speeds(record: BeltRecord) -> Iterator[Finding]:
    """7.2.2.2 and 7.2.2.3."""
    weigher = record.instrument
    tested, wanted = si_values([group.speed for group in record.points]), weigher.test_speeds
    if weigher.drive == "variable" and any(wanted[0] < speed < wanted[-1] for speed in tested):
        del wanted[1]
    if tested and (missing := [amount(speed, "m/s") for speed in wanted if speed not in tested]):
        yield warning("speed-not-checked", "points", say("No group was run at %(speeds)s.", speeds=", ".join(missing)))
