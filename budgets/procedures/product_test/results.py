"""The cells and notes that the original record and the certificate share."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.gum.type_a import spread
from budgets.procedures.product_test import control, plan, zero
from budgets.procedures.product_test.parameters import Belt
from budgets.procedures.product_test.proof import prove
from budgets.procedures.product_test.record import ProductRecord, Run
from budgets.procedures.product_test.runs import JudgedRun, pair_title
from budgets.records.evaluation import Check, Evaluation, Result
from budgets.sheets import common_tables
from budgets.sheets import statements as stated
from budgets.sheets.statements import Statement
from budgets.sheets.tables import Row, Table, head, out
from labcore.numbers.figures import amount, brief, last_digit, round_at, significant
from labcore.numbers.quantities import figure, from_si
from labcore.text import Text, formula, join, say

TOTALIZED, CONTROL_MASS = say("Totalized mass $T$"), say("Control mass $M$")
SPEED, FLOW, CYCLES = say("Belt speed $v$"), say("Flowrate"), say("Number of cycles")
CYCLE_LOAD, LIMIT = say("Load of a cycle, about"), say("Limit")


def has_speeds(record: ProductRecord) -> bool:
    return isinstance(record.instrument, Belt) and record.instrument.drive != "single"


def set_up_of_a_run(record: ProductRecord) -> list[tuple[str, Text, str]]:
    """Each box with its heading and its unit."""
    if not isinstance(record.instrument, Belt):
        return [("cycles", CYCLES, ""), ("load", CYCLE_LOAD, record.unit)]
    is_stated = has_speeds(record) or any(run.speed for run in record.runs)
    return [*[("speed", SPEED, "m/s")] * is_stated, ("flow", FLOW, "t/h")]


def derived(record: ProductRecord, mass: Fraction | None) -> str:
    """A mass that was worked out, to a hundredth of d_t at most."""
    if mass is None:
        return ""
    finest = last_digit(record.d_t.digits(record.unit).normalize()) - 2
    return brief(round_at(from_si(mass, record.unit), min(finest, 0)), 15)


def control_mass_text(record: ProductRecord, judged: JudgedRun) -> str:
    if judged.run.control:
        return figure(judged.run.control.digits(record.unit))
    return derived(record, judged.mass.value if judged.mass else None)


def result_of(evaluation: Evaluation, judged: JudgedRun) -> Result | None:
    point = evaluation.point_at(judged.place)
    return point.result_at(judged.place) if point else None


def outcome_heads(record: ProductRecord) -> Row:
    return [
        head(formula("T - M"), record.unit),
        head("MPE", record.unit),
        head(formula("E"), "%"),
        common_tables.expanded_head(record.used_options, "%", formula("U")),
        head(common_tables.VERDICT),
    ]


def outcome(record: ProductRecord, evaluation: Evaluation, judged: JudgedRun) -> Row:
    result, total = result_of(evaluation, judged), judged.run.totalized
    return [
        out(derived(record, total.si - judged.mass.value) if total and judged.mass else ""),
        out("" if judged.mpe is None else f"±{derived(record, judged.mpe)}"),
        out(result.reported if result else "", tone="result"),
        common_tables.expanded_cell(evaluation.point_at(judged.place)),
        common_tables.verdict_cell(result),
    ]


def shown(check: Check | None) -> str:
    """With as many digits as tell it from its limit."""
    if check is None:
        return ""
    digits = next((n for n in range(3, 12) if brief(abs(check.value), n) != brief(check.limit)), 3)
    return brief(check.value, digits)


def against(check: Check | None, sign: str = "±") -> Row:
    return [out(shown(check)), out(f"{sign}{brief(check.limit)}" if check else ""), common_tables.verdict_cell(check)]


def statement_of(kind: str, name: Text, check: Check, is_a_size: bool = False) -> Statement:
    limit = brief(check.limit)
    limits = stated.figures((stated.UPPER, limit, check.unit)) if is_a_size else stated.both_limits(limit, check.unit)
    value = stated.figures((stated.DIFFERENCE if is_a_size else stated.ERROR, shown(check), check.unit))
    return Statement(kind, check.place, name, value + limits, check.verdict or "")


def _conditions(run: Run) -> Text:
    return join([run.speed or "", run.flow or ""], ", ", "，")


def pairs_table(record: ProductRecord, evaluation: Evaluation, title: Text) -> Table:
    heads = [head(say("Pair")), head(FLOW), head(say("Difference of the relative errors"), "%"), head(LIMIT, "%")]
    table = Table(title, [[*heads, head(common_tables.VERDICT)]])
    for pair in plan.pairs(record):
        check = evaluation.check_at(f"runs.{pair[1]}.pair")
        table.body.append([out(pair_title(pair)), out(_conditions(record.runs[pair[0]])), *against(check, "≤ ")])
        table.statements += [statement_of("repeatability", pair_title(pair), check, is_a_size=True)] if check else []
    return table


def zero_notes(record: ProductRecord) -> list[Text]:
    if zero.belt_limits(record)[2]:
        return [
            say(
                "The zero error is in percent of the load at $Q_\\text{max}$ in the same time, and the largest "
                "deviation in percent of $Σ_\\text{min}$."
            )
        ]
    return [say("Both are in percent of the load at $Q_\\text{max}$ in the same time.")]


def _how_the_mass_was_found(record: ProductRecord) -> Text:
    if record.is_integral:
        return say(
            "Integral method: each cycle was halted full and empty. $M$ is the sum of gross less tare, corrected by "
            "the hopper's static calibration."
        )
    if record.sums_loads:
        return say("$M$ is the sum of the loads, each weighed gross and tare on the control instrument.")
    return say("$M$ was found on the control instrument.")


def notes_on_the_runs(record: ProductRecord) -> Iterator[Text]:
    yield join([formula("E = (T - M)/M"), _how_the_mass_was_found(record)], ". ", "。")
    if record.is_legal and control.is_just_tested(record):
        yield say("The control instrument was tested just before, on %(day)s.", day=record.control.tested_on)
    errors = [100 * one.error for one in prove(record).runs if one.error is not None and not one.run.before]
    if len(errors) > 1:
        yield say(
            "The runs' errors span %(range)s. That scatter is the instrument's own, and is no part of $U$.",
            range=f"{significant(spread(errors), 2)} %",
        )
    belt, feed = record.instrument, record.feed
    if isinstance(belt, Belt) and (feed.least or feed.greatest):
        yield say(
            "The installation feeds from %(low)s to %(high)s. The results hold for those flowrates.",
            low=feed.least or amount(belt.min_flow, "t/h", 4),
            high=feed.greatest or belt.q_max,
        )
    if record.limits == "in-service":
        yield say("The limits are those in service.")


def adjustment_note(record: ProductRecord) -> Text:
    if not record.has_adjustment:
        return say("The instrument was not adjusted.")
    old, new = (figure(factor) if factor else "?" for _, factor in record.adjustment)
    return say("The instrument was adjusted. Its span factor was %(old)s, and is now %(new)s.", old=old, new=new)
