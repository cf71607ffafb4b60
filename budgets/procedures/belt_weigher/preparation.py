"""What a status check's sheet and certificate say of its preparation, and of the product test behind it."""

from collections.abc import Iterator

from budgets.procedures.belt_weigher.record import ELSEWHERE, BeltRecord
from budgets.sheets.tables import Boxes, Cell, Entry, Table, out, pairs
from labcore.text import Text, join, say

NOT_RECORDED_HERE = say("Another lab's, or not recorded here")


def _product_test(record: BeltRecord) -> list[tuple[Text, Cell]]:
    """One of this lab's brings its own facts. A session from before these were asked for may leave two of them out."""
    boxes, preparation = Boxes(record), record.preparation
    is_asked = preparation.product_test is not None
    facts = [
        (say("Product test ended"), boxes.text("preparation.product_test_ended", "moment", required=True)),
        (say("Its certificate's number"), boxes.text("preparation.product_test_certificate", required=is_asked)),
        (
            join([say("Its largest error"), "(%)"]),
            boxes.number("preparation.product_test_error", "%", required=is_asked),
        ),
        (say("Product test met the class"), boxes.check("preparation.product_test_met_class")),
    ]
    if preparation.cites_a_record:
        facts = [(label, out(cell.text)) for label, cell in facts[:3]]
    chosen = Cell(
        str(preparation.product_test) if preparation.cites_a_record else NOT_RECORDED_HERE,
        entry=Entry("preparation.product_test", "standard", placeholder=ELSEWHERE),
    )
    return [(say("Product test"), chosen), *facts]


def table(record: BeltRecord) -> Table:
    boxes = Boxes(record)
    cells = [
        (join([say("Warm-up"), "(min)"]), boxes.number("preparation.warm_up", "min", required=True)),
        (say("Automatic zero off for the zero test"), boxes.check("preparation.auto_zero_off")),
        (say("Set to zero before each run"), boxes.check("preparation.zeroed_before_runs")),
    ]
    if record.establishes_reference:
        ended = boxes.text("preparation.reference_runs_ended", "moment", required=True)
        cells += [*_product_test(record), (say("Reference runs ended"), ended)]
    return Table(say("Preparation"), body=pairs(cells), role="setup")


def _after(certificate: str | None) -> Text | str:
    return say("They follow the product test of certificate %(number)s.", number=certificate) if certificate else ""


def origins(record: BeltRecord) -> Iterator[Text]:
    preparation = record.preparation
    for number, group in enumerate(record.points, 1):
        if origin := group.reference_origin:
            reused = say(
                "No. %(number)s: the reference runs of %(date)s are reused (%(source)s).",
                number=number,
                date=origin.established_on,
                source=origin.source,
            )
            yield join([reused, _after(origin.product_test_certificate)], " ", "")
        elif ended := preparation.reference_runs_ended:
            yield say(
                "No. %(number)s: the reference value was established on %(date)s.", number=number, date=ended.date()
            )
    if record.establishes_reference and preparation.product_test_certificate:
        yield say(
            "The reference runs follow the product test of certificate %(number)s, whose largest error was %(error)s.",
            number=preparation.product_test_certificate,
            error=preparation.product_test_error or "?",
        )
