"""The browser's provisional errors and verdicts are the server's, for sound, faulty and half-finished readings."""

import random
import re
from collections import Counter
from decimal import Decimal

import pytest

from budgets.drafts.assembly import assemble
from budgets.drafts.entries import with_row_added
from budgets.drafts.provisional import formulas
from budgets.procedures import PROCEDURES
from budgets.procedures.belt_weigher import record as belt
from budgets.procedures.weighing import eccentricity
from labcore.findings import Invalid
from labcore.numbers.quantities import from_si, parse_quantity
from tests.support.control_scales import certified_control
from tests.support.simulated_instruments import MODELS
from tests.support.simulated_totalizer import LORRIES, Totalizer

ROUNDS = 12
_WORK_OUT = """async ([formulas, basis, rounds]) => {
  const { calculate, asNumber, UNKNOWN } = await import("/static/offline/calculator.js");
  const shown = (one) => (one === UNKNOWN ? "?" : asNumber(one));
  return rounds.map((entries) => calculate(formulas, entries, basis).map(shown));
}"""
BALLAST = {"substitutes": "true"}
# Each has the model, the service, and a further set-up. "weights" is a set of its own.
CASES = {
    "counter": ("counter scale", "subsequent", {}),
    "initial, adjusted": ("counter scale", "initial", {"adjusted": "true"}),
    "in service": ("platform scale", "in-service", {}),
    "either way": ("counter scale", "subsequent", {"readings": "either"}),
    "extended display": ("platform scale", "subsequent", {"readings": "either", "extended_display": "0.1e"}),
    "multi-interval": ("multi-interval scale", "subsequent", {}),
    "at the top of a range": ("multi-interval scale", "subsequent", {"verification.repeatability.load": "6"}),
    "multi-range": ("multi-range scale", "subsequent", {}),
    "heavy corners": ("counter scale", "subsequent", {"verification.eccentricity.load": "12"}),
    "rolling": ("truck scale", "subsequent", {"verification.eccentricity.rolling": "true"}),
    "ballast": ("truck scale", "subsequent", BALLAST | {"weights": {"pieces": "1 t × 30; 20 kg × 40"}}),
    "few weights": ("truck scale", "subsequent", BALLAST | {"weights": {"pieces": "1 t × 20; 20 kg × 50"}}),
    "ballast at the corners": ("truck scale", "subsequent", {"verification.eccentricity.is_ballast": "true"}),
    "class II": ("class II balance", "subsequent", {}),
    "certified weights": (
        "platform scale",
        "subsequent",
        {
            "session.weight_values": "certified",
            "weights": {
                "pieces": "20 kg × 8; 10 kg; 5 kg; 2 kg × 2; 1 kg",
                "certified_values": "10 kg = 10.0004 kg ± 100 mg\n5 kg = 4.9998 kg ± 50 mg",
            },
        },
    ),
    "calibration": ("counter scale", "calibration", {"with_eccentricity": "true", "eccentricity.load": "5"}),
    "calibration, adjusted": ("multi-interval scale", "calibration", {"adjusted": "true", "repeat_count": "3"}),
    "calibration, ballast": ("truck scale", "calibration", BALLAST | {"weights": {"pieces": "1 t × 20; 20 kg × 50"}}),
    "balance": ("analytical balance", "calibration", {"tolerance": "0.5 mg", "adjusted": "true"}),
    "balance, changeover": ("analytical balance", "calibration", {"tolerance": "0.001 %", "readings": "changeover"}),
    "balance, buoyancy": (
        "analytical balance",
        "calibration",
        {"buoyancy.corrected": "true", "air.pressure": "900", "buoyancy.material": "stainless-steel"},
    ),
    "hopper": ("hopper weigher", "calibration", {}),
    "rail": ("rail weighbridge", "calibration", {}),
    "rail, verified": ("verified rail weighbridge", "subsequent", {}),
    "bulk density": ("bulk density meter", "calibration", {"weighing.mpe": "0.2", "cylinder.mpe": "0.4"}),
    "belt": ("belt weigher", "status-check", {}),
    "belt with product": ("belt with product", "subsequent", {}),
    "belt with product, adjusted": ("belt with product", "calibration", {"adjusted": "true", "runs.0.before": "true"}),
    "belt with lorries": ("belt with product", "in-service", LORRIES | {"control.largest_error": "1.8"}),
    "belt on a truck scale": ("belt with product", "subsequent", {"control.method": "loads", "control": "truck scale"}),
    "hopper with product": ("hopper with product", "subsequent", {}),
    "integral method": ("hopper with product", "initial", {"control.method": "integral", "control": "itself"}),
    "weights": ("set of weights", "calibration", {"points.2.count": "3"}),
    "weights in series": ("set of weights", "initial", {"scheme": "series"}),
    "weights, adjusted": (
        "set of weights",
        "subsequent",
        {"scheme": "ABBA", "adjusted": "true", "points.1.remedy": "adjusted", "points.3.remedy": "left-out"},
    ),
}


