"""What the guided mode is told, what the sheet says beside itself, and what came by cable."""

import json
from decimal import Decimal

import lxml.html
import pytest
from hypothesis import given
from hypothesis import strategies as st

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.guided_steps import guided_steps
from budgets.drafts.to_do_list import Outlook
from budgets.importing import readings
from budgets.models import Session
from budgets.procedures import read_record
from budgets.records.record import Conditions
from certificates.documents.pages import Paper
from certificates.signing import freezing
from certificates.signing.batches import Candidate
from instruments.forms import StandardForm
from instruments.models import Standard
from labcore.findings import Unreadable
from labcore.schema import read
from labsite.demo.registers import example
from labsite.demo.sessions import sound_readings
from orders import work
from tests.support.cases import case, evaluate
from tests.support.lab import STANDARDS_FOR, approved_method, example_session, findings_of, fresh, weight_session

FRAME = "02 2B 30 31 31 35 36 30 33 31 42 03"


def plain(html):
    return lxml.html.fragment_fromstring(html, create_parent=True).text_content()


def steps_of(session):
    return {step["name"]: step for step in guided_steps(assemble(fresh(session)))}


def test_a_verification_is_told_in_the_order_of_its_tests(blank_scale):
    steps = steps_of(blank_scale)
    weighing = [name for name in steps if name.startswith("points.") and name.endswith(".I")]
    assert weighing == [*(f"points.{n}.up.I" for n in range(5)), *(f"points.{n}.down.I" for n in (3, 2, 1, 0))]
    assert not [name for name in steps if name.endswith(".load")]
    told = {name: plain(step["action"]) for name, step in steps.items()}
    assert told["points.1.up.I"] == "Take off 100 g. Put on 2 kg + 500 g."
    assert told["points.4.up.I"] == "Put on 5 kg." and told["points.3.down.I"] == "Take off 5 kg."
    assert told["verification.eccentricity.readings.1.I"] == "Move the load: Position 2, Back left."
    assert (
        told["verification.repeatability.readings.1.I"]
        == "Take everything off. Set to zero. Put on 5 kg + 2 kg + 500 g."
    )
    assert "Put on a tare of 3 kg" in told["verification.tare.zero.reading.I"]
    assert "tare" not in told["verification.tare.points.0.up.I"]
    assert steps["points.1.up.I"]["expected"] == ["2.495", "2.500", "2.505"]
    assert steps["verification.discrimination.2.after"]["expected"][1] == "15.010"
    assert (steps["points.1.up.added"]["tenth"], steps["points.1.up.added"]["counts"][7]) == ("0.5 g", "3.5")
    assert not set(steps) & set(blank_scale.entries)


def test_ballast_lies_still_during_the_repeats_and_an_adjustment_has_its_step(technician):
    session = technician.type_in(technician.start("digital-scale", 1, ["M1-20", "M1-SET"]), {"substitutes": "true"})
    session = technician.type_in(session, {"points.2.substitute": "true", "repeat_count": "2"})
    told = {name: plain(step["action"]) for name, step in steps_of(session).items() if name.endswith(".I")}
    names = list(told)
    start = names.index("points.2.up.I")
    assert names[start : start + 6] == [
        f"points.{box}.I" for box in ("2.up", "2.repeats.0", "2.repeats.1", "2.ballast", "3.up", "3.repeats.0")
    ]
    assert told["points.3.repeats.1.I"] == "Take the weights off, and put them on again."
    adjusted = steps_of(technician.type_in(session, {"adjusted": "true"}))
    assert [name for name, step in adjusted.items() if "adjust" in step["action"]] == ["zero.reading.I"]


def test_a_multi_interval_scale_offers_the_step_of_each_range(lab, technician):
    scale = lab.instruments["counter-scale"]
    scale.parameters |= {"lower_max": ["6 kg"], "lower_e": ["2 g"]}
    scale.save()
    steps = steps_of(technician.start("counter-scale", 1, ["M1-SET"]))
    assert (steps["points.0.up.I"]["expected"], steps["points.0.up.added"]["tenth"]) == (
        ["0.038", "0.040", "0.042"],
        "0.2 g",
    )
    highest = [step for name, step in steps.items() if name.endswith(".up.added")][-1]
    assert highest["tenth"] == "0.5 g"


