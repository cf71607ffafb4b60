"""A digital indicating scale's errors of indication, and the conclusion of its verification."""

from collections.abc import Iterator
from dataclasses import replace

from budgets.gum.components import Component
from budgets.procedures.digital_scale import verification
from budgets.procedures.digital_scale.loading import check_fineness
from budgets.procedures.digital_scale.loads import required_loads
from budgets.procedures.digital_scale.nameplate import check_nameplate
from budgets.procedures.digital_scale.proof import LEAST_SHARE, NEAR, prove
from budgets.procedures.digital_scale.ranges import Range, ranges_of
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.digital_scale.verification import TITLES
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing.evaluate import borrowed_repeatability, evaluate_loads, repeat_values
from budgets.procedures.weighing.record import LoadPoint
from budgets.procedures.weighing.substitution import Ladder
from budgets.procedures.weighing.weights import summed_bound
from budgets.records import reported_points
from budgets.records.evaluation import Evaluation
from budgets.records.record import si_values
from budgets.regulations import outcomes
from labcore.findings import Finding, error, warning
from labcore.numbers.figures import amount
from labcore.numbers.quantities import from_si
from labcore.text import say

WEIGHING = TITLES["weighing"]
CALIBRATED_AS_A_SCALE = say(
    "A balance is calibrated to cg-18 or JJF 1847. This sheet's budget leaves out eccentricity, air buoyancy and the "
    "drift of the weights. Start that session from the instrument's page or its order."
)
# What a notice may leave undone, or done too loosely to prove anything. A slip in what was typed still blocks it.
_EXCUSED_BY_A_FAILURE = {
    *outcomes.LEFT_UNDONE,
    *("load-not-tested", "too-few-loads", "test-load-unusual", "test-load-heavy", "far-from-load"),
    *("weights-too-coarse", "rounding-not-eliminated", "changeover-unclear", "zero-error-beyond-mpe"),
    *("too-few-weights", "ballast-far", "loadings-beyond-mpe", "no-changeover", "no-heavy-load"),
}


def _repeatability_without_repeats(record: ScaleRecord, point: LoadPoint) -> Component | None:
    """A verification has its own repeatability test; a calibration borrows another load's series."""
    test = record.verification.repeatability
    values = [from_si(value, record.error_unit) for value in verification.series_values(record, test)]
    if record.is_legal and test.load and len(values) >= 2:
        note = say("from the repeats at %(load)s", load=test.load)
        return replace(reported_points.repeatability(values, record.used_options), note=note)
    return borrowed_repeatability(record, point)


def _check_loads(record: ScaleRecord) -> Iterator[Finding]:
    tested = si_values([point.load for point in record.points])
    # As in a verification, a load close by will do. At the top of a partial range, only such a one can be read.
    untested = (
        wanted
        for wanted in required_loads(record.instrument)
        if all(abs(load - wanted) > NEAR * wanted for load in tested)
    )
    if tested and (missing := [amount(load, record.unit) for load in untested]):
        yield warning(
            "load-not-tested", "points", say("These loads were not tested: %(loads)s.", loads=", ".join(missing))
        )
    for index, point in enumerate(record.points):
        if point.load:
            yield from check_fineness(
                record,
                summed_bound(Ladder(record, record.points).all_weights(point)),
                point.load.si,
                f"points.{index}.weights",
            )
    repeated = si_values([point.load for point in record.points if repeat_values(record, point)])
    heavier = [index for index, p in enumerate(record.points) if repeated and p.load and p.load.si > max(repeated)]
    if heavier and max(repeated) < LEAST_SHARE * record.instrument.max.si / 2:
        message = say(
            "Repeatability was tested at no more than %(load)s, and heavier loads take theirs from there.",
            load=amount(max(repeated), record.unit),
        )
        yield warning("repeatability-borrowed", f"points.{heavier[0]}.repeats.0.I", message)


def _check_ranging(record: ScaleRecord) -> Iterator[Finding]:
    """A multi-range scale that is tested as a multi-interval one shows it on the way down."""
    scale = record.instrument
    falling = [point.down for point in record.points if point.down and point.down.I and point.down.added]
    if sum(scale.d_at(r.I.si) < r.added.si <= scale.e.si for r in falling if r.I and r.added and scale.lower_e) > 1:
        message = say(
            "On the way down the scale keeps its upper interval, as a multi-range one does. If it is one, say so among "
            "its parameters. Each range is then tested by itself."
        )
        yield error("stays-in-upper-range", "instrument.ranging", message)


def _prove_range(part: Range, evaluation: Evaluation) -> Evaluation:
    """With what has failed in it, and no conclusion yet."""
    record, proof = part.record, prove(part.record)
    if eccentricity.is_begun(record.eccentricity):
        left_out = say("A verification has its own eccentricity test, and leaves out that of a calibration.")
        proof = replace(proof, findings=[error("readings-left-out", "eccentricity", left_out), *proof.findings])
    return outcomes.with_proof(evaluation, proof, record.error_unit, part.named)


def _conclude(record: ScaleRecord, evaluation: Evaluation) -> Evaluation:
    findings = (*check_nameplate(record.instrument, record.is_balance), *evaluation.findings)
    return outcomes.concluded(
        replace(evaluation, findings=findings), record.rules, record.used_kind, record.conditions, _EXCUSED_BY_A_FAILURE
    )


def _has_tests_of_a_verification(record: ScaleRecord) -> bool:
    if not record.verification.model_fields_set:
        return False
    others = (found for test, found in verification.comparisons(record).items() if test != "weighing")
    return bool(record.verification.inspection.outcomes) or any(c.is_read for found in others for c in found)


def _check_calibration(record: ScaleRecord) -> Iterator[Finding]:
    yield from _check_loads(record)
    yield from eccentricity.check(record, record.eccentricity, record.with_eccentricity)
    if record.instrument_type == "balance":
        yield error("calibrated-as-a-scale", "purpose", CALIBRATED_AS_A_SCALE)
    elif record.instrument_type == "rail":
        message = say("A rail weighbridge's calibration has a sheet of its own. Start it from the instrument's page.")
        yield error("calibrated-as-a-scale", "purpose", message)
    if _has_tests_of_a_verification(record):
        message = say("A calibration leaves out the tests of a verification, and this record has some.")
        yield warning("readings-left-out", "purpose", message)


def _evaluate_range(part: Range) -> Evaluation:
    record = part.record
    evaluation = evaluate_loads(record, fallback=lambda point: _repeatability_without_repeats(record, point))
    if record.is_legal:
        return _prove_range(part, evaluation)
    return replace(evaluation, findings=(*evaluation.findings, *_check_calibration(record)))


def evaluate(record: ScaleRecord) -> Evaluation:
    parts = [part.in_the_whole(_evaluate_range(part)) for part in ranges_of(record)]
    findings = [*_check_ranging(record.each_range[-1]), *(finding for part in parts for finding in part.findings)]
    whole = replace(
        parts[-1],
        points=tuple(point for part in parts for point in part.points),
        findings=tuple(dict.fromkeys(findings)),
        failed_items=tuple(dict.fromkeys(item for part in parts for item in part.failed_items)),
        checks=tuple(check for part in parts for check in part.checks),
    )
    return _conclude(record, whole) if record.is_legal else whole
