"""A U serves only with the value that it belongs to, and a value outside its class is never passed over."""

import pytest

from budgets.drafts.assembly import assemble
from instruments.importing.registers import apply_plan, plan_import
from instruments.models import Standard
from labsite.demo.registers import example
from tests.support.cases import ROOT, codes_of, evaluate, fault
from tests.support.lab import approved_method

STANDARD = "points.0.inputs.m_s.components.0.standard"


def one_load(simulated, model, load, standards, typed=None, service="calibration"):
    """Its first load becomes this one."""
    session = simulated.sheet(simulated.register(model), service, standards)
    return simulated.tested(simulated.type_in(session, {"points.0.load": load} | (typed or {})))


def at_the_weights(simulated, session):
    return " ".join(str(f.message) for f in simulated.findings(session) if f.place == "points.0.weights")


@pytest.mark.parametrize("known", [{}, {"uncertainty": "0.15 g"}])
def test_m3_weights_at_nominal_value_have_their_mpe_whatever_else_is_known(simulated, known):
    simulated.add_standard("M3", pieces="5 kg × 3", accuracy_class="M3", **known)
    session = one_load(simulated, "counter scale", "15", ["M3", "ALL"], service="subsequent")
    evaluation = simulated.evaluation(session)
    assert evaluation.point_at("points.0").budget.terms[1].components[0].u == pytest.approx(3 * 2.5 / 3**0.5)
    assert "weights-too-coarse" in simulated.codes(session) and evaluation.document == "none"


def test_a_ledgers_u_beside_the_class_lifts_no_block(simulated):
    ledger = ROOT / "tests" / "faults" / "workbooks" / "ledger-class-and-U.csv"
    apply_plan(plan_import("standards", ledger.read_bytes()), actor=None)
    simulated.lab.standards["LEDGER"] = Standard.objects.get(serial_number="LEDGER-1", uncertainty="0.15 g")
    session = one_load(simulated, "counter scale", "15", ["LEDGER", "ALL"], service="subsequent")
    assert "weights-too-coarse" in simulated.codes(session)
    assert simulated.evaluation(session).point_at("points.0").U_reported == "8.7"


@pytest.mark.parametrize(("model", "load"), [("counter scale", "0.2"), ("analytical balance", "200")])
def test_a_weight_with_only_a_u_gets_a_question(simulated, model, load):
    simulated.add_standard("U", pieces="200 g", uncertainty="0.1 mg")
    session = one_load(simulated, model, load, ["U"])
    assert "How far may 200 g of U U be from its nominal value?" in at_the_weights(simulated, session)
    assert simulated.evaluation(session).point_at("points.0") is None


def test_its_certified_value_answers_that_question_once_it_is_applied(simulated):
    simulated.add_standard("U", "200 g = 200.03 g ± 0.01 g", pieces="200 g", uncertainty="0.01 g")
    session = one_load(simulated, "counter scale", "0.2", ["U"])
    assert "How far may" in at_the_weights(simulated, session)
    session = simulated.type_in(session, {"session.weight_values": "certified"})
    load = simulated.evaluation(session).point_at("points.0").budget.terms[1]
    assert (load.value, load.components[0].u) == pytest.approx((200.03, 0.005))


def test_a_piece_that_is_known_to_be_out_of_class_is_not_used_at_its_nominal_value(simulated):
    simulated.add_standard("WORN", "5 kg = 5.005 kg ± 0.08 g", pieces="5 kg", accuracy_class="F2")
    assert "5.005 kg is further from 5 kg" in at_the_weights(
        simulated, one_load(simulated, "counter scale", "5", ["WORN"])
    )

    beside_good_ones = one_load(simulated, "counter scale", "5", ["WORN", "M1"])
    assert [weight.standard for weight in assemble(beside_good_ones).record.points[0].weights] == ["M1"]
    assert at_the_weights(simulated, beside_good_ones) == ""


@pytest.mark.parametrize(
    ("model", "load"),
    [("counter scale", "5"), ("hopper weigher", "5"), ("rail weighbridge", "5"), ("class II balance", "5000")],
)
def test_a_certified_value_outside_its_class_is_a_finding_where_it_is_applied(simulated, model, load):
    simulated.add_standard("WORN", "5 kg = 5.005 kg ± 0.08 g", pieces="5 kg", accuracy_class="M1")
    session = simulated.sheet(simulated.register(model), "calibration", ["WORN"])
    session = simulated.type_in(session, {"points.0.load": load, "session.weight_values": "certified"})
    assert "further from its nominal value than its MPE" in at_the_weights(simulated, session)


