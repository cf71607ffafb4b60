"""The guided mode, and the full sheet on a small screen."""

import pytest
from playwright.sync_api import expect

from instruments.models import Standard
from tests.support.day import PHONE
from tests.support.lab import example_session, fresh


@pytest.fixture
def guided(visitor, blank_scale):
    person = visitor("technician", viewport=PHONE).open(blank_scale)
    person.box("points.1.up.I").focus()
    person.page.keyboard.press("F4")
    return person


def press(person, *keys):
    for key in keys:
        person.page.keyboard.press(key)


def saved(person, session, *names):
    person.status_is("saved")
    return [fresh(session).entries.get(f"points.{name}") for name in names]


def test_by_keyboard_alone(guided, blank_scale):
    guided.sees("Put on 2 kg + 500 g", "#guided")
    press(guided, "Space", "5", "Enter", "ArrowUp", "1", "0", "Enter", "ArrowDown", "Enter", *"14.995", "Enter")
    names = [f"{n}.up.{box}" for n in (1, 2, 3, 4) for box in ("I", "added")]
    assert saved(guided, blank_scale, *names) == ["2.500", "2.5", "6.005", "5", "9.995", None, "14.995", None]
    press(guided, "Shift+Enter", "Space", "ArrowUp")
    assert saved(guided, blank_scale, "4.up.I") == ["14.995"]
    press(guided, "Backspace", "Space", "Escape")
    expect(guided.box("points.4.up.added")).to_be_focused()
    expect(guided.box("points.4.up.I")).to_have_value("15.000")


def test_nothing_is_filled_in_by_looking_skipping_or_holding_a_key(guided, blank_scale):
    press(guided, "Enter", "Enter", "Shift+Enter", "Shift+Enter")
    assert saved(guided, blank_scale) == [] and fresh(blank_scale).revision == blank_scale.revision
    for _ in range(6):
        guided.page.keyboard.down("Space")
    assert saved(guided, blank_scale, "1.up.I", "1.up.added", "2.up.I") == ["2.500", None, None]


def test_a_count_is_never_taken_for_a_mass(guided, blank_scale):
    press(guided, "Space", *"2.5", "Enter")
    guided.sees("whole number of weights", "#guided-message")
    assert saved(guided, blank_scale, "1.up.added") == [None]
    guided.press("Mass")
    press(guided, *"2.5", "Enter", "Shift+Enter")
    guided.press("Count of weights")
    expect(guided.page.locator("#guided-box")).to_have_value("5")
    assert saved(guided, blank_scale, "1.up.added") == ["2.5"]


def test_steps_go_on_offline_and_no_error_is_shown_until_the_server_gives_it(guided, blank_scale):
    guided.page.context.set_offline(True)
    press(guided, "Space", "5", "Enter", "Space")
    guided.status_is("offline")
    expect(guided.page.locator("#status")).to_be_visible()
    expect(guided.page.locator("#guided-last")).to_be_empty()
    guided.page.context.set_offline(False)
    guided.page.reload()
    assert saved(guided, blank_scale, "1.up.I", "1.up.added", "2.up.I") == ["2.500", "2.5", "6.000"]
    expect(guided.page.locator("#guided")).to_be_visible()


def test_a_load_changed_offline_takes_the_expected_values_away(guided, blank_scale):
    guided.page.context.set_offline(True)
    press(guided, "Escape")
    guided.fill({"points.1.load": "2"})
    guided.box("points.1.up.I").focus()
    press(guided, "F4", "Space")
    expect(guided.page.locator("#guided-stale")).to_be_visible()
    guided.page.context.set_offline(False)
    assert saved(guided, blank_scale, "1.up.I") == [None]
    press(guided, "Space", "7")
    assert saved(guided, blank_scale, "1.up.I", "1.up.added") == ["2.000", "3.5"]


