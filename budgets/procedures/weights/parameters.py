"""One weight, a set or a batch, with each piece told apart."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from budgets.procedures.balance_calibration.record import Density, DensityU, Material
from budgets.procedures.weighing.weights import WeightClass
from instruments.pieces import Pieces, parse_piece, split_list
from instruments.specs.base import Parameter, Spec
from instruments.specs.weights import CLASSES, DENSITIES, MATERIALS, class_symbol, summed_mpe
from labcore.findings import Finding, Invalid, error
from labcore.numbers.quantities import Quantity, parse_quantity
from labcore.schema import Words
from labcore.text import Text, join, say

MAX_PIECES = 100
SERIES = ("1-2-2-5", "1-1-2-5", "1-1-2-2-5", "1-2-3-5")
MARK_TITLE, NOMINAL, DENSITY = say("Mark"), say("Nominal value"), say("Density")
_RANGE = re.compile(r"\(?([0-9.]+ ?[^\W\d]*) ?(?:[~〜至]|-) ?([0-9.]+ ?[^\W\d]*)(?:\) ?(\w+))?")
_ONE_GRAM = Quantity(Decimal(1), "g")
_MATERIALS = (("", say("Not stated")), *MATERIALS)

Mark = Annotated[Words, Field(max_length=20)]
_AS_A_LIST = BeforeValidator(lambda typed: split_list(typed) if isinstance(typed, str) else typed)


@dataclass(frozen=True)
class Member:
    nominal: Quantity
    mark: str = ""

    @property
    def identity(self) -> tuple[object, str]:
        return self.nominal.si, self.mark

    def __str__(self) -> str:
        """A star stands close to the unit, and a number apart."""
        return f"{self.nominal}{' ' * bool(self.mark.strip('*'))}{self.mark}"


def _ends(item: str) -> tuple[Quantity, Quantity] | None:
    """Of 1 mg~500 g or (1~500) g, the smaller first."""
    if not (found := _RANGE.fullmatch(item)):
        return None
    second = parse_quantity(f"{found[2]} {found[3] or ''}".strip(), "mass")
    low, high = sorted(
        (parse_quantity(found[1].strip(), "mass", bare_unit=second.unit), second), key=lambda end: end.si
    )
    return low, high


def _of_the_series(low: Quantity, high: Quantity, series: str) -> list[Pieces]:
    pieces = []
    for exponent in range(-6, 4):
        unit = "kg" if exponent >= 0 else "g" if exponent >= -3 else "mg"
        for digit, count in Counter(series.split("-")).items():
            size = Quantity(Decimal(f"{Quantity(Decimal(digit).scaleb(exponent), 'kg').digits(unit):f}"), unit)
            if low.si <= size.si <= high.si:
                is_the_top = digit == "1" and size.si == high.si  # no set ends in two of 1 kg
                pieces.append(Pieces(size, 1 if is_the_top else count))
    if not pieces or (pieces[0].nominal.si, pieces[-1].nominal.si) != (low.si, high.si):
        raise Invalid(
            say("The series %(series)s does not run from %(low)s to %(high)s.", series=series, low=low, high=high)
        )
    return pieces


def _told_apart(members: list[Member]) -> list[Member]:
    """Of two that are alike, the second has a star. More are numbered."""
    alike, taken, found = Counter(member.identity for member in members), Counter[object](), []
    unclear = {size for (size, _), count in alike.items() if count > 1}
    for member in members:
        size = member.nominal.si
        taken[size] += 1
        is_a_pair = sum(other.nominal.si == size for other in members) == 2
        mark = "*" * (taken[size] - 1) if is_a_pair else f"#{taken[size]}"
        found.append(Member(member.nominal, mark) if size in unclear else member)
    return found


class WeightSet(Spec):
    TITLE = say("Weight or set of weights")
    NAMES = r"砝码|weights?$"
    HAS_A_DISPLAY = False
    INDIVIDUAL = ("marks", "density", "density_U")
    PARAMETERS = (
        Parameter("class", say("Accuracy class"), choices=tuple((name, class_symbol(name)) for name in CLASSES)),
        Parameter(
            "pieces",
            say("Nominal values"),
            many=True,
            hint=say("With units: 1 kg; or 20 kg × 12; or a set as 1 mg~500 g, with its series."),
        ),
        Parameter(
            "series",
            say("Series of a set"),
            choices=(("", say("Not stated")), *((name, name) for name in SERIES)),
            hint=say("The pieces of each decade. List the pieces of a set that is made up otherwise."),
        ),
        Parameter(
            "marks",
            say("Numbers of the pieces"),
            many=True,
            hint=say("One for each piece, in order. Without them, pieces that are alike get a star or a number."),
        ),
        Parameter("material", say("Material"), choices=_MATERIALS),
        Parameter("small_material", say("Material below 1 g, if it differs"), choices=_MATERIALS),
        Parameter("density", join([DENSITY, "(kg/m³)"]), hint=say("Where it is known better than by the material.")),
        Parameter("density_U", join([say("$U$ of the density, $k$ = 2"), "(kg/m³)"])),
    )

    accuracy_class: WeightClass = Field(alias="class")
    pieces: Annotated[list[Words], _AS_A_LIST] = Field(default=[], max_length=MAX_PIECES)
    series: Literal["1-2-2-5", "1-1-2-5", "1-1-2-2-5", "1-2-3-5"] | None = None
    marks: Annotated[list[Mark], _AS_A_LIST] = Field(default=[], max_length=MAX_PIECES)
    material: Material | None = None
    small_material: Material | None = None
    density: Density | None = None
    density_U: DensityU | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.density is None) != (self.density_U is None):
            raise Invalid(say("This value is required."), "density_U" if self.density else "density")
        if len({member.identity for member in self.members}) < len(self.members):
            raise Invalid(say("Two pieces of one size have the same number."), "marks")
        return self

    def _listed(self) -> list[Pieces]:
        """Nothing, for as long as a range lacks its series."""
        found: list[Pieces] = []
        for item in (part for typed in self.pieces for part in split_list(typed, "+")):
            if not (ends := _ends(item)):
                found.append(parse_piece(item, "mass"))
            elif self.series:
                found += _of_the_series(*ends, self.series)
            else:
                return []
        if sum(piece.count for piece in found) > MAX_PIECES:
            raise Invalid(
                say("One certificate has at most %(limit)s pieces. Register the rest apart.", limit=MAX_PIECES)
            )
        return found

    @cached_property
    def members(self) -> list[Member]:
        try:
            members = [Member(piece.nominal, piece.mark) for piece in self._listed() for _ in range(piece.count)]
        except Invalid as fault:
            raise Invalid(fault.message, "pieces") from None
        if not (self.marks and members):
            return _told_apart(members)
        if len(self.marks) != len(members):
            message = say(
                "There are %(pieces)s pieces, and %(marks)s numbers.", pieces=len(members), marks=len(self.marks)
            )
            raise Invalid(message, "marks")
        return [Member(member.nominal, mark) for member, mark in zip(members, self.marks, strict=True)]

    @property
    def capacity(self) -> Quantity | None:
        return max((member.nominal for member in self.members), key=lambda size: size.si, default=None)

    @property
    def smallest(self) -> Quantity | None:
        return min((member.nominal for member in self.members), key=lambda size: size.si, default=None)

    @property
    def piece_count(self) -> int:
        return len(self.members)

    def density_at(self, nominal: Quantity) -> tuple[Decimal | int, Decimal | int] | None:
        """With its U at k = 2, in kg/m³."""
        if self.small_material and nominal.si < _ONE_GRAM.si:
            return DENSITIES[self.small_material]
        if self.density and self.density_U:
            return self.density.number, self.density_U.number
        return DENSITIES[self.material] if self.material else None

    def findings(self) -> Iterator[Finding]:
        sizes = dict.fromkeys(member.nominal for member in self.members)
        yield from (error("not-of-the-class", "pieces", self.lacks(size)) for size in sizes if not self.mpe_of(size))

    def mpe_of(self, nominal: Quantity) -> Fraction | None:
        return summed_mpe(self.accuracy_class, nominal.si)

    def lacks(self, nominal: Quantity) -> Text:
        name = class_symbol(self.accuracy_class)
        return say("OIML R 111 has no limit for %(nominal)s in class %(name)s.", nominal=nominal, name=name)

    def questions(self, for_verification: bool) -> dict[str, Text]:
        asked = {}
        if not self.pieces:
            asked["pieces"] = say("Which pieces are there?")
        elif not self.members:
            asked["series"] = say("Which series is the set made up of?")
        if not (self.material or self.density):
            asked["material"] = say("What are the weights made of? Their buoyancy depends on it.")
        return asked
