from budgets.drafts.context import Adapter
from budgets.regulations import in_sessions
from budgets.regulations.in_sessions import REGULATION
from tests.toy_procedure.regulation import ToyRegulation


class Toy(Adapter):
    standard_kinds = ("weights",)
    services = {"calibration": {"purpose": "calibration"}, "subsequent": {"purpose": "verification"}}

    def complete(self, data, context):
        if context.standards:
            data["weight_limit"] = "0.3 g"
        if data.get("purpose") == "verification":
            data["regulation"], findings = in_sessions.chosen_rules(context, ToyRegulation)
            yield from findings

    def cells(self, context):
        return [in_sessions.choice(context, ToyRegulation)]

    def suggest(self, entries, session):
        entries[REGULATION] = in_sessions.first_choice(ToyRegulation, entries.get(REGULATION, ""))


ADAPTER = Toy()