def test_a_step_has_its_error_against_its_limit(technician, blank_scale):
    typed = sound_readings(blank_scale) | {
        "zero.reading.added": "2.5",
        "points.2.up.I": "6.010",
        "points.2.up.added": "1",
    }
    judged = steps_of(technician.type_in(blank_scale, typed))["points.2.up.added"]["judged"]
    assert (plain(judged["html"]), judged["tone"]) == ("E = +11.5 g, limit ±5 g, Does not conform", "fail")


@pytest.mark.parametrize("procedure", [*STANDARDS_FOR, "belt-weigher", "balance", "custom"])
def test_every_procedure_has_steps_for_its_readings_whether_empty_or_full(lab, technician, procedure):
    if procedure == "custom":
        full = weight_session(technician, approved_method(lab))
    elif procedure == "balance":
        full = technician.start("balance", 1, ["E2-SET"], example("balance"))
    else:
        full = example_session(technician, procedure)
    draft, steps = assemble(full), steps_of(full)
    assert {name for name in draft.readings if name in full.entries} <= set(steps)
    assert all(step["what"] for step in steps.values()) and any(step["judged"] for step in steps.values())
    assert any(map(draft.procedure.boxes.is_indication, steps))
    empty = services.start_session(actor=technician.user, instrument=full.instrument, method=full.method)
    assert steps_of(empty) and Outlook(assemble(empty)).groups == []
    without_loads = technician.type_in(empty, {name: "" for name in empty.box_names if name.endswith(".load")})
    assert steps_of(without_loads)


def test_a_bare_added_weight_is_in_grams_now_and_in_kilograms_in_a_released_draft(technician, blank_scale):
    def added(session):
        return assemble(session).record.points[1].up.added.stored()

    typed = {"points.1.up.I": "2.500", "points.1.up.added": "0.0025"}
    new = technician.type_in(blank_scale, typed)
    assert added(new) == "0.0025 g" and "added-too-small" in findings_of(new)
    Session.objects.update(entries={name: text for name, text in new.entries.items() if name != "added_unit"})
    released = technician.type_in(fresh(new), {"points.1.down.I": "2.500"})
    assert added(released) == "0.0025 kg" and "added-too-small" not in findings_of(released)
    assert str(assemble(released).labels["points.1.up.added"]).endswith("2.5 kg · Loading ΔL (kg)")


def test_a_files_added_weights_keep_their_unit_in_a_session(technician):
    record = case("digital-scale") | {"added_unit": "g"}
    record["points"][0] |= {"up": {"I": "1.00", "added": "50"}, "down": {"I": "1.00", "added": "0.045 kg"}}
    draft = assemble(technician.start("digital-scale", 1, STANDARDS_FOR["digital-scale"], record))
    assert [r.added.stored() for r in (draft.record.points[0].up, draft.record.points[0].down)] == ["50 g", "0.045 kg"]


def test_a_new_sheet_has_next_steps_and_like_findings_are_told_once(lab, technician):
    session = services.start_session(actor=technician.user, instrument=lab.instruments["counter-scale"])
    words = [str(text) for _, text in Outlook(assemble(session)).next_steps]
    assert words[0].startswith("Fill in: Temperature") and words[-1] == "Take the readings." and len(words) == 4
    slips = {
        f"points.{n}.up.{box}": value for n in (1, 2) for box, value in (("I", ("2.5", "6")[n - 1]), ("added", "9"))
    }
    session = technician.type_in(session, {"purpose": "verification"})
    groups = Outlook(assemble(technician.type_in(session, slips))).groups
    (group,) = (group for group in groups if group[0].finding.code == "added-above-e")
    assert [str(told.label).split(" · ")[1] for told in group] == ["2.5 kg", "6 kg"]


@given(st.integers(-40, 60), st.integers(1, 9), st.sampled_from(["~", "～", " ~ ", "至", " °C ~ ", "℃～"]))
def test_a_range_of_temperature_keeps_both_ends(low, width, sign):
    found = read(Conditions, {"temperature": f"{low}{sign}{low + width}"})
    assert found.stored() == {"temperature": f"{low}~{low + width} °C"} == read(Conditions, found.stored()).stored()
    assert found.temperature.number == Decimal(2 * low + width) / 2


@pytest.mark.parametrize(
    ("typed", "stored"), [("18-22", "18~22 °C"), ("(18~22)℃", "18~22 °C"), ("-5", "-5 °C"), ("2e-1", "0.2 °C")]
)
def test_a_hyphen_is_a_range_only_between_two_numbers(typed, stored):
    assert read(Conditions, {"temperature": typed}).stored()["temperature"] == stored


