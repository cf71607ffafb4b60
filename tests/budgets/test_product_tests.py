"""Product tests the users' way: through the registers, orders, sheets and signatures."""

import random

import pytest
from django.urls import reverse
from lxml import etree

from budgets import services
from budgets.drafts.adapters import ADAPTERS
from budgets.drafts.assembly import assemble
from budgets.drafts.guided_steps import guided_steps
from budgets.importing import readings
from budgets.procedures import read_record
from budgets.procedures.product_test.planning import live_rows
from budgets.scope import lines, starting, suggestions
from certificates.archive import recall, traceability
from certificates.documents.dcc_elements import NAMESPACES
from certificates.signing import freezing
from certificates.signing.recheck import recheck
from labsite.demo.registers import FACILITY, add_standard
from tests.support import scope
from tests.support.cases import case, evaluate
from tests.support.control_scales import hopper_from_min_to_max, static_certificate, static_sheet
from tests.support.lab import fresh, withdraw
from tests.support.product_sessions import run_with, set_up
from tests.support.product_tests import belt
from tests.support.simulated_totalizer import LORRIES, Totalizer

pytestmark = pytest.mark.usefixtures("blank_pdfs")
BELT, HOPPER = "belt with product", "hopper with product"


def sheet(lab, model=BELT, service="subsequent", **nameplate):
    return lab.sheet(lab.register(model, **nameplate), service)


def change_rows(lab, session, **rows):
    return services.save_entries(actor=lab.user, session_id=session.pk, edits={}, **rows)[0].session


def set_to(session, box):
    return [session.entries.get(f"{row}.{box}") for row in live_rows(session.entries, "runs")]


@pytest.mark.parametrize(
    ("model", "nameplate"),
    [
        (BELT, {}),
        (BELT, {"drive": "multi", "lower_speeds": "1.25 m/s", "min_totalized_load": "4000 kg"}),
        (BELT, {"drive": "variable", "lower_speeds": "0.7 m/s", "q_max": "137 t/h"}),
        (HOPPER, {}),
        (HOPPER, {"min_totalized_load": "20 t"}),
    ],
)
def test_a_sound_one_that_is_tested_as_planned_passes_and_one_beyond_its_limit_in_any_run_never_does(
    simulated, model, nameplate
):
    session = sheet(simulated, model, **nameplate)
    boxes, count = list(assemble(session).steps), len(set_to(session, "#"))
    for seed in range(5):
        evaluation = assemble(
            session, session.entries | Totalizer()(boxes, session.entries, random.Random(seed))
        ).evaluation
        assert (evaluation.outcome, evaluation.findings) == ("passed", ())
    for position in range(count):
        typed = Totalizer(faults=((position, (-1) ** position * 1.1),))(boxes, session.entries, random.Random(position))
        assert assemble(session, session.entries | typed).evaluation.outcome != "passed"


def test_a_draft_regulation_concludes_nothing_and_shows_what_to_check(simulated, client_of):
    session = run_with(simulated, sheet(simulated))
    session = simulated.type_in(session, {"session.regulation": "oiml-r-50-2014"})
    assert simulated.codes(session) == {"regulation-not-approved"} and simulated.evaluation(session).outcome == "open"
    page = client_of("supervisor1").get(reverse("regulation", args=["oiml-r-50-2014"]), HTTP_ACCEPT_LANGUAGE="en")
    assert page.content.count(b'class="recalled"') >= page.context["to_check"] > 20


def test_a_lab_that_asks_for_fewer_pairs_gets_a_shorter_plan(simulated):
    instrument = simulated.register(BELT)
    simulated.approve_draft("jjg-195-2019", **{"subsequent.pairs_at_greatest": "1", "subsequent.pairs_at_least": ""})
    session = simulated.sheet(instrument)
    assert set_to(session, "flow") == ["150", "150", "85.5", "85.5"]
    assert len(set_to(simulated.type_in(session, {"kind": "initial"}), "flow")) == 10


def test_a_hoppers_plan_waits_for_its_min_and_its_least_total(simulated):
    session = sheet(simulated, HOPPER, min=None, min_totalized_load=None)
    assert set(assemble(session).questions) == {"min", "min_totalized_load"} and set_to(session, "cycles") == []
    services.answer_questions(
        actor=simulated.user, session_id=session.pk, answers={"min": "800", "min_totalized_load": "4000"}
    )
    assert set_to(fresh(session), "cycles") == ["3", "5", "3", "5", "5"]


