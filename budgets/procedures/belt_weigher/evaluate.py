"""The budget of a belt weigher status check (appendix A of the specification)."""

from collections.abc import Iterator
from dataclasses import replace

from budgets.gum import type_a, type_b
from budgets.gum.components import Input
from budgets.gum.propagation import propagate
from budgets.gum.type_a import mean
from budgets.procedures.belt_weigher.checks import check_preconditions
from budgets.procedures.belt_weigher.record import BeltRecord, SpeedGroup
from budgets.records import reported_points
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import present
from labcore.text import Text, formula, join, lift, say


def evaluate_speed(group: SpeedGroup, record: BeltRecord, index: int) -> Point | None:
    """Deviation of the simulated-load total from its reference value."""
    unit, options, place = record.unit, record.used_options, f"points.{index}"
    runs = {position: run.to(unit) for position, run in present(group.runs)}
    totals = list(runs.values())
    reference_runs = [run.to(unit) for run in group.reference_runs if run]
    if len(totals) < 2 or len(reference_runs) < 2:
        return None
    reference_value = mean(reference_runs)

    resolution = type_b.resolution(
        record.instrument.d_t.to(unit), name=reported_points.RESOLUTION, symbol="d_\\text{t}"
    )
    indication = Input(
        "I",
        mean(totals),
        unit,
        reported_points.combined(reported_points.repeatability(totals, options), resolution, options),
        name=say("Totalized indication"),
        derivative="\\frac{1}{P}",
    )
    method = type_a.METHODS[options.repeatability or "range"]
    reference = Input(
        "P",
        reference_value,
        unit,
        [method(reference_runs, mean_of=len(reference_runs), name=say("Repeatability of the reference runs"))],
        name=say("Reference value"),
        derivative="-\\frac{I}{P^2}",
    )
    budget = propagate("E = (I - P) / P", [indication, reference], unit="%", scale=0.01, coverage=options.probability)

    cmc = reported_points.best_uncertainty(record.cmc, group.flow, "%") if group.flow else None
    reporter = reported_points.Reporter(
        budget,
        reported_points.rounding_for(options, "%"),
        cmc,
        is_outside=bool(group.flow) and reported_points.is_outside(record.cmc, group.flow),
    )
    deviations = {position: 100 * (total - reference_value) / reference_value for position, total in runs.items()}
    title = join(
        [say("Group %(number)s", number=index + 1), join([formula("v"), "=", group.speed]) if group.speed else ""],
        ", ",
        "，",
    )
    point = reporter.point(
        title,
        place,
        [(say("Run %(number)s", number=at + 1), f"{place}.runs.{at}", value) for at, value in deviations.items()],
    )
    return replace(point, mean=reporter.results([(say("Mean"), place, mean(list(deviations.values())))])[0])


def _inherited_departures(record: BeltRecord) -> Iterator[Text]:
    for origin in (group.reference_origin for group in record.points if group.reference_origin):
        for words in origin.departures:
            departure = Text(lift(words.en).en, lift(words.zh).zh)
            yield say(
                "When the reference value of %(date)s was established: %(departure)s",
                date=origin.established_on,
                departure=departure,
            )


def evaluate(record: BeltRecord) -> Evaluation:
    points = [evaluate_speed(group, record, index) for index, group in enumerate(record.points)]
    figures = {}
    for index, test in enumerate(record.zero):
        figures[f"zero.{index}.error_percent"] = test.error_percent(record.instrument)
        figures[f"zero.{index}.largest_deviation_percent"] = test.deviation_percent(record.instrument)
    for index, group in enumerate(record.points):
        figures[f"points.{index}.reference_value_kg"] = group.reference_value
        figures[f"points.{index}.reference_repeatability_percent"] = group.reference_repeatability_percent
        figures[f"points.{index}.simulated_load_kg"] = group.nominal_load(record.instrument)
    return Evaluation(
        points=tuple(filter(None, points)),
        findings=tuple(check_preconditions(record)),
        document="status-check",
        departures=tuple(dict.fromkeys(_inherited_departures(record))),
        figures=tuple((name, float(value)) for name, value in figures.items() if value is not None),
    )
