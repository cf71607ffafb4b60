"""What a sheet asks: of a reading, and of its instrument."""

from playwright.sync_api import expect

from tests.support.day import PHONE
from tests.support.lab import fresh

SLIP = "points.1.down.I"


def sound_scale(simulated):
    return simulated.tested(simulated.sheet(simulated.register("counter scale")))


def test_a_slip_is_confirmed_at_its_box_and_asked_about_anew_when_it_changes(simulated, visitor):
    session = sound_scale(simulated)
    person = visitor("technician").open(session)
    beside = person.page.locator(f'[id="message-{SLIP}"]')
    person.enter({SLIP: "5.200"})
    person.box(SLIP).press("Enter")
    expect(beside).to_contain_text("Read it again.")
    assert simulated.evaluation(session).document == "none"
    beside.get_by_role("button", name="Checked: it stands").click()
    expect(beside).to_be_empty()
    person.status_is("saved")
    assert simulated.evaluation(session).document == "notice"
    person.enter({SLIP: "5.250"})
    person.box(SLIP).press("Enter")
    expect(beside).to_contain_text("Read it again.")


def test_the_guided_mode_goes_back_to_a_slip_and_then_on_from_where_it_was(simulated, visitor):
    session = sound_scale(simulated)
    right = {box: session.entries[f"points.1.down.{box}"] for box in ("I", "added")}
    simulated.type_in(session, {SLIP: "5.200", "points.0.down.I": "", "points.0.down.added": ""})
    person = visitor("technician", viewport=PHONE).open(session)
    person.box("points.0.down.I").focus()
    keys = person.page.keyboard
    keys.press("F4")
    person.sees("Read it again.", "#guided-doubt")
    expect(person.page.locator("#guided-failed")).to_be_hidden()
    person.page.locator("#guided-doubt").get_by_role("button", name="Enter it again").click()
    for key in (*right["I"], "Enter", "Enter", "Space"):
        keys.press(key)
    person.status_is("saved")
    expect(person.page.locator("#guided-doubt")).to_be_hidden()
    entries = fresh(session).entries
    assert [entries[name] for name in (SLIP, "points.1.down.added", "points.0.down.I")] == [*right.values(), "0.100"]


def test_one_answer_serves_an_orders_like_scales_and_brings_the_tare_tests(simulated, visitor):
    scales = [simulated.register("counter scale", max_tare=None) for _ in range(2)]
    session = simulated.set_up(next(simulated.sheets(simulated.order("subsequent", *scales))))
    person = visitor("technician").open(session)
    person.sees("Does it have a tare device?")
    person.page.get_by_role("link", name="Answer").locator("visible=true").click()
    person.page.get_by_label("Yes").check()
    person.press("Save")
    person.sees("This value is required.")
    person.fill({"max_tare": "6"})
    person.press("Save")
    expect(person.box("verification.tare.points.0.up.I")).to_be_visible()
    assert [fresh(scale).spec.max_tare.si for scale in scales] == [6, 6]