@pytest.mark.parametrize("service", ["subsequent", "calibration"])
@pytest.mark.parametrize("faults", [((3, 1.3),), ((2, 0.7), (3, -0.7))], ids=["a run", "a pair"])
def test_no_removed_or_shortened_run_turns_a_failure_into_a_pass(simulated, service, faults):
    session = simulated.confirm(run_with(simulated, sheet(simulated, service=service), faults=faults))
    assert simulated.evaluation(session).outcome in ("failed", "nonconforming")
    row = live_rows(session.entries, "runs")[3]
    own = {box: session.entries[f"{row}.{box}"] for box in ("flow", "totalized", "control", "control_U")}
    short = assemble(session, session.entries | {f"{row}.totalized": "2020", f"{row}.control": "2000"}).evaluation
    assert short.outcome != "passed" and "below-min-total" in {finding.code for finding in short.findings}

    def with_a_run(session, typed):
        session = change_rows(simulated, session, add_row="runs")
        return simulated.type_in(
            session, {f"{live_rows(session.entries, 'runs')[-1]}.{n}": t for n, t in typed.items()}
        )

    session = change_rows(simulated, session, remove_row=row)
    mate = {box: session.entries[f"runs.2.{box}"] for box in own}
    session = simulated.confirm(with_a_run(session, mate | {"totalized": str(int(mate["totalized"]) - 1)}))
    assert [finding.code for finding in assemble(session).errors] == ["failure-removed"]
    session = simulated.confirm(with_a_run(session, own))
    evaluation = simulated.evaluation(session)
    assert evaluation.outcome in ("failed", "nonconforming") or "failure-removed" in simulated.codes(session)
    session = change_rows(simulated, session, remove_row="runs.10")
    assert simulated.evaluation(session).outcome in ("failed", "nonconforming")
    assert "failure-removed" not in simulated.codes(session)


def test_a_run_that_was_typed_in_the_wrong_row_can_be_moved_and_corrected(simulated):
    session = change_rows(simulated, sheet(simulated), add_row="runs")
    slip = {"totalized": "6100", "control": "6000", "control_U": "2"}
    session = simulated.type_in(session, {f"runs.10.{box}": text for box, text in (slip | {"flow": "150"}).items()})
    session = change_rows(simulated, session, remove_row="runs.10")
    session = simulated.type_in(session, {f"runs.0.{box}": text for box, text in slip.items()})
    session = run_with(
        simulated, simulated.type_in(session, {"runs.0.totalized": "6001"}), faults=tuple((n, 0.1) for n in range(9))
    )
    assert (simulated.evaluation(session).outcome, simulated.findings(session)) == ("passed", ())


def test_removing_a_sound_extra_run_is_a_warning_that_the_certificate_prints(simulated):
    session = change_rows(simulated, run_with(simulated, sheet(simulated)), add_row="runs")
    session = run_with(simulated, simulated.type_in(session, {"runs.10.flow": "60"}))
    session = change_rows(simulated, session, remove_row="runs.10")
    assert (simulated.evaluation(session).outcome, simulated.codes(session)) == ("passed", {"readings-removed"})
    assert "Readings were removed" in simulated.issued_text(session)


def test_an_adjustment_keeps_the_runs_so_far_and_plans_all_the_runs_after_it(simulated):
    session = sheet(simulated, service="initial")
    found = {
        f"runs.{n}.{box}": text
        for n in (0, 4)
        for box, text in (("totalized", "6060"), ("control", "6000"), ("control_U", "2"))
    }
    session = set_up(simulated, session, found, {"adjusted": "true", "runs.0.before": "true", "runs.4.before": "true"})
    assert set_to(session, "before") == ["true"] * 2 + [None] * 10
    session = run_with(simulated, simulated.type_in(session, {"adjustment.old": "1.0000", "adjustment.new": "0.9901"}))
    assert (simulated.evaluation(session).outcome, simulated.findings(session)) == ("passed", ())
    unticked = assemble(session, session.entries | {"adjusted": "false"}).evaluation
    assert unticked.outcome != "passed"
    text = simulated.issued_text(session)
    assert "Its span factor was 1.0000, and is now 0.9901." in text and "Before adjustment" in text and "1.000" in text


def test_marking_only_the_failed_run_as_before_an_adjustment_gets_a_question(simulated):
    session = run_with(simulated, sheet(simulated, service="initial"), faults=((0, 1.3),))
    factors = {"adjustment.old": "1", "adjustment.new": "0.999"}
    session = set_up(simulated, session, {"adjusted": "true", "runs.0.before": "true"}, factors)
    session = run_with(simulated, session)
    assert simulated.evaluation(session).outcome == "open"
    assert "entered-before" in {doubt.findings[0].code for doubt in assemble(session).open_doubts}