@pytest.mark.parametrize(
    "conditions", [{"temperature": "18~"}, {"temperature": "21-5"}, {"temperature": "1~2~3"}, {"humidity": "40~105"}]
)
def test_what_is_no_range(conditions):
    with pytest.raises(Unreadable):
        read(Conditions, conditions)


def test_either_end_of_a_range_can_be_out_of_range_and_both_are_printed(technician, blank_pdfs):
    record = case("belt-weigher") | {"conditions": {"temperature": "30~42"}}
    assert "temperature-out-of-range" in {finding.code for finding in evaluate(record).findings}
    certificate = technician.approve(technician.type_in(technician.belt_check(1), {"conditions.temperature": "-2~3"}))
    assert "−2~3 °C" in Paper(certificate.submission.snapshot).html("certificate")
    assert b'refType="math_maximum"' in certificate.documents.get(kind="dcc").read()


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ({"pieces": "13.9 kg/m"}, "13.9 kg/m"),
        ({"mass_per_metre": "13900克/米"}, "13.900 kg/m"),
        ({"mass_per_metre": "70 kg"}, None),
    ],
)
def test_a_chains_mass_per_metre(db, typed, stored):
    form = StandardForm(
        {"kind": "simulated-load", "name": "a", "serial_number": "1", "accuracy_class": "M1", "k": "2"} | typed
    )
    assert (form.instance.mass_per_metre if form.is_valid() else None) == stored


def test_a_chain_that_does_not_give_the_records_load_is_warned_of(technician):
    session = technician.belt_check(1)
    record = assemble(session).record
    right = float(record.points[0].nominal_load(record.instrument) / record.instrument.weigh_length.si)
    for mass, is_warned in ((right * 1.02, False), (right * 2, True)):
        Standard.objects.filter(kind="simulated-load").update(mass_per_metre=f"{mass:.2f} kg/m")
        assert ("chain-differs" in findings_of(session)) == is_warned


def capture(technician, session, box, value, at=1):
    sent = json.dumps({"place": box, "value": value, "format": "yaohua-12", "frame": FRAME})
    return technician.type_in(fresh(session), {box: value, f"capture.{at:013}-a": sent})


def test_the_record_marks_what_was_captured_and_what_was_changed_afterwards(technician, blank_scale):
    session = technician.type_in(blank_scale, sound_readings(blank_scale))
    capture(technician, session, "points.1.up.I", "2.500 kg")
    assert not Candidate.of_draft(fresh(session)).reasons_to_open
    capture(technician, session, "points.2.up.I", "6.015 kg", at=2)
    session = capture(technician, session, "points.2.up.I", "6.000 kg", at=3)
    snapshot = freezing.preview(session)
    taken = [(c["place"], c["value"], c["changed"]) for c in read_record(snapshot.record).stored()["captures"]]
    assert taken == [
        ("points.1.up.I", "2.500 kg", False),
        ("points.2.up.I", "6.015 kg", True),
        ("points.2.up.I", "6.000 kg", False),
    ]
    printed = plain(Paper(snapshot).html("record").partition("<body>")[2])
    assert "2.500c" in printed and "6.000c!" in printed and "10.000c" not in printed and printed.count(FRAME) == 3
    assert Candidate.of_draft(session).reasons_to_open


def test_a_frame_outlasts_every_way_of_removing_it_and_never_comes_from_a_file_or_another_sheet(
    technician, blank_scale
):
    session, user = capture(technician, blank_scale, "points.1.up.I", "2.500 kg"), technician.user
    (name,) = (name for name in session.entries if name.startswith("capture."))
    record = assemble(session).record
    for value in ("", session.entries[name].replace("2.500", "2.505"), "[1]"):
        services.save_entries(
            actor=user, session_id=session.pk, edits={name: services.Edit(value, [session.entries[name]])}
        )
    draft, _ = services.save_entries(actor=user, session_id=session.pk, edits={}, remove_row="points.1")
    assert [(c.place, c.value, c.changed) for c in draft.record.captures] == [("", "2.500 kg", True)]
    assert name in readings.from_record(draft, record).entries
    following = work.next_session(actor=user, session=draft.session)
    assert not assemble(following, readings.from_record(assemble(following), record).entries).record.captures
