"""Procedure, regulation and options follow from the instrument and the service."""

from fractions import Fraction

import pytest

from budgets.drafts.assembly import assemble
from budgets.drafts.names import ticked_standards
from budgets.procedures.digital_scale.choice_of_regulation import governing
from budgets.procedures.digital_scale.regulation import Regulation, shipped
from budgets.regulations import editing
from instruments.models import Instrument
from instruments.pieces import parse_range
from labcore.findings import Refused
from labcore.schema import read
from orders import work
from tests.support.lab import fresh

REGULATION = "session.regulation"


def sheets_of(simulated, service, *models):
    return simulated.sheets(simulated.order(service, *map(simulated.register, models)))


@pytest.mark.parametrize("step", [1, -1])
def test_each_instrument_of_a_mixed_order_has_its_own_regulation(simulated, step):
    right = {"class II balance": "jjg-1036-2022", "platform scale": "jjg-539-2016"}
    sheets = sheets_of(simulated, "subsequent", *list(right)[::step])
    assert {sheet.instrument.model: sheet.entries[REGULATION] for sheet in sheets} == right


def test_a_regulation_for_another_type_is_not_offered_proves_nothing_and_is_not_inherited(simulated):
    scale = simulated.register("platform scale")
    session = simulated.sheet(scale)
    assert "jjg-1036-2022" not in dict(assemble(session).boxes[REGULATION].entry.choices)
    session = simulated.tested(simulated.type_in(session, {REGULATION: "jjg-1036-2022"}))
    assert simulated.codes(session) == {"type-not-covered"} and simulated.evaluation(session).document == "none"
    assert governing(scale.spec, session.tested_on, "jjg-1036-2022").key == "jjg-539-2016"


def test_a_stored_regulation_that_names_no_types_covers_those_of_the_one_that_it_is_based_on():
    stored = {key: value for key, value in shipped("jjg-1036-2022").stored().items() if key != "types"}
    assert read(Regulation, stored).types == ["balance"] and read(Regulation, stored).is_approved


def test_the_editor_needs_a_type():
    boxes = editing.shipped_boxes("jjg-539-2016")
    assert list(editing.check("jjg-539-2016", 1, boxes | {"types": ""}).errors) == ["types"]
    assert editing.check("jjg-539-2016", 1, boxes | {"types": "scale\nbalance"}).regulation.types == [
        "scale",
        "balance",
    ]


@pytest.mark.parametrize("kind", ["verified-balance", "digital-scale"])
def test_a_balance_is_calibrated_as_a_balance_however_it_was_registered(simulated, kind):
    balance = simulated.register("class I balance")
    Instrument.objects.filter(pk=balance.pk).update(kind=kind)
    order = simulated.order("calibration", simulated.register("counter scale"), fresh(balance))
    with pytest.raises(Refused):
        work.start_item(actor=simulated.user, item_id=order.items.last().pk, procedure="digital-scale")
    _, session = simulated.sheets(order)
    session = simulated.tested(simulated.set_up(session))
    assert "EURAMET" in simulated.text(session) and "JJG 539" not in simulated.text(session)
    assert 1 < simulated.evaluation(session).points[-1].U < 4  # mg


def test_a_balance_s_verification_sheet_cannot_be_turned_into_a_calibration(simulated):
    session = simulated.type_in(
        simulated.loose_sheet(simulated.register("class I balance")), {"purpose": "calibration"}
    )
    assert "calibrated-as-a-scale" in {finding.code for finding in assemble(session).errors}


@pytest.mark.parametrize(("model", "is_covered"), [("counter scale", False), ("class II balance", True)])
def test_jjf_1847_is_cited_for_balances_only(simulated, model, is_covered):
    session = simulated.loose_sheet(simulated.register(model), "balance-calibration")
    assert ("type-not-covered" in simulated.codes(simulated.type_in(session, {"guide": "JJF 1847"}))) != is_covered


def test_options_pass_between_like_instruments_only(simulated):
    sheets = sheets_of(simulated, "calibration", "truck scale", "counter scale", "truck scale")
    choices = {"options.U_step": "1 kg", "session.weight_values": "certified"}
    first = simulated.type_in(simulated.set_up(next(sheets)), choices)
    unlike = next(sheets)
    assert not choices.keys() & unlike.entries.keys()
    assert not choices.keys() & {found.name for found in work.differences(first, unlike)}
    assert ticked_standards(unlike.entries) == ticked_standards(first.entries)
    assert unlike.entries["conditions.temperature"] == "21.5"

    simulated.set_up(unlike)
    like = next(sheets)
    assert choices.items() <= like.entries.items()
    assert ticked_standards(like.entries) == ticked_standards(first.entries)


def test_a_procedure_passes_between_like_instruments_only(simulated):
    order = simulated.order("calibration", *map(simulated.register, ("truck scale", "counter scale", "truck scale")))
    first = work.start_item(actor=simulated.user, item_id=order.items.first().pk, procedure="balance-calibration")
    second = work.next_session(actor=simulated.user, session=simulated.set_up(first, ["TONNES"]))
    third = work.next_session(actor=simulated.user, session=second)
    assert (second.procedure, third.procedure) == ("digital-scale", "balance-calibration")
    assert ticked_standards(second.entries) == {simulated.lab.standards["TONNES"].pk}


def test_an_own_method_does_not_pass_to_another_kind_of_thing(simulated):
    order = simulated.order("calibration", simulated.register("weight"), simulated.register("weight", name="Flask"))
    first = next(simulated.sheets(order))
    assert work.next_session(actor=simulated.user, session=first) == order.items.last()


@pytest.mark.parametrize(
    ("model", "stated", "code"),
    [
        ("truck scale", "100 g ~ 1 t", "beyond-facility"),
        ("truck scale", "(0～150) t", None),
        ("counter scale", "1 kg ~ 1 t", "below-facility"),
        ("counter scale", "见考核证书", "facility-range-unclear"),
    ],
)
def test_a_verification_stays_within_its_facility_s_range(simulated, model, stated, code):
    simulated.add_standard("OWN", kind="facility", measuring_range=stated, accuracy_class="M1")
    session = simulated.tested(simulated.sheet(simulated.register(model), standards=["M1", "TONNES", "OWN"]))
    assert simulated.codes(session) == ({code} if code else set())
    assert (simulated.evaluation(session).document == "verification") == (code in (None, "below-facility"))


@pytest.mark.parametrize(
    ("typed", "low", "high"),
    [
        ("100 mg ~ 3 t", "0.0001", 3000),
        ("（1～150）t", 1000, 150_000),
        ("1mg-20kg；20kg-1 000kg", "0.000001", 1000),
        ("Max≤30吨", 0, 30_000),
        ("M1 级 2公斤至1T", 2, 1000),
    ],
)
def test_a_measuring_range_is_read_as_labs_write_it(typed, low, high):
    assert parse_range(typed) == (Fraction(low), high)
