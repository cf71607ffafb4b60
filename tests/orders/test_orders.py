"""An order from its receipt to its collection."""

import re
import uuid

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from budgets.orders.models import Order
from certificates.models import Notice
from certificates.signing import workflow
from instruments.models import Customer, Instrument
from labcore.findings import Refused
from labsite.demo.orders import market_order, work_through
from labsite.demo.registers import days_ago
from labsite.demo.sessions import broken_seal_session, sound_readings
from orders import progress, services, work
from tests.support.lab import check_and_approve, fresh, text_of

pytestmark = pytest.mark.usefixtures("blank_pdfs")
TERMS = {"service": "subsequent", "site": "lab", "received_on": str(days_ago(1))}
SCALE = {"name": "Scale", "class": "III", "max": "30", "e": "10 g", "price_computing": "no", "supports": "4"}


def add(client, order, way, **values):
    data = {name if "-" in name else f"{way}-{name}": value for name, value in values.items()}
    return client.post(reverse("order_add", args=[order.pk]), data | {"way": way}, follow=True)


def describe(client, order, serials, **more):
    description = {f"digital-scale-{name}": value for name, value in SCALE.items()}
    return add(client, order, "describe", kind="digital-scale", serial_number=serials, **(description | more))


def serials_of(order):
    return [item.instrument.serial_number for item in order.items.all()]


def stages(order, **options):
    return [standing.stage for standing in progress.standings(order, **options)]


def stage(order):
    return progress.stage_of(progress.with_stage(Order.objects).get(pk=order.pk))


def told(lab):
    return [notice.english for notice in Notice.objects.filter(recipient=lab.people["customer"]).order_by("pk")]


def test_a_new_customer_comes_with_the_order_and_a_double_click_makes_one(client_of):
    sent = TERMS | {"new-name": "Market", "new-address": "1 Street", "token": uuid.uuid4()}
    addresses = {client_of("admin").post("/orders/new/", sent).url for _ in range(2)}
    order = Order.objects.get()
    assert addresses == {order.get_absolute_url()} and re.fullmatch(r"WT\d{4}-\d{5}", order.number)
    assert (order.customer.address, order.history.count()) == ("1 Street", 1)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"new-name": "Both"}, "but not both"),
        ({"customer": ""}, "Choose a customer"),
        ({"customer": "", "new-name": "演示港务 有限公司"}, "is registered already"),
        ({"customer": "", "new-name": "Market", "new-email": "nobody"}, "valid email"),
        ({"customer": "", "new-name": "Market", "service": ""}, "required"),
        ({"promised_on": str(days_ago(2))}, "before its receipt"),
        ({"received_on": str(days_ago(-1))}, "in the future"),
        ({"decision_rule": "simple"}, "Only a calibration"),
        ({"interval_months": "24"}, "12 months at most"),
        ({"reference": "QJ😀"}, "font has no"),
    ],
)
def test_a_refused_order_saves_nothing_and_keeps_what_was_typed(client_of, more, cause):
    sent = TERMS | {"customer": Customer.objects.first().pk, "remarks": "Back door"} | more
    page = text_of(client_of("technician").post("/orders/new/", sent))
    assert cause in page and "Back door" in page
    assert not Order.objects.exists() and Customer.objects.count() == 2


def test_one_description_registers_every_number_once(lab, client_of):
    order, client = market_order(lab, 0), client_of("technician")
    describe(client, order, "001\n002\n", condition="Dusty")
    assert "In the order already: 1" in text_of(describe(client, order, "002、003"))
    assert serials_of(order) == ["001", "002", "003"]
    item = order.items.first()
    assert (item.condition, item.instrument.parameters["max"], item.instrument.history.count()) == ("Dusty", "30 kg", 1)


@pytest.mark.parametrize(
    ("serials", "more", "cause"),
    [
        ("A1\nA1", {}, "twice"),
        ("A 1", {}, "belongs to the number"),
        (",", {}, "required"),
        ("A1\ndemo-0009", {}, "registered with other details"),
        ("A1", {"digital-scale-e": "3 g"}, "1, 2 or 5"),
    ],
)
def test_a_refused_list_adds_nothing(lab, client_of, serials, more, cause):
    order, before = market_order(lab, 0), Instrument.objects.count()
    page = text_of(describe(client_of("technician"), order, serials, **more))
    assert cause in page and " ".join(serials.split()) in page
    assert not order.items.exists() and Instrument.objects.count() == before


