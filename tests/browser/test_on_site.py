"""A day with no signal: the server is a process that is killed, and the browser is closed and started again."""

import random
from contextlib import contextmanager

import pytest
from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.db import connection
from playwright.sync_api import expect

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.names import standard_box
from budgets.models import Session
from budgets.onsite.models import Checkout
from certificates.archive import checks
from certificates.signing import freezing
from labcore.people.hashers import InTurns
from tests.support.browser import QUIET, Visitor, chromium_program
from tests.support.lab import PASSWORD, fresh
from tests.support.pictures import snapshot_of_a_phone
from tests.support.processes import Installation, kill, postgres_url
from tests.support.simulated_instruments import MODELS
from tests.support.simulated_lab import CONDITIONS

DAY = {f"conditions.{name}": text for name, text in CONDITIONS.items()}
FAULT = {"points.4.up.I": "15.020"}
PRODUCT_RUN = {"totalized": "5012", "control": "5000", "control_U": "2"}


@pytest.fixture
def site(simulated, tmp_path):
    """A real server on the tests' database."""
    name = connection.settings_dict["NAME"]
    database = f"sqlite:///{name}" if connection.vendor == "sqlite" else postgres_url(settings.TEST_SERVER, name)
    simulated.user.password = make_password(PASSWORD, hasher=InTurns())
    simulated.user.save()
    lab = Installation(tmp_path, DATABASE_URL=database, HENGJIAN_SECRET_KEY=settings.SECRET_KEY, HENGJIAN_RENDERERS="1")
    yield lab
    lab.close()


@pytest.fixture
def laptop(playwright, site, tmp_path):
    faults = []

    @contextmanager
    def started():
        context = playwright.chromium.launch_persistent_context(
            tmp_path / "browser",
            executable_path=chromium_program(),
            args=QUIET,
            base_url=f"http://127.0.0.1:{site.port}",
            locale="en-GB",
            timezone_id=settings.TIME_ZONE,
        )
        try:
            yield Visitor(context.new_page(), faults)
        finally:
            context.close()

    yield started
    assert not faults


def typed_online(simulated, order, ticks):
    """The same day at a desk. Gives each sheet's readings, and its session."""
    found = []
    for number, session in enumerate(simulated.sheets(order)):
        if number == 0:
            session = simulated.type_in(session, DAY | ticks)
        model = MODELS[session.instrument.model]
        steps, entries = list(assemble(session).steps), session.entries | model.set_up
        readings = model.set_up | model.readings(steps, entries, random.Random(number))
        readings |= FAULT if number == 2 else {}
        found.append((readings, simulated.type_in(session, readings)))
    return found


def ticks_of(lab, *keys):
    return {standard_box(lab.standards[key].pk): "true" for key in keys}


def set_the_day(person, order):
    section = person.page.locator("#groups section", has_text=order.number)
    section.get_by_text("The day's conditions").click()
    for name, text in DAY.items():
        box = section.locator(f'[name="{name}"]')
        box.check() if text == "true" else box.fill(text)
    section.get_by_role("button", name="Save").click()
    expect(section.locator("[data-part=day]")).to_contain_text("21.5 °C")
    return section


def as_typed(values):
    return {name: text == "true" or text for name, text in values.items()}


def test_two_orders_come_back_as_if_they_had_been_typed_online(lab, simulated, site, laptop):
    def order_of(service, model, count):
        return simulated.order(service, *(simulated.register(model) for _ in range(count)))

    scales = typed_online(simulated, order_of("subsequent", "counter scale", 6), ticks_of(lab, "M1", "ALL"))
    ((hopper, at_the_desk),) = typed_online(
        simulated, order_of("calibration", "hopper weigher", 1), ticks_of(lab, "M1")
    )
    services.save_entries(actor=simulated.user, session_id=at_the_desk.pk, edits={}, add_row="product_runs")
    simulated.type_in(fresh(at_the_desk), {f"product_runs.0.{name}": text for name, text in PRODUCT_RUN.items()})
    expected = [assemble(fresh(session)).record for session in (*(session for _, session in scales), at_the_desk)]
    for session in Session.objects.all():  # or each would be asked whether it was copied
        services.discard(actor=simulated.user, session_id=session.pk)
    market, quay = order_of("subsequent", "counter scale", 5), order_of("calibration", "hopper weigher", 1)

    server = site.serve()
    with laptop() as person:
        person.open("/login/").log_in("technician").take_along(market).take_along(quay)
    assert Checkout.objects.out().count() == 6
    kill(server)

    with laptop() as person:
        person.open("/").is_told("The server is out of reach", "#connection")
        set_the_day(person, market).locator("ol a").first.click()
        person.type_away(as_typed(ticks_of(lab, "M1", "ALL")))
        for number, (readings, _) in enumerate(scales[:5]):
            person.sees(market.items.all()[number].instrument.serial_number, "h1")
            person.type_away(readings)
            person.sees("Failed" if number == 2 else "Complete, within limits", "#conclusion")
            person.press("Next instrument")
        person.page.wait_for_url("**/offline/")
        section = person.page.locator("#groups section", has_text=market.number)
        section.get_by_text("One more instrument").click()
        section.locator(".one-more [name=serial]").fill("ＳＰＯＴ-1")
        person.press("Add, and open its sheet")
        person.sees("ＳＰＯＴ-1", "h1")
        person.type_away(scales[5][0])
        person.photograph(snapshot_of_a_phone())
        person.is_told("Not sent yet", "#photo-list")

    with laptop() as person:
        set_the_day(person.open("/offline/"), quay).locator("ol a").first.click()
        person.type_away(as_typed(ticks_of(lab, "M1")) | hopper)
        person.press("Add a product test")
        person.page.keyboard.type("\n".join(PRODUCT_RUN.values()))
        person.sees("E = +0.24 % (±0.5) within", "#sheet")
        person.press("Review and submit")
        person.is_told("Signing needs the server", "#needs-server")
        person.has_written()
        person.open("/offline/")
        outcomes = person.page.locator(".outcome > :visible")
        expect(outcomes).to_have_count(7)
        assert sorted(text.split()[0] for text in outcomes.all_inner_texts()) == [*["Complete"] * 6, "Failed"]

    site.serve()
    with laptop() as person:
        person.open("/offline/")
        expect(person.page.locator("[data-part=sent]:visible")).to_have_count(7)

    back = [item.sessions.get() for order in (market, quay) for item in order.items.all()]
    for session, record in zip(back, expected, strict=True):
        assert assemble(session).record == record
    assert back[5].instrument.serial_number == "SPOT-1" and back[5].instrument.is_like(back[0].instrument)
    assert [len(freezing.preview(session).photos) for session in back] == [0, 0, 0, 0, 0, 1, 0]
    assert [simulated.codes(session) for session in back if session != back[2]] == [set()] * 6
    assert simulated.evaluation(simulated.confirm(back[2])).outcome == "failed"
    assert {revision.author for session in back for revision in session.revisions.all()} == {simulated.user}
    assert not list(checks.damage())
