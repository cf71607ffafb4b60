"""Typing and pasting, and all the ways in which a reading could be lost."""

import pytest
from django.contrib.sessions.models import Session as Login
from playwright.sync_api import expect

from budgets.models import Session
from certificates.models import Signature
from certificates.signing import workflow
from tests.support.lab import example_session, fresh
from tests.support.processes import wait_until

RUNS = [f"points.0.runs.{index}" for index in range(3)]


@pytest.fixture
def draft(technician):
    return technician.start("belt-weigher", 1, ["CHAIN"])


@pytest.fixture
def typist(visitor, draft):
    return visitor("technician").open(draft)


def saved(draft, names=RUNS):
    return [fresh(draft).entries.get(name) for name in names]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("4020\t4015\t4018\r\n", ["4020", "4015", "4018"]),
        ("4020\r\n4015\r\n4018\r\n", ["4020", "4015", "4018"]),
        ("４０２０，4015、4018。", ["４０２０", "4015", "4018"]),
        ("4020 kg; 4015,5  4018 千克", ["4020 kg", "4015,5", "4018 千克"]),
        ("4020\t\t4018", ["4020", None, "4018"]),
    ],
)
def test_a_pasted_row_column_or_list_fills_the_grid(typist, draft, text, values):
    typist.paste(RUNS[0], text)
    expect(typist.box(RUNS[2])).to_have_value(values[2])
    typist.status_is("saved")
    assert saved(draft) == values


def test_a_pasted_block_keeps_its_shape_and_what_does_not_fit_is_shown(visitor, technician):
    draft = technician.start("bulk-density-meter", 1, ["F2-1", "FLASK", "PIPETTE"])
    typist = visitor("technician").open(draft)
    typist.paste("cylinder.repeats.8.V1", "1000\t1001\t1002\n0.1\t0.2\t0.3\n")
    typist.sees("1002; 0.3", "#paste-message")
    typist.status_is("saved")
    names = [f"cylinder.repeats.{row}.{column}" for row in (8, 9) for column in ("V1", "V2")]
    assert saved(draft, names) == ["1000", "0.1", "1001", "0.2"]


def test_an_invalid_reading_is_saved_and_explained_beside_its_box(typist, draft):
    typist.enter({RUNS[0]: "40x0", RUNS[1]: "4015"})
    typist.page.reload()
    expect(typist.box(RUNS[0])).to_have_value("40x0")
    expect(typist.box(RUNS[0])).to_have_attribute("aria-invalid", "true")
    typist.sees("40x0", f'[id="message-{RUNS[0]}"]')


def test_what_is_typed_while_the_page_is_still_loading_is_saved(visitor, draft):
    typist, held = visitor("technician"), []
    typist.page.route("**/grid.js", lambda route: held.append(route))
    with typist.page.expect_request("**/grid.js"):
        typist.page.goto(draft.get_absolute_url(), wait_until="commit")
    typist.fill({RUNS[0]: "4020", "preparation.auto_zero_off": True, "session.language": "en"})
    held[0].continue_()
    typist.status_is("saved")
    assert saved(draft, [RUNS[0], "preparation.auto_zero_off", "session.language"]) == ["4020", "true", "en"]


def test_opening_a_draft_changes_nothing(typist, draft):
    typist.status_is("saved")
    assert fresh(draft).revision == draft.revision


def test_readings_typed_offline_are_sent_when_the_network_is_back(typist, draft):
    typist.page.context.set_offline(True)
    typist.fill({RUNS[0]: "4020", RUNS[1]: "4015"})
    typist.status_is("offline")
    assert saved(draft) == [None, None, None]
    typist.page.context.set_offline(False)
    typist.status_is("saved")
    assert saved(draft) == ["4020", "4015", None]


def test_a_save_whose_answer_was_lost_is_no_conflict(typist, draft):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    typist.page.route("**/save/", lose_the_answer)
    typist.fill({RUNS[0]: "402"})
    typist.status_is("offline")
    typist.page.unroute_all(behavior="wait")
    typist.enter({RUNS[0]: "4020"})
    assert saved(draft)[0] == "4020"


def test_a_closed_tab_loses_nothing(typist, draft):
    typist.page.context.set_offline(True)
    typist.fill({RUNS[0]: "4020"})
    later = typist.another_tab()
    typist.page.close()
    later.page.context.set_offline(False)
    later.open("/")
    wait_until(lambda: later.page.wait_for_timeout(50) or saved(draft)[0] == "4020")
    expect(later.page.locator("#unsent")).to_be_hidden()


def test_an_expired_login_loses_nothing(typist, draft):
    Login.objects.all().delete()
    typist.fill({RUNS[0]: "4020"})
    typist.status_is("login")
    typist.press("Log in")
    typist.log_in("technician")
    expect(typist.box(RUNS[0])).to_have_value("4020")
    typist.status_is("saved")
    assert saved(draft)[0] == "4020"


