"""The pieces that a session's standards offer, and which of them make up a load."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from typing import Any

from instruments.models import Standard
from instruments.pieces import CertifiedValue, parse_piece, split_list
from instruments.specs.weights import CLASSES
from labcore.findings import Invalid
from labcore.numbers.quantities import Quantity
from labcore.text import NOTHING, Text, say

MAX_SEARCH_STEPS = 200_000


@dataclass(frozen=True)
class Stock:
    """Like pieces of one standard. One with a certified value stands alone, with its `number` on the certificate."""

    standard: Standard
    nominal: Quantity
    count: int
    figures: dict[str, str]  # as a record's weight has them
    number: int = 0
    mark: str = ""
    certified: CertifiedValue | None = None
    fault: Text = NOTHING  # why it cannot be used at its nominal value

    @property
    def label(self) -> str:
        return f"{self.standard.serial_number}: {self.nominal.stored()}{self.mark}" + (
            f" #{self.number}" if self.number else ""
        )

    def as_weight(self, count: int) -> dict[str, Any]:
        standard = self.standard
        chain = standard.chain or (standard.serial_number if standard.kind == Standard.Kind.TEST_CAR else None)
        return {
            "nominal": self.nominal.stored(),
            "count": count,
            "chain": chain,
            "standard": standard.serial_number,
            **({"mark": self.mark} if self.mark else {}),
            **self.figures,
        }


def _nominal_figures(standard: Standard) -> dict[str, str]:
    """Never its U, which says how well a certified value is known, and not how near that is to the nominal one."""
    figures = {"class": standard.accuracy_class} if standard.accuracy_class else {}
    if mpe := standard.stated_mpe:
        return figures | {"relative_mpe" if mpe.dimension == "ratio" else "mpe": standard.mpe}
    return figures


def certified_values(standard: Standard, day: dt.date | None) -> list[CertifiedValue]:
    certificate = standard.certificate_on(day) if day else None
    return list(certificate.values) if certificate else []


def beyond_its_mpe(standard: Standard, values: Iterable[CertifiedValue]) -> Text:
    """What is wrong with the first of these certified values that is outside the standard's class, if one is."""
    for found in values:
        mpe = standard.mpe_of(found.nominal)
        if mpe and abs(found.value.si - found.nominal.si) > mpe:
            return say(
                "%(standard)s: the certified value %(value)s is further from %(nominal)s than its MPE.",
                standard=standard,
                value=found.value,
                nominal=found.nominal,
            )
    return NOTHING


def without_a_limit(standard: Standard, nominal: Quantity) -> Text:
    """The question about a piece that is used at its nominal value and has no MPE."""
    has_limit = standard.mpe_of(nominal) if standard.dimension else standard.mpe
    if has_limit:
        return NOTHING
    return say(
        "How far may %(nominal)s of %(standard)s be from its nominal value? A $U$ does not say that. Under Standards, "
        "give its class or MPE. Or enter its certified value with its certificate, and use that.",
        nominal=nominal,
        standard=standard,
    )


def _size(quantity: Quantity) -> object:
    return quantity.si if quantity.dimension else quantity


def stock_of(standards: Iterable[Standard], day: dt.date | None, certified: bool) -> list[Stock]:
    """The better class comes first, and what has a fault comes last."""
    stock = []
    for standard in sorted(standards, key=lambda s: (*CLASSES, "").index(s.accuracy_class)):
        values = certified_values(standard, day)
        numbers: Counter[object] = Counter()
        for piece in standard.piece_list:
            figures = _nominal_figures(standard)
            # Among "200 g × 2", the certificate may star one; but a starred piece takes only its own value.
            others = {p.mark for p in standard.piece_list if _size(p.nominal) == _size(piece.nominal)} - {piece.mark}
            alike = (value for value in values if _size(value.nominal) == _size(piece.nominal))
            own = [v for v in alike if v.mark == piece.mark or not (piece.mark or v.mark in others)][: piece.count]
            for value in own:
                values.remove(value)
            applied, ignored = (own, []) if certified else ([], own)
            for value in applied:
                numbers[_size(piece.nominal)] += 1
                known = {"value": value.value.stored(), "U": value.U.stored(), "k": standard.k}
                number = numbers[_size(piece.nominal)]
                stock.append(Stock(standard, piece.nominal, 1, figures | known, number, value.mark, value))
            if left := piece.count - len(applied):
                fault = without_a_limit(standard, piece.nominal) or beyond_its_mpe(standard, ignored)
                stock.append(Stock(standard, piece.nominal, left, figures, mark=piece.mark, fault=fault))
    return sorted(stock, key=lambda item: bool(item.fault))


