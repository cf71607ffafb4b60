"""Instruments and weights for sessions of balances and truck scales."""

from decimal import Decimal

from budgets.drafts.assembly import assemble
from instruments.models import Instrument, Standard, StandardCertificate
from instruments.parameters import read_parameters
from labsite.demo.registers import days_ago

TRUCK_SCALE = {
    "class": "III",
    "max": "100 t",
    "e": "20 kg",
    "supports": "8",
    "tare_device": "no",
    "price_computing": "no",
}


def register(lab, key, kind, parameters):
    customer = lab.people["customer"].customer
    values = {"customer": customer, "kind": kind, "name": key, "serial_number": key}
    lab.instruments[key] = Instrument.objects.create(**values, parameters=read_parameters(kind, parameters))


def own(lab, key, pieces, accuracy_class):
    standard = Standard.objects.create(
        kind="weights", name=key, serial_number=key, pieces=pieces, accuracy_class=accuracy_class
    )
    StandardCertificate.objects.create(standard=standard, number=key, issued_on=days_ago(99), valid_until=days_ago(-99))
    lab.standards[key] = standard


def flawless_readings(session, half_a_step, step):
    """For every box of a verification that is still empty."""
    entries, values = session.entries, {}
    for name in assemble(session).boxes:
        parts = name.split(".")
        loads = (entries.get(".".join([*parts[:end], "load"])) for end in range(len(parts) - 1, 0, -1))
        load = Decimal(next(filter(None, loads), "0"))
        if parts[1:2] == ["inspection"]:
            values[name] = "pass"
        elif parts[-1] == "added":
            values[name] = half_a_step
        elif parts[-1] in ("I", "after", "before") and ".repeats." not in name:
            values[name] = f"{load - Decimal(step) * (parts[-1] == 'before'):f}"
    return values
