"""Arithmetic on boxes that are not filled in yet, for a browser to work out where it cannot ask the server.

A term is a number, or is blank like an empty box, or is unknown. Arithmetic on a blank gives a blank. An unknown
spreads to all that uses it. A condition is 1 or 0. Values are in SI. A box is named by its path in the record.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

Sign = Literal["any", "not-negative", "positive"]


@dataclass(frozen=True, eq=False)
class Term:
    """`parts` are terms, except for the leaves: number, box, says and unchanged."""

    operation: str
    parts: tuple[Any, ...] = ()

    def __add__(self, other: "Operand") -> "Term":
        return _of("add", self, other)

    def __sub__(self, other: "Operand") -> "Term":
        return _of("subtract", self, other)

    def __mul__(self, other: "Operand") -> "Term":
        return _of("multiply", self, other)

    def __truediv__(self, other: "Operand") -> "Term":
        return _of("divide", self, other)

    def __abs__(self) -> "Term":
        return _of("size", self)

    def __le__(self, other: "Operand") -> "Term":
        return _of("at-most", self, other)

    def __ge__(self, other: "Operand") -> "Term":
        return _of("at-most", other, self)

    def __gt__(self, other: "Operand") -> "Term":
        return _of("subtract", 1, self <= other)

    def __lt__(self, other: "Operand") -> "Term":
        return _of("subtract", 1, self >= other)

    def __bool__(self) -> bool:
        raise TypeError("Only the browser can tell. Use `when`.")

    def is_off(self, step: "Operand") -> "Term":
        """It is no multiple of the step."""
        return abs(_of("remainder", self, step)) > 0

    def cut_to(self, step: "Operand") -> "Term":
        """Toward zero. It keeps the fractions of a long formula short."""
        return self - _of("remainder", self, step)

    def differs_from(self, other: "Operand") -> "Term":
        return abs(self - other) > 0

    @property
    def is_given(self) -> "Term":
        return count(self)

    @property
    def is_blank(self) -> "Term":
        return no(count(self))


Operand = Term | Fraction | int | None
BLANK, UNKNOWN = Term("blank"), Term("unknown")


def term(value: Operand) -> Term:
    if isinstance(value, Term):
        return value
    return BLANK if value is None else Term("number", (Fraction(value),))


def _of(operation: str, *parts: Operand) -> Term:
    return Term(operation, tuple(map(term, parts)))


def box(path: str, unit: str, sign: Sign = "any") -> Term:
    """A bare number is in `unit`. What cannot be read, or has the wrong sign, is unknown."""
    return Term("box", (path, unit, sign))


def says(path: str, text: str) -> Term:
    return Term("says", (path, text))


def unchanged(*paths: str) -> Term:
    """Each box, or each group of boxes, still holds what it did when the formulas were made."""
    return all_of(*(Term("unchanged", (path,)) for path in paths))


def when(condition: Operand, then: Operand, otherwise: Operand = None) -> Term:
    """A blank condition does not hold. The branch that is not taken may be unknown."""
    return _of("when", condition, then, otherwise)


# These five pass over blanks.


def first(*values: Operand) -> Term:
    return _of("first", *values)


def count(*values: Operand) -> Term:
    return _of("count", *values)


def total(*values: Operand) -> Term:
    return _of("total", *values)


def largest(*values: Operand) -> Term:
    return _of("largest", *values)


def smallest(*values: Operand) -> Term:
    return _of("smallest", *values)


def mean(*values: Operand) -> Term:
    return total(*values) / count(*values)


def spread(*values: Operand) -> Term:
    return largest(*values) - smallest(*values)


def no(condition: Operand) -> Term:
    return when(condition, 0, 1)


def any_of(*conditions: Operand) -> Term:
    return largest(0, *conditions)


def all_of(*conditions: Operand) -> Term:
    return no(any_of(*map(no, conditions)))


def stepped(at: Term, tops: Sequence[Fraction], function: Callable[[Fraction], Fraction]) -> Term:
    """A function that is constant up to and including each of the ascending `tops`, and beyond the last."""
    found = term(function(2 * tops[-1] if tops else Fraction(0)))
    for top in reversed(tops):
        found = when(at <= top, function(top), found)
    return when(at.is_given, found)
