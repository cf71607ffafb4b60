"""The corrections of weights and their verdicts, as formulas. U enters by its square, so that no root is needed."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from budgets.interface.formulas import (
    UNKNOWN,
    Term,
    all_of,
    any_of,
    box,
    largest,
    no,
    says,
    term,
    unchanged,
    when,
)
from budgets.interface.provisional import STANDARDS, Objection, Provisional, Result
from budgets.procedures.balance_calibration.air import CONVENTIONAL_AIR
from budgets.procedures.weighing.weights import typed_as
from budgets.procedures.weights import buoyancy, checks, conformity, planning
from budgets.procedures.weights.budget import variance_apart_from_weighing
from budgets.procedures.weights.cycles import Weighing
from budgets.procedures.weights.provisional_air import air_terms
from budgets.procedures.weights.record import WeightsRecord
from budgets.records.reported_points import best_uncertainty
from budgets.regulations.comparison import has_an_error
from labcore.numbers.figures import exact
from labcore.text import NOTHING, formula, lift, say

_RESTS_ON = (
    "purpose|kind|scheme|unit|result_unit",
    r"session\.(regulation|weight_values)",
    r"buoyancy\..*",
    r"points\.\d+\.(count|series)",
    r"options\.coverage|conditions\.decision_rule",
)


@dataclass(frozen=True)
class _Air:
    correction: Term
    left_out: Term
    variance: Term


def _buoyancy(weighing: Weighing, density: Term, variance_of_air: Term) -> _Air:
    record, point, nothing = weighing.record, weighing.point, term(0)
    if point.buoyancy_half_width:
        return _Air(nothing, nothing, term(point.buoyancy_half_width.si**2 / 3))
    if (v := buoyancy.volumes(record, point)) is None:
        return _Air(UNKNOWN, UNKNOWN, UNKNOWN)
    excess, displaced = density - exact(CONVENTIONAL_AIR), exact(v.piece - v.references)
    of_the_densities = excess * excess * exact(v.u_piece**2) + excess * (
        excess - exact(2 * buoyancy.excess_at_calibration(record))
    ) * exact(v.u_references**2)
    summed, size = variance_of_air * displaced**2 + of_the_densities, excess * displaced
    variance = when(summed.is_given, largest(0, summed))
    return _Air(size, nothing, variance) if record.buoyancy.corrected else _Air(nothing, size, variance + size * size)


def _has_its_standards(weighing: Weighing) -> Term:
    """The server writes the chosen ones into their boxes at the first reading."""
    at, point = weighing.at, weighing.point
    chosen = {"weights": typed_as(point.weights), "comparator": point.comparator.standard or ""}
    return all_of(
        unchanged(STANDARDS, *(f"{at}.{name}" for name in ("nominal", "density", "density_U", "buoyancy_half_width"))),
        *(any_of(unchanged(f"{at}.{name}"), says(f"{at}.{name}", text)) for name, text in chosen.items()),
    )


def _differences(weighing: Weighing) -> Iterator[Term]:
    for cycle in planning.cycles_shown(weighing):
        first_a, *of_b, last_a = (box(path, weighing.record.unit) for path in weighing.boxes(cycle))
        yield sum(of_b, term(0)) / len(of_b) - (first_a + last_a) / 2


def _is_proper(weighing: Weighing) -> bool:
    """As far as its set-up tells."""
    found = [*checks.check_identity(weighing), *checks.check_equipment(weighing), *checks.check_series(weighing)]
    is_short = len(planning.cycles_shown(weighing)) < weighing.least_cycles
    return not (
        has_an_error(f for f in found if f.code != "remedy-unstated") or (is_short and weighing.record.is_legal)
    )


def _judged(weighing: Weighing, air: _Air, mpe: Fraction) -> tuple[Term, Term]:
    """The correction, and whether it conforms. That is blank where Student's t or an agreed rule decides."""
    record, point, differences = weighing.record, weighing.point, list(_differences(weighing))
    assert point.nominal
    n = len(differences)
    mean = sum(differences, term(0)) / n
    correction = mean + (sum(map(buoyancy.mass_of, point.weights)) - point.nominal.si) + air.correction
    s_squared = sum(((one - mean) * (one - mean) for one in differences), term(0)) / (n - 1)
    of_weighing = (s_squared if weighing.pooled_s is None else term(weighing.pooled_s.si**2)) / n
    variance = of_weighing + air.variance + exact(variance_apart_from_weighing(record, point, 0))
    U_squared = when(
        variance.is_given, largest(variance * 4, (best_uncertainty(record.cmc, point.nominal, "kg") or 0) ** 2)
    )
    can_tell = [U_squared * 9 <= mpe**2]
    if weighing.pooled_s is None:
        can_tell.append(of_weighing * 4 <= variance)
    elif record.is_legal and n > 1:
        usual = max(weighing.pooled_s.si, point.comparator.d.si if point.comparator.d else 0)
        can_tell.append(s_squared <= (checks.TIMES_THE_POOLED_S * usual) ** 2)
    if record.is_legal:
        can_tell.append(air.left_out * air.left_out * 9 <= U_squared)
    margin = term(mpe) - abs(correction)
    conforms = all_of(margin >= 0, U_squared <= margin * margin)
    if shares := conformity.shares_for(record, weighing.again):
        conforms = all_of(correction >= -shares[0] * mpe, correction <= shares[1] * mpe)
    is_by_the_usual_rule = not (record.options.coverage or (record.conditions.decision_rule and not record.is_legal))
    return correction, when(
        all_of(correction.is_given, int(is_by_the_usual_rule and _is_proper(weighing)), *can_tell), conforms
    )


