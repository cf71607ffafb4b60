"""Which of the ticked standards serve a piece: its references, and its comparator."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from budgets.drafts.context import Context
from budgets.drafts.stock import Stock, choose_pieces, stock_of
from budgets.procedures.balance_calibration.registers import as_piece
from budgets.procedures.weights.checks import may_verify
from instruments.models import Standard
from instruments.serials import same_serial
from instruments.specs.weights import DENSITIES
from labcore.findings import Invalid
from labcore.numbers.figures import amount, exact
from labcore.numbers.quantities import Quantity, read_quantity
from labcore.text import say

Chosen = Sequence[tuple[Stock, int]]
ABA_OVER_ABBA = 1.5  # the variances of their differences, for readings that scatter alike


def _u(item: Stock) -> float:
    if item.certified:
        return float(item.certified.U.si) / float(item.standard.k)
    return float(item.standard.mpe_of(item.nominal) or 0) / math.sqrt(3)


class Bench:
    """What a session has ticked."""

    def __init__(self, context: Context, accuracy_class: str) -> None:
        self.context, self.accuracy_class = context, accuracy_class
        self.sets = [one for one in context.standards if one.kind == Standard.Kind.WEIGHTS]
        self.comparators = [one for one in context.standards if one.kind == Standard.Kind.COMPARATOR]

    @cached_property
    def stock(self) -> list[Stock]:
        return stock_of(self.sets, self.context.tested_on, self.context.settings.get("weight_values") != "nominal")

    def _preference(self, chosen: Chosen) -> tuple[bool, float]:
        is_of_class = all(may_verify(item.standard.accuracy_class or None, self.accuracy_class) for item, _ in chosen)
        return not is_of_class, sum(count * _u(item) for item, count in chosen)

    def _best(self, nominal: Quantity) -> Chosen:
        """From one set where that will do, and of the least uncertainty."""
        candidates = []
        for standard in self.sets:
            with suppress(Invalid):
                candidates.append(choose_pieces([item for item in self.stock if item.standard == standard], nominal))
        return min(candidates, key=self._preference) if candidates else choose_pieces(self.stock, nominal)

    def _as_reference(self, item: Stock, count: int) -> dict[str, Any]:
        """A certified value with no earlier one may have drifted by its U."""
        piece, standard = as_piece(item, count, self.stock, self.context), item.standard
        if "density" not in piece:
            if not standard.material:
                message = say(
                    "What is %(standard)s made of? Give its material under Standards, or its density with its "
                    "certified values.",
                    standard=standard,
                )
                raise Invalid(message)
            piece["density"], piece["density_U"] = DENSITIES[standard.material]
        return {"drift": piece["U"]} | piece if item.certified else piece

    def references(self, nominal: Quantity, typed: str) -> list[dict[str, Any]]:
        chosen = choose_pieces(self.stock, nominal, typed) if typed else self._best(nominal)
        return [self._as_reference(item, count) for item, count in chosen]

    def comparator(self, nominal: Quantity, typed: str, scheme: str) -> dict[str, str]:
        """The finest that bears the piece, or the one that is named."""
        named = [one for one in self.comparators if not typed or same_serial(one.serial_number) == same_serial(typed)]
        if typed and not named:
            raise Invalid(say("No comparator with the number “%(typed)s” is ticked.", typed=typed))
        if not (bearing := [one for one in named if nominal.si <= read_quantity(one.capacity).si]):
            raise Invalid(say("Tick a comparator that bears %(load)s.", load=nominal))

        def fineness(one: Standard) -> tuple[Any, ...]:
            pooled = one.pooled_at(nominal)
            return read_quantity(one.scale_interval).si, pooled is None, pooled.si if pooled else 0

        chosen = min(bearing, key=fineness)
        found = {"standard": chosen.serial_number, "d": chosen.scale_interval}
        if pooled := chosen.pooled_at(nominal):
            widened = amount(pooled.si * exact(math.sqrt(ABA_OVER_ABBA)), pooled.unit, 4)
            found["pooled_s"] = pooled.stored() if scheme == "ABBA" else widened
        return found | ({"half_width": chosen.half_width} if chosen.half_width else {})
