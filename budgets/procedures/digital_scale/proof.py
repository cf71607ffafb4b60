"""What a verification's record proves: each test passed, failed or not shown. Values are in kg."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import cast

from budgets.procedures.digital_scale import ballast, loads, verification
from budgets.procedures.digital_scale.checks import check_scope
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.digital_scale.regulation import TESTS
from budgets.procedures.digital_scale.verification import TITLES, holds_at
from budgets.records.record import si_values
from budgets.regulations import outcomes
from budgets.regulations.comparison import Comparison
from labcore.findings import EVERY_READING, Finding, doubt, error, gap, warning
from labcore.numbers.figures import amount
from labcore.numbers.spans import lies_within
from labcore.text import Text, say

# Our own tolerances: how far a load may be from a required one, and how much lighter than a test's least load.
NEAR = Fraction(5, 100)
LEAST_SHARE = Fraction(9, 10)
LEAST_ROLLING = Fraction(3, 10)  # of Max


@dataclass(frozen=True)
class Proof(outcomes.Proof):
    titles: Mapping[str, Text] = field(default_factory=TITLES.copy)


def _is_tested(record: ScaleRecord, required: Fraction, found: Sequence[Comparison]) -> bool:
    """A nearby load stands in for a required one only if the errors that passed there would have passed here too."""
    nearby = {c.load for c in found if c.load and abs(c.load - required) <= required * NEAR}
    for load in nearby:
        passed_there = [c for c in found if c.load == load and c.passed and not c.at_least]
        if all(holds_at(record, c, required) for c in passed_there):
            return True
    return False


def _not_tested(
    record: ScaleRecord, required: Iterable[Fraction], found: Sequence[Comparison], place: str
) -> Iterator[Finding]:
    missing = [amount(load, record.unit) for load in required if not _is_tested(record, load, found)]
    if missing:
        yield error("load-not-tested", place, say("These loads were not tested: %(loads)s.", loads=", ".join(missing)))


def _no_heavy_load(record: ScaleRecord, found: Sequence[Comparison], place: str) -> Iterator[Finding]:
    above = loads.heavy_load_above(record.instrument, record.requirements)
    if above and not any(c.load and c.load > above for c in found):
        yield error(
            "no-heavy-load", place, say("A load above %(load)s was not tested.", load=amount(above, record.unit))
        )


def _too_few(found: Sequence[Comparison], least: int, place: str) -> Iterator[Finding]:
    # A step's load is a little different on the way down, and is still one load.
    count = len({c.load for c in found if c.load and not c.place.endswith(".down")})
    if count < least:
        message = say(
            "This test needs at least %(least)s different loads, and has %(count)s.", least=least, count=count
        )
        yield error("too-few-loads", place, message)


def _too_light(
    record: ScaleRecord, required: Fraction, found: Sequence[Comparison], place: str, share: Fraction = LEAST_SHARE
) -> Iterator[Finding]:
    load = found[0].load
    if not load:
        return
    would_pass_there = all(holds_at(record, c, required) for c in found if c.passed)
    if load < required * share or not would_pass_there:
        message = say("This test calls for a load of about %(load)s.", load=amount(required, record.unit, 3))
        yield error("test-load-unusual", f"{place}.load", message)


def check_loads(record: ScaleRecord, test: str, found: Sequence[Comparison]) -> Iterator[Finding]:
    """Whether a test has the loads that the regulation asks for. Clauses are OIML R 76-1's."""
    scale, asked = record.instrument, record.requirements
    place = {"weighing": "points", "tare": "verification.tare.points"}.get(test, f"verification.{test}")
    if not found:
        yield gap(place, say("%(test)s: this test is missing.", test=TITLES[test]), "test-missing")
    elif test == "weighing":  # A.4.4.1: Min, Max and each change of the MPE
        yield from _not_tested(record, loads.required_loads(scale, asked), found, place)
        yield from _no_heavy_load(record, found, place)
        yield from _too_few(found, asked.least_loads, place)
    elif test == "tare":  # A.4.6.1: from Min to the largest net load
        ends = [scale.min_load, *(scale.max.si - tare for tare in si_values([record.verification.tare.tare]))]
        yield from _not_tested(record, ends, found, place)
        yield from _too_few(found, asked.least_net_loads, place)
    elif test == "eccentricity":  # 3.6.2
        yield from _too_light(record, loads.required_eccentric_load(scale, asked), found, place)
    elif test == "repeatability" and not record.repeats_at_each_load:  # A.4.10
        share = Fraction(1) if asked.repeatability_load_is_least else LEAST_SHARE
        yield from _too_light(record, scale.max.si * asked.repeatability_load, found, place, share)
    elif test == "discrimination":  # A.4.8
        yield from _not_tested(record, loads.discrimination_loads(scale, asked), found, place)


