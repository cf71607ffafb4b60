"""Verifications of simulated scales, whose true errors are known."""

import json
import random
from dataclasses import replace
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from budgets import procedures
from budgets.procedures.digital_scale import propose
from budgets.procedures.digital_scale.loads import proposal
from budgets.procedures.digital_scale.parameters import Scale
from budgets.procedures.digital_scale.regulation import shipped
from labcore.schema import read
from tests.support import simulated_scale
from tests.support.cases import changed, evaluate
from tests.support.simulated_scale import SimulatedScale

JJG, OIML = "jjg-539-2016", "oiml-r-76-1-2006"
MODELS = [
    SimulatedScale("III", [(15_000, 5)]),
    SimulatedScale("III", [(3000, 2)], has_tare=False),
    SimulatedScale("III", [(1000, 1)]),
    SimulatedScale("III", [(100_000, 50)]),
    SimulatedScale("III", [(80_000_000, 20_000)], supports=8),
    SimulatedScale("IIII", [(500_000, 1000)]),
    SimulatedScale("III", [(6000, 2), (15_000, 5)]),
    SimulatedScale("III", [(2000, 1), (5000, 2), (15_000, 10)]),
    SimulatedScale("III", [(30_000, 10)], d_in_e=0.5),
    SimulatedScale("II", [(30_000, 1)], d_in_e=0.1),
]
SHARE = st.floats(-0.25, 0.25)


@st.composite
def sound_scales(draw):
    errors = {name: draw(SHARE) for name in ("span", "bow", "hysteresis", "corner")}
    small = {"noise": draw(st.floats(0, 0.04)), "zero": draw(st.floats(-0.08, 0.08))}
    return replace(draw(st.sampled_from(MODELS)), **errors, **small, dice=random.Random(draw(st.integers(0, 999))))


@st.composite
def faulty_scales(draw):
    """Otherwise flawless, and 0.3e beyond one limit: more than the changeover blurs, and less than rounding hides."""
    scale, sign = draw(st.sampled_from(MODELS)), draw(st.sampled_from([1, -1]))
    load = draw(st.sampled_from(scale.required_loads))
    off_centre = scale.max / max(3, scale.supports - 1)
    repeated = scale.max * (0.8 if scale.accuracy_class == "II" else 0.5)

    def beyond(at):
        return sign * (scale.mpe(at * 1.04 if at in (off_centre, repeated) else at) + 0.3 * scale.e(at))

    defects = [
        *[("weighing", load, beyond(load)), (("weighing", load < scale.max), load, beyond(load))] * 2,
        (("eccentricity", 1), 0, beyond(off_centre)),
        (("repeatability", 2), 0, beyond(repeated)),
        ("zero_setting", 0, sign * 0.4 * scale.e(0)),
        ("discrimination", 0, 0),
        *[("tare", 0, beyond(0)), ("tare_setting", 0, sign * 0.4 * scale.e(0))] * scale.has_tare,
    ]
    return replace(scale, defect=draw(st.sampled_from(defects)))


def plan_for(scale, regulation=JJG, kind="subsequent"):
    regulation = OIML if scale.accuracy_class == "II" else regulation
    spec = read(Scale, scale.parameters)
    first = propose(spec)
    loads = proposal(spec, shipped(regulation).requirements(kind), first["unit"])
    return json.loads(json.dumps(first | loads | {"regulation": regulation, "kind": kind}))


def verify(scale, plan, **how):
    return simulated_scale.tested(scale, plan, repeats=6 if scale.accuracy_class == "II" else 3, **how)


def paths(node, names, path=""):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        here = f"{path}.{key}".lstrip(".")
        if key in names or (path.endswith(".readings") and "readings" in names):
            yield from [] if isinstance(child, list) and key == "readings" else [here]
        if isinstance(child, dict | list):
            yield from paths(child, names, here)


@settings(max_examples=150)
@given(
    sound_scales(),
    st.sampled_from([JJG, OIML]),
    st.sampled_from(["initial", "subsequent", "in-service"]),
    st.booleans(),
)
def test_a_sound_scale_tested_as_the_sheet_proposes_always_passes(scale, regulation, kind, extended):
    evaluation = evaluate(
        verify(scale, plan_for(scale, regulation, kind), way="extended" if extended else "changeover")
    )
    assert [finding.code for finding in evaluation.findings if finding.severity == "error"] == []
    assert (evaluation.outcome, evaluation.document) == (
        "passed",
        "inspection" if kind == "in-service" else "verification",
    )


