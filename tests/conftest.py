import functools

import pytest
from django.contrib.auth.hashers import make_password
from django.core.cache import cache
from django.test import Client
from django.utils import translation
from hypothesis import settings as hypothesis

from certificates.documents import pdf
from labcore.jobs import processes
from labsite.demo import registers
from labsite.demo.orders import finished_setup, market_order
from labsite.demo.sessions import Technician
from orders import work
from tests.support.lab import PASSWORD
from tests.support.simulated_lab import SimulatedLab

processes.collect_garbage_less_often()  # as a lab's processes do
hypothesis.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
hypothesis.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped")
    parser.addoption("--quick", action="store_true", help="run the sample that is meant for use between commits")
    parser.addoption("--with-database", action="store_true", help="run only the tests that use a database")


def _needs_a_database(item):
    """pytest-django refuses a connection to any other test, and a process gets PostgreSQL only by its fixture."""
    return bool({"db", "transactional_db", "live_server", "postgres"} & set(item.fixturenames)) or bool(
        item.get_closest_marker("django_db")
    )


def _quick_sample(items):
    """Every test that needs no database, and of the others the first in each file.

    It leaves out browsers, other processes and what is marked as slow.
    """
    sampled = set()
    for item in sorted(items, key=lambda item: (item.path, item.location[1])):
        is_slow = item.path.parent.name in ("browser", "processes") or item.get_closest_marker("slow")
        if is_slow or (_needs_a_database(item) and item.path in sampled):
            continue
        yield item
        if _needs_a_database(item):
            sampled.add(item.path)


def pytest_collection_modifyitems(config, items):
    kept = list(_quick_sample(items)) if config.getoption("--quick") else list(items)
    if config.getoption("--with-database"):
        kept = [item for item in kept if _needs_a_database(item)]
    if left_out := set(items) - set(kept):
        config.hook.pytest_deselected(items=list(left_out))
    items[:] = kept


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips") and not item.get_closest_marker("optional"):
        report.outcome, report.longrepr = "failed", report.longrepr[2]
    return report


@pytest.fixture(autouse=True)
def _own_state(settings, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "_size", 0)  # a test that imports labsite.wsgi would leave helpers switched on
    settings.DATA_DIR = tmp_path
    settings.MEDIA_ROOT, settings.KEYS_DIR = tmp_path / "files", tmp_path / "keys"
    settings.DRAFTS_DIR, settings.BACKUP_DIR = tmp_path / "drafts", tmp_path / "backups" / "daily"
    cache.clear()
    with translation.override("en"):
        yield


@pytest.fixture
def lab(transactional_db):
    """The demonstration lab's people and registers, with no sessions."""
    return registers.create(make_password(PASSWORD))


@pytest.fixture
def technician(lab):
    return Technician(lab)


@pytest.fixture
def simulated(lab):
    return SimulatedLab(lab)


@pytest.fixture
def client_of(lab):
    def log_in(person):
        client = Client()
        client.force_login(lab.people.get(person, person), "django.contrib.auth.backends.ModelBackend")
        return client

    return log_in


_blank_page = functools.cache(functools.partial(pdf.render, "<p>-</p>"))


@pytest.fixture
def blank_pdfs(monkeypatch):
    """Spares the layout in tests that do not read the PDF. Its HTML, seal and storage are still the real ones."""
    monkeypatch.setattr(pdf, "render", lambda html, attachments=(): _blank_page())


@pytest.fixture
def certificate(technician, blank_pdfs):
    """The belt weigher example, issued."""
    return technician.approve(technician.belt_check(14))


@pytest.fixture
def order(lab):
    """The initial verification of three new scales."""
    return market_order(lab, 3, reference="QJ-77")


@pytest.fixture
def blank_scale(technician, order):
    """A 15 kg scale's verification with its set-up finished, and no reading."""
    first = work.start_item(actor=technician.user, item_id=order.items.first().pk)
    return technician.type_in(first, finished_setup(technician.lab))
