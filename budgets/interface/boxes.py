"""What the boxes of a sheet mean to a session. A box is named by its path in the record, such as points.0.runs.2."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache


@lru_cache(maxsize=16_384)  # asked of every box at each keystroke
def _matches(patterns: tuple[str, ...], name: str) -> bool:
    return bool(patterns) and re.fullmatch("|".join(patterns), name) is not None


@dataclass(frozen=True)
class BoxNames:
    """`rows`, `units`, `switches` and `bases` are names, and `circumstances` their beginnings. Others are patterns."""

    rows: tuple[str, ...] = ("points",)  # the lists whose rows can be added and removed
    units: tuple[str, ...] = ("unit", "result_unit")  # entries that have no box
    circumstances: tuple[str, ...] = ("conditions.",)  # what stays when a file replaces the readings
    setup: tuple[str, ...] = ()  # what the instrument's next session starts from: never a reading
    individual: tuple[str, ...] = ()  # the part of the set-up that even a like instrument does not share
    ambient: tuple[str, ...] = ()  # what holds for every instrument that is tested in one place on one day
    pieces: tuple[str, ...] = ()  # the part of the set-up that names pieces of the standards
    readings: tuple[str, ...] = ()  # those that a change of set-up can hide, and that are then missed
    indications: tuple[str, ...] = ()  # those that a cable from the instrument can fill
    aside: tuple[str, ...] = ()  # those among the readings that are none, so that Enter passes them by
    digits: tuple[str, ...] = ()  # those that a phone's decimal keypad serves: it has no minus sign and no letters
    from_registers: tuple[str, ...] = ()  # parts of a record file that a session never takes from the file
    switches: tuple[str, ...] = ()  # ticks that bring boxes, and that only the test itself can decide
    bases: tuple[str, ...] = ()  # choices without which no reading of the sheet has a meaning, such as their unit

    def plus(self, **more: tuple[str, ...]) -> "BoxNames":
        return replace(self, **{name: (*getattr(self, name), *added) for name, added in more.items()})

    def is_setup(self, name: str) -> bool:
        return name in self.units or _matches(self.setup, name)

    def is_individual(self, name: str) -> bool:
        return _matches(self.individual, name)

    def is_ambient(self, name: str) -> bool:
        return _matches(self.ambient, name)

    def names_pieces(self, name: str) -> bool:
        return _matches(self.pieces, name)

    def is_reading(self, name: str) -> bool:
        return _matches(self.readings, name)

    def is_indication(self, name: str) -> bool:
        return _matches(self.indications, name)

    def is_aside(self, name: str) -> bool:
        return self.is_setup(name) or _matches(self.aside, name)

    def takes_digits(self, name: str) -> bool:
        return _matches(self.digits, name)

    def is_from_registers(self, name: str) -> bool:
        return _matches(self.from_registers, name)


# Of what every `Record` has.
COMMON = BoxNames(
    setup=(r"conditions\.place", r"points\.\d+\.#"),
    ambient=(r"conditions\.(tested_on|temperature|humidity|stable)",),
    from_registers=(
        r"(format|procedure|instrument|standards|cmc|lab_limits|captures|confirmed)(\..*)?",
        r".*options\.monte_carlo.*",
    ),
)
