"""A bulk density meter's parameters."""

from collections.abc import Iterator

from budgets.procedures.weighing.parameters import MAX
from instruments.specs.base import Parameter, Spec, check_interval_form
from labcore.findings import Finding, error
from labcore.schema import Mass, Volume
from labcore.text import say


class BulkDensityMeter(Spec):
    TITLE = say("Bulk density meter")
    NAMES = r"容重器"
    MASS_UNIT = "g"
    PARAMETERS = (
        Parameter("max", MAX.label, "g"),
        Parameter("d", say("Scale interval $d$"), "g"),
        Parameter("volume", say("Nominal volume of the cylinder"), "mL"),
    )

    d: Mass
    max: Mass
    volume: Volume

    def findings(self) -> Iterator[Finding]:
        yield from check_interval_form(self.d, "d")
        if self.d.si >= self.max.si:
            yield error("d-above-max", "d", say("The scale interval must be below Max. Check their units."))


INSTRUMENT_TYPES = {"bulk-density-meter": BulkDensityMeter}
