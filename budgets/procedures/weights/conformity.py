"""Whether a piece conforms to its class (OIML R 111-1, 5.2 and 5.3; JJG 99), in exact arithmetic."""

from dataclasses import dataclass
from fractions import Fraction

from budgets.gum.conformity import Verdict, is_capable
from budgets.procedures.weights.cycles import Weighing
from budgets.procedures.weights.record import WeightsRecord
from budgets.records.reported_points import Reporter, rule_text
from labcore.numbers.figures import Real, exact
from labcore.text import Text, join, say

Shares = tuple[Fraction, Fraction]  # of the MPE, below and above the nominal value


def shares_for(record: WeightsRecord, is_renewed: bool) -> Shares | None:
    """None where the limits are ±(MPE − U). A piece that was adjusted or replaced has those of a first verification."""
    acceptance = record.rules.initial if is_renewed or record.kind == "initial" else record.rules.subsequent
    if not record.is_legal or acceptance.rule == "less-U":
        return None
    if acceptance.whole_mpe_for_E1 and record.instrument.accuracy_class == "E1":
        return Fraction(1), Fraction(1)
    assert acceptance.below and acceptance.above
    return acceptance.below, acceptance.above


def verdict(correction: Fraction, expanded: Fraction, mpe: Fraction, shares: Shares | None = None) -> Verdict:
    if not is_capable(expanded, mpe):  # 5.2
        return "undecidable"
    if shares:
        below, above = shares
        return "pass" if -below * mpe <= correction <= above * mpe else "fail"
    return "pass" if abs(correction) <= mpe - expanded else "fail"  # 5.3


@dataclass(frozen=True)
class PieceReporter(Reporter):
    """A rule that was agreed with the customer of a calibration takes the place of 5.2 and 5.3."""

    shares: Shares | None = None

    def _verdict(self, value: Real, expanded: Real) -> Verdict | None:
        if self.decision or self.mpe is None:
            return super()._verdict(value, expanded)
        return verdict(exact(value), exact(expanded), self.mpe, self.shares)


def _in_words(shares: Shares | None) -> Text:
    if shares is None:
        return say("its correction is within ±(MPEV − $U$)")
    return say("its correction lies from −%(below)s to +%(above)s of MPEV", below=shares[0], above=shares[1])


def decision_rule(record: WeightsRecord, weighings: list[Weighing]) -> Text:
    if record.conditions.decision_rule and not record.is_legal:
        return rule_text(record.conditions.decision_rule)
    usual, renewed = shares_for(record, False), shares_for(record, True)
    rule = say(
        "Decision rule (%(basis)s): a piece conforms when $U$ ≤ MPEV/3 and %(limits)s. With a larger $U$, there is no "
        "conclusion. MPEV is the absolute value of the maximum permissible error.",
        basis=record.rules.title if record.is_legal else "OIML R 111-1",
        limits=_in_words(usual),
    )
    if renewed != usual and any(one.again for one in weighings):
        further = say("A piece that was adjusted or replaced conforms when %(limits)s.", limits=_in_words(renewed))
        return join([rule, further], " ", "")
    return rule
