"""Where released names have gone. Their old import paths keep working through this one table."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

_SCALES = {
    "budgets.procedures.bulk_density_meter.parameters": "BulkDensityMeter",
    "budgets.procedures.digital_scale.parameters": "CLASS_BOUNDS Scale",
    "budgets.procedures.hopper_weigher.parameters": "HopperWeigher",
    "budgets.procedures.rail_weighbridge.parameters": "RailWeighbridge",
}

# An old module, and the module that it now is; or each module that took some of its names, with those names.
MOVED: dict[str, str | dict[str, str]] = {
    "budgets.chain": "labcore.chain",
    "budgets.chain.checking": "labcore.chain.checking",
    "budgets.chain.links": "labcore.chain.links",
    "budgets.chain.models": "labcore.chain.models",
    "budgets.chain.proofs": "labcore.chain.proofs",
    "budgets.charts": "budgets.sheets.charts",
    "budgets.drafts.adapters": {
        "budgets.procedures.bulk_density_meter.registers": "BulkDensityMeter",
        "budgets.procedures.custom.registers": "Custom",
        "budgets.procedures.digital_scale.registers": "DigitalScale",
        "budgets.procedures.weighing.registers": "Weighing",
    },
    "budgets.drafts.belt": {
        "budgets.procedures.belt_weigher.references": "current_references",
        "budgets.procedures.belt_weigher.registers": "Belt M1_RELATIVE_MPE",
    },
    "budgets.drafts.outlook": "budgets.drafts.to_do_list",
    "budgets.drafts.steps": "budgets.drafts.guided_steps",
    "budgets.drafts.twins": "budgets.drafts.copied_readings",
    "budgets.drawings": "budgets.sheets.drawings",
    "budgets.entry_form": "budgets.views.entry_form",
    "budgets.views.sessions": {"budgets.views.revisions": "revisions"},
    "budgets.gum.units": {"budgets.gum.temperatures": "LEAST_ABSOLUTE_KELVIN check_dimensions"},
    "budgets.importing": {
        "budgets.importing.readings": "COLUMNS Proposal apply from_record propose readings_template template_sheets"
    },
    "budgets.models": {"budgets.procedures.belt_weigher.models": "ReferenceValue"},
    "budgets.orders.views": "orders.views.sheets",
    "budgets.orders.work": "orders.work",
    "budgets.plot": "budgets.sheets.plot",
    "budgets.procedures.balance_calibration.reports": "budgets.procedures.balance_calibration.trends_and_recall",
    "budgets.procedures.belt_weigher.reports": "budgets.procedures.belt_weigher.trends_and_recall",
    "budgets.procedures.boxes": "budgets.interface.boxes",
    "budgets.procedures.budget_notes": "budgets.sheets.budget_notes",
    "budgets.procedures.budget_tables": "budgets.sheets.budget_tables",
    "budgets.procedures.bulk_density_meter.reports": "budgets.procedures.bulk_density_meter.trends_and_recall",
    "budgets.procedures.custom.evaluate": {
        "budgets.procedures.custom.checks": "REQUIRED",
        "budgets.procedures.custom.inputs": "KIND_NAMES name_of",
    },
    "budgets.procedures.custom.reports": "budgets.procedures.custom.trends_and_recall",
    "budgets.procedures.digital_scale": {
        "budgets.procedures.digital_scale.loads": "LEAST_LOADS proposed_loads required_loads",
        "budgets.procedures.digital_scale.regulation": "ZERO_SETTING",
    },
    "budgets.procedures.digital_scale.certificate": {"budgets.regulations.tables": "STATES"},
    "budgets.procedures.digital_scale.models": "budgets.regulations.models",
    "budgets.procedures.digital_scale.proof": {"budgets.regulations.outcomes": "State"},
    "budgets.procedures.digital_scale.record": {"budgets.procedures.digital_scale.regulation": "ZERO_SETTING"},
    "budgets.procedures.digital_scale.regulation": {
        "budgets.regulations.regulation": "Kind KINDS Item Clause title_of amendments"
    },
    "budgets.procedures.digital_scale.regulations": "budgets.regulations",
    "budgets.procedures.digital_scale.regulations.catalogue": "budgets.regulations.catalogue",
    "budgets.procedures.digital_scale.regulations.editing": "budgets.regulations.editing",
    "budgets.procedures.digital_scale.regulations.services": "budgets.regulations.services",
    "budgets.procedures.digital_scale.regulations.views": "budgets.regulations.views",
    "budgets.procedures.digital_scale.reports": "budgets.procedures.digital_scale.trends_and_recall",
    "budgets.procedures.digital_scale.sheet": {"budgets.procedures.digital_scale.certificate": "certificate"},
    "budgets.procedures.digital_scale.urls": "budgets.regulations.urls",
    "budgets.procedures.digital_scale.verification": {
        "budgets.procedures.digital_scale.proof": "check_verification failed_tests",
        "budgets.regulations.comparison": "Comparison",
        "budgets.procedures.digital_scale.loading": "check_fineness corrected",
        "budgets.procedures.weighing.checks": "OVERLOAD_IN_E",
    },
    "budgets.procedures.evaluation": "budgets.records.evaluation",
    "budgets.procedures.files": "budgets.importing.record_files",
    "budgets.procedures.frame": "budgets.sheets.common_tables",
    "budgets.procedures.guide": "budgets.interface.guide",
    "budgets.procedures.hopper_weigher": {
        "budgets.procedures.hopper_weigher.evaluate": "evaluate_product_run",
        "budgets.procedures.hopper_weigher.record": "Eccentricity ProductRun",
        "budgets.procedures.hopper_weigher.sheet": "ECCENTRIC_POSITIONS",
    },
    "budgets.procedures.hopper_weigher.reports": "budgets.procedures.hopper_weigher.trends_and_recall",
    "budgets.procedures.plausibility": "budgets.records.plausibility",
    "budgets.procedures.procedure": "budgets.interface.procedure",
    "budgets.procedures.rail_weighbridge": {"budgets.procedures.rail_weighbridge.checks": "HEAVY"},
    "budgets.procedures.rail_weighbridge.reports": "budgets.procedures.rail_weighbridge.trends_and_recall",
    "budgets.procedures.recall": "budgets.interface.recalled_standard",
    "budgets.procedures.record": "budgets.records.record",
    "budgets.procedures.reporting": "budgets.records.reported_points",
    "budgets.procedures.reports": "budgets.interface.trends_and_recall",
    "budgets.procedures.tables": "budgets.sheets.tables",
    "budgets.procedures.weighing.reports": "budgets.procedures.weighing.trends_and_recall",
    "budgets.reading_grids": "budgets.importing.reading_grids",
    "budgets.regulations.catalogue": {"budgets.procedures.digital_scale.choice_of_regulation": "governing"},
    "budgets.services": {"budgets.drafts.beginning": "blank_entries last_setup"},
    "budgets.sheets.charts": {"budgets.sheets.plot": "BOTTOM GRID HEIGHT INK LEFT RIGHT TOP WIDTH"},
    "budgets.signing": "labcore.people.signing",
    "budgets.table_html": "budgets.sheets.table_html",
    "certificates.archive": {"certificates.archive.checks": "corrected_results damage differences"},
    "certificates.batches": "certificates.signing.batches",
    "certificates.comparing": "certificates.signing.comparing",
    "certificates.corrections": "certificates.archive.corrections",
    "certificates.documents.dcc": {"certificates.documents.dcc_elements": "SI"},
    "certificates.documents.report": "certificates.documents.uncertainty_report",
    "certificates.freezing": "certificates.signing.freezing",
    "certificates.history": "certificates.archive.audit_trail",
    "certificates.issuing": "certificates.signing.issuing",
    "certificates.orders": "orders",
    "certificates.orders.announcing": "orders.announcing",
    "certificates.orders.forms": "orders.forms",
    "certificates.orders.intake": "orders.intake",
    "certificates.orders.lists": "orders.lists",
    "certificates.orders.papers": "orders.papers",
    "certificates.orders.progress": "orders.progress",
    "certificates.orders.services": "orders.services",
    "certificates.queue": "certificates.signing.queue",
    "certificates.recall": "certificates.archive.recall",
    "certificates.recheck": "certificates.signing.recheck",
    "certificates.sealing": "certificates.documents.sealing",
    "certificates.standing": "certificates.by_instrument.instrument_status",
    "certificates.trends": "certificates.by_instrument.trends",
    "certificates.views.order_papers": "orders.views.downloads",
    "certificates.views.orders": "orders.views.pages",
    "certificates.workflow": "certificates.signing.workflow",
    "instruments.access": "labcore.people.roles",
    "instruments.assets": "labcore.assets",
    "instruments.background": "labcore.jobs.background",
    "instruments.commands": "labcore.commands",
    "instruments.dates": "labcore.numbers.dates",
    "instruments.decoding": "labcore.files.decoding",
    "instruments.fields": "labcore.pages.fields",
    "instruments.figures": "labcore.numbers.figures",
    "instruments.findings": "labcore.findings",
    "instruments.importing.registers": {"instruments.importing.plans": "MAX_PROBLEMS"},
    "instruments.importing.sheets": "labcore.files.sheets",
    "instruments.jobs": "labcore.jobs.running",
    "instruments.markup": "labcore.text.markup",
    "instruments.models": {"labcore.jobs.models": "Job"},
    "instruments.pages": "labcore.pages",
    "instruments.parameters": {"labcore.pages": "as_typed"},
    "instruments.quantities": "labcore.numbers.quantities",
    "instruments.rate_limit": "labcore.pages.rate_limit",
    "instruments.schema": "labcore.schema",
    "instruments.specs": {
        "budgets.procedures": "SPECS",
        "budgets.procedures.belt_weigher.parameters": "BeltWeigher",
        **_SCALES,
    },
    "instruments.specs.belt_weigher": "budgets.procedures.belt_weigher.parameters",
    "instruments.specs.scales": _SCALES,
    "instruments.spreadsheets": "labcore.files.spreadsheets",
    "instruments.storage": "labcore.files.storage",
    "instruments.templatetags": "labcore.templatetags",
    "instruments.templatetags.text": "labcore.templatetags.text",
    "instruments.text": "labcore.text",
    "labcore.files.sheets": {"labcore.files.grids": "EXCEL_ROWS MAX_COLUMNS MAX_UNPACKED_BYTES"},
    "labcore.files.workbooks": {"labcore.files.old_workbooks": "xls_grids"},
    "labsite.accounts.migrations": "labcore.people.migrations",
    "labsite.accounts.models": "labcore.people.models",
    "labsite.backups": "labsite.operations.backups",
    "labsite.daily_backups": "labsite.operations.daily_backups",
    "labsite.mail": "labsite.operations.mail",
    "labsite.operations.backups": {
        "labsite.operations.tables": "APPS Migrations is_empty",
        "labsite.operations.restoring": "restore",
    },
    "labsite.upkeep": "labsite.operations.views",
}
# The table has always imported the framework's modules, so a program may reach them as its attributes.
MOVED["budgets.procedures"] = {}


def _forward(module: ModuleType) -> None:
    """On first use, so that an old name costs no import and makes no cycle."""
    homes = MOVED.get(module.__name__, {})
    assert isinstance(homes, dict)
    where = {name: home for home, names in homes.items() for name in names.split()}

    def find(name: str) -> Any:
        if name in where:
            return getattr(import_module(where[name]), name)
        if name == "__all__":
            return [*(own for own in vars(module) if not own.startswith("_")), *where]
        if f"{module.__name__}.{name}" in MOVED:
            return import_module(f"{module.__name__}.{name}")
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = find


class _Gone(Loader):
    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__]
        if isinstance(new, str):
            sys.modules[module.__name__] = import_module(new)  # the very module, so that there is one of each class
        else:
            _forward(module)


class _Remaining(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward(module)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        found = None if isinstance(MOVED[name], str) else PathFinder.find_spec(name, path)
        if found is None or found.origin is None:
            return ModuleSpec(name, _Gone())
        found.loader = _Remaining(name, found.origin)
        return found


def keep_old_paths() -> None:
    """Each released package calls this as it is imported."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
