import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.conf import settings
from playwright.sync_api import expect, sync_playwright

from certificates.documents import sealing
from labsite.demo.registers import days_ago
from tests.support.browser import Visitor, launch
from tests.support.signal import Signal

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def playwright():
    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="module")
def chromium(playwright):
    browser = launch(playwright)
    yield browser
    browser.close()


@pytest.fixture
def visitor(chromium, live_server):
    """Opens a browser of its own for each person. A script error or a server error fails the test."""
    contexts, faults = [], []

    def arrive(name=None, **options):
        options = {
            "locale": "en-GB",
            "timezone_id": settings.TIME_ZONE,
            "viewport": {"width": 1500, "height": 1000},
        } | options
        options = {"base_url": live_server.url, "permissions": ["clipboard-read", "clipboard-write"]} | options
        context = chromium.new_context(**options)
        contexts.append(context)
        person = Visitor(context.new_page(), faults)
        return person.open("/login/").log_in(name) if name else person

    yield arrive
    for context in contexts:
        context.close()
    # A request that is still being answered would meet the emptying of the database.
    for thread in list(live_server.thread.httpd.answering):
        thread.join(30)
    assert not faults


@pytest.fixture(autouse=True)
def _seal_beside_playwright(monkeypatch):
    """pyHanko starts an event loop, and Playwright has one running in the tests' thread."""
    seal = sealing.seal
    with ThreadPoolExecutor() as threads:
        monkeypatch.setattr(sealing, "seal", lambda *arguments: threads.submit(seal, *arguments).result())
        yield


@pytest.fixture(scope="session")
def live_server(live_server):
    server = live_server.thread.httpd
    server.answering, answer = set(), server.process_request_thread

    def tracked(*arguments):
        server.answering.add(threading.current_thread())
        try:
            answer(*arguments)
        finally:
            server.answering.discard(threading.current_thread())

    server.process_request_thread = tracked
    return live_server


@pytest.fixture
def start_session(lab, visitor):
    """A technician on a new entry page, with the conditions and the standards filled in."""

    def start(instrument, standards, button="New session", **options):
        person = visitor("technician", **options).open(lab.instruments[instrument])
        person.press(button)
        conditions = {"tested_on": days_ago(1), "place": "Quay 1", "temperature": "21.5", "humidity": "52"}
        person.fill({f"conditions.{name}": value for name, value in conditions.items()})
        person.enter({f"session.standards.{lab.standards[key].pk}": True for key in standards})
        return person

    return start


@pytest.fixture
def sign_off(visitor):
    """Two supervisors take the one waiting submission from the queue. Returns the second."""

    def sign(approval="Approve and issue"):
        for name, button in (("supervisor1", "Sign as checked"), ("supervisor2", approval)):
            supervisor = visitor(name).open("/queue/")
            supervisor.page.locator("main tbody a").click()
            supervisor.sign(button)
        return supervisor

    return sign


@pytest.fixture
def signal(live_server):
    """Between a device and the server."""
    with Signal(live_server.thread.port) as line:
        yield line


@pytest.fixture
def on_site(lab, signal, visitor):
    """The technician, at a browser whose signal can be lost."""
    person = visitor("technician", base_url=signal.url)
    person.page.on("dialog", lambda question: question.accept())
    return person
