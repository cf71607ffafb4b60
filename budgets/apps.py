from importlib import import_module
from importlib.util import find_spec

from django.apps import AppConfig

from budgets.procedures import PROCEDURES


class BudgetsConfig(AppConfig):
    name = "budgets"

    def import_models(self) -> None:
        """A procedure that keeps something of its own has its models in its folder, and their migrations here."""
        super().import_models()
        import_module("budgets.keeping.models")
        import_module("budgets.onsite.models")
        import_module("budgets.regulations.models")
        import_module("budgets.scope.models")
        for module in (f"{procedure.folder}.models" for procedure in PROCEDURES.values()):
            if find_spec(module):
                import_module(module)