def test_a_failure_at_full_flow_is_not_got_rid_of_by_narrowing_the_feed(simulated):
    session = run_with(simulated, sheet(simulated), faults=((0, 1.3), (1, 1.3)))
    session = simulated.type_in(session, {"feed.greatest": "100"})
    for row in live_rows(session.entries, "runs")[:4]:
        session = change_rows(simulated, session, remove_row=row)
    session = run_with(simulated, simulated.type_in(session, {"feed.greatest": "101"}), seed=1)
    assert "failure-removed" in {finding.code for finding in assemble(session).errors}


@pytest.mark.parametrize("service", ["initial", "calibration"])
def test_every_page_and_file_of_an_adjusted_test_is_made(simulated, client_of, service):
    as_found = {"runs.0.totalized": "6060", "runs.0.control": "6000", "runs.0.control_U": "2"}
    marks = {"adjusted": "true", "runs.0.before": "true", "adjustment.old": "1", "adjustment.new": "0.99"}
    session = run_with(simulated, set_up(simulated, sheet(simulated, service=service), as_found, marks))
    assert "Run 1, Before adjustment" in simulated.text(session, "report")
    certificate, client = simulated.approve(fresh(session)), client_of("supervisor1")
    for route in ("review", "budget", "budget_workbook", "record_file", "revisions"):
        assert client.get(reverse(route, args=[session.pk])).status_code == 200
    dcc = etree.fromstring(certificate.documents.get(kind="dcc").read())
    after, before = (
        one.xpath(".//*[@refType='basic_measurementError'][@id]/@id")
        for one in dcc.iterfind(".//dcc:measurementResult", NAMESPACES)
    )
    assert (before, after) == (["runs.0"], [f"runs.{index}" for index in range(1, 11)])
    assert "OUT-77" in dcc.xpath(".//dcc:measuringEquipment//dcc:value/text()", namespaces=NAMESPACES)


@pytest.mark.parametrize(("model", "method"), [(BELT, "typed"), (BELT, "loads"), (HOPPER, "integral")])
def test_no_text_in_any_box_stops_a_sheet(simulated, model, method):
    session = set_up(simulated, sheet(simulated, model), {"control.method": method, "adjusted": "true"})
    session = simulated.type_in(session, {"control.d": "1"})
    sound, dice = assemble(run_with(simulated, session, control_d=1)), random.Random(1)
    for text in ("x", "0", "-1", "1e30", "1e-30", "1000", "0.001"):
        for name in dice.sample(list(sound.boxes), 8):
            draft = assemble(session, sound.entries | {name: text})
            assert guided_steps(draft) and freezing.preview(session, draft).record_tables


def test_lorries_on_a_described_scale_and_a_change_of_method_loses_no_reading(simulated):
    session = run_with(simulated, set_up(simulated, sheet(simulated), LORRIES), belt_mass=30_000)
    assert (simulated.evaluation(session).outcome, simulated.findings(session)) == ("passed", ())
    assert "readings-left-out" in simulated.codes(simulated.type_in(session, {"control.method": "typed"}))
    assert "OUT-77" in simulated.issued_text(simulated.type_in(fresh(session), {"control.method": "loads"}))


def on_a_truck_scale(lab, age=20, purpose="verification"):
    certificate = static_certificate(lab, lab.register("truck scale"), age, purpose)
    session = sheet(lab, **{"class": "2"})
    assert certificate.number in dict(ADAPTERS[session.procedure].standard_choices(assemble(session).context))
    session = set_up(lab, session, {"control.source": certificate.number, "control.method": "loads"})
    return certificate, run_with(lab, session, belt_mass=25_000, control_d=20)


def test_a_scale_from_the_registers_is_the_standard_and_a_recall_reaches_through_it(simulated):
    certificate, session = on_a_truck_scale(simulated)
    assert (simulated.evaluation(session).outcome, simulated.findings(session)) == ("passed", ())
    issued = simulated.approve(session)
    (link,) = traceability.links_of(issued.submission.snapshot)
    assert link.own == certificate and {one.facts.serial_number for one in link.above} == {"M1", "TONNES"}
    assert session in recall.relied_on(simulated.lab.standards["TONNES"], None, None)
    withdraw(certificate)
    assert "withdrawn" in next(traceability.links_of(issued.submission.snapshot)).fault.en


