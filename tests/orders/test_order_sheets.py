"""What the sheets of one order share, and what they never do."""

import datetime as dt

import pytest
from django.urls import reverse
from django.utils import timezone

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.names import ticked_standards
from budgets.models import Session
from budgets.orders.models import Order
from certificates.signing import workflow
from instruments.models import Instrument
from labcore.findings import Refused
from labsite.demo.orders import market_order, work_through
from labsite.demo.registers import days_ago
from labsite.demo.sessions import sound_readings, verification_session
from orders import services as orders
from orders import work
from tests.support.lab import approved_method, findings_of, fresh, text_of


def following(technician, session):
    return work.next_session(actor=technician.user, session=fresh(session))


def start(technician, item, **options):
    return work.start_item(actor=technician.user, item_id=item.pk, **options)


def add(lab, order, *names):
    arrivals = [orders.Arrival(lab.instruments[name]) for name in names]
    return orders.add_items(actor=lab.people["admin"], order_id=order.pk, arrivals=arrivals)


def test_the_next_sheet_has_the_whole_set_up_and_no_reading(technician, order):
    (first,) = work_through(technician, order, 1)
    first = technician.type_in(
        first, {"points.1.load": "2.4", "options.U_digits": "1", "conditions.deviations": "Dented", "adjusted": "true"}
    )
    second = following(technician, first)
    draft = assemble(second)
    assert not set(draft.readings) & set(second.entries) and len(draft.readings) > 60
    own = {name for name in first.entries if first.entries[name] != second.entries.get(name)}
    assert own == set(sound_readings(second)) | {"conditions.deviations", "adjusted"}
    assert (second.entries["kind"], second.entries["conditions.received_on"]) == ("initial", str(days_ago(1)))
    assert set(second.standards.all()) == set(first.standards.all())
    assert draft.next_box == "verification.inspection.markings"


def test_a_sheet_can_differ_without_changing_another(technician, order):
    first, second = work_through(technician, order, 2)
    technician.type_in(second, {"conditions.temperature": "23"})
    assert fresh(first).entries["conditions.temperature"] == "20.5"
    assert following(technician, second).entries["conditions.temperature"] == "23"


def test_yesterdays_conditions_are_not_todays(technician, order):
    (first,) = work_through(technician, order, 1)
    first = technician.type_in(first, {"conditions.tested_on": str(days_ago(1))})
    Session.objects.update(created_at=timezone.now() - dt.timedelta(days=1))
    second = following(technician, first)
    assert (second.tested_on, second.entries["conditions.stable"]) == (timezone.localdate(), "false")
    assert second.entries["conditions.place"] and assemble(second).next_box == "conditions.temperature"


def test_a_sheet_opened_yesterday_does_not_get_yesterdays_conditions(technician, order):
    early = start(technician, order.items.all()[1])
    (first,) = work_through(technician, order, 1)
    Session.objects.update(created_at=timezone.now() - dt.timedelta(days=1))
    assert following(technician, first) == early and "conditions.temperature" not in fresh(early).entries


def test_one_balances_tolerance_is_not_anothers(lab, technician):
    order, like = market_order(lab, 0, service="calibration"), lab.instruments["balance"]
    for name in "ab":
        shared = {"kind": like.kind, "parameters": like.parameters, "customer": order.customer}
        lab.instruments[name] = Instrument.objects.create(name=name, serial_number=name, **shared)
    typed = {"tolerance": "50 mg", "points.1.tolerance": "9 mg", "points.1.load": "51", "air.pressure": "990"}
    second = following(technician, technician.type_in(start(technician, add(lab, order, "a", "b")[0]), typed))
    assert [second.entries.get(name) for name in typed] == [None, None, "51", "990"]


def test_an_unlike_scale_gets_its_own_loads(lab, technician, order):
    (item,) = add(lab, order, "digital-scale")
    (first,) = work_through(technician, order, 1)
    big = start(technician, item)
    assert max(float(text) for name, text in big.entries.items() if name.endswith(".load")) == 150
    assert ticked_standards(big.entries) == ticked_standards(first.entries)


def test_another_procedure_takes_the_conditions_and_the_standards(lab, technician):
    order = market_order(lab, 1, service="calibration", decision_rule="simple", interval_months=6, site="on-site")
    (item,) = add(lab, order, "hopper-weigher")
    first = start(technician, order.items.first())
    assert first.entries["conditions.place"] == order.customer.address
    technician.type_in(
        first, {"conditions.temperature": "19", f"session.standards.{lab.standards['M1-SET'].pk}": "true"}
    )
    hopper = following(technician, first)
    assert (hopper.item, hopper.entries["conditions.temperature"], ticked_standards(hopper.entries)) == (
        item,
        "19",
        {lab.standards["M1-SET"].pk},
    )
    conditions = assemble(hopper).record.conditions
    assert (conditions.decision_rule, conditions.interval_months) == ("simple", 6)


def test_a_sheet_opened_too_early_catches_up(technician, order):
    early = start(technician, order.items.all()[1])
    (first,) = work_through(technician, order, 1)
    assert following(technician, first) == early and fresh(early).entries["conditions.humidity"] == "48"


