"""A method's limits, and the decision rule that judges a result by them."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from budgets.gum import units
from budgets.gum.components import Input
from budgets.gum.conformity import Decision, Tolerance
from budgets.procedures.custom.meaning import Meaning, is_relative, size_of
from budgets.procedures.custom.places import at
from budgets.procedures.custom.record import CustomPoint, CustomRecord
from budgets.records.evaluation import Point
from budgets.records.reported_points import GUARDED_RULE, rule_text
from labcore.findings import Finding, Invalid, error
from labcore.numbers.quantities import Quantity, to_decimal
from labcore.text import NOTHING, Text, join, say

_UNEQUAL = say("With unequal limits, $E$ is measured from the middle between them, and MPEV is half their distance.")
_ONE_SIDED = say(
    "Decision rule for a single limit: a result conforms when it is inside the limit by at least $U$, does not conform "
    "when it is outside by at least $U$, and is pending in between."
)


def _rule_of(record: CustomRecord) -> tuple[Decision, Decimal | None]:
    """With its guard band. One that was agreed with the customer takes the place of the method's."""
    agreed = record.conditions.decision_rule
    return (agreed, None) if agreed else (record.decision or "jjf-1094", record.guard)


def tolerance_of(
    meaning: Meaning, point: CustomPoint, inputs: Sequence[Input], place: str, findings: list[Finding]
) -> tuple[Tolerance | None, Fraction]:
    """With the nominal value. A point's limits replace the method's."""
    record, role = meaning.record, meaning.temperatures.role_of_result

    def as_a_result(figure: Quantity) -> Fraction:
        if role is None and figure.unit and units.of_box(figure, unit).offset != meaning.result.offset:
            message = say("The result could be a temperature or a difference. The method must declare which.")
            findings.append(error("temperature-or-difference", "result_kind", message))
        return units.convert(figure, unit, difference=role == "difference")

    owner, prefix = (point, f"{place}.") if point.has_limits else (record, "")
    nominal, unit = point.nominal or record.nominal, record.result_unit
    if isinstance(nominal, str):
        named = next(x for x in inputs if x.symbol == nominal)
        nominal = Quantity(to_decimal(Fraction(named.value)), named.unit)
    with at(f"{place}.nominal" if point.nominal else "nominal"):
        centre = as_a_result(nominal) if nominal else Fraction(0)

    def distance(key: str) -> Fraction | None:
        figure: Quantity | None = getattr(owner, key)
        if figure is None:
            return None
        with at(prefix + key):
            if is_relative(figure, unit) and not nominal:
                raise Invalid(say("A limit in percent needs a nominal value."))
            if key != "limit" and not nominal:  # then it is a value of the result, and perhaps a temperature
                return as_a_result(figure)
            return size_of(figure, centre, unit)

    both = distance("limit")
    ends = (distance("lower_limit"), distance("upper_limit")) if both is None else (-both, both)
    lower, upper = (None if end is None else centre + end for end in ends)
    with at(f"{prefix}upper_limit"):
        if both is None and lower is not None and upper is not None and lower >= upper:
            raise Invalid(say("The upper limit must be above the lower."))
    decision, guard = _rule_of(record)
    tolerance = Tolerance(lower, upper, decision, Fraction(guard or 1))
    return tolerance if owner.has_limits else None, centre


def rule_for(record: CustomRecord, points: Sequence[Point]) -> Text:
    if not any(point.is_judged for point in points):
        return NOTHING
    decision, guard = _rule_of(record)
    if decision != "jjf-1094":
        return rule_text(decision, guard)
    sides = {2 - point.limits.count(None) for point in points if point.limits}
    has_two = 2 in sides or any(point.mpe is not None for point in points)
    rules = [GUARDED_RULE if has_two else "", _UNEQUAL if 2 in sides else "", _ONE_SIDED if 1 in sides else ""]
    return join(rules, " ", "")
