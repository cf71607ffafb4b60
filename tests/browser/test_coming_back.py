"""Whatever happened meanwhile, all arrives once, and under the right person."""

import json
import re

import pytest
from django.contrib.sessions.models import Session as Login
from playwright.sync_api import expect

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.models import Session
from budgets.onsite.models import Checkout, Delivery, Photo
from instruments.models import Instrument
from labsite.offline import application, exchange, packs, views
from tests.support.lab import fresh
from tests.support.processes import wait_until
from tests.support.signal import POINTS

TOP = "points.4.up.I"


def until(person, condition):
    wait_until(lambda: person.page.wait_for_timeout(50) or condition(), patience=90)


def add_one_more(person, serial):
    person.open("/offline/").page.get_by_text("One more instrument").click()
    person.page.locator(".one-more [name=serial]").fill(serial)
    person.press("Add, and open its sheet")


def log_out(person):
    if (menu := person.page.locator(".navbar-toggler")).is_visible():
        menu.click()
    person.page.locator("#account").click()
    person.page.get_by_role("button", name="Log out", exact=True).click()


@pytest.fixture
def away(on_site, signal, blank_scale):
    """With one reading typed after the signal was lost."""
    on_site.take_along(blank_scale)
    signal.is_up = False
    on_site.open(blank_scale).type_away({TOP: "15.000"})
    return on_site


# The requests are: the first scale's readings, the new scale with its readings, and its photograph.
@pytest.mark.parametrize("request_number", range(3))
def test_a_cut_at_any_point_of_the_sending_loses_and_doubles_nothing(away, signal, blank_scale, request_number):
    away.page.wait_for_timeout(1100)  # it has stood, so the record keeps it
    away.type_away({TOP: "15.005"})
    add_one_more(away, "NEW-1")
    away.status_is("offline")
    away.unfold()
    away.page.locator("[name=add_row][value=points]").click()
    away.page.keyboard.type("12")
    away.type_away({TOP: "15.000"})
    away.photograph()
    away.is_told("Not sent yet", "#photo-list")
    away.open("/offline/").page.wait_for_timeout(5000)  # until no sheet counts as being typed into

    signal.cuts = [*[None] * request_number]
    for point in POINTS:  # a photograph's sheet is sent before it, each time
        signal.cuts += [point, *[None] * (request_number == 2)]
    signal.is_up = True
    expect(away.page.locator("[data-part=sent]:visible")).to_have_count(2, timeout=120_000)

    assert not signal.cuts
    new = Session.objects.get(instrument__serial_number="NEW-1")
    assert new.item.order == blank_scale.item.order and Session.objects.count() == 2
    assert [str(point.load) for point in assemble(new).record.points[4:]] == ["15 kg", "12 kg"]
    changes = [r.changes[TOP] for r in blank_scale.revisions.order_by("number") if TOP in r.changes]
    assert changes == [["", "15.000"], ["15.000", "15.005"]] and new.entries[TOP] == "15.000"
    assert (Photo.objects.get().session, Delivery.objects.count()) == (new, 2)


@pytest.mark.parametrize("point", POINTS)
def test_a_row_is_added_once_though_its_request_is_cut(on_site, signal, blank_scale, point):
    on_site.open(blank_scale).is_kept().unfold()
    signal.cuts = [point]
    on_site.page.locator("[name=add_row][value=points]").click()
    until(on_site, lambda: Delivery.objects.exists())
    on_site.status_is("saved")
    assert len(assemble(fresh(blank_scale)).record.points) == 6


def test_after_an_expired_login_it_waits_for_its_own_person(away, signal, lab, blank_scale):
    Login.objects.all().delete()
    signal.is_up = True
    away.status_is("login")
    away.open("/login/").log_in("supervisor1").open("/offline/").sees("Nothing is on this device")
    signal.is_up = False
    expect(away.open(blank_scale).page.locator("h1")).to_have_text(re.compile("On this device|out of reach"))
    expect(away.page.locator("#groups section, #entry")).to_have_count(0)
    assert TOP not in fresh(blank_scale).entries

    signal.is_up = True
    away.open("/login/").log_in("technician")
    until(away, lambda: TOP in fresh(blank_scale).entries)
    assert blank_scale.revisions.first().author == lab.people["technician"]


