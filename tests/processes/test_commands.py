import json
import re
import socket
import sqlite3
import sys
from contextlib import ExitStack, closing
from pathlib import Path

from budgets.models import Session
from certificates.models import Lab
from tests.support.cases import CASES, ROOT, assert_as_expected
from tests.support.lab import PASSWORD
from tests.support.processes import WebUser, wait_until


def test_the_demonstration_lab_has_every_state_and_a_sound_archive(install):
    """With no fork, no flushing of folders or read-only files, and no fontconfig commands."""
    lab = install(PYTHONPATH=str(ROOT / "tests" / "support" / "like_windows"), PATH=str(Path(sys.executable).parent))
    logins = lab.run("demo")
    assert {"technician", "supervisor", "administrator", "customer"} <= set(logins.split())
    assert lab.run("demo") in logins
    with closing(sqlite3.connect(lab.folder / "hengjian.sqlite3")) as database:
        states = {state for (state,) in database.execute("SELECT state FROM budgets_session")}
        statuses = {status for (status,) in database.execute("SELECT status FROM certificates_certificate")}
    assert states == set(Session.State.values) - {"discarded"}
    assert statuses == {"valid", "superseded", "pending"}
    lab.run("backup", "lab.zip")
    lab.run("verify_archive", "--against", "lab.zip")
    lab.serve()
    wait_until(lambda: list(lab.folder.glob("backups/daily/hengjian-*-*-????????.zip")))


def test_the_demonstration_refuses_a_real_lab(embedded):
    Lab.objects.update(is_demo=False)
    assert "holds a real lab" in embedded.run("demo", status=1)


def test_an_empty_lab_leads_to_its_first_administrator_and_its_profile(install):
    lab = install()
    lab.serve()
    address, path = wait_until(lambda: re.search(r"(http://\S+)(/setup/\?code=\S+)", lab.log)).groups()
    founder = WebUser(address, "a long first password")
    assert founder.get("/").url.endswith("/setup/")
    values = dict(founder.page(path).xpath("//main//form")[0].form_values())
    values |= {"username": "first", "full_name": "First", "password1": founder.password, "password2": founder.password}
    assert founder.post(path, data=values).url.endswith("/lab/")
    assert "Another Hengjian server is running" in lab.run("serve", "--port", 0, status=1)
    assert "Choose another" in install("second").run("serve", "--port", lab.port, status=1)


def test_evaluate_needs_no_database_and_leaves_nothing_behind(install):
    lab = install(DATABASE_URL="postgres://nobody@%2Fnowhere/none")
    assert_as_expected(json.loads(lab.run("evaluate", CASES / "belt-weigher.json", "--json")), "belt-weigher")
    assert list(lab.folder.iterdir()) == []


def test_commands_print_in_an_ascii_locale(install):
    lab = install(LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert "ν_eff" in lab.run("evaluate", CASES / "belt-weigher.json")


def test_the_migrations_match_the_models(install):
    assert "No changes" in install().run("makemigrations", "--check", "--dry-run")


def test_the_doctor_says_how_to_mend_a_lab_that_is_not_set_up(install):
    assert "hengjian upgrade" in install().run("doctor", status=1)


def test_a_hundred_idle_browsers_keep_nobody_waiting(embedded):
    embedded.serve()
    with ExitStack() as idle:
        for _ in range(600):
            idle.enter_context(socket.create_connection(("127.0.0.1", embedded.port)))
        assert embedded.user("technician", PASSWORD).get("/").ok
    assert "connection limit" not in embedded.log
