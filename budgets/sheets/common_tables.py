"""The tables and cells that the procedures' sheets share."""

from collections.abc import Iterable, Sequence

from budgets.gum.conformity import VERDICTS
from budgets.records.evaluation import LEGAL, Check, Evaluation, Point, Result
from budgets.records.record import Options, Record
from budgets.records.reported_points import outside_cmc_text
from budgets.sheets.tables import Boxes, Cell, Choices, Table, fact, head, out, pairs
from labcore.numbers.figures import brief, fixed
from labcore.text import Text, formula, join, say

NUMBER = say("No.")
VERDICT = say("Verdict")
TEMPERATURE, HUMIDITY = say("Temperature"), say("Humidity")
STABLE = say("Conditions stable and within the rated range")
EXPANDED = say("Expanded uncertainty $U$")

OPERATOR_TITLES = {
    "status-check": say("Tested by"),
    "calibration": say("Calibrated by"),
    "verification": say("Verified by"),
    "notice": say("Verified by"),
    "none": say("Verified by"),
    "inspection": say("Inspected by"),
}

OPTION_CHOICES: dict[str, tuple[Text, Choices]] = {
    "repeatability": (say("Repeatability by"), (("bessel", say("Bessel's formula")), ("range", say("Range method")))),
    "resolution": (
        say("Resolution taken as"),
        (("0.1e", formula("0.1e")), ("0.5e", formula("0.5e")), ("e", formula("e"))),
    ),
    "combine": (
        say("Repeatability and resolution"),
        (("larger", say("The larger")), ("rss", say("Both, in quadrature"))),
    ),
    "U_digits": (say("Significant digits of $U$"), (("1", "1"), ("2", "2"))),
    "rounding": (say("Rounding of $U$"), (("half-even", say("Half to even")), ("up", say("Upward")))),
}
STEP = say("Or round $U$ to a step of")
COVERAGE = say("Coverage probability")


def _in_its_words(document: str, verification: Text, inspection: Text, otherwise: Text) -> Text:
    return inspection if document == "inspection" else verification if document in LEGAL else otherwise


def date_title(document: str) -> Text:
    return _in_its_words(document, say("Date of verification"), say("Date of inspection"), say("Date of test"))


def place_title(document: str) -> Text:
    return _in_its_words(document, say("Place of verification"), say("Place of inspection"), say("Place of test"))


def option_cells(boxes: Boxes, used: Options, names: Iterable[str], path: str = "options") -> list[tuple[Text, Cell]]:
    cells = []
    for name in (*names, "U_digits", "rounding"):
        label, choices = OPTION_CHOICES[name]
        cell = boxes.choice(f"{path}.{name}", choices, current=getattr(used, name))
        cells.append((label, Cell(entry=cell.entry) if name == "U_digits" and used.U_step else cell))
    cells.append((STEP, boxes.number(f"{path}.U_step")))
    cells.append((COVERAGE, boxes.number(f"{path}.coverage", placeholder=str(used.coverage or "k = 2"))))
    return cells


def options_table(record: Record, used: Options, names: Iterable[str]) -> Table:
    return Table(say("Evaluation options"), body=pairs(option_cells(Boxes(record), used, names)), role="options")


def header_table(record: Record, parameters: Sequence[tuple[Text, Text | str]], document: str = "") -> Table:
    boxes = Boxes(record)
    identity = [
        (say("Instrument"), fact("name")),
        (say("Model"), fact("model")),
        (say("Serial number"), fact("serial_number")),
        (say("Manufacturer"), fact("manufacturer")),
        *((label, out(value)) for label, value in parameters),
    ]
    conditions = [
        (date_title(document), boxes.text("conditions.tested_on", "date", required=True)),
        (join([TEMPERATURE, "(°C)"]), boxes.number("conditions.temperature", "°C", required=True)),
        (join([HUMIDITY, "(%RH)"]), boxes.number("conditions.humidity", "%", required=True)),
    ]
    body = [
        *pairs(identity),
        *pairs(conditions),
        [head(place_title(document)), boxes.text("conditions.place", required=True, cols=5)],
        [fact("operator_title"), fact("operator", cols=2), head(say("Checked by")), fact("checker", cols=2)],
    ]
    return Table(body=body, role="header")


def verdict_cell(result: Result | Check | None) -> Cell:
    if result is None or result.verdict is None:
        return out("")
    mark = "*" if isinstance(result, Result) and result.note else ""
    return out(join([VERDICTS[result.verdict], mark], ""), tone=result.verdict)


def mpe_cell(point: Point | None) -> Cell:
    return out(f"±{brief(point.mpe)}" if point and point.mpe is not None else "")


def limits_text(point: Point) -> str:
    """Those that are not ±MPE."""
    low, high = (None if end is None else brief(end, 13) for end in point.limits or (None, None))
    return f"[{low}, {high}]" if low and high else f"≥ {low}" if low else f"≤ {high}" if high else ""


def k_text(point: Point) -> str:
    return "2" if point.budget.coverage is None else fixed(point.budget.k, 2)


def expanded_head(options: Options, unit: str, label: Text = EXPANDED, rows: int = 1) -> Cell:
    coverage = f"p = {brief(options.coverage.si * 100)} %" if options.coverage else "k = 2"
    return head(join([label, formula(f"({coverage})")]), unit, rows=rows)


def cmc_mark(point: Point) -> str:
    return "#" if point.outside_cmc else ""


def expanded_cell(point: Point | None, rows: int = 1) -> Cell:
    if point is None:
        return out("", rows=rows)
    own_k = "" if point.budget.coverage is None else formula(f"(k = {k_text(point)})")
    return out(join([point.U_reported, own_k, cmc_mark(point)]), rows=rows, tone="result")


def point_notes(points: Iterable[Point]) -> list[Text]:
    """What a reader must know beside the figures: how U stands to the CMC, and verdicts that need more digits."""
    notes = []
    for point in points:
        if point.outside_cmc:
            notes.append(join([cmc_mark(point), outside_cmc_text(point)]))
        if point.raised_to_cmc:
            notes.append(say("%(point)s: $U$ was raised to the lab's best uncertainty (CMC).", point=point.title))
        for result in (*point.results, *point.before_adjustment):
            if result.note:
                notes.append(join([join(["*", point.title, result.label]), result.note], ": ", "："))
    return notes


def rule_notes(evaluation: Evaluation) -> list[Text]:
    return [evaluation.decision_rule] if evaluation.decision_rule else []
