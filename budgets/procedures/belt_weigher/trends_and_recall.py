"""What a belt weigher adds to trends and recall."""

import datetime as dt
from collections.abc import Iterator

from budgets.interface.recalled_standard import Recalled, Reevaluated, written
from budgets.interface.trends_and_recall import Measurand, Milestone, Reports, TrendValue
from budgets.procedures.belt_weigher.record import DEVIATION, Preparation
from budgets.procedures.product_test.evaluate import met_the_class
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import RecordData
from labcore.findings import Invalid
from labcore.numbers.figures import brief, exact
from labcore.numbers.quantities import figure, read_quantity
from labcore.schema import read
from labcore.text import NOTHING, Text, formula, join, say

TEST_AGAIN = say("A deviation is beyond its reference limit. A new product test is recommended.")


def is_beyond(accuracy_class: str, evaluation: Evaluation) -> bool:
    """5.5 holds for each run."""
    deviations = (exact(result.value) for point in evaluation.points for result in point.results)
    return any(abs(deviation) > DEVIATION[accuracy_class] for deviation in deviations)


def _made_with(record: RecordData, recalled: Recalled) -> Iterator[tuple[RecordData, str, str]]:
    """Each series of runs that was made with the standard: its group, its key there, and its day."""
    tested_on = record["conditions"].get("tested_on", "")
    for group in record.get("points", []):
        origin = group.get("reference_origin")
        if recalled.serial_number:
            yield group, "runs", tested_on
        if origin and recalled.was_used_in(origin["source"]):
            yield group, "reference_runs", origin["established_on"]
        elif not origin and recalled.serial_number:
            yield group, "reference_runs", tested_on


class BeltReports(Reports):
    limit_name = say("Reference limit")

    def measurand(self, point: Point, title: Text) -> Measurand:
        return Measurand(say("Relative deviation from the reference value"))

    def judged(self, record: RecordData, evaluation: Evaluation) -> Iterator[tuple[float, float]]:
        """It gives no verdict, but a signer should see how near a deviation comes to its reference limit."""
        limit = float(DEVIATION[record["instrument"]["class"]])
        return ((result.value, limit) for point in evaluation.points for result in point.results)

    def trend(self, record: RecordData, evaluation: Evaluation, title: Text) -> Iterator[TrendValue]:
        """The mean at each speed."""
        limit = float(DEVIATION[record["instrument"]["class"]])
        for group, point in zip(record["points"], evaluation.points, strict=True):
            assert point.mean
            series = join([formula("v"), "=", f"{read_quantity(group['speed']).number.normalize():f} m/s"])
            yield TrendValue(series, point, point.mean.value, limit, group.get("reference", "new") == "new")

    def milestones(self, record: RecordData, evaluation: Evaluation) -> Iterator[Milestone]:
        preparation = read(Preparation, record.get("preparation", {}))
        is_new = any(group.get("reference", "new") == "new" for group in record["points"])
        if is_new and preparation.product_test_ended and not preparation.cites_a_record:
            error = preparation.product_test_error
            yield Milestone(
                say("Product test, not recorded here"),
                say("largest error %(error)s %%", error=figure(error.digits("%"))) if error else NOTHING,
                day=preparation.product_test_ended.date(),
                source=preparation.product_test_certificate or "",
            )
        limit = brief(DEVIATION[record["instrument"]["class"]])
        has_drifted = is_beyond(record["instrument"]["class"], evaluation)
        words = [
            say("new reference value") if is_new else "",
            join([formula("E"), "=", " / ".join(p.mean.reported for p in evaluation.points if p.mean), "%"]),
            say("a run beyond %(limit)s %%", limit=limit) if has_drifted else say("within %(limit)s %%", limit=limit),
        ]
        tone, advice = ("pending", TEST_AGAIN) if has_drifted else ("", NOTHING)
        yield Milestone(say("Status check"), join(words, ", ", "，"), tone, advice)

    def revise(self, record: RecordData, recalled: Recalled) -> list[Text]:
        """A load that is off by the same in the reference runs and in the check cancels out."""
        found, pieces, series = recalled.found, recalled.pieces, list(_made_with(record, recalled))
        if found.of_certified_values or not series:
            return []
        notes = [say("The simulated load's uncertainty is not part of a status check's budget.")] if found.U else []
        if not found.error:
            return notes
        if found.error.unit == "%":
            share = found.error.si
        elif pieces:
            concerned = sum(piece.count for piece in pieces if found.applies_to(piece.nominal))
            share = concerned * found.error.si / sum(piece.count * piece.nominal.si for piece in pieces)
        else:
            raise Invalid(say("This load has no nominal value, so give its error in percent."))
        for group, key, day in series:
            if str(recalled.since or dt.date.min) <= day <= str(recalled.until or dt.date.max):
                group[key] = [run and written(read_quantity(run).si / (1 + share), "kg") for run in group.get(key, [])]
        return notes

    def rests_on(self, record: RecordData) -> set[str]:
        origins = [group.get("reference_origin", {}) for group in record.get("points", [])]
        cited = (one.get("product_test_certificate") for one in (record.get("preparation", {}), *origins))
        return set(filter(None, cited))

    def inherit(self, record: RecordData, cited: Reevaluated) -> list[Text]:
        """No figure of the product test enters a deviation. It is the reference value's right to stand."""
        if met_the_class(cited.old) and not met_the_class(cited.new):
            message = say(
                "Product test %(number)s would no longer show that the belt met its class, so this reference value "
                "would not stand.",
                number=cited.number,
            )
            return [message]
        return []


REPORTS = BeltReports()