def blank_sheet(simulated, model, service, set_up):
    set_up, standards = dict(set_up), None
    if weights := set_up.pop("weights", None):
        simulated.add_standard("OWN", accuracy_class="M1", **weights)
        standards = ["OWN", "ALL"]
    instrument = simulated.register(model)
    if control := set_up.pop("control", None):
        set_up["control.source"] = certified_control(simulated, instrument if control == "itself" else None).number
    session = simulated.sheet(instrument, service, standards)
    for name, text in set_up.items():  # each may bring the next one's box
        session = simulated.type_in(session, {name: text})
    return session


def spoilt(readings, dice):
    """Some are off by a few or many steps, some are off their step, and some are not taken."""
    share, found = dice.choice([0, 0.03, 0.1, 0.3]), {}
    for name, text in readings.items():
        if dice.random() >= share:
            found[name] = text
        elif text == "pass":
            found[name] = "fail"
        elif dice.random() < 0.8:
            step = Decimal(1).scaleb(Decimal(text).as_tuple().exponent)
            value = Decimal(text) + step * dice.choice([-1, 1]) * dice.choice([1, 2, 5, 5, 10, 10, 20, 20, 40, 50, 100])
            found[name] = f"{abs(value):f}" if value else text
    return found


def typed_on_site(draft, model, dice):
    """With a load or a run that the formulas were made without."""
    entries, boxes = dict(draft.entries), list(draft.steps)
    for name in (name for name in draft.boxes if re.fullmatch(r"points\.\d+\.load", name) and name not in entries):
        loads = sorted(Decimal(text) for known, text in entries.items() if re.fullmatch(r"points\.\d+\.load", known))
        entries[name] = f"{dice.choice(loads[1:]) - loads[0] if loads[1:] else loads[0] / 2:f}"
    readings = MODELS[model].readings(boxes, entries, dice)
    if draft.record.procedure == "product-test" and draft.record.control.points:
        d = float(draft.record.control.d.si)
        readings = Totalizer(belt_mass=dice.choice([9000, 45_000]), control_d=d, faults=((2, 2),))(boxes, entries, dice)
    for name in (name for name in boxes if name.startswith("product_runs.")):
        readings[name] = "1" if name.endswith("_U") else str(5000 + dice.randrange(40))
    return entries | spoilt(readings, dice)


def within(value, limit):
    return None if limit is None else float(round(abs(value) - float(limit), 12) <= 0)


def servers_results(draft):
    """By place: the value, the limit, and whether it is within it."""
    record, evaluation, found = draft.record, draft.procedure.evaluate(draft.record), {}
    if record.procedure == "product-test":
        for point in evaluation.points:
            found |= {result.place: (result.value, point.mpe, None) for result in point.before_adjustment}
            verdicts = ((one, None if record.is_legal else within(one.value, point.mpe)) for one in point.results)
            found |= {one.place: (one.value, point.mpe, verdict) for one, verdict in verdicts}
        found |= {c.place: (c.value, c.limit, {"pass": 1, "fail": 0}.get(c.verdict)) for c in evaluation.checks}
        return {draft.rows.name(place): result for place, result in found.items()}
    if record.procedure == "weights":  # their verdicts go by U too
        verdicts = {"pass": 1, "fail": 0}
        for point in evaluation.points:
            found |= {result.place: (result.value, point.mpe, None) for result in point.before_adjustment}
            found |= {one.place: (one.value, point.mpe, verdicts.get(one.verdict)) for one in point.results}
        return {draft.rows.name(place): result for place, result in found.items()}
    for point in evaluation.points:
        limit = belt.DEVIATION[record.instrument.accuracy_class] if record.procedure == "belt-weigher" else point.mpe
        for result in point.before_adjustment if evaluation.checks else (*point.results, *point.before_adjustment):
            value = result.value - point.nominal
            found[result.place] = value, limit, within(value, limit)
            assert {"pass": 1, "fail": 0}.get(result.verdict, found[result.place][2]) == found[result.place][2]
    for check in evaluation.checks:
        found[check.place] = check.value, check.limit, {"pass": 1, "fail": 0, None: None}[check.verdict]
    limits = {"error": belt.ZERO_ERROR, "largest_deviation": belt.ZERO_DEVIATION}
    for place, value in evaluation.figures:
        if place.endswith("_percent"):
            by_class = limits.get(place.split(".")[-1].removesuffix("_percent"), belt.REFERENCE_REPEATABILITY)
            limit = by_class[record.instrument.accuracy_class]
            found[place] = value, limit, within(value, limit)
    if isinstance(test := getattr(record, "eccentricity", None), eccentricity.Eccentricity):
        most = record.limit_at(test.load.si)
        for index, difference in list(enumerate(eccentricity.differences(record, test)))[1:]:
            if difference is not None:
                value, limit = float(from_si(difference, record.error_unit)), most and from_si(most, record.error_unit)
                found[f"eccentricity.readings.{index}"] = value, limit, within(value, limit)
    return {draft.rows.name(place): result for place, result in found.items()}