def test_such_a_weight_proves_no_failure():
    record = fault("weight-value-out-of-class")
    assert evaluate(record).document == "none"
    assert codes_of(record, "error") == {"weight-out-of-class"}


def test_a_belt_s_simulated_load_is_held_to_its_class_too(simulated):
    simulated.add_standard("WORN", "20 kg = 20.03 kg ± 0.3 g", pieces="20 kg", accuracy_class="M1")
    assert "weight-out-of-class" in simulated.codes(
        simulated.sheet(simulated.register("belt weigher"), standards=["WORN"])
    )


def own_method(simulated, standard, label, **changes):
    simulated.method = approved_method(simulated.lab, **changes)
    session = simulated.tested(simulated.sheet(simulated.register("weight"), standards=[standard]))
    return simulated.type_in(session, {STANDARD: label})


def u_of_the_standard(simulated, session):
    return simulated.evaluation(session).points[0].budget.terms[0].components[0].u


def test_an_own_method_takes_the_mpe_of_a_weight_that_has_no_certified_value(simulated):
    simulated.add_standard("M3", pieces="10 kg", accuracy_class="M3", uncertainty="0.15 g")
    assert u_of_the_standard(simulated, own_method(simulated, "M3", "M3: 10 kg")) == pytest.approx(5 / 3**0.5)


@pytest.mark.parametrize(("value", "u"), [("10000", 0.16 / 3**0.5), ("10000.005", 0.0225)])
def test_an_own_method_has_the_u_only_where_it_has_the_certified_value(simulated, value, u):
    changes = {"inputs.m_s.source": "fixed", "inputs.m_s.value": value}
    session = own_method(simulated, "F2-10", "DEMO-F2-10: 10 kg #1", **changes)
    assert u_of_the_standard(simulated, session) == pytest.approx(u)


def test_an_own_method_asks_about_a_weight_with_only_a_u_and_warns_of_one_out_of_class(simulated):
    simulated.add_standard("U", pieces="10 kg", uncertainty="0.15 g")
    simulated.add_standard("WORN", "10 kg = 10.005 kg ± 0.08 g", pieces="10 kg", accuracy_class="M1")
    assert "standard-unusable" in simulated.codes(own_method(simulated, "U", "U: 10 kg"))
    assert "weight-out-of-class" in simulated.codes(own_method(simulated, "WORN", "WORN: 10 kg #1"))


FLASK = {"kind": "flask", "pieces": "1000 mL", "neck_diameter": "20 mm"}


def cylinder(simulated, typed=None):
    session = simulated.sheet(simulated.register("bulk density meter"), standards=["F2-1", "OWN", "PIPETTE"])
    return simulated.type_in(simulated.tested(session), typed or {})


def test_a_flask_with_an_mpe_keeps_it_beside_a_u(simulated):
    simulated.add_standard("OWN", **FLASK, mpe="0.4 mL", uncertainty="0.05 mL")
    session = cylinder(simulated, {"session.glassware": "certificate"})
    assert str(assemble(session).record.cylinder.flask.half_width) == "0.4 mL"


def test_a_flask_with_only_a_u_gets_a_question(simulated):
    simulated.add_standard("OWN", **FLASK, uncertainty="0.05 mL")
    assert "no-limit" in simulated.codes(cylinder(simulated))


def test_a_flask_s_u_needs_its_certified_value_in_the_fillings(simulated):
    simulated.add_standard("OWN", "1000 mL = 1000.21 mL ± 0.05 mL", **FLASK, uncertainty="0.05 mL")
    session = cylinder(simulated, {"session.glassware": "certificate"})
    assert simulated.codes(session) == {"value-not-applied"}
    count = len(example("bulk-density-meter")["cylinder"]["repeats"])
    session = simulated.type_in(session, {f"cylinder.repeats.{n}.V1": "1000.21" for n in range(count)})
    assert simulated.codes(session) == set() and str(assemble(session).record.cylinder.flask.U) == "0.05 mL"
