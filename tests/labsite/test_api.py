import json
import re
import uuid

import pytest
from django.contrib.staticfiles import finders
from django.test import Client

from budgets.models import Session
from labcore.people.models import ApiToken
from tests.support.cases import assert_as_expected, case, changed
from tests.support.lab import PASSWORD, content_of


@pytest.fixture
def call(lab):
    client = Client(headers={"Authorization": f"Bearer {ApiToken.issue(lab.people['technician'], 'test')}"})
    return lambda verb, path, data=None: client.generic(verb, f"/api/v1/{path}", json.dumps(data), "application/json")


def test_a_token_is_shown_once_stored_hashed_and_revocable(client_of):
    browser = client_of("technician")
    secret = re.search(r"hj_[\w-]+", browser.post("/account/tokens/", {"name": "LIMS", "password": PASSWORD}).text)[0]
    program = Client(headers={"Authorization": f"Bearer {secret}"})
    assert secret not in browser.get("/account/tokens/").text + str(ApiToken.objects.values().get())
    assert program.get("/api/v1/customers").status_code == 200
    browser.post(f"/account/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert program.get("/api/v1/customers").status_code == 401


def test_the_reference_page_loads_only_our_own_files(lab, client):
    sources = re.findall(r'(?:src|href)="([^"]+)"', client.get("/api/v1/docs").text)
    assert sources
    assert all(finders.find(source.removeprefix("/static/")) for source in sources)


@pytest.mark.parametrize(
    ("kind", "field", "value"), [("weights", "material", "brass"), ("simulated-load", "mass_per_metre", "20 kg/m")]
)
def test_a_program_that_does_not_know_a_field_of_a_standard_leaves_it(call, kind, field, value):
    sent = {"kind": kind, "name": "Old", "serial_number": "W-1", "pieces": "1 kg", "accuracy_class": "F1"}
    path = f"standards/{call('POST', 'standards', sent | {field: value}).json()['id']}"
    renamed = call("PUT", path, sent | {"name": "New"}).json()
    assert (renamed["name"], renamed[field]) == ("New", value)
    assert call("PUT", path, sent | {field: ""}).json()[field] == ""


def test_registers(call):
    customer = call("POST", "customers", {"name": "新客户"}).json()
    sent = {"customer_id": customer["id"], "kind": "digital-scale", "name": "秤", "serial_number": "007"}
    parameters = {"class": "III", "max": "１５公斤", "e": "5 g"}
    made = call("POST", "instruments", sent | {"parameters": parameters}).json()
    assert (made["serial_number"], made["parameters"]["max"]) == ("007", "15 kg")
    refused = call("PUT", f"instruments/{made['id']}", sent | {"parameters": parameters | {"e": "3 g"}})
    assert (refused.status_code, refused.json()["detail"][0]["place"]) == (422, "parameters.e")
    assert call("POST", "instruments", sent | {"parameters": parameters}).status_code == 422
    weights = {"kind": "weights", "name": "砝码", "serial_number": "W", "pieces": "1kg*2", "accuracy_class": "F1"}
    paper = {"number": "1", "issued_on": "2026年3月5日", "valid_until": "2027-03-04"}
    standard = call("POST", f"standards/{call('POST', 'standards', weights).json()['id']}/certificates", paper).json()
    assert (standard["pieces"], standard["certificates"][0]["issued_on"]) == ("1 kg × 2", "2026-03-05")


def test_paging(call):
    page = call("GET", "standards?limit=3&offset=9").json()
    assert (page["count"], len(page["items"])) == (12, 3)
    assert call("GET", f"standards?offset={10**30}").status_code == 422
    assert call("GET", "standards?q=M1-20%00").json()["count"] == 1


def test_evaluation(call):
    assert_as_expected(call("POST", "evaluate", case("rail-weighbridge")).json(), "rail-weighbridge")
    refused = call("POST", "evaluate", changed(case("belt-weigher"), {"points.0.runs.1": "x"}))
    assert refused.json() == {"detail": [{"place": "points.0.runs.1", "message": "“x” is not a number."}]}


def test_a_session_from_a_record_file_is_made_once_and_only_for_its_instrument(lab, call):
    record = case("hopper-weigher") | {"standards": ["DEMO-M1-20"]}
    path = f"sessions?instrument={lab.instruments['hopper-weigher'].pk}&token={uuid.uuid4()}"
    first, again = (call("POST", path, record).json() for _ in range(2))
    assert_as_expected(first["evaluation"], "hopper-weigher")
    assert (first["state"], again["id"]) == ("draft", first["id"])
    assert call("POST", f"sessions?instrument={lab.instruments['digital-scale'].pk}", record).status_code == 422
    assert Session.objects.count() == 1


def test_certificates(call, certificate):
    assert [item["number"] for item in call("GET", "certificates").json()["items"]] == [certificate.number]
    assert (
        content_of(call("GET", f"certificates/{certificate.pk}/files/dcc"))
        == certificate.documents.get(kind="dcc").read()
    )
