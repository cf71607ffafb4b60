import datetime as dt
import itertools
import json
import uuid
from fractions import Fraction

import pytest
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.stock import fewest_pieces
from budgets.importing.record_files import result_json
from budgets.models import Session
from budgets.services import Edit
from labcore.findings import Refused
from labsite.demo.registers import days_ago
from tests.support.cases import assert_as_expected
from tests.support.lab import STANDARDS_FOR, at_once, example_session, findings_of, fresh, text_of

RUN = "points.0.runs.0"


def save(user, session, edits=None, **rows):
    return services.save_entries(actor=user, session_id=session.pk, edits=edits or {}, **rows)


@pytest.mark.parametrize("procedure", ["belt-weigher", *STANDARDS_FOR])
def test_a_session_gives_the_right_answers_from_the_labs_own_standards(technician, procedure):
    draft = assemble(example_session(technician, procedure))
    assert_as_expected(result_json(draft.evaluation), procedure)
    assert draft.errors == []


def test_invalid_text_is_saved_and_named_while_the_rest_evaluates(technician):
    session = technician.type_in(technician.belt_check(1), {RUN: "4O20", "zero.0.final": "1,000"})
    draft = assemble(fresh(session))
    assert fresh(session).entries[RUN] == "4O20"
    assert sorted(finding.place for finding in draft.errors) == [RUN, "zero.0.final"]
    assert len(draft.evaluation.points[0].results) == 2


@pytest.mark.parametrize("procedure", ["belt-weigher", *STANDARDS_FOR])
@pytest.mark.parametrize("text", ["x", "0", "-1", "1e30", "1e-30", "\0"])
def test_no_text_in_any_box_stops_a_save(technician, client_of, procedure, text):
    session = example_session(technician, procedure)
    names = list(assemble(session).boxes)
    for part in (names[::7], names[3::5], names):
        session = technician.type_in(session, dict.fromkeys(part, text))
        assert client_of("technician").get(session.get_absolute_url()).status_code == 200
    assert {fresh(session).entries[name] for name in names} == {text.replace("\0", "\ufffd")}


@pytest.mark.parametrize("meanwhile", ["the same box", "another box", "discarded"])
def test_a_save_that_is_overtaken_while_it_evaluates_overwrites_nothing(lab, technician, monkeypatch, meanwhile):
    session = technician.belt_check(1)

    def overtaken(*arguments):
        monkeypatch.setattr(services, "assemble", assemble)
        if meanwhile == "discarded":
            services.discard(actor=technician.user, session_id=session.pk)
        else:
            technician.type_in(session, {RUN if meanwhile == "the same box" else "points.0.runs.1": "4021"})
        return assemble(*arguments)

    monkeypatch.setattr(services, "assemble", overtaken)
    mine = {RUN: Edit("4022", ["4020"])}
    if meanwhile == "discarded":
        with pytest.raises(Refused, match="no longer a draft"):
            save(lab.people["supervisor1"], session, mine)
        assert fresh(session).entries[RUN] == "4020"
        return
    _, conflicts = save(lab.people["supervisor1"], session, mine)
    stored = [fresh(session).entries[name] for name in (RUN, "points.0.runs.1")]
    assert (stored, len(conflicts)) == ((["4021", "4015"], 1) if meanwhile == "the same box" else (["4022", "4021"], 0))


def test_two_people_on_one_box_get_a_conflict_and_other_boxes_merge(lab, technician):
    session = technician.type_in(technician.belt_check(1), {RUN: "4021"})
    edits = {RUN: Edit("4022", ["4020"]), "points.0.runs.1": Edit("4016", ["4015"])}
    draft, conflicts = save(lab.people["supervisor1"], session, edits)
    assert conflicts == [services.Conflict(RUN, "4022", "4021", "演示·技术员")]
    assert [draft.entries[name] for name in edits] == ["4021", "4016"]


def test_saves_at_once_lose_nothing_and_the_revisions_add_up(technician):
    session = technician.start("hopper-weigher", 1, ["M1-20"])
    typed = {f"points.0.repeats.{n}.I": str(1000 + n) for n in range(10)}
    at_once([lambda n=n, v=v: save(technician.user, session, {n: Edit(v, [""])}) for n, v in typed.items()])
    replayed = {}
    for revision in session.revisions.order_by("number"):
        replayed |= {name: new for name, (_, new) in revision.changes.items()}
    assert typed.items() <= fresh(session).entries.items()
    assert {name: text for name, text in replayed.items() if text} == fresh(session).entries


def test_a_late_edit_lands_in_its_own_row_or_is_handed_back(technician):
    session = technician.start("rail-weighbridge", 1, ["M12"])
    save(technician.user, session, remove_row="points.0")
    edits = {"points.0.repeats.0.I": Edit("18000", [""]), "points.1.repeats.0.I": Edit("40000", [""])}
    draft, conflicts = save(technician.user, session, edits)
    assert (str(draft.record.points[0].load), str(draft.record.points[0].repeats[0].I)) == ("40000 kg", "40000 kg")
    assert [(conflict.mine, conflict.gone) for conflict in conflicts] == [("18000", True)]


def test_readings_that_a_new_set_up_hides_are_kept_and_flagged(technician):
    session = technician.type_in(example_session(technician, "digital-scale"), {"readings": "direct"})
    assert "readings-left-out" in findings_of(session)
    assert session.entries["points.2.up.added"] == "0.050 kg"


