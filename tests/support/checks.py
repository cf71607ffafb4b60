"""A standard's checks, through their forms."""

import uuid

from django.test import Client
from django.urls import reverse

from budgets.keeping.models import StandardCheck
from budgets.keeping.pieces import pieces_of
from labsite.demo.registers import days_ago


def post_check(person, standard, kind, rows, age=0, **more):
    """`rows` has what is typed, by piece and column. A single text is the value."""
    client, labels = Client(), [piece.label for piece in pieces_of(standard)]
    client.force_login(person, "django.contrib.auth.backends.ModelBackend")
    typed = {
        "token": uuid.uuid4(),
        "made_on": days_ago(age),
        "due_on": days_ago(age - 365),
        "unit": "mg",
        "used_at": "nominal",
    }
    for label, row in rows.items():
        typed |= {
            f"{name}-{labels.index(label)}": text
            for name, text in ({"value": row} if isinstance(row, str) else row).items()
        }
    return client.post(reverse("check_new", args=[standard.pk, kind]), typed | more, headers={"Accept-Language": "en"})


def record_check(person, standard, kind="yearly", rows=None, age=0, **more):
    answer = post_check(
        person, standard, kind, {pieces_of(standard)[0].label: "1"} if rows is None else rows, age, **more
    )
    assert answer.status_code == 302, answer.context["form"].errors
    return StandardCheck.objects.latest("pk")
