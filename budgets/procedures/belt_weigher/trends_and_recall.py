"""What a belt weigher adds to trends and recall."""

import datetime as dt
from collections.abc import Iterator

from budgets.interface.recalled_standard import Recalled, written
from budgets.interface.trends_and_recall import Measurand, Milestone, Reports, TrendValue
from budgets.procedures.belt_weigher.record import DEVIATION, Preparation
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
        found, pieces = recalled.found, recalled.pieces
        if found.of_certified_values:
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
        tested_on = record["conditions"].get("tested_on", "")
        for group in record.get("points", []):
            days = {
                "runs": tested_on,
                "reference_runs": group.get("reference_origin", {}).get("established_on", tested_on),
            }
            for key, day in days.items():
                if str(recalled.since or dt.date.min) <= day <= str(recalled.until or dt.date.max):
                    group[key] = [
                        run and written(read_quantity(run).si / (1 + share), "kg") for run in group.get(key, [])
                    ]
        return notes


REPORTS = BeltReports()
