"""A changed reading of a scale, saved and evaluated, against a trivial logged-in page."""

import random

from django.test import Client

from benchmarks.timing import medians, report
from budgets.models import Session
from labsite.demo import registers
from labsite.demo.orders import market_order, work_through
from labsite.demo.sessions import Technician

READINGS = [f"49.{grams}" for grams in range(960, 1000, 5)]


def logged_in(user: object) -> Client:
    client = Client(SERVER_NAME="127.0.0.1")
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


def measure(what: str, technician: Technician, session: Session, boxes: list[str], values: list[str]) -> None:
    client, state = logged_in(technician.user), {"entries": session.entries, "shape": ""}
    dice = random.Random(1)

    def type_a_reading() -> None:
        box = dice.choice(boxes)
        before = state["entries"][box]
        edit = {"value": dice.choice([value for value in values if value != before]), "bases": [before]}
        sent = {"user": technician.user.pk, "shape": state["shape"], "edits": {box: edit}}
        state.update(client.post(f"/sessions/{session.pk}/save/", sent, content_type="application/json").json())
        assert state["entries"][box] == edit["value"]

    def trivial_page() -> None:
        assert client.get("/notices/").status_code == 200

    report(f"{what} / empty notices page", *medians(type_a_reading, trivial_page, rounds=200), 3)


def run() -> None:
    technician = Technician(registers.create("!"))
    session = technician.start("digital-scale", 1, ["M1-20", "M1-SET"], registers.example("digital-scale"))
    measure("a calibration", technician, session, [f"points.2.repeats.{n}.I" for n in range(10)], READINGS)
    (session,) = work_through(technician, market_order(technician.lab, 1), 1)
    boxes = [f"points.{n}.up.added" for n in range(5)]
    measure("a verification", technician, session, boxes, ["2.0", "2.5", "3.0"])