@pytest.mark.parametrize("case", CASES)
def test_every_provisional_error_and_verdict_is_the_servers(simulated, visitor, blank_pdfs, case):
    model, dice = CASES[case][0], random.Random(case)
    session = blank_sheet(simulated, *CASES[case])
    basis = session.entries
    has_loads = model not in ("belt weigher", "bulk density meter", "set of weights") and "product" not in model
    if has_loads and case not in ("certified weights", "balance, buoyancy"):
        basis = with_row_added(basis, "points")
    if model == "hopper weigher":
        basis = with_row_added(with_row_added(basis, "product_runs"), "product_runs")
    blank = assemble(session, basis)
    made, rounds = formulas(blank), [typed_on_site(blank, model, dice) for _ in range(ROUNDS)]
    worked_out = visitor().open("/login/").page.evaluate(_WORK_OUT, [made, basis, rounds])

    verdicts = Counter()
    for entries, values in zip(rounds, worked_out, strict=True):
        draft = assemble(session, entries)
        expected = servers_results(draft)
        own = {r["place"]: [values[r[part]] for part in ("value", "limit", "is_within")] for r in made["results"]}
        for place, (value, limit, verdict) in expected.items():
            assert own[place][0] == pytest.approx(value, abs=1e-9), place
            assert own[place][1:] == [limit and pytest.approx(float(limit)), verdict], place
            verdicts[verdict] += 1
        if draft.evaluation.is_legal:  # a calibration's result also waits for the readings that give its U
            judged = {
                place for place, (_, _, verdict) in own.items() if verdict is not None and ".before." not in place
            }
            failed_items = {name for name, text in entries.items() if text == "fail"}
            assert judged - expected.keys() == failed_items
    assert verdicts.total() > ROUNDS
    assert case == "balance, buoyancy" or (verdicts[0] and verdicts[1])


def test_each_built_in_procedure_has_formulas_and_a_case():
    kinds = {MODELS[model].kind for model, _, _ in CASES.values()}
    for procedure in (procedure for procedure in PROCEDURES.values() if not procedure.runs_a_method):
        assert procedure.provisional and kinds & procedure.instrument_types.keys()


def test_a_number_is_read_as_the_server_reads_it_or_not_at_all(simulated, visitor):
    session = blank_sheet(simulated, *CASES["counter"])
    units = formulas(assemble(session))["units"]
    plain = [
        "1.5",
        "１．５",
        "1。5",
        "1,5",
        "0,500",
        "−2",
        "+2",
        ".5",
        "5.",
        "1500 g",
        "1500克",
        "1.5KG",
        "2 公斤",
        "1 T",
    ]
    others = ["1,000", "1,000.5", "1 000", "1e3", "5 Mg", "5 MG", "5 mL", "1.2.3", "-", "kg", "5 constructor", "²"]
    made = {"terms": [["box", "x", "kg", "any"]], "units": units}
    found = visitor().open("/login/").page.evaluate(_WORK_OUT, [made, {}, [{"x": text} for text in plain + others]])
    expected = [float(parse_quantity(text, "mass", bare_unit="kg").si) for text in plain]
    assert [value for (value,) in found] == expected + ["?"] * len(others)
    with pytest.raises(Invalid):
        parse_quantity("1,000", "mass", bare_unit="kg")


def test_a_load_that_needs_other_certified_weights_gets_no_error(simulated, visitor):
    session = blank_sheet(simulated, *CASES["certified weights"])
    made, entries = formulas(assemble(session)), session.entries | simulated.readings(session)
    rounds = [entries, entries | {"points.1.load": "15"}]
    same, other = visitor().open("/login/").page.evaluate(_WORK_OUT, [made, session.entries, rounds])
    (result,) = (result for result in made["results"] if result["place"] == "points.1.up")
    assert (same[result["is_within"]], other[result["is_within"]], other[result["value"]]) == (1, "?", "?")