@pytest.mark.parametrize("event", ["withdrawn", "failed since", "tested again", "changed"])
def test_a_control_scale_whose_certificate_no_longer_stands_blocks_the_signatures(simulated, event):
    certificate, session = on_a_truck_scale(simulated)
    scale = certificate.instrument
    submission = simulated.submit(session)
    if event == "withdrawn":
        withdraw(certificate)
    elif event == "failed since":
        simulated.approve(
            simulated.type_in(static_sheet(simulated, scale, 2), {"verification.inspection.seals": "fail"})
        )
    elif event == "tested again":
        static_certificate(simulated, scale, 2)
    else:
        scale.parameters |= {"e": "10 kg"}
        scale.save()
    assert recheck(submission).blocks and simulated.evaluation(session).outcome == "open"


def test_a_control_scales_calibration_serves_for_its_interval(simulated):
    certificate, session = on_a_truck_scale(simulated, 40, "calibration")
    assert simulated.findings(session) == ()
    certificate.instrument.interval_months = 1
    certificate.instrument.save()
    assert simulated.codes(session) == {"control-out-of-date"}


def test_the_labs_own_certificate_cannot_be_described_with_other_figures(simulated):
    certificate = static_certificate(simulated, simulated.register("truck scale"))
    session = simulated.type_in(sheet(simulated), {"control.certificate": certificate.number})
    assert "control-in-register" in simulated.codes(session)


def test_the_integral_method_takes_the_hoppers_own_static_calibration(simulated):
    instrument = simulated.register("hopper weigher", min="800 kg", min_totalized_load="4000 kg")
    simulated.approve_draft("jjg-648-2017")
    narrow = static_certificate(simulated, instrument, 1)
    other = static_certificate(simulated, simulated.register("hopper weigher"))
    session = services.start_session(
        actor=simulated.user, instrument=instrument, procedure="product-test", purpose="verification"
    )
    conditions = {
        "conditions.place": "Silo",
        "conditions.temperature": "20",
        "conditions.humidity": "50",
        "conditions.stable": "true",
    }
    session = set_up(simulated, session, conditions, {"control.method": "integral", "control.source": other.number})
    assert "control-method-differs" in simulated.codes(session)
    session = run_with(simulated, simulated.type_in(session, {"control.source": narrow.number}), control_d=1)
    assert simulated.codes(session) >= {"not-certified-there"}
    wide = hopper_from_min_to_max(simulated, instrument)
    assert "control-not-valid" in simulated.codes(session)
    session = simulated.type_in(session, {"control.source": wide.number})
    assert (simulated.evaluation(session).outcome, simulated.codes(session) - {"no-facility"}) == ("passed", set())


def test_the_next_sheet_has_the_method_but_no_control_instrument_and_no_reading(simulated):
    session = run_with(
        simulated, set_up(simulated, sheet(simulated), LORRIES, {"feed.greatest": "120"}), belt_mass=30_000
    )
    simulated.approve(session)
    following = services.start_session(actor=simulated.user, instrument=session.instrument, procedure="product-test")
    own = {name: text for name, text in following.entries.items() if name.startswith(("control.", "preparation."))}
    assert own == {
        "control.method": "loads",
        "control.readings": "changeover",
        "control.load_count": "2",
        "preparation.auto_zero_off": "false",
    }
    assert set_to(following, "flow")[0] == "120" and not assemble(following).evaluation.points


@pytest.mark.parametrize("name", ["example", "belt", "its own"])
def test_a_record_file_goes_into_a_draft_whole(simulated, name):
    session = sheet(simulated, HOPPER, "calibration") if name == "example" else sheet(simulated)
    record = case("product-test") if name == "example" else belt()
    if name == "its own":
        record = freezing.preview(on_a_truck_scale(simulated)[1]).record
        session = sheet(simulated, **{"class": "2"})
    proposal = readings.from_record(assemble(session), read_record(record))
    assert proposal.problems == []
    errors = [
        [r.value for p in e.points for r in p.results]
        for e in (assemble(session, proposal.entries).evaluation, evaluate(record))
    ]
    assert errors[0] == errors[1] != []
    mismatch = readings.from_record(
        assemble(sheet(simulated, BELT if name == "example" else HOPPER)), read_record(record)
    )
    assert mismatch.problems


@pytest.mark.parametrize(("model", "cited"), [(BELT, "JJG 195-2019"), (HOPPER, "JJG 648-2017")])
def test_a_calibration_cites_its_own_instruments_regulation(simulated, model, cited):
    snapshot = freezing.preview(run_with(simulated, sheet(simulated, model, "calibration")))
    assert snapshot.designation.startswith(f"{cited}《") and snapshot.evaluation.document == "calibration"


