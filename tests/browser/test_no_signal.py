"""One sheet while the server is out of reach."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from budgets.drafts.assembly import assemble
from budgets.onsite.models import Photo
from labsite.demo.registers import days_ago
from labsite.demo.sessions import sound_readings
from orders import work
from tests.support.browser import QUIET, Visitor, chromium_program, launch
from tests.support.lab import findings_of, fresh
from tests.support.pictures import snapshot_of_a_phone

ZERO = {"zero.reading.I": "0.050", "zero.reading.added": "2.5"}


@pytest.fixture
def cut_off(on_site, signal, blank_scale):
    """It was only opened, and not taken along."""
    on_site.open(blank_scale).is_kept()
    signal.is_up = False
    on_site.fill(ZERO)
    on_site.status_is("offline")
    return on_site


def beside(name):
    return f'[id="message-{name}"]'


def test_a_sheet_that_was_opened_survives_a_reload_and_shows_provisional_errors(cut_off, signal, blank_scale):
    cut_off.type_away({"points.4.up.I": "15.010", "points.4.up.added": "4.5"})
    cut_off.page.reload()
    expect(cut_off.box("points.4.up.I")).to_have_value("15.010")
    cut_off.sees("Ec = +8 g (±7.5) beyond", beside("points.4.up.added"))
    cut_off.sees("Failed provisional", "#conclusion")
    cut_off.type_away({"points.4.up.added": "5"})
    cut_off.sees("Ec = +7.5 g (±7.5) within", beside("points.4.up.added"))
    cut_off.sees("Unfinished", "#conclusion")
    cut_off.sees("Eccentricity × 8", "#panel")

    signal.is_up = True
    cut_off.status_is("saved")
    expect(cut_off.page.locator("#sheet .provisional, #panel .provisional")).to_have_count(0)
    assert assemble(fresh(blank_scale)).evaluation.check_at("points.4.up").value == 7.5


def test_it_is_complete_only_when_the_server_would_miss_nothing(cut_off, blank_scale):
    readings = sound_readings(blank_scale, seed=3)
    cut_off.type_away(readings)
    cut_off.sees("Complete", "#conclusion")
    faults = {"points.2.down.added": "", "points.1.up.I": "2.501", "zero.reading.I": "0.060", "points.3.up.I": "1,000"}
    for name, text in (faults | {"conditions.humidity": "", "verification.inspection.seals": ""}).items():
        sound = cut_off.box(name).input_value()
        cut_off.fill({name: text})
        cut_off.sees("Unfinished", "#conclusion")
        cut_off.fill({name: sound})
        cut_off.sees("Complete", "#conclusion")


def test_a_load_is_added_in_every_table_and_gets_its_limit(cut_off, signal, blank_scale):
    cut_off.unfold()
    cut_off.page.locator("[name=add_row][value=points]").click()
    cut_off.page.keyboard.type("2.4")
    row = cut_off.page.evaluate("document.activeElement.name").removesuffix(".load")
    cut_off.type_away({f"{row}.up.I": "2.405", f"{row}.up.added": "4"})
    cut_off.sees("+3.5 g (±2.5) beyond", beside(f"{row}.up.added"))
    expect(cut_off.page.locator("tr", has=cut_off.box(f"{row}.up.I")).locator("td").first).to_have_text("2.4")
    cut_off.page.locator(f'[name=remove_row][value="{row}"]').click()
    cut_off.is_told("only an empty row", "#needs-server")

    signal.is_up = True
    cut_off.status_is("saved")
    assert assemble(fresh(blank_scale)).evaluation.check_at("points.5.up").verdict == "fail"
    expect(cut_off.box(f"{row}.up.I")).to_have_value("2.405")


def test_an_adjustment_brings_its_boxes_and_another_change_of_the_set_up_says_that_it_waits(
    on_site, signal, blank_scale
):
    cut_off, signal.is_up = on_site.take_along(blank_scale), False
    cut_off.open(blank_scale).type_away(ZERO)
    before = {"points.4.before.up.I": "15.020", "points.4.before.up.added": "2.5"}
    cut_off.type_away({"adjusted": True} | before)
    cut_off.sees("+20 g (±7.5) beyond", beside("points.4.before.up.added"))
    cut_off.sees("Unfinished", "#conclusion")
    cut_off.type_away({"kind": "in-service"})
    cut_off.sees("This change of the set-up needs the server", "#panel")
    expect(cut_off.page.locator("#sheet .provisional")).to_have_count(0)
    cut_off.type_away({"kind": "initial"})
    signal.is_up = True
    cut_off.status_is("saved")
    assert before.items() <= fresh(blank_scale).entries.items()


def test_the_guided_mode_and_the_cable_go_on(signal, visitor, technician, order, blank_scale):
    person = visitor("technician", base_url=signal.url, viewport={"width": 390, "height": 664})
    person.page.context.add_init_script(path=Path(__file__).parents[1] / "support" / "serial.js")
    person.take_along(order)
    signal.is_up = False
    person.open(blank_scale).type_away(ZERO)
    person.box("points.4.up.I").focus()
    person.press("Guided")
    person.page.evaluate("indicator.frame = 'ST,+0015.020 kg\\r\\n'")
    for button in ("Cable", "Choose the port", "The display shows this value"):
        person.press(button)
    expect(person.page.locator("#cable-bar")).to_have_attribute("data-state", "stable")
    person.page.locator("#guided-box").focus()
    person.page.keyboard.press("F2")
    person.page.locator('#guided [data-key="5"]').click()
    person.sees("+20 g (±7.5) beyond provisional", "#guided-last")
    person.page.locator("#guided-failed").get_by_role("button", name="Stop, and issue").click()
    person.is_told("Signing needs the server", "#guided #needs-server")
    person.page.locator("#guided-failed").get_by_role("button", name="Next instrument").click()
    person.sees(order.items.all()[1].instrument.serial_number, "#guided header")

    signal.is_up = True
    person.open("/offline/")
    expect(person.page.locator("[data-part=unsent]:visible")).to_have_count(0)
    expect(person.page.locator("[data-part=sent]:visible")).to_have_count(1)
    assert [(one.place, one.value) for one in assemble(fresh(blank_scale)).record.captures] == [
        ("points.4.up.I", "15.020 kg")
    ]


def test_a_sheet_from_yesterday_takes_todays_date_and_none_of_yesterdays_conditions(
    on_site, signal, lab, order, technician
):
    first = work.start_item(actor=technician.user, item_id=order.items.first().pk)
    technician.type_in(first, {"conditions.temperature": "18", "conditions.stable": "true"})
    on_site.take_along(order)
    signal.is_up = False
    on_site.page.clock.set_system_time(f"{days_ago(-1)}T09:00:00+08:00")
    on_site.open(first).status_is("offline")
    expect(on_site.box("conditions.tested_on")).to_have_value(str(days_ago(-1)))
    expect(on_site.box("conditions.temperature")).to_have_value("")
    expect(on_site.box("conditions.stable")).not_to_be_checked()
    on_site.sees("Tick the standards", "#panel")


@pytest.mark.parametrize(
    ("content", "cause"), [(lambda: b"%PDF-1.7", "is no image"), (lambda: bytes(20_000_001), "larger than 20 MB")]
)
def test_a_file_that_is_no_photograph_is_refused_on_the_spot(cut_off, content, cause):
    cut_off.photograph(content(), "scan.jpg")
    expect(cut_off.page.locator("#photo-refusal")).to_contain_text(cause, use_inner_text=True)
    expect(cut_off.page.locator("#photo-list figure")).to_have_count(0)


def test_a_photograph_is_taken_and_removed_with_the_server_in_reach(on_site, blank_scale):
    on_site.open(blank_scale).status_is("saved")
    on_site.photograph(snapshot_of_a_phone())
    expect(on_site.page.locator("#photo-list img")).to_have_attribute("src", re.compile("^/photos/"))
    assert on_site.page.locator("#photo-list img").evaluate(
        "i => i.decode().then(() => [i.naturalWidth, i.naturalHeight])"
    ) == [1200, 1600]
    assert findings_of(blank_scale) == {"missing"} and not blank_scale.deliveries.exists()
    on_site.page.locator("#photo-list button").click()
    expect(on_site.page.locator("#photo-list figure")).to_have_count(0)
    assert Photo.objects.get().digest not in fresh(blank_scale).entries.values()


def test_it_can_be_installed(playwright, live_server, lab, tmp_path):
    context = playwright.chromium.launch_persistent_context(
        tmp_path / "browser", executable_path=chromium_program(), args=QUIET, base_url=live_server.url
    )
    page = Visitor(context.new_page(), []).open("/login/").page
    faults = context.new_cdp_session(page).send("Page.getInstallabilityErrors")["installabilityErrors"]
    context.close()
    assert faults == []


def test_on_plain_http_the_page_says_that_nothing_can_be_taken_along(playwright, live_server, settings, order):
    settings.ALLOWED_HOSTS = ["*"]
    browser = launch(playwright, "--host-resolver-rules=MAP lab.test 127.0.0.1", "--no-proxy-server")
    person = Visitor(browser.new_page(base_url=f"http://lab.test:{live_server.thread.port}", locale="en-GB"), [])
    person.open("/login/").log_in("technician").open(order).press("Take along")
    expect(person.page.locator("#insecure")).to_be_visible()
    expect(person.page.locator("#connection")).to_have_attribute("data-is", "online")
    browser.close()
    assert not order.items.filter(sessions__isnull=False).exists()


@pytest.mark.parametrize(
    ("model", "outcome"),
    [
        *(
            (model, "Complete")
            for model in ("belt weigher", "bulk density meter", "analytical balance", "rail weighbridge")
        ),
        ("multi-range scale", "Complete"),
        ("weight", "Unfinished"),
    ],
)
def test_sound_work_on_any_sheet_raises_no_question_and_comes_back_whole(simulated, on_site, signal, model, outcome):
    session = simulated.sheet(simulated.register(model))
    readings = simulated.readings(session)
    readings = {name: text for name, text in readings.items() if model != "rail weighbridge" or ".repeats." in name}
    on_site.take_along(session)
    signal.is_up = False
    on_site.open(session).type_away(readings)
    on_site.sees(outcome, "#conclusion")
    expect(on_site.page.locator("#panel :is(.question, .error, .missing)")).to_have_count(0)

    shown = on_site.page.locator("#sheet [data-kind]:visible")
    before = shown.count()
    for button in on_site.page.locator("[name=add_row]").all():
        button.click()
        expect(shown).not_to_have_count(before)
        row = on_site.page.evaluate("document.activeElement.name.match(/.*?[0-9]{4,}/)[0]")
        on_site.page.locator(f'[name=remove_row][value="{row}"]').click()
        expect(shown).to_have_count(before)

    signal.is_up = True
    on_site.status_is("saved")
    assert assemble(fresh(session)).record == assemble(session, session.entries | readings).record


def test_a_calibration_with_one_series_of_repeats_is_complete(simulated, on_site, signal):
    session = simulated.sheet(simulated.register("counter scale"), "calibration")
    readings = simulated.readings(session)
    simulated.type_in(
        session, {n: text for n, text in readings.items() if ".repeats." not in n or n.startswith("points.4")}
    )
    assert not simulated.codes(session)
    on_site.open(session).is_kept()
    signal.is_up = False
    on_site.open(session).sees("Complete", "#conclusion")
    on_site.sees("The server adds the uncertainty", "#panel")