@lru_cache(maxsize=512)
def fewest_pieces(owned: tuple[tuple[Fraction, int], ...], load: Fraction) -> tuple[tuple[Fraction, int], ...] | None:
    """`owned` and the result are (nominal, count). Greedy would fail: 6 = 2 + 2 + 2 when 5 is there and 1 is not."""
    ordered = sorted(owned, reverse=True)
    per_unit = math.lcm(load.denominator, *(nominal.denominator for nominal, _ in ordered))
    sizes, counts = [int(nominal * per_unit) for nominal, _ in ordered], [count for _, count in ordered]
    in_reach = [*accumulate((size * count for size, count in zip(sizes[::-1], counts[::-1], strict=True)), initial=0)][
        ::-1
    ]
    divisors = [*accumulate(sizes[::-1], math.gcd)][::-1]
    best: list[int] | None = None
    steps = 0

    def search(taken: list[int], left: int) -> None:
        nonlocal best, steps
        level, steps = len(taken), steps + 1
        if left == 0:
            best = taken if best is None or sum(taken) < sum(best) else best
        elif left <= in_reach[level] and left % divisors[level] == 0 and steps < MAX_SEARCH_STEPS:
            for count in range(min(counts[level], left // sizes[level]), -1, -1):
                rest = left - count * sizes[level]
                at_least = sum(taken) + count + (-(-rest // sizes[level + 1]) if level + 1 < len(sizes) else 0)
                if rest > in_reach[level + 1] or (best is not None and at_least >= sum(best)):
                    break  # fewer of this size only makes both worse
                search([*taken, count], rest)

    search([], int(load * per_unit))
    return (
        None
        if best is None
        else tuple((nominal, count) for (nominal, _), count in zip(ordered, best, strict=False) if count)
    )


def _take(stock: Sequence[Stock], used: Counter[int], wanted: int, candidates: Iterable[int]) -> bool:
    for index in candidates:
        taken = min(wanted, stock[index].count - used[index])
        used[index] += taken
        wanted -= taken
    return wanted == 0


def _fewest_of(stock: Sequence[Stock], load: Quantity) -> tuple[tuple[Fraction, int], ...] | None:
    owned: Counter[Fraction] = Counter()
    for item in stock:
        owned[item.nominal.si] += item.count
    return fewest_pieces(tuple(owned.items()), load.si) if owned else None


def choose_weights(stock: Sequence[Stock], load: Quantity, typed: str = "") -> list[dict[str, Any]]:
    return [item.as_weight(count) for item, count in choose_pieces(stock, load, typed)]


def choose_pieces(stock: Sequence[Stock], load: Quantity, typed: str = "") -> list[tuple[Stock, int]]:
    """Those that were typed ("20 kg × 2 + SET-2: 10 kg #1"), or else the fewest that make up the load."""
    used: Counter[int] = Counter()
    if not typed:
        chosen = _fewest_of([item for item in stock if not item.fault], load) or _fewest_of(stock, load)
        if chosen is None:
            raise Invalid(
                say("The chosen standards cannot make up %(load)s. Tick more of them, or change the load.", load=load)
            )
        for nominal, count in chosen:
            _take(stock, used, count, (index for index, item in enumerate(stock) if item.nominal.si == nominal))
    terms = [
        re.fullmatch(r"(?:(.+): ?|([EFM][0-9]+) )?(.+?)(?: ?#([0-9]{1,5}))?", term) for term in split_list(typed, "+＋")
    ]
    for term in sorted(
        filter(None, terms), key=lambda term: (not term[4], "*" not in term[3], not term[1])
    ):  # the most specific first
        piece = parse_piece(term[3], "mass", load.unit)
        candidates = [
            index
            for index, item in enumerate(stock)
            if item.nominal.si == piece.nominal.si
            and term[1] in (None, item.standard.serial_number)
            and term[2] in (None, item.standard.accuracy_class)
            and int(term[4] or item.number) == item.number
            and piece.mark in ("", item.mark)
        ]
        candidates.sort(key=lambda index: stock[index].mark)
        if not _take(stock, used, piece.count, candidates):
            raise Invalid(say("The chosen standards do not have %(pieces)s.", pieces=term[0]))
    pieces = [(stock[index], count) for index, count in used.items() if count]
    for item, _ in pieces:
        if item.fault:
            raise Invalid(item.fault)
    return pieces
