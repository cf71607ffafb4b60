"""What a lab's own method takes from the ticked standards. A U serves only with the value that it belongs to."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from budgets.drafts.context import Context
from budgets.drafts.names import standard_box
from budgets.drafts.stock import Stock, beyond_its_mpe, stock_of, without_a_limit
from budgets.gum import units
from budgets.procedures.weighing.hindsight import borrowed_U_text
from budgets.records.record import RecordData
from instruments.models import Standard
from labcore.findings import Finding, Invalid, doubt, gap, warning
from labcore.numbers.figures import amount
from labcore.numbers.quantities import Quantity, read_as_written, read_quantity
from labcore.text import Text, say


@dataclass(frozen=True)
class Offer:
    """One piece of a standard; or, with no `piece`, a standard that measures, such as a thermometer."""

    standard: Standard
    piece: Stock | None = None

    @property
    def value(self) -> Quantity | None:
        if self.piece is None:
            return None
        return self.piece.certified.value if self.piece.certified else self.piece.nominal

    @property
    def limit(self) -> dict[str, str]:
        stated = self.standard.stated_mpe
        if self.piece and (mpe := self.standard.mpe_of(self.piece.nominal)):
            return {"half_width": amount(mpe, self.piece.nominal.unit)}
        if stated is None:
            return {}
        is_a_share = self.standard.dimension and not stated.unit
        return {"half_width": f"{stated.number * 100:f} %" if is_a_share else stated.stored()}

    def figures(self, is_applied: bool) -> dict[str, str]:
        """Of its component. `is_applied` says whether the model has its value. Raises Invalid where it has none."""
        standard, piece = self.standard, self.piece
        if piece is None:
            return self.limit or ({"U": standard.uncertainty, "k": standard.k} if standard.uncertainty else {})
        if piece.certified and is_applied:
            return {"U": piece.certified.U.stored(), "k": standard.k}
        if fault := without_a_limit(standard, piece.nominal) or self.out_of_class:
            raise Invalid(fault)
        return self.limit

    @property
    def out_of_class(self) -> Text:
        return beyond_its_mpe(self.standard, [self.piece.certified] if self.piece and self.piece.certified else [])


def offers(context: Context) -> dict[str, Offer]:
    """By the label that the technician chooses."""
    pieces = {item.label: Offer(item.standard, item) for item in stock_of(context.standards, context.tested_on, True)}
    return pieces | {standard.serial_number: Offer(standard) for standard in context.standards if not standard.pieces}


def chosen_standards(point: RecordData) -> Iterator[tuple[str, int, RecordData]]:
    """Each component that names one, after its input's name and its position there."""
    for name, entered in point.get("inputs", {}).items():
        for position, source in enumerate(entered.get("components", [])):
            if source and "standard" in source:
                yield name, position, source


def has_value(variable: RecordData, entered: RecordData, value: Quantity | None) -> bool:
    """Whether an input was given this very value, by the technician or by the method."""
    given = entered.get("value") if variable.get("entered") else variable.get("value")
    with suppress(Invalid):
        if value and isinstance(given, str):
            typed = read_as_written(given)
            unit = typed.unit or variable.get("unit") or read_as_written(variable.get("value")).unit
            return units.convert(value, unit, difference=False) == typed.number
    return False


def _uncorrected(standard: Standard) -> Text:
    return say(
        "%(standard)s has a $U$ and no MPE. That $U$ holds only for readings that its certificate has corrected.",
        standard=standard,
    )


def take_from_standards(point: RecordData, inputs: RecordData, known: dict[str, Offer], at: str) -> Iterator[Finding]:
    """Puts the standards' values and figures into one point. `inputs` are the method's."""
    chosen = list(chosen_standards(point))
    applied = {source["standard"] for name, _, source in chosen if inputs[name].get("from_standard")}
    for name, position, source in chosen:
        place, entered = f"{at}.inputs.{name}.components.{position}.standard", point["inputs"][name]
        label, gives_value = source["standard"], inputs[name].get("from_standard")
        offer = known.get(label)
        try:
            figures = offer and offer.figures(label in applied or has_value(inputs[name], entered, offer.value))
            if not (offer and figures) or (gives_value and not offer.value):
                message = say("“%(name)s” is not among the ticked standards, or lacks the figures needed.", name=label)
                raise Invalid(message)
        except Invalid as fault:
            del source["standard"]
            yield gap(place, fault.message, "standard-unusable")
            continue
        source.update(figures)
        if gives_value:
            entered["value"] = read_quantity(offer.value)
        if offer.piece is None and "U" in figures:
            yield doubt("uncorrected", standard_box(offer.standard.pk), _uncorrected(offer.standard)).advising(
                say("Confirm that they were, or give its MPE under Standards.")
            )
        if offer.out_of_class:
            yield warning("weight-out-of-class", place, offer.out_of_class)


def misused_standards(signed: RecordData, inputs: RecordData, known: dict[str, Offer]) -> Iterator[Text]:
    """Of one point that an earlier version signed."""
    chosen = [(name, source) for name, _, source in chosen_standards(signed) if source["standard"] in known]
    applied = {source["standard"] for name, source in chosen if inputs[name].get("from_standard")}
    for name, source in chosen:
        offer = known[source["standard"]]
        is_applied = source["standard"] in applied or has_value(inputs[name], signed["inputs"][name], offer.value)
        if "U" in source and offer.piece is None:
            yield _uncorrected(offer.standard)
        elif "U" in source and offer.piece and not (offer.piece.certified and is_applied):
            yield borrowed_U_text(offer.standard)
        if offer.out_of_class:
            yield offer.out_of_class