def test_a_scope_offers_each_regulation_to_its_own_instruments_and_its_cmc_goes_by_flow(simulated):
    lab, (belt_weigher, hopper) = simulated.lab, map(simulated.register, (BELT, HOPPER))
    facility = {"regulation": "jjg-195-2019", "facility": lab.standards["ALL"].pk}
    verifying = scope.service(lab, "verification", "product-test", kinds=["belt-weigher"], high="200 t/h", **facility)
    with pytest.raises(AssertionError, match="A belt&#x27;s is in flowrates"):
        scope.service(lab, "calibration", "product-test", kinds=["belt-weigher", "hopper-weigher"], high="5 t")
    mistaken = {"name": "Hoppers", "kinds": ["hopper-weigher"], "high": "5 t", "entitlement": verifying.entitlement_id}
    scope.service(lab, "verification", "product-test", **mistaken, **facility)
    accredited = {"entitlement": scope.paper(lab, "accreditation").pk, "cmc": "50 t/h; 200 t/h; 0.08 %"}
    scope.service(lab, "calibration", "product-test", kinds=["belt-weigher"], **accredited)
    offered = [
        [one.service for one in starting.offers(i) if one.purpose == "verification"] for i in (belt_weigher, hopper)
    ]
    assert offered == [[verifying], []]
    assert "outside-scope" in simulated.codes(simulated.sheet(hopper))
    points = simulated.evaluation(run_with(simulated, simulated.sheet(belt_weigher, "calibration"))).points
    assert [(point.U == 0.08, point.outside_cmc) for point in points[3:5]] == [(True, False), (False, True)]


def test_a_hopper_beyond_the_facilitys_range_is_not_verified(simulated):
    session = run_with(simulated, simulated.sheet(simulated.register(HOPPER), standards=["FACILITY"]))
    assert simulated.codes(session) == {"beyond-facility"}


@pytest.mark.parametrize("code", ["runs-copied", "control-copied", "control-too-fine", "control-finer-than-others"])
def test_runs_that_are_too_good_to_have_been_weighed_are_read_again(simulated, code):
    session = run_with(simulated, sheet(simulated))
    typed = {
        "runs-copied": {f"runs.1.{box}": session.entries[f"runs.0.{box}"] for box in ("totalized", "control")},
        "control-copied": {f"runs.{n}.control": session.entries[f"runs.{n}.totalized"] for n in range(10)},
        "control-too-fine": {"runs.0.control_U": "0.002"},
        "control-finer-than-others": {"runs.3.control_U": "0.25"},
    }
    session = simulated.type_in(session, typed[code])
    assert (simulated.evaluation(session).outcome, simulated.codes(session)) == ("open", {code})
    assert simulated.evaluation(simulated.confirm(session)).outcome == "passed"


@pytest.mark.parametrize("U_of", [lambda mass: 1, lambda mass: mass / 4000], ids=["the same", "in proportion"])
def test_the_us_of_runs_of_very_different_masses_raise_no_question(simulated, U_of):
    session = sheet(simulated, HOPPER, "calibration")
    typed = {"zero_setting.reading.I": "0", "zero_setting.reading.added": "0.5"}
    for row, (cycles, mass) in enumerate(((3, 4400), (30, 44_000), (32, 46_000), (34, 48_000), (36, 50_000))):
        run = {"cycles": cycles, "totalized": mass + mass // 1000, "control": mass, "control_U": U_of(mass)}
        typed |= {f"runs.{row}.{box}": str(value) for box, value in run.items()}
    assert simulated.findings(simulated.type_in(session, typed)) == ()


@pytest.mark.parametrize(
    ("name", "measuring_range", "expected"),
    [
        ("连续累计自动衡器检定装置", "(0~2000) t/h", ("belt-weigher", "jjg-195-2019", "", "")),
        ("非连续累计自动衡器检定装置", "100 kg ~ 5 t", ("hopper-weigher", "jjg-648-2017", "100 kg", "5 t")),
    ],
)
def test_a_facility_for_totalizers_suggests_their_verification_alone(simulated, name, measuring_range, expected):
    for key in ("jjg-195-2019", "jjg-648-2017", "oiml-r-50-2014"):
        simulated.approve_draft(key)
    facility = add_standard("TOTALS", FACILITY | {"name": name, "measuring_range": measuring_range})
    (line,) = (one.line for one in suggestions.usual() if one.line.facility == facility)
    assert (line.procedure, *line.kinds, line.regulation, line.low, line.high) == ("product-test", *expected)
    instrument = simulated.register(BELT if "belt" in expected[0] else HOPPER)
    assert list(lines.misfits(line, instrument)) == []
