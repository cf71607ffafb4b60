"""What the parameters of every instrument type have in common."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

from labcore.findings import Finding, error
from labcore.numbers.quantities import Quantity
from labcore.schema import Model
from labcore.text import NOTHING, Text, say


@dataclass(frozen=True)
class Parameter:
    """One box of the register's form. `many` takes a list separated by semicolons."""

    key: str
    label: Text
    unit: str = ""
    choices: tuple[tuple[str, Text | str], ...] = ()
    hint: Text = NOTHING
    many: bool = False


def accuracy_class(*names: str) -> Parameter:
    return Parameter("class", say("Accuracy class"), choices=tuple((name, name) for name in names))


class Spec(Model):
    TITLE: ClassVar[Text]
    NAMES: ClassVar[str] = ""  # a regular expression for what ledgers call it
    IF_NOT_IMPORTED: ClassVar[Mapping[str, Text]] = {}  # by parameter: what its absence will be taken to mean
    IMPLIED_BY_NAME: ClassVar[Mapping[str, Mapping[str, str]]] = {}
    PARAMETERS: ClassVar[tuple[Parameter, ...]] = ()
    MASS_UNIT: ClassVar[str] = "kg"
    CAPACITY_IS: ClassVar[str] = "mass"  # the dimension of `capacity`
    HAS_A_DISPLAY: ClassVar[bool] = True  # otherwise a cable leads to one of the lab's standards
    INDIVIDUAL: ClassVar[tuple[str, ...]] = ()  # parameters that another of its model does not share

    @classmethod
    def requires(cls, key: str) -> bool:
        return any(field.is_required() for name, field in cls.model_fields.items() if key in (name, field.alias))

    def findings(self) -> Iterator[Finding]:
        """Rules that the parameters break. The register refuses the errors; a record file reports them."""
        yield from ()

    @property
    def is_multi_range(self) -> bool:
        """Each of its ranges is tested as an instrument of its own."""
        return False

    @property
    def capacity(self) -> Quantity | None:
        """What the measuring range of a service or a facility is compared with."""
        return getattr(self, "max", None) or getattr(self, "q_max", None)

    @property
    def smallest(self) -> Quantity | None:
        """Of a set of pieces, which must all be within that range."""
        return None

    @property
    def piece_count(self) -> int:
        """Of a set of pieces, once they are known."""
        return 0

    def questions(self, for_verification: bool) -> dict[str, Text]:
        """By parameter: what a session must be told, because its blank could mean two things."""
        return {}

    def worked_out(self) -> dict[str, str]:
        """Values for the parameters that were left blank and follow from the others."""
        return {}

    def described(self) -> list[tuple[Text, Text | str]]:
        stored = self.worked_out() | self.stored()
        rows: list[tuple[Text, Text | str]] = []
        for parameter in self.PARAMETERS:
            if value := stored.get(parameter.key):
                shown = "; ".join(value) if isinstance(value, list) else str(value)
                rows.append((parameter.label, dict(parameter.choices).get(shown, shown)))
        return rows


def check_interval_form(interval: Quantity, place: str) -> Iterator[Finding]:
    if interval.number.normalize().as_tuple().digits not in ((1,), (2,), (5,)):
        message = say("A scale interval is 1, 2 or 5 times a power of ten; %(value)s is not.", value=interval)
        yield error("interval-form", place, message)
