"""A lab that calibrates its own weights: E2 from outside, then F1, then M1."""

import random

from django.urls import reverse

from budgets import services
from budgets.drafts.assembly import assemble
from budgets.drafts.names import STANDARDS, standard_box
from labsite.demo.registers import days_ago
from tests.support.lab import fresh
from tests.support.simulated_comparator import comparisons
from tests.support.simulated_instruments import AIR
from tests.support.simulated_lab import CONDITIONS

STEEL = {"material": "stainless-steel"}
FINE = {"kind": "comparator", "capacity": "1100 g", "scale_interval": "0.001 mg", "pooled_s": "1 kg = 0.004 mg"}


def one_in_a_million(nominal, mark, dice):
    """A starred piece is as much too light as the others are too heavy."""
    return nominal * (-1e-6 if mark == "*" else 1e-6)


class OwnWeights:
    def __init__(self, simulated, client):
        self.simulated, self.client, self.standards = simulated, client, simulated.lab.standards
        outside = "100 g = 100 g ± 0.02 mg\n200 g = 200 g ± 0.04 mg"
        simulated.add_standard("OUTSIDE", outside, pieces="100 g; 200 g", accuracy_class="E2", **STEEL)
        simulated.add_standard("FINE", **FINE)
        simulated.add_standard("WORK-F1", pieces="100 g; 200 g × 2", accuracy_class="F1", **STEEL)
        simulated.add_standard("WORK-M1", pieces="100 g; 200 g", accuracy_class="M1", **STEEL)

    def __getitem__(self, key):
        return fresh(self.standards[key])

    def link(self, key):
        answer = self.client.post(reverse("standard_calibrate", args=[self[key].pk]))
        assert answer.url == self[key].instrument.get_absolute_url()
        return self[key].instrument

    def set_up(self, instrument, references, age=0, **entries):
        session = services.start_session(actor=self.simulated.user, instrument=instrument)
        typed = {name: "" for name in session.entries if name.startswith(STANDARDS)}
        typed |= {standard_box(self.standards[key].pk): "true" for key in ("FINE", *references)}
        days = {"tested_on": str(days_ago(age)), "received_on": str(days_ago(age)), "interval_months": "12"}
        typed |= {f"conditions.{name}": text for name, text in (CONDITIONS | days).items()}
        return self.simulated.type_in(session, typed | AIR | {"temperature_change": "0.2"} | entries)

    def weigh(self, session, error_of=one_in_a_million, scatter=4e-6, seed=0):
        read = comparisons(1e-6, scatter, error_of, lambda nominal: 0)
        return self.simulated.type_in(
            session, read(list(assemble(session).steps), session.entries, random.Random(seed))
        )

    def sheet(self, key, reference, age=0, error_of=one_in_a_million, **entries):
        return self.weigh(self.set_up(self.link(key), [reference], age, **entries), error_of, seed=age)

    def calibrate(self, *arguments, **entries):
        session = self.sheet(*arguments, **entries)
        assert not self.simulated.findings(session)
        return self.simulated.approve(session)
