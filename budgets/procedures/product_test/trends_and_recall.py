"""What a product test adds to trends, recall, documents and a belt's time line."""

from collections.abc import Iterator

from budgets.interface.recalled_standard import Recalled, Reevaluated
from budgets.interface.trends_and_recall import Equipment, Milestone, Reports, TrendValue
from budgets.procedures.product_test.certified_points import certified_points
from budgets.procedures.product_test.record import Control
from budgets.records.evaluation import OUTCOMES, Evaluation, Result
from budgets.records.record import RecordData
from labcore.findings import Invalid
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity, read_quantity
from labcore.schema import read
from labcore.text import Text, formula, join, lift, say

TITLE = say("Product test")


def largest_error(evaluation: Evaluation) -> Result | None:
    """After any adjustment."""
    return max(
        (result for point in evaluation.points for result in point.results), key=lambda r: abs(r.value), default=None
    )


def _accuracy(control: Control, typed: list[Quantity]) -> Text:
    """`typed` are the Us of the control masses that were typed."""
    if control.points:
        unit = control.points[0].U.unit
        error, U = (max(abs(getattr(point, name).si) for point in control.points) for name in ("error", "U"))
        return join(
            [
                formula("|E|"),
                f"≤ {amount(error, unit, 3)};",
                formula("U"),
                f"≤ {amount(U, unit, 2)}",
                formula("(k = 2)"),
            ]
        )
    if control.largest_error:
        return join([formula("|E| + U"), f"≤ {control.largest_error}"])
    return join([formula("U"), f"≤ {max(typed, key=lambda U: U.si)}", formula("(k = 2)")]) if typed else lift("/")


class ProductReports(Reports):
    def trend(self, record: RecordData, evaluation: Evaluation, title: Text) -> Iterator[TrendValue]:
        """Runs differ from one test to the next, so only the worst of them makes a series."""
        worst = largest_error(evaluation)
        if worst and (point := evaluation.point_at(worst.place)):
            yield TrendValue(say("Largest error with product"), point, worst.value, point.mpe)

    def equipment(self, record: RecordData) -> Iterator[Equipment]:
        control = read(Control, record.get("control", {}))
        if control.name and control.certificate:
            sizes = (f"{name} {value}" for name, value in (("Max", control.max), ("d =", control.d)) if value)
            yield Equipment(
                control.name,
                control.serial_number or "",
                ", ".join(sizes) or "/",
                _accuracy(
                    control, [read_quantity(run["control_U"]) for run in record.get("runs", []) if "control_U" in run]
                ),
                control.certificate,
                control.issuer or "",
                control.valid_until,
            )

    def passed_as(self, record: RecordData) -> Text:
        return say("Qualified, class %(name)s", name=record["instrument"]["class"])

    def milestones(self, record: RecordData, evaluation: Evaluation) -> Iterator[Milestone]:
        if record["instrument"]["type"] != "belt-weigher":
            return
        worst, is_bad = largest_error(evaluation), evaluation.outcome in ("failed", "nonconforming")
        words = [
            OUTCOMES[evaluation.outcome],
            say("largest error %(error)s %%", error=worst.reported) if worst else "",
            say("after an adjustment") if record.get("adjusted") else "",
        ]
        yield Milestone(TITLE, join(words, ", ", "，"), "fail" if is_bad else "pass" if evaluation.is_legal else "")

    def revise(self, record: RecordData, recalled: Recalled) -> list[Text]:
        note = say("Only its small weights were used here, and they do not enter the results.")
        return [note] if recalled.serial_number else []

    def rests_on(self, record: RecordData) -> set[str]:
        control = read(Control, record.get("control", {}))
        return {str(control.source)} if control.is_from_the_registers else set()

    def inherit(self, record: RecordData, cited: Reevaluated) -> list[Text]:
        """A typed mass does not show of which weighings it was made, nor so how their errors add up."""
        if any("control" in run for run in record.get("runs", [])):
            message = say(
                "Its control masses were typed. See how certificate %(number)s of its control instrument moves.",
                number=cited.number,
            )
            raise Invalid(message)
        record["control"]["points"] = certified_points(cited.new)
        if record["control"].get("method") == "integral":
            return []
        return [say("The control instrument's errors are not corrected, so they move $U$ and not the results.")]


REPORTS = ProductReports()
