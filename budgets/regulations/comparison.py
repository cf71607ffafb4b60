"""One value of a verification against its limit. U plays no part in that (JJF 1094)."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from labcore.findings import Finding


def has_an_error(findings: Iterable[Finding]) -> bool:
    return any(finding.severity == "error" for finding in findings)


@dataclass(frozen=True)
class Comparison:
    """The value must lie within ±`limit`. With `exactly` it must equal the limit, and with `at_least` reach it.

    `rounding` is how far the display's step may have moved it. An error among `findings` means that it proves nothing.
    `is_read` says that something was entered for it. Values are in SI, and `unit` is that of a ratio, as it is printed.
    """

    value: Fraction | None
    limit: Fraction | None
    exactly: bool = False
    at_least: bool = False
    place: str = ""
    load: Fraction | None = None
    rounding: Fraction = Fraction(0)
    findings: tuple[Finding, ...] = ()
    is_read: bool = False
    unit: str = ""

    @property
    def passed(self) -> bool | None:
        """None unless the reading proves one or the other."""
        if self.value is None or self.limit is None or has_an_error(self.findings):
            return None
        if self.exactly:
            return self.value == self.limit
        if self.at_least:
            return self.value >= self.limit
        if abs(self.value) - self.rounding > self.limit:
            return False
        if self.rounding:  # a rounded reading can prove a failure, but never a pass
            return None
        return True
