"""The results page of a digital indicating scale."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from budgets.procedures.digital_scale.proof import Proof, prove
from budgets.procedures.digital_scale.ranges import ranges_of
from budgets.procedures.digital_scale.record import ScaleRecord
from budgets.procedures.digital_scale.verification import TITLES
from budgets.procedures.weighing import eccentricity
from budgets.procedures.weighing import sheet as tables
from budgets.procedures.weighing.evaluate import DOWN, UP
from budgets.procedures.weighing.sheet import LOAD, Grid
from budgets.procedures.weighing.substitution import Ladder
from budgets.records.evaluation import Evaluation
from budgets.regulations.comparison import Comparison
from budgets.regulations.outcomes import State
from budgets.regulations.tables import own_version_table, state_cell, statement_of
from budgets.sheets import common_tables
from budgets.sheets import statements as stated
from budgets.sheets.statements import Statement
from budgets.sheets.tables import Row, Table, head, out
from labcore.numbers.figures import brief
from labcore.numbers.quantities import from_si
from labcore.text import Text, join, listed, say

BEFORE, AFTER = say("Weighing before adjustment"), say("Weighing after adjustment")


def _worst(found: Sequence[Comparison]) -> Comparison | None:
    def badness(c: Comparison) -> tuple[bool, Fraction]:
        assert c.value is not None and c.limit
        return not c.passed, -c.value / c.limit if c.at_least else abs(c.value) / c.limit

    return max((c for c in found if c.passed is not None), key=badness, default=None)


@dataclass(frozen=True)
class _Test:
    """A row of the summary. `key` is its path below `verification`."""

    key: str
    title: Text
    found: Sequence[Comparison]
    state: State
    is_range: bool = False

    @property
    def worst(self) -> Comparison | None:
        return _worst(self.found) if self.state in ("passed", "failed") else None

    def loads(self, unit: str) -> list[str]:
        loads = sorted({c.load for c in self.found if c.load is not None and c.is_read})
        return [brief(from_si(load, unit)) for load in loads]


def _test_row(grid: Grid, test: _Test) -> Row:
    worst, shown = test.worst, test.loads(grid.record.unit)
    if worst is None:
        return [out(test.title), out(""), out(""), out(""), state_cell(test.state)]
    limit = grid.limit(worst.limit)
    if worst.at_least or test.is_range:
        limit = out(join(["≥" if worst.at_least else "≤", grid.error(worst.limit).text]))
    return [
        out(test.title),
        out(listed(shown) if len(shown) <= 3 else f"{shown[0]} ~ {shown[-1]}"),
        grid.error(worst.value),
        limit,
        state_cell(test.state),
    ]


def _test_statement(grid: Grid, test: _Test) -> Statement:
    statement, worst = statement_of(test.key, test.title, test.state), test.worst
    if worst is None:
        return statement
    unit, limit = grid.record.error_unit, grid.error(worst.limit).text
    limits = stated.both_limits(limit, unit)
    if worst.at_least or test.is_range:
        limits = stated.figures((stated.LOWER if worst.at_least else stated.UPPER, limit, unit))
    loads = ((stated.LOAD, load, grid.record.unit) for load in test.loads(grid.record.unit))
    return replace(
        statement, figures=stated.figures(*loads, (stated.WORST, grid.error(worst.value).text, unit)) + limits
    )


def _part_state(found: Sequence[Comparison], whole: State) -> State:
    """Of one half of a test, whose other half may be the one that failed."""
    verdicts = {c.passed for c in found}
    return whole if whole != "failed" or False in verdicts else "passed" if verdicts == {True} else "unfinished"


def _tests(record: ScaleRecord, proof: Proof) -> Iterator[_Test]:
    outcomes = record.verification.inspection.outcomes
    for test, state in proof.states.items():
        found = proof.comparisons.get(test, [])
        if test == "repeatability" and record.repeats_at_each_load:
            yield _Test("repeatability.range", say("Repeatability: range"), found, state, is_range=True)
        elif test == "repeatability":
            errors, spread = found[:-1], found[-1:]
            if not record.verification.repeatability.is_ballast:
                yield _Test("repeatability.error", say("Repeatability: error"), errors, _part_state(errors, state))
            yield _Test(
                "repeatability.range", say("Repeatability: range"), spread, _part_state(spread, state), is_range=True
            )
        else:
            yield _Test(test, TITLES[test], found, state)
        if test == "inspection":
            failed = (item for item in record.rules.checklist if outcomes.get(item.key) == "fail")
            yield from (_Test(f"inspection.{item.key}", join(["—", item.label]), [], "failed") for item in failed)


def summary(record: ScaleRecord, proof: Proof) -> Table:
    """Each test by its worst result."""
    unit = record.error_unit
    heads = [
        head(say("Test")),
        head(LOAD, record.unit),
        head(say("Least favourable result"), unit),
        head(say("Requirement"), unit),
        head(common_tables.VERDICT),
    ]
    grid, rows = Grid(record), list(_tests(record, proof))
    table = Table(say("Verification tests"), [heads], [_test_row(grid, test) for test in rows])
    table.statements = [_test_statement(grid, test) for test in rows]
    tests = record.verification
    if any(c.passed is not None for found in proof.comparisons.values() for c in found):
        table.notes.append(
            say(
                "A test's least favourable result is the one that is largest in proportion to its own limit, or for "
                "discrimination the smallest. It need not be the largest error."
            )
        )
    if record.requirements.trolley_load:
        table.notes.append(
            say("The trolley for eccentricity stood over each pair of supports and between them, in both directions.")
        )
    elif tests.eccentricity.rolling:
        table.notes.append(
            say("Eccentricity was tested with a rolling load, at the start, middle and end, in both directions.")
        )
    if ballasted := [TITLES[name] for name in ("eccentricity", "repeatability") if getattr(tests, name).is_ballast]:
        table.notes.append(
            say("Tested with ballast, and not with standard weights: %(tests)s.", tests=listed(ballasted))
        )
    if record.in_service:
        table.title = say("Inspection tests")
        table.notes.append(
            say(
                "The limits in service are %(factor)s times those of a verification.",
                factor=f"{record.rules.limits.in_service_factor:f}",
            )
        )
    return table


def _proved_errors(record: ScaleRecord, evaluation: Evaluation, proof: Proof, title: Text) -> Table:
    """A notice can rest on readings that have no budget yet, so the rows come from the proof."""
    grid, unit = Grid(record), record.error_unit
    heads = [
        head(LOAD, record.unit),
        head(say("Reading")),
        head(say("Error of indication $E$"), unit),
        head(common_tables.VERDICT),
    ]
    table = Table(
        title,
        [
            [
                *heads,
                head(say("Maximum permissible error"), unit),
                common_tables.expanded_head(record.used_options, unit),
            ]
        ],
    )
    for index in range(len(record.points)):
        at = f"points.{index}"
        own = [c for c in proof.comparisons["weighing"] if c.place.startswith(f"{at}.") and c.passed is not None]
        labels = {f"{at}.up": UP, f"{at}.down": DOWN}
        shown = [c for c in own if c.place in labels] + list(
            filter(None, [_worst([c for c in own if c.place not in labels])])
        )
        point = evaluation.point_at(at)
        for position, c in enumerate(shown):
            result = point.result_at(c.place) if point else None
            label = labels.get(c.place, say("Least favourable repeat"))
            row = [
                out(label),
                out(result.reported) if result else grid.error(c.value),
                common_tables.verdict_cell(result or evaluation.check_at(c.place)),
            ]
            if result is None:  # the DCC has the others from their budgets
                figures = stated.figures(
                    (stated.LOAD, grid.number(f"{at}.load", record.unit).text, record.unit),
                    (stated.ERROR, row[1].text, unit),
                )
                limits = stated.both_limits(grid.error(c.limit).text, unit)
                table.statements.append(
                    Statement("weighing", c.place, label, figures + limits, "pass" if c.passed else "fail")
                )
            if position == 0:
                load = out(grid.number(f"{at}.load", record.unit).text, rows=len(shown))
                row = [load, *row, grid.limit(c.limit, len(shown)), common_tables.expanded_cell(point, len(shown))]
            table.body.append(row)
    table.notes = [
        say("The errors are corrected for the error at zero."),
        *filter(None, [Ladder(record, record.points).note()]),
        *common_tables.point_notes(evaluation.points),
    ]
    return table


def amendments_table(record: ScaleRecord) -> Table:
    return own_version_table(record.rules) if record.is_legal else Table()


def _of_one_range(record: ScaleRecord, evaluation: Evaluation) -> list[Table]:
    title = AFTER if record.has_adjustment else say("Errors of indication")
    before = [tables.results(record, evaluation, BEFORE, before=True)] if record.has_adjustment else []
    if not record.is_legal:
        final = tables.results(record, evaluation, title)
        final.notes += common_tables.rule_notes(evaluation)
        return [*before, final, *eccentricity.tables(record, record.eccentricity, record.with_eccentricity)]
    proof = prove(record)
    tests = summary(record, proof)
    tests.notes += common_tables.rule_notes(evaluation) if evaluation.checks else []
    return [tests, *before, _proved_errors(record, evaluation, proof, title)]


def certificate(record: ScaleRecord, evaluation: Evaluation) -> list[Table]:
    parts = ranges_of(record)
    results = [part.table(table) for part in parts for table in _of_one_range(part.record, part.own_part(evaluation))]
    return [*results, *[amendments_table(record)] * record.is_legal]