def test_next_passes_over_a_colleagues_sheet_and_ends_at_the_signing_page(lab, technician, order, client_of):
    work.start_item(actor=lab.people["supervisor1"], item_id=order.items.all()[1].pk)
    first, last = work_through(technician, order, 2)
    assert last.item == order.items.last()
    client = client_of("technician")
    assert client.post(reverse("session_next", args=[last.pk])).url == f"/queue/submit/?order={order.pk}"
    for _ in range(2):
        assert client.post(reverse("session_next", args=[first.pk])).url == last.get_absolute_url()
    assert Session.objects.count() == 3


def test_a_corrected_set_up_goes_to_the_ticked_drafts_only(technician, order, client_of):
    first, second, third = work_through(technician, order, 3)
    third = technician.type_in(third, {"conditions.temperature": "25.0"})
    client, path = client_of("technician"), reverse("session_share", args=[third.pk])
    assert text_of(client.get(path)).count("20.5 → 25.0") == 2
    client.post(path, {"id": [first.pk]})
    assert fresh(first).entries == first.entries | {"conditions.temperature": "25.0"}
    client_of("supervisor1").post(path, {"id": [second.pk]})
    assert fresh(second).entries == second.entries


@pytest.mark.parametrize(
    ("service", "typed", "code"),
    [
        ("initial", {"purpose": "calibration"}, "not-as-ordered"),
        ("initial", {"kind": "subsequent"}, "not-as-ordered"),
        ("subsequent", {"kind": "in-service"}, "not-as-ordered"),
        ("calibration", {"purpose": "verification"}, "not-as-ordered"),
        ("calibration", {"conditions.decision_rule": "simple"}, "rule-not-as-ordered"),
    ],
)
def test_a_sheet_that_leaves_its_order_is_warned(lab, technician, service, typed, code):
    session = start(technician, market_order(lab, 1, service=service).items.get())
    assert code not in findings_of(session)
    assert code in findings_of(technician.type_in(session, typed))


@pytest.mark.parametrize("service", ["subsequent", "in-service"])
def test_a_scale_that_failed_gets_an_initial_verification(lab, technician, service):
    order = market_order(lab, 1, service=service)
    Instrument.objects.update(outcome="failed")
    session = start(technician, order.items.get())
    assert session.entries["kind"] == "initial" and ("not-as-ordered" in findings_of(session)) == (
        service == "in-service"
    )


def test_an_own_method_is_chosen_once(lab, technician):
    order, method = market_order(lab, 0, service="calibration"), approved_method(lab)
    lab.instruments["second"] = Instrument.objects.create(
        customer=order.customer, kind="other", name="砝码", model="10 kg", serial_number="2"
    )
    first, _ = add(lab, order, "weight", "second")
    with pytest.raises(Refused, match="approved method"):
        start(technician, first)
    assert following(technician, start(technician, first, method=method)).method == method


def test_no_session_starts_before_acceptance_or_for_another_owner(lab, technician, order):
    item = order.items.first()
    Instrument.objects.filter(pk=item.instrument_id).update(customer=lab.instruments["balance"].customer)
    with pytest.raises(Refused, match="does not belong"):
        start(technician, item)
    Order.objects.update(state="requested")
    with pytest.raises(Refused, match="not been accepted"):
        start(technician, order.items.last())


def test_a_session_started_without_the_order_can_count_for_it(technician, order, client_of):
    item, other = order.items.all()[:2]
    loose = services.start_session(actor=technician.user, instrument=item.instrument)
    assert f"Use {loose}" in text_of(client_of("technician").get(order.get_absolute_url()))
    with pytest.raises(Refused):
        work.adopt(actor=technician.user, item_id=other.pk, session_id=loose.pk)
    work.adopt(actor=technician.user, item_id=item.pk, session_id=loose.pk)
    assert start(technician, item) == loose and "not-as-ordered" in findings_of(loose)


def test_copied_readings_are_doubted_in_both_records_however_they_are_spelt(technician, order):
    first, second = work_through(technician, order, 2)
    assert findings_of(first) == findings_of(second) == set()
    copied = {name: first.entries[name] for name in sound_readings(first)}
    second = technician.type_in(second, copied | {"points.4.up.I": "15000 g", "points.0.up.I": "0.1"})
    assert findings_of(first) == findings_of(second) == {"same-readings"}
    assert first.number in assemble(second).open_doubts[0].message.en
    services.discard(actor=technician.user, session_id=first.pk)
    assert findings_of(second) == set()


def test_copied_readings_are_doubted_without_an_order_too(technician, order):
    loose = verification_session(technician, age=0)
    (first,) = work_through(technician, order, 1)
    assert findings_of(technician.type_in(first, sound_readings(first))) == findings_of(loose) == {"same-readings"}


def test_a_replacement_is_no_copy(technician, order, blank_pdfs):
    (first,) = work_through(technician, order, 1)
    replacement = workflow.start_replacement(
        actor=technician.user, certificate=technician.approve(first), reason="Place"
    )
    assert replacement.item == first.item and findings_of(replacement) == findings_of(first) == set()
