"""Runs that agree too well to have been weighed. They would pass, so nothing else questions them on a sheet."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.product_test.parameters import Belt
from budgets.procedures.product_test.proof import prove
from budgets.procedures.product_test.record import ProductRecord
from budgets.records.plausibility import READ_AGAIN, read_again
from labcore.findings import Finding, doubt
from labcore.text import listed, say

FINEST_CONTROL = Fraction(1, 100_000)  # our own: no product is weighed better than this share of its mass


def check_too_good(record: ProductRecord) -> Iterator[Finding]:
    """A hopper is fed to a preset, so two of its runs may well be the same."""
    final = [one for one in prove(record).runs if one.mass and one.error is not None and not one.run.before]
    same = defaultdict(list)
    for one in final:
        assert one.mass
        same[one.mass.value, one.error].append(one.index)
        if one.run.control_U and one.run.control_U.si < FINEST_CONTROL * one.mass.value:
            message = say("No product is weighed to within %(U)s. Check the unit.", U=one.run.control_U)
            yield read_again("control-too-fine", f"{one.place}.control_U", message)
    for twins in same.values():
        if len(twins) >= (2 if isinstance(record.instrument, Belt) else 3):
            message = say("These runs have the very same masses: %(runs)s.", runs=listed(n + 1 for n in twins))
            yield doubt("runs-copied", f"runs.{twins[1]}.totalized", message, "runs").advising(READ_AGAIN)
    if len(final) >= 3 and not any(one.error for one in final):
        message = say("In every run, the control mass is exactly the totalized mass.")
        yield doubt("control-copied", f"{final[0].place}.totalized", message, "runs").advising(READ_AGAIN)
