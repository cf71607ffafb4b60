"""Each piece's correction and verdict, and what they prove of the set."""

from dataclasses import dataclass, field, replace

from budgets.procedures.weights import checks, conformity
from budgets.procedures.weights.budget import budget_of
from budgets.procedures.weights.cycles import Weighing, final_weighing, weighings
from budgets.procedures.weights.record import WeightsRecord
from budgets.records import reported_points
from budgets.records.evaluation import Evaluation, Point
from budgets.regulations import outcomes
from budgets.regulations.comparison import has_an_error
from budgets.regulations.regulation import INSPECTION
from labcore.findings import Finding, Invalid, gap
from labcore.numbers.quantities import from_si
from labcore.text import Text, join, lift, say

DESIGNATION = "OIML R 111-1:2004"
CORRECTION, CONVENTIONAL_MASS = say("Correction $Δm$"), say("Conventional mass")
# A notice needs one piece that was properly weighed and failed. The others may be left undone, or prove nothing.
EXCUSED = outcomes.LEFT_UNDONE | {
    *("pieces-absent", "out-of-reach", "not-capable", "too-few-cycles", "reference-class", "no-resolution"),
    *("scatter-beyond-pooled", "buoyancy-left-out", "no-densities"),
}


@dataclass
class _Piece:
    point: Point | None = None
    findings: list[Finding] = field(default_factory=list)


def point_of(weighing: Weighing) -> Point:
    """Raises Invalid where it lacks a value."""
    record, nominal, unit = weighing.record, weighing.point.nominal, weighing.record.result_unit
    assert nominal
    budget, correction = budget_of(weighing)
    mpe, shares = record.instrument.mpe_of(nominal), conformity.shares_for(record, weighing.again)
    assert mpe
    limit = from_si(mpe, unit)
    reporter = conformity.PieceReporter(
        budget,
        reported_points.rounding_for(record.used_options, unit),
        cmc=reported_points.best_uncertainty(record.cmc, nominal, unit),
        mpe=limit,
        is_outside=reported_points.is_outside(record.cmc, nominal),
        decision=None if record.is_legal else record.conditions.decision_rule,
        shares=shares,
    )
    found = reporter.point(lift(weighing.point.member), weighing.at, [(CORRECTION, weighing.place, correction)])
    return replace(found, limits=(float(-shares[0] * limit), float(shares[1] * limit))) if shares else found


def _weighed(weighing: Weighing, set_up: list[Finding]) -> _Piece:
    """A verdict stands only on a weighing that is complete and proper."""
    piece = _Piece(findings=[*checks.check_series(weighing), *checks.check_cycles(weighing)])
    if not any(finding.stops_evaluation for finding in (*set_up, *piece.findings)):
        try:
            piece.point = point_of(weighing)
        except Invalid as fault:
            is_of_the_air = fault.place.startswith(("air.", "conditions."))
            piece.findings.append(gap(fault.place, fault.message, "missing" if is_of_the_air else "cannot-evaluate"))
    piece.findings += checks.check_result(weighing, piece.point) if piece.point else checks.check_reach(weighing)
    if piece.point and weighing.record.is_legal and has_an_error([*set_up, *piece.findings]):
        (result,) = piece.point.results
        unproved = result if result.verdict == "undecidable" else replace(result, verdict=None)
        piece.point = replace(piece.point, results=(unproved,))
    return piece


def _piece(record: WeightsRecord, index: int) -> _Piece:
    last, first = final_weighing(record, index), Weighing(record, index)
    set_up = list(checks.check_identity(last))
    if last.point.remedy == "left-out" or last.point.nominal is None:
        return _Piece(findings=set_up)
    set_up += checks.check_equipment(last)
    piece = _weighed(last, set_up)
    piece.findings[:0] = set_up
    if last.again and (last.point.remedy == "adjusted" or first.begun):  # a piece that was replaced may have been lost
        before = _weighed(first, set_up)
        piece.findings += before.findings
        if piece.point and before.point:
            (result,) = before.point.results
            as_found = replace(result, U_reported=before.point.U_reported, k=before.point.budget.k)
            piece.point = replace(piece.point, before_adjustment=(as_found,))
    return piece


def failed_pieces(evaluation: Evaluation) -> list[Text]:
    return [point.title for point in evaluation.points if point.results[0].verdict == "fail"]


def _verified(record: WeightsRecord, evaluation: Evaluation) -> Evaluation:
    """A set passes only if every piece does."""
    state, blank = outcomes.inspection(record.inspected, record.inspection, "inspection")
    failed = [INSPECTION] * (state == "failed")
    failed += [join([CONVENTIONAL_MASS, title], ": ", "：") for title in failed_pieces(evaluation)]
    evaluation = replace(evaluation, findings=(*blank, *evaluation.findings), failed_items=tuple(failed))
    return outcomes.concluded(evaluation, record.rules, record.kind, record.conditions, EXCUSED)


def evaluate(record: WeightsRecord) -> Evaluation:
    pieces = [_piece(record, index) for index in range(len(record.points))]
    findings = [*checks.check_room(record), *checks.check_set(record), *(f for one in pieces for f in one.findings)]
    evaluation = Evaluation(
        tuple(one.point for one in pieces if one.point),
        tuple(findings),
        decision_rule=conformity.decision_rule(record, weighings(record)),
    )
    return _verified(record, evaluation) if record.is_legal else evaluation
