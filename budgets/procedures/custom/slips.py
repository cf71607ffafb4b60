"""What contradicts the rest of a point of a lab's own method: a reading, the chosen standard, or the result."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from budgets.gum import units
from budgets.procedures.custom.checks import last_digit_of
from budgets.procedures.custom.record import CustomPoint, CustomRecord, Source
from budgets.records import slips
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import present
from budgets.records.slips import Suspect
from labcore.findings import Invalid
from labcore.numbers.figures import brief
from labcore.numbers.quantities import Quantity, read_as_written, to_decimal
from labcore.text import say

# Our own tolerances.
NEAR_ITS_LABEL = 0.1
TIMES_THE_LIMIT = 10


def _series(record: CustomRecord) -> Iterator[tuple[str, str, Source]]:
    """Each component that has readings, after its input's name and its path."""
    owners = {"inputs": record.inputs} if record.points is None else {}
    for at, inputs in (owners | {f"points.{n}.inputs": p.inputs for n, p in enumerate(record.points or [])}).items():
        for name, given in inputs.items():
            for index, source in enumerate(given.components):
                if source and source.readings:
                    yield name, f"{at}.{name}.components.{index}", source


def _in_a_series(record: CustomRecord, name: str, path: str, source: Source, in_doubt: bool) -> list[Suspect]:
    unit, taken, found = record.unit_of(name), present(source.readings or []), []
    if len(taken) < 3:
        return []
    values = [units.convert(typed, unit, difference=False) for _, typed in taken]
    resolutions = (s.resolution for s in record.inputs[name].components if s.resolution and not s.relative)
    step = max([last_digit_of(source, unit), *(units.convert(one, unit, difference=True) for one in resolutions)])
    for odd in slips.odd_in_series(values, step, in_doubt=in_doubt):
        at, likely = f"{path}.readings.{taken[odd.index][0]}", Quantity(to_decimal(values[odd.index] - odd.off), "")
        found.append(Suspect(at, (at,), slips.away(f"{brief(abs(odd.off), 3)} {unit}".strip()), likely, code="outlier"))
    return found


def _sizes_like(label: Quantity, values: list[tuple[float, str]]) -> list[float]:
    """Those of the values, each with its unit, that are of the label's kind; in the label's unit."""
    sizes = []
    for value, unit in values:
        with suppress(Invalid):
            if unit:
                sizes.append(
                    float(units.convert(Quantity(to_decimal(Fraction(value)), unit), label.unit, difference=False))
                )
    return sizes


def _against_its_label(record: CustomRecord, given: CustomPoint, point: Point) -> Iterator[Suspect]:
    """A point that is called 10 kg should have a standard, an input or a result of about 10 kg."""
    try:
        label = read_as_written(given.label)
    except Invalid:
        return
    terms = point.budget.terms
    chosen = [term for term in terms if record.inputs[term.symbol].from_standard]
    of_standards = _sizes_like(label, [(term.value, term.unit) for term in chosen]) if label.unit else []
    if not of_standards:
        return
    others = _sizes_like(label, [(point.results[0].value, point.unit), *((term.value, term.unit) for term in terms)])
    size = float(label.number)
    if all(abs(found - size) > NEAR_ITS_LABEL * abs(size) for found in (sum(of_standards), *others)):
        boxes = tuple(
            f"{point.place}.inputs.{term.symbol}.components.{index}.standard"
            for term in chosen
            for index, source in enumerate(record.inputs[term.symbol].components)
            if source.entered == "standard"
        )
        message = say(
            "The point is called %(label)s, and its standard is %(value)s.",
            label=given.label,
            value=f"{brief(sum(of_standards), 4)} {label.unit}",
        )
        yield Suspect(point.place, boxes, message, is_gross=True, code="label-differs")


def _against_the_other_points(record: CustomRecord, point: Point, evaluation: Evaluation) -> Iterator[Suspect]:
    """A value that is entered once has no neighbours but the other points, and its own limit."""
    result, entered = point.results[0], [name for name, variable in record.inputs.items() if variable.entered]
    others = [other.results[0].verdict for other in evaluation.points if other is not point]
    is_alone = "pass" in others and "fail" not in others
    is_far_out = point.mpe is not None and abs(result.value - point.nominal) > TIMES_THE_LIMIT * point.mpe
    if entered and result.verdict == "fail" and (is_alone or (is_far_out and not others)):
        message = say("%(point)s: this is the only result that does not conform.", point=point.title)
        boxes = tuple(f"{point.place}.inputs.{name}.value" for name in entered)
        yield Suspect(point.place, boxes, message, is_gross=True)


def suspects(record: CustomRecord, evaluation: Evaluation) -> Iterator[Suspect]:
    in_doubt = slips.is_in_doubt(evaluation)
    for name, path, source in _series(record):
        with suppress(Invalid):  # the evaluation names a unit that does not fit
            yield from _in_a_series(record, name, path, source, in_doubt)
    for index, given in enumerate(record.points or []):
        if point := evaluation.point_at(f"points.{index}"):
            yield from _against_its_label(record, given, point)
            yield from _against_the_other_points(record, point, evaluation)