def test_after_an_upgrade_the_kept_page_sends_its_work_and_gives_way(away, signal, blank_scale, monkeypatch):
    later = application.kept_files() | {"version": "later"}
    for module in (application, exchange, packs, views):
        monkeypatch.setattr(module, "kept_files", lambda: later)
    away.page.reload()
    signal.is_up = True
    expect(away.page.locator("body")).not_to_have_attribute("data-kept", "yes")
    assert fresh(blank_scale).entries[TOP] == "15.000"
    away.is_kept()
    assert len([name for name in away.page.evaluate("caches.keys()") if "files" in name]) == 2  # for one more like it
    away.open("/offline/")
    until(
        away,
        lambda: [name for name in away.page.evaluate("caches.keys()") if "files" in name] == ["hengjian-files-later"],
    )


def test_what_an_earlier_release_left_in_the_browser_is_sent(on_site, lab, blank_scale):
    edit = {"session": str(blank_scale.token), "number": "R", "page": "/", "name": TOP, "label": "I", "bases": [""]}
    key, left = (
        f"hengjian:{lab.people['technician'].pk}:s:tab:{TOP}",
        edit | {"value": "15.000", "at": 1_790_000_000_000},
    )
    on_site.page.evaluate("([key, text]) => localStorage.setItem(key, text)", [key, json.dumps(left)])
    on_site.open("/")
    until(on_site, lambda: fresh(blank_scale).entries.get(TOP) == "15.000")
    assert on_site.page.evaluate("key => localStorage.getItem(key)", key) is None


def test_a_conflict_is_shown_in_the_sheets_own_words(away, signal, lab, blank_scale):
    away.type_away({"verification.inspection.seals": "fail"})
    office = {
        "verification.inspection.seals": services.Edit("pass", [""]),
        "points.4.load": services.Edit("14.5", ["15"]),
    }
    services.save_entries(actor=lab.people["supervisor1"], session_id=blank_scale.pk, edits=office)
    signal.is_up = True
    away.status_is("conflict")
    seals, load = (away.page.locator("#conflicts > *", has_text=words) for words in ("eal", "Load"))
    expect(seals.locator("[data-keep=mine]")).to_contain_text("Does not conform")
    expect(seals.locator("[data-keep=theirs]")).to_contain_text(f"({lab.people['supervisor1']}): Conforms")
    seals.locator("[data-keep=theirs]").click()
    load.locator("[data-keep=mine]").click()
    away.status_is("saved")
    entries = fresh(blank_scale).entries
    assert [entries[name] for name in (*office, TOP)] == ["pass", "15", "15.000"]


def test_a_number_that_is_refused_can_be_corrected_and_its_readings_stay(away, signal):
    add_one_more(away, "无")
    away.type_away({TOP: "15.000"})
    signal.is_up = True
    away.status_is("refused")
    away.open("/offline/").sees("“无” is no serial number")
    row = away.page.locator(".kept > li", has_text="is no serial number")
    row.get_by_text("Not sent yet").click()
    expect(row.locator("tr", has_text="15 kg · Loading")).to_contain_text("15.000")
    row.locator("[name=serial]").fill("NEW-2")
    row.get_by_role("button", name="Correct the number").click()
    until(away, lambda: Instrument.objects.filter(serial_number="NEW-2", sessions__entries__has_key=TOP).exists())


def test_the_list_keeps_what_is_typed_into_it_when_it_is_drawn_again(away, signal):
    page = away.open("/offline/").page
    page.get_by_text("One more instrument").click()
    page.locator(".one-more [name=serial]").fill("HALF-TYP")
    page.locator("h1").click()
    signal.is_up = True
    expect(page.locator("[data-part=sent]:visible")).to_have_count(1)
    expect(page.locator(".one-more [name=serial]:visible")).to_have_value("HALF-TYP")


