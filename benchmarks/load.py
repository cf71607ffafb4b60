"""Thirty people type, sign and download for a minute, against real processes on loopback."""

import json
import os
import random
import statistics
import time
import uuid
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.db import connection

from benchmarks.timing import report
from budgets.models import Session
from certificates.models import Certificate
from labcore.people.models import User
from labsite.demo import registers
from labsite.demo.sessions import Technician
from tests.support.processes import Installation, NothingToSign, WebUser, wait_until

PASSWORD = "a password for the benchmark"
SECONDS = 60
PASSWORD_SECONDS = 3
PEOPLE = {"technician": 20, "supervisor": 4, "customer": 6}


class Crowd:
    def __init__(self, instrument: int, entries: dict[str, str]) -> None:
        self.instrument, self.entries = instrument, entries
        self.times: dict[str, list[float]] = defaultdict(list)
        self.acknowledged: dict[tuple[int, str], str] = {}
        self.end = 0.0

    def timed(self, kind: str, action: Callable[[], Any]) -> Any:
        start = time.perf_counter()
        result = action()
        self.times[kind].append(time.perf_counter() - start)
        return result

    def goes_on(self, dice: random.Random, pause: float) -> bool:
        time.sleep(dice.uniform(0.5, 1.5) * pause)
        return time.monotonic() < self.end

    def begin(self, user: WebUser) -> tuple[int, dict[str, Any]]:
        page = user.post(f"/instruments/{self.instrument}/start/", data={"token": uuid.uuid4()}).url
        session = int(page.split("/")[-3])
        return session, json.loads(user.page(f"/sessions/{session}/entry/").get_element_by_id("state").text)

    def fill_in(self, user: WebUser, pk: int, kind: str, goes_on: Callable[[], bool]) -> int | None:
        session, state = self.begin(user)
        for name, value in self.entries.items():
            if (before := state["entries"].get(name, "")) == value:
                continue
            if not goes_on():
                return None
            sent = {"user": pk, "shape": state["shape"], "edits": {name: {"value": value, "bases": [before]}}}
            state = self.timed(kind, partial(user.post, f"/sessions/{session}/save/", json=sent)).json()
            assert not state["conflicts"], state["conflicts"]
            self.acknowledged[session, name] = value
        return session

    def sign(self, user: WebUser, path: str, dice: random.Random) -> Any:
        """As in a browser: the page, its draft certificate, the time to type a password, and the signature."""
        send, session = user.signing_form(path), path.split("/")[2]
        self.timed("draft PDF", partial(user.get, f"/sessions/{session}/certificate.pdf"))
        self.goes_on(dice, PASSWORD_SECONDS)
        return self.timed("signature", send)

    def technician(self, user: WebUser, pk: int, dice: random.Random) -> None:
        """Types a box a second, and signs each finished sheet."""
        while self.goes_on(dice, 1):
            if session := self.fill_in(user, pk, "save", lambda: self.goes_on(dice, 1)):
                assert "Signed and submitted" in self.sign(user, f"/sessions/{session}/submit/", dice).text

    def supervisor(self, user: WebUser, pk: int, dice: random.Random) -> None:
        while self.goes_on(dice, 2):
            if waiting := self.timed("list", partial(user.page, "/queue/")).xpath("//tbody//a/@href"):
                with suppress(NothingToSign):  # it is another supervisor's turn, or one was quicker
                    self.sign(user, dice.choice(waiting), dice)

    def customer(self, user: WebUser, pk: int, dice: random.Random) -> None:
        while self.goes_on(dice, 2):
            page = dice.choice(self.timed("list", partial(user.page, "/certificates/")).xpath("//tbody//a/@href"))
            assert self.timed("download", partial(user.get, f"{page}files/certificate/")).content.startswith(b"%PDF")


def start(lab: Installation) -> None:
    if connection.vendor == "sqlite":
        lab.serve()
        return
    lab.redis()
    for name in ("worker", "beat", "web"):
        lab.service(name)


def run() -> None:
    settings.TASKS_RUN, password = "inline", make_password(PASSWORD)
    demo = registers.create(password)
    technician = Technician(demo)
    technician.approve(technician.belt_check(9))
    crowd = Crowd(demo.instruments["belt-weigher"].pk, technician.belt_check(3, reuse=True).entries)
    company = {"customer": demo.people["customer"].customer}
    people = [
        User.objects.create(
            username=f"{role}-{n}", full_name=f"{role} {n}", role=role, password=password, customer=company.get(role)
        )
        for role, count in PEOPLE.items()
        for n in range(count)
    ]
    with closing(Installation(settings.DATA_DIR, DATABASE_URL=os.environ["DATABASE_URL"])) as lab:
        start(lab)
        users = [lab.user(person.username, PASSWORD) for person in people]
        for kind in ("warming up", "save alone", "save alone"):
            crowd.fill_in(users[0], people[0].pk, kind, lambda: True)
        for _ in range(5):
            assert crowd.timed("password check", partial(people[0].check_password, PASSWORD))
        crowd.end = time.monotonic() + SECONDS
        with ThreadPoolExecutor(len(people)) as threads:
            runs = [
                threads.submit(getattr(crowd, person.role), user, person.pk, random.Random(person.pk))
                for person, user in zip(people, users, strict=True)
            ]
        errors = [repr(fault) for fault in (run.exception() for run in runs) if fault]
        wait_until(lambda: not Certificate.objects.filter(status="pending").exists())
        errors += [line for line in lab.log.splitlines() if " ERROR " in line]
        lab.run("verify_archive")

    stored = dict(Session.objects.values_list("pk", "entries"))
    lost = [key for key, value in crowd.acknowledged.items() if stored[key[0]].get(key[1]) != value]
    del crowd.times["warming up"]
    median = {kind: statistics.median(times) for kind, times in crowd.times.items()}
    p95 = {kind: statistics.quantiles(times, n=20, method="inclusive")[-1] for kind, times in crowd.times.items()}
    for kind, times in sorted(crowd.times.items()):
        print(f"  {kind}: {len(times)} times, median {median[kind] * 1000:.0f} ms, p95 {p95[kind] * 1000:.0f} ms")
    report("a save's p95 / its median alone", p95["save"], median["save alone"], 10)
    report("a signature's p95 / one password check", p95["signature"], median["password check"], 4)
    print(f"  certificates issued: {Certificate.objects.count() - 1}; errors: {len(errors)}; lost writes: {len(lost)}")
    assert not errors and not lost, errors + lost
