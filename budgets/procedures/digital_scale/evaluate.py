"""A digital indicating scale's errors of indication, and the conclusion of its verification."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from budgets.gum.components import Component
from budgets.procedures import reporting
from budgets.procedures.digital_scale import verification
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.evaluation import Evaluation
from budgets.procedures.record import si_values
from budgets.procedures.weighing.evaluate import borrowed_repeatability, check_capability, evaluate_loads, repeat_values
from budgets.procedures.weighing.record import LoadPoint
from budgets.procedures.weighing.weights import summed_bound
from instruments.figures import amount
from instruments.findings import Finding, warning
from instruments.quantities import from_si
from instruments.specs.scales import Scale
from instruments.text import say

WEIGHING = say("Weighing")


def required_loads(scale: Scale) -> list[Fraction]:
    return sorted({scale.min_load, scale.max.si, *(load for load in scale.mpe_change_points if load > scale.min_load)})


def _repeatability_without_repeats(record: ScaleRecord, point: LoadPoint) -> Component | None:
    """A verification has its own repeatability test; a calibration borrows another load's series."""
    test = record.verification.repeatability
    values = [from_si(value, record.error_unit) for value in verification.series_values(record, test)]
    if record.is_legal and test.load and len(values) >= 2:
        note = say("from the repeats at %(load)s", load=test.load)
        return replace(reporting.repeatability(values, record.used_options), note=note)
    return borrowed_repeatability(record, point)


def _check_loads(record: ScaleRecord) -> Iterator[Finding]:
    tested = si_values([point.load for point in record.points])
    if tested and (
        missing := [amount(load, record.unit) for load in required_loads(record.instrument) if load not in tested]
    ):
        yield warning(
            "load-not-tested", "points", say("These loads were not tested: %(loads)s.", loads=", ".join(missing))
        )
    for index, point in enumerate(record.points):
        if point.load and 3 * summed_bound(point.weights) > record.mpe_at(point.load.si):
            message = say(
                "The weights' summed MPE of %(found)s exceeds a third of the scale's, %(third)s.",
                found=amount(summed_bound(point.weights), record.error_unit),
                third=amount(record.mpe_at(point.load.si) / 3, record.error_unit, 4),
            )
            yield warning("weights-too-coarse", f"points.{index}.weights", message)
    with_repeats = [bool(repeat_values(record, point)) for point in record.points]
    if not record.is_legal and any(with_repeats) and not all(with_repeats):
        place = f"points.{with_repeats.index(False)}.repeats.0.I"
        yield warning(
            "repeatability-borrowed", place, say("Loads with no repeats take their repeatability from another load.")
        )


def evaluate(record: ScaleRecord) -> Evaluation:
    evaluation = evaluate_loads(record, fallback=lambda point: _repeatability_without_repeats(record, point))
    findings = [*evaluation.findings, *_check_loads(record)]
    if not record.is_legal:
        return replace(evaluation, findings=tuple(findings))
    findings += [*verification.check_verification(record), *check_capability(evaluation.points)]
    weighing_failed = any(result.verdict == "fail" for point in evaluation.points for result in point.results)
    failed = ([WEIGHING] if weighing_failed else []) + verification.failed_tests(record)
    return replace(
        evaluation,
        findings=tuple(findings),
        document="notice" if failed else "verification",
        failed_items=tuple(failed),
    )