def _add(found: Provisional, weighing: Weighing, air: tuple[Term, Term]) -> None:
    record, point, at = weighing.record, weighing.point, weighing.at
    is_again = any_of(says(f"{at}.remedy", "adjusted"), says(f"{at}.remedy", "replaced"))
    is_gone = any_of(says(f"{at}.remedy", "left-out"), says(f"{at}.remedy", "replaced"))
    boxes = [path for cycle in planning.cycles_shown(weighing) for path in weighing.boxes(cycle)]
    served = boxes if len(weighing.fellows) == 1 else [path for path in boxes if path.endswith(".B1")]
    found.needed |= dict.fromkeys(served, is_again if weighing.again else no(is_gone))

    mpe = record.instrument.mpe_of(point.nominal) if point.nominal else None
    correction, conforms = when(box(boxes[-1], record.unit).is_given, UNKNOWN), term(None)
    if mpe and point.weights:
        known, verdict = _judged(weighing, _buoyancy(weighing, *air), mpe)
        correction = when(_has_its_standards(weighing), known, correction)
        conforms = when(_has_its_standards(weighing), verdict)
    is_final = is_again if weighing.again else no(any_of(is_again, is_gone))
    last = weighing.own_boxes(planning.cycles_shown(weighing)[-1])[-1]
    label, symbol = lift(point.member or ""), formula("Δm")
    found.results.append(
        Result(
            weighing.place,
            last,
            symbol,
            correction,
            record.result_unit,
            term(mpe),
            when(is_final, conforms),
            label=label,
        )
    )
    is_open = all_of(is_final, box(boxes[-1], record.unit).is_given, conforms.is_blank)
    found.objections.append(Objection(last, is_open, say("Only the server can tell whether this piece conforms.")))


def provisional(record: WeightsRecord, certified: Term) -> Provisional:
    found, air = Provisional(rests_on=_RESTS_ON), air_terms(record)
    for at in (f"inspection.{item.key}" for item in record.inspected.checklist if record.is_legal):
        found.results.append(Result(at, at, NOTHING, term(None), "", is_within=when(says(at, "fail"), 0)))
    for again in (False, True) if record.has_remedies else (False,):
        for index in range(len(record.points)):
            _add(found, Weighing(record, index, again), air)
    return found