@pytest.mark.parametrize(("keep", "stands"), [("mine", "4021"), ("theirs", "4020")])
@pytest.mark.parametrize("other", ["tab", "person"])
def test_a_conflict_shows_both_values_and_overwrites_nothing(typist, visitor, draft, other, keep, stands):
    second = (typist.another_tab() if other == "tab" else visitor("supervisor1")).open(draft)
    typist.enter({RUNS[0]: "4020"})
    second.fill({RUNS[0]: "4021", RUNS[1]: "4015"})
    second.status_is("conflict")
    second.sees("4021", "#conflicts [data-keep=mine]")
    second.sees("4020", "#conflicts [data-keep=theirs]")
    expect(second.box(RUNS[1])).not_to_have_attribute("data-unsaved", "")  # it may go in a save of its own
    assert saved(draft) == ["4020", "4015", None]
    second.page.locator(f"#conflicts [data-keep={keep}]").click()
    second.status_is("saved")
    expect(second.box(RUNS[0])).to_have_value(stands)
    assert saved(draft)[0] == stands


def test_what_is_typed_after_a_submission_is_refused_and_kept_until_a_return(visitor, technician):
    draft = technician.belt_check(1)
    typist = visitor("technician").open(draft)
    submission = technician.submit(draft)
    typist.fill({RUNS[0]: "4021"})
    typist.status_is("refused")
    assert saved(draft)[0] == "4020"
    workflow.give_back(actor=technician.user, submission_id=submission.pk, comment="Run 1")
    typist.status_is("saved")
    assert saved(draft)[0] == "4021"


def test_the_grid_works_by_keyboard_alone(typist, draft):
    typist.box(RUNS[0]).focus()
    typist.page.keyboard.type("4020\n4015\n4018")
    typist.page.keyboard.press("Shift+Enter")
    typist.page.keyboard.type("4016")
    typist.status_is("saved")
    assert saved(draft) == ["4020", "4016", "4018"]
    typist.page.keyboard.press("ArrowUp")
    expect(typist.box(RUNS[0])).to_be_focused()


def test_rows_are_added_and_removed_without_moving_other_readings(visitor, technician):
    draft = example_session(technician, "rail-weighbridge")
    typist = visitor("technician").open(draft)
    typist.unfold()
    typist.page.locator('button[name=add_row][value="points"]').click()
    typist.enter({"points.3.load": "56000"})
    typist.page.on("dialog", lambda question: question.accept())
    typist.page.locator('button[name=remove_row][value="points.1"]').click()
    expect(typist.box("points.1.load")).to_have_count(0)
    expect(typist.box("points.2.repeats.0.I")).to_have_value("93646")
    expect(typist.box("points.3.load")).to_have_value("56000")


@pytest.mark.parametrize("width", [375, 820])
@pytest.mark.parametrize("procedure", ["belt-weigher", "digital-scale"])
def test_the_sheet_fits_a_phone_and_a_tablet(visitor, technician, procedure, width):
    draft = example_session(technician, procedure)
    typist = visitor("technician", viewport={"width": width, "height": 740}, has_touch=True, is_mobile=True).open(draft)
    typist.page.locator("#setup summary").tap()
    typist.box("conditions.humidity").tap()
    typist.enter({"conditions.humidity": "55"})
    assert typist.page.evaluate("document.documentElement.scrollWidth") <= width
    expect(typist.page.locator("#status")).to_be_in_viewport()


def test_a_double_click_makes_one_session_and_one_signature(visitor, lab, technician):
    submission = technician.submit(technician.belt_check(1))
    typist = visitor("technician").open(lab.instruments["digital-scale"])
    typist.page.get_by_role("button", name="New session").dblclick()
    typist.status_is("saved")
    assert Session.objects.filter(procedure="digital-scale").count() == 1

    supervisor = visitor("supervisor1").open(submission)
    supervisor.page.locator("input[type=password]").fill(supervisor.password)
    supervisor.page.get_by_role("button", name="Sign as checked").dblclick()
    supervisor.sees("Checked", "#state")
    assert Signature.objects.count() == 2


def test_a_full_disk_is_named_and_the_entry_is_sent_when_there_is_room(start_session):
    person = start_session("belt-weigher", ["CHAIN"])

    person.page.route("**/save/", lambda route: route.fulfill(status=507, json={}))
    person.fill({"points.0.runs.0": "4020"})
    expect(person.page.locator("#status [data-when=full]")).to_be_visible()
    person.page.unroute("**/save/")
    person.status_is("saved")
    assert Session.objects.get().entries["points.0.runs.0"] == "4020"
    person.faults[:] = [fault for fault in person.faults if not fault.startswith("507")]