def test_ticking_and_scanning_take_the_customers_own_instruments_only(lab, client_of):
    order, client, pk = (
        market_order(lab, 0),
        client_of("admin"),
        {name: one.pk for name, one in lab.instruments.items()},
    )
    assert "valid choice" in text_of(add(client, order, "tick", instruments=[pk["counter-scale"]]))
    assert "DEMO-0007" in text_of(add(client, order, "tick", serial_number="DEMO-0007"))
    assert "No procedure gives" in text_of(add(client, order, "tick", instruments=[pk["weight"]]))
    add(client, order, "tick", instruments=[pk["digital-scale"]], serial_number="demo-0009")
    assert serials_of(order) == ["DEMO-0002", "DEMO-0009"]
    other = market_order(lab, 0)
    assert f"still waits in order {order}" in text_of(add(client, other, "tick", instruments=[pk["digital-scale"]]))


def test_a_file_adds_all_its_rows_or_none(lab, client_of):
    order, client = market_order(lab, 0), client_of("technician")

    def upload(*rows):
        lines = ["类型,名称,出厂编号,准确度等级,Max (kg),e (g),附件", *rows]
        return text_of(
            add(client, order, "import", file=SimpleUploadedFile("a.csv", "\n".join(lines).encode("gb18030")))
        )

    good = "digital-scale,案秤,007,III,15,5,秤盘"
    assert "Row 3" in upload(good, "digital-scale,案秤,008,III,15,3,")
    assert "twice" in upload(good.replace("007", "a7"), good.replace("007", "Ａ7"))
    assert "other details" in upload("digital-scale,案秤,DEMO-0009,III,30,10,")
    assert not order.items.exists() and fresh(lab.instruments["broken-scale"]).parameters["max"] == "15 kg"
    upload(good)
    assert (serials_of(order), order.items.get().accessories) == (["007"], "秤盘")


def test_an_order_goes_from_waiting_to_collected_with_one_notice(lab, technician, order, client_of):
    first, second = work_through(technician, order, 2)
    technician.approve(first)
    checked = technician.check(second)
    assert stages(order) == ["issued", "checked", "waiting"]
    assert stages(order, for_customer=True) == ["issued", "testing", "waiting"]
    client, items = client_of("admin"), list(order.items.all())

    def collect(chosen, name):
        return client.post(reverse("order_collect", args=[order.pk]), {"item": [i.pk for i in chosen], "name": name})

    assert "not ready to collect" in text_of(collect(items[:2], "Wang"))
    collect(items[:1], "Wang")
    assert "not untested" in text_of(client.post(reverse("item", args=[items[1].pk]), {"untested_because": "Gone"}))
    client.post(reverse("item", args=[items[2].pk]), {"untested_because": "No power"})
    assert told(lab) == [] and stage(order) == "open"
    workflow.sign(actor=lab.people["supervisor2"], submission_id=checked.pk, role="approver", digest=checked.digest)
    assert stage(order) == "ready" and "Orders ready to collect" in text_of(client.get("/"))
    collect(items[1:], "Li")
    assert told(lab) == [f"Order {order} is ready. Instruments: 3. Passed 2, Returned untested 1"]
    assert stage(order) == "closed" and [i.collected_by for i in order.items.all()] == ["Wang", "Li", "Li"]
    assert fresh(items[0]).handed_over_by == lab.people["admin"] and fresh(items[0]).collected_at
    assert "has ended" in text_of(describe(client, order, "X1"))
    client.post(reverse("item", args=[items[2].pk]), {"action": "undo"})
    assert stage(order) == "ready" and len(told(lab)) == 1


def test_a_withdrawal_or_a_replacement_makes_it_unready_again(lab, technician):
    order = market_order(lab, 1)
    certificate = technician.approve(*work_through(technician, order, 1))
    draft = workflow.start_replacement(actor=technician.user, certificate=certificate, reason="Place")
    assert stage(order) == "open"
    replacement = technician.approve(draft)
    assert stage(order) == "ready" and progress.standings(order)[0].certificates == [replacement]
    check_and_approve(lab, workflow.request_withdrawal(actor=technician.user, certificate=replacement, reason="Wrong"))
    assert (stage(order), stages(order)) == ("open", ["withdrawn"])
    again = work.start_item(actor=technician.user, item_id=order.items.get().pk, again=True)
    technician.approve(technician.type_in(again, sound_readings(again)))
    assert [text.startswith("Order") for text in told(lab)] == [True, False, False, False, True]


