"""A changed reading of the five-point scale, saved and evaluated, against a trivial logged-in page."""

import random

from django.test import Client

from benchmarks.timing import medians, report
from labsite.demo import registers
from labsite.demo.sessions import Technician

READINGS = [f"49.{grams}" for grams in range(960, 1000, 5)]


def logged_in(user: object) -> Client:
    client = Client(SERVER_NAME="127.0.0.1")
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


def run() -> None:
    technician = Technician(registers.create("!"))
    session = technician.start("digital-scale", 1, ["M1-20", "M1-SET"], registers.example("digital-scale"))
    client, state = logged_in(technician.user), {"entries": session.entries, "shape": ""}

    dice = random.Random(1)

    def type_a_reading() -> None:
        box = f"points.2.repeats.{dice.randrange(10)}.I"
        before = state["entries"][box]
        edit = {"value": dice.choice([value for value in READINGS if value != before]), "bases": [before]}
        sent = {"user": technician.user.pk, "shape": state["shape"], "edits": {box: edit}}
        state.update(client.post(f"/sessions/{session.pk}/save/", sent, content_type="application/json").json())
        assert state["entries"][box] == edit["value"]

    def trivial_page() -> None:
        assert client.get("/notices/").status_code == 200

    report("recalculation / empty notices page", *medians(type_a_reading, trivial_page, rounds=200), 4)