def test_a_pasted_list_goes_into_readings_only(visitor, blank_scale):
    person, at = visitor("technician").open(blank_scale), "verification.discrimination"
    person.paste(f"{at}.0.before", "0.105 0.110 7.505 7.510")
    person.status_is("saved")
    assert [fresh(blank_scale).entries[f"{at}.1.{box}"] for box in ("load", "before", "after")] == [
        "7.5",
        "7.505",
        "7.510",
    ]


def test_a_failure_offers_the_notice(technician, visitor, blank_scale):
    technician.type_in(blank_scale, {"zero.reading.I": "0.050", "zero.reading.added": "2.5"})
    person = visitor("technician", viewport=PHONE).open(blank_scale)
    person.box("points.1.up.I").focus()
    press(person, "F4", "ArrowUp", "1", "Enter")
    person.sees("E = +7 g, limit ±2.5 g, Does not conform", "#guided-last")
    person.page.locator("#guided-doubt").get_by_role("button", name="Checked: it stands").click()
    person.press("Stop, and issue the notice")
    person.page.wait_for_url("**/submit/")
    person.sees("Failed", "#conclusion")
    person.sign("Sign and submit")
    person.sees("Signed and submitted")


@pytest.mark.parametrize("procedure", ["belt-weigher", "bulk-density-meter", "rail-weighbridge"])
def test_large_targets_and_no_scrolling_in_chinese(technician, visitor, procedure):
    person = visitor("technician", viewport=PHONE, locale="zh-CN").open(example_session(technician, procedure))
    person.press("引导模式")
    for _ in range(12):
        press(person, "Shift+Enter")
        boxes = person.page.evaluate(
            "[...document.querySelectorAll('#guided-step button')].map(b => b.getBoundingClientRect()).filter(b => "
            "b.width)"
        )
        assert boxes and all(min(b["width"], b["height"]) >= 44 and b["bottom"] <= PHONE["height"] for b in boxes)
        assert person.page.locator(".told").evaluate("told => told.scrollHeight <= told.clientHeight + 1")


def test_the_sheet_opens_at_its_first_empty_reading_and_enter_passes_the_loads(technician, visitor, blank_scale):
    technician.type_in(
        blank_scale, {f"verification.inspection.{key}": "pass" for key in ("markings", "units", "seals", "condition")}
    )
    person = visitor("technician", viewport=PHONE).open(blank_scale)
    first = person.box("verification.zero_setting.reading.I")
    expect(first).to_be_focused()
    expect(first).to_be_in_viewport()
    expect(person.box("conditions.place")).to_be_hidden()
    visited = []
    for _ in range(70):
        press(person, "Enter")
        visited.append(person.page.evaluate("document.activeElement.name"))
        if visited[-1] == "points.2.down.added":
            expect(person.page.get_by_role("cell", name="6", exact=True).first).to_be_in_viewport(ratio=0.9)
        elif visited[-1] == "next_instrument":
            break
    assert {name.rpartition(".")[2] for name in visited} == {"I", "added", "before", "after", "next_instrument"}


def test_lists_are_cards_on_a_phone_and_a_standard_shows_its_own_fields(visitor, blank_scale):
    person = visitor("technician", viewport=PHONE)
    for path in ("/instruments/", "/sessions/", "/standards/", "/orders/", "/queue/submit/", "/", blank_scale.item):
        person.open(path)
        widths = person.page.evaluate(
            "[...document.querySelectorAll('html, main table')].map(part => part.scrollWidth)"
        )
        assert max(widths) <= PHONE["width"], path
    person.open("/standards/new/").fill({"kind": "flask", "neck_diameter": "20"})
    expect(person.box("accuracy_class")).to_be_hidden()
    person.fill({"kind": "weights", "name": "a", "serial_number": "W1", "pieces": "500 kg", "accuracy_class": "M12"})
    expect(person.box("neck_diameter")).to_be_hidden()
    person.sees("M₁₂")
    person.press("Save")
    assert Standard.objects.get(serial_number="W1").neck_diameter == ""
