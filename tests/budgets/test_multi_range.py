"""Each range of a multi-range scale is tested as an instrument of its own."""

import json

import pytest
from django.urls import reverse

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.guided_steps import guided_steps
from budgets.importing import readings
from budgets.interface.recalled_standard import Discovery, Recalled
from budgets.procedures import PROCEDURES, read_record
from certificates.signing import freezing
from labcore.findings import Unreadable
from labcore.numbers.quantities import read_quantity
from tests.support.cases import changed, codes_of, evaluate, fault
from tests.support.lab import fresh


@pytest.fixture
def blank(simulated):
    return simulated.sheet(simulated.register("multi-range scale"))


@pytest.fixture
def sound(simulated, blank):
    return simulated.tested(blank)


def limits(session):
    return [
        [(p.load.si, own.mpe_at(p.load.si) * 1000) for p in own.points] for own in assemble(session).record.each_range
    ]


def test_each_range_has_its_own_loads_and_limits_from_zero(blank):
    assert [[(float(load), float(mpe)) for load, mpe in own] for own in limits(blank)] == [
        [(0.04, 1), (1, 1), (2, 2), (4, 2), (6, 3)],
        [(0.1, 2.5), (2.5, 2.5), (6, 5), (10, 5), (15, 7.5)],
    ]


def test_a_sound_one_passes_and_its_documents_show_both_ranges(simulated, sound):
    evaluation = simulated.evaluation(sound)
    assert (evaluation.document, evaluation.findings) == ("verification", ())
    for document in ("certificate", "record", "report"):
        text = simulated.text(sound, document)
        assert "Range 1 (Max 6 kg)" in text and "Range 2 (Max 15 kg)" in text
    assert simulated.text(sound, "record").count("Markings and general inspection") == 1


def test_one_range_alone_proves_nothing(simulated, blank):
    upper = {name: text for name, text in simulated.readings(blank).items() if not name.startswith("lower_ranges.")}
    evaluation = simulated.evaluation(simulated.type_in(blank, upper))
    assert evaluation.document == "none" and all(f.place.startswith("lower_ranges.0.") for f in evaluation.findings)


def test_an_error_that_only_the_lower_range_forbids_fails_there_and_the_rest_may_be_left_out(simulated, blank):
    zero = {"lower_ranges.0.zero.reading.I": "0.020", "lower_ranges.0.zero.reading.added": "1.0"}
    off = {
        f"lower_ranges.0.points.{n}.{way}.{box}": text
        for n, shown in ((0, "0.040"), (1, "1.002"), (2, "2.004"))
        for way in ("up", "down")
        for box, text in (("I", shown), ("added", "1.0"))
    }
    evaluation = simulated.evaluation(simulated.type_in(blank, zero | off))
    assert (evaluation.document, list(map(str, evaluation.failed_items))) == (
        "notice",
        ["Range 1 (Max 6 kg): Weighing"],
    )


def test_the_guided_mode_goes_through_the_lower_range_first_with_its_own_steps(blank):
    steps = {step["name"]: step for step in guided_steps(assemble(blank))}
    names = [name for name in steps if "inspection" not in name]
    count = sum(name.startswith("lower_ranges.0.") for name in names)
    assert all(name.startswith("lower_ranges.0.") for name in names[:count])
    assert steps["lower_ranges.0.points.1.up.I"]["expected"] == ["0.998", "1.000", "1.002"]
    assert steps["points.0.down.I"]["expected"] == ["0.095", "0.100", "0.105"]
    assert "Select Range 2 (Max 15 kg)." in steps[names[count]]["action"]


@pytest.mark.parametrize("service", ["subsequent", "calibration"])
def test_the_answer_on_the_sheet_plans_both_ranges(simulated, client_of, service):
    session = simulated.sheet(simulated.register("multi-range scale", ranging=None), service)
    client_of("technician").post(reverse("session_questions", args=[session.pk]), {"ranging": "multi-range"})
    assert limits(fresh(session)) == limits(simulated.sheet(simulated.register("multi-range scale"), service))
    assert simulated.findings(simulated.tested(fresh(session))) == ()


def test_a_row_of_a_lower_range_is_added_and_removed_there(simulated, sound):
    def save(**change):
        return services.save_entries(actor=simulated.user, session_id=sound.pk, edits={}, **change)[0].record

    assert [len(own.points) for own in save(add_row="lower_ranges.0.points").each_range] == [6, 5]
    assert [len(own.points) for own in save(remove_row="lower_ranges.0.points.5").each_range] == [5, 5]


def test_readings_of_a_lower_range_are_not_lost_unseen_when_the_register_changes(simulated, sound):
    sound.instrument.parameters["ranging"] = "multi-interval"
    sound.instrument.save()
    assert "readings-left-out" in simulated.codes(sound) and simulated.evaluation(sound).document == "none"


def test_its_record_file_evaluates_alike_and_goes_into_another_session(simulated, sound):
    record = freezing.preview(sound).record
    assert evaluate(record).points == simulated.evaluation(sound).points
    other = simulated.sheet(simulated.register("multi-range scale"))
    proposal = readings.propose(other, json.dumps(record).encode())
    assert (proposal.problems, proposal.notes) == ([], [])
    with pytest.raises(Unreadable, match="multi-range instrument"):
        read_record(changed(record, {"instrument.ranging": None}))


def test_a_recall_reaches_the_lower_range(sound):
    record = freezing.preview(sound).record
    recalled = Recalled("M1", "weights", (), Discovery(read_quantity("3 g"), None, read_quantity("2 kg")), None, None)
    PROCEDURES["digital-scale"].reports.revise(record, recalled)
    assert "Range 1 (Max 6 kg): Weighing" in map(str, evaluate(record).failed_items)


def test_one_that_was_tested_as_multi_interval_is_asked_about():
    assert "stays-in-upper-range" in codes_of(fault("multi-range-flawless"), "error")


def test_a_calibration_to_cg_18_takes_the_range_that_is_chosen(simulated):
    balance = simulated.register("analytical balance", lower_max="60", lower_d="0.01 mg", ranging="multi-range")
    session = simulated.sheet(balance)
    assert "range-not-chosen" in simulated.codes(session)
    draft = assemble(session := simulated.type_in(session, {"session.range": "1"}))
    assert (str(draft.record.instrument.d), str(draft.record.points[-1].load)) == ("0.01 mg", "60 g")
    assert "range-not-chosen" not in simulated.codes(session)
    assert "those of Range 1 (Max 60 g) alone" in simulated.text(simulated.tested(session))
