"""Taking work along and getting it back, on the server's side."""

import base64
import json
import re
import uuid

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.models import AuditEvent, Session
from budgets.onsite.models import Checkout
from certificates.models import Lab
from instruments.models import Instrument
from labsite.demo.sessions import sound_readings
from orders import services as orders
from orders import work
from tests.support.device import DEVICE, now, sending, typed_away
from tests.support.lab import at_once, example_session, findings_of, fresh, picture, text_of
from tests.support.simulated_instruments import WAYS

TOP = "points.4.up.I"


@pytest.fixture
def post(client_of):
    def as_a_device(path, body=(), person="technician"):
        data = json.dumps({"device": DEVICE} | dict(body))
        return client_of(person).post(path, data, "application/json", headers={"Accept": "application/json"})

    return as_a_device


@pytest.fixture
def send(post, technician):
    return lambda sheet: post(reverse("device_send"), sending(technician.user, sheet))


def one_like(post, session, serial, values=()):
    pack = post(reverse("entry_pack", args=[session.pk]) + "?like").json()
    edits = [
        {
            "name": name,
            "bases": [pack["entries"].get(name, "")],
            "values": [{"id": f"n{n}", "value": text, "at": now()}],
        }
        for n, (name, text) in enumerate(dict(values).items())
    ]
    return {"token": str(uuid.uuid4()), "like": {"plan": pack["plan"], "serial_number": serial}, "edits": edits}


@pytest.mark.slow
@pytest.mark.parametrize(("model", "service"), WAYS)
def test_every_kind_of_sheet_can_be_packed_and_shows_no_stale_result(simulated, post, model, service):
    blank = simulated.sheet(simulated.register(model), service)
    before = post(reverse("entry_pack", args=[blank.pk])).json()
    session, count = simulated.tested(blank), Session.objects.count()
    pack, like = (post(reverse("entry_pack", args=[session.pk]) + query).json() for query in ("", "?like"))
    view, draft = pack["views"][0], assemble(session)
    assert view["cells"] == before["views"][0]["cells"] and not view["faults"]
    assert [step["name"] for step in view["steps"] if not step.get("extra")] == list(draft.steps)
    assert all(f'name="{name}"' in view["sheet"] for name in draft.boxes)
    assert view["spares"].keys() == {table.grows for table in draft.tables if table.grows}
    assert not like["entries"].keys() & draft.readings.keys() - set(
        filter(draft.procedure.boxes.is_setup, draft.readings)
    )
    assert not re.search('csrfmiddlewaretoken" value|"/static/', pack["page"])
    assert session.instrument.serial_number + "<" not in like["page"] and Session.objects.count() == count


def test_a_sheet_with_more_readings_than_were_planned_keeps_their_boxes(technician, post):
    session = example_session(technician, "rail-weighbridge")
    more = services.write_revision(technician.user, session, session.entries | {"points.0.repeats.11.I": "18010"})
    view = post(reverse("entry_pack", args=[session.pk])).json()["views"][0]
    assert 'name="points.0.repeats.11.I"' in view["sheet"]
    assert more.evaluation.points and not any(tone in ("result", "pass") for _, tone in view["cells"].values())


def test_one_more_is_lent_nothing_that_is_its_models_own(simulated, post):
    scale = simulated.register("counter scale")
    Instrument.objects.filter(pk=scale.pk).update(outcome="failed")
    session = simulated.type_in(simulated.sheet(fresh(scale), "subsequent"), {"adjusted": "true"})
    entries = post(reverse("entry_pack", args=[session.pk]) + "?like").json()["entries"]
    assert (session.entries["kind"], entries["kind"], entries["adjusted"]) == ("initial", "subsequent", "false")


def test_one_more_joins_the_register_and_the_order_once(post, send, blank_scale):
    sheet = one_like(post, blank_scale, " ｎｅｗ-1\u200b", sound_readings(blank_scale, seed=2))
    assert [answer.status_code for answer in at_once([lambda: send(sheet)] * 2)] == [200, 200]
    session = Session.objects.get(token=sheet["token"])
    assert (session.instrument.serial_number, session.item.order, findings_of(session)) == (
        "new-1",
        blank_scale.item.order,
        set(),
    )
    assert (Instrument.objects.filter(serial_number="new-1").count(), session.deliveries.count()) == (1, 1)


def test_a_registered_number_is_that_instrument_and_a_second_record_of_it_stays_outside_the_order(
    post, send, order, blank_scale
):
    waiting = order.items.last()
    first, second = (one_like(post, blank_scale, waiting.instrument.serial_number.lower(), {TOP: "15"}) for _ in "12")
    assert (send(first).json()["note"], "kept outside order" in send(second).json()["note"]) == ("", True)
    assert [(s.instrument, s.item) for s in Session.objects.filter(entries__has_key=TOP).order_by("pk")] == [
        (waiting.instrument, waiting),
        (waiting.instrument, None),
    ]


def test_one_more_is_kept_though_its_order_has_ended(post, send, order, blank_scale):
    sheet = one_like(post, blank_scale, "NEW-1", {TOP: "15"})
    type(order).objects.update(state="closed")
    assert "kept outside order" in send(sheet).json()["note"]
    assert Session.objects.get(token=sheet["token"]).entries[TOP] == "15"


