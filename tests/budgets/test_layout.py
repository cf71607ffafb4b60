"""A procedure lives in its folder, and the core names none."""

import re
import subprocess
import sys

import pytest

from budgets import services
from budgets.models import Session
from budgets.procedures import PROCEDURES
from budgets.regulations.regulation import BaseRegulation, register
from labcore.findings import Refused
from tests.support.cases import ROOT

FILES = {"__init__", "parameters", "record", "evaluate", "checks", "sheet", "registers", "trends_and_recall"}
FOLDERS = [procedure.folder for procedure in PROCEDURES.values()]
# The table, the old import paths, released migrations, demonstration data, and the editor of the lab's own methods.
MAY_NAME_ONE = re.compile(
    r"budgets/procedures/(__init__\.py|\w+/.*)|labcore/moved\.py|.*/migrations/.*|labsite/demo/.*|budgets/methods/.*"
)


@pytest.mark.parametrize("folder", [*FOLDERS, "tests.toy_procedure"])
def test_every_folder_has_the_same_files(folder):
    assert {path.stem for path in ROOT.joinpath(*folder.split(".")).glob("*.py")} >= FILES


def test_the_folder_of_procedures_has_the_table_and_no_loose_file():
    assert [path.name for path in (ROOT / "budgets" / "procedures").glob("*.py")] == ["__init__.py"]


def test_no_two_procedures_ship_one_regulation():
    class Other(BaseRegulation):
        SHIPPED = ("jjg-539-2016",)

    with pytest.raises(ValueError, match="already ships"):
        register(Other)


def test_the_core_names_no_procedure():
    """Weights are also what every procedure uses, so that word counts only beside the word "procedure"."""
    keys = "|".join(key.replace("-", "[-_]") for key in PROCEDURES if key != "weights")
    named = re.compile(rf"""["'./]({keys})\b|procedures?\W+weights\b""", re.IGNORECASE)
    tops = ("labsite", "orders", "certificates", "budgets", "instruments", "labcore", "templates", "static")
    paths = [path for top in tops for path in (ROOT / top).rglob("*") if path.suffix in (".py", ".html", ".js")]
    naming = {path.relative_to(ROOT).as_posix() for path in paths if named.search(path.read_text(encoding="utf-8"))}
    assert "labcore/moved.py" in naming
    assert [path for path in naming if not MAY_NAME_ONE.fullmatch(path)] == []


@pytest.mark.slow
def test_a_toy_procedure_goes_from_instrument_to_certificate():
    arguments = ["--ds", "tests.toy_procedure.settings", "-p", "no:cacheprovider", "tests/toy_procedure/journey.py"]
    done = subprocess.run([sys.executable, "-m", "pytest", *arguments], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "12 passed" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize("procedure", ["belt-weigher", "custom", "no-such"])
def test_a_procedure_that_the_type_does_not_offer_is_refused(lab, procedure):
    with pytest.raises(Refused):
        services.start_session(
            actor=lab.people["technician"], instrument=lab.instruments["digital-scale"], procedure=procedure
        )
    assert not Session.objects.exists()
