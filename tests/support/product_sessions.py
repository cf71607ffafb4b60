"""Product tests and status checks in the simulated lab."""

import datetime as dt
import random

from django.utils import timezone

from budgets import services
from budgets.drafts.assembly import assemble
from tests.support.simulated_instruments import MODELS
from tests.support.simulated_totalizer import Totalizer

CITED = "preparation.product_test"


def hours_ago(hours):
    return timezone.localtime() - dt.timedelta(hours=hours)


def as_typed(moment):
    return f"{moment:%Y-%m-%d %H:%M}"


def product_test(lab, belt, ended, purpose="verification", typed=None, **totalizer):
    session = services.start_session(actor=lab.user, instrument=belt, procedure="product-test", purpose=purpose)
    times = {"conditions.tested_on": str(ended.date()), "preparation.ended": as_typed(ended)}
    session = set_up(lab, lab.type_in(lab.set_up(session), times), typed or {})
    readings = Totalizer(**totalizer)(list(assemble(session).steps), session.entries, random.Random(session.pk))
    return lab.type_in(session, readings)


def status_check(lab, belt, day, session=None, runs=("4008", "4006", "4009"), **typed):
    """With reference runs, where its sheet asks for them."""
    session = session or services.start_session(actor=lab.user, instrument=belt)
    model = MODELS["belt weigher"]
    wanted = {name: text for name, text in model.set_up.items() if not name.startswith(CITED)}
    wanted |= {"conditions.place": "Quay", "conditions.temperature": "20", "conditions.humidity": "50"}
    wanted |= {"conditions.stable": "true", "conditions.tested_on": str(day.date())}
    wanted |= {
        f"session.standards.{lab.lab.standards['CHAIN'].pk}": "true",
        "preparation.reference_runs_ended": as_typed(day),
    }
    wanted |= model.readings(list(assemble(session).steps), {}, random.Random(session.pk))
    wanted |= {f"points.0.reference_runs.{n}": text for n, text in enumerate(("4005", "4009", "4007"))}
    wanted |= {f"points.0.runs.{n}": text for n, text in enumerate(runs)}
    return lab.type_in(session, {n: text for n, text in (wanted | typed).items() if n in assemble(session).boxes})


def english(client, url):
    client.cookies["django_language"] = "en"
    return client.get(url, follow=True, headers={"accept-language": "en"})


def set_up(lab, session, *changes):
    for change in changes:
        for name, text in change.items():  # each may bring the next one's box
            session = lab.type_in(session, {name: text})
    return session


def run_with(lab, session, seed=0, **totalizer):
    boxes = [name for name in assemble(session).steps if name not in session.entries]
    return lab.type_in(session, Totalizer(**totalizer)(boxes, session.entries, random.Random(seed)))
