"""What must hold of any instrument that goes the users' way. `scripts/benchmark findings` tries every slip."""

import random
import re

import pytest

from budgets.drafts.assembly import assemble
from labcore.numbers.figures import amount
from tests.support.simulated_instruments import AIR, MODELS, WAYS
from tests.support.slips import every_slip, fate_of

WITH_STANDARDS_OF_EVERY_KIND = (
    *("counter scale", "class II balance", "analytical balance", "hopper weigher", "bulk density meter", "weight"),
    "set of weights",
)
SOUND_OF_EACH = 10
SLIPS_OF_EACH = 12


def without_numbers(text):
    """Those that tell one session, order or instrument from another."""
    return re.sub(r"\b(S\d+|[A-Z]+\d{4}-\d+)\b|\b[0-9a-f]{12,}\b", "", text)


def signed_text(lab, session, seed=0):
    if "air.pressure" in assemble(session).boxes:  # it is the day's, like the temperature, so an order shares it
        session = lab.type_in(session, {"air.pressure": AIR["air.pressure"]})
    session = lab.tested(session, seed)
    return without_numbers(lab.issued_text(session))


@pytest.mark.slow
@pytest.mark.parametrize("service", ["subsequent", "calibration"])
def test_an_instrument_gets_the_same_document_alone_and_anywhere_in_a_mixed_order(simulated, blank_pdfs, service):
    models = [name for name, offered in WAYS if offered == service]
    alone = {name: signed_text(simulated, simulated.sheet(simulated.register(name), service)) for name in models}
    random.Random(1).shuffle(models)
    for sequence in (models, models[::-1]):
        order = simulated.order(service, *map(simulated.register, sequence))
        for name, session in zip(sequence, simulated.sheets(order), strict=True):
            assert signed_text(simulated, simulated.set_up(session)) == alone[name], (name, sequence)


def known_better(standard, dice):
    """A U, and a certificate with each piece somewhere within its class."""
    values = []
    for piece in standard.piece_list:
        mpe, unit = standard.mpe_of(piece.nominal), piece.nominal.unit
        for _ in range(piece.count if mpe else 0):
            value = amount(piece.nominal.si + mpe * dice.randint(-6, 6) / 10, unit, 12)
            values.append(f"{piece.nominal.stored()} = {value} ± {amount(mpe / 10, unit)}")
    return {"uncertainty": "0.001 mL" if standard.dimension == "volume" else "0.001 mg"}, "\n".join(values)


@pytest.mark.parametrize("is_coarse", [False, True])
@pytest.mark.parametrize(("name", "service"), [way for way in WAYS if way[0] in WITH_STANDARDS_OF_EVERY_KIND])
def test_a_standards_u_or_certificate_lowers_no_u_and_lifts_no_block(simulated, name, service, is_coarse):
    standards = [simulated.lab.standards[key] for key in MODELS[name].standards if key not in ("ALL", "COMPARATOR")]
    for standard in standards if is_coarse else ():
        if standard.accuracy_class:
            simulated.amend(standard, mpe="5e-4")
    session = simulated.sheet(simulated.register(name), service)
    at_nominal = {} if name == "weight" else {"session.weight_values": "nominal"}
    session = simulated.tested(simulated.type_in(session, at_nominal))
    before, dice = simulated.evaluation(session), random.Random(1)
    for gives_a_certificate in (False, True) if at_nominal else (False,):  # an own method would apply its values
        for standard in standards:
            fields, values = known_better(standard, dice)
            simulated.amend(standard, values if gives_a_certificate else None, **fields)
        after = simulated.evaluation(session)
        assert before.points and [point.U for point in after.points] == [point.U for point in before.points]
        assert (after.document, after.outcome) == (before.document, before.outcome)
    assert (before.document == "none") == (is_coarse and service == "subsequent")


@pytest.mark.slow
def test_of_270_sound_instruments_at_most_2_raise_a_warning(simulated):
    findings = {}
    for name, service in WAYS:
        session = simulated.sheet(simulated.register(name), service)
        for seed in range(SOUND_OF_EACH):
            evaluation = assemble(session, session.entries | simulated.readings(session, seed)).evaluation
            assert evaluation.outcome not in ("failed", "nonconforming"), (name, service, seed)
            findings[name, service, seed] = [finding.key for finding in evaluation.findings]
    noisy = {which: keys for which, keys in findings.items() if keys}
    assert len(findings) == 270 and len(noisy) <= 2, noisy


@pytest.mark.parametrize(("name", "service"), WAYS)
def test_a_single_slip_is_found_at_its_box_or_does_no_harm(simulated, name, service):
    session = simulated.sheet(simulated.register(name), service)
    readings = simulated.readings(session, seed=100)
    session = simulated.type_in(session, readings)
    sound = simulated.evaluation(session)
    slips = random.Random(1).sample(every_slip(readings), k=min(SLIPS_OF_EACH, len(every_slip(readings))))
    fates = {slip: fate_of(session, sound, *slip) for slip in slips}
    assert sound.findings == () and "found" in fates.values()
    assert [slip for slip, fate in fates.items() if fate == "missed"] == []