def test_a_double_click_makes_one_session(lab, technician):
    arguments = {"actor": technician.user, "instrument": lab.instruments["belt-weigher"], "token": uuid.uuid4()}
    assert at_once([lambda: services.start_session(**arguments)] * 2) == [Session.objects.get()] * 2


def test_the_page_saves_without_javascript(technician, client_of):
    session = technician.belt_check(1)
    ticked = {name: text for name, text in session.entries.items() if text == "true"}
    client_of("technician").post(
        session.get_absolute_url(), {"seen": json.dumps(session.entries), RUN: "4021", **ticked}
    )
    assert fresh(session).entries == session.entries | {RUN: "4021"}


@pytest.mark.parametrize(("last_day", "valid"), [(5, True), (6, False)])
def test_a_standard_must_be_in_date_on_the_test_day(lab, technician, last_day, valid):
    lab.standards["CHAIN"].certificates.update(valid_until=days_ago(last_day))
    assert findings_of(technician.belt_check(5)) == (set() if valid else {"standard-out-of-date"})


def test_today_is_the_labs_own_day(lab, technician, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: dt.datetime(2026, 12, 31, 17, tzinfo=dt.UTC))
    session = services.start_session(actor=technician.user, instrument=lab.instruments["belt-weigher"])
    assert (session.tested_on, session.number[:5]) == (dt.date(2027, 1, 1), "R2027")


def test_a_later_check_gets_the_last_set_up_and_the_reference_but_no_reading(lab, technician, certificate):
    draft = assemble(services.start_session(actor=technician.user, instrument=certificate.instrument))
    (group,) = draft.record.points
    assert (group.reference, group.reference_value, str(group.flow), group.runs) == ("reused", 4007, "100 t/h", [])
    assert draft.context.standards == [lab.standards["CHAIN"]]
    assert "reference-setup-differs" in findings_of(technician.type_in(draft.session, {"points.0.revolutions": "4"}))


def test_a_set_up_with_a_retired_standard_is_suggested_without_its_weights(lab, technician):
    last = technician.submit(example_session(technician, "digital-scale")).session
    lab.standards["M1-20"].retired = True
    lab.standards["M1-20"].save()
    draft = assemble(services.start_session(actor=technician.user, instrument=last.instrument))
    assert [str(point.load) for point in draft.record.points] == ["1 kg", "25 kg", "50 kg", "100 kg", "150 kg"]
    assert {finding.code for finding in draft.errors} == {"no-standard", "missing"}


def test_only_a_later_product_test_replaces_the_reference(technician, certificate):
    assert "reference-exists" in findings_of(technician.belt_check(14))
    assert "no-reference" in findings_of(technician.belt_check(15, reuse=True))
    technician.approve(technician.belt_check(7, reference_runs=["4010"] * 3))
    values = [assemble(technician.belt_check(age, reuse=True)).record.points[0].reference_value for age in (10, 1)]
    assert values == [4007, 4010]


@given(
    st.dictionaries(st.sampled_from([1, 2, 5, 10, 20, 25]), st.integers(1, 4), min_size=1, max_size=4),
    st.integers(1, 60),
)
def test_the_fewest_pieces_are_those_of_a_full_search(owned, load):
    choices = itertools.product(*(range(count + 1) for count in owned.values()))
    counts = [sum(taken) for taken in choices if sum(n * size for n, size in zip(taken, owned, strict=True)) == load]
    chosen = fewest_pieces(tuple((Fraction(size), count) for size, count in owned.items()), Fraction(load))
    if not counts:
        assert chosen is None
    else:
        assert (sum(n for _, n in chosen), sum(size * n for size, n in chosen)) == (min(counts), load)
        assert all(count <= owned[size] for size, count in chosen)


def test_loads_and_weights_are_proposed(technician):
    points = assemble(technician.start("digital-scale", 1, ["M1-20", "M1-SET"])).record.points
    assert [point.load.si for point in points] == [1, 25, 60, 100, 150]
    assert [str(weight) for weight in points[-1].weights] == ["M1 20 kg × 7", "M1 10 kg"]
    assert "no-weights" in findings_of(technician.start("digital-scale", 1, ["M1-SET"]))


def test_a_weight_can_be_used_at_its_certified_value(technician):
    session = technician.start("counter-scale", 1, ["F2-10"])
    session = technician.type_in(session, {"points.0.load": "10", "session.weight_values": "certified"})
    assert assemble(session).record.points[0].true_load == Fraction("10.000005")


def test_the_labs_options_limits_and_cmc_reach_new_sessions(technician, client_of):
    sent = {"designation": "本所规范", "combine": "larger", "cmc": "10 t；20 t；5 kg", "mpe_second_step": "2"}
    manager = client_of("supervisor1")
    assert "Line 1" in text_of(manager.post("/procedures/rail-weighbridge/", sent | {"cmc": "10 t; 5 kg"}))
    manager.post("/procedures/rail-weighbridge/", sent)
    assert assemble(technician.start("rail-weighbridge", 1, ["M12"])).record.used_options.combine == "larger"
    session = example_session(technician, "rail-weighbridge")
    point = assemble(session).evaluation.points[0]
    assert (point.U_reported, point.mpe) == ("5.0", 40)
    page = text_of(manager.get(f"/sessions/{session.pk}/"))
    assert "raised to the lab's best uncertainty" in page
    assert "Limits set by the lab" in page