def is_required(record: ScaleRecord, test: str) -> bool:
    if test not in record.requirements.tests:
        return False
    least_d, scale = record.rules.least_d_for_discrimination, record.instrument
    if test == "discrimination" and least_d:
        return scale.d_at(scale.max.si) >= least_d.si
    return True


def _check_rounding(record: ScaleRecord, found: Sequence[Comparison]) -> Iterator[Finding]:
    """OIML R 76-1, 3.5.3.2: rounding is eliminated wherever d > 0.2e."""
    if any(c.rounding and c.value is not None for c in found):
        message = say(
            "Readings without $ΔL$ are rounded to $d$, which hides errors. Use the changeover method, or declare an "
            "extended display."
        )
        yield error("rounding-not-eliminated", "readings", message)
        return
    bare, scale = record.bare_indications, record.instrument
    are_all_whole = all(shown % scale.e_at(shown) == 0 for shown in bare)
    if len(bare) < record.requirements.least_loads or not are_all_whole:
        return
    message = say("Every reading without $ΔL$ is a whole $e$.")
    # A flawless scale can read so. Errors that only ever come in whole intervals were rounded.
    has_whole_errors = any(abs(c.value) >= scale.e_at(c.load) for c in found if c.value and c.load and not c.at_least)
    if has_whole_errors and scale.d_at(scale.max.si) > scale.e.si / 5:
        yield error("rounding-not-eliminated", "readings", message)
    else:
        yield doubt("whole-intervals", "readings", message, EVERY_READING).advising(
            say("Confirm that the display showed finer steps.")
        )


def _check_practice(record: ScaleRecord) -> Iterator[Finding]:
    tare, largest, temperature = record.verification.tare, record.instrument.max_tare, record.conditions.temperature
    is_read = any(point.up or point.down for point in tare.points)
    if is_read and tare.tare and largest and not largest.si / 3 <= tare.tare.si <= largest.si * 2 / 3:
        message = say("The tare should be a third to two thirds of the largest tare.")
        yield warning("tare-unusual", "verification.tare.tare", message).printed_as(
            say(
                "The tare of %(tare)s was not a third to two thirds of the largest, %(largest)s.",
                tare=tare.tare,
                largest=largest,
            )
        )
    rolled = record.verification.eccentricity
    is_a_vehicle = rolled.rolling and not record.requirements.trolley_load
    if is_a_vehicle and rolled.load and rolled.load.si < LEAST_ROLLING * record.instrument.max.si:
        message = say("The rolling load of %(load)s is less than 0.3 Max.", load=rolled.load)
        yield warning("rolling-load-light", "verification.eccentricity.load", message).advising(
            say("Use the heaviest usual vehicle, up to 0.8 Max.")
        )
    if temperature and not lies_within(temperature, -10, 40):
        yield warning(
            "temperature-out-of-range", "conditions.temperature", say("The temperature is outside −10 °C to 40 °C.")
        )


def _prove(record: ScaleRecord) -> Proof:
    """A test that the regulation does not ask for may be left out. With a reading, it is judged like any other."""
    comparisons = verification.comparisons(record)
    answers = record.verification.inspection.outcomes
    inspected, findings = outcomes.inspection(record.rules, answers, "verification.inspection")
    states: dict[str, outcomes.State] = {"inspection": inspected}
    for test in TESTS:
        found = comparisons.get(test)
        if found is None:
            states[test] = "no-device"
        elif not is_required(record, test) and not any(c.is_read for c in found):
            states[test] = "not-required"
        else:
            own = [*(finding for c in found for finding in c.findings), *check_loads(record, test, found)]
            states[test] = outcomes.state_of(found, own)
            findings += own
    everything = [c for found in comparisons.values() for c in found]
    findings = [
        *check_scope(record),
        *ballast.check_the_rest(record),
        *findings,
        *_check_rounding(record, everything),
        *_check_practice(record),
    ]
    return Proof(states, comparisons, list(dict.fromkeys(findings)))


def prove(record: ScaleRecord) -> Proof:
    """Once for each record, which never changes: its evaluation, its sheet and its certificate all ask."""
    if "proof" not in record.worked_out:
        record.worked_out["proof"] = _prove(record)
    return cast(Proof, record.worked_out["proof"])


def failed_tests(record: ScaleRecord) -> list[Text]:
    return prove(record).failed


def check_verification(record: ScaleRecord) -> Iterator[Finding]:
    yield from prove(record).findings
