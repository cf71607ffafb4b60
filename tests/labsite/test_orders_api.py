import json
import uuid

import pytest
from django.test import Client

from labcore.people.models import ApiToken
from labsite.demo.registers import days_ago
from tests.support.cases import case


@pytest.fixture
def call(lab):
    def send(verb, path, body=None, person="technician"):
        headers = {"Authorization": f"Bearer {ApiToken.issue(lab.people[person], 'test')}"}
        return Client().generic(verb, f"/api/v1{path}", json.dumps(body or {}), "application/json", headers=headers)

    return send


def test_an_order_is_placed_filled_and_followed(lab, call):
    scale = lab.instruments["digital-scale"]
    terms = {"customer_id": scale.customer_id, "service": "calibration", "received_on": str(days_ago(30))}
    token = uuid.uuid4()
    made, again = (call("POST", f"/orders?token={token}", terms).json() for _ in range(2))
    assert made == again and (made["stage"], made["items"]) == ("open", [])
    path = f"/orders/{made['id']}"
    assert call("PUT", path, terms | {"promised_on": str(days_ago(1))}).json()["stage"] == "late"
    assert call("PUT", path, terms | {"interval_months": 500}).json()["detail"][0]["place"] == "interval_months"
    foreign = {"instrument_id": lab.instruments["balance"].pk}
    assert call("POST", f"{path}/items", {"items": [{"instrument_id": scale.pk}, foreign]}).status_code == 409
    call("POST", f"{path}/items", {"items": [{"instrument_id": scale.pk, "condition": "Dented"}]})

    session = f"/sessions?instrument={scale.pk}&order={made['id']}"
    started = call("POST", session, case("digital-scale")).json()
    assert started["record"]["conditions"]["received_on"] == terms["received_on"]
    assert call("POST", session, case("digital-scale")).status_code == 409
    (item,), (seen,) = (call("GET", path, person=name).json()["items"] for name in ("admin", "customer"))
    assert (item["condition"], item["stage"], item["session_id"]) == ("Dented", "testing", started["id"])
    assert seen == item | {"session_id": None}
    assert [found["id"] for found in call("GET", "/orders?q=DEMO-0002&stage=late").json()["items"]] == [made["id"]]
