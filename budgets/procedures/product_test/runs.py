"""Each run against its MPE, and each pair of a belt's runs against each other. Errors are plain ratios."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from budgets.procedures.product_test import control, plan
from budgets.procedures.product_test.control import REQUIRED, ControlMass
from budgets.procedures.product_test.parameters import Belt, Hopper
from budgets.procedures.product_test.record import ProductRecord, Run
from budgets.records import plausibility
from budgets.regulations.comparison import Comparison
from labcore.findings import Finding, error, gap, warning
from labcore.numbers.figures import amount
from labcore.text import Text, say


def run_title(index: int) -> Text:
    return say("Run %(number)s", number=index + 1)


def pair_title(pair: tuple[int, int]) -> Text:
    return say("Runs %(first)s and %(second)s", first=pair[0] + 1, second=pair[1] + 1)


def improper(record: ProductRecord, run: Run, code: str, place: str, message: Text) -> Finding:
    """In a verification it proves nothing. What need prove nothing may be reported, as a deviation."""
    return (error if record.is_legal and not run.before else warning)(code, place, message)


@dataclass(frozen=True)
class JudgedRun:
    """`mpe` is in kg, and None for a run that the instrument's limits do not hold for."""

    index: int
    run: Run
    mass: ControlMass | None
    mpe: Fraction | None
    findings: tuple[Finding, ...]

    @property
    def place(self) -> str:
        return f"runs.{self.index}"

    @property
    def error(self) -> Fraction | None:
        """E = (T − M)/M."""
        return (self.run.totalized.si - self.mass.value) / self.mass.value if self.run.totalized and self.mass else None

    @property
    def limit(self) -> Fraction | None:
        return self.mpe / self.mass.value if self.mass and self.mpe is not None else None

    def comparison(self, of_the_test: Sequence[Finding]) -> Comparison:
        findings = (*of_the_test, *self.findings)
        return Comparison(
            self.error, self.limit, place=self.place, findings=findings, is_read=self.run.is_begun, unit="%"
        )


def _check_flow(record: ProductRecord, belt: Belt, run: Run, place: str) -> Iterator[Finding]:
    speed = plan.speed_of(belt, run)
    if speed is None:
        yield error("missing", f"{place}.speed", REQUIRED)
    elif not belt.runs_at(speed):
        yield error("speed-unknown", f"{place}.speed", say("%(speed)s is not a speed of this belt.", speed=run.speed))
    if run.flow is None:
        yield error("missing", f"{place}.flow", REQUIRED)
    elif speed and belt.runs_at(speed):
        low, high = plan.rated_flows(belt, speed)
        if not low <= run.flow.si <= high:
            message = say(
                "At this speed, the limits hold from %(low)s to %(high)s, and not at %(flow)s.",
                low=amount(low, run.flow.unit, 4),
                high=amount(high, run.flow.unit, 4),
                flow=run.flow,
            )
            yield improper(record, run, "flow-out-of-range", f"{place}.flow", message)


def _check_cycles(
    record: ProductRecord, hopper: Hopper, run: Run, mass: ControlMass | None, place: str
) -> Iterator[Finding]:
    low, high = plan.rated_cycle(hopper)
    if run.cycles is None:
        yield (
            gap(f"{place}.cycles", REQUIRED) if record.is_integral else error("missing", f"{place}.cycles", REQUIRED)
        )
    elif mass and not low <= mass.value / run.cycles <= high:
        message = say(
            "%(mass)s in %(count)s cycles is %(each)s in each, which is not between Min and Max.",
            mass=amount(mass.value, record.unit, 6),
            count=run.cycles,
            each=amount(mass.value / run.cycles, record.unit, 4),
        )
        yield improper(record, run, "cycle-out-of-range", f"{place}.cycles", message)


def box_of_the_mass(run: Run, place: str) -> str:
    return f"{place}.loads.0.gross.I" if any(run.loads) else f"{place}.control"


def _check_rated(record: ProductRecord, run: Run, mass: ControlMass | None, place: str) -> Iterator[Finding]:
    """Whether the instrument's limits hold for this run."""
    weigher = record.instrument
    if isinstance(weigher, Belt):
        yield from _check_flow(record, weigher, run, place)
    else:
        yield from _check_cycles(record, weigher, run, mass, place)
    if mass and mass.value < weigher.min_total:
        message = say(
            "The control mass of %(mass)s is below $Σ_\\text{min}$ = %(least)s, so no limit holds for this run.",
            mass=amount(mass.value, record.unit, 6),
            least=amount(weigher.min_total, record.unit),
        )
        yield improper(record, run, "below-min-total", box_of_the_mass(run, place), message)


def _check_control_will_do(record: ProductRecord, run: Run, mass: ControlMass, place: str) -> Iterator[Finding]:
    allowed = control.allowed_error(record, mass.value)
    if not mass.is_within(allowed):
        message = say(
            "The control mass may be off by %(found)s, which is more than %(share)s of the MPE, %(allowed)s.",
            found=amount(Fraction(mass.largest_error), record.unit, 3),
            share=control.allowed_share(record),
            allowed=amount(allowed, record.unit, 3),
        )
        box = box_of_the_mass(run, place) if any(run.loads) else f"{place}.control_U"
        yield improper(record, run, "control-too-coarse", box, message).advising(
            say("Use a better control instrument, or larger loads.")
        )


def judge(record: ProductRecord, index: int) -> JudgedRun:
    run, place = record.runs[index], f"runs.{index}"
    mass = control.control_mass(record, run)
    unrated = list(_check_rated(record, run, mass, place))
    findings = [*unrated, *control.check_control_mass(record, run, place)]
    if run.totalized is None:
        findings.append(gap(f"{place}.totalized", REQUIRED))
    else:
        # An interval for testing may be ten times finer than d_t.
        findings += plausibility.check_step(run.totalized, record.d_t.si / 10, f"{place}.totalized", "error")
    if mass:
        findings += _check_control_will_do(record, run, mass, place)
    told = [finding.about(run_title(index)) if finding.severity == "warning" else finding for finding in findings]
    return JudgedRun(index, run, mass, record.mpe_of(mass.value) if mass and not unrated else None, tuple(told))


def repeatability(
    record: ProductRecord, first: JudgedRun, second: JudgedRun, of_the_test: Sequence[Finding]
) -> Comparison:
    """The relative errors of two runs of like flow and load differ by at most the MPE."""
    findings = [*of_the_test, *first.findings, *second.findings]
    are_like = not (first.mass and second.mass) or plan.are_alike(first.mass.value, second.mass.value, plan.LIKE_LOAD)
    if not are_like and record.is_legal:
        message = say(
            "%(pair)s are a pair, and one has less than four fifths of the other's mass. Repeat one of them.",
            pair=pair_title((first.index, second.index)),
        )
        findings.append(error("pair-unlike", box_of_the_mass(second.run, second.place), message))
    is_rated = first.mpe is not None and second.mpe is not None and are_like
    return Comparison(
        None if first.error is None or second.error is None else abs(first.error - second.error),
        record.relative_mpe if is_rated else None,
        place=f"{second.place}.pair",
        findings=tuple(findings),
        is_read=first.run.is_begun and second.run.is_begun,
        unit="%",
    )