@pytest.mark.parametrize(
    ("serial", "cause"),
    [("", "required"), ("N/A", "no serial number"), ("A\U0001f600", "font"), (None, "other parameters")],
)
def test_a_number_that_will_not_do_is_refused_and_nothing_is_left_of_it(lab, post, send, blank_scale, serial, cause):
    other = lab.instruments["digital-scale"]
    Instrument.objects.filter(pk=other.pk).update(customer=blank_scale.instrument.customer)
    count, answer = (
        Instrument.objects.count(),
        send(one_like(post, blank_scale, other.serial_number if serial is None else serial)),
    )
    assert (answer.status_code, cause in answer.json()["refused"]) == (409, True)
    assert (Instrument.objects.count(), Session.objects.count()) == (count, 1)


def test_a_plan_that_the_server_did_not_make_is_refused(post, send, blank_scale):
    sheet = one_like(post, blank_scale, "NEW-1")
    sheet["like"]["plan"] += "x"
    assert "not taken along from this lab" in send(sheet).json()["refused"]


def test_nobody_sends_under_another_name(post, technician, blank_scale):
    sheet = {"token": str(blank_scale.token), "edits": typed_away(blank_scale, {TOP: "15"})}
    assert post(reverse("device_send"), sending(technician.user, sheet), "supervisor1").status_code == 401
    assert TOP not in fresh(blank_scale).entries


@pytest.mark.parametrize("is_started_again", [False, True])
def test_a_draft_that_was_discarded_meanwhile_is_reopened_for_its_readings(lab, send, blank_scale, is_started_again):
    sheet = {"token": str(blank_scale.token), "edits": typed_away(blank_scale, {TOP: "15"})}
    services.discard(actor=lab.people["supervisor1"], session_id=blank_scale.pk)
    send({"token": sheet["token"]})
    assert fresh(blank_scale).state == "discarded"
    if is_started_again:
        work.start_item(actor=lab.people["supervisor1"], item_id=blank_scale.item_id)
    assert ("kept outside" in send(sheet).json()["note"]) == is_started_again
    back = fresh(blank_scale)
    assert (back.state, back.entries[TOP], back.item is None) == ("draft", "15", is_started_again)
    assert back.events.first().action == AuditEvent.Action.REOPENED


def test_the_office_sees_what_is_out_until_it_is_handed_back(post, send, client_of, technician, order, blank_scale):
    for item in order.items.all():
        post(reverse("device_take"), {"item": item.pk, "device_name": "Android · Chrome"})
    first, second, untouched = (item.sessions.get() for item in order.items.all())
    send({"token": str(second.token), "edits": typed_away(second, {TOP: "15"})})
    office, name = client_of("admin"), str(technician.user)
    assert (
        f"{name} (3)" in text_of(office.get("/"))
        and text_of(office.get(order.get_absolute_url())).count(f"Out with {name}") == 3
    )
    listed = text_of(office.get(reverse("out")))
    assert "Android · Chrome" in listed and listed.count("Nothing yet") == 2
    assert f"{name} took this along" in text_of(client_of("supervisor1").get(first.get_absolute_url()))

    office.post(reverse("out"), {"id": list(Checkout.objects.values_list("pk", flat=True))})
    assert [fresh(one).state for one in (first, second, untouched)] == ["draft", "draft", "discarded"]
    assert "Nothing is out" in text_of(office.get(reverse("out")))
    untouched.item.untested_because = "Not there"
    orders.change_item(actor=technician.user, item=untouched.item)


def test_a_technician_hands_back_only_their_own(post, client_of, blank_scale):
    post(reverse("device_take"), {"session": blank_scale.pk}, "supervisor1")
    assert client_of("technician").post(reverse("out"), {"id": Checkout.objects.get().pk}).status_code == 409
    post(reverse("device_hand_back"), {"tokens": [str(blank_scale.token)]})
    assert Checkout.objects.out().exists()


def upload(client, content):
    return text_of(client.post(reverse("device_import"), {"file": SimpleUploadedFile("unsent.json", content)}))


def test_in_a_file_one_bad_photograph_or_sheet_holds_up_nothing_else(client_of, technician, blank_scale):
    photos = [
        {"token": str(uuid.uuid4()), "kind": "seals", "at": now(), "image": "data:," + base64.b64encode(image).decode()}
        for image in (b"no image", picture())
    ]
    own = {"token": str(blank_scale.token), "edits": typed_away(blank_scale, {TOP: "15"}), "photos": photos}
    content = json.dumps(sending(technician.user, {"token": str(uuid.uuid4()), "title": "Lost"}, own)).encode()
    told = upload(client_of("technician"), content)
    assert all(
        words in told for words in ("Lost Not saved: The server has no such", "taken in: 2", "not a PNG or JPEG")
    )
    assert (fresh(blank_scale).entries[TOP], blank_scale.photos.count()) == ("15", 1)
    assert blank_scale.deliveries.get().sent_at is None


@pytest.mark.parametrize(
    "content", [b"[]", b"\xff\xfe\x00", b'{"format": 2}', b'{"format": 1, "user": 1', b"[" * 99999]
)
def test_what_is_no_such_file_is_refused(client_of, content):
    assert "no file of unsent work" in upload(client_of("technician"), content)


@pytest.mark.parametrize(
    ("address", "has_a_code"),
    [("https://192.168.1.20", True), ("http://192.168.1.20", False), ("https://localhost", False)],
)
def test_the_code_for_a_phone_is_of_an_address_that_a_phone_can_use(client_of, address, has_a_code):
    Lab.objects.update(public_address=address)
    page = client_of("technician").get(reverse("device")).text
    assert ('<img src="data:image/svg' in page, f"<code>{address}/</code>" in page) == (has_a_code, has_a_code)
