"""What a procedure adds to trends, recall and documents, and what it does by default."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass

from budgets.interface.recalled_standard import Discovery, Recalled, Reevaluated
from budgets.records.evaluation import OUTCOMES, Evaluation, Point
from budgets.records.record import RecordData
from budgets.sheets.tables import Table
from labcore.findings import Invalid
from labcore.text import NOTHING, Text, say


@dataclass(frozen=True)
class TrendValue:
    """One certificate's value in the series that `title` names."""

    title: Text
    point: Point
    error: float
    limit: float | None
    is_new_reference: bool = False


@dataclass(frozen=True)
class Measurand:
    name: Text
    is_an_error: bool = True


@dataclass(frozen=True)
class Equipment:
    """What served as a standard without being in the register of standards. Documents list it with those."""

    name: str
    serial_number: str
    model: str
    accuracy: Text
    certificate: str
    issuer: str
    valid_until: dt.date | None


@dataclass(frozen=True)
class Milestone:
    """One event on an instrument's time line. With `day` and `source`, it is another's test that a record cites."""

    title: Text
    result: Text
    tone: str = ""
    advice: Text = NOTHING  # it holds until a later event says otherwise
    day: dt.date | None = None
    source: str = ""


class Reports:
    limit_name: Text | str = "MPE"
    trend_symbol = "E"

    def measurand(self, point: Point, title: Text) -> Measurand:
        """`title` is the session's."""
        return Measurand(say("Relative error") if point.unit == "%" else say("Error of indication"))

    def series_of(self, point: Point, evaluation: Evaluation, title: Text) -> Text:
        """`title` is the session's."""
        return point.title

    def trend(self, record: RecordData, evaluation: Evaluation, title: Text) -> Iterator[TrendValue]:
        """Of each point, the error furthest from zero."""
        for point in evaluation.points:
            error = max((result.value - point.nominal for result in point.results), key=abs)
            yield TrendValue(self.series_of(point, evaluation, title), point, error, point.mpe)

    def judged(self, record: RecordData, evaluation: Evaluation) -> Iterator[tuple[float, float]]:
        """Each error that has a limit on both sides, with that limit."""
        yield from ((check.value, check.limit) for check in evaluation.checks if check.verdict)
        for point in evaluation.points:
            low, high = point.limits or (None, None)
            ends = (point.nominal, point.mpe) if low is None or high is None else ((low + high) / 2, (high - low) / 2)
            yield from ((result.value - ends[0], ends[1]) for result in point.results if result.verdict and ends[1])

    def worst_share(self, record: RecordData, evaluation: Evaluation) -> int | None:
        """In percent of its limit, rounded up so that an error beyond the limit never shows as 100."""
        shares = [round(100 * abs(error) / limit, 9) for error, limit in self.judged(record, evaluation) if limit]
        return math.ceil(max(shares)) if shares else None

    def revise(self, record: RecordData, recalled: Recalled) -> list[Text]:
        """Put what was found into `record`, which is a copy. Returns what the reader must know of that."""
        raise Invalid(say("This procedure cannot work a standard's error into its results."))

    def handed_on(self, record: RecordData, old: Evaluation, new: Evaluation) -> list[Discovery]:
        """Where the instrument is a standard of the lab: how its certified values are wrong, if `new` is right."""
        return []

    def rests_on(self, record: RecordData) -> set[str]:
        """The numbers of this lab's certificates of other tests that the record cites."""
        return set()

    def inherit(self, record: RecordData, cited: Reevaluated) -> list[Text]:
        """As `revise`, for a certificate that `rests_on` named, and whose results move."""
        return []

    def equipment(self, record: RecordData) -> Iterator[Equipment]:
        yield from ()

    def milestones(self, record: RecordData, evaluation: Evaluation) -> Iterator[Milestone]:
        """In the order in which they happened."""
        yield from ()

    def weights_used(self, record: RecordData) -> Table:
        """For the uncertainty report."""
        return Table()

    def further_tables(self, record: RecordData) -> list[Table]:
        """What the command line prints after the budgets."""
        return []

    def passed_as(self, record: RecordData) -> Text:
        """The conclusion on a verification certificate."""
        return OUTCOMES["passed"]

    def comparison_title(self, record: RecordData, evaluation: Evaluation) -> Text:
        """Of another way to evaluate this record, for the budget page. Empty where there is none."""
        return NOTHING

    def comparison(self, record: RecordData) -> Table:
        return Table()
