"""What was typed with no network meets what the office did meanwhile."""

import pytest
from django.urls import reverse

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.from_devices import held_in
from budgets.drafts.names import standard_box
from budgets.onsite.models import Delivery
from certificates.archive import checks
from certificates.signing import freezing
from labcore.findings import Refused
from labsite.demo.registers import days_ago
from labsite.demo.sessions import sound_readings
from tests.support.control_scales import certified_control
from tests.support.device import deliver, now, typed_away
from tests.support.lab import at_once, findings_of, fresh, text_of
from tests.support.simulated_lab import text_of_document

TOP, HOUR = "points.4.up.I", 3_600_000


@pytest.fixture
def office(lab):
    def type_in(session, values=(), **rows):
        now = fresh(session).entries
        edits = {name: services.Edit(text, [now.get(name, "")]) for name, text in dict(values).items()}
        draft, conflicts = services.save_entries(
            actor=lab.people["supervisor1"], session_id=session.pk, edits=edits, **rows
        )
        assert not conflicts
        return draft.session

    return type_in


@pytest.fixture
def readings(blank_scale):
    return sound_readings(blank_scale, seed=1)


def held(session):
    return {one.name: entry for entry, one in held_in(fresh(session).entries).items()}


def test_sound_readings_give_the_record_that_typing_gives_and_no_finding(technician, blank_scale, readings):
    deliver(technician.user, blank_scale, typed_away(blank_scale, readings))
    assert assemble(fresh(blank_scale)).record == assemble(blank_scale, blank_scale.entries | readings).record
    assert not findings_of(blank_scale) and not list(checks.damage())


def test_what_is_sent_again_counts_once_whatever_happened_since(technician, office, blank_scale, readings):
    edits = typed_away(blank_scale, readings)
    assert sorted(at_once([lambda: deliver(technician.user, blank_scale, edits)] * 2)) == [0, len(readings)]
    office(blank_scale, {TOP: ""})
    assert deliver(technician.user, blank_scale, edits) == 0 and TOP not in fresh(blank_scale).entries
    technician.submit(technician.type_in(fresh(blank_scale), {TOP: "15.000"}))
    assert deliver(technician.user, blank_scale, edits) == 0 and Delivery.objects.count() == 1
    with pytest.raises(Refused, match="no longer a draft"):
        deliver(technician.user, blank_scale, typed_away(blank_scale, {TOP: "15.005"}))


def test_a_correction_after_a_lost_answer_is_no_conflict(technician, blank_scale):
    (edit,) = typed_away(blank_scale, {TOP: ["15.020", "15.000"]})
    deliver(technician.user, blank_scale, [edit | {"values": edit["values"][:1]}])
    deliver(technician.user, blank_scale, [edit])
    assert (fresh(blank_scale).entries[TOP], held(blank_scale)) == ("15.000", {})


def test_a_failing_reading_that_was_cleared_on_site_leaves_its_trace(technician, blank_scale, readings):
    lost = {"points.4.down.I": ["15.030", ""]}
    deliver(technician.user, blank_scale, typed_away(blank_scale, readings | lost))
    assert findings_of(blank_scale) == {"readings-removed"}


@pytest.mark.parametrize(("choice", "stands"), [("take", "15.000"), ("leave", "15.005")])
def test_two_values_block_the_record_until_one_is_chosen(technician, office, blank_scale, readings, choice, stands):
    office(blank_scale, {TOP: "15.005"})
    deliver(technician.user, blank_scale, typed_away(blank_scale, readings))
    assert fresh(blank_scale).entries[TOP] == "15.005" and "two-values" in findings_of(blank_scale)
    with pytest.raises(Refused, match="errors"):
        technician.submit(fresh(blank_scale))
    settled = technician.type_in(fresh(blank_scale), {held(blank_scale)[TOP]: choice})
    assert (settled.entries[TOP], held(settled)) == (stands, {})


def test_a_load_or_a_standard_that_was_changed_under_the_readings_is_asked_about(
    lab, technician, office, blank_scale, readings
):
    weights = standard_box(lab.standards["M1-SET"].pk)
    office(blank_scale, {"points.1.load": "2.505", weights: "", "conditions.place": "Hall 2"})
    deliver(technician.user, blank_scale, typed_away(blank_scale, readings))
    assert held(blank_scale).keys() == {"points.1.load", weights}
    settled = technician.type_in(fresh(blank_scale), dict.fromkeys(held(blank_scale).values(), "take"))
    assert not findings_of(settled) and settled.entries["conditions.place"] == "Hall 2"


def test_a_unit_that_was_changed_under_the_readings_is_asked_about(simulated, office):
    sheet = simulated.sheet(simulated.register("set of weights"))
    office(sheet, {"unit": "mg", "result_unit": "g"})
    deliver(simulated.user, sheet, typed_away(sheet, simulated.readings(sheet)))
    assert held(sheet).keys() == {"unit"}
    assert not findings_of(simulated.type_in(fresh(sheet), {held(sheet)["unit"]: "take"}))