@settings(max_examples=150)
@given(faulty_scales(), st.sampled_from(["changeover", "extended"]))
def test_a_scale_beyond_one_limit_gets_a_notice(scale, way):
    assert evaluate(verify(scale, plan_for(scale), way=way)).document == "notice"


def test_a_changeover_at_the_top_of_a_partial_range_cannot_hide_an_error():
    scale = replace(MODELS[7], defect=("weighing", 5000, 3.6))
    record = verify(scale, changed(plan_for(scale), {"points.4.load": "5"}))
    assert record["points"][4]["up"] == {"I": "5000 g", "added": "1.4 g"}  # −0.4 g by the lower range's e
    assert {f.code for f in evaluate(record).findings if f.severity == "error"} == {"changeover-unclear"}


@given(faulty_scales())
def test_rounded_readings_give_a_faulty_scale_no_certificate(scale):
    assert evaluate(verify(scale, plan_for(scale), way="rounded")).document != "verification"


@given(sound_scales(), st.sampled_from([{"way": "rounded"}, {"weights_mpe": "0.01"}]))
def test_an_improper_test_gives_a_sound_scale_no_notice(scale, how):
    assert evaluate(verify(scale, plan_for(scale), **how)).document != "notice"


@settings(max_examples=25)
@given(faulty_scales())
def test_no_removed_reading_turns_a_failure_into_a_pass(scale):
    record = verify(scale, plan_for(scale))
    failing = [
        check.place for check in evaluate(record).checks if check.verdict == "fail" and "range" not in check.place
    ]
    readings = [f"{place}.after" if "discrimination" in place else place for place in failing]
    for removed in (*([place] for place in readings), readings):
        assert evaluate(changed(record, dict.fromkeys(removed))).document != "verification", removed


@settings(max_examples=150)
@given(faulty_scales(), st.sampled_from(["0.99", "0.95", "0.9", "0.89", "0.5", "0.01"]), st.data())
def test_no_lightened_load_turns_a_failure_into_a_pass(scale, share, data):
    plan = plan_for(scale)
    loads = [path for path in paths(plan, {"load"}) if not path.startswith("zero_before")]
    part = data.draw(st.sampled_from(["points", "verification", "verification.eccentricity", ""]))
    for path in (path for path in loads if path.startswith(part)):
        node = plan
        for key in path.split(".")[:-1]:
            node = node[int(key) if key.isdigit() else key]
        node["load"] = f"{Decimal(node['load']) * Decimal(share):f}"
    assert evaluate(verify(scale, plan)).document != "verification"


@given(faulty_scales(), st.sampled_from(["1e-4", "5e-4", "0.01"]))
def test_no_coarser_weight_turns_a_failure_into_a_pass(scale, mpe):
    assert evaluate(verify(scale, plan_for(scale), weights_mpe=mpe)).document != "verification"


OPTIONS = {
    "options": [{"resolution": "e"}, {"U_step": "1000 g"}, {"U_digits": 1, "combine": "rss"}, {"coverage": "0.5"}],
    "readings": ["direct", "either"],
    "extended_display": ["0.2e", "none"],
    "limits": ["in-service"],
    "kind": ["initial", "in-service"],
    "regulation": [JJG, OIML],
    "adjusted": [True],
    "result_unit": ["t"],
    "lab_limits": [dict.fromkeys(("mpe_first_step", "mpe_second_step", "mpe_third_step", "zero_setting_limit"), "9")],
    "cmc": [[{"low": "0 g", "high": "100 t", "U": "10 %"}]],
    "points.0.mpe": ["1 t"],
}


@settings(max_examples=150)
@given(
    faulty_scales(),
    st.lists(st.sampled_from([(k, v) for k, values in OPTIONS.items() for v in values]), min_size=1, max_size=3),
)
def test_no_changed_option_turns_a_failure_into_a_pass(scale, options):
    assert evaluate(changed(verify(scale, plan_for(scale)), dict(options))).document != "verification"


def test_a_copy_of_an_evaluated_record_is_judged_by_its_own_values():
    scale = replace(MODELS[0], defect=("weighing", 15_000, 10))  # 2e: beyond the MPE, and within that in service
    record = procedures.read_record(verify(scale, plan_for(scale)))
    assert procedures.evaluate(record).outcome == "failed"
    for copy in (record.model_copy(update={"kind": "in-service"}), record.but(kind="in-service")):
        assert procedures.evaluate(copy).outcome == "passed"
