"""How often sound instruments of the simulated lab are warned of, and what becomes of every single slip."""

from collections import Counter

from budgets.drafts.assembly import assemble
from labsite.demo import registers
from tests.support.simulated_instruments import WAYS
from tests.support.simulated_lab import SimulatedLab
from tests.support.slips import every_slip, fate_of

SOUND_OF_EACH = 50
SEED_OF_THE_SLIPS = 100


def run() -> None:
    lab, warned, fates = SimulatedLab(registers.create("!")), 0, Counter()
    for name, service in WAYS:
        session = lab.sheet(lab.register(name), service)
        for seed in range(SOUND_OF_EACH):
            if findings := assemble(session, session.entries | lab.readings(session, seed)).evaluation.findings:
                warned += 1
                print(f"  warned of: {name}, {service}, seed {seed}: {findings[0].key}", flush=True)
        readings = lab.readings(session, SEED_OF_THE_SLIPS)
        session = lab.type_in(session, readings)
        sound = lab.evaluation(session)
        for box, slip in every_slip(readings):
            fates[fate := fate_of(session, sound, box, slip)] += 1
            if fate == "missed":
                print(f"  missed: {name}, {service}, {box}: {slip} for {readings[box]}", flush=True)
    print(f"Sound instruments: {len(WAYS) * SOUND_OF_EACH}, warned of: {warned}")
    print(f"Slips: {fates.total()}, found: {fates['found']}, harmless: {fates['harmless']}, missed: {fates['missed']}")