def test_the_latest_test_counts_whatever_is_replaced_or_withdrawn(lab, technician):
    order, user = market_order(lab, 1), technician.user
    (first,) = work_through(technician, order, 1)
    notice = technician.approve(technician.type_in(first, {"points.4.up.I": "15.020"}))
    again = work.start_item(actor=user, item_id=first.item_id, again=True)
    passed = technician.approve(technician.type_in(again, sound_readings(again)))
    corrected = technician.approve(workflow.start_replacement(actor=user, certificate=notice, reason="Humidity"))
    assert progress.standings(order)[0].certificates == [passed, corrected]
    check_and_approve(lab, workflow.request_withdrawal(actor=user, certificate=passed, reason="Wrong"))
    assert (stage(order), progress.standings(order)[0].certificate) == ("ready", corrected)


def test_an_adopted_session_brings_its_replacement(lab, technician):
    order = market_order(lab, 1, service="subsequent")
    item = order.items.get()
    lab.instruments["broken-scale"] = item.instrument
    original = technician.approve(broken_seal_session(technician, age=0))
    new = technician.approve(workflow.start_replacement(actor=technician.user, certificate=original, reason="Place"))
    work.adopt(actor=technician.user, item_id=item.pk, session_id=original.session_id)
    assert progress.standings(order)[0].certificates == [new]


def test_an_instrument_cannot_come_to_wait_in_two_orders(lab, order, client_of):
    client, item = client_of("admin"), order.items.first()
    client.post(reverse("item", args=[item.pk]), {"untested_because": "Gone"})
    add(client, market_order(lab, 0), "tick", instruments=[item.instrument_id])
    assert "still waits" in text_of(client.post(reverse("item", args=[item.pk]), {"untested_because": ""}))


def test_home_pages_and_searches_find_it(lab, technician, order, client_of):
    Order.objects.update(promised_on=days_ago(1))
    session = technician.approve(*work_through(technician, order, 1)).session
    home = text_of(client_of("technician").get("/"))
    assert re.search(f"My orders {order}.*Late orders {order}", home)
    assert "My orders" not in text_of(client_of("supervisor1").get("/"))
    for words in (order.number.lower(), "QJ-77", "港务", serials_of(order)[2]):
        assert order.number in text_of(client_of("admin").get("/orders/", {"q": words, "stage": "late"}))
    assert order.number not in text_of(client_of("admin").get("/orders/", {"stage": "ready"}))
    assert session.number in text_of(client_of("admin").get("/sessions/", {"q": order.number}))
    assert session.certificate.number in text_of(client_of("customer").get("/certificates/", {"q": order.number}))


def test_a_customer_sees_no_verdict_before_it_is_issued(technician, order, client_of):
    (session,) = work_through(technician, order, 1)
    technician.check(technician.type_in(session, {"points.4.up.I": "15.020"}))
    assert "Failed" in text_of(client_of("admin").get(order.get_absolute_url()))
    page = text_of(client_of("customer").get(order.get_absolute_url()))
    assert "Under test" in page and "Failed" not in page and session.number not in page


def test_a_customer_asks_for_what_is_due_and_the_lab_accepts(lab, client_of):
    due, foreign = lab.instruments["digital-scale"], lab.instruments["counter-scale"]
    Instrument.objects.filter(pk__in=[due.pk, foreign.pk]).update(due_on=days_ago(-5))
    client = client_of("customer")
    assert client.get("/orders/request/").context["ticked"] == [due.pk]
    sent = {"service": "subsequent", "site": "on-site", "token": uuid.uuid4()}
    assert "valid choice" in text_of(client.post("/orders/request/", sent | {"instruments": [foreign.pk]}))
    for _ in range(2):
        client.post("/orders/request/", sent | {"instruments": [due.pk]})
    order = Order.objects.get()
    assert order.state == "requested" and order.number in text_of(client_of("supervisor1").get("/notices/"))
    client_of("admin").post(reverse("order_edit", args=[order.pk]), TERMS | {"customer": order.customer_id})
    assert told(lab) == [f"The lab has accepted order {order}."]
    assert "Ask the lab" in text_of(client.post(reverse("order_cancel", args=[order.pk]), {"reason": "No"}))


def test_what_has_been_worked_on_is_neither_removed_nor_cancelled_nor_given_away(lab, technician, order):
    user = technician.user
    (session,) = work_through(technician, order, 1)
    with pytest.raises(Refused):
        services.remove_item(actor=user, item=session.item)
    with pytest.raises(Refused):
        services.cancel(actor=user, order_id=order.pk, reason="No")
    order.customer = lab.instruments["balance"].customer
    with pytest.raises(Refused, match="keeps its customer"):
        services.change(actor=user, order=order)
    services.remove_item(actor=user, item=order.items.last())
    assert order.items.count() == 2
    idle = market_order(lab, 1)
    assert services.cancel(actor=user, order_id=idle.pk, reason="No").state == "cancelled"
