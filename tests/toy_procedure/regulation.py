from pathlib import Path

from budgets.regulations.regulation import CHECKLIST, HEADING, ON_DOCUMENTS, BaseRegulation, Clause
from labcore.schema import Mass
from labcore.text import say


class ToyRegulation(BaseRegulation):
    FOLDER = Path(__file__).with_name("shipped")
    SHIPPED = ("toy-2-2026",)
    CLAUSES = (*HEADING, *ON_DOCUMENTS, CHECKLIST, Clause("largest_error", say("Largest error of a letter")))

    largest_error: Mass
