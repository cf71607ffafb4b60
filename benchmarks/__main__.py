"""Runs each part in a process and a lab of its own."""

import argparse
import os
import platform
import subprocess
import tempfile
from contextlib import nullcontext
from pathlib import Path

from tests.support.cases import ROOT
from tests.support.processes import Installation, postgres_database

SQLITE, BOTH = ("SQLite",), ("SQLite", "PostgreSQL")
PARTS = {
    "budgets": SQLITE,
    "imports": BOTH,
    "issuing": SQLITE,
    "recalculation": BOTH,
    "lists": BOTH,
    "load": BOTH,
    "day": SQLITE,
    "backups": SQLITE,
    "findings": SQLITE,
}


def run_part(name: str, database: str) -> bool:
    print(f"\n{name} ({database})", flush=True)
    own_database = nullcontext("") if database == "SQLite" else postgres_database(os.environ["TEST_DATABASE_URL"])
    with tempfile.TemporaryDirectory() as folder, own_database as url:
        lab = Installation(Path(folder), DATABASE_URL=url, PYTHONPATH=str(ROOT), HENGJIAN_LOG_LEVEL="WARNING")
        lab.run("upgrade")
        command = ["hengjian", "shell", "--no-imports", "-c", f"from benchmarks.{name} import run; run()"]
        return subprocess.run(command, env=lab.environment, check=False).returncode == 0


parser = argparse.ArgumentParser(prog="scripts/benchmark")
parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
names = parser.parse_args().parts or list(PARTS)
if unknown := set(names) - set(PARTS):
    parser.error(f"there is no part {', '.join(unknown)}")
print(f"{os.cpu_count()} processors, {platform.machine()}, Python {platform.python_version()}")
outcomes = [run_part(name, database) for name in names for database in PARTS[name]]
raise SystemExit(not all(outcomes))
