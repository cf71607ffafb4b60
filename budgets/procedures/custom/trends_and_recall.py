"""What a lab's own method adds to trends and recall."""

from budgets.gum.expression import parse_model
from budgets.interface.recalled_standard import Recalled, share_of, shifted
from budgets.interface.trends_and_recall import Measurand, Reports
from budgets.records.evaluation import Evaluation, Point
from budgets.records.record import RecordData
from labcore.findings import Invalid
from labcore.numbers.quantities import read_quantity
from labcore.text import Text, join, say


class CustomReports(Reports):
    def measurand(self, point: Point, title: Text) -> Measurand:
        """A method does not say whether its result is an error."""
        output = parse_model(point.budget.model).equations[-1].name
        return Measurand(join([title, output], ": ", "："), is_an_error=False)

    def series_of(self, point: Point, evaluation: Evaluation, title: Text) -> Text:
        """One instrument can be tested by several methods."""
        return join([title, point.title], " · ")

    def revise(self, record: RecordData, recalled: Recalled) -> list[Text]:
        serial, found = recalled.serial_number, recalled.found
        for name, entered in (item for point in record.get("points", []) for item in point.get("inputs", {}).items()):
            for source in filter(None, entered.get("components", [])):
                owner, _, piece = source.get("standard", "").rpartition(": ")
                if serial not in (owner, source.get("standard")) or (
                    owner == serial and not found.applies_to(read_quantity(piece.split(" #")[0].rstrip("*")))
                ):
                    continue
                if found.of_certified_values and " #" not in piece:
                    continue
                if found.U:
                    source.pop("half_width", None)
                    source |= {"U": found.U.stored(), "k": "2"}
                if found.error:
                    if not record["inputs"][name].get("from_standard"):
                        raise Invalid(
                            say(
                                "The method does not take this standard's value, so its error cannot be put in. Enter "
                                "it as an uncertainty."
                            )
                        )
                    value = read_quantity(entered["value"])
                    entered["value"] = shifted(entered["value"], share_of(found.error, value), value.unit)
        return []


REPORTS = CustomReports()