_HOLD_THE_DISK = """() => new Promise((held) => {
  indexedDB.open("hengjian").onsuccess = ({ target }) => {
    const rows = target.result.transaction("edits", "readwrite").objectStore("edits");
    const hold = () => (rows.count().onsuccess = () => window.isFree || hold());
    held(hold() && null);
  };
})"""


def test_leaving_asks_first_while_a_slow_disk_has_not_taken_a_reading(away, blank_scale):
    would_ask = "!dispatchEvent(new Event('beforeunload', { cancelable: true }))"
    away.page.evaluate(_HOLD_THE_DISK)
    away.fill({TOP: "15.005"})
    assert away.page.evaluate(would_ask)
    away.page.evaluate("window.isFree = true")
    away.has_written()
    assert not away.page.evaluate(would_ask)
    expect(away.open(blank_scale).box(TOP)).to_have_value("15.005")


def test_a_saved_file_is_imported_by_its_person_and_counts_once(away, signal, visitor, blank_scale):
    away.photograph()
    away.is_told("Not sent yet", "#photo-list")
    content = away.open("/offline/").download("Save it as a file")
    for name, outcome in (("supervisor1", "only they can import it"), ("technician", "taken in: 2")):
        desk = visitor(name).open("/offline/import/")
        desk.box("file").set_input_files({"name": "unsent.json", "mimeType": "application/json", "buffer": content})
        desk.press("Import")
        desk.sees(outcome)
    revision, signal.is_up = fresh(blank_scale).revision, True
    expect(away.page.locator("[data-part=sent]:visible")).to_have_count(1)
    assert (fresh(blank_scale).revision, fresh(blank_scale).entries[TOP], Photo.objects.count()) == (
        revision,
        "15.000",
        1,
    )


_ALL_THAT_IS_STORED = """async () => {
  const resultOf = (request) => new Promise((done) => (request.onsuccess = () => done(request.result)));
  const base = await resultOf(indexedDB.open("hengjian"));
  const rows = (name) => resultOf(base.transaction(name).objectStore(name).getAll());
  const names = (await caches.keys()).filter((name) => name.includes("pages"));
  const pages = names.map(async (name) => (await caches.open(name)).matchAll());
  const texts = (await Promise.all(pages)).flat().map((page) => page.text());
  return JSON.stringify(await Promise.all([...[...base.objectStoreNames].map(rows), ...texts]));
}"""


def test_logging_out_clears_the_device_and_hands_its_sheets_back(on_site, order):
    on_site.take_along(order)
    assert order.customer.name in on_site.page.evaluate(_ALL_THAT_IS_STORED)
    log_out(on_site)
    on_site.page.wait_for_url("**/login/")
    assert order.customer.name not in on_site.page.evaluate(_ALL_THAT_IS_STORED)
    assert not Checkout.objects.out().exists() and set(Session.objects.values_list("state", flat=True)) == {"discarded"}


def test_logging_out_with_unsent_work_warns_and_keeps_it_from_the_next_user(away, signal, blank_scale):
    log_out(away)
    away.sees("has not reached the server: 1", "#before-logout")
    away.page.get_by_role("button", name="Log out all the same").click()
    away.sees("Logging in needs the server")
    away.open(blank_scale).sees("Logging in needs the server")

    signal.is_up = True
    later = away.another_tab()
    later.page.goto("/", wait_until="commit")
    later.page.wait_for_url("**/login/")
    assert TOP not in fresh(blank_scale).entries
    later.log_in("technician")
    until(later, lambda: TOP in fresh(blank_scale).entries)


def test_a_sheet_that_the_server_fails_at_holds_up_no_other(away, signal, blank_scale):
    add_one_more(away, "NEW-1")
    away.type_away({TOP: "15.000"})
    away.open("/offline/").page.route(
        "**/send/", lambda r: r.fulfill(status=400) if str(blank_scale.token) in r.request.post_data else r.fallback()
    )
    signal.is_up = True
    until(away, lambda: Session.objects.filter(instrument__serial_number="NEW-1", entries__has_key=TOP).exists())
    assert TOP not in fresh(blank_scale).entries
