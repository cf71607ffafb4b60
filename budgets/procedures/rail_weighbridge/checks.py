"""The loads that a rail weighbridge is tested at."""

from collections.abc import Iterator
from fractions import Fraction

from budgets.procedures.rail_weighbridge.record import RailRecord
from budgets.records.record import si_values
from labcore.findings import Finding, warning
from labcore.numbers.figures import amount
from labcore.text import say

LOADS = (Fraction(18_000), Fraction(40_000))
HEAVY = Fraction(80_000)


def check_loads(record: RailRecord) -> Iterator[Finding]:
    tested, bridge = si_values([point.load for point in record.points]), record.instrument
    missing = [amount(load, "t") for load in LOADS if bridge.min_load <= load <= bridge.max.si and load not in tested]
    if bridge.max.si > HEAVY and not any(load > HEAVY for load in tested):
        missing.append(f"> {amount(HEAVY, 't')}")
    if tested and missing:
        yield warning(
            "load-not-tested", "points", say("These loads were not tested: %(loads)s.", loads=", ".join(missing))
        )
