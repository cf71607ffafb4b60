"""Random scopes in the simulated lab, against a plain reading of the rules."""

import random
from contextlib import suppress

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile

from certificates.documents.pages import Paper
from certificates.models import Certificate, Lab, Signature
from labcore.findings import Refused
from tests.support import pictures
from tests.support.lab import fresh, sign
from tests.support.scope import authorise, paper, service

pytestmark = pytest.mark.usefixtures("blank_pdfs")

MAX_KG = {"counter scale": 15, "platform scale": 150}
STEPS = {"operator": "technician", "checker": "supervisor1", "approver": "supervisor2"}
PERIODS = {"stands": {"last": 0}, "ended": {"last": 1}, "not begun": {"first": -1, "last": -9}}


def random_service(lab, purpose, chance):
    """Returns what was drawn, in plain figures."""
    drawn = {
        "low": chance.choice([1, 1, 15, 16]),
        "high": chance.choice([149, 150, 150, 900]),
        "class": chance.choice(["III"] * 5 + ["IIII"]),
        "paper": chance.choice(["stands"] * 6 + list(PERIODS)),
        "cmc": chance.choice([6, 100, 200]),
        "barred": set(),
    }
    kind = "authorisation" if purpose == "verification" else "accreditation"
    typed = {"low": f"{drawn['low']} kg", "high": f"{drawn['high']} kg", "classes": [drawn["class"]]}
    typed |= {"entitlement": paper(lab, kind, **PERIODS[drawn["paper"]]).pk, "cmc": f"0 kg; {drawn['cmc']} kg; 0.1 g"}
    line = service(lab, purpose, facility=lab.standards["ALL"].pk, **typed)
    for role, name in STEPS.items():
        case = chance.choice(["nobody"] * 6 + ["stands"] * 6 + ["another", "ended", "not begun"])
        if case == "another":
            authorise(lab, "supervisor2" if name == "supervisor1" else "supervisor1", line, role)
        elif case != "nobody":
            authorise(lab, name, line, role, **PERIODS[case])
        drawn["barred"] |= set() if case in ("nobody", "stands") else {role}
    return drawn


def signed_as_far_as_possible(simulated, session):
    with suppress(Refused, PermissionDenied):
        submission = simulated.submit(session)
        for role in ("checker", "approver"):
            sign(simulated.lab.people[STEPS[role]], fresh(submission), role)
    return list(Signature.objects.filter(submission__session=session).order_by("pk").values_list("role", flat=True))


@pytest.mark.parametrize("seed", range(10))
def test_nothing_is_signed_or_marked_beyond_the_scope_and_all_within_it_is(simulated, lab, seed):
    chance = random.Random(seed)
    Lab.current().mark.save("mark.png", ContentFile(pictures.plain("green")))
    work = [
        (model, purpose, simulated.tested(simulated.sheet(simulated.register(model), ordered)))
        for model in MAX_KG
        for purpose, ordered in (("verification", "initial"), ("calibration", "calibration"))
    ]
    scope = {purpose: random_service(lab, purpose, chance) for purpose in ("verification", "calibration")}
    for model, purpose, session in work:
        drawn = scope[purpose]
        fits = drawn["low"] <= MAX_KG[model] <= drawn["high"] and drawn["class"] == "III"
        is_entitled = fits and drawn["paper"] == "stands"
        first_barred = min((n for n, role in enumerate(STEPS) if fits and role in drawn["barred"]), default=3)
        expected = list(STEPS)[:first_barred] if is_entitled or purpose == "calibration" else []
        assert signed_as_far_as_possible(simulated, fresh(session)) == expected, (model, purpose, drawn)
        if issued := Certificate.objects.filter(session=session).first():
            snapshot = issued.submission.snapshot
            has_the_mark = 'class="mark"' in Paper(snapshot).html("certificate")
            assert has_the_mark == (is_entitled and purpose == "calibration")
            per_kg = {"g": 1000, "kg": 1}[snapshot.evaluation.load_unit]
            for point in snapshot.evaluation.points if has_the_mark else ():
                assert point.outside_cmc == (point.load > drawn["cmc"] * per_kg)
