"""Runs that agree too well to have been weighed. They would pass, so nothing else questions them on a sheet."""

import statistics
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.product_test.parameters import Belt
from budgets.procedures.product_test.proof import prove
from budgets.procedures.product_test.record import ProductRecord
from budgets.procedures.product_test.runs import JudgedRun
from budgets.records.plausibility import READ_AGAIN, read_again
from labcore.findings import Finding, doubt
from labcore.text import listed, say

FINEST_CONTROL = Fraction(1, 100_000)  # our own: no product is weighed better than this share of its mass
TIMES_FINER = 5  # our own: by so much a typed U may be below those of the other runs


def _is_too_fine(judged: JudgedRun) -> bool:
    U, mass = judged.run.control_U, judged.mass
    return bool(U and mass and U.si < FINEST_CONTROL * mass.value)


def _check_finer_than_the_others(runs: list[JudgedRun]) -> Iterator[Finding]:
    """A U may be the same in every run, or grow with the mass. One that fits neither has lost a digit."""
    typed = {one.place: (one.run.control_U, one.run.control) for one in runs}
    sizes = {place: (U.si, U.si / mass.si) for place, (U, mass) in typed.items() if U and mass}
    for place, (U, share) in sizes.items():
        others = [size for other, size in sizes.items() if other != place]
        if not others:
            return
        usual_U, usual_share = (statistics.median(column) for column in zip(*others, strict=True))
        if usual_U > TIMES_FINER * U and TIMES_FINER * share < usual_share:
            message = say("This $U$ is far smaller than those of the other runs.")
            yield read_again("control-finer-than-others", f"{place}.control_U", message)


def check_too_good(record: ProductRecord) -> Iterator[Finding]:
    """A hopper is fed to a preset, so two of its runs may well be the same."""
    final = [one for one in prove(record).runs if one.mass and one.error is not None and not one.run.before]
    same = defaultdict(list)
    for one in final:
        assert one.mass
        same[one.mass.value, one.error].append(one.index)
        if _is_too_fine(one):
            message = say("No product is weighed to within %(U)s. Check the unit.", U=one.run.control_U)
            yield read_again("control-too-fine", f"{one.place}.control_U", message)
    plausible = [one for one in final if not _is_too_fine(one)]
    yield from _check_finer_than_the_others(plausible)
    for twins in same.values():
        if len(twins) >= (2 if isinstance(record.instrument, Belt) else 3):
            message = say("These runs have the very same masses: %(runs)s.", runs=listed(n + 1 for n in twins))
            yield doubt("runs-copied", f"runs.{twins[1]}.totalized", message, "runs").advising(READ_AGAIN)
    if len(final) >= 3 and not any(one.error for one in final):
        message = say("In every run, the control mass is exactly the totalized mass.")
        yield doubt("control-copied", f"{final[0].place}.totalized", message, "runs").advising(READ_AGAIN)