@pytest.mark.parametrize(("on_the_device", "asked"), [("described", {"control.source"}), ("", set())])
def test_a_control_instrument_that_was_exchanged_under_the_readings_is_asked_about(
    simulated, office, blank_pdfs, on_the_device, asked
):
    sheet = simulated.sheet(simulated.register("belt with product"))
    readings, sheet = simulated.readings(sheet), simulated.type_in(sheet, {"control.source": on_the_device})
    office(sheet, {"control.source": certified_control(simulated).number})
    deliver(simulated.user, sheet, typed_away(sheet, readings))
    assert held(sheet).keys() == asked


def test_a_load_that_the_technician_changed_is_no_conflict(technician, blank_scale, readings):
    deliver(technician.user, blank_scale, typed_away(blank_scale, {"points.2.load": "6"} | readings))
    assert not held(blank_scale)


def test_a_tested_load_that_the_office_removed_comes_back(technician, office, blank_scale, readings):
    office(blank_scale, remove_row="points.2")
    deliver(technician.user, blank_scale, typed_away(blank_scale, readings))
    assert assemble(fresh(blank_scale)).record == assemble(blank_scale, blank_scale.entries | readings).record


def test_rows_that_both_added_stay_apart_and_an_empty_one_can_be_taken_back(technician, office, blank_scale):
    office(office(blank_scale, add_row="points"), {"points.5.load": "1"})
    own = {"points.7000.#": "row", "points.7000.load": "12", "points.7000.up.I": "12.000"}
    taken_back = {"points.7100.#": ["row", "removed"], "points.5.#": "removed", "conditions.1.#": "row"}
    deliver(technician.user, blank_scale, typed_away(blank_scale, own | taken_back))
    points = assemble(fresh(blank_scale)).record.points
    assert [(str(point.load), bool(point.up)) for point in points[5:]] == [("1 kg", False), ("12 kg", True)]


def test_readings_whose_boxes_are_gone_wait_and_return_with_them(technician, office, blank_scale, readings):
    office(blank_scale, {"readings": "direct"})
    deliver(technician.user, blank_scale, typed_away(blank_scale, readings))
    assert held(blank_scale).keys() == {name for name in readings if name.endswith(".added")}
    restored = technician.type_in(fresh(blank_scale), {"readings": "changeover"})
    assert not findings_of(restored) and readings.items() <= restored.entries.items()


def test_an_adjustment_brings_the_boxes_for_the_readings_before_it(technician, blank_scale):
    typed = {"points.0.before.up.I": "0.105", "adjusted": "true"}
    deliver(technician.user, blank_scale, typed_away(blank_scale, typed))
    assert typed.items() <= fresh(blank_scale).entries.items()


@pytest.mark.parametrize("name", ["instrument.max", "unit", "points", "points.0", "photo.x", "device.days", "a..#"])
def test_a_name_that_has_no_box_changes_no_record(technician, blank_scale, name):
    deliver(technician.user, blank_scale, typed_away(blank_scale, {name: "g"}))
    assert assemble(fresh(blank_scale)).record == assemble(blank_scale).record
    assert fresh(blank_scale).entries.get(name) == blank_scale.entries.get(name)


@pytest.mark.parametrize(("taken", "clock", "is_asked"), [(-48, 0, True), (0, 0, False), (48, 48, False)])
def test_a_date_that_is_not_the_day_of_the_readings_is_asked_about(
    technician, blank_scale, readings, taken, clock, is_asked
):
    edits = typed_away(blank_scale, readings, at=now() + taken * HOUR)
    deliver(technician.user, blank_scale, edits, sent_at=now() + clock * HOUR)
    assert findings_of(blank_scale) == ({"entered-on-another-day"} if is_asked else set())
    in_english = technician.type_in(fresh(blank_scale), {"session.language": "en"})
    assert ("the device's clock showed" in text_of_document(freezing.preview(in_english), "record")) == bool(clock)


def test_the_record_has_when_each_reading_was_taken_and_when_it_arrived(technician, client_of, blank_scale, readings):
    deliver(technician.user, blank_scale, typed_away(blank_scale, readings, at=now() - 24 * HOUR))
    session = technician.type_in(fresh(blank_scale), {TOP: "15.005"})
    table = freezing.preview(session).record_tables[-1]
    assert len(table.body) == len(readings) - 1
    assert {(row[2].text[:10], row[3].text[:10]) for row in table.body} == {(str(days_ago(1)), str(days_ago(0)))}
    assert str(days_ago(1)) in text_of(client_of("supervisor1").get(reverse("revisions", args=[session.pk])))
    Delivery.objects.update(values=[])
    assert ["Delivery from a device" in found for found in checks.damage()] == [True]
